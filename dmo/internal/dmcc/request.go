package dmcc

import (
	"time"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// request is a random access attempt for a bid.
type request struct {
	bid    bid
	kind   pdu.MessageType
	header pdu.Header
	access *mac.Access
}

// ask goes on with the attempt of the last step, or starts another if the bid or
// the master has changed.
func (m *MS) ask(b bid, ch *mac.Channel, kind pdu.MessageType, r *request) {
	if r == nil || r.bid != b || r.kind != kind || r.header.To != ch.Master.From {
		r = m.newRequest(b, ch, kind)
	}
	if m.request = r; r.access.Failed(m.step.Now) {
		m.lose(b, service.NoResponse)
		return
	}
	if p, due := r.access.Due(m.step); due {
		m.asked, m.askedUntil = r.header, m.step.Now+2*tdma.Multiframe
		header := mac.Carry(r.header, m.requestFor(b, ch, kind))
		if b.within && b.call != nil && ch.Link.FromGateway && m.gateway == nil {
			header = m.gatewayRequest(r.header, b.call, kind)
		}
		m.script.Sync(m.sendingOn(ch.Link), p, pdu.Sync{Header: header})
	}
}

func (m *MS) newRequest(b bid, ch *mac.Channel, kind pdu.MessageType) *request {
	header := pdu.Header{To: ch.Master.From, MNI: ch.Master.MNI}
	switch {
	case b.farewell != nil:
		header.From = b.farewell.header.From
	case b.within && !m.call.group:
		header.From = m.call.header.From
	case m.asked.To == header.To && m.step.Now < m.askedUntil:
		header.From = m.asked.From
	default:
		header.From = m.source(header.MNI, m.config.Identity)
	}
	terms := mac.Request{Type: kind, Priority: b.priority, Held: b.post != nil && b.post.held}
	if b.within && b.call != nil {
		terms.Held, terms.Recent = b.call.over.held && !b.call.over.preempted, b.call.over.recent
		b.call.over.contending = kind == pdu.TypeTxRequest
	}
	return &request{bid: b, kind: kind, header: header, access: mac.NewAccess(&m.config.Timers, m.random, ch, terms, m.step.Now)}
}

func (m *MS) requestFor(b bid, ch *mac.Channel, kind pdu.MessageType) pdu.Message {
	var adjustment pdu.Adjustment
	if m.timing != nil {
		adjustment = m.timing.adjustment
	}
	if kind == pdu.TypeTimingRequest {
		return &pdu.TimingRequest{Adjustment: adjustment}
	}
	if kind == pdu.TypeTxRequest {
		return &pdu.TxRequest{Adjustment: adjustment, Priority: b.priority}
	}
	terms := pdu.PreAccept{Adjustment: adjustment, NewCall: !b.within}
	switch gateway := m.gateway != nil && ch.Link.Communication.Gateway(); {
	case b.post != nil:
		terms.Purpose = pdu.PreemptForShortData
	case gateway && b.within && b.call != nil:
		terms.Purpose = pdu.PreemptTMOInterruption
	case gateway:
		terms.Purpose = pdu.PreemptByGateway
	}
	return &pdu.Preempt{Perceived: ch.Perceived(), PreAccept: terms, Priority: b.priority}
}

// hearAnswer handles the master's answer to our request, and reports whether it
// has made us master.
func (m *MS) hearAnswer(h mac.Heard) bool {
	if h.To != m.asked.From || h.From != m.asked.To || m.step.Now >= m.askedUntil || m.master.Active() {
		return false
	}
	switch answer := h.Message.(type) {
	case *pdu.TxAccept:
		return m.win(h, pdu.PreAccept{Adjustment: answer.Adjustment})
	case *pdu.PreAccept:
		return m.win(h, *answer)
	case *pdu.Reject:
		if r := m.request; r != nil && (r.kind == pdu.TypePreempt || r.bid.post == nil) {
			m.askedUntil = 0
			m.lose(r.bid, rejectReason(answer.Cause))
		}
	case *pdu.TimingAck:
		if answer.Accepted {
			m.timing = nil
		} else if m.timing != nil {
			m.lose(bid{}, service.Rejected)
		}
	}
	return false
}

// win uses an acceptance for the most urgent bid that it suits (clause 8.5.6.2 c).
func (m *MS) win(h mac.Heard, terms pdu.PreAccept) bool {
	ch := m.carrier.Channel(h.Usage)
	if m.farewell != nil {
		return m.sayFarewell(ch, h)
	}
	interrupted := m.interruption != nil && !h.Communication.Gateway() // A gateway takes the reservation itself.
	m.askedUntil, m.interruption = 0, nil
	if c := m.call; c != nil && c.channel == ch && !terms.NewCall {
		if c.hearing != nil {
			m.silence(c, ch.Why)
		}
		if interrupted && c.over == nil {
			c.over = m.emptyOver(c)
		}
	} else {
		m.track()
	}
	for _, b := range m.bids() {
		if b.within != terms.NewCall && (!b.within || m.joined() == ch) {
			return m.takeOver(b, ch, h, terms.Adjustment)
		}
	}
	return false
}

// takeOver starts on the old master's timing, after its last acceptance.
func (m *MS) takeOver(b bid, ch *mac.Channel, h mac.Heard, adjustment pdu.Adjustment) bool {
	route := h.Route
	if !b.within {
		header, history := b.addressing()
		var err error
		if route, err = m.route(header, *history); err != nil {
			return false
		}
	}
	link, first := m.following(h, route, adjustment)
	m.begin(b, ch, link, first)
	return true
}

// following is the link and the first frame of the master that h makes way for.
func (m *MS) following(h mac.Heard, route pdu.Route, adjustment pdu.Adjustment) (mac.Link, mac.Frame) {
	link := m.masterLink(route, h.Link.Across().Delayed(adjustment.Delay()))
	return link, link.FirstFrame(max(h.End(), m.script.Until()))
}

func rejectReason(cause pdu.RejectCause) service.Reason {
	switch cause {
	case pdu.RejectMasterRestarts:
		return service.ChannelBusy.Because("the last talker is talking again")
	case pdu.RejectNoShortData:
		return service.Unsupported.Because("the called radio does not take this short data")
	case pdu.RejectGatewayNoShortData, pdu.RejectByGateway:
		return service.NotPermitted.Because("the gateway refused")
	case pdu.RejectSecurity:
		return service.Rejected.Because("the other radio requires encryption")
	default:
		return service.Rejected
	}
}

// interruption is our wish to stop one over.
type interruption struct {
	channel     *mac.Channel
	transaction uint64
	priority    service.Priority
}

// Interrupt implements service.Interrupter. It pre-empts at the lowest priority
// that will do, and then reserves the channel for the call. If the call is
// released meanwhile, the pre-emption clears it for everyone.
func (m *MS) Interrupt(id service.CallID, _ service.Reason) error {
	c, err := m.findUsable(id)
	switch {
	case err != nil:
		return err
	case c.hearing == nil:
		return service.Invalid.Because("nobody else is talking")
	case c.channel.Priority == service.Emergency:
		return service.NotPermitted.Because("an emergency over cannot be pre-empted")
	}
	if m.interruption == nil {
		m.interruption = &interruption{c.channel, c.channel.Transaction, max(service.Preemptive, c.channel.Priority+1)}
	}
	return nil
}

func (m *MS) reviewInterruption() {
	if i := m.interruption; i != nil && (!i.channel.Talking() || i.channel.Transaction != i.transaction) {
		m.interruption = nil
	}
}

type timingWish struct{ adjustment pdu.Adjustment }

// RequestTiming asks the master of our call to delay the channel's timing, by
// less than a multiframe (clause 8.4.7.15). If we ask for the floor meanwhile,
// that request carries it. A Notice tells if it fails.
func (m *MS) RequestTiming(id service.CallID, delay time.Duration) error {
	c, steps := m.find(id), (tdma.FromDuration(delay)+pdu.AdjustmentStep/2)/pdu.AdjustmentStep
	switch why := m.unavailable(); {
	case c == nil || c.channel == nil:
		return service.NoSuchCall
	case !why.IsZero():
		return why
	case steps < 1 || steps > tdma.Time(pdu.MaxAdjustment):
		return service.Invalid.Because("a timing change is a delay of less than a multiframe, not %v", delay)
	case c.channel.Own || c.channel.Link.Usage != pdu.NormalMode || c.channel.Link.Communication != pdu.Direct:
		return service.NotPermitted.Because("only a slave in a direct call in normal mode may ask for a timing change")
	}
	m.timing = &timingWish{pdu.Adjustment(steps)}
	return nil
}

func (m *MS) askForTiming(r *request) {
	switch ch := m.joined(); {
	case m.timing == nil || m.call.over != nil:
	case !ch.TakesTiming() && r == nil:
		m.lose(bid{}, service.NotPermitted.Because("the master does not invite it"))
	default:
		m.ask(bid{within: true}, ch, pdu.TypeTimingRequest, r)
	}
}
