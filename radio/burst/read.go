package burst

import (
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/coding"
)

// Soft is a soft bit for each bit of a slot: the logarithm of how much likelier 0
// is than 1.
type Soft [SlotBits]float32

// Refiner is a demodulator that can look at its burst again.
type Refiner interface {
	// Refine stores what the signal says of each bit, given prior knowledge of all
	// the others. Unless restart is set, it builds on what its last call learnt.
	Refine(extrinsic, prior *Soft, restart bool)
}

// Result is the outcome of one call of Decode.
type Result struct {
	Half  air.Half
	Block air.Block
	Good  bool // the block passed its check, or has none

	colour air.Colour
	bits   [SlotBits]byte
	soft   Soft
}

// Reader is the air.Decoder of one received burst after another.
type Reader struct {
	// Passes limits the iterations between demodulator and decoder for a block.
	// A burst gets twice as many in all, which bounds the time that it can take.
	// With 0, blocks are decoded once.
	Passes int

	format  *Format
	soft    *Soft
	refiner Refiner
	budget  int
	results []*Result
	used    int

	decoder          coding.Decoder
	block            Soft
	prior, extrinsic Soft
}

// Reset starts on a burst. The refiner may be nil.
func (r *Reader) Reset(f *Format, soft *Soft, refiner Refiner) {
	r.format, r.soft, r.refiner = f, soft, refiner
	r.budget, r.used = 2*r.Passes, 0
}

// Results lists what has been tried on this burst, each attempt once.
func (r *Reader) Results() []*Result { return r.results[:r.used] }

// Decode implements air.Decoder.
func (r *Reader) Decode(channel air.Channel, half air.Half, colour air.Colour) (air.Block, bool) {
	n := coding.CodedBits(channel)
	spans, ok := r.format.place(channel, half, n)
	if n == 0 || !ok {
		return air.Block{}, false
	}
	switch {
	case channel == air.AACH || spans[1].n > 0:
		half = air.Whole
	case spans[0] == r.format.first:
		half = air.First
	default:
		half = air.Second
	}
	result, fresh := r.result(channel, half, colour)
	if fresh {
		r.decode(result, spans)
	}
	if !result.Good && !isSpeech(channel) {
		return air.Block{}, false
	}
	return result.Block, true
}

// result finds an earlier attempt, or makes room for a new one.
func (r *Reader) result(channel air.Channel, half air.Half, colour air.Colour) (result *Result, fresh bool) {
	for _, earlier := range r.Results() {
		if earlier.Block.Channel == channel && earlier.Half == half && earlier.colour == colour {
			return earlier, false
		}
	}
	if r.used == len(r.results) {
		r.results = append(r.results, new(Result))
	}
	result = r.results[r.used]
	r.used++
	result.Block, result.Half, result.colour = air.Block{Channel: channel}, half, colour
	return result, true
}

func (r *Reader) decode(result *Result, spans [2]span) {
	channel := result.Block.Channel
	received := r.load(result, spans, r.soft)
	r.decide(result)
	if r.refiner != nil && r.budget > 0 {
		r.improve(result, spans, received)
	}
	result.Block.Bad = isSpeech(channel) && !result.Good
	if isUnprotected(channel) {
		result.Block.Soft = append(result.soft[:0], r.decoder.Descrambled()...)
	}
}

// load gives the decoder a block's soft bits, and returns them.
func (r *Reader) load(result *Result, spans [2]span, from *Soft) []float32 {
	block := r.block[:0]
	for _, s := range spans {
		block = append(block, from[s.at:s.at+s.n]...)
	}
	r.decoder.Load(result.Block.Channel, result.colour, block)
	return block
}

func (r *Reader) decide(result *Result) {
	result.Block.Bits, result.Good = r.decoder.Append(result.bits[:0])
}

func isSpeech(c air.Channel) bool      { return c == air.TCHS || c == air.TCHSHalf }
func isUnprotected(c air.Channel) bool { return c == air.TCHRaw || c == air.TCHRawHalf }
