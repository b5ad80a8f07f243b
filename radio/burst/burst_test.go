package burst

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
)

func blank(channels ...air.Channel) (blocks []air.Block) {
	for _, c := range channels {
		bits := make(bitfield.Bits, c.Bits())
		for i := range bits {
			bits[i] = byte(i * i / 7 % 2)
		}
		blocks = append(blocks, air.Block{Channel: c, Bits: bits})
	}
	return blocks
}

func build(t *testing.T, kind air.Burst, channels ...air.Channel) bitfield.Bits {
	t.Helper()
	bits, err := new(Builder).Build(&air.Tx{Burst: kind, Colour: 5, Blocks: blank(channels...)})
	if err != nil {
		t.Fatal(err)
	}
	return bits
}

// No recording holds these bursts, so they are checked against tables 9.2, 9.3, 9.5,
// 9.10, 9.12, 9.15, 9.21 and 9.22, in the standard's own numbering.
func TestLayoutsFollowTheTables(t *testing.T) {
	t.Parallel()
	const n, p, x = "1101000011101001110100", "0111101001000011011110", "100111010000111010011101000011"
	for _, c := range []struct {
		kind           air.Burst
		channels       []air.Channel
		delay, symbols int
		fields         map[int]string // by first bit number
		adjustments    [][3]int       // symbol number, n1, n2
	}{
		{air.CUB, []air.Channel{air.SCHHU}, 17, 103, map[int]string{1: "1100", 89: x, 203: "1100"}, nil},
		{
			air.NUB1, []air.Channel{air.SCHF}, 17, 231,
			map[int]string{-33: x + "00", 1: "1100", 221: n, 459: "1100", 465: "111011011100"}, [][3]int{{0, 1, 111}, {232, 112, 230}},
		},
		{air.NUB2, []air.Channel{air.STCH, air.STCH}, 17, 231, map[int]string{221: p}, nil},
		{
			air.DiscontinuousNDB1, []air.Channel{air.AACH, air.SCHF}, 5, 246,
			map[int]string{-9: "0001101011", 1: "01", 235: n, 491: "10", 493: "11011100"}, [][3]int{{2, 3, 117}, {245, 118, 244}},
		},
		{
			air.DiscontinuousSB, []air.Channel{air.AACH, air.BSCH, air.BNCH}, 5, 246,
			map[int]string{1: "01", 5: "111111110", 76: "011111111", 205: "11000001100111", 491: "10"}, [][3]int{{2, 3, 103}, {245, 104, 244}},
		},
	} {
		f, slot := FormatOf(c.kind), build(t, c.kind, c.channels...)
		if f.From != 2*c.delay || f.To-f.From != 2*c.symbols {
			t.Errorf("burst %d spans bits %d to %d", c.kind, f.From, f.To)
		}
		for number, want := range c.fields {
			if got := slot[f.From+number-1:][:len(want)].String(); got != want {
				t.Errorf("burst %d from BN%d: %s, want %s", c.kind, number, got, want)
			}
		}
		step := func(symbol int) int { return PhaseStep(slot[f.From+2*symbol-2], slot[f.From+2*symbol-1]) }
		for _, a := range c.adjustments {
			sum := step(a[0])
			for symbol := a[1]; symbol <= a[2]; symbol++ {
				sum += step(symbol)
			}
			if sum%8 != 0 {
				t.Errorf("burst %d: SN%d does not cancel SN%d to SN%d", c.kind, a[0], a[1], a[2])
			}
		}
	}
}

func TestBuildRefusesWhatDoesNotFit(t *testing.T) {
	t.Parallel()
	for want, tx := range map[string]air.Tx{
		"no burst type":  {},
		"do not fill":    {Burst: air.DNB2, Blocks: blank(air.STCH)},
		"does not fit":   {Burst: air.DSB, Blocks: blank(air.SCHF)},
		"AACH comes":     {Burst: air.NDB1, Blocks: blank(air.SCHF)},
		"268 bits, not ": {Burst: air.NUB1, Blocks: []air.Block{{Channel: air.SCHF}}},
	} {
		if _, err := new(Builder).Build(&tx); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func softOf(bits bitfield.Bits, size float32) *Soft {
	var soft Soft
	for i, bit := range bits {
		soft[i] = size * (1 - 2*float32(bit))
	}
	return &soft
}

func TestFieldFaultColourCodeFollowsTheTalker(t *testing.T) {
	t.Parallel()
	var builder Builder
	var reader Reader
	for i := range 40 { // more talkers than sequences are remembered
		colour, blocks := air.Colour(1000+i%7), blank(air.STCH, air.STCH)
		bits, _ := builder.Build(&air.Tx{Burst: air.DNB2, Colour: colour, Blocks: blocks})
		reader.Reset(FormatOf(air.DNB2), softOf(bits, 4), nil)
		_, stale := reader.Decode(air.STCH, air.First, air.Colour(1000+(i+6)%7))
		if got, ok := reader.Decode(air.STCH, air.First, colour); stale || !ok || !slices.Equal(got.Bits, blocks[0].Bits) {
			t.Fatalf("burst %d: good under the last talker's code %v, under its own %v", i, stale, ok)
		}
	}
}

// echo is a Refiner that learns nothing.
type echo struct {
	soft  *Soft
	calls int
}

func (e *echo) Refine(extrinsic, _ *Soft, _ bool) { *extrinsic, e.calls = *e.soft, e.calls+1 }

func TestIterationIsBounded(t *testing.T) {
	t.Parallel()
	bits, reader := build(t, air.DNB1, air.SCHF), Reader{Passes: 8}
	for size, want := range map[float32]int{3: 16, 20: 0} { // a clean burst is not worth any
		refiner := &echo{soft: softOf(bits, size)}
		reader.Reset(FormatOf(air.DNB1), refiner.soft, refiner)
		for colour := range air.Colour(30) {
			if _, ok := reader.Decode(air.SCHF, air.Whole, colour); ok != (colour == 5) {
				t.Errorf("colour code %d: good is %v", colour, ok)
			}
		}
		if refiner.calls != want {
			t.Errorf("%d passes on soft bits of size %v, want %d", refiner.calls, size, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(byte(1), []byte{1, 200, 3, 127, 255})
	f.Add(byte(11), []byte{0x7f, 0xc0, 0, 0xff, 0x80})
	f.Fuzz(func(t *testing.T, kind byte, data []byte) {
		var soft Soft
		for i := range min(len(soft), 100*len(data)) {
			soft[i] = math.Float32frombits(uint32(data[i%len(data)])<<24 | uint32(data[(i+1)%len(data)])<<16)
		}
		reader := Reader{Passes: 2}
		reader.Reset(FormatOf(air.Burst(1+kind%12)), &soft, &echo{soft: &soft})
		for channel := range air.TCHRawHalf + 2 {
			for half := range air.Second + 1 {
				if block, ok := reader.Decode(channel, half, 9); ok && len(block.Bits) != channel.Bits() {
					t.Fatalf("%v has %d bits", channel, len(block.Bits))
				}
			}
		}
	})
}
