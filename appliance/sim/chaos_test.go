package sim

import (
	"testing"
	"time"
)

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
