// Package tdma holds air time and carrier numbers (EN 300 392-2 clauses 9.3
// and 21.4.4.1).
package tdma

import (
	"fmt"
	"time"
)

// SampleRate is the rate of the modem and of the clock: four samples a symbol.
const SampleRate = 72000

// Time is an instant or a length, in samples of one radio's own clock. Times
// of two radios cannot be compared: their origins and crystals differ.
type Time int64

// Lengths of air time.
const (
	Symbol     Time = 4
	Subslot    Time = 510
	Slot       Time = 1020
	Frame           = SlotsPerFrame * Slot
	Multiframe      = FramesPerMultiframe * Frame
	Second     Time = SampleRate
)

// The frame structure.
const (
	SlotsPerFrame            = 4
	FramesPerMultiframe      = 18
	MultiframesPerHyperframe = 60
	slotsPerMultiframe       = SlotsPerFrame * FramesPerMultiframe
)

// FromDuration converts d to samples, rounding towards zero.
func FromDuration(d time.Duration) Time {
	return Time(d/time.Second)*Second + Time(d%time.Second*SampleRate/time.Second)
}

// Duration converts t to a nominal duration.
func (t Time) Duration() time.Duration {
	return time.Duration(t/Second)*time.Second + time.Duration(t%Second)*time.Second/SampleRate
}

// Seconds converts t to nominal seconds.
func (t Time) Seconds() float64 { return float64(t) / SampleRate }

// Position counts slots from multiframe 1, frame 1, slot 1. It does not wrap,
// so positions subtract and compare; only the numbers derived from it do.
type Position int64

// At is the first position with these numbers, each counted from 1.
func At(multiframe, frame, slot int) Position {
	return Position((multiframe-1)*slotsPerMultiframe + (frame-1)*SlotsPerFrame + slot - 1)
}

// Slot is the timeslot number, 1 to 4.
func (p Position) Slot() int { return p.within(SlotsPerFrame) + 1 }

// Frame is the frame number, 1 to 18.
func (p Position) Frame() int { return p.within(slotsPerMultiframe)/SlotsPerFrame + 1 }

// Multiframe is the multiframe number, 1 to 60.
func (p Position) Multiframe() int {
	return p.within(slotsPerMultiframe*MultiframesPerHyperframe)/slotsPerMultiframe + 1
}

func (p Position) String() string {
	return fmt.Sprintf("%d/%d/%d", p.Multiframe(), p.Frame(), p.Slot())
}

func (p Position) within(period Position) int { return int((p%period + period) % period) }

// Grid ties slot positions to a radio's clock: Position starts at Start.
// Moving the anchor to each burst received follows a drifting transmitter.
type Grid struct {
	Position Position
	Start    Time
}

// StartOf is the time at which slot p starts.
func (g Grid) StartOf(p Position) Time { return g.Start + Time(p-g.Position)*Slot }

// Containing is the slot in progress at t.
func (g Grid) Containing(t Time) Position {
	elapsed := t - g.Start
	if elapsed < 0 {
		elapsed -= Slot - 1
	}
	return g.Position + Position(elapsed/Slot)
}

// Nearest is the slot whose start is closest to t.
func (g Grid) Nearest(t Time) Position { return g.Containing(t + Slot/2) }
