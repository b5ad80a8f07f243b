package ether

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"sync"

	"github.com/tetragate/tetragate/radio/internal/vector"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// reach is how many samples either side the interpolator looks at. Six taps
	// leave an error near -55 dB in a signal of four samples a symbol.
	reach = 3
	// padding is the zeros kept around a wave, so that no read needs a check.
	padding = 2 * reach
	// fadingStride is how many samples lie between exact gains of a fading tap.
	fadingStride = 32
)

// wave is samples with padding zeros before and after.
type wave []complex64

func newWave(samples []complex64) wave {
	w := make(wave, len(samples)+2*padding)
	copy(w[padding:], samples)
	return w
}

// addTo adds to out[i] the wave's value at position+i, times gain, which is
// multiplied by turn and then increased by slope after every sample.
func (w wave) addTo(out []complex64, position float64, gain, turn, slope complex64) {
	whole := math.Floor(position)
	first := int(whole) + padding - reach + 1 // of the taps for out[0]
	if first < 0 {
		skip := min(-first, len(out))
		turned := complex64(cmplx.Rect(1, cmplx.Phase(complex128(turn))*float64(skip)))
		gain, slope = (gain+slope*complex(float32(skip), 0))*turned, slope*turned
		out, first = out[skip:], first+skip
	}
	count := min(len(out), len(w)-2*reach+1-first)
	if count <= 0 {
		return
	}
	c := lagrange(position - whole)
	in := w[first : first+count+2*reach-1]
	for i := range out[:count] {
		s := in[i : i+2*reach : i+2*reach]
		re := c[0]*real(s[0]) + c[1]*real(s[1]) + c[2]*real(s[2]) + c[3]*real(s[3]) + c[4]*real(s[4]) + c[5]*real(s[5])
		im := c[0]*imag(s[0]) + c[1]*imag(s[1]) + c[2]*imag(s[2]) + c[3]*imag(s[3]) + c[4]*imag(s[4]) + c[5]*imag(s[5])
		out[i] += vector.Mul(complex(re, im), gain)
		gain = vector.Mul(gain+slope, turn)
		if slope != 0 {
			slope = vector.Mul(slope, turn)
		}
	}
}

// lagrange gives the weights of six samples for the point that lies fraction
// beyond the third.
func lagrange(fraction float64) (weights [2 * reach]float32) {
	for i := range weights {
		weight := 1.0
		for j := range weights {
			if j != i {
				weight *= (fraction + float64(reach-1-j)) / float64(i-j)
			}
		}
		weights[i] = float32(weight)
	}
	return weights
}

// view says how a stretch of output samples sees a wave.
type view struct {
	position        float64 // in the wave, of the first output sample
	at              float64 // the time of that sample, for the fading
	amplitude       float64
	phase, rotation float64 // radians, and radians a sample
}

// addThrough adds the wave to out as it arrives through a channel.
func (w wave) addThrough(out []complex64, v view, f *Fading) {
	turn := complex64(cmplx.Rect(1, v.rotation))
	if f == nil {
		w.addTo(out, v.position, complex64(cmplx.Rect(v.amplitude, v.phase)), turn, 0)
		return
	}
	for i, delay := range [...]float64{0, f.echoDelay} {
		next := f.taps[i].gain(v.at)
		for done := 0; done < len(out); done += fadingStride {
			carrier := complex64(cmplx.Rect(v.amplitude, v.phase+v.rotation*float64(done)))
			gain := next
			next = f.taps[i].gain(v.at + float64(done+fadingStride))
			w.addTo(out[done:min(done+fadingStride, len(out))], v.position+float64(done)-delay, gain*carrier, turn, (next-gain)*carrier/fadingStride)
		}
	}
}

// Apply returns samples as they come out of the channel, the first at the time
// at. They are taken to have silence before and after them.
func (f *Fading) Apply(samples []complex64, at tdma.Time) []complex64 {
	out := make([]complex64, len(samples))
	newWave(samples).addThrough(out, view{at: float64(at), amplitude: 1}, f)
	return out
}

// AddNoise adds white Gaussian noise that gives a signal with an RMS of 1 the
// stated Es/N0.
func AddNoise(samples []complex64, esN0dB float64, random *rand.Rand) {
	deviation := math.Sqrt(float64(tdma.Symbol) / fromDB(esN0dB) / 2)
	for i := range samples {
		samples[i] += complex(float32(deviation*random.NormFloat64()), float32(deviation*random.NormFloat64()))
	}
}

// noiseTable is Gaussian noise with a power of 1. A receiver's noise is
// stretches of it, each from a random place and turned by a random angle, which
// costs a tenth of drawing every sample.
var noiseTable = sync.OnceValue(func() []complex64 {
	table := make([]complex64, 1<<16)
	AddNoise(table, toDB(float64(tdma.Symbol)), rand.New(rand.NewPCG(0, 0)))
	return table
})

// fillNoise overwrites out, which is no longer than a slot, with noise.
func fillNoise(out []complex64, powerMW float64, random *rand.Rand) {
	table := noiseTable()
	gain := complex64(cmplx.Rect(math.Sqrt(powerMW), 2*math.Pi*random.Float64()))
	for i, s := range table[random.Int32N(int32(len(table)-len(out))):][:len(out)] {
		out[i] = vector.Mul(s, gain)
	}
}
