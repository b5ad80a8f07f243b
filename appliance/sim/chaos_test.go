package sim

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// mustPass shows what failed, and the end of the timeline.
func mustPass(t *testing.T, result *Result, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if !result.Passed {
		var text strings.Builder
		result.Records = result.Records[max(0, len(result.Records)-60):]
		result.WriteText(&text, false)
		t.Fatal(text.String())
	}
}

func TestChaosInEveryMode(t *testing.T) {
	t.Parallel()
	for i, mode := range slices.Compact(slices.Clone(chaosModes)) {
		t.Run(string(mode), func(t *testing.T) {
			t.Parallel()
			result, err := Chaos{For: time.Minute, mode: string(mode)}.Run(t.Context(), Options{Seed: uint64(i + 1)})
			mustPass(t, result, err)
			for _, idle := range []rule{checkSound, checkTurn, checkOnce, checkMessages, checkRecovery, checkBridging} {
				if c := result.Checks[idle]; strings.HasPrefix(c.Detail, "0 ") {
					t.Errorf("this was never put to the test: %v", c)
				}
			}
		})
	}
}

func TestChaosSeedsThatOnceFailed(t *testing.T) {
	t.Parallel()
	for seed, length := range map[uint64]time.Duration{
		4: time.Minute, 6: 2 * time.Minute, 40: 2 * time.Minute, 71: time.Minute, 80: time.Minute, 149: 2 * time.Minute,
		263: 5 * time.Minute, 364: 2 * time.Minute, 374: 5 * time.Minute, 1011: 3 * time.Minute, 1186: 3 * time.Minute, 1346: 3 * time.Minute,
		1717: 5 * time.Minute,
	} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			result, err := Chaos{For: length}.Run(t.Context(), Options{Seed: seed})
			mustPass(t, result, err)
		})
	}
}

// What chaos has found is kept as scenarios, since a seed's run shifts whenever
// the code does.
func TestWhatChaosFoundStaysFixed(t *testing.T) {
	t.Parallel()
	files, _ := filepath.Glob("testdata/found/*.toml")
	if len(files) == 0 {
		t.Fatal("there are no scenarios")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			s, err := Load(file)
			if err != nil {
				t.Fatal(err)
			}
			result, err := s.Run(t.Context(), Options{Air: "blocks"})
			mustPass(t, result, err)
		})
	}
}

func TestChaosReplaysASeed(t *testing.T) {
	t.Parallel()
	var timelines [2][]Record
	for i := range timelines {
		result, err := Chaos{For: time.Second}.Run(t.Context(), Options{Seed: 7})
		mustPass(t, result, err)
		timelines[i] = result.Records
	}
	if diff := cmp.Diff(timelines[0], timelines[1]); diff != "" || len(timelines[0]) == 0 {
		t.Errorf("%d records, and the second run differs by:\n%s", len(timelines[0]), diff)
	}
}

func TestChaosWorldsAreScenariosOfEverySize(t *testing.T) {
	t.Parallel()
	sizes := map[int]bool{}
	for seed := range uint64(60) {
		text := ChaosWorld(seed)
		sizes[strings.Count(text, "[handheld.")] = true
		if seed%10 > 0 {
			continue
		}
		if _, err := parse(fmt.Sprint("seed ", seed), []byte(text)); err != nil {
			t.Errorf("%v in\n%s", err, text)
		}
	}
	if !sizes[2] || !sizes[maxHandhelds] {
		t.Errorf("the worlds have these numbers of handhelds: %v", sizes)
	}
}

func TestChaosRefusesWhatItCannotDo(t *testing.T) {
	t.Parallel()
	for want, run := range map[string]struct {
		Chaos
		Options
	}{
		"up to 1000 hours": {Chaos: Chaos{For: -time.Second}},
		"recordings":       {Options: Options{RecordDir: t.TempDir()}},
		`no air "wire"`:    {Options: Options{Air: "wire"}},
	} {
		if _, err := run.Run(t.Context(), run.Options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v; want %q", err, want)
		}
	}
}

func BenchmarkChaos(b *testing.B) {
	seconds := 0.0
	for seed := uint64(1); b.Loop(); seed++ {
		result, err := Chaos{For: time.Minute}.Run(b.Context(), Options{Seed: seed})
		if err != nil {
			b.Fatal(err)
		}
		seconds += result.Seconds
	}
	b.ReportMetric(seconds/b.Elapsed().Seconds(), "x-real-time")
}
