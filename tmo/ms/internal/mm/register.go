package mm

import (
	"cmp"
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/mle"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// class is what the mobile tells the network that it can do (clause 16.10.5).
const class = pdu.ClassDuplex | pdu.ClassVoice | pdu.ClassCircuitData | pdu.ClassFastSwitching |
	pdu.ClassMinimumMode | pdu.ClassVersion3 | pdu.ClassCommonSCCH

// The first pause after a failed registration. It doubles up to maxDoublings times.
const (
	silencePause = 2 * tdma.Second
	refusalPause = 10 * tdma.Second
	maxDoublings = 5
)

// registration is the state of the procedures of clause 16.4.
type registration struct {
	open bool
	why  service.Reason // the last failure, while not open
	// demanded is the security that the cell has asked for since our request.
	demanded service.Reason

	attached  bool // the network knows our ITSI
	network   ident.MNI
	areas     []area
	temporary bool

	update   exchange
	kind     pdu.UpdateType
	command  *pdu.DLocationUpdateCommand // still to be answered
	doubted  bool
	renewed  tdma.Time
	retryAt  tdma.Time
	failures int
	failedIn mle.Area
	// rejections counts the system rejections by one network.
	rejections int
	rejecter   ident.MNI
}

// area is part of the registered area (clause 16.4.6).
type area struct {
	mle.Area
	until tdma.Time
}

func (m *MM) inRegisteredArea() bool {
	return slices.ContainsFunc(m.areas, func(a area) bool { return a.Area == m.cells.Area() && m.mac.Now() < a.until })
}

// Camped says that the mobile is on a new cell (clause 18.3.4.7.1a).
func (m *MM) Camped(afterFailure bool) {
	m.Abandon()
	m.command, m.demanded = nil, service.Reason{}
	// A cell that is cut off from its network cannot know who is registered.
	known := m.attached && !afterFailure && !m.temporary && m.cells.Offers(pdu.ServiceSystemWide)
	if m.open = known && m.inRegisteredArea(); m.open {
		m.user.Opened()
	} else if m.failures == 0 || m.cells.Area() != m.failedIn {
		m.retryAt, m.why = 0, service.Reason{}
	}
}

// Doubt says that the network may have forgotten the mobile, which then renews
// its registration as soon as it is idle.
func (m *MM) Doubt() { m.doubted = true }

func (m *MM) tickRegistration() {
	now := m.mac.Now()
	m.doubted = m.mac.Interrupted() || m.doubted
	switch {
	case m.expired(&m.update):
		m.unanswered()
	case m.command != nil:
		m.register(pdu.DemandUpdate)
	case m.update.running() || now < m.retryAt:
	case !m.open:
		m.register(m.updateType())
	case m.user.InCall():
	case m.doubted && now-m.renewed >= doubtPause,
		m.config.PeriodicUpdate > 0 && now-m.renewed >= m.config.PeriodicUpdate,
		m.temporary && m.cells.Offers(pdu.ServiceSystemWide) && now-m.renewed >= doubtPause, // clause 16.4.8
		!m.inRegisteredArea():
		m.register(pdu.PeriodicUpdate)
	}
}

// updateType follows clauses 16.4.1.1 and 16.4.2.
func (m *MM) updateType() pdu.UpdateType {
	moved := m.attached && m.network != m.cells.Area().Network
	migrating := m.config.Home != 0 && (moved || !m.attached && !m.cells.AtHome())
	switch {
	case migrating && m.user.InCall():
		return pdu.RestorationMigratingUpdate
	case migrating:
		return pdu.MigratingUpdate
	case !m.attached || moved:
		return pdu.ITSIAttach
	case m.user.InCall():
		return pdu.RestorationRoamingUpdate
	}
	return pdu.RoamingUpdate
}

func (m *MM) home() ident.MNI { return cmp.Or(m.config.Home, m.cells.Area().Network) }

func (m *MM) register(kind pdu.UpdateType) {
	m.Abandon()
	m.link.ForgetReceived()
	if !m.open {
		m.areas = nil // the network may move us here, though we never hear that it has
	}
	p := &pdu.ULocationUpdateDemand{Type: kind, Class: new(class)}
	migrating := kind == pdu.MigratingUpdate || kind == pdu.RestorationMigratingUpdate
	if migrating || kind == pdu.ITSIAttach {
		m.mac.Own, m.mac.SCCH, m.mac.SubscriberClass = pdu.SSIAddress(m.config.ISSI), 0, m.config.SubscriberClass
		m.mac.Visiting, m.groups.held = !m.cells.AtHome(), nil
	}
	if migrating || kind == pdu.DemandUpdate {
		p.MNI = new(m.home())
	}
	if kind == pdu.DemandUpdate {
		p.SSI = &m.config.ISSI
	}
	if migrating && !m.cells.AtHome() {
		// A visitor first asks for an address, and says the rest under that.
		m.mac.Own.Type, m.mac.SubscriberClass = pdu.ByUSSI, 0xffff
		p.Class = nil
	} else {
		m.attachWithUpdate(p, m.command != nil && m.command.Report)
	}
	m.kind, m.command, m.doubted, m.demanded = kind, nil, false, service.Reason{}
	m.ask(&m.update, p, updatePriority(kind), t351)
}

// updatePriority follows clauses 16.4.1.1, 16.4.2 and 16.4.3.
func updatePriority(kind pdu.UpdateType) uint8 {
	switch kind {
	case pdu.ITSIAttach, pdu.DemandUpdate:
		return highPriority
	case pdu.RestorationRoamingUpdate, pdu.RestorationMigratingUpdate:
		return restorationPriority
	default:
		return priority
	}
}

// forUs reports whether a PDU with this address extension concerns our ITSI.
func (m *MM) forUs(extension *ident.MNI) bool { return extension == nil || *extension == m.home() }

// commanded follows clauses 16.4.3 and 16.4.4.
func (m *MM) commanded(p *pdu.DLocationUpdateCommand) {
	switch {
	case !m.forUs(p.MNI):
	case p.Ciphering != nil:
		m.keepAway(mle.ThisCell, barTime, mle.NeedsEncryption)
	default:
		m.command = p
	}
}

// proceeding takes the address that a visited network gives (clause 16.4.1.1 b).
func (m *MM) proceeding(p *pdu.DLocationUpdateProceeding) {
	if m.update.running() && m.forUs(&p.MNI) {
		m.mac.Own, m.attached = pdu.SSIAddress(p.SSI), false
		m.register(pdu.DemandUpdate)
	}
}

func (m *MM) accepted(p *pdu.DLocationUpdateAccept) {
	// Until our demand has been on the air, an acceptance is the repeat of one for another area.
	answers := m.update.running() && m.update.message.Aired()
	if !m.forUs(p.MNI) || !answers && !m.open {
		return
	}
	if m.mac.Own.Type = pdu.BySSI; p.SSI != nil {
		m.mac.Own.SSI = *p.SSI
	}
	if p.SubscriberClass != nil {
		m.mac.SubscriberClass = *p.SubscriberClass
	}
	if p.SCCH != nil {
		m.mac.SCCH = *p.SCCH
	}
	if p.Groups != nil {
		m.groupsAnswered(p.Groups)
	}
	// The request is not cancelled: this may answer an earlier one, which a
	// command overtook.
	m.update = exchange{}
	m.setAreas(p.Areas)
	m.gateway.registered(m.attached && m.network == m.cells.Area().Network, m.kind == pdu.PeriodicUpdate)
	m.attached, m.network, m.temporary = true, m.cells.Area().Network, p.Type == pdu.TemporaryRegistration && m.mayBeTemporary()
	m.renewed, m.failures, m.rejections, m.why = m.mac.Now(), 0, 0, service.Reason{}
	m.Counters.Registrations++
	if !m.open {
		m.open = true
		m.user.Opened()
	}
}

// mayBeTemporary tells a temporary registration from the echo of a migrating
// update, which has the same code.
func (m *MM) mayBeTemporary() bool { return !m.cells.Offers(pdu.ServiceSystemWide) }

func (m *MM) setAreas(told []pdu.RegisteredArea) {
	minutes := [...]tdma.Time{10, 30, 60, 120, 240, 480, 1440} // clause 16.10.33
	here := m.cells.Area()
	m.areas = nil
	for _, a := range told {
		until := forever
		if int(a.Timer) < len(minutes) {
			until = m.mac.Now() + minutes[a.Timer]*60*tdma.Second
		}
		mcc, mnc := cmp.Or(a.MCC, new(here.Network.MCC())), cmp.Or(a.MNC, new(here.Network.MNC()))
		m.areas = append(m.areas, area{mle.Area{Network: ident.NewMNI(*mcc, *mnc), Number: a.LocationArea}, until})
	}
	if !m.inRegisteredArea() {
		m.areas = append(m.areas, area{here, forever})
	}
}

// unanswered follows clause 16.4.5. The next try is an ITSI attach, which every
// network understands.
func (m *MM) unanswered() {
	if !m.demanded.IsZero() {
		m.keepAway(mle.ThisCell, barTime, m.demanded)
		return
	}
	m.backOff(silencePause, service.NoService.Because("the cell does not answer the mobile's registration"))
}

func (m *MM) backOff(pause tdma.Time, why service.Reason) {
	if why != m.why {
		m.user.Notice(why)
	}
	m.open, m.attached, m.why, m.failedIn = false, false, why, m.cells.Area()
	m.retryAt = m.mac.Now() + pause<<min(m.failures, maxDoublings) + m.mac.Jitter(tdma.Second)
	if m.failures++; m.failures%2 == 0 && !m.user.InCall() {
		m.cells.TryAnother()
	}
}

func (m *MM) keepAway(scope mle.Scope, length tdma.Time, why service.Reason) {
	m.Abandon()
	m.open, m.attached, m.failures, m.why, m.retryAt = false, false, 0, why, forever
	m.cells.Bar(scope, length, why)
}

// rejected analyses the cause as clause 16.4.1.1 does.
func (m *MM) rejected(p *pdu.DLocationUpdateReject) {
	if !m.forUs(p.MNI) || !m.update.running() {
		return
	}
	m.drop(&m.update)
	why := service.RefusedByNetwork.Because("the network refused the registration: %v", p.Cause)
	switch p.Cause {
	case pdu.RejectNetworkFailure, pdu.RejectCongestion, pdu.RejectForwardRegistration:
		m.backOff(refusalPause, why)
	case pdu.RejectNoCipherKSG, pdu.RejectKSGNotSupported, pdu.RejectKeyTypeUnavailable, pdu.RejectKeyUnavailable, pdu.RejectCipheringRequired:
		m.keepAway(mle.ThisCell, barTime, mle.NeedsEncryption)
	case pdu.RejectAuthentication:
		m.systemRejection(mle.NeedsAuthentication)
	case pdu.RejectITSIUnknown:
		if m.attached { // it has forgotten us, or our alias
			m.open, m.attached = false, false
		} else {
			m.systemRejection(why)
		}
	case pdu.RejectMandatoryElement, pdu.RejectInconsistent:
		if m.failures == 0 {
			m.backOff(silencePause, why)
		} else {
			m.systemRejection(why)
		}
	case pdu.RejectIllegalMS, pdu.RejectNoMigration:
		m.systemRejection(why)
	default:
		m.keepAway(mle.ThisArea, barTime, why)
	}
}

func (m *MM) systemRejection(why service.Reason) {
	if network := m.cells.Area().Network; network != m.rejecter {
		m.rejecter, m.rejections = network, 0
	}
	if m.rejections++; m.rejections >= n351 {
		m.keepAway(mle.ThisNetwork, forever, why)
	} else {
		m.keepAway(mle.ThisArea, barTime, why)
	}
}
