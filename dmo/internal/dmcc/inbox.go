package dmcc

import (
	"errors"
	"slices"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// Direct mode does not number its messages, so the same one again within these
	// times of its last copy is taken for a repeat. The first covers two retries
	// for want of an acknowledgement.
	acknowledgedRepeatWindow   = 5 * tdma.Second
	unacknowledgedRepeatWindow = 2 * tdma.Second
	maxRemembered              = 32
	// MaxReplyBits is the most type 4 data that an acknowledgement carries.
	MaxReplyBits = 261
	// maxCheckedReplyBits is the most that leaves room for an FCS.
	maxCheckedReplyBits = 229
)

// inbox is the state of short data reception (clause 6.3.2).
type inbox struct {
	partial *mac.Reassembly
	recent  []delivery
}

// delivery is a message that the user has been given.
type delivery struct {
	message service.Message
	until   tdma.Time
	reply   *pdu.SDSAck
}

func (d delivery) is(m service.Message) bool {
	return d.message.From == m.From && d.message.To == m.To && d.message.Type == m.Type && slices.Equal(d.message.Data, m.Data)
}

// addressed says how short data reaches us. Within our call that includes a
// temporary group and a pseudo address.
func (m *MS) addressed(h mac.Heard) addressing {
	switch c := m.call; {
	case c == nil || !c.relates(h.Header):
		return m.addressing(h, h.Type == pdu.TypeSDSUData)
	case c.group:
		return asGroup
	}
	return individually
}

func (m *MS) hearShortData(ch *mac.Channel, h mac.Heard) {
	as := m.addressed(h)
	switch {
	case h.Stolen && (as == notOurs || h.Encryption != pdu.Clear || h.Type != pdu.TypeSDSUData):
	case h.Encryption != pdu.Clear:
		if as == individually && h.Type == pdu.TypeSDSData && !m.master.Active() {
			m.respond(h, h.Final(), &pdu.Reject{Cause: pdu.RejectSecurity}, m.config.Timers.RejectFrames)
		}
		m.overhear(ch, h, service.Encrypted)
	case as == notOurs:
		m.overhear(ch, h, service.Reason{})
	case h.Fragments > 0:
		m.inbox.partial = mac.NewReassembly(h)
	default:
		m.receiveShortData(h, h.Last())
	}
}

func (m *MS) reassemble(rx *air.Rx) {
	if r := m.inbox.partial; r != nil && r.Receive(rx) {
		m.reassembled(r)
	}
}

func (m *MS) reassemblyTimers() {
	if r := m.inbox.partial; r != nil && r.Overdue(m.step.Now) {
		m.reassembled(r)
	}
}

func (m *MS) reassembled(r *mac.Reassembly) {
	m.inbox.partial = nil
	ch := m.carrier.Channel(r.Usage)
	switch {
	case r.Type == pdu.TypeSDSAck:
		m.acknowledged(r.Heard, r.Link.End(r.Ends))
	case r.Aborted:
	case r.Type == pdu.TypeGateway:
		m.gateway.hearWhole(r.Heard)
	case r.Err == nil || ch.State == mac.Occupied && ch.Master.From == r.From:
		m.receiveShortData(r.Heard, r.Ends)
	}
}

// receiveShortData delivers and acknowledges a message that ended in frame last.
func (m *MS) receiveShortData(h mac.Heard, last mac.Frame) {
	sds, _ := h.Message.(*pdu.SDS)
	as, frames := m.addressed(h), m.config.Timers.ResponseFrames
	var answer pdu.Message
	switch {
	case h.Err == nil:
		answer = m.deliverShortData(h, sds, as, h.Link.End(last))
	case errors.Is(h.Err, mac.ErrIncomplete):
		answer, frames = &pdu.SDSAck{Ack: pdu.AckIncomplete}, 1 // clause 8.5.6.2 f
	case sds.FCS && !errors.Is(h.Err, pdu.ErrReserved):
		answer = &pdu.SDSAck{Ack: pdu.AckFCSFailed}
	default:
		answer, frames = &pdu.Reject{Cause: pdu.RejectNoShortData}, m.config.Timers.RejectFrames
	}
	if h.Err != nil && h.Fragments > 0 && !errors.Is(h.Err, mac.ErrIncomplete) {
		m.faults++
	}
	// What another radio sends to a gateway, the gateway acknowledges.
	gateways := m.behindGateway(h.Route) && !h.FromGateway
	if h.Type == pdu.TypeSDSData && as == individually && !m.master.Active() && !gateways {
		m.respond(h, last, answer, frames)
	}
}

// deliverShortData gives a message to the user unless it is a repeat, and returns
// its acknowledgement.
func (m *MS) deliverShortData(h mac.Heard, sds *pdu.SDS, as addressing, end tdma.Time) *pdu.SDSAck {
	message := service.Message{
		From: m.party(h.From, h.MNI, false), To: m.party(h.To, h.MNI, as == asGroup), Group: as == asGroup,
		Type: sds.Data.Kind, Data: sds.Data.Bits, Priority: sds.Priority, Acknowledged: sds.Acknowledged,
	}
	if sds.Additional.HasCaller() {
		message.From = m.partyOf(sds.Additional.Caller)
	}
	if message.To.Pseudo && m.call != nil {
		message.To = m.partyOf(m.call.speaker)
	}
	if h.FromGateway {
		message.From.External = sds.Additional.External
	} else {
		message.To.External = sds.Additional.External
	}
	until := end + unacknowledgedRepeatWindow
	if sds.Acknowledged {
		until = end + acknowledgedRepeatWindow
	}
	in := &m.inbox
	in.recent = slices.DeleteFunc(in.recent, func(d delivery) bool { return d.until < h.Start() })
	if i := slices.IndexFunc(in.recent, func(d delivery) bool { return d.is(message) }); i >= 0 {
		in.recent[i].until = until
		return in.recent[i].reply
	}
	// Only the sender's last message can be repeated: A, B, A is three messages.
	in.recent = slices.DeleteFunc(in.recent, func(d delivery) bool {
		return d.message.From == message.From && d.message.To == message.To && !d.message.Acknowledged
	})
	in.recent = append(in.recent[max(0, len(in.recent)+1-maxRemembered):], delivery{message, until, &pdu.SDSAck{}})
	message.Data = slices.Clone(message.Data)
	m.emit(service.Received{Message: message})
	return in.recent[len(in.recent)-1].reply
}

// Reply puts a status or short data into the acknowledgement of the message
// just Received, where its sender finds it as MessageOutcome.Reply. That is
// possible until the next Advance at least.
func (m *MS) Reply(kind service.MessageType, data bitfield.Bits) error {
	if err := (service.Message{Type: kind, Data: data}).Validate(); err != nil {
		return err
	}
	if kind > service.Type4 || len(data) > MaxReplyBits {
		return service.Invalid.Because("an acknowledgement carries a status, or short data of at most %d bits", MaxReplyBits)
	}
	ack := &pdu.SDSAck{
		FCS: m.config.FCS && kind == service.Type4 && len(data) <= maxCheckedReplyBits,
		Ack: pdu.AckWithData, Data: pdu.UserData{Kind: kind, Bits: slices.Clone(data)},
	}
	recent := m.inbox.recent
	if len(recent) == 0 || !recent[len(recent)-1].message.Acknowledged || !m.amend(pdu.TypeSDSData, ack) {
		return service.TimeLimit.Because("no acknowledgement is waiting to be sent")
	}
	recent[len(recent)-1].reply = ack
	return nil
}
