package ms

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Limits of a Config.
const (
	maxCarriers = 400 // listed and in the scan range together
	maxGroups   = 64
)

// Config describes a mobile. Start from DefaultConfig.
type Config struct {
	// ISSI is the mobile's identity in its home Network.
	ISSI ident.SSI
	// Network is the home network. Zero takes every network for the home one.
	Network ident.MNI
	// Permitted are further networks, which the mobile migrates to when it
	// finds no cell of its own.
	Permitted []ident.MNI
	// Groups are attached after registration, most important first.
	Groups []ident.SSI
	// SubscriberClass is the bit map of the classes that the mobile belongs to.
	SubscriberClass uint16

	// Carriers are the downlink frequencies on which to look for a cell.
	Carriers []tdma.Hz
	// ScanFrom and ScanTo add every 25 kHz step from the one up to the other.
	ScanFrom, ScanTo tdma.Hz
	// DuplexSpacing, unless zero, replaces the spacing that the cell announces.
	DuplexSpacing tdma.Hz
	// MaxPowerDBm is the most that the transmitter can give.
	MaxPowerDBm float64
	// CheckSequence adds the frame check sequence to short data.
	CheckSequence bool

	// PeriodicUpdate is how often an idle mobile renews its registration, which
	// is how it learns that a cell has forgotten it. Zero is never.
	PeriodicUpdate time.Duration
	// SetupTimeout is how long a call waits for the network's first answer
	// (T303), and a floor request for its own.
	SetupTimeout time.Duration
	// MaxTalkTime limits one over (T311). The default leaves room for a relayed
	// over of five minutes, with its set-up and its tail.
	MaxTalkTime time.Duration

	// AddressTypeBits is the width, 1 or 2, of the type field in a gateway's
	// DM-MS addresses. Implementations differ.
	AddressTypeBits int
	// Seed starts the random choices of random access.
	Seed uint64
}

// DefaultConfig lacks only an ISSI and a carrier.
func DefaultConfig() Config {
	return Config{
		SubscriberClass: 0xffff,
		MaxPowerDBm:     30,
		PeriodicUpdate:  5 * time.Minute,
		SetupTimeout:    4 * time.Second,
		MaxTalkTime:     305 * time.Second,
		AddressTypeBits: 2,
	}
}

// Validate says what is wrong with c.
func (c Config) Validate() error {
	switch {
	case c.ISSI == 0 || c.ISSI >= ident.AllSSI:
		return fmt.Errorf("the ISSI must be from 1 to %d, not %d", ident.AllSSI-1, c.ISSI)
	case len(c.Groups) > maxGroups:
		return fmt.Errorf("at most %d groups can be attached, not %d", maxGroups, len(c.Groups))
	case slices.ContainsFunc(c.Groups, func(g ident.SSI) bool { return g == 0 || g > ident.AllSSI }):
		return fmt.Errorf("a group must be from 1 to %d", ident.AllSSI)
	case c.DuplexSpacing < 0:
		return errors.New("the duplex spacing cannot be negative")
	case c.PeriodicUpdate != 0 && c.PeriodicUpdate < 10*time.Second:
		return fmt.Errorf("periodic updates must be at least 10 s apart, not %v", c.PeriodicUpdate)
	case c.SetupTimeout < time.Second || c.SetupTimeout > time.Minute:
		return fmt.Errorf("the set-up timeout must be from 1 to 60 s, not %v", c.SetupTimeout)
	case c.MaxTalkTime < time.Second:
		return fmt.Errorf("the longest over must be at least 1 s, not %v", c.MaxTalkTime)
	case c.AddressTypeBits != 1 && c.AddressTypeBits != 2:
		return fmt.Errorf("the type of a DM-MS address takes 1 or 2 bits, not %d", c.AddressTypeBits)
	}
	return c.validateCarriers()
}

func (c Config) validateCarriers() error {
	switch {
	case c.ScanTo < c.ScanFrom || c.ScanFrom == 0 && c.ScanTo != 0:
		return fmt.Errorf("%v to %v is no range to scan", c.ScanFrom, c.ScanTo)
	case int64(len(c.Carriers))+int64((c.ScanTo-c.ScanFrom)/tdma.Raster) > maxCarriers:
		return fmt.Errorf("at most %d carriers can be scanned", maxCarriers)
	case len(c.Carriers) == 0 && c.ScanFrom == 0:
		return errors.New("give a downlink carrier or a range to scan")
	}
	for _, f := range c.carriers() {
		if _, err := tdma.CarrierAt(f); err != nil {
			return err
		}
	}
	return nil
}

// carriers is the list and then the range.
func (c Config) carriers() []tdma.Hz {
	all := slices.Clone(c.Carriers)
	for f := c.ScanFrom; f != 0 && f <= c.ScanTo; f += tdma.Raster {
		if !slices.Contains(all, f) {
			all = append(all, f)
		}
	}
	return all
}
