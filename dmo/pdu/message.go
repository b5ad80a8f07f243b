package pdu

import (
	"errors"
	"fmt"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// MessageType is the message type (clause 9.3.19).
type MessageType uint8

// The message types.
const (
	TypeReserved MessageType = iota
	TypeSDSOccupied
	TypeTimingRequest
	TypeTimingAck
)

// The types of layer 3 messages.
const (
	TypeSetup MessageType = iota + 8
	TypeSetupPres
	TypeConnect
	TypeDisconnect
	TypeConnectAck
	TypeOccupied
	TypeRelease
	TypeTxCeased
	TypeTxRequest
	TypeTxAccept
	TypePreempt
	TypePreAccept
	TypeReject
	TypeInfo
	TypeSDSUData
	TypeSDSData
	TypeSDSAck
	TypeGateway
)

// Message is the message dependent elements and DM-SDU of one message type.
type Message interface {
	bitfield.Message
	Type() MessageType
}

// ErrUnknownMessage means that a message type is reserved or proprietary.
var ErrUnknownMessage = errors.New("the message type is not known")

type messageKind struct {
	name  string
	blank func() Message
}

var messages = map[MessageType]messageKind{
	TypeReserved:      {"DM-RESERVED", func() Message { return new(Reserved) }},
	TypeSDSOccupied:   {"DM-SDS OCCUPIED", func() Message { return new(SDSOccupied) }},
	TypeTimingRequest: {"DM-TIMING REQUEST", func() Message { return new(TimingRequest) }},
	TypeTimingAck:     {"DM-TIMING ACK", func() Message { return new(TimingAck) }},
	TypeSetup:         {"DM-SETUP", func() Message { return &Setup{As: TypeSetup} }},
	TypeSetupPres:     {"DM-SETUP PRES", func() Message { return &Setup{As: TypeSetupPres} }},
	TypeConnect:       {"DM-CONNECT", func() Message { return new(Connect) }},
	TypeDisconnect:    {"DM-DISCONNECT", func() Message { return new(Disconnect) }},
	TypeConnectAck:    {"DM-CONNECT ACK", func() Message { return &Setup{As: TypeConnectAck} }},
	TypeOccupied:      {"DM-OCCUPIED", func() Message { return &Setup{As: TypeOccupied} }},
	TypeRelease:       {"DM-RELEASE", func() Message { return new(Release) }},
	TypeTxCeased:      {"DM-TX CEASED", func() Message { return new(TxCeased) }},
	TypeTxRequest:     {"DM-TX REQUEST", func() Message { return new(TxRequest) }},
	TypeTxAccept:      {"DM-TX ACCEPT", func() Message { return new(TxAccept) }},
	TypePreempt:       {"DM-PREEMPT", func() Message { return new(Preempt) }},
	TypePreAccept:     {"DM-PRE ACCEPT", func() Message { return new(PreAccept) }},
	TypeReject:        {"DM-REJECT", func() Message { return new(Reject) }},
	TypeInfo:          {"DM-INFO", func() Message { return new(Info) }},
	TypeSDSUData:      {"DM-SDS UDATA", func() Message { return new(SDS) }},
	TypeSDSData:       {"DM-SDS DATA", func() Message { return &SDS{Acknowledged: true} }},
	TypeSDSAck:        {"DM-SDS ACK", func() Message { return new(SDSAck) }},
	TypeGateway:       {name: "gateway message"},
}

func (t MessageType) String() string {
	if m, ok := messages[t]; ok {
		return m.name
	}
	return fmt.Sprintf("message type %d", uint8(t))
}

// Name is the standard's name for m.
func Name(m Message) string {
	if g, ok := m.(GatewayMessage); ok && int(g.Subtype()) < len(gatewayMessages) {
		return gatewayMessages[g.Subtype()].name
	}
	return m.Type().String()
}

// Parse reads the message that h carries and ignores surplus bits. With an
// error, the message holds the elements before the faulty one, so the message
// dependent elements of a first fragment or of an encrypted PDU can be read.
// It is nil only if the type is unknown or encrypted.
func (h Header) Parse() (Message, error) {
	kind := messages[h.Type]
	if h.Type == TypeGateway && len(h.Body) >= subtypeBits {
		if subtype := int(h.Body[:subtypeBits].Uint()); subtype < len(gatewayMessages) {
			kind = gatewayMessages[subtype]
		}
	}
	if kind.blank == nil || h.Encryption == Class2C {
		return nil, ErrUnknownMessage
	}
	m := kind.blank()
	_, err := bitfield.Decode(h.Body, m)
	return m, err
}
