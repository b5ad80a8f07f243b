package mac

import (
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	maxRemaining = 63 // units of six frames
	maxAsides    = 8
	everyFrame   = 0xff
)

// CanContinue reports whether a new transaction or an acceptance can still
// start within our reservation.
func (m *Master) CanContinue() bool {
	return m.Phase == Reservation && m.order == nil && max(m.next, m.busy+1) <= m.reservedUntil
}

// Call starts a circuit mode transaction. Of setup it takes As (pdu.TypeSetup or
// pdu.TypeSetupPres), Circuit, Priority and the DM-SDU. It may follow Begin, or
// be given when CanContinue.
func (m *Master) Call(header pdu.Header, setup pdu.Setup, talker *Talker) {
	restart := m.Phase == Reservation
	setup.LCH, setup.Preemption = true, true
	setup.Power, setup.TwoFrequency = pdu.PowerOf(m.Link.PowerDBm), m.Policy.TwoFrequency
	m.Phase, m.Priority, m.connecting = SettingUp, setup.Priority, false
	m.order = func(f Frame) {
		m.Header, m.setup, m.talker = header, setup, talker
		if setup.As == pdu.TypeSetupPres {
			r := m.opening(f, m.Timers.SetupPresFrames, true, restart)
			m.Script.Repeat(m.Link, r, m.announce(pdu.TypeSetupPres))
			m.opened(r, func(last Frame) { m.await(last, Milliseconds(m.Timers.DT303)) })
			return
		}
		r := m.opening(f, m.Timers.SetupFrames, false, restart)
		m.Script.Repeat(m.Link, r, m.announce(pdu.TypeSetup))
		if r.Pattern == AllSlots {
			m.Script.bridge()
		}
		m.opened(r, m.startTraffic)
	}
}

// Confirm follows Answered with DM-CONNECT ACK, and starts the traffic of talker.
func (m *Master) Confirm(circuit pdu.CircuitMode, talker *Talker) {
	m.order = func(f Frame) {
		m.setup.Circuit, m.talker = circuit, talker
		r := Series{First: f, Frames: m.Timers.ConnectAckFrames}
		m.Script.Repeat(m.Link, r, m.announce(pdu.TypeConnectAck))
		m.startTraffic(r.Last())
	}
}

func (m *Master) announce(as pdu.MessageType) pdu.Sync {
	setup := m.setup
	setup.As, setup.Timing = as, m.timingOpen
	return pdu.Sync{Header: Carry(m.Header, &setup)}
}

// startTraffic reports the grant a frame early, so that a talker who starts at
// the report has speech for the first slot.
func (m *Master) startTraffic(last Frame) {
	m.after(last-1, func(Frame) {
		m.after(last, func(f Frame) {
			m.traffic, m.talkUntil = true, f+framesIn(tdma.Time(m.Timers.DT311)*tdma.Second)
		})
		if m.Phase == SettingUp {
			m.Phase = Occupation
			m.Report(Granted)
		}
	})
}

// occupy plans one frame of an over (clause 8.4.5.1.7).
func (m *Master) occupy(f Frame) {
	switch {
	case m.talker.finished():
		m.cease(f, pdu.CeaseNormal)
		m.Report(Ceased)
		return
	case f >= m.talkUntil:
		m.cease(f, pdu.CeaseTimeLimit)
		m.Report(TimedOut)
		return
	case f.Control():
		m.Script.Sync(m.Link, f.Slot(1), m.announce(pdu.TypeOccupied))
	default:
		before := m.talker.Displaced
		m.Script.Normal(m.Link, f, m.Link.Colour(m.Header), m.talker.next(m.Link.Communication)...)
		m.Displaced += m.talker.Displaced - before
	}
	presence := m.Link.Communication != pdu.Direct && f.Number()%6 == 1
	if f == f.Boundary() {
		m.Script.Sync(m.Link, f.Slot(3), m.announce(pdu.TypeOccupied))
	} else if !f.Preemption() && !f.Linearization() && !presence {
		m.sendAside(f.Slot(3))
	}
	m.busy = f
}

// hold plans one frame of reservation (clause 8.4.6.1).
func (m *Master) hold(f Frame) {
	if f == f.Boundary() {
		m.Script.Series(m.Link, Series{First: f, Frames: 1}, m.reserved)
	} else {
		m.sendAside(f.Slot(1))
	}
	m.busy = f
}

func (m *Master) sendAside(p tdma.Position) {
	if len(m.asides) > 0 {
		m.Script.Sync(m.Link, p, pdu.Sync{Header: m.asides[0]})
		m.asides = m.asides[1:]
	}
}

// Aside answers a request without changing the call, in the next slot that is
// free for it.
func (m *Master) Aside(request Heard, answer pdu.Message) {
	m.aside(Carry(request.Reply(), answer), m.Timers.RejectFrames)
}

func (m *Master) aside(answer pdu.Header, times int) {
	for range min(times, maxAsides-len(m.asides)) {
		m.asides = append(m.asides, answer)
	}
}

func (m *Master) remaining(f Frame) uint8 {
	return uint8(max(0, min((m.reservedUntil-f.Boundary())/6, maxRemaining)))
}

func (m *Master) invitation() pdu.Invitation {
	if m.yields() {
		return pdu.Invitation{}
	}
	return pdu.Invitation{Timing: m.timingOpen, Requests: true, Changeover: !m.connecting, Bitmap: everyFrame}
}

func (m *Master) reserved(f Frame) pdu.Sync {
	m.announced = true
	return pdu.Sync{Header: Carry(m.Header, &pdu.Reserved{
		GatewaySetup: m.connecting, Remaining: m.remaining(f), Invitation: m.invitation(), Priority: m.Priority,
		Power: pdu.PowerOf(m.Link.PowerDBm), TwoFrequency: m.Policy.TwoFrequency,
	})}
}

func (m *Master) startReservation(last Frame) {
	m.Phase, m.Channel.State = Reservation, Reserved
	m.reservedUntil = last.Boundary() + 6*Frame(m.Policy.Reservation)
	if m.yields() {
		m.Phase, m.reservedUntil = Leaving, last.Boundary()+handoverFrames
		m.order = func(f Frame) { m.pass(f, last) }
	}
}

// Reserve holds the channel for a call without a transaction of our own. It
// may follow Begin.
func (m *Master) Reserve(header pdu.Header, priority service.Priority) {
	m.Header, m.Priority, m.order = header, priority, m.reserveAfresh
}

func (m *Master) reserveAfresh(f Frame) {
	r := Series{First: f, Frames: 2}.Seen()
	m.startReservation(r.Last())
	m.Script.Series(m.Link, r, m.reserved)
	m.busy = r.Last()
}

// cease ends our over and reserves the channel (clause 8.4.5.1.8).
func (m *Master) cease(f Frame, cause pdu.CeaseCause) {
	r := Series{First: f, Frames: m.Timers.CeasedFrames}
	message := pdu.TxCeased{Invitation: m.invitation(), RecentUser: m.Policy.RecentUser, Priority: m.Priority, Cause: cause}
	if m.timing != 0 {
		r, message.Adjustment, message.Invitation = r.Seen(), m.timing, pdu.Invitation{}
	}
	m.startReservation(r.Last())
	m.close(r, m.ceased(message), nil)
	m.after(r.Last(), m.retime)
}

func (m *Master) ceased(message pdu.TxCeased) func(Frame) pdu.Header {
	return func(f Frame) pdu.Header {
		message.Remaining = m.remaining(f)
		return Carry(m.Header, &message)
	}
}

// close plans a series that ends a transaction or our time as master. While
// traffic runs, slot 1 is stolen for it, with second in the other half.
func (m *Master) close(r Series, first, second func(Frame) pdu.Header) {
	r.Pattern = AroundLinearization
	m.Script.Series(m.Link, r, func(f Frame) pdu.Sync { return pdu.Sync{Header: first(f)} })
	for f := r.First; m.traffic && f <= r.Last(); f++ {
		pdus := []pdu.Normal{{Kind: pdu.Data, Header: first(f)}}
		if second != nil {
			pdus = append(pdus, pdu.Normal{Kind: pdu.Data, Header: second(f)})
		}
		for i := range pdus {
			pdus[i].Countdown = uint8(r.Last() - f)
		}
		if !f.Control() {
			m.Script.Normal(m.Link, f, m.Link.Colour(m.Header), Stolen(m.Link.Communication, air.Block{}, pdus...)...)
		}
	}
	m.traffic, m.busy = false, r.Last()
}

func always(h pdu.Header) func(Frame) pdu.Header { return func(Frame) pdu.Header { return h } }

// Release ends the call (clause 8.4.5.1.6).
func (m *Master) Release(cause pdu.ReleaseCause) {
	if m.Phase == Idle || m.Phase == Leaving {
		return
	}
	if m.Phase = Leaving; m.Header.To == (pdu.Address{}) {
		m.order = nil // Nothing has been sent.
		return
	}
	m.order = m.release(cause)
}

func (m *Master) release(cause pdu.ReleaseCause) func(Frame) {
	return func(f Frame) {
		r := Series{First: f, Frames: m.Timers.ReleaseFrames}.Seen()
		m.close(r, always(Carry(m.Header, &pdu.Release{Cause: cause})), nil)
	}
}

// Accept gives the channel to the sender of a DM-TX REQUEST or DM-PREEMPT
// (clause 8.5.7.2.3), unless it is too late or too early for that.
func (m *Master) Accept(request Heard) bool {
	if !m.canHandOver() {
		return false
	}
	var terms pdu.PreAccept
	frames := m.Timers.AcceptFrames
	switch r := request.Message.(type) {
	case *pdu.TxRequest:
		terms.Adjustment = r.Adjustment
	case *pdu.Preempt:
		if terms = r.PreAccept; (r.Perceived == pdu.PerceivedOccupation) != (m.Phase == Occupation) {
			frames = 4
		}
	}
	if !m.retimable() {
		terms.Adjustment = 0
	}
	answer := pdu.Message(&terms)
	if request.Type == pdu.TypeTxRequest {
		answer = &pdu.TxAccept{Adjustment: terms.Adjustment}
	}
	m.Phase, m.requested = Leaving, m.Link.FrameAt(request.Start())
	m.order = func(f Frame) {
		m.handOver(Series{First: f, Frames: frames}, Carry(request.Reply(), answer), terms)
	}
	return true
}

func (m *Master) canHandOver() bool {
	return m.Phase == Occupation || m.CanContinue() || m.Phase == SendingData && m.order == nil
}

func (m *Master) handOver(r Series, answer pdu.Header, terms pdu.PreAccept) {
	if terms.Adjustment != 0 || terms.Purpose == pdu.PreemptByLateGateway {
		r = r.Seen()
	}
	m.reservedUntil = r.Last().Boundary() + handoverFrames
	others := m.ceased(pdu.TxCeased{Adjustment: terms.Adjustment, Priority: m.Priority, Cause: terms.Purpose.CeaseCause()})
	switch {
	case terms.Purpose == pdu.PreemptByLateGateway:
		others = always(Carry(m.Header, &pdu.Release{Cause: pdu.ReleaseLateGateway}))
	case terms.NewCall:
		others = always(Carry(m.Header, &pdu.Release{Cause: pdu.ReleasePreempted}))
	}
	m.close(r, always(answer), others)
	m.after(r.Last(), func(f Frame) {
		if !terms.NewCall {
			m.pass(f, r.Last())
			return
		}
		m.vacate(f)
		m.Channel.cleared = true
	})
}

// pass makes us a slave in the call, whose next master is expected after last.
func (m *Master) pass(f, last Frame) {
	ch := m.Channel
	m.vacate(f)
	ch.State, ch.Activity, ch.InCall, ch.Master, ch.Priority = Reserved, Circuit, true, addressesOf(m.Header), m.Priority
	ch.Link, ch.heard = m.Link.Across(), m.Link.Start(f, 1)
	ch.handOver(last)
}

// Retime answers a DM-TIMING REQUEST (clauses 8.4.7.15 and 8.5.7.2.4).
func (m *Master) Retime(request Heard, adjustment pdu.Adjustment) {
	const neededFrames = 6 // for the answer and the DM-RESERVED after it
	switch {
	case m.Phase == Occupation && m.timingOpen:
		m.timing, m.timingOpen = adjustment, false
		m.Aside(request, &pdu.TimingAck{Accepted: true})
	case m.CanContinue() && m.timingOpen && m.next+neededFrames <= m.reservedUntil:
		m.timingOpen = false
		m.order = func(f Frame) {
			r := Series{First: f, Frames: m.Timers.AcceptFrames}.Seen()
			m.timing = adjustment
			m.close(r, always(Carry(request.Reply(), &pdu.TimingAck{Accepted: true, Adjustment: adjustment})), nil)
			m.after(r.Last(), m.retime)
		}
	case m.Phase == Occupation || m.Phase == Reservation:
		m.Aside(request, &pdu.TimingAck{})
	}
}

// retime makes an announced timing change, and shows it with DM-RESERVED.
func (m *Master) retime(f Frame) {
	if m.timing == 0 {
		return
	}
	from, until := m.Link.Start(f, 1), m.Link.End(m.reservedUntil)
	m.Link, m.timing = m.Link.Delayed(m.timing.Delay()), 0
	m.next, m.reservedUntil = m.Link.FirstFrame(from), m.Link.LastFrame(until).Boundary()
	if m.busy = m.next - 1; m.order == nil && m.next < m.reservedUntil {
		m.Script.Series(m.Link, Series{First: m.next, Frames: 2}, m.reserved)
		m.busy += 2
	}
}
