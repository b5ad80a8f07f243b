package config

import "time"

// Gateway is the DM-GATE, alone or as part of a DM-REP/GATE.
type Gateway struct {
	Address          int           `toml:"address" default:"1" min:"0" max:"1023" help:"The gateway address that handhelds are programmed with."`
	PresenceInterval time.Duration `toml:"presence_interval" default:"10s" min:"0s" max:"60s" help:"How often the presence signal goes out on a free channel; 0s for never."`
	Registration     bool          `toml:"registration" help:"Asks handhelds to register with the gateway."`
}
