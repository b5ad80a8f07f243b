package modem

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/tdma"
)

// idealPulse is the closed form of the root raised cosine, at a time in symbols.
func idealPulse(t float64) float64 {
	t += 1e-6 // off its removable singularities
	x := 4 * rollOff * t
	return (math.Sin(math.Pi*t*(1-rollOff)) + x*math.Cos(math.Pi*t*(1+rollOff))) / (math.Pi * t * (1 - x*x))
}

// Clause 5 summed term by term: table 5.1 and the ideal pulse.
func TestModulationFollowsClause5(t *testing.T) {
	t.Parallel()
	r, bits := rand.New(rand.NewPCG(1, 1)), make(bitfield.Bits, 600)
	for i := range bits {
		bits[i] = byte(r.IntN(2))
	}
	steps := map[string]float64{"11": -3, "01": 3, "00": 1, "10": -1}
	symbols := []complex128{1}
	for i := 0; i < len(bits); i += 2 {
		symbols = append(symbols, symbols[i/2]*cmplx.Rect(1, steps[bits[i:i+2].String()]*math.Pi/4))
	}
	samples, square := ModulateBits(bits), 0.0
	for n := 200; n < 1000; n++ {
		var want complex128
		for k, symbol := range symbols {
			want += symbol * complex(idealPulse(float64(n)/4-float64(k)), 0)
		}
		square += math.Pow(cmplx.Abs(complex128(samples[n])-want), 2) / 800
	}
	if math.Sqrt(square) > 0.01 {
		t.Errorf("the samples differ from the ideal by %.2f %% RMS", 100*math.Sqrt(square))
	}
}

func isolated(t *testing.T, kind air.Burst, channels ...air.Channel) []complex64 {
	t.Helper()
	tx := air.Tx{Start: 1000, Burst: kind}
	for _, c := range channels {
		tx.Blocks = append(tx.Blocks, air.Block{Channel: c, Bits: make(bitfield.Bits, c.Bits())})
	}
	bits, err := new(burst.Builder).Build(&tx)
	if err != nil {
		t.Fatal(err)
	}
	out := make([]complex64, 3000)
	samples, at := new(Modulator).Modulate(&tx, bits)
	copy(out[at:], samples)
	return out
}

// Table 6.8 gives the symbols allowed for ramping; outside them a mobile must be
// 70 dB down and a base station 40 dB.
func TestRampsKeepTheTimeMask(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		samples                     []complex64
		delay, up, useful, down, dB int
	}{
		{isolated(t, air.CUB, air.SCHHU), 17, 16, 103, 15, -70},
		{isolated(t, air.NUB1, air.SCHF), 17, 16, 231, 15, -70},
		{isolated(t, air.DNB1, air.SCHF), 17, 16, 235, 15, -70},
		{isolated(t, air.DiscontinuousNDB1, air.AACH, air.SCHF), 5, 7, 246, 7, -40},
	} {
		filtered := make([]complex64, len(c.samples)-2*pulseReach)
		for i := range filtered {
			for k := -pulseReach; k <= pulseReach; k++ {
				filtered[i] += scale(c.samples[i+pulseReach+k], pulseAt(k))
			}
			symbol, level := float64(i+pulseReach-1000)/4-float64(c.delay), decibels(float64(power(filtered[i])))
			if (symbol < -float64(c.up) || symbol > float64(c.useful+c.down)) && level > float64(c.dB) {
				t.Fatalf("%d symbols: %.0f dBc at symbol %v", c.useful, level, symbol)
			}
			if symbol >= 0 && symbol <= float64(c.useful) && symbol == math.Floor(symbol) && math.Abs(level) > 0.1 {
				t.Fatalf("%d symbols: SN%v has %.2f dBc", c.useful, symbol, level)
			}
		}
	}
}

// oracle is a Detector that knows of one burst.
type oracle struct{ candidates []Candidate }

func (o *oracle) Scan(found []Candidate, _ []complex64, _ tdma.Time) []Candidate {
	found, o.candidates = append(found, o.candidates...), nil
	return found
}

type spy struct {
	coherent
	loaded int
}

func (s *spy) Load(symbols []complex64, _ int, _ float32) { s.loaded = len(symbols) }

func TestStagesCanBeReplaced(t *testing.T) {
	t.Parallel()
	for want, detector := range []*oracle{{}, {[]Candidate{{Burst: air.DNB1, Start: 1001}}}} {
		refiner, heard := new(spy), 0
		r := NewReceiver(Stages{Detector: func(air.Link) Detector { return detector }, Refiner: refiner}, func(b *Burst) {
			if heard++; b.Start != 1000 || b.Refiner != burst.Refiner(refiner) || refiner.loaded != 236 {
				t.Errorf("got %+v", b)
			}
		})
		r.Tune(air.Direct)
		if r.Push(isolated(t, air.DNB1, air.SCHF), 0); heard != want {
			t.Errorf("%d bursts, want %d", heard, want)
		}
	}
}
