package web

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

// conforms checks JSON against the schema at a pointer into the OpenAPI document.
func conforms(t *testing.T, pointer, text string) {
	t.Helper()
	var document bytes.Buffer
	compiler := jsonschema.NewCompiler()
	if err := writeJSON(&document, openAPIDocument()); err != nil {
		t.Fatal(err)
	}
	if err := compiler.AddResource("api.json", must(jsonschema.UnmarshalJSON(&document))); err != nil {
		t.Fatal(err)
	}
	if err := compiler.MustCompile("api.json#" + pointer).Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(text)))); err != nil {
		t.Errorf("%s: %v", pointer, err)
	}
}

func TestDocumentHasExactlyTheRoutersRoutes(t *testing.T) {
	var served, described []string
	for _, route := range routerRoutes() {
		served = append(served, strings.ToLower(route.Method)+" "+openAPIPath(route.Path))
	}
	var document bytes.Buffer
	_ = writeJSON(&document, openAPIDocument())
	type operation struct {
		Summary    string
		Parameters []struct{ Name, Description string }
	}
	for path, item := range fromJSON[struct {
		Paths map[string]map[string]operation
	}](document.String()).Paths {
		for method, op := range item {
			described = append(described, method+" "+path)
			if op.Summary == "" || slices.ContainsFunc(op.Parameters, func(p struct{ Name, Description string }) bool { return p.Description == "" }) {
				t.Errorf("%s %s is not fully described", method, path)
			}
		}
	}
	if slices.Sort(served); !slices.Equal(served, slices.Sorted(slices.Values(described))) {
		t.Errorf("served:\n%v\ndescribed:\n%v", served, described)
	}
}

func TestWhatHappensOnAirReachesHistoryAndExports(t *testing.T) {
	t.Parallel()
	r := newRig(t, 5, nil)
	r.AwaitReady(t)
	r.do("PUT directory/radio/101", `{"name":"=Anna <b>&"}`)
	awaitText := func(line, text string) {
		t.Helper()
		eventually(t, line+" has "+text, func() bool { return strings.Contains(r.do(line, ""), text) })
	}
	r.do("POST commands/send_text", `{"side":"tmo","to":201,"text":"@SUM(1,2)"}`)
	awaitText("GET messages?content=text&party=201", `"state":"delivered"`)
	r.do("POST demo", `{"do":"position","radio":101}`)
	awaitText("GET positions/latest", `"latitude":52.5`)
	r.do("POST demo", `{"do":"key","radio":101,"seconds":1}`)
	awaitText("GET calls?search=anna", `"recorded":true`)
	r.do("POST commands/inhibit", `{"on":true}`)
	r.do("POST commands/send_status", `{"side":"dmo","to":102,"status":0}`)
	r.expect(200, `"content":"status"`, viewer, "GET held", "")
	r.expect(409, `"code":"inhibited"`, operator, "POST commands/press_ptt", "")
	r.expect(200, `"by":"token:admin","action":"send_text"`, admin, "GET audit?search=sum", "")
	r.expect(200, "\ntetragate_calls_bridged_total 1\n", viewer, "GET /metrics", "")

	for _, rt := range routes() {
		if rt.method == get && rt.gives != nil && rt.path != api+"/radios" {
			pointer := "/paths/" + strings.ReplaceAll(openAPIPath(rt.path), "/", "~1") + "/get/responses/200/content/application~1json/schema"
			conforms(t, pointer, r.do("GET "+filledIn.Replace(rt.path), ""))
		}
	}
	for line, want := range map[string]string{
		"GET calls.csv": "'=Anna <b>&", "GET messages.csv?until=2200-01-01": "'@SUM(1,2)", "GET positions.csv": "'=Anna <b>&", "GET audit.csv": "inhibit",
	} {
		if rows := must(csv.NewReader(strings.NewReader(r.do(line, ""))).ReadAll()); !slices.Contains(slices.Concat(rows...), want) {
			t.Errorf("%s: %q", line, rows)
		}
	}
	checkTracks(t, r)
	checkRecording(t, r)
	for _, query := range []string{"limit=-1", "since=yesterday", "party=99999999", "side=left", "emergency=maybe"} {
		conforms(t, "/components/schemas/ErrorReply", r.expect(400, strings.Split(query, "=")[0], viewer, "GET calls?"+query, "").body)
	}
}

func checkTracks(t *testing.T, r *rig) {
	var track struct {
		Name  string `xml:"trk>name"`
		Point struct {
			Lat float64 `xml:"lat,attr"`
		} `xml:"trk>trkseg>trkpt"`
	}
	if err := xml.Unmarshal([]byte(r.do("GET positions.gpx?party=101", "")), &track); err != nil || track.Name != "=Anna <b>&" || math.Abs(track.Point.Lat-52.516) > 0.01 {
		t.Errorf("GPX: %+v, %v", track, err)
	}
	if points := fromJSON[struct{ Features []feature }](r.do("GET positions.geojson", "")).Features; math.Abs(points[0].Geometry.Coordinates[0]-13.378) > 0.01 {
		t.Errorf("GeoJSON: %+v", points)
	}
}

func checkRecording(t *testing.T, r *rig) {
	line := fmt.Sprintf("GET calls/%d/recording.wav", fromJSON[control.Page[control.CallRecord]](r.do("GET calls", "")).Items[0].ID)
	wav := r.do(line, "")
	if !strings.HasPrefix(wav, "RIFF") || len(wav) < 25*pcmFrameBytes || loudness([]byte(wav[44:])) < 100 {
		t.Fatalf("a WAV of %d bytes", len(wav))
	}
	if part := r.expect(206, "", viewer, line, "", "Range", "bytes=1001-1999").body; part != wav[1001:2000] {
		t.Error("a range differs from the whole")
	}
	r.expect(404, "no recording", viewer, "GET calls/999/recording.wav", "")
}

func TestExportedTextCannotBecomeAFormula(t *testing.T) {
	for text, want := range map[any]string{
		"=1+1": "'=1+1", " +49 30": "' +49 30", "-x": "'-x", "@a": "'@a", "\tx": "'\tx", "a;=b": "a;'=b", "a - b": "a - b", -13.5: "-13.5", "": "",
	} {
		if got := cell(text); got != want {
			t.Errorf("%q becomes %q", text, got)
		}
	}
}

func TestDirectoryExportImportsAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t, slow, nil)
	const sheet = "Kind;Number;Name\r\nradio;7;=M\xfcller\r\ngroup;8;\"'t Hof;-1\"\r\n"
	r.expect(422, `"line":4`, admin, "POST directory/import?replace", sheet+"radio;x;Bad\r\n")
	r.expect(422, "the row ends before its number", admin, "POST directory/import", sheet+"```\r\n")
	r.expect(200, `"applied":false`, admin, "POST directory/import?replace&preview", sheet)
	r.expect(400, `did you mean \"preview\"?`, admin, "POST directory/import?replace&previw", sheet)
	r.expect(200, "Anna", viewer, "GET directory", "")
	r.expect(200, `"added":2`, admin, "POST directory/import?replace=true", sheet)
	r.expect(200, `"unchanged":2`, admin, "POST directory/import", r.do("GET directory.csv", ""))
	r.do("DELETE directory/group/8", "")
	r.expect(200, `[{"kind":"radio","number":7,"name":"=Müller"}]`, viewer, "GET directory", "")
}

func TestFieldFaultSavingSettingsKeepsSecrets(t *testing.T) {
	t.Parallel()
	r := newRig(t, slow, func(c *config.Config) {
		c.MQTT.Username, c.MQTT.Password = "box", "s3cret"
	})
	shown := r.expect(200, config.Mask, admin, "GET settings", "").body
	shown += r.do("PATCH settings", strings.Replace(shown, `"name":"Demo"`, `"name":"Engine 7"`, 1))
	if cfg := r.Config(); cfg.MQTT.Password != "s3cret" || cfg.Name != "Engine 7" {
		t.Errorf("%s: %+v", cfg.Name, cfg.MQTT)
	}
	r.do("PATCH settings", `{"mqtt":{"password":"s3cret again"}}`)
	shown += r.do("GET audit", "") + r.do("GET log", "") + r.do("GET settings/schema", "")

	r.do("PATCH settings", `{"web":{"map_tiles":"https://me:s3cret@tiles.example.org/{z}/{x}/{y}.png?style=a&key=s3cret"}}`)
	bundle := r.do("GET support.zip", "")
	for _, file := range must(zip.NewReader(strings.NewReader(bundle), int64(len(bundle)))).File {
		text := string(must(io.ReadAll(must(file.Open()))))
		fromJSON[any](text)
		if shown += text; strings.Contains(text, r.setupCode()) {
			t.Errorf("%s has the set-up code", file.Name)
		}
	}
	if strings.Contains(shown, "s3cret") || !strings.Contains(shown, "tiles.example.org") {
		t.Errorf("secrets shown: %q", regexp.MustCompile(".{0,80}s3cret").FindAllString(shown, -1))
	}
}

func TestSettingsAndProfiles(t *testing.T) {
	t.Parallel()
	r := newRig(t, slow, nil)
	r.expect(422, `"key":"bridge.groups[1].tmo"`, admin, "PATCH settings", `{"name":"Other","bridge":{"groups":[{"dmo":1}]}}`)
	r.expect(400, "JSON object", admin, "PATCH settings", `[]`)
	r.expect(400, "use one of preview", admin, "PATCH settings?dry_run", `{"name":"Other"}`)
	r.expect(400, "takes no parameters", admin, "POST commands/set_mode?preview", `{"mode":"radio"}`)
	r.expect(200, "433.500 MHz", admin, "PATCH settings?preview", `{"name":"Other","dmo":{"frequency":"433,5"}}`)
	if r.Config().Name != "Demo" {
		t.Error("a refusal or a preview changed the settings")
	}
	r.do("PUT profiles/In%20the%20field", "")
	r.do("POST commands/set_mode", `{"mode":"radio"}`)
	r.expect(200, `[{"name":"In the field","active":false}]`, viewer, "GET profiles", "")
	r.expect(204, "", operator, "POST profiles/In%20the%20field/use", "")
	r.expect(200, `"mode":"patch"`, viewer, "GET status", "")
	r.do("DELETE profiles/In%20the%20field", "")
	r.expect(404, "", operator, "POST profiles/In%20the%20field/use", "")
}

func TestConsoleIsServedUnderAStrictPolicy(t *testing.T) {
	t.Parallel()
	r := newRig(t, slow, nil)
	page := r.expect(200, "<title>", public, "GET /", "")
	if policy := page.header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || strings.Contains(policy, "http") {
		t.Errorf("policy: %s", policy)
	}
	r.expect(304, "", public, "GET /", "", "If-None-Match", page.header.Get("ETag"))
	r.do("PATCH settings", `{"web":{"map_tiles":"https://tiles.example.org/{z}/{x}/{y}.png"}}`)
	if policy := r.ask(public, "GET /", "").header.Get("Content-Security-Policy"); !strings.Contains(policy, "blob: https://tiles.example.org;") {
		t.Errorf("policy with a map: %s", policy)
	}
}
