package decode

import (
	"bytes"
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend/iqfile"
	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/modem"
	"github.com/tetragate/tetragate/radio/tdma"
)

// line is any line of the JSON output.
type line struct {
	Kind, Channel, Bits, Message, Link, Mode string
	Time                                     float64
	Source, Destination                      int
	BFI                                      bool
	Frames                                   [2]string
	Fields                                   map[string]any
	Network                                  map[string]int64
	Counts                                   counts
	Signal                                   signal
}

type result struct {
	text     string
	lines    []line
	warnings string
	err      error
}

func (r result) summary() line { return r.lines[len(r.lines)-1] }

func (r result) of(kind string) (lines []line) {
	for _, l := range r.lines {
		if l.Kind == kind {
			lines = append(lines, l)
		}
	}
	return lines
}

func try(t *testing.T, options Options) (r result) {
	t.Helper()
	var out bytes.Buffer
	options.Out, options.Warn = &out, func(message string) { r.warnings += message + "\n" }
	r.err, r.text = Run(t.Context(), options), out.String()
	for text := range strings.Lines(r.text) {
		var l line
		if err := json.Unmarshal([]byte(text), &l); options.JSON && err != nil {
			t.Fatalf("%v in %s", err, text)
		}
		r.lines = append(r.lines, l)
	}
	return r
}

func run(t *testing.T, options Options) result {
	t.Helper()
	options.JSON = true
	r := try(t, options)
	if must(t, r.err); r.summary().Kind != "summary" {
		t.Fatal("the last line is no summary")
	}
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readExpected(t *testing.T, name string, into any) {
	t.Helper()
	must(t, json.Unmarshal(evidence.Read(t, name+".expected.json"), into))
}

func writeFile(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

// channel is what happens to samples with an RMS of 1 on their way into a file.
type channel struct {
	rate, offsetHz, esN0dB float64
	swapped                bool
}

// record writes a file in the format that its name gives, with metadata beside it.
func (c channel) record(t *testing.T, name string, samples []complex64, network string) string {
	t.Helper()
	samples = append([]complex64(nil), samples...)
	if c.esN0dB != 0 {
		ether.AddNoise(samples, c.esN0dB, rand.New(rand.NewPCG(1, 1)))
	}
	if c.rate == 0 {
		c.rate = tdma.SampleRate
	}
	converter, err := resample.Up(c.rate)
	must(t, err)
	samples = converter.Flush(converter.Convert(nil, samples))
	factor, turn := complex(0.25, 0), cmplx.Rect(1, 2*math.Pi*c.offsetHz/c.rate)
	for i := range samples {
		if samples[i], factor = samples[i]*complex64(factor), factor*turn; c.swapped {
			samples[i] = complex(imag(samples[i]), real(samples[i]))
		}
	}
	path := filepath.Join(t.TempDir(), name)
	w, err := iqfile.Create(path, iqfile.Meta{Rate: c.rate, Network: network})
	must(t, err)
	must(t, w.Write(samples))
	must(t, w.Close())
	return path
}

// bare removes a recording's metadata.
func bare(t *testing.T, path string) string {
	t.Helper()
	must(t, os.Remove(strings.TrimSuffix(path, filepath.Ext(path))+".sigmf-meta"))
	return path
}

func contents(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

// repeated is n bursts, one a frame, that carry the same blocks.
func repeated(t *testing.T, n int, tx air.Tx) []complex64 {
	t.Helper()
	out := make([]complex64, tdma.Time(n)*tdma.Frame)
	bits, err := new(burst.Builder).Build(&tx)
	must(t, err)
	for i := range n {
		tx.Start = tdma.Slot + tdma.Time(i)*tdma.Frame
		samples, at := new(modem.Modulator).Modulate(&tx, bits)
		copy(out[at:], samples)
	}
	return out
}

func hexBlock(t *testing.T, c air.Channel, text string) air.Block {
	t.Helper()
	bits, err := bitfield.ParseHex(text, c.Bits())
	must(t, err)
	return air.Block{Channel: c, Bits: bits}
}

// setups is four of a real radio's DM-SETUP, from 7118581 to 1001.
func setups(t *testing.T) []complex64 {
	t.Helper()
	return repeated(t, 4, air.Tx{Burst: air.DSB, Blocks: []air.Block{
		hexBlock(t, air.SCHS, "D004A0000000000"), hexBlock(t, air.SCHH, "00280003E95B27BD5C401910E000044"),
	}})
}
