package engine

import (
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// retireLimit is how long a stack that is being replaced may take its leave.
	retireLimit = 1200 * time.Millisecond
	// maxStep is the most that one jump in a radio's timestamps moves the timers.
	maxStep = tdma.Second
	// maxLag is how far one radio's clock may trail the other's before it is
	// taken to have stood still.
	maxLag = time.Second
)

// stack is what runs on one side.
type stack interface {
	air.Station
	service.Terminal
}

// port is the station that a radio drives. The stack behind it changes with
// the mode and the configuration.
type port struct {
	engine *Engine
	side   control.Side
	stack  stack
	// retiring is the last stack, which keeps the radio until it has cleared its
	// calls and left the network.
	retiring stack
	retireBy time.Duration
	down     bool

	running bool
	last    tdma.Time     // of the radio's last step
	clock   time.Duration // the engine's time, by this radio
	meter   meter
}

func (p *port) onAir() stack {
	if p.retiring != nil {
		return p.retiring
	}
	return p.stack
}

// Tuning implements air.Station.
func (p *port) Tuning() air.Tuning {
	if s := p.onAir(); s != nil {
		return s.Tuning()
	}
	return air.Tuning{}
}

// Receive implements air.Station.
func (p *port) Receive(rx *air.Rx) {
	if s := p.onAir(); s != nil {
		p.meter.measure(rx, s)
		p.engine.settle()
	}
}

// Advance implements air.Station.
func (p *port) Advance(step air.Step) []air.Tx {
	e := p.engine
	if p.running {
		p.clock += min(max(step.Now-p.last, 0), maxStep).Duration()
	}
	if !p.running || p.clock < e.now-maxLag {
		p.clock = e.now
	}
	p.running, p.last = true, step.Now

	var bursts []air.Tx
	if s := p.onAir(); s != nil {
		bursts = s.Advance(step)
	}
	e.advance(p.clock)
	// The stacks obey Inhibit by themselves. This holds whatever they do.
	if e.silent() {
		return nil
	}
	return bursts
}

// replace puts next, which may be nil, in the place of the present stack.
func (p *port) replace(next stack, why service.Reason) {
	e := p.engine
	e.bridge.Attach(p.side, nil, why)
	if p.stack != nil && p.retiring == nil && p.running && !e.silent() {
		p.retiring, p.retireBy = p.stack, e.now+retireLimit
		p.retiring.Shutdown()
	}
	p.stack = next
	p.attach()
}

func (p *port) attach() {
	if p.stack != nil && p.retiring == nil {
		p.stack.Inhibit(p.engine.silent())
		p.engine.bridge.Attach(p.side, p.stack, service.Reason{})
	}
}

func (p *port) tend() {
	e := p.engine
	if p.retiring != nil {
		p.retiring.Events()
		if p.retiring.Status().Stopped || e.now >= p.retireBy {
			p.retiring = nil
			p.attach()
		}
	}
	if signal, ok := p.meter.report(e.now); ok {
		signal.Side = p.side
		e.emit(*signal)
	}
}
