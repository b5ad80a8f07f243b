package ether

import (
	"math"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
)

// What the block air assumes of a receiver and a transmitter.
const (
	// modemDelay stands for the filters and ramps between antenna and station,
	// in each direction.
	modemDelay = 10 * tdma.Symbol
	// captureRangeHz is how far off frequency a burst is still found.
	captureRangeHz = 5000
	// coChannelHz is how close another signal must be to interfere.
	coChannelHz = 18000
	// detectionRatio is the least signal to noise and interference, 3 dB, at
	// which a burst is found.
	detectionRatio = 2
	// harmlessOverlap is how long another signal may overlap a burst's edge.
	harmlessOverlap = float64(2 * tdma.Symbol)
	// bestSNRdB is where a modem's own distortion caps the measurement.
	bestSNRdB = 40
)

// blockDriver steps a station on the block air.
type blockDriver struct {
	node    *Node
	station checked

	continuous bool      // the last step was a tick ago
	until      tdma.Time // of the last step
	heardTo    float64   // world time
	tuning     air.Tuning
	tunedAt    float64 // world time

	levelMW, levelDBm float64 // the last conversion, which mostly holds again
	rx                air.Rx
	decoder           blockDecoder
}

func newBlockDriver(n *Node, station air.Station) *blockDriver {
	return &blockDriver{node: n, station: checked{Station: station, node: n}, until: math.MinInt64}
}

func (d *blockDriver) interrupt() { d.continuous = false }

func (d *blockDriver) step() {
	n, w := d.node, d.node.world
	antenna := n.Local(w.now)
	step := air.Step{
		Now:   antenna - n.hardware.Latency.Receive - modemDelay,
		From:  d.until,
		Until: n.Local(w.now+w.options.Tick) + n.hardware.Latency.Transmit + modemDelay,
	}
	heardTo := n.worldTime(float64(step.Now))
	if !d.continuous {
		step.From = max(d.until, antenna+n.hardware.Latency.Transmit+modemDelay)
		d.continuous, d.heardTo = true, heardTo-float64(w.options.Tick)
		d.tuning, d.tunedAt = d.station.Tuning(), float64(w.now)
	}
	step.LevelDBm = d.listen(heardTo)
	d.until, d.heardTo = step.Until, heardTo

	d.station.Advance(step)
	for _, f := range d.station.flights {
		w.launch(f)
	}
	if tuning := d.station.Tuning(); tuning != d.tuning {
		d.tuning, d.tunedAt = tuning, float64(w.now)
	}
}

// listen delivers the bursts that have ended by until, in that order, and
// returns the mean level since the last step.
func (d *blockDriver) listen(until float64) (levelDBm float64) {
	n := d.node
	level := n.noiseMW
	for {
		var next *arrival
		for i := range n.arrivals {
			if a := &n.arrivals[i]; !a.done && a.end() <= until && (next == nil || a.end() < next.end()) {
				next = a
			}
		}
		if next == nil {
			break
		}
		next.done = true
		d.receive(next)
	}
	for i := range n.arrivals {
		a := &n.arrivals[i]
		if from, to := max(a.begin(), d.heardTo), min(a.end(), until); from < to && d.onChannel(a) && !n.deafDuring(from, to) {
			level += a.levelMW * a.fading.power(to) * ((to - from) / (until - d.heardTo))
		}
	}
	if math.Abs(level-d.levelMW) > d.levelMW/1000 {
		d.levelMW, d.levelDBm = level, toDB(level)
	}
	return d.levelDBm
}

func (d *blockDriver) onChannel(a *arrival) bool {
	return d.tuning.Link != 0 && math.Abs(a.trueHz-float64(d.tuning.Carrier)) < coChannelHz
}

func (d *blockDriver) receive(a *arrival) {
	n := d.node
	if a.tx.Burst.Link() != d.tuning.Link || a.cutAt < a.off || a.begin() < d.tunedAt {
		return
	}
	offsetHz := a.trueHz - n.trueHz(d.tuning.Carrier)
	if math.Abs(offsetHz) > captureRangeHz || n.deafDuring(a.begin()+harmlessOverlap, a.end()-harmlessOverlap) {
		return
	}
	middle := (a.begin() + a.end()) / 2
	first, second := d.quality(a, a.begin(), middle), d.quality(a, middle, a.end())
	if max(first, second) < detectionRatio {
		return
	}
	start := n.local(a.start + a.delay)
	d.decoder = blockDecoder{tx: &a.tx, luck: a.luck, quality: [...]float64{air.Whole: min(first, second), air.First: first, air.Second: second}}
	d.rx = air.Rx{
		Start: nearest(start), Fraction: start - math.Round(start), Burst: a.shape.reported,
		Carrier: d.tuning.Carrier, OffsetHz: offsetHz,
		LevelDBm: toDB(a.levelMW * a.fading.power(middle)), SNRdB: min(toDB((first+second)/2), bestSNRdB),
		Decoder: &d.decoder,
	}
	d.station.Receive(&d.rx)
}

// quality is the ratio of a's power to noise and interference over part of it.
func (d *blockDriver) quality(a *arrival, from, until float64) float64 {
	middle := (from + until) / 2
	unwanted := d.node.noiseMW
	for i := range d.node.arrivals {
		other := &d.node.arrivals[i]
		if other.from != a.from && min(other.end(), until)-max(other.begin(), from) > harmlessOverlap && d.onChannel(other) {
			unwanted += other.levelMW * other.fading.power(middle)
		}
	}
	return a.levelMW * a.fading.power(middle) / unwanted
}
