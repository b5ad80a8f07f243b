package daemon

import (
	"math"
	"math/cmplx"
)

const (
	spectrumBins = 256
	floorDBm     = -200
)

// spectrum averages the power of Hann-windowed blocks of samples.
type spectrum struct {
	block  []complex128
	power  [spectrumBins]float64
	blocks int
}

var hann, twiddles = func() (window [spectrumBins]float64, roots [spectrumBins / 2]complex128) {
	for i := range window {
		// Scaled so that a tone's bin shows the tone's power.
		window[i] = (1 - math.Cos(2*math.Pi*float64(i)/spectrumBins)) / spectrumBins
	}
	for i := range roots {
		roots[i] = cmplx.Rect(1, -2*math.Pi*float64(i)/spectrumBins)
	}
	return window, roots
}()

func (s *spectrum) add(samples []complex64) {
	for _, sample := range samples {
		weight := hann[len(s.block)]
		s.block = append(s.block, complex(float64(real(sample))*weight, float64(imag(sample))*weight))
		if len(s.block) < spectrumBins {
			continue
		}
		var bins [spectrumBins]complex128
		transform(bins[:], s.block, 1)
		for i, bin := range bins {
			s.power[(i+spectrumBins/2)%spectrumBins] += real(bin)*real(bin) + imag(bin)*imag(bin)
		}
		s.block, s.blocks = s.block[:0], s.blocks+1
	}
}

// take returns the mean since the last take.
func (s *spectrum) take() []float32 {
	levels := make([]float32, spectrumBins)
	for i, power := range s.power {
		levels[i] = float32(finite(10 * math.Log10(power/float64(s.blocks))))
	}
	s.power, s.blocks = [spectrumBins]float64{}, 0
	return levels
}

// transform is the FFT of every stride-th element of in, for four or more.
func transform(out, in []complex128, stride int) {
	half := len(out) / 2
	if half == 2 { // Three calls in four would be for less.
		a, b, c, d := in[0]+in[2*stride], in[0]-in[2*stride], in[stride]+in[3*stride], in[stride]-in[3*stride]
		d = complex(imag(d), -real(d))
		out[0], out[1], out[2], out[3] = a+c, b+d, a-c, b-d
		return
	}
	transform(out[:half], in, 2*stride)
	transform(out[half:], in[stride:], 2*stride)
	for i := range half {
		odd := twiddles[i*stride] * out[half+i]
		out[i], out[half+i] = out[i]+odd, out[i]-odd
	}
}

// finite rounds a level to a tenth, and makes one that JSON cannot carry the floor.
func finite(level float64) float64 {
	if math.IsNaN(level) || math.IsInf(level, 0) {
		return floorDBm
	}
	return math.Round(level*10) / 10
}
