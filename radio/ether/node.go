package ether

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	thermalDBmPerHz      = -174
	defaultNoiseFigureDB = 8
	symbolRate           = tdma.SampleRate / float64(tdma.Symbol)
)

// Hardware is the faults of one radio. The zero value is a perfect,
// full-duplex one whose clock shows world time.
type Hardware struct {
	// Origin is what its clock shows at world time zero.
	Origin tdma.Time
	// CrystalPPM is how fast its crystal runs. It moves clock and carriers.
	CrystalPPM float64
	// ClockPPM and OffsetHz are further errors, of the sample clock alone and of
	// the carriers alone.
	ClockPPM, OffsetHz float64
	Latency            frontend.Latency
	// Deaf says that it hears nothing, on any carrier, while it transmits.
	Deaf bool
	// NoiseFigureDB is 8 if zero. Es/N0 is then 0 dB at -123.4 dBm.
	NoiseFigureDB float64
}

// driver is what works a radio: a station at either fidelity, or a port.
type driver interface {
	step()
	// interrupt says that samples were lost.
	interrupt()
}

// Node is one radio in a World.
type Node struct {
	world    *World
	index    int
	name     string
	hardware Hardware
	driver   driver
	port     *Port // if that is the driver
	opened   atomic.Pointer[Port]

	// The clock showed anchorLocal at world time anchorWorld.
	anchorLocal, anchorWorld, rate float64
	correctionPPM                  float64
	driftPPM                       float64 // keeps the phase of its oscillator continuous; see cycles
	noiseMW                        float64 // in a bandwidth of the symbol rate

	off         bool
	silentUntil tdma.Time
	links       []link    // to each node, by index
	sending     []*flight // its own recent and queued transmissions
	arrivals    []arrival
}

func (w *World) addNode(name string, hardware Hardware) *Node {
	n := &Node{world: w, index: len(w.nodes), name: name, hardware: hardware, rate: 1, anchorLocal: float64(hardware.Origin)}
	n.SetCrystal(hardware.CrystalPPM)
	n.noiseMW = fromDB(thermalDBmPerHz+cmp.Or(hardware.NoiseFigureDB, defaultNoiseFigureDB)) * symbolRate
	w.nodes = append(w.nodes, n)
	for _, other := range w.nodes[:n.index] {
		other.links = append(other.links, w.newLink(other, n, w.options.Path))
		n.links = append(n.links, w.newLink(n, other, w.options.Path))
	}
	n.links = append(n.links, w.newLink(n, n, Path{Blocked: true}))
	return n
}

// Name is the name that the node was added with.
func (n *Node) Name() string { return n.name }

// Replace puts another station on this radio, as after a restart. The radio's
// clock runs on.
func (n *Node) Replace(station air.Station) {
	n.unkey()
	if n.world.options.Fidelity == IQ {
		n.driver = newIQDriver(n, station)
	} else {
		n.driver = newBlockDriver(n, station)
	}
}

// SetPower switches the radio off or on. While it is off its station is not
// stepped, and afterwards sees lost samples. A burst in progress is cut short.
func (n *Node) SetPower(on bool) {
	n.off = !on
	if n.off {
		n.unkey()
	}
}

// Dropout stops the radio for a while, like a stalled USB link.
func (n *Node) Dropout(length tdma.Time) {
	n.silentUntil = max(n.silentUntil, n.world.now+length)
	n.unkey()
}

// SetCrystal changes Hardware.CrystalPPM from now on.
func (n *Node) SetCrystal(ppm float64) {
	now := float64(n.world.now)
	n.anchorLocal, n.anchorWorld = n.local(now), now
	n.retrim(ppm, n.correctionPPM)
	n.rate = 1 + (ppm+n.hardware.ClockPPM)/1e6
}

// CrystalPPM is the present Hardware.CrystalPPM.
func (n *Node) CrystalPPM() float64 { return n.hardware.CrystalPPM }

func (n *Node) retrim(crystalPPM, correctionPPM float64) {
	change := crystalPPM - correctionPPM - (n.hardware.CrystalPPM - n.correctionPPM)
	n.driftPPM -= change * n.world.now.Seconds()
	n.hardware.CrystalPPM, n.correctionPPM = crystalPPM, correctionPPM
}

// cycles is the phase that the radio's oscillator would have had at world time
// zero, had it always run as it does now.
func (n *Node) cycles(carrier tdma.Hz) float64 { return float64(carrier) / 1e6 * n.driftPPM }

// Local is what the radio's clock shows at a world time.
func (n *Node) Local(world tdma.Time) tdma.Time {
	return tdma.Time(math.Floor(n.local(float64(world))))
}

// The conversion to float64 keeps the product from being fused with the sum,
// which only some architectures would do.
func (n *Node) local(world float64) float64 {
	return n.anchorLocal + float64((world-n.anchorWorld)*n.rate)
}

func (n *Node) worldTime(local float64) float64 {
	return n.anchorWorld + (local-n.anchorLocal)/n.rate
}

// trueHz is where the radio really is when it is set to carrier.
func (n *Node) trueHz(carrier tdma.Hz) float64 {
	return float64(carrier) + float64(carrier)*(n.hardware.CrystalPPM-n.correctionPPM)/1e6 + n.hardware.OffsetHz
}

func (n *Node) running() bool { return !n.off && n.world.now >= n.silentUntil }

func (n *Node) step() {
	if n.running() {
		n.driver.step()
	} else {
		n.driver.interrupt()
	}
	n.forget()
}

// unkey cuts short whatever the radio is sending or has queued.
func (n *Node) unkey() {
	for _, f := range n.sending {
		f.cutAt = min(f.cutAt, float64(n.world.now))
	}
	for _, f := range n.world.waiting {
		if f.from == n {
			f.cutAt = min(f.cutAt, float64(n.world.now))
		}
	}
}

// forget drops what can no longer overlap a burst still to be received.
func (n *Node) forget() {
	horizon := float64(n.world.now - n.hardware.Latency.Receive - tdma.Slot - 2*n.world.options.Tick)
	if len(n.arrivals) > 0 && n.arrivals[0].end() < horizon {
		n.arrivals = slices.DeleteFunc(n.arrivals, func(a arrival) bool { return a.end() < horizon })
	}
	if len(n.sending) > 0 && n.sending[0].off < horizon {
		n.sending = slices.DeleteFunc(n.sending, func(f *flight) bool { return f.off < horizon })
	}
}

// deafDuring reports whether the radio's own transmitter blots out part of a
// stretch of world time.
func (n *Node) deafDuring(from, until float64) bool {
	return n.hardware.Deaf && slices.ContainsFunc(n.sending, func(f *flight) bool {
		return max(f.on, from) < min(f.off, f.cutAt, until)
	})
}

func nearest(samples float64) tdma.Time { return tdma.Time(math.Round(samples)) }
func fromDB(dB float64) float64         { return math.Pow(10, dB/10) }
func toDB(ratio float64) float64        { return 10 * math.Log10(ratio) }
