package bench

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

// hardship is a trial in which at most 10 % of blocks may be lost.
type hardship struct {
	name  string
	trial trial
}

var hardships = []hardship{
	{"DSB, cold, 1 kHz off, 7 dB", trial{load: directSync, cold: true, offsetHz: 1000, esN0dB: 7}},
	{"DNB, cold, 1 kHz off, 7 dB", trial{load: directFull, cold: true, offsetHz: -1000, esN0dB: 7}},
	{"adjacent channel 45 dB up, 5.5 dB", trial{
		load: fullSlots, offsetHz: usualOffset, esN0dB: 5.5, interferer: &interferer{offsetHz: float64(tdma.Raster), levelDB: 45},
	}},
	// Half of these bursts are the strong ones, so the loss of the weak is doubled below.
	{"DNB between slots 60 dB up, 7 dB", trial{load: directFull, offsetHz: 1000, esN0dB: 7, stepDB: 60}},
}

func robustness(b *bench) error {
	for _, measure := range []func(*bench) error{endureHardships, lock, falseBlocks, onlyNoise} {
		if err := measure(b); err != nil {
			return err
		}
	}
	return nil
}

func endureHardships(b *bench) error {
	for _, h := range hardships {
		h.trial.bursts = b.scaled(2000)
		results, err := h.trial.run(b.ctx)
		if err != nil {
			return err
		}
		for _, c := range h.trial.channels {
			lost := results[0][c].lost()
			if h.trial.stepDB != 0 {
				lost *= 2
			}
			if c != air.AACH {
				b.atMost(fmt.Sprintf("%s: %v lost", h.name, c), lost, "%", 10)
			}
		}
	}
	return nil
}

// lock is the longest wait for a first good block, on a downlink without the help of
// synchronization bursts.
func lock(b *bench) error {
	const slots = 72
	longest, steps := tdma.Time(0), b.scaled(100)
	for i := range steps + 1 {
		t := trial{load: fullSlots, bursts: slots, seed: uint64(i), esN0dB: 7, offsetHz: 10000*float64(i)/float64(steps) - 5000}
		results, err := t.run(b.ctx)
		if err != nil {
			return err
		}
		if longest = max(longest, results[0][air.SCHF].firstAt); results[0][air.SCHF].accepted == 0 {
			longest = max(longest, slots*tdma.Slot)
		}
	}
	b.atMost("longest time to a good block, -5 to +5 kHz, 7 dB", longest.Seconds(), "s", 1)
	return nil
}

// falseBlocks counts wrong blocks with a good CRC where most cannot be decoded, but
// are near enough for every pass and trial to be spent.
func falseBlocks(b *bench) error {
	results, err := trial{load: fullSlots, bursts: b.scaled(150_000), offsetHz: usualOffset, esN0dB: 3.25}.run(b.ctx)
	if err != nil {
		return err
	}
	t := results[0][air.SCHF]
	undecodable := t.sent - t.accepted + t.wrong
	b.atMost(fmt.Sprintf("wrong SCH/F with a good CRC, of %d undecodable", undecodable), float64(t.wrong), "blocks", float64(undecodable/10_000))
	return nil
}

// eager is a station that tries every signalling channel on every burst.
type eager struct {
	link         air.Link
	bursts, good int
}

func (e *eager) Tuning() air.Tuning      { return air.Tuning{Link: e.link} }
func (*eager) Advance(air.Step) []air.Tx { return nil }

func (e *eager) Receive(rx *air.Rx) {
	e.bursts++
	for _, c := range []air.Channel{air.SCHS, air.SCHH, air.SCHF, air.SCHHU, air.STCH} {
		if _, ok := rx.Decode(c, air.First, benchColour); ok {
			e.good++
		}
	}
}

// onlyNoise listens on every link. No stack makes a call or a message of anything
// but a good signalling block.
func onlyNoise(b *bench) error {
	stations := []*eager{{link: air.Direct}, {link: air.Downlink}, {link: air.Uplink}}
	var radios []*phy.Transceiver
	for _, s := range stations {
		radios = append(radios, phy.New(s, noRadio{}, phy.Config{Period: tdma.Subslot}))
	}
	seconds, noise, random := b.scaled(3600), make([]complex64, tdma.Second), rand.New(rand.NewPCG(1, 1))
	for second := range seconds {
		clear(noise)
		ether.AddNoise(noise, 0, random)
		for _, radio := range radios {
			if err := errors.Join(radio.Push(noise, tdma.Time(second)*tdma.Second), b.ctx.Err()); err != nil {
				return err
			}
		}
	}
	for i, name := range []string{"direct mode", "downlink", "uplink"} {
		title := fmt.Sprintf("%d minutes of noise, %s: ", seconds/60, name)
		b.note(title+"taken for bursts", float64(stations[i].bursts), "bursts")
		b.atMost(title+"good signalling", float64(stations[i].good), "blocks", 0)
	}
	return nil
}
