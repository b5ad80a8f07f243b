package iqfile

import (
	"errors"
	"io"
	"math"
	"sync/atomic"

	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/tdma"
)

// player is a recording as a radio.
type player struct {
	reader    *Reader
	converter *resample.Converter
	input     []complex64
	output    []complex64
	taken     int
	now       tdma.Time
	err       error

	carrier  atomic.Int64  // as tuned
	ppm      atomic.Uint64 // the bits of a float64
	offsetHz float64
}

// NewRadio plays a recording as fast as it is read, at the modem's rate, with
// time 0 at its first sample and full scale as 0 dBm. The radio hears the
// recording whatever it is tuned to, and what it sends goes nowhere. Closing it
// closes the reader.
func NewRadio(reader *Reader) frontend.Radio {
	p := &player{reader: reader, input: make([]complex64, 4096)}
	p.converter, p.err = resample.Down(reader.info.Rate)
	return p
}

func (p *player) Read(samples []complex64) (int, tdma.Time, error) {
	for p.taken == len(p.output) {
		if p.err != nil {
			return 0, p.now, p.err
		}
		p.refill()
	}
	n := copy(samples, p.output[p.taken:])
	p.taken += n
	p.now += tdma.Time(n)
	return n, p.now - tdma.Time(n), nil
}

func (p *player) refill() {
	// A fast crystal puts the carrier below the centre of the recording.
	offsetHz := p.reader.options.OffsetHz - float64(p.carrier.Load())*math.Float64frombits(p.ppm.Load())/1e6
	if offsetHz != p.offsetHz {
		p.offsetHz = offsetHz
		p.converter.SetOffset(offsetHz)
	}
	var n int
	n, p.err = p.reader.Read(p.input)
	p.output, p.taken = p.converter.Convert(p.output[:0], p.input[:n]), 0
	if errors.Is(p.err, io.EOF) {
		p.output = p.converter.Flush(p.output)
	}
}

func (p *player) Tune(carrier tdma.Hz) error {
	p.carrier.Store(int64(carrier))
	return nil
}

func (p *player) Correct(ppm float64) error {
	p.ppm.Store(math.Float64bits(ppm))
	return nil
}

func (p *player) Write(frontend.Transmission) error { return nil }
func (p *player) Unkey() error                      { return nil }
func (p *player) Latency() frontend.Latency         { return frontend.Latency{} }
func (p *player) Close() error                      { return p.reader.Close() }
