// Package soapy drives SDRs through libSoapySDR, which it loads at run time.
//
// It has no goroutine. The received samples are the clock: each Read also
// hands the driver the bursts that have come due.
package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Config selects a device and sets it up.
type Config struct {
	Driver  string
	Serial  string // may be empty if the driver has only one device
	Channel int
	Profile string // empty picks one by the device
	// Settings overrule the profile's, where they are not zero.
	Settings Settings

	// OscillatorOffsetHz is how far above the carrier the oscillators are tuned.
	// Zero means 62.5 kHz, or less if the rate is too low for that.
	OscillatorOffsetHz float64
	// ChainDelay is how much later than its timestamp the device hears its own burst.
	ChainDelay time.Duration
	// LevelOffsetDB is added to a level in dB of full scale to give dBm.
	LevelOffsetDB float64
	// Drive is the highest RMS amplitude sent, of full scale. Zero means 0.25.
	Drive float64
	// FullPowerDBm is the power at the antenna at that drive.
	FullPowerDBm float64

	// Allowed are the only carriers that may be transmitted. Without any, the
	// transmitter is left switched off.
	Allowed []Range
	// Timeout is the longest transmission without a pause. Zero means ten minutes.
	Timeout time.Duration
}

func (c Config) name() string { return strings.TrimSpace(c.Driver + " " + c.Serial) }

// maxPPM is the largest correction.
const maxPPM = 200

// Radio is an open device.
type Radio struct {
	name       string
	device     *device
	latency    frontend.Latency
	listenOnly error

	reading sync.Mutex // held by Read while it waits for the driver; taken before mu

	mu       sync.Mutex
	closed   bool
	ppm      float64
	clock    clock
	rx       receiver
	tx       transmitter
	counters frontend.Counters
}

var _ frontend.Radio = (*Radio)(nil)

// Open finds a device, stops any carrier that it was left with, and starts it.
func Open(config Config) (*Radio, error) {
	d, err := openDevice(config)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", config.name(), err)
	}
	r := &Radio{name: config.name(), device: d}
	if err := r.start(config); err != nil {
		_ = r.Close() // the first error is the cause
		return nil, fmt.Errorf("%s: %w", r.name, err)
	}
	return r, nil
}

// Unkey stops the transmitter of a device that no program has open. It does no
// more than it must, so that a mistake in the settings cannot prevent it.
func Unkey(config Config) error {
	d, err := openDevice(config)
	if err != nil {
		return fmt.Errorf("%s: %w", config.name(), err)
	}
	if d.has(transmit) {
		err = errors.Join(d.setGain(transmit, "", 0), cycleTransmitter(d))
	}
	if err = errors.Join(err, releaseDevice(d)); err != nil {
		return fmt.Errorf("%s: %w", config.name(), err)
	}
	return nil
}

// cycleTransmitter starts and stops a stream, which is how drivers are made to
// switch the transmitter off.
func cycleTransmitter(d *device) error {
	s, err := d.newStream(transmit, "")
	if err != nil {
		return err
	}
	if err = s.activate(); err == nil {
		s.endBurst()
	}
	return errors.Join(err, s.close())
}

func (r *Radio) start(config Config) error {
	d := r.device
	profile, err := profileFor(config.Profile, config.Driver, d.driverKey())
	if err != nil {
		return err
	}
	settings := config.Settings.over(profile.Settings)
	switch {
	case !d.has(receive):
		return fmt.Errorf("the device has no receive channel %d", d.channel)
	case !d.has(transmit):
		r.listenOnly = errors.New("the device has no transmitter")
	case !d.lib.FullDuplex(d.handle, transmit, d.channel):
		r.listenOnly = errors.New("the device cannot receive while it transmits, so it cannot keep TETRA's timing")
	}
	if d.has(transmit) {
		// Before anything is tuned, in case a dead process left a carrier up.
		if err := d.setGain(transmit, "", 0); err != nil {
			return err
		}
	}
	if err := r.setRate(d.pickRate(settings.Rates)); err != nil {
		return err
	}
	oscillator, err := newTuner(d, r.clock.rate, config.OscillatorOffsetHz)
	if err != nil {
		return err
	}
	if err := r.rx.prepare(oscillator, &r.clock, &r.counters, settings.Receive, config.LevelOffsetDB); err != nil {
		return err
	}
	if err := r.tx.prepare(oscillator, &r.clock, &r.counters, config); err != nil {
		return err
	}
	r.latency = frontend.Latency{
		Receive:  tdma.FromDuration(settings.Receive.Latency) + r.rx.lookahead(),
		Transmit: tdma.FromDuration(settings.Transmit.Latency+max(config.ChainDelay, 0)) + r.tx.lookahead(),
	}
	r.tx.horizon = r.latency.Receive + r.latency.Transmit + tdma.Subslot + rampLength
	return r.startStreams(settings)
}

func (r *Radio) setRate(wanted float64) (err error) {
	if r.clock.rate, err = r.device.setRate(receive, wanted); err != nil || r.listenOnly != nil {
		return err
	}
	rate, err := r.device.setRate(transmit, wanted)
	if err == nil && math.Abs(rate-r.clock.rate) > 0.01 {
		return fmt.Errorf("the device receives at %.10g samples a second but transmits at %.10g; choose another rate", r.clock.rate, rate)
	}
	return err
}

// startStreams opens both streams before it starts either, as some drivers need.
func (r *Radio) startStreams(settings Settings) (err error) {
	d := r.device
	if r.rx.stream, err = d.newStream(receive, settings.Receive.Stream); err != nil {
		return err
	}
	if r.listenOnly != nil {
		return r.rx.stream.activate()
	}
	if r.tx.stream, err = d.newStream(transmit, settings.Transmit.Stream); err != nil {
		return err
	}
	if err := r.rx.stream.activate(); err != nil {
		return err
	}
	if err := r.tx.stream.activate(); err != nil {
		return err
	}
	r.tx.stream.endBurst()
	// A PlutoSDR cannot tell the time even when its samples carry it.
	if !d.lib.HasHardwareTime(d.handle, "") && !r.rx.probeTimestamps() {
		r.listenOnly = errors.New("the device gives no timestamps, so it cannot send a burst on time")
	}
	if r.listenOnly == nil && len(r.tx.guard.allowed) > 0 {
		return r.tx.enable(settings.Transmit)
	}
	// The stream stays open, at the lowest gain and with nothing written, since
	// some drivers run both directions from one clock.
	return nil
}

// ListenOnly says why the device cannot transmit, or is nil if it can.
func (r *Radio) ListenOnly() error { return r.listenOnly }

// Latency implements frontend.Radio.
func (r *Radio) Latency() frontend.Latency { return r.latency }

// Counters tells what the radio has survived.
func (r *Radio) Counters() map[string]uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.counters.Map()
}

// Read implements frontend.Radio. An error means that the device has gone.
func (r *Radio) Read(samples []complex64) (int, tdma.Time, error) {
	r.reading.Lock()
	defer r.reading.Unlock()
	for r.rx.empty() {
		if r.isClosed() {
			return 0, 0, io.EOF
		}
		block := r.rx.fetch(tdma.Time(len(samples)))
		if err := r.locked(func() error {
			if err := r.rx.accept(block); err != nil {
				return err
			}
			r.tx.advance(r.rx.now())
			return nil
		}); err != nil && !errors.Is(err, errClosed) {
			return 0, 0, err
		}
	}
	n, at := r.rx.take(samples)
	return n, at, nil
}

// Write implements frontend.Radio. It refuses carriers that are not allowed,
// and everything after the time-out until there has been a pause.
func (r *Radio) Write(tx frontend.Transmission) error {
	return r.locked(func() error {
		if err := cmp.Or(r.listenOnly, r.tx.guard.admit(tx)); err != nil {
			r.counters.Refused++
			return err
		}
		return r.tx.write(tx)
	})
}

// Tune implements frontend.Radio. A carrier near the last is reached without
// moving the oscillator, and so at once.
func (r *Radio) Tune(carrier tdma.Hz) error {
	return r.locked(func() error { return r.rx.tune(carrier, r.ppm) })
}

// Correct implements frontend.Radio. It works on the samples, so it disturbs
// neither oscillator.
func (r *Radio) Correct(ppm float64) error {
	return r.locked(func() error {
		if !(math.Abs(ppm) <= maxPPM) {
			return fmt.Errorf("a correction of %v ppm is more than %d", ppm, maxPPM)
		}
		r.ppm, r.tx.ppm = ppm, ppm
		return r.rx.tune(r.rx.carrier, ppm)
	})
}

// Unkey implements frontend.Radio. What the driver already holds, which is less
// than a frame, is still sent.
func (r *Radio) Unkey() error {
	return r.locked(func() error {
		r.tx.unkey()
		return nil
	})
}

// Close switches the transmitter off, ends any Read and releases the device.
func (r *Radio) Close() error {
	err := r.locked(func() error {
		if r.closed = true; r.tx.stream == nil {
			return nil
		}
		r.tx.unkey()
		return r.device.setGain(transmit, "", 0)
	})
	if errors.Is(err, errClosed) {
		return nil
	}
	r.reading.Lock()
	defer r.reading.Unlock()
	return errors.Join(err, r.tx.stream.close(), r.rx.stream.close(), releaseDevice(r.device))
}

var errClosed = errors.New("the radio is closed")

func (r *Radio) isClosed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.closed
}

func (r *Radio) locked(do func() error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return errClosed
	}
	if err := do(); err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	return nil
}
