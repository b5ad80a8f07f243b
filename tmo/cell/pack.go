package cell

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// shortestFragment is the least that a first fragment is worth carrying.
const shortestFragment = 16

// block is a downlink block being filled.
type block struct {
	packer *pdu.Packer
	kind   air.Channel
	pdus   []pdu.MAC
}

func newBlock(kind air.Channel) *block { return &block{packer: pdu.NewDownlink(kind), kind: kind} }

func (b *block) add(m pdu.MAC) bool {
	if b.packer.Add(m) != nil {
		return false
	}
	b.pdus = append(b.pdus, m)
	return true
}

// signalling fills an SCH/F or SCH/HD block (clauses 23.4.2.1.1 and 23.4.2.3).
func (ch *channel) signalling(kind air.Channel) *block {
	b := newBlock(kind)
	if ch.partial != nil {
		ch.addWhole(b, func(it *item) bool { return it.bare() || it.urgent })
		ch.continueFragments(b)
	}
	if ch.partial == nil {
		if it := ch.addWhole(b, func(*item) bool { return true }); it != nil && !ch.fitsAlone(it, kind) {
			ch.startFragments(b, it)
		}
	}
	return b
}

// addWhole adds the wanted items in order, up to one that does not fit, which it
// returns.
func (ch *channel) addWhole(b *block, wanted func(*item) bool) *item {
	for {
		it := first(ch.queue, func(it *item) bool { return ch.due(it) && wanted(it) })
		if it == nil {
			return nil
		}
		m := ch.macPDU(it)
		if !b.add(m) {
			return it
		}
		ch.queue = without(ch.queue, it)
		if r, ok := m.(*pdu.Resource); ok {
			ch.commitGrant(it, r.Grant)
		}
		ch.finish(it)
	}
}

func (ch *channel) fitsAlone(it *item, kind air.Channel) bool {
	return newBlock(kind).add(ch.macPDU(it))
}

// firstFragment is the header of it when it is fragmented, and its whole TM-SDU.
func (ch *channel) firstFragment(it *item) (*pdu.Resource, bitfield.Bits) {
	r := ch.resource(it)
	sdu := r.SDU
	r.Length, r.SDU, r.Grant, r.Allocation = pdu.LengthFragment, nil, nil, nil
	return r, sdu
}

func (ch *channel) startFragments(b *block, it *item) {
	if it.bare() || it.broadcast != nil {
		return
	}
	r, sdu := ch.firstFragment(it)
	room := min(b.packer.Room(r), len(sdu))
	if room < shortestFragment {
		return
	}
	r.SDU = sdu[:room]
	b.add(r)
	ch.queue, ch.partial, ch.unsent = without(ch.queue, it), it, sdu[room:]
}

func (ch *channel) continueFragments(b *block) {
	it := ch.partial
	if end := (&pdu.End{Payload: pdu.Payload{SDU: ch.unsent}, Grant: ch.invitation(it), Allocation: ch.allocation(it)}); b.add(end) {
		ch.partial = nil
		ch.commitGrant(it, end.Grant)
		ch.finish(it)
		return
	}
	if room := min(b.packer.Room(&pdu.Frag{}), len(ch.unsent)); room > 0 {
		b.add(&pdu.Frag{Payload: pdu.Payload{SDU: ch.unsent[:room]}})
		ch.unsent = ch.unsent[room:]
	}
}

// finish follows the sending of the last bit of it.
func (ch *channel) finish(it *item) {
	if r := it.radio; r != nil && it.randomAccess {
		r.access.unanswered = nil
	}
	if r := it.radio; r != nil && it.assign != nil {
		r.assigned, r.inCall = it.assign, it.assign.call
	}
	if it.sent != nil {
		it.sent(ch)
	}
	if it.repeats > 0 {
		it.repeats--
		it.notBefore = ch.now + 1
		ch.queue = append(ch.queue, it)
	}
}

func (ch *channel) macPDU(it *item) pdu.MAC {
	if it.broadcast != nil {
		return it.broadcast
	}
	return ch.resource(it)
}

func (ch *channel) resource(it *item) *pdu.Resource {
	control := it.radio != nil && ch.common()
	r := &pdu.Resource{
		Address: pdu.SSIAddress(it.to), Allocation: ch.allocation(it),
		RandomAccess: it.randomAccess || control && ch.cell.has(AlwaysAccessFlag),
	}
	switch {
	case ch.assigns(it):
		r.Address.Type, r.Address.UsageMarker = pdu.BySSIAndUsageMarker, it.assign.marker
	case it.byLabel:
		r.Address = pdu.Address{Type: pdu.ByEventLabel, EventLabel: it.radio.label}
	case control && !it.quit && ch.cell.config.EventLabels && !ch.cell.has(DropEventLabels):
		r.Address.Type, r.Address.EventLabel = pdu.BySSIAndEventLabel, it.radio.label
	}
	if it.need == 0 {
		r.Grant = ch.invitation(it)
	} else if r.Grant = ch.offer(it); r.Grant == nil {
		r.Grant = &pdu.Grant{Delay: pdu.GrantLater}
	}
	if it.refresh != nil {
		it.llc.SDU = encode(it.refresh())
	}
	if it.llc != nil {
		r.SDU = it.llc.Bits()
	}
	return r
}

// assigns reports whether it allocates a channel here. A PDU that has followed its
// radio to another cell does not, or it would lead the radio back unawares.
func (ch *channel) assigns(it *item) bool { return it.assign != nil && it.assign.cell == ch.cell }

func (ch *channel) allocation(it *item) *pdu.Allocation {
	const everyFrame = 3 // monitoring patterns
	main := ch.cell.carriers[0]
	switch {
	case ch.assigns(it):
		k := it.assign.carrier
		return &pdu.Allocation{
			Timeslots: pdu.Timeslot(it.assign.timeslot), Direction: pdu.BothWays, CLCH: it.assign != ch,
			Carrier: k.number, Extension: k.extension(main), Monitoring: everyFrame,
		}
	case it.quit:
		return &pdu.Allocation{Type: pdu.QuitAndGo, Direction: pdu.BothWays, Carrier: main.number, Monitoring: everyFrame}
	}
	return nil
}

// stolen closes a half slot stolen from traffic.
func (ch *channel) stolen(b *block, secondStolen bool) air.Block {
	pdus := b.pdus
	if secondStolen && !pdu.SecondHalfStolen(pdus) {
		if len(pdus) == 0 {
			pdus = append(pdus, &pdu.Resource{})
		}
		pdu.PayloadOf(pdus[len(pdus)-1]).Length = pdu.LengthStolen
	}
	out, _ := pdu.NewDownlink(air.STCH).Pack(pdus...) // they fitted when they were added
	if ch.cell.has(OmitFillBits) {
		omitFillBits(out.Bits, pdus)
	}
	return out
}

// omitFillBits clears the 1 that starts the fill bits of a lone whole PDU.
func omitFillBits(bits bitfield.Bits, pdus []pdu.MAC) {
	if len(pdus) != 1 || pdu.IsNull(pdus[0]) {
		return
	}
	r, ok := pdus[0].(*pdu.Resource)
	if !ok || !r.Fill || r.Length == pdu.LengthFragment || len(r.SDU) < shortestFragment {
		return
	}
	header, _ := bitfield.Encode(r)
	end := len(header) + len(r.SDU)
	bits[end+slices.Index(bits[end:], 1)] = 0
}
