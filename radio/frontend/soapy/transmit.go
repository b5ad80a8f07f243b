package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	defaultDrive   = 0.25
	defaultTimeout = 10 * time.Minute
	writeTimeout   = time.Millisecond

	// rampLength is the fade given to a burst that is cut short.
	rampLength = 15 * tdma.Symbol
	// maxPiece is the most that the driver is given at once: a slot with ramps.
	maxPiece = int(tdma.Slot + 4*rampLength)
	// maxPieces and maxLead bound the queue.
	maxPieces = 80
	maxLead   = 2 * tdma.Second
	// reportWindow is how long after a burst the driver is asked how it went.
	reportWindow = 4 * tdma.Frame
	maxReports   = 8 // at one asking
)

// transmitter holds bursts until they are nearly due, so that Unkey can still
// drop them, then converts them and hands them to the driver.
type transmitter struct {
	stream    *stream
	clock     *clock
	counters  *frontend.Counters
	tuner     tuner
	converter *resample.Converter
	guard     guard
	ppm       float64
	drive     float64
	fullDBm   float64
	delay     int64     // of the chain, in device samples
	horizon   tdma.Time // how far ahead of the receiver the driver is fed

	now       tdma.Time
	queue     []frontend.Transmission // pieces, already scaled
	spare     [][]complex64
	queuedEnd tdma.Time
	fault     error // for the next Write to report

	open      bool      // the converter is inside a burst
	carrier   tdma.Hz   // of that burst
	end       tdma.Time // of the last piece converted
	tail      complex64 // its last sample
	out       []complex64
	written   int   // how much of out the driver has taken
	outAt     int64 // the number of out[0]
	outEnds   bool  // out ends a burst
	keyed     bool  // the driver has samples, and no end of burst after them
	noReports bool
}

func (t *transmitter) prepare(oscillator tuner, c *clock, counters *frontend.Counters, config Config) (err error) {
	t.tuner, t.clock, t.counters = oscillator, c, counters
	t.tuner.direction = transmit
	t.guard = guard{allowed: slices.Clone(config.Allowed), timeout: tdma.FromDuration(cmp.Or(config.Timeout, defaultTimeout))}
	t.drive, t.fullDBm = cmp.Or(config.Drive, defaultDrive), config.FullPowerDBm
	t.delay = int64(math.Round(config.ChainDelay.Seconds() * c.rate))
	t.end = -reportWindow
	t.converter, err = resample.Up(c.rate)
	return err
}

func (t *transmitter) lookahead() tdma.Time { return tdma.Time(t.converter.Lookahead()) }

// enable parks the oscillator by an allowed carrier, and only then raises the gain.
func (t *transmitter) enable(path Path) error {
	if _, err := t.tuner.place(t.guard.allowed[0].Low, 0); err != nil {
		return err
	}
	return t.tuner.device.setPath(transmit, path)
}

func (t *transmitter) write(tx frontend.Transmission) error {
	// Where the ramps of two bursts overlap, the first keeps the air.
	if overlap := t.queuedEnd - tx.At; overlap > 0 && overlap < tdma.Time(len(tx.Samples)) && tx.At >= t.now {
		tx.At, tx.Samples = t.queuedEnd, tx.Samples[overlap:]
	}
	switch {
	case !t.clock.tied:
		t.counters.Refused++
		return errors.New("the device has given no timestamp yet")
	case tx.At < max(t.now, t.queuedEnd):
		t.counters.Late++
		return frontend.ErrLate
	case tx.At > t.now+maxLead || len(t.queue)+len(tx.Samples)/maxPiece >= maxPieces:
		t.counters.Refused++
		return errors.New("too much is queued for the transmitter, or it is too far ahead")
	}
	t.enqueue(tx)
	t.feed()
	fault := t.fault
	t.fault = nil
	return fault
}

func (t *transmitter) enqueue(tx frontend.Transmission) {
	gain := float32(t.drive * math.Pow(10, min(tx.PowerDBm-t.fullDBm, 0)/20))
	t.queuedEnd = tx.At + tdma.Time(len(tx.Samples))
	for rest := tx.Samples; len(rest) > 0; {
		piece := tx
		piece.Samples = t.buffer()[:min(len(rest), maxPiece)]
		scale(piece.Samples, rest, gain)
		piece.At, rest = t.queuedEnd-tdma.Time(len(rest)), rest[len(piece.Samples):]
		piece.Last = tx.Last && len(rest) == 0
		t.queue = append(t.queue, piece)
	}
}

func (t *transmitter) buffer() []complex64 {
	if len(t.spare) == 0 {
		return make([]complex64, maxPiece)
	}
	last := t.spare[len(t.spare)-1]
	t.spare = t.spare[:len(t.spare)-1]
	return last
}

func (t *transmitter) dequeue() {
	t.spare = append(t.spare, t.queue[0].Samples)
	t.queue = slices.Delete(t.queue, 0, 1)
}

// advance is called as samples are received.
func (t *transmitter) advance(now tdma.Time) {
	t.now = now
	if t.stream == nil {
		return
	}
	t.feed()
	for i := 0; i < maxReports && !t.noReports && now < t.end+reportWindow; i++ {
		switch t.stream.status() {
		case codeTimeout:
			return
		case codeTimeError:
			t.counters.Late++
		case codeUnderflow:
			t.counters.Underflows++
		case codeNotSupported:
			t.noReports = true
		}
	}
}

// feed gives the driver whatever is due, for as long as it takes it.
func (t *transmitter) feed() {
	for t.flush() {
		if len(t.queue) == 0 {
			if t.open && t.now >= t.end {
				t.counters.Underflows++
				t.abandon()
			}
			return
		}
		switch next := t.queue[0]; {
		case next.At < t.now:
			t.counters.Late++
			t.dequeue()
		case t.open && (next.At != t.end || next.Carrier != t.carrier):
			t.fadeOut()
		case next.At > t.now+t.horizon:
			return
		case !t.open && t.now < t.end && !t.tuner.reaches(next.Carrier, t.ppm):
			return // the oscillator is still needed where it is
		default:
			t.convert(next)
			t.dequeue()
		}
	}
}

func (t *transmitter) convert(piece frontend.Transmission) {
	offsetHz, err := t.tuner.place(piece.Carrier, t.ppm)
	if err != nil {
		t.counters.Refused++
		t.fault = err
		return
	}
	t.converter.SetOffset(offsetHz)
	if !t.open {
		t.converter.Restart(int64(piece.At))
	}
	t.outAt = t.converter.Next() - t.delay
	t.out, t.written = t.converter.Convert(t.out[:0], piece.Samples), 0
	if piece.Last {
		t.out = t.converter.Flush(t.out)
	}
	t.open, t.outEnds, t.carrier = !piece.Last, piece.Last, piece.Carrier
	t.end, t.tail = piece.At+tdma.Time(len(piece.Samples)), piece.Samples[len(piece.Samples)-1]
}

// fadeOut ends a burst that was to continue, without a click.
func (t *transmitter) fadeOut() {
	length := rampLength
	if len(t.queue) > 0 {
		length = max(min(length, t.queue[0].At-t.end), 1)
	}
	ramp := t.buffer()[:length]
	for i := range ramp {
		ramp[i] = t.tail * complex(float32(1+math.Cos(math.Pi*float64(i+1)/float64(length)))/2, 0)
	}
	t.open = false
	t.outAt = t.converter.Next() - t.delay
	t.out, t.written, t.outEnds = t.converter.Flush(t.converter.Convert(t.out[:0], ramp)), 0, true
	t.end += length
	t.spare = append(t.spare, ramp)
}

// flush returns true once nothing converted is waiting for the driver.
func (t *transmitter) flush() bool {
	for t.written < len(t.out) {
		rest, at := t.out[t.written:], t.outAt+int64(t.written)
		flags := int32(flagHasTime)
		if t.outEnds {
			flags |= flagEndBurst
		}
		result := codeTimeError
		if at >= t.clock.next {
			result = t.stream.write(rest, flags, t.clock.timestamp(at), writeTimeout)
		}
		switch {
		case result == len(rest):
			t.written, t.keyed = len(t.out), !t.outEnds
		case result > 0:
			t.counters.ShortWrites++
			t.written, t.keyed = t.written+result, true
		case result == 0 || result == codeTimeout:
			t.counters.ShortWrites++
			return false
		case result == codeUnderflow:
			t.counters.Underflows++
			return false
		case result == codeTimeError:
			t.counters.Late++
			t.abandon()
		default:
			t.counters.Refused++
			t.fault = fmt.Errorf("the transmit stream fails with code %d", result)
			t.abandon()
		}
	}
	return true
}

// abandon drops the burst in progress, and makes sure that the driver sees an end.
func (t *transmitter) abandon() {
	t.open, t.written = false, len(t.out)
	if t.keyed {
		t.keyed = false
		t.stream.endBurst()
	}
}

func (t *transmitter) unkey() {
	for len(t.queue) > 0 {
		t.dequeue()
	}
	if t.open && t.flush() && t.open {
		t.fadeOut()
		t.flush()
	}
	t.abandon()
	t.queuedEnd = max(t.end, 0)
}

// endBurst writes a moment of silence that ends a burst, whenever it arrives.
func (s *stream) endBurst() {
	s.write(make([]complex64, 16), flagEndBurst, 0, 10*writeTimeout)
}
