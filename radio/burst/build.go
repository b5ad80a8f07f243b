package burst

import (
	"fmt"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/coding"
)

// Builder codes blocks and lays them out. The zero value is ready.
type Builder struct {
	encoder coding.Encoder
	coded   [SlotBits]byte
	slot    [SlotBits]byte
}

// Build returns the bits of a whole slot, valid until the next call. Those
// outside the format's From and To are sent only between consecutive bursts.
func (b *Builder) Build(tx *air.Tx) (bitfield.Bits, error) {
	f := FormatOf(tx.Burst)
	if f == nil {
		return nil, fmt.Errorf("there is no burst type %d", tx.Burst)
	}
	clear(b.slot[:])
	copy(b.slot[:], f.lead)
	copy(b.slot[f.To:], f.trail)
	for _, field := range f.Fixed {
		copy(b.slot[field.At:], field.Bits)
	}
	if err := b.fill(f, tx); err != nil {
		return nil, fmt.Errorf("building a %v: %w", tx.Burst, err)
	}
	for _, a := range f.adjustments {
		b.adjust(a)
	}
	return b.slot[:], nil
}

// fill puts the blocks, in order, into the broadcast field and the two halves.
func (b *Builder) fill(f *Format, tx *air.Tx) error {
	var fields [4]span
	free := append(append(fields[:0], f.broadcast...), f.first, f.second)
	for i, block := range tx.Blocks {
		coded, err := b.encoder.Append(b.coded[:0], block, tx.Colour)
		if err != nil {
			return err
		}
		if (block.Channel == air.AACH) != (i == 0 && len(f.broadcast) > 0) {
			return fmt.Errorf("block %d is %v, but the AACH comes first in downlink bursts and nowhere else", i+1, block.Channel)
		}
		for len(coded) > 0 {
			if len(free) == 0 || free[0].n > len(coded) {
				return fmt.Errorf("block %d, %v, does not fit", i+1, block.Channel)
			}
			coded, free = coded[copy(b.slot[free[0].at:][:free[0].n], coded):], free[1:]
		}
	}
	if len(free) > 0 {
		return fmt.Errorf("%d blocks do not fill it", len(tx.Blocks))
	}
	return nil
}

func (b *Builder) adjust(a adjustment) {
	sum := 0
	for n := a.from; n <= a.to; n++ {
		sum += PhaseStep(b.slot[2*n-2], b.slot[2*n-1])
	}
	for dibit := range byte(4) {
		if (sum+PhaseStep(dibit>>1, dibit))%8 == 0 {
			b.slot[2*a.symbol-2], b.slot[2*a.symbol-1] = dibit>>1, dibit&1
		}
	}
}
