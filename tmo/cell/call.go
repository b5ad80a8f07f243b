package cell

import (
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	preemptivePriority = 12
	emergencyPriority  = 15
	// setupTimeout is 30 s, both for an answer and in the queue for a channel.
	setupTimeout pdu.SetupTimeout = 6
	// individualHang is how many hang times an individual call gets.
	individualHang = 6
	pollTime       = 5 * time.Second
	quirkLateEntry = 5100 * time.Millisecond
)

type callState uint8

const (
	callPaging     callState = iota // the called radio has not answered
	callConnecting                  // it waits for the switch or a channel
	callActive
	callReleased
)

// call is a circuit mode call.
type call struct {
	id    uint16
	home  *Cell // whose rules it follows
	state callState
	since tdma.Time // in this state

	caller, callee user // no callee in a group call
	to             ident.SSI
	service        pdu.BasicService
	priority       uint8
	hook, duplex   bool
	callerFirst    bool // the caller asked to talk
	queued         bool // the caller has been told so
	legs           []*channel

	talker   *claim
	spoken   bool // the talker has been heard
	demands  []*claim
	waiting  bool // between D-TX WAIT and D-TX CONTINUE
	turn     int  // counts changes of the floor
	activity tdma.Time

	announced tdma.Time
	polling   bool
	polled    []*radio // who answered
}

func (c *call) group() bool { return c.service.Communication() != pdu.PointToPoint }
func (c *call) over() bool  { return c.state == callReleased }

func (c *call) involves(r *radio) bool {
	return r == c.caller.radio || r == c.callee.radio || c.group() && r.member(c.to) || c.holdsFloor(r)
}

// parties is those who are addressed individually: the caller, and any callee.
func (c *call) parties() []user {
	if c.group() {
		return []user{c.caller}
	}
	return []user{c.callee, c.caller}
}

// legOf is the channel that r would use, or nil.
func (c *call) legOf(r *radio) *channel {
	return first(c.legs, func(leg *channel) bool { return leg.cell == r.cell && (!c.duplex || leg.party == r) })
}

// seat finds or assigns the channel of r, and frees those that an individual
// call no longer needs.
func (c *call) seat(r *radio) *channel {
	leg := c.legOf(r)
	if leg == nil {
		if leg = r.cell.assignChannel(c); leg == nil {
			return nil
		}
		leg.party, leg.listening = r, c.talker != nil && !c.waiting
	}
	for _, other := range slices.Clone(c.legs) {
		if other != leg && other.talker == r {
			other.talker = nil
		}
		if !c.group() && other != c.legOf(c.caller.radio) && other != c.legOf(c.callee.radio) {
			other.close()
		}
	}
	return leg
}

func (n *Network) findCall(id uint16) *call {
	return first(n.calls, func(c *call) bool { return c.id == id })
}

func (n *Network) runCall(c *call) {
	config := &c.home.config
	limit := pdu.CallTimeout(config.CallTimeout).Duration()
	hang := config.HangTime
	if !c.group() {
		hang *= individualHang
	}
	switch {
	case c.over():
	case c.state != callActive && n.elapsed(c.since, setupTimeout.Duration()-time.Second):
		n.release(c, [...]pdu.Cause{callPaging: pdu.CauseTimerExpired, callConnecting: pdu.CauseCongestion}[c.state])
	case c.state == callConnecting:
		n.connect(c)
	case c.state != callActive || c.waiting:
	case limit > 0 && n.elapsed(c.since, limit), c.talker == nil && n.elapsed(c.activity, hang):
		n.release(c, pdu.CauseTimerExpired)
	case c.talker != nil && n.elapsed(c.activity, config.TalkerSilence) && (c.spoken || !c.home.has(PatientFloor)):
		n.endOver(c)
	case c.group():
		n.runGroupCall(c)
	}
}

func (n *Network) runGroupCall(c *call) {
	period := c.home.config.LateEntry
	if c.home.has(SetupNamesCaller) {
		period = quirkLateEntry
	}
	if period > 0 && n.elapsed(c.announced, period) && (c.talker != nil || !c.home.has(SetupNamesCaller)) {
		n.announce(c, false)
	}
	if c.polling && n.elapsed(c.since, pollTime) {
		c.polling = false
		n.tell(c.caller.radio, &pdu.DInfo{Call: c.id, PollNumber: new(uint8(min(len(c.polled), 63)))}, message{item: item{stale: c.over}})
	}
}

// release ends a call (clauses 14.5.1.3 and 14.5.2.3).
func (n *Network) release(c *call, cause pdu.Cause) {
	active, p := c.state == callActive, &pdu.DRelease{Call: c.id, Cause: cause}
	c.state, n.calls = callReleased, without(n.calls, c)
	c.turn++
	if !active || !c.group() {
		for _, u := range c.parties() {
			if leg := c.legOf(u.radio); active && leg != nil {
				route{leg, false}.cast(u.radio.ssi, p, leg.parting())
			} else {
				n.tell(u.radio, p, message{item: item{urgent: true}})
			}
		}
	}
	for _, leg := range slices.Clone(c.legs) {
		switch {
		case !active || !c.group():
		case leg.cell.has(ReleaseElsewhere):
			leg.cell.commonRoute(1).cast(c.to, p, item{})
		default:
			for _, to := range c.listeners(leg, nil) {
				route{leg, false}.cast(to, p, leg.parting())
			}
		}
		leg.close()
	}
}

// parting is how the last PDU of a call is sent: after its speech, thrice.
func (ch *channel) parting() item {
	return item{urgent: true, quit: true, repeats: 2, after: ch.pushed, sent: func(on *channel) { on.listening = false }}
}

// leaveCalls takes a radio that is gone out of its calls.
func (n *Network) leaveCalls(r *radio) {
	for _, c := range slices.Clone(n.calls) {
		if c.group() && c.state == callActive {
			n.withdraw(c, r)
		} else if r == c.caller.radio || r == c.callee.radio {
			n.release(c, pdu.CauseNotReachable)
		}
	}
}

func (n *Network) receiveCMCE(r *radio, p pdu.PDU) {
	if !n.served(r, p) {
		if _, setup := p.(*pdu.USetup); setup {
			n.refuse(r, pdu.CauseNotAllowed)
		}
		return
	}
	switch p := p.(type) {
	case *pdu.USetup:
		n.setup(r, p)
	case *pdu.UAlert:
		n.inCall(r, p.Call, func(c *call) { n.alert(c, r, p) })
	case *pdu.UConnect:
		n.inCall(r, p.Call, func(c *call) { n.answered(c, r, p) })
	case *pdu.UDisconnect:
		n.disconnect(r, p)
	case *pdu.UTxDemand:
		n.inCall(r, p.Call, func(c *call) { n.demand(c, r, p) })
	case *pdu.UTxCeased:
		if c := n.findCall(p.Call); c != nil {
			n.withdraw(c, r)
		}
	case *pdu.UInfo:
		if c := n.findCall(p.Call); c != nil && p.PollResponse {
			c.polled = appendNew(c.polled, r)
		}
	case *pdu.UStatus:
		n.status(r.cell, userOf(r, p.DMAddress), p)
	case *pdu.USDSData:
		n.shortData(r.cell, userOf(r, p.DMAddress), p)
	case *pdu.UCallRestore:
		r.cell.violate(r.ssi, "18.3.4.7", "sent U-CALL RESTORE outside U-RESTORE")
	case *pdu.URelease, *pdu.CMCENotSupported:
	default:
		_, code := pdu.TypeOf(p)
		n.answer(r, &pdu.CMCENotSupported{Type: code})
	}
}

// inCall acts on a call of r's, or tells r that there is none (clause 14.5.6.5).
func (n *Network) inCall(r *radio, id uint16, act func(c *call)) {
	if id == 0 {
		r.cell.violate(r.ssi, "14.8.3", "used the dummy call identifier within a call")
	}
	if c := n.findCall(id); c != nil && (c.group() || c.involves(r)) {
		act(c)
		return
	}
	n.tell(r, &pdu.DRelease{Call: id, Cause: pdu.CauseInvalidCall}, message{item: item{urgent: true}})
}

func (n *Network) disconnect(r *radio, p *pdu.UDisconnect) {
	c := n.findCall(p.Call)
	if p.Call == 0 { // it has not learnt the identifier yet
		for _, own := range n.calls {
			if own.caller.radio == r {
				c = own
			}
		}
	}
	cause := pdu.CauseInvalidCall
	if c != nil && (r == c.caller.radio || r == c.callee.radio) {
		if n.release(c, p.Cause); p.Call != 0 {
			return
		}
		cause = p.Cause
	} else if c != nil {
		n.withdraw(c, r)
		cause = pdu.CauseServiceUnavailable // only the owner clears a group call
	}
	n.tell(r, &pdu.DRelease{Call: p.Call, Cause: cause}, message{item: item{urgent: true}})
}

// move takes a call to other channels of the same cells (clause 23.5.4).
func (n *Network) move(c *call) bool {
	moved := false
	for _, old := range slices.Clone(c.legs) {
		leg := old.cell.assignChannel(c)
		if leg == nil {
			continue
		}
		moved = true
		leg.party, leg.listening = old.party, old.listening
		if old.lastTraffic != nil && (leg.lastTraffic == nil || *leg.lastTraffic < *old.lastTraffic) {
			leg.lastTraffic = old.lastTraffic // a talker who missed the end of its over comes along
		}
		talker, arrived := old.talker, leg.await()
		for _, to := range c.listeners(old, nil) {
			route{old, false}.cast(to, &pdu.DInfo{Call: c.id}, item{
				urgent: true, assign: leg, repeats: 1, after: old.pushed, stale: c.over,
				sent: func(on *channel) {
					arrived(on)
					if old.talker = nil; c.duplex || c.holdsFloor(talker) {
						leg.talker = talker
					}
				},
			})
		}
		old.close()
		old.talker = talker // until it has been told
	}
	return moved
}
