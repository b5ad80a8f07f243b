package resample

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/tetragate/tetragate/radio/tdma"
)

const modem = tdma.SampleRate

var rates = []float64{36_000, 44_100, 48_000, 71_999, modem, 96_000, 250_000, 1e6 / 3, 512_000, 600_000, 1_000_003, 2_048_000, 2_400_000}

func tone(hz, rate float64, count int) []complex64 {
	samples := make([]complex64, count)
	for i := range samples {
		samples[i] = complex64(phasor(hz * float64(i) / rate))
	}
	return samples
}

// inPieces converts src in blocks of random sizes.
func inPieces(c *Converter, src []complex64) (out []complex64) {
	random := rand.New(rand.NewPCG(3, 4))
	for len(src) > 0 {
		n := min(len(src), 1+random.IntN(1<<random.IntN(14)))
		out, src = c.Convert(out, src[:n]), src[n:]
	}
	return c.Flush(out)
}

// differenceDB is the power of got-want, away from the ends.
func differenceDB(got, want []complex64) float64 {
	var sum float64
	from, until := len(got)/10, len(got)*9/10
	for i := from; i < until; i++ {
		sum += math.Pow(cmplx.Abs(complex128(got[i]-want[i])), 2)
	}
	return 10 * math.Log10(sum/float64(until-from))
}

func must(c *Converter, err error) *Converter {
	if err != nil {
		panic(err)
	}
	return c
}

// A tone that equals the ideal one sample by sample has the right gain,
// frequency and delay, and no images.
func TestTonesComeOutOnTime(t *testing.T) {
	t.Parallel()
	for _, rate := range rates {
		offset := math.Floor((rate - 36_000) / 5)
		for _, hz := range []float64{0, -9000, 12_150} {
			down, up := must(Down(rate)), must(Up(rate))
			down.SetOffset(offset)
			up.SetOffset(offset)
			count := int(rate / 25)
			got := inPieces(down, tone(hz+offset, rate, count))
			if want := int(math.Ceil(float64(count) * modem / rate)); len(got) != want {
				t.Errorf("down from %v: %d samples, want %d", rate, len(got), want)
			}
			if db := differenceDB(got, tone(hz, modem, len(got))); db > -82 {
				t.Errorf("down from %v, %v Hz: error %.1f dB", rate, hz, db)
			}
			got = inPieces(up, tone(hz, modem, modem/25))
			if db := differenceDB(got, tone(hz+offset, rate, len(got))); db > -82 {
				t.Errorf("up to %v, %v Hz: error %.1f dB", rate, hz, db)
			}
		}
	}
}

func TestNothingAliasesIntoTheChannel(t *testing.T) {
	t.Parallel()
	for _, rate := range []float64{250_000, 512_000, 600_000, 1e6, 2_400_000} {
		down := must(Down(rate))
		for hz := 54_500.0; hz < rate/2; hz *= 1.07 {
			down.Restart(0)
			got := inPieces(down, tone(hz, rate, int(rate/200)))
			if db := differenceDB(got, make([]complex64, len(got))); db > -92 {
				t.Errorf("%v Hz at %v comes through at %.1f dB", hz, rate, db)
			}
		}
	}
}

func TestRestartKeepsTheOriginForYears(t *testing.T) {
	t.Parallel()
	const rate, tenYears = 512_000, 10 * 365 * 86_400
	for _, seconds := range []int64{-3, 0, tenYears} {
		down, whole := must(Down(rate)), tone(5000, rate, 5000)
		down.Restart(seconds*rate + 100)
		if got := down.Next() - seconds*modem; got != 15 {
			t.Fatalf("at %d s the first output is %d, want 15", seconds, got)
		}
		got := inPieces(down, whole[100:])
		if db := differenceDB(got, tone(5000, modem, 1000)[15:]); db > -90 {
			t.Errorf("at %d s: error %.1f dB", seconds, db)
		}
	}
}

func TestOutputLagsByLookaheadOnly(t *testing.T) {
	down := must(Down(600_000))
	if seconds := float64(down.Lookahead()) / 600_000; seconds > 100e-6 {
		t.Errorf("lookahead of %v s", seconds)
	}
	if got := len(down.Convert(nil, make([]complex64, 600+down.Lookahead()))); got != 72 {
		t.Errorf("%d outputs for a millisecond, want 72", got)
	}
}

func TestNoAllocation(t *testing.T) {
	src, dst := make([]complex64, 900), make([]complex64, 0, 8000)
	for _, c := range []*Converter{must(Down(600_000)), must(Up(600_000))} {
		if n := testing.AllocsPerRun(20, func() { c.SetOffset(62_500); c.Flush(c.Convert(dst, src)) }); n != 0 {
			t.Errorf("%v allocations a block", n)
		}
	}
}

func TestBadRatesAreRefused(t *testing.T) {
	for _, rate := range []float64{0, -72_000, 35_999, 2_400_001, math.NaN(), math.Inf(1)} {
		if _, err := Down(rate); err == nil {
			t.Errorf("%v was accepted", rate)
		}
	}
}

func BenchmarkConvert(b *testing.B) {
	for _, rate := range []float64{512_000, 600_000, 2_400_000} {
		run := func(name string, c *Converter, inputRate float64) {
			b.Run(fmt.Sprintf("%s/%.0f", name, rate), func(b *testing.B) {
				c.SetOffset(62_500)
				src, dst := tone(1000, inputRate, int(inputRate/500)), make([]complex64, 0, 8000)
				for b.Loop() {
					c.Convert(dst, src)
				}
				b.ReportMetric(100*b.Elapsed().Seconds()/(float64(b.N)/500), "%core")
			})
		}
		run("down", must(Down(rate)), rate)
		run("up", must(Up(rate)), modem)
	}
}
