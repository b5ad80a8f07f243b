package cell

import (
	"slices"

	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	needSubslot = -1
	// largestGrant is ten slots, which hold the longest TM-SDU.
	largestGrant pdu.Capacity = 8
	// planHorizon is beyond the last slot that a grant can reach.
	planHorizon = 2 * multiframe
)

// uplinkPlan is what may be sent in one uplink slot.
type uplinkPlan struct {
	announced bool // its ACCESS-ASSIGN has been sent
	access    [2]pdu.AccessField
	owner     [2]*radio // of each granted subslot
	whole     bool      // both are granted as one slot
	used      [2]bool
	talker    *radio
	call      *call
}

func (ch *channel) plan(p tdma.Position) *uplinkPlan {
	if ch.plans[p] == nil {
		ch.plans[p] = &uplinkPlan{}
	}
	return ch.plans[p]
}

// reservedAhead reports whether granted capacity lies ahead outside frame 18.
func (ch *channel) reservedAhead() bool {
	for p := ch.now; p < ch.now+planHorizon; p += frame {
		if plan := ch.plans[p]; plan != nil && !plan.announced && p.Frame() != 18 && plan.owner != [2]*radio{} {
			return true
		}
	}
	return false
}

// offer is the earliest grant that serves it, in whole or in part, or nil
// (clause 23.5.2.2.2).
func (ch *channel) offer(it *item) *pdu.Grant {
	onlyFrame18 := it.idle && !ch.common() || ch.talker != nil || ch.call != nil && ch.call.talker != nil
	for delay := ch.cell.config.GrantDelay; delay <= pdu.GrantInFrame18; delay++ {
		start := ch.grantStart(delay)
		if onlyFrame18 && start.Frame() != 18 {
			continue
		}
		var owner [2]*radio
		if plan := ch.plans[start]; plan != nil {
			owner = plan.owner
		}
		switch {
		case it.need == needSubslot && owner[0] == nil && !hasBSCH(start):
			return &pdu.Grant{Capacity: pdu.FirstSubslot, Delay: delay}
		case it.need == needSubslot && owner[1] == nil:
			return &pdu.Grant{Capacity: pdu.SecondSubslot, Delay: delay}
		case it.need == needSubslot || hasBSCH(start):
			continue
		}
		capacity := min(pdu.CapacityFor(it.need), largestGrant)
		if onlyFrame18 {
			capacity = 1
		}
		if !slices.ContainsFunc(grantedSlots(start, capacity), ch.taken) {
			return &pdu.Grant{Capacity: capacity, Delay: delay}
		}
	}
	return nil
}

// invitation is a subslot for the acknowledgement of it, or nil (clause
// 23.5.2.2.1 b). None is given where it would delay traffic or a change of
// channel, or break into the mobile's fragments.
func (ch *channel) invitation(it *item) *pdu.Grant {
	c := ch.cell
	switch {
	case !c.config.GrantForAck || c.has(HastyRetries) || it.llc == nil || !it.llc.Type.Numbered():
		return nil
	case it.assign != nil, it.idle && c.minimumMode(), ch.listening, ch.call != nil && ch.call.talker != nil:
		return nil
	case it.radio.access.last != nil, slices.ContainsFunc(ch.queue, func(o *item) bool { return o.radio == it.radio && o.need != 0 }):
		return nil
	}
	return ch.offer(&item{need: needSubslot})
}

func (ch *channel) taken(p tdma.Position) bool {
	return ch.plans[p] != nil && ch.plans[p].owner != [2]*radio{}
}

func (ch *channel) grantStart(delay uint8) tdma.Position {
	if delay != pdu.GrantInFrame18 {
		return ch.now + tdma.Position(delay)*frame
	}
	return ch.now + tdma.Position(tdma.FramesPerMultiframe-ch.now.Frame()%tdma.FramesPerMultiframe)*frame
}

// grantedSlots lists the whole slots of a grant, which jumps over the CLCH.
func grantedSlots(start tdma.Position, capacity pdu.Capacity) []tdma.Position {
	var slots []tdma.Position
	for p := start; len(slots) < capacity.Slots(); p += frame {
		if !hasBSCH(p) {
			slots = append(slots, p)
		}
	}
	return slots
}

// commitGrant reserves what was granted, and queues what is still needed.
func (ch *channel) commitGrant(it *item, g *pdu.Grant) {
	if g == nil {
		return
	}
	left := it.need
	switch start := ch.grantStart(g.Delay); {
	case g.Delay == pdu.GrantLater:
	case g.Capacity.Slots() == 0:
		ch.plan(start).owner[g.Capacity/pdu.SecondSubslot], left = it.radio, 0
	default:
		for _, p := range grantedSlots(start, g.Capacity) {
			plan := ch.plan(p)
			plan.owner, plan.whole = [2]*radio{it.radio, it.radio}, true
		}
		left = max(0, left-g.Capacity.Slots())
	}
	if left != 0 {
		route{ch, it.idle}.push(&item{to: it.to, radio: it.radio, byLabel: it.byLabel, need: left, notBefore: ch.now + 1})
	}
}

// settleNeed takes a mobile's latest word, sent in slot p, on the capacity that
// it needs, and returns what is still to be granted. With no requirement it
// gives up what it holds (clause 23.5.2.3.1).
func (ch *channel) settleNeed(r *radio, p tdma.Position, requirement *pdu.Capacity) int {
	ch.queue = slices.DeleteFunc(ch.queue, func(it *item) bool {
		if it.radio != r || it.need == 0 {
			return false
		}
		it.need = 0
		return it.llc == nil && !it.randomAccess
	})
	held := 0
	for q := p + frame; q < p+planHorizon; q += frame {
		plan := ch.plans[q]
		if plan == nil || !slices.Contains(plan.owner[:], r) {
			continue
		}
		held++
		for i := range plan.owner {
			if requirement == nil && plan.owner[i] == r && !plan.announced {
				plan.owner[i], plan.whole = nil, false
			}
		}
	}
	switch {
	case requirement == nil, *requirement == pdu.OneSubslot && held > 0:
		return 0
	case *requirement == pdu.OneSubslot:
		return needSubslot
	}
	return max(0, min(*requirement, pdu.MoreThan68-1).Slots()-held)
}
