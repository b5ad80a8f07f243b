package cell

import (
	"slices"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// accessState is the MAC's memory of one radio's uplink.
type accessState struct {
	unanswered *place // its last random access
	ignored    int
	byLabel    bool // it last used its event label

	fragments bitfield.Bits
	last      *place // of the last fragment; nil if there is no message under way
}

type place struct {
	channel *channel
	at      tdma.Position
}

func addressOf(m pdu.MAC) (address pdu.Address, encrypted bool) {
	switch m := m.(type) {
	case *pdu.Access:
		return m.Address, m.Encrypted
	case *pdu.Data:
		return m.Address, m.Encrypted
	case *pdu.UBlock:
		return pdu.Address{Type: pdu.ByEventLabel, EventLabel: m.EventLabel}, m.Encrypted
	}
	return pdu.Address{}, false
}

// sender finds who sent the PDUs of one burst; nil if they are to be dropped.
func (a arrival) sender(pdus []pdu.MAC, r *radio) *radio {
	c := a.cell
	for _, m := range pdus {
		address, encrypted := addressOf(m)
		var named *radio
		switch {
		case address.Type == pdu.NoAddress:
			continue
		case address.Type == pdu.ByEventLabel && c.has(DropEventLabels):
			return nil
		case address.Type == pdu.ByEventLabel:
			named = first(c.network.radios, func(r *radio) bool { return r.label == address.EventLabel })
			if named == nil || !c.config.EventLabels || !a.servesIdle(a.at) {
				c.violate(0, "23.4.1.2.3", "event label %d was not assigned on this channel", address.EventLabel)
				return nil
			}
		case address.SSI == 0 || address.SSI == ident.AllSSI:
			c.violate(address.SSI, "23.4.1.2", "%s has no valid address", m.Name())
			return nil
		default:
			named = c.network.admit(address.SSI, c)
		}
		switch {
		case named == nil:
			return nil
		case encrypted:
			c.violate(named.ssi, "21.4.2.1", "%s is encrypted, and the cell gave no key", m.Name())
			return nil
		case r != nil && named != r:
			c.violate(named.ssi, "23.4.2.3", "shares a block or a grant with radio %d", r.ssi)
			return nil
		}
		r = named
		r.access.byLabel = address.Type == pdu.ByEventLabel
	}
	return r
}

// handle takes the MAC PDUs of one burst. owner is the radio that was granted
// its slot, if any.
func (a arrival) handle(pdus []pdu.MAC, owner *radio, random bool) {
	n := a.cell.network
	a.readUPlane(pdus)
	if random && pdus[0].Name() == "MAC-END-HU" {
		a.cell.violate(0, "23.5.1.4.3", "sent MAC-END-HU by random access")
		return
	}
	r := a.sender(pdus, owner)
	if r == nil || random && !a.admitAccess(r) {
		return
	}
	back := n.locate(r, a.channel, a.at)
	var sdus []bitfield.Bits
	var requirement *pdu.Capacity
	final := false
	for _, m := range pdus {
		sdu, asks := a.reassemble(r, m)
		if len(sdu) > 0 {
			sdus = append(sdus, sdu)
		}
		if _, middle := m.(*pdu.Frag); !middle && requirement == nil {
			final, requirement = true, asks
		}
	}
	reply := &item{to: r.ssi, radio: r, byLabel: r.access.byLabel, randomAccess: random}
	if final && (owner != nil || requirement != nil) {
		reply.need = a.settleNeed(r, a.at, requirement)
	}
	if random || reply.need != 0 {
		back.push(reply)
	}
	r.answering = &back
	for _, sdu := range sdus {
		n.receiveLLC(r, sdu)
	}
	r.answering = nil
}

func (a arrival) readUPlane(pdus []pdu.MAC) {
	if !a.cell.has(CeasedInUSignal) || a.planned.talker == nil {
		return
	}
	for _, m := range pdus {
		if signal, ok := m.(*pdu.USignal); ok {
			if ceased, ok := ceasedIn(signal.SDU); ok && ceased.Call == a.planned.call.id {
				a.cell.network.withdraw(a.planned.call, a.planned.talker)
			}
		}
	}
}

// admitAccess checks a random access (clause 23.5.1.4), and says whether to
// answer it.
func (a arrival) admitAccess(r *radio) bool {
	c, config := a.cell, &a.cell.config
	code, last := a.planned.access[a.subslot].Code(), r.access.unanswered
	r.access.unanswered = &place{a.channel, a.at}
	barredClass := config.AccessClass != 0 && r.registered && config.AssignedClass != 0 && config.AssignedClass&config.AccessClass == 0
	barredGroup := config.AccessGroup != 0 && r.registered && len(r.groups) > 0 && !r.member(config.AccessGroup)
	switch {
	case config.Nu == 0 || code > 0 && (barredClass || barredGroup):
		c.violate(r.ssi, "23.5.1.4.4", "may not use access code %c", 'A'+code)
	case last != nil && last.channel == a.channel && a.at-last.at < tdma.Position(config.WT)*frame && r.access.ignored > 0:
		c.violate(r.ssi, "23.5.1.4.8", "tried again after %d frames, and WT is %d", (a.at-last.at)/frame, config.WT)
	case r.access.ignored < config.IgnoredAccesses:
		r.access.ignored++
	default:
		r.access.ignored = 0
		return true
	}
	return false
}

// locate notes where r was heard, and returns the way back.
func (n *Network) locate(r *radio, ch *channel, at tdma.Position) route {
	if r.cell != ch.cell {
		r.cell, r.assigned = ch.cell, nil
		r.link.moved()
	}
	back := route{ch, ch.servesIdle(at) && ch.talker != r}
	if at.Frame() == 18 && ch.cell.minimumMode() && (ch.call == nil || !ch.call.involves(r)) {
		back = ch.cell.commonRoute(1) // an idle mobile may use any slot (clause 23.5.1.4.13)
	}
	switch {
	case !back.idle:
		r.assigned, r.inCall = ch, ch.call
	case r.assigned != nil && r.assigned.talker != r && r.inCall != nil && r.inCall.group():
		r.assigned = nil
	}
	return back
}

// reassemble returns a TM-SDU once it is whole, and any reservation requirement
// (clause 23.4.3.1.2).
func (a arrival) reassemble(r *radio, m pdu.MAC) (bitfield.Bits, *pdu.Capacity) {
	sdu := pdu.PayloadOf(m).SDU
	switch m := m.(type) {
	case *pdu.Access:
		return a.begin(r, sdu, m.Request, false)
	case *pdu.Data:
		return a.begin(r, sdu, m.Request, m.Length == pdu.LengthFragment)
	case *pdu.Frag:
		a.extend(r, sdu)
	case *pdu.EndHU:
		return a.end(r, sdu), m.Requirement
	case *pdu.EndUp:
		return a.end(r, sdu), m.Requirement
	case *pdu.UBlock:
		a.cell.violate(r.ssi, "23.4.2.1.2", "sent MAC-U-BLCK, which the cell does not announce")
		a.cell.crashIfFragile()
	}
	return nil, nil
}

func (a arrival) begin(r *radio, sdu bitfield.Bits, request *pdu.CapacityRequest, stolenFragment bool) (bitfield.Bits, *pdu.Capacity) {
	var requirement *pdu.Capacity
	if request != nil {
		requirement = &request.Requirement
	}
	if !stolenFragment && (request == nil || !request.Fragmented) {
		return sdu, requirement
	}
	r.access.fragments, r.access.last = slices.Clone(sdu), &place{a.channel, a.at}
	if a.cell.has(LoseFrame17Fragment) && request != nil && a.at.Frame() == 17 && !hasBSCH(a.at+frame) {
		r.access.last = nil
	}
	return nil, requirement
}

// extend adds a fragment, unless one before it went missing.
func (a arrival) extend(r *radio, sdu bitfield.Bits) bool {
	last := r.access.last
	r.access.last = nil
	if last == nil || last.channel != a.channel || a.at-last.at > planMemory {
		return false
	}
	for p := last.at + frame; p < a.at; p += frame {
		if plan := a.plans[p]; plan != nil {
			if i := slices.Index(plan.owner[:], r); i >= 0 && !plan.used[i] {
				return false
			}
		}
	}
	if len(r.access.fragments)+len(sdu) > pdu.MaxTMSDUBits {
		a.cell.violate(r.ssi, "23.4.2.1", "sent a TM-SDU longer than N.202")
		return false
	}
	r.access.fragments, r.access.last = append(r.access.fragments, sdu...), &place{a.channel, a.at}
	return true
}

func (a arrival) end(r *radio, sdu bitfield.Bits) bitfield.Bits {
	if !a.extend(r, sdu) {
		return nil
	}
	r.access.last = nil
	return r.access.fragments
}

// crashIfFragile restarts a cell that cannot take what it has just received,
// and reports whether it did.
func (c *Cell) crashIfFragile() bool {
	if c.has(CrashOnUnitdata) {
		c.violate(0, "22.3.2.4", "crashed the cell, though the standard allows what it sent")
		c.restart(defaultOutage)
	}
	return c.has(CrashOnUnitdata)
}
