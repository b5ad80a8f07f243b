package engine

import (
	"math"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/air"
)

const (
	meterInterval = time.Second
	// meterHold is how long the last reading stays in the state.
	meterHold = 3 * time.Second
)

// meter measures the signal of the bursts that a stack could decode. It stands
// in for each burst's decoder, since only the stack knows what a burst holds.
type meter struct {
	decoder     air.Decoder
	tried, good [3]bool // by air.Half

	sum       control.Signal
	bursts    float64
	levelDBm  float64 // of the last good burst
	nextAt    time.Duration
	reading   *control.Signal
	readingAt time.Duration
}

// Decode implements air.Decoder.
func (m *meter) Decode(channel air.Channel, half air.Half, colour air.Colour) (air.Block, bool) {
	block, ok := m.decoder.Decode(channel, half, colour)
	if channel != air.AACH && channel != air.TCHRaw && channel != air.TCHRawHalf {
		m.tried[half] = true
		m.good[half] = m.good[half] || ok && !block.Bad
	}
	return block, ok
}

// measure passes a burst to the station.
func (m *meter) measure(rx *air.Rx, station air.Station) {
	m.decoder, m.tried, m.good = rx.Decoder, [3]bool{}, [3]bool{}
	rx.Decoder = m
	station.Receive(rx)
	rx.Decoder = m.decoder

	for half, tried := range m.tried {
		if m.good[half] {
			m.sum.GoodBlocks++
		} else if tried {
			m.sum.BadBlocks++
		}
	}
	if m.good != [3]bool{} {
		m.bursts++
		m.levelDBm = rx.LevelDBm
		m.sum.LevelDBm += rx.LevelDBm
		m.sum.SNRdB += rx.SNRdB
		m.sum.OffsetHz += rx.OffsetHz
	}
}

// report gives a new reading once a second, if anything good was received.
func (m *meter) report(now time.Duration) (*control.Signal, bool) {
	if now < m.nextAt {
		return nil, false
	}
	sum, n := m.sum, m.bursts
	m.nextAt, m.sum, m.bursts = now+meterInterval, control.Signal{}, 0
	if n == 0 {
		if now-m.readingAt >= meterHold {
			m.reading = nil
		}
		return nil, false
	}
	sum.LevelDBm, sum.SNRdB, sum.OffsetHz = tenths(sum.LevelDBm/n), tenths(sum.SNRdB/n), tenths(sum.OffsetHz/n)
	m.reading, m.readingAt = &sum, now
	return m.reading, true
}

// tenths rounds for display, and keeps a noiseless signal's figures finite.
func tenths(v float64) float64 {
	if math.IsNaN(v) {
		return 0
	}
	return math.Round(min(max(v, -1e6), 1e6)*10) / 10
}
