package dmcc

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

const maxDigits = 24

var errNeedsGateway = service.Unsupported.Because("a telephone number can be reached only through a gateway")

// addressing says as what a message reaches us.
type addressing uint8

const (
	notOurs addressing = iota
	individually
	asGroup
)

// addressing checks a destination against our addresses (clause 8.5.2.2).
// maybeGroup says that the message does not rule out a group.
func (m *MS) addressing(h mac.Heard, maybeGroup bool) addressing {
	a, ssi, open := m.config.Addresses, h.To.SSI, h.MNI == ident.OpenMNI
	switch {
	case h.To.Type != pdu.TrueSSI || ssi == 0 || !m.speaks(h.Route) || h.Encryption == pdu.Class2B:
		return notOurs
	case (open || h.MNI == m.config.Identity.MNI) && (ssi == m.config.Identity.SSI || slices.Contains(a.Aliases, ssi)):
		return individually
	case maybeGroup && (a.AnyGroup || m.gateway != nil && !h.ShortData()),
		maybeGroup && (open || h.MNI == m.network(true)) && (ssi == ident.AllSSI || slices.Contains(a.Groups, ssi)):
		return asGroup
	case m.gateway != nil:
		return individually // It stands for everyone in the network.
	}
	return notOurs
}

// network is the MNI that a Party of that kind leaves out.
func (m *MS) network(group bool) ident.MNI {
	if group {
		return cmp.Or(m.config.GroupMNI, m.config.Identity.MNI)
	}
	return m.config.Identity.MNI
}

// party is a layer 2 address as the user sees it.
func (m *MS) party(a pdu.Address, mni ident.MNI, group bool) service.Party {
	switch {
	case a.Type == pdu.NoAddress:
		return service.Party{}
	case a.Type == pdu.PseudoSSI:
		return service.Party{SSI: a.SSI, Pseudo: true}
	case mni == m.network(group):
		return service.Party{SSI: a.SSI}
	}
	return service.Party{SSI: a.SSI, MNI: mni}
}

func (m *MS) partyOf(t ident.TSI) service.Party {
	return m.party(pdu.Address{SSI: t.SSI}, t.MNI, false)
}

// destination is the addresses of a new transaction, but for its source.
func (m *MS) destination(to service.Party, group bool) (pdu.Header, error) {
	switch {
	case len(to.External) > maxDigits || strings.Trim(to.External, "0123456789*#+") != "":
		return pdu.Header{}, service.Invalid.Because("a telephone number has up to %d of the characters 0 to 9, *, # and +", maxDigits)
	case to.External != "" && !m.usesGateways():
		return pdu.Header{}, errNeedsGateway
	case to.SSI == 0 || to.SSI > ident.AllSSI || to.MNI > ident.OpenMNI || to.SSI == ident.AllSSI && !group || to.Pseudo && group:
		return pdu.Header{}, service.Invalid.Because("%v is not a direct mode address of that kind", to)
	}
	h := pdu.Header{To: pdu.Address{SSI: to.SSI}, MNI: cmp.Or(to.MNI, m.network(group))}
	if to.Pseudo {
		h.To.Type = pdu.PseudoSSI
	}
	return h, nil
}

// identity is who speaks: the party that we relay, if it has a true address.
func (m *MS) identity(onBehalfOf service.Party) ident.TSI {
	if onBehalfOf.SSI == 0 || onBehalfOf.Pseudo || onBehalfOf.SSI > ident.AllSSI || onBehalfOf.MNI > ident.OpenMNI {
		return m.config.Identity
	}
	return ident.TSI{MNI: cmp.Or(onBehalfOf.MNI, m.config.Identity.MNI), SSI: onBehalfOf.SSI}
}

// source is our address in a PDU with this MNI (clause 8.5.2.1.1).
func (m *MS) source(mni ident.MNI, speaker ident.TSI) pdu.Address {
	shown := speaker == m.config.Identity || m.gateway != nil && m.gateway.settings.TalkerAsSource
	if shown && !m.config.Pseudo && mni == speaker.MNI {
		return pdu.Address{SSI: speaker.SSI}
	}
	return pdu.Address{Type: pdu.PseudoSSI, SSI: 1 + ident.SSI(m.random.Uint64()%uint64(ident.AllSSI-1))}
}

// names reports whether the source address of h tells who speaks.
func names(h pdu.Header, speaker ident.TSI) bool {
	return h.From.Type == pdu.TrueSSI && speaker == ident.TSI{MNI: h.MNI, SSI: h.From.SSI}
}
