// Package engine is the appliance without its I/O: a stack on each side, the
// bridge between them, and the state and events that clients see.
//
// It is one plain state machine, driven through its two air.Stations. The same
// engine runs on SDRs in real time and in the simulator.
package engine

import (
	"math/rand/v2"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge"
	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
)

// tendInterval is how often alarms, the fallback and the like are looked at.
const tendInterval = 100 * time.Millisecond

// Options is what an Engine keeps for life.
type Options struct {
	// Seed starts every random choice.
	Seed uint64
	// Wall stamps events; no timer depends on it. Nil counts air time from 2000.
	Wall func() time.Time
	// FirstID lies above every call and message number in the history.
	FirstID uint64
	// Store keeps held messages; nil keeps them in memory only.
	Store bridge.Store
}

// Engine is not safe for concurrent use, its stations included.
type Engine struct {
	config config.Config
	wall   func() time.Time
	seeds  *rand.Rand
	bridge *bridge.Bridge
	dmo    *port
	tmo    *port

	now      time.Duration
	nextTend time.Duration
	events   []control.Event
	sequence uint64

	inhibited bool
	stopping  bool
	claims    map[uint64][]uint8 // by client
	position  *control.Position
	texts     sdstl.Reassembler
	fixAt     time.Duration     // when the position was last fresh
	envelopes []control.Message // of the long messages that texts gathers

	network     networkWatch
	units       []control.Unit
	alarms      []control.Alarm
	heard       []control.Heard
	emergencies emergencyList
}

// New starts an engine on a valid configuration.
func New(cfg config.Config, options Options) (*Engine, error) {
	e := &Engine{config: cfg, wall: options.Wall, seeds: rand.New(rand.NewPCG(options.Seed, 0)), claims: map[uint64][]uint8{}}
	if e.wall == nil {
		e.wall = func() time.Time { return time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).Add(e.now) }
	}
	e.dmo = &port{engine: e, side: control.DMO}
	e.tmo = &port{engine: e, side: control.TMO}
	e.bridge = bridge.New(e.bridgeConfig(), bridge.Options{FirstID: options.FirstID, Store: options.Store, Wall: e.wall})
	if err := e.restart(cfg, true, true); err != nil {
		return nil, err
	}
	return e, nil
}

// DMO is the station for the direct mode radio, for the engine's whole life.
func (e *Engine) DMO() air.Station { return e.dmo }

// TMO is the station for the trunked radio, for the engine's whole life.
func (e *Engine) TMO() air.Station { return e.tmo }

// Events returns what has happened since the last call, in order.
func (e *Engine) Events() []control.Event {
	events := e.events
	e.events = nil
	return events
}

// Idle moves the timers on while no radio runs.
func (e *Engine) Idle(d time.Duration) { e.advance(e.now + d) }

// SetRadioUp says that a side's radio has failed, or is back. Its stack then
// starts afresh, since the radio's clock does.
func (e *Engine) SetRadioUp(side control.Side, up bool) {
	p := e.port(side)
	if p.down != up {
		return
	}
	p.down, p.running, p.retiring = !up, false, nil
	if !up {
		p.replace(nil, service.SignalLost.Because("the radio has failed"))
	} else if err := e.restart(e.config, side == control.DMO, side == control.TMO); err != nil {
		e.emit(control.Notice{Side: side, Reason: service.ReasonOf(err)})
	}
	e.settle()
}

// Shutdown ends calls and leaves the network. The stations must go on being
// driven until Stopped.
func (e *Engine) Shutdown() {
	e.stopping = true
	e.dmo.replace(nil, service.ShuttingDown)
	e.tmo.replace(nil, service.ShuttingDown)
	e.settle()
}

// Stopped reports whether Shutdown has run its course.
func (e *Engine) Stopped() bool {
	return e.stopping && !e.Leaving(control.DMO) && !e.Leaving(control.TMO)
}

// Leaving reports whether a stack that was replaced still needs that side's
// radio, to clear its calls and leave the network.
func (e *Engine) Leaving(side control.Side) bool { return e.port(side).retiring != nil }

func (e *Engine) port(side control.Side) *port {
	if side == control.DMO {
		return e.dmo
	}
	return e.tmo
}

// silent reports whether nothing may be transmitted.
func (e *Engine) silent() bool { return e.inhibited || !e.config.RF }

func (e *Engine) advance(now time.Duration) {
	e.now = max(e.now, now)
	e.settle()
	if e.now < e.nextTend {
		return
	}
	e.nextTend = e.now + tendInterval
	e.watchNetwork()
	e.watchChannel()
	e.announceWhole(e.texts.Expire(e.now))
	for _, p := range [...]*port{e.dmo, e.tmo} {
		p.tend()
	}
}

// settle lets the bridge act on what has just happened, and passes its events on.
func (e *Engine) settle() {
	e.bridge.Advance(e.now)
	for _, event := range e.bridge.Events() {
		switch v := event.(type) {
		case bridge.Call:
			e.emit(control.Call(v))
			if v.Priority == service.Emergency && v.Origin != control.Operator && v.Overs == 0 && v.State != bridge.CallEnded {
				e.raiseEmergency(control.Emergency{Side: v.Origin, Party: v.From, Source: "call", Call: v.ID})
			}
		case bridge.Talker:
			e.emit(control.Talker(v))
			e.noteTalker(v)
		case bridge.PTT:
			e.emit(control.PTT(v))
		case bridge.Speech:
			e.emit(control.Speech(v))
		case bridge.Message:
			e.message(v)
		case bridge.Delivery:
			e.emit(control.Delivery(v))
		case bridge.NotForwarded:
			e.emit(control.NotForwarded(v))
		case bridge.Heard:
			e.hear(v.Side, v.Party)
		case bridge.Notice:
			e.emit(control.Notice(v))
		}
	}
}

func (e *Engine) emit(payload control.Payload) {
	event := control.Event{Time: e.wall(), Kind: payload.EventKind(), Data: payload}
	if event.Kind != control.KindSpeech {
		e.sequence++
		event.Sequence = e.sequence
	}
	e.events = append(e.events, event)
}
