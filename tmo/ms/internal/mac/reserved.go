package mac

import (
	"cmp"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The bits of TM-SDU that each uplink PDU holds (clause 23.4.2.1.2).
const (
	accessBits = 62
	endHUBits  = 85
	dataBits   = 231
	fragBits   = 264
	endBits    = 258
	stolenBits = 87
	// StolenSlotBits is with a MAC-END in the second half slot.
	StolenSlotBits = stolenBits + 114
)

// grant is one reserved subslot or slot.
type grant struct {
	at    subslot
	whole bool
	in    tdma.Position // the downlink slot that it came in
}

// granting is the last slot granting element of a channel.
type granting struct {
	in   tdma.Position // the downlink slot that it came in
	next tdma.Position // the channel's first uplink slot after its end
}

// outbound is a TM-SDU whose first fragment has gone.
type outbound struct {
	offer Offer
	rest  bitfield.Bits
}

// composed is an uplink block and what follows from sending it.
type composed struct {
	block    air.Block
	whole    []Offer // the TM-SDUs that it completes
	outbound *outbound
	asks     bool // for more capacity
}

func (b composed) report(r Report) {
	for _, o := range b.whole {
		o.Report(r)
	}
}

// commit takes a block for received.
func (m *MAC) commit(c *channel, b composed) {
	c.outbound, c.patience = b.outbound, 0
	switch {
	case b.outbound != nil:
		c.patience = t202
	case b.asks:
		c.patience = t206
	default:
		// Clause 23.5.2.3.1. In minimum mode, two of our channels may be one to the cell.
		for _, same := range [...]*channel{m.former, m.assigned, m.common} {
			if same != nil && same.uplink == c.uplink && same.timeslot == c.timeslot {
				same.grants = nil
			}
		}
	}
	b.report(Sent)
}

// linearization reports whether uplink slot p holds a predefined CLCH.
func linearization(p tdma.Position) bool {
	return p.Frame() == tdma.FramesPerMultiframe && (p.Multiframe()+p.Slot())%4 == 3
}

// addGrant records a grant that counts from uplink slot p (clause 23.5.2.2).
func (m *MAC) addGrant(c *channel, g pdu.Grant, p tdma.Position) {
	switch g.Delay {
	case pdu.GrantLater:
		if c.patience > 0 {
			c.patience = t206
		}
		return
	case pdu.GrantInFrame18:
		for p += tdma.SlotsPerFrame; p.Frame() != tdma.FramesPerMultiframe; {
			p += tdma.SlotsPerFrame
		}
	default:
		p += tdma.Position(g.Delay) * tdma.SlotsPerFrame
	}
	if linearization(p) && g.Capacity != pdu.SecondSubslot {
		return
	}
	c.attempt = attempt{} // clause 23.5.1.4.9 d)
	first := firstSubslot(p)
	if g.Capacity == pdu.SecondSubslot {
		first++
	}
	if g.Capacity.Slots() == 0 {
		c.insert(grant{first, false, m.nextSlot - 1})
		p += tdma.SlotsPerFrame
	}
	for n := g.Capacity.Slots(); n > 0; p += tdma.SlotsPerFrame {
		if !linearization(p) {
			c.insert(grant{firstSubslot(p), true, m.nextSlot - 1})
			n--
		}
	}
	c.granted = granting{m.nextSlot - 1, p}
	if g.Capacity != pdu.SecondSubslot && g.Delay == 0 {
		m.slow = first < m.nextSubslot
	}
}

func (c *channel) insert(g grant) {
	if i, found := slices.BinarySearchFunc(c.grants, g, func(a, b grant) int { return cmp.Compare(a.at, b.at) }); found {
		c.grants[i].in = g.in
	} else {
		c.grants = slices.Insert(c.grants, i, g)
	}
}

// dropLateGrants forgets the grants before s. The cell discards a TM-SDU with a
// fragment missing, so that starts again.
func (m *MAC) dropLateGrants(c *channel, s subslot) {
	for len(c.grants) > 0 && c.grants[0].at < s {
		c.grants = c.grants[1:]
		m.Counters.LateGrants++
		if c.outbound != nil || c.patience > 0 && len(c.grants) == 0 {
			m.giveUpReserved(c)
		}
	}
}

// giveUpReserved reverts to random access (clause 23.5.2.4).
func (m *MAC) giveUpReserved(c *channel) {
	c.outbound, c.patience = nil, 0
	for _, o := range m.Link.Offers(Opportunity{Data: c == m.active()}) {
		o.Report(FragmentFailed)
	}
}

// sendReserved uses a granted subslot or slot.
func (m *MAC) sendReserved(c *channel, g grant) {
	kind, room := air.SCHHU, accessBits
	if g.whole {
		kind, room = air.SCHF, dataBits
	}
	var b composed
	if out := c.outbound; out != nil && out.offer.Wanted() && (g.whole || len(out.rest) <= endHUBits) {
		b = m.composeFragment(c, kind, *out)
	} else {
		b = compose(c, kind, m.Own, m.Link.Offers(m.opportunity(c, room)))
	}
	m.emit(c, g.at, m.PowerDBm(), b.block)
	c.activeAt = m.now
	m.commit(c, b)
}

// opportunity says what may go on c. An acknowledgement waits for a grant on
// the channel that the mobile is leaving.
func (m *MAC) opportunity(c *channel, room int) Opportunity {
	if c != m.active() {
		return Opportunity{Room: room, Acks: true, AsideAcks: true}
	}
	elsewhere := c != m.common && len(m.common.grants) > 0 || m.former != nil && len(m.former.grants) > 0
	return Opportunity{Room: room, Data: true, Acks: !elsewhere, AsideAcks: !elsewhere && (c == m.common || !m.hearsCommon())}
}

// header is the MAC-ACCESS or MAC-DATA that starts a TM-SDU.
func header(kind air.Channel, address pdu.Address, request *pdu.CapacityRequest) pdu.MAC {
	if kind == air.SCHHU {
		return &pdu.Access{Address: address, Request: request}
	}
	return &pdu.Data{Address: address, Request: request}
}

// put adds a PDU whose SDU has been measured against the packer's room.
func put(p *pdu.Packer, m pdu.MAC, sdu bitfield.Bits) {
	pdu.PayloadOf(m).SDU = sdu
	_ = p.Add(m) // cannot fail: the fields are ours and the SDU fits
}

// compose starts the first offer, and asks for the capacity that the rest of it
// or the next offer needs. With no offer it makes a Null PDU.
func compose(c *channel, kind air.Channel, own pdu.Address, offers []Offer) composed {
	if len(offers) == 0 {
		return composed{block: pdu.NewUplink(kind, own).Block()}
	}
	o := offers[0]
	address, packer := c.shorten(o.Address), pdu.NewUplink(kind, o.Address)
	var request *pdu.CapacityRequest
	if len(offers) > 1 {
		request = &pdu.CapacityRequest{Requirement: capacityForWhole(len(offers[1].Bits))}
	}
	if h := header(kind, address, request); len(o.Bits) <= packer.Room(h) {
		put(packer, h, o.Bits)
		return composed{block: packer.Block(), whole: offers[:1], asks: request != nil}
	}
	request = &pdu.CapacityRequest{Fragmented: true}
	h := header(kind, address, request)
	n := packer.Room(h)
	if rest := len(o.Bits) - n; rest > endHUBits {
		request.Requirement = pdu.CapacityFor(slotsForRest(rest))
	}
	put(packer, h, o.Bits[:n])
	return composed{block: packer.Block(), outbound: &outbound{o, o.Bits[n:]}}
}

// composeRequest is compose for random access. A radio too slow for the slot
// that follows a grant asks for one slot more and starts in the second.
func (m *MAC) composeRequest(c *channel, offers []Offer) composed {
	last := offers[len(offers)-1]
	if !m.slow || len(offers) == 1 && len(last.Bits) <= accessBits {
		return compose(c, air.SCHHU, m.Own, offers)
	}
	b, address := composed{whole: offers[:len(offers)-1], asks: true}, offers[0].Address
	var sdu bitfield.Bits
	if len(b.whole) > 0 {
		sdu = b.whole[0].Bits
	}
	packer := pdu.NewUplink(air.SCHHU, address)
	slots := 1 + slotsForWhole(len(last.Bits)) // rounded up, since a second grant could come too late as well
	put(packer, header(air.SCHHU, c.shorten(address), &pdu.CapacityRequest{Requirement: pdu.CapacityFor(slots)}), sdu)
	b.block = packer.Block()
	return b
}

// composeFragment goes on with a fragmented TM-SDU. Behind its end it
// associates a waiting acknowledgement.
func (m *MAC) composeFragment(c *channel, kind air.Channel, out outbound) composed {
	packer := pdu.NewUplink(kind, out.offer.Address)
	if len(out.rest) > endBits {
		n := min(len(out.rest), fragBits)
		put(packer, &pdu.Frag{}, out.rest[:n])
		return composed{block: packer.Block(), outbound: &outbound{out.offer, out.rest[n:]}}
	}
	if kind == air.SCHHU {
		put(packer, &pdu.EndHU{}, out.rest)
	} else {
		put(packer, &pdu.EndUp{}, out.rest)
	}
	b := composed{whole: []Offer{out.offer}}
	acks := m.opportunity(c, 0)
	acks.Data = false
	for _, o := range m.Link.Offers(acks) {
		if h := header(kind, c.shorten(o.Address), nil); o.Address == out.offer.Address && len(o.Bits) <= packer.Room(h) {
			put(packer, h, o.Bits)
			b.whole = append(b.whole, o)
		}
	}
	b.block = packer.Block()
	return b
}

func slotsForRest(bits int) int {
	if bits <= endBits {
		return 1
	}
	return 2 + (bits-endBits-1)/fragBits
}

func slotsForWhole(bits int) int {
	if bits <= dataBits {
		return 1
	}
	return 1 + slotsForRest(bits-dataBits)
}

// capacityForWhole is the requirement for a message that has not been started. It
// is rounded down (clause 23.5.2.1), and the first fragment asks for what is missing.
func capacityForWhole(bits int) pdu.Capacity {
	if bits <= accessBits {
		return pdu.OneSubslot
	}
	slots := slotsForWhole(bits)
	capacity := pdu.CapacityFor(slots)
	if capacity.Slots() > slots {
		capacity--
	}
	return capacity
}
