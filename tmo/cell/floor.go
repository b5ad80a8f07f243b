package cell

import (
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// Transmission control: clauses 14.5.1.2.1 and 14.5.2.2.1.

// changeover is how long the last talker gets to leave the uplink.
const changeover = 3 * tdma.Frame

// claim is a user's hold on the floor, or wish for it.
type claim struct {
	user
	priority uint8
	endToEnd bool
}

func (c *call) holdsFloor(r *radio) bool { return c.talker != nil && c.talker.radio == r }

// barsDemand reports whether r may not ask for the floor; nil stands for the group.
func (c *call) barsDemand(r *radio) bool {
	return c.duplex || c.service.Communication() == pdu.Broadcast && r != c.caller.radio
}

// listeners is the addresses that reach everyone on a leg, but for one party of
// an individual call.
func (c *call) listeners(leg *channel, except *radio) []ident.SSI {
	if c.group() {
		addresses := []ident.SSI{c.to}
		if r := c.caller.radio; r != except && r.cell == leg.cell && !r.member(c.to) {
			addresses = append(addresses, r.ssi) // it may call a group that it has not attached
		}
		return addresses
	}
	var addresses []ident.SSI
	for _, u := range c.parties() {
		if u.radio != except && u.radio.cell == leg.cell && (!c.duplex || leg.party == u.radio) {
			addresses = append(addresses, u.radio.ssi)
		}
	}
	return addresses
}

// notify tells the call's listeners of the floor, after the speech that is still
// on its way. The downlink then enters or leaves traffic mode.
func (c *call) notify(p pdu.PDU, except *radio, listening bool) {
	turn := c.turn
	for _, leg := range c.legs {
		it := item{urgent: true, after: leg.pushed, stale: func() bool { return c.turn != turn || c.lost(leg)() }}
		it.sent = func(*channel) {
			if leg.listening = listening; c.talker == nil && !c.duplex {
				leg.relay.Clear() // of an over that ended before it was announced
			}
		}
		if !listening {
			it.repeats = 1
		}
		addresses := c.listeners(leg, except)
		if len(addresses) == 0 {
			leg.listening = listening
		}
		for _, to := range addresses {
			route{leg, false}.cast(to, p, it)
		}
	}
}

// decide answers a claim, and clears the floor or queues the claim to match.
func (n *Network) decide(c *call, want *claim) pdu.TxGrant {
	c.dequeue(want.radio)
	preempts := c.talker != nil && want.priority >= uint8(service.Preemptive) && want.priority > c.talker.priority
	switch {
	case c.home.config.RefuseFloor || c.barsDemand(want.radio):
		return pdu.NotGranted
	case !c.waiting && (c.talker == nil || c.holdsFloor(want.radio)):
		return pdu.Granted
	case !c.waiting && preempts && !c.home.has(IgnoreBusyDemand):
		n.interrupt(c, want)
		return pdu.Granted
	case c.home.config.NoQueue || c.home.has(IgnoreBusyDemand):
		return pdu.NotGranted
	}
	behind := slices.IndexFunc(c.demands, func(d *claim) bool { return d.priority < want.priority })
	if behind < 0 {
		behind = len(c.demands)
	}
	c.demands = slices.Insert(c.demands, behind, want)
	return pdu.Queued
}

func (c *call) dequeue(r *radio) {
	c.demands = slices.DeleteFunc(c.demands, func(d *claim) bool { return d.radio == r })
}

func (n *Network) demand(c *call, r *radio, p *pdu.UTxDemand) {
	if c.barsDemand(r) {
		r.cell.violate(r.ssi, "14.5.2.2.1", "demanded the floor without permission to ask")
	}
	if c.state != callActive || c.legOf(r) == nil {
		return
	}
	want := &claim{user: userOf(r, p.DMAddress), priority: p.Priority, endToEnd: p.EndToEnd}
	busy := c.talker != nil
	switch grant := n.decide(c, want); {
	case grant == pdu.Granted:
		n.give(c, want, c.grantPDU(want, grant), false)
	case !busy || !c.home.has(IgnoreBusyDemand):
		turn := c.turn
		n.tell(r, c.grantPDU(want, grant), message{item: item{urgent: true, stale: func() bool {
			return c.over() || c.turn != turn && c.holdsFloor(r)
		}}})
	}
}

func (c *call) grantPDU(to *claim, grant pdu.TxGrant) pdu.PDU {
	return &pdu.DTxGranted{Call: c.id, Grant: grant, EndToEnd: to.endToEnd, NoDemand: c.barsDemand(to.radio), Type3: pdu.Type3{DMAddress: to.dm}}
}

// join sends r to its channel, with the PDU that answer makes for the outcome of
// its claim, if it has one.
func (n *Network) join(c *call, r *radio, want *claim, answer func(pdu.TxGrant) pdu.PDU) {
	grant := pdu.NotGranted
	if want != nil {
		grant = n.decide(c, want)
	}
	if grant == pdu.Granted {
		n.give(c, want, answer(grant), true)
		return
	}
	if c.talker != nil && !c.waiting && grant != pdu.Queued {
		grant = pdu.GrantedToOther
	}
	leg := c.legOf(r)
	it := item{urgent: true, assign: leg, stale: c.lost(leg)}
	if !c.spoken {
		it.sent = leg.await()
	}
	n.tell(r, answer(grant), message{item: it})
}

// give hands over the floor with p. The others are told once the new talker has
// been, which a gateway relies on.
func (n *Network) give(c *call, to *claim, p pdu.PDU, allocate bool) {
	r, opening := to.radio, c.turn == 0 && allocate && c.since == n.now
	leg, continues := c.legOf(r), c.talker == to
	if !c.holdsFloor(r) {
		c.silence()
	}
	c.talker, c.spoken, c.activity = to, false, n.now
	c.turn++
	told := opening || continues
	m := message{item: item{urgent: true, stale: func() bool { return c.lost(leg)() || c.talker != to && !allocate }}}
	m.item.ready = func() bool {
		vacated := leg.talker == r || leg.lastTraffic == nil || n.now-*leg.lastTraffic >= changeover
		return vacated && !leg.reservedAhead() && (allocate || !c.waiting)
	}
	m.item.sent = func(*channel) {
		if c.talker != to || c.waiting {
			leg.lastTraffic = new(n.now) // The repeat of an allocation bears its lapsed grant, which r may obey.
			return
		}
		leg.talker, leg.relay.EndToEnd = r, to.endToEnd
		if !told {
			told = true
			c.notify(&pdu.DTxGranted{
				Call: c.id, Grant: pdu.GrantedToOther, EndToEnd: to.endToEnd, NoDemand: c.barsDemand(nil),
				Talker: &to.party, Type3: pdu.Type3{External: to.external},
			}, r, true)
		}
	}
	if allocate {
		m.item.assign = leg
	} else {
		m.via, m.pinned = &route{leg, false}, true // elsewhere it would start traffic on the wrong channel
	}
	for _, other := range c.legs {
		other.relay.EndToEnd, other.listening = to.endToEnd, other.listening || opening
	}
	n.tell(r, p, m)
}

// silence closes the uplink to traffic.
func (c *call) silence() {
	for _, leg := range c.legs {
		leg.talker = nil
	}
}

// interrupt stops the talker, in favour of next if there is one.
func (n *Network) interrupt(c *call, next *claim) {
	was := c.talker
	p := &pdu.DTxInterrupt{Call: c.id, Grant: pdu.NotGranted, Type3: pdu.Type3{DMAddress: was.dm}}
	if next != nil {
		p.Grant, p.Talker, p.EndToEnd = pdu.GrantedToOther, &next.party, next.endToEnd
	}
	if leg := c.legOf(was.radio); leg != nil {
		stale := func() bool { return c.over() || c.holdsFloor(was.radio) }
		route{leg, false}.cast(was.radio.ssi, p, item{urgent: true, repeats: 1, stale: stale})
	}
	c.talker = nil
	c.silence()
}

// withdraw ends r's over, or takes back its demand.
func (n *Network) withdraw(c *call, r *radio) {
	if c.dequeue(r); !c.holdsFloor(r) {
		return
	}
	if r.answering != nil { // its acknowledgement goes first (14.5.2.2.1 e)
		for _, it := range r.answering.queue {
			it.urgent = it.urgent || it.radio == r && it.bare()
		}
	}
	n.endOver(c)
}

// endOver frees the floor, and passes it to the next in the queue.
func (n *Network) endOver(c *call) {
	c.talker, c.activity = nil, n.now
	c.silence()
	if c.waiting {
		return
	}
	c.turn++
	c.notify(&pdu.DTxCeased{Call: c.id, NoDemand: c.barsDemand(nil)}, nil, false)
	n.serveQueue(c)
}

func (n *Network) serveQueue(c *call) {
	for len(c.demands) > 0 && c.talker == nil {
		next := c.demands[0]
		if c.demands = c.demands[1:]; c.legOf(next.radio) != nil {
			n.give(c, next, c.grantPDU(next, pdu.Granted), false)
		}
	}
}

// pause sends D-TX WAIT. The talker keeps its claim.
func (n *Network) pause(c *call) {
	c.waiting = true
	c.turn++
	c.silence()
	c.notify(&pdu.DTxWait{Call: c.id, NoDemand: true}, nil, false)
}

// resume sends D-TX CONTINUE.
func (n *Network) resume(c *call) {
	c.waiting, c.activity = false, n.now
	c.turn++
	goesOn := c.talker != nil || c.duplex
	c.notify(&pdu.DTxContinue{Call: c.id, Continue: goesOn, NoDemand: c.barsDemand(nil)}, nil, goesOn)
	for _, leg := range c.legs {
		if c.duplex {
			leg.talker = leg.party
		} else if c.talker != nil && leg == c.legOf(c.talker.radio) {
			leg.talker = c.talker.radio
		}
	}
	n.serveQueue(c)
}
