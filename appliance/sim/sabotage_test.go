package sim

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

var (
	sabotage  = flag.Bool("sabotage", false, "build the product with faults put in, and see chaos catch each")
	sabotaged = flag.Bool("sabotaged", false, "this is that build")
)

// mutation is a fault put into the product's source. Each is switched on by
// naming it in the environment, so that one build serves for all.
type mutation struct {
	name     string
	breaks   rule
	file     string // from the root of the module
	old, new string // new says "broken" where it asks whether it is switched on
}

var mutations = []mutation{
	{"bursts-go-late", checkSound, "appliance/internal/engine/port.go", "\te.advance(p.clock)\n",
		"\te.advance(p.clock)\nif broken && len(bursts) > 0 { bursts[0].Start -= tdma.Slot }\n"},
	{"inhibit-is-ignored", checkInhibit, "appliance/internal/engine/engine.go", "return e.inhibited ||", "return e.inhibited && !broken ||"},
	{"rf-off-is-ignored", checkInhibit, "appliance/internal/engine/engine.go", "|| !e.config.RF }", "|| !e.config.RF && !broken }"},
	{"a-busy-channel-is-taken", checkTurn, "dmo/internal/mac/carrier.go", "case c.A.State == Free && c.B.State == Free:",
		"case c.A.State == Free && c.B.State == Free, broken:"},
	{"traffic-goes-in-frame-18", checkTurn, "tmo/ms/internal/mac/transmit.go", "p.Frame() == tdma.FramesPerMultiframe || reserved",
		"p.Frame() == tdma.FramesPerMultiframe && !broken || reserved"},
	{"the-buffer-is-sent-twice", checkOnce, "bridge/feed.go", "\tfor _, frame := range f.frames {\n\t\tb.send(",
		"if broken { f.frames = append(f.frames, f.frames...) }\nfor _, frame := range f.frames {\nb.send("},
	{"the-buffer-is-sent-backwards", checkOrder, "bridge/feed.go", "\tf.state, f.blocked, l.ourTurn =",
		"if broken { slices.Reverse(f.frames) }\nf.state, f.blocked, l.ourTurn ="},
	{"routes-are-crossed", checkGroup, "bridge/route.go", "\t\tif r.on(s) == group {\n",
		"if r.on(s) == group {\nif broken && s == TMO { r.DMO = b.config.Groups[0].DMO }\n"},
	{"one-way-routes-lead-back", checkGroup, "bridge/route.go", "\t\treturn errOneWay\n", "if !broken { return errOneWay }\n"},
	{"messages-never-expire", checkMessages, "bridge/outbox.go", "!l.done && b.now >= l.expires", "!broken && !l.done && b.now >= l.expires"},
	{"a-restart-loses-messages", checkMessages, "bridge/outbox.go", "if len(held.Parts) == 0 ||", "if broken || len(held.Parts) == 0 ||"},
	{"sent-passes-for-delivered", checkDelivered, "bridge/outbox.go", "if e.Confirmed {", "if e.Confirmed || broken {"},
	{"a-repeat-passes-for-new", checkTextOnce, "bridge/inbox.go", "\tif r == nil {\n", "if r == nil || broken {\n"},
	{"a-vanished-talker-keeps-the-channel", checkRecovery, "dmo/internal/mac/carrier.go", "if now-ch.heard > Frames(limit)",
		"if !broken && now-ch.heard > Frames(limit)"},
	{"a-new-stack-gets-no-groups", checkRecovery, "bridge/bridge.go", "\tb.config = config\n", "\tb.config = config\nif broken { return }\n"},
	{"speech-stops-at-the-bridge", checkBridging, "bridge/feed.go", "\tcase f.state == feedTalking:\n\t\tb.send(",
		"case broken:\ncase f.state == feedTalking:\nb.send("},
}

const moduleRoot = "../.."

var packageClause = regexp.MustCompile(`(?m)^package \w+$`)

// mutatedSources is every file that the mutations change or add, by its path.
func mutatedSources(t *testing.T) map[string]string {
	t.Helper()
	sources := map[string]string{}
	for _, m := range mutations {
		path, _ := filepath.Abs(filepath.Join(moduleRoot, m.file))
		if sources[path] == "" {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			sources[path] = string(text)
		}
		if n := strings.Count(sources[path], m.old); n != 1 {
			t.Errorf("%s: %s has %q %d times", m.name, m.file, m.old, n)
		}
		sources[path] = strings.Replace(sources[path], m.old, strings.ReplaceAll(m.new, "broken", fmt.Sprintf("sabotaged(%q)", m.name)), 1)
		sources[filepath.Join(filepath.Dir(path), "sabotaged.go")] = packageClause.FindString(sources[path]) +
			"\nimport \"os\"\nfunc sabotaged(name string) bool { return os.Getenv(\"SABOTAGE\") == name }\n"
	}
	return sources
}

func TestMutationsFitTheSourceAndCoverEveryRule(t *testing.T) {
	t.Parallel()
	mutatedSources(t)
	var covered [ruleCount]bool
	for _, m := range mutations {
		covered[m.breaks] = true
	}
	for i, rule := range rules {
		if !covered[i] {
			t.Errorf("no mutation shows that this can fail: %s", rule.what)
		}
	}
}

// TestSabotage builds this package's tests again over the mutated sources, and
// has that build run chaos against each mutation.
func TestSabotage(t *testing.T) {
	switch {
	case *sabotaged:
		for _, m := range mutations {
			t.Run(m.name, m.mustBeCaught)
		}
		return
	case !*sabotage:
		t.Skip("make sabotage runs this")
	}
	dir, replace := t.TempDir(), map[string]string{}
	write := func(name string, text []byte) string {
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(dir, name)
	}
	for path, text := range mutatedSources(t) {
		replace[path] = write(fmt.Sprint(len(replace), ".go"), []byte(text))
	}
	overlay, _ := json.Marshal(map[string]any{"Replace": replace})
	build := exec.CommandContext(t.Context(), "go", "test", "-overlay", write("overlay.json", overlay), "-vet=off", "-tags=nomsgpack", "-timeout=0", "-v", "-run=^TestSabotage$", "-sabotaged")
	build.Stdout, build.Stderr = os.Stdout, os.Stderr
	if err := build.Run(); err != nil {
		t.Fatal(err)
	}
}

func (m mutation) mustBeCaught(t *testing.T) {
	const seeds = 30
	t.Setenv("SABOTAGE", m.name)
	for seed := uint64(1); seed <= seeds; seed++ {
		result, err := Chaos{For: 2 * time.Minute, mode: "patch"}.Run(t.Context(), Options{Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		if c := result.Checks[m.breaks]; !c.Passed {
			t.Logf("seed %d: %v", seed, c)
			// The mutation must be what broke it.
			t.Setenv("SABOTAGE", "")
			result, err = Chaos{For: time.Duration(result.Seconds * float64(time.Second)), mode: "patch"}.Run(t.Context(), Options{Seed: seed})
			mustPass(t, result, err)
			return
		}
	}
	t.Errorf("%d seeds found nothing against this: %s", seeds, rules[m.breaks].what)
}
