// Package control is the appliance's one API: commands in, events and state
// out. HTTP, MQTT and the PEI are thin adapters over it.
//
// A refusal is an error that holds a service.Reason.
package control

import (
	"context"

	"github.com/tetragate/tetragate/bridge"
)

// Side is DMO or TMO; also Both in a command, and Operator in an event.
type Side = bridge.Side

// The sides.
const (
	DMO      = bridge.DMO
	TMO      = bridge.TMO
	Both     = bridge.Both
	Operator = bridge.Operator
)

// Live is the running appliance. It is safe for concurrent use.
type Live interface {
	// State is the present state. The caller must not change it.
	State() State
	// Connect opens a session for one client. The name, such as "web:anna" or
	// "pei:/dev/ttyUSB0", appears in events and in the audit log.
	Connect(name string) Session
	// Subscribe starts a stream of the given kinds of event; with none given,
	// of every kind but KindSpeech.
	Subscribe(kinds ...Kind) Subscription
}

// Session is one client's line to the appliance.
type Session interface {
	// Client identifies the session in PTT events and state.
	Client() Client
	// Do carries out a command. It returns once the command is accepted or
	// refused; what then happens on air is told by events.
	Do(ctx context.Context, command Command) (Result, error)
	// Close ends the session, and releases PTT if it holds it.
	Close()
}

// Client is who gave a command.
type Client = bridge.Client

// Subscription is a bounded stream of events. It never holds up the engine: a
// reader that falls behind loses events, and then gets one Missed.
type Subscription interface {
	// Events is closed by Close, or when the appliance stops.
	Events() <-chan Event
	Close()
}
