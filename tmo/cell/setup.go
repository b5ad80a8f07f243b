package cell

import (
	"slices"

	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const maxExternalDigits = 24

// refuse turns down a U-SETUP, which has no call identifier yet.
func (n *Network) refuse(r *radio, cause pdu.Cause) {
	if !r.cell.has(SilentRefusal) {
		n.tell(r, &pdu.DRelease{Cause: cause}, message{item: item{urgent: true}})
	}
}

// screen is why a call cannot be set up, whoever it is for; zero if it can.
func (n *Network) screen(r *radio, p *pdu.USetup) pdu.Cause {
	c, config := r.cell, &r.cell.config
	group := p.Service.Communication() != pdu.PointToPoint
	switch {
	case len(p.External) > maxExternalDigits:
		c.violate(r.ssi, "14.8.20", "an external number has at most %d digits", maxExternalDigits)
		return pdu.CauseUnknownExternal
	case config.AssignedClass != 0 && config.AssignedClass&config.SubscriberClass == 0 && p.Priority != emergencyPriority:
		c.violate(r.ssi, "18.3.5.1.4", "made an ordinary call on a cell that bars its subscriber class")
		return pdu.CauseNotAllowed
	case config.RefuseCalls, group && slices.Contains(config.RefusedGroups, p.Called.SSI):
		return pdu.CauseNotAllowed
	case group && (p.Duplex || p.Hook):
		return pdu.CauseIncompatible
	case p.Service.Variant() != 0:
		return pdu.CauseServiceUnavailable
	case p.Called.SNA != nil, p.Called.MNI != nil && *p.Called.MNI != config.Network:
		return pdu.CauseUnknownIdentity
	case c.has(GroupCallsOnly) && (!group || p.Area > 1 || first(n.radios, func(m *radio) bool { return m.member(p.Called.SSI) }) == nil):
		return pdu.CauseServiceUnavailable
	case len(n.calls) >= maxCalls:
		return pdu.CauseCongestion
	}
	return 0
}

func (n *Network) setup(r *radio, p *pdu.USetup) {
	if cause := n.screen(r, p); cause != 0 {
		n.refuse(r, cause)
		return
	}
	c := &call{
		home: r.cell, since: n.now, caller: userOf(r, p.DMAddress), to: p.Called.SSI,
		service: p.Service, priority: p.Priority, hook: p.Hook, duplex: p.Duplex, callerFirst: !p.OtherTalks,
	}
	if !c.group() {
		n.page(c, p.External)
		return
	}
	switch ongoing := first(n.calls, func(o *call) bool { return o.group() && o.to == c.to }); {
	case ongoing == nil:
		n.open(c, callConnecting)
		if c.home.has(ProceedingWithConnect) || c.home.config.SetupDelay > 0 {
			n.proceed(c, nil)
		}
		n.connect(c)
	case ongoing.state != callActive || ongoing.service.CircuitMode() != c.service.CircuitMode() || ongoing.seat(r) == nil:
		n.refuse(r, pdu.CauseBusy)
	default: // clause 14.5.2.1.3
		ongoing.priority = max(ongoing.priority, c.priority)
		n.join(ongoing, r, c.firstClaim(), func(grant pdu.TxGrant) pdu.PDU { return ongoing.connectPDU(r, grant) })
	}
}

func (n *Network) open(c *call, state callState) {
	const lastID = 1<<14 - 1
	for c.id == 0 || n.findCall(c.id) != nil {
		n.lastCall = n.lastCall%lastID + 1
		c.id = n.lastCall
	}
	c.state, n.calls = state, append(n.calls, c)
}

func (n *Network) proceed(c *call, status *uint8) {
	p := &pdu.DCallProceeding{Call: c.id, SetupTimeout: setupTimeout, Hook: c.hook, Duplex: c.duplex, Status: status}
	n.tell(c.caller.radio, p, message{item: item{urgent: true, stale: c.over}})
}

// page offers an individual call to the called radio (clause 14.5.1.1).
func (n *Network) page(c *call, external string) {
	var cause pdu.Cause
	if c.callee, cause = n.reach(c.home, c.to, external); cause != 0 {
		n.refuse(c.caller.radio, cause)
		return
	}
	called := c.callee.radio
	busy := first(n.calls, func(o *call) bool { return !o.group() && o.involves(called) })
	switch {
	case called == c.caller.radio && c.callee.dm != nil:
		n.refuse(called, pdu.CauseSameGateway)
		return
	case called == c.caller.radio, busy != nil && !c.preempts(busy):
		n.refuse(c.caller.radio, pdu.CauseBusy)
		return
	case busy != nil:
		n.release(busy, pdu.CausePreempted)
	}
	n.open(c, callPaging)
	n.proceed(c, nil)
	setup := c.setupPDU(c.caller, pdu.NotGranted)
	setup.DMAddress = c.callee.dm
	n.tell(called, setup, message{
		item:   item{urgent: called.cell.has(UnacknowledgedCallControl), stale: func() bool { return c.state != callPaging }},
		failed: func() { n.release(c, pdu.CauseNotReachable) },
	})
}

func (c *call) preempts(other *call) bool {
	return c.priority >= preemptivePriority && c.priority > other.priority
}

func (n *Network) alert(c *call, r *radio, p *pdu.UAlert) {
	if c.state == callPaging && r == c.callee.radio {
		c.hook, c.duplex, c.since = true, c.duplex && p.Duplex, n.now
		alert := &pdu.DAlert{Call: c.id, SetupTimeout: setupTimeout, Duplex: c.duplex}
		n.tell(c.caller.radio, alert, message{item: item{urgent: true, stale: func() bool { return c.state != callPaging }}})
	}
}

func (n *Network) answered(c *call, r *radio, p *pdu.UConnect) {
	if c.state != callPaging || r != c.callee.radio {
		return
	}
	if p.Duplex && !c.duplex {
		r.cell.violate(r.ssi, "14.5.1.1.1", "answered a simplex call as duplex")
	}
	if p.Service != nil {
		c.service = pdu.NewBasicService(p.Service.CircuitMode(), p.Service.EndToEnd(), pdu.PointToPoint)
	}
	c.hook, c.duplex, c.state, c.since = p.Hook, c.duplex && p.Duplex, callConnecting, n.now
	n.connect(c)
}

// connect through-connects a call, once it has its channels.
func (n *Network) connect(c *call) {
	if !n.elapsed(c.since, c.home.config.SetupDelay) {
		return
	}
	for _, u := range c.parties() {
		if c.seat(u.radio) == nil {
			n.enqueue(c, u.radio.cell)
			return
		}
	}
	c.state, c.since, c.activity = callActive, n.now, n.now
	caller := c.caller.radio
	connect := func(grant pdu.TxGrant) pdu.PDU { return c.connectPDU(caller, grant) }
	acknowledge := func(grant pdu.TxGrant) pdu.PDU {
		return &pdu.DConnectAck{Call: c.id, Timeout: c.timeout(), Grant: grant}
	}
	switch {
	case c.group():
		n.join(c, caller, c.firstClaim(), connect)
		n.announce(c, true)
		n.poll(c)
	case c.duplex:
		n.connectDuplex(c, c.callee.radio, acknowledge(pdu.Granted))
		n.connectDuplex(c, caller, connect(pdu.Granted))
	default:
		n.join(c, caller, c.firstClaim(), connect)
		n.join(c, c.callee.radio, nil, acknowledge)
	}
}

// enqueue deals with a call for which a cell has no channel.
func (n *Network) enqueue(c *call, full *Cell) {
	for _, leg := range slices.Clone(c.legs) {
		leg.close()
	}
	var victim *call
	for _, other := range n.calls {
		here := slices.ContainsFunc(other.legs, func(leg *channel) bool { return leg.cell == full })
		if here && c.preempts(other) && (victim == nil || other.priority < victim.priority) {
			victim = other
		}
	}
	switch {
	case c.queued:
		return
	case victim != nil:
		n.release(victim, pdu.CausePreempted)
		n.calls = slices.Insert(without(n.calls, c), 0, c) // first in line
	case c.home.config.NoQueue:
		n.release(c, pdu.CauseCongestion)
		return
	}
	c.queued = true
	if c.group() {
		n.proceed(c, new(uint8(pdu.CallQueued)))
		return
	}
	for _, u := range c.parties() {
		n.answer(u.radio, &pdu.DInfo{Call: c.id, SetupTimeout: new(setupTimeout), Status: new(uint8(pdu.CallQueued))})
	}
}

func (n *Network) connectDuplex(c *call, r *radio, p pdu.PDU) {
	leg := c.legOf(r)
	leg.listening = true
	arrived := leg.await()
	n.tell(r, p, message{item: item{urgent: true, assign: leg, stale: c.lost(leg), sent: func(on *channel) {
		arrived(on)
		leg.talker = r
	}}})
}

// lost reports, when called, whether leg is no longer this call's.
func (c *call) lost(leg *channel) func() bool {
	return func() bool { return leg.call != c || leg.closing }
}

func (c *call) timeout() pdu.CallTimeout { return pdu.CallTimeout(c.home.config.CallTimeout) }

func (c *call) firstClaim() *claim {
	if !c.callerFirst {
		return nil
	}
	return &claim{user: c.caller, priority: uint8(service.FromCallPriority(c.priority)), endToEnd: c.service.EndToEnd()}
}

func (c *call) connectPDU(r *radio, grant pdu.TxGrant) pdu.PDU {
	return &pdu.DConnect{
		Call: c.id, Timeout: c.timeout(), Hook: c.hook, Duplex: c.duplex,
		Grant: grant, NoDemand: c.barsDemand(r), Owner: c.group() && r == c.caller.radio,
	}
}

func (c *call) setupPDU(from user, grant pdu.TxGrant) *pdu.DSetup {
	return &pdu.DSetup{
		Call: c.id, Timeout: c.timeout(), Hook: c.hook, Duplex: c.duplex, Service: c.service, Grant: grant,
		NoDemand: c.barsDemand(nil), Priority: c.priority, Calling: &from.party, Type3: pdu.Type3{External: from.external},
	}
}

// groupSetup is the group's D-SETUP as of now. It names whoever talks.
func (c *call) groupSetup() pdu.PDU {
	switch {
	case c.talker == nil || c.waiting:
		return c.setupPDU(c.caller, pdu.NotGranted)
	case c.home.has(SetupNamesCaller):
		return c.setupPDU(c.caller, pdu.GrantedToOther)
	}
	return c.setupPDU(c.talker.user, pdu.GrantedToOther)
}

// announce sends D-SETUP wherever members may be, at set-up and for late entry.
func (n *Network) announce(c *call, fresh bool) {
	c.announced = n.now
	round := n.now
	for _, cell := range n.cells {
		routes := n.groupRoutes(cell, c.to)
		leg := first(c.legs, func(leg *channel) bool { return leg.cell == cell })
		if leg == nil && len(routes) > 0 {
			if leg = cell.assignChannel(c); leg != nil {
				leg.listening = c.talker != nil && !c.waiting
			}
		}
		for _, r := range routes {
			if leg == nil || r.channel == leg && !r.idle {
				continue
			}
			it := item{assign: leg, refresh: c.groupSetup, stale: func() bool { return c.lost(leg)() || c.announced != round }}
			if fresh {
				it.urgent = r.idle || c.priority > r.call.priority
			}
			if fresh && r.idle {
				it.repeats, it.sent = 1, leg.await()
			}
			r.cast(c.to, c.groupSetup(), it)
		}
	}
}

// poll asks the members of an acknowledged group call to answer (clause 14.5.2.6).
func (n *Network) poll(c *call) {
	if c.polling = c.service.Communication() == pdu.AcknowledgedMultipoint; !c.polling {
		return
	}
	for _, r := range n.radios {
		if leg := c.legOf(r); leg != nil && r.member(c.to) && r != c.caller.radio {
			arrived := func() bool { return leg.now >= leg.holdUntil }
			route{leg, false}.cast(r.ssi, &pdu.DInfo{Call: c.id, Poll: true}, item{ready: arrived, stale: c.over})
		}
	}
}
