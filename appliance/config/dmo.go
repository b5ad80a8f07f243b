package config

import (
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// DMO is the direct mode side.
type DMO struct {
	Frequency tdma.Hz   `toml:"frequency" help:"The direct mode channel; the downlink of a type 1B repeater. Unset leaves this side off."`
	ISSI      ident.SSI `toml:"issi" title:"ISSI" max:"16777214" help:"The appliance's own identity in direct mode."`
	Network   ident.MNI `toml:"network" help:"The MCC-MNC that the handhelds use in direct mode."`
	PowerDBm  float64   `toml:"power_dbm" title:"Power" default:"30" unit:"dBm" min:"-30" max:"45" help:"Transmit power."`
}

func (d DMO) check(k *checker) { k.carrier("frequency", d.Frequency) }
