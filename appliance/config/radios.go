package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Radios binds each side to its radio.
type Radios struct {
	DMO Radio `toml:"dmo" title:"Direct mode radio" help:"The radio of the direct mode side."`
	TMO Radio `toml:"tmo" title:"Trunked radio" help:"The radio of the trunked side."`
}

// Radio is one side's front end.
type Radio struct {
	Type    string  `toml:"type" default:"none" choices:"none,soapy,iqlink" help:"soapy is an SDR; iqlink is a socket to a simulator or base station."`
	Address string  `toml:"address" help:"For iqlink: host:port, or the path of a Unix socket."`
	Driver  string  `toml:"driver" help:"For soapy, like all keys below but ppm: the SoapySDR driver, such as lime, sx, uhd or plutosdr."`
	Serial  string  `toml:"serial" help:"The device's serial number. Needed when the driver has several devices."`
	PPM     float64 `toml:"ppm" title:"Crystal error" unit:"ppm" min:"-100" max:"100" help:"The error of the radio's crystal, positive when it runs fast."`

	TransmitRanges  []FrequencyRange `toml:"transmit_ranges" items:"32" help:"The only carriers that this radio may transmit on, such as \"380-385 MHz\". Empty allows the side's configured frequencies, or their uplinks; a cell with several carriers needs more."`
	TransmitTimeout time.Duration    `toml:"transmit_timeout" advanced:"true" default:"10m" min:"10s" max:"1h" help:"The longest transmission without a pause. After it the transmitter stays off until there is one."`
	FullPowerDBm    float64          `toml:"full_power_dbm" title:"Full power" unit:"dBm" min:"-30" max:"50" help:"The power at the antenna at full drive, amplifier included. Lower powers are reached by less drive."`
	LevelOffsetDB   float64          `toml:"level_offset_db" title:"Level offset" default:"-40" unit:"dB" min:"-120" max:"40" help:"Added to the received level in dB of full scale to give dBm."`
	ChainDelayUs    float64          `toml:"chain_delay_us" title:"Chain delay" unit:"µs" min:"-3000" max:"3000" help:"The delay through the device's transmitter and receiver. \"tetragate radios --calibrate\" measures it."`

	Profile            string        `toml:"profile" advanced:"true" default:"auto" choices:"auto,limesdr-usb,limesdr-mini,sxceiver,mucell,usrp-b2xx,plutosdr,rtl-sdr,hackrf,generic" help:"Supplies the keys below where they are unset."`
	Arguments          string        `toml:"arguments" advanced:"true" help:"Device arguments for the driver, as \"key=value, key=value\"."`
	Channel            int           `toml:"channel" advanced:"true" min:"0" max:"7" help:"The channel of a device that has several."`
	SampleRate         int           `toml:"sample_rate" advanced:"true" unit:"Hz" help:"The device's sample rate, up to 2400000."`
	OscillatorOffsetHz int           `toml:"oscillator_offset_hz" title:"Oscillator offset" advanced:"true" unit:"Hz" min:"-900000" max:"900000" help:"How far above the carrier the oscillators are tuned. Unset is 62500."`
	Drive              float64       `toml:"drive" advanced:"true" default:"0.25" min:"0.01" max:"0.6" help:"The RMS amplitude sent at full power, as a share of full scale."`
	RXAntenna          string        `toml:"rx_antenna" title:"Receive antenna" advanced:"true" help:"The receive port, by the driver's name."`
	TXAntenna          string        `toml:"tx_antenna" title:"Transmit antenna" advanced:"true" help:"The transmit port."`
	RXGains            string        `toml:"rx_gains" title:"Receive gains" advanced:"true" help:"In dB, as \"LNA=18, PGA=10\", or one figure for the whole receiver."`
	TXGains            string        `toml:"tx_gains" title:"Transmit gains" advanced:"true" help:"The same for the transmitter."`
	RXStream           string        `toml:"rx_stream" title:"Receive stream arguments" advanced:"true" help:"Arguments for the receive stream, as \"key=value\"."`
	TXStream           string        `toml:"tx_stream" title:"Transmit stream arguments" advanced:"true" help:"The same for the transmit stream."`
	RXLatency          time.Duration `toml:"rx_latency" title:"Receive latency" advanced:"true" min:"0s" max:"12ms" help:"The longest time from the antenna until the driver delivers a sample."`
	TXLatency          time.Duration `toml:"tx_latency" title:"Transmit latency" advanced:"true" min:"0s" max:"12ms" help:"How long before its time the driver needs a burst. Raise it if bursts are late."`
}

// Fitted reports whether the side has a radio.
func (r Radio) Fitted() bool { return r.Type != "none" }

func (r Radios) check(k *checker) {
	if r.DMO.Type != "soapy" || r.TMO.Type != "soapy" || r.DMO.Driver != r.TMO.Driver || r.DMO.Arguments != r.TMO.Arguments {
		return
	}
	if r.DMO.Serial == "" || r.TMO.Serial == "" || strings.EqualFold(r.DMO.Serial, r.TMO.Serial) {
		k.fail("tmo.serial", "each side needs a device of its own: give both the serial numbers that \"tetragate radios\" lists")
	}
}

var gainList = regexp.MustCompile(`^(|-?\d+(\.\d+)?|\w+ *= *-?\d+(\.\d+)?( *, *\w+ *= *-?\d+(\.\d+)?)*)$`)

func (r Radio) check(k *checker) {
	if r.Type == "iqlink" && r.Address == "" {
		k.fail("address", "an iqlink radio needs an address: write host:port or the path of a socket")
	}
	if r.Type == "soapy" && r.Driver == "" {
		k.fail("driver", "an SDR needs its driver: copy it from \"tetragate radios\"")
	}
	if err := resample.CheckRate(float64(r.SampleRate)); err != nil && r.SampleRate != 0 {
		k.fail("sample_rate", "%v: write it like 600000", err)
	}
	for _, list := range [][2]string{{"rx_gains", r.RXGains}, {"tx_gains", r.TXGains}} {
		if !gainList.MatchString(strings.Join(strings.Fields(list[1]), " ")) {
			k.fail(list[0], "%q is not a list of gains: write it like \"LNA=18, PGA=10.5\"", list[1])
		}
	}
	if offset := tdma.Hz(r.OscillatorOffsetHz); offset != 0 && max(offset, -offset) < tdma.Raster {
		k.fail("oscillator_offset_hz", "%d leaves the oscillator in or beside the channel: write at least 25000", offset)
	}
}

// FrequencyRange is the carriers from Low to High, both included.
type FrequencyRange struct{ Low, High tdma.Hz }

var rangeSeparator = regexp.MustCompile(`(?i)\s*(-|–|—|\.\.|\bto\b)\s*`)

// UnmarshalText reads "380-385 MHz", or a single frequency.
func (r *FrequencyRange) UnmarshalText(text []byte) (err error) {
	ends := rangeSeparator.Split(string(text), 2)
	if r.Low, err = parseFrequency(ends[0]); err != nil {
		return err
	}
	if r.High, err = parseFrequency(ends[len(ends)-1]); err != nil {
		return err
	}
	if r.Low == 0 || r.High < r.Low {
		return fmt.Errorf("%q is not a range: write the lower end first, like \"380-385 MHz\"", text)
	}
	return nil
}

// MarshalText is the reverse of UnmarshalText.
func (r FrequencyRange) MarshalText() ([]byte, error) {
	if r.Low == r.High {
		return []byte(formatFrequency(r.Low)), nil
	}
	return []byte(formatFrequency(r.Low) + " - " + formatFrequency(r.High)), nil
}

// DMOTransmitRanges are the carriers that the direct mode radio may send on.
func (c Config) DMOTransmitRanges() []FrequencyRange {
	if c.Repeater.TwoFrequency() {
		return c.transmitRanges(c.Radios.DMO, c.DMO.Frequency, c.Repeater.Uplink)
	}
	return c.transmitRanges(c.Radios.DMO, c.DMO.Frequency)
}

// TMOTransmitRanges are the carriers that the trunked radio may send on. Unless
// a spacing is configured, an uplink may lie at any that its band defines.
func (c Config) TMOTransmitRanges() []FrequencyRange {
	var uplinks []tdma.Hz
	for _, downlink := range c.TMO.Frequencies {
		if custom := c.TMO.DuplexSpacing.Hz(); custom != 0 {
			uplinks = append(uplinks, downlink-custom)
			continue
		}
		carrier, _ := tdma.CarrierAt(downlink)
		for code := range uint8(8) {
			if spacing, defined := tdma.DuplexSpacing(carrier.Band, code); defined && spacing != 0 {
				uplinks = append(uplinks, downlink-spacing)
			}
		}
	}
	return c.transmitRanges(c.Radios.TMO, uplinks...)
}

func (c Config) transmitRanges(radio Radio, carriers ...tdma.Hz) (ranges []FrequencyRange) {
	if !c.RF {
		return nil
	}
	if len(radio.TransmitRanges) > 0 {
		return slices.Clone(radio.TransmitRanges)
	}
	for _, carrier := range carriers {
		if carrier != 0 {
			ranges = append(ranges, FrequencyRange{carrier, carrier})
		}
	}
	return ranges
}
