package config

import (
	"time"

	"github.com/tetragate/tetragate/radio/tdma"
)

// Repeater is the DM-REP, alone or as part of a DM-REP/GATE.
type Repeater struct {
	Type             string        `toml:"type" default:"1A" choices:"1A,1B" help:"1A uses one frequency; 1B listens on a second."`
	Uplink           tdma.Hz       `toml:"uplink" help:"The frequency on which handhelds send to a type 1B repeater."`
	Address          int           `toml:"address" default:"1" min:"0" max:"1023" help:"The repeater address that handhelds are programmed with."`
	PresenceInterval time.Duration `toml:"presence_interval" default:"10s" min:"0s" max:"60s" help:"How often the presence signal goes out on a free channel; 0s for never."`
}

// TwoFrequency reports whether the repeater is of type 1B.
func (r Repeater) TwoFrequency() bool { return r.Type == "1B" }

func (r Repeater) check(k *checker) {
	k.carrier("uplink", r.Uplink)
	if r.TwoFrequency() && r.Uplink == 0 {
		k.fail("uplink", "a type 1B repeater needs an uplink frequency: set it, or set type = \"1A\"")
	}
}
