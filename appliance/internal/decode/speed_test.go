package decode

import (
	"io"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
)

func BenchmarkIndependentBaseStation(b *testing.B) {
	const seconds = 16.295
	options := Options{Path: evidence.Path(b, "captures-bs/group-call.cs16"), Out: io.Discard, JSON: true}
	for b.Loop() {
		if err := Run(b.Context(), options); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(seconds*float64(b.N)/b.Elapsed().Seconds(), "×realtime")
}
