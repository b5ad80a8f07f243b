package soapy

import (
	"fmt"
	"math"

	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	// defaultOffsetHz puts the oscillator between the second and third channels
	// above the carrier, and in the stop band of the rate conversion.
	defaultOffsetHz = 62_500
	// halfChannelHz covers a carrier that is somewhat off frequency.
	halfChannelHz = 18_000
	// usableShare of the rate, on each side of the oscillator, is taken to be
	// clear of the device's own filters.
	usableShare = 0.4
)

// tuner keeps one direction's oscillator beside the carrier, so that its
// leakage stays out of the channel.
type tuner struct {
	device    *device
	direction direction
	offsetHz  float64 // where the oscillator is put, above the carrier
	reachHz   float64 // the furthest that it may be left from the carrier
	hz        float64 // where it is, by the device's crystal; 0 before the first tuning
}

func newTuner(d *device, rate, offsetHz float64) (tuner, error) {
	reach := max(usableShare*rate-halfChannelHz, 0)
	if offsetHz == 0 {
		offsetHz = min(defaultOffsetHz, reach)
	}
	if math.Abs(offsetHz) > reach {
		return tuner{}, fmt.Errorf("an oscillator offset of %.0f Hz is too large for %.0f samples a second; the most is %.0f Hz", offsetHz, rate, reach)
	}
	return tuner{device: d, offsetHz: offsetHz, reachHz: reach}, nil
}

// byCrystal is what a device whose crystal runs fast takes a carrier to be.
func byCrystal(carrier tdma.Hz, ppm float64) float64 { return float64(carrier) / (1 + ppm/1e6) }

// reaches is true if the oscillator can stay where it is.
func (t *tuner) reaches(carrier tdma.Hz, ppm float64) bool {
	const leewayHz = 8000 // for corrections
	distance := math.Abs(byCrystal(carrier, ppm) - t.hz)
	return distance >= math.Abs(t.offsetHz)-leewayHz && distance <= t.reachHz+leewayHz
}

// place moves the oscillator if it must, and returns the carrier's offset from it.
func (t *tuner) place(carrier tdma.Hz, ppm float64) (offsetHz float64, err error) {
	if !t.reaches(carrier, ppm) {
		if t.hz, err = t.device.setFrequency(t.direction, byCrystal(carrier, ppm)+t.offsetHz); err != nil {
			return 0, err
		}
	}
	return byCrystal(carrier, ppm) - t.hz, nil
}
