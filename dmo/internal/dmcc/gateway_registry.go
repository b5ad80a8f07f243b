package dmcc

import (
	"slices"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	maxRadios = 256
	// registrationsPermitted is the only value of that element seen in a sample.
	registrationsPermitted = 0b10
	cancelAttempts         = 2
)

// registry is the radios that a gateway serves.
type registry struct {
	radios  []ident.SSI // the oldest first
	barred  []ident.SSI // by the network
	cancels []cancel
	busy    tdma.Time // the end of the last registration transaction
}

type cancel struct {
	radio    ident.SSI
	attempts int
}

// Radios is the radios that have registered or, without registration, have been
// heard using the gateway.
func (g *Gateway) Radios() []ident.SSI { return slices.Clone(g.radios) }

// Refuse says which radios the network will not serve at present. Their
// registrations are cancelled, and refused while they are on this list.
func (g *Gateway) Refuse(radios []ident.SSI) {
	for _, radio := range radios {
		if g.settings.Registration && slices.Contains(g.radios, radio) && !slices.Contains(g.barred, radio) && len(g.cancels) < maxRadios {
			g.cancels = append(g.cancels, cancel{radio: radio})
		}
	}
	g.barred = append(g.barred[:0], radios...)
}

// noteRadio learns from what a radio sends through the gateway.
func (g *Gateway) noteRadio(h mac.Heard) {
	own := ident.TSI{MNI: h.MNI, SSI: h.From.SSI}
	switch message := h.Message.(type) {
	case *pdu.PreAccept:
		// The radio that pre-empted a talker is the next to be heard.
		if g.favoured, g.favouredUntil = h.To, h.End()+tdma.Multiframe; message.Purpose == pdu.PreemptForShortData {
			g.lentUntil = g.favouredUntil
		} else if h.To == g.asked.From {
			g.favouredUntil = 0
		}
	case *pdu.Info:
		own = message.Caller
	}
	if h.Type != pdu.TypeInfo && h.From.Type != pdu.TrueSSI {
		return
	}
	if !g.settings.Registration && own.MNI == g.config.Identity.MNI {
		g.enrol(own.SSI)
	}
}

func (g *Gateway) enrol(radio ident.SSI) {
	if radio != 0 && radio != ident.AllSSI && !slices.Contains(g.radios, radio) {
		g.radios = append(g.radios[max(0, len(g.radios)+1-maxRadios):], radio)
	}
}

func (g *Gateway) hearRegistration(h mac.Heard, request *pdu.GRegister) {
	if g.master.Active() || g.call != nil || h.Start() < g.busy {
		return
	}
	radio := ident.TSI{MNI: h.MNI, SSI: h.From.SSI}
	if request.Caller.SSI != 0 {
		radio = request.Caller
	}
	answer := &pdu.GRegistered{As: pdu.GRegisterRejectType, Unsolicited: request.Unsolicited, Label: g.presence.Gateway.RegistrationLabel}
	switch {
	case slices.Contains(g.barred, radio.SSI):
		answer.Cause = pdu.RegistrationUnknownITSI
	case radio.MNI != g.config.Identity.MNI || h.From.Type != pdu.TrueSSI && request.Caller.SSI == 0:
		answer.Cause = pdu.RegistrationByGateway
	default:
		answer.As = pdu.GRegisterAcceptType
		g.enrol(radio.SSI)
	}
	link, first := g.afterRequest(h)
	g.busy = link.End(g.script.Whole(link, mac.Series{First: first, Frames: g.settings.AnswerFrames}, g.answer(h.From, h.MNI, answer)))
}

// cancelRegistration sends the next DM-GREGISTER CANCEL on a free channel, and
// reports whether a registration transaction is in progress.
func (g *Gateway) cancelRegistration() bool {
	if g.step.From < g.busy {
		return true
	}
	if vacant, _ := g.carrier.Vacancy(false); vacant == nil || len(g.cancels) == 0 || g.script.Busy() {
		return false
	}
	c := &g.cancels[0]
	message := &pdu.GCancel{Remaining: transactionFrames, Label: g.presence.Gateway.RegistrationLabel, Cause: pdu.RegistrationUnknownITSI}
	link := g.newLink(g.route, nil, g.step.From, g.settings.AnswerFrames)
	series := mac.Series{First: link.FirstFrame(g.step.From), Frames: g.settings.AnswerFrames}
	last := g.script.Whole(link, series, g.answer(pdu.Address{SSI: c.radio}, g.config.Identity.MNI, message))
	g.beacon.Stop(g.step.From - 1)
	g.busy = link.End(last + transactionFrames)
	if c.attempts++; c.attempts >= cancelAttempts {
		g.cancelled(c.radio)
	}
	return true
}

func (g *Gateway) cancelled(radio ident.SSI) {
	g.cancels = slices.DeleteFunc(g.cancels, func(c cancel) bool { return c.radio == radio })
}
