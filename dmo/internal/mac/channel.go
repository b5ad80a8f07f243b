package mac

import (
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// State is a channel's state (clause 8.4.2.1). Whether a free channel is known
// to be free is for its Carrier to say.
type State uint8

// The states.
const (
	Free State = iota
	Occupied
	Reserved
)

func (s State) String() string { return [...]string{"free", "occupied", "reserved"}[s] }

// Activity is what a busy channel is used for.
type Activity uint8

// The activities.
const (
	Opaque   Activity = iota // something whose master we cannot address
	Checking                 // a presence check
	Circuit
	ShortData
)

const (
	// glimpseFrames is how long a sign of someone's call holds the channel:
	// longer than the six frames between two such signs, with one of them lost.
	glimpseFrames = 13
	// checkFrames covers a presence check's answer and its acknowledgement.
	checkFrames = 14
	// gatewayAnswerFrames is how long after a request to a gateway its answer or its
	// first DM-RESERVED may take.
	gatewayAnswerFrames = 8
	// handoverFrames is the reservation that an acceptance implies.
	handoverFrames = 18
)

// Channel is what a station believes of channel A or B (clause 8.4.3).
type Channel struct {
	State    State
	Activity Activity
	// Link is the one that slaves hear and send on.
	Link Link
	// Master is the addresses of the master's transaction.
	Master   pdu.Header
	Priority service.Priority
	// Setup describes the latest circuit mode transaction.
	Setup pdu.Setup
	// InCall says that a circuit mode call holds the channel.
	InCall bool
	// Transaction counts the transactions heard.
	Transaction uint64
	// HandedOver says that the master has accepted a request, and the next
	// master has not been heard yet.
	HandedOver bool
	RecentUser bool
	// Own says that we are the master.
	Own bool
	// Why says how the last transaction or call ended, and Lapsed that it was by
	// the end of its reservation.
	Why    service.Reason
	Lapsed bool
	// Until is when the state ends unless more is heard; zero if it is open.
	Until tdma.Time
	// TrafficFrom is when the transaction's normal bursts may begin.
	TrafficFrom tdma.Time

	invitation pdu.Invitation
	heard      tdma.Time // the master's latest signalling
	invited    tdma.Time // and its latest invitation
	blocked    tdma.Time // no requests before this
	slotsUntil tdma.Time // the end of closing stolen slots, or of fragments
	freeAt     tdma.Time
	cleared    bool // it fell free by a pre-emption for a new call
}

// hear updates the state with a message of a master, and reports whether it
// was heeded. A loyal station is a slave in the call on this channel.
func (c *Channel) hear(h Heard, loyal bool) bool {
	if c.ignores(h, loyal) {
		return false
	}
	rival := h.From != c.Master.From || c.State == Free
	c.lock(h, rival)
	switch m := h.Message.(type) {
	case *pdu.Setup:
		c.hearSetup(h, *m, rival)
	case *pdu.SDS:
		c.hearShortData(h, m.SDSOccupied, rival)
	case *pdu.SDSOccupied:
		c.hearShortData(h, *m, rival)
	case *pdu.TxCeased:
		c.reserve(h, m.Remaining, m.Invitation, m.Priority)
		c.RecentUser, c.Why = m.RecentUser, ceaseReason(m.Cause)
	case *pdu.Reserved:
		c.reserve(h, m.Remaining, m.Invitation, m.Priority)
	case *pdu.Release:
		c.slotsUntil = h.End()
		c.free(h.End(), ReleaseReason(m.Cause))
	case *pdu.TxAccept:
		c.handOver(h.Last())
	case *pdu.PreAccept:
		c.hearPreAccept(h, m)
	case *pdu.TimingAck:
		if c.invitation.Timing = c.invitation.Timing && !m.Accepted; m.Adjustment != 0 {
			c.invitation.Requests = false // until the new timing is heard
		}
	}
	return true
}

// ignores keeps a second master, out of the first one's range, from disturbing
// our view of a call that goes on (clauses 6.2.4.2 and 6.2.5.2).
func (c *Channel) ignores(h Heard, loyal bool) bool {
	if c.State == Free || c.Activity == Opaque || h.From == c.Master.From || h.Start()-c.heard > Frames(glimpseFrames) {
		return false
	}
	related := h.To == c.Master.To || h.To == c.Master.From
	priority, occupies := h.Occupation()
	switch talking := c.State == Occupied && c.Activity == Circuit; {
	case !occupies:
		return talking || !related && !c.HandedOver
	case loyal && talking:
		return priority <= c.Priority && (!related || !h.Opens())
	}
	return false
}

// lock follows the master's timing and frequency.
func (c *Channel) lock(h Heard, rival bool) {
	const smoothing = 0.25
	link := h.Link
	if !rival {
		link.OffsetHz = c.Link.OffsetHz + smoothing*(link.OffsetHz-c.Link.OffsetHz)
	}
	c.Link, c.heard = link, h.Start()
}

func (c *Channel) occupy(h Heard, activity Activity, priority service.Priority, fresh bool) {
	if fresh || c.State != Occupied || c.Activity != activity || h.Opens() && h.Start() >= c.blocked {
		c.Transaction++
		c.TrafficFrom, c.slotsUntil, c.blocked = h.Start(), 0, h.Start()
	}
	if h.Opens() || h.Type == pdu.TypeConnectAck {
		c.TrafficFrom, c.blocked = h.End(), h.End()
	}
	c.State, c.Activity, c.Priority, c.Master = Occupied, activity, priority, addressesOf(h.Header)
	c.HandedOver, c.RecentUser, c.Why, c.Until, c.invited = false, false, service.Finished, 0, h.Start()
}

func (c *Channel) hearSetup(h Heard, m pdu.Setup, rival bool) {
	activity := Circuit
	if m.As == pdu.TypeSetupPres {
		activity = Checking
	}
	// An encrypted destination differs from slot to slot.
	changed := m.Priority != c.Priority || h.Encryption != pdu.Class2B && h.To != c.Master.To ||
		h.Encryption == pdu.Clear && (m.Circuit != c.Setup.Circuit || m.EndToEnd != c.Setup.EndToEnd)
	c.occupy(h, activity, m.Priority, rival || changed)
	c.Setup, c.InCall, c.invitation = m, true, pdu.Invitation{Timing: m.Timing, Requests: m.Preemption}
	if activity == Checking {
		c.Until = h.End() + Frames(checkFrames) + h.Link.Detour()
	}
}

func (c *Channel) hearShortData(h Heard, m pdu.SDSOccupied, rival bool) {
	if h.Stolen {
		return
	}
	c.occupy(h, ShortData, m.Priority, rival)
	c.InCall, c.invitation = m.InCall, pdu.Invitation{Requests: true}
	c.Until = h.Link.End(max(h.First()+Frame(m.Remaining.Frames()), h.Final()))
	if h.Fragments > 0 {
		c.slotsUntil = h.Link.End(h.Final())
	}
}

func (c *Channel) reserve(h Heard, remaining uint8, invitation pdu.Invitation, priority service.Priority) {
	if h.Type == pdu.TypeTxCeased {
		c.slotsUntil = h.End()
	}
	if h.From != c.Master.From || c.State == Free {
		c.Setup = pdu.Setup{}
	}
	c.State, c.Activity, c.InCall, c.Master, c.Priority = Reserved, Circuit, true, addressesOf(h.Header), priority
	c.invitation, c.invited, c.blocked = invitation, h.Start(), h.End()
	c.HandedOver = c.HandedOver && !invitation.Requests
	c.Until = h.Link.End(h.First().Boundary() + 6*Frame(remaining))
}

func (c *Channel) hearPreAccept(h Heard, m *pdu.PreAccept) {
	c.slotsUntil = h.End()
	if m.NewCall {
		c.free(h.End(), service.Preempted)
		c.cleared = true
		return
	}
	if c.State == Occupied {
		c.Why = service.Preempted
	}
	c.handOver(h.Last())
}

// hearGateway follows a gateway-specific message, and reports whether it is on
// the link that radios listen to.
func (c *Channel) hearGateway(h Heard) bool {
	if c.Own || h.FromGateway && h.MasterLink {
		return false
	}
	switch h.Message.(type) {
	case *pdu.GSetup, *pdu.GRegister, *pdu.GCancel:
		c.glimpse(h, int(h.Final()-h.First())+gatewayAnswerFrames+int(framesIn(h.Link.Detour())))
	case *pdu.GAccept:
		c.lock(h, true)
		c.hearPreAccept(h, &pdu.PreAccept{})
	case *pdu.GReject, *pdu.GRelease, *pdu.GRegistered:
		if c.State != Free && c.Activity == Opaque {
			c.free(h.End(), service.Finished)
		}
	}
	return true
}

// Settled is when the master's latest countdown ends.
func (c *Channel) Settled() tdma.Time { return max(c.blocked, c.slotsUntil) }

// handOver follows an acceptance whose last frame on c.Link is given.
func (c *Channel) handOver(last Frame) {
	if c.State == Free {
		c.Activity = Opaque
	}
	c.State, c.HandedOver, c.invitation, c.blocked = Reserved, true, pdu.Invitation{}, c.Link.End(last)
	c.Until = c.Link.End((last + handoverFrames).Boundary())
}

// glimpse holds the channel for a call that we cannot follow.
func (c *Channel) glimpse(h Heard, frames int) {
	if c.Own || c.State != Free && c.Activity != Opaque {
		return
	}
	if c.State == Free {
		c.Transaction++
	}
	c.State, c.Activity, c.InCall, c.HandedOver, c.Master = Occupied, Opaque, false, false, addressesOf(h.Header)
	c.Link, c.heard, c.Until = h.Link, h.Start(), 0
	if frames > 0 {
		c.Until = h.Start() + Frames(frames)
	}
}

func (c *Channel) free(at tdma.Time, why service.Reason) {
	c.cleared = c.cleared && c.State == Free
	c.State, c.Own, c.InCall, c.HandedOver, c.Lapsed = Free, false, false, false, false
	c.freeAt, c.Why, c.Until = at, why, 0
}

// expire ends a state whose time is up.
func (c *Channel) expire(now tdma.Time) {
	switch {
	case c.Until == 0 || now < c.Until:
	case c.State == Occupied && c.Activity == ShortData && c.InCall:
		// The DM-RESERVED that follows was lost; the next one will do.
		c.State, c.Activity, c.invitation = Reserved, Circuit, pdu.Invitation{}
		c.Until += Frames(glimpseFrames)
	default:
		lapsed := c.State == Reserved
		c.free(c.Until, service.Finished)
		c.Lapsed = lapsed
	}
}

// Talking reports whether another master sends circuit mode traffic.
func (c *Channel) Talking() bool { return !c.Own && c.State == Occupied && c.Activity == Circuit }

// Preemptible reports whether a request of this priority may take the channel.
func (c *Channel) Preemptible(p service.Priority) bool {
	return !c.Own && c.State != Free && !c.HandedOver && (c.Activity == Circuit || c.Activity == ShortData) && Preempts(p, c.Priority)
}

// Preempts reports whether a pre-emption is valid (clause 6.2.4.1).
func Preempts(request, holder service.Priority) bool {
	return request >= service.Preemptive && request > holder
}

// TakesTiming reports whether the master invites timing change requests.
func (c *Channel) TakesTiming() bool { return c.invitation.Timing }

// Perceived is the state as a pre-emption request gives it.
func (c *Channel) Perceived() pdu.PerceivedState {
	switch {
	case c.State == Reserved:
		return pdu.PerceivedReservation
	case c.Activity == ShortData:
		return pdu.PerceivedShortData
	}
	return pdu.PerceivedOccupation
}

// Slot reads a normal burst, if it lies in a traffic slot of the transaction.
// The traffic itself is decoded only if asked for.
func (c *Channel) Slot(rx *air.Rx, traffic bool) (pdu.Slot, []Heard, bool) {
	p, ok := pdu.TrafficSlot(c.Link.Grid, rx.Start)
	expected := c.Talking() && rx.Start+pdu.SlotTolerance >= c.TrafficFrom || c.Activity == Circuit && rx.Start < c.slotsUntil
	if !ok || !expected || c.Own {
		return pdu.Slot{}, nil, false
	}
	var tch air.Channel
	if traffic {
		tch = c.Setup.Circuit.Channel()
	}
	slot := pdu.ReadSlot(rx, c.Link.Colour(c.Master), c.Link.Communication, tch)
	link := c.Link
	link.Grid = tdma.Grid{Position: p, Start: rx.Start}
	return slot, ReadStolen(slot, link, c.Master.From), true
}

func addressesOf(h pdu.Header) pdu.Header {
	return pdu.Header{Encryption: h.Encryption, To: h.To, From: h.From, MNI: h.MNI}
}

func ceaseReason(cause pdu.CeaseCause) service.Reason {
	switch {
	case cause == pdu.CeaseTimeLimit:
		return service.TimeLimit
	case cause >= pdu.CeasePreempted && cause <= pdu.PreemptTMOCallTimer.CeaseCause():
		return service.Preempted
	}
	return service.Finished
}

// ReleaseReason puts a release cause into words.
func ReleaseReason(cause pdu.ReleaseCause) service.Reason {
	switch cause {
	case 0, pdu.ReleaseByUser:
		return service.Finished
	case pdu.ReleasePreempted, pdu.ReleaseLateGateway:
		return service.Preempted
	case pdu.ReleaseUnacceptable:
		return service.Unsupported
	case pdu.ReleaseUnreachable:
		return service.Unreachable
	case pdu.ReleaseRejected:
		return service.Rejected
	default:
		return service.Failed.Because("the call was released with cause %d", cause)
	}
}
