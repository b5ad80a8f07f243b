package modem

import (
	"math"

	"github.com/tetragate/tetragate/radio/tdma"
)

// grid is the slot timing and frequency of a sender that was heard lately. Its
// slots are examined whether or not the detector proposes them, and need less
// evidence, which keeps bursts coming through fades.
type grid struct {
	alive    bool
	start    tdma.Time // of the last burst heard
	fraction float64
	offsetHz float64
	noise    float32   // the power of the noise under it
	next     tdma.Time // the first slot not yet proposed
}

const (
	maxGrids  = 4
	gridLife  = 2 * tdma.Multiframe
	gridSlack = 2.5 // samples
)

type grids struct {
	period tdma.Time
	all    [maxGrids]grid
}

// match finds the grid on which a burst starts, or nil.
func (gs *grids) match(start tdma.Time, fraction float64) *grid {
	for i := range gs.all {
		g := &gs.all[i]
		if g.alive && math.Abs(math.Remainder(float64(start-g.start)+fraction-g.fraction, float64(gs.period))) < gridSlack {
			return g
		}
	}
	return nil
}

// beside tells whether a slot of a known sender starts soon after start, but by more
// than the symbol or two that a recording may slip.
func (gs *grids) beside(start tdma.Time) bool {
	for i := range gs.all {
		g := &gs.all[i]
		if lead := ((g.start-start)%gs.period + gs.period) % gs.period; g.alive && lead > 2*tdma.Symbol && lead < gs.period/2 {
			return true
		}
	}
	return false
}

// spare is an unused grid, or else the one heard longest ago.
func (gs *grids) spare() *grid {
	oldest := &gs.all[0]
	for i := range gs.all {
		if g := &gs.all[i]; !g.alive || oldest.alive && g.start < oldest.start {
			oldest = g
		}
	}
	return oldest
}

// anchor moves g to a burst.
func (gs *grids) anchor(g *grid, b *Burst, noise float32) {
	next := b.Start + gs.period
	for g.alive && next < g.next-gs.period/2 {
		next += gs.period
	}
	*g = grid{alive: true, start: b.Start, fraction: b.Fraction, offsetHz: b.OffsetHz, noise: noise, next: next}
}
