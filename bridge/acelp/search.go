package acelp

import "math"

// tiny keeps silence from dividing by zero.
const tiny = 1e-12

// openLoopLag estimates the frame's pitch from every second sample. It favours
// the shorter of three octaves, so as not to take a multiple of the period.
func openLoopLag(weighted *[maxLag + FrameSamples]float64) int {
	correlate := func(a, b int) (sum float64) {
		for n := maxLag; n < len(weighted); n += 2 {
			sum += weighted[n-a] * weighted[n-b]
		}
		return sum
	}
	best, bestScore := 0, math.Inf(-1)
	for _, octave := range [3][2]int{{80, maxLag - 1}, {40, 79}, {minLag, 39}} {
		winner, most := 0, math.Inf(-1)
		for k := octave[0]; k <= octave[1]; k++ {
			if c := correlate(0, k); c > most {
				winner, most = k, c
			}
		}
		if score := most / math.Sqrt(correlate(winner, winner)+tiny); score > 0.85*bestScore {
			best, bestScore = winner, score
		}
	}
	return best
}

// lagRange is the whole lags that a subframe chooses from.
type lagRange struct {
	lowest, count int
	first         bool // subframe
}

func (r lagRange) index(l lag) int {
	if r.first {
		return l.firstIndex()
	}
	return l.laterIndex(r.lowest)
}

// margin is the lags beyond a range that interpolation needs.
const margin = 4

// searchLag finds the lag at which the past, through h, is most like target.
func (x *excitation) searchLag(target, h *vector, r lagRange) lag {
	score := x.scoreLags(target, h, r)
	at := margin
	for i := margin; i < margin+r.count; i++ {
		if score[i] > score[at] {
			at = i
		}
	}
	whole := r.lowest + at - margin
	best, bestScore := lag{whole: whole}, score[at]
	if r.first && whole >= firstWholeOnly {
		return best
	}
	for _, step := range [4]lag{{0, 1}, {0, -1}, {1, -1}, {-1, 1}} {
		sum := 0.0
		for i, tap := range &correlationTaps {
			sum += tap / q15 * score[at+step.whole+step.thirds*(i-3)]
		}
		if sum > bestScore {
			best, bestScore = lag{whole + step.whole, step.thirds}, sum
		}
	}
	return best
}

// scoreLags is the normalized correlation at each lag of r and its margins.
func (x *excitation) scoreLags(target, h *vector, r lagRange) (score [laterLags + 2*margin]float64) {
	start := history - (r.lowest - margin)
	y := (*vector)(x.u[start:]).convolve(h)
	for i := range r.count + 2*margin {
		score[i] = target.dot(&y) / math.Sqrt(y.dot(&y)+tiny)
		earlier := x.u[start-i-1] // one more sample of lag shifts y and adds this
		for n := len(y) - 1; n > 0; n-- {
			y[n] = y[n-1] + earlier*h[n]
		}
		y[0] = earlier * h[0]
	}
	return score
}

// places is the pulse positions of one shift, halved; the last two lie beyond
// the subframe. Pulse 1 takes any within it, and pulse k+1 every fourth from k.
const places = 32

// pulseSearch holds what makes a candidate cost a few additions.
type pulseSearch struct {
	match   [places]float64         // of the response at each place with the target
	overlap [places][places]float64 // of the responses at two places

	best                pulses
	bestMatch, bestNorm float64
	shift               int
}

// searchPulses finds the pulses whose responses add up most like target.
func searchPulses(target, response *vector) pulses {
	s := pulseSearch{bestNorm: 1}
	for s.shift = range 2 {
		s.prepare(target, response)
		s.search()
	}
	s.best.negative = s.bestMatch < 0
	return s.best
}

func (s *pulseSearch) prepare(target, h *vector) {
	const inside = subframeSamples / 2
	for p := range inside {
		s.match[p] = dot(target[2*p+s.shift:], h[:])
	}
	for apart := range inside {
		sum, n := 0.0, 0
		for late := inside - 1; late >= apart; late-- {
			for ; n < subframeSamples-2*late-s.shift; n++ {
				sum += h[n] * h[n+2*apart]
			}
			s.overlap[late][late-apart], s.overlap[late-apart][late] = sum, sum
		}
	}
}

// promising is the share of the best possible match that the first pulses must
// reach for the rest to be tried.
const promising = 0.4

// thresholds are the matches that two and three pulses must exceed.
func (s *pulseSearch) thresholds() (two, three float64) {
	var high, low [3]float64
	for p, m := range &s.match {
		high[0], low[0] = max(high[0], firstPulse*m), min(low[0], firstPulse*m)
		if k := p % 4; k == 1 || k == 2 {
			high[k], low[k] = max(high[k], m), min(low[k], m)
		}
	}
	up, down := high[0]-low[1], high[1]-low[0]
	return promising * max(up, down), promising * max(up+high[2], down-low[2])
}

func (s *pulseSearch) search() {
	two, three := s.thresholds()
	for p1 := range subframeSamples / 2 {
		o1 := &s.overlap[p1]
		for p2 := 1; p2 < places; p2 += 4 {
			match2 := firstPulse*s.match[p1] - s.match[p2]
			if math.Abs(match2) <= two {
				continue
			}
			o2 := &s.overlap[p2]
			norm2 := firstPulse*(firstPulse*o1[p1]-2*o1[p2]) + o2[p2]
			for p3 := 2; p3 < places; p3 += 4 {
				if match3 := match2 + s.match[p3]; math.Abs(match3) > three {
					s.lastPulse(p1, p2, p3, match3, norm2+s.overlap[p3][p3]+2*(firstPulse*o1[p3]-o2[p3]))
				}
			}
		}
	}
}

func (s *pulseSearch) lastPulse(p1, p2, p3 int, match3, norm3 float64) {
	o1, o2, o3 := &s.overlap[p1], &s.overlap[p2], &s.overlap[p3]
	for p4 := 3; p4 < places; p4 += 4 {
		match := match3 - s.match[p4]
		norm := norm3 + s.overlap[p4][p4] - 2*(firstPulse*o1[p4]-o2[p4]+o3[p4])
		if match*match*s.bestNorm > s.bestMatch*s.bestMatch*norm {
			s.bestMatch, s.bestNorm = match, norm
			s.best = pulses{index: [4]int{p1, p2 / 4, p3 / 4, p4 / 4}, shift: s.shift}
		}
	}
}
