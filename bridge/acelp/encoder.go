package acelp

import (
	"math"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// lookAhead is the samples by which decoded audio lags the input.
const lookAhead = 40

// Encoder turns audio into frames. Use a new one for each over.
type Encoder struct {
	excitation
	lastInput float64
	// speech is the filter's past, the frame being coded, and the look-ahead.
	speech      [order + FrameSamples + lookAhead]float64
	weighted    [maxLag + FrameSamples]float64
	exact, sent lsps
	error       memory // of the weighting filter, on what the excitation missed
}

// NewEncoder returns an encoder in its reset state.
func NewEncoder() *Encoder { return &Encoder{exact: resetLSPs(), sent: resetLSPs()} }

// Encode returns the 137 bits for the first FrameSamples of pcm. If there are
// fewer, silence fills the frame.
func (e *Encoder) Encode(pcm []int16) bitfield.Bits {
	e.take(pcm)
	exact := e.exact
	if a, ok := analyse(e.speech[len(e.speech)-windowSamples:]); ok {
		if q, ok := a.lsps(); ok {
			exact = q
		}
	}
	f := frame{lsp: exact.quantize()}
	sent := lookUpLSPs(f.lsp, e.sent)
	e.weigh(interpolate(e.exact, exact))
	lags := lagRange{lowest: min(max(openLoopLag(&e.weighted)-2, minLag), maxLag-4), count: 5, first: true}
	for k, a := range interpolate(e.sent, sent) {
		f.sub[k] = e.subframe(&a, e.speech[k*subframeSamples:], lags)
		lags = lagRange{lowest: f.lag(0).lowestLater(), count: laterLags}
	}
	e.exact, e.sent = exact, sent
	bits, _ := bitfield.Encode(&f) // every index is within its field
	return bits
}

// take halves the input and removes its offset (clause 4.2.1).
func (e *Encoder) take(pcm []int16) {
	start := copy(e.speech[:], e.speech[FrameSamples:])
	for n := range FrameSamples {
		x := 0.0
		if n < len(pcm) {
			x = float64(pcm[n]) / 2
		}
		e.speech[start+n] = flush(x - e.lastInput + 32735.0/q15*e.speech[start+n-1])
		e.lastInput = x
	}
}

// flush keeps a decaying signal out of the subnormal numbers, which are slow.
func flush(v float64) float64 {
	if math.Abs(v) < 1e-9 {
		return 0
	}
	return v
}

// weigh appends the frame to the perceptually weighted speech.
func (e *Encoder) weigh(filters [subframes]filter) {
	copy(e.weighted[:], e.weighted[FrameSamples:])
	for k, a := range filters {
		at := maxLag + k*subframeSamples
		numerator, denominator := a.widened(0.95), a.widened(0.6)
		x := numerator.residual(e.speech[k*subframeSamples:])
		y, _ := denominator.synthesize(&x, memory(e.weighted[at-order:at]))
		copy(e.weighted[at:], y[:])
	}
}

// subframe finds by analysis through synthesis the excitation that best makes
// the speech, which starts order samples early (clauses 4.2.2.4 to 4.2.2.6).
func (e *Encoder) subframe(a *filter, speech []float64, lags lagRange) (s subframe) {
	weighting := a.widened(0.85)
	h, residual := weighting.response(), a.residual(speech)
	target, _ := weighting.synthesize(&residual, e.error)

	copy(e.u[history:], residual[:]) // stands in for lags shorter than a subframe
	l := e.searchLag(&target, &h, lags)
	s.pitch = lags.index(l)
	adaptive := e.adaptive(l)
	y := adaptive.convolve(&h)
	pitchGain := min(max(bestGain(&target, &y), 0), maxPitchGain)
	for n := range target {
		target[n] -= pitchGain * y[n]
	}

	shape := pulseShape(a, l)
	response := shape.convolve(&h)
	s.pulses = searchPulses(&target, &response)
	fixed, z := s.pulses.shaped(&shape), s.pulses.shaped(&response)
	codeGain := bestGain(&target, &z)

	unit, predicted := unitEnergies(a, &adaptive, &fixed), e.energy.predicted()
	s.gains = gainBook.nearest([]float64{
		unit.pitch + math.Log2(pitchGain*pitchGain+0x1p-24) - predicted.pitch,
		unit.code + math.Log2(codeGain*codeGain+1) - predicted.code,
	}, gainUnits)
	e.energy = e.energy.next(s.gains)
	for n, u := range e.mix(&adaptive, &fixed, unit) {
		residual[n] -= u
	}
	_, e.error = weighting.synthesize(&residual, e.error)
	return s
}

// bestGain scales y closest to target.
func bestGain(target, y *vector) float64 { return target.dot(y) / (y.dot(y) + tiny) }
