package mac

import (
	"math/rand/v2"

	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// surveyFrames is how long a carrier must be quiet to be known as free
// (clause 8.4.2.2.1.1).
const surveyFrames = 19

// Carrier watches both channels of a carrier without a break, which meets the
// fast call set-up surveillance of clause 8.4.2.2.2.
type Carrier struct {
	Timers *Timers
	A, B   Channel

	started     bool
	now         tdma.Time
	surveyUntil tdma.Time
	rival       pdu.Address // see Doubt
	rivalUntil  tdma.Time
	quietUntil  tdma.Time // the end of a free-channel presence signal
}

// Channel is the channel that a usage names.
func (c *Carrier) Channel(usage pdu.Usage) *Channel {
	if usage == pdu.ChannelB {
		return &c.B
	}
	return &c.A
}

// Channels is both channels.
func (c *Carrier) Channels() [2]*Channel { return [2]*Channel{&c.A, &c.B} }

// Known reports whether a channel on which nothing is heard is free.
func (c *Carrier) Known() bool {
	return c.started && c.now >= c.surveyUntil && (c.rivalUntil == 0 || c.now >= c.rivalUntil)
}

// State is a word for the carrier's state.
func (c *Carrier) State() string {
	switch {
	case c.A.State == Occupied || c.B.State == Occupied:
		return Occupied.String()
	case c.A.State == Reserved || c.B.State == Reserved:
		return Reserved.String()
	case !c.Known():
		return "unknown"
	}
	return Free.String()
}

func (c *Carrier) survey(from tdma.Time) { c.surveyUntil = from + Frames(surveyFrames) }

// Doubt notes a sign of a second master, which is not heeded while the first has
// the channel. When that lets go, the carrier is not known to be free until the
// second has had time to show itself again.
func (c *Carrier) Doubt(h Heard) {
	if _, occupies := h.Occupation(); occupies || h.Type == pdu.TypeReserved {
		c.rival, c.rivalUntil = h.From, h.Start()+Frames(surveyFrames)
	}
}

// Advance runs the timers. joined is the channel of our call, if any.
func (c *Carrier) Advance(now tdma.Time, joined *Channel) {
	if !c.started || now-c.now > Frames(2) {
		// Start-up, or samples were lost: a set-up may have been missed.
		c.survey(now)
	}
	if !c.started {
		c.A.freeAt, c.B.freeAt, c.quietUntil = now-tdma.Second*3600, now-tdma.Second*3600, now
	}
	c.started, c.now = true, now
	for _, ch := range c.Channels() {
		if ch.State == Free || ch.Own {
			continue
		}
		limit := c.Timers.DT207
		if ch == joined {
			limit = c.Timers.DT221
		}
		if now-ch.heard > Frames(limit) {
			c.survey(now)
			ch.free(c.surveyUntil, service.SignalLost)
		}
		ch.expire(now)
	}
}

// Hear updates the state, and reports whether h is for its channel's users to
// act on. joined is the channel of our call, if any.
func (c *Carrier) Hear(h Heard, joined *Channel) bool {
	ch := c.Channel(h.Usage)
	switch {
	case h.Presence != nil:
		c.hearPresence(h, ch)
	case h.Message == nil:
		if !h.Stolen {
			ch.glimpse(h, 0)
		}
	case h.Type == pdu.TypeGateway:
		return ch.hearGateway(h)
	case h.Communication.Repeated() && h.MasterLink:
		// Its copy on the slave link is the one that counts.
		if _, occupies := h.Occupation(); occupies || h.Type == pdu.TypeReserved {
			ch.glimpse(h, glimpseFrames)
		}
	case FromSlave(h.Type):
		if ch.State == Free && h.Start() > ch.freeAt {
			c.survey(h.Start())
		}
		return true
	case !ch.Own && ch.hear(h, ch == joined):
		if h.Usage == pdu.NormalMode {
			c.surveyUntil = min(c.surveyUntil, c.now)
		}
		if h.From == c.rival {
			c.rivalUntil = 0
		}
		return true
	case !ch.Own:
		c.Doubt(h)
	}
	return false
}

// FromSlave reports whether a slave or idle radio may send a message, so that
// it says nothing of who is master.
func FromSlave(t pdu.MessageType) bool {
	switch t {
	case pdu.TypeConnect, pdu.TypeDisconnect, pdu.TypeSDSAck, pdu.TypeReject,
		pdu.TypeTxRequest, pdu.TypePreempt, pdu.TypeTimingRequest:
		return true
	default:
		return false
	}
}

func (c *Carrier) hearPresence(h Heard, ch *Channel) {
	if h.Presence.State == pdu.ChannelOccupied || h.Presence.State == pdu.ChannelReserved {
		ch.glimpse(h, glimpseFrames)
		return
	}
	c.quietUntil = h.End()
	if ch.State != Free && !ch.Own && ch.Link.Route == h.Route && (ch.Activity != Opaque || ch.Master.From == pdu.Absent) {
		ch.free(h.Start(), service.SignalLost)
	}
}

// Vacancy is a channel on which a new call may be set up, or nil. If the other
// channel is busy in frequency efficient mode, beside is the timing and usage
// to adopt (clause 8.4.2.5).
func (c *Carrier) Vacancy(efficient bool) (ch *Channel, beside *Link) {
	switch {
	case !c.Known():
	case c.A.State == Free && c.B.State == Free:
		return &c.A, nil
	case !efficient:
	case c.B.State == Free && c.A.Link.Usage == pdu.ChannelA:
		return &c.B, &Link{Grid: c.A.Link.Delayed(tdma.Slot).Grid, Usage: pdu.ChannelB}
	case c.A.State == Free:
		return &c.A, &Link{Grid: c.B.Link.Delayed(-tdma.Slot).Grid, Usage: pdu.ChannelA}
	}
	return nil, nil
}

// FreeBy reports whether a channel may be vacant by the deadline.
func (c *Carrier) FreeBy(deadline tdma.Time, efficient bool) bool {
	by := func(ch *Channel) bool { return ch.State == Free || ch.Own || ch.Until != 0 && ch.Until <= deadline }
	if efficient && (c.A.State == Free || c.A.Link.Usage == pdu.ChannelA) {
		return by(&c.A) || by(&c.B)
	}
	return by(&c.A) && by(&c.B)
}

// Preemptible is the busy channel of lowest priority that p may take, or nil.
func (c *Carrier) Preemptible(p service.Priority) *Channel {
	var best *Channel
	for _, ch := range c.Channels() {
		if ch.Preemptible(p) && (best == nil || ch.Priority < best.Priority) {
			best = ch
		}
	}
	return best
}

// Quiet is when the last free-channel presence signal heard is over.
func (c *Carrier) Quiet() tdma.Time { return c.quietUntil }

// Backoff draws the time at which to start a set-up on a vacant channel
// (clause 8.4.2.2.3). retry says that the last one went unanswered.
func (c *Carrier) Backoff(random *rand.Rand, earliest tdma.Time, retry bool) tdma.Time {
	const afterPreemption = 8
	t, last := c.Timers, &c.A
	if c.B.freeAt > c.A.freeAt {
		last = &c.B
	}
	low, high := 0, 0
	switch {
	case retry:
		low, high = t.DN206, t.DN207
	case last.cleared && c.now < last.freeAt+Frames(t.DT206):
		low, high = t.DN204+afterPreemption, t.DN205+afterPreemption
	case c.now < last.freeAt+Frames(t.DT205):
		low, high = t.DN204, t.DN205
	}
	return max(earliest, last.freeAt, c.quietUntil) + Frames(low+random.IntN(high-low+1))
}
