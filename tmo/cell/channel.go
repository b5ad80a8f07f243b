package cell

import (
	"slices"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	frame      tdma.Position = tdma.SlotsPerFrame
	multiframe               = frame * tdma.FramesPerMultiframe

	// maxQueued bounds the unacknowledged PDUs that wait on one channel.
	maxQueued = 256
)

// channel is one timeslot of one carrier, both ways.
type channel struct {
	cell     *Cell
	carrier  *carrier
	timeslot int

	now     tdma.Position // the last slot built
	queue   []*item
	partial *item // being sent in fragments
	unsent  bitfield.Bits
	plans   map[tdma.Position]*uplinkPlan
	// extendedNext says which of the two SYSINFO variants comes next.
	extendedNext bool
	// lastTraffic is the network time at which uplink traffic was last allowed.
	lastTraffic *tdma.Time

	assignment
}

// assignment is a channel's part in a call.
type assignment struct {
	call    *call
	marker  pdu.UsageMarker
	party   *radio // in a duplex call, the one that uses this channel
	closing bool   // it is free once its urgent PDUs are out

	talker    *radio // who may send traffic
	listening bool   // the downlink is in traffic mode
	relay     service.Queue
	pushed    int // frames ever given to relay
	// Traffic is held back until holdUntil, while listeners are on their way.
	holdUntil tdma.Position
	awaited   int // allocations to listeners that are not yet sent
}

func newChannel(k *carrier, timeslot int) *channel {
	return &channel{cell: k.cell, carrier: k, timeslot: timeslot, plans: map[tdma.Position]*uplinkPlan{}}
}

// common reports whether this is the MCCH or a common SCCH.
func (ch *channel) common() bool {
	return ch.carrier.main() && ch.timeslot <= 1+int(ch.cell.config.SecondaryChannels)
}

// servesIdle reports whether idle mobiles use this channel in slot p.
func (ch *channel) servesIdle(p tdma.Position) bool {
	return ch.common() || p.Frame() == 18 && ch.cell.commonRoute(1).channel == ch
}

// route is a way to a mobile.
type route struct {
	*channel
	idle bool // the mobile is taken to be in common control mode
}

// item is one MAC PDU waiting for the downlink.
type item struct {
	to           ident.SSI
	radio        *radio // if to is individual
	byLabel      bool
	randomAccess bool
	llc          *pdu.LLC
	need         int      // uplink slots to grant, or needSubslot
	assign       *channel // to allocate
	quit         bool     // allocates the common control channel
	broadcast    pdu.MAC  // in place of all the above

	idle      bool // see route
	urgent    bool // may steal from speech
	repeats   int
	notBefore tdma.Position
	after     int // frames that relay must have sent first

	refresh func() pdu.PDU // gives the PDU as of now
	ready   func() bool
	stale   func() bool
	sent    func(on *channel)
}

// bare reports whether it carries no layer 3 PDU.
func (it *item) bare() bool {
	return it.broadcast == nil && (it.llc == nil || it.llc.Type == pdu.BLAck)
}

func (r route) push(it *item) {
	it.idle = r.idle
	for _, waiting := range r.queue {
		if it.urgent && waiting.to == it.to && waiting.bare() {
			waiting.urgent = true // an acknowledgement goes before the answer
		}
	}
	r.queue = append(r.queue, it)
}

// cast sends a PDU without acknowledgement.
func (r route) cast(to ident.SSI, p pdu.PDU, it item) {
	if len(r.queue) < maxQueued || it.urgent {
		it.to, it.llc = to, &pdu.LLC{Type: pdu.BLUData, FCS: r.cell.wantsFCS(p), SDU: encode(p)}
		r.push(&it)
	}
}

func (c *Cell) wantsFCS(p pdu.PDU) bool {
	_, shortData := p.(*pdu.DSDSData)
	return shortData && c.config.FCS
}

// encode is for PDUs made of validated settings and of fields read from the air
// at the same width, which always fit.
func encode(p pdu.PDU) bitfield.Bits {
	bits, _ := pdu.Encode(p)
	return bits
}

// due reports whether it may be sent in the slot being built.
func (ch *channel) due(it *item) bool {
	number := ch.now.Frame()
	switch {
	case ch.now < it.notBefore, ch.listening && it.after > ch.pushed-ch.relay.Len(), it.ready != nil && !it.ready():
		return false
	case it.need != 0 && !it.randomAccess && it.llc == nil && ch.offer(it) == nil:
		return false
	case it.idle && !ch.common():
		return number == 18
	case it.idle && ch.call != nil: // clauses 23.3.3.2 and 23.3.3.3
		return number != 1 && (number != 18 || ch.cell.config.Frame18Timeslot == 1)
	}
	return true
}

// tidy drops what is out of date, frees the channel of a call that is over, and
// hands to the MCCH what can no longer be sent here.
func (ch *channel) tidy() {
	ch.queue = slices.DeleteFunc(ch.queue, func(it *item) bool { return it.stale != nil && it.stale() })
	if ch.closing && !slices.ContainsFunc(ch.queue, func(it *item) bool { return it.urgent && !it.idle }) {
		ch.assignment = assignment{}
		for _, it := range ch.queue {
			it.after = 0
		}
	}
	if ch.call == nil && !ch.common() && ch.cell.commonRoute(1).channel != ch {
		ch.abandonFragments()
		ch.handOver(func(*item) bool { return true })
	} else if !ch.common() && !ch.cell.minimumMode() {
		ch.handOver(func(it *item) bool { return it.idle })
	}
}

func (ch *channel) handOver(which func(*item) bool) {
	ch.queue = slices.DeleteFunc(ch.queue, func(it *item) bool {
		if !which(it) {
			return false
		}
		if it.radio != nil && it.llc != nil {
			it.need, it.randomAccess, it.byLabel = 0, false, false
			ch.cell.controlRoute(it.radio).push(it)
		} else if it.idle && it.llc != nil {
			ch.cell.commonRoute(1).push(it)
		}
		return true
	})
}

// abandonFragments puts a half-sent PDU back, to be sent from its start.
func (ch *channel) abandonFragments() {
	if ch.partial != nil {
		ch.queue = slices.Insert(ch.queue, 0, ch.partial)
		ch.partial = nil
	}
}

// freeChannel is the first channel that a call may take, or nil.
func (c *Cell) freeChannel() *channel {
	var candidates []*channel
	for _, timeslot := range c.config.TrafficTimeslots {
		if ch := c.mainSlot(timeslot); timeslot == 1 || !ch.common() {
			candidates = append(candidates, ch)
		}
	}
	for _, k := range c.carriers[1:] {
		candidates = append(candidates, k.channels[:]...)
	}
	return first(candidates, func(ch *channel) bool { return ch.call == nil && !ch.reservedAhead() })
}

// assignChannel gives a call a channel of this cell, if one is free.
func (c *Cell) assignChannel(to *call) *channel {
	ch := c.freeChannel()
	if ch == nil {
		return nil
	}
	const markers = 64 - pdu.FirstTraffic
	for taken := true; taken; {
		c.marker = (c.marker + 1) % markers
		taken = slices.ContainsFunc(c.carriers, func(k *carrier) bool {
			return slices.ContainsFunc(k.channels[:], func(o *channel) bool { return o.marker == c.marker+pdu.FirstTraffic })
		})
	}
	ch.assignment = assignment{call: to, marker: c.marker + pdu.FirstTraffic}
	ch.relay.EndToEnd = to.service.EndToEnd()
	to.legs = append(to.legs, ch)
	return ch
}

// close takes the channel from its call.
func (ch *channel) close() {
	ch.closing, ch.talker, ch.holdUntil = true, nil, 0
	ch.call.legs = without(ch.call.legs, ch)
}

// await holds traffic back for a listener who is being sent here, for a
// multiframe at most. The result is for the sent field of that allocation.
func (ch *channel) await() func(on *channel) {
	call, done := ch.call, false
	ch.awaited++
	ch.holdUntil = ch.cell.grid.Containing(ch.cell.horizon) + multiframe
	return func(on *channel) {
		if done || ch.call != call {
			return
		}
		done = true
		if ch.awaited--; ch.awaited == 0 {
			ch.holdUntil = on.now + 2 // clause 23.5.4.3.1
		}
	}
}
