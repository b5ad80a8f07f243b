package lip

import "math"

// scale is a rising mapping from the codes first..last to a quantity.
type scale struct {
	first, last int
	unknown     int // the code that gives no figure
	of          func(code float64) float64
}

var (
	positionErrorM = scale{0, 5, 7, func(k float64) float64 { return 2 * math.Pow(10, k) }}
	radiusM        = scale{0, 62, 63, func(k float64) float64 { return 2*math.Pow(1.2, k+5) - 4 }}
	speedKmh       = scale{0, 126, 127, func(k float64) float64 {
		if k <= 28 {
			return k
		}
		return 16 * math.Pow(1.038, k-13)
	}}
	altitudeM = scale{1, 2047, 0, func(k float64) float64 {
		switch {
		case k <= 1201:
			return k - 201
		case k <= 1926:
			return 1000 + 2*(k-1201)
		}
		return 2450 + 75*(k-1926)
	}}
)

func (s scale) value(code int) *float64 {
	if code < s.first || code > s.last {
		return nil
	}
	return new(s.of(float64(code)))
}

// covering is the lowest code whose quantity is at least v.
func (s scale) covering(v *float64) int {
	for code := s.first; v != nil && code <= s.last; code++ {
		if s.of(float64(code)) >= *v {
			return code
		}
	}
	return s.unknown
}

func (s scale) nearest(v *float64) int {
	if v == nil || math.IsNaN(*v) {
		return s.unknown
	}
	code := s.first
	for code < s.last && *v > (s.of(float64(code))+s.of(float64(code+1)))/2 {
		code++
	}
	return code
}

// angleCode divides the circle into steps, a power of two.
func angleCode(degrees *float64, steps int) int {
	if degrees == nil {
		return 0
	}
	return int(math.Round(math.Mod(*degrees, 360)/360*float64(steps))) & (steps - 1)
}

func angleDeg(code, steps int) *float64 { return new(float64(code) * 360 / float64(steps)) }
