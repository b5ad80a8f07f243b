package soapy

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Settings are the values that differ between kinds of device. Lists are
// written as SoapySDR's own tools take them: "key=value, key=value".
type Settings struct {
	Arguments string    // for opening the device
	Rates     []float64 // samples a second, the preferred one first
	Receive   Path
	Transmit  Path
}

// Path is the setting of one direction.
type Path struct {
	Antenna string
	Gains   string // in dB: "LNA=18, PGA=10", or one figure for the whole chain
	Stream  string // arguments for opening the stream
	// Latency is the longest time from the antenna to software, or the shortest
	// from software to the antenna that the device can keep to.
	Latency time.Duration
}

// Profile is what is known about one kind of device.
type Profile struct {
	Name   string
	Title  string
	Driver string
	// Key is the driver key that tells it from a later profile of the same driver.
	Key     string
	Package string // where the driver comes from
	Note    string
	Settings
}

const ms = time.Millisecond

var sxceiver = Settings{
	Rates:    []float64{600e3, 500e3},
	Receive:  Path{"RX", "LNA=42, PGA=16", "period=900", 3 * ms},
	Transmit: Path{"TX", "DAC=9, MIXER=30", "period=900", 3 * ms},
}

func lime(receiveAntenna, transmitAntenna string) Settings {
	return Settings{
		Rates:    []float64{512e3},
		Receive:  Path{receiveAntenna, "LNA=18, TIA=6, PGA=10", "latency=0", 3 * ms},
		Transmit: Path{transmitAntenna, "PAD=22, IAMP=6", "latency=0", 3 * ms},
	}
}

func monitor(gain string, rates ...float64) Settings {
	return Settings{Rates: rates, Receive: Path{Gains: gain, Latency: 3 * ms}, Transmit: Path{Latency: 3 * ms}}
}

// Profiles is the table of devices, the last for any other driver. Antennas,
// gains and arguments of those that transmit are the defaults of the
// tetra-bluestation project; the latencies are estimates.
func Profiles() []Profile {
	return []Profile{
		{Name: "limesdr-usb", Title: "LimeSDR USB", Driver: "lime", Key: "FX3", Package: "soapysdr0.8-module-lms7", Settings: lime("LNAL", "BAND1")},
		{Name: "limesdr-mini", Title: "LimeSDR Mini", Driver: "lime", Package: "soapysdr0.8-module-lms7", Settings: lime("LNAW", "BAND2")},
		{Name: "sxceiver", Title: "SXceiver", Driver: "sx", Package: "SoapySX, built from source", Settings: sxceiver},
		{Name: "mucell", Title: "µCell", Driver: "mucell", Package: "its maker's module", Settings: sxceiver},
		{Name: "usrp-b2xx", Title: "USRP B200 and B210", Driver: "uhd", Package: "soapysdr0.8-module-uhd", Settings: Settings{
			Arguments: "type=b200", // which also keeps UHD from searching the network
			Rates:     []float64{512e3},
			Receive:   Path{"RX2", "PGA=50", "", 3 * ms},
			Transmit:  Path{"TX/RX", "PGA=35", "", 3 * ms},
		}},
		{
			Name: "plutosdr", Title: "PlutoSDR and Pluto+", Driver: "plutosdr", Package: "SoapyPlutoSDR with timestamping, built from source",
			Note: "transmits only with timestamp firmware", Settings: Settings{
				Arguments: "direct=1, timestamp_every=1500, loopback=0",
				Rates:     []float64{1e6},
				Receive:   Path{"A_BALANCED", "PGA=20", "", 4 * ms},
				Transmit:  Path{"A", "PGA=89", "", 4 * ms},
			},
		},
		{Name: "rtl-sdr", Title: "RTL-SDR", Driver: "rtlsdr", Package: "soapysdr0.8-module-rtlsdr", Note: "listens only: no transmitter", Settings: monitor("30", 1024e3)},
		{Name: "hackrf", Title: "HackRF", Driver: "hackrf", Package: "soapysdr0.8-module-hackrf", Note: "listens only: half duplex, no timestamps", Settings: monitor("40", 2e6)},
		{
			Name: "generic", Title: "Any other", Package: "the device's SoapySDR module", Note: "has no profile: set its antennas and gains",
			Settings: monitor("", 600e3, 512e3, 768e3, 1e6, 1024e3, 2e6, 250e3),
		},
	}
}

// profileFor is the named profile, or else the one for a driver and its key.
func profileFor(name, driver, key string) (Profile, error) {
	profiles := Profiles()
	i := slices.IndexFunc(profiles, func(p Profile) bool {
		if name != "" {
			return p.Name == name
		}
		return p.Driver == "" || p.Driver == driver && (p.Key == "" || p.Key == key)
	})
	if i < 0 {
		return Profile{}, fmt.Errorf("there is no profile %q", name)
	}
	return profiles[i], nil
}

// over returns base with every value that s sets. Lists are merged by key.
func (s Settings) over(base Settings) Settings {
	if len(s.Rates) > 0 {
		base.Rates = s.Rates
	}
	return Settings{base.Arguments + "," + s.Arguments, base.Rates, s.Receive.over(base.Receive), s.Transmit.over(base.Transmit)}
}

func (p Path) over(base Path) Path {
	return Path{cmp.Or(p.Antenna, base.Antenna), base.Gains + "," + p.Gains, base.Stream + "," + p.Stream, cmp.Or(p.Latency, base.Latency)}
}

type pair struct{ key, value string }

// splitPairs reads a list in order. A key that comes again replaces the first.
func splitPairs(list string) (pairs []pair) {
	for item := range strings.SplitSeq(list, ",") {
		key, value, _ := strings.Cut(item, "=")
		if key = strings.TrimSpace(key); key != "" {
			pairs = append(slices.DeleteFunc(pairs, func(p pair) bool { return p.key == key }), pair{key, strings.TrimSpace(value)})
		}
	}
	return pairs
}

func pairsToMap(list string) map[string]string {
	args := map[string]string{}
	for _, p := range splitPairs(list) {
		args[p.key] = p.value
	}
	return args
}
