package pdu

import "github.com/tetragate/tetragate/radio/air"

// Loop is a direct mode burst as a faultless receiver would get it. It shares
// its blocks with tx.
func Loop(tx air.Tx) *air.Rx {
	return &air.Rx{
		Start: tx.Start, Burst: tx.Burst, Carrier: tx.Carrier, OffsetHz: tx.OffsetHz,
		LevelDBm: tx.PowerDBm, Decoder: looped(tx),
	}
}

type looped air.Tx

func (tx looped) Decode(channel air.Channel, half air.Half, colour air.Colour) (air.Block, bool) {
	i := 0
	if half == air.Second {
		i = 1
	}
	if i >= len(tx.Blocks) || tx.Blocks[i].Channel != channel || tx.Burst != air.DSB && colour != tx.Colour {
		return air.Block{}, false
	}
	block := tx.Blocks[i]
	if channel == air.TCHRaw || channel == air.TCHRawHalf {
		block.Soft = make([]float32, len(block.Bits))
		for k, bit := range block.Bits {
			block.Soft[k] = 1 - 2*float32(bit)
		}
	}
	return block, true
}
