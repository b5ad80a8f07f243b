package cmce

import (
	"cmp"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// callState is a state of clause 14.4.2. WAIT is a flag of the active state, and
// CALL DISCONNECT is CMCE.clearing.
type callState uint8

const (
	moSetup callState = iota
	mtSetup
	active
)

type call struct {
	id    service.CallID
	state callState
	spec  service.CallSpec
	peer  service.Party // the other party, or the group

	number    uint16 // the call identifier
	numbered  bool
	temporary ident.SSI
	service   pdu.BasicService
	priority  uint8
	owner     bool

	ringing   bool // our user has yet to answer
	announce  bool // our user waits for Connected
	alerted   bool
	onChannel bool // the assigned channel is this call's
	noDemand  bool
	duplexOn  bool // the network has switched a duplex call through
	waiting   bool // after D-TX WAIT
	broken    bool // from a change of cell until D-CALL RESTORE
	// restoreAsks says that U-CALL RESTORE asked for the floor.
	restoreAsks bool

	request    *llc.Message
	deadline   tdma.Time // of the set-up or the restoration
	ownSetupAt tdma.Time // when we first heard our own call's D-SETUP
	length     tdma.Time // T310; zero for no limit
	endAt      tdma.Time
	spokenAt   tdma.Time // when the channel last was free, or carried something
	signalAt   tdma.Time

	over, next *over // ours, and the one that waits for it to end
	// echoUntil mutes the slot that ends our over, whose rest is still our speech.
	echoUntil tdma.Time
	tailUntil tdma.Time // speech that nobody was granted is our own until then
	echo      echo
	hearing   hearing
}

func (c *call) individual() bool { return c.spec.Kind == service.IndividualCall }
func (c *call) paused() bool     { return c.waiting || c.broken }

func (e *CMCE) newCall(state callState, spec service.CallSpec, basic pdu.BasicService) *call {
	e.lastCall++
	e.call = &call{id: e.lastCall, state: state, spec: spec, peer: spec.To, signalAt: e.mac.Now(), spokenAt: e.mac.Now()}
	e.call.setService(basic)
	return e.call
}

func (c *call) setService(basic pdu.BasicService) {
	c.service = basic
	c.spec.Kind, c.spec.Circuit = kinds[basic.Communication()], circuits[basic.CircuitMode()]
}

func (e *CMCE) find(id service.CallID) *call {
	if e.call != nil && e.call.id == id {
		return e.call
	}
	return nil
}

// Call implements service.Terminal (clauses 14.5.1.1.2 and 14.5.2.1.2).
func (e *CMCE) Call(spec service.CallSpec) (service.CallID, error) {
	basic, err := basicService(spec)
	if err != nil {
		return 0, err
	}
	demand := service.Demand{Priority: spec.Priority, EndToEnd: spec.EndToEnd, OnBehalfOf: spec.OnBehalfOf}
	old := e.call
	if old != nil && !old.individual() && spec.Kind != service.IndividualCall && old.spec.To.SSI == spec.To.SSI {
		if err := e.Demand(old.id, demand); err != nil {
			return 0, err
		}
		return old.id, nil
	}
	if err := e.admit(spec.Priority); err != nil {
		return 0, err
	}
	if old != nil {
		engaged := old.individual() || old.over != nil
		if engaged && (spec.Priority < service.Preemptive || spec.Priority.CallPriority() <= old.priority) {
			return 0, service.ChannelBusy.Because("the mobile is in another call")
		}
		e.giveWay(old)
	}
	if !e.clearing.talking {
		e.cleared()
	}
	c := e.newCall(moSetup, spec, basic)
	c.priority, c.announce, c.deadline = spec.Priority.CallPriority(), true, e.mac.Now()+e.config.SetupTimeout
	c.over, e.claim = newOver(demand, asked), spec.To.SSI
	e.request(c, &pdu.USetup{
		Hook: spec.Confirmed && c.individual(), Duplex: spec.Duplex, Service: basic, Priority: c.priority, Called: e.called(spec.To),
		Type3: pdu.Type3{External: spec.To.External, DMAddress: e.speakFor(spec.OnBehalfOf)},
	}, pduPriority(callPriority, spec.Priority))
	return c.id, nil
}

// request sends a PDU without which the call cannot go on. If it does not get
// through, the call's timer runs out at once.
func (e *CMCE) request(c *call, p pdu.PDU, priority uint8) {
	e.link.Cancel(c.request)
	c.request = e.send(p, priority, func(r llc.Result) {
		if r != llc.Delivered && (c.state != active || c.broken) {
			c.deadline = 0
		}
	})
}

// receiveForCall takes a PDU that bears a call identifier.
func (e *CMCE) receiveForCall(number uint16, r llc.Received) {
	c := e.call
	if c != nil && c.state == moSetup && !c.numbered && r.Individual && c.request.Aired() && e.answersSetup(number, r.PDU) {
		c.number, c.numbered = number, true
		e.link.Cancel(c.request)
		e.forget(number)
	}
	if c == nil || !c.numbered || c.number != number {
		e.strayPDU(number, r)
		return
	}
	c.signalAt = e.mac.Now()
	switch p := r.PDU.(type) {
	case *pdu.DCallProceeding:
		e.progress(c, p.SetupTimeout)
	case *pdu.DAlert:
		if e.progress(c, p.SetupTimeout); c.state == moSetup && !c.alerted {
			c.alerted = true
			e.emit(service.Alerting{Call: c.id})
		}
	case *pdu.DConnect:
		e.connect(c, p)
	case *pdu.DConnectAck:
		if c.state == mtSetup && !c.ringing {
			e.activate(c, p.Timeout, p.NoDemand)
			e.firstGrant(c, p.Grant, service.Party{})
		}
	case *pdu.DInfo:
		e.info(c, p)
	case *pdu.DCallRestore:
		e.restored(c, p)
	case *pdu.DRelease:
		e.released(c, p.Cause, r)
		return
	case *pdu.DDisconnect:
		e.disconnected(c, p.Cause, r)
		return
	default:
		if !e.floorControl(c, r) {
			return
		}
	}
	if e.call == c {
		e.obey(c, r)
	}
}

func (e *CMCE) answersSetup(number uint16, p pdu.PDU) bool {
	switch p.(type) {
	case *pdu.DCallProceeding, *pdu.DAlert, *pdu.DConnect:
		return true
	case *pdu.DRelease, *pdu.DDisconnect:
		return number == 0 || e.recall(number) == nil // else the end of an earlier call
	}
	return false
}

// obey follows a channel allocation for the call.
func (e *CMCE) obey(c *call, r llc.Received) {
	if r.Allocation != nil {
		e.clearing = clearing{}
		e.move(r)
		c.onChannel = e.mac.Assigned()
	}
}

// move changes channel. If the permission to talk does not move along, our over
// ends, unless the same PDU gives it anew.
func (e *CMCE) move(r llc.Received) {
	p, isGrant := r.PDU.(*pdu.DTxGranted)
	renewed := isGrant && p.Grant == pdu.Granted && r.Individual
	if e.mac.Obey(r.Allocation) && !renewed {
		e.TrafficStopped()
	}
}

// progress restarts the set-up timer, T301 or T302.
func (e *CMCE) progress(c *call, timeout pdu.SetupTimeout) {
	if c.state != active {
		c.deadline = e.mac.Now() + cmp.Or(tdma.FromDuration(timeout.Duration()), t302)
	}
}

func (e *CMCE) connect(c *call, p *pdu.DConnect) {
	if c.state != moSetup {
		return
	}
	c.owner, c.spec.Duplex = p.Owner, p.Duplex
	if p.Service != nil && !e.changeService(c, *p.Service) {
		return
	}
	if p.Priority != nil {
		c.priority = *p.Priority
	}
	if p.Temporary != nil {
		c.temporary = *p.Temporary
	}
	e.activate(c, p.Timeout, p.NoDemand)
	e.firstGrant(c, p.Grant, service.Party{})
}

// changeService takes the network's word for what the call is, and clears a
// call whose traffic would no longer be what our user sends and expects.
func (e *CMCE) changeService(c *call, basic pdu.BasicService) bool {
	if basic.CircuitMode() != c.service.CircuitMode() || basic.Variant() != 0 {
		e.Release(c.id, service.Unsupported.Because("the network offers another kind of circuit"))
		return false
	}
	c.setService(basic)
	return true
}

func (e *CMCE) activate(c *call, timeout pdu.CallTimeout, noDemand bool) {
	e.link.Cancel(c.request)
	c.state, c.noDemand = active, noDemand
	e.restartLength(c, &timeout)
	if c.announce {
		e.emit(service.Connected{Call: c.id})
	}
}

// restartLength starts T310, with a new value if there is one.
func (e *CMCE) restartLength(c *call, timeout *pdu.CallTimeout) {
	if timeout != nil {
		c.length = tdma.FromDuration(timeout.Duration())
	}
	c.endAt = e.mac.Now() + c.length
}

// info follows clauses 14.5.1.2.2, 14.5.2.2.2 and 14.5.2.6.
func (e *CMCE) info(c *call, p *pdu.DInfo) {
	if p.NewCall != nil {
		c.number = *p.NewCall
	}
	if p.ResetTimer || p.Timeout != nil {
		e.restartLength(c, p.Timeout)
	}
	if p.SetupTimeout != nil {
		e.progress(c, *p.SetupTimeout)
	}
	if p.Owner != nil {
		c.owner = *p.Owner == 1
	}
	if p.Temporary != nil {
		c.temporary = *p.Temporary
	}
	if p.Poll {
		e.send(&pdu.UInfo{Call: c.number, PollResponse: true}, callPriority, nil)
	}
	if p.Modify != nil && e.changeService(c, pdu.BasicService(*p.Modify)) {
		c.spec.Duplex = *p.Modify>>8 == 1
		c.duplexOn = c.duplexOn && c.spec.Duplex
	}
}

func (e *CMCE) tickCall(c *call) {
	now := e.mac.Now()
	switch {
	case c.state != active && now >= c.deadline:
		why := service.NoResponse.Because("the call was not connected in time")
		if !c.numbered {
			why = why.Because("the network did not answer the call")
			e.mm.Doubt()
		}
		e.Release(c.id, why)
	case c.state != active:
	case c.broken && now >= c.deadline:
		e.end(service.SignalLost.Because("the cell was lost and the call could not be restored"))
	case c.length > 0 && now >= c.endAt && !c.waiting:
		e.Release(c.id, service.TimeLimit)
	case !c.onChannel && now-c.signalAt > dormantTime:
		e.end(service.SignalLost.Because("the network has fallen silent about the call"))
	case !c.paused():
		e.tickFloor(c)
	}
}

// Break says that the link to the cell is gone (clauses 14.5.1.2.4, 14.5.2.2.4).
func (e *CMCE) Break() {
	e.clearing, e.messages.sending = clearing{}, nil
	c := e.call
	if c == nil {
		return
	}
	if c.state != active {
		e.end(service.NoService.Because("the cell was lost while the call was set up"))
		return
	}
	if c.over != nil && c.over.state == ceasing {
		e.loseFloor(c, service.Finished)
	}
	if !c.paused() {
		e.emit(service.Suspended{Call: c.id})
	}
	if !c.broken {
		c.deadline = e.mac.Now() + breakTime
	}
	c.broken, c.waiting, c.onChannel, c.duplexOn = true, false, false, false
}

// Resume asks the new cell to restore the call.
func (e *CMCE) Resume() {
	c := e.call
	if c == nil || !c.broken {
		return
	}
	p := &pdu.UCallRestore{Call: c.number, OtherTalks: c.over == nil && !c.spec.Duplex, Party: e.called(c.peer), Service: &c.service}
	if c.temporary != 0 {
		p.Party = pdu.Party{SSI: c.temporary}
	}
	if c.over != nil {
		p.DMAddress = e.speakFor(c.over.demand.OnBehalfOf)
	}
	c.deadline = e.mac.Now() + t306
	e.request(c, e.cells.Restore(p), restorePriority)
	c.restoreAsks = !p.OtherTalks
}

func (e *CMCE) restored(c *call, p *pdu.DCallRestore) {
	const ssiBits = 24
	if !c.broken {
		return
	}
	if p.NewCall != nil {
		c.number = *p.NewCall
	}
	if p.ResetTimer {
		e.restartLength(c, p.Timeout)
	}
	for _, element := range p.Other { // clause 14.5.2.2.6
		if element.ID == pdu.ElementTemporaryAddress && len(element.Bits) == ssiBits {
			c.temporary = ident.SSI(element.Bits.Uint())
		}
	}
	c.noDemand = p.NoDemand
	e.mend(c, p.Grant)
}

// mend ends a break.
func (e *CMCE) mend(c *call, grant pdu.TxGrant) {
	e.link.Cancel(c.request)
	c.broken = false
	e.emit(service.Suspended{Call: c.id, Resumed: true})
	if c.over.granted() && grant != pdu.Granted {
		e.loseFloor(c, service.SignalLost.Because("the floor was lost with the change of cell"))
	} else if c.over != nil && !c.over.granted() {
		if c.over.state = wanted; c.restoreAsks {
			c.over.state = asked
		}
	}
	if grant == pdu.NotGranted {
		e.silence(c, service.Finished)
	}
	e.firstGrant(c, grant, service.Party{})
}
