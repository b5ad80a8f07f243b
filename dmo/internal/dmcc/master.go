package dmcc

import (
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/service"
)

// talk gives a call's over to the master, which has just begun or can continue.
func (m *MS) talk(c *call) {
	o := c.over
	if c.group && c.connected && (o.speaker != c.speaker || m.master.Phase != mac.Reservation) {
		c.header.From, c.speaker = m.source(c.header.MNI, o.speaker), o.speaker
	}
	if o.talker.Info = (pdu.Header{}); m.config.TPNI && !names(c.header, o.speaker) {
		o.talker.Info = mac.Carry(pdu.Header{To: c.header.To, From: pdu.Absent, MNI: c.header.MNI}, &pdu.Info{Caller: o.speaker})
	}
	setup := pdu.Setup{As: pdu.TypeSetup, Circuit: c.circuit, Priority: o.priority, EndToEnd: o.talker.EndToEnd, Group: c.group}
	if c.confirmed && !c.connected && !m.behindGateway(m.master.Link.Route) {
		setup.As = pdu.TypeSetupPres
	}
	o.onAir = true
	m.master.Call(c.header, setup, o.talker)
}

// onAir is our call if the master has its over.
func (m *MS) onAir() *call {
	if c := m.call; c != nil && c.over != nil && c.over.onAir {
		return c
	}
	return nil
}

// reported takes the master's reports.
func (m *MS) reported(r mac.Report) {
	if p := m.sending(); p != nil {
		m.reportedOfPost(p, r)
		return
	}
	c := m.onAir()
	if c == nil {
		return
	}
	switch r {
	case mac.Granted:
		m.connect(c)
		if c.over.granted, c.attempt = true, (attempt{external: c.external}); !c.over.silent {
			m.emit(service.FloorGranted{Call: c.id})
		}
	case mac.Ceased:
		m.dropOver(c, service.Finished)
	case mac.TimedOut:
		m.dropOver(c, service.TimeLimit)
	case mac.Unanswered:
		m.master.Release(pdu.ReleaseUnreachable)
		if c.unanswered, c.retry = c.unanswered+1, true; c.unanswered < m.config.Timers.DN303 {
			m.redial(c, service.Unreachable)
		} else {
			m.end(c, service.Unreachable)
		}
	case mac.NotRepeated:
		m.ignoredBy(m.master.Link.Route, &c.attempt)
		m.redial(c, errNoRepeater)
	default:
	}
}

// hearAsMaster handles a DSB while we are master, and reports whether it is
// done with: it is not if it is on the other channel or made us give way.
func (m *MS) hearAsMaster(h mac.Heard) bool {
	m.master.Hear(h)
	link, own := m.master.Link, m.master.Header.From
	switch {
	case h.Usage != link.Usage && h.Usage != pdu.NormalMode && link.Usage != pdu.NormalMode:
		return false
	case h.Message == nil || h.From == own || h.FromGateway && m.gateway != nil:
	case h.To == own && !h.Opens() && h.Type != pdu.TypeOccupied:
		if h.Route == link.Route && h.MasterLink == link.MasterLink {
			m.hearSlave(h)
		}
	case m.outranked(h):
		m.giveWay(service.Preempted)
		return false
	default:
		m.carrier.Doubt(h)
	}
	return true
}

// outranked reports whether another master's signalling should make us give up
// the channel (clause 8.4.2.3).
func (m *MS) outranked(h mac.Heard) bool {
	priority, occupies := h.Occupation()
	switch repeated := h.Communication.Repeated(); {
	case !occupies || repeated && h.MasterLink:
		return false
	case m.master.Alone:
		return true // We took the carrier for free, and have sent nothing yet.
	case repeated && h.Route == m.master.Link.Route:
		return m.master.Phase != mac.Leaving // The repeater has chosen the other.
	case m.master.Phase == mac.Reservation:
		return m.master.Priority < service.Emergency || priority == service.Emergency || m.call != nil && m.call.relates(h.Header)
	}
	return mac.Preempts(priority, m.master.Priority)
}

func (m *MS) giveWay(why service.Reason) {
	m.master.Abort(why)
	if p := m.sending(); p != nil {
		p.onAir = false
	}
	switch c := m.onAir(); {
	case c == nil:
	case !c.connected:
		m.redial(c, service.ChannelBusy)
	case c.over.granted:
		m.dropOver(c, why)
	default:
		c.over.onAir = false
	}
}

// hearSlave handles a request or an answer addressed to us as master.
func (m *MS) hearSlave(h mac.Heard) {
	if h.Encryption != pdu.Clear && h.Type != pdu.TypePreempt {
		return
	}
	switch message := h.Message.(type) {
	case *pdu.TxRequest:
		m.hearChangeover(h)
	case *pdu.Preempt:
		m.hearPreemption(h, message)
	case *pdu.TimingRequest:
		m.master.Retime(h, message.Adjustment)
	case *pdu.Connect:
		m.hearConnect(h, message)
	case *pdu.Disconnect:
		if c := m.onAir(); c != nil && m.master.Awaiting() {
			m.master.Answered(h.End())
			m.master.Release(pdu.ReleaseRejected)
			m.end(c, disconnectReason(message.Cause))
		}
	case *pdu.SDSAck, *pdu.Reject:
		m.hearAcknowledgement(h)
	}
}

// admits reports whether the sender of a request may be in our call, and notes
// the address that a peer has chosen.
func (m *MS) admits(h mac.Heard) bool {
	c := m.call
	switch {
	case c == nil || c.group || h.From == c.header.To || h.From == c.alias:
	case h.From.Type == pdu.PseudoSSI || c.header.To.Type == pdu.PseudoSSI:
		c.alias = h.From
	default:
		return false
	}
	return true
}

// hearChangeover answers DM-TX REQUEST (clause 6.2.5.1 b).
func (m *MS) hearChangeover(h mac.Heard) {
	switch {
	case m.master.Phase == mac.SettingUp || m.master.Phase == mac.Occupation:
		m.master.Aside(h, &pdu.Reject{Cause: pdu.RejectMasterRestarts})
	case m.master.Phase != mac.Reservation:
	case m.gateway != nil && m.gateway.petition != nil:
	case !m.admits(h):
		m.master.Aside(h, &pdu.Reject{Cause: pdu.RejectInvalid})
	default:
		m.master.Accept(h)
	}
}

// hearPreemption answers DM-PREEMPT (clauses 6.2.4.1 a and 6.2.5.1 a).
func (m *MS) hearPreemption(h mac.Heard, request *pdu.Preempt) {
	if !mac.Preempts(request.Priority, m.master.Priority) || !request.NewCall && !m.admits(h) {
		if m.master.Phase == mac.Occupation || m.master.Phase == mac.Reservation {
			m.master.Aside(h, &pdu.Reject{Cause: pdu.RejectInvalid})
		}
		return
	}
	switch c := m.call; {
	case !m.master.Accept(h) || c == nil:
	case request.NewCall:
		m.end(c, service.Preempted)
	case m.onAir() != nil:
		m.dropOver(c, service.Preempted)
	}
}

// hearConnect ends a presence check (clause 6.2.2.1). The called radio may offer
// a lower interleaving depth, and nothing else.
func (m *MS) hearConnect(h mac.Heard, connect *pdu.Connect) {
	c := m.onAir()
	if c == nil || !m.master.Awaiting() || !m.admits(h) {
		return
	}
	m.master.Answered(h.End())
	asked, _ := c.circuit.Circuit()
	offered, known := connect.Circuit.Circuit()
	if !known || offered.BitRate != asked.BitRate || offered.Interleaving > asked.Interleaving {
		m.master.Release(pdu.ReleaseUnacceptable)
		m.end(c, service.Unsupported.Because("the called radio offered another service"))
		return
	}
	was := c.over.talker
	talker := mac.NewTalker(connect.Circuit, was.EndToEnd)
	talker.Queue, talker.Ending, talker.Info = was.Queue, was.Ending, was.Info
	c.circuit, c.over.talker = connect.Circuit, talker
	m.master.Confirm(connect.Circuit, talker)
}

func disconnectReason(cause pdu.DisconnectCause) service.Reason {
	switch cause {
	case pdu.DisconnectNoEndToEnd:
		return service.Unsupported.Because("the called radio has no end-to-end encryption")
	case pdu.DisconnectUnsupported:
		return service.Unsupported.Because("the called radio does not support this service")
	case pdu.DisconnectCipherKey, pdu.DisconnectNeedsEndToEnd, pdu.DisconnectSecurity:
		return service.Rejected.Because("the called radio requires encryption")
	case pdu.DisconnectQuality:
		return service.Rejected.Because("the called radio hears us too poorly")
	default:
		return service.Rejected
	}
}
