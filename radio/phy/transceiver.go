// Package phy joins a protocol stack to a radio: it turns samples into bursts
// for an air.Station, steps the station's clock, and modulates what it sends.
package phy

import (
	"errors"
	"fmt"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/modem"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Output is the part of a frontend.Radio that a Transceiver drives.
type Output interface {
	Write(tx frontend.Transmission) error
	Tune(carrier tdma.Hz) error
}

// defaultPasses is the usual limit on iterations for a block that is hard to decode.
const defaultPasses = 8

// Config is the setting of a Transceiver.
type Config struct {
	Latency frontend.Latency
	// Period is the most samples that the caller gathers before it pushes them,
	// and the longest step of the station. The station plans that much further
	// ahead than Latency. Zero means a quarter slot; the limit is half a slot.
	Period tdma.Time
	// Passes bounds the time spent on a weak burst: so many iterations for a block,
	// and twice as many for the burst. Zero means 8, and less none.
	Passes int
	Stages modem.Stages
	Taps   Taps
}

// Transceiver drives one station. It has no goroutine, and is not safe for
// concurrent use.
type Transceiver struct {
	station air.Station
	out     Output
	config  Config
	stats   Stats

	started bool
	next    tdma.Time // the time expected of the next sample
	bias    tdma.Time // added to the radio's time, if that ever went back
	step    air.Step

	tuning   air.Tuning
	receiver *modem.Receiver
	reader   burst.Reader
	rx       air.Rx

	builder      burst.Builder
	carriers     []*carrier
	sentDownlink bool
}

// New makes a Transceiver. The first Push tunes the radio.
func New(station air.Station, out Output, config Config) *Transceiver {
	if config.Period <= 0 {
		config.Period = tdma.Slot / 4
	}
	config.Period = min(config.Period, tdma.Subslot)
	if config.Passes == 0 {
		config.Passes = defaultPasses
	}
	t := &Transceiver{station: station, out: out, config: config}
	t.reader.Passes = max(config.Passes, 0)
	t.receiver = modem.NewReceiver(config.Stages, t.deliver)
	return t
}

// Stats returns the counters.
func (t *Transceiver) Stats() Stats { return t.stats }

// Push takes received samples, the first of which has the time at. It passes
// bursts to the station, advances it, and writes and tunes as it asks. An error
// is the Output's, or a burst that cannot be coded; the Transceiver stays usable.
func (t *Transceiver) Push(samples []complex64, at tdma.Time) error {
	if len(samples) == 0 {
		return nil
	}
	if tap := t.config.Taps.Samples; tap != nil {
		tap(samples, at)
	}
	var err error
	if !t.started {
		t.started, t.next, t.step = true, at, air.Step{Now: at, Until: at}
		err = t.retune()
	}
	samples = t.align(samples, at)
	// Steps of equal length avoid a short one at the end.
	for steps := (len(samples)-1)/int(t.config.Period) + 1; len(samples) > 0; steps-- {
		n := len(samples) / steps
		t.receiver.Push(samples[:n], t.next)
		samples, t.next = samples[n:], t.next+tdma.Time(n)
		err = errors.Join(err, t.advance(), t.retune())
	}
	return err
}

// align absorbs a break in the timestamps. Samples whose time has already passed
// are dropped; if that would be many, the radio's clock is taken to have been reset.
func (t *Transceiver) align(samples []complex64, at tdma.Time) []complex64 {
	gap := at + t.bias - t.next
	if gap == 0 {
		return samples
	}
	t.stats.Gaps++
	switch {
	case gap > 0:
		t.stats.LostSamples += uint64(gap)
		t.next += gap
	case gap > -tdma.Subslot:
		return samples[min(int(-gap), len(samples)):]
	default:
		t.bias -= gap
	}
	return samples
}

// advance steps the station and sends what it returns.
func (t *Transceiver) advance() error {
	earliest := t.next + t.config.Latency.Receive + t.config.Latency.Transmit
	// What the next step returns must not be late then. A burst from silence starts
	// far enough into its slot to allow for air.Slack; others need a lead.
	until := earliest + t.config.Period
	if t.tuning.Link == air.Uplink || t.sentDownlink || t.keyed() {
		until += modem.Lead + air.Slack
	}
	t.stats.LevelDBm = t.receiver.Level()
	t.step = air.Step{
		Now:  max(t.step.Now, t.next-modem.Delay),
		From: max(t.step.Until, earliest), Until: max(t.step.Until, until),
		LevelDBm: t.stats.LevelDBm,
	}
	var err error
	bursts := t.station.Advance(t.step)
	for i := range bursts {
		err = errors.Join(err, t.send(&bursts[i]))
	}
	return errors.Join(err, t.closeAbandoned())
}

func (t *Transceiver) retune() error {
	tuning := t.station.Tuning()
	if tuning == t.tuning {
		return nil
	}
	moved := tuning.Link != 0 && (tuning.Carrier != t.tuning.Carrier || t.tuning.Link == 0)
	t.tuning = tuning
	t.receiver.Tune(tuning.Link)
	if !moved {
		return nil
	}
	if err := t.out.Tune(tuning.Carrier); err != nil {
		return fmt.Errorf("tuning to %v: %w", tuning.Carrier, err)
	}
	return nil
}

func (t *Transceiver) deliver(b *modem.Burst) {
	t.reader.Reset(b.Format, b.Soft, b.Refiner)
	t.rx = air.Rx{
		Start: b.Start, Fraction: b.Fraction, Burst: b.Format.Reported(), Carrier: t.tuning.Carrier,
		OffsetHz: b.OffsetHz, LevelDBm: b.LevelDBm, SNRdB: b.SNRdB, Decoder: &t.reader,
	}
	t.stats.BurstsReceived++
	if tap := t.config.Taps.Received; tap != nil {
		tap(&t.rx)
	}
	if tap := t.config.Taps.Symbols; tap != nil {
		tap(&t.rx, b.Steps)
	}
	t.station.Receive(&t.rx)
	t.account()
}

// account counts and taps what the station decoded.
func (t *Transceiver) account() {
	var tried, good [air.Second + 1]bool
	for _, result := range t.reader.Results() {
		if tap := t.config.Taps.Decoded; tap != nil && (result.Good || result.Block.Bad) {
			tap(&t.rx, result.Half, result.Block)
		}
		if c := result.Block.Channel; c != air.AACH && c != air.TCHRaw && c != air.TCHRawHalf {
			tried[result.Half], good[result.Half] = true, good[result.Half] || result.Good
		}
	}
	for half := range tried {
		switch {
		case good[half]:
			t.stats.GoodBlocks++
			t.stats.Last = Signal{At: t.rx.Start, LevelDBm: t.rx.LevelDBm, SNRdB: t.rx.SNRdB, OffsetHz: t.rx.OffsetHz}
		case tried[half]:
			t.stats.BadBlocks++
		}
	}
}
