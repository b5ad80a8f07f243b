// Package bridge joins the direct mode side, the trunked side and the
// operator: it routes calls and messages between them.
//
// Like the stacks beneath it, a Bridge is a plain state machine. It sees each
// side as a service.Terminal, so one logic serves every mode.
package bridge

import (
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/service"
)

// Options is what a Bridge keeps for life.
type Options struct {
	// FirstID is the first number given to a call or message.
	FirstID uint64
	// Store keeps held messages across restarts; nil keeps them in memory only.
	Store Store
	// Wall stamps calls. No timer depends on it.
	Wall func() time.Time
}

// Bridge routes calls and messages. It is not safe for concurrent use.
type Bridge struct {
	config    Config
	wall      func() time.Time
	terminals map[Side]service.Terminal
	now       time.Duration
	nextID    uint64
	events    []Event
	counters  Counters

	calls []*call
	press *press // the operator's, if any
	mail  mailroom
}

var radioSides = [...]Side{DMO, TMO}

// New returns a bridge with no side attached, holding what the store holds.
func New(config Config, options Options) *Bridge {
	b := &Bridge{config: config, wall: options.Wall, terminals: map[Side]service.Terminal{}, nextID: max(options.FirstID, 1)}
	b.openMailroom(options.Store)
	return b
}

// Configure replaces the configuration. Calls in progress keep their routes.
func (b *Bridge) Configure(config Config) {
	b.config = config
	for _, s := range radioSides {
		if t := b.terminals[s]; t != nil {
			t.SetAddresses(b.config.addresses(s))
		}
	}
}

// Attach replaces the terminal of a side; nil switches the side off. Calls on
// the old one end for the given reason, and its messages are sent again.
func (b *Bridge) Attach(s Side, t service.Terminal, why service.Reason) {
	delete(b.terminals, s)
	for _, c := range b.calls {
		if l := c.leg(s); l.id != 0 {
			b.legEnded(l, why)
		}
	}
	b.recallMessage(s)
	if t != nil {
		b.terminals[s] = t
		t.SetAddresses(b.config.addresses(s))
	}
}

// Advance takes the terminals' events and runs the timers. now is air time and
// never goes back.
func (b *Bridge) Advance(now time.Duration) {
	b.now = now
	// A terminal may answer a request at once. Going round again spares the
	// answer a step's delay; the bound keeps a faulty terminal from stalling us.
	for round := 0; b.drain() || round == 0; round++ {
		b.tendPress()
		for _, c := range b.calls {
			b.tendCall(c)
		}
		b.calls = slices.DeleteFunc(b.calls, func(c *call) bool { return c.State == CallEnded })
		b.tendMail()
		if round == 3 {
			return
		}
	}
}

// Events returns what has happened since the last call, in order.
func (b *Bridge) Events() []Event {
	events := b.events
	b.events = nil
	return events
}

// Counters is what the bridge has done so far.
func (b *Bridge) Counters() Counters { return b.counters }

// Calls lists the calls in progress, oldest first.
func (b *Bridge) Calls() []Call {
	calls := make([]Call, 0, len(b.calls))
	for _, c := range b.calls {
		calls = append(calls, b.describe(c))
	}
	return calls
}

// Talking reports whether anyone has, or is asking for, the floor on side s.
func (b *Bridge) Talking(s Side) bool {
	return slices.ContainsFunc(b.calls, func(c *call) bool { return c.leg(s).busy() })
}

func (b *Bridge) drain() (some bool) {
	for _, s := range radioSides {
		if t := b.terminals[s]; t != nil {
			for _, e := range t.Events() {
				some = true
				b.handle(s, e)
			}
		}
	}
	return some
}

func (b *Bridge) handle(s Side, event service.Event) {
	on := func(id service.CallID, do func(*leg)) {
		if l := b.findLeg(s, id); l != nil {
			do(l)
		}
	}
	switch e := event.(type) {
	case service.Offered:
		b.offered(s, e)
	case service.Alerting:
		on(e.Call, func(l *leg) { b.progress(l.call, CallAlerting) })
	case service.Connected:
		on(e.Call, b.connected)
	case service.Suspended:
		on(e.Call, func(l *leg) { b.suspended(l, e.Resumed) })
	case service.Ended:
		on(e.Call, func(l *leg) { b.legEnded(l, e.Why) })
	case service.FloorRequested:
		on(e.Call, func(l *leg) { b.ask(l, e.From, e.Priority, e.EndToEnd) })
	case service.Talker:
		on(e.Call, func(l *leg) { b.talker(l, e) })
	case service.Traffic:
		on(e.Call, func(l *leg) { b.frame(l.heard, e.Frame) })
	case service.Silence:
		on(e.Call, func(l *leg) { b.silence(l, e.Why) })
	case service.FloorQueued:
		on(e.Call, b.floorQueued)
	case service.FloorGranted:
		on(e.Call, b.floorGranted)
	case service.FloorDenied:
		on(e.Call, func(l *leg) { b.floorLost(l, e.Why) })
	case service.FloorEnded:
		on(e.Call, func(l *leg) { b.floorLost(l, e.Why) })
	case service.Received:
		b.received(s, e.Message)
	case service.MessageOutcome:
		b.outcome(s, e)
	case service.Overheard:
		b.overheard(s, e)
	case service.Notice:
		b.emit(Notice{Side: s, Reason: e.Why})
	}
}

func (b *Bridge) overheard(s Side, e service.Overheard) {
	if named(e.From) {
		b.emit(Heard{Side: s, Party: e.From})
	}
	why := e.Why
	switch routed := b.resolve(s, e.From, e.To, true) != nil; {
	case !b.config.Forward:
		if !why.IsZero() {
			b.emit(Notice{Side: s, Reason: why})
		}
		return
	case why.IsZero() && !routed:
		why = errNoRoute
	case why.IsZero() && s == DMO:
		why = service.NotPermitted.Because("the radio did not call through this appliance")
	case why.IsZero():
		why = errLowPriority
	}
	b.refuse(NotForwarded{Side: s, From: e.From, To: e.To, Reason: why})
}

func (b *Bridge) refuse(n NotForwarded) {
	b.counters.NotForwarded++
	b.emit(n)
}

func (b *Bridge) gatekeeper() service.Gatekeeper {
	g, _ := b.terminals[DMO].(service.Gatekeeper)
	return g
}

func (b *Bridge) emit(e Event) { b.events = append(b.events, e) }

// NewID is a number that no call or message has had.
func (b *Bridge) NewID() uint64 {
	b.nextID++
	return b.nextID - 1
}
