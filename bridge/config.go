package bridge

import (
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Config says what the bridge forwards, and its limits.
type Config struct {
	// Forward turns the routes on. Without it the sides serve only the operator.
	Forward     bool
	DMO, TMO    SideConfig
	Groups      []GroupRoute
	Individuals []IndividualRoute
	// Inbound, if set, takes trunked calls and messages for our own identity to
	// a handheld or a group, in place of the operator.
	Inbound InboundRoute
	// Peers are the identities, on both sides, of other appliances that bridge
	// the same channel and groups. Nothing from them is forwarded.
	Peers []ident.SSI

	// Claimed are the SDS-TL protocols for which a client of the operator sends
	// the reports itself.
	Claimed []uint8

	// SpeechBuffer is how much of an over is kept while the far side sets up.
	SpeechBuffer time.Duration
	// PTTLimit ends an over of the operator.
	PTTLimit time.Duration
	// MaxHeld bounds the queue of messages, and MessageExpiry their stay in it.
	MaxHeld       int
	MessageExpiry time.Duration
}

// SideConfig is who we are on one side.
type SideConfig struct {
	ISSI ident.SSI // zero if the side is not set up
	// Groups are the operator's, the selected one first.
	Groups []ident.SSI
}

// Direction limits a route. The zero value is both ways.
type Direction uint8

// The directions.
const (
	BothWays Direction = iota
	ToTMO
	ToDMO
)

// Policy is what every kind of route has.
type Policy struct {
	Name      string
	Direction Direction
	// Priority decides between routes that want the same side; higher wins.
	// Emergency and pre-emptive calls rank above it.
	Priority int
	// DMOCallers and TMOCallers, unless empty, are the only radios forwarded.
	DMOCallers, TMOCallers []ident.SSI
}

// GroupRoute pairs a direct mode group with a trunked one.
type GroupRoute struct {
	Policy
	DMO, TMO ident.SSI
}

// IndividualRoute makes a trunked subscriber appear in direct mode as Alias.
type IndividualRoute struct {
	Policy
	Alias, TMO ident.SSI
}

// InboundRoute is where our own trunked identity leads.
type InboundRoute struct {
	Policy
	DMO   ident.SSI
	Group bool
}

func (c *Config) side(s Side) *SideConfig {
	if s == DMO {
		return &c.DMO
	}
	return &c.TMO
}

// Routed lists the groups that the routes use on a side, most important first.
func (c *Config) Routed(s Side) []ident.SSI {
	if !c.Forward {
		return nil
	}
	routes := slices.Clone(c.Groups)
	slices.SortStableFunc(routes, func(a, b GroupRoute) int { return b.Priority - a.Priority })
	var groups []ident.SSI
	for _, r := range routes {
		groups = appendNew(groups, r.on(s))
	}
	if s == DMO && c.Inbound.Group {
		groups = appendNew(groups, c.Inbound.DMO)
	}
	return groups
}

// addresses is what a side must listen to. Routes outrank the operator's groups.
func (c *Config) addresses(s Side) service.Addresses {
	a := service.Addresses{Groups: appendNew(c.Routed(s), c.side(s).Groups...)}
	if s == DMO && c.Forward {
		for _, r := range c.Individuals {
			a.Aliases = appendNew(a.Aliases, r.Alias)
		}
	}
	return a
}

func (r GroupRoute) on(s Side) ident.SSI {
	if s == DMO {
		return r.DMO
	}
	return r.TMO
}

func appendNew(list []ident.SSI, more ...ident.SSI) []ident.SSI {
	for _, ssi := range more {
		if !slices.Contains(list, ssi) {
			list = append(list, ssi)
		}
	}
	return list
}
