package mac

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// usage is what ACCESS-ASSIGN last said of a downlink timeslot, and since when.
type usage struct {
	marker pdu.UsageMarker
	since  tdma.Position
}

// slot is one downlink slot as it is taken apart.
type slot struct {
	position tdma.Position
	assign   *pdu.AccessAssign // nil if it was lost
	pdus     []pdu.MAC
	traffic  bool
	Slot
}

// Receive takes one downlink burst.
func (m *MAC) Receive(rx *air.Rx) {
	if rx.Burst.Link() != air.Downlink || rx.Carrier != m.carrier() {
		return
	}
	cell := m.cell
	cell.Bursts++
	if rx.Burst == air.SB && (!m.Camped() || m.now >= m.watch.settledAt) {
		m.synchronize(rx)
	}
	if !cell.synchronized {
		return
	}
	s := slot{position: cell.clock.containing(rx.Start + tdma.Subslot)}
	if block, ok := rx.Decode(air.AACH, air.Whole, cell.Sync.Colour()); ok {
		if assign, err := pdu.ParseAccessAssign(block); err == nil {
			if !cell.clock.follow(s.position, rx) {
				return
			}
			s.assign = &assign
			cell.measure(rx)
		}
	}
	if m.Camped() {
		if s.position < m.nextSlot || s.assign == nil && cell.clock.containing(rx.Start+4*tdma.Symbol) != s.position {
			return
		}
		m.missSlotsBefore(s.position)
	}
	m.noteUsage(&s)
	m.decode(&s, rx)
	m.handle(&s)
}

// synchronize reads SYNC, and starts the slot count or corrects it.
func (m *MAC) synchronize(rx *air.Rx) {
	block, ok := rx.Decode(air.BSCH, air.First, 0)
	if !ok {
		return
	}
	var sync pdu.Sync
	cell := m.cell
	if _, err := bitfield.Decode(block.Bits, &sync); err != nil || !sync.Valid() {
		return
	}
	if cell.synchronized && sync.Colour() != cell.Sync.Colour() {
		return // another cell on the same carrier; ours fails by its counter
	}
	cell.Sync = sync
	if p := cell.clock.containing(rx.Start + tdma.Subslot); cell.synchronized && tdma.At(p.Multiframe(), p.Frame(), p.Slot()) == sync.Position() {
		return
	}
	cell.synchronized = true
	cell.clock = timebase{position: sync.Position(), start: float64(rx.Start) + rx.Fraction}
	if m.Camped() {
		m.watch.interrupted = true
		m.restartCounting()
	}
}

func (m *MAC) missSlotsBefore(p tdma.Position) {
	// Beyond this many, the link has failed whatever the cell's timeout.
	const longestGap = 15 * 144
	for m.nextSlot = max(m.nextSlot, p-longestGap); m.nextSlot < p && m.Camped(); {
		s := slot{position: m.nextSlot, Slot: Slot{Lost: true}}
		m.noteUsage(&s)
		m.handle(&s)
	}
}

// noteUsage works out whether the slot carries traffic, from the last
// ACCESS-ASSIGN of its timeslot if its own was lost.
func (m *MAC) noteUsage(s *slot) {
	if s.position.Frame() == tdma.FramesPerMultiframe {
		return
	}
	u := &m.usage[s.position.Slot()-1]
	if s.assign != nil && s.assign.Downlink() != u.marker {
		*u = usage{s.assign.Downlink(), s.position}
	}
	s.traffic = u.marker.Traffic()
	s.Marked = s.traffic && m.onAssigned(s.position) && u.marker == m.assigned.marker
}

func (m *MAC) onAssigned(p tdma.Position) bool {
	return m.assigned != nil && m.assigned.timeslot == p.Slot()
}

// hearsCommon reports whether the receiver is on the main carrier.
func (m *MAC) hearsCommon() bool { return m.carrier() == m.cell.Carrier }

// channelOf is the channel of ours that a downlink slot belongs to, or nil.
func (m *MAC) channelOf(p tdma.Position) *channel {
	switch {
	case m.onAssigned(p):
		return m.assigned
	case !m.Camped() || !m.hearsCommon():
	case m.minimumMode && p.Frame() == tdma.FramesPerMultiframe: // clause 23.3.3.3
		if p.Slot() == m.SCCH.Frame18Timeslot() {
			return m.common
		}
	case p.Slot() == m.common.timeslot:
		return m.common
	}
	return nil
}

// decode reads the blocks of a burst. Of other timeslots than ours it reads
// only what may hold a SYSINFO that is needed.
func (m *MAC) decode(s *slot, rx *air.Rx) {
	if m.Camped() && m.channelOf(s.position) == nil {
		if rx.Burst != air.NDB1 && (s.position.Frame() == tdma.FramesPerMultiframe || m.common.codes[0] == nil && !s.traffic) {
			m.signalling(s, rx, air.SCHHD, air.Second)
		}
		return
	}
	switch {
	case rx.Burst == air.SB:
		m.signalling(s, rx, air.SCHHD, air.Second)
	case rx.Burst == air.NDB1 && !s.traffic:
		m.signalling(s, rx, air.SCHF, air.Whole)
	case rx.Burst == air.NDB1:
		m.decodeTraffic(s, rx, air.Whole)
	case !s.traffic:
		m.signalling(s, rx, air.SCHHD, air.First)
		m.signalling(s, rx, air.SCHHD, air.Second)
	default:
		m.decodeStolen(s, rx)
	}
}

// decodeStolen follows clause 23.8.4.2.2.
func (m *MAC) decodeStolen(s *slot, rx *air.Rx) {
	if m.signalling(s, rx, air.STCH, air.First) && !pdu.SecondHalfStolen(s.pdus) {
		m.decodeTraffic(s, rx, air.Second)
	} else if known := !s.Lost; !m.signalling(s, rx, air.STCH, air.Second) && !known {
		m.decodeTraffic(s, rx, air.Second)
	}
}

func (m *MAC) signalling(s *slot, rx *air.Rx, kind air.Channel, half air.Half) bool {
	block, ok := rx.Decode(kind, half, m.cell.Sync.Colour())
	if !ok {
		m.Counters.BadBlocks++
		s.Lost = true
		return false
	}
	m.Counters.GoodBlocks++
	pdus, err := pdu.ParseDownlink(block)
	if err != nil {
		m.Counters.Malformed++
	}
	s.pdus = append(s.pdus, pdus...)
	if len(pdus) == 1 {
		if signal, ok := pdus[0].(*pdu.USignal); ok {
			s.Halves[half-air.First] = service.Frame{Kind: service.Stolen, Bits: signal.SDU}
		}
	}
	return true
}

func (m *MAC) decodeTraffic(s *slot, rx *air.Rx, half air.Half) {
	if !s.Marked {
		return
	}
	speech, data := air.TCHS, air.TCHRaw
	if half == air.Second {
		speech, data = air.TCHSHalf, air.TCHRawHalf
	}
	if m.UPlane.CarriesData() {
		if block, ok := rx.Decode(data, half, m.cell.Sync.Colour()); ok {
			s.Soft = slices.Clone(block.Soft)
		}
		return
	}
	// Some cells fill a slot for which they have no speech with zeros.
	if block, ok := rx.Decode(speech, half, m.cell.Sync.Colour()); ok && (half == air.Second && !block.Bad || slices.Contains(block.Bits, 1)) {
		frames := service.SpeechFrames(block)
		copy(s.Halves[len(s.Halves)-len(frames):], frames)
	}
}

// handle acts on a slot: its broadcasts, and its content if it is on one of our
// channels.
func (m *MAC) handle(s *slot) {
	definesAccess := false
	for _, p := range s.pdus {
		if info, ok := p.(*pdu.SysInfo); ok {
			m.cell.inform(*info)
			definesAccess = definesAccess || info.DefaultAccess != nil
		}
	}
	if !m.Camped() {
		return
	}
	m.nextSlot = s.position + 1
	m.followSysInfo(definesAccess && m.channelOf(s.position) == m.common)
	if s.assign != nil && m.hearsCommon() && m.common.timeslot == 1 && s.position.Slot() == 1 && s.position.Frame() != tdma.FramesPerMultiframe {
		use := s.assign.Downlink() // clause 23.3.3.1
		m.minimumMode = use != pdu.CommonControl && use != pdu.CommonAndAssigned && use != pdu.Unallocated
	}
	heardOn := m.carrier()
	if c := m.channelOf(s.position); c != nil {
		m.handleOwn(c, s)
	}
	// If the slot has sent us to another carrier, its ACCESS-ASSIGN says nothing of that.
	if s.assign == nil || m.carrier() != heardOn {
		return
	}
	if m.assigned != nil {
		m.invite(m.assigned, s.position, *s.assign)
	}
	if m.Camped() && m.hearsCommon() {
		m.invite(m.common, s.position, *s.assign)
	}
}

func (m *MAC) handleOwn(c *channel, s *slot) {
	frame18 := s.position.Frame() == tdma.FramesPerMultiframe
	own := c == m.active()
	signalling := frame18 || !s.traffic && (c != m.common || !m.minimumMode)
	if c.inbound != nil && signalling { // clauses 23.4.3.1.3 and 23.4.3.1.6
		if c.inbound.idle++; s.Lost || c.inbound.idle > n203 {
			c.inbound = nil
		}
	}
	if c == m.common {
		c.labels = slices.DeleteFunc(c.labels, func(l label) bool { return m.now-l.usedAt > t201 })
	}
	// A TM-SDU in stolen half slots ends within its slot, and leaves alone one
	// that goes on in frame 18 (clause 23.4.3.1.7).
	slow := c.inbound
	if s.traffic {
		c.inbound = nil
	}
	for _, p := range s.pdus {
		m.dissociate(c, s.position, p)
	}
	if s.traffic {
		c.inbound = slow
	}
	if !m.Camped() {
		return
	}
	if signalling {
		m.countSignallingFrame(c, s.position)
	}
	if own {
		// A main carrier whose first timeslot is unallocated gives no service.
		m.count(s.assign != nil && (c != m.common || frame18 || s.assign.Downlink() != pdu.Unallocated))
		m.Link.Frame(signalling)
	}
	if own && c == m.assigned && s.position >= c.from {
		if !frame18 {
			m.UPlane.Heard(s.Slot)
		}
		if c == m.assigned {
			m.maintain(s.position, s.assign)
		}
	}
}
