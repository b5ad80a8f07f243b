package pdu

import (
	"errors"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
)

// The layouts of this file belong to EN 300 396-5 annex B, which was not to
// hand. They are inferred from two open implementations.

// DMAddress is the DM-MS address element: a radio behind a gateway.
type DMAddress struct {
	SSI ident.SSI
	MNI *ident.MNI
	// Wide codes the address type in two bits, not one. Implementations differ.
	Wide bool
}

// Layout implements bitfield.Message. Wide must be set before decoding.
func (a *DMAddress) Layout(c *codec) {
	if a.Wide {
		c.Const("address_type", 1, 0)
	}
	full := c.Flag("address_type", a.MNI != nil)
	field(c, "ssi", 24, &a.SSI)
	if full {
		field(c, "address_extension", 24, ensure(&a.MNI))
	}
}

// dmAddress is the type 3 element, whose length tells the width of its type.
func dmAddress(v **DMAddress) option {
	return option{id: ElementDMAddress, present: *v != nil, discard: func() { *v = nil }, visit: func(c *codec) {
		if c.Decoding() {
			ensure(v).Wide = c.Remaining()%2 == 0
		}
		c.Nested("dm_ms_address", *v)
		if c.Decoding() && c.Remaining() > 0 {
			c.Fail("dm_ms_address", errors.New("has an unknown length"))
		}
	}}
}

// DMOCarrier is the DMO carrier element (clause 16.10.8a).
type DMOCarrier struct {
	Number    uint16
	Extension *CarrierExtension
}

// Layout implements bitfield.Message.
func (d *DMOCarrier) Layout(c *codec) {
	field(c, "carrier_number", 12, &d.Number)
	if flagged(c, "extended_carrier", &d.Extension); d.Extension != nil {
		c.Reserved(2)
	}
}

// The gateway's values of UMMStatus.Status.
const (
	GatewayStart = iota + 16
	GatewayContinue
	GatewayStop
	GatewayAddAddresses
	GatewayRemoveAddresses
	GatewayReplaceAddresses
	GatewayRemovalAccepted
	GatewayLabelAccepted
	GatewayStopCommandAccepted
)

// The gateway's values of DMMStatus.Status.
const (
	GatewayStartAccepted = iota + 16
	GatewayStartRefused
	GatewayContinueAccepted
	GatewayContinueRefused
	GatewayStopAccepted
	GatewayAddressesAccepted
	GatewayRemoveCommand
	GatewayLabelCommand
	GatewayStopCommand
)

// MaxGatewayAddresses is the longest list in one PDU.
const MaxGatewayAddresses = 15

// UMMStatus is U-MM STATUS (clause 16.9.3.5).
type UMMStatus struct {
	Status    uint8
	Addresses []DMAddress // to start, add, remove and replace
	Carrier   *DMOCarrier // to start and continue
	Other     []Element
	Info      bitfield.Bits // all that follows a status which is not a gateway's
}

// Layout implements bitfield.Message.
func (p *UMMStatus) Layout(c *codec) {
	field(c, "status_uplink", 6, &p.Status)
	status := p.Status
	if status < GatewayStart || status > GatewayStopCommandAccepted {
		c.Rest("dependent_information_bits", &p.Info)
		return
	}
	eitherWidth(c, func() { *p = UMMStatus{Status: status} }, func(c *codec, wide bool) {
		c.Reserved(8)
		if status == GatewayStart || status >= GatewayAddAddresses && status <= GatewayReplaceAddresses {
			addressList(c, &p.Addresses, wide)
		}
		if status <= GatewayContinue {
			optional(c, &p.Other, type2Nested("dmo_carrier", &p.Carrier))
		} else {
			optional(c, &p.Other)
		}
	})
}

// DMMStatus is D-MM STATUS (clause 16.9.2.5).
type DMMStatus struct {
	Status    uint8
	Addresses []DMAddress // those refused, or those to remove
	Retained  bool        // the address set, when continuation is accepted
	Other     []Element
	Info      bitfield.Bits // all that follows a status which is not a gateway's
}

// Layout implements bitfield.Message.
func (p *DMMStatus) Layout(c *codec) {
	field(c, "status_downlink", 6, &p.Status)
	status := p.Status
	if status < GatewayStartAccepted || status > GatewayStopCommand {
		c.Rest("dependent_information_bits", &p.Info)
		return
	}
	eitherWidth(c, func() { *p = DMMStatus{Status: status} }, func(c *codec, wide bool) {
		if status == GatewayContinueAccepted {
			c.Bool("address_set_retained", &p.Retained)
			c.Reserved(7)
		} else {
			c.Reserved(8)
		}
		// One implementation sends the command to remove with only an O-bit here.
		listless := status == GatewayRemoveCommand && c.Decoding() && c.Remaining() == 1
		if status == GatewayStartAccepted || status == GatewayAddressesAccepted || status == GatewayRemoveCommand && !listless {
			addressList(c, &p.Addresses, wide)
		}
		optional(c, &p.Other)
	})
}

func addressList(c *codec, list *[]DMAddress, wide bool) {
	repeated(c, "dm_ms_addresses", 4, list, &DMAddress{Wide: wide})
}

// eitherWidth visits the rest of a PDU that may hold DM-MS addresses. A list
// does not state the width of its address types, so decoding takes them as wide
// if that accounts for every bit.
func eitherWidth(c *codec, reset func(), visit func(c *codec, wide bool)) {
	if !c.Decoding() {
		visit(c, false)
		return
	}
	var tail bitfield.Bits
	c.Rest("dependent_information_bits", &tail)
	if rest, err := bitfield.Decode(tail, layoutFunc(func(c *codec) { visit(c, true) })); err == nil && len(rest) == 0 {
		return
	}
	reset()
	if _, err := bitfield.Decode(tail, layoutFunc(func(c *codec) { visit(c, false) })); err != nil {
		c.Fail("dependent_information_bits", err)
	}
}
