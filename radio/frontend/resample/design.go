package resample

import (
	"math"

	"github.com/tetragate/tetragate/radio/internal/fir"
)

const (
	// passbandHz holds a carrier, 12.15 kHz each way, that is 5 kHz off.
	passbandHz = 18_000
	// passbandShare narrows it for rates that leave no room for that.
	passbandShare = 0.39
	// stopbandDB is the least attenuation of aliases and images.
	stopbandDB = 95
	// timingRate is the finest grid of instants, per second, that gets filters
	// of its own. Rates with no simple ratio are rounded to it.
	timingRate = 400e6
)

// design makes a Kaiser-windowed low-pass filter that keeps aliases and images
// out of the passband, with a phase for each place that an output can take
// between two inputs.
func design(inputRate, outputRate float64, places uint64) *fir.Bank {
	slower := min(inputRate, outputRate)
	transition := 2 * math.Pi * (slower - 2*min(passbandHz, passbandShare*slower)) / inputRate
	length := fir.Padded(int(math.Ceil((stopbandDB - 7.95) / (2.285 * transition))))
	// The taps that padding adds go into attenuation.
	beta := 0.1102 * (2.285*transition*float64(length) + 7.95 - 8.7)

	phases := make([][]float32, min(places, uint64(timingRate/inputRate)))
	taps := make([]float64, length)
	for p := range phases {
		var gain float64
		for k := range taps {
			distance := float64(k-(length/2-1)) - float64(p)/float64(len(phases))
			edge := distance / float64(length/2)
			taps[k] = sinc(distance*slower/inputRate) * besselI0(beta*math.Sqrt(1-edge*edge))
			gain += taps[k]
		}
		phases[p] = make([]float32, length)
		for k, tap := range taps {
			phases[p][k] = float32(tap / gain)
		}
	}
	return fir.New(phases...)
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > sum*1e-12; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
