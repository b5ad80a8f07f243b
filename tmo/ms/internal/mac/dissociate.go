package mac

import (
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// lateEntryAfter is how long traffic must have run for its call to be an old one.
const lateEntryAfter = 6 * tdma.SlotsPerFrame

// inbound is a downlink TM-SDU for one of our addresses (clause 23.4.3.1.1).
type inbound struct {
	Indication
	header pdu.Address // with any usage marker or event label
	idle   int         // slots since its last fragment
}

// ending is what the last PDU of a TM-SDU may carry.
type ending struct {
	grant            *pdu.Grant
	grantOnAllocated bool
	allocation       *pdu.Allocation
}

// dissociate acts on one MAC PDU of channel c.
func (m *MAC) dissociate(c *channel, at tdma.Position, p pdu.MAC) {
	if payload := pdu.PayloadOf(p); payload != nil && payload.Overlong {
		m.Counters.Malformed++
	}
	if !m.Camped() {
		return
	}
	switch p := p.(type) {
	case *pdu.AccessDefine:
		if p.Assigned == (c != m.common) { // clause 23.5.1.4.1
			c.codes[p.Code], c.defined = p, c.defined || p.Code == 0
		}
	case *pdu.Resource:
		m.resource(c, at, p)
	case *pdu.DBlock:
		address := pdu.Address{Type: pdu.ByEventLabel, EventLabel: p.EventLabel}
		m.resource(c, at, &pdu.Resource{Payload: p.Payload, Encryption: p.Encryption, Address: address, Grant: p.Grant})
	case *pdu.Frag:
		m.extend(c, p.Payload)
	case *pdu.End:
		if in := m.extend(c, p.Payload); in != nil {
			c.inbound = nil
			m.deliver(c, at, in, ending{p.Grant, p.GrantOnAllocated, p.Allocation})
		}
	}
}

func (m *MAC) resource(c *channel, at tdma.Position, p *pdu.Resource) {
	if p.Length == pdu.LengthFragment {
		c.inbound = nil
	}
	if p.Encryption != 0 {
		m.Counters.Encrypted++
		return
	}
	address, individual, ours := m.recognize(c.expand(p.Address, m.now))
	if !ours {
		return
	}
	if address.SSI != ident.AllSSI {
		c.activeAt = m.now
	}
	if individual && p.RandomAccess {
		m.accessAnswered(c, at)
	}
	if individual && p.Power != nil {
		defer m.controlPower(*p.Power) // the same PDU may permit the traffic that it controls
	}
	in := &inbound{
		Indication: Indication{Address: address, Individual: individual, SDU: p.SDU, Unstripped: p.Unstripped},
		header:     p.Address,
	}
	if p.Length != pdu.LengthFragment {
		m.deliver(c, at, in, ending{p.Grant, p.GrantOnAllocated, p.Allocation})
		return
	}
	c.inbound = in
	if individual && p.Grant != nil {
		m.addGrant(c, *p.Grant, at)
	}
}

// recognize reports whether an address is the mobile's own or one of its groups.
func (m *MAC) recognize(a pdu.Address) (plain pdu.Address, individual, ours bool) {
	switch a.Type {
	case pdu.ByUSSI:
		return a, true, a.SSI == m.config.ISSI && m.Own.Type == pdu.ByUSSI
	case pdu.BySSI, pdu.BySSIAndEventLabel, pdu.BySSIAndUsageMarker:
		individual = a.SSI == m.config.ISSI && !m.Visiting || pdu.SSIAddress(a.SSI) == m.Own
		return pdu.SSIAddress(a.SSI), individual, individual || a.SSI == ident.AllSSI || m.IsGroup(a.SSI)
	default:
		return a, false, false
	}
}

// extend adds a fragment to the TM-SDU being reassembled, and returns that.
func (m *MAC) extend(c *channel, fragment pdu.Payload) *inbound {
	in := c.inbound
	switch {
	case in == nil:
	case len(in.SDU)+len(fragment.SDU) > pdu.MaxTMSDUBits:
		m.Counters.Malformed++
		c.inbound = nil
	default:
		in.SDU, in.Unstripped, in.idle = slices.Concat(in.SDU, fragment.SDU), slices.Concat(in.SDU, fragment.Unstripped), 0
	}
	return c.inbound
}

func (m *MAC) deliver(c *channel, at tdma.Position, in *inbound, end ending) {
	if !in.Individual {
		end.grant = nil // we send nothing under a group's address
	}
	from := at
	if end.grant != nil && (end.allocation == nil || !end.grantOnAllocated) {
		if m.addGrant(c, *end.grant, at); len(c.grants) > 0 { // clause 23.5.4.3.1
			from = c.grants[len(c.grants)-1].at.position() + 2
		}
		end.grant = nil
	}
	switch {
	case end.allocation == nil:
		c.assignLabel(in.header, m.now)
	case usable(end.allocation):
		a := &Allocation{element: *end.allocation, address: in.header, origin: c, from: from, grant: end.grant}
		if !a.ToCommon() {
			u := m.usage[a.element.Timeslots.First()-1]
			a.Running = u.marker.Traffic() && u.marker == in.header.UsageMarker && at-u.since > lateEntryAfter
		}
		in.Allocation = a
	case end.allocation.Direction == pdu.Augmented:
		return // clause 23.5.4.3.3
	}
	in.Aside = c == m.common && m.assigned != nil
	m.Link.Deliver(in.Indication)
}
