// Package cmce is a mobile's circuit mode control entity (EN 300 392-2 clause
// 14): one call at a time, and short data beside it.
package cmce

import (
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/ms/internal/mac"
	"github.com/tetragate/tetragate/tmo/ms/internal/mle"
	"github.com/tetragate/tetragate/tmo/ms/internal/mm"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The timers of clause 14.6, and our own.
const (
	t301 = 30 * tdma.Second // for D-CONNECT ACKNOWLEDGE
	t302 = 60 * tdma.Second // for D-CONNECT, unless the network says
	t306 = 5 * tdma.Second  // for D-CALL RESTORE; also T307
	t308 = 2 * tdma.Second  // for U-DISCONNECT to get through

	// ringTime is how long a call waits for our user to answer.
	ringTime = 60 * tdma.Second
	// breakTime is how long a call or message outlasts the lack of a cell.
	breakTime = 6 * tdma.Second
	// dormantTime is how long a call without a channel outlasts the network's
	// silence, in case its release was missed.
	dormantTime = 30 * tdma.Second
)

// The PDU priorities of table 14.2. Calls take the high access priority.
const (
	messagePriority = 1
	callPriority    = 4
	restorePriority = 5
	clearPriority   = 6
)

// Config holds the user's choices.
type Config struct {
	ISSI          ident.SSI
	SetupTimeout  tdma.Time // T303
	MaxTalkTime   tdma.Time // T311
	CheckSequence bool
}

// Counters count what CMCE has seen.
type Counters struct{ Unsupported, Duplicates uint64 }

// Layers is what lies beneath and beside CMCE.
type Layers struct {
	MAC *mac.MAC
	LLC *llc.LLC
	MLE *mle.MLE
	MM  *mm.MM
}

// CMCE is the call control and short data service of one mobile.
type CMCE struct {
	Counters Counters

	config Config
	mac    *mac.MAC
	link   *llc.LLC
	cells  *mle.MLE
	mm     *mm.MM
	emit   func(service.Event)

	call     *call
	lastCall service.CallID
	clearing clearing
	passed   []passed
	// claim is the group whose floor we asked for, until we learn what came of it.
	claim   ident.SSI
	proxies []proxy
	stolen  uint64

	messages messages
	openAt   tdma.Time // when the mobile was last registered
}

// New returns an idle CMCE that tells its user through emit.
func New(config Config, below Layers, emit func(service.Event)) *CMCE {
	return &CMCE{config: config, mac: below.MAC, link: below.LLC, cells: below.MLE, mm: below.MM, emit: emit}
}

// Unavailable says why nothing can be sent; zero if it can.
func (e *CMCE) Unavailable() service.Reason {
	switch {
	case e.mm.Leaving():
		return service.ShuttingDown
	case !e.mac.Camped():
		return e.cells.Unavailable()
	case e.mac.Inhibited:
		return service.Inhibited
	}
	return e.mm.Unavailable()
}

// admit says why a new call or message of this priority cannot be sent.
func (e *CMCE) admit(priority service.Priority) error {
	if why := e.Unavailable(); !why.IsZero() {
		return why
	}
	if !e.cells.ClassServed() && priority != service.Emergency {
		return service.NotPermitted.Because("this cell takes only emergencies from our subscriber class")
	}
	return nil
}

// InCall reports whether a call exists, in any state.
func (e *CMCE) InCall() bool { return e.call != nil }

// MustAnnounce reports whether others would notice our leaving the cell.
func (e *CMCE) MustAnnounce() bool {
	c := e.call
	return c != nil && c.state == active && (c.individual() || c.over.granted()) && !e.mac.Inhibited
}

// Listens reports whether group is an address of the call (clause 14.5.2.2.6).
func (e *CMCE) Listens(group ident.SSI) bool {
	c := e.call
	return c != nil && !c.individual() && (group == c.temporary || group == c.spec.To.SSI && c.numbered)
}

// Stolen counts the half slots of traffic that signalling has displaced.
func (e *CMCE) Stolen() uint64 {
	if e.call != nil && e.call.over != nil {
		return e.stolen + e.call.over.queue.Displaced
	}
	return e.stolen
}

// Tick runs the timers.
func (e *CMCE) Tick() {
	if e.mm.Open() {
		e.openAt = e.mac.Now()
	}
	if e.clearing.message != nil && e.mac.Now() >= e.clearing.deadline {
		e.cleared()
	}
	if e.call != nil {
		e.tickCall(e.call)
	}
	e.tickMessages()
	e.settle()
}

// Silence ends whatever needs the transmitter, which is being inhibited.
func (e *CMCE) Silence() {
	if c := e.call; c != nil && (c.individual() || c.state != active) {
		e.end(service.Inhibited)
	} else if c != nil {
		e.loseFloor(c, service.Inhibited)
		e.dropNext(c, service.Inhibited)
	}
	e.cleared()
	e.failMessages(service.Inhibited)
	e.settle()
}

// Shutdown clears the call and drops the messages.
func (e *CMCE) Shutdown() {
	if e.call != nil {
		e.Release(e.call.id, service.ShuttingDown)
	}
	e.failMessages(service.ShuttingDown)
}

func (e *CMCE) send(p pdu.PDU, priority uint8, done func(llc.Result)) *llc.Message {
	return e.link.Send(&llc.Message{PDU: p, Priority: priority, Done: done})
}

// urgent is a U-TX CEASED or U-DISCONNECT, which steals at once and repeats.
func urgent(p pdu.PDU, done func(llc.Result)) *llc.Message {
	return &llc.Message{PDU: p, Priority: clearPriority, Stealing: mac.StealNow, Repeats: true, Done: done}
}

func pduPriority(usual uint8, p service.Priority) uint8 {
	switch p {
	case service.Emergency:
		return mac.EmergencyPriority
	case service.Normal:
		return usual
	default:
		return max(usual, callPriority)
	}
}

// Receive takes a CMCE PDU, a restoration's answer, or a bare channel allocation.
func (e *CMCE) Receive(r llc.Received) {
	defer e.settle()
	if r.Unreadable {
		e.refuse(r)
		return
	}
	switch p := r.PDU.(type) {
	case nil:
		e.bareAllocation(r)
	case *pdu.DSetup:
		e.incoming(p, r)
	case *pdu.DStatus, *pdu.DSDSData:
		e.receiveMessage(r)
		e.FollowReplacement(r)
	case *pdu.DRestoreAck:
		if r.PDU = p.SDU; p.SDU != nil {
			e.Receive(r)
		}
	case *pdu.DRestoreFail:
		if e.call != nil && e.call.broken {
			e.end(service.SignalLost.Because("the new cell could not restore the call"))
		}
	case *pdu.CMCENotSupported:
		e.notSupported(p)
	default:
		if id, ok := callIdentifier(p); ok {
			e.receiveForCall(id, r)
		} else {
			e.refuse(r)
		}
	}
}

// bareAllocation obeys an allocation that came with no PDU, if it moves the
// channel that we are on or gives our call its channel (clause 23.5.4.2).
func (e *CMCE) bareAllocation(r llc.Received) {
	c := e.call
	if c != nil && (r.Individual || e.Listens(r.Address.SSI)) {
		e.obey(c, r)
	} else if e.mac.Assigned() && !r.Aside || c == nil && r.Individual && !e.mac.Assigned() {
		e.follow(r)
	}
}

// FollowReplacement obeys an allocation that came with a PDU of no call, if it
// replaces the assigned channel that we are on (clause 23.5.4.2.3).
func (e *CMCE) FollowReplacement(r llc.Received) {
	if r.Allocation != nil && r.Allocation.Replaces() && e.mac.Assigned() && !r.Aside {
		e.follow(r)
		e.settle()
	}
}

// follow changes channel, with the call if that is on the present one.
func (e *CMCE) follow(r llc.Received) {
	if c := e.call; c != nil && c.onChannel {
		e.obey(c, r)
	} else {
		e.move(r)
	}
}

// refuse answers a PDU that the mobile cannot act on (clause 14.5.6.5.1).
func (e *CMCE) refuse(r llc.Received) {
	e.Counters.Unsupported++
	protocol, code := pdu.TypeOf(r.PDU)
	if _, isRefusal := r.PDU.(*pdu.CMCENotSupported); r.Individual && protocol == pdu.CMCE && !isRefusal {
		e.send(&pdu.CMCENotSupported{Type: code}, messagePriority, nil)
	}
}

// notSupported takes the network's refusal of one of our PDUs.
func (e *CMCE) notSupported(p *pdu.CMCENotSupported) {
	refused := func(ours pdu.PDU) bool {
		_, code := pdu.TypeOf(ours)
		return code == p.Type
	}
	why := service.Unsupported.Because("the network does not support this service")
	switch c := e.call; {
	case c != nil && c.state == moSetup && refused(&pdu.USetup{}):
		e.end(why)
	case c != nil && c.over != nil && !c.over.granted() && refused(&pdu.UTxDemand{}):
		e.loseFloor(c, why)
	default:
		e.emit(service.Notice{Why: why.Because("the network does not support CMCE PDU type %d", p.Type)})
	}
}
