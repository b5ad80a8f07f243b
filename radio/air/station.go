// Package air is the boundary between protocol and signal processing: the
// bursts that cross it, and the Station interface that every protocol stack
// implements.
package air

import "github.com/tetragate/tetragate/radio/tdma"

// Link is the family of bursts on a carrier.
type Link uint8

// The zero Link is a receiver that is switched off.
const (
	Direct Link = iota + 1
	Downlink
	Uplink
)

// Burst is a burst type. A 1 or 2 names the normal training sequence: 1 for
// one block in the slot, 2 for two.
type Burst uint8

// The bursts of direct mode and of EN 300 392-2 clause 9.4.4.
const (
	DSB  Burst = iota + 1 // direct mode synchronization: SCH/S, SCH/H
	DNB1                  // direct mode normal
	DNB2
	SB   // continuous downlink synchronization: AACH, BSCH, a half-slot block
	NDB1 // continuous normal downlink: AACH, then the blocks
	NDB2
	DiscontinuousSB
	DiscontinuousNDB1
	DiscontinuousNDB2
	NUB1 // normal uplink
	NUB2
	CUB // control uplink, one subslot: SCH/HU
)

var bursts = [...]struct {
	name string
	link Link
}{
	DSB: {"DSB", Direct}, DNB1: {"DNB1", Direct}, DNB2: {"DNB2", Direct},
	SB: {"SB", Downlink}, NDB1: {"NDB1", Downlink}, NDB2: {"NDB2", Downlink},
	DiscontinuousSB: {"SB", Downlink}, DiscontinuousNDB1: {"NDB1", Downlink}, DiscontinuousNDB2: {"NDB2", Downlink},
	NUB1: {"NUB1", Uplink}, NUB2: {"NUB2", Uplink}, CUB: {"CUB", Uplink},
}

func (b Burst) String() string { return bursts[b].name }

// Link is the family that b belongs to.
func (b Burst) Link() Link { return bursts[b].link }

// Tx is a burst to transmit.
type Tx struct {
	Start  tdma.Time // of the slot, or of the subslot for a CUB
	Burst  Burst
	Colour Colour
	Blocks []Block // AACH first where there is one, then in air order

	Carrier  tdma.Hz
	OffsetHz float64 // added to Carrier, to follow a master or a cell
	PowerDBm float64
	// Continues says that this station also sends the next slot, so that the
	// carrier stays up between the two.
	Continues bool
}

// Decoder decodes the blocks of one received burst. Which channels a burst
// holds, and under which colour code, only the protocol knows.
type Decoder interface {
	// Decode returns false if the burst has no such block or a signalling
	// block fails its check. Speech that fails comes back true and Bad. The
	// block is valid as long as the burst is.
	Decode(channel Channel, half Half, colour Colour) (Block, bool)
}

// Rx is a received burst. It may be noise that looked like one: only a good
// signalling block proves otherwise. A receiver reports discontinuous
// downlink bursts as SB, NDB1 and NDB2.
type Rx struct {
	Start    tdma.Time // of the slot, or of the subslot for a CUB, to the nearest sample
	Fraction float64   // what rounding Start left, -0.5 to 0.5 samples
	Burst    Burst

	Carrier  tdma.Hz
	OffsetHz float64 // how far above Carrier it arrived, by this radio's crystal
	LevelDBm float64
	SNRdB    float64 // Es/N0
	Decoder
}

// Tuning is what a receiver listens to.
type Tuning struct {
	Carrier tdma.Hz
	Link    Link
}

// Slack is how long before Step.From a burst may still start. It lets a
// station that has just moved its timing send a slot that it would else skip.
const Slack = 4 * tdma.Symbol

// Step is one advance of a station's clock, by half a slot at most unless
// samples were lost.
type Step struct {
	// Now: every burst that ended before it has been passed to Receive.
	Now tdma.Time
	// From and Until bound the start of the bursts to return. They lie ahead of
	// Now by the radio's latency, and From is the last Until unless samples
	// were lost.
	From, Until tdma.Time
	// LevelDBm is the mean power on the tuned carrier since the last step.
	LevelDBm float64
}

// Station is a protocol state machine on one radio. It has no goroutines,
// I/O, wall clock or global random source.
type Station interface {
	// Tuning is asked after every step. A change takes effect at once, and
	// costs the burst in progress.
	Tuning() Tuning
	// Receive takes one burst, valid only during the call. A full-duplex radio
	// may hear the station's own bursts.
	Receive(rx *Rx)
	// Advance runs timers and returns the bursts to send, in order. They are
	// valid until the next call.
	Advance(step Step) []Tx
}
