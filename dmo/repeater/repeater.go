// Package repeater is a type 1A or 1B direct mode repeater with an operator.
package repeater

import (
	"github.com/tetragate/tetragate/dmo/internal/relay"
	"github.com/tetragate/tetragate/dmo/ms"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
)

// Settings is what is particular to a repeater: its address, uplink, usage
// restriction, timers and interoperability settings.
type Settings = relay.Settings

// Config sets up a Repeater. Start from DefaultConfig.
type Config struct {
	Settings
	// Operator is the repeater's own radio user. Its network, carrier, power and
	// threshold are also the repeater's; its Path is not used.
	Operator ms.Config
}

// DefaultConfig is a type 1A repeater that lacks only the operator's identity
// and carrier.
func DefaultConfig() Config {
	return Config{Settings: relay.DefaultSettings(), Operator: ms.DefaultConfig()}
}

// Repeater is an air.Station that repeats, and a service.Terminal and
// service.Interrupter for its operator.
//
// The operator is a DM-MS that works through the repeater like any other, so it
// contends for the floor on equal terms, but it is exempt from the usage
// restriction. In standby it can listen to the direct call that causes it.
type Repeater struct {
	*ms.MS
	relay *relay.Relay
}

var (
	_ air.Station         = (*Repeater)(nil)
	_ service.Terminal    = (*Repeater)(nil)
	_ service.Interrupter = (*Repeater)(nil)
)

// New makes a Repeater. It listens for 19 frames before it repeats.
func New(config Config) (*Repeater, error) {
	own := config.Operator
	own.Path, own.FrequencyEfficient = ms.Path{Via: ms.ViaRepeater, Unit: config.Address, Uplink: config.Uplink}, false
	operator, err := ms.New(own)
	if err != nil {
		return nil, err
	}
	r, err := relay.New(relay.Config{
		Settings: config.Settings, Communication: pdu.ViaRepeater,
		MNI: own.Identity.MNI, Carrier: own.Carrier, PowerDBm: own.PowerDBm, ThresholdDBm: own.ThresholdDBm,
	}, operator)
	if err != nil {
		return nil, err
	}
	return &Repeater{MS: operator, relay: r}, nil
}

// Tuning implements air.Station.
func (r *Repeater) Tuning() air.Tuning { return r.relay.Tuning() }

// Receive implements air.Station.
func (r *Repeater) Receive(rx *air.Rx) { r.relay.Receive(rx) }

// Advance implements air.Station.
func (r *Repeater) Advance(step air.Step) []air.Tx { return r.relay.Advance(step) }

// Call implements service.Terminal.
func (r *Repeater) Call(spec service.CallSpec) (service.CallID, error) {
	if r.relay.Standby() {
		return 0, service.Standby
	}
	return r.MS.Call(spec)
}

// Demand implements service.Terminal.
func (r *Repeater) Demand(call service.CallID, demand service.Demand) error {
	if r.relay.Standby() {
		return service.Standby
	}
	return r.MS.Demand(call, demand)
}

// Interrupt implements service.Interrupter.
func (r *Repeater) Interrupt(call service.CallID, why service.Reason) error {
	if r.relay.Standby() {
		return service.Standby
	}
	return r.MS.Interrupt(call, why)
}

// Post implements service.Terminal.
func (r *Repeater) Post(message service.Message) (service.MessageID, error) {
	if r.relay.Standby() {
		return 0, service.Standby
	}
	return r.MS.Post(message)
}

// Inhibit implements service.Terminal. It stops the repeating too.
func (r *Repeater) Inhibit(on bool) {
	r.MS.Inhibit(on)
	r.relay.Inhibit(on)
}

// Status implements service.Terminal. State is also "standby".
func (r *Repeater) Status() service.Status {
	status := r.MS.Status()
	status.State, status.Stopped = r.relay.State(), status.Stopped && !r.relay.Busy()
	if r.relay.Standby() && status.Unavailable.IsZero() {
		status.Unavailable = service.Standby
	}
	return status
}

// Events implements service.Terminal. A Notice tells when a standby begins and
// ends, when a caller is refused, and when a master vanishes.
func (r *Repeater) Events() []service.Event {
	return append(r.MS.Events(), r.relay.Notices()...)
}
