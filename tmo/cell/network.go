// Package cell is a simulated TETRA base station and switch (EN 300 392-2), made
// to test mobiles. It refuses what the standard forbids and records each such
// thing as a Violation.
//
// A Network holds the subscribers and calls, and each Cell gives one
// air.Station for every carrier. The stations of one cell must share a clock.
// Nothing here is safe for concurrent use.
package cell

import (
	"fmt"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// Limits of a Network.
const (
	maxCells      = 8    // one D-NWRK-BROADCAST names all the others
	maxRadios     = 1022 // as many as there are event labels
	maxGroups     = 256  // of one radio
	maxCalls      = 64
	maxViolations = 1000
)

// Network is the switch, with its cells.
type Network struct {
	cells  []*Cell
	radios []*radio // in order of first appearance
	calls  []*call

	now        tdma.Time // since the start, by the fastest cell's clock
	ticked     tdma.Time
	lastCall   uint16
	violations []Violation
	received   map[string]int
}

// NewNetwork makes a network without cells.
func NewNetwork() *Network { return &Network{received: map[string]int{}} }

// New makes a network of one cell.
func New(config Config) (*Cell, error) { return NewNetwork().AddCell(config) }

// AddCell adds a cell, which the others name as their neighbour.
func (n *Network) AddCell(config Config) (*Cell, error) {
	if len(n.cells) == maxCells {
		return nil, fmt.Errorf("a network has at most %d cells", maxCells)
	}
	c := &Cell{network: n, number: len(n.cells) + 1}
	if err := c.Configure(config); err != nil {
		return nil, err
	}
	n.cells = append(n.cells, c)
	return c, nil
}

// Violation is something that a mobile did and the standard forbids.
type Violation struct {
	At     time.Duration // since the network started
	Cell   int           // from 1
	SSI    ident.SSI     // zero if the sender is unknown
	Clause string        // of EN 300 392-2
	Text   string
}

func (v Violation) String() string {
	return fmt.Sprintf("%.3f s, cell %d, radio %d: %s (clause %s)", v.At.Seconds(), v.Cell, v.SSI, v.Text, v.Clause)
}

// Violations lists the first thousand, oldest first.
func (n *Network) Violations() []Violation { return slices.Clone(n.violations) }

// Received counts the layer 3 PDUs of one name, such as "U-SETUP", that the
// network has taken in.
func (n *Network) Received(name string) int { return n.received[name] }

// Subscriber is what the network knows of a radio.
type Subscriber struct {
	Registered bool
	Cell       int // where it was last heard, from 1
	Groups     []ident.SSI
	Gateway    bool
	Addresses  []ident.SSI // the DM-MSs that it serves as a gateway
}

// Subscriber looks a radio up.
func (n *Network) Subscriber(ssi ident.SSI) Subscriber {
	r := n.find(ssi)
	if r == nil {
		return Subscriber{}
	}
	s := Subscriber{Registered: r.registered, Cell: r.cell.number, Groups: slices.Clone(r.groups), Gateway: r.gateway}
	for _, a := range r.addresses {
		s.Addresses = append(s.Addresses, a.SSI)
	}
	return s
}

// Call is a call as the network sees it.
type Call struct {
	ID        uint16
	From, To  ident.SSI
	Priority  uint8
	Connected bool
	Talker    ident.SSI // zero if the floor is free or the call is duplex
	Channels  int
}

// Calls lists the calls in progress, oldest first.
func (n *Network) Calls() []Call {
	var calls []Call
	for _, c := range n.calls {
		view := Call{ID: c.id, From: c.caller.party.SSI, To: c.to, Priority: c.priority, Connected: c.state == callActive, Channels: len(c.legs)}
		if c.talker != nil {
			view.Talker = c.talker.party.SSI
		}
		calls = append(calls, view)
	}
	return calls
}

// radio is a subscriber's record.
type radio struct {
	ssi   ident.SSI
	label uint16 // its event label, where the cell assigns them
	cell  *Cell

	registration
	everRegistered bool
	link           link
	access         accessState

	// assigned is the channel that it was last sent to or heard on, as long as
	// that still carries inCall.
	assigned *channel
	inCall   *call
	// answering is the way back while one of its PDUs is being handled.
	answering *route
}

// registration is what a restart or a detach forgets.
type registration struct {
	registered bool
	area       uint16
	updatedOn  *Cell
	updated    tdma.Time
	scch       *pdu.SCCHInfo
	groups     []ident.SSI
	gateway    bool
	addresses  []pdu.DMAddress
	challenge  *challenge
}

func (n *Network) find(ssi ident.SSI) *radio {
	return first(n.radios, func(r *radio) bool { return r.ssi == ssi })
}

// admit finds or makes the record of a radio heard on a cell; nil if the
// register is full.
func (n *Network) admit(ssi ident.SSI, c *Cell) *radio {
	r := n.find(ssi)
	if r == nil && len(n.radios) < maxRadios {
		r = &radio{ssi: ssi, label: uint16(len(n.radios) + 1), cell: c}
		n.radios = append(n.radios, r)
	}
	return r
}

func (r *radio) member(group ident.SSI) bool { return r.registered && slices.Contains(r.groups, group) }

// mayBeOn reports whether r could be camped on c: within its location area a
// mobile changes cell without telling.
func (r *radio) mayBeOn(c *Cell) bool {
	return r.cell == c || r.registered && r.area == c.config.LocationArea && r.cell.config.Network == c.config.Network
}

// advance runs the timers, about once a slot.
func (n *Network) advance(now tdma.Time) {
	n.now = max(n.now, now)
	if n.now-n.ticked < tdma.Slot {
		return
	}
	n.ticked = n.now
	for _, r := range n.radios {
		n.runLink(r)
		n.runRegistration(r)
	}
	for _, c := range slices.Clone(n.calls) {
		n.runCall(c)
	}
}

// elapsed reports whether d has passed since then.
func (n *Network) elapsed(then tdma.Time, d time.Duration) bool {
	return n.now-then >= tdma.FromDuration(d)
}

// first is the first match, or nil.
func first[T any](list []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i]
	}
	return nil
}

func without[T comparable](list []T, v T) []T {
	return slices.DeleteFunc(list, func(x T) bool { return x == v })
}
