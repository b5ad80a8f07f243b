package bridge

import (
	"cmp"
	"time"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	// askLimit is how long a radio that asked for the floor is kept waiting; a
	// handheld gives up on a gateway after 10 s or more.
	askLimit = 30 * time.Second
	// startLimit is how long a radio that was given the floor has to start.
	startLimit = 3 * time.Second
)

// over is one party's turn to talk.
type over struct {
	call     *call
	source   Side
	party    service.Party
	priority service.Priority
	endToEnd bool
	since    time.Duration // of the request, then of its grant

	allowed bool // the radio asked first, and has been told to go ahead
	started bool
	ended   bool
	feeds   []*feed
	// refusal is why the network did not carry it, to be told to the talker.
	refusal service.Reason
}

func (b *Bridge) newOver(c *call, source Side, party service.Party, priority service.Priority, endToEnd bool) *over {
	o := &over{call: c, source: source, party: party, priority: priority, endToEnd: endToEnd, since: b.now}
	if source != Operator && c.path != nil {
		b.addFeed(o, c.leg(source.other()))
	}
	return o
}

// ask takes the request of a radio that waits for permission: it gets it when
// the far side has given us the floor.
func (b *Bridge) ask(l *leg, party service.Party, priority service.Priority, endToEnd bool) {
	if l.asking != nil {
		b.endOver(l.asking, service.Cancelled)
	}
	l.asking = b.newOver(l.call, l.side, party, priority, endToEnd)
	if len(l.asking.feeds) == 0 {
		b.allow(l.asking)
	}
}

// waitingLeg is the leg on which o waits for an answer, or nil.
func (o *over) waitingLeg() *leg {
	if o.source == Operator || o.allowed || o.call.leg(o.source).asking != o {
		return nil
	}
	return o.call.leg(o.source)
}

func (b *Bridge) allow(o *over) {
	l := o.waitingLeg()
	if l == nil {
		return
	}
	o.allowed, o.since = true, b.now
	var err error
	if l.unanswered {
		err = b.answer(l)
	} else {
		err = b.gatekeeper().Grant(l.id)
	}
	if err != nil {
		b.endOver(o, service.ReasonOf(err))
	}
}

func (b *Bridge) deny(o *over, why service.Reason) {
	l := o.waitingLeg()
	b.endOver(o, why)
	if l.unanswered {
		l.closing = why // Refusing one caller says nothing about the far leg.
		b.release(l, why)
	} else {
		b.gatekeeper().Deny(l.id, why)
	}
}

func (b *Bridge) tendAsking(l *leg) {
	switch o := l.asking; {
	case o == nil:
	case o.allowed && b.now-o.since > startLimit:
		b.endOver(o, service.NoResponse)
	case !o.allowed && b.now-o.since > askLimit:
		b.deny(o, service.NoResponse)
	}
}

func (b *Bridge) talker(l *leg, e service.Talker) {
	party := cmp.Or(e.Relayed, e.Party)
	if b.isPeer(e.Party) {
		party = e.Party
		b.leaveToPeer(l)
	}
	o := l.heard
	switch {
	case o != nil:
	case l.asking != nil && l.asking.allowed:
		o, l.asking = l.asking, nil
	default:
		o = b.newOver(l.call, l.side, party, e.Priority, e.EndToEnd)
	}
	if named(party) || !named(o.party) {
		o.party = party
	}
	l.heard, l.ourTurn = o, false
	o.priority, o.endToEnd = max(o.priority, e.Priority), e.EndToEnd
	b.startOver(o)
}

// startOver announces o, or a better name for its talker.
func (b *Bridge) startOver(o *over) {
	c := o.call
	if !o.started {
		o.started = true
		c.Overs++
	}
	if c.Overs == 1 && c.Origin == o.source && !named(c.From) && named(o.party) {
		c.From = o.party
		if l := c.leg(o.source); o.source != Operator && !l.group {
			l.party = o.party
		}
	}
	c.Priority, c.EndToEnd = max(c.Priority, o.priority), c.EndToEnd || o.endToEnd
	talker := o.describe()
	c.Talker = &talker
	b.announce(c)
	b.emit(talker)
}

func (o *over) describe() Talker {
	return Talker{Call: o.call.ID, Side: o.source, Party: o.party, Priority: o.priority, EndToEnd: o.endToEnd, Talking: !o.ended}
}

func (b *Bridge) frame(o *over, f service.Frame) {
	if o == nil {
		return
	}
	c := o.call
	if f.Kind == service.Speech {
		c.Frames++
		if f.Bad {
			c.Bad++
		}
	}
	if c.BitRate == 0 {
		heard := f
		if f.Kind != service.Speech {
			heard = service.Frame{Kind: service.Speech, Bits: make(bitfield.Bits, service.SpeechBits), Bad: true}
		}
		b.emit(Speech{Call: c.ID, Side: o.source, Frame: heard, EndToEnd: o.endToEnd})
	}
	for _, feed := range o.feeds {
		b.carry(feed, f)
	}
}

func (b *Bridge) silence(l *leg, why service.Reason) {
	o := l.heard
	if o == nil {
		return
	}
	b.endOver(o, why)
	if !o.refusal.IsZero() && !why.Is(service.Preempted) {
		b.tellTalker(o)
	}
	b.retryNow(l.side)
}

// endOver stops o at its source. Its feeds go on until their speech is sent.
func (b *Bridge) endOver(o *over, why service.Reason) {
	if o.ended {
		return
	}
	o.ended = true
	c := o.call
	for _, l := range [...]*leg{c.dmo, c.tmo} {
		if l.heard == o {
			l.heard = nil
		}
		if l.asking == o {
			l.asking = nil
		}
	}
	for _, f := range o.feeds {
		f.sourceEnded = b.now
	}
	if o.started {
		if c.Talker != nil && c.Talker.Side == o.source {
			c.Talker = nil
		}
		talker := o.describe()
		talker.Reason = why
		b.emit(talker)
	}
}

// warnTalker lets a direct mode talker know that the network does not hear it:
// by pre-emption now where that is possible and fair, else by a text after the
// over. Without coverage a patch leaves the crew talking among themselves.
func (b *Bridge) warnTalker(o *over, why service.Reason) {
	if o.source != DMO || !o.refusal.IsZero() || why.Is(errPeer) {
		return
	}
	o.refusal = why
	if o.ended {
		b.tellTalker(o)
		return
	}
	interrupter, can := b.terminals[DMO].(service.Interrupter)
	if can && o.priority < service.Emergency && (b.gatekeeper() != nil || !outage(why)) {
		_ = interrupter.Interrupt(o.call.dmo.id, why) // If it fails, silence sends the text.
	}
}
