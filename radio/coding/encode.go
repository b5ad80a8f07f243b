package coding

import (
	"fmt"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
)

// Encoder codes blocks. The zero value is ready.
type Encoder struct{ scrambler scrambler }

// Append appends the scrambled (type-5) bits of a block to dst.
func (e *Encoder) Append(dst bitfield.Bits, block air.Block, colour air.Colour) (bitfield.Bits, error) {
	if CodedBits(block.Channel) == 0 {
		return dst, fmt.Errorf("there is no logical channel %d", block.Channel)
	}
	if len(block.Bits) != block.Channel.Bits() {
		return dst, fmt.Errorf("a block of %v has %d bits, not %d", block.Channel, block.Channel.Bits(), len(block.Bits))
	}
	start := len(dst)
	dst = appendUnscrambled(dst, block)
	for i, bit := range e.scrambler.sequence(block.Channel, colour) {
		dst[start+i] = (dst[start+i] ^ bit) & 1
	}
	return dst, nil
}

func appendUnscrambled(dst bitfield.Bits, block air.Block) bitfield.Bits {
	var input [maxSteps]byte
	switch channel := block.Channel; {
	case channel == air.AACH:
		return dst.AppendUint(uint64(aachWord(uint32(block.Bits.Uint()))), aachCodedBits)
	case schemes[channel] == nil:
		return append(dst, block.Bits...)
	case schemes[channel].mother == speechCode:
		orderSpeech(input[:], block.Bits, block.Bad)
	default:
		n, check := copy(input[:], block.Bits), crc16(block.Bits)
		for i := range crcBits {
			input[n+i] = byte(check >> (crcBits - 1 - i) & 1)
		}
	}
	return schemes[block.Channel].encode(dst, input[:])
}
