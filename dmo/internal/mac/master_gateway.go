package mac

import (
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/service"
)

// yields reports whether a gateway, and not we, holds the reservation after our
// transaction.
func (m *Master) yields() bool { return m.Link.Communication.Gateway() && !m.Link.FromGateway }

// Hold reserves the channel, as a gateway, while a radio's call is set up in the
// network. It may follow Begin.
func (m *Master) Hold(header pdu.Header, priority service.Priority) {
	m.Header, m.Priority, m.connecting = header, priority, true
	m.Phase, m.Channel.State = Reservation, Reserved
	m.Prolong()
}

// Prolong keeps at least a multiframe of reservation ahead.
func (m *Master) Prolong() {
	if m.Phase == Reservation {
		m.reservedUntil = max(m.reservedUntil, m.next.Boundary()+handoverFrames)
	}
}

// Tell sends a message that leaves the call as it is, in that many frames or,
// during our over, free slots. It reports false if now is not the time.
func (m *Master) Tell(h pdu.Header, frames int) bool {
	switch {
	case m.Phase == Occupation:
		m.aside(h, frames)
	case m.CanContinue():
		m.order = func(f Frame) { m.close(Series{First: f, Frames: frames}, always(h), nil) }
	default:
		return false
	}
	return true
}

// HandTo gives the channel to a radio with a gateway's acceptance, cutting our
// own over short. It reports false if now is not the time.
func (m *Master) HandTo(acceptance pdu.Header, frames int) bool {
	if !m.canHandOver() {
		return false
	}
	m.Phase = Leaving
	m.order = func(f Frame) { m.handOver(Series{First: f, Frames: frames}, acceptance, pdu.PreAccept{}) }
	return true
}

// Dismiss gives up a Hold with a last word to the radio that asked.
func (m *Master) Dismiss(refusal pdu.Header, frames int) {
	m.Phase = Leaving
	m.order = func(f Frame) {
		m.close(Series{First: f, Frames: frames}, always(refusal), nil)
		if m.announced {
			m.order = m.release(pdu.ReleaseUnreachable)
		}
	}
}
