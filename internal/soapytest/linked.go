package soapytest

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/tdma"
)

// A linked device's full scale, in dBm: what it receives, and what it sends.
const (
	ReceiveScaleDBm  = -40
	TransmitScaleDBm = 42
)

// Linked is Air that is a radio in a simulated world, which supplies the clock.
// The device is on the air from its first read until its stream stops.
type Linked struct {
	Open       func() frontend.Radio
	Carriers   []tdma.Hz // it works on the one nearest to each oscillator
	Rate       float64
	CrystalPPM float64       // moves its oscillators and its sample clock alike
	Latency    time.Duration // from the antenna to the driver

	mu       sync.Mutex
	radio    frontend.Radio
	tuned    tdma.Hz
	up, down *resample.Converter
	next     tdma.Time
	held     []complex64
	sentEnd  int64
}

func (l *Linked) fast() float64 { return 1 + l.CrystalPPM/1e6 }

// nearest returns a carrier, and its true distance from an oscillator.
func (l *Linked) nearest(oscillatorHz float64) (carrier tdma.Hz, offsetHz float64) {
	carrier = slices.MinFunc(l.Carriers, func(a, b tdma.Hz) int {
		return int(math.Abs(float64(a)-oscillatorHz) - math.Abs(float64(b)-oscillatorHz))
	})
	return carrier, float64(carrier) - oscillatorHz*l.fast()
}

func (l *Linked) attach() frontend.Radio {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.radio == nil {
		l.radio, l.tuned, l.next = l.Open(), 0, -1
		l.up, _ = resample.Up(l.Rate * l.fast())
		l.down, _ = resample.Down(l.Rate * l.fast())
	}
	return l.radio
}

// Receive implements Air. It waits for the world however long that takes.
func (l *Linked) Receive(oscillatorHz float64) ([]complex64, int64) {
	radio := l.attach()
	carrier, offsetHz := l.nearest(oscillatorHz)
	if carrier != l.tuned && radio.Tune(carrier) == nil {
		l.tuned = carrier
	}
	l.up.SetOffset(offsetHz)
	gain := complex(float32(math.Pow(10, -ReceiveScaleDBm/20.0)), 0)
	if math.Abs(offsetHz) > l.Rate/2 {
		gain = 0
	}
	inFlight := int(l.Latency.Seconds() * l.Rate)
	for block := make([]complex64, tdma.Subslot); len(l.held) <= inFlight || l.next < 0; {
		n, at, err := radio.Read(block)
		if err != nil {
			return nil, 0
		}
		if at != l.next {
			l.up.Restart(int64(at))
			l.held = nil
		}
		for i := range n {
			block[i] *= gain
		}
		l.held, l.next = l.up.Convert(l.held, block[:n]), at+tdma.Time(n)
	}
	samples, tick := l.held[:len(l.held)-inFlight], l.up.Next()-int64(len(l.held))
	l.held = slices.Clone(l.held[len(samples):])
	return samples, tick
}

// Send implements Air.
func (l *Linked) Send(burst Burst) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	carrier, offsetHz := l.nearest(burst.OscillatorHz)
	if l.radio == nil || math.Abs(offsetHz) > l.Rate/2 {
		return true
	}
	l.down.SetOffset(offsetHz)
	if burst.Tick != l.sentEnd {
		l.down.Restart(burst.Tick)
	}
	l.sentEnd = burst.Tick + int64(len(burst.Samples))
	tx := frontend.Transmission{At: tdma.Time(l.down.Next()), Carrier: carrier, PowerDBm: TransmitScaleDBm, Last: burst.Ends}
	if tx.Samples = l.down.Convert(nil, burst.Samples); burst.Ends {
		tx.Samples = l.down.Flush(tx.Samples)
	}
	return len(tx.Samples) == 0 || l.radio.Write(tx) == nil
}

// Stop implements Air. The world goes on without the device.
func (l *Linked) Stop() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.radio != nil {
		_ = l.radio.Close()
		l.radio = nil
	}
}
