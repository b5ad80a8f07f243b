package coding

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
)

func randomBits(r *rand.Rand, n int) bitfield.Bits {
	bits := make(bitfield.Bits, n)
	for i := range bits {
		bits[i] = byte(r.Uint32() & 1)
	}
	return bits
}

func softOf(bits bitfield.Bits) []float32 {
	soft := make([]float32, len(bits))
	for i, bit := range bits {
		soft[i] = 4 - 8*float32(bit)
	}
	return soft
}

func encode(t *testing.T, block air.Block, colour air.Colour) bitfield.Bits {
	t.Helper()
	coded, err := new(Encoder).Append(nil, block, colour)
	if err != nil {
		t.Fatal(err)
	}
	return coded
}

func decode(channel air.Channel, colour air.Colour, soft []float32) (bitfield.Bits, bool) {
	var d Decoder
	d.Load(channel, colour, soft)
	return d.Append(nil)
}

func readLines(t *testing.T, name string) (lines []bitfield.Bits) {
	t.Helper()
	for line := range strings.FieldsSeq(string(evidence.Read(t, name))) {
		bits, err := bitfield.Parse(line)
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, bits)
	}
	return lines
}

func TestSpeechMatchesTheReferenceCoder(t *testing.T) {
	t.Parallel()
	frames := readLines(t, "speech/frames.txt")
	for channel, name := range map[air.Channel]string{air.TCHS: "speech/tch-normal.txt", air.TCHSHalf: "speech/tch-stolen.txt"} {
		slots := readLines(t, name)
		if len(slots) != 100 {
			t.Fatalf("%s has %d slots", name, len(slots))
		}
		for k, want := range slots {
			speech := slices.Concat(frames[2*k], frames[2*k+1])[2*frameBits-channel.Bits():]
			for i, bit := range new(scrambler).sequence(channel, 77) {
				want[i] ^= bit
			}
			if got := encode(t, air.Block{Channel: channel, Bits: speech}, 77); !slices.Equal(got, want) {
				t.Fatalf("%s, slot %d: coded differently", name, k)
			}
			if got, ok := decode(channel, 77, softOf(want)); !ok || !slices.Equal(got, speech) {
				t.Fatalf("%s, slot %d: decoded differently", name, k)
			}
		}
	}
}

// The sequences are those of off-air direct mode bursts.
func TestFieldFaultColourCodeZeroStillScrambles(t *testing.T) {
	t.Parallel()
	for colour, want := range map[air.Colour]string{0: "bff4f19a", 0x246c9ef5: "11974152"} {
		coded := encode(t, air.Block{Channel: air.TCHRaw, Bits: make(bitfield.Bits, slotBits)}, colour)
		if got := coded[:32].Hex(); got != want {
			t.Errorf("colour code %#x scrambles with %s, want %s", colour, got, want)
		}
	}
}

func TestEveryChannelCorrectsErrors(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	for channel := air.AACH; channel <= air.TCHRawHalf; channel++ {
		for range 50 {
			bits, colour := randomBits(r, channel.Bits()), air.Colour(r.Uint32()>>2)
			soft := softOf(encode(t, air.Block{Channel: channel, Bits: bits}, colour))
			if len(soft) != CodedBits(channel) {
				t.Fatalf("%v has %d coded bits, want %d", channel, len(soft), CodedBits(channel))
			}
			s := schemes[channel]
			for _, i := range r.Perm(len(soft))[:3] {
				if channel == air.AACH || s != nil && int(s.cell[i]) < s.steps*stepCells {
					soft[i] *= -0.5
				}
			}
			if got, ok := decode(channel, colour, soft); !ok || !slices.Equal(got, bits) {
				t.Fatalf("%v: got %v (%v), want %v", channel, got, ok, bits)
			}
		}
	}
}

func TestChecksFail(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(2, 2))
	for channel := air.AACH; channel <= air.TCHSHalf; channel++ {
		if _, ok := decode(channel, 1, make([]float32, CodedBits(channel))); ok {
			t.Errorf("silence is a good %v", channel)
		}
	}
	for _, channel := range []air.Channel{air.TCHS, air.TCHSHalf} {
		bits := randomBits(r, channel.Bits())
		got, ok := decode(channel, 1, softOf(encode(t, air.Block{Channel: channel, Bits: bits, Bad: true}, 1)))
		if ok || !slices.Equal(got, bits) {
			t.Errorf("a bad %v must keep its bits and fail its check", channel)
		}
	}
	if _, ok := decode(air.SCHF, 2, softOf(encode(t, air.Block{Channel: air.SCHF, Bits: randomBits(r, 268)}, 1))); ok {
		t.Error("a block passes under another colour code")
	}
	for _, block := range []air.Block{{}, {Channel: 99}, {Channel: air.SCHF, Bits: randomBits(r, 124)}} {
		if _, err := new(Encoder).Append(nil, block, 1); err == nil {
			t.Errorf("%d bits of channel %d were coded", len(block.Bits), block.Channel)
		}
	}
}

// byTheBook codes data blocks with the formulas of clauses 8.2.3.1 and 8.2.4.2 as
// they stand, counting from 1.
func byTheBook(rate DataRate, depth int, blocks []bitfield.Bits) (slots []bitfield.Bits) {
	generators := [][]int{1: {0, 1, 4}, {0, 2, 3, 4}, {0, 1, 2, 4}, {0, 1, 3, 4}}
	p, run := []int{0, 1, 2, 5}, 65
	if rate == TCH24 {
		p, run = []int{0, 1, 2, 3, 5, 6, 7}, 35
	}
	b3 := func(m, j int) (bit byte) {
		i, t := j+(j-1)/run, len(p)-1
		v := 8*((i-1)/t) + p[i-t*((i-1)/t)]
		for _, delay := range generators[(v-1)%4+1] {
			if k := (v-1)/4 + 1 - delay; m >= 1 && m <= len(blocks) && k >= 1 && k <= rate.Bits() {
				bit ^= blocks[m-1][k-1]
			}
		}
		return bit
	}
	for m := 1; m < len(blocks)+depth; m++ {
		b4 := make(bitfield.Bits, 433)
		for k := 1; k <= 432; k++ {
			j, i := (k-1)/(432/depth), (k-1)%(432/depth)
			b4[1+103*k%432] = b3(m-j, j+1+i*depth)
		}
		slots = append(slots, b4[1:])
	}
	return slots
}

func TestProtectedData(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 3))
	for _, rate := range []DataRate{TCH48, TCH24} {
		for _, depth := range []int{1, 4, 8} {
			encoder, _ := NewDataEncoder(rate, depth)
			decoder, _ := NewDataDecoder(rate, depth)
			var sent, received []bitfield.Bits
			for range 12 {
				sent = append(sent, randomBits(r, rate.Bits()))
			}
			input := slices.Concat(sent, make([]bitfield.Bits, depth-1))
			for m, want := range byTheBook(rate, depth, sent) {
				if !slices.Equal(encoder.Encode(input[m]), want) {
					t.Fatalf("rate %d, depth %d: slot %d differs from the standard", rate, depth, m)
				}
				soft := softOf(want)
				if m == 5 && depth == 8 {
					soft = nil
				} else if m == 5 && depth == 4 {
					soft = soft[halfBits:]
				}
				if bits, ok := decoder.Decode(soft); ok {
					received = append(received, bits)
				}
			}
			if !slices.EqualFunc(sent, received, slices.Equal) {
				t.Errorf("rate %d, depth %d: the blocks changed", rate, depth)
			}
		}
	}
	if _, err := NewDataEncoder(TCH48, 2); err == nil {
		t.Error("depth 2 was accepted")
	}
	if _, err := NewDataDecoder(0, 1); err == nil {
		t.Error("rate 0 was accepted")
	}
}
