package control

import (
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Command is one of the types in this file, by value.
type Command interface {
	// Name is the command's name in URLs, topics and scenarios.
	Name() string
}

// Commands lists a zero value of each command that HTTP and MQTT take as JSON.
// Speak, ReportPosition and Claim have paths of their own.
func Commands() []Command {
	return []Command{
		SetMode{}, SetChannel{}, SelectGroups{}, SelectPath{}, Inhibit{}, Dial{}, Answer{}, HangUp{}, PressPTT{}, ReleasePTT{},
		SendStatus{}, SendText{}, SendData{}, RequestLocation{}, CancelMessage{}, AcknowledgeEmergency{},
	}
}

// Result names what a command started.
type Result struct {
	Call    uint64 `json:"call,omitempty"`
	Message uint64 `json:"message,omitempty"`
	// Copy is the message on the TMO side, when one was sent to Both.
	Copy uint64 `json:"copy,omitempty"`
}

// Address is the destination of a call or message.
type Address struct {
	// Side left empty is DMO, or TMO where there is no DMO side or only TMO
	// knows the group. With Both, To is a group at either end of a route.
	Side Side `json:"side,omitempty" jsonschema:"dmo, tmo or both"`
	// To left zero is the side's selected group.
	To ident.SSI `json:"to,omitempty" jsonschema:"a radio or group; the selected group if left out"`
	// Network left zero is our own.
	Network ident.MNI `json:"network,omitempty" jsonschema:"MCC-MNC, if not our own network"`
	// Group says that To is a group. One that is selected or routed is known
	// to be without it.
	Group bool `json:"group,omitempty" jsonschema:"the address is a group; implied for selected and routed groups"`
}

// SetMode changes the mode.
type SetMode struct {
	Mode string `json:"mode" jsonschema:"radio, repeater, gateway, repeater-gateway or patch"`
}

// SetChannel changes the direct mode frequency.
type SetChannel struct {
	FrequencyHz int64 `json:"frequency_hz"`
}

// SelectGroups replaces the operator's groups on one side. The first is the
// selected one; the others are scanned. Routed groups are always heard.
type SelectGroups struct {
	Side   Side        `json:"side" jsonschema:"dmo or tmo"`
	Groups []ident.SSI `json:"groups"`
}

// SelectPath chooses how the appliance's own DM-MS reaches others.
type SelectPath struct {
	Via     string `json:"via" jsonschema:"auto, direct, repeater, gateway or repeater-gateway"`
	Address uint16 `json:"address,omitempty" jsonschema:"of the repeater or gateway, 0 to 1023"`
}

// Inhibit stops or allows all transmission.
type Inhibit struct {
	On bool `json:"on"`
}

// Dial sets up a call.
type Dial struct {
	Address
	// Kind is needed only for acknowledged group and broadcast calls.
	Kind      service.CallKind `json:"kind,omitempty"`
	External  string           `json:"external,omitempty" jsonschema:"a telephone number behind the gateway that To names"`
	Priority  service.Priority `json:"priority,omitempty"`
	Confirmed bool             `json:"confirmed,omitempty" jsonschema:"presence check in DMO, ringing in TMO"`
	Duplex    bool             `json:"duplex,omitempty"`
	Talk      bool             `json:"talk,omitempty" jsonschema:"also press PTT"`
}

// Answer accepts a ringing call.
type Answer struct {
	Call uint64 `json:"call"`
}

// HangUp refuses, clears or leaves a call.
type HangUp struct {
	Call uint64 `json:"call"`
}

// PressPTT asks for the floor in Call or, without one, in the call to Address,
// which is set up if need be. One client holds PTT at a time. PTT events tell
// how it goes. Speech may follow at once: it is buffered until the grant.
type PressPTT struct {
	Call uint64 `json:"call,omitempty"`
	Address
	Priority service.Priority `json:"priority,omitempty"`
}

// ReleasePTT ends the over, after the speech already given.
type ReleasePTT struct{}

// Speak gives frames of the over, in real time: one every 30 ms.
type Speak struct {
	Frames []service.Frame
}

// SendStatus sends a precoded status.
type SendStatus struct {
	Address
	Status   uint16           `json:"status"`
	Priority service.Priority `json:"priority,omitempty"`
}

// SendText sends a text by SDS-TL, in parts if it is long. A radio is asked
// for a receipt.
type SendText struct {
	Address
	Text      string           `json:"text"`
	Immediate bool             `json:"immediate,omitempty" jsonschema:"show it at once on the display"`
	Priority  service.Priority `json:"priority,omitempty"`
}

// SendData sends short data as it is.
type SendData struct {
	Address
	Type service.MessageType `json:"type"`
	Hex  string              `json:"hex"`
	Bits int                 `json:"bits,omitempty" jsonschema:"the length, if not all of the hex digits"`
	// Unacknowledged turns off the acknowledged service that direct mode
	// messages to one radio otherwise use.
	Unacknowledged bool             `json:"unacknowledged,omitempty"`
	Priority       service.Priority `json:"priority,omitempty"`
}

// RequestLocation asks a radio for a LIP report.
type RequestLocation struct {
	Address
}

// CancelMessage takes a message out of the held queue.
type CancelMessage struct {
	Message uint64 `json:"message"`
}

// AcknowledgeEmergency clears an emergency from the state.
type AcknowledgeEmergency struct {
	Emergency uint64 `json:"emergency"`
}

// ReportPosition gives the appliance its own position, for its state and for
// answers to LIP requests. Nil is no position.
type ReportPosition struct {
	Position *Position
}

// Claim replaces the short data protocols whose receipts and location answers
// the session sends itself, so that the appliance does not.
type Claim struct {
	Protocols []uint8
}

// Name implements Command.
func (Claim) Name() string { return "claim" }

// Name implements Command.
func (SetChannel) Name() string { return "set_channel" }

// Name implements Command.
func (SetMode) Name() string { return "set_mode" }

// Name implements Command.
func (SelectGroups) Name() string { return "select_groups" }

// Name implements Command.
func (SelectPath) Name() string { return "select_path" }

// Name implements Command.
func (Inhibit) Name() string { return "inhibit" }

// Name implements Command.
func (Dial) Name() string { return "dial" }

// Name implements Command.
func (Answer) Name() string { return "answer" }

// Name implements Command.
func (HangUp) Name() string { return "hang_up" }

// Name implements Command.
func (PressPTT) Name() string { return "press_ptt" }

// Name implements Command.
func (ReleasePTT) Name() string { return "release_ptt" }

// Name implements Command.
func (Speak) Name() string { return "speak" }

// Name implements Command.
func (SendStatus) Name() string { return "send_status" }

// Name implements Command.
func (SendText) Name() string { return "send_text" }

// Name implements Command.
func (SendData) Name() string { return "send_data" }

// Name implements Command.
func (RequestLocation) Name() string { return "request_location" }

// Name implements Command.
func (CancelMessage) Name() string { return "cancel_message" }

// Name implements Command.
func (AcknowledgeEmergency) Name() string { return "acknowledge_emergency" }

// Name implements Command.
func (ReportPosition) Name() string { return "report_position" }
