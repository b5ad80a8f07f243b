package mac

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// talk is the permission to transmit traffic (clause 23.8.2.3.1).
type talk struct {
	on          bool
	from        tdma.Position // the first uplink slot
	unmarked    int           // successive ACCESS-ASSIGNs without our usage marker
	confirmedAt tdma.Time
	powerDBm    float64 // under closed loop control; else zero
}

func (m *MAC) talking() bool { return m.assigned != nil && m.assigned.talk.on }

// Talk starts or stops traffic on the assigned channel, and reports whether it
// runs. It cannot without a traffic usage marker for the uplink.
func (m *MAC) Talk(on bool) bool {
	c := m.assigned
	if c == nil {
		return false
	}
	on = on && c.marker.Traffic() && c.direction != pdu.DownlinkOnly
	if on != c.talk.on {
		c.talk = talk{on: on, from: max(c.talk.from, m.nextSlot-1), confirmedAt: m.now}
		if on {
			c.attempt = attempt{}
			m.talkAfterGrant(c)
		}
	}
	return on
}

// talkAfterGrant holds traffic back until the end of a grant that came in the
// same slot as the permission or the channel (clauses 23.8.2.2 and 23.8.2.3.1).
func (m *MAC) talkAfterGrant(c *channel) {
	if c.talk.on && c.granted.in == m.nextSlot-1 {
		c.talk.from = max(c.talk.from, c.granted.next)
	}
}

// checkTalk stops our traffic when the cell no longer announces it.
func (m *MAC) checkTalk(p tdma.Position, assign *pdu.AccessAssign) {
	t := &m.assigned.talk
	if !t.on || p < t.from {
		return
	}
	if assign != nil && p.Frame() != tdma.FramesPerMultiframe {
		if marker, marked := assign.Uplink(); marked && marker == m.assigned.marker {
			t.unmarked, t.confirmedAt = 0, m.now
		} else {
			t.unmarked++
		}
	}
	if t.unmarked >= n211 || m.now-t.confirmedAt > t211 {
		m.Talk(false)
		m.UPlane.TrafficStopped()
	}
}

// Transmit returns the bursts that start within a step. Their content is chosen
// only now, so that it is as fresh as can be.
func (m *MAC) Transmit(step air.Step) []air.Tx {
	m.bursts = m.bursts[:0]
	if !m.Camped() {
		return nil
	}
	clock := &m.cell.clock
	m.nextSubslot = max(m.nextSubslot, firstSubslot(clock.containing(step.From)-3))
	for m.Camped() && clock.uplinkStart(m.nextSubslot) < step.Until {
		s := m.nextSubslot
		m.nextSubslot++
		if start := clock.uplinkStart(s); start >= step.From-air.Slack && (start >= m.sentUntil-air.Slack || !m.quiet(s)) {
			m.fill(s)
		}
	}
	return m.bursts
}

// fill sends what is due in one subslot.
func (m *MAC) fill(s subslot) {
	free := !m.Inhibited
	for _, c := range [...]*channel{m.former, m.assigned, m.common} {
		if c == nil {
			continue
		}
		m.dropLateGrants(c, s)
		granted := len(c.grants) > 0 && c.grants[0].at == s
		chosen := c.attempt.state == accessChosen && c.attempt.at <= s
		if granted {
			g := c.grants[0]
			if c.grants = c.grants[1:]; free {
				m.sendReserved(c, g)
			}
		} else if chosen && free && c.attempt.at == s && m.quiet(s) {
			m.sendAccess(c)
		} else if chosen {
			c.attempt.state = accessNewFrame
		}
		free = free && m.quiet(s)
	}
	if p := s.position(); free && m.talking() && !s.second() && m.onAssigned(p) {
		m.sendTraffic(m.assigned, p)
	}
}

// quiet reports whether nothing that we send covers subslot s.
func (m *MAC) quiet(s subslot) bool { return s >= m.busyUntil }

func (m *MAC) emit(c *channel, at subslot, powerDBm float64, blocks ...air.Block) {
	burst := air.NUB1
	m.busyUntil = at + 2
	if len(blocks) == 2 {
		burst = air.NUB2
	} else if blocks[0].Channel == air.SCHHU {
		burst, m.busyUntil = air.CUB, at+1
	}
	m.sentUntil = m.cell.clock.uplinkStart(m.busyUntil)
	m.Counters.Bursts++
	m.bursts = append(m.bursts, air.Tx{
		Start: m.cell.clock.uplinkStart(at), Burst: burst, Colour: m.cell.Sync.Colour(), Blocks: blocks,
		Carrier: c.uplink, PowerDBm: powerDBm,
		// One crystal drives both directions, so its error scales with the carrier.
		OffsetHz: m.cell.OffsetHz * float64(c.uplink) / float64(c.downlink),
	})
}

// sendTraffic fills an uplink traffic slot (clause 23.8.4.1).
func (m *MAC) sendTraffic(c *channel, p tdma.Position) {
	reserved := len(c.grants) > 0 && c.grants[len(c.grants)-1].at.position().Frame() != tdma.FramesPerMultiframe
	if p < c.talk.from || p.Frame() == tdma.FramesPerMultiframe || reserved {
		return
	}
	offer, steal := m.stealing(c)
	halves := m.UPlane.NextSlot(steal)
	if halves[0].Kind == service.Speech {
		m.emit(c, firstSubslot(p), m.PowerDBm(), service.SpeechBlock(halves[:]...))
		return
	}
	if halves[1].Kind == service.Data && steal == 0 {
		m.emit(c, firstSubslot(p), m.PowerDBm(), air.Block{Channel: air.TCHRaw, Bits: halves[1].Bits})
		return
	}
	first, second := m.stolenHalves(c, offer, halves)
	m.emit(c, firstSubslot(p), m.PowerDBm(), first, second)
	if steal > 0 {
		offer.Report(Stolen)
	}
}

// stealing picks the signalling for the next traffic slot, and says how many of
// its halves that takes.
func (m *MAC) stealing(c *channel) (Offer, int) {
	offers := m.Link.Offers(m.opportunity(c, stolenBits))
	i := slices.IndexFunc(offers, func(o Offer) bool {
		switch o.Stealing {
		case StealNow:
			return len(o.Bits) <= StolenSlotBits
		case StealSoon:
			return len(o.Bits) <= stolenBits && (len(c.grants) == 0 || m.UPlane.FreeToSteal())
		default:
			return len(o.Bits) <= stolenBits && m.UPlane.FreeToSteal()
		}
	})
	switch {
	case i < 0:
		return Offer{Address: m.Own}, 0
	case len(offers[i].Bits) > stolenBits:
		return offers[i], 2
	}
	return offers[i], 1
}

// stolenHalves makes the blocks of a slot that does not start with traffic. A
// half with nothing to carry holds a PDU without a TM-SDU.
func (m *MAC) stolenHalves(c *channel, offer Offer, halves [2]service.Frame) (first, second air.Block) {
	packers := [2]*pdu.Packer{pdu.NewUplink(air.STCH, offer.Address), pdu.NewUplink(air.STCH, offer.Address)}
	bothStolen := halves[1].Kind == service.Vacant || halves[1].Kind == service.Stolen
	data, sdu := &pdu.Data{Address: c.shorten(offer.Address)}, offer.Bits
	switch {
	case len(sdu) > stolenBits:
		data.Address, data.Length = offer.Address, pdu.LengthFragment
		put(packers[1], &pdu.EndUp{}, sdu[stolenBits:])
		sdu = sdu[:stolenBits]
	case bothStolen:
		data.Length = pdu.LengthStolen
	default:
		data.Null = len(sdu) == 0
	}
	if halves[0].Kind == service.Stolen {
		put(packers[0], &pdu.USignal{SecondStolen: bothStolen}, halves[0].Bits)
	} else {
		put(packers[0], data, sdu)
	}
	switch last := halves[1]; last.Kind {
	case service.Speech:
		return packers[0].Block(), service.SpeechBlock(last)
	case service.Data:
		return packers[0].Block(), air.Block{Channel: air.TCHRawHalf, Bits: last.Bits[air.TCHRawHalf.Bits():]}
	case service.Stolen:
		put(packers[1], &pdu.USignal{}, last.Bits)
	case service.Vacant:
	}
	return packers[0].Block(), packers[1].Block()
}
