package modem

import (
	"math"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// Limits of roughness, and of the noise share that follows from it. Beyond them
	// nothing could be decoded, and noise would pass for bursts.
	maxRoughness = 0.39
	maxColdNoise = 0.38 // Es/N0 of 2 dB
	maxGridNoise = 0.42
	// aboveNoise is how much stronger than the known noise a doubtful burst must be.
	aboveNoise = 1.6

	// confirmScore is the evidence, in nats, with which a burst keeps its grid alive.
	confirmScore = 9

	// A clean signal (Es/N0 of 11 dB) whose fixed fields match worse than cleanShare,
	// beside a known sender's slots, is a chance match in that sender's next burst.
	cleanNoise, cleanShare = 0.08, 0.75

	// refilterHz is the frequency error at which the matched filter stops matching.
	refilterHz = 300
	// A weak burst's estimate never settles, so after usualPasses an error below
	// mismatchHz is left. A larger one would pass a clean burst on with wrong bits.
	usualPasses, maxPasses = 3, 5
	mismatchHz             = 2000
	// trustedFit is what the fixed fields need to overrule a downlink's known frequency.
	trustedFit = 0.8
)

// accepted is what is remembered of the last burst reported.
type accepted struct {
	family       *family
	start        tdma.Time
	level, share float32
}

// examine demodulates a candidate and reports it if it holds up.
func (r *Receiver) examine(p pending) {
	fam, d := p.family, &r.demodulator
	first := r.index(p.start + tdma.Time(fam.first)*tdma.Symbol)
	last := first + (fam.last-fam.first)*symbolSamples
	if first < burstMargin || r.previous.repeats(fam, p.start, 2) {
		return
	}
	if !p.locked && r.onlyNoise(first, last) {
		return
	}
	d.family = fam
	g, ok := r.synchronize(p, r.raw[first-burstMargin:last+burstMargin+1])
	if !ok {
		return
	}
	d.decide()
	format, score, share := fam.identify(&d.soft)
	this := accepted{fam, p.start + tdma.Time(math.Round(d.delay)), d.level, share}
	sure := (score >= fam.coldScore || g != nil && score >= confirmScore) && d.noise <= maxColdNoise
	if !sure && !r.expected(p, g, score) || r.previous.repeats(fam, this.start, 3) {
		return
	}
	if g == nil && d.noise < cleanNoise && share < cleanShare && r.grids.beside(this.start) {
		return
	}
	if (g == nil || !sure) && r.previous.hides(this) || g == nil && format.Burst == air.CUB && r.insideNUB(this) {
		return
	}
	r.previous = this
	r.describe(format, this.start)
	if sure {
		r.follow(g)
	}
	r.report(&r.burst)
}

// onlyNoise is a quick look at a stretch of the buffer that spares most demodulation
// on idle air.
func (r *Receiver) onlyNoise(first, last int) bool {
	_, rough := roughness(r.filtered[first:last], symbolSamples)
	return rough > maxRoughness
}

// expected tells whether a doubtful burst looks like the next of a known sender. A
// locked downlink is still there when a fade wipes out its training sequence.
func (r *Receiver) expected(p pending, g *grid, score float32) bool {
	d := &r.demodulator
	if g == nil || d.level < aboveNoise*g.noise || math.Abs(d.offsetHz-g.offsetHz) > refilterHz {
		return false
	}
	return score >= p.family.gridScore || p.locked && d.noise <= maxColdNoise
}

// insideNUB tells whether a CUB is really the middle of a NUB1, whose training
// sequence is part of its own: a known grid puts a NUB1 there, the other fixed bits
// match poorly, and the carrier was up through what should be a guard period.
func (r *Receiver) insideNUB(cub accepted) bool {
	const extraBits, goodShare, guardSamples = 4, 0.9, 12 * symbolSamples
	bits := burst.FormatOf(air.NUB1).Training - extraBits - burst.FormatOf(air.CUB).Training
	guard := r.filtered[max(r.index(cub.start), 0):][:guardSamples]
	return cub.share < goodShare && energyOf(guard) > cub.level*float32(guardSamples)/2 &&
		r.grids.match(cub.start-tdma.Time(bits/2)*tdma.Symbol, 0) != nil
}

func (a accepted) repeats(fam *family, start, within tdma.Time) bool {
	return a.family == fam && max(start-a.start, a.start-start) <= within
}

// hides tells whether b is most likely a chance match in the data of a. A better
// match, or a stronger burst that collides with a, is not.
func (a accepted) hides(b accepted) bool {
	if a.family == nil {
		return false
	}
	overlap := b.start+tdma.Time(b.family.innerFirst)*tdma.Symbol < a.start+tdma.Time(a.family.innerLast)*tdma.Symbol
	return overlap && b.share <= a.share && b.level < 2*a.level
}

// synchronize finds timing and frequency and leaves the demodulator with corrected
// symbols. It returns the grid that they lie on, and false if they are only noise.
func (r *Receiver) synchronize(p pending, window []complex64) (g *grid, ok bool) {
	d := &r.demodulator
	var errorHz float64
	offsetHz := p.offsetHz
	for pass := 1; ; pass++ {
		d.filter(window, offsetHz)
		delay := d.measureDelay()
		g = r.grids.match(p.start, delay)
		d.sample(delay)
		if d.noise > maxGridNoise {
			return nil, false
		}
		var fit float32
		if errorHz, fit = d.coarseError(); p.locked && fit < trustedFit {
			errorHz = 0
		}
		if math.Abs(errorHz) < refilterHz || pass >= usualPasses && math.Abs(errorHz) < mismatchHz {
			break
		}
		if offsetHz += errorHz; pass == maxPasses || math.Abs(offsetHz) > symbolRate*3/8 {
			return nil, false
		}
	}
	likelyHz := math.Inf(1)
	if g != nil {
		likelyHz = g.offsetHz - d.offsetHz
	}
	d.turn(d.spectrum.fineError(d.symbols[d.family.innerFirst:d.family.innerLast+1], errorHz, likelyHz))
	return g, true
}

func (r *Receiver) describe(f *burst.Format, start tdma.Time) {
	d := &r.demodulator
	first, last := f.From/2, f.To/2
	r.stages.Refiner.Load(d.symbols[first:last+1], first, d.noise)
	r.burst = Burst{
		Format: f, Start: start, Fraction: d.delay - math.Round(d.delay), OffsetHz: d.offsetHz,
		LevelDBm: decibels(float64(d.level)), SNRdB: decibels(d.snr()),
		Steps: d.steps[first+1 : last+1], Soft: &d.soft, Refiner: r.stages.Refiner,
	}
}

// follow moves a grid, or a new one, to the burst being reported. A downlink has
// one sender, so there the frequency is averaged over the Doppler shifts of fading.
func (r *Receiver) follow(g *grid) {
	const dopplerHz, gain = 120, 0.25
	b := &r.burst
	if r.link == air.Downlink && g != nil {
		r.lockedUntil = b.Start + 2*tdma.Slot + tdma.Subslot + Delay
		if change := b.OffsetHz - g.offsetHz; math.Abs(change) < dopplerHz {
			b.OffsetHz = g.offsetHz + gain*change
		}
	}
	if g == nil {
		g = r.grids.spare()
		g.alive = false
	}
	r.grids.anchor(g, b, r.demodulator.level*r.demodulator.noise)
}
