package bridge

import (
	"cmp"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/service"
)

const (
	frameTime = 30 * time.Millisecond
	// grace is how long a busy side is waited for with the speech kept. After
	// that the over is reported, and joined late without its beginning.
	grace = 1500 * time.Millisecond
	// nameWait is how long a talker with a pseudo address has to name itself.
	// Recorded radios do so within 0.4 s, and again every 0.7 s.
	nameWait = 1500 * time.Millisecond
	// peerLead is the start that a peer with a lower identity is given.
	peerLead = 1200 * time.Millisecond
	// retryLocal follows a terminal's own refusal, retryOnAir one from the air.
	retryLocal = 60 * time.Millisecond
	retryOnAir = 2 * time.Second
)

type feedState uint8

const (
	feedWaiting feedState = iota // for its turn, its talker's name or a free channel
	feedAsking
	feedTalking
	feedCeasing
	feedDone
)

// feed carries one over to one leg.
type feed struct {
	over   *over
	leg    *leg
	state  feedState
	frames []service.Frame // kept until the floor is ours

	admitted    bool
	demanded    bool // it asked within a call that was up
	retryAt     time.Duration
	blocked     bool
	blockedAt   time.Duration
	late        bool // it has been reported, and keeps no backlog while it waits
	overflowed  bool
	sourceEnded time.Duration
}

func (b *Bridge) addFeed(o *over, l *leg) {
	f := &feed{over: o, leg: l, admitted: o.source == Operator}
	if o.source != Operator && b.yields() {
		f.retryAt = b.now + peerLead
	}
	o.feeds = append(o.feeds, f)
	o.call.feeds = append(o.call.feeds, f)
	if o.source != Operator && l.heard != nil && b.isPeer(l.heard.party) {
		b.failFeed(f, errPeer)
	}
}

// leaveToPeer gives up what waits for l, on which a peer has started to talk.
func (b *Bridge) leaveToPeer(l *leg) {
	for _, f := range l.call.feeds {
		if f.leg == l && f.over.source != Operator && f.state <= feedAsking {
			b.failFeed(f, errPeer)
		}
	}
}

func (b *Bridge) carry(f *feed, frame service.Frame) {
	switch {
	case f.state == feedTalking:
		b.send(f, frame)
	case f.state > feedTalking, f.late && f.state == feedWaiting:
		b.drop(f, frame)
	case len(f.frames) < b.bufferFrames():
		f.frames = append(f.frames, frame)
	default:
		b.drop(f, frame)
		b.overflow(f)
	}
}

func (b *Bridge) bufferFrames() int {
	return min(int(b.config.SpeechBuffer/frameTime), service.MaxQueuedFrames/2)
}

func (b *Bridge) send(f *feed, frame service.Frame) {
	if b.terminals[f.leg.side].Send(f.leg.id, frame) != nil {
		b.drop(f, frame)
		b.overflow(f)
	} else if f.over.source != Operator && frame.Kind != service.Vacant {
		b.counters.FramesBridged++
	}
}

func (b *Bridge) drop(f *feed, frames ...service.Frame) {
	for _, frame := range frames {
		if f.admitted && frame.Kind != service.Vacant {
			b.counters.FramesDropped++
		}
	}
}

func (b *Bridge) overflow(f *feed) {
	if !f.overflowed {
		f.overflowed = true
		b.report(f, errBufferFull)
	}
}

func (b *Bridge) report(f *feed, why service.Reason) {
	if o := f.over; o.source != Operator {
		b.notForwarded(o.call, o.source, o.party, why)
	}
}

func (b *Bridge) tendFeed(f *feed) {
	o := f.over
	switch {
	case f.state == feedTalking && o.ended:
		f.state = feedCeasing
		b.terminals[f.leg.side].Cease(f.leg.id)
	case f.state >= feedTalking:
	case o.ended && len(f.frames) == 0 && !f.dialling():
		b.stopFeed(f)
	case o.ended && len(f.frames) > 0 && b.now-f.sourceEnded > b.config.SpeechBuffer:
		b.failFeed(f, errBufferFull)
	case f.state == feedWaiting && b.admitFeed(f) && b.now >= f.retryAt:
		b.requestFloor(f)
	}
}

// dialling reports whether f sets up the operator's call, which goes on
// ringing after PTT has been let go.
func (f *feed) dialling() bool {
	c := f.over.call
	return f.over.source == Operator && f.leg.closing.IsZero() && (c.State == CallSettingUp || c.State == CallAlerting)
}

// admitFeed applies the route's policy once the talker is known well enough.
func (b *Bridge) admitFeed(f *feed) bool {
	o := f.over
	if f.admitted {
		return true
	}
	if !named(o.party) && b.needsName(o.call.path, o.source) && o.started && !o.ended && b.now-o.since < nameWait {
		return false
	}
	if why := b.admit(o.call.path, o.source, o.party); !why.IsZero() {
		b.failFeed(f, why)
		return false
	}
	f.admitted = true
	return true
}

func (b *Bridge) requestFloor(f *feed) {
	l, o := f.leg, f.over
	t := b.terminals[l.side]
	if t == nil {
		b.setback(f, errSideOff, retryOnAir)
		return
	}
	priority, ready, why := b.makeWay(f)
	if !why.IsZero() {
		b.setback(f, why, retryLocal)
	}
	if !ready {
		return
	}
	var relayed service.Party
	if o.source != Operator {
		relayed = b.relayedAs(o.call.path, l.side, o.party)
	}
	var err error
	if f.demanded = l.id != 0; f.demanded {
		err = t.Demand(l.id, service.Demand{Priority: priority, EndToEnd: o.endToEnd, OnBehalfOf: relayed})
	} else {
		spec := f.spec()
		spec.Priority, spec.OnBehalfOf = priority, relayed
		l.id, err = t.Call(spec)
		l.dialled = true
	}
	if err != nil {
		b.setback(f, service.ReasonOf(err), retryLocal)
		return
	}
	f.state, l.feed = feedAsking, f
}

func (f *feed) spec() service.CallSpec {
	c, l := f.over.call, f.leg
	spec := service.CallSpec{To: l.party, Circuit: c.circuit, EndToEnd: f.over.endToEnd}
	switch {
	case l.group && l.side == TMO && c.Origin == Operator:
		spec.Kind = c.Kind
	case l.group:
	case c.Origin == Operator:
		spec.Kind, spec.Confirmed, spec.Duplex = service.IndividualCall, c.Confirmed, c.Duplex
	default:
		// The far caller must learn if the handheld is not there. A trunked radio
		// is not rung, since the handheld's speech will not wait.
		spec.Kind, spec.Confirmed = service.IndividualCall, l.side == DMO
	}
	return spec
}

// rank orders overs that want the same side.
type rank struct {
	urgency service.Priority // zero below pre-emptive
	route   int
}

func (o *over) rank() rank {
	r := o.call.rank()
	if o.priority >= service.Preemptive {
		r.urgency = o.priority
	}
	return r
}

func (c *call) rank() (r rank) {
	if c.path != nil {
		r.route = c.path.Priority
	}
	return r
}

func (r rank) above(other rank) bool {
	return cmp.Or(cmp.Compare(r.urgency, other.urgency), cmp.Compare(r.route, other.route)) > 0
}

// makeWay clears f's side of whatever ranks below it, since a side carries one
// call at a time. It returns the priority to ask with and whether to ask now;
// if not, a reason unless it is only a matter of a tail still being sent.
func (b *Bridge) makeWay(f *feed) (priority service.Priority, ready bool, why service.Reason) {
	l, o := f.leg, f.over
	for _, earlier := range o.call.feeds {
		if earlier == f {
			break
		}
		if earlier.leg == l && earlier.state == feedWaiting && earlier.over.ended {
			return 0, false, why
		}
	}
	priority = o.priority
	for _, c := range b.calls {
		rival := c.leg(l.side)
		holder := rival.holder()
		switch {
		case rival.id == 0, rival == l && rival.feed == nil:
		case holder != nil && holder.ended && (rival == l || !o.rank().above(holder.rank())):
			return 0, false, why
		case holder != nil && !o.rank().above(holder.rank()),
			holder == nil && c.private() && !o.rank().above(c.rank()):
			return 0, false, errLowPriority
		case rival == l:
			b.failFeed(rival.feed, service.Preempted)
			return 0, false, why
		default:
			if rival.heard != nil && l.side == DMO {
				priority = max(priority, service.Preemptive)
				continue // The terminal pre-empts the handheld, and ends its call.
			}
			rival.closing = service.Preempted
			b.release(rival, service.Preempted.Because("a more important call took the %s side", l.side.words()))
			// A mobile shuns a call that it has left, until its addresses are set again.
			b.terminals[l.side].SetAddresses(b.config.addresses(l.side))
		}
	}
	return priority, true, why
}

// holder is the over that occupies l, if any.
func (l *leg) holder() *over {
	if l.feed != nil {
		return l.feed.over
	}
	return cmp.Or(l.heard, l.asking)
}

func (b *Bridge) floorQueued(l *leg) {
	if l.feed != nil {
		b.pressProgress(l.feed.over, PTTQueued)
	}
}

func (b *Bridge) floorGranted(l *leg) {
	b.connected(l)
	f := l.feed
	if f == nil || f.state != feedAsking {
		// The network gave us a floor that nobody here wants.
		if !l.call.Duplex {
			b.terminals[l.side].Cease(l.id)
		}
		return
	}
	o, c := f.over, l.call
	f.state, f.blocked, l.ourTurn = feedTalking, false, true
	for _, frame := range f.frames {
		b.send(f, frame)
	}
	f.frames = nil
	if o.source == Operator {
		b.pressProgress(o, PTTGranted)
		return
	}
	if !c.bridged {
		c.bridged = true
		b.counters.CallsBridged++
	}
	b.allow(o)
}

// floorLost takes the end of our request or over on l, wanted or not.
func (b *Bridge) floorLost(l *leg, why service.Reason) {
	f := l.feed
	if f == nil {
		return
	}
	l.feed = nil
	b.retryNow(l.side)
	switch was := f.state; {
	case was == feedDone:
	case was == feedCeasing && why.Is(service.Finished):
		f.state = feedDone
	case was == feedCeasing, was == feedTalking && f.over.ended:
		b.failFeed(f, why)
	case was == feedAsking && l.id != 0 && !l.call.private() && f.over.waitingLeg() == nil && l.side == DMO:
		// A changeover that lost its contention is worth trying again soon.
		f.state = feedWaiting
		b.setback(f, why, 4*retryLocal)
	case was == feedAsking && l.id != 0 && l.call.private() && f.over.waitingLeg() != nil && f.over.waitingLeg().unanswered:
		// The call is up, and the called party talks first.
		b.allow(f.over)
		b.stopFeed(f)
	default:
		f.state = feedWaiting
		if was == feedTalking || l.side == TMO {
			f.blocked, f.blockedAt = true, b.now-grace // The network's word is final for now.
		}
		b.setback(f, why, retryOnAir)
	}
}

// outage reports whether a side cannot be used at all for now.
func outage(why service.Reason) bool {
	return slices.ContainsFunc([]service.Reason{
		service.NoService, service.SignalLost, service.NoResponse, service.Inhibited, service.Standby, errSideOff,
	}, func(r service.Reason) bool { return why.Is(r) })
}

// setback handles a failure to get or keep the floor. An over that is still
// going is joined late, once the obstacle has gone.
func (b *Bridge) setback(f *feed, why service.Reason, retryIn time.Duration) {
	o := f.over
	busy := why.Is(service.ChannelBusy) || why.Is(service.Preempted)
	if !f.blocked {
		f.blocked, f.blockedAt = true, b.now
	}
	f.retryAt = b.now + retryIn
	switch {
	case busy && b.now-f.blockedAt < grace:
	case !busy && !outage(why), o.ended, o.source == Operator, o.waitingLeg() != nil:
		b.failFeed(f, why)
	case !f.late:
		f.late = true
		b.drop(f, f.frames...)
		f.frames = nil
		b.report(f, why)
		b.warnTalker(o, why)
	}
}

// retryNow lets what found side s busy try again, now that its floor is free.
func (b *Bridge) retryNow(s Side) {
	for _, c := range b.calls {
		for _, f := range c.feeds {
			if f.leg.side == s && f.blocked {
				f.retryAt = b.now
			}
		}
	}
}

// abandonFeeds gives up everything that waits for l, which will not come back.
func (b *Bridge) abandonFeeds(l *leg, why service.Reason) {
	for _, f := range l.call.feeds {
		if f.leg == l && f.state != feedDone {
			b.failFeed(f, why)
		}
	}
}

// failFeed gives f up for good, and tells whoever should know.
func (b *Bridge) failFeed(f *feed, why service.Reason) {
	o := f.over
	b.stopFeed(f)
	if o.source == Operator {
		b.pressFailed(o, why)
		return
	}
	if !f.late {
		b.report(f, why)
	}
	switch {
	case o.waitingLeg() != nil:
		b.deny(o, why)
	case f.admitted && (o.started || !o.ended):
		b.warnTalker(o, why)
	}
}

func (b *Bridge) stopFeed(f *feed) {
	if l := f.leg; l.feed == f && f.state < feedCeasing {
		b.terminals[l.side].Cease(l.id)
	}
	b.drop(f, f.frames...)
	f.state, f.frames = feedDone, nil
}
