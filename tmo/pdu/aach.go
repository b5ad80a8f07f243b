package pdu

import (
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
)

// UsageMarker says what a slot is used for. From FirstTraffic on, it names the
// traffic of one call.
type UsageMarker uint8

// The pre-set usage markers (clause 21.4.7.2).
const (
	Unallocated       UsageMarker = iota // UMx
	AssignedControl                      // UMa
	CommonControl                        // UMc
	CommonAndAssigned                    // UMr
	FirstTraffic
)

// Traffic reports whether m is a traffic usage marker.
func (m UsageMarker) Traffic() bool { return m >= FirstTraffic }

// AccessField gives the access rights of an uplink subslot (clause 21.5.1).
type AccessField uint8

// The base frame lengths that start no access frame.
const (
	ReservedSubslot = 0
	CLCHSubslot     = 1
	OngoingFrame    = 2
)

var frameSubslots = [16]int{0, 0, 0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32}

// NewAccessField joins an access code, 0 to 3, and a coded base frame length.
func NewAccessField(code, base uint8) AccessField { return AccessField(code&3<<4 | base&15) }

// Code is the access code, 0 to 3 for A to D.
func (f AccessField) Code() uint8 { return uint8(f >> 4 & 3) }

// base is the base frame length as it is coded.
func (f AccessField) base() uint8 { return uint8(f & 15) }

// Open reports whether the subslot is there for random access.
func (f AccessField) Open() bool { return f.base() >= OngoingFrame }

// Subslots is the base length of the access frame that starts here, or zero.
func (f AccessField) Subslots() int { return frameSubslots[f.base()] }

// AccessAssign is ACCESS-ASSIGN, the content of the AACH (clause 21.4.7.2). The
// meaning of its fields depends on whether it is sent in frame 18.
type AccessAssign struct {
	Header, Field1, Field2 uint8
}

// The headers, by the uplink access rights that they give.
const (
	CommonOnly = iota
	CommonOrAssigned
	AssignedOnly
	UplinkTraffic // in frame 18: common or assigned, with a traffic marker in field 1
)

// ParseAccessAssign reads an AACH block.
func ParseAccessAssign(block air.Block) (a AccessAssign, err error) {
	_, err = bitfield.Decode(block.Bits, &a)
	return a, err
}

// Layout implements bitfield.Message.
func (a *AccessAssign) Layout(c *codec) {
	field(c, "header", 2, &a.Header)
	field(c, "field1", 6, &a.Field1)
	field(c, "field2", 6, &a.Field2)
}

// Block is the AACH block, with each field cut to its width.
func (a AccessAssign) Block() air.Block {
	bits := make(bitfield.Bits, 0, air.AACH.Bits()).AppendUint(uint64(a.Header), 2)
	return air.Block{Channel: air.AACH, Bits: bits.AppendUint(uint64(a.Field1), 6).AppendUint(uint64(a.Field2), 6)}
}

// Downlink is the use of the downlink slot in frames 1 to 17.
func (a AccessAssign) Downlink() UsageMarker {
	if a.Header == CommonOnly {
		return CommonControl
	}
	return UsageMarker(a.Field1)
}

// Uplink is the uplink's usage marker in frames 1 to 17, if it has one in place
// of access fields.
func (a AccessAssign) Uplink() (UsageMarker, bool) {
	return UsageMarker(a.Field2), a.Header == UplinkTraffic
}

// Access is the access fields of the two uplink subslots. Where the uplink
// carries traffic or is unallocated, both are reserved.
func (a AccessAssign) Access(frame18 bool) [2]AccessField {
	switch {
	case a.Header == UplinkTraffic && !frame18:
		return [2]AccessField{}
	case a.Header == CommonOnly || frame18 && a.Header != UplinkTraffic:
		return [2]AccessField{AccessField(a.Field1), AccessField(a.Field2)}
	}
	return [2]AccessField{AccessField(a.Field2), AccessField(a.Field2)}
}
