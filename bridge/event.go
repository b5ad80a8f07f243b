package bridge

import (
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Event is a Call, Talker, PTT, Speech, Message, Delivery, NotForwarded, Heard
// or Notice, by value.
type Event interface{ event() }

// Client is who gave a command.
type Client struct {
	ID   uint64 `json:"id"`
	Name string `json:"name"`
}

// CallState is how far a call has come.
type CallState string

// The states of a call.
const (
	CallSettingUp CallState = "setting_up" // we are calling
	CallAlerting  CallState = "alerting"   // the called party rings
	CallRinging   CallState = "ringing"    // the operator is to answer
	CallActive    CallState = "active"
	CallSuspended CallState = "suspended"
	CallEnded     CallState = "ended"
)

// Call is a call, on one side or bridged. It is sent when the call starts,
// when its state, caller or sides change, and when it ends.
type Call struct {
	ID       uint64           `json:"id"`
	State    CallState        `json:"state"`
	Origin   Side             `json:"origin"`
	Client   Client           `json:"client,omitzero"` // who dialled, if Origin is Operator
	Kind     service.CallKind `json:"kind"`
	From     service.Party    `json:"from"`
	To       service.Party    `json:"to"`
	Priority service.Priority `json:"priority"`
	// DMO and TMO are the group, or the other radio, on each side that the call
	// has reached.
	DMO       ident.SSI `json:"dmo,omitempty"`
	TMO       ident.SSI `json:"tmo,omitempty"`
	Route     string    `json:"route,omitempty"`
	Confirmed bool      `json:"confirmed,omitempty"`
	Duplex    bool      `json:"duplex,omitempty"`
	EndToEnd  bool      `json:"end_to_end,omitempty"`
	BitRate   int       `json:"bit_rate,omitempty"` // of circuit mode data; zero for speech
	Talker    *Talker   `json:"talker,omitempty"`

	Started time.Time `json:"started"`
	Seconds float64   `json:"seconds"` // of air time so far
	Overs   int       `json:"overs"`
	Frames  int       `json:"frames"`
	Bad     int       `json:"bad_frames"`
	// NotForwarded is the last reason why the call did not cross the bridge.
	NotForwarded service.Reason `json:"not_forwarded,omitzero"`
	Reason       service.Reason `json:"reason,omitzero"` // why it ended
}

// Talker is the start of an over, a better name for its talker, or its end.
// The operator's overs are included, with Side Operator.
type Talker struct {
	Call     uint64           `json:"call"`
	Side     Side             `json:"side"`
	Party    service.Party    `json:"party"`
	Priority service.Priority `json:"priority"`
	EndToEnd bool             `json:"end_to_end,omitempty"`
	Talking  bool             `json:"talking"`
	Reason   service.Reason   `json:"reason,omitzero"` // why the over ended
}

// PTTState is how far a press of PTT has come.
type PTTState string

// Denied, released and withdrawn end a press.
const (
	PTTRequested PTTState = "requested"
	PTTQueued    PTTState = "queued"
	PTTGranted   PTTState = "granted"
	PTTDenied    PTTState = "denied"
	PTTReleased  PTTState = "released"  // by the client; its speech has been sent
	PTTWithdrawn PTTState = "withdrawn" // by pre-emption, a time limit or the call's end
)

// PTT is the operator's hold on the floor.
type PTT struct {
	Client Client         `json:"client"`
	Call   uint64         `json:"call"`
	State  PTTState       `json:"state"`
	Reason service.Reason `json:"reason,omitzero"`
}

// Speech is one codec frame of an over; the operator's own have Side Operator.
// A half slot without speech comes as a Bad frame of zeros, to be concealed.
type Speech struct {
	Call     uint64
	Side     Side
	Frame    service.Frame
	EndToEnd bool // encrypted: never decode it
}

// DeliveryState is how far a message has come.
type DeliveryState string

// Sent means that it went on air, and the network took it if there is one.
// Only the addressee's own acknowledgement or receipt makes it delivered.
const (
	Waiting   DeliveryState = "held"
	Sent      DeliveryState = "sent"
	Delivered DeliveryState = "delivered"
	Failed    DeliveryState = "failed"
	Expired   DeliveryState = "expired"
)

// Delivery is the progress of a message that we send or forward.
type Delivery struct {
	Message uint64        `json:"message"`
	Side    Side          `json:"side"`
	To      service.Party `json:"to"`
	State   DeliveryState `json:"state"`
	// Final says that nothing more will be told. Sent is final where no receipt
	// can come.
	Final  bool           `json:"final"`
	Reason service.Reason `json:"reason,omitzero"`
}

// NotForwarded is a call, an over or a message that did not cross the bridge.
type NotForwarded struct {
	Call    uint64         `json:"call,omitempty"`
	Message uint64         `json:"message,omitempty"`
	Side    Side           `json:"side"` // where it came from
	From    service.Party  `json:"from"`
	To      service.Party  `json:"to"`
	Reason  service.Reason `json:"reason"`
}

// HeldMessage is a message that waits to be sent, or for its receipt.
type HeldMessage struct {
	Message   uint64         `json:"message"`
	Side      Side           `json:"side"`
	From      service.Party  `json:"from"`
	To        service.Party  `json:"to"`
	State     DeliveryState  `json:"state"`
	Reason    service.Reason `json:"reason,omitzero"`
	ExpiresIn float64        `json:"expires_in_s"`
}

// Counters count since the bridge started.
type Counters struct {
	Calls             uint64 `json:"calls"`
	CallsBridged      uint64 `json:"calls_bridged"`
	Messages          uint64 `json:"messages"`
	MessagesForwarded uint64 `json:"messages_forwarded"`
	NotForwarded      uint64 `json:"not_forwarded"`
	FramesBridged     uint64 `json:"frames_bridged"`
	FramesDropped     uint64 `json:"frames_dropped"` // for a full buffer or a lost floor
}

// Message is a status or short data that was heard on a side, or that the
// operator sends there.
type Message struct {
	ID      uint64
	Side    Side
	Message service.Message
	// Local says that it is for the operator: to a group, or to our own
	// identity where no route takes it further.
	Local bool
	// Client is set if the operator sends it, and Text if that is a text. One
	// in several parts has no Data.
	Client *Client
	Text   string
}

// Heard is a radio that was heard using the channel for someone else.
type Heard struct {
	Side  Side
	Party service.Party
}

// Notice passes on what a side has to tell outside any call.
type Notice struct {
	Side   Side
	Reason service.Reason
}

func (Call) event()         {}
func (Talker) event()       {}
func (PTT) event()          {}
func (Speech) event()       {}
func (Message) event()      {}
func (Delivery) event()     {}
func (NotForwarded) event() {}
func (Heard) event()        {}
func (Notice) event()       {}
