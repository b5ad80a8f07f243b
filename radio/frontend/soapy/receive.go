package soapy

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// A read asks the driver for as much as its caller can take, within these
	// limits. Waking up costs more than the samples do.
	minBlock, maxBlock = tdma.Second / 1000, tdma.Slot / 4

	readTimeout = 100 * time.Millisecond
	// A device has gone after maxFailures reads in a row without samples, if
	// the last is an error or they took maxSilence.
	maxFailures = 20
	maxSilence  = 2 * time.Second
)

// receiver turns the device's stream into samples at the modem's rate.
type receiver struct {
	stream    *stream
	clock     *clock
	counters  *frontend.Counters
	tuner     tuner
	converter *resample.Converter
	gain      float32 // from full scale to the root of milliwatts
	carrier   tdma.Hz
	inFlight  int64 // device samples between the antenna and here
	stale     int64 // samples before this number are from the last frequency

	// These belong to Read.
	input       []complex64
	output      []complex64
	taken       int
	outputAt    tdma.Time
	failures    int
	silentSince time.Time
}

// block is the outcome of one read of the driver.
type block struct {
	result int
	timeNs int64
	timed  bool
}

func (r *receiver) prepare(oscillator tuner, c *clock, counters *frontend.Counters, path Path, levelOffsetDB float64) (err error) {
	r.tuner, r.clock, r.counters = oscillator, c, counters
	r.tuner.direction = receive
	r.gain = float32(math.Pow(10, levelOffsetDB/20))
	r.inFlight = int64(path.Latency.Seconds() * c.rate)
	r.input = make([]complex64, int(math.Ceil(maxBlock.Seconds()*c.rate)))
	if r.converter, err = resample.Down(c.rate); err != nil {
		return err
	}
	return r.tuner.device.setPath(receive, path)
}

func (r *receiver) lookahead() tdma.Time {
	return tdma.Time(r.converter.OutputAt(int64(r.converter.Lookahead())))
}

// now is the time up to which samples have been received.
func (r *receiver) now() tdma.Time { return tdma.Time(r.converter.Next()) }

func (r *receiver) tune(carrier tdma.Hz, ppm float64) error {
	if carrier == 0 {
		return nil
	}
	if !r.tuner.reaches(carrier, ppm) {
		r.stale = r.clock.next + r.inFlight
	}
	offsetHz, err := r.tuner.place(carrier, ppm)
	if err != nil {
		return err
	}
	r.carrier = carrier
	r.converter.SetOffset(offsetHz)
	return nil
}

func (r *receiver) fetch(length tdma.Time) (b block) {
	if r.failures > 1 {
		time.Sleep(time.Millisecond) // not every driver waits before it fails
	}
	r.input = r.input[:int(min(max(length, minBlock), maxBlock).Seconds()*r.clock.rate)]
	b.result, b.timeNs, b.timed = r.stream.read(r.input, readTimeout)
	return b
}

// probeTimestamps reads and drops a few blocks, to see whether any is timed.
func (r *receiver) probeTimestamps() bool {
	for range maxFailures {
		if b := r.fetch(maxBlock); b.result > 0 && b.timed {
			return true
		}
	}
	return false
}

func (r *receiver) accept(b block) error {
	if b.result <= 0 {
		return r.failed(b.result)
	}
	r.failures = 0
	if b.result < len(r.input) {
		r.counters.ShortReads++
	}
	if !b.timed {
		r.counters.Untimed++
	} else if r.clock.observe(b.timeNs, r.counters) {
		r.converter.Restart(r.clock.next)
	}
	input := r.input[:b.result]
	clear(input[:min(max(r.stale-r.clock.next, 0), int64(len(input)))])
	r.clock.next += int64(len(input))
	r.outputAt = r.now()
	r.output, r.taken = r.converter.Convert(r.output[:0], input), 0
	return nil
}

func (r *receiver) failed(code int) error {
	if r.failures++; r.failures == 1 {
		r.silentSince = time.Now()
	}
	switch code {
	case codeOverflow, codeCorruption:
		r.counters.Overflows++
	case 0, codeTimeout:
	default:
		if r.failures >= maxFailures {
			return fmt.Errorf("the receive stream fails with code %d; the device may be unplugged", code)
		}
	}
	if r.failures >= maxFailures && time.Since(r.silentSince) >= maxSilence {
		return errors.New("the device has stopped giving samples; it may be unplugged")
	}
	return nil
}

func (r *receiver) empty() bool { return r.taken == len(r.output) }

func (r *receiver) take(samples []complex64) (int, tdma.Time) {
	n, at := min(len(samples), len(r.output)-r.taken), r.outputAt+tdma.Time(r.taken)
	scale(samples[:n], r.output[r.taken:], r.gain)
	r.taken += n
	return n, at
}

func scale(dst, src []complex64, gain float32) {
	for i := range dst {
		dst[i] = complex(real(src[i])*gain, imag(src[i])*gain)
	}
}
