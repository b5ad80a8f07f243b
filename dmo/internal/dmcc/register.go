package dmcc

import (
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	registrationAttempts = 4
	// registrationSpread is the time over which radios spread their requests.
	registrationSpread = 3 * tdma.Multiframe
	// transactionFrames is what a registration message says its transaction takes.
	transactionFrames = 6
)

// registration is our standing with the gateway that we would call through.
type registration struct {
	route    pdu.Route
	label    uint8
	settled  bool // the gateway has answered under this label
	attempts int
	at       tdma.Time // of the next request
}

// register asks our gateway to register us, if its presence signal invites that
// and we have not done so under its present label.
func (m *MS) register() {
	if !m.usesGateways() || len(m.units) == 0 || !m.unavailable().IsZero() {
		return
	}
	own := pdu.Header{To: pdu.Absent, From: pdu.Address{SSI: m.config.Identity.SSI}, MNI: m.config.Identity.MNI}
	route, err := m.route(own, attempt{})
	u, r := m.unitAt(route), &m.registration
	if err != nil || u == nil || !route.Communication.Gateway() || u.Gateway.RegistrationsPermitted == 0 {
		return
	}
	if label := u.Gateway.RegistrationLabel; r.route != route || r.label != label {
		*r = registration{route: route, label: label}
	}
	if ch, _ := m.carrier.Vacancy(false); ch == nil || r.at == 0 {
		r.at = max(m.step.Now, m.carrier.Quiet()) + 1 + tdma.Time(m.random.Int64N(int64(registrationSpread)))
	}
	if r.settled || r.attempts >= registrationAttempts || m.step.From < max(r.at, m.carrier.Quiet()) || m.script.Busy() {
		return
	}
	request := &pdu.GRegister{Unsolicited: u.State != pdu.ChannelRegistration, Remaining: transactionFrames}
	if groups := m.config.Addresses.Groups; len(groups) > 0 {
		request.Group = groups[0]
	}
	link := m.newLink(route, nil, m.step.From, m.config.Timers.SetupFrames)
	series := mac.Series{First: link.FirstFrame(m.step.From), Frames: m.config.Timers.SetupFrames, Pattern: mac.AllButLast}
	last := m.script.Whole(link, series, mac.Carry(own, request))
	r.attempts, r.at = r.attempts+1, link.End(last)+seconds(m.config.Timers.DT301)+tdma.Time(m.random.Int64N(int64(registrationSpread)))
}

// hearRegistrar handles the gateway's registration messages, and reports whether h
// is one for us.
func (m *MS) hearRegistrar(h mac.Heard) bool {
	r := &m.registration
	if h.To != (pdu.Address{SSI: m.config.Identity.SSI}) || h.Route != r.route {
		return false
	}
	switch message := h.Message.(type) {
	case *pdu.GRegistered:
		if message.As == pdu.GRegisterRejectType && !r.settled {
			m.emit(service.Notice{Why: service.NotPermitted.Because("gateway %d refused to register us, with cause %d", h.Unit, message.Cause)})
		}
		r.settled = true
	case *pdu.GCancel:
		if m.response == nil || m.response.end < h.Start() {
			m.emit(service.Notice{Why: service.NotPermitted.Because("gateway %d cancelled our registration, with cause %d", h.Unit, message.Cause)})
		}
		r.settled = true
		m.respond(h, h.Last(), &pdu.GCancelAck{Label: message.Label}, m.config.Timers.ResponseFrames)
	default:
		return false
	}
	return true
}
