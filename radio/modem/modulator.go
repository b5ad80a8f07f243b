package modem

import (
	"math"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/internal/vector"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Power ramps are extra symbols of lower amplitude. They pass through the same
// filter as the rest, so switching spreads no power into other channels.
var rampUp = [...]float32{0.35, 0.8, 1} // the last is the phase reference, SN0

const rampDown = 0.5

// Lead is the furthest that a burst's samples begin before its slot. Only downlink
// bursts and those that follow another without a break begin before it at all.
const Lead = tdma.Time((startSymbols+len(rampUp)-1)*symbolSamples + pulseReach)

// A continuous downlink opens and closes with the parts of training sequence 3
// that a neighbouring burst would have sent (clause 9.4.5.1).
const startSymbols, stopSymbols = 5, 6

// shapers make each of a symbol period's four samples from the symbols around it.
var shapers = func() (filters [symbolSamples]vector.Filter) {
	for phase := range filters {
		for m := range 2*pulseSymbols + 1 {
			if at := phase + pulseReach - m*symbolSamples; at <= pulseReach {
				filters[phase].Add(2*m, float32(symbolSamples)*pulseAt(at))
			}
		}
	}
	return filters
}()

// Modulator turns the bursts of one carrier into samples with an RMS of 1. The
// zero value is ready. Samples are valid until the next call.
type Modulator struct {
	open    bool        // the carrier is up, and next is the coming slot
	next    tdma.Time   // where that slot should start
	at      tdma.Time   // the time of the first sample not yet returned
	point   int         // the last symbol, in eighths of a turn
	phase   float64     // of the frequency offset
	step    float64     // its growth with each sample
	symbols []complex64 // the last 2×pulseSymbols that were shaped, then new ones
	plane   []complex64
	samples []complex64
}

// Open tells whether the last burst left the carrier up, and when the burst that
// it waits for should start.
func (m *Modulator) Open() (next tdma.Time, open bool) { return m.next, m.open }

// Modulate sends a slot's bits from burst.Builder, and returns the samples and
// the time of the first. If tx continues, the last few are held back for the next
// call, or for Close. A burst that follows an open one joins it where that left
// off, whatever its Start.
func (m *Modulator) Modulate(tx *air.Tx, slot bitfield.Bits) (samples []complex64, at tdma.Time) {
	f := burst.FormatOf(tx.Burst)
	from, continuous := 0, f.To == burst.SlotBits
	if !m.open {
		from = f.From
		before := from / 2
		m.begin()
		if continuous {
			m.add(slot[burst.SlotBits-2*startSymbols:])
			before -= startSymbols
		}
		m.next = tx.Start
		m.at = tx.Start + tdma.Time((before-len(rampUp)+1)*symbolSamples-pulseReach)
	}
	m.step = 2 * math.Pi * tx.OffsetHz / tdma.SampleRate
	if m.open = tx.Continues && tx.Burst != air.CUB; m.open {
		m.add(slot[from:])
		m.next += tdma.Slot
		return m.shape()
	}
	m.add(slot[from:f.To])
	if continuous {
		m.add(slot[:2*stopSymbols])
	}
	return m.Close()
}

// Close ramps the carrier down and returns the last samples.
func (m *Modulator) Close() (samples []complex64, at tdma.Time) {
	m.open = false
	m.symbols = append(m.symbols, scale(eighths[(m.point+1)&7], rampDown))
	m.addSilence(2*pulseSymbols - 1)
	return m.shape()
}

func (m *Modulator) begin() {
	m.symbols, m.point = m.symbols[:0], 0
	m.addSilence(2 * pulseSymbols)
	for i, amplitude := range rampUp {
		m.symbols = append(m.symbols, scale(eighths[(len(rampUp)-1-i)%2], amplitude))
	}
}

func (m *Modulator) addSilence(symbols int) {
	for range symbols {
		m.symbols = append(m.symbols, 0)
	}
}

func (m *Modulator) add(bits bitfield.Bits) {
	for i := 0; i+1 < len(bits); i += 2 {
		m.point = (m.point + burst.PhaseStep(bits[i], bits[i+1])) & 7
		m.symbols = append(m.symbols, eighths[m.point])
	}
}

// shape makes four samples for each new symbol. They lag it by pulseReach.
func (m *Modulator) shape() (samples []complex64, at tdma.Time) {
	n := len(m.symbols) - 2*pulseSymbols
	m.plane, m.samples = resize(m.plane, n), resize(m.samples, n*symbolSamples)
	for phase := range shapers {
		shapers[phase].Apply(vector.Floats(m.plane), vector.Floats(m.symbols))
		for i, v := range m.plane {
			m.samples[i*symbolSamples+phase] = v
		}
	}
	m.symbols = append(m.symbols[:0], m.symbols[n:]...)
	if m.step != 0 || m.phase != 0 {
		rotate(m.samples, m.samples, m.phase, m.step)
		m.phase = math.Mod(m.phase+m.step*float64(len(m.samples)), 2*math.Pi)
	}
	at = m.at
	m.at += tdma.Time(len(m.samples))
	return m.samples, at
}

func resize(s []complex64, n int) []complex64 {
	if cap(s) < n {
		return make([]complex64, n, 2*n)
	}
	return s[:n]
}

// ModulateBits sends any bits as one unbroken carrier. Symbol n, counted from 1,
// peaks at sample 4n, so a slot that starts at bit b starts at sample 2b. The
// ramp down follows the last symbol.
func ModulateBits(bits bitfield.Bits) []complex64 {
	var m Modulator
	m.begin()
	m.add(bits)
	samples, _ := m.Close()
	return samples[(len(rampUp)-1)*symbolSamples+pulseReach:]
}
