package dmcc

import (
	"cmp"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// A radio's procedures with a gateway. The text of EN 300 396-5 was not available:
// but for the order of the messages, they are inferred.

// plea is our wait for a gateway's leave to talk.
type plea struct {
	call         *call
	route        pdu.Route
	source       pdu.Address
	label        uint8
	setup        bool // of a new call; else of an over within one
	acknowledged bool
	held         bool // the gateway has been heard to reserve the channel meanwhile
	until        tdma.Time
}

func seconds(n int) tdma.Time { return tdma.Time(n) * tdma.Second }

// sendGatewaySetup asks a gateway for a new call.
func (m *MS) sendGatewaySetup(c *call, link mac.Link, first mac.Frame) {
	const labels = 16
	o := c.over
	if c.header.From == pdu.Absent {
		c.header.From, c.speaker = m.source(c.header.MNI, o.speaker), o.speaker
	}
	setup := &pdu.GSetup{
		Circuit: c.circuit, Priority: o.priority, EndToEnd: o.talker.EndToEnd, Group: c.group,
		Label: uint8(m.newID() % labels), Additional: additional(c.header, o.speaker, c.external),
	}
	if setup.Called.SSI = c.header.To.SSI; c.header.From.Type != pdu.TrueSSI {
		setup.Called.MNI = c.header.MNI // The header has none.
	}
	header := mac.Carry(pdu.Header{To: pdu.Absent, From: c.header.From, MNI: c.header.MNI}, setup)
	last := m.script.Whole(link, mac.Series{First: first, Frames: m.config.Timers.SetupFrames, Pattern: mac.AllButLast}, header)
	m.contention = contention{}
	m.plea = &plea{call: c, route: link.Route, source: header.From, label: setup.Label, setup: true, until: link.End(last) + seconds(m.config.Timers.DT301)}
}

// gatewayRequest is a changeover or pre-emption request as a gateway takes it.
func (m *MS) gatewayRequest(header pdu.Header, c *call, kind pdu.MessageType) pdu.Header {
	o := c.over
	request := &pdu.GRequest{
		As: pdu.GTxRequestType, AfterPreemption: o.preempted, Circuit: c.circuit, Priority: o.priority, EndToEnd: o.talker.EndToEnd, Group: c.group,
	}
	if kind == pdu.TypePreempt {
		request.As, request.AfterPreemption, request.Perceived = pdu.GPreemptType, false, c.channel.Perceived()
	}
	if header.To = pdu.Absent; header.From.Type == pdu.PseudoSSI && m.config.TPNI {
		request.Caller = o.speaker
	}
	return mac.Carry(header, request)
}

func (m *MS) reviewPlea() {
	if f := m.farewell; f != nil && (f.channel.State != mac.Reserved || m.call != nil) {
		m.farewell = nil
	}
	p := m.plea
	switch {
	case p == nil:
	case p.call != m.call && p.call != m.dialling || p.setup != (p.call == m.dialling):
		m.plea = nil
	case m.step.Now < p.until && !m.holdLapsed(p):
	case p.setup && (!p.acknowledged || m.step.Now < p.until):
		m.plea, p.call.waitUntil = nil, 0
		m.ignoredBy(p.route, &p.call.attempt)
	default:
		m.refused(service.NoResponse.Because("the gateway did not say in time whether we may talk"))
	}
}

// holdLapsed reports whether the gateway has let go of the channel that it held
// for our new call, which means that we missed its answer.
func (m *MS) holdLapsed(p *plea) bool {
	if !p.setup || !p.acknowledged {
		return false
	}
	for _, ch := range m.carrier.Channels() {
		if ch.State != mac.Free && ch.Link.Route == p.route {
			p.held = p.held || ch.State == mac.Reserved
			return false
		}
	}
	return p.held
}

func (m *MS) refused(why service.Reason) {
	p := m.plea
	if m.plea, m.askedUntil = nil, 0; p.setup {
		m.end(p.call, why)
	} else {
		m.dropOver(p.call, why)
	}
}

// hearGateway handles a gateway-specific message, and reports whether h is one.
func (m *MS) hearGateway(h mac.Heard) bool {
	if h.Type != pdu.TypeGateway {
		return false
	}
	if !m.behindGateway(h.Route) || !h.FromGateway && h.To == pdu.Absent || h.Fragments > 0 || m.master.Active() || m.hearRegistrar(h) {
		return true
	}
	if c := m.call; m.plea == nil && c != nil && h.To == m.asked.From && m.step.Now < m.askedUntil && h.Route == c.channel.Link.Route {
		// The first answer to a request within the call.
		m.plea, m.askedUntil = &plea{call: c, route: h.Route, source: h.To, until: m.step.Now + seconds(m.config.Timers.DT309)}, 0
	}
	p := m.plea
	if p == nil || h.To != p.source || h.Route != p.route {
		m.track()
		return true
	}
	switch answer := h.Message.(type) {
	case *pdu.GAck:
		m.hearGatewayAck(p, answer)
	case *pdu.GAccept:
		if answer.As != pdu.GConnectType || answer.Label == p.label {
			m.hearGatewayAccept(p, h)
		}
	case *pdu.GReject:
		m.refused(gatewayRejectReason(answer.Cause))
	case *pdu.GRelease:
		m.refused(gatewayReleaseReason(answer.Cause))
	}
	return true
}

func (m *MS) hearGatewayAck(p *plea, ack *pdu.GAck) {
	t := m.config.Timers
	wait := t.DT309
	switch {
	case ack.Incomplete:
		p.until = m.step.Now // Ask again.
		return
	case p.setup:
		wait = t.DT302
	case p.call.hearing != nil:
		wait = t.DT308
	}
	p.acknowledged, p.until = true, m.step.Now+seconds(cmp.Or(ack.Wait.Seconds(), wait))
}

// hearGatewayAccept starts our over. If the user has let go meanwhile, an empty
// one hands the channel back.
func (m *MS) hearGatewayAccept(p *plea, h mac.Heard) {
	c, ch := p.call, m.carrier.Channel(h.Usage)
	m.plea = nil
	if !p.setup {
		if m.track(); m.call != c || c.channel != ch {
			return
		}
	} else if m.call != nil {
		m.end(m.call, service.Preempted.Because("we needed the channel for something else"))
	}
	if c.over == nil {
		c.over = m.emptyOver(c)
	}
	link, first := m.following(h, h.Route, 0)
	m.seize(bid{call: c, within: !p.setup}, ch, link, first)
}

func gatewayRejectReason(cause pdu.GatewayRejectCause) service.Reason {
	switch cause {
	case pdu.GRejectByNetwork:
		return service.RefusedByNetwork
	case pdu.GRejectTransmission:
		return service.NoService.Because("the gateway cannot reach the network")
	case pdu.GRejectInvalid:
		return service.Invalid.Because("the gateway takes the request to be invalid")
	default:
		return service.NotPermitted.Because("the gateway refused")
	}
}

func gatewayReleaseReason(cause pdu.GatewayReleaseCause) service.Reason {
	if cause == pdu.GReleaseCallTimer {
		return service.TimeLimit
	}
	return service.SignalLost.Because("the gateway lost the call in the network")
}

// farewell is our wish to clear an individual call that a gateway holds in
// reservation, and would else keep up in the network. Only a master can release a
// call, so we ask for a changeover first.
type farewell struct {
	channel *mac.Channel
	header  pdu.Header
}

func (m *MS) sayFarewell(ch *mac.Channel, h mac.Heard) bool {
	header := m.farewell.header
	m.farewell = nil
	link, first := m.following(h, h.Route, 0)
	m.becomeMaster(ch, link, first)
	m.master.Header = header
	m.master.Release(pdu.ReleaseByUser)
	return true
}
