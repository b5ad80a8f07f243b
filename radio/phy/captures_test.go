package phy_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/coding"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

// capture is an off-air bit recording with what other decoders read from it.
type capture struct {
	bits    []byte
	link    air.Link
	Mode    string
	Network struct {
		Colour air.Colour `json:"colour_code_30"`
	}
	Bursts []capturedBurst
}

type capturedBurst struct {
	At     int
	Burst  string
	Blocks []struct {
		Channel, Bits string
		Half          air.Half
		Errors        int
	}
	Speech *struct {
		BFI, Errors int
		Frames      [2]*string
	}
}

// listed is a block that a capture lists.
type listed struct {
	air.Block
	half  air.Half
	exact bool
}

var captureNames = []string{
	"dmo-group-call-and-reservation", "dmo-group-call-short", "dmo-group-call-second-radio",
	"tmo-downlink-registration-and-group-calls", "tmo-downlink-group-call-with-bit-errors",
}

func readJSON(t *testing.T, name string, into any) {
	t.Helper()
	if err := json.Unmarshal(evidence.Read(t, name), into); err != nil {
		t.Fatal(err)
	}
}

func eachCapture(t *testing.T, test func(t *testing.T, c *capture)) {
	t.Helper()
	for _, name := range captureNames {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := &capture{bits: evidence.Read(t, "captures/"+name+".bits"), link: air.Downlink}
			if readJSON(t, "captures/"+name+".expected.json", c); c.Mode == "dmo" {
				c.link = air.Direct
			}
			test(t, c)
		})
	}
}

// derived tells the capture that was demodulated from an MP3, with many errors.
func (c *capture) derived() bool { return c.link == air.Downlink && c.Network.Colour>>20 == 228 }

func channelNamed(name string) air.Channel {
	c := air.AACH
	for c.String() != name {
		c++
	}
	return c
}

func fromHex(t *testing.T, text string, n int) bitfield.Bits {
	t.Helper()
	bits, err := bitfield.ParseHex(text, n)
	if err != nil {
		t.Fatal(err)
	}
	return bits
}

func (b capturedBurst) format() *burst.Format {
	kind := air.DSB
	for kind.String() != b.Burst {
		kind++
	}
	return burst.FormatOf(kind)
}

// slot is the bit at which the burst's slot starts.
func (b capturedBurst) slot() int { return b.At - b.format().Training }

func (b capturedBurst) blocks(t *testing.T) (out []listed) {
	t.Helper()
	for _, block := range b.Blocks {
		c := channelNamed(block.Channel)
		out = append(out, listed{air.Block{Channel: c, Bits: fromHex(t, block.Bits, c.Bits())}, block.Half, block.Errors == 0})
	}
	if s := b.Speech; s != nil && s.BFI == 0 {
		speech := listed{air.Block{Channel: air.TCHSHalf}, air.Second, s.Errors == 0}
		if s.Frames[0] != nil {
			speech.Channel, speech.half, speech.Bits = air.TCHS, air.Whole, fromHex(t, *s.Frames[0], 137)
		}
		speech.Bits = append(speech.Bits, fromHex(t, *s.Frames[1], 137)...)
		out = append(out, speech)
	}
	return out
}

// checkCapture runs a receiver over a capture. Every block listed without errors
// must come out exactly; a signalling block with errors, exactly or not at all.
func checkCapture(t *testing.T, c *capture, run func(report func(*air.Rx))) {
	t.Helper()
	want, total := map[tdma.Time][]listed{}, 0
	for _, b := range c.Bursts {
		blocks := b.blocks(t)
		want[tdma.Time(2*b.slot())], total = blocks, total+len(blocks)
	}
	found := 0
	run(func(rx *air.Rx) {
		for _, block := range want[rx.Start] {
			got, ok := rx.Decode(block.Channel, block.half, c.Network.Colour)
			speech := block.Channel == air.TCHS || block.Channel == air.TCHSHalf
			if ok = ok && !got.Bad; ok {
				found++
			}
			if (block.exact || ok && !speech) && (!ok || !bytes.Equal(got.Bits, block.Bits)) {
				t.Errorf("%v at bit %d: got %s (%v), want %s", block.Channel, rx.Start/2, got.Bits.Hex(), ok, block.Bits.Hex())
			}
		}
		delete(want, rx.Start)
	})
	for start, blocks := range want {
		for _, block := range blocks {
			if block.exact {
				t.Errorf("missed the burst at bit %d with its %v", start/2, block.Channel)
			}
		}
	}
	// Where paths tie, two correct decoders may differ. Whole files are counted in
	// the tests of the decode command, which also finds blocks that are not listed.
	if t.Logf("%d of %d listed blocks", found, total); found < total-total/100 {
		t.Error("too few")
	}
}

func TestRecordedBitsDecode(t *testing.T) {
	t.Parallel()
	eachCapture(t, func(t *testing.T, c *capture) {
		checkCapture(t, c, func(report func(*air.Rx)) { phy.FindBursts(c.bits, c.link, report) })
	})
}

func TestRecordedBitsDecodeThroughIQ(t *testing.T) {
	t.Parallel()
	eachCapture(t, func(t *testing.T, c *capture) {
		if c.derived() {
			return // its errors, sent as clean symbols, are no radio channel
		}
		checkCapture(t, c, func(report func(*air.Rx)) { listen(t, c.link, phy.BitsToIQ(c.bits), report) })
	})
}

// A whole burst is compared if its blocks and its fixed fields are free of errors.
func TestEncodersReproduceRecordedBursts(t *testing.T) {
	t.Parallel()
	eachCapture(t, func(t *testing.T, c *capture) {
		var builder burst.Builder
		whole, equal, blocks := 0, 0, 0
		for _, b := range c.Bursts {
			f := b.format()
			if b.slot() < 0 || b.slot()+burst.SlotBits > len(c.bits) {
				continue
			}
			recorded, tx := c.bits[b.slot():][:burst.SlotBits], air.Tx{Burst: f.Burst, Colour: c.Network.Colour}
			for _, block := range b.blocks(t) {
				if block.exact {
					tx.Blocks = append(tx.Blocks, block.Block)
					checkCodedBlock(t, recorded, block.Block, c.Network.Colour)
					blocks++
				}
			}
			if built, err := builder.Build(&tx); err == nil && fixedFieldsIntact(f, recorded) {
				whole++
				if c.derived() { // its cell sends other phase adjustment bits than table 9.15 gives
					copy(built[12:14], recorded[12:])
					copy(built[498:500], recorded[498:])
				}
				if bytes.Equal(built[f.From:f.To], recorded[f.From:f.To]) {
					equal++
				}
			}
		}
		if t.Logf("%d blocks; %d of %d whole bursts", blocks, equal, whole); blocks == 0 || equal != whole {
			t.Error("bursts differ")
		}
	})
}

// checkCodedBlock looks for the two ends of a coded block in the recorded slot,
// which together with any cut between them must be all of it.
func checkCodedBlock(t *testing.T, recorded []byte, block air.Block, colour air.Colour) {
	t.Helper()
	coded, err := new(coding.Encoder).Append(nil, block, colour)
	if err != nil {
		t.Fatal(err)
	}
	cut := map[int]int{30: 14, 432: 216}[len(coded)]
	if !bytes.Contains(recorded, coded[:cut]) || !bytes.Contains(recorded, coded[cut:]) {
		t.Errorf("the coded %v %s is not in its burst", block.Channel, block.Bits.Hex())
	}
}

func fixedFieldsIntact(f *burst.Format, recorded []byte) bool {
	for _, field := range f.Fixed {
		if !bytes.HasPrefix(recorded[field.At:], field.Bits) {
			return false
		}
	}
	return true
}
