package modem

import (
	"math"

	"github.com/tetragate/tetragate/radio/internal/vector"
)

// mulConj is a times the conjugate of b, in single precision like vector.Mul.
func mulConj(a, b complex64) complex64 {
	return complex(real(a)*real(b)+imag(a)*imag(b), imag(a)*real(b)-real(a)*imag(b))
}

func scale(a complex64, by float32) complex64 { return complex(real(a)*by, imag(a)*by) }
func dot(a, b complex64) float32              { return real(a)*real(b) + imag(a)*imag(b) }
func power(a complex64) float32               { return dot(a, a) }
func sqrt(v float32) float32                  { return float32(math.Sqrt(float64(v))) }
func angle(a complex64) float64               { return math.Atan2(float64(imag(a)), float64(real(a))) }

// tiny keeps silence from dividing by zero.
const tiny = 1e-30

func phasor(radians float64) complex64 {
	sin, cos := math.Sincos(radians)
	return complex(float32(cos), float32(sin))
}

// fourth has four times the phase of a, which removes the modulation, and its power.
func fourth(a complex64) complex64 {
	square := vector.Mul(a, a)
	return scale(vector.Mul(square, square), 1/(power(a)+1e-12))
}

// rotate sets dst[i] to src[i] turned by phase + i×step radians. It is meant for
// runs of a slot or so, over which rounding does not build up.
func rotate(dst, src []complex64, phase, step float64) {
	turn, double := phasor(step), phasor(2*step)
	even := phasor(phase)
	odd := vector.Mul(even, turn)
	dst = dst[:len(src)]
	i := 0
	for ; i+1 < len(src); i += 2 {
		dst[i], dst[i+1] = vector.Mul(src[i], even), vector.Mul(src[i+1], odd)
		even, odd = vector.Mul(even, double), vector.Mul(odd, double)
	}
	if i < len(src) {
		dst[i] = vector.Mul(src[i], even)
	}
}

// eighths are the eight points of the constellation.
var eighths = func() (points [8]complex64) {
	for i := range points {
		points[i] = phasor(float64(i) * math.Pi / 4)
	}
	return points
}()

func decibels(ratio float64) float64 { return 10 * math.Log10(max(ratio, 1e-20)) }
