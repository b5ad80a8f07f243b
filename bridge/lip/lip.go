// Package lip reads and writes the location information protocol (TS 100
// 392-18-1): short and long reports, the immediate request and the
// acknowledgement. That standard's text was not available; the layouts are
// those on which public implementations agree.
package lip

import (
	"errors"
	"fmt"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// ProtocolID is the first octet of type 4 short data that holds a PDU.
const ProtocolID = 10

// ErrUnsupported means a PDU or a part of one whose layout is not known here.
var ErrUnsupported = errors.New("not supported")

// PDU is a Report, a Request or an Ack.
type PDU interface {
	// Encode returns the type 4 short data, protocol identifier first.
	Encode() (bitfield.Bits, error)
}

// Format is one of the forms that a report can take.
type Format uint8

// The formats.
const (
	Short        Format = iota
	Long                // says nothing of when the fix was taken
	LongWithAge         // carries Report.Age
	LongWithTime        // carries Report.Time
)

// Request asks for a report at once.
type Request struct{ Format Format }

// Ack answers a report whose AckWanted is set.
type Ack struct{}

const (
	typeShort    = 0
	typeExtended = 1

	extensionRequest = 1
	extensionLong    = 3
	extensionAck     = 4
)

// Parse reads type 4 short data that starts with ProtocolID.
func Parse(data bitfield.Bits) (PDU, error) {
	var f frame
	if _, err := bitfield.Decode(data, &f); err != nil {
		return nil, fmt.Errorf("LIP: %w", err)
	}
	switch {
	case f.pduType == typeShort:
		return f.short.report(), nil
	case f.extension == extensionLong:
		return f.long.report(), nil
	case f.extension == extensionRequest:
		return Request{Format: Format(f.wanted+1) & 3}, nil
	}
	return Ack{}, nil
}

// Encode returns the type 4 short data.
func (r Request) Encode() (bitfield.Bits, error) {
	return bitfield.Encode(&frame{pduType: typeExtended, extension: extensionRequest, wanted: uint8(r.Format+3) & 3})
}

// Encode returns the type 4 short data.
func (Ack) Encode() (bitfield.Bits, error) {
	return bitfield.Encode(&frame{pduType: typeExtended, extension: extensionAck})
}

// frame is any PDU as it is on the air. Optional elements and padding follow
// the fields and are skipped.
type frame struct {
	pduType, extension uint8
	wanted             uint8 // 0 to 2: the time type of a long report; 3: short
	short              shortReport
	long               longReport
}

func (f *frame) Layout(c *bitfield.Codec) {
	c.Const("protocol_identifier", 8, ProtocolID)
	bitfield.Uint(c, "pdu_type", 2, &f.pduType)
	switch f.pduType {
	case typeShort:
		f.short.layout(c)
	case typeExtended:
		f.extended(c)
	default:
		c.Fail("pdu_type", fmt.Errorf("%d is %w", f.pduType, ErrUnsupported))
	}
}

func (f *frame) extended(c *bitfield.Codec) {
	bitfield.Uint(c, "pdu_type_extension", 4, &f.extension)
	switch f.extension {
	case extensionLong:
		f.long.layout(c)
	case extensionRequest:
		c.Const("request_response", 1, 0)
		bitfield.Uint(c, "report_type", 2, &f.wanted)
	case extensionAck:
		c.Reserved(8)
	default:
		c.Fail("pdu_type_extension", fmt.Errorf("%d is %w", f.extension, ErrUnsupported))
	}
}
