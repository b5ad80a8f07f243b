package pdu

import (
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// The gateway-specific messages of EN 300 396-5. We lack its text: these layouts
// are those of one open decoder, which may leave out reserved bits at the end.

// Subtype says which gateway-specific message follows the message type.
type Subtype uint8

// The subtypes.
const (
	GSetupType Subtype = iota
	GConnectType
	GAckType
	GReleaseType
	GTxRequestType
	GTxAcceptType
	GPreemptType
	GPreAcceptType
	GRejectType
	GRegisterType
	GRegisterAcceptType
	GRegisterRejectType
	GCancelType
	GCancelAckType
)

const subtypeBits = 5

// GatewayMessage is a gateway-specific Message.
type GatewayMessage interface {
	Message
	Subtype() Subtype
}

type gatewayMessage struct{}

// Type implements Message.
func (gatewayMessage) Type() MessageType { return TypeGateway }

var gatewayMessages = [...]messageKind{
	GSetupType:          {"DM-GSETUP", func() Message { return new(GSetup) }},
	GConnectType:        {"DM-GCONNECT", func() Message { return &GAccept{As: GConnectType} }},
	GAckType:            {"DM-GACK", func() Message { return new(GAck) }},
	GReleaseType:        {"DM-GRELEASE", func() Message { return new(GRelease) }},
	GTxRequestType:      {"DM-GTX REQUEST", func() Message { return &GRequest{As: GTxRequestType} }},
	GTxAcceptType:       {"DM-GTX ACCEPT", func() Message { return &GAccept{As: GTxAcceptType} }},
	GPreemptType:        {"DM-GPREEMPT", func() Message { return &GRequest{As: GPreemptType} }},
	GPreAcceptType:      {"DM-GPRE ACCEPT", func() Message { return &GAccept{As: GPreAcceptType} }},
	GRejectType:         {"DM-GREJECT", func() Message { return new(GReject) }},
	GRegisterType:       {"DM-GREGISTER REQUEST", func() Message { return new(GRegister) }},
	GRegisterAcceptType: {"DM-GREGISTER ACCEPT", func() Message { return &GRegistered{As: GRegisterAcceptType} }},
	GRegisterRejectType: {"DM-GREGISTER REJECT", func() Message { return &GRegistered{As: GRegisterRejectType} }},
	GCancelType:         {"DM-GREGISTER CANCEL", func() Message { return new(GCancel) }},
	GCancelAckType:      {"DM-GCANCEL ACK", func() Message { return new(GCancelAck) }},
}

func layoutSubtype(c *bitfield.Codec, m GatewayMessage) {
	c.Const("gateway_subtype", subtypeBits, uint64(m.Subtype()))
}

// GatewayRejectCause says why a gateway refuses a request.
type GatewayRejectCause uint8

// The gateway reject causes.
const (
	GRejectInvalid GatewayRejectCause = iota + 1
	GRejectByGateway
	GRejectByNetwork
	GRejectTransmission // the gateway could not reach the network
)

// GatewayReleaseCause says why a gateway gives up a call that it was setting up.
type GatewayReleaseCause uint8

// The gateway release causes.
const (
	GReleaseResourceLost GatewayReleaseCause = iota + 1
	GReleaseCallTimer
)

// RegistrationCause says why a registration is refused or cancelled.
type RegistrationCause uint8

// The registration reject causes.
const (
	RegistrationUnknownITSI RegistrationCause = iota + 1
	RegistrationNoAnswer
	RegistrationAttachmentRefused
	RegistrationByGateway
	RegistrationGroupUnsupported
)

// The types of pre-emption by a gateway. Each of the first five is answered
// with the cease cause one higher.
const (
	PreemptTMOInterruption PreemptionType = iota + 3
	PreemptTMOWait
	PreemptTMOBreak
	PreemptTMOTiming
	PreemptTMOCallTimer
	PreemptByGateway
)

// CeaseCause is the cause with which an over ends for this type of pre-emption.
func (t PreemptionType) CeaseCause() CeaseCause {
	if t >= PreemptTMOInterruption && t <= PreemptTMOCallTimer {
		return CeaseCause(t + 1)
	}
	return CeasePreempted
}

// The reject causes of short data through a gateway.
const (
	RejectGatewayNoShortData RejectCause = iota + 4
	RejectByGateway
)

// WaitingTimer is how long DM-GACK bids a radio wait.
type WaitingTimer uint8

// Seconds is that time, or zero if the radio is to use its own.
func (w WaitingTimer) Seconds() int { return [...]int{0, 1, 2, 5, 10, 20, 30, 60}[w&7] }

// layoutCaller visits a calling TSI that is present unless it is zero.
func layoutCaller(c *bitfield.Codec, t *ident.TSI) {
	if c.Flag("calling_tsi_flag", *t != ident.TSI{}) {
		layoutTSI(c, "calling", t)
	}
}

// GSetup is DM-GSETUP.
type GSetup struct {
	gatewayMessage
	Circuit         CircuitMode
	Priority        service.Priority
	EndToEnd, Group bool
	Label           uint8     // that DM-GCONNECT repeats
	Called          ident.TSI // with a zero MNI if that is left out
	Area            uint8
	Additional      Additional
}

// Subtype implements GatewayMessage.
func (*GSetup) Subtype() Subtype { return GSetupType }

// Layout implements Message.
func (m *GSetup) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	m.Circuit.layout(c)
	layoutPriority(c, &m.Priority)
	c.Bool("end_to_end", &m.EndToEnd)
	c.Bool("group_call", &m.Group)
	c.Reserved(2)
	bitfield.Uint(c, "request_label", 4, &m.Label)
	full := c.Flag("called_party_type", m.Called.MNI != 0)
	if bitfield.Uint(c, "called_ssi", 24, &m.Called.SSI); full {
		bitfield.Uint(c, "called_mni", 24, &m.Called.MNI)
	}
	bitfield.Uint(c, "area_selection", 4, &m.Area)
	m.Additional.layout(c)
}

// GAccept is DM-GCONNECT, DM-GTX ACCEPT or DM-GPRE ACCEPT: leave to talk.
type GAccept struct {
	gatewayMessage
	As              Subtype
	Power           Power
	Encrypted       bool // the gateway's link to the network is
	Circuit         CircuitMode
	EndToEnd, Group bool
	Label           uint8 // in DM-GCONNECT only
}

// Subtype implements GatewayMessage.
func (m *GAccept) Subtype() Subtype { return m.As }

// Layout implements Message.
func (m *GAccept) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	m.Power.layout(c)
	c.Reserved(1)
	c.Bool("gateway_encrypted", &m.Encrypted)
	m.Circuit.layout(c)
	c.Bool("end_to_end", &m.EndToEnd)
	c.Bool("group_call", &m.Group)
	if m.As == GConnectType {
		bitfield.Uint(c, "request_label", 4, &m.Label)
	}
}

// GAck is DM-GACK: a request has been heard, and its answer will take a while.
type GAck struct {
	gatewayMessage
	Adjustment Adjustment
	// Reservation, if set, is announced without its timing, dual watch and
	// two-frequency flags.
	Reservation *Reserved
	Incomplete  bool
	Wait        WaitingTimer
}

// Subtype implements GatewayMessage.
func (*GAck) Subtype() Subtype { return GAckType }

// Layout implements Message.
func (m *GAck) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	m.Adjustment.layoutOptional(c)
	if c.Flag("reservation_announced", m.Reservation != nil) {
		if c.Decoding() {
			m.Reservation = new(Reserved)
		}
		r := m.Reservation
		c.Bool("reservation_type", &r.GatewaySetup)
		bitfield.Uint(c, "reservation_remaining", 6, &r.Remaining)
		r.Invitation.layoutRequests(c)
		r.Power.layout(c)
		c.Reserved(1)
		layoutPriority(c, &r.Priority)
	}
	c.Reserved(4)
	c.Reserved(1) // the high bit of the acknowledgement type
	c.Bool("incomplete", &m.Incomplete)
	bitfield.Uint(c, "waiting_timer", 3, &m.Wait)
}

// GRelease is DM-GRELEASE.
type GRelease struct {
	gatewayMessage
	Cause GatewayReleaseCause
}

// Subtype implements GatewayMessage.
func (*GRelease) Subtype() Subtype { return GReleaseType }

// Layout implements Message.
func (m *GRelease) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	bitfield.Uint(c, "gateway_release_cause", 4, &m.Cause)
}

// GReject is DM-GREJECT.
type GReject struct {
	gatewayMessage
	Cause GatewayRejectCause
}

// Subtype implements GatewayMessage.
func (*GReject) Subtype() Subtype { return GRejectType }

// Layout implements Message.
func (m *GReject) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	bitfield.Uint(c, "gateway_reject_cause", 4, &m.Cause)
}

// GRequest is DM-GTX REQUEST or DM-GPREEMPT.
type GRequest struct {
	gatewayMessage
	As              Subtype
	AfterPreemption bool           // in DM-GTX REQUEST only
	Perceived       PerceivedState // in DM-GPREEMPT only
	Circuit         CircuitMode
	Priority        service.Priority
	EndToEnd, Group bool
	Caller          ident.TSI // zero if it is left out
}

// Subtype implements GatewayMessage.
func (m *GRequest) Subtype() Subtype { return m.As }

// Layout implements Message.
func (m *GRequest) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	if m.As == GPreemptType {
		bitfield.Uint(c, "perceived_state", 2, &m.Perceived)
	} else {
		c.Bool("after_preemption", &m.AfterPreemption)
		c.Reserved(1)
	}
	c.Reserved(2)
	m.Circuit.layout(c)
	layoutPriority(c, &m.Priority)
	c.Bool("end_to_end", &m.EndToEnd)
	c.Bool("group_call", &m.Group)
	c.Reserved(2)
	layoutCaller(c, &m.Caller)
}

// GRegister is DM-GREGISTER REQUEST.
type GRegister struct {
	gatewayMessage
	Unsolicited bool
	Remaining   uint8     // frames of the transaction
	Caller      ident.TSI // zero if it is left out
	Group       ident.SSI // likewise
}

// Subtype implements GatewayMessage.
func (*GRegister) Subtype() Subtype { return GRegisterType }

// Layout implements Message.
func (m *GRegister) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	c.Bool("unsolicited", &m.Unsolicited)
	bitfield.Uint(c, "transaction_time_remaining", 4, &m.Remaining)
	c.Reserved(2)
	layoutCaller(c, &m.Caller)
	if c.Flag("gssi_flag", m.Group != 0) {
		bitfield.Uint(c, "gssi", 24, &m.Group)
	}
}

// GRegistered is DM-GREGISTER ACCEPT or DM-GREGISTER REJECT.
type GRegistered struct {
	gatewayMessage
	As          Subtype
	Unsolicited bool
	Label       uint8
	Cause       RegistrationCause // of a rejection
}

// Subtype implements GatewayMessage.
func (m *GRegistered) Subtype() Subtype { return m.As }

// Layout implements Message.
func (m *GRegistered) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	c.Bool("unsolicited", &m.Unsolicited)
	c.Reserved(2)
	if bitfield.Uint(c, "registration_label", 4, &m.Label); m.As == GRegisterRejectType {
		bitfield.Uint(c, "registration_reject_cause", 4, &m.Cause)
	}
}

// GCancel is DM-GREGISTER CANCEL.
type GCancel struct {
	gatewayMessage
	Remaining uint8 // frames of the transaction
	Label     uint8
	Cause     RegistrationCause
}

// Subtype implements GatewayMessage.
func (*GCancel) Subtype() Subtype { return GCancelType }

// Layout implements Message.
func (m *GCancel) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	bitfield.Uint(c, "transaction_time_remaining", 4, &m.Remaining)
	c.Reserved(2)
	bitfield.Uint(c, "registration_label", 4, &m.Label)
	bitfield.Uint(c, "registration_reject_cause", 4, &m.Cause)
}

// GCancelAck is DM-GCANCEL ACK.
type GCancelAck struct {
	gatewayMessage
	Label uint8
}

// Subtype implements GatewayMessage.
func (*GCancelAck) Subtype() Subtype { return GCancelAckType }

// Layout implements Message.
func (m *GCancelAck) Layout(c *bitfield.Codec) {
	layoutSubtype(c, m)
	c.Reserved(2)
	bitfield.Uint(c, "registration_label", 4, &m.Label)
}
