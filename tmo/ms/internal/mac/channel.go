package mac

import (
	"slices"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// channel is a common or assigned control channel of one timeslot.
type channel struct {
	downlink, uplink tdma.Hz
	timeslot         int
	from             tdma.Position // its first uplink slot

	codes   [4]*pdu.AccessDefine
	defined bool // code A comes from ACCESS-DEFINE, no longer from SYSINFO
	attempt attempt
	labels  []label
	inbound *inbound

	grants   []grant // in order of time
	granted  granting
	outbound *outbound
	// patience counts down the signalling frames in which a grant that we have
	// asked for may come.
	patience int

	// The rest is for assigned channels.
	marker    pdu.UsageMarker
	direction pdu.Direction
	invalid   int // successive ACCESS-ASSIGNs that were not for us
	activeAt  tdma.Time
	talk      talk
}

// label is an event label (clause 23.4.1.2.3).
type label struct {
	label  uint16
	ssi    ident.SSI
	usedAt tdma.Time
}

const keepLabels = 1<<10 - 1

func (c *channel) assignLabel(a pdu.Address, now tdma.Time) {
	if a.Type != pdu.BySSIAndEventLabel || a.EventLabel == keepLabels {
		return
	}
	c.labels = slices.DeleteFunc(c.labels, func(l label) bool { return l.ssi == a.SSI || l.label == a.EventLabel })
	if a.EventLabel != 0 {
		c.labels = append(c.labels, label{a.EventLabel, a.SSI, now})
	}
}

// expand replaces an event label by the SSI that it stands for.
func (c *channel) expand(a pdu.Address, now tdma.Time) pdu.Address {
	for i, l := range c.labels {
		if a.Type == pdu.ByEventLabel && l.label == a.EventLabel {
			c.labels[i].usedAt = now
			return pdu.SSIAddress(l.ssi)
		}
	}
	return a
}

// shorten is the inverse of expand.
func (c *channel) shorten(a pdu.Address) pdu.Address {
	for _, l := range c.labels {
		if a == pdu.SSIAddress(l.ssi) {
			return pdu.Address{Type: pdu.ByEventLabel, EventLabel: l.label}
		}
	}
	return a
}

// followSysInfo applies what SYSINFO says of the channels. The timeslot pointer
// changes only if it has just been heard on the common channel itself.
func (m *MAC) followSysInfo(heardOnCommon bool) {
	if access := m.cell.Info.DefaultAccess; access != nil && !m.common.defined {
		code := &pdu.AccessDefine{AccessParameters: *access}
		if old := m.common.codes[0]; old != nil && !heardOnCommon {
			code.Timeslots = old.Timeslots
		}
		m.common.codes[0] = code
	}
	if c := m.assigned; c != nil && !c.defined {
		c.codes[0] = unrestricted(m.common.codes[0])
	}
	// Clause 23.3.1.2.1.2.
	if timeslot := m.SCCH.Timeslot(m.cell.Info.SecondaryChannels); timeslot != m.common.timeslot && len(m.common.grants) == 0 {
		if m.common.timeslot != 0 {
			m.common.resetPointers()
		}
		m.common.timeslot, m.common.labels, m.minimumMode = timeslot, nil, false
	}
}

// resetPointers keeps random access to the channel's own timeslot, as on any
// channel that the mobile has just come to (clause 23.5.1.4.11).
func (c *channel) resetPointers() {
	for i, code := range c.codes {
		if code != nil {
			c.codes[i] = new(*code) // channels share their definitions
			c.codes[i].Timeslots = 0
		}
	}
}

// unrestricted is access code A on a new assigned channel (clause 23.5.1.4.11).
func unrestricted(code *pdu.AccessDefine) *pdu.AccessDefine {
	if code == nil {
		return nil
	}
	return &pdu.AccessDefine{AccessParameters: pdu.AccessParameters{IMM: code.IMM, WT: code.WT, Nu: code.Nu}}
}

// Allocation is a channel allocation that waits for Obey (clause 23.5.4).
type Allocation struct {
	// Running says that the allocated channel has carried the call's traffic
	// for some time: the mobile would enter late.
	Running bool

	element pdu.Allocation
	address pdu.Address // with any usage marker or event label
	origin  *channel
	from    tdma.Position // no uplink slot of the new channel comes earlier
	grant   *pdu.Grant    // on the new channel
}

// ToCommon reports whether a sends the mobile back to its common control channel.
func (a *Allocation) ToCommon() bool { return a.element.Timeslots == 0 }

// Replaces reports whether a takes the place of the channel that it came on.
func (a *Allocation) Replaces() bool { return a.element.Type != pdu.Additional }

// usable reports whether the mobile can follow a: one slot, on this cell.
func usable(a *pdu.Allocation) bool {
	single := a.Timeslots == 0 || a.Timeslots == pdu.Timeslot(a.Timeslots.First())
	return single && a.Direction != pdu.Augmented && !a.CellChange
}

// Obey moves to an allocated channel, and reports whether that has stopped our
// traffic (clause 23.8.2.3.1). It does nothing if a is nil.
func (m *MAC) Obey(a *Allocation) (stopped bool) {
	if a == nil || !m.Camped() {
		return false
	}
	c, talked := m.common, m.talking()
	if a.ToCommon() {
		m.Leave()
	} else {
		c = m.assign(a)
	}
	if left := m.former; left == a.origin { // clause 23.5.4.3.1
		left.grants = slices.DeleteFunc(left.grants, func(g grant) bool { return g.in != m.nextSlot-1 })
	}
	if a.address.Type == pdu.BySSIAndEventLabel && a.address.EventLabel == keepLabels {
		c.labels = slices.Clone(a.origin.labels)
	}
	c.assignLabel(a.address, m.now)
	if a.grant != nil {
		m.addGrant(c, *a.grant, c.slotFrom(a.from))
		m.talkAfterGrant(c)
	}
	return talked && !m.Talk(m.talking())
}

func (m *MAC) assign(a *Allocation) *channel {
	band := m.cell.Info.CarrierExtension
	if a.element.Extension != nil {
		band = *a.element.Extension
	}
	downlink, timeslot := band.Downlink(a.element.Carrier), a.element.Timeslots.First()
	if old := m.assigned; old == nil || old.downlink != downlink || old.timeslot != timeslot {
		c := &channel{downlink: downlink, timeslot: timeslot, codes: a.origin.codes}
		var known bool
		if c.uplink, known = m.uplinkOf(band, a.element.Carrier); !known {
			c.uplink = downlink + m.common.uplink - m.common.downlink
		}
		c.codes[0], c.from = unrestricted(c.codes[0]), c.slotFrom(a.from)
		c.resetPointers()
		c.talk.from = c.from
		if a.element.CLCH { // clause 23.8.2.2
			c.talk.from += tdma.SlotsPerFrame
		}
		if old != nil && a.Replaces() && a.element.Type != pdu.QuitAndGo {
			c.talk.on, c.talk.confirmedAt = old.talk.on, m.now
		}
		m.active().abandon()
		m.former, m.assigned = old, c
		m.common.labels = nil
	}
	c := m.assigned
	c.marker, c.direction, c.activeAt = a.address.UsageMarker, a.element.Direction, m.now
	return c
}

// Leave returns to the common control channel.
func (m *MAC) Leave() {
	if m.assigned != nil {
		m.assigned.abandon()
		m.common.resetPointers()
		m.former, m.assigned = m.assigned, nil
	}
}

// abandon gives up what was in progress on a channel that the mobile leaves.
// The link offers it again on the next.
func (c *channel) abandon() {
	c.attempt, c.outbound, c.patience, c.talk.on = attempt{}, nil, 0, false
}

// slotFrom is the channel's first slot at or after p.
func (c *channel) slotFrom(p tdma.Position) tdma.Position {
	return p + tdma.Position((c.timeslot-p.Slot()+tdma.SlotsPerFrame)%tdma.SlotsPerFrame)
}

// maintain leaves an assigned channel that is no longer ours (clause 23.5.6.1).
func (m *MAC) maintain(p tdma.Position, assign *pdu.AccessAssign) {
	c := m.assigned
	frame18 := p.Frame() == tdma.FramesPerMultiframe
	if assign != nil && c.marked(*assign, frame18) {
		c.activeAt = m.now
	}
	if assign != nil && !frame18 {
		if c.invalid++; c.valid(*assign) {
			c.invalid = 0
		}
	}
	limit := t208
	if c.marker.Traffic() {
		limit = t209
	}
	if c.invalid >= n208 || m.now-c.activeAt > limit {
		c.grants = nil
		m.Leave()
		m.UPlane.ChannelLost()
		return
	}
	m.checkTalk(p, assign)
}

// marked reports whether assign holds our traffic usage marker. In frame 18 it is
// how a cell keeps mobiles on a channel where nobody talks (clause 23.5.6.1.2).
func (c *channel) marked(assign pdu.AccessAssign, frame18 bool) bool {
	uplink, traffic := assign.Uplink()
	if frame18 {
		return c.marker.Traffic() && traffic && pdu.UsageMarker(assign.Field1) == c.marker
	}
	return c.marker.Traffic() && (assign.Downlink() == c.marker || traffic && uplink == c.marker)
}

func (c *channel) valid(assign pdu.AccessAssign) bool {
	downlink := assign.Downlink()
	uplink, marked := assign.Uplink()
	switch {
	case assign.Header == pdu.CommonOnly || downlink == pdu.Unallocated:
		return false
	case c.direction != pdu.UplinkOnly && downlink != c.marker && downlink != pdu.AssignedControl && downlink != pdu.CommonAndAssigned:
		return false
	}
	return c.direction == pdu.DownlinkOnly || !marked || uplink != pdu.Unallocated && (uplink == c.marker || !uplink.Traffic())
}
