package bridge

import (
	"cmp"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/service"
)

// call is one conversation. Its legs come and go: a direct mode reservation
// may lapse while the trunked call hangs on, and the next over dials again.
type call struct {
	Call
	began    time.Duration
	path     *path // nil for a call that is not bridged
	circuit  service.Circuit
	dmo, tmo *leg
	feeds    []*feed // oldest first
	bridged  bool
	told     Call // as last announced
	// lastEnd is why the last leg ended.
	lastEnd service.Reason
}

// leg is a call's part on one radio side.
type leg struct {
	call *call
	side Side
	end  // whom to dial; zero where the call does not reach this side

	id         service.CallID // zero while the terminal has no such call
	dialled    bool           // by us
	unanswered bool
	ourTurn    bool // the last over on it was ours
	heard      *over
	asking     *over
	feed       *feed // that holds, or has asked for, our floor
	// closing, if set, releases the leg once our speech has gone.
	closing service.Reason
}

func (c *call) leg(s Side) *leg {
	if s == DMO {
		return c.dmo
	}
	return c.tmo
}

func (l *leg) far() *leg { return l.call.leg(l.side.other()) }

func (l *leg) busy() bool { return l.heard != nil || l.asking != nil || l.feed != nil }

// private reports whether the call is between two parties on some side, and
// so ends when either hangs up.
func (c *call) private() bool {
	return c.dmo.party.SSI != 0 && !c.dmo.group || c.tmo.party.SSI != 0 && !c.tmo.group
}

func (b *Bridge) newCall(origin Side, from service.Party, spec service.CallSpec, p *path) *call {
	c := &call{began: b.now, path: p, circuit: spec.Circuit, Call: Call{
		ID: b.NewID(), State: CallActive, Origin: origin, Kind: spec.Kind, From: from, To: spec.To,
		Priority: spec.Priority, Confirmed: spec.Confirmed, Duplex: spec.Duplex, EndToEnd: spec.EndToEnd,
		BitRate: spec.Circuit.BitRate, Started: b.wall(),
	}}
	c.dmo, c.tmo = &leg{call: c, side: DMO}, &leg{call: c, side: TMO}
	if p != nil {
		c.Route, c.dmo.end, c.tmo.end = p.Name, p.dmo, p.tmo
	}
	b.calls = append(b.calls, c)
	b.counters.Calls++
	return c
}

func (b *Bridge) findLeg(s Side, id service.CallID) *leg {
	for _, c := range b.calls {
		if l := c.leg(s); l.id == id {
			return l
		}
	}
	return nil
}

// findCall is the call in progress that reaches e on side s.
func (b *Bridge) findCall(s Side, e end) *call {
	for _, c := range b.calls {
		l := c.leg(s)
		if l.party.SSI == e.party.SSI && l.group == e.group && l.closing.IsZero() && c.State != CallEnded {
			return c
		}
	}
	return nil
}

func (b *Bridge) offered(s Side, e service.Offered) {
	group := e.Spec.Kind != service.IndividualCall
	near := end{party: e.From}
	if group {
		near = end{party: e.Spec.To, group: true}
	}
	c := b.findCall(s, near)
	if c == nil || !group || c.leg(s).id != 0 || c.circuit != e.Spec.Circuit {
		c = b.newCall(s, e.From, e.Spec, b.resolve(s, e.From, e.Spec.To, group))
	}
	l := c.leg(s)
	*l = leg{call: c, side: s, end: near, id: e.Call, unanswered: e.NeedsAnswer}
	b.announce(c)
	if c.path == nil && b.config.Forward && (group || s == DMO && e.Spec.To.SSI != b.config.DMO.ISSI) {
		b.notForwarded(c, s, e.From, errNoRoute)
	}
	if e.NeedsAnswer {
		b.considerAnswer(l, e)
	}
}

// considerAnswer answers a call now, or arranges for it to be answered when
// the far side or the operator has.
func (b *Bridge) considerAnswer(l *leg, e service.Offered) {
	c := l.call
	viaGateway := l.side == DMO && b.gatekeeper() != nil
	switch {
	case c.path == nil && viaGateway && l.group && !slices.Contains(b.config.DMO.Groups, l.party.SSI):
		b.release(l, errNoRoute)
	case c.path == nil && l.side == TMO && e.Spec.Confirmed:
		c.State = CallRinging
	case c.path != nil && c.Duplex:
		why := service.Unsupported.Because("direct mode cannot carry a duplex call")
		b.notForwarded(c, l.side, e.From, why)
		b.release(l, why)
	case c.path == nil, l.side == DMO && !viaGateway:
		// A presence check must be answered before a network could be asked.
		_ = b.answer(l) // A call that has gone meanwhile is about to be Ended.
	default:
		b.ask(l, e.From, e.Spec.Priority, e.Spec.EndToEnd)
	}
}

func (b *Bridge) answer(l *leg) error {
	l.unanswered = false
	l.call.State = CallActive
	return b.terminals[l.side].Answer(l.id)
}

func (b *Bridge) progress(c *call, state CallState) {
	if c.State == CallSettingUp {
		c.State = state
	}
}

func (b *Bridge) connected(l *leg) {
	if c := l.call; c.State == CallSettingUp || c.State == CallAlerting {
		c.State = CallActive
		b.announce(c)
	}
}

func (b *Bridge) suspended(l *leg, resumed bool) {
	l.call.State = CallSuspended
	if resumed {
		l.call.State = CallActive
	}
}

// release clears or leaves a leg's call, and forgets it at once: the terminal's
// later events for it find no leg.
func (b *Bridge) release(l *leg, why service.Reason) {
	if l.id != 0 {
		b.terminals[l.side].Release(l.id, why)
		b.legEnded(l, why)
	}
}

func (b *Bridge) legEnded(l *leg, why service.Reason) {
	c, ours := l.call, !l.closing.IsZero()
	l.id, l.unanswered, l.closing, c.lastEnd = 0, false, service.Reason{}, why
	b.silence(l, why)
	if o := l.asking; o != nil {
		b.endOver(o, why)
	}
	switch f := l.feed; {
	case f != nil && f.state == feedAsking && f.demanded && !c.private() && !ours:
		// Our demand crossed the end of the hang time or reservation, and may be
		// answered with any cause: call anew.
		f.state, l.feed = feedWaiting, nil
		return
	case f == nil || f.state >= feedCeasing || !why.Is(service.Finished):
		b.floorLost(l, why)
	default:
		b.floorLost(l, service.RefusedByNetwork.Because("the call was cleared on the %s side", l.side.words()))
	}

	far := l.far()
	switch {
	case c.private():
		far.closing = why
		b.abandonFeeds(l, why)
	case ours || far.id == 0:
	case l.side == DMO && far.dialled && far.heard == nil && b.gatekeeper() != nil:
		// A patch leaves this to the network: a direct call also ends when its
		// reservation lapses, just as a trunked radio may be taking the floor.
		far.closing = why
	case l.side == TMO && (b.gatekeeper() != nil || far.ourTurn || far.feed != nil):
		far.closing = why
	}
}

// tendCall moves a call's overs on, and ends it when nothing is left of it.
func (b *Bridge) tendCall(c *call) {
	for _, f := range c.feeds {
		b.tendFeed(f)
	}
	c.feeds = slices.DeleteFunc(c.feeds, func(f *feed) bool { return f.state == feedDone })
	for _, l := range [...]*leg{c.dmo, c.tmo} {
		b.tendAsking(l)
		b.tendClosing(l)
	}
	if c.dmo.id == 0 && c.tmo.id == 0 && len(c.feeds) == 0 {
		c.State, c.Reason = CallEnded, cmp.Or(c.lastEnd, c.NotForwarded, service.Finished)
	}
	b.announce(c)
}

func (b *Bridge) tendClosing(l *leg) {
	switch {
	case l.closing.IsZero():
	case !l.call.private() && (l.far().id != 0 || l.heard != nil && l.side == TMO):
		l.closing = service.Reason{} // The conversation has gone on.
	case slices.ContainsFunc(l.call.feeds, func(f *feed) bool { return f.leg == l }):
	case l.heard != nil && l.side == DMO:
		// A talker hears no release; it has been interrupted if it could be.
	default:
		b.release(l, l.closing)
	}
}

// announce sends the call's event if more than its running totals has changed.
func (b *Bridge) announce(c *call) {
	if c.dmo.id != 0 {
		c.DMO = c.dmo.party.SSI
	}
	if c.tmo.id != 0 {
		c.TMO = c.tmo.party.SSI
	}
	was := &c.told
	if was.State != c.State || was.From != c.From || was.DMO != c.DMO || was.TMO != c.TMO || was.Priority != c.Priority {
		c.told = b.describe(c)
		b.emit(c.told)
	}
}

func (b *Bridge) describe(c *call) Call {
	d := c.Call
	d.Seconds = (b.now - c.began).Seconds()
	return d
}

func (b *Bridge) notForwarded(c *call, s Side, from service.Party, why service.Reason) {
	c.NotForwarded = why
	b.refuse(NotForwarded{Call: c.ID, Side: s, From: from, To: c.To, Reason: why})
}
