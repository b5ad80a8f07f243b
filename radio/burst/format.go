// Package burst lays coded blocks out in the bursts of direct mode and of
// EN 300 392-2 clause 9.4.4, and reads them back.
//
// Bits are numbered from 0 at the start of the slot (of the subslot, for a CUB),
// whatever the burst's delay. Bits 2n-2 and 2n-1 make symbol n, which peaks n
// symbol periods after that start.
package burst

import (
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
)

// SlotBits is the length of a slot.
const SlotBits = 510

// Field is a run of bits whose values are fixed.
type Field struct {
	At   int
	Bits bitfield.Bits
}

// Format is the layout of a burst type. It must not be changed.
type Format struct {
	Burst    air.Burst
	From, To int     // the burst's first bit, and the bit after its last
	Training int     // the first bit of the training sequence
	Fixed    []Field // everything that a receiver knows beforehand

	first, second span
	broadcast     []span
	adjustments   []adjustment
	// lead and trail fill the rest of the slot while the carrier stays up.
	lead, trail bitfield.Bits
}

type span struct{ at, n int }

// adjustment is a symbol that cancels the phase steps of symbols from to to
// (clause 9.4.4.3.6).
type adjustment struct{ symbol, from, to int }

// The fixed fields of clause 9.4.4.3, and those of direct mode.
var (
	normal1   = literal("1101000011101001110100")
	normal2   = literal("0111101001000011011110")
	normal3   = literal("1011011100000110101101")
	extended  = literal("100111010000111010011101000011")
	syncWord  = literal("11000001100111001110100111000001100111")
	tail      = literal("1100")
	frequency = literal("11111111 0000000000000000 0000000000000000 0000000000000000 0000000000000000 11111111")
	preamble1 = literal("001100100011")
	preamble2 = literal("100110101001")
	preamble3 = literal("000101000111")
	interslot = literal("000000 11111111111111111111111111 00000000")
)

func literal(text string) bitfield.Bits {
	bits, err := bitfield.Parse(text)
	if err != nil {
		panic(err)
	}
	return bits
}

var formats = [...]*Format{
	air.DSB:               direct(air.DSB, preamble3, syncWord),
	air.DNB1:              direct(air.DNB1, preamble1, normal1),
	air.DNB2:              direct(air.DNB2, preamble2, normal2),
	air.SB:                downlink(air.SB, syncWord),
	air.NDB1:              downlink(air.NDB1, normal1),
	air.NDB2:              downlink(air.NDB2, normal2),
	air.DiscontinuousSB:   discontinuous(air.DiscontinuousSB, syncWord),
	air.DiscontinuousNDB1: discontinuous(air.DiscontinuousNDB1, normal1),
	air.DiscontinuousNDB2: discontinuous(air.DiscontinuousNDB2, normal2),
	air.NUB1:              uplink(air.NUB1, normal1),
	air.NUB2:              uplink(air.NUB2, normal2),
	air.CUB: {
		Burst: air.CUB, From: 34, To: 240, Training: 122,
		Fixed: []Field{{34, tail}, {122, extended}, {236, tail}},
		first: span{38, 84}, second: span{152, 84},
	},
}

// FormatOf is the layout of a burst type, or nil if there is no such type.
func FormatOf(b air.Burst) *Format {
	if int(b) >= len(formats) {
		return nil
	}
	return formats[b]
}

// Formats lists the layouts of a link.
func Formats(link air.Link) []*Format {
	var out []*Format
	for _, f := range formats {
		if f != nil && f.Burst.Link() == link {
			out = append(out, f)
		}
	}
	return out
}

// Reported is the type under which a receiver reports the burst.
func (f *Format) Reported() air.Burst {
	if f.Burst >= air.DiscontinuousSB && f.Burst <= air.DiscontinuousNDB2 {
		return f.Burst - air.DiscontinuousSB + air.SB
	}
	return f.Burst
}

func direct(b air.Burst, preamble, training bitfield.Bits) *Format {
	f := &Format{
		Burst: b, From: 34, To: 504, Training: 286 - len(training),
		first: span{48, 216}, second: span{286, 216},
		adjustments: []adjustment{{24, 25, 143}},
		lead:        interslot[6:], trail: interslot[:6],
	}
	f.Fixed = []Field{{34, preamble}, {f.Training, training}, {502, tail[2:]}}
	if b == air.DSB {
		f.Fixed = append(f.Fixed, Field{48, frequency})
		f.first = span{128, 120}
	}
	return f
}

// downlink follows tables 9.7 and 9.9.
func downlink(b air.Burst, training bitfield.Bits) *Format {
	f := &Format{
		Burst: b, To: SlotBits, Training: 244,
		first: span{14, 216}, second: span{282, 216}, broadcast: []span{{230, 14}, {266, 16}},
		adjustments: []adjustment{{7, 8, 122}, {250, 123, 249}},
		Fixed:       []Field{{0, normal3[10:]}, {500, normal3[:10]}},
	}
	if len(training) == len(syncWord) {
		f.Training, f.first, f.broadcast = 214, span{94, 120}, []span{{252, 30}}
		f.adjustments = []adjustment{{7, 8, 108}, {250, 109, 249}}
		f.Fixed = append(f.Fixed, Field{14, frequency})
	}
	f.Fixed = append(f.Fixed, Field{f.Training, training})
	return f
}

// discontinuous follows tables 9.10, 9.12, 9.19 and 9.20, by which the burst is
// the middle of a continuous one.
func discontinuous(b air.Burst, training bitfield.Bits) *Format {
	f := downlink(b, training)
	f.From, f.To = 10, 502
	f.Fixed[0], f.Fixed[1] = Field{10, normal3[20:]}, Field{500, normal3[:2]}
	f.lead, f.trail = normal3[10:20], normal3[2:10]
	return f
}

// uplink follows tables 9.5, 9.21 and 9.22. The zeros that end the lead and begin
// the trail are phase adjustments.
func uplink(b air.Burst, training bitfield.Bits) *Format {
	return &Format{
		Burst: b, From: 34, To: 496, Training: 254,
		Fixed: []Field{{34, tail}, {254, training}, {492, tail}},
		first: span{38, 216}, second: span{276, 216},
		adjustments: []adjustment{{17, 18, 128}, {249, 129, 247}},
		lead:        literal(extended.String() + "00 00"), trail: literal("00 11" + normal3[:10].String()),
	}
}

// place finds where a block lies, in one span or two. It is lenient about which
// training sequence announces it, and returns false only if it cannot fit.
func (f *Format) place(channel air.Channel, half air.Half, codedBits int) (spans [2]span, ok bool) {
	switch {
	case channel == air.AACH:
		return spans, copy(spans[:], f.broadcast) > 0
	case codedBits == f.first.n+f.second.n:
		return [2]span{f.first, f.second}, true
	case half == air.Second || channel == air.SCHH || channel == air.TCHSHalf || channel == air.TCHRawHalf:
		return [2]span{f.second}, codedBits == f.second.n
	default:
		return [2]span{f.first}, codedBits == f.first.n
	}
}

// PhaseStep is the phase change that two bits make, in units of π/4 (table 5.1).
func PhaseStep(first, second byte) int { return [4]int{1, 3, -1, -3}[first&1<<1|second&1] }
