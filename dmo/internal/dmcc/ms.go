// Package dmcc is direct mode call control: EN 300 396-3 clause 6, on the layer 2
// of clause 8. MS is a mobile station, which also works through a type 1
// repeater (path.go) or a gateway (plea.go, register.go). Gateway is an MS with
// the duties of a DM-GATE added (gateway*.go).
//
// What the user wants (a call, the floor, a message, an interruption) is kept
// as state. Every step, the most urgent wish is turned into a bid for the
// channel (bid.go), so a wish survives whatever happens on the air meanwhile.
package dmcc

import (
	"math/rand/v2"
	"slices"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// maxEvents bounds the events that wait for the user. Beyond it, traffic and
// notices are dropped.
const maxEvents = 4096

// MS is a DM-MS. It is an air.Station, a service.Terminal and a
// service.Interrupter.
//
// It answers a presence check by itself, as direct mode leaves no time for a
// person to: the call is Offered without NeedsAnswer, and a Release in the same
// step refuses it.
type MS struct {
	config  Config
	random  *rand.Rand
	carrier mac.Carrier
	script  mac.Script
	master  mac.Master
	step    air.Step

	call         *call // the one we take part in
	dialling     *call // one that waits for the channel
	posts        []*post
	interruption *interruption
	timing       *timingWish
	farewell     *farewell
	plea         *plea
	registration registration
	// gateway is set if this is the core of one.
	gateway *Gateway
	contention

	inbox     inbox
	response  *response
	units     []unit
	noticed   [2]notice // by channel
	events    []service.Event
	lastID    uint64
	inhibited bool
	stopping  bool
	faults    uint64
	// setupEnds is the frame number in which the set-up of a new call ends: 18
	// lets the traffic start with a whole multiframe.
	setupEnds int
}

var (
	_ air.Station         = (*MS)(nil)
	_ service.Terminal    = (*MS)(nil)
	_ service.Interrupter = (*MS)(nil)
)

// New makes an MS. It listens for 19 frames before it can call.
func New(config Config) (*MS, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	m := &MS{config: config, random: rand.New(rand.NewPCG(config.Seed, uint64(config.Identity.SSI))), setupEnds: tdma.FramesPerMultiframe}
	m.carrier.Timers = &m.config.Timers
	m.master = mac.Master{Timers: &m.config.Timers, Script: &m.script, Policy: config.policy(), Report: m.reported}
	m.SetAddresses(config.Addresses)
	return m, nil
}

// Tuning implements air.Station.
func (m *MS) Tuning() air.Tuning { return air.Tuning{Carrier: m.config.Carrier, Link: air.Direct} }

// Receive implements air.Station.
func (m *MS) Receive(rx *air.Rx) {
	switch {
	case rx.Burst.Link() != air.Direct || m.script.Sent(rx.Start):
	case rx.Burst != air.DSB:
		m.receiveNormal(rx)
	default:
		if h, ok := mac.Read(rx); ok && !m.tooWeak(h) {
			m.hear(h)
		}
	}
}

// tooWeak applies the threshold of annex D, which spares what concerns us.
func (m *MS) tooWeak(h mac.Heard) bool {
	if m.config.ThresholdDBm == 0 || h.LevelDBm >= m.config.ThresholdDBm || m.call != nil || m.master.Active() {
		return false
	}
	return m.addressing(h, true) == notOurs
}

// Advance implements air.Station.
func (m *MS) Advance(step air.Step) []air.Tx {
	// A master that has stalled for half of DT207 may already have been given up,
	// and its channel taken.
	if m.master.Active() && step.Now-m.step.Now > mac.Frames(m.config.Timers.DT207)/2 {
		m.giveWay(service.SignalLost.Because("the radio stalled"))
	}
	m.step = step
	m.carrier.Advance(step.Now, m.joined())
	m.forgetUnits()
	m.reassemblyTimers()
	m.fillGaps()
	m.track()
	m.pursue()
	m.master.Advance(step)
	bursts := m.script.Due(step)
	if m.inhibited {
		return nil
	}
	return bursts
}

// SetAddresses implements service.Terminal. A call in progress goes on.
func (m *MS) SetAddresses(addresses service.Addresses) {
	addresses.Groups, addresses.Aliases = slices.Clone(addresses.Groups), slices.Clone(addresses.Aliases)
	m.config.Addresses = addresses
}

// Inhibit implements service.Terminal. Whatever we are sending stops at once,
// without a DM-RELEASE.
func (m *MS) Inhibit(on bool) {
	if m.inhibited = on; !on {
		return
	}
	if m.call != nil && m.call.channel.Own {
		m.end(m.call, service.Inhibited)
	}
	m.master.Abort(service.Inhibited)
	m.script.Clear()
	m.giveUp(service.Inhibited)
}

// Shutdown implements service.Terminal.
func (m *MS) Shutdown() {
	m.stopping = true
	if m.call != nil {
		m.Release(m.call.id, service.ShuttingDown)
	}
	if m.sending() != nil {
		m.master.Abort(service.ShuttingDown)
	}
	m.giveUp(service.ShuttingDown)
}

// giveUp drops every wish.
func (m *MS) giveUp(why service.Reason) {
	if m.dialling != nil {
		m.end(m.dialling, why)
	}
	if m.call != nil {
		m.dropOver(m.call, why)
	}
	for len(m.posts) > 0 {
		m.finish(m.posts[0], service.MessageOutcome{Failure: why})
	}
	m.interruption, m.timing, m.farewell, m.plea, m.contention = nil, nil, nil, nil, contention{}
}

// Status implements service.Terminal. State is "unknown", "free", "occupied" or
// "reserved".
func (m *MS) Status() service.Status {
	state := m.carrier.State()
	if m.master.Active() && m.master.Phase != mac.Reservation {
		state = mac.Occupied.String()
	}
	return service.Status{
		Unavailable: m.unavailable(), State: state, Stolen: m.master.Displaced,
		Stopped: m.stopping && !m.master.Active() && !m.script.Busy(),
	}
}

func (m *MS) unavailable() service.Reason {
	switch {
	case m.stopping:
		return service.ShuttingDown
	case m.inhibited:
		return service.Inhibited
	case m.config.Identity.SSI == 0:
		return service.NotPermitted.Because("no direct mode identity is set")
	case m.gateway != nil:
		return m.gateway.standby
	}
	return service.Reason{}
}

// Unreadable counts the PDUs that passed their CRC but were malformed or of an
// unknown kind.
func (m *MS) Unreadable() uint64 { return m.faults }

// Events implements service.Terminal.
func (m *MS) Events() []service.Event {
	events := m.events
	m.events = nil
	return events
}

func (m *MS) emit(e service.Event) {
	switch e.(type) {
	case service.Traffic, service.Overheard, service.Notice:
		if len(m.events) >= maxEvents {
			return
		}
	}
	m.events = append(m.events, e)
}

func (m *MS) newID() uint64 {
	m.lastID++
	return m.lastID
}

// joined is the channel of our call, if there is one.
func (m *MS) joined() *mac.Channel {
	if m.call == nil {
		return nil
	}
	return m.call.channel
}
