package burst

import "github.com/tetragate/tetragate/radio/air"

// Differential encoding is an inner code with four states, so the demodulator and
// the convolutional decoder can improve each other's soft bits in turn.

const (
	certain        = 30   // the soft value of a known bit
	extrinsicScale = 0.75 // makes up for the optimism of max-log decoding

	// A wrong block passes a 16-bit CRC about once in 65 536 trials, so iteration gets
	// few, and spends them only when no more than one coded bit in trialDoubt is in
	// doubt. The last may have twice the doubt.
	maxTrials  = 3
	trialDoubt = 24
	// Above this expected share of errors a first decoding is hardly ever right, so a
	// good CRC is not believed until iteration agrees.
	suspectRate = 0.07

	// Iterating cannot help a block with fewer expected errors than cleanErrors:
	// if it fails, it is of another channel or colour. Nor can it help above
	// hopelessRate.
	cleanErrors  = 0.1
	hopelessRate = 0.2
)

// improve decodes a block again if the first decoding leaves something to gain.
func (r *Reader) improve(result *Result, spans [2]span, received []float32) {
	channel := result.Block.Channel
	errors := expectedErrors(received)
	rate := errors / float32(len(received))
	believed := result.Good && (channel == air.AACH || rate < suspectRate) && !isSpeech(channel) && !isUnprotected(channel)
	if believed || errors < cleanErrors || rate > hopelessRate {
		return
	}
	clear(r.prior[:])
	for _, field := range r.format.Fixed {
		for i, bit := range field.Bits {
			r.prior[field.At+i] = certain * (1 - 2*float32(bit))
		}
	}
	if channel != air.AACH && !isUnprotected(channel) {
		r.iterate(result, spans)
		return
	}
	r.pass(result, spans, true)
	r.decide(result)
}

func (r *Reader) pass(result *Result, spans [2]span, first bool) {
	r.budget--
	r.refiner.Refine(&r.extrinsic, &r.prior, first)
	r.load(result, spans, &r.extrinsic)
}

// iterate runs passes until the block is good or they stop helping. The speech
// CRC is too short to stop on, so speech is checked once, at the end.
func (r *Reader) iterate(result *Result, spans [2]span) {
	speech := isSpeech(result.Block.Channel)
	passes := min(r.Passes, r.budget)
	trials, least, stalled := 0, SlotBits, 0
	tolerated := (spans[0].n + spans[1].n) / trialDoubt
	result.Good = false
	for pass := 1; pass <= passes; pass++ {
		r.pass(result, spans, pass == 1)
		doubtful := r.feedBack(spans)
		stalled++
		if doubtful < least-least/16 {
			least, stalled = doubtful, 0
		}
		settled := doubtful == 0 && pass > 1
		last := pass == passes || settled || stalled > 2
		if last && (speech || doubtful <= 2*tolerated) || !speech && doubtful <= tolerated && trials < maxTrials-1 {
			trials++
			r.decide(result)
		}
		if result.Good || last {
			return
		}
	}
}

// feedBack makes the decoder's extrinsic values the demodulator's prior.
func (r *Reader) feedBack(spans [2]span) (doubtful int) {
	doubtful = r.decoder.Extrinsic(r.block[:])
	values := r.block[:]
	for _, s := range spans {
		for i, v := range values[:s.n] {
			r.prior[s.at+i] = extrinsicScale * v
		}
		values = values[s.n:]
	}
	return doubtful
}

// errorChance is 1/(1+e^x) for x in steps of a quarter.
var errorChance = func() (table [48]float32) {
	odds := float32(1.133)
	for i := range len(table) - 1 {
		table[i] = 1 / (1 + odds)
		odds *= 1.284
	}
	return table
}()

func expectedErrors(soft []float32) (sum float32) {
	for _, v := range soft {
		quarter := int32(4 * v)
		sum += errorChance[min(uint32(max(quarter, -quarter)), uint32(len(errorChance)-1))]
	}
	return sum
}
