// Package frontend defines the Radio interface: timestamped IQ samples at the
// modem's rate, to and from hardware, a socket, a file or the simulated air.
package frontend

import (
	"errors"

	"github.com/tetragate/tetragate/radio/tdma"
)

// ErrLate is returned by Write for samples whose time has passed.
var ErrLate = errors.New("the burst is too late to send")

// Radio is one full-duplex radio. Samples run at tdma.SampleRate with the
// carrier at 0 Hz. Timestamps count samples of the radio's own clock, at the
// antenna, and never go back.
//
// One goroutine may call Read while another calls the other methods.
type Radio interface {
	// Read waits for samples and returns how many it stored, with the time of
	// the first. A gap between reads is lost samples. The squared magnitude of
	// a sample is its power in milliwatts. The end of the input is io.EOF.
	Read(samples []complex64) (n int, at tdma.Time, err error)
	// Write queues samples without waiting, and keeps no reference to them.
	Write(tx Transmission) error
	// Tune sets the receiver's carrier.
	Tune(carrier tdma.Hz) error
	// Correct sets the error of the radio's crystal, positive when it runs
	// fast. It replaces the last value, and moves receiver and transmitter.
	Correct(ppm float64) error
	// Unkey drops whatever is queued and stops the transmitter.
	Unkey() error
	// Latency tells how far ahead a station must plan.
	Latency() Latency
	Close() error
}

// Transmission is a run of samples to send.
type Transmission struct {
	At       tdma.Time
	Carrier  tdma.Hz
	PowerDBm float64     // of samples with an RMS of 1
	Samples  []complex64 // ramps included
	Last     bool        // the transmitter may unkey after these
}

// Latency is the delay between antenna and software.
type Latency struct {
	Receive  tdma.Time // from the antenna until Read returns the sample
	Transmit tdma.Time // how long before its time a sample must be written
}
