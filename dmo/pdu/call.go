package pdu

import (
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Setup is DM-SETUP, DM-SETUP PRES, DM-CONNECT ACK or DM-OCCUPIED, which share
// their elements (clauses 9.5.1, 9.5.2, 9.5.5 and 9.5.6).
type Setup struct {
	As MessageType
	// Timing, LCH and Preemption are reserved in DM-SETUP PRES.
	Timing, LCH, Preemption   bool
	Power                     Power
	DualWatch, TwoFrequency   bool
	Circuit                   CircuitMode
	Priority                  service.Priority
	EndToEnd, Group, External bool
}

// Type implements Message.
func (m *Setup) Type() MessageType { return m.As }

// Layout implements Message.
func (m *Setup) Layout(c *bitfield.Codec) {
	flagIf(c, m.As != TypeSetupPres, "timing_flag", &m.Timing)
	flagIf(c, m.As != TypeSetupPres, "lch_flag", &m.LCH)
	flagIf(c, m.As != TypeSetupPres, "preemption_flag", &m.Preemption)
	m.Power.layout(c)
	c.Reserved(2)
	c.Bool("dual_watch", &m.DualWatch)
	c.Bool("two_frequency", &m.TwoFrequency)
	m.Circuit.layout(c)
	layoutPriority(c, &m.Priority)
	c.Bool("end_to_end", &m.EndToEnd)
	c.Bool("group_call", &m.Group)
	c.Bool("external_source", &m.External)
	c.Reserved(2)
}

// Connect is DM-CONNECT (clause 9.5.3).
type Connect struct {
	Circuit CircuitMode
}

// Type implements Message.
func (*Connect) Type() MessageType { return TypeConnect }

// Layout implements Message.
func (m *Connect) Layout(c *bitfield.Codec) {
	m.Circuit.layout(c)
	c.Reserved(4)
}

// Disconnect is DM-DISCONNECT (clause 9.5.4).
type Disconnect struct {
	Cause DisconnectCause
}

// Type implements Message.
func (*Disconnect) Type() MessageType { return TypeDisconnect }

// Layout implements Message.
func (m *Disconnect) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "disconnect_cause", 4, &m.Cause)
}

// Release is DM-RELEASE (clause 9.5.7).
type Release struct {
	Cause     ReleaseCause
	Extension uint8 // with ReleaseExtended
}

// Type implements Message.
func (*Release) Type() MessageType { return TypeRelease }

// Layout implements Message.
func (m *Release) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "release_cause", 4, &m.Cause)
	if m.Cause == ReleaseExtended {
		bitfield.Uint(c, "release_cause_extension", 5, &m.Extension)
	}
}

// TxCeased is DM-TX CEASED (clause 9.5.8).
type TxCeased struct {
	Remaining  uint8 // of the reservation, in units of six frames
	Invitation Invitation
	RecentUser bool
	Adjustment Adjustment
	Priority   service.Priority
	Cause      CeaseCause
}

// Type implements Message.
func (*TxCeased) Type() MessageType { return TypeTxCeased }

// Layout implements Message.
func (m *TxCeased) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "reservation_remaining", 6, &m.Remaining)
	m.Invitation.layout(c)
	c.Bool("recent_user_priority", &m.RecentUser)
	m.Adjustment.layoutOptional(c)
	layoutPriority(c, &m.Priority)
	bitfield.Uint(c, "cease_cause", 4, &m.Cause)
}

// Reserved is DM-RESERVED (clause 9.4.1).
type Reserved struct {
	GatewaySetup            bool  // the channel reservation type
	Remaining               uint8 // in units of six frames
	Invitation              Invitation
	Power                   Power
	Priority                service.Priority
	DualWatch, TwoFrequency bool
}

// Type implements Message.
func (*Reserved) Type() MessageType { return TypeReserved }

// Layout implements Message.
func (m *Reserved) Layout(c *bitfield.Codec) {
	c.Bool("reservation_type", &m.GatewaySetup)
	bitfield.Uint(c, "reservation_remaining", 6, &m.Remaining)
	m.Invitation.layout(c)
	m.Power.layout(c)
	layoutPriority(c, &m.Priority)
	if c.Decoding() && c.Remaining() == 0 {
		return // the first edition ends here
	}
	c.Bool("dual_watch", &m.DualWatch)
	c.Bool("two_frequency", &m.TwoFrequency)
}

// TxRequest is DM-TX REQUEST (clause 9.5.9).
type TxRequest struct {
	Adjustment Adjustment
	Priority   service.Priority
}

// Type implements Message.
func (*TxRequest) Type() MessageType { return TypeTxRequest }

// Layout implements Message.
func (m *TxRequest) Layout(c *bitfield.Codec) {
	m.Adjustment.layoutOptional(c)
	layoutPriority(c, &m.Priority)
}

// TxAccept is DM-TX ACCEPT (clause 9.5.10).
type TxAccept struct {
	Adjustment Adjustment
}

// Type implements Message.
func (*TxAccept) Type() MessageType { return TypeTxAccept }

// Layout implements Message.
func (m *TxAccept) Layout(c *bitfield.Codec) {
	m.Adjustment.layoutOptional(c)
}

// Preempt is DM-PREEMPT (clause 9.5.11).
type Preempt struct {
	Perceived PerceivedState
	PreAccept // what the master is asked to answer
	Priority  service.Priority
}

// Type implements Message.
func (*Preempt) Type() MessageType { return TypePreempt }

// Layout implements Message.
func (m *Preempt) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "perceived_state", 2, &m.Perceived)
	m.PreAccept.Layout(c)
	layoutPriority(c, &m.Priority)
}

// PreAccept is DM-PRE ACCEPT (clause 9.5.12).
type PreAccept struct {
	Adjustment Adjustment
	NewCall    bool
	Purpose    PreemptionType
}

// Type implements Message.
func (*PreAccept) Type() MessageType { return TypePreAccept }

// Layout implements Message.
func (m *PreAccept) Layout(c *bitfield.Codec) {
	m.Adjustment.layoutOptional(c)
	c.Bool("new_call", &m.NewCall)
	bitfield.Uint(c, "preemption_type", 4, &m.Purpose)
}

// Reject is DM-REJECT (clause 9.5.13).
type Reject struct {
	Cause RejectCause
}

// Type implements Message.
func (*Reject) Type() MessageType { return TypeReject }

// Layout implements Message.
func (m *Reject) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "reject_cause", 4, &m.Cause)
}

// TimingRequest is DM-TIMING REQUEST (clause 9.4.3).
type TimingRequest struct {
	Adjustment Adjustment
}

// Type implements Message.
func (*TimingRequest) Type() MessageType { return TypeTimingRequest }

// Layout implements Message.
func (m *TimingRequest) Layout(c *bitfield.Codec) {
	m.Adjustment.layout(c)
}

// TimingAck is DM-TIMING ACK (clause 9.4.4).
type TimingAck struct {
	Accepted   bool
	Adjustment Adjustment
}

// Type implements Message.
func (*TimingAck) Type() MessageType { return TypeTimingAck }

// Layout implements Message.
func (m *TimingAck) Layout(c *bitfield.Codec) {
	c.Bool("timing_accepted", &m.Accepted)
	m.Adjustment.layoutOptional(c)
}

// InfoType says what DM-INFO holds (clause 9.7.11). The external number is
// that of EN 300 396-5.
type InfoType uint8

// The information types.
const (
	InfoCaller InfoType = iota
	InfoExternal
	InfoCallerAndExternal
)

// Info is DM-INFO (clause 9.5.14).
type Info struct {
	Holds    InfoType
	Caller   ident.TSI
	External string
}

// Type implements Message.
func (*Info) Type() MessageType { return TypeInfo }

// Layout implements Message.
func (m *Info) Layout(c *bitfield.Codec) {
	bitfield.Uint(c, "information_type", 3, &m.Holds)
	if m.Holds > InfoCallerAndExternal {
		c.Fail("information_type", ErrReserved)
	}
	if m.Holds != InfoExternal {
		layoutTSI(c, "calling", &m.Caller)
	}
	if m.Holds != InfoCaller {
		layoutDigits(c, &m.External)
	}
}
