package daemon

import (
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/engine"
	"github.com/tetragate/tetragate/radio/air"
)

// station is the engine's air.Station as a radio's goroutine sees it. Each call
// runs on the engine's goroutine while the radio's waits.
type station struct {
	radio            *radio
	receive, advance job

	rx     *air.Rx
	step   air.Step
	bursts []air.Tx
	tuning air.Tuning
}

func newStation(r *radio) *station {
	s, done := &station{radio: r}, make(chan struct{}, 1)
	s.receive = job{func(e *engine.Engine) { s.in(e).Receive(s.rx) }, done}
	s.advance = job{func(e *engine.Engine) {
		s.bursts = s.in(e).Advance(s.step)
		s.tuning = s.in(e).Tuning()
	}, done}
	return s
}

func (s *station) in(e *engine.Engine) air.Station {
	if s.radio.side == control.DMO {
		return e.DMO()
	}
	return e.TMO()
}

func (s *station) run(j job) {
	l := &s.radio.d.loop
	l.submit(l.fromRadios, j)
}

func (s *station) Tuning() air.Tuning { return s.tuning }

func (s *station) Receive(rx *air.Rx) {
	s.rx = rx
	s.run(s.receive)
	s.radio.scope.received(rx)
}

func (s *station) Advance(step air.Step) []air.Tx {
	s.step, s.bursts = step, nil
	s.run(s.advance)
	s.radio.scope.advance(step.Now, s.tuning.Carrier)
	return s.bursts
}
