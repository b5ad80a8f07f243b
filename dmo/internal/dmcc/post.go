package dmcc

import (
	"slices"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// maxPosts bounds the messages that wait to be sent.
const maxPosts = 32

// post is a message of ours until its outcome is known (clause 6.3.1).
type post struct {
	id      service.MessageID
	message service.Message
	header  pdu.Header
	speaker ident.TSI

	onAir     bool // the master has it
	inCall    bool
	held      bool        // it has waited for an over to end
	thief     *mac.Talker // that is to steal a slot for it
	stolen    int         // how often that has been done
	withdrawn bool
	damaged   int // attempts that arrived in part
	attempt
}

// Post implements service.Terminal.
//
// A message for the group or peer of our call is sent within that call: by
// stealing while we talk, or as a transaction of its own. Any other waits for a
// free channel, or pre-empts if its priority allows. Messages to a group are
// never acknowledged.
func (m *MS) Post(message service.Message) (service.MessageID, error) {
	switch why := m.unavailable(); {
	case !why.IsZero():
		return 0, why
	case message.Type > service.Type4 || message.Priority > service.Emergency:
		return 0, service.Invalid.Because("the message has an unknown type or priority")
	case len(m.posts) >= maxPosts:
		return 0, service.QueueFull
	}
	if err := message.Validate(); err != nil {
		return 0, err
	}
	header, err := m.destination(message.To, message.Group)
	if err != nil {
		return 0, err
	}
	message.Data, message.Acknowledged = slices.Clone(message.Data), message.Acknowledged && !message.Group
	p := &post{id: service.MessageID(m.newID()), message: message, header: header, speaker: m.identity(message.From)}
	p.header.From, p.external = m.source(header.MNI, p.speaker), message.To.External
	m.posts = append(m.posts, p)
	return p.id, nil
}

// Withdraw implements service.Terminal.
func (m *MS) Withdraw(id service.MessageID) {
	for _, p := range m.posts {
		p.withdrawn = p.withdrawn || p.id == id
	}
}

func (m *MS) withinCall(p *post) bool {
	c := m.call
	return c != nil && c.connected && c.group == p.message.Group && c.reaches(p.header) && p.external == ""
}

// sending is the post that the master has.
func (m *MS) sending() *post {
	if i := slices.IndexFunc(m.posts, func(p *post) bool { return p.onAir }); i >= 0 {
		return m.posts[i]
	}
	return nil
}

func (m *MS) finish(p *post, outcome service.MessageOutcome) {
	m.posts = slices.DeleteFunc(m.posts, func(other *post) bool { return other == p })
	outcome.Message = p.id
	m.emit(outcome)
}

// compose is the PDU for p under a header (clauses 6.3.3 and 6.3.4).
func (m *MS) compose(p *post, header pdu.Header) pdu.SDS {
	sds := pdu.SDS{
		Acknowledged: p.message.Acknowledged, SDSOccupied: pdu.SDSOccupied{Priority: p.message.Priority},
		FCS: m.config.FCS && p.message.Type == service.Type4, Data: pdu.UserData{Kind: p.message.Type, Bits: p.message.Data},
	}
	sds.Additional = additional(header, p.speaker, p.external)
	return sds
}

// additional is the addresses that a header cannot give.
func additional(header pdu.Header, speaker ident.TSI, external string) pdu.Additional {
	var a pdu.Additional
	if a.External = external; external != "" {
		a.Holds = pdu.AdditionalExternal
	}
	if !names(header, speaker) {
		a.Holds, a.Caller = a.Holds+pdu.AdditionalCaller, speaker
	}
	return a
}

func (m *MS) sendPost(p *post, inCall bool) {
	header := p.header
	if c := m.call; inCall && c != nil {
		if c.group && m.master.Phase == mac.SettingUp {
			c.header.From, c.speaker = p.header.From, p.speaker
		}
		header = c.header
	}
	sds := m.compose(p, header)
	p.onAir, p.inCall, sds.InCall = true, inCall, inCall
	m.master.Send(header, sds)
}

// steal sends a post in a slot of our over, if it fits (clause 6.3.1.3).
func (m *MS) steal(p *post) bool {
	c := m.onAir()
	if c == nil || m.master.Phase != mac.Occupation || p.message.Acknowledged || !c.over.talker.CanSteal() {
		return false
	}
	header := c.header
	sds := m.compose(p, header)
	header.From = pdu.Absent
	pdus, fits := pdu.Steal(mac.Carry(header, &sds), m.master.Link.Communication)
	if fits {
		p.thief = c.over.talker
		p.thief.Steal(pdus)
	}
	return fits
}

func (m *MS) reviewPosts() {
	for _, p := range slices.Clone(m.posts) {
		if p.waitUntil == 0 {
			p.waitUntil = m.step.Now + tdma.FromDuration(m.config.MessageWait) + surveyGrace
		}
		p.onAir = p.onAir && m.master.Active() // A release may have overtaken it.
		p.held = p.held || m.call != nil && m.call.hearing != nil
		switch {
		case p.thief != nil && !p.thief.Stealing():
			if p.thief, p.stolen = nil, p.stolen+1; p.stolen >= m.config.Timers.DN314 {
				m.finish(p, service.MessageOutcome{})
			}
		case p.thief != nil && m.master.Phase != mac.Occupation:
			p.thief = nil // The over was cut short.
		case p.onAir || p.thief != nil:
		case p.withdrawn:
			m.finish(p, service.MessageOutcome{Failure: service.Cancelled})
		case m.step.Now > p.waitUntil:
			m.finish(p, service.MessageOutcome{Failure: service.ChannelBusy})
		}
	}
}

func (m *MS) reportedOfPost(p *post, r mac.Report) {
	switch r {
	case mac.Sent:
		m.finish(p, service.MessageOutcome{})
	case mac.Aborted:
		m.finish(p, service.MessageOutcome{Failure: service.Preempted})
	case mac.NotRepeated:
		p.onAir = false
		m.ignoredBy(m.master.Link.Route, &p.attempt)
	case mac.Unanswered:
		switch p.unanswered++; {
		case p.unanswered >= m.config.Timers.DN316:
			m.finish(p, service.MessageOutcome{Failure: service.Unreachable})
		case p.inCall:
			m.resend(p)
		default:
			if p.onAir, p.retry = false, true; m.behindGateway(m.master.Link.Route) && m.config.Path.Via == ViaAuto {
				m.ignoredBy(m.master.Link.Route, &p.attempt)
			}
		}
	default:
	}
}

// resend is an immediate retransmission, unless we have given the channel away.
func (m *MS) resend(p *post) {
	if m.master.Phase == mac.Leaving {
		m.finish(p, service.MessageOutcome{Failure: service.Preempted})
		return
	}
	m.sendPost(p, p.inCall)
}

// hearAcknowledgement handles DM-SDS ACK or DM-REJECT (clause 6.3.1.1.2).
func (m *MS) hearAcknowledgement(h mac.Heard) {
	switch {
	case m.sending() == nil || !m.master.Awaiting():
	case h.Fragments > 0:
		m.inbox.partial = mac.NewReassembly(h)
		m.master.Extend(h.Link.End(h.Final()))
	default:
		m.acknowledged(h, h.End())
	}
}

func (m *MS) acknowledged(h mac.Heard, end tdma.Time) {
	p := m.sending()
	if p == nil || !m.master.Awaiting() {
		return
	}
	m.master.Answered(end)
	ack, _ := h.Message.(*pdu.SDSAck)
	switch reject, rejected := h.Message.(*pdu.Reject); {
	case rejected:
		m.finish(p, service.MessageOutcome{Failure: rejectReason(reject.Cause)})
	case h.Err == nil && ack != nil && ack.Ack <= pdu.AckWithData:
		m.finish(p, service.MessageOutcome{Confirmed: !h.FromGateway, Reply: ack.Data.Bits, ReplyType: ack.Data.Kind})
	case p.damaged+1 < m.config.Timers.DN315:
		p.damaged++
		m.resend(p)
	case h.Err != nil && h.Fragments > 0:
		// Only a positive acknowledgement carries data: ours arrived, theirs did not.
		m.finish(p, service.MessageOutcome{Confirmed: !h.FromGateway})
	default:
		m.finish(p, service.MessageOutcome{Failure: service.Failed.Because("the message kept arriving damaged")})
	}
}
