package modem

import (
	"math"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/tdma"
)

// family is the burst types that fill the same stretch of a slot, and so are
// demodulated alike until their fixed fields tell them apart.
type family struct {
	formats []*burst.Format
	steps   [][]knownStep // by format
	// Symbols first to last are demodulated. Those from innerFirst to innerLast are
	// in every format, and serve for measurements.
	first, last           int
	innerFirst, innerLast int
	// The evidence needed for a burst, in nats, away from any known slot grid and on one.
	coldScore, gridScore float32
}

func newFamily(coldScore, gridScore float32, formats ...*burst.Format) *family {
	fam := &family{formats: formats, first: slotSymbols, innerLast: slotSymbols, coldScore: coldScore, gridScore: gridScore}
	for _, f := range formats {
		fam.steps = append(fam.steps, knownSteps(f))
		fam.first, fam.last = min(fam.first, f.From/2), max(fam.last, f.To/2)
		fam.innerFirst, fam.innerLast = max(fam.innerFirst, f.From/2), min(fam.innerLast, f.To/2)
	}
	return fam
}

// A downlink needs more evidence because a discontinuous burst has few fixed bits,
// and a CUB because its training sequence contains that of a NUB1.
var families = [...][]*family{
	air.Direct:   {newFamily(9, 4, burst.Formats(air.Direct)...)},
	air.Downlink: {newFamily(14, 3, burst.Formats(air.Downlink)...)},
	air.Uplink: {
		newFamily(10, 5, burst.FormatOf(air.NUB1), burst.FormatOf(air.NUB2)),
		newFamily(13, 6, burst.FormatOf(air.CUB)),
	},
}

func familyOf(b air.Burst) *family {
	if b == air.CUB {
		return families[air.Uplink][1]
	}
	return families[b.Link()][0]
}

// length is the time from the slot's start to the last symbol.
func (fam *family) length() tdma.Time { return tdma.Time(fam.last) * tdma.Symbol }

// bitEvidence is, by soft value in quarters from -8 to 8, the logarithm of how much
// likelier a bit is to be a known 0 than random. Even the surest may be wrong, as
// when a transmitter is still settling.
var bitEvidence = func() (table [65]float32) {
	const wrong = 0.02
	for i := range table {
		zero := 1 / (1 + math.Exp(-float64(i-len(table)/2)/4))
		table[i] = float32(math.Log(2 * (wrong + (1-2*wrong)*zero)))
	}
	return table
}()

// identify finds the format whose fixed fields the soft bits support best. It
// returns that support in nats, and as a share of the most that there can be.
func (fam *family) identify(soft *burst.Soft) (best *burst.Format, score, share float32) {
	const top = len(bitEvidence) - 1
	for _, f := range fam.formats {
		sum, n := float32(0), 0
		for _, field := range f.Fixed {
			for i, bit := range field.Bits {
				quarters := int(soft[field.At+i]*(4-8*float32(bit)) + float32(top)/2 + 0.5)
				sum += bitEvidence[min(max(quarters, 0), top)]
			}
			n += len(field.Bits)
		}
		if best == nil || sum > score {
			best, score, share = f, sum, sum/(float32(n)*bitEvidence[top])
		}
	}
	return best, score, share
}
