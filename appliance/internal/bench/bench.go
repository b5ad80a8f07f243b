// Package bench measures the appliance: its receiver, its emissions and its speed.
// All but the speed figures follow from fixed seeds.
package bench

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Options say what to measure and how to print it.
type Options struct {
	Sections []string // all if empty
	Quick    bool     // a tenth of the trials
	JSON     bool
	PlotDir  string // where to write SVG plots, if not empty
	Out      io.Writer
	// Subject is a command that runs the appliance, given its configuration file
	// as a last argument, with OpenRadio and until its standard input ends.
	Subject []string
}

// section is a group of measurements that can be run alone.
type section struct {
	name, title string
	measure     func(b *bench) error
}

var sections = []section{
	{"sensitivity", "Sensitivity on a downlink, 300 Hz and 2 ppm off", sensitivity},
	{"speech", "Speech on a downlink, 300 Hz and 2 ppm off", speech},
	{"robustness", "Acquisition, interference and noise", robustness},
	{"conformance", "Against EN 300 392-2, class A, with a noise figure of 10 dB", conformance},
	{"emissions", "Emissions of the samples handed to a device", emissions},
	{"speed", "Speed, by processor time", speed},
	{"appliance", "The whole appliance in a bridged call, with two radios at 600 kS/s", wholeAppliance},
}

// Sections lists the names of the sections.
func Sections() (names []string) {
	for _, s := range sections {
		names = append(names, s.name)
	}
	return names
}

// bench is a run in progress.
type bench struct {
	Options
	ctx     context.Context
	section string
	missed  int
	err     error // the first in printing
}

// Run prints each figure as it is measured, and returns how many miss their targets.
func Run(ctx context.Context, options Options) (missed int, err error) {
	for _, name := range options.Sections {
		if !slices.Contains(Sections(), name) {
			return 0, fmt.Errorf("there is no section %q; choose from %s", name, strings.Join(Sections(), ", "))
		}
	}
	b := &bench{Options: options, ctx: ctx}
	for _, s := range sections {
		if len(options.Sections) > 0 && !slices.Contains(options.Sections, s.name) {
			continue
		}
		if b.section = s.name; !b.JSON {
			b.printf("\n%s\n", s.title)
		}
		if err := errors.Join(s.measure(b), b.err); err != nil {
			return b.missed, fmt.Errorf("measuring %s: %w", s.name, err)
		}
	}
	return b.missed, nil
}

// scaled is the number of trials to run.
func (b *bench) scaled(n int) int {
	if b.Quick {
		return n / 10
	}
	return n
}

// figure is one measurement.
type figure struct {
	Section string   `json:"section"`
	Name    string   `json:"name"`
	Value   float64  `json:"value"`
	Unit    string   `json:"unit"`
	AtMost  *float64 `json:"at_most,omitempty"`
	AtLeast *float64 `json:"at_least,omitempty"`
	Missed  bool     `json:"missed,omitempty"`
}

func (b *bench) note(name string, value float64, unit string) {
	b.report(figure{Name: name, Value: value, Unit: unit}, "")
}

func (b *bench) atMost(name string, value float64, unit string, limit float64) {
	b.report(figure{Name: name, Value: value, Unit: unit, AtMost: &limit, Missed: !(value <= limit)}, "at most "+number(limit))
}

func (b *bench) atLeast(name string, value float64, unit string, limit float64) {
	b.report(figure{Name: name, Value: value, Unit: unit, AtLeast: &limit, Missed: !(value >= limit)}, "at least "+number(limit))
}

func (b *bench) report(f figure, target string) {
	if f.Section = b.section; f.Missed {
		b.missed++
		target += "  MISSED"
	}
	if b.JSON {
		line, err := json.Marshal(f)
		b.err = errors.Join(b.err, err)
		b.printf("%s\n", line)
		return
	}
	b.printf("%s\n", strings.TrimRight(fmt.Sprintf("  %-62s %9s %-12s %s", f.Name, number(f.Value), f.Unit, target), " "))
}

func (b *bench) printf(format string, args ...any) {
	if b.err == nil {
		_, b.err = fmt.Fprintf(b.Out, format, args...)
	}
}

// number has three significant digits, or all those before the point.
func number(v float64) string {
	if math.Abs(v) >= 100 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
