package relay

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Settings is what is particular to a repeater. Start from DefaultSettings.
type Settings struct {
	// Address is the repeater address, 0 to 1023.
	Address uint16
	// Uplink is where a type 1B repeater listens; zero makes it type 1A.
	Uplink tdma.Hz
	// Restriction is announced, and enforced on new calls and messages.
	Restriction pdu.Restriction

	// DT254 is the multiframes between presence signals on a free channel: 2, 5,
	// 10, 15, 20, 30 or 60, or 0 for none. DN253 is the frames that each takes.
	DT254, DN253 int
	// DN232 and DN233 are the frames in which a call set-up and the first part of
	// short data are repeated.
	DN232, DN233 int
	// InactivityFrames is how long a silent master keeps the channel.
	InactivityFrames int

	// The rest is for interoperability: the sources on these points conflict or
	// are silent.

	// EarlySetup starts the copy of a set-up in the slave frame numbered like the
	// master's last, said to be the standard's rule, instead of the one after,
	// which is known to work with radios.
	EarlySetup bool
	// ColourFromMNI takes the colour code from the MNI, as in a direct call,
	// instead of from the repeater address.
	ColourFromMNI bool
	// PresenceWhenOccupied and PresenceWhenReserved send the presence signal on
	// the master link during a call.
	PresenceWhenOccupied, PresenceWhenReserved bool
	// FillGaps sends null PDUs in place of a traffic burst that was missed.
	FillGaps bool
}

// DefaultSettings is a type 1A repeater at address 1, open to all.
func DefaultSettings() Settings {
	return Settings{
		Address: 1, DT254: 5, DN253: 2, DN232: 4, DN233: 4, InactivityFrames: 90,
		PresenceWhenOccupied: true, PresenceWhenReserved: true, FillGaps: true,
	}
}

// Config sets up a Relay.
type Config struct {
	Settings
	// Communication is pdu.ViaRepeater, or pdu.ViaRepeaterGateway for the
	// repeater part of a DM-REP/GATE.
	Communication pdu.Communication
	MNI           ident.MNI
	Carrier       tdma.Hz
	PowerDBm      float64
	// ThresholdDBm is the level below which others' calls do not silence us; zero
	// is no threshold.
	ThresholdDBm float64
	// Random, if set, moves each presence signal on a free channel a little.
	Random *rand.Rand
	// Announce, if set, may add to each presence signal.
	Announce func(*pdu.Presence)
}

// presence checks c, and is the part of the presence signal that never changes.
func (c Config) presence() (pdu.Presence, error) {
	const shortest, longest, leastInactivity = 2, 4, 19
	interval, err := pdu.IntervalOf(c.DT254)
	switch {
	case err != nil:
		return pdu.Presence{}, err
	case min(c.DN232, c.DN233, c.DN253) < shortest || max(c.DN232, c.DN233, c.DN253) > longest:
		return pdu.Presence{}, fmt.Errorf("DN232, DN233 and DN253 are %d to %d frames", shortest, longest)
	case c.InactivityFrames < leastInactivity:
		return pdu.Presence{}, fmt.Errorf("the inactivity time is at least %d frames", leastInactivity)
	case c.Uplink < 0 || c.Uplink == c.Carrier:
		return pdu.Presence{}, errors.New("the uplink must be another carrier than the downlink")
	case c.Restriction.Type > pdu.ThreeAddresses:
		return pdu.Presence{}, errors.New("encrypted usage restrictions are not supported")
	}
	p := pdu.Presence{
		SystemCode: pdu.SystemCode, Route: pdu.Route{Communication: c.Communication, Unit: c.Address}, Numbering: pdu.NumberingOf(0),
		TwoFrequency: c.Uplink != 0, Power: pdu.PowerOf(c.PowerDBm), DN232: uint8(c.DN232 - 1), DN233: uint8(c.DN233 - 1), Interval: interval,
		MNI: c.MNI, ValidityUnit: pdu.NoTimeLimit, MaxPowerClass: 2, Restriction: c.Restriction,
	}
	// A spacing that has no code is announced as zero; radios then need it programmed.
	p.Spacing, _ = pdu.SpacingOf(c.Uplink - c.Carrier)
	_, err = p.Blocks()
	return p, err
}
