package bridge

import (
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// The bridge's own reasons for not forwarding.
var (
	errNoRoute     = service.Reason{Code: "no-route", Text: "no route leads from this address"}
	errOneWay      = service.Reason{Code: "one-way", Text: "the route does not lead this way"}
	errCaller      = service.Reason{Code: "caller-not-allowed", Text: "the route does not allow this caller"}
	errPeer        = service.Reason{Code: "peer", Text: "another appliance bridges this"}
	errBufferFull  = service.Reason{Code: "buffer-full", Text: "the far side took longer than the speech buffer lasts"}
	errSideOff     = service.Reason{Code: "side-off", Text: "that side is switched off"}
	errLowPriority = service.ChannelBusy.Because("a call of the same or higher priority has the channel")
)

// end is one end of a route: whom we call or write to on that side.
type end struct {
	party service.Party
	group bool
}

// path is a route resolved for one call or message.
type path struct {
	Policy
	dmo, tmo end
	// alias is the direct mode name of the trunked party, if it has one.
	alias ident.SSI
}

func (p *path) on(s Side) end {
	if s == DMO {
		return p.dmo
	}
	return p.tmo
}

// resolve finds the path for what from addresses to to on side s; nil if none.
func (b *Bridge) resolve(s Side, from, to service.Party, group bool) *path {
	switch {
	case !b.config.Forward:
		return nil
	case group:
		return b.groupPath(s, to.SSI)
	case s == DMO:
		return b.outboundPath(from, to)
	}
	return b.inboundPath(from, to)
}

func (b *Bridge) groupPath(s Side, group ident.SSI) *path {
	for _, r := range b.config.Groups {
		if r.on(s) == group {
			return &path{Policy: r.Policy, dmo: groupEnd(r.DMO), tmo: groupEnd(r.TMO)}
		}
	}
	return nil
}

func (b *Bridge) outboundPath(from, to service.Party) *path {
	for _, r := range b.config.Individuals {
		if r.Alias == to.SSI {
			return &path{Policy: r.Policy, dmo: end{party: from}, tmo: end{party: service.Party{SSI: r.TMO}}, alias: r.Alias}
		}
	}
	// Radios that use a gateway dial the trunked subscriber's own number.
	if b.gatekeeper() != nil && to.SSI != b.config.DMO.ISSI {
		return &path{dmo: end{party: from}, tmo: end{party: to}}
	}
	return nil
}

func (b *Bridge) inboundPath(from, to service.Party) *path {
	p := &path{tmo: end{party: from}}
	switch in := b.config.Inbound; {
	case to.SSI != b.config.TMO.ISSI && to.SSI != 0:
		// A network that knows us as a gateway names the handheld.
		p.dmo = end{party: to}
	case in.DMO != 0:
		p.Policy, p.dmo = in.Policy, end{party: service.Party{SSI: in.DMO}, group: in.Group}
	default:
		return nil
	}
	for _, r := range b.config.Individuals {
		if r.TMO == from.SSI {
			p.alias = r.Alias
		}
	}
	return p
}

func groupEnd(group ident.SSI) end { return end{party: service.Party{SSI: group}, group: true} }

// admit says why p does not carry what party sends on side s, or nothing.
func (b *Bridge) admit(p *path, s Side, party service.Party) service.Reason {
	callers := p.callers(s)
	switch {
	case s == DMO && p.Direction == ToDMO, s == TMO && p.Direction == ToTMO:
		return errOneWay
	case b.isPeer(party):
		return errPeer
	case len(callers) > 0 && (party.Pseudo || !slices.Contains(callers, party.SSI)):
		return errCaller
	}
	return service.Reason{}
}

// needsName reports whether admit depends on a talker's true identity.
func (b *Bridge) needsName(p *path, s Side) bool {
	return len(p.callers(s)) > 0 || len(b.config.Peers) > 0
}

func (p *Policy) callers(s Side) []ident.SSI {
	if s == DMO {
		return p.DMOCallers
	}
	return p.TMOCallers
}

func named(p service.Party) bool { return p.SSI != 0 && !p.Pseudo }

func (b *Bridge) isPeer(party service.Party) bool {
	return named(party) && slices.Contains(b.config.Peers, party.SSI)
}

// yields reports whether a peer goes first. Two appliances that start at the
// same instant would collide, so the one with the lowest identity leads.
func (b *Bridge) yields() bool {
	return len(b.config.Peers) > 0 && slices.Min(b.config.Peers) < min(b.config.DMO.ISSI, b.config.TMO.ISSI)
}

// relayedAs is the identity under which party is passed to side s. Towards
// peers in direct mode it must be our own, or they could not tell our
// transmissions from a handheld's.
func (b *Bridge) relayedAs(p *path, s Side, party service.Party) service.Party {
	switch {
	case s == DMO && len(b.config.Peers) > 0, !named(party):
		return service.Party{}
	case s == DMO && p != nil && p.alias != 0:
		return service.Party{SSI: p.alias}
	}
	return party
}
