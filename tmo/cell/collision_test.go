package cell_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
)

// caller sends control bursts that no cell can read, in half of the subslots.
type caller struct {
	random *rand.Rand
	uplink tdma.Hz
	next   tdma.Time
}

func (c *caller) Tuning() air.Tuning { return air.Tuning{Carrier: c.uplink, Link: air.Downlink} }
func (c *caller) Receive(*air.Rx)    {}

func (c *caller) Advance(step air.Step) (bursts []air.Tx) {
	for ; c.next != 0 && c.next < step.Until; c.next += tdma.Subslot {
		if c.next < step.From || c.random.IntN(2) == 0 {
			continue
		}
		bits := make(bitfield.Bits, air.SCHHU.Bits())
		for i := range bits {
			bits[i] = byte(c.random.IntN(2))
		}
		bursts = append(bursts, air.Tx{
			Start: c.next, Burst: air.CUB, Blocks: []air.Block{{Channel: air.SCHHU, Bits: bits}},
			Carrier: c.uplink, OffsetHz: 100 * (c.random.Float64() - 0.5), PowerDBm: 20 + 10*c.random.Float64(),
		})
	}
	return bursts
}

// The training sequence of a control burst contains that of a normal one, so the
// receiver may also report it as that, and now and then its bits pass for speech.
func TestCollidingControlBurstsAreNoTraffic(t *testing.T) {
	t.Parallel()
	base, err := cell.New(cell.DefaultConfig())
	if err != nil {
		t.Fatal(err)
	}
	world, mast := ether.New(ether.Options{Seed: 1, Fidelity: ether.IQ, Path: ether.Path{LossDB: 110}}), base.Stations()[0]
	world.Add("cell", mast, ether.Hardware{})
	var callers [2]caller
	for i := range callers {
		callers[i] = caller{random: rand.New(rand.NewPCG(1, uint64(i))), uplink: mast.Tuning().Carrier}
		world.Add(fmt.Sprint(i), &callers[i], ether.Hardware{})
	}
	world.Tap(func(s ether.Sent) {
		if callers[0].next == 0 { // the cell's first slot
			callers[0].next, callers[1].next = s.At+2*tdma.Slot, s.At+2*tdma.Slot
		}
	})
	world.Run(30 * tdma.Second)
	if faults := base.Network().Violations(); len(faults) > 0 || world.Err() != nil {
		t.Error(faults, world.Err())
	}
}

func TestNormalBurstAQuarterSlotOffIsIgnored(t *testing.T) {
	b := newBench(t)
	p := b.registered(1)
	b.spoil = func(rx *air.Rx) {
		rx.Start, rx.Burst, rx.Decoder = rx.Start+tdma.Slot/4, air.NUB1, blocks{{Channel: air.TCHS, Bits: make(bitfield.Bits, air.TCHS.Bits())}}
	}
	p.send(status(2, 1))
	b.run(second)
}
