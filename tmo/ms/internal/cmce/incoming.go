package cmce

import (
	"slices"

	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/ms/internal/mm"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	// maxPassed bounds the calls remembered; the oldest goes first.
	maxPassed = 32
	// passedTime is how long a call is remembered after its last D-SETUP. It
	// outlasts the late entry period of the cells that we know.
	passedTime = 12 * tdma.Second
	// echoTime is how long repeats of a PDU may trail it.
	echoTime = tdma.Second / 2
	// lateEntryNotification is the notification indicator "LE broadcast".
	lateEntryNotification = 0
)

// passed is a call of the network that we are not in.
type passed struct {
	number uint16
	until  tdma.Time
	// shunned says that its D-SETUP must not bring us in; ended, that hearing
	// one does not prolong that.
	shunned, ended bool
}

func (e *CMCE) recall(number uint16) *passed {
	i := slices.IndexFunc(e.passed, func(p passed) bool { return p.number == number && e.mac.Now() < p.until })
	if i < 0 {
		return nil
	}
	return &e.passed[i]
}

func (e *CMCE) forget(number uint16) {
	e.passed = slices.DeleteFunc(e.passed, func(p passed) bool { return p.number == number })
}

func (e *CMCE) remember(p passed) {
	e.forget(p.number)
	e.passed = append(e.passed[max(0, len(e.passed)+1-maxPassed):], p)
}

// Reconsider lets late entry offer the calls that our user has left.
func (e *CMCE) Reconsider() {
	e.passed = slices.DeleteFunc(e.passed, func(p passed) bool { return !p.ended })
}

// incoming takes a D-SETUP (clauses 14.5.1.1.1 and 14.5.2.1.1).
func (e *CMCE) incoming(p *pdu.DSetup, r llc.Received) {
	from, spec := e.describe(p, r)
	if c := e.call; c != nil && e.ourCall(c, p, r, from, spec) {
		return
	}
	before := e.recall(p.Call)
	if before != nil && before.shunned {
		if !before.ended {
			before.until = e.mac.Now() + passedTime
		}
		return
	}
	if why := e.cannotTake(p, spec); !why.IsZero() {
		if before == nil {
			e.emit(service.Overheard{From: from, To: spec.To, Why: why})
		}
		if r.Individual && (before == nil || r.Acknowledged) && !e.mac.Inhibited {
			e.send(&pdu.UDisconnect{Call: p.Call, Cause: causeFor(why, true)}, clearPriority, nil)
		}
		e.remember(passed{number: p.Call, until: e.mac.Now() + passedTime})
		return
	}
	late := before != nil || r.Allocation != nil && r.Allocation.Running || p.Notification != nil && *p.Notification == lateEntryNotification
	if e.call != nil {
		e.giveWay(e.call)
	}
	e.cleared()
	e.forget(p.Call)
	c := e.newCall(mtSetup, spec, p.Service)
	c.number, c.numbered, c.priority = p.Call, true, p.Priority
	c.ringing = c.individual() && p.Hook
	c.announce = c.ringing
	e.emit(service.Offered{Call: c.id, From: from, Spec: spec, NeedsAnswer: c.ringing, LateEntry: late && !c.individual()})
	if c.individual() {
		c.peer = from
		e.obey(c, r)
		e.respond(c)
	} else {
		e.join(c, p, r, from)
	}
}

func (e *CMCE) describe(p *pdu.DSetup, r llc.Received) (from service.Party, spec service.CallSpec) {
	spec = service.CallSpec{
		Kind: kinds[p.Service.Communication()], To: service.Party{SSI: r.Address.SSI}, Priority: service.FromCallPriority(p.Priority),
		Circuit: circuits[p.Service.CircuitMode()], EndToEnd: p.Service.EndToEnd(), Confirmed: p.Hook, Duplex: p.Duplex,
	}
	if !r.Individual && spec.Kind == service.IndividualCall {
		spec.Kind = service.GroupCall
	}
	if spec.Kind != service.IndividualCall {
		spec.Duplex = false
	}
	spec.To, spec.OnBehalfOf = e.addressee(r, p.Type3)
	if r.Individual && spec.Kind != service.IndividualCall && p.Temporary != nil {
		spec.To = service.Party{SSI: *p.Temporary}
	}
	return e.sender(p.Calling, p.Type3), spec
}

// addressee is whom a PDU is for. Its DM-MS address names that radio when the
// network speaks to us as a gateway, and otherwise the radio behind the sender.
func (e *CMCE) addressee(r llc.Received, more pdu.Type3) (to, behindSender service.Party) {
	switch {
	case !r.Individual:
		return service.Party{SSI: r.Address.SSI}, e.relayed(more)
	case more.DMAddress != nil && e.mm.Standing() == mm.Accepted:
		return e.relayed(more), service.Party{}
	}
	return service.Party{SSI: e.config.ISSI}, e.relayed(more)
}

// ourCall deals with a D-SETUP for the call that we are in or are making
// (clauses 14.5.2.1.2, 14.5.2.1.3 and 14.5.3.2.3), and reports whether it was one.
func (e *CMCE) ourCall(c *call, p *pdu.DSetup, r llc.Received, from service.Party, spec service.CallSpec) bool {
	sameNumber := c.numbered && c.number == p.Call
	sameGroup := !c.individual() && !r.Individual && c.spec.To.SSI == spec.To.SSI
	now := e.mac.Now()
	switch {
	case c.broken && sameGroup && (e.mac.Inhibited || !c.over.granted()): // late entry restores it too
		c.number, c.restoreAsks = p.Call, false
		e.mend(c, p.Grant)
		e.obey(c, r)
	case c.state == active && sameNumber:
		if c.signalAt = now; !c.onChannel && !c.paused() && r.Allocation != nil {
			e.obey(c, r)
			e.firstGrant(c, p.Grant, from)
		}
	case c.state == active && sameGroup && !c.broken && (!c.onChannel || !r.Aside || c.idle()):
		e.end(service.Finished.Because("the group has a new call"))
		return false
	case c.state != moSetup || !sameGroup:
		return sameNumber || sameGroup
	case !c.numbered && c.request.Aired(), c.numbered && !sameNumber, p.Service.CircuitMode() != c.service.CircuitMode():
		// The network will answer our own request.
	case e.isOwn(from) && c.ownSetupAt == 0:
		c.ownSetupAt = now
	case e.isOwn(from) && now-c.ownSetupAt < echoTime:
	default: // another was first, or D-CONNECT has been lost
		c.number, c.numbered, c.priority, c.over.state = p.Call, true, p.Priority, wanted
		e.forget(p.Call)
		e.join(c, p, r, from)
		if c.hearing.open && c.over != nil && c.over.demand.Priority < service.Preemptive {
			e.loseFloor(c, service.ChannelBusy)
		}
	}
	return true
}

func (c *call) idle() bool { return c.over == nil && !c.hearing.open }

func (e *CMCE) join(c *call, p *pdu.DSetup, r llc.Received, from service.Party) {
	if p.Temporary != nil {
		c.temporary = *p.Temporary
	}
	e.activate(c, p.Timeout, p.NoDemand)
	e.obey(c, r)
	if p.Grant == pdu.GrantedToOther && !e.isOwn(from) {
		e.talks(c, service.Talker{Party: from, Relayed: e.relayed(p.Type3), EndToEnd: p.Service.EndToEnd()})
	}
}

// cannotTake says why a call is not followed; zero if it is.
func (e *CMCE) cannotTake(p *pdu.DSetup, spec service.CallSpec) service.Reason {
	individual := spec.Kind == service.IndividualCall
	switch {
	case e.mm.Leaving():
		return service.ShuttingDown
	case individual && e.mac.Inhibited:
		return service.Inhibited
	case p.Service.Variant() != 0:
		return service.Unsupported.Because("only TETRA speech and data on one slot are supported")
	case e.call != nil && !e.outranks(p.Priority, spec, e.call):
		return service.PartyBusy.Because("the mobile is in another call")
	}
	return service.Reason{}
}

// outranks reports whether a new call takes the place of c. Only a pre-emptive
// one interrupts our own over or an individual call.
func (e *CMCE) outranks(priority uint8, spec service.CallSpec, c *call) bool {
	level, current := spec.Priority, service.FromCallPriority(c.priority)
	switch {
	case level >= service.Preemptive && priority > c.priority:
		return true
	case c.individual() || c.over != nil:
		return false
	case c.idle() && (!c.onChannel || spec.Kind == service.IndividualCall && current < service.Emergency):
		return true
	case level != current || spec.Kind == service.IndividualCall:
		return level > current
	}
	return e.mm.Rank(spec.To.SSI) < e.mm.Rank(c.spec.To.SSI)
}

// respond rings our user, or takes a directly set up call.
func (e *CMCE) respond(c *call) {
	priority := pduPriority(callPriority, c.spec.Priority)
	if c.ringing {
		c.deadline = e.mac.Now() + ringTime
		e.request(c, &pdu.UAlert{Call: c.number, Duplex: c.spec.Duplex}, priority)
		return
	}
	c.deadline = e.mac.Now() + t301
	e.request(c, &pdu.UConnect{Call: c.number, Hook: c.spec.Confirmed, Duplex: c.spec.Duplex}, priority)
}

// Answer implements service.Terminal.
func (e *CMCE) Answer(id service.CallID) error {
	c := e.find(id)
	if c == nil {
		return service.NoSuchCall
	}
	if c.ringing {
		c.ringing = false
		e.respond(c)
	}
	return nil
}
