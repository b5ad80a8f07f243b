package bench

import (
	"fmt"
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

	var before, after runtime.MemStats
	var warm phy.Stats
	for i := range tdma.Time(4 * slots) {
		if i == slots { // by now every buffer has its size
			warm = radio.Stats()
			runtime.ReadMemStats(&before)
		}
		from := i * (tdma.Slot / 4)
		samples, at := source.convert(downlink.samples[from:from+tdma.Slot/4], int64(from), false)
		samples, at = down.convert(samples, at, false)
		if err := radio.Push(samples, tdma.Time(at)); err != nil {
			return err
		}
	}
	runtime.ReadMemStats(&after)
	received, sent := radio.Stats().GoodBlocks-warm.GoodBlocks, radio.Stats().BurstsSent-warm.BurstsSent
	if received == 0 || sent == 0 {
		return fmt.Errorf("%d bursts were decoded and %d sent", received, sent)
	}
	// Rounding down to hundredths leaves out the few that the Go runtime makes by itself.
	perBurst := float64((after.Mallocs-before.Mallocs)*100/sent) / 100
	b.atMost(fmt.Sprintf("allocations in signal processing, %d bursts in and %d out", received, sent), perBurst, "a burst", 0)
	return nil
}
