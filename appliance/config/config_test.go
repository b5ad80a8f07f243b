package config

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tetragate/tetragate/radio/tdma"
)

func TestNewApplianceIsValidAndSilent(t *testing.T) {
	c := Default()
	if err := c.Validate(); err != nil || c.RF || c.HasDMO() || c.HasTMO() {
		t.Fatalf("default %+v: %v", c, err)
	}
	again, err := FromTable(c.Table())
	if diff := cmp.Diff(c, again); err != nil || diff != "" {
		t.Fatalf("round trip: %v\n%s", err, diff)
	}
}

const working = `mode = "patch"
rf = true

[dmo]
frequency = 433.450
issi = 9001
network = "901-9999"

[tmo]
frequencies = ["438,025 MHz"]
issi = 9002
network = "901-9999"

[[bridge.groups]]
dmo = 1001
tmo = 2001

[[bridge.groups]]
name = "Zug Süd"
dmo = 1002
tmo = 2002

[mqtt]
username = "box"
password = "s3cret"

[profiles."at home"]
mode = "repeater"
dmo.frequency = "carrier 1340"
`

func mustParse(t *testing.T, text string) Config {
	t.Helper()
	c, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestFrequenciesAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]tdma.Hz{
		"433.450": 433_450_000, "433,450 MHz": 433_450_000, "433.45mhz": 433_450_000, "433450 kHz": 433_450_000,
		"433 450 000": 433_450_000, "433450": 433_450_000, "1338": 433_450_000, "Carrier 1338": 433_450_000,
		"433.456\u00a025 MHz": 433_456_250, "carrier 3600": 390_000_000, "band 8 carrier 2040": 851_000_000, "433": 433_000_000,
	} {
		if got, err := parseFrequency(text); got != want || err != nil {
			t.Errorf("%q = %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "UHF", "433.450.000", "carrier 4000", "433 GHz", "NaN"} {
		if got, err := parseFrequency(text); err == nil {
			t.Errorf("%q = %v", text, got)
		}
	}
}

func TestErrorsNameKeyLineAndFix(t *testing.T) {
	for _, c := range []struct{ old, bad, want string }{
		{"frequency = 433.450", "frequncy = 433.450", `line 5: dmo.frequncy: unknown key: did you mean "frequency"?`},
		{"[dmo]", "[dom]", `line 4: dom: unknown key: did you mean "dmo"?`},
		{"433.450", "433.451", "line 5: dmo.frequency: 433.451 MHz is off the 6.25 kHz raster; the nearest carrier is 433.45 MHz"},
		{"433.450", "433,450 MHz", "put the value in double quotes"},
		{"433.450", "438.0375", "line 5: dmo.frequency: 438.0375 MHz overlaps the downlink"},
		{`"patch"`, `"pach"`, `line 1: mode: "pach" is not allowed: did you mean "patch"?`},
		{`"patch"`, `“patch”`, "line 1: mode: unexpected character U+201C '“' at start of value: use straight quotes"},
		{"issi = 9001", "issi =\u00a09001", "line 6: issi: unexpected character U+00A0 at start of value: replace the no-break space"},
		{"issi = 9001", "power_dbm = −10", "line 6: power_dbm: unexpected character U+2212 '−'"},
		{"rf = true", "rf = True", "write true or false in lower case"},
		{"[mqtt]", "[mqtt]\nrf = false", "line 24: mqtt.rf: unknown key: set rf at the top of the file, above the first [section]"},
		{"[mqtt]", "[audio]\nmode = \"radio\"\n[mqtt]", "line 24: audio.mode: unknown key: set mode at the top of the file"},
		{"rf = true", `"dmo.power_dbm" = 20`, `dmo.power_dbm: unknown key: nest "power_dbm" inside "dmo"`},
		{`["438,025 MHz"]`, "[392,475]", `line 10: tmo.frequencies: 392,475 could be one frequency or two: write 392.475 for one, or a space after the comma for two`},
		{`["438,025 MHz"]`, "[\n390.0125,\n390,1125,\n]", `line 12: tmo.frequencies: 390,1125 could be one frequency or two`},
		{"dmo.frequency = ", "tmo.frequencies = [392,475]\ndmo.frequency = ", "line 29: tmo.frequencies: 392,475 could be"},
		{"[mqtt]", "[web]\norigins = [\"https://box.example.net/\"]\n[mqtt]", `is more than an origin: write only https://box.example.net`},
		{"issi = 9001", "", "line 4: dmo.issi: transmitting needs an identity: set it, or set rf = false"},
		{"issi = 9001", "issi = 99999999", "line 6: dmo.issi: 99999999 is too large"},
		{"issi = 9001", "issi = -1", "line 6: dmo.issi: -1 is negative"},
		{"issi = 9001", "issi = 1\nissi = 2", "remove one of the two"},
		{"dmo = 1002", "dmo = 1001", "line 20: bridge.groups[2].dmo: 1001 is already used in groups[1]"},
		{"[mqtt]", "[operator]\nptt_limit = 60\n[mqtt]", `line 24: operator.ptt_limit: "60" is not a length of time`},
		{"[mqtt]", "[operator]\nptt_limit = \"1h\"\n[mqtt]", "1h is too large: write at most"},
		{`mode = "repeater"`, "rf = true", "line 28: profiles.at home.rf: a profile holds only"},
		{`"s3cret"`, `"s3cret`, "line 25: password: "},
	} {
		_, err := Parse([]byte(strings.Replace(working, c.old, c.bad, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: got %v, want %s", c.bad, err, c.want)
		}
	}
}

func TestListsOfFrequenciesThatAreNotAmbiguous(t *testing.T) {
	for _, list := range []string{"[390, 401]", "[390.0,401]", "[3600,401]", "[390000000,401000000]", `["390",401]`} {
		got := mustParse(t, "[tmo]\nfrequencies = "+list+"\n[bridge]\npeers = [101,102]").TMO.Frequencies
		if diff := cmp.Diff([]tdma.Hz{390_000_000, 401_000_000}, got); diff != "" {
			t.Errorf("%s:\n%s", list, diff)
		}
	}
}

func TestWindowsEditorsSaveTheSame(t *testing.T) {
	want := mustParse(t, working)
	for name, charset := range map[string]encoding.Encoding{
		"BOM": unicode.UTF8BOM, "ANSI": charmap.Windows1252,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		file, _ := charset.NewEncoder().String(strings.ReplaceAll(working, "\n", "\r\n"))
		if diff := cmp.Diff(want, mustParse(t, file)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestSaveKeepsValuesAndOwnComments(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tetragate.toml")
	if err := os.WriteFile(path, []byte(strings.Replace(working, "issi = 9002", "# from the network's letter\nissi = 9002", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	want := mustParse(t, working).SavingProfile("now")
	want.Profiles["odd"] = map[string]any{"bridge": map[string]any{"groups": []any{map[string]any{"name": json.Number("1e400")}}}}
	want.Name = "\"quoted\"\n\\ \x7f"
	for range 2 {
		if err := want.Save(path); err != nil {
			t.Fatal(err)
		}
	}
	got, err := Load(path)
	if err != nil || !bytes.Equal(got.File(), want.File()) || got.Name != want.Name {
		t.Fatalf("%v\n%s", err, cmp.Diff(want, got))
	}
	file, _ := os.ReadFile(path)
	if bytes.Count(file, []byte("letter")) != 1 || !bytes.Contains(file, []byte("# from the network's letter\nissi = 9002\n")) {
		t.Errorf("comment lost or doubled:\n%s", file)
	}
}

func TestProfilesSwitchOnlyTheirKeys(t *testing.T) {
	before := mustParse(t, working).SavingProfile("field")
	home, err := before.WithProfile("at home")
	if err != nil || home.Mode != ModeRepeater || home.DMO.Frequency != 433_500_000 || home.DMO.ISSI != 9001 {
		t.Fatalf("%+v, %v", home, err)
	}
	if !home.UsesProfile("at home") || home.UsesProfile("field") || !before.UsesProfile("field") {
		t.Error("the profile in use is misreported")
	}
	back, err := home.WithProfile("field")
	if diff := cmp.Diff(before, back); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestMaskedSettingsFitTheSchemaAndKeepSecrets(t *testing.T) {
	c := mustParse(t, working)
	asJSON := func(v any) any {
		text, _ := json.Marshal(v)
		if bytes.Contains(text, []byte("s3cret")) {
			t.Error("a secret is shown")
		}
		value, _ := jsonschema.UnmarshalJSON(bytes.NewReader(text))
		return value
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("config.json", asJSON(Schema())); err != nil {
		t.Fatal(err)
	}
	shown, _ := asJSON(c.MaskedTable()).(map[string]any)
	if err := compiler.MustCompile("config.json").Validate(shown); err != nil {
		t.Error(err)
	}
	back, err := c.With(shown)
	if diff := cmp.Diff(c, back); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(working))
	f.Add(Default().File())
	f.Fuzz(func(t *testing.T, file []byte) {
		if c, err := Parse(file); err == nil {
			if _, err := Parse(c.format(ownComments(file))); err != nil {
				t.Fatalf("what was read cannot be written and read again: %v", err)
			}
		}
	})
}
