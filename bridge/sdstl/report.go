package sdstl

import (
	"errors"
	"fmt"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// Status is a delivery status of table 29.16.
type Status uint8

// The statuses that we send or act on.
const (
	Received             Status = 0x00
	ReceivedAcknowledged Status = 0x01
	Consumed             Status = 0x02
	ConsumedAcknowledged Status = 0x03
	SentToGroup          Status = 0x05
	PartReceived         Status = 0x06
	Expired              Status = 0x48
	DeliveryFailed       Status = 0x4A
	NotRegistered        Status = 0x4B
	QueueFull            Status = 0x4C
	ProtocolUnsupported  Status = 0x50
	AlphabetUnsupported  Status = 0x51
	MemoryFull           Status = 0x52
	FailureAcknowledged  Status = 0x59
	Unreachable          Status = 0x5A
	Corrupt              Status = 0x5C
)

var statusTexts = map[Status]string{
	Received: "received", ReceivedAcknowledged: "receipt report acknowledged",
	Consumed: "read", ConsumedAcknowledged: "read report acknowledged",
	0x04: "forwarded to an external network", SentToGroup: "sent to a group, without reports",
	PartReceived: "part received",
	0x20:         "stored by the network, which is congested", 0x21: "stored by the network",
	0x22: "stored by the network until the addressee can be reached",
	0x40: "the network is overloaded", 0x41: "the cell has no such service", 0x42: "the service is out for now",
	0x43: "the sender may not use short data", 0x44: "the addressee may not use short data",
	0x45: "the address is unknown", 0x46: "the forward address is unknown",
	0x47: "an individual message was addressed to a group", Expired: "it expired before it was received",
	0x49: "it expired before it was read", DeliveryFailed: "delivery failed",
	NotRegistered: "the addressee is not registered", QueueFull: "the addressee's queue is full",
	0x4D: "the message is too long", 0x4E: "the addressee does not support SDS-TL",
	0x4F: "the addressee's host is not connected", ProtocolUnsupported: "the protocol is not supported",
	AlphabetUnsupported: "the alphabet is not supported", MemoryFull: "the addressee's memory is full",
	0x53: "the addressee does not accept messages", 0x54: "the concatenated message is too long",
	0x56: "the address is barred", 0x57: "there is no route to the external network",
	0x58: "the external number is unknown", FailureAcknowledged: "failure report acknowledged",
	Unreachable: "the addressee cannot be reached", 0x5B: "the text could not be distributed",
	Corrupt: "the message is corrupt", 0x5D: "parts of the message are missing",
	0x5E: "the addressee is busy", 0x5F: "the network finds the addressee busy",
	0x60: "memory full", 0x61: "memory available", 0x62: "start pending messages", 0x63: "no pending messages",
	0x80: "stop sending", 0x81: "start sending",
}

func (s Status) String() string {
	if words, ok := statusTexts[s]; ok {
		return words
	}
	return fmt.Sprintf("delivery status %d", uint8(s))
}

// Delivered reports whether the addressee itself has the whole transfer.
func (s Status) Delivered() bool { return s == Received || s == Consumed }

// Failed reports whether the message was given up.
func (s Status) Failed() bool { return s>>5 == 2 }

// FailureStatus is what to report, asked or not, about an individually
// addressed transfer for which Parse gave err (clause 29.3.3.4.3).
func FailureStatus(err error) Status {
	if errors.Is(err, errAlphabet) {
		return AlphabetUnsupported
	}
	return Corrupt
}

// Report is the SDS-REPORT about the transfer m. It goes to the radio or service
// centre that m came from, and names the forward address of m if there is one. A
// protocol that has no reports of its own gets those of text messaging.
func (m Message) Report(status Status) bitfield.Bits {
	return encodeAnswer(header{
		protocol: m.Protocol, messageType: typeReport, status: status, reference: m.Reference, forwarding: m.Forwarding,
	})
}

// Ack is the SDS-ACK for the report m (clause 29.3.3.5).
func (m Message) Ack() bitfield.Bits {
	status := ReceivedAcknowledged
	switch {
	case m.Status == Consumed:
		status = ConsumedAcknowledged
	case m.Status.Failed():
		status = FailureAcknowledged
	}
	return encodeAnswer(header{protocol: m.Protocol, messageType: typeAck, status: status, reference: m.Reference})
}

func encodeAnswer(h header) bitfield.Bits {
	if !h.transported() {
		h.protocol = text
	}
	bits, _ := bitfield.Encode(&h) // every field was read from, or is typed to, its width
	return bits
}

// shortReportPrefix is the top six bits of a status that is an SDS-SHORT REPORT.
const shortReportPrefix = 0b011111

// shortStatuses is table 29.23.
var shortStatuses = [4]Status{ProtocolUnsupported, MemoryFull, Received, Consumed}

// ShortReport is the precoded status value that reports on a transfer; false
// if the short form cannot say that.
func ShortReport(reference uint8, status Status) (value uint16, ok bool) {
	if status == AlphabetUnsupported {
		status = ProtocolUnsupported
	}
	for code, s := range shortStatuses {
		if s == status {
			return shortReportPrefix<<10 | uint16(code)<<8 | uint16(reference), true
		}
	}
	return 0, false
}

// ParseShortReport is the Report that a precoded status value stands for; false
// for any other status.
func ParseShortReport(value uint16) (Message, bool) {
	if value>>10 != shortReportPrefix {
		return Message{}, false
	}
	return Message{Kind: Report, Status: shortStatuses[value>>8&3], Reference: uint8(value)}, true
}
