package phy

import (
	"errors"
	"fmt"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/modem"
	"github.com/tetragate/tetragate/radio/tdma"
)

// carrier is the transmitter's state on one frequency.
type carrier struct {
	hz        tdma.Hz
	powerDBm  float64
	end       tdma.Time // of what has been written
	modulator modem.Modulator
}

// maxTrim is how much may be cut from the start of a burst that would overlap the
// last. It is the faint outer part of the first ramp symbol's pulse.
const maxTrim = 6 * tdma.Symbol

// carrier finds the state for a frequency. One whose carrier is down is reused, so
// there are never more than were up at once.
func (t *Transceiver) carrier(hz tdma.Hz) *carrier {
	var spare *carrier
	for _, c := range t.carriers {
		if c.hz == hz {
			return c
		}
		if _, open := c.modulator.Open(); !open {
			spare = c
		}
	}
	if spare == nil {
		spare = new(carrier)
		t.carriers = append(t.carriers, spare)
	}
	spare.hz = hz
	return spare
}

func (t *Transceiver) keyed() bool {
	for _, c := range t.carriers {
		if _, open := c.modulator.Open(); open {
			return true
		}
	}
	return false
}

func (t *Transceiver) send(tx *air.Tx) error {
	bits, err := t.builder.Build(tx)
	if err != nil {
		return fmt.Errorf("sending: %w", err)
	}
	if tx.Start < t.step.From-air.Slack {
		t.stats.LateBursts++
		return nil
	}
	c := t.carrier(tx.Carrier)
	if next, open := c.modulator.Open(); open && (next != tx.Start || tx.Burst == air.CUB) {
		err = t.close(c)
	}
	c.powerDBm = tx.PowerDBm
	t.sentDownlink = tx.Burst.Link() == air.Downlink
	samples, at := c.modulator.Modulate(tx, bits)
	switch written := t.write(c, samples, at); {
	case errors.Is(written, frontend.ErrLate):
		t.stats.LateBursts++
	case written != nil:
		return errors.Join(err, written)
	default:
		t.stats.BurstsSent++
		if tap := t.config.Taps.Sent; tap != nil {
			tap(tx)
		}
	}
	return err
}

// closeAbandoned ramps down where a promised burst did not come.
func (t *Transceiver) closeAbandoned() (err error) {
	for _, c := range t.carriers {
		if next, open := c.modulator.Open(); open && next < t.step.Until {
			err = errors.Join(err, t.close(c))
		}
	}
	return err
}

func (t *Transceiver) close(c *carrier) error {
	samples, at := c.modulator.Close()
	if err := t.write(c, samples, at); !errors.Is(err, frontend.ErrLate) {
		return err
	}
	return nil
}

func (t *Transceiver) write(c *carrier, samples []complex64, at tdma.Time) error {
	if overlap := c.end - at; overlap > 0 && overlap <= maxTrim {
		samples, at = samples[overlap:], c.end
	}
	if at < t.next+t.config.Latency.Receive+t.config.Latency.Transmit {
		return frontend.ErrLate
	}
	c.end = at + tdma.Time(len(samples))
	_, open := c.modulator.Open()
	err := t.out.Write(frontend.Transmission{At: at - t.bias, Carrier: c.hz, PowerDBm: c.powerDBm, Samples: samples, Last: !open})
	if err != nil {
		return fmt.Errorf("sending on %v: %w", c.hz, err)
	}
	return nil
}
