package soapytest

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"
)

// Generator is Air with one steady tone, computed from first principles, as
// fast as it is read. It keeps what is sent.
type Generator struct {
	Rate       float64
	CrystalPPM float64 // of the device, positive when it runs fast
	ToneHz     float64
	Amplitude  float64   // of full scale
	Leakage    complex64 // of the oscillator, at 0 Hz
	Loopback   bool      // the device hears what it sends

	mu   sync.Mutex
	tick int64
	sent []Burst
}

// Receive implements Air.
func (g *Generator) Receive(oscillatorHz float64) ([]complex64, int64) {
	g.mu.Lock()
	defer g.mu.Unlock()
	fast := 1 + g.CrystalPPM/1e6
	turn := func(hz float64, tick int64) complex128 {
		return cmplx.Rect(1, 2*math.Pi*hz*float64(tick)/(g.Rate*fast))
	}
	samples, first := make([]complex64, int(math.Round(g.Rate*0.0015))), g.tick
	for i := range samples {
		if samples[i] = g.Leakage; math.Abs(g.ToneHz-oscillatorHz) < g.Rate/2 {
			samples[i] += complex64(complex(g.Amplitude, 0) * turn(g.ToneHz-oscillatorHz*fast, first+int64(i)))
		}
	}
	g.tick += int64(len(samples))
	for _, burst := range g.sent {
		for tick := max(first, burst.Tick); g.Loopback && tick < min(g.tick, burst.Tick+int64(len(burst.Samples))); tick++ {
			samples[tick-first] += burst.Samples[tick-burst.Tick] * complex64(turn((burst.OscillatorHz-oscillatorHz)*fast, tick))
		}
	}
	return samples, first
}

// Send implements Air.
func (g *Generator) Send(burst Burst) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if n := len(g.sent) - 1; n >= 0 && !g.sent[n].Ends && g.sent[n].Tick+int64(len(g.sent[n].Samples)) == burst.Tick {
		g.sent[n].Samples, g.sent[n].Ends = append(g.sent[n].Samples, burst.Samples...), burst.Ends
	} else {
		g.sent = append(g.sent, burst)
	}
	return true
}

// Stop implements Air.
func (g *Generator) Stop() {}

// Sent returns the bursts so far, each joined from its writes.
func (g *Generator) Sent() []Burst {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.Clone(g.sent)
}
