package pdu

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
)

// The type 3 element identifiers of CMCE (clause 14.8.48).
const (
	ElementDTMF             = 1
	ElementExternalNumber   = 2
	ElementFacility         = 3
	ElementPollAddresses    = 4
	ElementTemporaryAddress = 5
	ElementDMAddress        = 6
	ElementProprietary      = 15
)

// Type3 is the type 3 elements of a CMCE PDU.
type Type3 struct {
	External  string // the external subscriber number: digits, *, # and +
	DMAddress *DMAddress
	Other     []Element
}

// tail visits the O-bit, the given type 2 elements and the type 3 elements.
func (t *Type3) tail(c *codec, options ...option) {
	external := option{
		id: ElementExternalNumber, present: t.External != "",
		visit: t.layoutExternal, discard: func() { t.External = "" },
	}
	optional(c, &t.Other, append(options, external, dmAddress(&t.DMAddress))...)
}

const externalDigits = "0123456789*#+"

func (t *Type3) layoutExternal(c *codec) {
	const name = "external_subscriber_number"
	var bits bitfield.Bits
	for _, r := range t.External {
		digit := strings.IndexRune(externalDigits, r)
		if digit < 0 {
			c.Fail(name, fmt.Errorf("%q is not one of %s", r, externalDigits))
		}
		bits = bits.AppendUint(uint64(digit), 4)
	}
	if c.Rest(name, &bits); !c.Decoding() {
		return
	}
	for ; len(bits) > 0; bits = bits[4:] {
		if len(bits) < 4 || bits[:4].Uint() >= uint64(len(externalDigits)) {
			c.Fail(name, errors.New("holds something that is no digit"))
			return
		}
		t.External += string(externalDigits[bits[:4].Uint()])
	}
}

// Party is a called, calling or transmitting party: an SSI, a TSI if it has an
// MNI, or on the uplink a short number.
type Party struct {
	SSI ident.SSI
	MNI *ident.MNI
	SNA *uint8
}

const (
	partyShort = iota
	partySSI
	partyTSI
)

func (p *Party) layout(c *codec, role string, shortAllowed bool) {
	kind := uint8(partySSI)
	if p.SNA != nil {
		kind = partyShort
	} else if p.MNI != nil {
		kind = partyTSI
	}
	field(c, role+"_type_identifier", 2, &kind)
	switch {
	case kind == partyShort && shortAllowed:
		field(c, role+"_sna", 8, ensure(&p.SNA))
	case kind == partySSI || kind == partyTSI:
		field(c, role+"_ssi", 24, &p.SSI)
		if kind == partyTSI {
			field(c, role+"_extension", 24, ensure(&p.MNI))
		}
	case !c.Decoding() || shortAllowed:
		c.Fail(role+"_type_identifier", fmt.Errorf("%d is reserved", kind))
	}
	// A reserved type on the downlink has no address, and leaves the SSI zero.
}

func optionalParty(role string, v **Party) option {
	return option{present: *v != nil, visit: func(c *codec) { ensure(v).layout(c, role, false) }}
}

// CommunicationType says whom a call connects (clause 14.8.17c).
type CommunicationType uint8

// The communication types.
const (
	PointToPoint CommunicationType = iota
	PointToMultipoint
	AcknowledgedMultipoint
	Broadcast
)

// BasicService is the basic service information (clause 14.8.2).
type BasicService uint8

// NewBasicService describes a call of TETRA speech (circuit mode 0) or of data
// on one slot. Circuit mode 1 is TCH/7,2; 2 to 4 are TCH/4,8 and 5 to 7 are
// TCH/2,4, each interleaved over 1, 4 and 8 blocks.
func NewBasicService(circuitMode uint8, endToEnd bool, communication CommunicationType) BasicService {
	b := BasicService(circuitMode&7<<5) | BasicService(communication&3<<2)
	if endToEnd {
		b |= 1 << 4
	}
	return b
}

// CircuitMode is the circuit mode type; 0 for speech.
func (b BasicService) CircuitMode() uint8 { return uint8(b >> 5) }

// EndToEnd is the encryption flag.
func (b BasicService) EndToEnd() bool { return b>>4&1 == 1 }

// Communication is the communication type.
func (b BasicService) Communication() CommunicationType { return CommunicationType(b >> 2 & 3) }

// Variant is the speech service, or the slots per frame less one. It is zero
// for TETRA speech and for data on one slot.
func (b BasicService) Variant() uint8 { return uint8(b & 3) }

// TxGrant is the transmission grant element (clause 14.8.42).
type TxGrant uint8

// The grants.
const (
	Granted TxGrant = iota
	NotGranted
	Queued
	GrantedToOther
)

// The values of the call status element (clause 14.8.13).
const (
	CallProceeding = iota
	CallQueued
	CallPaged
	CallContinue
	CallHangTimeExpired
)

// CallTimeout is the coded value of T310 (clause 14.8.16).
type CallTimeout uint8

// Duration is zero for no limit.
func (t CallTimeout) Duration() time.Duration {
	return time.Second * time.Duration([16]int{0, 30, 45, 60, 120, 180, 240, 300, 360, 480, 600, 720, 900, 1200, 1800}[t&15])
}

// SetupTimeout is the coded value of T301 or T302 (clause 14.8.17).
type SetupTimeout uint8

// Duration is zero for the mobile's predefined value.
func (t SetupTimeout) Duration() time.Duration {
	return time.Second * time.Duration([8]int{0, 1, 2, 5, 10, 20, 30, 60}[t&7])
}

// Cause is the disconnect cause (clause 14.8.18).
type Cause uint8

// The disconnect causes.
const (
	CauseUnknown Cause = iota
	CauseUserRequested
	CauseBusy
	CauseNotReachable
	CauseNoEncryption
	CauseCongestion
	CauseNotAllowed
	CauseIncompatible
	CauseServiceUnavailable
	CausePreempted
	CauseInvalidCall
	CauseRejected
	CauseNoIdleEntity
	CauseTimerExpired
	CauseNetworkRequested
	CauseAckNotCompleted
	CauseUnknownIdentity
	CauseSupplementary
	CauseUnknownExternal
	CauseRestorationFailed
	CauseEncryptionRequired
	CauseConcurrentSetup
	CauseSameGateway
	CauseNonOwner
)

var disconnectCauseWords = []string{
	"no cause given", "a user ended the call", "the called party is busy", "the called party is not reachable",
	"the called party does not support encryption", "the network is congested", "this traffic is not allowed",
	"the traffic is incompatible", "the service is not available", "the channel was pre-empted",
	"the call identifier is not valid", "the called party rejected the call", "no call control entity is idle",
	"a timer expired", "the network ended the call", "too few members acknowledged", "the identity is unknown",
	"a supplementary service ended the call", "the external number is unknown",
	"the other party's call could not be restored", "the called party requires encryption",
	"concurrent set-up is not supported", "the called party is behind the same gateway",
	"a user who does not own the call ended it",
}

func (c Cause) String() string { return causeWords(disconnectCauseWords, uint8(c)) }

// ShortData is user defined data (clauses 14.8.38 and 14.8.49 to 14.8.52).
type ShortData struct {
	Type uint8 // 0 to 3 for types 1 to 4
	Bits bitfield.Bits
}

func (d *ShortData) layout(c *codec) {
	field(c, "short_data_type_identifier", 2, &d.Type)
	if d.Type < 3 {
		c.Bits("user_data", 16<<d.Type, &d.Bits)
	} else {
		counted(c, "length_indicator", 11, "user_data", &d.Bits)
	}
}

func callID(c *codec, v *uint16)   { field(c, "call_identifier", 14, v) }
func hook(c *codec, v *bool)       { c.Bool("hook_method_selection", v) }
func duplex(c *codec, v *bool)     { c.Bool("simplex_duplex_selection", v) }
func txGrant(c *codec, v *TxGrant) { field(c, "transmission_grant", 2, v) }
func noDemand(c *codec, v *bool)   { c.Bool("transmission_request_permission", v) }

func notification(v **uint8) option        { return type2("notification_indicator", 6, v) }
func basicService(v **BasicService) option { return type2("basic_service_information", 8, v) }
func callStatus(v **uint8) option          { return type2("call_status", 3, v) }
func modify(v **uint16) option             { return type2("modify", 9, v) }
func temporary(v **ident.SSI) option       { return type2("temporary_address", 24, v) }
