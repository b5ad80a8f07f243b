package dmcc

import (
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// hearing is another's over in our call.
type hearing struct {
	listener    *mac.Listener
	transaction uint64
	talker      service.Talker
}

// notice is the last transaction on a channel that we chose not to follow.
type notice struct {
	transaction uint64
	left        bool // the user left it
}

func (m *MS) noticeOf(ch *mac.Channel) *notice {
	if ch == &m.carrier.B {
		return &m.noticed[1]
	}
	return &m.noticed[0]
}

// hear takes a message or presence signal, from a DSB or a stolen slot.
func (m *MS) hear(h mac.Heard) {
	if h.Err != nil {
		m.faults++
	}
	if h.Presence != nil {
		m.hearPresence(h)
	}
	m.refreshUnit(h)
	if m.gateway != nil && m.gateway.hear(h) || m.master.Active() && m.hearAsMaster(h) {
		return
	}
	ch := m.carrier.Channel(h.Usage)
	if !m.carrier.Hear(h, m.joined()) {
		if h.Encryption == pdu.Class2C && ch.Activity == mac.Opaque {
			m.overhear(ch, h, service.Encrypted)
		}
		return
	}
	if m.hearGateway(h) || m.hearAnswer(h) {
		return
	}
	m.track()
	switch message := h.Message.(type) {
	case *pdu.Setup:
		m.hearSetup(ch, h, message)
	case *pdu.SDS:
		m.hearShortData(ch, h)
	case *pdu.Info:
		m.hearInfo(ch, h, message)
	}
}

func (m *MS) receiveNormal(rx *air.Rx) {
	m.reassemble(rx)
	for _, ch := range m.carrier.Channels() {
		c := m.call
		listening := c != nil && c.channel == ch && c.hearing != nil
		slot, messages, ok := ch.Slot(rx, listening)
		if !ok {
			continue
		}
		// A talker is named before the speech of the same slot; a slot that only
		// closes the over carries none.
		for _, h := range messages {
			m.hear(h)
		}
		for _, half := range slot.Stolen {
			if half.Err != nil {
				m.faults++
			}
		}
		if listening && c == m.call && c.hearing != nil {
			m.deliver(c, c.hearing.listener.Missed(ch.Link, rx.Start))
			m.deliver(c, c.hearing.listener.Hear(slot, rx.Start))
		}
	}
}

// fillGaps gives the user vacant frames for the slots that were lost.
func (m *MS) fillGaps() {
	if c := m.call; c != nil && c.hearing != nil && c.channel.Talking() {
		m.deliver(c, c.hearing.listener.Missed(c.channel.Link, m.step.Now))
	}
}

func (m *MS) deliver(c *call, frames []service.Frame) {
	for _, f := range frames {
		m.emit(service.Traffic{Call: c.id, Frame: f})
	}
}

// track brings our call into line with the state of its channel (clauses
// 6.2.4.2 and 6.2.5.2).
func (m *MS) track() {
	c := m.call
	if c == nil || c.channel.Own {
		return
	}
	switch ch := c.channel; {
	case ch.State == mac.Free && ch.Lapsed:
		m.redial(c, ch.Why) // A demand that came too late becomes a new set-up.
	case ch.State == mac.Free:
		m.end(c, ch.Why)
	case !ch.InCall || !c.relates(ch.Master) || ch.Master.Encryption != pdu.Clear:
		m.redial(c, service.Preempted.Because("another call took the channel"))
	case c.checkedBy != 0 && ch.Activity == mac.Checking && m.step.Now >= c.checkedBy:
		m.end(c, service.NoResponse)
	case c.hearing != nil && (!ch.Talking() || ch.Transaction != c.hearing.transaction):
		m.silence(c, ch.Why)
	}
}

func (m *MS) silence(c *call, why service.Reason) {
	if c.over != nil {
		c.over.recent = c.recent
	}
	c.hearing, c.recent = nil, false
	m.emit(service.Silence{Call: c.id, Why: why})
}

// hearSetup handles DM-SETUP, DM-SETUP PRES, DM-CONNECT ACK and DM-OCCUPIED
// (clauses 6.2.1.2, 6.2.2.2 and 6.2.3.2).
func (m *MS) hearSetup(ch *mac.Channel, h mac.Heard, setup *pdu.Setup) {
	m.adopt()
	c := m.call
	_, known := setup.Circuit.Circuit()
	if c == nil || c.channel != ch {
		if c = m.consider(ch, h, setup, known); c == nil {
			return
		}
	}
	switch {
	case setup.As == pdu.TypeSetupPres && !c.group && known:
		end := m.respond(h, h.Last(), &pdu.Connect{Circuit: setup.Circuit}, m.config.Timers.ResponseFrames)
		c.checkedBy = end + mac.Milliseconds(m.config.Timers.DT307) + h.Link.Detour()
	case c.hearing == nil && ch.Talking() && known:
		m.listen(c)
	}
}

// listen starts another's over.
func (m *MS) listen(c *call) {
	ch := c.channel
	talker := service.Talker{Call: c.id, Party: m.party(ch.Master.From, ch.Master.MNI, false), Priority: ch.Priority, EndToEnd: ch.Setup.EndToEnd}
	c.checkedBy, c.hearing = 0, &hearing{listener: mac.NewListener(ch, m.step.Now), transaction: ch.Transaction, talker: talker}
	m.emit(talker)
}

// consider offers the user a call that is for us, and returns it.
func (m *MS) consider(ch *mac.Channel, h mac.Heard, setup *pdu.Setup, known bool) *call {
	check := setup.As == pdu.TypeSetupPres
	as := m.addressing(h, !check && (setup.Group || h.Encryption != pdu.Clear))
	noticed := m.noticeOf(ch)
	var why service.Reason
	cause := pdu.DisconnectRejected
	switch {
	case noticed.left && noticed.transaction == ch.Transaction || m.stopping:
		return nil
	case h.Encryption != pdu.Clear:
		why, cause = service.Encrypted, pdu.DisconnectSecurity
	case as == notOurs || setup.Group != (as == asGroup):
	case as == individually && m.behindGateway(h.Route) && !h.FromGateway:
		return nil // Its caller has been connected to someone in the network.
	case !known:
		why, cause = service.Unsupported, pdu.DisconnectUnsupported
	case m.busyFor(setup.Priority):
		why = service.PartyBusy
	default:
		return m.offer(ch, h, setup)
	}
	if check && as == individually && !m.master.Active() {
		m.respond(h, h.Last(), &pdu.Disconnect{Cause: cause}, m.config.Timers.ResponseFrames)
	}
	m.overhear(ch, h, why)
	return nil
}

// busyFor reports whether what we do on the other channel matters more than a
// call of this priority.
func (m *MS) busyFor(priority service.Priority) bool {
	c := m.call
	if m.master.Active() {
		return true
	}
	return c != nil && (c.hearing != nil || c.over != nil || c.checkedBy != 0) && priority <= c.channel.Priority
}

func (m *MS) offer(ch *mac.Channel, h mac.Heard, setup *pdu.Setup) *call {
	if m.call != nil {
		m.end(m.call, service.Preempted.Because("we joined a call on the other channel"))
	}
	c := &call{
		id: service.CallID(m.newID()), group: setup.Group, circuit: setup.Circuit, channel: ch, connected: true,
		header: h.Reply(), alias: pdu.Absent, speaker: ident.TSI{MNI: m.config.Identity.MNI, SSI: h.To.SSI},
	}
	spec := service.CallSpec{
		Kind: service.IndividualCall, To: m.party(h.To, h.MNI, c.group), Priority: setup.Priority,
		EndToEnd: setup.EndToEnd, Confirmed: setup.As == pdu.TypeSetupPres,
	}
	if spec.Circuit, _ = setup.Circuit.Circuit(); c.group {
		spec.Kind, c.header.To, c.header.From, c.speaker = service.GroupCall, h.To, pdu.Absent, ident.TSI{}
	}
	m.call = c
	m.emit(service.Offered{Call: c.id, From: m.party(h.From, h.MNI, false), Spec: spec, LateEntry: setup.As == pdu.TypeOccupied})
	return c
}

// overhear tells the user, once, of a transaction that we do not follow.
func (m *MS) overhear(ch *mac.Channel, h mac.Heard, why service.Reason) {
	if noticed := m.noticeOf(ch); noticed.transaction != ch.Transaction {
		*noticed = notice{transaction: ch.Transaction}
		e := service.Overheard{From: m.party(h.From, h.MNI, false), Message: h.ShortData(), Why: why}
		if h.Encryption != pdu.Class2B {
			e.To = m.party(h.To, h.MNI, !h.ShortData() && ch.Setup.Group)
		}
		m.emit(e)
	}
}

// hearInfo passes on the talker's true identity (clause 6.2.4.3).
func (m *MS) hearInfo(ch *mac.Channel, h mac.Heard, info *pdu.Info) {
	c := m.call
	if c == nil || c.channel != ch || c.hearing == nil || h.Encryption != pdu.Clear {
		return
	}
	talker := c.hearing.talker
	if info.Holds != pdu.InfoExternal {
		talker.Party = m.partyOf(info.Caller)
	}
	if talker.Party.External = info.External; talker != c.hearing.talker {
		c.hearing.talker = talker
		m.emit(talker)
	}
	if !c.group && c.header.To.Type == pdu.PseudoSSI && info.Caller.MNI == c.header.MNI {
		c.alias = pdu.Address{SSI: info.Caller.SSI}
	}
}

// response is our answer to the master's latest message.
type response struct {
	to     mac.Heard
	link   mac.Link
	first  mac.Frame
	frames int
	end    tdma.Time
}

// respond answers a message whose last frame is given, once however many of its
// copies are heard, and returns when the answer ends.
func (m *MS) respond(h mac.Heard, last mac.Frame, answer pdu.Message, frames int) tdma.Time {
	if r := m.response; r != nil && r.to.From == h.From && h.Start() < r.link.Start(r.first, 1)-tdma.Subslot {
		return r.end
	}
	r := &response{to: h, link: m.sendingOn(h.Link), first: last + 1, frames: min(frames, m.config.Timers.DN210)}
	if r.link.Start(r.first, 1) < m.script.Until() && frames > 1 {
		r.frames = min(max(r.frames, 2), m.config.Timers.DN210) // It starts in slot 3 (clause 8.4.5.1.3).
	}
	m.response = r
	m.planResponse(answer)
	return r.end
}

func (m *MS) planResponse(answer pdu.Message) {
	r := m.response
	m.script.Clear()
	if r.end = r.link.End(r.first); m.unavailable().IsZero() {
		r.end = r.link.End(m.script.Whole(r.link, mac.Series{First: r.first, Frames: r.frames}, mac.Carry(r.to.Reply(), answer)))
	}
}

// amend replaces our answer to a message of the given type, if none of it has
// gone to the radio yet.
func (m *MS) amend(to pdu.MessageType, answer pdu.Message) bool {
	r := m.response
	if r == nil || r.to.Type != to || m.master.Active() || m.script.Sent(r.link.Start(r.first, 1)) || r.link.Start(r.first, 3) < m.script.Until() {
		return false
	}
	m.planResponse(answer)
	return true
}
