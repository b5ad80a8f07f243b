// Package modem is the π/4-DQPSK modem of TETRA (EN 300 392-2 clause 5), at
// four samples a symbol: a modulator, and a receiver that finds bursts, their
// timing and their frequency by itself.
package modem

import (
	"math"

	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	symbolSamples = int(tdma.Symbol)
	slotSymbols   = int(tdma.Slot / tdma.Symbol)
	symbolRate    = float64(tdma.SampleRate / tdma.Symbol)
	rollOff       = 0.35

	pulseSymbols = 8                            // on each side of the peak
	pulseReach   = pulseSymbols * symbolSamples // the same in samples
)

// pulse is one half of the transmit and receive filter, from the peak outwards,
// with a gain of 1 at 0 Hz.
var pulse = designPulse()

// rootRaisedCosine is the spectrum of clause 5.5.
func rootRaisedCosine(hz float64) float64 {
	excess := (math.Abs(hz)/symbolRate - (1-rollOff)/2) / rollOff
	return math.Cos(math.Pi / 2 * min(max(excess, 0), 1))
}

// designPulse fits the taps to that spectrum by least squares, counting errors in
// the adjacent channel far more. Merely cutting the ideal pulse to this length
// would let a strong neighbour in.
func designPulse() (taps [pulseReach + 1]float64) {
	const stepHz, adjacentWeight = 100, 2000
	var normal [len(taps)][len(taps) + 1]float64
	for hz := stepHz / 2.0; hz < tdma.SampleRate/2; hz += stepHz {
		adjacent := rootRaisedCosine(min(hz-float64(tdma.Raster), 0))
		weight := 1 + adjacentWeight*adjacent*adjacent
		row := [len(taps) + 1]float64{0: 1, len(taps): rootRaisedCosine(hz)}
		for k := 1; k < len(taps); k++ {
			row[k] = 2 * math.Cos(2*math.Pi*hz*float64(k)/tdma.SampleRate)
		}
		for i := range normal {
			for j, v := range row {
				normal[i][j] += weight * row[i] * v
			}
		}
	}
	for i := range normal { // Gauss-Jordan; the matrix is positive definite
		for other := range normal {
			if other == i {
				continue
			}
			factor := normal[other][i] / normal[i][i]
			for j, v := range normal[i] {
				normal[other][j] -= factor * v
			}
		}
	}
	for i := range taps {
		taps[i] = normal[i][len(taps)] / normal[i][i]
	}
	return taps
}

func pulseAt(sample int) float32 { return float32(pulse[max(sample, -sample)]) }
