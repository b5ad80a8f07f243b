package modem

import "github.com/tetragate/tetragate/radio/internal/vector"

// smoothings are the half widths, in symbols, of the triangular windows over which
// the channel may be averaged: from one for a steady channel, in which only noise
// matters, to one for a Doppler shift of 100 Hz and more.
var smoothings = [...]int{maxSmoothing, 56, 26, 12}

const maxSmoothing = 140

// channel estimates the complex gain of each symbol of a burst. The estimate may be
// out by quarter turns, which a differential code does not notice.
type channel struct {
	n        int
	received [slotSymbols + 1]complex64 // without the eighth of a turn per symbol
	gain     [slotSymbols + 1]complex64
	noise    float32

	values, trial [slotSymbols + 1]complex64
	sums          [slotSymbols + 2 + 2*maxSmoothing]complex128 // values, summed twice
}

// guess estimates the channel without knowing any symbol, from the fourth power.
func (c *channel) guess(symbols []complex64, noise float32) {
	c.n, c.noise = len(symbols), noise
	for k, v := range symbols {
		c.received[k] = mulConj(v, eighths[k&7])
		c.values[k] = fourth(c.received[k])
	}
	width, _ := c.smoothBest()
	var phases [slotSymbols + 1]complex64
	previous := complex64(1)
	for k, v := range c.gain[:c.n] {
		previous = nearestRoot(v, previous)
		phases[k] = previous
		c.values[k] = complex(power(c.received[k]), 0)
	}
	c.accumulate()
	c.smooth(width)
	for k, v := range c.trial[:c.n] {
		c.gain[k] = scale(phases[k], sqrt(max(real(v)-noise, real(v)/4, 0)))
	}
}

// nearestRoot is the fourth root of v's direction that lies closest to near.
func nearestRoot(v, near complex64) complex64 {
	square := vector.Mul(near, near)
	v = mulConj(v, vector.Mul(square, square))
	// Adding its size to the real part halves a number's angle.
	v += complex(sqrt(power(v))+1e-9, 0)
	v += complex(sqrt(power(v))+1e-9, 0)
	v = vector.Mul(v, near)
	return scale(v, 1/sqrt(power(v)+tiny))
}

// learn estimates channel and noise from the expected value of each symbol.
func (c *channel) learn(expected []complex64) {
	var energy float32
	for k, v := range expected {
		c.values[k] = mulConj(c.received[k], v)
		energy += power(c.received[k])
	}
	_, fit := c.smoothBest()
	c.noise = max((energy-fit)/float32(c.n), 1e-3)
}

// smoothBest sets gain to the average of values by the window that predicts each
// best from its neighbours. It returns the window, and the energy that it explains.
func (c *channel) smoothBest() (width int, fit float32) {
	c.accumulate()
	for i, w := range smoothings {
		next := c.smooth(w)
		if i > 0 && next <= fit {
			if i > 1 {
				break
			}
			continue
		}
		width, fit = w, next
		c.gain = c.trial
	}
	return width, fit
}

// accumulate prepares sums, so that three of them give any triangular sum.
func (c *channel) accumulate() {
	var once, twice complex128
	sums := c.sums[maxSmoothing:]
	for k := range c.n + maxSmoothing {
		sums[k] = twice
		if k < c.n {
			once += complex128(c.values[k])
		}
		twice += once
	}
}

// smooth sets trial to the average of each value's neighbours, without itself.
func (c *channel) smooth(width int) (fit float32) {
	w := float32(width)
	before, at, after := c.sums[maxSmoothing-width:][:c.n], c.sums[maxSmoothing:][:c.n], c.sums[maxSmoothing+width:][:c.n]
	for k, v := range c.values[:c.n] {
		left, right := max(width-1-k, 0), max(width-c.n+k, 0) // taps beyond the ends
		weight := width*(width-1) - (left*(left+1)+right*(right+1))/2
		mean := scale(complex64(after[k]-at[k]-at[k]+before[k])-scale(v, w), 1/float32(weight))
		c.trial[k] = mean
		fit += 2*dot(v, mean) - power(mean)
	}
	return fit
}
