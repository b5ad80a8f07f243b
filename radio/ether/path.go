package ether

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
)

const defaultLossDB = 100

// Path is the way from one radio to another. The zero value is a strong,
// steady one.
type Path struct {
	// Blocked says that nothing gets through.
	Blocked bool
	// LossDB is 100 if zero.
	LossDB  float64
	Delay   time.Duration
	Channel Channel
	// BurstLoss is the share of bursts that vanish, 0 to 1.
	BurstLoss float64
}

// link is a Path in one direction, with its own random numbers, so that traffic
// on one path never changes the luck of another.
type link struct {
	Path
	gain   float64
	delay  float64 // samples
	random *rand.Rand
	fading *Fading // nil on a static channel
}

func (w *World) newLink(from, to *Node, path Path) link {
	l := link{random: rand.New(rand.NewPCG(w.options.Seed, mix(uint64(from.index)<<32|uint64(to.index))))}
	l.set(path)
	return l
}

func (l *link) set(path Path) {
	switch {
	case path.Channel == Static:
		l.fading = nil
	case path.Channel != l.Channel:
		l.fading = NewFading(path.Channel, l.random.Uint64())
	}
	l.Path = path
	l.gain = fromDB(-cmp.Or(path.LossDB, defaultLossDB))
	l.delay = path.Delay.Seconds() * tdma.SampleRate
}

// SetPath joins two radios, both ways. It holds for bursts not yet handed to a
// transmitter. A radio hears itself only if it is given a path to itself.
func (w *World) SetPath(a, b *Node, path Path) {
	w.SetOneWay(a, b, path)
	w.SetOneWay(b, a, path)
}

// SetOneWay is SetPath for one direction.
func (w *World) SetOneWay(from, to *Node, path Path) { from.links[to.index].set(path) }

// Path is the present path from one radio to another.
func (w *World) Path(from, to *Node) Path { return from.links[to.index].Path }

// flight is one transmission. Its times are world time, at the transmitter.
type flight struct {
	from    *Node
	tx      air.Tx
	shape   *shape
	start   float64 // of the slot
	on, off float64 // when it carries power
	cutAt   float64 // when the transmitter failed; else infinite
	trueHz  float64
	powerMW float64

	// On the IQ air only.
	wave   wave
	rate   float64 // its samples to one of the world's
	cycles float64 // the phase that its carrier had at world time zero
}

// arrival is a flight on its way to one receiver.
type arrival struct {
	*flight
	delay   float64
	levelMW float64 // before fading
	fading  *Fading
	luck    uint64 // seeds what is drawn about it
	done    bool
}

func (a *arrival) begin() float64 { return a.on + a.delay }
func (a *arrival) end() float64   { return min(a.off, a.cutAt) + a.delay }

// launch sends f down every path that leads from its radio.
func (w *World) launch(f *flight) {
	f.from.sending = append(f.from.sending, f)
	for i, to := range w.nodes {
		l := &f.from.links[i]
		if l.Blocked || to.off {
			continue
		}
		luck := l.random.Uint64()
		if uniform(luck) >= l.BurstLoss {
			to.arrivals = append(to.arrivals, arrival{flight: f, delay: l.delay, levelMW: f.powerMW * l.gain, fading: l.fading, luck: luck})
		}
	}
}

// mix scatters the bits of x (the finalizer of SplitMix64).
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// uniform maps random bits to [0, 1).
func uniform(bits uint64) float64 { return float64(bits>>11) / (1 << 53) }
