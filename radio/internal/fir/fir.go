// Package fir filters complex samples with real taps. It holds the inner loop
// of rate conversion and of the matched filter, in AVX2, NEON and portable Go.
package fir

// lanes is how many taps the vector kernels take in one turn of their loop.
const lanes = 8

// One is a distance of one sample, as Bank.Run counts positions.
const One uint64 = 1 << 32

// Bank is one or more filters of equal length: the phases of a polyphase filter.
type Bank struct {
	taps   []float32 // phase after phase, each tap twice: for I and for Q
	length int
	phases int
}

// Padded is the length that a bank gives to filters of this many taps.
func Padded(taps int) int { return (taps + lanes - 1) / lanes * lanes }

// New makes a bank of the given phases, padded at the end with zeros.
func New(phases ...[]float32) *Bank {
	b := &Bank{length: lanes, phases: len(phases)}
	for _, taps := range phases {
		b.length = max(b.length, Padded(len(taps)))
	}
	b.taps = make([]float32, 2*b.length*b.phases)
	for p, taps := range phases {
		row := b.taps[2*b.length*p:]
		for k, tap := range taps {
			row[2*k], row[2*k+1] = tap, tap
		}
	}
	return b
}

// Len is how many samples each output reads, padding included.
func (b *Bank) Len() int { return b.length }

// Phases is the number of filters.
func (b *Bank) Phases() int { return b.phases }

// Run computes dst[i] at position+i*step. The whole part of a position is the
// first sample of src that is read, and its fraction picks the phase.
func (b *Bank) Run(dst, src []complex64, position, step uint64) {
	if len(dst) == 0 {
		return
	}
	// The vector kernels check no bounds.
	_ = src[(position+uint64(len(dst)-1)*step)/One+uint64(b.length)-1]
	_ = b.taps[0]
	b.run(dst, src, position, step)
}

// RunPortable is Run without vector instructions, to compare speed and results.
func (b *Bank) RunPortable(dst, src []complex64, position, step uint64) {
	for i := range dst {
		phase := int(position % One * uint64(b.phases) / One)
		taps := b.taps[2*b.length*phase:][:2*b.length]
		window := src[position/One:][:b.length]
		var re0, im0, re1, im1 float32
		for len(window) >= 4 && len(taps) >= 8 {
			re0 += real(window[0])*taps[0] + real(window[2])*taps[4]
			im0 += imag(window[0])*taps[0] + imag(window[2])*taps[4]
			re1 += real(window[1])*taps[2] + real(window[3])*taps[6]
			im1 += imag(window[1])*taps[2] + imag(window[3])*taps[6]
			window, taps = window[4:], taps[8:]
		}
		dst[i] = complex(re0+re1, im0+im1)
		position += step
	}
}
