package control

import (
	"github.com/tetragate/tetragate/radio/ident"
)

// Simulation is the demo's world. It is safe for concurrent use.
type Simulation interface {
	World() World
	// Act makes something happen. A refusal holds a service.Reason.
	Act(action Action) error
}

// World is the state of the demo's world.
type World struct {
	CellOnAir bool `json:"cell_on_air"`
	// Chatter says that the radios call, text and move by themselves.
	Chatter bool             `json:"chatter"`
	Radios  []SimulatedRadio `json:"radios"`
}

// SimulatedRadio is a handheld in the demo's world.
type SimulatedRadio struct {
	Name    string    `json:"name"`
	Side    Side      `json:"side"`
	ISSI    ident.SSI `json:"issi"`
	Group   ident.SSI `json:"group"`
	Talking bool      `json:"talking"`
	// Hearing is the talker that it hears now.
	Hearing ident.SSI `json:"hearing,omitempty"`
	// FramesHeard counts the good speech frames that it has received.
	FramesHeard int `json:"frames_heard"`
	// Texts is the last ten that it received, oldest first.
	Texts []string `json:"texts"`
	// Statuses is the last ten that it received, oldest first.
	Statuses []uint16 `json:"statuses"`
	// Ready says that it can call: on a cell, that it is registered and attached.
	Ready bool `json:"ready"`
}

// Action is something to happen in the demo's world.
type Action struct {
	Do      string    `json:"do" jsonschema:"key, unkey, text, status, emergency, position, cell_off, cell_on, chatter_off or chatter_on"`
	Radio   ident.SSI `json:"radio,omitempty" jsonschema:"the ISSI of the radio that acts"`
	To      ident.SSI `json:"to,omitempty" jsonschema:"a radio or group; the radio's own group if left out"`
	Text    string    `json:"text,omitempty"`
	Status  uint16    `json:"status,omitempty"`
	Seconds float64   `json:"seconds,omitempty" jsonschema:"how long key or emergency talks, up to 60; key goes on until unkey if left out"`
}
