package control

import (
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Event is something that happened.
type Event struct {
	// Sequence counts the events since start, all kinds but speech together.
	Sequence uint64    `json:"sequence"`
	Time     time.Time `json:"time"`
	Kind     Kind      `json:"kind"`
	Data     Payload   `json:"data"`
}

// Kind names a type of Payload.
type Kind string

// The kinds of event.
const (
	KindCall         Kind = "call"
	KindTalker       Kind = "talker"
	KindPTT          Kind = "ptt"
	KindSpeech       Kind = "speech"
	KindMessage      Kind = "message"
	KindDelivery     Kind = "delivery"
	KindPosition     Kind = "position"
	KindEmergency    Kind = "emergency"
	KindNotForwarded Kind = "not_forwarded"
	KindHeard        Kind = "heard"
	KindRegistration Kind = "registration"
	KindSignal       Kind = "signal"
	KindAlarm        Kind = "alarm"
	KindNotice       Kind = "notice"
	KindSetting      Kind = "setting"
	KindMissed       Kind = "missed"
)

// Payload is the content of an event, by value.
type Payload interface{ EventKind() Kind }

// Payloads lists a zero value of each payload that has a JSON form.
func Payloads() []Payload {
	return []Payload{
		Call{}, Talker{}, PTT{}, Message{}, Delivery{}, Position{}, Emergency{}, NotForwarded{},
		Heard{}, Registration{}, Signal{}, Alarm{}, Notice{}, Setting{}, Missed{},
	}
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

// Message is a status or short data, received or accepted from the operator.
type Message struct {
	ID       uint64              `json:"id"`
	Origin   Side                `json:"origin"`
	Side     Side                `json:"side"` // where it was heard, or where the operator sent it
	Client   Client              `json:"client,omitzero"`
	From     service.Party       `json:"from"`
	To       service.Party       `json:"to"`
	Group    bool                `json:"group"`
	Type     service.MessageType `json:"type"`
	Priority service.Priority    `json:"priority"`
	// Content is "status", "text", "part" (of a long text, which follows whole
	// once complete), "report", "location", "location_request" or "data".
	Content string  `json:"content"`
	Status  *uint16 `json:"status,omitempty"`
	Text    string  `json:"text,omitempty"`
	// Hex and Bits are the data as on air; empty for a text in several parts.
	Hex  string `json:"hex,omitempty"`
	Bits int    `json:"bits,omitempty"`
	// Local says that it is addressed to the operator: our own identity, or a
	// group that we hear.
	Local bool `json:"local"`
}

// DeliveryState is how far a message has come.
type DeliveryState string

// Sent means that it went on air, and the network took it if there is one.
// Only the addressee's own acknowledgement or receipt makes it delivered.
const (
	Held      DeliveryState = "held"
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

// Position is where a radio is, or with Side Operator the appliance itself.
type Position struct {
	Side       Side          `json:"side"`
	Party      service.Party `json:"party"`
	Latitude   float64       `json:"latitude"`
	Longitude  float64       `json:"longitude"`
	AltitudeM  *float64      `json:"altitude_m,omitempty"`
	SpeedKmh   *float64      `json:"speed_kmh,omitempty"`
	HeadingDeg *float64      `json:"heading_deg,omitempty"`
	AccuracyM  *float64      `json:"accuracy_m,omitempty"`
	Satellites int           `json:"satellites,omitempty"`
	Time       time.Time     `json:"time"`
	Stale      bool          `json:"stale,omitempty"`
}

// Emergency is raised by an emergency call, status or location report, and is
// sent again when it is acknowledged.
type Emergency struct {
	ID             uint64        `json:"id"`
	Side           Side          `json:"side"`
	Party          service.Party `json:"party"`
	Source         string        `json:"source"` // "call", "status" or "location"
	Call           uint64        `json:"call,omitempty"`
	Time           time.Time     `json:"time"`
	AcknowledgedBy string        `json:"acknowledged_by,omitempty"`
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

// Heard is a radio that has talked or sent something.
type Heard struct {
	Side     Side          `json:"side"`
	Party    service.Party `json:"party"`
	Time     time.Time     `json:"time"`
	LevelDBm *float64      `json:"level_dbm,omitempty"` // direct mode only
}

// Registration is our standing on the trunked network.
type Registration struct {
	Registered   bool           `json:"registered"`
	State        string         `json:"state"`
	Reason       service.Reason `json:"reason,omitzero"`
	Network      ident.MNI      `json:"network,omitempty"`
	LocationArea uint16         `json:"location_area,omitempty"`
	CarrierHz    int64          `json:"carrier_hz,omitempty"`
}

// Signal is the quality of what one side receives, about once a second while
// it receives anything.
type Signal struct {
	Side     Side    `json:"side"`
	LevelDBm float64 `json:"level_dbm"`
	SNRdB    float64 `json:"snr_db"`
	OffsetHz float64 `json:"offset_hz"`
	// GoodBlocks and BadBlocks are those since the last Signal.
	GoodBlocks int `json:"good_blocks"`
	BadBlocks  int `json:"bad_blocks"`
}

// Alarm is a lasting fault. It is sent when raised and when cleared.
type Alarm struct {
	Code   string    `json:"code"`
	Text   string    `json:"text"`
	Advice string    `json:"advice,omitempty"` // what to do about it
	Active bool      `json:"active"`
	Since  time.Time `json:"since"`
}

// Notice is something worth telling that is no lasting fault.
type Notice struct {
	Side   Side           `json:"side"`
	Reason service.Reason `json:"reason"`
}

// Setting says that part of the State was changed: "mode", "groups", "path",
// "inhibit", "units" or "config".
type Setting struct {
	What   string `json:"what"`
	Client Client `json:"client,omitzero"`
}

// Missed tells a slow subscriber how many events it lost.
type Missed struct {
	Count uint64 `json:"count"`
}

// EventKind implements Payload.
func (Call) EventKind() Kind { return KindCall }

// EventKind implements Payload.
func (Talker) EventKind() Kind { return KindTalker }

// EventKind implements Payload.
func (PTT) EventKind() Kind { return KindPTT }

// EventKind implements Payload.
func (Speech) EventKind() Kind { return KindSpeech }

// EventKind implements Payload.
func (Message) EventKind() Kind { return KindMessage }

// EventKind implements Payload.
func (Delivery) EventKind() Kind { return KindDelivery }

// EventKind implements Payload.
func (Position) EventKind() Kind { return KindPosition }

// EventKind implements Payload.
func (Emergency) EventKind() Kind { return KindEmergency }

// EventKind implements Payload.
func (NotForwarded) EventKind() Kind { return KindNotForwarded }

// EventKind implements Payload.
func (Heard) EventKind() Kind { return KindHeard }

// EventKind implements Payload.
func (Registration) EventKind() Kind { return KindRegistration }

// EventKind implements Payload.
func (Signal) EventKind() Kind { return KindSignal }

// EventKind implements Payload.
func (Alarm) EventKind() Kind { return KindAlarm }

// EventKind implements Payload.
func (Notice) EventKind() Kind { return KindNotice }

// EventKind implements Payload.
func (Setting) EventKind() Kind { return KindSetting }

// EventKind implements Payload.
func (Missed) EventKind() Kind { return KindMissed }
