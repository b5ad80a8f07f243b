package mm

import (
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	// groupsPerPDU keeps a request to two slots, and within what small cells read.
	groupsPerPDU = 8
	// maxAssigned bounds the groups that the network attaches of its own accord.
	maxAssigned = 64
	// holdTime is how long a group that the network detached is left alone.
	holdTime = 300 * tdma.Second
	// usage is the class of usage of every group: 5, as commercial radios send.
	usage = 4
)

// groups is the state of the procedures of clause 16.8.
type groups struct {
	wanted   []ident.SSI // most important first
	attached []ident.SSI
	assigned []ident.SSI // by the network, unasked
	held     []hold

	exchange exchange
	asked    []pdu.GroupUplink
	// fresh says that the next request replaces all attachments; reporting, that
	// the network waits for "group report complete".
	fresh, reporting bool
	retryAt          tdma.Time
	failures         int
}

// hold is a wanted group that the network has refused or detached.
type hold struct {
	group ident.SSI
	until tdma.Time
}

func without(list []ident.SSI, ssi ident.SSI) []ident.SSI {
	return slices.DeleteFunc(list, func(s ident.SSI) bool { return s == ssi })
}

// SetGroups replaces the groups that the user wants.
func (m *MM) SetGroups(wanted []ident.SSI) {
	g := &m.groups
	g.wanted, g.retryAt = nil, 0
	for _, group := range wanted {
		if group != 0 && group < ident.AllSSI && !slices.Contains(g.wanted, group) {
			g.wanted = append(g.wanted, group)
		}
	}
	g.held = slices.DeleteFunc(g.held, func(h hold) bool { return !slices.Contains(g.wanted, h.group) })
}

// Attached lists the groups that the network has attached.
func (m *MM) Attached() []ident.SSI {
	if !m.open {
		return nil
	}
	return slices.Concat(m.groups.attached, m.groups.assigned)
}

func (g *groups) onHold(group ident.SSI) bool {
	return slices.ContainsFunc(g.held, func(h hold) bool { return h.group == group })
}

// Listens reports whether a group's signalling is for us. A wanted group counts
// before it is attached, so that a mobile which may not transmit still hears it.
func (m *MM) Listens(group ident.SSI) bool {
	g := &m.groups
	return slices.Contains(g.wanted, group) && !g.onHold(group) || slices.Contains(g.assigned, group)
}

// Rank is a group's place in order of importance, from zero.
func (m *MM) Rank(group ident.SSI) int {
	if i := slices.Index(m.groups.wanted, group); i >= 0 {
		return i
	}
	return len(m.groups.wanted)
}

// AskForReport asks the network which groups it has for us (clause 16.8.4).
func (m *MM) AskForReport() { m.send(&pdu.UAttachGroups{Report: true}) }

// nextRequest picks the next changes to ask for, and reports whether they are
// the last.
func (g *groups) nextRequest() (last bool) {
	g.asked = nil
	for _, group := range g.wanted {
		if !slices.Contains(g.attached, group) && !g.onHold(group) {
			g.asked = append(g.asked, pdu.GroupUplink{Usage: usage, GroupAddress: pdu.GroupAddress{GSSI: group}})
		}
	}
	for _, group := range g.attached {
		if !slices.Contains(g.wanted, group) {
			g.asked = append(g.asked, pdu.GroupUplink{Detach: true, Reason: pdu.DetachByUser, GroupAddress: pdu.GroupAddress{GSSI: group}})
		}
	}
	last = len(g.asked) <= groupsPerPDU
	g.asked = g.asked[:min(len(g.asked), groupsPerPDU)]
	return last
}

// startAfresh takes the user's groups for detached.
func (g *groups) startAfresh() { g.attached, g.fresh, g.retryAt = nil, true, 0 }

// attachWithUpdate attaches the first groups in a location update. Doing so
// every time meets every lifetime of clause 16.10.16, and mends a network that
// has lost them.
func (m *MM) attachWithUpdate(p *pdu.ULocationUpdateDemand, report bool) {
	g := &m.groups
	replace := report || !m.attached || len(g.assigned) == 0
	g.startAfresh()
	last := g.nextRequest()
	if replace {
		g.assigned = nil
	}
	if len(g.asked) > 0 {
		p.Groups = &pdu.GroupDemand{DetachAll: replace, Groups: g.asked}
	}
	p.ReportComplete, g.reporting, g.fresh = report && last, report && !last, false
}

func (m *MM) tickGroups() {
	g, now := &m.groups, m.mac.Now()
	if m.expired(&g.exchange) {
		if g.failures == 0 {
			m.user.Notice(service.NoResponse.Because("the network does not answer the attachment of groups"))
		}
		g.retryAt = now + silencePause<<min(g.failures, maxDoublings)
		g.failures++
	}
	if g.exchange.running() || now < g.retryAt {
		return
	}
	g.retryAt = now + tdma.Second
	g.held = slices.DeleteFunc(g.held, func(h hold) bool { return h.until <= now })
	last := g.nextRequest()
	p := &pdu.UAttachGroups{DetachAll: g.fresh, ReportComplete: g.reporting && last, Groups: g.asked}
	if len(g.asked) > 0 {
		m.ask(&g.exchange, p, priority, t353)
	} else if g.reporting {
		m.send(p) // some cells do not answer an empty report
		g.fresh, g.reporting = false, false
	}
}

// groupsAnswered takes what was asked for as granted, unless the answer says
// otherwise (clause 16.8.2).
func (m *MM) groupsAnswered(answer *pdu.GroupAccept) {
	g := &m.groups
	for _, asked := range g.asked {
		if g.attached = without(g.attached, asked.GSSI); !asked.Detach {
			g.attached = append(g.attached, asked.GSSI)
		}
	}
	m.applyGroups(answer.Groups)
	g.reporting = g.reporting && len(g.asked) == groupsPerPDU && g.moreToAttach()
	g.asked, g.fresh, g.failures, g.retryAt = nil, false, 0, 0
}

func (g *groups) moreToAttach() bool {
	g.nextRequest()
	return len(g.asked) > 0
}

// applyGroups obeys the network, and returns the attachments that it cannot.
func (m *MM) applyGroups(told []pdu.GroupDownlink) (refused []pdu.GroupUplink) {
	g := &m.groups
	for _, t := range told {
		group, wanted := t.GSSI, slices.Contains(g.wanted, t.GSSI)
		if t.Visitor != nil {
			group, wanted = *t.Visitor, false
		}
		g.attached, g.assigned = without(g.attached, group), without(g.assigned, group)
		g.held = slices.DeleteFunc(g.held, func(h hold) bool { return h.group == group })
		switch {
		case t.Detach && wanted:
			m.holdGroup(group, t.Reason)
		case t.Detach:
		case wanted:
			g.attached = append(g.attached, group)
		case len(g.assigned) < maxAssigned:
			g.assigned = append(g.assigned, group)
		default:
			address := pdu.GroupAddress{GSSI: t.GSSI, MNI: t.MNI}
			refused = append(refused, pdu.GroupUplink{Detach: true, Reason: pdu.DetachCapacityExceeded, GroupAddress: address})
		}
	}
	return refused
}

func (m *MM) holdGroup(group ident.SSI, reason uint8) {
	until, words := m.mac.Now()+holdTime, "for the time being"
	switch reason {
	case pdu.DetachPermanent:
		until, words = forever, "permanently"
	case pdu.DetachUnknownGroup:
		words = "as unknown"
	}
	m.groups.held = append(m.groups.held, hold{group, until})
	m.user.Notice(service.RefusedByNetwork.Because("the network refused group %d %s", group, words))
}

// networkAttaches follows clauses 16.8.1, 16.8.3 and 16.8.6.
func (m *MM) networkAttaches(p *pdu.DAttachGroups, individual bool) {
	g := &m.groups
	if p.Report {
		if !m.update.running() {
			m.drop(&g.exchange)
			g.startAfresh()
			g.assigned, g.reporting = nil, true
		}
		return
	}
	if p.DetachAll {
		g.attached, g.assigned = nil, nil
	}
	refused := m.applyGroups(p.Groups)
	if p.AckRequested && individual {
		m.link.Send(&llc.Message{PDU: &pdu.UAttachGroupsAck{Rejected: len(refused) > 0, Groups: refused}, Priority: highPriority})
	}
}
