// Package mac is a mobile's upper MAC (EN 300 392-2 clause 23).
//
// The radio is full duplex and hears all four timeslots, so the mobile goes on
// hearing its common control channel while it is on an assigned channel of the
// main carrier.
package mac

import (
	"math/rand/v2"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The timers and constants of annex B.
const (
	t201 = 30 * tdma.Multiframe // life of an event label on a common channel
	t202 = 9                    // signalling frames to wait for a fragment's grant
	t205 = 10 * tdma.Multiframe // random access
	t206 = 18                   // signalling frames to wait for any other grant
	t208 = 30 * tdma.Multiframe // inactivity on an assigned control channel
	t209 = 18 * tdma.Multiframe // inactivity on a traffic channel
	t211 = 36 * tdma.Frame      // transmitting traffic without our usage marker
	n203 = 4                    // slots without a fragment before reassembly stops
	n208 = 3                    // wrong ACCESS-ASSIGNs before leaving a channel
	n210 = 4                    // weight of a lost AACH in the downlink counter
	n211 = 3                    // wrong ACCESS-ASSIGNs before traffic stops
)

// Stealing is a message's permission to take the place of traffic.
type Stealing uint8

// The permissions of clause 23.8.4.1.2.
const (
	NoStealing Stealing = iota // only half slots that carry nothing
	StealSoon                  // unless frame 18 has been granted
	StealNow
)

// Report tells the link what became of an Offer.
type Report uint8

// The reports of clause 23.1.2.1.1.
const (
	Tried          Report = iota // sent whole by random access, and not yet confirmed
	Sent                         // by confirmed random access, or by reserved access
	Stolen                       // sent in place of traffic
	AccessFailed                 // random access was abandoned
	FragmentFailed               // the capacity for it did not come
)

// EmergencyPriority is the highest PDU priority.
const EmergencyPriority = 7

// Offer is a TM-SDU that the link would send now.
type Offer struct {
	Address  pdu.Address
	Bits     bitfield.Bits
	Priority uint8
	Stealing Stealing
	// Wanted reports whether a transmission in progress should go on.
	Wanted func() bool
	Report func(Report)
}

// Opportunity says what an uplink block can carry.
type Opportunity struct {
	Room int // bits of TM-SDU without fragmentation
	// Acks and AsideAcks admit the acknowledgements of what came on the
	// mobile's own channel, and of what came Aside.
	Acks, AsideAcks, Data bool
}

// Indication is a received TM-SDU, a channel allocation, or both.
type Indication struct {
	Address    pdu.Address // an SSI or a USSI
	Individual bool
	SDU        bitfield.Bits
	Unstripped bitfield.Bits // SDU with what its header called fill bits
	// Aside says that it came on the common control channel while the mobile
	// is on an assigned one.
	Aside      bool
	Allocation *Allocation
}

// Link is the LLC as the MAC sees it.
type Link interface {
	// Offers lists what is ready, in order. Asking changes nothing.
	Offers(Opportunity) []Offer
	Deliver(Indication)
	// Frame counts one downlink frame of the mobile's channel.
	Frame(signalling bool)
}

// Slot is one downlink slot of our call, in frames 1 to 17.
type Slot struct {
	// Marked says that the cell announced the call's traffic in it.
	Marked bool
	// Lost says that it, or a signalling block in it, did not arrive.
	Lost   bool
	Halves [2]service.Frame
	// Soft holds the soft bits of circuit mode data: all, or the second half.
	Soft []float32
}

// UPlane is the call on the assigned channel as the MAC sees it.
type UPlane interface {
	// FreeToSteal and NextSlot are those of service.Queue. Data comes coded.
	FreeToSteal() bool
	NextSlot(steal int) [2]service.Frame
	// CarriesData reports whether the traffic is circuit mode data.
	CarriesData() bool
	Heard(Slot)
	// TrafficStopped says that the cell no longer takes our traffic.
	TrafficStopped()
	// ChannelLost says that the cell has taken the assigned channel away.
	ChannelLost()
}

// Config is what the MAC knows of the radio.
type Config struct {
	ISSI          ident.SSI
	MaxPowerDBm   float64
	DuplexSpacing tdma.Hz // zero: the cell's
	Seed          uint64
}

// Counters count what the MAC has done and seen.
type Counters struct {
	GoodBlocks, BadBlocks, Malformed, Encrypted        uint64
	Bursts, RandomAccesses, AccessFailures, LateGrants uint64
}

// MAC is the upper MAC of one mobile. Its user sets the exported fields.
type MAC struct {
	Link   Link
	UPlane UPlane
	// IsGroup reports whether the mobile listens to a group address.
	IsGroup func(ident.SSI) bool
	// Own is the mobile's address on the uplink: its ISSI, ASSI or USSI.
	Own pdu.Address
	// Visiting says that the network is not the mobile's own, so that its ISSI
	// there is another subscriber's (clause 23.4.1.2.1, note 4).
	Visiting        bool
	SubscriberClass uint16
	SCCH            pdu.SCCHInfo
	Inhibited       bool
	Counters        Counters

	config Config
	random *rand.Rand
	now    tdma.Time
	cell   *Cell

	common   *channel // nil unless camped
	assigned *channel
	former   *channel // the last assigned channel, while it has grants left

	nextSlot    tdma.Position // the first downlink slot not yet dealt with
	nextSubslot subslot       // the first uplink subslot not yet dealt with
	busyUntil   subslot       // the first that our last burst leaves free
	sentUntil   tdma.Time     // the same by our own clock, which holds when the cell's timing jumps
	slow        bool          // the last grant came too late to use
	minimumMode bool
	usage       [tdma.SlotsPerFrame]usage
	watch       watch
	detour      detour
	bursts      []air.Tx
}

// New returns a MAC that is tuned to nothing until Scan.
func New(config Config) *MAC {
	return &MAC{
		Own: pdu.SSIAddress(config.ISSI), config: config, cell: &Cell{},
		random: rand.New(rand.NewPCG(config.Seed, uint64(config.ISSI))),
	}
}

// Now is the time of the last step.
func (m *MAC) Now() tdma.Time { return m.now }

// Jitter is a random time below limit, to keep mobiles from acting in step.
func (m *MAC) Jitter(limit tdma.Time) tdma.Time { return tdma.Time(m.random.Int64N(int64(limit))) }

// Cell is the cell being scanned or camped on.
func (m *MAC) Cell() *Cell { return m.cell }

// Camped reports whether the mobile is on a control channel of Cell.
func (m *MAC) Camped() bool { return m.common != nil }

// Assigned reports whether the mobile is on an assigned channel.
func (m *MAC) Assigned() bool { return m.assigned != nil }

// MinimumMode reports whether the cell has given its control channel to a call.
func (m *MAC) MinimumMode() bool { return m.minimumMode }

// Timeslot is the one that the mobile is on. It must be camped.
func (m *MAC) Timeslot() int { return m.active().timeslot }

// Scan leaves the cell and starts to acquire whatever is on a carrier.
func (m *MAC) Scan(carrier tdma.Hz) {
	m.cell = &Cell{Carrier: carrier}
	m.common, m.assigned, m.former = nil, nil, nil
	m.minimumMode, m.usage, m.detour = false, [tdma.SlotsPerFrame]usage{}, detour{}
}

// Camp goes to the common control channel of the scanned cell, which must be
// Acquired and have an Uplink.
func (m *MAC) Camp() {
	uplink, _ := m.Uplink()
	m.common = &channel{downlink: m.cell.Carrier, uplink: uplink}
	m.watch = watch{counter: m.cell.downlinkTimeout(), heardAt: m.now}
	m.followSysInfo(true)
	m.restartCounting()
}

// Uplink is the frequency paired with the cell's main carrier, if it is known.
func (m *MAC) Uplink() (tdma.Hz, bool) {
	return m.uplinkOf(m.cell.Info.CarrierExtension, m.cell.Info.Carrier)
}

func (m *MAC) uplinkOf(band pdu.CarrierExtension, number uint16) (tdma.Hz, bool) {
	switch {
	case m.config.DuplexSpacing == 0:
		return band.Uplink(number)
	case band.Reverse:
		return band.Downlink(number) + m.config.DuplexSpacing, true
	}
	return band.Downlink(number) - m.config.DuplexSpacing, true
}

// Tuning is what the receiver should listen to.
func (m *MAC) Tuning() air.Tuning {
	if m.detour.away {
		return air.Tuning{Carrier: m.detour.carrier, Link: air.Downlink}
	}
	return air.Tuning{Carrier: m.carrier(), Link: air.Downlink}
}

func (m *MAC) carrier() tdma.Hz {
	if m.assigned != nil {
		return m.assigned.downlink
	}
	return m.cell.Carrier
}

func (m *MAC) active() *channel {
	if m.assigned != nil {
		return m.assigned
	}
	return m.common
}

// Tick moves the clock, and deals with the downlink slots that did not come.
func (m *MAC) Tick(step air.Step) {
	const margin = 4 * tdma.Symbol
	m.now = step.Now
	if m.Camped() {
		m.missSlotsBefore(m.cell.clock.containing(step.Now - margin))
		m.stepDetour(step)
	}
}

// restartCounting drops whatever was tied to slot numbers.
func (m *MAC) restartCounting() {
	m.nextSlot = m.cell.clock.position + 1
	m.nextSubslot = firstSubslot(m.cell.clock.position)
	m.former, m.busyUntil = nil, 0
	for _, c := range []*channel{m.common, m.assigned} {
		if c != nil {
			c.grants, c.attempt, c.inbound = nil, attempt{}, nil
			c.from, c.talk.from, c.granted = 0, 0, granting{}
		}
	}
}
