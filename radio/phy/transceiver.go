// Package phy joins a protocol stack to a radio: it turns samples into bursts
// for an air.Station, steps the station's clock, and modulates what it sends.
package phy

import (
	"fmt"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Output is the part of a frontend.Radio that a Transceiver drives.
type Output interface {
	Write(tx frontend.Transmission) error
	Tune(carrier tdma.Hz) error
}

// Config is the setting of a Transceiver.
type Config struct {
	Latency frontend.Latency
	// Period is the most samples that the caller gathers before it pushes them,
	// and the longest step of the station. The station plans that much further
	// ahead than Latency. Zero means a quarter slot; the limit is half a slot.
	Period tdma.Time
	Taps   Taps
}

// Transceiver drives one station. It has no goroutine, and is not safe for
// concurrent use.
type Transceiver struct {
	station air.Station
	out     Output
	config  Config
	stats   Stats
	tuning  air.Tuning
	until   tdma.Time
}

// New makes a Transceiver. The first Push tunes the radio.
func New(station air.Station, out Output, config Config) *Transceiver {
	if config.Period <= 0 {
		config.Period = tdma.Slot / 4
	}
	config.Period = min(config.Period, tdma.Subslot)
	return &Transceiver{station: station, out: out, config: config}
}

// Stats returns the counters.
func (t *Transceiver) Stats() Stats { return t.stats }

// Push takes received samples, the first of which has the time at. It passes
// bursts to the station, advances it, and writes and tunes as it asks. An error
// is the Output's, or a burst that cannot be coded; the Transceiver stays usable.
func (t *Transceiver) Push(samples []complex64, at tdma.Time) error {
	now := at + tdma.Time(len(samples))
	from := max(t.until, now+t.config.Latency.Receive+t.config.Latency.Transmit)
	t.until = now + t.config.Latency.Receive + t.config.Latency.Transmit + t.config.Period
	t.station.Advance(air.Step{Now: now, From: from, Until: t.until})
	if tuning := t.station.Tuning(); tuning != t.tuning {
		t.tuning = tuning
		if err := t.out.Tune(tuning.Carrier); err != nil {
			return fmt.Errorf("tuning: %w", err)
		}
	}
	return nil
}
