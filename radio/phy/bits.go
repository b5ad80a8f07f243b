package phy

import (
	"math/bits"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/modem"
	"github.com/tetragate/tetragate/radio/tdma"
)

// A bit recording has one bit to a byte, 36 000 a second, as a demodulator put
// them out: with noise between bursts, and now and then a symbol lost or added.

// bitSamples is the length of a bit.
const bitSamples = tdma.Symbol / 2

// BitsToIQ modulates a bit recording, noise and all, with an RMS of 1. Its times
// are those that FindBursts reports.
func BitsToIQ(recording []byte) []complex64 { return modem.ModulateBits(recording) }

// FindBursts reports the bursts of a link in a whole bit recording.
func FindBursts(recording []byte, link air.Link, report func(*air.Rx)) {
	f := NewBurstFinder(link, report)
	f.Push(recording)
	f.Flush()
}

// BurstFinder finds bursts in a bit recording of any length. Times count from its
// first bit. Such a recording tells nothing of level, noise or frequency.
type BurstFinder struct {
	report  func(*air.Rx)
	probes  []probe
	period  int64
	buffer  []byte // from the slot start under test onwards
	at      int64  // the bit number of buffer[0]
	heard   bool
	last    int64   // where the last sure burst's slot started
	quality float64 // its share of right fixed bits
	end     int64   // where the last burst ended

	reader burst.Reader
	soft   burst.Soft
	rx     air.Rx
}

// probe is a format, with the start of its training sequence for a quick look.
type probe struct {
	format *burst.Format
	word   uint32
	fixed  int
}

const probeBits = 22

// NewBurstFinder makes a finder that calls report for each burst of a link.
func NewBurstFinder(link air.Link, report func(*air.Rx)) *BurstFinder {
	// The recording may begin after the start of its first slot.
	const before = 48
	f := &BurstFinder{report: report, period: burst.SlotBits, buffer: make([]byte, before), at: -before, end: -before}
	if link == air.Uplink {
		f.period /= 2
	}
	for _, format := range burst.Formats(link) {
		p := probe{format: format}
		for _, field := range format.Fixed {
			p.fixed += len(field.Bits)
			if field.At == format.Training {
				p.word = uint32(field.Bits[:probeBits].Uint())
			}
		}
		f.probes = append(f.probes, p)
	}
	return f
}

// Push takes the next bits.
func (f *BurstFinder) Push(recording []byte) {
	f.buffer = append(f.buffer, recording...)
	n := len(f.buffer) - burst.SlotBits + 1
	if n <= 0 {
		return
	}
	// words[i%len] holds the probeBits bits from i on.
	var words [512]uint32
	word, filled := uint32(0), 0
	for i := range n {
		for ; filled < i+burst.SlotBits; filled++ {
			word = (word<<1 | uint32(f.buffer[filled]&1)) & (1<<probeBits - 1)
			words[(filled-probeBits+1)&511] = word
		}
		for k := range f.probes {
			if p := &f.probes[k]; bits.OnesCount32(words[(i+p.format.Training)&511]^p.word) <= probeBits/4 {
				f.examine(f.buffer[i:i+burst.SlotBits], f.at+int64(i))
				break
			}
		}
	}
	f.buffer, f.at = append(f.buffer[:0], f.buffer[n:]...), f.at+int64(n)
}

// Flush reports a burst that ends with the recording. Nothing may be pushed after it.
func (f *BurstFinder) Flush() { f.Push(make([]byte, burst.SlotBits/2+16)) }

// examine weighs the fixed fields of a slot that would start at a bit. One near the
// grid of the last needs less evidence.
func (f *BurstFinder) examine(slot []byte, at int64) {
	const coldScore, gridScore, maxSlipBits = 13, 3, 4
	best, score := f.identify(slot)
	quality := score / float64(best.fixed)
	miss := (at - f.last + maxSlipBits) % f.period
	onGrid := f.heard && miss <= 2*maxSlipBits && at-f.last < int64(2*tdma.Multiframe/bitSamples)
	overlaps := at+int64(best.format.From)+2*maxSlipBits < f.end
	if score < gridScore || !onGrid && score < coldScore || overlaps && quality <= f.quality {
		return
	}
	if score >= coldScore {
		f.heard, f.last = true, at
	}
	f.quality, f.end = quality, at+int64(best.format.To)
	for i, bit := range slot {
		f.soft[i] = 4 - 8*float32(bit&1)
	}
	f.reader.Reset(best.format, &f.soft, nil)
	f.rx = air.Rx{Start: tdma.Time(at) * bitSamples, Burst: best.format.Reported(), Decoder: &f.reader}
	f.report(&f.rx)
}

// identify finds the format that fits best, and the logarithm of how much likelier
// it is than random bits if one bit in 16 is wrong.
func (f *BurstFinder) identify(slot []byte) (best *probe, score float64) {
	const right, wrong = 0.63, -2.08
	for k := range f.probes {
		p, errors := &f.probes[k], 0
		for _, field := range p.format.Fixed {
			for i, bit := range field.Bits {
				errors += int(slot[field.At+i]&1 ^ bit)
			}
		}
		if s := right*float64(p.fixed-errors) + wrong*float64(errors); best == nil || s > score {
			best, score = p, s
		}
	}
	return best, score
}
