// Package acelp is the TETRA full-rate speech codec of EN 300 395-2 clause 4,
// in floating point. It interoperates with the fixed-point reference but is not
// bit-exact.
//
// Signals inside are in units of two PCM steps, and must stay so: the gain
// quantizer works on absolute levels.
package acelp

import (
	"math"
	"time"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// The audio is mono, 16-bit linear.
const (
	SampleRateHz  = 8000
	FrameSamples  = 240
	FrameDuration = 30 * time.Millisecond
)

const (
	subframes       = 4
	subframeSamples = FrameSamples / subframes
)

// vector is one subframe of a signal.
type vector [subframeSamples]float64

// frame is the 137 bits of clause 4.2.2.7.
type frame struct {
	lsp [3]int
	sub [subframes]subframe
}

type subframe struct {
	pitch  int
	pulses pulses
	gains  int
}

// pulses is an entry of the algebraic codebook.
type pulses struct {
	index    [4]int
	negative bool
	shift    int
}

func (f *frame) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "lsp_1_to_3", 8, &f.lsp[0])
	bitfield.Uint(c, "lsp_4_to_6", 9, &f.lsp[1])
	bitfield.Uint(c, "lsp_7_to_10", 9, &f.lsp[2])
	pitchBits := 8
	for i := range f.sub {
		s := &f.sub[i]
		bitfield.Uint(c, "pitch", pitchBits, &s.pitch)
		bitfield.Uint(c, "pulse_4", 3, &s.pulses.index[3])
		bitfield.Uint(c, "pulse_3", 3, &s.pulses.index[2])
		bitfield.Uint(c, "pulse_2", 3, &s.pulses.index[1])
		bitfield.Uint(c, "pulse_1", 5, &s.pulses.index[0])
		c.Bool("sign", &s.pulses.negative)
		bitfield.Uint(c, "shift", 1, &s.pulses.shift)
		bitfield.Uint(c, "gains", 6, &s.gains)
		pitchBits = 5
	}
}

// codebook is a table of rows of equal width.
type codebook struct {
	width  int
	values []int16
}

func (b codebook) row(i int) []int16 { return b.values[i*b.width : (i+1)*b.width] }

// nearest is the row closest to target times scale.
func (b codebook) nearest(target []float64, scale float64) int {
	best, least := 0, math.Inf(1)
	for i := range len(b.values) / b.width {
		distance := 0.0
		for j, v := range b.row(i) {
			d := target[j]*scale - float64(v)
			distance += d * d
		}
		if distance < least {
			best, least = i, distance
		}
	}
	return best
}

// dot is the dot product over the length of a.
func dot(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func (v *vector) dot(w *vector) float64 { return dot(v[:], w[:]) }

// convolve is the start of the convolution of v and h.
func (v *vector) convolve(h *vector) (out vector) {
	for i, x := range v {
		tail := out[i:]
		for j, tap := range h[:len(tail)] {
			tail[j] += x * tap
		}
	}
	return out
}
