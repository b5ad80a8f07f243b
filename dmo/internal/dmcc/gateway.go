package dmcc

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// GatewaySettings is what is particular to a gateway. Start from
// DefaultGatewaySettings.
type GatewaySettings struct {
	// Address is the gateway address, 0 to 1023.
	Address uint16
	// DT264 is the multiframes between presence signals on a free channel: 2, 5,
	// 10, 15, 20, 30 or 60, or 0 for none.
	DT264 int
	// Registration invites radios to register.
	Registration bool

	// The rest is for interoperability: each is a guess at EN 300 396-5.

	// PresenceFrames is the frames of a presence signal on a free channel, and
	// AnswerFrames those of each answer to a radio: 2 to 4.
	PresenceFrames, AnswerFrames int
	// AcknowledgeAfter is how long a call may wait for the network before DM-GACK
	// is sent. Zero sends it always.
	AcknowledgeAfter time.Duration
	// PadPDUs fills gateway-specific PDUs with zeros instead of fill bits, in case
	// they end in reserved bits that we do not know of.
	PadPDUs bool
	// TalkerAsSource sends a trunked talker's SSI as the source address. Otherwise
	// a pseudo address is sent, and the talker is named in DM-INFO.
	TalkerAsSource bool
	// PresenceInCall sends the presence signal while a radio talks.
	PresenceInCall bool
}

// DefaultGatewaySettings is a gateway at address 1, without registration.
func DefaultGatewaySettings() GatewaySettings {
	return GatewaySettings{
		Address: 1, DT264: 5, PresenceFrames: 2, AnswerFrames: 2, AcknowledgeAfter: 500 * time.Millisecond,
		PadPDUs: true, TalkerAsSource: true, PresenceInCall: true,
	}
}

// Gateway is the direct mode side of a DM-GATE: an MS that stands for everyone in
// the network, and that radios ask before they talk. It is master of its calls
// except while a radio talks or sends short data.
//
// The text of EN 300 396-5 was not available; docs/conformance.md says what is
// inferred.
type Gateway struct {
	*MS
	settings GatewaySettings
	route    pdu.Route
	presence pdu.Presence
	beacon   mac.Beacon

	petition *petition
	// favoured has pre-empted a talker, and alone may ask until favouredUntil.
	favoured      pdu.Address
	favouredUntil tdma.Time
	// lentUntil is how long a radio that has pre-empted a talker for short data
	// has to start it.
	lentUntil    tdma.Time
	refusedUntil tdma.Time // the end of the last set-up that was answered
	registry

	standby      service.Reason
	standbyUntil tdma.Time
}

var _ service.Gatekeeper = (*Gateway)(nil)

// NewGateway makes a Gateway. As part of a DM-REP/GATE it is repeated: it works
// on the master link of a relay, which also sends its presence signal.
func NewGateway(config Config, settings GatewaySettings, repeated bool, restriction pdu.Restriction) (*Gateway, error) {
	const shortest, longest, labels = 2, 4, 16
	config.Path.Via, config.Path.Unit, config.Path.Fallback, config.FrequencyEfficient = ViaGateway, settings.Address, false, false
	route := pdu.Route{Communication: pdu.ViaGateway, Unit: settings.Address}
	if repeated {
		config.Path.Via, route.Communication = ViaRepeaterGateway, pdu.ViaRepeaterGateway
	}
	m, err := New(config)
	interval, errInterval := pdu.IntervalOf(settings.DT264)
	switch err = errors.Join(err, errInterval); {
	case err != nil:
		return nil, err
	case min(settings.PresenceFrames, settings.AnswerFrames) < shortest || max(settings.PresenceFrames, settings.AnswerFrames) > longest:
		return nil, fmt.Errorf("a gateway's presence signal and answers take %d to %d frames", shortest, longest)
	}
	g := &Gateway{MS: m, settings: settings, route: route}
	g.presence = pdu.Presence{
		Route: route, Power: pdu.PowerOf(config.PowerDBm), Interval: interval, MNI: config.Identity.MNI,
		ValidityUnit: pdu.NoTimeLimit, MaxPowerClass: 2, Restriction: restriction,
	}
	if settings.Registration {
		// A new label after a restart makes every radio register again.
		g.presence.Gateway = pdu.GatewayPresence{RegistrationsPermitted: registrationsPermitted, RegistrationLabel: uint8(m.random.IntN(labels))}
	}
	g.beacon = mac.Beacon{Script: &m.script, Frames: settings.PresenceFrames, Random: m.random}
	m.gateway = g
	return g, nil
}

// Presence is what the presence signal says of the gateway.
func (g *Gateway) Presence() pdu.Presence { return g.presence }

// Random is the source of the gateway's random choices.
func (g *Gateway) Random() *rand.Rand { return g.random }

// SetNetwork implements service.Gatekeeper. A change is announced at once.
func (g *Gateway) SetNetwork(mni ident.MNI, available bool) {
	if available != g.presence.Gateway.SwMIAvailable && g.carrier.Known() {
		g.beacon.Soon(g.step.Now)
	}
	if g.presence.Gateway.SwMIAvailable = available; mni != 0 && mni <= ident.OpenMNI {
		g.presence.MNI = mni
	}
}

// Advance implements air.Station.
func (g *Gateway) Advance(step air.Step) []air.Tx {
	if !g.standby.IsZero() && step.Now >= g.standbyUntil {
		g.standby = service.Reason{}
		g.beacon.Soon(step.Now)
		g.emit(service.Notice{Why: mac.Resumed.Because("the other gateway has gone, and ours works again")})
	}
	if g.route.Communication == pdu.ViaGateway && g.unavailable().IsZero() && !g.master.Active() {
		g.announce(step)
	}
	return g.MS.Advance(step)
}

func (g *Gateway) announce(step air.Step) {
	ch := &g.carrier.A
	switch vacant, _ := g.carrier.Vacancy(false); {
	case vacant != nil && g.dialling == nil && len(g.posts) == 0:
		g.beacon.Free(step, g.sendingOn(mac.Link{Grid: ch.Link.Grid, Route: g.route}), g.presence, g.carrier.Quiet())
	case g.settings.PresenceInCall && ch.Talking() && ch.Link.Route == g.route && step.From >= ch.TrafficFrom:
		g.beacon.InCall(step, g.sendingOn(ch.Link), g.presence, ch)
	}
}

// Status implements service.Terminal. State is also "standby".
func (g *Gateway) Status() service.Status {
	status := g.MS.Status()
	if !g.standby.IsZero() {
		status.State = "standby"
	}
	return status
}

// hear reports whether the gateway has dealt with h.
func (g *Gateway) hear(h mac.Heard) bool {
	switch {
	case h.Presence != nil && h.Presence.Gateway.SwMIAvailable, h.FromGateway && h.Route != g.route:
		g.standBy(h)
	case h.Route != g.route || h.Message == nil:
	case h.FromGateway:
		return h.Type == pdu.TypeGateway // our own, as the relay repeats it
	case h.Type == pdu.TypeGateway:
		if g.unavailable().IsZero() {
			g.hearRequest(h)
		}
		return true
	default:
		g.noteRadio(h)
	}
	if h.Presence == nil && !g.master.Active() {
		g.beacon.Stop(h.Start())
	}
	return false
}

// standBy leaves the channel to another gateway that has its network, until that
// has not been heard for two of its intervals. In a call of ours we go on, and it
// is for the other to make way.
func (g *Gateway) standBy(h mac.Heard) {
	const shortestMultiframes = 10
	if g.call != nil || g.master.Active() {
		return
	}
	multiframes := shortestMultiframes
	if u := g.unitAt(h.Route); u != nil {
		multiframes = max(multiframes, 2*u.Interval.Multiframes()+1)
	}
	g.standbyUntil = h.Start() + tdma.Time(multiframes)*tdma.Multiframe
	if why := service.Standby.Because("gateway %d is serving this channel", h.Unit); g.standby != why {
		g.standby = why
		g.script.Clear()
		g.giveUp(why)
		g.emit(service.Notice{Why: why})
	}
}

// answer is a gateway-specific message to a radio.
func (g *Gateway) answer(to pdu.Address, mni ident.MNI, message pdu.Message) pdu.Header {
	h := mac.Carry(pdu.Header{To: to, From: pdu.Absent, MNI: mni}, message)
	if g.settings.PadPDUs {
		h.Body = append(h.Body, make(bitfield.Bits, max(0, h.Room(g.route.Communication)-len(h.Body)))...)
	}
	return h
}

// afterRequest is our link, and its first frame after a radio's request on a free
// channel. We adopt the radio's timing.
func (g *Gateway) afterRequest(h mac.Heard) (mac.Link, mac.Frame) {
	g.beacon.Stop(h.Start())
	timing := h.Link
	if h.Communication.Repeated() && !h.MasterLink {
		timing = timing.Across()
	}
	link := g.masterLink(g.route, timing)
	return link, link.FirstFrame(max(h.Link.End(h.Final()), g.script.Until()))
}
