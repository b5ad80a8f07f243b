package cell

import (
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The gateway procedures are those of EN 300 396-5 annex B as inferred from open
// implementations: see tmo/pdu.

const (
	maxAddresses = 256 // of one gateway
	// longestStatus is the longest TL-SDU of a status that NoGateway answers.
	longestStatus = 3 + 4 + 6 + 64
)

func (n *Network) receiveStatus(r *radio, p *pdu.UMMStatus) {
	c := r.cell
	gateway := p.Status >= pdu.GatewayStart && p.Status <= pdu.GatewayStopCommandAccepted
	switch {
	case c.has(NoGateway) && len(encode(p)) > longestStatus, gateway && c.config.Gateway == GatewayIgnore:
	case c.has(NoGateway) || !gateway || c.config.Gateway == GatewayUnsupported:
		_, code := pdu.TypeOf(p)
		n.answer(r, &pdu.MMNotSupported{Type: code, SubType: &p.Status, NoMBit: c.has(NoGateway)})
	default:
		if answer := r.operateGateway(p); answer != nil {
			n.answer(r, answer)
		}
	}
}

func (r *radio) operateGateway(p *pdu.UMMStatus) *pdu.DMMStatus {
	accept := r.cell.config.Gateway == GatewayAccept
	switch {
	case p.Status > pdu.GatewayReplaceAddresses:
		return nil // the acceptance of a command
	case p.Status == pdu.GatewayStop:
		r.gateway, r.addresses = false, nil
		return &pdu.DMMStatus{Status: pdu.GatewayStopAccepted}
	case p.Status == pdu.GatewayStart && accept:
		r.gateway, r.addresses = true, nil
		return &pdu.DMMStatus{Status: pdu.GatewayStartAccepted, Addresses: r.addAddresses(p.Addresses)}
	case p.Status == pdu.GatewayStart:
		r.gateway, r.addresses = false, nil
		return &pdu.DMMStatus{Status: pdu.GatewayStartRefused}
	case p.Status == pdu.GatewayContinue && accept && r.gateway:
		return &pdu.DMMStatus{Status: pdu.GatewayContinueAccepted, Retained: !r.cell.config.ForgetAddresses}
	case p.Status == pdu.GatewayContinue:
		r.gateway, r.addresses = false, nil
		return &pdu.DMMStatus{Status: pdu.GatewayContinueRefused}
	case !r.gateway:
		return &pdu.DMMStatus{Status: pdu.GatewayAddressesAccepted, Addresses: p.Addresses}
	case p.Status == pdu.GatewayRemoveAddresses:
		r.removeAddresses(p.Addresses)
		return &pdu.DMMStatus{Status: pdu.GatewayAddressesAccepted}
	case p.Status == pdu.GatewayReplaceAddresses:
		r.addresses = nil
	}
	return &pdu.DMMStatus{Status: pdu.GatewayAddressesAccepted, Addresses: r.addAddresses(p.Addresses)}
}

func (r *radio) addAddresses(addresses []pdu.DMAddress) (refused []pdu.DMAddress) {
	for _, a := range addresses {
		r.removeAddresses([]pdu.DMAddress{a})
		if slices.Contains(r.cell.config.RefusedAddresses, a.SSI) || len(r.addresses) == maxAddresses {
			refused = append(refused, a)
		} else {
			r.addresses = append(r.addresses, a)
		}
	}
	return refused
}

func (r *radio) removeAddresses(addresses []pdu.DMAddress) {
	for _, a := range addresses {
		r.addresses = slices.DeleteFunc(r.addresses, func(held pdu.DMAddress) bool { return held.SSI == a.SSI })
	}
}

// user is who takes part in a call or message: a radio, a DM-MS behind a
// gateway, or the telephone that a radio plays.
type user struct {
	radio    *radio
	party    pdu.Party      // as others see it
	external string         // as others see it
	dm       *pdu.DMAddress // for PDUs to the gateway
}

// userOf is the sender of a PDU. Only an accepted gateway may speak for another.
func userOf(r *radio, dm *pdu.DMAddress) user {
	if dm != nil && r.gateway {
		return user{radio: r, party: pdu.Party{SSI: dm.SSI, MNI: dm.MNI}, dm: dm}
	}
	for _, t := range r.cell.config.Telephones {
		if t.SSI == r.ssi {
			return user{radio: r, party: pdu.Party{SSI: r.cell.config.Exchange}, external: t.Number}
		}
	}
	return user{radio: r, party: pdu.Party{SSI: r.ssi}}
}

// reach finds an individual addressee, or says why there is none.
func (n *Network) reach(from *Cell, ssi ident.SSI, external string) (user, pdu.Cause) {
	if external != "" {
		i := slices.IndexFunc(from.config.Telephones, func(t Telephone) bool { return t.Number == external })
		if i < 0 || ssi != from.config.Exchange {
			return user{}, pdu.CauseUnknownExternal
		}
		ssi = from.config.Telephones[i].SSI
	}
	if r := n.find(ssi); r != nil && r.registered {
		return userOf(r, nil), 0
	}
	for _, r := range n.radios {
		if i := slices.IndexFunc(r.addresses, func(a pdu.DMAddress) bool { return a.SSI == ssi }); i >= 0 {
			return userOf(r, new(r.addresses[i])), 0
		}
	}
	return user{}, pdu.CauseNotReachable
}
