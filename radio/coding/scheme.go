// Package coding is the channel coding of TETRA: from the information bits of a
// logical channel to scrambled bits and back, with soft decisions (EN 300 392-2
// clause 8, and EN 300 395-2 clause 5 for speech).
//
// A soft bit is the logarithm of how much likelier 0 is than 1.
package coding

import (
	"math/bits"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/internal/vector"
)

const (
	tailBits  = 4
	crcBits   = 16
	slotBits  = 432
	halfBits  = slotBits / 2
	maxSteps  = 292
	stepCells = len(vector.Step{})
	maxCells  = maxSteps * stepCells
)

// mother is a convolutional code before puncturing.
type mother struct {
	trellis vector.Code
	outputs [32][stepCells]byte // by the last five input bits, the newest lowest
}

// The fourth generator of clause 8.2.3.1.1 is punctured at every rate in use.
var (
	signallingCode = newMother(0b10011, 0b11101, 0b10111)
	speechCode     = newMother(0b11111, 0b11011, 0b10101)
)

// newMother takes generators in which bit i is the coefficient of D^i.
func newMother(generators ...uint) *mother {
	m := new(mother)
	for g, generator := range generators {
		for register := range m.outputs {
			m.outputs[register][g] = byte(bits.OnesCount(uint(register)&generator) & 1)
		}
		for j := range m.trellis[g] {
			m.trellis[g][j] = 1 - 2*int16(m.outputs[2*j][g])
		}
	}
	return m
}

// scheme is a punctured, interleaved convolutional code. Its cells are the
// mother code's outputs, stepCells to an input bit, and then any bits that are
// sent uncoded.
type scheme struct {
	mother  *mother
	steps   int     // input bits, tail included
	uncoded int     // bits that bypass the code
	cell    []int16 // which cell each sent bit is
}

var (
	rate2of3 = []int{1, 2, 5}          // clause 8.2.3.1.3
	rate1of3 = []int{1, 2, 3, 5, 6, 7} // clause 8.2.3.1.4

	syncScheme = signallingScheme(60, 11)
	halfScheme = signallingScheme(124, 101)

	schemes = [air.TCHRawHalf + 1]*scheme{
		air.BSCH: syncScheme, air.SCHS: syncScheme,
		air.BNCH: halfScheme, air.SCHHD: halfScheme, air.STCH: halfScheme, air.SCHH: halfScheme,
		air.SCHHU:    signallingScheme(92, 13),
		air.SCHF:     signallingScheme(268, 103),
		air.TCHS:     speechScheme(2),
		air.TCHSHalf: speechScheme(1),
	}
)

// CodedBits is the length on air of a channel's block, or 0 for no channel.
func CodedBits(channel air.Channel) int {
	switch {
	case channel == air.AACH:
		return aachCodedBits
	case channel == air.TCHRaw || channel == air.TCHRawHalf:
		return channel.Bits()
	case int(channel) < len(schemes) && schemes[channel] != nil:
		return len(schemes[channel].cell)
	}
	return 0
}

func signallingScheme(informationBits, stride int) *scheme {
	steps := informationBits + crcBits + tailBits
	return &scheme{mother: signallingCode, steps: steps, cell: interleave(puncture(rate2of3, steps*3/2, 0), stride)}
}

// puncture lists the n cells that survive (clause 8.2.3.1.2). A further one is
// dropped after every run of that many, unless run is 0.
func puncture(pattern []int, n, run int) []int16 {
	cells := make([]int16, n)
	for j := range cells {
		i := j
		if run > 0 {
			i += j / run
		}
		cells[j] = int16(8*(i/len(pattern)) + pattern[i%len(pattern)] - 1)
	}
	return cells
}

// interleave is the block interleaver of clause 8.2.4.1.
func interleave(cells []int16, stride int) []int16 {
	out := make([]int16, len(cells))
	for i, cell := range cells {
		out[stride*(i+1)%len(cells)] = cell
	}
	return out
}

// encode appends the sent bits for input, which holds the uncoded bits and
// then the code's input.
func (s *scheme) encode(dst, input []byte) []byte {
	var cells [maxCells]byte
	register := byte(0)
	for k, bit := range input[s.uncoded : s.uncoded+s.steps] {
		register = (register<<1 | bit&1) & 31
		*(*[stepCells]byte)(cells[k*stepCells:]) = s.mother.outputs[register]
	}
	copy(cells[s.steps*stepCells:], input[:s.uncoded])
	for _, cell := range s.cell {
		dst = append(dst, cells[cell]&1)
	}
	return dst
}

// crc16 is the check of clause 8.2.3.3.
func crc16(message []byte) uint16 {
	register := uint16(0xffff)
	for _, bit := range message {
		register = register<<1 ^ 0x1021&-(register>>15^uint16(bit&1))
	}
	return ^register
}
