package coding

import (
	"math/bits"

	"github.com/tetragate/tetragate/radio/air"
)

// scramblerTaps is the polynomial of clause 8.2.5.2; bit 32-i stands for X^i.
const scramblerTaps = 0xdb710641

// scrambler remembers the last few sequences, since a station uses few.
type scrambler struct {
	known [4]struct {
		colour   air.Colour
		filled   bool
		sequence [slotBits]byte
	}
	next int
}

// sequence is what a block of the channel is scrambled with.
func (s *scrambler) sequence(channel air.Channel, colour air.Colour) []byte {
	if channel == air.BSCH || channel == air.SCHS || channel == air.SCHH {
		colour = 0
	}
	whole := s.whole(colour)
	if channel == air.TCHRawHalf { // stealing follows scrambling (clause 8.3.1.3.1)
		return whole[halfBits:]
	}
	return whole[:CodedBits(channel)]
}

func (s *scrambler) whole(colour air.Colour) *[slotBits]byte {
	for i := range s.known {
		if entry := &s.known[i]; entry.filled && entry.colour == colour {
			return &entry.sequence
		}
	}
	entry := &s.known[s.next]
	s.next = (s.next + 1) % len(s.known)
	entry.colour, entry.filled = colour, true
	register := uint32(colour)<<2 | 3
	for k := range entry.sequence {
		bit := uint32(bits.OnesCount32(register&scramblerTaps) & 1)
		register = register>>1 | bit<<31
		entry.sequence[k] = byte(bit)
	}
	return &entry.sequence
}
