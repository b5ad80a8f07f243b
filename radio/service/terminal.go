// Package service is the vocabulary of calls and short data that direct and
// trunked mode share. Every stack offers its user the same Terminal, so the
// bridge, the operator and simulated users treat all of them alike.
package service

import (
	"fmt"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
)

// CallID names a call within one Terminal. It is never zero and never reused.
type CallID uint64

// MessageID names a posted message within one Terminal.
type MessageID uint64

// Terminal is the user's side of a stack. No method waits: an error is an
// immediate refusal (a Reason), and everything else is told through Events.
type Terminal interface {
	// Call sets up a call and asks for the floor. It leads to Connected and
	// then FloorGranted or FloorDenied, or to Ended. A busy channel is
	// pre-empted where the priority allows. If the group's call is already up,
	// its CallID is returned and the floor demanded.
	Call(spec CallSpec) (CallID, error)
	// Answer accepts a call that was Offered with NeedsAnswer.
	Answer(call CallID) error
	// Demand asks for the floor, by changeover or pre-emption as needed. It
	// leads to FloorGranted, FloorDenied or Ended.
	Demand(call CallID, demand Demand) error
	// Send queues a frame of our over, at any time after Call or Demand.
	// Frames queued for a floor that is denied or lost are dropped.
	Send(call CallID, frame Frame) error
	// Cease ends our over once its queue has been sent, and leads to
	// FloorEnded. Before the grant and with nothing queued, it withdraws the
	// request, which leads to FloorDenied or Ended.
	Cease(call CallID)
	// Release refuses or clears a call at once, or leaves a group call that we
	// may not clear. It leads to Ended.
	Release(call CallID, why Reason)
	// Post sends a status or short data. It leads to one MessageOutcome.
	Post(message Message) (MessageID, error)
	// Withdraw gives up a posted message. What is on the air is finished, and
	// may still arrive; otherwise the outcome is Cancelled.
	Withdraw(message MessageID)
	// SetAddresses replaces the addresses that the terminal listens to.
	SetAddresses(addresses Addresses)
	// Inhibit stops or allows all transmission. Reception goes on.
	Inhibit(on bool)
	// Shutdown clears calls and takes leave of the network; Status().Stopped
	// tells when that is done.
	Shutdown()
	// Status is the terminal's present condition.
	Status() Status
	// Events returns what has happened since the last call, in order.
	Events() []Event
}

// Interrupter is a Terminal that can stop another talker without talking.
type Interrupter interface {
	// Interrupt pre-empts the talker, or says why it cannot.
	Interrupt(call CallID, why Reason) error
}

// Gatekeeper is a Terminal whose radios ask its user before they talk: a
// gateway. Their calls are Offered with NeedsAnswer, and Answer also gives the
// caller the floor. Later overs begin with FloorRequested.
type Gatekeeper interface {
	Interrupter
	// Grant and Deny answer FloorRequested.
	Grant(call CallID) error
	Deny(call CallID, why Reason)
	// SetNetwork says what the presence signal announces.
	SetNetwork(mni ident.MNI, available bool)
}

// Party is a radio, a group or a telephone number. The zero Party is unknown.
type Party struct {
	SSI      ident.SSI `json:"ssi"`
	MNI      ident.MNI `json:"mni,omitempty"`      // zero: the terminal's own network
	Pseudo   bool      `json:"pseudo,omitempty"`   // SSI is a direct mode pseudo address
	External string    `json:"external,omitempty"` // digits, behind the gateway at SSI
}

func (p Party) String() string {
	switch {
	case p.External != "":
		return fmt.Sprintf("%s via %d", p.External, p.SSI)
	case p.Pseudo:
		return fmt.Sprintf("pseudo %d", p.SSI)
	case p.SSI == 0:
		return "unknown"
	case p.MNI != 0:
		return ident.TSI{MNI: p.MNI, SSI: p.SSI}.String()
	}
	return fmt.Sprint(uint32(p.SSI))
}

// CallSpec describes a call.
type CallSpec struct {
	Kind     CallKind
	To       Party
	Priority Priority
	Circuit  Circuit
	EndToEnd bool // the traffic is end-to-end encrypted
	// Confirmed asks the called radio first: a presence check in direct mode,
	// hook signalling on a cell.
	Confirmed bool
	Duplex    bool
	// OnBehalfOf is the real caller when we relay. A stack passes it on where
	// its air interface can.
	OnBehalfOf Party
}

// Circuit is what a call's traffic channel carries. The zero value is speech.
type Circuit struct {
	BitRate      int // of circuit mode data: 7200, 4800 or 2400
	Interleaving int // blocks that protected data is spread over: 1, 4 or 8
}

// Demand is a request for the floor.
type Demand struct {
	Priority   Priority
	EndToEnd   bool
	OnBehalfOf Party
}

// Message is a status or short data.
type Message struct {
	// From is the sender. In Post it is zero, or the real sender when we relay.
	From     Party
	To       Party
	Group    bool
	Type     MessageType
	Data     bitfield.Bits // 16 bits of status or type 1; 32; 64; type 4 up to 2047
	Priority Priority
	// Acknowledged asks for the acknowledged service of direct mode.
	Acknowledged bool
}

// MaxMessageBits is the longest type 4 short data.
const MaxMessageBits = 2047

// Validate checks the length of the data against the type.
func (m Message) Validate() error {
	want, fixed := map[MessageType]int{StatusMessage: 16, Type1: 16, Type2: 32, Type3: 64}[m.Type]
	switch {
	case fixed && len(m.Data) != want:
		return Invalid.Because("%s takes %d bits, not %d", m.Type, want, len(m.Data))
	case len(m.Data) > MaxMessageBits:
		return Invalid.Because("short data takes at most %d bits, not %d", MaxMessageBits, len(m.Data))
	}
	return nil
}

// Addresses is what a terminal listens to, besides its own identity.
type Addresses struct {
	Groups []ident.SSI // most important first
	// Aliases are further individual addresses that it answers for.
	Aliases []ident.SSI
	// AnyGroup takes every group call and group message heard. Direct mode only.
	AnyGroup bool
}

// Status is a terminal's condition.
type Status struct {
	// Unavailable says why calls cannot be made; zero when they can.
	Unavailable Reason
	// State is the stack's own word for what it does, such as "searching",
	// "registered", "free", "occupied", "reserved" or "standby".
	State   string
	Stopped bool
	// Stolen counts the half slots of traffic that its signalling displaced.
	Stolen uint64
}
