package acelp

import "math"

const (
	order = 10
	q15   = 32768
)

// filter holds a1 to a10 of A(z) = 1 + a1/z + ... + a10/z^10.
type filter [order]float64

// memory is a filter's past samples, oldest first.
type memory [order]float64

// widened is A(z/gamma).
func (a filter) widened(gamma float64) filter {
	power := 1.0
	for i := range a {
		power *= gamma
		a[i] *= power
	}
	return a
}

// synthesize passes x through 1/A(z), and returns the memory that follows.
func (a *filter) synthesize(x *vector, past memory) (vector, memory) {
	var y [order + subframeSamples]float64
	copy(y[:], past[:])
	for n, sum := range x {
		for i := order - 1; i >= 0; i-- {
			sum -= a[i] * y[n+order-1-i]
		}
		y[n+order] = sum
	}
	return vector(y[order:]), memory(y[subframeSamples:])
}

// residual passes a subframe through A(z). x starts order samples before it.
func (a *filter) residual(x []float64) (e vector) {
	for n := range e {
		sum := x[n+order]
		for i, tap := range a {
			sum += tap * x[n+order-1-i]
		}
		e[n] = sum
	}
	return e
}

// response is the impulse response of 1/A(z).
func (a *filter) response() vector {
	h, _ := a.synthesize(&vector{1}, memory{})
	return h
}

// lsps are the cosines of the line spectral frequencies, falling.
type lsps [order]float64

func resetLSPs() (q lsps) {
	for i, v := range initialLSPs {
		q[i] = v / q15
	}
	return q
}

var lspBooks = [3]codebook{lowLSPBook, middleLSPBook, highLSPBook}

func (q *lsps) quantize() (indices [3]int) {
	for i, book := range lspBooks {
		indices[i] = book.nearest(q[3*i:], q15)
	}
	return indices
}

// lookUpLSPs keeps the rows apart where they join, and falls back on previous
// if they would still make an unstable filter.
func lookUpLSPs(indices [3]int, previous lsps) (q lsps) {
	for i, book := range lspBooks {
		for j, v := range book.row(indices[i]) {
			q[3*i+j] = float64(v) / q15
		}
	}
	for i, spacing := range [2]float64{917.0 / q15, 1245.0 / q15} {
		join := 3*i + 3
		if short := spacing - (q[join-1] - q[join]); short > 0 {
			q[join-1] += short / 2
			q[join] -= short / 2
		}
	}
	for i := 1; i < order; i++ {
		if q[i] >= q[i-1] {
			return previous
		}
	}
	return q
}

// interpolate gives each subframe's filter, moving from previous to q.
func interpolate(previous, q lsps) (filters [subframes]filter) {
	for k := range filters {
		var between lsps
		for i := range between {
			between[i] = previous[i] + (q[i]-previous[i])*float64(k+1)/subframes
		}
		filters[k] = between.filter()
	}
	return filters
}

func (q *lsps) filter() (a filter) {
	// The sum and difference polynomials, with their trivial roots.
	polynomials := [2][order + 2]float64{{1, 1}, {1, -1}}
	for i, cosine := range q {
		p := &polynomials[i%2]
		for n := len(p) - 1; n >= 2; n-- {
			p[n] += p[n-2] - 2*cosine*p[n-1]
		}
		p[1] -= 2 * cosine
	}
	for i := range a {
		a[i] = (polynomials[0][i+1] + polynomials[1][i+1]) / 2
	}
	return a
}

const windowSamples = 256

var analysisWindow = func() (w [windowSamples]float64) {
	const rise = 216
	for n := range w {
		if n < rise {
			w[n] = 0.54 - 0.46*math.Cos(math.Pi*float64(n)/(rise-1))
		} else {
			w[n] = 0.54 + 0.46*math.Cos(math.Pi*float64(n-rise)/(windowSamples-rise-1))
		}
	}
	return w
}()

// analyse finds the predictor of windowSamples of speech (clause 4.2.2.1); false
// if it would be all but unstable.
func analyse(speech []float64) (a filter, ok bool) {
	var x [windowSamples]float64
	for n, w := range &analysisWindow {
		x[n] = w * speech[n]
	}
	r := [order + 1]float64{dot(x[:], x[:]) + 1}
	for k := 1; k <= order; k++ {
		const bandwidthHz, noiseFloor = 60, 1.00005
		angle := 2 * math.Pi * bandwidthHz * float64(k) / SampleRateHz
		r[k] = dot(x[k:], x[:]) * math.Exp(-angle*angle/2) / noiseFloor
	}
	power := r[0]
	for m := range order { // Levinson-Durbin
		sum := r[m+1]
		for i := range m {
			sum += a[i] * r[m-i]
		}
		reflection, lower := -sum/power, a
		if math.Abs(reflection) > 0.9995 {
			return a, false
		}
		for i := range m {
			a[i] += reflection * lower[m-1-i]
		}
		a[m] = reflection
		power *= 1 - reflection*reflection
	}
	return a, true
}

// rootGrid is the cosines of equal steps from 0 to pi.
var rootGrid = func() (grid [129]float64) {
	for i := range grid {
		grid[i] = math.Cos(math.Pi * float64(i) / float64(len(grid)-1))
	}
	return grid
}()

// lsps finds the roots of the sum and difference polynomials, which alternate;
// false if some escape the grid.
func (a *filter) lsps() (q lsps, ok bool) {
	series := [2]chebyshev{{1}, {1}}
	for i := range order / 2 {
		series[0][i+1] = a[i] + a[order-1-i] - series[0][i]
		series[1][i+1] = a[i] - a[order-1-i] + series[1][i]
	}
	high, step := 1.0, 1
	for i := range q {
		s := &series[i%2]
		positive := s.at(high) > 0
		for s.at(rootGrid[step]) > 0 == positive {
			if high, step = rootGrid[step], step+1; step == len(rootGrid) {
				return q, false
			}
		}
		low := rootGrid[step]
		for range 12 {
			if middle := (low + high) / 2; s.at(middle) > 0 == positive {
				high = middle
			} else {
				low = middle
			}
		}
		q[i] = high
	}
	return q, true
}

// chebyshev is half of a symmetric polynomial, as a series in the cosine.
type chebyshev [order/2 + 1]float64

func (c *chebyshev) at(x float64) float64 {
	var b1, b2 float64
	for _, coefficient := range c[:order/2] {
		b1, b2 = 2*x*b1-b2+coefficient, b1
	}
	return x*b1 - b2 + c[order/2]/2
}
