package cmce

import (
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/ms/internal/mm"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// floorState is how far one of our overs has come (clause 14.5.2.2.1).
type floorState uint8

const (
	wanted floorState = iota // the network has not been asked yet
	asked                    // by U-SETUP, U-TX DEMAND or U-CALL RESTORE
	queued                   // by the network
	talking
	ceasing // U-TX CEASED is on its way
)

// over is one transmission of ours.
type over struct {
	state  floorState
	demand service.Demand
	queue  service.Queue
	coder  *dataSender // of a data call

	ceased   bool           // our user has sent everything
	why      service.Reason // that it is ceasing
	message  *llc.Message
	deadline tdma.Time // for the network's answer, or T311; zero for none
	againAt  tdma.Time // when to ask again, if the answer has been lost
	// unheeded says that we asked while another talked, which some cells forget.
	unheeded bool
	unasked  bool // the network gave the floor, and our user knows nothing of it
}

func newOver(demand service.Demand, state floorState) *over {
	return &over{state: state, demand: demand, queue: service.Queue{EndToEnd: demand.EndToEnd}}
}

func (o *over) granted() bool { return o != nil && o.state >= talking }

// transmitting reports whether the uplink of the call's channel is ours.
func (c *call) transmitting() bool {
	return c.onChannel && !c.paused() && (c.duplexOn || c.over.granted())
}

// latest is the over that our user is feeding, or nil.
func (c *call) latest() *over {
	if c.next != nil || c.over != nil && c.over.unasked {
		return c.next
	}
	return c.over
}

// Demand implements service.Terminal.
func (e *CMCE) Demand(id service.CallID, demand service.Demand) error {
	c := e.find(id)
	if c == nil {
		return service.NoSuchCall
	}
	if demand.Priority > service.Emergency {
		return service.Invalid
	}
	if why := e.Unavailable(); !why.IsZero() && (!c.broken || e.mac.Inhibited) {
		return why
	}
	switch o := c.latest(); {
	case o != nil && !o.ceased && !o.granted() && demand.Priority > o.demand.Priority:
		if o.demand = demand; c.state == active && o == c.over {
			o.state = wanted // ask again, more urgently
		}
	case o != nil && !o.ceased:
		return service.Invalid.Because("the floor has been asked for already")
	case c.over == nil:
		c.over = newOver(demand, wanted)
	case c.next == nil:
		c.next = newOver(demand, wanted)
	default:
		return service.QueueFull
	}
	e.settle()
	return nil
}

// Cease implements service.Terminal.
func (e *CMCE) Cease(id service.CallID) {
	c := e.find(id)
	if c == nil || c.latest() == nil {
		return
	}
	o := c.latest()
	o.ceased = true
	switch {
	case o.granted() || o.queue.Len() > 0:
	case o == c.next:
		e.dropNext(c, service.Cancelled)
	case c.state == moSetup && !c.individual():
		e.Release(id, service.Cancelled)
	case c.state == moSetup: // the call rings on, and the floor is handed back if it comes
		e.loseFloor(c, service.Cancelled)
	default:
		e.withdraw(c, service.Cancelled)
	}
	e.settle()
}

// withdraw ends our request, and tells the network if that may be holding it.
func (e *CMCE) withdraw(c *call, why service.Reason) {
	last := e.withdrawal(c)
	if e.loseFloor(c, why); last != nil && !c.broken {
		e.link.Send(urgent(last, nil))
	}
}

// settle does whatever the floor's state now calls for.
func (e *CMCE) settle() {
	c := e.call
	if c != nil && c.state == active && !c.paused() {
		for before := (*over)(nil); c.over != nil && c.over != before; {
			before = c.over
			e.advanceOver(c, c.over)
		}
	}
	e.mac.Talk(e.clearing.talking || c != nil && c.transmitting())
}

func (e *CMCE) advanceOver(c *call, o *over) {
	switch {
	case o.state == wanted && c.spec.Duplex:
		if c.duplexOn {
			e.takeFloor(c)
		}
	case o.state == wanted && c.noDemand && (c.spec.Kind == service.BroadcastCall && !c.owner || o.demand.Priority < service.Preemptive):
		e.loseFloor(c, service.NotPermitted.Because("the network allows no request to talk now"))
	case o.state == wanted:
		o.deadline = e.mac.Now() + e.config.SetupTimeout
		e.askFloor(c, o)
	case o.state == asked && o.againAt != 0 && e.mac.Now() >= o.againAt && !c.hearing.open:
		e.askFloor(c, o)
	case o.state == talking && o.ceased && o.drained():
		e.endOver(c, service.Finished)
	}
}

func (e *CMCE) askFloor(c *call, o *over) {
	e.link.Cancel(o.message)
	e.claim = c.spec.To.SSI
	o.state, o.againAt, o.unheeded = asked, 0, c.hearing.open
	o.message = e.send(&pdu.UTxDemand{
		Call: c.number, Priority: uint8(o.demand.Priority), EndToEnd: o.demand.EndToEnd,
		Type3: pdu.Type3{DMAddress: e.speakFor(o.demand.OnBehalfOf)},
	}, pduPriority(callPriority, o.demand.Priority), func(r llc.Result) {
		if o.againAt = e.mac.Now() + tdma.Second; r != llc.Delivered && o.state == asked {
			o.deadline = e.mac.Now()
		}
	})
}

// takeFloor starts our over.
func (e *CMCE) takeFloor(c *call) {
	o := c.over
	if o.granted() {
		return
	}
	if !c.spec.Duplex {
		e.silence(c, service.Finished)
	}
	e.link.Cancel(o.message)
	e.claim = 0
	o.state, o.deadline = talking, e.mac.Now()+e.config.MaxTalkTime
	if !o.unasked {
		e.emit(service.FloorGranted{Call: c.id})
	}
}

// endOver gives up the floor, and drops whatever has not been sent.
func (e *CMCE) endOver(c *call, why service.Reason) {
	o := c.over
	if c.spec.Duplex {
		e.loseFloor(c, why)
		return
	}
	last := e.withdrawal(c)
	o.state, o.why, o.ceased, o.deadline = ceasing, why, true, e.mac.Now()+t308
	o.queue.Clear()
	o.message = e.link.Send(urgent(last, func(llc.Result) {
		if e.call == c && c.over == o {
			e.loseFloor(c, why)
			e.settle()
		}
	}))
}

// loseFloor ends our over or our request, without a word to the network.
func (e *CMCE) loseFloor(c *call, why service.Reason) {
	o := c.over
	if o == nil {
		return
	}
	e.discardOver(c)
	if o.granted() && !c.spec.Duplex {
		c.hearing.run, c.echoUntil, c.tailUntil = 0, e.mac.Now()+tdma.Slot, e.mac.Now()+tailTime
		if c.echo.until = 0; o.state == talking || why.Is(service.Preempted) {
			c.echo.until = c.tailUntil
		}
	}
	switch {
	case o.unasked:
	case o.state == ceasing:
		e.emit(service.FloorEnded{Call: c.id, Why: o.why})
	case o.state == talking:
		e.emit(service.FloorEnded{Call: c.id, Why: why})
	default:
		e.emit(service.FloorDenied{Call: c.id, Why: why})
	}
}

func (e *CMCE) discardOver(c *call) {
	if c.over != nil {
		e.link.Cancel(c.over.message)
		e.stolen += c.over.queue.Displaced
		c.over, c.next = c.next, nil
	}
}

// dropNext denies the last request that waits, if there is one.
func (e *CMCE) dropNext(c *call, why service.Reason) {
	if c.next == nil {
		e.loseFloor(c, why)
		return
	}
	c.next = nil
	e.emit(service.FloorDenied{Call: c.id, Why: why})
}

func (e *CMCE) tickFloor(c *call) {
	o := c.over
	switch {
	case o == nil || o.state == wanted || o.deadline == 0 || e.mac.Now() < o.deadline:
	case o.state == talking && c.spec.Duplex:
	case o.state == talking:
		e.endOver(c, service.TimeLimit)
	case o.state == ceasing:
		e.loseFloor(c, o.why)
	case c.hearing.open:
		e.withdraw(c, service.ChannelBusy)
	default:
		e.withdraw(c, service.NoResponse.Because("the network did not answer the request to talk"))
	}
}

// firstGrant takes the transmission grant of a PDU that connects or restores
// the call. Anything but the floor or a place in the queue ends our request.
func (e *CMCE) firstGrant(c *call, grant pdu.TxGrant, talker service.Party) {
	if grant == pdu.Granted && c.spec.Duplex {
		c.duplexOn = true
		if c.over != nil {
			e.takeFloor(c)
		}
		e.talks(c, service.Talker{Party: c.peer, EndToEnd: c.spec.EndToEnd})
		return
	}
	if grant == pdu.GrantedToOther && c.over != nil && c.over.state == asked && c.over.message == nil {
		e.loseFloor(c, service.ChannelBusy)
	}
	e.grant(c, grant, service.Talker{Party: talker, EndToEnd: c.spec.EndToEnd})
	if o := c.over; o != nil && o.state == asked {
		o.deadline = e.mac.Now() + e.config.SetupTimeout
	}
}

// grant takes a transmission grant that is meant for us.
func (e *CMCE) grant(c *call, grant pdu.TxGrant, talker service.Talker) {
	o := c.over
	switch {
	case grant == pdu.Granted && c.spec.Duplex:
		c.duplexOn = true
	case grant == pdu.Granted:
		if o == nil { // hand it straight back
			c.over = newOver(service.Demand{}, asked)
			c.over.ceased, c.over.unasked = true, true
		}
		e.takeFloor(c)
	case grant == pdu.GrantedToOther:
		e.otherGranted(c, talker)
	case o == nil || o.state == wanted || o.granted():
	case grant == pdu.NotGranted && c.hearing.open:
		e.loseFloor(c, service.ChannelBusy)
	case grant == pdu.NotGranted:
		e.loseFloor(c, service.RefusedByNetwork.Because("the network refused the request to talk"))
	case o.state == asked:
		e.link.Cancel(o.message)
		o.state, o.deadline = queued, 0
		e.emit(service.FloorQueued{Call: c.id})
	}
}

func (e *CMCE) otherGranted(c *call, talker service.Talker) {
	o := c.over
	switch {
	case e.isOwn(talker.Party):
		if o != nil && (o.state == asked || o.state == queued) { // our own grant should follow
			e.silence(c, service.Finished)
			o.state, o.againAt, o.deadline = asked, e.mac.Now()+echoTime, e.mac.Now()+e.config.SetupTimeout
		}
		return
	case o.granted():
		e.loseFloor(c, service.Preempted)
	case o == nil:
	case o.state == asked && o.message != nil && !o.message.Aired() && o.demand.Priority < service.Preemptive && !o.unheeded:
		e.loseFloor(c, service.ChannelBusy) // another was quicker
	case o.state == queued:
		o.deadline = 0
	}
	e.talks(c, talker)
}

// floorControl takes a PDU of transmission control, and reports whether it was
// obeyed, so that its channel allocation must be too.
func (e *CMCE) floorControl(c *call, r llc.Received) bool {
	if c.state != active || c.broken {
		return false
	}
	switch p := r.PDU.(type) {
	case *pdu.DTxGranted:
		return e.txGranted(c, p, r.Individual, false)
	case *pdu.DTxInterrupt:
		return e.txGranted(c, (*pdu.DTxGranted)(p), r.Individual, true)
	case *pdu.DTxCeased:
		c.noDemand = p.NoDemand
		e.txCeased(c)
	case *pdu.DTxWait:
		if c.noDemand = p.NoDemand; !c.waiting {
			c.waiting = true
			e.emit(service.Suspended{Call: c.id})
		}
	case *pdu.DTxContinue:
		c.noDemand = p.NoDemand
		e.goOn(c, p.Continue)
	}
	return true
}

func (e *CMCE) txGranted(c *call, p *pdu.DTxGranted, individual, interrupt bool) bool {
	talker := service.Talker{Party: e.sender(p.Talker, p.Type3), Relayed: e.relayed(p.Type3), EndToEnd: p.EndToEnd}
	if individual && e.mm.Standing() == mm.Accepted {
		talker.Relayed = service.Party{} // To a gateway, the element names its own radio.
	}
	// The talker ignores what the group is told, until it has let go and another is named.
	another := talker.Party.SSI != 0 && !e.isOwn(talker.Party)
	if !individual && c.over.granted() && !c.waiting && (!another || c.over.state != ceasing) {
		return false
	}
	c.noDemand = p.NoDemand
	e.goOn(c, p.Grant != pdu.NotGranted)
	if interrupt {
		talker.Priority = service.Preemptive
		if c.over.granted() {
			e.loseFloor(c, service.Preempted)
		}
		if !another || talker.Party != c.hearing.talker.Party {
			e.silence(c, service.Preempted)
		}
	}
	if p.Grant == pdu.GrantedToOther || individual && !interrupt {
		e.grant(c, p.Grant, talker)
	}
	return true
}

func (e *CMCE) txCeased(c *call) {
	e.silence(c, service.Finished)
	if c.duplexOn = false; c.over == nil {
		e.claim = 0
	}
	switch o := c.over; {
	case o == nil:
	case o.granted():
		e.loseFloor(c, service.RefusedByNetwork.Because("the network ended the transmission"))
	case o.state == asked && o.unheeded && !e.link.Waiting(o.message):
		o.state = wanted
	case o.state == queued && o.deadline == 0:
		o.deadline = e.mac.Now() + e.config.SetupTimeout
	}
	c.tailUntil = 0
}

// goOn ends the state WAIT, with the floor as it was or with none.
func (e *CMCE) goOn(c *call, asBefore bool) {
	if !c.waiting {
		return
	}
	c.waiting, c.hearing.heardAt = false, e.mac.Now()
	e.restartLength(c, nil)
	e.emit(service.Suspended{Call: c.id, Resumed: true})
	if !asBefore {
		e.txCeased(c)
	} else if o := c.over; o != nil && o.state == talking {
		o.deadline = e.mac.Now() + e.config.MaxTalkTime
	}
}
