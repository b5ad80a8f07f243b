package soapy

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"time"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/modem"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// searchSpan is how far each way an echo is looked for.
	searchSpan = 3 * tdma.Second / 1000
	// minLikeness is the least correlation that counts as the echo.
	minLikeness = 0.6
)

// MeasureDelay sends one slot of random symbols on a carrier, listens to it on
// the same radio, and returns how late it came. That is the chain delay that
// Config.ChainDelay has not yet taken out.
func (r *Radio) MeasureDelay(carrier tdma.Hz, powerDBm float64) (time.Duration, error) {
	if err := r.Tune(carrier); err != nil {
		return 0, err
	}
	_, now, err := r.Read(make([]complex64, 1))
	if err != nil {
		return 0, err
	}
	random, bits := rand.New(rand.NewPCG(1, 1)), make(bitfield.Bits, 432)
	for i := range bits {
		bits[i] = byte(random.IntN(2))
	}
	// A quarter of a second lets the oscillators settle.
	probe := frontend.Transmission{At: now + tdma.Second/4, Carrier: carrier, PowerDBm: powerDBm, Samples: modem.ModulateBits(bits), Last: true}
	if err := r.Write(probe); err != nil {
		return 0, err
	}
	heard, err := r.record(probe.At-searchSpan, len(probe.Samples)+int(2*searchSpan))
	if err != nil {
		return 0, err
	}
	lag, found := findEcho(heard, probe.Samples)
	if !found {
		return 0, errors.New("the radio did not hear its own burst; join its output to its input through an attenuator, and check the gains")
	}
	return time.Duration((lag - float64(searchSpan)) / tdma.SampleRate * float64(time.Second)), nil
}

func (r *Radio) record(from tdma.Time, length int) ([]complex64, error) {
	heard, block := make([]complex64, length), make([]complex64, tdma.Subslot)
	for {
		n, at, err := r.Read(block)
		if err != nil || at >= from+tdma.Time(length) {
			return heard, err
		}
		if skip := max(from-at, 0); skip < tdma.Time(n) {
			copy(heard[at+skip-from:], block[skip:n])
		}
	}
}

// findEcho returns where in heard the probe starts, to a fraction of a sample.
func findEcho(heard, probe []complex64) (lag float64, found bool) {
	likeness, best := make([]float64, len(heard)-len(probe)+1), 0
	for i := range likeness {
		if score := correlate(heard[i:], probe); score > 0 {
			likeness[i] = score / math.Sqrt(correlate(heard[i:], heard[i:][:len(probe)])*correlate(probe, probe))
		}
		if likeness[i] > likeness[best] {
			best = i
		}
	}
	if likeness[best] < minLikeness || best == 0 || best == len(likeness)-1 {
		return 0, false
	}
	before, peak, after := likeness[best-1], likeness[best], likeness[best+1]
	return float64(best) + (after-before)/(2*(2*peak-before-after)), true
}

func correlate(a, b []complex64) float64 {
	var sum complex128
	for i := range b {
		sum += complex128(a[i]) * cmplx.Conj(complex128(b[i]))
	}
	return cmplx.Abs(sum)
}
