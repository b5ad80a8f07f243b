package cell

import (
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/tmo/pdu"
)

func (n *Network) status(at *Cell, from user, p *pdu.UStatus) {
	n.deliver(at, p.Called, p.External, !at.has(NoGroupStatus), func(dm *pdu.DMAddress) pdu.PDU {
		return &pdu.DStatus{Calling: from.party, Status: p.Status, Type3: pdu.Type3{External: from.external, DMAddress: dm}}
	})
}

func (n *Network) shortData(at *Cell, from user, p *pdu.USDSData) {
	n.deliver(at, p.Called, p.External, true, func(dm *pdu.DMAddress) pdu.PDU {
		return &pdu.DSDSData{Calling: from.party, Data: p.Data, Type3: pdu.Type3{External: from.external, DMAddress: dm}}
	})
}

// deliver passes a message to a radio or group. The switch stores nothing: one
// for nobody is dropped.
func (n *Network) deliver(at *Cell, to pdu.Party, external string, toGroups bool, build func(*pdu.DMAddress) pdu.PDU) {
	if to.SNA != nil || to.MNI != nil && *to.MNI != at.config.Network {
		return
	}
	if u, cause := n.reach(at, to.SSI, external); cause == 0 {
		n.tell(u.radio, build(u.dm), message{control: u.radio.cell.has(MessagesOnControl)})
		return
	}
	if !toGroups || external != "" {
		return
	}
	for _, c := range n.cells {
		for _, r := range n.groupRoutes(c, to.SSI) {
			if r.idle || !c.has(MessagesOnControl) {
				r.cast(to.SSI, build(nil), item{})
			}
		}
	}
}

// groupRoutes is every way by which members of a group may be listening to a
// cell: its common channels, and those of calls that a member could be in.
func (n *Network) groupRoutes(c *Cell, group ident.SSI) []route {
	var members []*radio
	for _, r := range n.radios {
		if r.mayBeOn(c) && (r.member(group) || group == ident.AllSSI) {
			members = append(members, r)
		}
	}
	if len(members) == 0 {
		return nil
	}
	routes := c.commonRoutes()
	for _, call := range n.calls {
		for _, leg := range call.legs {
			if leg.cell == c && !slices.Contains(routes, route{leg, true}) && slices.ContainsFunc(members, call.involves) {
				routes = append(routes, route{leg, false})
			}
		}
	}
	return routes
}
