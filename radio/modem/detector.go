package modem

import (
	"math"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/internal/vector"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Candidate is a place where a burst may be.
type Candidate struct {
	Burst    air.Burst
	Start    tdma.Time // of the slot or subslot, within half a symbol
	OffsetHz float64   // within a kilohertz or two
}

// Detector is the stage that proposes bursts. The receiver checks each one, so
// false ones cost only time.
type Detector interface {
	// Scan takes the output of the matched filter, and appends each candidate by
	// a symbol after its burst's end. A break in at is a break in the signal.
	Scan(found []Candidate, filtered []complex64, at tdma.Time) []Candidate
}

// knownStep is a symbol whose phase step is fixed, as a unit vector.
type knownStep struct {
	symbol int
	step   complex64
}

// knownSteps leaves out the middle of the frequency correction field, which any
// plain carrier would match.
func knownSteps(f *burst.Format) (steps []knownStep) {
	const edgeBits = 20
	for _, field := range f.Fixed {
		for i := 0; i < len(field.Bits); i += 2 {
			if i < edgeBits || i >= len(field.Bits)-edgeBits {
				steps = append(steps, knownStep{(field.At+i)/2 + 1, eighths[burst.PhaseStep(field.Bits[i], field.Bits[i+1])&7]})
			}
		}
	}
	return steps
}

// pattern is the correlator of one burst type.
type pattern struct {
	burst     air.Burst
	filter    vector.Filter
	length    int     // samples from the slot's start to the last known symbol
	threshold float32 // of the correlation's power

	peak   complex64 // the best correlation not yet reported, or 0
	peakAt tdma.Time
}

const (
	scanChunk   = int(tdma.Subslot)
	scanHistory = int(tdma.Slot)
	scanBuffer  = scanHistory + 4*scanChunk
)

// correlator is the usual Detector. It correlates the phase steps between symbols
// with those of each burst's fixed fields. A frequency error turns every step
// alike, so it costs no correlation and is read off the result.
type correlator struct {
	patterns []pattern
	next     tdma.Time
	// steps holds the phase steps, and from scanBuffer on the same turned by -90°.
	// Between them real weights can multiply by any of the four symbols.
	steps       [2 * scanBuffer]complex64
	used        int
	recent      [symbolSamples + scanChunk]complex64
	correlation [scanChunk]complex64
}

func newCorrelator(link air.Link) *correlator {
	// Noise gives each step a power of 2/3, and passes about once in e^rarity.
	const rarity, mostNeeded = 9.5, 0.7
	c := &correlator{used: scanHistory}
	for _, f := range burst.Formats(link) {
		if f.Burst == air.DiscontinuousSB {
			continue // the continuous burst's pattern finds it
		}
		steps := knownSteps(f)
		n := float32(len(steps))
		p := pattern{burst: f.Burst, length: f.To / 2 * symbolSamples, threshold: min(rarity*2/3*n, mostNeeded*mostNeeded*n*n)}
		for _, s := range steps {
			at, weight := 2*(scanHistory-p.length+s.symbol*symbolSamples), mulConj(s.step, eighths[1])
			if math.Abs(float64(real(weight))) > 0.5 {
				p.filter.Add(at, real(weight))
			} else {
				p.filter.Add(at+2*scanBuffer, imag(weight))
			}
		}
		c.patterns = append(c.patterns, p)
	}
	return c
}

func (c *correlator) Scan(found []Candidate, filtered []complex64, at tdma.Time) []Candidate {
	if at != c.next {
		clear(c.steps[:])
		clear(c.recent[:symbolSamples])
	}
	for len(filtered) > 0 {
		n := min(len(filtered), scanChunk)
		c.differentiate(filtered[:n])
		for i := range c.patterns {
			p := &c.patterns[i]
			p.filter.Apply(vector.Floats(c.correlation[:n]), vector.Floats(c.steps[c.used-n-scanHistory:]))
			found = p.pick(found, c.correlation[:n], at)
		}
		filtered, at = filtered[n:], at+tdma.Time(n)
	}
	c.next = at
	return found
}

// limitedStep is the phase step from b to a, with a size of 1 if they are equally
// strong and less if not. So levels do not matter.
func limitedStep(a, b complex64) complex64 {
	ar, ai, br, bi := real(a), imag(a), real(b), imag(b)
	gain := 2 / (ar*ar + ai*ai + br*br + bi*bi + tiny)
	return complex((ar*br+ai*bi)*gain, (ai*br-ar*bi)*gain)
}

// differentiate appends the phase steps.
func (c *correlator) differentiate(filtered []complex64) {
	if c.used+len(filtered) > scanBuffer {
		copy(c.steps[:], c.steps[c.used-scanHistory:c.used])
		copy(c.steps[scanBuffer:], c.steps[scanBuffer+c.used-scanHistory:scanBuffer+c.used])
		c.used = scanHistory
	}
	n := copy(c.recent[symbolSamples:], filtered)
	steps, turned, earlier := c.steps[c.used:][:len(filtered)], c.steps[scanBuffer+c.used:][:len(filtered)], c.recent[:len(filtered)]
	for i, v := range filtered {
		step := limitedStep(v, earlier[i])
		steps[i], turned[i] = step, complex(imag(step), -real(step))
	}
	copy(c.recent[:symbolSamples], c.recent[n:])
	c.used += n
}

// pick appends the peaks of a correlation whose first value has the time at.
func (p *pattern) pick(found []Candidate, correlation []complex64, at tdma.Time) []Candidate {
	for i, v := range correlation {
		if power(v) < p.threshold {
			continue
		}
		found = p.report(found, at+tdma.Time(i))
		if power(v) > power(p.peak) {
			p.peak, p.peakAt = v, at+tdma.Time(i)
		}
	}
	return p.report(found, at+tdma.Time(len(correlation)))
}

// report gives up the peak once nothing close after it can be higher.
func (p *pattern) report(found []Candidate, now tdma.Time) []Candidate {
	const maxOffsetHz = 6500
	if p.peak == 0 || now-p.peakAt < tdma.Symbol {
		return found
	}
	offsetHz := angle(mulConj(p.peak, eighths[1])) / (2 * math.Pi) * symbolRate
	p.peak = 0
	if math.Abs(offsetHz) > maxOffsetHz {
		return found
	}
	return append(found, Candidate{Burst: p.burst, Start: p.peakAt - tdma.Time(p.length), OffsetHz: offsetHz})
}
