package daemon

import (
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/engine"
	"github.com/tetragate/tetragate/radio/air"
)

// station is the engine's air.Station as a radio's goroutine sees it. Each call
// holds the engine's lock.
type station struct {
	radio  *radio
	tuning air.Tuning
}

func (s *station) in(e *engine.Engine) air.Station {
	if s.radio.side == control.DMO {
		return e.DMO()
	}
	return e.TMO()
}

func (s *station) Tuning() air.Tuning { return s.tuning }

func (s *station) Receive(rx *air.Rx) {
	s.radio.d.perform(func(e *engine.Engine) { s.in(e).Receive(rx) })
	s.radio.scope.received(rx)
}

func (s *station) Advance(step air.Step) (bursts []air.Tx) {
	s.radio.d.perform(func(e *engine.Engine) {
		bursts = s.in(e).Advance(step)
		s.tuning = s.in(e).Tuning()
	})
	s.radio.scope.advance(step.Now, s.tuning.Carrier)
	return bursts
}
