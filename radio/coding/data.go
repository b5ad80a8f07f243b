package coding

import (
	"fmt"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// DataRate is a protected circuit mode data channel. Its coded blocks travel as
// air.TCHRaw.
type DataRate uint8

// The channels of EN 300 392-2 clauses 8.3.1.3.2 and 8.3.1.3.3.
const (
	TCH48 DataRate = iota + 1 // TCH/4,8
	TCH24                     // TCH/2,4
)

const maxDepth = 8

var dataSchemes = [...]*scheme{
	TCH48: {mother: signallingCode, steps: 292, cell: puncture(rate2of3, slotBits, 65)},
	TCH24: {mother: signallingCode, steps: 148, cell: puncture(rate1of3, slotBits, 35)},
}

// Bits is the number of information bits in a block: 288 or 144.
func (r DataRate) Bits() int { return dataSchemes[r].steps - tailBits }

// diagonal is the interleaver over several blocks of clause 8.2.4.2.
type diagonal struct {
	rate   DataRate
	depth  int
	blocks int // how many have passed
}

func newDiagonal(rate DataRate, depth int) (diagonal, error) {
	if rate != TCH48 && rate != TCH24 {
		return diagonal{}, fmt.Errorf("there is no data rate %d", rate)
	}
	if depth != 1 && depth != 4 && depth != maxDepth {
		return diagonal{}, fmt.Errorf("the interleaving depth is %d, not 1, 4 or 8", depth)
	}
	return diagonal{rate: rate, depth: depth}, nil
}

// place says, for the k-th bit of the current slot before block interleaving,
// where it is sent, and which bit of which remembered block it is.
func (d *diagonal) place(k int) (sent, block, bit int) {
	j, i := k/(slotBits/d.depth), k%(slotBits/d.depth)
	return 103 * (k + 1) % slotBits, (d.blocks + d.depth - j) % d.depth, j + i*d.depth
}

// DataEncoder codes the blocks of one transmission in turn.
type DataEncoder struct {
	diagonal
	coded [maxDepth][slotBits]byte
}

// NewDataEncoder makes an encoder that interleaves over 1, 4 or 8 blocks.
func NewDataEncoder(rate DataRate, depth int) (*DataEncoder, error) {
	d, err := newDiagonal(rate, depth)
	if err != nil {
		return nil, err
	}
	return &DataEncoder{diagonal: d}, nil
}

// Encode takes the next block and returns the 432 bits of the next slot. A short
// block is filled with zeros and a long one cut. After the last block, depth-1
// calls with nil send the rest.
func (e *DataEncoder) Encode(block bitfield.Bits) bitfield.Bits {
	var input [maxSteps]byte
	copy(input[:e.rate.Bits()], block)
	dataSchemes[e.rate].encode(e.coded[e.blocks%e.depth][:0], input[:])
	out := make(bitfield.Bits, slotBits)
	for k := range slotBits {
		sent, from, bit := e.place(k)
		out[sent] = e.coded[from][bit]
	}
	e.blocks++
	return out
}

// DataDecoder decodes the slots of one transmission in turn.
type DataDecoder struct {
	diagonal
	soft    [maxDepth][slotBits]float32
	trellis trellis
}

// NewDataDecoder makes a decoder for interleaving over 1, 4 or 8 blocks.
func NewDataDecoder(rate DataRate, depth int) (*DataDecoder, error) {
	d, err := newDiagonal(rate, depth)
	if err != nil {
		return nil, err
	}
	return &DataDecoder{diagonal: d}, nil
}

// Decode takes the descrambled soft bits of the next slot: all 432, the last 216
// if the first half was stolen, or none if the slot was lost. It returns the
// block that began depth-1 slots before, or false while there is none yet. These
// channels have no CRC, so the bits may be wrong.
func (d *DataDecoder) Decode(soft []float32) (bitfield.Bits, bool) {
	missing := slotBits - len(soft)
	for k := range slotBits {
		sent, to, bit := d.place(k)
		d.soft[to][bit] = 0
		if sent >= missing {
			d.soft[to][bit] = soft[sent-missing]
		}
	}
	d.blocks++
	if d.blocks < d.depth {
		return nil, false
	}
	complete := d.soft[d.blocks%d.depth][:]
	d.trellis.load(dataSchemes[d.rate], complete)
	return append(bitfield.Bits(nil), d.trellis.decide(complete)[:d.rate.Bits()]...), true
}
