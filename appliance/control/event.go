package control

import (
	"time"

	"github.com/tetragate/tetragate/bridge"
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

// The bridge's own events. Their fields are described there.
type (
	// Call is sent when a call starts, changes and ends.
	Call bridge.Call
	// Talker is the start of an over, a better name for its talker, or its end.
	Talker bridge.Talker
	// PTT is the operator's hold on the floor.
	PTT bridge.PTT
	// Speech is one codec frame of an over.
	Speech bridge.Speech
	// Delivery is the progress of a message that we send or forward.
	Delivery bridge.Delivery
	// NotForwarded is a call, an over or a message that did not cross the bridge.
	NotForwarded bridge.NotForwarded

	// CallState is how far a call has come.
	CallState = bridge.CallState
	// PTTState is how far a press of PTT has come.
	PTTState = bridge.PTTState
	// DeliveryState is how far a message has come.
	DeliveryState = bridge.DeliveryState
)

// The states of a call, of a press of PTT and of a message.
const (
	CallSettingUp = bridge.CallSettingUp
	CallAlerting  = bridge.CallAlerting
	CallRinging   = bridge.CallRinging
	CallActive    = bridge.CallActive
	CallSuspended = bridge.CallSuspended
	CallEnded     = bridge.CallEnded

	PTTRequested = bridge.PTTRequested
	PTTQueued    = bridge.PTTQueued
	PTTGranted   = bridge.PTTGranted
	PTTDenied    = bridge.PTTDenied
	PTTReleased  = bridge.PTTReleased
	PTTWithdrawn = bridge.PTTWithdrawn

	Held      = bridge.Waiting
	Sent      = bridge.Sent
	Delivered = bridge.Delivered
	Failed    = bridge.Failed
	Expired   = bridge.Expired
)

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
	// Joined says that it was put together from parts, each already announced.
	Joined bool `json:"joined,omitempty"`
	// Local says that it is addressed to the operator: our own identity, or a
	// group that we hear.
	Local bool `json:"local"`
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

// Setting says that part of the State was changed: "mode", "channel", "groups", "path",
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
