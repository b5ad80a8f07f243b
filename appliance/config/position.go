package config

import (
	"net"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
)

// Position is where the appliance learns its own position.
type Position struct {
	Source     string         `toml:"source" default:"none" choices:"none,fixed,nmea,gpsd" help:"Where the position comes from."`
	Latitude   float64        `toml:"latitude" unit:"degrees" min:"-90" max:"90" help:"For fixed: north is positive."`
	Longitude  float64        `toml:"longitude" unit:"degrees" min:"-180" max:"180" help:"For fixed: east is positive."`
	Device     string         `toml:"device" help:"For nmea: the receiver's serial device."`
	Baud       int            `toml:"baud" title:"Rate" default:"9600" unit:"bit/s" min:"300" max:"4000000" help:"For nmea: the receiver's rate."`
	GPSD       string         `toml:"gpsd" title:"gpsd address" default:"127.0.0.1:2947" help:"For gpsd: its host and port."`
	StaleAfter time.Duration  `toml:"stale_after" default:"10s" min:"1s" max:"1h" help:"A fix that has not been renewed for this long is marked stale."`
	Report     PositionReport `toml:"report" title:"Location reports" help:"LIP reports of the appliance's position, sent unasked."`
}

// PositionReport says when the appliance sends its position, and to whom.
type PositionReport struct {
	To          ident.SSI     `toml:"to" help:"The radio, server or group that gets them. 0 sends none."`
	Group       bool          `toml:"group" help:"The address is a group."`
	Side        string        `toml:"side" default:"tmo" choices:"tmo,dmo" help:"Where they are sent."`
	Interval    time.Duration `toml:"interval" default:"5m" max:"1d" help:"Sends one when this long has passed since the last. 0s does not."`
	DistanceM   int           `toml:"distance_m" title:"Distance" unit:"m" min:"0" max:"1000000" help:"Sends one when this far from the last. 0 does not."`
	MinInterval time.Duration `toml:"min_interval" title:"Least interval" default:"10s" min:"1s" max:"1d" help:"Never sends more often than this."`
	Format      string        `toml:"format" default:"short" choices:"short,long" help:"The long form adds the altitude and the time of the fix, but fewer servers read it."`
}

func (p Position) check(k *checker) {
	_, _, err := net.SplitHostPort(p.GPSD)
	switch {
	case p.Source == "fixed" && p.Latitude == 0 && p.Longitude == 0:
		k.fail("latitude", "a fixed position needs its place: set latitude and longitude")
	case p.Source == "nmea" && p.Device == "":
		k.fail("device", "an NMEA receiver needs a device: write it like \"/dev/ttyACM0\"")
	case p.Source == "gpsd" && err != nil:
		k.fail("gpsd", "%q is not a host and port: write it like \"127.0.0.1:2947\"", p.GPSD)
	case p.Source == "none" && p.Report.To != 0:
		k.fail("source", "reports need a position: choose a source, or set report.to = 0")
	}
}

func (r PositionReport) check(k *checker) {
	if r.To != 0 && r.Interval == 0 && r.DistanceM == 0 {
		k.fail("interval", "nothing would cause a report: set interval or distance_m")
	}
}
