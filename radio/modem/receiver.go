package modem

import (
	"math"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/internal/vector"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Delay is how long after its last symbol a burst is reported, at most.
const Delay = tdma.Time(burstMargin + 3)

// Burst is a received burst. All of it is valid only while it is being reported.
type Burst struct {
	Format   *burst.Format
	Start    tdma.Time // of the slot or subslot, to the nearest sample
	Fraction float64   // what rounding Start left
	OffsetHz float64
	LevelDBm float64
	SNRdB    float64 // Es/N0

	Steps   []complex64   // from each symbol to the next, with a mean size of 1
	Soft    *burst.Soft   // from those steps
	Refiner burst.Refiner // for better soft bits
}

// Refiner is the stage that makes better soft bits when decoding needs them.
type Refiner interface {
	burst.Refiner
	// Load is called for every burst, so it should only note its arguments. The
	// symbols are numbered from first, and have a mean power of 1 and no frequency
	// error. Noise is the estimated share of that power.
	Load(symbols []complex64, first int, noise float32)
}

// Stages are the replaceable parts of a Receiver. Nil selects the usual one.
type Stages struct {
	Detector func(link air.Link) Detector
	Refiner  Refiner
}

const (
	receiveChunk   = int(tdma.Subslot)
	receiveHistory = maxWindow + 4*symbolSamples
	receiveBuffer  = receiveHistory + 8*receiveChunk
	maxPending     = 32
)

// Receiver finds and demodulates the bursts of one link in a stream of samples.
// It allocates nothing once it is tuned.
type Receiver struct {
	stages    Stages
	report    func(*Burst)
	link      air.Link
	detectors [air.Uplink + 1]Detector

	// raw[used-1] is the sample before now, and filtered[i] belongs to raw[i]
	// except while a downlink is locked.
	raw, filtered [receiveBuffer]complex64
	used          int
	now           tdma.Time
	energy        float64 // of the filtered samples since Level was called
	energySamples int

	grids       grids
	lockedUntil tdma.Time // a downlink's grid makes the detector needless
	found       []Candidate
	pending     []pending
	previous    accepted
	demodulator demodulator
	burst       Burst
}

// pending is a candidate whose samples have not all arrived.
type pending struct {
	family   *family
	start    tdma.Time
	offsetHz float64
	// locked says that a downlink was surely there in one of the last two slots.
	locked bool
}

func (p pending) ready() tdma.Time { return p.start + p.family.length() + tdma.Time(burstMargin+1) }

// NewReceiver makes a receiver that calls report for each burst, in order of
// their ends. It hears nothing until it is tuned.
func NewReceiver(stages Stages, report func(*Burst)) *Receiver {
	if stages.Detector == nil {
		stages.Detector = func(link air.Link) Detector { return newCorrelator(link) }
	}
	if stages.Refiner == nil {
		stages.Refiner = new(coherent)
	}
	return &Receiver{
		stages: stages, report: report, used: receiveHistory,
		found: make([]Candidate, 0, maxPending), pending: make([]pending, 0, maxPending),
	}
}

// Tune forgets the signal and listens for the bursts of a link, or for none.
func (r *Receiver) Tune(link air.Link) {
	r.link, r.grids = link, grids{period: tdma.Slot}
	if link == air.Uplink {
		r.grids.period = tdma.Subslot
	}
	if link != 0 && r.detectors[link] == nil {
		r.detectors[link] = r.stages.Detector(link)
	}
	r.forget(r.now)
}

func (r *Receiver) forget(now tdma.Time) {
	clear(r.raw[:receiveHistory])
	clear(r.filtered[:receiveHistory])
	r.used, r.now, r.lockedUntil = receiveHistory, now, math.MinInt64
	r.pending, r.previous = r.pending[:0], accepted{}
}

// filterGain is the share of a TETRA signal's power that passes the matched filter.
const filterGain = 1 - rollOff/4

// Level returns the mean power in the channel since it was last called, in dBm.
func (r *Receiver) Level() float64 {
	mean := r.energy / float64(max(r.energySamples, 1)) / filterGain
	r.energy, r.energySamples = 0, 0
	return decibels(mean)
}

var silence [receiveChunk]complex64

// Push takes samples, the first of which has the time at. Samples that were lost
// before them count as silence, and known slot timing survives the loss.
func (r *Receiver) Push(samples []complex64, at tdma.Time) {
	if r.link == 0 {
		return
	}
	switch gap := at - r.now; {
	case gap < 0:
		r.now = at
		r.Tune(r.link)
	case gap > tdma.Time(receiveChunk):
		r.take(silence[:Delay])
		r.forget(at)
	case gap > 0:
		r.take(silence[:gap])
	}
	for chunk := range slices.Chunk(samples, receiveChunk) {
		r.take(chunk)
	}
}

func (r *Receiver) take(samples []complex64) {
	if r.used+len(samples) > receiveBuffer {
		copy(r.raw[:], r.raw[r.used-receiveHistory:r.used])
		copy(r.filtered[:], r.filtered[r.used-receiveHistory:r.used])
		r.used = receiveHistory
	}
	r.store(samples)
	if r.now <= r.lockedUntil {
		// A locked downlink needs no search, and its last burst gives the level.
		r.energy += float64(r.previous.level) * filterGain * float64(len(samples))
	} else {
		filtered := r.filter(len(samples))
		r.found = r.detectors[r.link].Scan(r.found[:0], filtered, r.now-tdma.Time(pulseReach+len(filtered)))
		for _, c := range r.found {
			r.propose(pending{family: familyOf(c.Burst), start: c.Start, offsetHz: c.OffsetHz})
		}
	}
	r.proposeGrids()
	for len(r.pending) > 0 && r.pending[0].ready() <= r.now {
		next := r.pending[0]
		r.pending = slices.Delete(r.pending, 0, 1)
		r.examine(next)
	}
}

// store appends samples, with silence for any that are no usable numbers.
func (r *Receiver) store(samples []complex64) {
	const absurd = 1e20 // mW
	raw := r.raw[r.used:][:len(samples)]
	copy(raw, samples)
	if !(energyOf(raw) < absurd) {
		for i, v := range raw {
			if !(power(v) < absurd/float32(receiveChunk)) {
				raw[i] = 0
			}
		}
	}
	r.used, r.now, r.energySamples = r.used+len(samples), r.now+tdma.Time(len(samples)), r.energySamples+len(samples)
}

// filter returns the outputs of the matched filter that the last n samples complete.
func (r *Receiver) filter(n int) []complex64 {
	filtered := r.filtered[r.used-n-pulseReach:][:n]
	matched.Apply(vector.Floats(filtered), vector.Floats(r.raw[r.used-n-2*pulseReach:]))
	r.energy += float64(energyOf(filtered))
	return filtered
}

func energyOf(samples []complex64) float32 {
	var even, odd float32
	for ; len(samples) >= 2; samples = samples[2:] {
		even, odd = even+power(samples[0]), odd+power(samples[1])
	}
	if len(samples) > 0 {
		even += power(samples[0])
	}
	return even + odd
}

// propose queues a candidate in order of readiness. A full queue drops it.
func (r *Receiver) propose(p pending) {
	if len(r.pending) == maxPending {
		return
	}
	at := len(r.pending)
	for at > 0 && r.pending[at-1].ready() > p.ready() {
		at--
	}
	r.pending = slices.Insert(r.pending, at, p)
}

// proposeGrids queues each slot of the grids shortly before its shortest burst
// would end, by when the burst before it has corrected the grid.
func (r *Receiver) proposeGrids() {
	all := families[r.link]
	shortest := all[len(all)-1].length()
	for i := range r.grids.all {
		g := &r.grids.all[i]
		g.alive = g.alive && r.now-g.start < gridLife
		for ; g.alive && g.next+shortest <= r.now; g.next += r.grids.period {
			locked := r.link == air.Downlink && g.next-g.start <= 2*tdma.Slot
			for _, fam := range all {
				if p := (pending{fam, g.next, g.offsetHz, locked}); r.index(p.start) >= burstMargin {
					r.propose(p)
				}
			}
		}
	}
}

// index is the place in the buffers of a time, or -1 if it has left them.
func (r *Receiver) index(t tdma.Time) int { return int(max(tdma.Time(r.used)-(r.now-t), -1)) }
