package mac

import (
	"math/rand/v2"

	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Request describes a random access attempt.
type Request struct {
	// Type is pdu.TypeTxRequest, pdu.TypePreempt or pdu.TypeTimingRequest, and
	// decides which slots are valid.
	Type     pdu.MessageType
	Priority service.Priority
	// Held says that a changeover waited for the end of an over, and Recent that
	// we were the talker before it.
	Held, Recent bool
}

// Access chooses the slots of one random access attempt (clause 8.5.7.3).
type Access struct {
	timers   *Timers
	random   *rand.Rand
	channel  *Channel
	kind     pdu.MessageType
	left     int // transmissions
	exponent int // of the window for the next retry
	skip     int // valid slots to let pass
	deadline tdma.Time
	answerBy tdma.Time
	seen     tdma.Time // the last slot considered
}

// NewAccess begins an attempt.
func NewAccess(t *Timers, random *rand.Rand, ch *Channel, r Request, now tdma.Time) *Access {
	a := &Access{
		timers: t, random: random, channel: ch, kind: r.Type, left: t.DN213, exponent: 1,
		deadline: now + tdma.Time(t.DT213)*tdma.Multiframe, answerBy: now, seen: now - tdma.Frame,
	}
	if r.Priority == service.Emergency {
		a.left, a.deadline = t.DN215, now+tdma.Time(t.DT215)*tdma.Multiframe
	}
	switch {
	case r.Type == pdu.TypeTimingRequest:
		a.skip, a.exponent = random.IntN(8), 3
	case r.Type != pdu.TypeTxRequest || !r.Held || ch.RecentUser && r.Recent:
	case ch.RecentUser:
		a.skip, a.exponent = 1+random.IntN(3), 2
	default:
		a.skip, a.exponent = random.IntN(4), 2
	}
	return a
}

// Failed reports whether the attempt has run out of transmissions or time.
func (a *Access) Failed(now tdma.Time) bool {
	return now >= a.answerBy && (a.left == 0 || now >= a.deadline)
}

// Due is the slot of the channel's link in which to send the request, if one
// falls in this step.
func (a *Access) Due(step air.Step) (tdma.Position, bool) {
	const widestWindow = 16
	link := a.channel.Link
	f, due := link.Due(step, 3)
	start := link.Start(f, 3)
	if !due || start < a.seen+tdma.Slot || step.Now < a.answerBy || a.left == 0 {
		return 0, false
	}
	if a.seen = start; !a.valid(f, start) {
		return 0, false
	}
	if a.skip > 0 {
		a.skip--
		return 0, false
	}
	wait := a.timers.DT211
	if a.channel.Activity == ShortData {
		wait = a.timers.DT212
	}
	a.answerBy = start + Frames(wait) + link.Detour()
	a.left, a.skip, a.exponent = a.left-1, a.random.IntN(1<<a.exponent), min(a.exponent+1, widestWindow)
	return f.Slot(3), true
}

// valid reports whether slot 3 of f is a valid access slot (clause 8.5.7.3.3).
func (a *Access) valid(f Frame, start tdma.Time) bool {
	c := a.channel
	invitation := c.invitation
	switch {
	case !invitation.Requests || start < c.blocked || start-c.invited > Frames(a.timers.DT214):
		return false
	case a.kind == pdu.TypeTimingRequest && !invitation.Timing:
		return false
	case c.State == Reserved:
		open := f.Preemption() || invitation.Opens(f.Number())
		return open && start < c.Until && (a.kind != pdu.TypeTxRequest || invitation.Changeover)
	case c.Activity == ShortData:
		return a.kind == pdu.TypePreempt && f.Preemption() && start < c.slotsUntil
	}
	return a.kind != pdu.TypeTxRequest && f.Preemption()
}
