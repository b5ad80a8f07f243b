package cmce

import (
	"slices"
	"strings"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// maxDigits is the longest external subscriber number (clause 14.8.20).
const maxDigits = 24

// circuits is indexed by circuit mode type (clause 14.8.17a).
var circuits = []service.Circuit{
	{},
	{BitRate: 7200},
	{BitRate: 4800, Interleaving: 1}, {BitRate: 4800, Interleaving: 4}, {BitRate: 4800, Interleaving: 8},
	{BitRate: 2400, Interleaving: 1}, {BitRate: 2400, Interleaving: 4}, {BitRate: 2400, Interleaving: 8},
}

// kinds is indexed by communication type (clause 14.8.17c).
var kinds = []service.CallKind{service.IndividualCall, service.GroupCall, service.AcknowledgedGroupCall, service.BroadcastCall}

// basicService codes a call, or says why it cannot be made.
func basicService(spec service.CallSpec) (pdu.BasicService, error) {
	circuit := spec.Circuit
	if circuit.BitRate == 7200 || circuit.BitRate == 0 {
		circuit.Interleaving = 0
	} else if circuit.Interleaving == 0 {
		circuit.Interleaving = 1
	}
	mode, kind := slices.Index(circuits, circuit), slices.Index(kinds, spec.Kind)
	switch {
	case mode < 0:
		return 0, service.Invalid.Because("no circuit carries %d bit/s interleaved over %d blocks", circuit.BitRate, circuit.Interleaving)
	case kind < 0 || spec.Priority > service.Emergency:
		return 0, service.Invalid
	case spec.Kind != service.IndividualCall && spec.Duplex:
		return 0, service.Invalid.Because("only an individual call can be duplex")
	}
	return pdu.NewBasicService(uint8(mode), spec.EndToEnd, pdu.CommunicationType(kind)), checkParty(spec.To)
}

func checkParty(p service.Party) error {
	switch {
	case p.SSI == 0 || p.SSI > ident.AllSSI || p.MNI > ident.OpenMNI:
		return service.Invalid.Because("the address must be from 1 to %d, not %d", ident.AllSSI, p.SSI)
	case len(p.External) > maxDigits || strings.Trim(p.External, "0123456789*#+") != "":
		return service.Invalid.Because("an external number has up to %d of 0 to 9, *, # and +", maxDigits)
	}
	return nil
}

// called codes an address, with its network only if that is another.
func (e *CMCE) called(p service.Party) pdu.Party {
	if p.MNI == 0 || p.MNI == e.cells.Area().Network {
		return pdu.Party{SSI: p.SSI}
	}
	return pdu.Party{SSI: p.SSI, MNI: &p.MNI}
}

func (e *CMCE) party(ssi ident.SSI, mni *ident.MNI) service.Party {
	if mni == nil || *mni == e.cells.Area().Network {
		return service.Party{SSI: ssi}
	}
	return service.Party{SSI: ssi, MNI: *mni}
}

// sender is the calling or transmitting party of a PDU; zero if it has none.
func (e *CMCE) sender(p *pdu.Party, more pdu.Type3) service.Party {
	if p == nil {
		return service.Party{External: more.External}
	}
	party := e.party(p.SSI, p.MNI)
	party.External = more.External
	return party
}

// relayed is the radio that a DM-MS address element names; zero if there is none.
func (e *CMCE) relayed(more pdu.Type3) service.Party {
	if more.DMAddress == nil {
		return service.Party{}
	}
	return e.party(more.DMAddress.SSI, more.DMAddress.MNI)
}

// proxy is a radio that we have spoken for as a gateway.
type proxy struct {
	ssi ident.SSI
	at  tdma.Time
}

// speakFor is the DM-MS address element of a PDU that we send for a radio, or
// nil. The network may then call us by that radio's name.
func (e *CMCE) speakFor(radio service.Party) *pdu.DMAddress {
	address := e.mm.Relayed(radio)
	if address != nil {
		e.proxies = append(e.proxies[max(0, len(e.proxies)+1-MaxMessages):], proxy{radio.SSI, e.mac.Now()})
	}
	return address
}

// isOwn reports whether the network means us by p.
func (e *CMCE) isOwn(p service.Party) bool {
	if c := e.call; c != nil && c.over != nil && p.SSI == c.over.demand.OnBehalfOf.SSI && e.mm.Relayed(p) != nil {
		return true
	}
	return p.SSI == e.config.ISSI && p.External == "" ||
		slices.ContainsFunc(e.proxies, func(x proxy) bool { return x.ssi == p.SSI && e.mac.Now()-x.at < passedTime })
}

// reasonFor puts a disconnect cause into words.
func reasonFor(cause pdu.Cause, connected bool) service.Reason {
	why := service.RefusedByNetwork
	switch cause {
	case pdu.CauseBusy:
		why = service.PartyBusy
	case pdu.CauseNotReachable:
		why = service.Unreachable
	case pdu.CauseRejected:
		why = service.Rejected
	case pdu.CausePreempted:
		why = service.Preempted
	case pdu.CauseRestorationFailed:
		why = service.SignalLost
	case pdu.CauseUserRequested, pdu.CauseNonOwner:
		why = service.Finished
	case pdu.CauseUnknown, pdu.CauseTimerExpired, pdu.CauseNetworkRequested:
		if connected {
			why = service.Finished
		}
	default:
	}
	return why.Because("%v", cause)
}

// causeFor is the disconnect cause that we send.
func causeFor(why service.Reason, ringing bool) pdu.Cause {
	switch {
	case why.Is(service.PartyBusy) || why.Is(service.ChannelBusy):
		return pdu.CauseBusy
	case why.Is(service.Unreachable):
		return pdu.CauseNotReachable
	case why.Is(service.Preempted):
		return pdu.CausePreempted
	case why.Is(service.TimeLimit) || why.Is(service.NoResponse):
		return pdu.CauseTimerExpired
	case why.Is(service.Unsupported):
		return pdu.CauseServiceUnavailable
	case ringing:
		return pdu.CauseRejected
	}
	return pdu.CauseUserRequested
}

// callIdentifier is that of a PDU which belongs to an existing call.
func callIdentifier(p pdu.PDU) (uint16, bool) {
	switch p := p.(type) {
	case *pdu.DAlert:
		return p.Call, true
	case *pdu.DCallProceeding:
		return p.Call, true
	case *pdu.DCallRestore:
		return p.Call, true
	case *pdu.DConnect:
		return p.Call, true
	case *pdu.DConnectAck:
		return p.Call, true
	case *pdu.DDisconnect:
		return p.Call, true
	case *pdu.DInfo:
		return p.Call, true
	case *pdu.DRelease:
		return p.Call, true
	case *pdu.DTxCeased:
		return p.Call, true
	case *pdu.DTxContinue:
		return p.Call, true
	case *pdu.DTxGranted:
		return p.Call, true
	case *pdu.DTxInterrupt:
		return p.Call, true
	case *pdu.DTxWait:
		return p.Call, true
	}
	return 0, false
}
