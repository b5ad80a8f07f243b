package cell

import (
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// runBroadcast queues the broadcasts that are due before slot p.
func (c *Cell) runBroadcast(p tdma.Position) {
	n := c.network
	if p.Slot() != 1 {
		return
	}
	if p.Frame()%9 == 2 {
		c.defineAccess()
	}
	due := c.config.BroadcastPeriod > 0 && n.now >= c.broadcast && p >= multiframe
	if c.has(RareBroadcast) {
		due = p.Multiframe() == 20 && p.Frame() == 1 && c.config.StartTime != ""
	}
	if !due {
		return
	}
	c.broadcast = n.now + tdma.FromDuration(c.config.BroadcastPeriod)
	routes := c.commonRoutes()
	for _, call := range n.calls {
		for _, leg := range call.legs {
			if leg.cell == c && !leg.common() {
				routes = append(routes, route{leg, false})
			}
		}
	}
	expires := c.broadcast + tdma.Multiframe
	for _, r := range routes {
		r.cast(ident.AllSSI, c.networkBroadcast(), item{stale: func() bool { return n.now > expires }})
	}
}

func (c *Cell) networkBroadcast() *pdu.DNwrkBroadcast {
	config := &c.config
	p := &pdu.DNwrkBroadcast{Neighbours: []pdu.Neighbour{}, Reselect: pdu.Reselect{
		SlowAboveFast: config.SlowAboveFastDB / 2, FastThreshold: config.FastThresholdDB / 2,
		SlowHysteresis: config.HysteresisDB / 2, FastHysteresis: config.HysteresisDB / 2,
	}}
	if start, err := time.Parse(time.RFC3339, config.StartTime); err == nil {
		p.Time = new(pdu.NewNetworkTime(start.Add(c.network.now.Duration())))
	}
	for _, other := range c.network.cells {
		if other != c && other.config.Network == config.Network {
			main := other.carriers[0]
			p.Neighbours = append(p.Neighbours, pdu.Neighbour{
				ID: uint8(other.number), Carrier: main.number, Extension: main.extension(c.carriers[0]),
				LocationArea:    differing(other.config.LocationArea, config.LocationArea),
				MaxPower:        differing(other.maxPower(), c.maxPower()),
				MinLevel:        differing(other.minLevel(), c.minLevel()),
				SubscriberClass: differing(other.config.SubscriberClass, config.SubscriberClass),
				Services:        differing(other.services(), c.services()),
			})
		}
	}
	return p
}

func differing[T comparable](theirs, ours T) *T {
	if theirs == ours {
		return nil
	}
	return &theirs
}

func (n *Network) receiveMLE(r *radio, p pdu.PDU) {
	switch p := p.(type) {
	case *pdu.UPrepare:
		n.prepare(r, p)
	case *pdu.URestore:
		restore, ok := p.SDU.(*pdu.UCallRestore)
		if !ok || restore.Service == nil {
			r.cell.violate(r.ssi, "18.4.1.4.7", "U-RESTORE must hold a U-CALL RESTORE with the basic service")
		}
		if !ok || !n.served(r, p) || r.cell.config.RefuseRestore || !n.restore(r, restore) {
			n.tell(r, &pdu.DRestoreFail{Cause: pdu.FailCannotRestore}, message{item: item{urgent: true}})
		}
	default:
		r.cell.violate(r.ssi, "18.4.1.4", "sent %s, which needs a service that the cell does not announce", pdu.Name(p))
	}
}

// prepare answers the announcement of a cell change (clause 18.3.4.7). The mobile
// is sent off to restore its call by itself: there is no forward registration.
func (n *Network) prepare(r *radio, p *pdu.UPrepare) {
	switch {
	case p.SDU != nil:
		n.answer(r, &pdu.DPrepareFail{Cause: pdu.FailTypeNotSupported})
	case p.Cell != nil && *p.Cell == 0:
		n.answer(r, &pdu.DPrepareFail{Cause: pdu.FailTemporary}) // no neighbour enquiry
	default:
		for _, c := range n.calls {
			if c.involves(r) {
				c.activity = n.now
			}
		}
		r.answering.cast(r.ssi, &pdu.DNewCell{Command: pdu.ChangeNow}, item{urgent: true, radio: r})
	}
}

// restore puts a radio back in its call (clauses 14.5.1.2.4 and 14.5.2.2.4).
func (n *Network) restore(r *radio, p *pdu.UCallRestore) bool {
	c := n.findCall(p.Call)
	if c == nil || c.state != callActive || !c.group() && !c.involves(r) {
		return false
	}
	leg := c.seat(r)
	if leg == nil {
		return false
	}
	c.activity = n.now
	answer := func(grant pdu.TxGrant) pdu.PDU {
		return &pdu.DRestoreAck{SDU: &pdu.DCallRestore{Call: c.id, Grant: grant, NoDemand: c.barsDemand(r)}}
	}
	if c.duplex {
		n.connectDuplex(c, r, answer(pdu.Granted))
		return true
	}
	demand := &claim{user: userOf(r, p.DMAddress), endToEnd: c.service.EndToEnd()}
	if c.holdsFloor(r) {
		demand = c.talker
	}
	if p.OtherTalks {
		n.withdraw(c, r)
		demand = nil
	}
	n.join(c, r, demand, answer)
	return true
}
