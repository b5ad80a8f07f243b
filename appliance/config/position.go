package config

// Position is where the appliance learns its own position.
type Position struct {
	Source string `toml:"source" default:"none" choices:"none,fixed,nmea,gpsd" help:"Where the position comes from."`
}
