// Package emission measures transmitted samples as EN 300 392-2 clauses 6.4.2
// and 6.6.1 prescribe. Its filter shares no code with the modem or the rate
// conversion, which it is there to check.
package emission

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	symbolRate = 18_000
	rollOff    = 0.35
	// reach is how many symbols each way the measuring filter takes in. It is
	// long so that its own leakage stays well below what it measures.
	reach = 40
	// looks is how many times a symbol the filter is read.
	looks = 4
	// rampSymbols covers the periods t1 and t3 of table 6.8, and a little more.
	rampSymbols = 20
	// channels is how many are measured on each side of the carrier.
	channels = 3
)

// Report holds the worst figures of the bursts measured.
type Report struct {
	// RMSVectorError and PeakVectorError are fractions of the symbol's size, in
	// the worst burst (clause 6.6.1.2).
	RMSVectorError, PeakVectorError float64
	// AdjacentDBc is the mean power 25, 50 and 75 kHz away, on the worse side,
	// during the useful part of the bursts (clause 6.4.2.2.1).
	AdjacentDBc [channels]float64
	// TransientDBc is the peak power 25 kHz away during the ramps (clause 6.4.2.2.2).
	TransientDBc float64
}

// Capture is one burst at a device's rate, with silence implied around it.
type Capture struct {
	Samples   []complex64
	Rate      float64
	CarrierHz float64 // from the centre of the samples' band
	// ReferenceSeconds is when symbol SN0 is due, after the first sample. The
	// meter searches for neither timing nor frequency, so errors in them count.
	ReferenceSeconds float64
	Symbols          int // SNmax
}

// Meter gathers measurements. The zero value is ready.
type Meter struct {
	report    Report
	power     [2*channels + 1]float64 // summed over the useful parts
	transient float64                 // over the carrier's power
}

// Add measures one burst.
func (m *Meter) Add(c Capture) {
	shifted := c.shiftChannels()
	var symbols []complex128
	var carrier, peak float64
	for look := -rampSymbols * looks; look <= (c.Symbols+rampSymbols)*looks; look++ {
		z := filter(shifted, (c.ReferenceSeconds+float64(look)/(looks*symbolRate))*c.Rate, c.Rate/symbolRate)
		if look < 0 || look > c.Symbols*looks {
			peak = max(peak, power(z[channels-1]), power(z[channels+1]))
			continue
		}
		for i := range z {
			m.power[i] += power(z[i])
		}
		carrier += power(z[channels]) / float64(c.Symbols*looks+1)
		if look > 0 && look%looks == 0 {
			symbols = append(symbols, z[channels])
		}
	}
	m.transient = max(m.transient, peak/carrier)
	rms, worst := vectorError(symbols)
	m.report.RMSVectorError, m.report.PeakVectorError = max(m.report.RMSVectorError, rms), max(m.report.PeakVectorError, worst)
}

// Report gives the figures so far.
func (m *Meter) Report() Report {
	report := m.report
	for i := range report.AdjacentDBc {
		report.AdjacentDBc[i] = 10 * math.Log10(max(m.power[channels-1-i], m.power[channels+1+i])/m.power[channels])
	}
	report.TransientDBc = 10 * math.Log10(m.transient)
	return report
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// spread is one value for each channel, the lowest first.
type spread [2*channels + 1]complex128

// shiftChannels brings each channel to 0 Hz.
func (c Capture) shiftChannels() []spread {
	shifted := make([]spread, len(c.Samples))
	for n, sample := range c.Samples {
		for i := range shifted[n] {
			hz := c.CarrierHz + float64(i-channels)*float64(tdma.Raster)
			shifted[n][i] = complex128(sample) * cmplx.Rect(1, -2*math.Pi*hz*float64(n)/c.Rate)
		}
	}
	return shifted
}

// filter is the output of the ideal receive filter at an instant, in samples.
func filter(shifted []spread, at, samplesPerSymbol float64) (z spread) {
	first, last := int(math.Ceil(at-reach*samplesPerSymbol)), int(at+reach*samplesPerSymbol)
	for n := max(first, 0); n <= min(last, len(shifted)-1); n++ {
		tap, samples := pulse((float64(n)-at)/samplesPerSymbol), &shifted[n]
		for i := range z {
			z[i] += complex(real(samples[i])*tap, imag(samples[i])*tap)
		}
	}
	return z
}

// pulseSteps is how finely a symbol of the pulse is tabulated.
const pulseSteps = 512

var pulseTable = sync.OnceValue(func() []float64 {
	table := make([]float64, reach*pulseSteps+2)
	for i := range table {
		// The nudge steps past the formula's removable singularities.
		t := float64(i)/pulseSteps + 1e-7
		table[i] = (math.Sin(math.Pi*t*(1-rollOff)) + 4*rollOff*t*math.Cos(math.Pi*t*(1+rollOff))) / (math.Pi * t * (1 - 16*rollOff*rollOff*t*t))
		if outer := 2*t/reach - 1; outer > 0 {
			table[i] *= (1 + math.Cos(math.Pi*outer)) / 2
		}
	}
	return table
})

// pulse is the square root raised cosine of clause 5.5, at a time in symbols.
func pulse(symbols float64) float64 {
	table, place := pulseTable(), math.Abs(symbols)*pulseSteps
	i := int(place)
	return table[i] + (place-float64(i))*(table[i+1]-table[i])
}

// vectorError fits the gain and phase C1 to the nearest symbols. It leaves the
// residual carrier C0 in the error, where the standard would remove it.
func vectorError(z []complex128) (rms, peak float64) {
	// Turned back by π/4 a symbol, every symbol lies on one of four axes.
	var fourth, gain complex128
	for k := range z {
		z[k] *= cmplx.Rect(1, -math.Pi/4*float64(k))
		fourth += z[k] * z[k] * z[k] * z[k]
	}
	axis := cmplx.Phase(fourth) / 4
	for k := range z {
		z[k] *= cmplx.Rect(1, -math.Round((cmplx.Phase(z[k])-axis)/(math.Pi/2))*math.Pi/2)
		gain += z[k] / complex(float64(len(z)), 0)
	}
	for _, symbol := range z {
		miss := cmplx.Abs(symbol/gain - 1)
		rms, peak = rms+miss*miss/float64(len(z)), max(peak, miss)
	}
	return math.Sqrt(rms), peak
}
