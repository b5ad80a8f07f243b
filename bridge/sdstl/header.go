package sdstl

import (
	"fmt"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
)

// Message types of table 29.20. The rest are reserved or the application's own.
const (
	typeTransfer = 0
	typeReport   = 1
	typeAck      = 2
)

// header is the protocol identifier and the SDS-TL PDU up to its user data
// (clause 29.4.2).
type header struct {
	protocol, protocolExtension  uint8
	messageType                  uint8
	wantsConsumed, wantsReceived bool
	groupOrStandardReport        bool // clause 29.4.3.10
	wantsAck                     bool
	status                       Status
	reference                    uint8
	forwarding                   *Forwarding

	referenceOffset int
}

func (h *header) transported() bool { return h.protocol >= firstTransported }

func (h *header) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "protocol_identifier", 8, &h.protocol)
	if h.protocol&extended == extended {
		bitfield.Uint(c, "protocol_identifier_extension", 8, &h.protocolExtension)
	}
	if !h.transported() {
		return
	}
	bitfield.Uint(c, "message_type", 4, &h.messageType)
	switch h.messageType {
	case typeTransfer:
		c.Bool("consumed_report_request", &h.wantsConsumed)
		c.Bool("received_report_request", &h.wantsReceived)
		c.Bool("service_selection", &h.groupOrStandardReport)
	case typeReport:
		c.Bool("acknowledgement_required", &h.wantsAck)
		c.Reserved(2)
	case typeAck:
		c.Reserved(4)
	default:
		return
	}
	stored := h.messageType != typeAck && c.Flag("storage_forward_control", h.forwarding != nil)
	if h.messageType != typeTransfer {
		bitfield.Uint(c, "delivery_status", 8, &h.status)
	}
	h.referenceOffset = c.Offset()
	bitfield.Uint(c, "message_reference", 8, &h.reference)
	if stored {
		if c.Decoding() {
			h.forwarding = &Forwarding{}
		}
		h.forwarding.layout(c)
	}
}

func (h *header) message() Message {
	m := Message{
		Protocol: h.protocol, Reference: h.reference, Forwarding: h.forwarding, Status: h.status,
		WantsReceived: h.wantsReceived, WantsConsumed: h.wantsConsumed, WantsAck: h.wantsAck,
	}
	switch {
	case !h.transported():
	case h.messageType == typeTransfer:
		m.Transfer, m.ShortReportAllowed = true, !h.groupOrStandardReport
	case h.messageType == typeReport:
		m.Kind = Report
	case h.messageType == typeAck:
		m.Kind = Ack
	}
	return m
}

// Forwarding is the storage and forwarding information of a message that goes
// through a service centre, which names the true sender or addressee here.
type Forwarding struct {
	SSI      ident.SSI
	MNI      ident.MNI
	External string // digits

	validity, addressType, shortNumber uint8
}

// Forward address types of table 29.18.
const (
	forwardShortNumber = 0
	forwardSSI         = 1
	forwardTSI         = 2
	forwardExternal    = 3
	forwardNone        = 7
)

func (f *Forwarding) layout(c *bitfield.Codec) {
	bitfield.Uint(c, "validity_period", 5, &f.validity)
	bitfield.Uint(c, "forward_address_type", 3, &f.addressType)
	switch f.addressType {
	case forwardShortNumber:
		bitfield.Uint(c, "forward_short_number", 8, &f.shortNumber)
	case forwardSSI, forwardTSI:
		bitfield.Uint(c, "forward_ssi", 24, &f.SSI)
		if f.addressType == forwardTSI {
			bitfield.Uint(c, "forward_extension", 24, &f.MNI)
		}
	case forwardExternal:
		f.digits(c)
	case forwardNone:
	default:
		c.Fail("forward_address_type", fmt.Errorf("%d is reserved", f.addressType))
	}
}

func (f *Forwarding) digits(c *bitfield.Codec) {
	const keys = "0123456789*#+???"
	count := len(f.External)
	bitfield.Uint(c, "number_of_digits", 8, &count)
	digits := make([]byte, count)
	copy(digits, f.External)
	for i := range digits {
		code := 0
		for code < len(keys)-1 && keys[code] != digits[i] {
			code++
		}
		bitfield.Uint(c, "digit", 4, &code)
		digits[i] = keys[code]
	}
	c.Reserved(4 * (count % 2))
	if c.Decoding() {
		f.External = string(digits)
	}
}
