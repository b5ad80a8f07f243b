package sim

import (
	"flag"
	"runtime/debug"
	"testing"
	"time"

	"github.com/tetragate/tetragate/appliance/internal/leaktest"
)

var (
	soak     = flag.Bool("soak", false, "run the soak, which takes minutes")
	soakSeed = flag.Uint64("soak.seed", 1, "the seed of the soak's first world")
)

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
			part.afterRound = leaktest.Watch(t, part.For, leaktest.Heap(256), leaktest.Goroutines(0))
			part.kept = 50
			result, err := part.Run(t.Context(), Options{Seed: *soakSeed + uint64(i), Air: part.air})
			mustPass(t, result, err)
			t.Logf("seed %d, %.1f hours; recovery: %v", result.Seed, result.Seconds/3600, result.Measures[0])
			for _, c := range result.Checks {
				t.Log(c)
			}
		})
	}
}
