package acelp

import "math"

const (
	minLag = 20
	maxLag = 143
	// history reaches back to the longest lag and the interpolator's taps.
	history = 160

	maxPitchGain = 1.2
	firstPulse   = 1.4142 // the others have amplitude 1
)

// lag is a pitch delay of whole + thirds/3 samples; thirds is -1, 0 or 1.
type lag struct{ whole, thirds int }

// firstWholeOnly is the lag from which the first subframe has no fractions.
const firstWholeOnly = 85

func firstLag(index int) lag {
	if index >= 197 {
		return lag{whole: index - 112}
	}
	whole := (index+2)/3 + 19
	return lag{whole, index + 58 - 3*whole}
}

func (l lag) firstIndex() int {
	if l.whole > firstWholeOnly {
		return l.whole + 112
	}
	return 3*l.whole - 58 + l.thirds
}

// laterLags is how many whole lags the later subframes choose from.
const laterLags = 10

// lowestLater is the first of them, when l is the first subframe's lag.
func (l lag) lowestLater() int { return min(max(l.whole-5, minLag), maxLag+1-laterLags) }

func laterLag(index, lowest int) lag {
	step := (index+2)/3 - 1
	return lag{lowest + step, index - 2 - 3*step}
}

func (l lag) laterIndex(lowest int) int { return 3*(l.whole-lowest) + 2 + l.thirds }

// excitation is the state that the encoder and decoder keep alike.
type excitation struct {
	u      [history + subframeSamples]float64 // ends with the present subframe
	energy energies
}

// energies are base 2 logarithms, of the adaptive and the fixed contribution.
type energies struct{ pitch, code float64 }

// adaptive repeats the past at lag l. Short lags read what they have just made.
func (x *excitation) adaptive(l lag) vector {
	for n := history; n < len(x.u); n++ {
		at := n - l.whole
		switch l.thirds {
		case 0:
			x.u[n] = x.u[at]
		case 1:
			x.u[n] = dot(pitchTaps[:], x.u[at-16:]) / q15
		default:
			sum := 0.0
			for i, tap := range &pitchTaps {
				sum += tap * x.u[at+16-i]
			}
			x.u[n] = sum / q15
		}
	}
	return vector(x.u[history:])
}

// pulseShape is what each pulse is spread into: the formants, and the pitch.
func pulseShape(a *filter, l lag) vector {
	numerator, denominator := a.widened(0.75), a.widened(0.85)
	impulse := vector{1}
	copy(impulse[1:], numerator[:])
	shape, _ := denominator.synthesize(&impulse, memory{})
	for n := l.whole; n < len(shape); n++ {
		shape[n] += 0.8 * shape[n-l.whole]
	}
	return shape
}

// position of pulse k may lie beyond the subframe, where it adds nothing.
func (p pulses) position(k int) int {
	if k == 0 {
		return 2*p.index[0] + p.shift
	}
	return 8*p.index[k] + 2*k + p.shift
}

// shaped puts shape at each pulse.
func (p pulses) shaped(shape *vector) (c vector) {
	for k, amplitude := range [4]float64{firstPulse, -1, 1, -1} {
		if p.negative {
			amplitude = -amplitude
		}
		for n, at := p.position(k), p.position(k); n < len(c); n++ {
			c[n] += amplitude * shape[n-at]
		}
	}
	return c
}

// unitEnergies are those that the two vectors would have, at a gain of one,
// after the synthesis filter.
func unitEnergies(a *filter, adaptive, fixed *vector) energies {
	// The reference programs have this offset and cap; the standard's prose does not.
	const offset, maxFilterGain = 5.32, 2048
	h := a.response()
	gain := min(h.dot(&h), maxFilterGain)
	return energies{
		pitch: math.Log2(gain*(1+adaptive.dot(adaptive))) - offset,
		code:  math.Log2(gain*max(fixed.dot(fixed), 1e-6)) - offset,
	}
}

func (e energies) predicted() energies {
	return energies{max(0, e.pitch/2+e.code/4-3), max(0, e.code/2+e.pitch/4-3)}
}

const gainUnits = 256

// next is the energies that a subframe's gain index stands for.
func (e energies) next(index int) energies {
	p, row := e.predicted(), gainBook.row(index)
	return energies{min(27, p.pitch+float64(row[0])/gainUnits), min(25, p.code+float64(row[1])/gainUnits)}
}

// faded is the energies of a lost subframe.
func (e energies) faded() energies { return energies{max(0, e.pitch-0.5), max(0, e.code-0.5)} }

// mix scales the vectors to x.energy, and moves their sum into the past.
func (x *excitation) mix(adaptive, fixed *vector, unit energies) (u vector) {
	pitchGain := min(maxPitchGain, math.Exp2((x.energy.pitch-unit.pitch)/2))
	codeGain := math.Exp2((x.energy.code - unit.code) / 2)
	for n := range u {
		u[n] = clip(pitchGain*adaptive[n] + codeGain*fixed[n])
	}
	copy(x.u[history:], u[:])
	copy(x.u[:], x.u[subframeSamples:])
	return u
}

func clip(v float64) float64 { return min(max(v, math.MinInt16), math.MaxInt16) }
