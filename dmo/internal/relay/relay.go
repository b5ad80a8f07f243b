// Package relay is the type 1 DM-REP: it repeats the master link on the slave
// link, three slots later, and carries requests and answers back.
//
// The text of EN 300 396-4 was not available. docs/conformance.md says which
// procedures rest on an open implementation and which are inferred.
package relay

import (
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const maxNotices = 64

// Relay is an air.Station that repeats.
//
// It has a local station, which uses the repeater like any radio on the air but
// without a radio of its own: what it sends to the repeater goes straight in, and
// it hears what the repeater sends. On one frequency it also hears, and can
// answer, the calls that go past the repeater.
type Relay struct {
	config   Config
	presence pdu.Presence
	timers   mac.Timers
	script   mac.Script
	local    loopback
	step     air.Step

	// served is our channel as the slave link shows it, and foreign everything
	// else on the carrier.
	served, foreign mac.Carrier
	job
	beacon mac.Beacon
	// askingUntil is the end of a radio's request to the local gateway.
	askingUntil  tdma.Time
	refusedUntil tdma.Time
	standby      bool
	inhibited    bool
	notices      []service.Event
}

// New makes a Relay.
func New(config Config, local air.Station) (*Relay, error) {
	presence, err := config.presence()
	if err != nil {
		return nil, err
	}
	r := &Relay{config: config, presence: presence, timers: mac.DefaultTimers(), local: loopback{station: local}}
	r.beacon = mac.Beacon{Script: &r.script, Frames: config.DN253, Random: config.Random}
	r.timers.DT221 = config.InactivityFrames
	r.served.Timers, r.foreign.Timers = &r.timers, &r.timers
	return r, nil
}

// Tuning implements air.Station.
func (r *Relay) Tuning() air.Tuning {
	if r.config.Uplink != 0 {
		return air.Tuning{Carrier: r.config.Uplink, Link: air.Direct}
	}
	return air.Tuning{Carrier: r.config.Carrier, Link: air.Direct}
}

// Receive implements air.Station.
func (r *Relay) Receive(rx *air.Rx) {
	oneFrequency := r.config.Uplink == 0
	if rx.Burst.Link() != air.Direct || oneFrequency && r.script.Sent(rx.Start) {
		return
	}
	r.local.deliver(rx.Start, r.receiveLocal)
	if ours := r.receive(rx, false); !ours && oneFrequency || rx.Start < r.askingUntil {
		r.local.station.Receive(rx)
	}
}

func (r *Relay) receiveLocal(rx *air.Rx) { r.receive(rx, true) }

// receive reports whether a burst belongs to the repeater.
func (r *Relay) receive(rx *air.Rx, local bool) bool {
	if rx.Burst != air.DSB {
		r.receiveNormal(rx)
		return !r.standby
	}
	h, ok := mac.Read(rx)
	switch {
	case !ok:
	case h.Type == pdu.TypeGateway && !h.FromGateway && h.Route == r.presence.Route:
		r.beacon.Stop(h.Start())
		r.askingUntil = h.Link.Start(h.Final(), tdma.SlotsPerFrame)
	case h.Presence != nil || !r.serves(h.Route) || !h.MasterLink && !mac.FromSlave(h.Type):
		r.hearForeign(h)
		return false
	case !r.working():
	case h.MasterLink:
		r.hearMaster(h, local)
	default:
		r.hearSlave(h)
	}
	return true
}

// serves reports whether a route is ours. A DM-REP/GATE is also a plain repeater
// under the same address.
func (r *Relay) serves(route pdu.Route) bool {
	return route == r.presence.Route || route == pdu.Route{Communication: pdu.ViaRepeater, Unit: r.config.Address}
}

func (r *Relay) hearForeign(h mac.Heard) {
	if r.config.ThresholdDBm == 0 || h.LevelDBm >= r.config.ThresholdDBm {
		r.foreign.Hear(h, nil)
	}
}

func (r *Relay) working() bool { return !r.standby && !r.inhibited }

// Advance implements air.Station.
func (r *Relay) Advance(step air.Step) []air.Tx {
	if r.served.A.State != mac.Free && step.Now-r.step.Now > aliveTime {
		r.drop() // Our radio has stalled for so long that the call may have gone another way.
	}
	r.step = step
	r.local.deliver(step.Now, r.receiveLocal)
	r.foreign.Advance(step.Now, nil)
	r.watchForeign()
	r.watchMaster()
	for _, tx := range r.local.advance(step, r.serves) {
		r.script.Add(tx)
	}
	if r.working() {
		r.fillGap()
		r.announce()
	}
	bursts := r.script.Due(step)
	r.local.echo(bursts)
	return bursts
}

// watchForeign stands by while others use the carrier. Only an emergency call of
// our own goes on regardless.
func (r *Relay) watchForeign() {
	busy := r.foreign.A.State != mac.Free || r.foreign.B.State != mac.Free
	ours := &r.served.A
	switch {
	case busy && !r.standby && (ours.State == mac.Free || ours.Priority < service.Emergency):
		r.standby = true
		r.drop()
		r.notify(service.Standby.Because("the repeater keeps quiet: another call is using the channel"))
	case !busy && r.standby:
		r.standby = false
		r.beacon.At(r.step.Now + tdma.Multiframe)
		r.notify(mac.Resumed.Because("the channel is clear, and the repeater works again"))
	}
}

// watchMaster frees the channel of a master that has vanished, and says so at
// once, so that the slaves need not wait for their own timers.
func (r *Relay) watchMaster() {
	ch := &r.served.A
	was := ch.State
	r.served.Advance(r.step.Now, ch)
	switch {
	case ch.State != mac.Free:
		r.beacon.At(r.step.Now + tdma.Time(r.config.DT254)*tdma.Multiframe)
	case was != mac.Free && ch.Why.Is(service.SignalLost):
		r.beacon.At(r.step.Now)
		r.notify(service.SignalLost.Because("the repeater lost the radio whose call it carried"))
	}
}

// drop forgets the call and falls silent.
func (r *Relay) drop() {
	r.script.Clear()
	r.served, r.job = mac.Carrier{Timers: &r.timers}, job{}
}

// Inhibit stops or allows all repeating.
func (r *Relay) Inhibit(on bool) {
	if r.inhibited = on; on {
		r.drop()
	}
}

// Standby reports whether others keep the repeater quiet.
func (r *Relay) Standby() bool { return r.standby }

// Busy reports whether bursts are still on their way out.
func (r *Relay) Busy() bool { return r.script.Busy() || len(r.local.inward) > 0 }

// State is "standby", "unknown", "free", "occupied" or "reserved".
func (r *Relay) State() string {
	switch {
	case r.standby:
		return "standby"
	case r.served.A.State == mac.Free:
		return r.foreign.State()
	}
	return r.served.A.State.String()
}

// Notices returns what has been worth telling since the last call.
func (r *Relay) Notices() []service.Event {
	notices := r.notices
	r.notices = nil
	return notices
}

func (r *Relay) notify(why service.Reason) {
	if len(r.notices) < maxNotices {
		r.notices = append(r.notices, service.Notice{Why: why})
	}
}

// sendingOn is a link made fit for us to transmit on: the master's timing, on our
// own frequency reference.
func (r *Relay) sendingOn(link mac.Link) mac.Link {
	link.Carrier, link.OffsetHz, link.PowerDBm = r.config.Carrier, 0, r.config.PowerDBm
	return link
}

// announce sends the presence signal when it is due.
func (r *Relay) announce() {
	ch, p := &r.served.A, r.presence
	if r.config.Announce != nil {
		r.config.Announce(&p)
	}
	wanted := ch.State == mac.Occupied && r.config.PresenceWhenOccupied || ch.State == mac.Reserved && r.config.PresenceWhenReserved
	switch {
	case ch.State == mac.Free && r.foreign.Known():
		// It keeps the timing of the last call, so that radios which follow it stay in step.
		r.beacon.Free(r.step, r.sendingOn(mac.Link{Grid: ch.Link.Grid}), p, r.foreign.Quiet())
	case wanted && r.step.From >= max(r.masterUntil, r.copyUntil):
		r.beacon.InCall(r.step, ch.Link.Across(), p, ch)
	}
}

// AnnounceSoon brings the next presence signal forward.
func (r *Relay) AnnounceSoon() {
	if r.foreign.Known() {
		r.beacon.Soon(r.step.Now)
	}
}
