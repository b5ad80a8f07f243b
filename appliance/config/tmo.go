package config

import (
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// TMO is the trunked side.
type TMO struct {
	Frequencies   []tdma.Hz `toml:"frequencies" items:"64" help:"Downlink frequencies of the cells to look for. Empty leaves this side off."`
	ISSI          ident.SSI `toml:"issi" title:"ISSI" max:"16777214" help:"The appliance's subscriber identity on the network."`
	Network       ident.MNI `toml:"network" help:"The MCC-MNC of the network."`
	DuplexSpacing Spacing   `toml:"duplex_spacing" max:"100 MHz" help:"Distance from downlink to uplink, for a network with a custom duplex table. Unset follows the cell's broadcast."`
	PowerDBm      float64   `toml:"power_dbm" title:"Power" default:"30" unit:"dBm" min:"-30" max:"45" help:"The highest transmit power."`
}

func (t TMO) check(k *checker) {
	for i, f := range t.Frequencies {
		if f == 0 {
			k.fail(element("frequencies", i), "is empty: write a frequency or remove it")
		}
		k.carrier(element("frequencies", i), f)
	}
	if t.DuplexSpacing%6250 != 0 {
		k.fail("duplex_spacing", "%v puts the uplink off the raster: use a multiple of 6.25 kHz", t.DuplexSpacing.Hz())
	}
}
