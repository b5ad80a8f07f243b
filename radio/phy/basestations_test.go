package phy_test

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
)

// baseStation is what another project's base station says that it sent.
type baseStation struct {
	Cell struct {
		Colour air.Colour `json:"extended_colour_code"`
	}
	First struct {
		Slot   int
		Sample float64 `json:"first_symbol_sample"`
	} `json:"first_slot"`
	WholeSlots int `json:"whole_slots"`
	Slots      []struct {
		Slot   int
		AACH   string
		Blocks []struct{ Channel, Bits string }
	}
}

// readCS16 returns a recording with an RMS of 1.
func readCS16(t *testing.T, name string) []complex64 {
	t.Helper()
	const rms = 16400
	raw := evidence.Read(t, name)
	samples := make([]complex64, len(raw)/4)
	for i := range samples {
		word := binary.LittleEndian.Uint32(raw[4*i:])
		samples[i] = complex(float32(int16(word))/rms, float32(int16(word>>16))/rms)
	}
	return samples
}

func shift(samples []complex64, hz float64) {
	factor, turn := complex(1, 0), cmplx.Rect(1, 2*math.Pi*hz/tdma.SampleRate)
	for i := range samples {
		samples[i] *= complex64(factor)
		factor *= turn
	}
}

func TestIndependentBaseStations(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"idle", "registration", "group-call", "sds", "flow-group-call", "flow-individual-call"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var bs baseStation
			readJSON(t, "captures-bs/"+name+".expected.json", &bs)
			samples := readCS16(t, "captures-bs/"+name+".cs16")
			bs.check(t, samples, 0)
			shift(samples, 1000)
			ether.AddNoise(samples, 10, rand.New(rand.NewPCG(1, 1)))
			bs.check(t, samples, 1000)
		})
	}
}

func TestFieldFaultRadioIs4kHzOff(t *testing.T) {
	t.Parallel()
	var bs baseStation
	readJSON(t, "captures-bs/idle.expected.json", &bs)
	for _, hz := range []float64{-5000, -4000, 4000, 5000} {
		samples := readCS16(t, "captures-bs/idle.cs16")
		shift(samples, hz)
		ether.AddNoise(samples, 14, rand.New(rand.NewPCG(2, 2)))
		bs.check(t, samples, hz)
	}
}

// check wants every whole slot, within an eighth of a symbol and 10 Hz, and every
// listed block.
func (bs *baseStation) check(t *testing.T, samples []complex64, offsetHz float64) {
	t.Helper()
	heard, next := 0, 0
	listen(t, air.Downlink, append(samples, make([]complex64, 100)...), func(rx *air.Rx) {
		since := float64(rx.Start+tdma.Symbol) + rx.Fraction - bs.First.Sample
		slot := int(math.Round(since / float64(tdma.Slot)))
		if slot < 0 || slot >= bs.WholeSlots {
			return
		}
		heard++
		if late := since - float64(slot)*float64(tdma.Slot); math.Abs(late) > 0.5 || math.Abs(rx.OffsetHz-offsetHz) > 10 {
			t.Errorf("slot %d is %.2f samples late, at %.1f Hz", slot, late, rx.OffsetHz)
		}
		if next < len(bs.Slots) && bs.Slots[next].Slot == bs.First.Slot+slot {
			bs.compare(t, rx, next)
			next++
		}
	})
	if heard != bs.WholeSlots || next != len(bs.Slots) {
		t.Errorf("%v Hz off: %d of %d slots, %d of %d listed ones", offsetHz, heard, bs.WholeSlots, next, len(bs.Slots))
	}
}

func (bs *baseStation) compare(t *testing.T, rx *air.Rx, index int) {
	t.Helper()
	want := bs.Slots[index]
	if got, _ := rx.Decode(air.AACH, air.Whole, bs.Cell.Colour); got.Bits.String() != want.AACH {
		t.Errorf("slot %d: AACH %v, want %s", want.Slot, got.Bits, want.AACH)
	}
	for i, block := range want.Blocks {
		if got, _ := rx.Decode(channelNamed(block.Channel), air.First+air.Half(i), bs.Cell.Colour); got.Bits.String() != block.Bits {
			t.Errorf("slot %d: %s %v, want %s", want.Slot, block.Channel, got.Bits, block.Bits)
		}
	}
}
