package config

import (
	"fmt"
	"strings"
	"testing"
)

const radiosBase = `rf = true
[dmo]
frequency = 433.450
issi = 1
network = "1-1"
[tmo]
frequencies = [390.0125]
issi = 1
network = "1-1"
`

func TestTransmitRangesFollowTheConfiguredFrequencies(t *testing.T) {
	for _, c := range []struct{ file, want string }{
		{radiosBase + "duplex_spacing = \"7 MHz\"", "[{433.45 MHz 433.45 MHz}] [{383.0125 MHz 383.0125 MHz}]"},
		{radiosBase + "[radios.tmo]\ntransmit_ranges = [\"380-385 MHz\", \"410,5 to 411\"]", "[{433.45 MHz 433.45 MHz}] [{380 MHz 385 MHz} {410.5 MHz 411 MHz}]"},
		{radiosBase, "[{433.45 MHz 433.45 MHz}] [{380.0125 MHz 380.0125 MHz} {354.0125 MHz 354.0125 MHz} {382.0125 MHz 382.0125 MHz} {372.0125 MHz 372.0125 MHz}]"},
		{strings.Replace(radiosBase, "true", "false", 1) + "[radios.dmo]\ntransmit_ranges = [433.45]", "[] []"},
	} {
		cfg, err := Parse([]byte(c.file))
		if got := fmt.Sprint(cfg.DMOTransmitRanges(), cfg.TMOTransmitRanges()); err != nil || got != c.want {
			t.Errorf("got %s (%v), want %s", got, err, c.want)
		}
	}
}

func TestRadioMistakesNameTheFix(t *testing.T) {
	const lime = "type = \"soapy\"\ndriver = \"lime\"\n"
	for table, want := range map[string]string{
		"type = \"soapy\"":                "radios.dmo.driver",
		lime + "[radios.tmo]\n" + lime:    "a device of its own",
		"rx_gains = \"LNA 18\"":           "not a list of gains",
		"sample_rate = 600":               "write it like 600000",
		"oscillator_offset_hz = 5000":     "at least 25000",
		"transmit_ranges = [\"385-380\"]": "lower end first",
	} {
		if _, err := Parse([]byte("[radios.dmo]\n" + table)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", table, err, want)
		}
	}
}
