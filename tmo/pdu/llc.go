package pdu

import (
	"errors"
	"fmt"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// LLCType is a PDU type of the basic link (clause 21.2.1).
type LLCType uint8

// The basic link's PDUs.
const (
	BLAData LLCType = iota
	BLData
	BLUData
	BLAck
)

func (t LLCType) String() string {
	return [...]string{"BL-ADATA", "BL-DATA", "BL-UDATA", "BL-ACK"}[t&3]
}

// Acknowledges reports whether the PDU has an N(R).
func (t LLCType) Acknowledges() bool { return t == BLAData || t == BLAck }

// Numbered reports whether the PDU has an N(S), and so wants acknowledging.
func (t LLCType) Numbered() bool { return t == BLAData || t == BLData }

// Errors of ParseLLC.
var (
	ErrFCS          = errors.New("the frame check sequence is wrong")
	ErrNotBasicLink = errors.New("only the basic link is supported")
)

const fcsBits = 32

// LLC is a basic link PDU (clause 21.2.2).
type LLC struct {
	Type   LLCType
	FCS    bool
	NR, NS uint8
	SDU    bitfield.Bits
}

// ParseLLC reads a TM-SDU. With ErrFCS the PDU is still returned, because its
// N(R) stays valid.
func ParseLLC(bits bitfield.Bits) (l LLC, err error) {
	_, err = bitfield.Decode(bits, &l)
	return l, err
}

// Layout implements bitfield.Message.
func (l *LLC) Layout(c *codec) {
	if c.Flag("llc_pdu_type", false) {
		c.Fail("llc_pdu_type", ErrNotBasicLink)
	}
	l.FCS = c.Flag("llc_pdu_type", l.FCS)
	l.Type &= 3
	field(c, "llc_pdu_type", 2, &l.Type)
	if l.Type.Acknowledges() {
		l.NR &= 1
		field(c, "nr", 1, &l.NR)
	}
	if l.Type.Numbered() {
		l.NS &= 1
		field(c, "ns", 1, &l.NS)
	}
	if !l.FCS {
		c.Rest("tl_sdu", &l.SDU)
		return
	}
	n := len(l.SDU)
	if c.Decoding() {
		n = c.Remaining() - fcsBits
	}
	c.Bits("tl_sdu", n, &l.SDU)
	want := frameCheck(l.SDU)
	got := want
	if field(c, "fcs", fcsBits, &got); got != want {
		c.Fail("fcs", ErrFCS)
	}
}

// Bits is the TM-SDU. Only the low bit of NR and NS counts.
func (l LLC) Bits() bitfield.Bits {
	bits, _ := bitfield.Encode(&l) // cannot fail: Layout cuts every field to its width
	return bits
}

// Name is the PDU's name in the standard.
func (l LLC) Name() string {
	if l.FCS {
		return fmt.Sprint(l.Type, " with FCS")
	}
	return l.Type.String()
}

// frameCheck is the FCS of annex C. Unlike the usual CRC-32, it complements
// only the bits that a frame shorter than 32 bits has.
func frameCheck(frame bitfield.Bits) uint32 {
	const generator = 0x04c11db7
	var remainder uint32
	for i, bit := range frame {
		if i < fcsBits {
			bit ^= 1
		}
		feedback := remainder>>31 ^ uint32(bit&1)
		remainder = remainder<<1 ^ feedback*generator
	}
	return ^remainder
}
