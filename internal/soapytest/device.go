package soapytest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
)

// SoapySDR's directions, flags and codes, which tests of the binding compare
// with the headers.
const (
	tx, rx = 0, 1

	endBurst, hasTime = 2, 4

	timeout, streamError, overflow, timeError = -1, -2, -4, -6
)

// tuningStepHz is that of an SXceiver.
const tuningStepHz = 38.4e6 / (1 << 20)

// Air is what a device's antennas are joined to. Ticks count the device's samples.
type Air interface {
	// Receive returns the next samples, or none if it has been stopped.
	Receive(oscillatorHz float64) (samples []complex64, tick int64)
	// Send returns false for samples that are late.
	Send(burst Burst) bool
	// Stop says that the device no longer receives.
	Stop()
}

// Burst is samples that a device has sent.
type Burst struct {
	OscillatorHz float64
	Tick         int64 // at the antenna
	Samples      []complex64
	Ends         bool
}

// Device is a virtual SDR. It has the antennas and gains of every profile.
type Device struct {
	Serial     string
	Key        string // the driver key
	Rate       float64
	OriginNs   int64 // its clock at tick 0
	ChainDelay int64 // ticks from a burst's timestamp to the antenna
	Air        Air

	ReceiveOnly, HalfDuplex bool
	NoClock                 bool // it cannot be asked the time

	mu      sync.Mutex
	state   State
	calls   []string
	tuned   [2]float64
	setUp   [2]bool
	active  [2]bool
	unread  []complex64
	tick    int64 // of unread[0]
	sentEnd int64
	reports []int
	writes  int
}

// State is the faults that a device has been given, and its transmitter.
type State struct {
	Unplugged    bool
	Stalled      bool  // reads time out
	MaxRead      int   // samples in one read, if not 0
	MaxWrite     int   // the same for writes
	BusyEvery    int   // every so many writes time out
	UntimedEvery int   // every so many reads have no timestamp; 1 for all
	Lose         int64 // so many samples are lost in an overflow, once
	SlipTicks    int64 // added to the device's counter
	LateTicks    int64 // samples need this much more lead

	// Keyed is true from a burst's first sample until its end is flagged or the
	// stream is stopped. It outlasts the process that opened the device.
	Keyed     bool
	GainIsLow bool
	Opened    int // how many times
	Reads     int // that gave samples
}

// State returns the present state.
func (d *Device) State() State {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.state
}

// Inject changes the state.
func (d *Device) Inject(change func(*State)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	change(&d.state)
}

// Calls lists the calls that changed a setting, as "verb direction arguments".
func (d *Device) Calls() []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.calls)
}

func truth(is bool) reply {
	if is {
		return reply{result: 1}
	}
	return reply{}
}

func (d *Device) answer(call request) reply {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch streaming := call.verb == "read" || call.verb == "write" || call.verb == "status"; {
	case d.state.Unplugged && streaming:
		d.Air.Stop()
		return reply{result: streamError}
	case d.state.Unplugged:
		return reply{err: errors.New("no such USB device")}
	case streaming && !d.active[call.integer(0)]:
		return reply{result: streamError}
	}
	switch call.verb {
	case "key":
		return reply{text: cmp.Or(d.Key, Driver)}
	case "channels":
		return truth(call.integer(0) == rx || !d.ReceiveOnly)
	case "duplex":
		return truth(!d.HalfDuplex)
	case "clock":
		return truth(!d.NoClock)
	case "antennas":
		return reply{text: [...]string{tx: "TX BAND1 BAND2 TX/RX A", rx: "RX LNAW LNAL RX2 A_BALANCED"}[call.integer(0)]}
	case "gains":
		return reply{text: [...]string{tx: "DAC MIXER PAD IAMP PGA", rx: "LNA TIA PGA"}[call.integer(0)]}
	case "tuned":
		return reply{result: d.tuned[call.integer(0)]}
	case "rated":
		return reply{result: d.Rate}
	case "read":
		return d.read(int(call.integer(1)))
	case "write":
		return d.write(call.samples, int(call.integer(2)), call.integer(3))
	case "status":
		return d.report()
	}
	d.calls = append(d.calls, call.verb+" "+strings.Join(call.args, " "))
	return reply{err: d.set(call)}
}

func (d *Device) set(call request) error {
	dir := call.integer(0)
	switch call.verb {
	case "open":
		d.state.Opened++
		d.setUp, d.active, d.unread = [2]bool{}, [2]bool{}, nil
	case "gain":
		if dir == tx {
			d.state.GainIsLow = call.args[1] == "all" && call.number(2) == 0
		}
	case "tune":
		if hz := call.number(1); hz < 70e6 || hz > 600e6 {
			return fmt.Errorf("%.0f Hz is out of range", hz)
		}
		d.tuned[dir] = math.Round(call.number(1)/tuningStepHz) * tuningStepHz
	case "setup":
		if d.active[tx] || d.active[rx] || d.setUp[dir] || call.args[1] != "CF32" {
			return errors.New("streams must be CF32, and set up once before any is activated")
		}
		d.setUp[dir] = true
	case "close":
		d.setUp[dir] = false
	case "activate":
		d.active[dir] = true
	case "deactivate":
		d.active[dir] = false
		if dir == tx {
			d.state.Keyed = false
		} else if d.Air != nil {
			d.Air.Stop()
		}
	}
	return nil
}

// fill waits until count samples are unread, and meanwhile lets other calls through.
func (d *Device) fill(count int) bool {
	for len(d.unread) < count {
		oscillatorHz := d.tuned[rx]
		d.mu.Unlock()
		samples, tick := d.Air.Receive(oscillatorHz)
		d.mu.Lock()
		if len(samples) == 0 {
			return false
		}
		if tick != d.tick+int64(len(d.unread)) {
			d.unread, d.tick = nil, tick
		}
		d.unread = append(d.unread, samples...)
	}
	return true
}

func (d *Device) take(count int) []complex64 {
	taken := d.unread[:min(count, len(d.unread))]
	d.unread, d.tick = d.unread[len(taken):], d.tick+int64(len(taken))
	return taken
}

func (d *Device) read(count int) reply {
	if d.state.Stalled {
		return reply{result: timeout}
	}
	if d.state.Lose > 0 {
		for d.state.Lose > 0 && d.fill(1) {
			d.state.Lose -= int64(len(d.take(int(d.state.Lose))))
		}
		return reply{result: overflow}
	}
	if count = min(count, cmp.Or(d.state.MaxRead, count)); !d.fill(count) {
		return reply{result: timeout}
	}
	r := reply{flags: hasTime, timeNs: d.OriginNs + int64(math.Round(float64(d.tick+d.state.SlipTicks)*1e9/d.Rate))}
	if d.state.Reads++; d.state.UntimedEvery > 0 && d.state.Reads%d.state.UntimedEvery == 0 {
		r = reply{timeNs: -1}
	}
	r.samples = d.take(count)
	r.result = float64(len(r.samples))
	return r
}

func (d *Device) write(samples []complex64, flags int, timeNs int64) reply {
	if d.writes++; d.state.BusyEvery > 0 && d.writes%d.state.BusyEvery == 0 {
		return reply{result: timeout}
	}
	n := min(len(samples), cmp.Or(d.state.MaxWrite, len(samples)))
	burst := Burst{OscillatorHz: d.tuned[tx], Tick: d.sentEnd, Samples: samples[:n], Ends: flags&endBurst != 0 && n == len(samples)}
	wasKeyed := d.state.Keyed
	d.state.Keyed = !burst.Ends
	if flags&hasTime == 0 {
		if wasKeyed {
			d.Air.Send(burst)
		}
		return reply{result: float64(n)}
	}
	tick := int64(math.Round(float64(timeNs-d.OriginNs)*d.Rate/1e9)) - d.state.SlipTicks
	burst.Tick, d.sentEnd = tick+d.ChainDelay, tick+d.ChainDelay+int64(n)
	// As real drivers do, it accepts late samples and reports them afterwards.
	if tick < d.tick+d.state.LateTicks || !d.Air.Send(burst) {
		d.reports = append(d.reports, timeError)
	}
	return reply{result: float64(n)}
}

func (d *Device) report() reply {
	if len(d.reports) == 0 {
		return reply{result: timeout}
	}
	code := d.reports[0]
	d.reports = d.reports[1:]
	return reply{result: float64(code)}
}
