package mac

import (
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Phase is what a Master does, or has been told to do next.
type Phase uint8

// The phases.
const (
	Idle Phase = iota
	SettingUp
	Occupation
	Reservation
	SendingData
	Leaving // it has accepted a request or is releasing the call
)

// Report is something that a Master tells its user.
type Report uint8

// The reports.
const (
	// Granted: traffic starts in the next frame.
	Granted Report = iota + 1
	// Ceased: the Talker has finished and DM-TX CEASED is on its way.
	Ceased
	// TimedOut: likewise, because DT311 ran out.
	TimedOut
	// Sent: unacknowledged short data has been sent in full.
	Sent
	// Aborted: short data was cut off for a pre-emption.
	Aborted
	// Unanswered: a presence check or acknowledged short data got no answer.
	Unanswered
	// NotRepeated: the repeater did not repeat the set-up. The Master is Idle.
	NotRepeated
)

// Policy is what the standard leaves to a master.
type Policy struct {
	// Reservation is how long the channel is held after an over, in units of
	// six frames, 0 to 63.
	Reservation int
	// RecentUser invokes recent user priority, and Timing invites timing changes.
	RecentUser, Timing bool
	TwoFrequency       bool
}

// Master sends what the holder of a channel must (clauses 8.4.5 and 8.4.6). It
// plans a whole frame when that frame's first slot falls due. Commands take
// effect in the first frame that whatever is in progress leaves free.
type Master struct {
	Timers *Timers
	Script *Script
	Policy Policy
	// Report is called from Advance, and may give commands.
	Report func(Report)

	Phase   Phase
	Link    Link
	Channel *Channel
	// Header is the addresses of the latest transaction, and Priority its priority.
	Header   pdu.Header
	Priority service.Priority
	// Alone, set after Begin, says that the whole carrier was free, so that even in
	// frequency efficient mode the first set-up takes every slot. It holds until that
	// set-up begins.
	Alone bool
	// Displaced counts the half slots of traffic that signalling displaced.
	Displaced uint64

	next  Frame       // the first that is not planned
	busy  Frame       // the last that is spoken for
	then  func(Frame) // continues the procedure in progress after busy
	order func(Frame) // the command that waits for it to finish

	setup         pdu.Setup
	talker        *Talker
	traffic       bool // slot 1 carries normal bursts
	talkUntil     Frame
	reservedUntil Frame
	timing        pdu.Adjustment // accepted, and to be announced
	timingOpen    bool
	asides        []pdu.Header // answers that leave the call as it is
	connecting    bool         // the reservation is a gateway's, for a call that it sets up
	announced     bool         // a DM-RESERVED has been sent
	data          *transfer
	requested     Frame // of the request that has been accepted
	awaiting      bool
	answerBy      Frame
	repeatEnd     tdma.Time // of the repeater's copy of our set-up; zero until heard
}

// Active reports whether we hold a channel.
func (m *Master) Active() bool { return m.Phase != Idle }

// Begin takes a channel from frame first of link on. Call, Send or Reserve must
// follow.
func (m *Master) Begin(ch *Channel, link Link, first Frame) {
	*m = Master{Timers: m.Timers, Script: m.Script, Policy: m.Policy, Report: m.Report, Displaced: m.Displaced}
	m.Phase, m.Link, m.Channel, m.next, m.busy = SettingUp, link, ch, first, first-1
	m.timingOpen = m.Policy.Timing && m.retimable()
	ch.State, ch.Own, ch.HandedOver, ch.Link, ch.Until = Occupied, true, false, link, 0
}

// retimable reports whether the link's timing may change (clause 8.4.7.15).
func (m *Master) retimable() bool {
	return m.Link.Usage == pdu.NormalMode && m.Link.Communication == pdu.Direct
}

// Abort falls silent at once.
func (m *Master) Abort(why service.Reason) {
	if m.Active() {
		m.Script.Clear()
		m.Phase = Idle
		m.Channel.free(m.Script.Until(), why)
	}
}

// Advance plans the frames that start in this step.
func (m *Master) Advance(step air.Step) {
	if m.Active() {
		m.next = max(m.next, m.Link.FrameAt(step.From-air.Slack))
	}
	for m.Active() && m.Link.Start(m.next, 1) < step.Until {
		switch then, order := m.then, m.order; {
		case m.next <= m.busy:
			m.next++
		case then != nil:
			m.then = nil
			then(m.next)
		case order != nil:
			m.order = nil
			order(m.next)
		case m.Phase == Occupation:
			m.occupy(m.next)
		case m.Phase == Reservation && m.next <= m.reservedUntil:
			m.hold(m.next)
		default:
			m.vacate(m.next)
		}
	}
}

// after goes on with next in the frame that follows last.
func (m *Master) after(last Frame, next func(Frame)) { m.busy, m.then = last, next }

func (m *Master) vacate(f Frame) {
	lapsed := m.Phase == Reservation
	m.Phase = Idle
	m.Channel.free(m.Link.Start(f, 1)+Frames(int(m.Link.gap())), service.Finished)
	m.Channel.Lapsed = lapsed
}

// Hear lets the master follow the timing of channel A, and the repeater's copy
// of its set-up. It takes every DSB heard.
func (m *Master) Hear(h Heard) {
	switch {
	case m.Link.Usage == pdu.ChannelB && h.Usage == pdu.ChannelA && !FromSlave(h.Type):
		m.Link = m.Link.alignedTo(h.Start()) // clause 8.4.2.5.2
	case m.Link.MasterLink && h.Route == m.Link.Route && !h.MasterLink && h.From == m.Header.From && h.Opens():
		m.repeatEnd, m.Link.OffsetHz = h.End(), h.Link.OffsetHz
	}
}

// opening is the series for the first part of a transaction. An answer or a
// repeater needs the last slot free.
func (m *Master) opening(first Frame, frames int, answered, restart bool) Series {
	r := Series{First: first, Frames: frames, Pattern: AllSlots}
	alone := m.Alone
	m.Alone = false
	switch {
	case m.Link.Usage != pdu.NormalMode && !alone:
		r.Pattern = OddSlots
	case m.Link.MasterLink:
		// A type 1A repeater may be deaf for the two frames of its presence signal.
		r.Pattern, r.Frames = AllButLast, max(frames, 3)
	case answered:
		r.Pattern = AllButLast
	}
	if restart {
		return r.Seen()
	}
	return r
}

// opened calls resume with the last frame before the rest of the transaction:
// that of r or, through a repeater, the one in which its copy of r ends.
func (m *Master) opened(r Series, resume func(last Frame)) {
	const patienceFrames = 6
	if !m.Link.MasterLink {
		resume(r.Last())
		return
	}
	m.repeatEnd = 0
	var poll func(Frame)
	poll = func(f Frame) {
		switch {
		case m.repeatEnd != 0:
			resume(m.Link.LastFrame(m.repeatEnd))
		case f > r.Last()+patienceFrames:
			m.vacate(f)
			m.Report(NotRepeated)
		default:
			m.after(f, poll)
		}
	}
	m.after(r.Last(), poll)
}

// await listens for an answer after the frame last.
func (m *Master) await(last Frame, limit tdma.Time) {
	m.awaiting, m.answerBy = true, last+framesIn(limit+m.Link.Detour())
	leftBy := last + min(Frame(m.Timers.DT210), framesIn(Milliseconds(m.Timers.DT314))) + framesIn(m.Link.Detour())
	var poll func(Frame)
	poll = func(f Frame) {
		if f <= m.answerBy && (m.Phase != Leaving || f <= leftBy) {
			m.after(f, poll)
			return
		}
		m.awaiting, m.then = false, m.settle
		m.Report(Unanswered)
	}
	m.after(last, poll)
}

// Awaiting reports whether an answer to our transaction is due.
func (m *Master) Awaiting() bool { return m.Active() && m.awaiting }

// Extend waits for an answer that is known to go on until end.
func (m *Master) Extend(end tdma.Time) { m.answerBy = max(m.answerBy, m.Link.LastFrame(end)+1) }

// Answered ends the wait with an answer that goes on until end. Unless a
// command follows, the transaction is over.
func (m *Master) Answered(end tdma.Time) {
	m.awaiting = false
	m.after(max(m.busy, m.Link.LastFrame(end)), m.settle)
}

// settle ends a transaction for which no command is waiting.
func (m *Master) settle(f Frame) {
	inCall := m.data != nil && m.data.message.InCall
	switch m.data = nil; {
	case m.order != nil:
	case inCall:
		m.reserveAfresh(f) // clause 8.4.7.13
	default:
		m.vacate(f)
	}
}
