package sim

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
)

const realCall = "captures/dmo-group-call-and-reservation"

func mustLoad(t *testing.T, name string) *Scenario {
	t.Helper()
	s, err := Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func mustRun(t *testing.T, s *Scenario, options Options) *Result {
	t.Helper()
	result, err := s.Run(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func runText(t *testing.T, text string, options Options) *Result {
	t.Helper()
	s, err := parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return mustRun(t, s, options)
}

func wantPassed(t *testing.T, result *Result) {
	t.Helper()
	for _, c := range result.Checks {
		if !c.Passed {
			t.Error(c)
		}
	}
}

func TestBuiltIn(t *testing.T) {
	t.Parallel()
	for _, name := range BuiltIn() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, options := mustLoad(t, name), Options{}
			if s.About == "" || len(s.expectations) == 0 {
				t.Error("a built-in scenario says what it is about, and expects something")
			}
			if name == "replay" {
				options.Input = evidence.Path(t, realCall+".bits")
			}
			wantPassed(t, mustRun(t, s, options))
		})
	}
}

const twoSides = `
settle = "300ms"
[cell.cell]
[mobile.carol]
issi = 201
[mobile.dave]
issi = 202
[handheld.alice]
issi = 101
[handheld.bob]
issi = 102
[[path]]
between = ["alice", "bob"]
loss_db = 138
channel = "TU50"
[[step]]
who = "alice"
do = "talk"
for = "600ms"
[[step]]
jitter = "100ms"
who = "carol"
do = "talk"
for = "600ms"
`

func TestTheSameSeedGivesTheSameTranscript(t *testing.T) {
	t.Parallel()
	for _, air := range []string{"iq", "blocks"} {
		transcript := func(seed uint64) string {
			var text strings.Builder
			runText(t, twoSides+"[[expect]]\nspeech='alice'\nheard_by='bob'", Options{Seed: seed, Air: air}).WriteText(&text, true)
			_, body, _ := strings.Cut(text.String(), "\n")
			return body
		}
		first := transcript(5)
		if !strings.Contains(first, "DM-SETUP") || !strings.Contains(first, "U-SETUP") {
			t.Fatalf("the transcript lacks the calls:\n%s", first)
		}
		if transcript(5) != first || transcript(6) == first {
			t.Errorf("over %s, the seed alone must decide the transcript", air)
		}
	}
}

// Bob hears all, Chris nothing, Lena misses the start, Tom the end and Gus the middle.
const oneOver = `
air.carries = "blocks"
[handheld]
alice.issi = 101
bob.issi = 102
chris = {issi = 103, groups = [7]}
lena.issi = 104
tom.issi = 105
gus.issi = 106
[[step]]
who = "lena"
do = "move"
blocked = true
[[step]]
who = "alice"
do = "talk"
for = "3s"
[[step]]
wait = "1s"
who = "lena"
do = "move"
[[step]]
who = "tom"
do = "power_off"
[[step]]
who = "gus"
do = "dropout"
for = "200ms"
[[measure]]
name = "set-up"
from = "alice DM-SETUP"
to = "alice SPEECH"
[[measure]]
name = "relay"
speech_from = "alice"
speech_to = "bob"
[[expect]]
`

func TestEachExpectationCanPassAndFail(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ passes, fails, because string }{
		{`speech="alice"; heard_by="bob"`, `speech="alice"; heard_by="chris"`, "0 of 100 frames"},
		{`speech="alice"; not_heard_by="chris"`, `speech="alice"; not_heard_by="bob"`, "none may arrive"},
		{`speech="alice"; over=1; not_heard_by="chris"`, `speech="alice"; over=2; not_heard_by="chris"`, "nothing was said"},
		{`speech="alice"; heard_by="lena"; late_entry=true`, `speech="alice"; heard_by="lena"; cut_short=true`, "missing at the start"},
		{`speech="alice"; heard_by="tom"; cut_short=true`, `speech="alice"; heard_by="tom"; late_entry=true`, "missing at the end"},
		{`speech="alice"; heard_by="gus"; max_lost=12`, `speech="alice"; heard_by="gus"; max_lost=2`, "at most 2 may be lost"},
		{`speech="alice"; heard_by="bob"; min_frames=100`, `speech="alice"; heard_by="bob"; min_frames=101`, "at least 101"},
		{`speech="alice"; heard_by="bob"; max_delay="1s"`, `speech="alice"; heard_by="bob"; max_delay="10ms"`, "more than 10ms"},
		{`speech="alice"; heard_by="bob"; median_delay="1s"`, `speech="alice"; heard_by="bob"; median_delay="10ms"`, "median"},
		{`sequence=["bob talker", "bob silence"]`, `sequence=["bob silence", "bob talker"]`, "too early"},
		{`sequence="bob offered to=1001"`, `sequence="bob offered to=1002"`, "the nearest"},
		{`sequence=["bob offered", "bob silence"]; within="4s"`, `sequence=["bob offered", "bob silence"]; within="2s"`, "more than 2s"},
		{`once="bob offered"`, `once="* offered"`, "times"},
		{`never="chris offered"`, `never="bob offered|alerting"`, "it came 1 times"},
		{`never="alice SPEECH slot!=1"`, `never="alice SPEECH slott!=1"`, `did you mean "slot"`},
		{`never="alice SPEECH"; after="bob silence"`, `never="alice SPEECH"; before="bob silence"`, "it came"},
		{`never="bob ended"; before="bob talker"`, `never="bob ended"; after="chris talker"`, "never came"},
		{`count="alice SPEECH frame<=17"; min=50`, `count="alice SPEECH frame>17"`, "never came"},
		{`count="alice do talk"; exactly=1`, `count="alice do talk"; exactly=2`, "only 1 times"},
		{`count="alice SPEECH"; max=60`, `count="alice SPEECH"; max=40`, "times"},
		{`finally="alice state talking=false"`, `finally="alice state talking=true"`, "it is"},
		{`measure="set-up"; min="10ms"; max="1s"`, `measure="set-up"; max="10ms"`, "above 10ms"},
		{`measure="set-up"; median="1s"`, `measure="set-up"; median="10ms"`, "median"},
		{`measure="set-up"`, `measure="set-up"; min="1s"`, "below 1s"},
		{`measure="set-up"`, `measure="relay"`, "never seen"},
	} {
		result := runText(t, oneOver+strings.ReplaceAll(c.passes+"\n[[expect]]\n"+c.fails, "; ", "\n"), Options{})
		checks := result.Checks[len(result.Checks)-2:]
		if result.Passed || !checks[0].Passed || checks[1].Passed || !strings.Contains(checks[1].Detail, c.because) {
			t.Errorf("want a pass, then a failure for %q:\n%v\n%v", c.because, checks[0], checks[1])
		}
	}
}

func TestARunThatCannotFinishFails(t *testing.T) {
	t.Parallel()
	for because, text := range map[string]string{
		"step 1 still waits": "[handheld.a]\nissi=1\n[[step]]\nafter='a talker'",
		"beyond":             "[handheld.a]\nissi=1\n[[step]]\nat='1m'",
		"a is still busy":    "[handheld.a]\nissi=1\n[[step]]\nwho='a'\ndo='talk'\nfor='1m'",
		"switched off":       "[handheld.a]\nissi=1\n[[step]]\nwho='a'\ndo='power_off'\n[[step]]\nwho='a'\ndo='talk'",
		"never became ready": "[mobile.a]\nissi=1",
		"clause 7.8":         "[cell.c]\n[mobile.a]\nissi=1\n[[step]]\nwho='c'\ndo='configure'\nround_trip='0s'\n[[step]]\nwho='a'\ndo='send_status'\n[air]\ndelay='300us'",
	} {
		var report strings.Builder
		result := runText(t, "limit='8s'\n"+text, Options{Air: "blocks"})
		if result.WriteText(&report, false); result.Passed || !strings.Contains(report.String(), because) {
			t.Errorf("want a failure for %q:\n%s", because, &report)
		}
	}
}

func TestSurveyGivesMediansAndTheSeedsThatFail(t *testing.T) {
	t.Parallel()
	s, err := parse("test", []byte(`
[handheld.a]
issi = 1
[[step]]
who = "a"
do = "inhibit"
[[step]]
jitter = "1s"
who = "a"
do = "shutdown"
[[measure]]
name = "wait"
from = "a do inhibit"
to = "a do shutdown"
[[expect]]
measure = "wait"
max = "750ms"`))
	if err != nil {
		t.Fatal(err)
	}
	survey, err := s.Survey(t.Context(), Options{Air: "blocks"}, 200)
	if err != nil {
		t.Fatal(err)
	}
	if m := survey.Measures[0]; m.Count != 200 || m.MedianMS < 400 || m.MedianMS > 600 || survey.Passed || len(survey.Failures) < 30 || len(survey.Failures) > 70 {
		t.Fatalf("a wait of up to 1 s gave %v, with %d above 750 ms", m, len(survey.Failures))
	}
	if mustRun(t, s, Options{Air: "blocks", Seed: survey.Failures[0].Seed}).Passed {
		t.Error("a seed that failed in the survey passes alone")
	}
}

func TestTheManualsScenarioPassesAndItNamesEveryWord(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile(evidence.Root(t) + "/docs/simulation.md")
	if err != nil {
		t.Fatal(err)
	}
	result := runText(t, string(regexp.MustCompile("(?s)```toml\n(.*?)```").FindSubmatch(manual)[1]), Options{Air: "blocks"})
	wantPassed(t, result)
	if _, err := json.Marshal(result); err != nil {
		t.Error(err)
	}
	words := kindNames()
	for _, kind := range actionKinds {
		if !slices.Contains(kind.kinds, kindAppliance) {
			words = append(words, kind.name)
		}
	}
	for key := range expectationKinds {
		words = append(words, key)
	}
	for _, word := range words {
		if !strings.Contains(string(manual), "`"+word+"`") {
			t.Errorf("docs/simulation.md does not name %q", word)
		}
	}
}
