package mac

import (
	"math"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// averagedBursts is the memory of the running averages of level and frequency.
const averagedBursts = 32

// Cell is what has been learnt of the cell on a carrier.
type Cell struct {
	Carrier tdma.Hz
	// Bursts counts everything that looked like a burst, decoded or not.
	Bursts int
	Sync   pdu.Sync
	// Info is the last SYSINFO, with the optional parts of earlier ones.
	Info                      pdu.SysInfo
	LevelDBm, SNRdB, OffsetHz float64

	synchronized, informed bool
	measurements           int
	clock                  timebase
}

// Acquired reports whether SYNC and SYSINFO have been read, and the frequency
// is averaged well enough to transmit (clause 7.8).
func (c *Cell) Acquired() bool { return c.informed && c.measurements >= 8 }

func (c *Cell) measure(rx *air.Rx) {
	c.measurements++
	weight := 1 / float64(min(c.measurements, averagedBursts))
	c.LevelDBm += weight * (rx.LevelDBm - c.LevelDBm)
	c.SNRdB += weight * (rx.SNRdB - c.SNRdB)
	c.OffsetHz += weight * (rx.OffsetHz - c.OffsetHz)
}

func (c *Cell) inform(info pdu.SysInfo) {
	if info.DefaultAccess == nil {
		info.DefaultAccess = c.Info.DefaultAccess
	}
	if info.Extended == nil {
		info.Extended = c.Info.Extended
	}
	c.Info, c.informed = info, true
}

// downlinkTimeout is RADIO_DOWNLINK_TIMEOUT in timeslots. A cell may disable
// the counter, but a mobile must still notice that it is gone.
func (c *Cell) downlinkTimeout() int {
	const unit, longest = 144, 15
	if c.Info.DownlinkTimeout == 0 {
		return longest * unit
	}
	return int(c.Info.DownlinkTimeout) * unit
}

// subslot counts uplink subslots, two to a position.
type subslot int64

func firstSubslot(p tdma.Position) subslot { return subslot(2 * p) }
func (s subslot) position() tdma.Position  { return tdma.Position(s >> 1) }
func (s subslot) second() bool             { return s&1 == 1 }

// timebase follows the cell's slots to a fraction of a sample (clause 7.8).
type timebase struct {
	position tdma.Position
	start    float64
	// stray is the error of the last burst if it lay off the grid, else zero.
	stray float64
}

func (t *timebase) startOf(p tdma.Position) float64 {
	return t.start + float64(tdma.Time(p-t.position)*tdma.Slot)
}

func (t *timebase) containing(at tdma.Time) tdma.Position {
	return t.position + tdma.Position(math.Floor((float64(at)-t.start)/float64(tdma.Slot)))
}

// uplinkStart is when a subslot starts: the uplink runs two slots behind.
func (t *timebase) uplinkStart(s subslot) tdma.Time {
	return tdma.Time(math.Round(t.startOf(s.position()+2))) + tdma.Time(s&1)*tdma.Subslot
}

// follow corrects the timebase by a burst of slot p, and reports whether the
// burst lies on it. Two bursts in a row with the same large error move it at
// once: the radio's own clock has slipped.
func (t *timebase) follow(p tdma.Position, rx *air.Rx) bool {
	const gain, tolerance = 0.125, float64(tdma.Symbol)
	expected := t.startOf(p)
	late := float64(rx.Start) + rx.Fraction - expected
	switch {
	case math.Abs(late) <= tolerance:
		late *= gain
	case t.stray == 0 || math.Abs(late-t.stray) > tolerance/2:
		t.stray = late
		return math.Abs(late) <= 4*tolerance
	}
	*t = timebase{position: p, start: expected + late}
	return true
}

// watch is the surveillance of the radio link.
type watch struct {
	counter int // the radio downlink counter
	heardAt tdma.Time
	// settledAt is when a slow radio has surely stopped giving us the last
	// carrier that was measured.
	settledAt tdma.Time
	// uplinkFailed and tooFar are the cell's reports (clause 21.5.3).
	uplinkFailed, tooFar bool
	interrupted          bool
}

// count updates the radio downlink counter for one frame (clause 23.7.3.1.1.3).
func (m *MAC) count(decoded bool) {
	const outage = tdma.Second
	if !decoded {
		m.watch.counter -= n210 * tdma.SlotsPerFrame
		return
	}
	m.watch.counter = min(m.watch.counter+tdma.SlotsPerFrame, m.cell.downlinkTimeout())
	m.watch.interrupted = m.watch.interrupted || m.now-m.watch.heardAt > outage
	m.watch.heardAt = m.now
}

// LinkFailed reports a radio link failure (clause 18.3.4.5.3).
func (m *MAC) LinkFailed() bool { return m.watch.counter < 0 || m.watch.uplinkFailed || m.watch.tooFar }

// TooFar reports whether the link failed because the path delay is too long.
func (m *MAC) TooFar() bool { return m.watch.tooFar }

// Interrupted reports, once, that the cell was silent for a while or has
// renumbered its slots, as it does when it restarts.
func (m *MAC) Interrupted() bool {
	was := m.watch.interrupted
	m.watch.interrupted = false
	return was
}

// PowerDBm is the power to transmit with: the open loop's (clause 23.4.4.2)
// unless the cell controls it during our traffic (clause 23.4.4.3).
func (m *MAC) PowerDBm() float64 {
	if m.assigned != nil && m.assigned.talk.powerDBm != 0 {
		return m.assigned.talk.powerDBm
	}
	return m.allowedPower(powerStepDB * math.Round((m.cell.Info.AccessParameterDBm()-m.cell.LevelDBm)/powerStepDB))
}

const powerStepDB, leastPowerDBm = 5, 15

func (m *MAC) allowedPower(dBm float64) float64 {
	return min(max(dBm, leastPowerDBm), max(m.cell.Info.MaxPowerDBm(), leastPowerDBm), m.config.MaxPowerDBm)
}

func (m *MAC) controlPower(element uint8) {
	switch {
	case element == pdu.PowerPathDelayExceeded:
		m.watch.tooFar = true
	case element == pdu.PowerUplinkFailure:
		m.watch.uplinkFailed = true
	case !m.talking():
	case element == pdu.PowerOpenLoop:
		m.assigned.talk.powerDBm = 0
	case element < pdu.PowerOpenLoop:
		m.assigned.talk.powerDBm = m.allowedPower(m.PowerDBm() + powerStepDB*float64(element))
	default:
		m.assigned.talk.powerDBm = m.allowedPower(m.PowerDBm() - powerStepDB*float64(element-pdu.PowerOpenLoop))
	}
}

// detour is a measurement of another carrier between two of our own slots
// (clause 23.7.4).
type detour struct {
	carrier tdma.Hz
	done    func(levelDBm float64)
	away    bool
	until   tdma.Time
}

// Measure asks for the level on another carrier, unless that is in hand already.
func (m *MAC) Measure(carrier tdma.Hz, done func(levelDBm float64)) {
	if m.detour.done == nil {
		m.detour = detour{carrier: carrier, done: done}
	}
}

// stepDetour leaves after our slot of frame 17, so that a slow synthesizer
// costs no traffic, and when idle after that of frame 8 too.
func (m *MAC) stepDetour(step air.Step) {
	d, c, last := &m.detour, m.active(), m.nextSlot-1
	switch {
	case d.away && step.Now >= d.until:
		done := d.done
		m.detour, m.watch.settledAt = detour{}, step.Now+2*tdma.Frame
		done(step.LevelDBm)
	case d.away || d.done == nil || last.Slot() != c.timeslot || m.minimumMode:
	case last.Frame() == 17 || last.Frame() == 8 && m.assigned == nil:
		d.away, d.until = true, tdma.Time(m.cell.clock.startOf(last+2))+tdma.Subslot
	}
}
