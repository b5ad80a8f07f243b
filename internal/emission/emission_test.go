package emission

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/tdma"
)

func TestEmissionsMeetTheLimits(t *testing.T) {
	t.Parallel()
	for _, rate := range []float64{512e3, 600e3, 1e6} {
		report, err := Measure(rate, 8)
		if t.Logf("%.0f: %+v", rate, report); err != nil || !report.Good() {
			t.Errorf("%.0f samples a second fail: %v", rate, err)
		}
	}
}

// spoiled measures a burst after damage to each sample, at a time in seconds.
func spoiled(t *testing.T, damage func(sample complex128, seconds float64) complex128) Report {
	t.Helper()
	const rate = 288_000
	bursts, err := Bursts(1)
	if err != nil {
		t.Fatal(err)
	}
	up, _ := resample.Up(rate)
	samples, reference := up.Flush(up.Convert(nil, bursts[0].Samples)), (Reference - bursts[0].At).Seconds()
	for i, sample := range samples {
		samples[i] = complex64(damage(complex128(sample), float64(i)/rate-reference))
	}
	var meter Meter
	meter.Add(Capture{samples, rate, 0, reference, bursts[0].Symbols})
	return meter.Report()
}

func TestMeterReadsKnownFaults(t *testing.T) {
	t.Parallel()
	tone := func(size float64, hz tdma.Hz) Report {
		return spoiled(t, func(sample complex128, seconds float64) complex128 {
			return sample + cmplx.Rect(size, 2*math.Pi*float64(hz)*seconds)
		})
	}
	// The filter passes a tone whole, and 1 - 0.35/4 of a carrier's power.
	for i, hz := range []tdma.Hz{-25_000, 50_000, -75_000} {
		if got := tone(0.01, hz).AdjacentDBc[i]; math.Abs(got+39.6) > 0.3 {
			t.Errorf("a tone of -40 dB at %d Hz reads %.2f dBc, want -39.6", hz, got)
		}
	}
	if got := tone(0.05, 1000).RMSVectorError; math.Abs(got-0.05) > 0.003 {
		t.Errorf("a tone of 5 %% in the channel reads as a vector error of %.4f", got)
	}
	keyedHard := spoiled(t, func(sample complex128, seconds float64) complex128 {
		if seconds < 0 {
			return 0
		}
		return sample
	})
	if keyedHard.TransientDBc < -35 || keyedHard.Good() {
		t.Errorf("a burst without a ramp reads %.1f dBc", keyedHard.TransientDBc)
	}
}
