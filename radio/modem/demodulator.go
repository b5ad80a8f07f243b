package modem

import (
	"math"

	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/internal/vector"
	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// timingMargin is the filtered samples needed beyond a burst's ends: half a
	// symbol of timing error, and the interpolator's reach.
	timingMargin = 5
	// burstMargin is the raw samples needed there.
	burstMargin = timingMargin + pulseReach
	maxWindow   = int(tdma.Slot) + 1 + 2*burstMargin
)

// matched is the receive filter. Output i belongs to input i+pulseReach.
var matched = func() (f vector.Filter) {
	for k := -pulseReach; k <= pulseReach; k++ {
		f.Add(2*(k+pulseReach), pulseAt(k))
	}
	return f
}()

// demodulator turns the samples of one candidate into symbols and soft bits.
type demodulator struct {
	family   *family
	offsetHz float64
	delay    float64 // of the burst behind the candidate's start, in samples
	level    float32 // mean power of the symbols before they were scaled to 1
	noise    float32 // share of that power

	symbols [slotSymbols + 1]complex64 // by number
	steps   [slotSymbols + 1]complex64 // into each symbol from the one before
	soft    burst.Soft

	turned, filtered [maxWindow]complex64
	spectrum         spectrum
}

// filter moves a window of raw samples, burstMargin wider than the burst at each
// end, down by offsetHz and through the matched filter.
func (d *demodulator) filter(window []complex64, offsetHz float64) {
	d.offsetHz = offsetHz
	rotate(d.turned[:], window, 0, -2*math.Pi*offsetHz/tdma.SampleRate)
	matched.Apply(vector.Floats(d.filtered[:len(window)-2*pulseReach]), vector.Floats(d.turned[:len(window)]))
}

// measureDelay finds the symbol timing from the ripple of power at the symbol rate
// (Oerder and Meyr). The result is within half a symbol of zero.
func (d *demodulator) measureDelay() float64 {
	fam := d.family
	var p0, p1, p2, p3 float32
	rest := d.filtered[timingMargin+(fam.innerFirst-fam.first)*symbolSamples : timingMargin+(fam.innerLast-fam.first)*symbolSamples]
	for ; len(rest) >= symbolSamples; rest = rest[symbolSamples:] {
		p0, p1, p2, p3 = p0+power(rest[0]), p1+power(rest[1]), p2+power(rest[2]), p3+power(rest[3])
	}
	return angle(complex(p0-p2, p1-p3)) / (2 * math.Pi) * float64(symbolSamples)
}

// sample takes the symbols at a delay by cubic interpolation, and scales them to a
// mean power of 1.
func (d *demodulator) sample(delay float64) {
	fam, whole := d.family, math.Floor(delay)
	d.delay = delay
	x := float32(delay - whole)
	w0, w1, w2, w3 := -x*(x-1)*(x-2)/6, (x+1)*(x-1)*(x-2)/2, -(x+1)*x*(x-2)/2, (x+1)*x*(x-1)/6
	from, symbols := d.filtered[timingMargin+int(whole)-1:], d.symbols[fam.first:fam.last+1]
	for k := range symbols {
		v := from[k*symbolSamples:][:4]
		symbols[k] = scale(v[0], w0) + scale(v[1], w1) + scale(v[2], w2) + scale(v[3], w3)
	}
	var rough float32
	d.level, rough = roughness(d.symbols[fam.innerFirst:fam.innerLast+1], 1)
	d.noise = noiseShare(rough)
	gain := 1 / sqrt(d.level+tiny)
	for k, v := range symbols {
		symbols[k] = scale(v, gain)
	}
}

// roughness takes every stride-th value as a symbol. It returns their mean power,
// and the mean square change of size from one to the next as a share of it. The
// symbols all have one size, so this measures noise, whatever the frequency error
// and the fading. Noise alone gives 0.43.
func roughness(values []complex64, stride int) (level, rough float32) {
	previous, n := sqrt(power(values[0])), float32(0)
	for i := stride; i < len(values); i += stride {
		p := power(values[i])
		size := sqrt(p)
		level, rough, n = level+p, rough+(size-previous)*(size-previous), n+1
		previous = size
	}
	return level / n, (rough + tiny) / (level + tiny)
}

// noiseShare corrects roughness, which falls short as the signal sinks.
func noiseShare(rough float32) float32 {
	x := min(rough, 0.42) / 0.49
	return max(0.49*x/(1-x*x*x*x), 1e-5)
}

func (d *demodulator) differentiate() {
	for k := d.family.first + 1; k <= d.family.last; k++ {
		d.steps[k] = mulConj(d.symbols[k], d.symbols[k-1])
	}
}

// coarseError is the frequency error left in the symbols, from the known steps of
// the format that fits best. It is good to a few hundred hertz if that fit, from 0
// to 1, is good.
func (d *demodulator) coarseError() (hz float64, fit float32) {
	var best complex64
	for _, steps := range d.family.steps {
		var sum complex64
		for _, known := range steps {
			sum += mulConj(limitedStep(d.symbols[known.symbol], d.symbols[known.symbol-1]), known.step)
		}
		if sum = scale(sum, 1/sqrt(float32(len(steps)))); power(sum) > power(best) {
			best, fit = sum, sqrt(power(sum)/float32(len(steps)))
		}
	}
	return angle(best) / (2 * math.Pi) * symbolRate, fit
}

// turn removes a further frequency error from the symbols.
func (d *demodulator) turn(hz float64) {
	symbols := d.symbols[d.family.first : d.family.last+1]
	rotate(symbols, symbols, 0, -2*math.Pi*hz/symbolRate)
	d.offsetHz += hz
}

// decide makes soft bits from the phase steps alone. The first bit of a symbol is
// 0 for a step to the left, and the second for a step of less than a quarter turn.
func (d *demodulator) decide() {
	d.differentiate()
	gain := math.Sqrt2 / d.noise * (2 - 2*d.noise) / (2 - d.noise)
	for k := d.family.first + 1; k <= d.family.last; k++ {
		d.soft[2*k-2], d.soft[2*k-1] = gain*imag(d.steps[k]), gain*real(d.steps[k])
	}
}

func (d *demodulator) snr() float64 { return float64((1 - d.noise) / d.noise) }
