package decode

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
)

func wantSetups(t *testing.T, options Options, lateBy tdma.Time) result {
	t.Helper()
	got := run(t, options)
	pdus := got.of("pdu")
	for i, l := range pdus {
		start := lateBy + tdma.Slot + tdma.Time(i)*tdma.Frame
		if l.Message != "DM-SETUP" || l.Source != 7118581 || l.Destination != 1001 || math.Abs(l.Time-start.Seconds()) > 2e-5 || len(l.Fields) < 10 {
			t.Errorf("%s: got %+v", options.Path, l)
		}
	}
	if len(pdus) != 4 || got.summary().Mode != "dmo" {
		t.Errorf("%s: %d PDUs, %+v", options.Path, len(pdus), got.summary())
	}
	return got
}

func wantError(t *testing.T, options Options, cause string) {
	t.Helper()
	if got := try(t, options); got.err == nil || !strings.Contains(got.err.Error(), cause) || got.text != "" {
		t.Errorf("%s: got %v and %d bytes of output, want %q", options.Path, got.err, len(got.text), cause)
	}
}

// asWAV puts a header before cs16 samples.
func asWAV(samples []byte, rate uint32) []byte {
	header := acelp.WAVHeader(uint32(len(samples)))
	header[22], header[32] = 2, 4
	for i := range 4 {
		header[24+i], header[28+i] = byte(rate>>(8*i)), byte(4*rate>>(8*i))
	}
	return append(header, samples...)
}

func TestFormatsAndRates(t *testing.T) {
	t.Parallel()
	samples := setups(t)
	for name, rate := range map[string]float64{"a.cs16": 36e3, "b.cf32": 48e3, "c.cu8": 250e3, "d.cs16": 2.4e6} {
		path := channel{rate: rate, esN0dB: 20}.record(t, name, samples, "")
		wantSetups(t, Options{Path: path}, 0)
		wantSetups(t, Options{Path: strings.TrimSuffix(path, filepath.Ext(path)) + ".sigmf-meta"}, 0)
		wantSetups(t, Options{Path: bare(t, path), Rate: rate}, 0)
		wantSetups(t, Options{Path: "-", Stdin: bytes.NewReader(contents(t, path)), Rate: rate}, 0)
	}
	wav := asWAV(contents(t, channel{rate: 96e3}.record(t, "e.cs16", samples, "")), 96000)
	wantSetups(t, Options{Path: writeFile(t, "e.wav", wav)}, 0)
	if got := wantSetups(t, Options{Path: writeFile(t, "cut.wav", wav[:len(wav)-1001])}, 0); !strings.Contains(got.warnings, "cut short") {
		t.Errorf("warnings: %q", got.warnings)
	}
}

func TestTimesHoldAfterALongSilence(t *testing.T) {
	t.Parallel()
	const wait = 11 * tdma.Second
	wantSetups(t, Options{Path: channel{esN0dB: 20}.record(t, "late.cs16", append(make([]complex64, wait), setups(t)...), "")}, wait)
}

// setupBits is the bursts of setups as a bit recording.
func setupBits(t *testing.T) []byte {
	t.Helper()
	slot, err := new(burst.Builder).Build(&air.Tx{Burst: air.DSB, Blocks: []air.Block{
		hexBlock(t, air.SCHS, "D004A0000000000"), hexBlock(t, air.SCHH, "00280003E95B27BD5C401910E000044"),
	}})
	must(t, err)
	idle := bytes.Repeat([]byte{0, 1}, burst.SlotBits/2)
	return slices.Repeat(slices.Concat(idle, slot, idle, idle), 4)
}

func TestBitsInEveryGuise(t *testing.T) {
	t.Parallel()
	bits, text := setupBits(t), []byte("\ufeff")
	for row := range slices.Chunk(bits, 70) {
		for _, bit := range row {
			text = append(text, '0'+bit)
		}
		text = append(text, "\r\n"...)
	}
	wantSetups(t, Options{Path: writeFile(t, "no extension", bits)}, 0)
	wantSetups(t, Options{Path: "-", Stdin: bytes.NewReader(bits)}, 0)
	wantSetups(t, Options{Path: writeFile(t, "TEXT.BITS", text)}, 0)
	bitMedium.mirror(bits, 0)
	wantSetups(t, Options{Path: writeFile(t, "mirrored.bits", bits)}, 0)
}

func TestSwappedIQIsPutRight(t *testing.T) {
	t.Parallel()
	got := wantSetups(t, Options{Path: channel{swapped: true, offsetHz: 800}.record(t, "swapped.cs16", setups(t), "")}, 0)
	if !strings.Contains(got.warnings, "swapped") {
		t.Errorf("warnings: %q", got.warnings)
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	t.Parallel()
	samples, noise := setups(t), make([]complex64, tdma.Second/2)
	ether.AddNoise(noise, 10, rand.New(rand.NewPCG(1, 2)))
	good := channel{}.record(t, "good.cs16", samples, "")
	aside := channel{rate: 250e3, offsetHz: -50e3}.record(t, "aside.cs16", samples, "")
	for cause, options := range map[string]Options{
		"it is empty":           {Path: writeFile(t, "empty.cs16", nil)},
		"standard input: it is": {Path: "-", Stdin: strings.NewReader("")},
		"no such file":          {Path: filepath.Join(t.TempDir(), "absent")},
		"is a folder":           {Path: t.TempDir()},
		"cut short":             {Path: writeFile(t, "cut.cs16", contents(t, good)[:5001])},
		"it is text":            {Path: writeFile(t, "notes.cs16", bytes.Repeat([]byte("some words\n"), 500))},
		"only silence":          {Path: writeFile(t, "zeros.cs16", make([]byte, 100_000))},
		"not a TETRA signal":    {Path: channel{}.record(t, "noise.cs16", noise, "")},
		"try --rate 250000":     {Path: bare(t, channel{rate: 250e3, esN0dB: 20}.record(t, "fast.cs16", samples, ""))},
		"try --rate 72000":      {Path: good, Rate: 144e3},
		"try --offset=-50000":   {Path: aside},
		"byte 2 is 7":           {Path: writeFile(t, "odd.bits", []byte{0, 1, 7})},
		"another system":        {Path: writeFile(t, "tone.bits", bytes.Repeat([]byte{0, 1}, 9000))},
		"not MCC-MNC-CC":        {Path: good, Network: "204-1337-64"},
		"would destroy":         {Path: good, WAVPath: good},
		"--pcap: ":              {Path: good, PcapPath: filepath.Join(good, "x")},
	} {
		wantError(t, options, cause)
	}
	wantSetups(t, Options{Path: aside, OffsetHz: -50e3}, 0)
}

func TestText(t *testing.T) {
	t.Parallel()
	path := writeFile(t, "setup.bits", setupBits(t))
	brief, verbose := try(t, Options{Path: path}).text, try(t, Options{Path: path, Verbose: true}).text
	for _, want := range []string{"0.014         5/2  DM-SETUP                        7118581 > 1001\n", "Direct mode, network 452-100", "4 DM-SETUP"} {
		if !strings.Contains(brief, want) {
			t.Errorf("no %q in\n%s", want, brief)
		}
	}
	if !strings.Contains(verbose, "d004a00000000000") || !strings.Contains(verbose, "frame_countdown = 2") {
		t.Errorf("no block or field in\n%s", verbose)
	}
}

func TestLiveStreamIsPrintedAtOnceAndCanBeInterrupted(t *testing.T) {
	t.Parallel()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	stdin, feed := io.Pipe()
	printed, stdout := io.Pipe()
	bits := slices.Repeat(setupBits(t), 2)
	go func() { _, _ = feed.Write(bits) }() // and then stays silent
	go func() { stdout.CloseWithError(Run(ctx, Options{Path: "-", Stdin: stdin, Out: stdout, JSON: true})) }()
	lines, last := bufio.NewScanner(printed), ""
	for lines.Scan() {
		last = lines.Text()
		interrupt()
	}
	if must(t, errors.Join(lines.Err(), feed.Close())); !strings.Contains(last, `"summary"`) {
		t.Errorf("the last line is %q", last)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestOutputErrorIsReported(t *testing.T) {
	t.Parallel()
	if err := Run(t.Context(), Options{Path: writeFile(t, "a.bits", setupBits(t)), Out: fullDisk{}}); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("got %v", err)
	}
}

func FuzzRun(f *testing.F) {
	f.Add([]byte("RIFF\x00\x00\x00\x00WAVE"), "1-1-1")
	f.Add(bytes.Repeat([]byte{1, 1, 0, 1, 0, 0, 0}, 200), "")
	f.Fuzz(func(t *testing.T, data []byte, network string) {
		if got := try(t, Options{Path: "-", Stdin: bytes.NewReader(data), Network: network, JSON: true}); got.err == nil && len(got.lines) == 0 {
			t.Error("neither a result nor an error")
		}
	})
}
