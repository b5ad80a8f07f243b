package config

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/tdma"
)

// Spacing is the distance between two frequencies.
type Spacing tdma.Hz

// Hz is the distance.
func (s Spacing) Hz() tdma.Hz { return tdma.Hz(s) }

var (
	withUnit      = regexp.MustCompile(`^([+-]?[0-9]{1,10}(?:[.,][0-9]+)?)(mhz|khz|hz|)$`)
	carrierNumber = regexp.MustCompile(`^(?:band([1-9]),?)?carrier([0-9]{1,4})$`)
	hertzPer      = map[string]float64{"mhz": 1e6, "khz": 1e3, "hz": 1}
)

// squeeze drops case, and the spaces and underscores that group digits.
func squeeze(text string) string {
	return strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(text, "_", "")), ""))
}

// parseFrequency reads a frequency as people write it: "433.450", "433,450 MHz",
// "433450 kHz", "433450000", "carrier 1338" or "band 8 carrier 2040". Without a
// unit, the size tells which is meant, as TETRA lies between 100 and 1000 MHz.
// A carrier number without a band lies between 380 and 480 MHz.
func parseFrequency(text string) (tdma.Hz, error) {
	if m := carrierNumber.FindStringSubmatch(squeeze(text)); m != nil {
		band, _ := strconv.Atoi(m[1])
		number, _ := strconv.Atoi(m[2])
		return carrierFrequency(band, number)
	}
	m := withUnit.FindStringSubmatch(squeeze(text))
	if m == nil {
		return 0, fmt.Errorf("%q is not a frequency: write it like 433.450, \"433.450 MHz\" or \"carrier 1338\"", text)
	}
	n, _ := parseNumber(m[1])
	scale := hertzPer[m[2]]
	switch {
	case scale != 0:
	case n < 1000:
		scale = 1e6
	case n < 4000 && n == math.Trunc(n):
		return carrierFrequency(0, int(n))
	case n < 1e6:
		scale = 1e3
	default:
		scale = 1
	}
	return tdma.Hz(math.Round(n * scale)), nil
}

func carrierFrequency(band, number int) (tdma.Hz, error) {
	const firstAbove380MHz = 3200
	switch {
	case number > 3999:
		return 0, fmt.Errorf("there is no carrier %d: write 0 to 3999", number)
	case band == 0 && number >= firstAbove380MHz:
		band = 3
	case band == 0:
		band = 4
	}
	return tdma.Hz(band)*100_000_000 + tdma.Hz(number)*tdma.Raster, nil
}

func parseSpacing(text string) (Spacing, error) {
	if m := withUnit.FindStringSubmatch(squeeze(text)); m != nil {
		n, _ := parseNumber(m[1])
		if scale := hertzPer[m[2]]; scale != 0 {
			return Spacing(math.Round(n * scale)), nil
		}
		if math.Abs(n) <= 100 {
			return Spacing(math.Round(n * 1e6)), nil
		}
	}
	return 0, fmt.Errorf("%q is not a spacing: write it with its unit, like \"7.6 MHz\"", text)
}

// formatFrequency writes at least three decimals, as channel lists do.
func formatFrequency(f tdma.Hz) string {
	text := strconv.FormatFloat(float64(f)/1e6, 'f', 6, 64)
	return text[:max(len(strings.TrimRight(text, "0")), len(text)-3)] + " MHz"
}

const day = 24 * time.Hour

var durationWords = strings.NewReplacer(",", ".", "days", "d", "day", "d", "hours", "h", "hour", "h",
	"minutes", "m", "minute", "m", "min", "m", "seconds", "s", "second", "s", "sec", "s")

func parseDuration(text string) (time.Duration, error) {
	short := durationWords.Replace(squeeze(text))
	if count, ok := strings.CutSuffix(short, "d"); ok {
		if n, err := parseNumber(count); err == nil && math.Abs(n) < 1e5 {
			return time.Duration(n * float64(day)), nil
		}
	}
	d, err := time.ParseDuration(short)
	if err != nil {
		return 0, fmt.Errorf("%q is not a length of time: write it with its unit, like \"500ms\", \"30s\", \"5m\", \"2h\" or \"7d\"", text)
	}
	return d, nil
}

func formatDuration(d time.Duration) string {
	for _, unit := range []struct {
		length time.Duration
		name   string
	}{{day, "d"}, {time.Hour, "h"}, {time.Minute, "m"}, {time.Second, "s"}} {
		if d != 0 && d%unit.length == 0 {
			return fmt.Sprintf("%d%s", d/unit.length, unit.name)
		}
	}
	return d.String()
}
