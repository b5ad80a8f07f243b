package mac

import "github.com/tetragate/tetragate/dmo/pdu"

// transfer is a short data transaction in progress.
type transfer struct {
	message   pdu.SDS
	left      int // complete transmissions, this one included
	fragments []pdu.Normal
	ends      Frame // of the short data occupation, as announced
}

// Send starts a short data transaction (clause 8.4.5.1.13). It may follow Begin
// or Answered, come in the report Unanswered, or be given when CanContinue.
// Unacknowledged data is sent DN314 times.
func (m *Master) Send(header pdu.Header, message pdu.SDS) {
	restart := m.Phase != SettingUp
	m.Phase, m.Priority = SendingData, message.Priority
	m.order = func(f Frame) {
		m.Header, m.data = header, &transfer{message: message, left: 1}
		if !message.Acknowledged {
			m.data.left = m.Timers.DN314
		}
		m.sendFirstPart(f, restart)
	}
}

// split is the message's first part and its fragments.
func (m *Master) split(remaining Frame) (pdu.Sync, []pdu.Normal) {
	message := m.data.message
	message.Remaining = pdu.SDSTimeOf(int(remaining))
	sync := pdu.Sync{Route: m.Link.Route, Header: Carry(m.Header, &message)}
	fragments, _ := sync.Fragment() // The longest valid message fits.
	return sync, fragments
}

func (m *Master) sendFirstPart(f Frame, restart bool) {
	d := m.data
	_, d.fragments = m.split(0)
	answered := d.message.Acknowledged && len(d.fragments) == 0
	frames := m.Timers.SDSFrames
	if answered && !restart {
		frames = max(frames, 3)
	}
	r := m.opening(f, frames, answered, restart)
	d.ends = m.estimate(r)
	m.Script.Series(m.Link, r, func(f Frame) pdu.Sync {
		sync, _ := m.split(d.ends - f)
		return sync
	})
	if r.Pattern == AllSlots && len(d.fragments) > 0 {
		m.Script.bridge()
	}
	m.opened(r, func(last Frame) { m.after(last, m.sendFragment) })
}

// estimate is the last frame of the occupation that r starts (clause 8.4.7.14).
func (m *Master) estimate(r Series) Frame {
	const followUpFrames = 3 // for DM-RESERVED or the start of a retransmission
	d, end := m.data, r.First-1
	for range d.left {
		end = (end + Frame(r.Frames) + framesIn(m.Link.Detour())).AfterTraffic(len(d.fragments))
	}
	switch {
	case d.message.Acknowledged && d.message.InCall:
		// Slaves leave the call when this runs out, so it covers a wait in vain.
		wait := max(framesIn(Milliseconds(m.Timers.DT316)), Frame(m.Timers.DN210)+1)
		return end + wait + framesIn(m.Link.Detour()) + followUpFrames
	case d.message.Acknowledged:
		return end + Frame(m.Timers.DN210) + 1 + framesIn(m.Link.Detour()) + followUpFrames
	case d.message.InCall:
		return end + followUpFrames
	}
	return end
}

func (m *Master) sendFragment(f Frame) {
	const unacknowledgedGrace = 3 // fragments that fit in the time for accepting
	d, colour := m.data, m.Link.Colour(m.Header)
	grace := unacknowledgedGrace
	if d.message.Acknowledged {
		// Those planned since the request, before the radio brought it, count too.
		grace = m.Timers.DN212 - int(f-m.requested-1)
	}
	occupied := d.message.SDSOccupied
	occupied.Remaining = pdu.SDSTimeOf(int(d.ends - f))
	switch {
	case len(d.fragments) == 0:
		m.sentOnce(f)
		return
	case f.Control():
		m.Script.Sync(m.Link, f.Slot(1), pdu.Sync{Header: Carry(m.Header, &occupied)})
	case m.Phase == Leaving && len(d.fragments) > grace:
		m.Script.Fragment(m.Link, f, colour, pdu.Normal{Kind: pdu.Null})
		m.after(f, m.settle)
		m.Report(Aborted)
		return
	default:
		m.Script.Fragment(m.Link, f, colour, d.fragments[0])
		d.fragments = d.fragments[1:]
	}
	if f == f.Boundary() {
		m.Script.Sync(m.Link, f.Slot(3), pdu.Sync{Header: Carry(m.Header, &occupied)})
	}
	m.after(f, m.sendFragment)
}

func (m *Master) sentOnce(f Frame) {
	d := m.data
	switch d.left--; {
	case d.message.Acknowledged:
		m.await(f-1, Milliseconds(m.Timers.DT316))
	case d.left > 0 && m.Phase != Leaving:
		m.sendFirstPart(f, false)
	default:
		m.then = m.settle
		m.Report(Sent)
	}
}
