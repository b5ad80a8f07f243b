package config

import (
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// TMO is the trunked side.
type TMO struct {
	Frequencies     []tdma.Hz     `toml:"frequencies" items:"64" help:"Downlink frequencies of the cells to look for. Empty leaves this side off."`
	ScanTo          tdma.Hz       `toml:"scan_to" help:"Also looks on every 25 kHz step from the first frequency up to this one, at most 8 MHz above it."`
	ISSI            ident.SSI     `toml:"issi" title:"ISSI" max:"16777214" help:"The appliance's subscriber identity on the network."`
	Network         ident.MNI     `toml:"network" help:"The MCC-MNC of the network."`
	VisitedNetworks []ident.MNI   `toml:"visited_networks" items:"16" help:"Other networks to migrate to when no cell of the home network is found."`
	SubscriberClass int           `toml:"subscriber_class" default:"65535" min:"1" max:"65535" help:"Bit map of the subscriber classes that the appliance belongs to, unless the network assigns others."`
	DuplexSpacing   Spacing       `toml:"duplex_spacing" max:"100 MHz" help:"Distance from downlink to uplink, for a network with a custom duplex table. Unset follows the cell's broadcast."`
	PowerDBm        float64       `toml:"power_dbm" title:"Power" default:"30" unit:"dBm" min:"-30" max:"45" help:"The highest transmit power."`
	PeriodicUpdate  time.Duration `toml:"periodic_update" default:"5m" min:"0s" max:"24h" help:"How often an idle appliance renews its registration, which mends a network that has silently forgotten it; 0s for never."`
	CheckSequence   bool          `toml:"check_sequence" help:"Adds the optional 32-bit frame check sequence to short data."`
	AddressTypeBits int           `toml:"address_type_bits" title:"DM-MS address type bits" default:"2" min:"1" max:"2" help:"Width of the type field with which a gateway names a handheld to the network. Implementations differ."`
}

func (t TMO) check(k *checker) {
	for i, f := range t.Frequencies {
		if f == 0 {
			k.fail(element("frequencies", i), "is empty: write a frequency or remove it")
		}
		k.carrier(element("frequencies", i), f)
	}
	const widestScan, shortestUpdate = 8_000_000, 10 * time.Second
	switch {
	case t.ScanTo == 0:
	case len(t.Frequencies) == 0:
		k.fail("scan_to", "needs a frequency to start from")
	case t.ScanTo < t.Frequencies[0] || t.ScanTo-t.Frequencies[0] > widestScan:
		k.fail("scan_to", "must lie from 0 to 8 MHz above the first frequency, %v", t.Frequencies[0])
	default:
		k.carrier("scan_to", t.ScanTo)
	}
	if t.PeriodicUpdate > 0 && t.PeriodicUpdate < shortestUpdate {
		k.fail("periodic_update", "must be 0s or at least %v", shortestUpdate)
	}
	if t.DuplexSpacing%6250 != 0 {
		k.fail("duplex_spacing", "%v puts the uplink off the raster: use a multiple of 6.25 kHz", t.DuplexSpacing.Hz())
	}
}
