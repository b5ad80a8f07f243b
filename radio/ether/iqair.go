package ether

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

// passbandHz lets the adjacent carriers into a receiver, and no others.
const passbandHz = 30_000

// ErrNeedsIQ says that samples cannot cross a world that carries blocks.
var ErrNeedsIQ = errors.New("this needs the IQ air, not the block air")

// antenna turns the waves that arrive at a node into its samples.
type antenna struct {
	node       *Node
	random     *rand.Rand
	continuous bool
	next       tdma.Time // of the next sample
	carrier    tdma.Hz
	tunedAt    tdma.Time // samples from before it are lost
	samples    []complex64
}

func newAntenna(n *Node) antenna {
	return antenna{node: n, random: rand.New(rand.NewPCG(mix(n.world.options.Seed), uint64(n.index)))}
}

func (a *antenna) interrupt() { a.continuous = false }

// Tune takes effect at the antenna now.
func (a *antenna) Tune(carrier tdma.Hz) error {
	a.tune(carrier)
	return nil
}

func (a *antenna) tune(carrier tdma.Hz) {
	if carrier != a.carrier {
		a.carrier, a.tunedAt = carrier, a.node.Local(a.node.world.now)
	}
}

// Write puts samples on the air.
func (a *antenna) Write(tx frontend.Transmission) error {
	if tx.At < a.node.Local(a.node.world.now)+a.node.hardware.Latency.Transmit {
		return frontend.ErrLate
	}
	a.node.radiate(tx)
	return nil
}

func (n *Node) radiate(tx frontend.Transmission) {
	start := n.worldTime(float64(tx.At))
	f := &flight{
		from: n, start: start, on: start, off: n.worldTime(float64(tx.At) + float64(len(tx.Samples))), cutAt: math.Inf(1),
		trueHz: n.trueHz(tx.Carrier), powerMW: fromDB(tx.PowerDBm),
		tx: air.Tx{Carrier: tx.Carrier}, wave: newWave(tx.Samples), rate: n.rate, cycles: n.cycles(tx.Carrier),
	}
	n.world.launch(f)
	if n.world.recorder != nil {
		n.world.recorder.add(f)
	}
}

// receive returns the samples that have reached the software since the last
// call. They are valid until the next.
func (a *antenna) receive() (samples []complex64, at tdma.Time) {
	n := a.node
	until := n.Local(n.world.now) - n.hardware.Latency.Receive
	if !a.continuous {
		a.continuous, a.next = true, until-n.world.options.Tick
	}
	at, a.next = a.next, until
	a.samples = slices.Grow(a.samples[:0], int(until-at))[:until-at]
	fillNoise(a.samples, n.noiseMW*float64(tdma.Symbol), a.random)

	from := min(max(at, a.tunedAt), until)
	if a.carrier == 0 {
		return a.samples, at
	}
	n.eachHearing(from, until, func(from, until tdma.Time) {
		out, start := a.samples[from-at:until-at], n.worldTime(float64(from))
		for i := range n.arrivals {
			n.arrivals[i].addTo(out, start, n.trueHz(a.carrier), n.cycles(a.carrier))
		}
	})
	return a.samples, at
}

// eachHearing calls hear for the parts of a stretch of the radio's time in
// which it is not deaf.
func (n *Node) eachHearing(from, until tdma.Time, hear func(from, until tdma.Time)) {
	for _, f := range n.sending {
		if !n.hardware.Deaf || f.cutAt <= f.on {
			continue
		}
		on, off := nearest(n.local(f.on)), nearest(n.local(min(f.off, f.cutAt)))
		if on < until && off > from {
			if on > from {
				hear(from, on)
			}
			from = off
		}
	}
	if from < until {
		hear(from, until)
	}
}

// addTo adds the arrival to samples that start at a world time, in a receiver
// whose oscillator is at hz and stood at cycles at world time zero.
func (a *arrival) addTo(out []complex64, start, hz, cycles float64) {
	offsetHz := a.trueHz - hz
	if math.Abs(offsetHz) > passbandHz || start > a.end()+padding || start+float64(len(out)) < a.begin()-padding {
		return
	}
	if a.cutAt < a.off {
		out = out[:min(len(out), max(0, int(a.end()-start)))]
	}
	_, phase := math.Modf(offsetHz*start/tdma.SampleRate + a.cycles - cycles)
	a.wave.addThrough(out, view{
		position: (start - a.begin()) * a.rate, at: start, amplitude: math.Sqrt(a.levelMW),
		phase: 2 * math.Pi * phase, rotation: 2 * math.Pi * offsetHz / tdma.SampleRate,
	}, a.fading)
}

// iqDriver steps a station through the real modem.
type iqDriver struct {
	antenna
	station     checked
	transceiver *phy.Transceiver
}

func newIQDriver(n *Node, station air.Station) *iqDriver {
	d := &iqDriver{antenna: newAntenna(n), station: checked{Station: station, node: n}}
	// A fast clock counts one more sample in a tick now and then.
	d.transceiver = phy.New(&d.station, &d.antenna, phy.Config{Latency: n.hardware.Latency, Period: n.world.options.Tick + 1})
	return d
}

func (d *iqDriver) step() {
	late := d.transceiver.Stats().LateBursts
	err := d.transceiver.Push(d.receive())
	if err == nil && d.transceiver.Stats().LateBursts > late {
		err = frontend.ErrLate
	}
	if err != nil {
		d.node.world.violate(d.node, err)
	}
}
