package pdu

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
)

// Protocol is the protocol discriminator that starts a TL-SDU (clause 18.5.21).
type Protocol uint8

// The protocols.
const (
	MM    Protocol = 1
	CMCE  Protocol = 2
	SNDCP Protocol = 4
	MLE   Protocol = 5
)

func (p Protocol) String() string {
	if name := [8]string{MM: "MM", CMCE: "CMCE", SNDCP: "SNDCP", MLE: "MLE"}[p&7]; name != "" {
		return name
	}
	return fmt.Sprint("protocol ", uint8(p))
}

// typeBits is the width of the PDU type; 0 for a protocol that we do not read.
func (p Protocol) typeBits() int { return [8]int{MM: 4, CMCE: 5, SNDCP: 4, MLE: 3}[p&7] }

// PDU is a pointer to one of this package's MLE, MM and CMCE messages, or to
// Unknown. Its layout starts after the PDU type.
type PDU interface{ bitfield.Message }

// Unknown is a PDU that this package has no layout for.
type Unknown struct {
	Link     air.Link
	Protocol Protocol
	Type     uint8
	Body     bitfield.Bits
}

// Layout implements bitfield.Message.
func (u *Unknown) Layout(c *codec) { c.Rest("body", &u.Body) }

// PDU types of EN 300 392-7, which come as Unknown.
const (
	TypeDOTAR           = 0
	TypeDAuthentication = 1
	TypeDCKChangeDemand = 2
	TypeDDisable        = 3
	TypeDEnable         = 4
)

// kind is one row of the PDU type tables.
type kind struct {
	protocol Protocol
	link     air.Link // 0: both
	code     uint8
	name     string
	sample   PDU // a nil pointer of the type; nil for Unknown
}

const down, up = air.Downlink, air.Uplink

var kinds = []kind{
	// Clause 18.5.20.
	{MLE, down, 0, "D-NEW-CELL", (*DNewCell)(nil)},
	{MLE, down, 1, "D-PREPARE-FAIL", (*DPrepareFail)(nil)},
	{MLE, down, 2, "D-NWRK-BROADCAST", (*DNwrkBroadcast)(nil)},
	{MLE, down, 3, "D-NWRK-BROADCAST EXTENSION", nil},
	{MLE, down, 4, "D-RESTORE-ACK", (*DRestoreAck)(nil)},
	{MLE, down, 5, "D-RESTORE-FAIL", (*DRestoreFail)(nil)},
	{MLE, down, 6, "D-CHANNEL RESPONSE", nil},
	{MLE, up, 0, "U-PREPARE", (*UPrepare)(nil)},
	{MLE, up, 1, "U-PREPARE-DA", nil},
	{MLE, up, 2, "U-IRREGULAR CHANNEL ADVICE", nil},
	{MLE, up, 3, "U-CHANNEL CLASS ADVICE", nil},
	{MLE, up, 4, "U-RESTORE", (*URestore)(nil)},
	{MLE, up, 6, "U-CHANNEL REQUEST", nil},
	// Clause 16.10.39.
	{MM, down, TypeDOTAR, "D-OTAR", nil},
	{MM, down, TypeDAuthentication, "D-AUTHENTICATION", nil},
	{MM, down, TypeDCKChangeDemand, "D-CK CHANGE DEMAND", nil},
	{MM, down, TypeDDisable, "D-DISABLE", nil},
	{MM, down, TypeDEnable, "D-ENABLE", nil},
	{MM, down, 5, "D-LOCATION UPDATE ACCEPT", (*DLocationUpdateAccept)(nil)},
	{MM, down, 6, "D-LOCATION UPDATE COMMAND", (*DLocationUpdateCommand)(nil)},
	{MM, down, 7, "D-LOCATION UPDATE REJECT", (*DLocationUpdateReject)(nil)},
	{MM, down, 9, "D-LOCATION UPDATE PROCEEDING", (*DLocationUpdateProceeding)(nil)},
	{MM, down, 10, "D-ATTACH/DETACH GROUP IDENTITY", (*DAttachGroups)(nil)},
	{MM, down, 11, "D-ATTACH/DETACH GROUP IDENTITY ACKNOWLEDGEMENT", (*DAttachGroupsAck)(nil)},
	{MM, down, 12, "D-MM STATUS", (*DMMStatus)(nil)},
	{MM, up, 0, "U-AUTHENTICATION", nil},
	{MM, up, 1, "U-ITSI DETACH", (*UITSIDetach)(nil)},
	{MM, up, 2, "U-LOCATION UPDATE DEMAND", (*ULocationUpdateDemand)(nil)},
	{MM, up, 3, "U-MM STATUS", (*UMMStatus)(nil)},
	{MM, up, 4, "U-CK CHANGE RESULT", nil},
	{MM, up, 5, "U-OTAR", nil},
	{MM, up, 6, "U-INFORMATION PROVIDE", nil},
	{MM, up, 7, "U-ATTACH/DETACH GROUP IDENTITY", (*UAttachGroups)(nil)},
	{MM, up, 8, "U-ATTACH/DETACH GROUP IDENTITY ACKNOWLEDGEMENT", (*UAttachGroupsAck)(nil)},
	{MM, up, 9, "U-TEI PROVIDE", nil},
	{MM, up, 11, "U-DISABLE STATUS", nil},
	{MM, 0, 15, "MM PDU/FUNCTION NOT SUPPORTED", (*MMNotSupported)(nil)},
	// Clause 14.8.28.
	{CMCE, down, 0, "D-ALERT", (*DAlert)(nil)},
	{CMCE, down, 1, "D-CALL PROCEEDING", (*DCallProceeding)(nil)},
	{CMCE, down, 2, "D-CONNECT", (*DConnect)(nil)},
	{CMCE, down, 3, "D-CONNECT ACKNOWLEDGE", (*DConnectAck)(nil)},
	{CMCE, down, 4, "D-DISCONNECT", (*DDisconnect)(nil)},
	{CMCE, down, 5, "D-INFO", (*DInfo)(nil)},
	{CMCE, down, 6, "D-RELEASE", (*DRelease)(nil)},
	{CMCE, down, 7, "D-SETUP", (*DSetup)(nil)},
	{CMCE, down, 8, "D-STATUS", (*DStatus)(nil)},
	{CMCE, down, 9, "D-TX CEASED", (*DTxCeased)(nil)},
	{CMCE, down, 10, "D-TX CONTINUE", (*DTxContinue)(nil)},
	{CMCE, down, 11, "D-TX GRANTED", (*DTxGranted)(nil)},
	{CMCE, down, 12, "D-TX WAIT", (*DTxWait)(nil)},
	{CMCE, down, 13, "D-TX INTERRUPT", (*DTxInterrupt)(nil)},
	{CMCE, down, 14, "D-CALL RESTORE", (*DCallRestore)(nil)},
	{CMCE, down, 15, "D-SDS-DATA", (*DSDSData)(nil)},
	{CMCE, down, 16, "D-FACILITY", (*DFacility)(nil)},
	{CMCE, up, 0, "U-ALERT", (*UAlert)(nil)},
	{CMCE, up, 2, "U-CONNECT", (*UConnect)(nil)},
	{CMCE, up, 4, "U-DISCONNECT", (*UDisconnect)(nil)},
	{CMCE, up, 5, "U-INFO", (*UInfo)(nil)},
	{CMCE, up, 6, "U-RELEASE", (*URelease)(nil)},
	{CMCE, up, 7, "U-SETUP", (*USetup)(nil)},
	{CMCE, up, 8, "U-STATUS", (*UStatus)(nil)},
	{CMCE, up, 9, "U-TX CEASED", (*UTxCeased)(nil)},
	{CMCE, up, 10, "U-TX DEMAND", (*UTxDemand)(nil)},
	{CMCE, up, 14, "U-CALL RESTORE", (*UCallRestore)(nil)},
	{CMCE, up, 15, "U-SDS-DATA", (*USDSData)(nil)},
	{CMCE, up, 16, "U-FACILITY", (*UFacility)(nil)},
	{CMCE, 0, 31, "CMCE FUNCTION NOT SUPPORTED", (*CMCENotSupported)(nil)},
}

func kindByCode(protocol Protocol, link air.Link, code uint8) kind {
	for _, k := range kinds {
		if k.protocol == protocol && k.code == code && (k.link == link || k.link == 0) {
			return k
		}
	}
	return kind{protocol, link, code, fmt.Sprintf("%v PDU type %d", protocol, code), nil}
}

func kindOf(p PDU) kind {
	if u, ok := p.(*Unknown); ok {
		return kindByCode(u.Protocol, u.Link, u.Type)
	}
	for _, k := range kinds {
		if k.sample != nil && reflect.TypeOf(k.sample) == reflect.TypeOf(p) {
			return k
		}
	}
	return kind{}
}

// Name is the name of p in the standard, such as "D-TX GRANTED".
func Name(p PDU) string { return kindOf(p).name }

// TypeOf is the protocol and the PDU type of p.
func TypeOf(p PDU) (Protocol, uint8) {
	k := kindOf(p)
	return k.protocol, k.code
}

// Encode returns the TL-SDU of p: protocol discriminator, PDU type and fields.
func Encode(p PDU) (bitfield.Bits, error) {
	k := kindOf(p)
	if k.name == "" {
		return nil, fmt.Errorf("%T is no layer 3 PDU", p)
	}
	bits, err := bitfield.Encode(layoutFunc(func(c *codec) {
		field(c, "protocol_discriminator", 3, &k.protocol)
		layoutTyped(c, k.protocol, k.link, &p)
	}))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", k.name, err)
	}
	return bits, nil
}

// Decode reads a TL-SDU, and ignores any bits after the PDU. With an error it
// returns as much of the PDU as it read, or nil if not even its type.
func Decode(link air.Link, bits bitfield.Bits) (p PDU, err error) {
	_, err = bitfield.Decode(bits, layoutFunc(func(c *codec) {
		var protocol Protocol
		field(c, "protocol_discriminator", 3, &protocol)
		layoutTyped(c, protocol, link, &p)
	}))
	if err != nil && p != nil {
		err = fmt.Errorf("%s: %w", Name(p), err)
	}
	return p, err
}

// layoutTyped visits a PDU type and the PDU.
func layoutTyped(c *codec, protocol Protocol, link air.Link, p *PDU) {
	if !c.Decoding() {
		k := kindOf(*p)
		if k.protocol != protocol || k.code>>protocol.typeBits() != 0 {
			c.Fail("pdu_type", errors.New("is not one of this protocol"))
			return
		}
		c.Const("pdu_type", protocol.typeBits(), uint64(k.code))
		(*p).Layout(c)
		return
	}
	var code uint8
	if field(c, "pdu_type", protocol.typeBits(), &code); c.Err() != nil {
		return
	}
	*p = &Unknown{Link: link, Protocol: protocol, Type: code}
	if sample := kindByCode(protocol, link, code).sample; sample != nil {
		*p, _ = reflect.New(reflect.TypeOf(sample).Elem()).Interface().(PDU)
	}
	(*p).Layout(c)
}
