// Package pdu holds the PDUs of direct mode (EN 300 396-3 clause 9), the
// presence signal of repeaters and gateways, and a Monitor that reads them off
// the air without taking part.
//
// A MAC PDU (Sync in a synchronization burst, Normal in a normal one) carries a
// message as a type and raw bits, because those bits may be fragmented or
// encrypted. Parse and Header.With convert between the bits and a Message.
package pdu

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
)

// ErrReserved means that an element holds a value which the standard reserves.
var ErrReserved = errors.New("the value is reserved")

// Communication is the communication type (clause 9.3.3).
type Communication uint8

// The communication types.
const (
	Direct Communication = iota
	ViaRepeater
	ViaGateway
	ViaRepeaterGateway
)

// Repeated reports whether calls of this type have a master and a slave link.
func (c Communication) Repeated() bool { return c == ViaRepeater || c == ViaRepeaterGateway }

// Gateway reports whether calls of this type go through a gateway.
func (c Communication) Gateway() bool { return c == ViaGateway || c == ViaRepeaterGateway }

// MaxUnit is the highest address of a repeater or gateway.
const MaxUnit = 1<<10 - 1

// Route says what a call goes through. The zero Route is direct.
type Route struct {
	Communication Communication
	Unit          uint16 // the address of the repeater or gateway
}

// Colour is the colour code of what h starts on this route (clause 8.2.4).
func (r Route) Colour(h Header) air.Colour {
	if r.Communication == Direct {
		return air.DirectColour(uint32(h.MNI), h.From.SSI)
	}
	return air.DirectColour(uint32(r.Unit), h.From.SSI)
}

func (r *Route) layoutUnit(c *bitfield.Codec) {
	switch {
	case r.Communication == Direct:
		c.Reserved(10)
	case r.Communication.Gateway():
		bitfield.Uint(c, "gateway_address", 10, &r.Unit)
	default:
		bitfield.Uint(c, "repeater_address", 10, &r.Unit)
	}
}

// AddressType says what an address is (clauses 9.3.5 and 9.3.27).
type AddressType uint8

// The address types.
const (
	TrueSSI AddressType = iota
	PseudoSSI
	NoAddress
)

// Address is a layer 2 address.
type Address struct {
	Type AddressType
	SSI  ident.SSI
}

// Absent is the Address that a PDU leaves out.
var Absent = Address{Type: NoAddress}

func (a *Address) layout(c *bitfield.Codec, name string) {
	bitfield.Uint(c, name+"_type", 2, &a.Type)
	if a.Type > NoAddress {
		c.Fail(name+"_type", ErrReserved)
	}
	if a.Type != NoAddress {
		bitfield.Uint(c, name, 24, &a.SSI)
	}
}

// Encryption is the air interface encryption state (clause 9.3.2).
type Encryption uint8

// The security classes.
const (
	Clear   Encryption = iota
	Class2C            // addresses, message type and all that follows
	Class2A            // the DM-SDU and traffic
	Class2B            // the destination too
)

// Header is what DMAC-SYNC and DMAC-DATA share.
type Header struct {
	Countdown  uint8 // frames in which the message is still to be repeated
	Encryption Encryption
	To, From   Address
	MNI        ident.MNI
	Type       MessageType
	// Body is the message dependent elements and the DM-SDU, or their first
	// fragment. In class 2C it is all from the destination address type on, and
	// the addresses and Type are unknown.
	Body bitfield.Bits
}

// With is h carrying m. Every Message that Parse returns can be carried; one
// built with a field out of range is an error.
func (h Header) With(m Message) (Header, error) {
	body, err := bitfield.Encode(m)
	h.Type, h.Body = m.Type(), body
	return h, err
}

// Reply is the header of an answer to h: the same addresses, reversed.
func (h Header) Reply() Header { return Header{To: h.From, From: h.To, MNI: h.MNI} }

func (h *Header) layout(c *bitfield.Codec, via Communication) {
	if h.Encryption == Class2C {
		return
	}
	h.To.layout(c, "destination")
	h.From.layout(c, "source")
	if !via.Gateway() || h.To.Type == TrueSSI || h.From.Type == TrueSSI {
		bitfield.Uint(c, "mni", 24, &h.MNI)
	}
	bitfield.Uint(c, "message_type", 5, &h.Type)
}

// layoutFunc makes a bitfield.Message of a method.
type layoutFunc func(c *bitfield.Codec)

func (f layoutFunc) Layout(c *bitfield.Codec) { f(c) }

// pack joins a MAC header and its payload into a block of size bits, with fill
// bits as clause 8.5.5.1 has them. The header's layout visits *fill.
func pack(header layoutFunc, fill *bool, payload bitfield.Bits, size int) (bitfield.Bits, error) {
	bits, err := bitfield.Encode(header)
	if err != nil {
		return nil, err
	}
	spare := size - len(bits) - len(payload)
	switch {
	case spare < 0:
		return nil, fmt.Errorf("the PDU is %d bits too long for a block of %d", -spare, size)
	case spare == 0:
		return append(bits, payload...), nil
	}
	*fill = true
	bits, err = bitfield.Encode(header)
	return slices.Concat(bits, payload, bitfield.Bits{1}, make(bitfield.Bits, spare-1)), err
}

// unpack reads a MAC header and returns a copy of the payload without its fill
// bits (clause 8.5.5.2).
func unpack(header layoutFunc, fill *bool, block bitfield.Bits) (bitfield.Bits, error) {
	payload, err := bitfield.Decode(block, header)
	if err != nil {
		return nil, err
	}
	end := len(payload)
	if *fill {
		for end--; end >= 0 && payload[end] == 0; {
			end--
		}
	}
	if end < 0 {
		return nil, &bitfield.Error{Field: "fill_bits", Offset: len(block), Err: bitfield.ErrTruncated}
	}
	return append(bitfield.Bits(nil), payload[:end]...), nil
}

// flagIf visits a flag that is a reserved bit unless used.
func flagIf(c *bitfield.Codec, used bool, name string, v *bool) {
	if used {
		c.Bool(name, v)
	} else {
		c.Reserved(1)
	}
}
