package soapy

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/tetragate/tetragate/radio/frontend/resample"
)

// device is one channel of an open SoapySDR device.
type device struct {
	lib     *library
	handle  handle
	channel uintptr
}

func (d *device) do(what string, call func() int32) error {
	return d.lib.try(what, func() bool { return call() == 0 })
}

func (d *device) close() error {
	return d.do("closing the device", func() int32 { return d.lib.Unmake(d.handle) })
}

func (d *device) driverKey() string {
	key := d.lib.DriverKey(d.handle)
	defer d.lib.Free(unsafe.Pointer(key))
	return goString(key)
}

func (d *device) has(dir direction) bool { return d.lib.Channels(d.handle, dir) > d.channel }

// mustOffer fails unless name is in one of the device's lists, or that is empty.
func (d *device) mustOffer(list func(handle, direction, uintptr, *uintptr) **byte, dir direction, what, name string) error {
	var length uintptr
	c := list(d.handle, dir, d.channel, &length)
	if c == nil {
		return nil
	}
	defer d.lib.ClearStrings(&c, length)
	var names []string
	for _, entry := range unsafe.Slice(c, length) {
		names = append(names, goString(entry))
	}
	if len(names) == 0 || slices.Contains(names, name) {
		return nil
	}
	return fmt.Errorf("the device has no %v %s %q; it has %s", dir, what, name, strings.Join(names, ", "))
}

// setPath selects the antenna and sets the gains of one direction.
func (d *device) setPath(dir direction, path Path) error {
	if path.Antenna != "" {
		if err := d.mustOffer(d.lib.Antennas, dir, "antenna", path.Antenna); err != nil {
			return err
		}
		if err := d.do("selecting the antenna", func() int32 { return d.lib.SetAntenna(d.handle, dir, d.channel, path.Antenna) }); err != nil {
			return err
		}
	}
	if d.lib.HasGainMode(d.handle, dir, d.channel) {
		if err := d.do("switching automatic gain off", func() int32 { return d.lib.SetGainMode(d.handle, dir, d.channel, false) }); err != nil {
			return err
		}
	}
	for _, gain := range splitPairs(path.Gains) {
		if gain.value == "" {
			gain = pair{value: gain.key}
		}
		db, err := strconv.ParseFloat(gain.value, 64)
		if err != nil {
			return fmt.Errorf("the %v gain %q is not a number", dir, gain.value)
		}
		if err := d.setGain(dir, gain.key, db); err != nil {
			return err
		}
	}
	return nil
}

// setGain sets one stage, or without a name the whole chain.
func (d *device) setGain(dir direction, name string, db float64) error {
	if name == "" {
		return d.do("setting the gain", func() int32 { return d.lib.SetGain(d.handle, dir, d.channel, db) })
	}
	if err := d.mustOffer(d.lib.Gains, dir, "gain", name); err != nil {
		return err
	}
	return d.do("setting the gain "+name, func() int32 { return d.lib.SetNamedGain(d.handle, dir, d.channel, name, db) })
}

// pickRate is the first of the wanted rates that the device lists. Many list
// only examples, so failing that it is the first.
func (d *device) pickRate(wanted []float64) float64 {
	var length uintptr
	c := d.lib.Rates(d.handle, receive, d.channel, &length)
	if c == nil {
		return wanted[0]
	}
	defer d.lib.Free(unsafe.Pointer(c))
	for _, rate := range wanted {
		if slices.ContainsFunc(unsafe.Slice(c, length), func(listed float64) bool { return math.Abs(listed-rate) < 1 }) {
			return rate
		}
	}
	return wanted[0]
}

// setRate returns the rate that the device really took.
func (d *device) setRate(dir direction, rate float64) (float64, error) {
	what := fmt.Sprintf("setting %.0f samples a second", rate)
	if err := d.do(what, func() int32 { return d.lib.SetRate(d.handle, dir, d.channel, rate) }); err != nil {
		return 0, err
	}
	rate = d.lib.Rate(d.handle, dir, d.channel)
	if err := resample.CheckRate(rate); err != nil {
		return 0, fmt.Errorf("%s: the device chose otherwise, and %w", what, err)
	}
	return rate, nil
}

// setFrequency returns the frequency that the oscillator really took.
func (d *device) setFrequency(dir direction, hz float64) (float64, error) {
	// A synthesizer's step is far smaller; more means that the driver clamped.
	const toleranceHz = 5000
	what := fmt.Sprintf("tuning the %v side to %.4f MHz", dir, hz/1e6)
	if err := d.do(what, func() int32 { return d.lib.SetFrequency(d.handle, dir, d.channel, hz, new(kwargs)) }); err != nil {
		return 0, err
	}
	got := d.lib.Frequency(d.handle, dir, d.channel)
	if !(math.Abs(got-hz) <= toleranceHz) {
		return 0, fmt.Errorf("%s: the device went to %.4f MHz, so it does not cover this band", what, got/1e6)
	}
	return got, nil
}

// stream is a stream of CF32 samples. The library is given pointers to its
// fields, so one call runs at a time.
type stream struct {
	*device
	handle handle
	active bool

	pinner runtime.Pinner
	buffer unsafe.Pointer
	mask   uintptr
	flags  int32
	timeNs int64
	args   [7]uintptr
}

// wordHolds64 says that every argument of the stream calls fits one register,
// so that they can skip reflection and its allocations.
const wordHolds64 = unsafe.Sizeof(uintptr(0)) == 8

func (d *device) newStream(dir direction, arguments string) (*stream, error) {
	s := &stream{device: d}
	err := d.lib.try(fmt.Sprintf("opening the %v stream", dir), func() bool {
		d.lib.withKwargs(pairsToMap(arguments), func(args *kwargs) {
			channel := d.channel
			s.handle = d.lib.SetupStream(d.handle, dir, "CF32", &channel, 1, args)
		})
		return s.handle != 0
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *stream) activate() error {
	err := s.do("starting a stream", func() int32 { return s.lib.Activate(s.device.handle, s.handle, 0, 0, 0) })
	s.active = err == nil
	return err
}

// close accepts a nil stream.
func (s *stream) close() (err error) {
	if s == nil {
		return nil
	}
	if s.active {
		err = s.do("stopping a stream", func() int32 { return s.lib.Deactivate(s.device.handle, s.handle, 0, 0) })
	}
	return errors.Join(err, s.do("closing a stream", func() int32 { return s.lib.CloseStream(s.device.handle, s.handle) }))
}

func (s *stream) pin(samples []complex64) {
	s.buffer = unsafe.Pointer(unsafe.SliceData(samples))
	s.pinner.Pin(s)
	if len(samples) > 0 {
		s.pinner.Pin(s.buffer)
	}
}

func (s *stream) call(function uintptr, args ...uintptr) int {
	s.args[0], s.args[1] = uintptr(s.device.handle), uintptr(s.handle)
	result, _, _ := purego.SyscallN(function, s.args[:2+copy(s.args[2:], args)]...)
	return int(int32(result))
}

func address[T any](field *T) uintptr { return uintptr(unsafe.Pointer(field)) }

// read returns a count of samples or a negative code, and their time if timed.
func (s *stream) read(samples []complex64, timeout time.Duration) (result int, timeNs int64, timed bool) {
	s.pin(samples)
	defer s.pinner.Unpin()
	s.flags = 0
	if count, us := uintptr(len(samples)), int(timeout.Microseconds()); wordHolds64 {
		result = s.call(s.lib.read, address(&s.buffer), count, address(&s.flags), address(&s.timeNs), uintptr(us))
	} else {
		result = int(s.lib.Read(s.device.handle, s.handle, &s.buffer, count, &s.flags, &s.timeNs, us))
	}
	return min(result, len(samples)), s.timeNs, s.flags&flagHasTime != 0
}

// write returns how many samples the driver took, or a negative code.
func (s *stream) write(samples []complex64, flags int32, timeNs int64, timeout time.Duration) int {
	s.pin(samples)
	defer s.pinner.Unpin()
	s.flags = flags
	count, us := uintptr(len(samples)), int(timeout.Microseconds())
	if wordHolds64 {
		return min(len(samples), s.call(s.lib.write, address(&s.buffer), count, address(&s.flags), uintptr(timeNs), uintptr(us)))
	}
	return min(len(samples), int(s.lib.Write(s.device.handle, s.handle, &s.buffer, count, &s.flags, timeNs, us)))
}

// status returns the code of the transmitter's next report, without waiting.
func (s *stream) status() int {
	s.pin(nil)
	defer s.pinner.Unpin()
	if wordHolds64 {
		return s.call(s.lib.status, address(&s.mask), address(&s.flags), address(&s.timeNs), 0)
	}
	return int(s.lib.Status(s.device.handle, s.handle, &s.mask, &s.flags, &s.timeNs, 0))
}
