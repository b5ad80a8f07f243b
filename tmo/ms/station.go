// Package ms is a trunked mode mobile for pi/4-DQPSK cells (EN 300 392-2).
//
// It takes part in one call at a time. A call of pre-emptive priority takes the
// place of any lesser one. While the mobile only listens, so does a call of a
// higher priority or for a group earlier in its list. A call that it does not
// follow is Overheard, and may be Offered later by late entry.
package ms

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms/internal/cmce"
	"github.com/tetragate/tetragate/tmo/ms/internal/llc"
	"github.com/tetragate/tetragate/tmo/ms/internal/mac"
	"github.com/tetragate/tetragate/tmo/ms/internal/mle"
	"github.com/tetragate/tetragate/tmo/ms/internal/mm"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// maxEvents bounds the events that wait for Events. Beyond it, traffic is
// dropped; beyond twice as many, everything.
const maxEvents = 4096

// Station is a mobile: an air.Station below and a service.Terminal above.
type Station struct {
	mac    *mac.MAC
	llc    *llc.LLC
	mle    *mle.MLE
	mm     *mm.MM
	cmce   *cmce.CMCE
	events []service.Event
	// unsupported counts the PDUs of protocols that the mobile lacks.
	unsupported uint64
}

var (
	_ air.Station      = (*Station)(nil)
	_ service.Terminal = (*Station)(nil)
)

// New returns a mobile that starts by searching for a cell.
func New(config Config) (*Station, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	s := &Station{}
	s.mac = mac.New(mac.Config{ISSI: config.ISSI, MaxPowerDBm: config.MaxPowerDBm, DuplexSpacing: config.DuplexSpacing, Seed: config.Seed})
	s.llc = llc.New(s.mac)
	s.mle = mle.New(mle.Config{
		Carriers: config.carriers(), Home: config.Network, Permitted: slices.Clone(config.Permitted), MaxPowerDBm: config.MaxPowerDBm,
	}, s.mac, s.llc, layers{s})
	s.mm = mm.New(mm.Config{
		ISSI: config.ISSI, Home: config.Network, SubscriberClass: config.SubscriberClass,
		PeriodicUpdate: tdma.FromDuration(config.PeriodicUpdate), WideAddresses: config.AddressTypeBits == 2,
	}, s.mac, s.llc, s.mle, layers{s})
	s.cmce = cmce.New(cmce.Config{
		ISSI: config.ISSI, CheckSequence: config.CheckSequence,
		SetupTimeout: tdma.FromDuration(config.SetupTimeout), MaxTalkTime: tdma.FromDuration(config.MaxTalkTime),
	}, cmce.Layers{MAC: s.mac, LLC: s.llc, MLE: s.mle, MM: s.mm}, s.emit)
	s.mac.Link, s.mac.UPlane, s.llc.Up = s.llc, s.cmce, s.route
	s.mac.IsGroup = func(group ident.SSI) bool { return s.mm.Listens(group) || s.cmce.Listens(group) }
	s.mm.SetGroups(config.Groups)
	return s, nil
}

// layers passes on what the MLE and MM tell the entities above them.
type layers struct{ *Station }

func (l layers) Break() {
	l.mm.Break()
	l.cmce.Break()
}

func (l layers) Camped(afterFailure bool)  { l.mm.Camped(afterFailure) }
func (l layers) Opened()                   { l.cmce.Resume() }
func (l layers) InCall() bool              { return l.cmce.InCall() }
func (l layers) MustAnnounce() bool        { return l.cmce.MustAnnounce() }
func (l layers) Notice(why service.Reason) { l.emit(service.Notice{Why: why}) }

func (s *Station) emit(event service.Event) {
	if _, traffic := event.(service.Traffic); len(s.events) < maxEvents || !traffic && len(s.events) < 2*maxEvents {
		s.events = append(s.events, event)
	}
}

// route hands a PDU to the entity that its protocol discriminator names.
func (s *Station) route(r llc.Received) {
	protocol := pdu.CMCE
	switch r.PDU.(type) {
	case nil, *pdu.DRestoreAck, *pdu.DRestoreFail:
	default:
		protocol, _ = pdu.TypeOf(r.PDU)
	}
	switch {
	case protocol == pdu.CMCE:
		s.cmce.Receive(r)
		return
	case protocol == pdu.MM:
		s.mm.Receive(r)
	case protocol != pdu.MLE:
		s.unsupported++
	case !r.Unreadable:
		s.mle.Receive(r.PDU)
	}
	s.cmce.FollowReplacement(r)
}

// Tuning implements air.Station.
func (s *Station) Tuning() air.Tuning { return s.mac.Tuning() }

// Receive implements air.Station.
func (s *Station) Receive(rx *air.Rx) {
	if !s.mm.Stopped() {
		s.mac.Receive(rx)
	}
}

// Advance implements air.Station.
func (s *Station) Advance(step air.Step) []air.Tx {
	if s.mm.Stopped() {
		return nil
	}
	s.mac.Tick(step)
	s.mle.Tick()
	s.mm.Tick()
	s.llc.Hold(!s.mm.Open())
	s.cmce.Tick()
	return s.mac.Transmit(step)
}

// Call implements service.Terminal. It leaves a group call that the mobile only
// listens to.
func (s *Station) Call(spec service.CallSpec) (service.CallID, error) { return s.cmce.Call(spec) }

// Answer implements service.Terminal.
func (s *Station) Answer(call service.CallID) error { return s.cmce.Answer(call) }

// Demand implements service.Terminal. After Cease it starts a further over,
// which follows the one being sent.
func (s *Station) Demand(call service.CallID, demand service.Demand) error {
	return s.cmce.Demand(call, demand)
}

// Send implements service.Terminal.
func (s *Station) Send(call service.CallID, frame service.Frame) error {
	return s.cmce.Send(call, frame)
}

// Cease implements service.Terminal.
func (s *Station) Cease(call service.CallID) { s.cmce.Cease(call) }

// Release implements service.Terminal. A group call that has been left is not
// offered again until SetAddresses.
func (s *Station) Release(call service.CallID, why service.Reason) { s.cmce.Release(call, why) }

// Post implements service.Terminal.
func (s *Station) Post(message service.Message) (service.MessageID, error) {
	return s.cmce.Post(message)
}

// Withdraw implements service.Terminal.
func (s *Station) Withdraw(message service.MessageID) { s.cmce.Withdraw(message) }

// SetAddresses implements service.Terminal. It takes the first 64 groups; a
// cell knows no aliases.
func (s *Station) SetAddresses(addresses service.Addresses) {
	s.mm.SetGroups(addresses.Groups[:min(len(addresses.Groups), maxGroups)])
	s.cmce.Reconsider()
}

// Inhibit implements service.Terminal.
func (s *Station) Inhibit(on bool) {
	if on == s.mac.Inhibited {
		return
	}
	if s.mac.Inhibited = on; on {
		s.cmce.Silence()
		s.mm.Abandon()
	} else {
		s.mm.Doubt()
	}
	s.llc.Reset()
}

// Shutdown implements service.Terminal.
func (s *Station) Shutdown() {
	s.cmce.Shutdown()
	s.mm.Shutdown()
}

// Status implements service.Terminal.
func (s *Station) Status() service.Status {
	return service.Status{Unavailable: s.cmce.Unavailable(), State: s.state(), Stopped: s.mm.Stopped(), Stolen: s.cmce.Stolen()}
}

// Events implements service.Terminal.
func (s *Station) Events() []service.Event {
	events := s.events
	s.events = nil
	return events
}

// SetGateway asks the network to accept the mobile as a direct mode gateway, or
// to stop. Only once it has accepted are the radios behind the gateway named in
// calls and messages; otherwise the mobile goes on as an ordinary one.
func (s *Station) SetGateway(on bool) { s.mm.SetGateway(on) }

// SetGatewayAddresses replaces the direct mode radios that the gateway serves,
// up to 256 of them.
func (s *Station) SetGatewayAddresses(addresses []ident.SSI) { s.mm.SetGatewayAddresses(addresses) }

// RequestGroupReport asks the network to attach the groups that it holds for
// the mobile.
func (s *Station) RequestGroupReport() error {
	if why := s.cmce.Unavailable(); !why.IsZero() {
		return why
	}
	s.mm.AskForReport()
	return nil
}
