package cmce

import (
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// clearing holds the channel of an ended call until its last PDU has gone.
type clearing struct {
	message  *llc.Message
	number   uint16
	deadline tdma.Time
	talking  bool // the PDU may steal
}

// Release implements service.Terminal (clauses 14.5.1.3.1 and 14.5.2.3.1).
func (e *CMCE) Release(id service.CallID, why service.Reason) {
	c := e.find(id)
	if c == nil {
		return
	}
	if why.IsZero() {
		why = service.Finished
	}
	if c.individual() || c.owner || c.state == moSetup {
		e.quit(c, e.disconnect(c, why), why)
	} else {
		e.quit(c, e.withdrawal(c), why)
	}
	if c.numbered && !c.individual() && !why.Is(service.TimeLimit) {
		e.remember(passed{number: c.number, until: e.mac.Now() + passedTime, shunned: true})
	}
}

// giveWay leaves c for a more important call. A group goes on without us, and
// late entry may bring us back.
func (e *CMCE) giveWay(c *call) {
	if c.individual() || c.state == moSetup {
		e.quit(c, e.disconnect(c, service.Preempted), service.Preempted)
		return
	}
	e.quit(c, e.withdrawal(c), service.Preempted)
	e.remember(passed{number: c.number, until: e.mac.Now() + passedTime})
}

// disconnect is the PDU that clears c, or nil if the network never heard of it.
func (e *CMCE) disconnect(c *call, why service.Reason) pdu.PDU {
	if !c.numbered && !c.request.Aired() {
		return nil
	}
	return &pdu.UDisconnect{Call: c.number, Cause: causeFor(why, c.ringing)}
}

// withdrawal is the PDU that gives up the floor or our request for it, or nil.
func (e *CMCE) withdrawal(c *call) pdu.PDU {
	o := c.over
	if o == nil || o.state == wanted || o.state == asked && o.message != nil && !o.message.Aired() {
		return nil
	}
	return &pdu.UTxCeased{Call: c.number, Type3: pdu.Type3{DMAddress: e.speakFor(o.demand.OnBehalfOf)}}
}

// quit ends a call, and keeps its channel until any last PDU has gone.
func (e *CMCE) quit(c *call, last pdu.PDU, why service.Reason) {
	if last == nil || c.broken || e.mac.Inhibited {
		e.end(why)
		return
	}
	talking := c.transmitting()
	e.drop(why)
	e.clear(c.number, last, talking)
}

// clear sends the last PDU of a call.
func (e *CMCE) clear(number uint16, last pdu.PDU, talking bool) {
	var message *llc.Message
	message = urgent(last, func(llc.Result) {
		if e.clearing.message == message {
			e.cleared()
		}
	})
	e.clearing = clearing{message, number, e.mac.Now() + t308, talking}
	e.link.Send(message)
}

// cleared leaves the channel of the ended call. A PDU that has not gone yet
// goes on the next channel.
func (e *CMCE) cleared() {
	if e.clearing.message != nil {
		e.clearing = clearing{}
		e.mac.Leave()
	}
}

// end ends the call without a word to the network.
func (e *CMCE) end(why service.Reason) {
	e.drop(why)
	if e.clearing.message == nil {
		e.mac.Leave()
	}
}

func (e *CMCE) drop(why service.Reason) {
	c := e.call
	e.link.Cancel(c.request)
	e.discardOver(c)
	if c.numbered {
		e.remember(passed{number: c.number, until: e.mac.Now() + echoTime, shunned: true, ended: true})
	}
	e.call = nil
	e.emit(service.Ended{Call: c.id, Why: why})
}

// released takes a D-RELEASE.
func (e *CMCE) released(c *call, cause pdu.Cause, r llc.Received) {
	if c.state == moSetup && (cause == pdu.CauseUnknownIdentity || cause == pdu.CauseNotAllowed) {
		e.mm.Doubt()
	}
	e.end(reasonFor(cause, c.state == active))
	e.mac.Obey(r.Allocation)
}

// disconnected takes a D-DISCONNECT (clause 14.5.1.3.3).
func (e *CMCE) disconnected(c *call, cause pdu.Cause, r llc.Received) {
	why := reasonFor(cause, c.state == active)
	if r.Individual {
		e.quit(c, &pdu.URelease{Call: c.number, Cause: cause}, why)
		e.clearing.talking = false
	} else {
		e.end(why)
	}
	e.mac.Obey(r.Allocation)
}

// strayPDU takes a PDU of a call that we are not in (clause 14.5.6.5.2).
func (e *CMCE) strayPDU(number uint16, r llc.Received) {
	if _, release := r.PDU.(*pdu.DRelease); release {
		if e.clearing.message != nil && e.clearing.number == number {
			e.link.Cancel(e.clearing.message)
			e.cleared()
		}
		if e.recall(number) != nil {
			e.remember(passed{number: number, until: e.mac.Now() + echoTime, shunned: true, ended: true})
		}
		return
	}
	if p, ok := r.PDU.(*pdu.DDisconnect); ok && r.Individual && e.clearing.message != nil && e.clearing.number == number {
		e.link.Cancel(e.clearing.message) // clause 14.5.1.3.5
		e.clear(number, &pdu.URelease{Call: number, Cause: p.Cause}, false)
		return
	}
	if r.Individual && e.recall(number) == nil && !e.mac.Inhibited {
		e.remember(passed{number: number, until: e.mac.Now() + echoTime, shunned: true, ended: true})
		e.send(&pdu.UDisconnect{Call: number, Cause: pdu.CauseInvalidCall}, clearPriority, nil)
	}
}

// ChannelLost implements mac.UPlane. Some cells end every call this way, by
// sending its D-RELEASE where we cannot hear it.
func (e *CMCE) ChannelLost() {
	e.clearing = clearing{}
	switch c := e.call; {
	case c == nil || !c.onChannel:
	case c.idle() || c.over != nil && c.over.state == ceasing:
		e.end(service.Finished.Because("the network released the channel"))
	default:
		e.end(service.SignalLost.Because("the network took the channel away"))
	}
}
