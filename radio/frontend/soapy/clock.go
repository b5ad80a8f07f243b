package soapy

import (
	"math"

	"github.com/tetragate/tetragate/radio/frontend"
)

const (
	// maxSlip is the largest step of the timestamp, in samples, that is taken
	// for a fault of the counter. Drivers lose whole packets, never so few.
	maxSlip = 8
	// maxGapSeconds is the largest step that is taken for lost samples.
	maxGapSeconds = 5
)

// clock numbers the device's samples from 0, and ties those numbers to the
// driver's timestamps. The tie is renewed by every timestamp, so that bursts
// follow the device's counter whatever it does.
type clock struct {
	rate     float64
	next     int64 // the number of the next sample to be received
	tied     bool
	anchor   int64 // a sample's number
	anchorNs int64 // and its timestamp
}

// observe takes the timestamp of the next sample, and returns true if samples
// were lost before it.
func (c *clock) observe(timeNs int64, counters *frontend.Counters) (gap bool) {
	step := math.Round(float64(timeNs-c.anchorNs)*c.rate/1e9) - float64(c.next-c.anchor)
	switch {
	case !c.tied || step == 0:
	case math.Abs(step) <= maxSlip:
		counters.Slips++
	case step < 0 || step > maxGapSeconds*c.rate:
		counters.Jumps++
	default:
		counters.Gaps++
		counters.LostSamples += uint64(step)
		c.next += int64(step)
		gap = true
	}
	c.tied, c.anchor, c.anchorNs = true, c.next, timeNs
	return gap
}

// timestamp is the driver's time for a sample.
func (c *clock) timestamp(sample int64) int64 {
	return c.anchorNs + int64(math.Round(float64(sample-c.anchor)*1e9/c.rate))
}
