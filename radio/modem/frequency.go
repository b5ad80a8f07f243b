package modem

import (
	"math"
	"math/bits"

	"github.com/tetragate/tetragate/radio/internal/vector"
)

// The fourth power of the symbols is a tone at four times the frequency error.
// Summed in pairs they fit a transform of 256 points twice over.
const (
	spectrumBits = 8
	spectrumSize = 1 << spectrumBits
	binHz        = symbolRate / 2 / spectrumSize / 4
)

type spectrum [spectrumSize]complex64

var twiddles = func() (table [spectrumSize / 2]complex64) {
	for i := range table {
		table[i] = phasor(-2 * math.Pi * float64(i) / spectrumSize)
	}
	return table
}()

// fineError finds the frequency error of symbols, to a few hertz. It should be
// within a few hundred of coarseHz. A weak tone is taken more readily near
// likelyHz, which may be infinite.
func (s *spectrum) fineError(symbols []complex64, coarseHz, likelyHz float64) float64 {
	const coarseSpreadHz, likelySpreadHz, likelyNats = 300, 40, 4
	energy := s.load(symbols, coarseHz)
	s.transform()
	likely, unit := float32(likelyHz-coarseHz), 1/(energy+tiny)
	best, bestScore := 0, float32(math.Inf(-1))
	for bin := -spectrumSize / 2; bin < spectrumSize/2; bin++ {
		hz := float32(bin) * float32(binHz)
		score := power(s[bin&(spectrumSize-1)])*unit - hz*hz*(0.5/coarseSpreadHz/coarseSpreadHz)
		if miss := hz - likely; miss*miss < likelySpreadHz*likelySpreadHz {
			score += likelyNats
		}
		if score > bestScore {
			best, bestScore = bin, score
		}
	}
	size := func(bin int) float64 { return math.Sqrt(float64(power(s[bin&(spectrumSize-1)]))) }
	below, at, above := size(best-1), size(best), size(best+1)
	between := (above - below) / (2*max(2*at-above-below, 0) + tiny)
	return coarseHz + (float64(best)+min(max(between, -1), 1))*binHz
}

// load stores the pairs in bit-reversed order, less coarseHz, and returns their energy.
func (s *spectrum) load(symbols []complex64, coarseHz float64) (energy float32) {
	// The eighth of a turn that every symbol adds becomes half a turn.
	turn := phasor(math.Pi - 4*2*math.Pi*coarseHz/symbolRate)
	double, phase := vector.Mul(turn, turn), complex64(1)
	for i := range spectrumSize / 2 {
		var pair complex64
		if 2*i+1 < len(symbols) {
			pair = vector.Mul(fourth(symbols[2*i])+vector.Mul(fourth(symbols[2*i+1]), turn), phase)
		}
		at := bits.Reverse8(uint8(i))
		s[at], s[at+1] = pair, pair // the first stage, as the second half is zero
		energy += power(pair)
		phase = vector.Mul(phase, double)
	}
	return energy
}

// transform runs the remaining stages of a radix-2 Fourier transform.
func (s *spectrum) transform() {
	for half := 2; half < spectrumSize; half *= 2 {
		for j := range half {
			w := twiddles[j*(spectrumSize/2/half)]
			for i := j; i < spectrumSize; i += 2 * half {
				low, high := &s[uint8(i)], &s[uint8(i+half)]
				a, b := *low, vector.Mul(*high, w)
				*low, *high = a+b, a-b
			}
		}
	}
}
