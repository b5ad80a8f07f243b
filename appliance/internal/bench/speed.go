package bench

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"github.com/tetragate/tetragate/appliance/internal/decode"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend/iqfile"
	"github.com/tetragate/tetragate/radio/kernels"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/monitor"
)

// processorTime is what all threads have used so far, the garbage collector's too.
func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // cannot fail with these arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// cost is the mean processor time of work, which is run for a second in all.
func (b *bench) cost(work func() error) (time.Duration, error) {
	runtime.GC()
	began, runs := processorTime(), 0
	for batch := 1; ; batch += batch/2 + 1 {
		for range batch {
			if err := work(); err != nil {
				return 0, err
			}
		}
		runs += batch
		if used := processorTime() - began; used > time.Duration(b.scaled(int(time.Second))) || b.ctx.Err() != nil {
			return used / time.Duration(runs), b.ctx.Err()
		}
	}
}

func speed(b *bench) error {
	for _, measure := range []func(*bench) error{decodeSpeed, receiverSpeed, kernelSpeed} {
		if err := measure(b); err != nil {
			return err
		}
	}
	return nil
}

// busyCell is a simulated cell's main carrier with speech in two of its four slots.
func busyCell(length tdma.Time) ([]complex64, error) {
	c, err := cell.New(cell.DefaultConfig())
	if err != nil {
		return nil, err
	}
	var bursts []air.Tx
	var watch monitor.Monitor
	station, random := c.Stations()[0], rand.New(rand.NewPCG(1, 1))
	for now := tdma.Time(0); now < length; now += tdma.Subslot {
		for _, tx := range station.Advance(air.Step{Now: now, From: now + tdma.Slot, Until: now + tdma.Slot + tdma.Subslot}) {
			seen := watch.Sent(tx)
			tx.PowerDBm, tx.Blocks = 0, append([]air.Block(nil), tx.Blocks...)
			if slot := seen.Position.Slot(); seen.Placed && (slot == 2 || slot == 3) && seen.Position.Frame() != tdma.FramesPerMultiframe {
				const bothWays = 3 // ACCESS-ASSIGN with a usage marker for each direction
				marker := uint64(10 + slot)
				tx.Burst, tx.Blocks = air.NDB1, []air.Block{
					{Channel: air.AACH, Bits: bitfield.Bits{}.AppendUint(bothWays<<12|marker<<6|marker, 14)},
					{Channel: air.TCHS, Bits: randomBits(random, air.TCHS.Bits())},
				}
			}
			bursts = append(bursts, tx)
		}
	}
	return modulate(bursts)
}

func writeRecording(path string, samples []complex64, esN0dB float64) error {
	const headroomDB = -14
	noisy, scaled := append([]complex64(nil), samples...), make([]complex64, len(samples))
	ether.AddNoise(noisy, esN0dB, rand.New(rand.NewPCG(2, 2)))
	mix(scaled, noisy, headroomDB, usualOffset)
	w, err := iqfile.Create(path, iqfile.Meta{})
	if err != nil {
		return err
	}
	return errors.Join(w.Write(scaled), w.Close())
}

// decodeSpeed times the decode command from a cs16 file to JSON.
func decodeSpeed(b *bench) error {
	length := tdma.Time(b.scaled(60)) * tdma.Second
	samples, err := busyCell(length)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "tetragate-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	options := decode.Options{Path: filepath.Join(dir, "cell.cs16"), Out: io.Discard, JSON: true, Warn: func(string) {}}
	for _, c := range []struct {
		name           string
		esN0dB, target float64
	}{{"clean", 60, 250}, {"at 6 dB", 6, 40}} {
		if err := writeRecording(options.Path, samples, c.esN0dB); err != nil {
			return err
		}
		cost, err := b.cost(func() error { return decode.Run(b.ctx, options) })
		if err != nil {
			return err
		}
		b.atLeast("decode of a downlink with two calls, "+c.name, length.Seconds()/cost.Seconds(), "× real time", c.target)
	}
	return nil
}

// receiverSpeed times the transceiver on idle air, and on blocks that are just too
// weak, on which it spends most.
func receiverSpeed(b *bench) error {
	const slots = 500
	sent, err := trial{load: fullSlots, bursts: slots}.send()
	if err != nil {
		return err
	}
	idle, weak := make([]complex64, slots*tdma.Slot), sent.samples[:slots*tdma.Slot]
	ether.AddNoise(idle, 0, rand.New(rand.NewPCG(3, 3)))
	ether.AddNoise(weak, 3.5, rand.New(rand.NewPCG(4, 4)))
	for _, c := range []struct {
		name    string
		link    air.Link
		samples []complex64
	}{{"idle direct mode channel", air.Direct, idle}, {"downlink too weak to decode", air.Downlink, weak}} {
		radio, now := phy.New(&eager{link: c.link}, noRadio{}, phy.Config{}), tdma.Time(0)
		work := func() error {
			now += slots * tdma.Slot
			return radio.Push(c.samples, now)
		}
		cost, err := b.cost(work)
		if err != nil {
			return err
		}
		b.note("receiver, "+c.name, cost.Seconds()*1e6/slots, "µs a slot")
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if err := work(); err != nil {
			return err
		}
		runtime.ReadMemStats(&after)
		b.atMost("receiver, "+c.name+": allocations", float64((after.Mallocs-before.Mallocs)*10/slots)/10, "a slot", 0)
	}
	return nil
}

func kernelSpeed(b *bench) error {
	for _, k := range kernels.All() {
		vector, err := b.cost(func() error { k.Vector(); return nil })
		portable, err2 := b.cost(func() error { k.Portable(); return nil })
		if err := cmp.Or(err, err2); err != nil {
			return err
		}
		instructions := cmp.Or(kernels.Instructions(), "no vector code")
		b.note(fmt.Sprintf("%s, %s", k.Name, instructions), vector.Seconds()*1e6, "µs a slot")
		b.note(k.Name+", portable Go", portable.Seconds()*1e6, "µs a slot")
		b.note(k.Name+", ratio", portable.Seconds()/vector.Seconds(), "×")
	}
	return nil
}
