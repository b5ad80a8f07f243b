package ether

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
)

// shape is the make-up of a burst type (EN 300 392-2 clause 9.4.4 and 9.4.5).
type shape struct {
	on, off tdma.Time // the modulated part
	// places lists the channels allowed in each block.
	places [][]air.Channel
	// reported is the type that a receiver takes it for.
	reported air.Burst
}

var shapes = func() map[air.Burst]*shape {
	var (
		aach     = []air.Channel{air.AACH}
		whole    = []air.Channel{air.SCHF, air.TCHS, air.TCHRaw}
		stolen   = []air.Channel{air.STCH}
		behind   = []air.Channel{air.STCH, air.TCHSHalf, air.TCHRawHalf}
		downHalf = []air.Channel{air.SCHHD, air.BNCH}
		sync     = [][]air.Channel{aach, {air.BSCH}, downHalf}
		oneBlock = [][]air.Channel{aach, whole}
		twoBlock = [][]air.Channel{aach, slices.Concat(downHalf, stolen), slices.Concat(downHalf, behind)}
	)
	return map[air.Burst]*shape{
		air.DSB:               {68, 1008, [][]air.Channel{{air.SCHS}, {air.SCHH}}, air.DSB},
		air.DNB1:              {68, 1008, [][]air.Channel{whole}, air.DNB1},
		air.DNB2:              {68, 1008, [][]air.Channel{stolen, behind}, air.DNB2},
		air.SB:                {0, 1020, sync, air.SB},
		air.NDB1:              {0, 1020, oneBlock, air.NDB1},
		air.NDB2:              {0, 1020, twoBlock, air.NDB2},
		air.DiscontinuousSB:   {20, 1004, sync, air.SB},
		air.DiscontinuousNDB1: {20, 1004, oneBlock, air.NDB1},
		air.DiscontinuousNDB2: {20, 1004, twoBlock, air.NDB2},
		air.NUB1:              {68, 992, [][]air.Channel{whole}, air.NUB1},
		air.NUB2:              {68, 992, [][]air.Channel{stolen, behind}, air.NUB2},
		air.CUB:               {68, 480, [][]air.Channel{{air.SCHHU}}, air.CUB},
	}
}()

// checked is a station held to the air.Station contract. It passes on only the
// bursts that keep it, and shows them to the taps.
type checked struct {
	air.Station
	node    *Node
	latest  []*flight // the last on each carrier
	flights []*flight // of this step
	passed  []air.Tx
}

func (c *checked) Advance(step air.Step) []air.Tx {
	c.flights, c.passed = c.flights[:0], c.passed[:0]
	for _, tx := range c.Station.Advance(step) {
		if err := errors.Join(checkBlocks(tx), checkTime(tx, step), c.checkOverlap(tx)); err != nil {
			c.node.world.violate(c.node, err)
			continue
		}
		f := c.node.newFlight(tx)
		c.latest = append(slices.DeleteFunc(c.latest, func(old *flight) bool { return old.tx.Carrier == tx.Carrier }), f)
		c.flights, c.passed = append(c.flights, f), append(c.passed, tx)
		c.node.world.awaitStart(f)
	}
	return c.passed
}

func checkBlocks(tx air.Tx) error {
	s := shapes[tx.Burst]
	switch {
	case s == nil:
		return fmt.Errorf("%d is no burst type", tx.Burst)
	case tx.Carrier <= 0:
		return fmt.Errorf("%v has no carrier", tx.Burst)
	case len(tx.Blocks) != len(s.places):
		return fmt.Errorf("%v has %d blocks, not %d", tx.Burst, len(tx.Blocks), len(s.places))
	}
	for i, block := range tx.Blocks {
		switch {
		case !slices.Contains(s.places[i], block.Channel):
			return fmt.Errorf("block %d of %v must be one of %v", i+1, tx.Burst, s.places[i])
		case len(block.Bits) != block.Channel.Bits():
			return fmt.Errorf("%v in %v has %d bits, not %d", block.Channel, tx.Burst, len(block.Bits), block.Channel.Bits())
		case slices.Max(block.Bits) > 1:
			return fmt.Errorf("%v in %v holds a bit that is neither 0 nor 1", block.Channel, tx.Burst)
		}
	}
	return nil
}

func checkTime(tx air.Tx, step air.Step) error {
	switch {
	case tx.Start < step.From-air.Slack:
		return fmt.Errorf("a burst is late: it starts %d samples before the step's From", step.From-tx.Start)
	case tx.Start >= step.Until+air.Slack:
		return fmt.Errorf("a burst is early: it starts %d samples after the step's Until", tx.Start-step.Until)
	}
	return nil
}

// checkOverlap lets a base station, and nothing else, send on several carriers
// at once.
func (c *checked) checkOverlap(tx air.Tx) error {
	s := shapes[tx.Burst]
	if s == nil {
		return nil
	}
	for _, last := range c.latest {
		if last.cutAt < last.off || tx.Burst.Link() == air.Downlink && last.tx.Carrier != tx.Carrier {
			continue
		}
		if overlap := last.tx.Start + shapes[last.tx.Burst].off - (tx.Start + s.on); overlap > air.Slack {
			return fmt.Errorf("%v overlaps the %v before it by %d samples", tx.Burst, last.tx.Burst, overlap)
		}
	}
	return nil
}

func (n *Node) newFlight(tx air.Tx) *flight {
	tx.Blocks = slices.Clone(tx.Blocks)
	for i := range tx.Blocks {
		tx.Blocks[i].Bits = slices.Clone(tx.Blocks[i].Bits)
	}
	s, start := shapes[tx.Burst], n.worldTime(float64(tx.Start))
	return &flight{
		from: n, tx: tx, shape: s, start: start, on: start + float64(s.on), off: start + float64(s.off), cutAt: math.Inf(1),
		trueHz: n.trueHz(tx.Carrier) + tx.OffsetHz, powerMW: fromDB(tx.PowerDBm),
	}
}
