// Package sdstl reads and writes what type 4 short data carries: the SDS-TL
// transport of EN 300 392-2 clause 29 and its text protocols.
package sdstl

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/bridge/lip"
	"github.com/tetragate/tetragate/radio/bitfield"
)

// Protocol identifiers of table 29.21. From firstTransported up, the SDS-TL
// header follows.
const (
	simpleText          = 2
	simpleImmediateText = 9
	simpleConcatenated  = 12
	extended            = 127 // in the low 7 bits: a second octet follows
	firstTransported    = 128
	text                = 130
	immediateText       = 137
	userDataHeader      = 138
	concatenated        = 140
)

// Kind says what a Message is.
type Kind uint8

// The kinds.
const (
	Other           Kind = iota // some application's data
	Text                        // a whole text
	Part                        // of a longer message; give it to a Reassembler
	Report                      // SDS-REPORT or SDS-SHORT REPORT
	Ack                         // SDS-ACK
	Location                    // a LIP report
	LocationRequest             // a LIP immediate request
)

func (k Kind) String() string {
	return [...]string{"other", "text", "part", "report", "ack", "location", "location-request"}[k]
}

// Message is type 4 short data, understood as far as possible.
type Message struct {
	Kind     Kind
	Protocol uint8
	// Transfer says that this came in an SDS-TRANSFER, and so can be reported on.
	Transfer  bool
	Reference uint8 // of a transfer, or the one that a Report or Ack is about

	WantsReceived, WantsConsumed bool // the reports that a transfer asks for
	// ShortReportAllowed is the meaning of the service selection bit to a receiver.
	ShortReportAllowed bool
	Forwarding         *Forwarding

	Status   Status // of a Report or Ack
	WantsAck bool   // of a Report

	Text      string
	Immediate bool // show the text at once
	Alphabet  Alphabet
	Timestamp *Timestamp

	Location lip.Report
	Request  lip.Request

	// Index, from 1, and Count place a Part in its message.
	Index, Count int
	// Data is what follows the headers of an Other or a Part.
	Data bitfield.Bits

	series uint16 // the reference that all parts of a message share
}

// Parse reads type 4 short data. With an error the message is an Other that
// still holds as much of its header as could be read, so that FailureStatus
// can be reported to its sender.
func Parse(data bitfield.Bits) (Message, error) {
	var h header
	body, err := bitfield.Decode(data, &h)
	if err != nil {
		return Message{Protocol: h.protocol}, fmt.Errorf("SDS-TL: %w", err)
	}
	m := h.message()
	if m.Kind != Other || h.transported() && !m.Transfer {
		m.Data = slices.Clone(body)
		return m, nil
	}
	err = m.read(body)
	return m, err
}

// read interprets the user data according to the protocol.
func (m *Message) read(body bitfield.Bits) (err error) {
	m.Kind, m.Data = Other, slices.Clone(body)
	switch m.Protocol {
	case simpleText, simpleImmediateText, text, immediateText, userDataHeader:
		err = m.readText(body)
	case simpleConcatenated, concatenated:
		err = m.readPart(body)
	case lip.ProtocolID:
		err = m.readLocation(body)
	}
	if err != nil {
		return fmt.Errorf("protocol %d: %w", m.Protocol, err)
	}
	return nil
}

func (m *Message) readLocation(body bitfield.Bits) error {
	pdu, err := lip.Parse(append(bitfield.FromBytes([]byte{lip.ProtocolID}), body...))
	if errors.Is(err, lip.ErrUnsupported) {
		return nil
	}
	switch pdu := pdu.(type) {
	case lip.Report:
		m.Kind, m.Location, m.Data = Location, pdu, nil
	case lip.Request:
		m.Kind, m.Request, m.Data = LocationRequest, pdu, nil
	}
	return err
}

// Reference is the message reference of a transfer, report or acknowledgement.
func Reference(data bitfield.Bits) (reference uint8, ok bool) {
	at, ok := referenceOffset(data)
	if !ok {
		return 0, false
	}
	return uint8(data[at : at+8].Uint()), true
}

// WithReference is a copy of data with another message reference, and all else
// as it was. Data that has none is copied unchanged.
func WithReference(data bitfield.Bits, reference uint8) bitfield.Bits {
	out := slices.Clone(data)
	if at, ok := referenceOffset(data); ok {
		copy(out[at:], bitfield.FromBytes([]byte{reference}))
	}
	return out
}

func referenceOffset(data bitfield.Bits) (int, bool) {
	var h header
	_, err := bitfield.Decode(data, &h)
	return h.referenceOffset, err == nil && h.referenceOffset > 0
}
