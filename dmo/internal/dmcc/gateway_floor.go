package dmcc

import (
	"cmp"
	"slices"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// petitionLimit is how long a radio's request waits for the user's word; DM-GACK
	// tells the radio so.
	petitionLimit                  = 30 * tdma.Second
	petitionTimer pdu.WaitingTimer = 6
)

// petition is a radio's request to talk, until it has been answered.
type petition struct {
	call       *call
	from       pdu.Address
	mni        ident.MNI
	priority   service.Priority
	acceptance pdu.GAccept
	heardUntil tdma.Time // the end of its latest copy
	limit      tdma.Time

	acknowledgeAt tdma.Time // zero unless a DM-GACK is owed
	acknowledged  bool
	granted       bool
	refusal       pdu.Message
}

func (g *Gateway) hearRequest(h mac.Heard) {
	if h.Encryption != pdu.Clear {
		g.overhear(&g.carrier.A, h, service.Encrypted)
		return
	}
	if h.Fragments > 0 {
		g.beacon.Stop(h.Start())
		g.inbox.partial = mac.NewReassembly(h)
		return
	}
	g.hearWhole(h)
}

// hearWhole handles a radio's gateway-specific message.
func (g *Gateway) hearWhole(h mac.Heard) {
	if h.Err != nil {
		if !g.master.Active() && g.call == nil {
			link, first := g.afterRequest(h)
			g.script.Whole(link, mac.Series{First: first, Frames: g.settings.AnswerFrames}, g.answer(h.From, h.MNI, &pdu.GAck{Incomplete: true}))
		}
		return
	}
	g.noteRadio(h)
	switch request := h.Message.(type) {
	case *pdu.GSetup:
		g.hearCall(h, request)
	case *pdu.GRequest:
		g.hearFloorRequest(h, request)
	case *pdu.GRegister:
		g.hearRegistration(h, request)
	case *pdu.GCancelAck:
		g.cancelled(h.From.SSI)
	}
}

// repeats reports whether h repeats the petition in hand, and if it is a new
// attempt, has it acknowledged again.
func (g *Gateway) repeats(h mac.Heard) bool {
	p := g.petition
	if p == nil || p.from != h.From {
		return false
	}
	if h.Start() >= p.heardUntil {
		p.acknowledgeAt, p.heardUntil = h.End(), h.End()
		if setup, ok := h.Message.(*pdu.GSetup); ok {
			p.acceptance.Label = setup.Label
		}
	}
	return true
}

// hearCall offers the user a radio's DM-GSETUP, from its first burst on.
func (g *Gateway) hearCall(h mac.Heard, setup *pdu.GSetup) {
	if g.repeats(h) || h.Start() < g.refusedUntil || !g.makeRoom(setup.Priority) {
		return
	}
	mni := cmp.Or(setup.Called.MNI, h.MNI, g.network(setup.Group))
	called := pdu.Address{SSI: setup.Called.SSI}
	c := &call{
		id: service.CallID(g.newID()), group: setup.Group, circuit: setup.Circuit, channel: &g.carrier.A, connected: true, alias: pdu.Absent,
		header: pdu.Header{To: h.From, From: called, MNI: mni}, speaker: ident.TSI{MNI: g.config.Identity.MNI, SSI: called.SSI},
	}
	spec := service.CallSpec{Kind: service.IndividualCall, To: g.party(called, mni, c.group), Priority: setup.Priority, EndToEnd: setup.EndToEnd}
	if spec.To.External = setup.Additional.External; c.group {
		spec.Kind, c.header.To, c.header.From, c.speaker = service.GroupCall, called, g.source(mni, g.config.Identity), g.config.Identity
	}
	link, first := g.afterRequest(h)
	g.becomeMaster(c.channel, link, first)
	g.master.Hold(c.header, setup.Priority)
	g.refusedUntil = h.Link.End(h.Final())

	from := g.party(h.From, h.MNI, false)
	if setup.Additional.HasCaller() {
		from = g.partyOf(setup.Additional.Caller)
	}
	var known bool
	if spec.Circuit, known = setup.Circuit.Circuit(); !known || called.SSI == 0 || h.From == pdu.Absent || !g.presence.Permits(mni, h.From, called) {
		g.master.Dismiss(g.answer(h.From, h.MNI, &pdu.GReject{Cause: pdu.GRejectByGateway}), g.settings.AnswerFrames)
		g.emit(service.Overheard{From: from, To: spec.To, Why: service.NotPermitted.Because("the gateway does not carry such a call")})
		return
	}
	g.call = c
	g.petition = g.newPetition(h, setup.Priority, pdu.GAccept{As: pdu.GConnectType, EndToEnd: setup.EndToEnd, Label: setup.Label})
	g.petition.acknowledgeAt += tdma.FromDuration(g.settings.AcknowledgeAfter)
	g.emit(service.Offered{Call: c.id, From: from, Spec: spec, NeedsAnswer: true})
}

// makeRoom ends what a new call displaces, or reports false. The caller took the
// channel to be free, so it has missed whatever we hold.
func (g *Gateway) makeRoom(priority service.Priority) bool {
	ch := &g.carrier.A
	busy := ch.Talking() && ch.Link.Route == g.route || g.master.Active() && (g.master.Phase != mac.Reservation || g.petition != nil)
	holder := ch.Priority
	if g.master.Active() {
		holder = g.master.Priority
	}
	if busy && (!mac.Preempts(priority, holder) || ch.Talking()) {
		return false
	}
	g.master.Abort(service.Preempted)
	if g.call != nil {
		g.end(g.call, service.Preempted.Because("a radio began another call"))
	}
	return true
}

func (g *Gateway) newPetition(h mac.Heard, priority service.Priority, acceptance pdu.GAccept) *petition {
	c := g.call
	acceptance.Power, acceptance.Circuit, acceptance.Group = g.presence.Power, c.circuit, c.group
	return &petition{
		call: c, from: h.From, mni: h.MNI, priority: priority, acceptance: acceptance,
		heardUntil: h.Link.End(h.Final()), acknowledgeAt: h.Start(), limit: h.Start() + petitionLimit,
	}
}

// hearFloorRequest asks the user about a DM-GTX REQUEST or DM-GPREEMPT.
func (g *Gateway) hearFloorRequest(h mac.Heard, request *pdu.GRequest) {
	c, phase := g.call, g.master.Phase
	if c == nil || phase != mac.Occupation && phase != mac.Reservation || g.repeats(h) {
		return
	}
	outranked := g.petition != nil && (g.petition.acceptance.As == pdu.GConnectType || !mac.Preempts(request.Priority, g.petition.priority))
	switch {
	case h.Start() < g.favouredUntil && h.From != g.favoured && !request.AfterPreemption:
		return
	case outranked, !g.admits(h), phase == mac.Occupation && !mac.Preempts(request.Priority, g.master.Priority):
		g.master.Tell(g.answer(h.From, h.MNI, &pdu.GReject{Cause: pdu.GRejectByGateway}), 1)
		return
	}
	acceptance := pdu.GAccept{As: pdu.GTxAcceptType, EndToEnd: request.EndToEnd}
	if request.As == pdu.GPreemptType {
		acceptance.As = pdu.GPreAcceptType
	}
	from := g.party(h.From, h.MNI, false)
	if request.Caller.SSI != 0 {
		from = g.partyOf(request.Caller)
	}
	g.petition = g.newPetition(h, request.Priority, acceptance)
	g.emit(service.FloorRequested{Call: c.id, From: from, Priority: request.Priority, EndToEnd: request.EndToEnd})
}

// Answer implements service.Terminal: it connects a radio's call.
func (g *Gateway) Answer(id service.CallID) error {
	if p := g.petition; p != nil && p.call.id == id && p.acceptance.As == pdu.GConnectType {
		return g.Grant(id)
	}
	return g.MS.Answer(id)
}

// Grant implements service.Gatekeeper.
func (g *Gateway) Grant(id service.CallID) error {
	p := g.petition
	if p == nil || p.call.id != id || p.call != g.call || p.refusal != nil {
		return service.NoFloor
	}
	p.granted = true
	return nil
}

// Deny implements service.Gatekeeper.
func (g *Gateway) Deny(id service.CallID, why service.Reason) {
	switch p := g.petition; {
	case p == nil || p.call.id != id:
	case p.acceptance.As == pdu.GConnectType:
		g.Release(id, why)
	default:
		p.granted, p.refusal = false, &pdu.GReject{Cause: rejectCauseOf(why)}
	}
}

// dismiss refuses a call that is released before it was connected, and reports
// whether it was one.
func (g *Gateway) dismiss(c *call, why service.Reason) bool {
	p := g.petition
	if p == nil || p.call != c || p.acceptance.As != pdu.GConnectType || g.master.Phase != mac.Reservation {
		return false
	}
	var refusal pdu.Message = &pdu.GReject{Cause: rejectCauseOf(why)}
	switch {
	case p.acknowledged && why.Is(service.SignalLost):
		refusal = &pdu.GRelease{Cause: pdu.GReleaseResourceLost}
	case p.acknowledged && why.Is(service.TimeLimit):
		refusal = &pdu.GRelease{Cause: pdu.GReleaseCallTimer}
	}
	g.master.Dismiss(g.answer(p.from, p.mni, refusal), g.settings.AnswerFrames)
	g.petition = nil
	return true
}

func rejectCauseOf(why service.Reason) pdu.GatewayRejectCause {
	among := func(reasons ...service.Reason) bool {
		return slices.ContainsFunc(reasons, func(r service.Reason) bool { return why.Is(r) })
	}
	switch {
	case among(service.RefusedByNetwork, service.Rejected, service.PartyBusy, service.Unreachable):
		return pdu.GRejectByNetwork
	case among(service.NoService, service.NoResponse, service.SignalLost):
		return pdu.GRejectTransmission
	}
	return pdu.GRejectByGateway
}

// pursue does the gateway's own business, and reports whether our bids must wait.
func (g *Gateway) pursue() bool {
	if p := g.petition; p != nil && (p.call != g.call || !g.master.Active() || g.master.Phase == mac.Leaving) {
		g.petition = nil
	}
	switch {
	case !g.unavailable().IsZero():
		return true
	case g.petition != nil:
		return g.servePetition(g.petition)
	case g.call != nil:
		return g.takeReservation(g.call)
	}
	return g.cancelRegistration()
}

func (g *Gateway) servePetition(p *petition) bool {
	frames := g.settings.AnswerFrames
	if g.master.Prolong(); g.step.Now > p.limit && !p.granted && p.refusal == nil {
		g.Deny(p.call.id, service.NoResponse)
		return true
	}
	switch {
	case p.refusal != nil:
		if g.master.Tell(g.answer(p.from, p.mni, p.refusal), frames) {
			g.petition = nil
		}
	case p.granted && (g.master.Phase == mac.Reservation || mac.Preempts(p.priority, g.master.Priority)):
		if g.master.HandTo(g.answer(p.from, p.mni, &p.acceptance), frames) {
			if g.petition = nil; g.onAir() != nil {
				g.dropOver(p.call, service.Preempted)
			}
		}
		return true
	case p.acknowledgeAt != 0 && g.step.Now >= p.acknowledgeAt:
		if g.master.Tell(g.answer(p.from, p.mni, &pdu.GAck{Wait: petitionTimer}), frames) {
			p.acknowledgeAt, p.acknowledged = 0, true
		}
	}
	return p.acceptance.As == pdu.GConnectType
}

// takeReservation makes us master again when a radio's transaction ends.
func (g *Gateway) takeReservation(c *call) bool {
	ch := c.channel
	if ch.Own || ch.State != mac.Reserved || ch.Link.FromGateway || ch.HandedOver && g.step.Now < g.lentUntil {
		return false
	}
	link := g.masterLink(g.route, ch.Link.Across())
	first := link.FirstFrame(max(ch.Settled(), g.script.Until()))
	if g.step.Until+tdma.Slot < link.Start(first, 1) {
		return true
	}
	if c.over != nil {
		g.seize(bid{call: c, within: true}, ch, link, first)
		return true
	}
	if c.group {
		c.header.From, c.speaker = g.source(c.header.MNI, g.config.Identity), g.config.Identity
	}
	g.becomeMaster(ch, link, first)
	g.master.Reserve(c.header, ch.Priority)
	return true
}
