package mm

import (
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The procedures of this file belong to EN 300 396-5 annex B, which was not to
// hand. They are inferred from the PDUs of open implementations.

const (
	gatewayTimeout = 5 * tdma.Second // for any answer
	// MaxGatewayAddresses bounds the radios that a gateway names to the network.
	MaxGatewayAddresses = 256
)

// Standing is what the network thinks of the mobile as a gateway.
type Standing string

// The standings.
const (
	Off       Standing = "off"
	Requested Standing = "requested"
	Accepted  Standing = "accepted"
	Refused   Standing = "refused"
	Ignored   Standing = "ignored"
)

type gateway struct {
	wanted   bool
	standing Standing // empty: nothing has been asked of this network
	// renew says that continuation must be asked for; replace, that the network
	// has lost our addresses.
	renew, replace bool

	addresses []ident.SSI // that the user serves
	known     []ident.SSI // that the network has been told
	refused   []ident.SSI

	exchange exchange
	status   uint8
	asked    []ident.SSI
}

// SetGateway starts or stops gateway operation.
func (m *MM) SetGateway(on bool) {
	g := &m.gateway
	if g.wanted = on; !on && g.standing != Accepted && !g.exchange.running() {
		g.standing = ""
	}
}

// SetGatewayAddresses replaces the radios that the gateway serves.
func (m *MM) SetGatewayAddresses(addresses []ident.SSI) {
	g := &m.gateway
	addresses = slices.DeleteFunc(slices.Clone(addresses), func(s ident.SSI) bool { return s == 0 || s >= ident.AllSSI })
	slices.Sort(addresses)
	addresses = slices.Compact(addresses)
	g.addresses = addresses[:min(len(addresses), MaxGatewayAddresses)]
	g.refused = slices.DeleteFunc(g.refused, func(s ident.SSI) bool { return !slices.Contains(g.addresses, s) })
}

// RefusedAddresses is those of them that the network will not serve.
func (m *MM) RefusedAddresses() []ident.SSI { return slices.Clone(m.gateway.refused) }

// Standing is the mobile's standing as a gateway.
func (m *MM) Standing() Standing {
	switch g := &m.gateway; {
	case !g.wanted:
		return Off
	case g.standing == "":
		return Requested
	default:
		return g.standing
	}
}

// Relayed is the DM-MS address element for a radio that we speak for, or nil
// if the network would not take it.
func (m *MM) Relayed(radio service.Party) *pdu.DMAddress {
	if m.Standing() != Accepted || radio.SSI == 0 || radio.SSI >= ident.AllSSI || radio.Pseudo ||
		radio.SSI == m.config.ISSI || slices.Contains(m.gateway.refused, radio.SSI) {
		return nil
	}
	address := &pdu.DMAddress{SSI: radio.SSI, Wide: m.config.WideAddresses}
	if radio.MNI != 0 && radio.MNI != m.cells.Area().Network {
		address.MNI = &radio.MNI
	}
	return address
}

// registered follows a location update. A network that said no is asked again
// only when the mobile has moved or attached anew.
func (g *gateway) registered(sameNetwork, periodic bool) {
	switch {
	case g.standing == Accepted && sameNetwork:
		g.renew = true
	case !periodic:
		g.standing = ""
	}
}

// missing lists the first of a that b lacks, as many as fit in a PDU.
func missing(a, b []ident.SSI) []ident.SSI {
	var list []ident.SSI
	for _, ssi := range a {
		if len(list) < pdu.MaxGatewayAddresses && !slices.Contains(b, ssi) {
			list = append(list, ssi)
		}
	}
	return list
}

func (m *MM) tickGateway() {
	g := &m.gateway
	if m.expired(&g.exchange) {
		m.gatewayDenied(Ignored, service.NoResponse.Because("the network ignores gateway requests; going on as an ordinary mobile"))
	}
	switch {
	case g.exchange.running():
	case g.wanted && g.standing == "":
		g.known, g.refused, g.renew, g.replace = nil, nil, false, false
		m.askGateway(pdu.GatewayStart, missing(g.addresses, nil))
	case g.standing != Accepted:
	case !g.wanted:
		m.askGateway(pdu.GatewayStop, nil)
	case g.renew:
		m.askGateway(pdu.GatewayContinue, nil)
	case g.replace:
		m.askGateway(pdu.GatewayReplaceAddresses, missing(g.addresses, nil))
	case slices.Equal(g.known, g.addresses):
	case len(missing(g.known, g.addresses)) > 0:
		m.askGateway(pdu.GatewayRemoveAddresses, missing(g.known, g.addresses))
	default:
		m.askGateway(pdu.GatewayAddAddresses, missing(g.addresses, g.known))
	}
}

func (m *MM) askGateway(status uint8, addresses []ident.SSI) {
	g, p := &m.gateway, &pdu.UMMStatus{Status: status}
	for _, ssi := range addresses {
		p.Addresses = append(p.Addresses, pdu.DMAddress{SSI: ssi, Wide: m.config.WideAddresses})
	}
	g.status, g.asked = status, addresses
	m.ask(&g.exchange, p, priority, gatewayTimeout)
}

// gatewayStatus takes a D-MM STATUS, and reports whether it was a gateway's.
func (m *MM) gatewayStatus(p *pdu.DMMStatus) bool {
	g := &m.gateway
	switch p.Status {
	case pdu.GatewayRemoveCommand:
		m.addressesRefused(p.Addresses)
		m.send(&pdu.UMMStatus{Status: pdu.GatewayRemovalAccepted})
	case pdu.GatewayLabelCommand:
		m.send(&pdu.UMMStatus{Status: pdu.GatewayLabelAccepted})
	case pdu.GatewayStopCommand:
		m.gatewayDenied(Refused, service.RefusedByNetwork.Because("the network has stopped gateway operation; going on as an ordinary mobile"))
		m.send(&pdu.UMMStatus{Status: pdu.GatewayStopCommandAccepted})
	case pdu.GatewayStartRefused:
		m.gatewayRefused()
	case pdu.GatewayStartAccepted, pdu.GatewayContinueAccepted, pdu.GatewayContinueRefused, pdu.GatewayStopAccepted, pdu.GatewayAddressesAccepted:
		if g.exchange.running() {
			m.drop(&g.exchange)
			m.gatewayAnswered(p)
		}
	default:
		return false
	}
	return true
}

func (m *MM) gatewayAnswered(p *pdu.DMMStatus) {
	g := &m.gateway
	if p.Status == pdu.GatewayContinueRefused || g.status == pdu.GatewayStop {
		g.standing = ""
		return
	}
	g.standing = Accepted
	switch g.status {
	case pdu.GatewayContinue:
		g.renew, g.replace = false, !p.Retained && len(g.addresses) > 0
	case pdu.GatewayRemoveAddresses:
		g.known = slices.DeleteFunc(g.known, func(s ident.SSI) bool { return slices.Contains(g.asked, s) })
	case pdu.GatewayAddAddresses:
		g.known = append(g.known, g.asked...)
		slices.Sort(g.known)
	default:
		g.known, g.replace = g.asked, false
	}
	m.addressesRefused(p.Addresses)
}

func (m *MM) addressesRefused(addresses []pdu.DMAddress) {
	g := &m.gateway
	for _, a := range addresses {
		if slices.Contains(g.addresses, a.SSI) && !slices.Contains(g.refused, a.SSI) {
			g.refused = append(g.refused, a.SSI)
			m.user.Notice(service.RefusedByNetwork.Because("the network refused radio %d behind the gateway", a.SSI))
		}
	}
}

func (m *MM) gatewayRefused() {
	if m.gateway.exchange.running() {
		m.gatewayDenied(Refused, service.RefusedByNetwork.Because("the network refused gateway operation; going on as an ordinary mobile"))
	}
}

func (m *MM) gatewayDenied(standing Standing, why service.Reason) {
	g := &m.gateway
	m.drop(&g.exchange)
	if g.standing = ""; g.wanted {
		g.standing = standing
		m.user.Notice(why)
	}
}
