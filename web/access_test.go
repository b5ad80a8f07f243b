package web

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

// leastRoles is written apart from the table of routes, so that a slip in either shows.
var leastRoles = map[control.Role]string{
	public: `GET /healthz, GET /signin, GET setup, POST setup, POST session`,
	viewer: `GET session, DELETE session, PUT session/password, GET openapi.json, GET /metrics, GET status, GET events, GET live,
		GET held, GET demo, GET calls, GET calls.csv, GET calls/:id/recording.wav, GET messages, GET messages.csv, GET positions,
		GET positions/latest, GET positions.csv, GET positions.gpx, GET positions.geojson, GET directory, GET directory.csv,
		GET profiles, GET radios/:side/quality, GET radios/:side/trace.pcap`,
	operator: `POST commands/*, POST speech, POST demo, POST profiles/:name/use`,
	admin: `GET users, POST users, PATCH users/:name, DELETE users/:name, GET tokens, POST tokens, DELETE tokens/:name,
		GET audit, GET audit.csv, PUT directory/:kind/:number, DELETE directory/:kind/:number, POST directory/import,
		GET settings, PATCH settings, GET settings/schema, PUT profiles/:name, DELETE profiles/:name,
		GET radios, GET radios/:side/iq.sigmf, GET log, GET support.zip, GET backup.zip, POST restore`,
}

func leastRole(t *testing.T, method, path string) control.Role {
	line := regexp.MustCompile(`commands/.*`).ReplaceAllString(method+" "+strings.TrimPrefix(path, api+"/"), "commands/*")
	for role, list := range leastRoles {
		if slices.Contains(regexp.MustCompile(`,\s+`).Split(list, -1), line) {
			return role
		}
	}
	t.Fatalf("%s is given no role", line)
	return ""
}

func routerRoutes() gin.RoutesInfo {
	router, _ := new(server).handler().(*gin.Engine)
	return router.Routes()
}

var filledIn = strings.NewReplacer(":id", "1", ":side", "tmo", ":name", "nobody", ":kind", "radio", ":number", "9", "/events", "/events?kinds=none")

func TestEveryRouteAgainstEveryRole(t *testing.T) {
	t.Parallel()
	r := newRig(t, slow, nil)
	for _, route := range routerRoutes() {
		least := leastRole(t, route.Method, route.Path)
		for _, role := range []control.Role{public, "stranger", viewer, operator, admin} {
			// The body is malformed, so that those let in change nothing.
			got := r.ask(role, route.Method+" "+filledIn.Replace(route.Path), "?")
			refusal := 0
			switch {
			case route.Path == linkPath, least != public && !role.Valid():
				refusal = http.StatusUnauthorized
			case least != public && !role.Covers(least):
				refusal = http.StatusForbidden
			}
			refused := got.status == http.StatusUnauthorized || got.status == http.StatusForbidden || got.status >= 500
			if refusal != 0 && got.status != refusal || refusal == 0 && refused {
				t.Errorf("%s %s as %q: %d %.100s", route.Method, route.Path, role, got.status, got.body)
			}
		}
	}
	for _, line := range []string{"GET nothing", "GET status/", "PUT status", "GET /nothing", "POST /"} {
		r.expect(401, "", public, line, "")
	}
	r.expect(404, "", viewer, "GET nothing", "")
	r.expect(405, "takes GET, not PUT", viewer, "PUT status", "")
}

func (r *rig) setupCode() string {
	for _, line := range r.Log(0) {
		if match := regexp.MustCompile(`set-up code (\S+)`).FindStringSubmatch(line.Text); match != nil {
			return match[1]
		}
	}
	r.t.Fatal("no code in the log")
	return ""
}

func TestFirstAdminNeedsTheCodeFromTheLog(t *testing.T) {
	t.Parallel()
	r := newRig(t, slow, func(c *config.Config) { c.Web.TLS = true })
	setup := func(code, password string) string {
		return fmt.Sprintf(`{"code":%q,"name":"anna","password":%q}`, code, password)
	}
	r.expect(200, `"needed":true`, public, "GET setup", "")
	r.expect(401, "code is wrong", public, "POST setup", setup("", "correct horse"))
	r.expect(400, "password", public, "POST setup", setup(r.setupCode(), "short"))
	made := r.expect(200, `"role":"admin"`, public, "POST setup", setup(strings.ToLower(r.setupCode()), "correct horse"))
	r.expect(409, "set up already", public, "POST setup", setup(r.setupCode(), "another horse"))
	r.expect(200, `"needed":false`, public, "GET setup", "")
	if cookie := made.header.Get("Set-Cookie"); !strings.HasSuffix(cookie, "HttpOnly; Secure; SameSite=Strict") {
		t.Errorf("cookie: %s", cookie)
	}

	changed := r.expect(200, "", public, "PUT session/password", `{"current":"correct horse","new":"battery staple"}`, "Cookie", made.cookie())
	r.expect(401, "", public, "GET session", "", "Cookie", made.cookie())
	r.expect(400, "current", public, "PUT session/password", `{"current":"correct horse","new":"something else"}`, "Cookie", changed.cookie())
	r.expect(204, "", public, "DELETE session", "", "Cookie", changed.cookie())
	r.expect(401, "", public, "GET session", "", "Cookie", changed.cookie())
}

func TestUsersSignInAndRepeatedFailuresAreThrottled(t *testing.T) {
	t.Parallel()
	r := newRigWith(t, Options{LinkCode: "abc", LinkUser: "anna", now: func() time.Time { return time.Unix(0, 0) }}, slow, nil)
	r.do("POST users", `{"name":"anna","password":"correct horse","role":"admin"}`)
	r.do("POST users", `{"name":"Ben B","password":"correct horse","role":"viewer"}`)
	r.expect(200, "anna", public, "GET session", "", "Cookie", r.expect(303, "", public, "GET /signin?code=abc", "").cookie())
	for range 5 {
		r.expect(401, "", public, "POST session", `{"name":"anna","password":"wrong"}`)
	}
	if got := r.expect(429, "try again", public, "POST session", `{"name":"ANNA","password":"correct horse"}`); got.header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	ben := r.expect(200, "viewer", public, "POST session", `{"name":"ben b","password":"correct horse"}`).cookie()
	r.do("PATCH users/Ben%20B", `{"role":"operator"}`)
	r.expect(200, "operator", public, "GET session", "", "Cookie", ben)
	r.do("DELETE users/Ben%20B", "")
	r.expect(401, "", public, "GET session", "", "Cookie", ben)
}

func TestThrottleForgetsFailuresInTime(t *testing.T) {
	var limiter throttle
	limits := []allowance{{"key", 2, time.Minute}}
	for i, step := range []struct{ at, wait time.Duration }{{0, 0}, {0, 0}, {10 * time.Second, 50 * time.Second}, {time.Minute, 0}, {time.Minute, time.Minute}} {
		if wait := limiter.charge(time.Unix(0, 0).Add(step.at), limits); wait != step.wait {
			t.Errorf("attempt %d waits %v, not %v", i, wait, step.wait)
		}
	}
}

func TestOtherSitesAndLargeBodiesAreRefused(t *testing.T) {
	t.Parallel()
	const own, other = "https://radio.example.org", "https://other.example.org"
	r := newRig(t, slow, func(c *config.Config) { c.Web.Origins = []string{own} })
	const inhibit, on = "POST commands/inhibit", `{"on":true}`
	r.expect(403, "another site", operator, inhibit, on, "Origin", other)
	r.expect(403, "another site", operator, inhibit, on, "Sec-Fetch-Site", "same-site")
	r.expect(403, "another site", public, "POST session", "{}", "Origin", other)
	r.expect(403, "another site", viewer, "GET live", "", "Origin", other, "Connection", "Upgrade", "Upgrade", "websocket")
	r.expect(413, "", operator, inhibit, on+strings.Repeat(" ", defaultBodyBytes))
	if r.State().Inhibited {
		t.Error("a refused request took effect")
	}
	r.expect(200, "", operator, inhibit, on, "Origin", r.url)
	r.expect(200, "", operator, inhibit, on, "Origin", own)
}

func TestCertificatesAndAWrongAddressNeverLockOut(t *testing.T) {
	t.Parallel()
	r := newRig(t, slow, func(c *config.Config) { c.Web.TLS = true })
	servedWith := func(path string) {
		t.Helper()
		trusted := x509.NewCertPool()
		trusted.AppendCertsFromPEM(must(os.ReadFile(path)))
		r.client.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}, DisableKeepAlives: true}
		r.expect(200, "ok", public, "GET /healthz", "")
	}
	change := func(settings string) {
		r.do("PATCH settings", settings)
		r.url = <-r.listening
	}
	selfMade, supplied := filepath.Join(r.DataDir, selfMadeName), filepath.Join(t.TempDir(), "own.pem")
	servedWith(selfMade)
	change(fmt.Sprintf(`{"web":{"certificate":%q,"key":%[1]q}}`, supplied))
	servedWith(selfMade)
	r.expect(200, "using the self-made certificate", viewer, "GET status", "")
	if err := os.WriteFile(supplied, must(makeCertificate()), 0o600); err != nil {
		t.Fatal(err)
	}
	servedWith(supplied)

	taken := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = taken.Close() }()
	change(fmt.Sprintf(`{"web":{"listen":%q}}`, taken.Addr()))
	r.expect(200, "still serving", viewer, "GET status", "")
}
