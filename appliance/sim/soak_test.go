package sim

import (
	"cmp"
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"
)

var (
	soak     = flag.Bool("soak", false, "run the soak, which takes minutes")
	soakSeed = flag.Uint64("soak.seed", 1, "the seed of the soak's first world")
)

// allowedGrowth is how far the live heap may rise between the second quarter
// of a soak and the last. The first quarter fills the queues and tables.
const allowedGrowth = 256 << 10

// TestSoak runs one world at a time, so that the heap is that world's alone.
func TestSoak(t *testing.T) {
	if !*soak {
		t.Skip("make soak runs this")
	}
	// The heap is small, and collecting it at the usual pace takes a fifth of the time.
	defer debug.SetGCPercent(debug.SetGCPercent(1000))
	for i, part := range []struct {
		name string
		air  string
		Chaos
	}{
		{"first", "blocks", Chaos{For: 4 * time.Hour}},
		{"second", "blocks", Chaos{For: 4 * time.Hour}},
		{"third", "blocks", Chaos{For: 4 * time.Hour}},
		{"fourth", "blocks", Chaos{For: 4 * time.Hour}},
		{"steady-patch", "blocks", Chaos{For: 4 * time.Hour, mode: "patch", steady: true}},
		{"steady-gateway", "blocks", Chaos{For: 4 * time.Hour, mode: "repeater-gateway", steady: true}},
		{"iq", "iq", Chaos{For: time.Hour}},
	} {
		t.Run(part.name, func(t *testing.T) {
			var heaps []uint64
			var goroutines []int
			var next time.Duration
			part.afterRound = func(elapsed time.Duration) {
				if elapsed >= next {
					next += part.For / 24
					heaps, goroutines = append(heaps, liveHeap()), append(goroutines, runtime.NumGoroutine())
					fmt.Printf("%s: %9v  heap %5d KiB  goroutines %d\n", part.name, elapsed.Round(time.Second), heaps[len(heaps)-1]>>10, runtime.NumGoroutine())
				}
			}
			part.kept = 50
			result, err := part.Run(t.Context(), Options{Seed: *soakSeed + uint64(i), Air: part.air})
			mustPass(t, result, err)
			t.Logf("seed %d, %.1f hours; recovery: %v", result.Seed, result.Seconds/3600, result.Measures[0])
			for _, c := range result.Checks {
				t.Log(c)
			}
			if err := cmp.Or(flat("bytes of heap", heaps, allowedGrowth), flat("goroutines", goroutines, 0)); err != nil {
				t.Error(err)
			}
		})
	}
}

func liveHeap() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// flat compares the peak of the last quarter of the samples with that of the second.
func flat[N int | uint64](what string, samples []N, allowed N) error {
	quarter := len(samples) / 4
	if quarter == 0 {
		return fmt.Errorf("%d samples of %s show nothing", len(samples), what)
	}
	if early, late := slices.Max(samples[quarter:2*quarter]), slices.Max(samples[3*quarter:]); late > early+allowed {
		return fmt.Errorf("%d %s became %d", early, what, late)
	}
	return nil
}

func TestFlatTellsALeakFromWarmingUp(t *testing.T) {
	t.Parallel()
	if err := flat("bytes", []int{1, 5, 9, 8, 9, 10, 8, 10}, 1); err != nil {
		t.Error(err)
	}
	if flat("bytes", []int{1, 2, 3, 4, 5, 6, 7, 8}, 1) == nil {
		t.Error("steady growth passed for flat")
	}
}
