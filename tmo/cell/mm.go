package cell

import (
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	challengeTimeout = 5 * time.Second
	// groupsPerPDU keeps a list of GSSIs within a type 4 element.
	groupsPerPDU = 32
	defaultUsage = 4
)

// challenge is a demand for authentication, which no radio can meet: the
// algorithms are not public.
type challenge struct {
	update pdu.UpdateType
	at     tdma.Time
}

func (n *Network) receiveMM(r *radio, p pdu.PDU) {
	switch p := p.(type) {
	case *pdu.ULocationUpdateDemand:
		n.updateLocation(r, p)
	case *pdu.UITSIDetach:
		n.leaveCalls(r)
		r.registration, r.link.messages = registration{}, nil
	case *pdu.UAttachGroups:
		if n.served(r, p) {
			n.attachGroups(r, p)
		}
	case *pdu.UAttachGroupsAck:
		for _, g := range p.Groups {
			r.attach(g.GSSI, !g.Detach)
		}
	case *pdu.UMMStatus:
		if n.served(r, p) {
			n.receiveStatus(r, p)
		}
	case *pdu.MMNotSupported:
		n.failChallenge(r)
	default:
		_, code := pdu.TypeOf(p)
		if !n.failChallenge(r) {
			n.answer(r, &pdu.MMNotSupported{Type: code})
		}
	}
}

// served reports whether r is registered here. If not, it is told to register.
func (n *Network) served(r *radio, p pdu.PDU) bool {
	c := r.cell
	switch {
	case r.registered && r.area == c.config.LocationArea:
		// Cut off from its network, a cell knows only those who registered on it.
		if !c.config.Isolated || r.updatedOn == c {
			return true
		}
	case r.registered:
		c.violate(r.ssi, "16.4.1.0", "sent %s in a new location area before registering there", pdu.Name(p))
	case !r.everRegistered:
		c.violate(r.ssi, "16.4.2", "sent %s before registering", pdu.Name(p))
	}
	n.command(r, true)
	return false
}

// command orders a location update (clause 16.4.3).
func (n *Network) command(r *radio, report bool) {
	p := &pdu.DLocationUpdateCommand{Report: report}
	if !slices.ContainsFunc(r.link.messages, func(m *message) bool { return slices.Equal(m.sdu, encode(p)) }) {
		n.answer(r, p)
	}
}

func (n *Network) runRegistration(r *radio) {
	if r.challenge != nil && n.elapsed(r.challenge.at, challengeTimeout) {
		n.failChallenge(r)
	}
	if period := r.cell.config.CommandPeriod; r.registered && period > 0 && n.elapsed(r.updated, period) {
		r.updated = n.now
		n.command(r, false)
	}
}

func (n *Network) failChallenge(r *radio) bool {
	if r.challenge == nil {
		return false
	}
	n.reject(r, r.challenge.update, pdu.RejectAuthentication)
	return true
}

func (n *Network) reject(r *radio, update pdu.UpdateType, cause pdu.RejectCause) {
	n.leaveCalls(r)
	r.registration = registration{}
	n.answer(r, &pdu.DLocationUpdateReject{Type: update, Cause: cause})
}

// refusal is why the cell cannot serve an update, or zero; mute if a cell with
// SilentMM would not say so.
func (c *Cell) refusal(r *radio, p *pdu.ULocationUpdateDemand) (cause pdu.RejectCause, mute bool) {
	switch config := &c.config; {
	case p.Type == pdu.MigratingUpdate || p.Type == pdu.RestorationMigratingUpdate:
		return pdu.RejectNoMigration, true
	case p.Ciphering != nil:
		return pdu.RejectNoCipherKSG, true
	case p.Type == pdu.DisabledUpdate || p.AppendLA && c.has(SilentMM):
		return pdu.RejectInconsistent, true
	case config.RejectCause != 0:
		return pdu.RejectCause(config.RejectCause), false
	case len(config.Subscribers) > 0 && !slices.Contains(config.Subscribers, r.ssi):
		return pdu.RejectITSIUnknown, false
	case config.Security == SecurityEncryption:
		return pdu.RejectCipheringRequired, false
	}
	return 0, false
}

// updateLocation is the network's side of clause 16.4.
func (n *Network) updateLocation(r *radio, p *pdu.ULocationUpdateDemand) {
	c := r.cell
	if p.Type == pdu.DemandUpdate && (p.SSI == nil || p.MNI == nil || p.Class == nil) {
		c.violate(r.ssi, "16.4.3", "a commanded update must give the whole ITSI and the class of MS")
	}
	if (p.Type == pdu.MigratingUpdate || p.Type == pdu.RestorationMigratingUpdate) && p.MNI == nil {
		c.violate(r.ssi, "16.4.1.1", "a migrating update must name the home network")
	}
	if cause, mute := c.refusal(r, p); cause != 0 {
		if !mute || !c.has(SilentMM) {
			n.reject(r, p.Type, cause)
		}
		return
	}
	if c.config.Security == SecurityAuthentication {
		// The demand of EN 300 392-7: a sub-type, RAND1, RS and an O-bit.
		r.challenge = &challenge{p.Type, n.now}
		n.answer(r, &pdu.Unknown{Link: air.Downlink, Protocol: pdu.MM, Type: pdu.TypeDAuthentication, Body: make(bitfield.Bits, 2+80+80+1)})
		return
	}
	known := r.registered
	if p.Type == pdu.ITSIAttach {
		n.leaveCalls(r)
		for len(r.link.messages) > 0 {
			r.link.next()
		}
		r.registration = registration{}
		if !r.everRegistered && c.has(CommandBeforeAccept) {
			n.command(r, true)
		}
	}
	n.register(r, p)
	if roaming := p.Type != pdu.ITSIAttach && p.Type != pdu.DemandUpdate; roaming && !known &&
		(p.Groups == nil || c.has(CommandAfterRoaming)) {
		n.command(r, true)
	}
}

func (n *Network) register(r *radio, p *pdu.ULocationUpdateDemand) {
	c, config := r.cell, &r.cell.config
	r.registered, r.everRegistered, r.area, r.updated = true, true, config.LocationArea, n.now
	r.updatedOn = c
	if pdu.Lifetime(config.GroupLifetime) == pdu.AttachAtNextUpdate || p.ReportComplete && p.Groups == nil {
		r.groups = nil
	}
	if config.ForgetAddresses {
		r.addresses = nil
	}
	accept := &pdu.DLocationUpdateAccept{Type: p.Type, SSI: p.SSI}
	if c.has(PeriodicAccept) {
		accept.Type = pdu.PeriodicUpdate
	} else if config.Isolated {
		accept.Type = pdu.TemporaryRegistration
	}
	if config.AssignedClass != 0 {
		accept.SubscriberClass = new(config.AssignedClass)
	}
	if config.AreaTimer != noAreaTimer {
		accept.Areas = []pdu.RegisteredArea{{Timer: config.AreaTimer, LocationArea: config.LocationArea}}
	}
	if p.EnergySaving != nil {
		accept.EnergySaving = new(uint16) // stay alive
	}
	if config.SecondaryChannels > 0 || config.Frame18Timeslot != 1 || c.has(PeriodicAccept) {
		const allocations = 12
		allocation := 0
		if p.Class != nil && *p.Class&pdu.ClassCommonSCCH != 0 {
			allocation = int(r.ssi % allocations)
		}
		r.scch = new(pdu.NewSCCHInfo(allocation, config.Frame18Timeslot))
		accept.SCCH = r.scch
	}
	if p.Groups != nil {
		accept.Groups = new(r.applyGroups(p.Groups.DetachAll, p.Groups.Groups))
	}
	n.answer(r, accept)
}

func (r *radio) attach(group ident.SSI, on bool) {
	if r.groups = without(r.groups, group); on && len(r.groups) < maxGroups {
		r.groups = append(r.groups, group)
	}
}

func (c *Cell) attachment(group ident.SSI, usage uint8) pdu.GroupDownlink {
	g := pdu.GroupDownlink{Lifetime: pdu.Lifetime(c.config.GroupLifetime), Usage: usage, GroupAddress: pdu.GroupAddress{GSSI: group}}
	if c.has(PeriodicAccept) {
		g.Lifetime = pdu.AttachmentNotNeeded
	}
	return g
}

// applyGroups carries out a mobile's attachments (clause 16.8.2). The answer
// lists the refused groups, then as many accepted ones as fit.
func (r *radio) applyGroups(detachAll bool, groups []pdu.GroupUplink) pdu.GroupAccept {
	if detachAll {
		r.groups = nil
	}
	var refused, accepted []pdu.GroupDownlink
	for _, g := range groups {
		foreign := g.MNI != nil && *g.MNI != r.cell.config.Network || g.Visitor != nil
		r.attach(g.GSSI, !g.Detach && !foreign && !slices.Contains(r.cell.config.RefusedGroups, g.GSSI))
		switch {
		case g.Detach:
		case slices.Contains(r.groups, g.GSSI):
			accepted = append(accepted, r.cell.attachment(g.GSSI, g.Usage))
		default:
			refused = append(refused, pdu.GroupDownlink{Detach: true, Reason: pdu.DetachUnknownGroup, GroupAddress: g.GroupAddress})
		}
	}
	room := max(0, groupsPerPDU-3*len(refused)) // a refused one may be a GTSI
	return pdu.GroupAccept{Rejected: len(refused) > 0, Groups: append(refused, accepted[:min(len(accepted), room)]...)}
}

func (n *Network) attachGroups(r *radio, p *pdu.UAttachGroups) {
	switch {
	case p.Report && (p.DetachAll || len(p.Groups) > 0):
		r.cell.violate(r.ssi, "16.8.4", "a request for a group report cannot also attach or detach")
	case p.Report:
		n.reportGroups(r)
	case len(p.Groups) > 0 || !r.cell.has(SilentMM):
		n.answer(r, new(pdu.DAttachGroupsAck(r.applyGroups(p.DetachAll, p.Groups))))
	}
}

// reportGroups tells a mobile all its groups (clause 16.8.4).
func (n *Network) reportGroups(r *radio) {
	p := &pdu.DAttachGroups{DetachAll: true}
	for _, group := range r.groups {
		if len(p.Groups) == groupsPerPDU {
			n.answer(r, p)
			p = &pdu.DAttachGroups{}
		}
		p.Groups = append(p.Groups, r.cell.attachment(group, defaultUsage))
	}
	p.ReportComplete = true
	n.answer(r, p)
}

// imposeGroups attaches or detaches groups from the network's side (clause 16.8.1).
func (n *Network) imposeGroups(r *radio, groups []ident.SSI, attach bool) {
	for chunk := range slices.Chunk(groups, groupsPerPDU) {
		p := &pdu.DAttachGroups{AckRequested: true}
		for _, group := range chunk {
			g := r.cell.attachment(group, defaultUsage)
			g.Detach, g.Reason = !attach, pdu.DetachPermanent
			p.Groups = append(p.Groups, g)
			r.attach(group, attach)
		}
		n.answer(r, p)
	}
}
