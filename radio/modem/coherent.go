package modem

import (
	"math"

	"github.com/tetragate/tetragate/radio/burst"
)

// coherent is the usual Refiner. With the eighth of a turn that every symbol adds
// taken out, a symbol is one of four points, and its two bits are the number of
// quarter turns from the last. That is a code with four states, decoded here by the
// BCJR algorithm against an estimate of the channel. Each call improves the
// estimate with the symbols that the last one found.
type coherent struct {
	symbols []complex64
	first   int
	noise   float32

	channel  channel
	expected [slotSymbols + 1]complex64  // the mean of each symbol's posterior
	likely   [slotSymbols + 1][4]float32 // of each point, by the signal
	forward  [slotSymbols + 1][4]float32
	zero     [slotSymbols + 1][2]float32 // the prior chance that each bit is 0
}

func (c *coherent) Load(symbols []complex64, first int, noise float32) {
	c.symbols, c.first, c.noise = symbols, first, noise
}

func (c *coherent) Refine(extrinsic, prior *burst.Soft, restart bool) {
	if restart {
		c.channel.guess(c.symbols, c.noise)
		// A pass on the fixed fields alone makes a better estimate than the guess.
		c.runForward(prior)
		c.runBackward(extrinsic)
	}
	c.channel.learn(c.expected[:len(c.symbols)])
	c.runForward(prior)
	c.runBackward(extrinsic)
}

// runForward weighs the points of each symbol, and sums the paths that reach them.
// Point q is q quarter turns; the bits 00, 01, 11 and 10 add 0, 1, 2 and 3.
func (c *coherent) runForward(prior *burst.Soft) {
	gain := 2 / c.channel.noise
	a0, a1, a2, a3 := float32(1), float32(1), float32(1), float32(1)
	for k := range c.symbols {
		if k > 0 {
			at := 2 * (c.first + k - 1)
			p, q := chance(prior[at]), chance(prior[at+1])
			c.zero[k] = [2]float32{p, q}
			t0, t1, t2, t3 := p*q, p*(1-q), (1-p)*(1-q), (1-p)*q
			a0, a1, a2, a3 = a0*t0+a3*t1+(a2*t2+a1*t3), a1*t0+a0*t1+(a3*t2+a2*t3),
				a2*t0+a1*t1+(a0*t2+a3*t3), a3*t0+a2*t1+(a1*t2+a0*t3)
		}
		// The two diagonals each split the four points in half, independently.
		v := scale(mulConj(c.channel.received[k], c.channel.gain[k]), gain)
		x, y := chance(real(v)+imag(v)), chance(real(v)-imag(v))
		l0, l1, l2, l3 := x*y, x*(1-y), (1-x)*(1-y), (1-x)*y
		c.likely[k] = [4]float32{l0, l1, l2, l3}
		a0, a1, a2, a3 = a0*l0, a1*l1, a2*l2, a3*l3
		norm := 1 / (a0 + a1 + (a2 + a3))
		a0, a1, a2, a3 = a0*norm, a1*norm, a2*norm, a3*norm
		c.forward[k] = [4]float32{a0, a1, a2, a3}
	}
}

func (c *coherent) runBackward(extrinsic *burst.Soft) {
	b0, b1, b2, b3 := float32(1), float32(1), float32(1), float32(1)
	for k := len(c.symbols) - 1; ; k-- {
		a := &c.forward[k]
		p0, p1, p2, p3 := a[0]*b0, a[1]*b1, a[2]*b2, a[3]*b3
		c.expected[k] = scale(complex(p0-p2, p1-p3), 1/(p0+p1+(p2+p3)))
		if k == 0 {
			return
		}
		l := &c.likely[k]
		b0, b1, b2, b3 = b0*l[0], b1*l[1], b2*l[2], b3*l[3]
		norm := 1 / (b0 + b1 + (b2 + b3))
		b0, b1, b2, b3 = b0*norm, b1*norm, b2*norm, b3*norm

		a = &c.forward[k-1]
		s0, s1 := a[0]*b0+a[1]*b1+(a[2]*b2+a[3]*b3), a[0]*b1+a[1]*b2+(a[2]*b3+a[3]*b0)
		s2, s3 := a[0]*b2+a[1]*b3+(a[2]*b0+a[3]*b1), a[0]*b3+a[1]*b0+(a[2]*b1+a[3]*b2)
		p, q := c.zero[k][0], c.zero[k][1]
		at := 2 * (c.first + k - 1)
		extrinsic[at] = logRatio(s0*q+s1*(1-q), s3*q+s2*(1-q))
		extrinsic[at+1] = logRatio(s0*p+s3*(1-p), s1*p+s2*(1-p))

		t0, t1, t2, t3 := p*q, p*(1-q), (1-p)*(1-q), (1-p)*q
		b0, b1, b2, b3 = b0*t0+b1*t1+(b2*t2+b3*t3), b1*t0+b2*t1+(b3*t2+b0*t3),
			b2*t0+b3*t1+(b0*t2+b1*t3), b3*t0+b0*t1+(b1*t2+b2*t3)
	}
}

// Soft values are cut off at ±chanceLimit, which keeps every product above well
// within the range of a float32, and a chance and its complement both nonzero.
const chanceLimit, chanceSteps = 14, 16

var chances = func() (table [2*chanceLimit*chanceSteps + 1]float32) {
	for i := range table {
		table[i] = float32(1 / (1 + math.Exp(chanceLimit-float64(i)/chanceSteps)))
	}
	return table
}()

// chance turns a soft bit into the chance that it is 0.
func chance(soft float32) float32 {
	return chances[min(max(int(soft*chanceSteps+(chanceLimit*chanceSteps+0.5)), 0), len(chances)-1)]
}

// logRatio is ln(a/b) within 0.06, since the bits of a float are nearly its logarithm.
func logRatio(a, b float32) float32 {
	return float32(int32(math.Float32bits(a))-int32(math.Float32bits(b))) * (math.Ln2 / (1 << 23))
}
