package decode

import (
	"encoding/binary"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
)

// offAir is what other decoders read from a bit recording.
type offAir struct {
	Mode    string
	Network map[string]any
	Counts  counts
	PDUs    []struct {
		At                       int
		Message                  string
		Source, Destination, SSI int
	}
	Bursts []struct {
		At     int
		Burst  string
		Blocks []struct {
			Channel, Bits string
			Errors        int
		}
		Speech *struct {
			BFI, Errors int
			Frames      [2]string
		}
	}
}

// trainingBit is where each burst's training sequence starts in its slot.
var trainingBit = map[string]int{"DSB": 248, "DNB1": 264, "DNB2": 264, "SB": 214, "NDB1": 244, "NDB2": 244}

func TestOffAirRecordings(t *testing.T) {
	t.Parallel()
	for _, name := range []string{
		"dmo-group-call-and-reservation", "dmo-group-call-short", "dmo-group-call-second-radio",
		"tmo-downlink-registration-and-group-calls", "tmo-downlink-group-call-with-bit-errors",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var want offAir
			readExpected(t, "captures/"+name, &want)
			got := run(t, Options{Path: evidence.Path(t, "captures/"+name+".bits")})
			want.checkSummary(t, got.summary())
			want.checkBursts(t, got)
		})
	}
}

func (want offAir) checkSummary(t *testing.T, got line) {
	t.Helper()
	if got.Mode != want.Mode || got.Counts.SpeechFramesGood < want.Counts.SpeechFramesGood {
		t.Errorf("got %+v", got)
	}
	for channel, n := range want.Counts.GoodBlocks {
		if got.Counts.GoodBlocks[channel] < n {
			t.Errorf("%d good %s, want %d", got.Counts.GoodBlocks[channel], channel, n)
		}
	}
	for key, value := range got.Network {
		if want.Network[key] != float64(value) {
			t.Errorf("%s is %d, want %v", key, value, want.Network[key])
		}
	}
}

func (want offAir) checkBursts(t *testing.T, got result) {
	t.Helper()
	bySlot, slots := map[int][]line{}, map[int]int{}
	for _, l := range got.lines {
		bit := int(math.Round(l.Time * 36000))
		bySlot[bit] = append(bySlot[bit], l)
	}
	for _, b := range want.Bursts {
		slots[b.At] = b.At - trainingBit[b.Burst]
		lines := bySlot[slots[b.At]]
		for _, block := range b.Blocks {
			if block.Errors == 0 && !slices.ContainsFunc(lines, func(l line) bool { return l.Channel == block.Channel && l.Bits == block.Bits }) {
				t.Errorf("bit %d: no %s %s", b.At, block.Channel, block.Bits)
			}
		}
		if s := b.Speech; s != nil && s.BFI+s.Errors == 0 && !slices.ContainsFunc(lines, func(l line) bool { return l.Frames == s.Frames && !l.BFI }) {
			t.Errorf("bit %d: no speech %v", b.At, s.Frames)
		}
	}
	for _, p := range want.PDUs {
		agrees := func(l line) bool {
			return l.Message == p.Message && l.Destination == p.Destination+p.SSI && (p.Source == 0 || l.Source == p.Source)
		}
		if p.Message != "" && !slices.ContainsFunc(bySlot[slots[p.At]], agrees) {
			t.Errorf("no %+v", p)
		}
	}
}

// sentByCell is what another project's base station says that it sent.
type sentByCell struct {
	BlockCounts map[string]int `json:"block_counts"`
	PDUs        []struct {
		Name, Layer string
		SSI         int
	}
	Speech []struct{ Frames *[2]string }
}

func TestIndependentBaseStations(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"idle", "registration", "group-call", "sds", "flow-group-call", "flow-individual-call"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var want sentByCell
			readExpected(t, "captures-bs/"+name, &want)
			path := evidence.Path(t, "captures-bs/"+name+".cs16")
			want.check(t, run(t, Options{Path: path}))

			raw := contents(t, path)
			samples := make([]complex64, len(raw)/4)
			for i := range samples {
				word := binary.LittleEndian.Uint32(raw[4*i:])
				samples[i] = complex(float32(int16(word))/16400, float32(int16(word>>16))/16400)
			}
			noisy := run(t, Options{Path: channel{offsetHz: 1000, esN0dB: 15}.record(t, "noisy.cf32", samples, "")})
			if want.check(t, noisy); math.Abs(noisy.summary().Signal.OffsetHz-1000) > 2 || math.Abs(noisy.summary().Signal.SNRdB-15) > 0.7 {
				t.Errorf("the signal is reported as %+v", noisy.summary().Signal)
			}
		})
	}
}

func (want sentByCell) check(t *testing.T, got result) {
	t.Helper()
	// These cells steal a few slots that their AACH does not call traffic.
	blocks := got.summary().Counts.GoodBlocks
	for _, channels := range [][]string{{"BSCH"}, {"BNCH"}, {"SCH/F"}, {"SCH/HD", "STCH"}} {
		missing := 0
		for _, c := range channels {
			missing += want.BlockCounts[c] - blocks[c]
		}
		if missing > 0 {
			t.Errorf("%d of %v are missing", missing, channels)
		}
	}
	pdus := got.of("pdu")
	for _, p := range want.PDUs {
		if p.Layer == "" {
			continue
		}
		i := slices.IndexFunc(pdus, func(l line) bool { return strings.HasPrefix(l.Message, p.Name) && l.Destination == p.SSI })
		if i < 0 {
			t.Fatalf("no %+v in its turn", p)
		}
		pdus = pdus[i+1:]
	}
	speech := slices.DeleteFunc(got.of("speech"), func(l line) bool { return l.Frames[0] == "" })
	if len(speech) != len(want.Speech) {
		t.Fatalf("%d slots of speech, want %d", len(speech), len(want.Speech))
	}
	for i, s := range want.Speech {
		frames := [2]string{strings.Repeat("0", 36), strings.Repeat("0", 36)}
		if s.Frames != nil {
			frames = *s.Frames
		}
		if speech[i].Frames != frames || speech[i].BFI {
			t.Errorf("speech slot %d is %v, want %v", i, speech[i].Frames, frames)
		}
	}
}

// At some wrong rates a long signal still yields a few chance bursts.
func TestWrongRateOfARealSignalIsNamed(t *testing.T) {
	t.Parallel()
	wantError(t, Options{Path: evidence.Path(t, "captures-bs/idle.cs16"), Rate: 48e3}, "try --rate 72000")
}

// The blocks are a real radio's; only their bursts are ours.
func TestUplinkNeedsItsNetwork(t *testing.T) {
	t.Parallel()
	var samples []complex64
	for bits := range slices.Chunk(evidence.Read(t, "captures/tmo-uplink-registration-mac-blocks.bits"), 92) {
		tx := air.Tx{Burst: air.CUB, Colour: air.CellColour(ident.NewMNI(204, 1337), 1), Blocks: []air.Block{{Channel: air.SCHHU, Bits: bits}}}
		samples = append(samples, repeated(t, 1, tx)...)
	}
	weak := channel{esN0dB: 14, offsetHz: -200}
	plain := bare(t, weak.record(t, "up.cs16", samples, ""))
	for _, options := range []Options{{Path: plain, Network: "204-1337-1"}, {Path: weak.record(t, "up.cs16", samples, "204-1337-1")}} {
		got := run(t, options)
		for _, name := range []string{"U-LOCATION UPDATE DEMAND", "U-ATTACH/DETACH GROUP IDENTITY", "U-ITSI DETACH"} {
			if !slices.ContainsFunc(got.lines, func(l line) bool { return l.Message == name && l.Source == 10001 }) {
				t.Errorf("no %s from 10001", name)
			}
		}
		if s := got.summary(); s.Mode != "tmo-uplink" || s.Counts.CRCGood != 6 || s.Network["mnc"] != 1337 {
			t.Errorf("got %+v", s)
		}
	}
	wantError(t, Options{Path: plain}, "give it with --network")
	wantError(t, Options{Path: plain, Network: "204-1337-2"}, "check --network")
}

func TestWAVHoldsTheSpeech(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "call.wav")
	got := run(t, Options{Path: evidence.Path(t, "captures/dmo-group-call-short.bits"), WAVPath: path})
	var want []int16
	codec := acelp.NewDecoder()
	for _, l := range got.of("speech") {
		for _, frame := range l.Frames {
			bits, _ := bitfield.ParseHex(frame, 137) // none for a stolen half
			want = append(want, codec.Decode(bits, bits == nil)...)
		}
	}
	wav := contents(t, path)
	pcm := make([]int16, binary.LittleEndian.Uint32(wav[40:])/2)
	_, err := binary.Decode(wav[44:], binary.LittleEndian, pcm)
	if must(t, err); len(want) != 154*240 || !slices.Equal(pcm, want) || slices.Max(pcm) < 1000 || binary.LittleEndian.Uint32(wav[24:]) != 8000 {
		t.Errorf("%d samples, want %d; header %x", len(pcm), len(want), wav[:44])
	}
}

func TestWiresharkReadsThePcap(t *testing.T) {
	t.Parallel()
	tshark, path := evidence.Program(t, "tshark"), filepath.Join(t.TempDir(), "cell.pcap")
	run(t, Options{Path: evidence.Path(t, "captures-bs/flow-group-call.cs16"), PcapPath: path})
	out, err := exec.CommandContext(t.Context(), tshark, "-r", path).Output()
	if must(t, err); !strings.Contains(strings.ToUpper(string(out)), "D-SETUP") {
		t.Errorf("tshark sees no D-SETUP in %d lines", strings.Count(string(out), "\n"))
	}
}
