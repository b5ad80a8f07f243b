package sim

import (
	"strings"
	"testing"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/service"
)

func TestMistakesInAFileNameTheLineAndTheFix(t *testing.T) {
	t.Parallel()
	const alice = "[handheld.alice]\nissi = 101\n"
	for text, want := range map[string]string{
		"":                                  "there is no station",
		"about = '\xcd\xf3'":                "save it as UTF-8",
		"[handheld.alice":                   "line 1",
		"[handhled.alice]":                  `line 1: handhled: there is no key "handhled": did you mean "handheld"?`,
		"[handheld]\nissi = 1":              "give the station a name",
		"[handheld.alice]":                  "line 1: handheld.alice",
		"[handheld.'a b']":                  "a name is a letter",
		alice + "isi = 3":                   `line 3: handheld.alice.isi: unknown key: did you mean "issi"?`,
		alice + "latency = 5":               "line 3: handheld.alice.latency",
		alice + "[mobile.alice]\nissi = 1":  "has that name already",
		alice + "[air]\nchannel = 'TU5'":    "line 4: air.channel",
		alice + "[step]\nwho = 'alice'":     "double brackets",
		alice + "[[step]]\nwho = 'alice'":   "say who does what",
		alice + "[[step]]\nwiat = '1s'":     `did you mean "wait"?`,
		alice + "[[path]]\nblocked = true":  "name the stations",
		alice + "[[measure]]\nname = 'm'":   "give either from and to",
		alice + "[[expect]]\nmax_lost = 1":  "exactly one of the keys",
		alice + "[[expect]]\nnever = []":    "would check nothing",
		alice + "[[expect]]\nmeasure = 'm'": `there is no measure "m"`,

		alice + "[[step]]\nwho = 'alise'\ndo = 'talk'":                  `line 4: step[1].who: there is no station "alise": did you mean "alice"?`,
		alice + "[[step]]\nwho = 'alice'\ndo = 'tlak'":                  `line 5: step[1].do: there is no action of this handheld "tlak": did you mean "talk"?`,
		alice + "[[step]]\nwho = 'alice'\ndo = 'talk'\nto = 'bob'":      `line 6: step[1].to: there is no station "bob"`,
		alice + "[[step]]\nwho = 'alice'\ndo = 'talk'\nto = 99999999":   "is not an address",
		alice + "[[step]]\nwho = 'alice'\ndo = 'send_data'\nhex = 'xy'": "reading hex",
		alice + "[[expect]]\nspeech = 'alice'":                          "say who listens",
		alice + "[[expect]]\nnever = 'alice'":                           "is not a pattern",
		alice + "[[expect]]\nnever = 'alice.tmo talker'":                "only an appliance has two",
		alice + "[[expect]]\nnever = 'alice DM-SETPU'":                  `did you mean "DM-SETUP"?`,
		alice + "[[expect]]\nnever = 'alice ended wy=x'":                `did you mean "why"?`,
		alice + "[[expect]]\nnever = 'alice text text=a b'":             `"b" is not a condition`,
		alice + "[[expect]]\nnever = 'alice SPEECH slot>x'":             "needs a number",
		alice + "[[expect]]\nfinally = 'alice ended why=x'":             "the word state",
		"[appliance.box]\nmode = 'pach'":                                `line 2: appliance.box.mode: "pach" is not allowed: did you mean "patch"?`,
		"[cell.c]\ncolour_code = 64":                                    "colour_code",
	} {
		if _, err := parse("test", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestPatterns(t *testing.T) {
	t.Parallel()
	record := Record{Kind: Air, Station: "box", Name: "DM-TX CEASED", Fields: Fields{{"slot", "3"}, {"side", "dmo"}, {"text", `a, "b" c=d`}}}
	for text, want := range map[string]bool{
		"box DM-TX CEASED": true, "* * slot=1|3": true, "box.dmo DM-SETUP|DM-TX CEASED slot>=3 slot<4": true,
		"box * " + record.Fields.String(): true, "box * text~c=d": true,
		"box.tmo *": false, "bob *": false, "box DM-TX": false, "box * slot!=3": false, "box * slot>3": false, "box * frame!=1": false,
	} {
		var p pattern
		if err := p.UnmarshalText([]byte(text)); err != nil || p.matches(&record) != want {
			t.Errorf("%q: error %v, want match %v", text, err, want)
		}
	}
}

// No stack duplicates, reorders or alters speech, so the ledger is told so directly.
func TestSpeechThatIsDuplicatedReorderedOrAlteredFails(t *testing.T) {
	t.Parallel()
	frame := func(n uint64, bad bool) service.Frame {
		return service.Frame{Kind: service.Speech, Bits: bitfield.Bits{}.AppendUint(n, 8), Bad: bad}
	}
	a, b, c := frame(1, false), frame(2, false), frame(3, true)
	for want, heard := range map[string][]service.Frame{
		"":                       {a, b, b, frame(9, true), c},
		"1 duplicated":           {a, b, b, b, c},
		"reordered":              {b, a, b, c},
		"1 corrupt":              {a, b, b, frame(9, false), c},
		"1 no longer marked bad": {a, b, b, frame(3, false)},
		"1 lost":                 {a, b, frame(2, true), c},
	} {
		l, talker, listener := newLedger(), &station{}, &station{stage: &stage{world: ether.New(ether.Options{})}}
		for _, f := range []service.Frame{a, b, b, c} {
			l.say(talker, 1, f, 0)
		}
		for _, f := range heard {
			l.hear(listener, f)
		}
		got := l.compare(talker, listener, 0)
		if err := (expectSpeech{}).fault(got); (err == nil) != (want == "") || !strings.Contains(got.String(), want) {
			t.Errorf("want %q, got %v: %v", want, got, err)
		}
	}
}

func FuzzScenario(f *testing.F) {
	for _, name := range BuiltIn() {
		text, _ := Source(name)
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if s, err := parse("fuzz", text); (s == nil) == (err == nil) {
			t.Errorf("got %v and %v", s, err)
		}
	})
}
