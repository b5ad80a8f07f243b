// Package ether is the simulated air: radios with imperfect clocks, joined by
// paths with loss, delay and fading.
//
// A World runs air.Stations in virtual time, at one of two fidelities. Only
// Pace looks at the wall clock, so a seed replays a run exactly. World time
// is a tdma.Time on a perfect clock that starts at zero; no station sees it.
package ether

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Fidelity says what crosses the air.
type Fidelity uint8

const (
	// Blocks hands each air.Tx to the receivers as an air.Rx. Whether a block
	// decodes is drawn from its ratio of signal to noise and interference.
	Blocks Fidelity = iota
	// IQ modulates every burst and runs the real receiver on the sum.
	IQ
)

// Limits of a World.
const (
	defaultTick tdma.Time = tdma.Slot / 4
	// MaxTick keeps the step of a fast clock within half a slot.
	MaxTick       tdma.Time = tdma.Subslot - 2
	maxViolations           = 20
)

// Options sets up a World. The zero value is usable.
type Options struct {
	Seed     uint64
	Fidelity Fidelity
	// Tick is the length of a step, up to MaxTick. Zero is a quarter of a slot.
	Tick tdma.Time
	// Path joins any two radios until SetPath says otherwise.
	Path Path
}

// World is the air and every radio on it. It is not safe for concurrent use.
type World struct {
	options    Options
	now        tdma.Time
	nodes      []*Node
	waiting    []*flight // bursts that the taps have not seen yet
	taps       []func(Sent)
	recorder   *recorder
	violations []error
}

// New makes an empty world.
func New(options Options) *World {
	options.Tick = min(cmp.Or(max(options.Tick, 0), defaultTick), MaxTick)
	return &World{options: options}
}

// Now is the world's time.
func (w *World) Now() tdma.Time { return w.now }

// Add puts a station on the air, on a radio of its own that is switched on.
func (w *World) Add(name string, station air.Station, hardware Hardware) *Node {
	n := w.addNode(name, hardware)
	n.Replace(station)
	return n
}

// Step advances the world by one tick, and every station with it, in the order
// in which they were added.
func (w *World) Step() {
	w.Await()
	for _, n := range w.nodes {
		if n.port != nil {
			n.adoptPort()
			n.port.settle()
		}
	}
	w.now += w.options.Tick
	for _, n := range w.nodes {
		n.step()
	}
	w.reportSent()
	if w.recorder != nil {
		w.recorder.step(w.now)
	}
}

// Run advances the world by at least length.
func (w *World) Run(length tdma.Time) {
	w.RunUntil(length, func() bool { return false })
}

// RunUntil steps until done reports true, or gives up after limit.
func (w *World) RunUntil(limit tdma.Time, done func() bool) bool {
	for end := w.now + limit; !done(); w.Step() {
		if w.now >= end {
			return false
		}
	}
	return true
}

// Sent is a burst that went on the air.
type Sent struct {
	From *Node
	At   tdma.Time // the start of its slot, in world time
	Tx   air.Tx    // shared: it may be kept but not changed
}

// Tap calls watch for every burst that a station transmits, in air order, in
// the step in which its slot starts.
func (w *World) Tap(watch func(Sent)) { w.taps = append(w.taps, watch) }

func (w *World) reportSent() {
	due := 0
	for ; due < len(w.waiting) && w.waiting[due].start <= float64(w.now); due++ {
		if f := w.waiting[due]; f.start < f.cutAt {
			for _, watch := range w.taps {
				watch(Sent{From: f.from, At: nearest(f.start), Tx: f.tx})
			}
		}
	}
	w.waiting = slices.Delete(w.waiting, 0, due)
}

func (w *World) awaitStart(f *flight) {
	i := len(w.waiting)
	for i > 0 && w.waiting[i-1].start > f.start {
		i--
	}
	w.waiting = slices.Insert(w.waiting, i, f)
}

// Err lists the first breaches of the air.Station contract. The bursts at
// fault were not sent.
func (w *World) Err() error { return errors.Join(w.violations...) }

func (w *World) violate(n *Node, err error) {
	if len(w.violations) < maxViolations {
		w.violations = append(w.violations, fmt.Errorf("%s at %.4f s: %w", n.name, w.now.Seconds(), err))
	}
}
