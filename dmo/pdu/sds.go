package pdu

import (
	"errors"
	"slices"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// ErrFCS means that short data failed its frame check sequence.
var ErrFCS = errors.New("the frame check sequence is wrong")

// SDSOccupied is DM-SDS OCCUPIED (clause 9.4.2).
type SDSOccupied struct {
	Remaining SDSTime
	InCall    bool // a transaction within a circuit mode call
	Priority  service.Priority
}

// Type implements Message.
func (*SDSOccupied) Type() MessageType { return TypeSDSOccupied }

// Layout implements Message.
func (m *SDSOccupied) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "sds_time_remaining", 4, &m.Remaining)
	c.Bool("sds_in_call", &m.InCall)
	layoutPriority(c, &m.Priority)
}

// UserData is a status or short data with its type identifier (clause 9.7.16).
type UserData struct {
	Kind service.MessageType
	Bits bitfield.Bits
}

var dataKinds = []service.MessageType{service.Type1, service.Type2, service.Type3, service.Type4, service.StatusMessage}

func (d *UserData) layout(c *bitfield.Codec) {
	sdti := slices.Index(dataKinds, d.Kind)
	if bitfield.Uint(c, "sdti", 4, &sdti); sdti < 0 || sdti >= len(dataKinds) {
		c.Fail("sdti", ErrReserved)
		return
	}
	d.Kind = dataKinds[sdti]
	length := [...]int{16, 32, 64, len(d.Bits), 16}[sdti]
	if d.Kind == service.Type4 {
		bitfield.Uint(c, "length", 11, &length)
	}
	c.Bits("data", length, &d.Bits)
}

// AdditionalType says which additional addresses follow (clause 9.7.3). All
// but the first two are those of EN 300 396-5.
type AdditionalType uint8

// The additional address types.
const (
	NoAdditional AdditionalType = iota
	AdditionalCaller
	AdditionalArea
	AdditionalCallerAndArea
	AdditionalExternal
	AdditionalCallerAndExternal
)

// Additional is the additional addressing of short data.
type Additional struct {
	Holds    AdditionalType
	Caller   ident.TSI
	Area     uint8
	External string
}

// HasCaller reports whether Caller is present.
func (a Additional) HasCaller() bool { return a.Holds%2 == 1 }

func (a *Additional) layout(c *bitfield.Codec) {
	if !c.Flag("additional_addressing", a.Holds != NoAdditional) {
		return
	}
	bitfield.Uint(c, "additional_address_type", 4, &a.Holds)
	if a.Holds == NoAdditional || a.Holds > AdditionalCallerAndExternal {
		c.Fail("additional_address_type", ErrReserved)
	}
	if a.HasCaller() {
		layoutTSI(c, "calling", &a.Caller)
	}
	if a.Holds >= AdditionalExternal {
		layoutDigits(c, &a.External)
	} else if a.Holds >= AdditionalArea {
		bitfield.Uint(c, "area_selection", 4, &a.Area)
	}
}

// SDS is DM-SDS UDATA, or DM-SDS DATA if Acknowledged (clauses 9.5.15 and 9.5.16).
type SDS struct {
	Acknowledged bool
	SDSOccupied
	FCS        bool
	Additional Additional
	Data       UserData
}

// Type implements Message.
func (m *SDS) Type() MessageType {
	if m.Acknowledged {
		return TypeSDSData
	}
	return TypeSDSUData
}

// Layout implements Message.
func (m *SDS) Layout(c *bitfield.Codec) {
	m.SDSOccupied.Layout(c)
	layoutChecked(c, &m.FCS, func(c *bitfield.Codec) {
		m.Additional.layout(c)
		m.Data.layout(c)
	})
}

// AckType is the acknowledgement type (clause 9.7.1).
type AckType uint8

// The acknowledgement types.
const (
	AckReceived AckType = iota
	AckWithData
	AckFCSFailed
	AckIncomplete
)

// SDSAck is DM-SDS ACK (clause 9.5.17).
type SDSAck struct {
	FCS  bool
	Ack  AckType
	Data UserData
}

// Type implements Message.
func (*SDSAck) Type() MessageType { return TypeSDSAck }

// Layout implements Message.
func (m *SDSAck) Layout(c *bitfield.Codec) {
	layoutChecked(c, &m.FCS, func(c *bitfield.Codec) {
		bitfield.Uint(c, "acknowledgement_type", 4, &m.Ack)
		if m.Ack == AckWithData {
			m.Data.layout(c)
		}
	})
}

// layoutChecked visits the FCS flag, the DM-SDU and the FCS over it.
func layoutChecked(c *bitfield.Codec, checked *bool, sdu layoutFunc) {
	c.Bool("fcs_flag", checked)
	sdu(c)
	if !*checked || c.Err() != nil {
		return
	}
	bits, err := bitfield.Encode(sdu)
	want := fcs(bits)
	got := want
	if bitfield.Uint(c, "fcs", 32, &got); err != nil || got != want {
		c.Fail("fcs", ErrFCS)
	}
}

// fcs is the frame check sequence of annex B. The first 32 bits are inverted
// one by one because a DM-SDU may be shorter than that.
func fcs(sdu bitfield.Bits) uint32 {
	const generator = 0x04c11db7
	var remainder uint32
	for i, bit := range sdu {
		if i < 32 {
			bit ^= 1
		}
		remainder = remainder<<1 ^ (remainder>>31^uint32(bit))*generator
	}
	return ^remainder
}
