package ether

import (
	"errors"
	"io"
	"slices"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

// recorder sums what is transmitted on each carrier.
type recorder struct {
	write    func(carrier tdma.Hz, at tdma.Time, samples []complex64)
	carriers []tdma.Hz
	flights  []*flight
	samples  []complex64
}

// Record calls write in every step, for each carrier that has been used so
// far, with the sum of all that was transmitted on it, before path loss and
// noise. The squared magnitude of a sample is milliwatts, and at is world time.
// The samples are valid only during the call.
func (w *World) Record(write func(carrier tdma.Hz, at tdma.Time, samples []complex64)) error {
	if w.options.Fidelity != IQ {
		return ErrNeedsIQ
	}
	w.recorder = &recorder{write: write, samples: make([]complex64, w.options.Tick)}
	return nil
}

func (r *recorder) add(f *flight) {
	if !slices.Contains(r.carriers, f.tx.Carrier) {
		r.carriers = append(r.carriers, f.tx.Carrier)
	}
	r.flights = append(r.flights, f)
}

func (r *recorder) step(now tdma.Time) {
	at := now - tdma.Time(len(r.samples))
	for _, carrier := range r.carriers {
		clear(r.samples)
		for _, f := range r.flights {
			if f.tx.Carrier == carrier {
				(&arrival{flight: f, levelMW: f.powerMW}).addTo(r.samples, float64(at), float64(carrier), 0)
			}
		}
		r.write(carrier, at, r.samples)
	}
	r.flights = slices.DeleteFunc(r.flights, func(f *flight) bool { return f.off+padding < float64(now) })
}

// Playback is raw IQ to put on a carrier.
type Playback struct {
	Carrier  tdma.Hz
	PowerDBm float64 // of samples with an RMS of 1
	// Read fills samples at tdma.SampleRate, as an io.Reader does bytes.
	Read func(samples []complex64) (int, error)
}

// Player is a transmitter of raw IQ.
type Player struct {
	*Node
	playback Playback
	next     tdma.Time
	err      error
	samples  []complex64
}

// AddPlayer puts a silent Player on the air.
func (w *World) AddPlayer(name string, hardware Hardware) (*Player, error) {
	if w.options.Fidelity != IQ {
		return nil, ErrNeedsIQ
	}
	p := &Player{Node: w.addNode(name, hardware), samples: make([]complex64, tdma.Slot)}
	p.driver = p
	return p, nil
}

// Play starts a playback in place of any other, and returns the world time of
// its first sample.
func (p *Player) Play(playback Playback) tdma.Time {
	p.playback, p.err = playback, nil
	p.next = max(p.next, p.Local(p.world.now+2*p.world.options.Tick))
	return nearest(p.worldTime(float64(p.next)))
}

// Playing reports whether samples are still to be sent.
func (p *Player) Playing() bool {
	return p.playback.Read != nil || p.next > p.Local(p.world.now)
}

// Err is the error that ended the last playback early.
func (p *Player) Err() error { return p.err }

func (p *Player) interrupt() { p.playback.Read = nil }

func (p *Player) step() {
	for p.playback.Read != nil && p.next < p.Local(p.world.now+2*p.world.options.Tick) {
		n, err := p.playback.Read(p.samples)
		p.radiate(frontend.Transmission{At: p.next, Carrier: p.playback.Carrier, PowerDBm: p.playback.PowerDBm, Samples: p.samples[:n]})
		p.next += tdma.Time(n)
		if err == nil && n == 0 {
			err = io.ErrNoProgress
		}
		if err != nil {
			p.playback.Read = nil
			if !errors.Is(err, io.EOF) {
				p.err = err
			}
		}
	}
}
