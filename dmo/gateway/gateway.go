// Package gateway is the direct mode side of a DM-GATE, or of a DM-REP/GATE of
// type 1A or 1B. It has not been tested with commercial radios.
package gateway

import (
	"slices"

	"github.com/tetragate/tetragate/dmo/internal/dmcc"
	"github.com/tetragate/tetragate/dmo/internal/relay"
	"github.com/tetragate/tetragate/dmo/ms"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/dmo/repeater"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Settings is what is particular to a gateway: its address, its presence signal,
// registration, and the interoperability settings.
type Settings = dmcc.GatewaySettings

// Config sets up a Gateway. Start from DefaultConfig.
type Config struct {
	Settings
	// Station is the gateway's own identity, carrier, power, reservation and
	// timers. Its Path is not used.
	Station ms.Config
	// Repeater, if set, makes it a DM-REP/GATE. The address and the presence
	// signal's timing are still those of Settings.
	Repeater *repeater.Settings
}

// DefaultConfig is a DM-GATE that lacks only an identity and a carrier.
func DefaultConfig() Config {
	return Config{Settings: dmcc.DefaultGatewaySettings(), Station: ms.DefaultConfig()}
}

// Gateway is an air.Station, a service.Terminal and a service.Gatekeeper.
//
// Calls through it are Offered with NeedsAnswer, whatever their destination, and
// later overs begin with FloorRequested. All short data sent through it is
// Received. Calls that go past it, or only through its repeater, are Overheard.
type Gateway struct {
	service.Terminal
	service.Gatekeeper
	air.Station
	core      *dmcc.Gateway
	relay     *relay.Relay // nil in a DM-GATE
	inhibited bool
}

// New makes a Gateway. It announces that it has no network until SetNetwork says
// otherwise.
func New(config Config) (*Gateway, error) {
	station, repeats := config.Station, config.Repeater
	var restriction pdu.Restriction
	if station.Path.Uplink = 0; repeats != nil {
		station.Path.Uplink, restriction = repeats.Uplink, repeats.Restriction
	}
	core, err := dmcc.NewGateway(station, config.Settings, repeats != nil, restriction)
	if err != nil {
		return nil, err
	}
	g := &Gateway{Terminal: core, Gatekeeper: core, Station: core, core: core}
	if repeats == nil {
		return g, nil
	}
	settings := *repeats
	settings.Address, settings.DT254, settings.DN253 = config.Address, config.DT264, config.PresenceFrames
	g.relay, err = relay.New(relay.Config{
		Settings: settings, Communication: pdu.ViaRepeaterGateway, MNI: station.Identity.MNI, Carrier: station.Carrier,
		PowerDBm: station.PowerDBm, ThresholdDBm: station.ThresholdDBm, Random: core.Random(), Announce: g.announce,
	}, core)
	if err != nil {
		return nil, err
	}
	g.Station = g.relay
	return g, nil
}

func (g *Gateway) announce(p *pdu.Presence) {
	own := g.core.Presence()
	p.Gateway, p.MNI = own.Gateway, own.MNI
	p.Gateway.RepeaterFunction = true
}

// Advance implements air.Station.
func (g *Gateway) Advance(step air.Step) []air.Tx {
	if g.relay != nil {
		g.relay.Inhibit(g.inhibited || g.core.Status().Unavailable.Is(service.Standby))
	}
	return g.Station.Advance(step)
}

// SetNetwork implements service.Gatekeeper. A change is announced at once.
func (g *Gateway) SetNetwork(mni ident.MNI, available bool) {
	if g.relay != nil && available != g.core.Presence().Gateway.SwMIAvailable {
		g.relay.AnnounceSoon()
	}
	g.core.SetNetwork(mni, available)
}

// Inhibit implements service.Terminal. It stops the repeating too.
func (g *Gateway) Inhibit(on bool) {
	g.inhibited = on
	g.core.Inhibit(on)
}

// Status implements service.Terminal. In standby for another gateway, State is
// "standby" and Unavailable names that gateway.
func (g *Gateway) Status() service.Status {
	status := g.core.Status()
	status.Stopped = status.Stopped && (g.relay == nil || !g.relay.Busy())
	return status
}

// Events implements service.Terminal.
func (g *Gateway) Events() []service.Event {
	if g.relay == nil {
		return g.core.Events()
	}
	return slices.Concat(g.core.Events(), g.relay.Notices())
}

// Units lists the other repeaters and gateways heard lately.
func (g *Gateway) Units() []ms.Unit { return g.core.Units() }

// Radios is the radios that the gateway serves, 256 at most: those that have
// registered or, without registration, have been heard using it.
func (g *Gateway) Radios() []ident.SSI { return g.core.Radios() }

// Refuse says which radios the network will not serve at present. Their
// registrations are cancelled.
func (g *Gateway) Refuse(radios []ident.SSI) { g.core.Refuse(radios) }
