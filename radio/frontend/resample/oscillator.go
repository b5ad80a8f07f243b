package resample

import (
	"math"

	"github.com/tetragate/tetragate/radio/internal/vector"
)

// oscillator shifts samples in frequency. It turns a short table by a phase
// that is kept in double precision, so that no error builds up.
type oscillator struct {
	rate   float64
	step   float64 // cycles a sample
	cycles float64 // the phase of the next sample
	table  [256]complex64
}

func phasor(cycles float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * cycles)
	return complex(cos, sin)
}

func (o *oscillator) tune(hz float64) {
	o.step = hz / o.rate
	turn, value := phasor(o.step), complex(1, 0)
	for i := range o.table {
		o.table[i] = complex64(value)
		value *= turn
	}
}

func (o *oscillator) skip(samples int64) {
	_, o.cycles = math.Modf(o.cycles + float64(samples)*o.step)
}

// mix writes the shifted src to dst, which may be src itself.
func (o *oscillator) mix(dst, src []complex64) {
	if o.step == 0 && o.cycles == 0 {
		copy(dst, src)
		return
	}
	for len(src) > 0 {
		n := min(len(src), len(o.table))
		vector.Rotate(dst, src[:n], o.table[:], complex64(phasor(o.cycles)))
		o.skip(int64(n))
		dst, src = dst[n:], src[n:]
	}
}
