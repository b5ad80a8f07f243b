package web

import (
	"cmp"
	"crypto/tls"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/appliancetest"
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/ui"
)

var eventually = appliancetest.Eventually

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// rig is the demo appliance with its server, and a token for each role.
type rig struct {
	*appliancetest.Appliance
	t         *testing.T
	url       string
	listening chan string
	tokens    map[control.Role]string
	client    *http.Client
}

// slow is the speed of a world that a test does not use.
const slow = 0.05

func newRig(t *testing.T, speed float64, configure func(*config.Config)) *rig {
	return newRigWith(t, Options{}, speed, configure)
}

func newRigWith(t *testing.T, options Options, speed float64, configure func(*config.Config)) *rig {
	t.Helper()
	r := &rig{t: t, listening: make(chan string, 16), tokens: map[control.Role]string{}}
	options.Console, options.Listening = ui.Files(), func(url string, _ error) { r.listening <- url }
	r.Appliance = appliancetest.Start(t, appliancetest.Options{Speed: speed, Configure: configure, Adapters: []control.Adapter{Adapter(options)}})
	r.url = <-r.listening
	r.client = &http.Client{
		Timeout: time.Minute, Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	t.Cleanup(r.client.CloseIdleConnections)
	for _, role := range []control.Role{viewer, operator, admin} {
		r.tokens[role] = must(r.Accounts().AddToken(t.Context(), "test", string(role), role)).Secret
	}
	return r
}

type answer struct {
	status int
	header http.Header
	body   string
}

func (a answer) cookie() string { return strings.Split(a.header.Get("Set-Cookie"), ";")[0] }

// ask sends "METHOD path", with headers as names and values in turn. A path
// without a leading slash lies under the API's prefix.
func (r *rig) ask(role control.Role, line, body string, headers ...string) answer {
	r.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	if path[0] != '/' {
		path = api + "/" + path
	}
	request := must(http.NewRequestWithContext(r.t.Context(), method, r.url+path, strings.NewReader(body)))
	if role != public {
		request.Header.Set("Authorization", "Bearer "+cmp.Or(r.tokens[role], "wrong"))
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := r.client.Do(request)
	if err != nil {
		r.t.Fatalf("%s: %v", line, err)
	}
	defer func() { _ = response.Body.Close() }()
	return answer{response.StatusCode, response.Header, string(must(io.ReadAll(response.Body)))}
}

// expect is ask that checks the status, and that the answer holds some text.
func (r *rig) expect(status int, holds string, role control.Role, line, body string, headers ...string) answer {
	r.t.Helper()
	got := r.ask(role, line, body, headers...)
	if got.status != status || !strings.Contains(got.body, holds) {
		r.t.Fatalf("%s: %d %.2000s\nwant %d and %s", line, got.status, got.body, status, holds)
	}
	return got
}

func (r *rig) do(line, body string) string {
	r.t.Helper()
	got := r.ask(admin, line, body)
	if got.status/100 != 2 {
		r.t.Fatalf("%s: %d %s", line, got.status, got.body)
	}
	return got.body
}

func fromJSON[T any](text string) (value T) {
	err := json.Unmarshal([]byte(text), &value)
	return must(value, err)
}

func (r *rig) simulated(name string) control.SimulatedRadio {
	for _, radio := range r.World.World().Radios {
		if radio.Name == name {
			return radio
		}
	}
	panic("no radio " + name)
}
