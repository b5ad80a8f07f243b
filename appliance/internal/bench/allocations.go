package bench

import (
	"errors"
	"math"
	"runtime"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

// talkative decodes all that it hears, and sends a burst in every frame.
type talkative struct {
	eager
	burst [1]air.Tx
}

func (s *talkative) Advance(step air.Step) []air.Tx {
	if s.burst[0].Start = (step.From/tdma.Frame + 1) * tdma.Frame; s.burst[0].Start > step.Until {
		return nil
	}
	return s.burst[:]
}

// converting brings bursts to the device's rate, and drops them.
type converting struct {
	noRadio
	up lane
}

func (c *converting) Write(tx frontend.Transmission) error {
	c.up.convert(tx.Samples, int64(tx.At), tx.Last)
	return nil
}

// chainAllocations counts from a device's samples to blocks, and from blocks to a
// device's samples. The signal is weak enough for many blocks to need iteration.
func chainAllocations(b *bench) error {
	const slots, esN0dB = 2000, 6
	heard := trial{load: fullSlots, bursts: slots}
	downlink, err := heard.send()
	if err != nil {
		return err
	}
	own, err := trial{load: directFull, bursts: 1}.plan()
	if err != nil {
		return err
	}
	ether.AddNoise(downlink.samples, esN0dB, heard.random(2))
	source, _ := newLanes()
	up, down := newLanes()
	radio := phy.New(&talkative{eager{link: air.Downlink}, [1]air.Tx(own.bursts)}, &converting{up: up}, phy.Config{})

	// The first stretch sizes the buffers, and the count is the whole process's,
	// so the stretch with the fewest is reported.
	const stretch, step = slots / 4 * tdma.Slot, tdma.Slot / 4
	fewest := uint64(math.MaxUint64)
	for start := tdma.Time(0); start < slots*tdma.Slot; start += stretch {
		var before, after runtime.MemStats
		earlier := radio.Stats()
		runtime.ReadMemStats(&before)
		for from := start; from < start+stretch; from += step {
			samples, at := source.convert(downlink.samples[from:from+step], int64(from), false)
			samples, at = down.convert(samples, at, false)
			if err := radio.Push(samples, tdma.Time(at)); err != nil {
				return err
			}
		}
		runtime.ReadMemStats(&after)
		if now := radio.Stats(); now.GoodBlocks == earlier.GoodBlocks || now.BurstsSent == earlier.BurstsSent {
			return errors.New("no burst was decoded, or none sent")
		}
		fewest = min(fewest, after.Mallocs-before.Mallocs)
	}
	b.atMost("allocations in signal processing, 500 bursts in and 125 out", float64(fewest), "", 0)
	return nil
}
