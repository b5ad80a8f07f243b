package dmcc

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Timers is the timers and constants of EN 300 396-3 annex A. The tags of its
// fields give each one's key, default, unit and range.
type Timers = mac.Timers

// MaxReservation is the longest reservation that can be announced: 378 frames.
const MaxReservation = 21420 * time.Millisecond

// Config sets up an MS. Start from DefaultConfig.
type Config struct {
	// Identity is our ITSI. With a zero SSI the MS only listens.
	Identity ident.TSI
	// GroupMNI is the network of our groups, if it is not that of Identity.
	GroupMNI  ident.MNI
	Addresses service.Addresses
	// Carrier is the channel; with a type 1B repeater, its downlink.
	Carrier  tdma.Hz
	PowerDBm float64
	// Seed starts the random choices. Radios that share a channel need different
	// seeds or identities.
	Seed uint64
	Path Path

	// FrequencyEfficient makes calls that leave room for a second on the carrier.
	FrequencyEfficient bool
	// Pseudo hides our identity behind a pseudo address even within our network.
	Pseudo bool
	// TPNI sends the talker's identity in DM-INFO when the address hides it.
	TPNI bool
	// Reservation is how long the channel is held after our over, in steps of 340 ms.
	Reservation time.Duration
	// RecentUserPriority gives the talker before us the first chance to follow us.
	RecentUserPriority bool
	// TimingChanges lets slaves ask us to move the channel's timing.
	TimingChanges bool
	// FCS adds a frame check sequence to type 4 short data.
	FCS bool
	// CallWait is how long a new call waits for another's reservation or short
	// data to end, and MessageWait how long a message waits for its chance.
	CallWait, MessageWait time.Duration
	// ThresholdDBm is the level below which others' calls are taken not to hold
	// the channel (annex D). Zero is no threshold.
	ThresholdDBm float64

	Timers Timers
}

// DefaultConfig lacks only an identity and a carrier.
func DefaultConfig() Config {
	return Config{
		PowerDBm: 30, Path: Path{Via: ViaDirect}, TPNI: true, Reservation: 5100 * time.Millisecond, TimingChanges: true, FCS: true,
		CallWait: 8 * time.Second, MessageWait: time.Minute, Timers: mac.DefaultTimers(),
	}
}

// Validate says what is wrong with c.
func (c Config) Validate() error {
	switch {
	case c.Identity.SSI >= ident.AllSSI:
		return fmt.Errorf("%d is no individual identity", c.Identity.SSI)
	case c.Identity.MNI > ident.OpenMNI || c.GroupMNI > ident.OpenMNI:
		return errors.New("a network identity has 24 bits")
	case c.Carrier <= 0 || c.Path.Uplink < 0:
		return errors.New("no carrier is set")
	case math.IsNaN(c.PowerDBm):
		return errors.New("the power is not a number")
	case c.Reservation < 0 || c.Reservation > MaxReservation:
		return fmt.Errorf("a reservation of %v is outside 0s to %v", c.Reservation, MaxReservation)
	case c.CallWait < 0 || c.MessageWait <= 0:
		return errors.New("the waits for the channel must be positive")
	}
	return errors.Join(c.Path.Validate(), c.Timers.Validate())
}

func (c Config) policy() mac.Policy {
	const unit = 6 * tdma.Frame
	return mac.Policy{
		Reservation: int((tdma.FromDuration(c.Reservation) + unit/2) / unit),
		RecentUser:  c.RecentUserPriority, Timing: c.TimingChanges,
	}
}
