package iqfile

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/tdma"
)

func tone(cyclesPerSample, amplitude float64, count int) []complex64 {
	samples := make([]complex64, count)
	for i := range samples {
		samples[i] = complex64(cmplx.Rect(amplitude, 2*math.Pi*cyclesPerSample*float64(i)))
	}
	return samples
}

func encoded(format Format, samples []complex64) []byte {
	raw := format.encode(nil, samples)
	return raw
}

func wav(tag, channels, bits uint16, rate, size uint32, data []byte) []byte {
	b := le.AppendUint16(le.AppendUint16([]byte("RIFF\x00\x00\x00\x00WAVEauxi\x03\x00\x00\x00abc\x00fmt \x10\x00\x00\x00"), tag), channels)
	b = le.AppendUint16(append(le.AppendUint32(b, rate), 0, 0, 0, 0, 0, 0), bits)
	return append(le.AppendUint32(append(b, "data"...), size), data...)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readAll(t testing.TB, r *Reader) (all []complex64) {
	t.Helper()
	for block := make([]complex64, 777); ; {
		n, err := r.Read(block)
		if errors.Is(err, io.EOF) {
			check(t, r.Close())
			return all
		}
		check(t, err)
		all = append(all, block[:n]...)
	}
}

func expectClose(t *testing.T, got, want []complex64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d samples, want %d", len(got), len(want))
	}
	for i := range want {
		if cmplx.Abs(complex128(got[i]-want[i])) > tolerance {
			t.Fatalf("sample %d is %v, want %v", i, got[i], want[i])
		}
	}
}

func TestLiteralSamples(t *testing.T) {
	for format, raw := range map[Format]string{
		CS16: "\x00\x40\x00\xe0", CF32: "\x00\x00\x00\x3f\x00\x00\x80\xbe", CU8: "\xbf\x60", "ci8": "\x40\xe0",
		"cs24": "\x00\x00\x40\x00\x00\xe0", "ci16_be": "\x40\x00\xe0\x00", "ci32_le": "\x00\x00\x00\x40\x00\x00\x00\xe0",
	} {
		r, err := NewReader(strings.NewReader(raw), "-", Options{Format: format, SwapIQ: true})
		check(t, err)
		expectClose(t, readAll(t, r), []complex64{complex(-0.25, 0.5)}, 0.006)
	}
}

func TestFormatIsFoundFromContent(t *testing.T) {
	source, err := Open(evidence.Path(t, "captures-bs/idle.cs16"), Options{})
	check(t, err)
	want := append(make([]complex64, 30_001), readAll(t, source)[:20_000]...)
	for _, format := range []Format{CS16, CF32, CU8} {
		for _, name := range []string{"-", "wrong.cs16", "wrong.cf32"} {
			r, err := NewReader(iotest.HalfReader(bytes.NewReader(encoded(format, want))), name, Options{})
			check(t, err)
			expectClose(t, readAll(t, r), want, 0.008)
			if misnamed := name != "-" && formatOfName(name) != format; misnamed != (len(r.Notes()) == 1) || !r.Info().RateAssumed {
				t.Errorf("%s as %s: %+v, notes %q", format, name, r.Info(), r.Notes())
			}
		}
	}
}

func TestWAV(t *testing.T) {
	want := tone(0.01, 0.5, 1000)
	for name, file := range map[string][]byte{
		"trailing chunk": append(wav(wavPCM, 2, 16, 96_000, 4000, encoded(CS16, want)), "LIST\x04\x00\x00\x00abcd"...),
		"unfinished":     wav(wavFloat, 2, 32, 96_000, 0, encoded(CF32, want)),
		"piped":          wav(wavPCM, 2, 8, 96_000, math.MaxUint32, encoded(CU8, want)),
	} {
		r, err := NewReader(bytes.NewReader(file), name, Options{})
		check(t, err)
		expectClose(t, readAll(t, r), want, 0.008)
		if r.Info().Rate != 96_000 || len(r.Notes()) > 0 {
			t.Errorf("%s: %+v, notes %q", name, r.Info(), r.Notes())
		}
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	samples := encoded(CS16, tone(0.01, 0.3, 1000))
	for _, c := range []struct {
		want    string
		file    []byte
		options Options
	}{
		{want: "it is empty"},
		{want: "before the first sample", file: []byte{200}},
		{want: "gzip", file: []byte("\x1f\x8b\x08\x00abc")},
		{want: "text", file: []byte("<html><body>Not found</body></html>\n")},
		{want: ".bits", file: bytes.Repeat([]byte{0, 1, 1}, 100)},
		{want: "one channel", file: wav(wavPCM, 1, 16, 48_000, 4000, samples)},
		{want: "probably audio", file: wav(wavPCM, 2, 16, 8000, 4000, samples)},
		{want: "compressed", file: wav(85, 2, 0, 48_000, 4000, samples)},
		{want: "cut short", file: wav(wavPCM, 2, 16, 48_000, 4000, nil)[:30]},
		{want: "give it in Hz", file: samples, options: Options{Rate: 72}},
		{want: "outside the range", file: samples, options: Options{Rate: 10e6}},
		{want: "outside the recording", file: samples, options: Options{OffsetHz: 40_000}},
		{want: "not a known format", file: samples, options: Options{Format: "mp3"}},
	} {
		if _, err := NewReader(bytes.NewReader(c.file), "in", c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestDamageIsNotedAndTheRestIsRead(t *testing.T) {
	samples := tone(0.01, 0.3, 1000)
	for want, file := range map[string][]byte{
		"inside a sample":    append(encoded(CS16, samples), 1),
		"4000 of the 8000":   wav(wavPCM, 2, 16, 48_000, 8000, encoded(CS16, samples)),
		"1 samples are not ": encoded(CF32, append(samples[1:1000:1000], complex(float32(math.NaN()), 0))),
	} {
		r, err := NewReader(bytes.NewReader(file), "in", Options{})
		check(t, err)
		if n := len(readAll(t, r)); n != 1000 || len(r.Notes()) != 1 || !strings.Contains(r.Notes()[0], want) {
			t.Errorf("%d samples and notes %q, want %q", n, r.Notes(), want)
		}
	}
}

func TestSigMFRoundTrip(t *testing.T) {
	want := tone(0.01, 0.3, 1000)
	for name, format := range map[string]Format{"a.cs16": CS16, "a.cf32": CF32, "a.sigmf-data": CS16} {
		dir, meta := t.TempDir(), Meta{Rate: 250_000, Carrier: 390_012_500, Network: "262-1001-5", Description: "a test"}
		w, err := Create(filepath.Join(dir, name), meta)
		check(t, err)
		check(t, errors.Join(w.Write(want), w.Close()))
		for _, open := range []string{name, "a.sigmf-meta"} {
			r, err := Open(filepath.Join(dir, open), Options{})
			check(t, err)
			expectClose(t, readAll(t, r), want, 1e-4)
			if meta.Format = format; r.Info().Meta != meta || r.Consumed() != r.Info().Size {
				t.Errorf("%s: %+v", open, r.Info())
			}
		}
	}
}

func TestBadMetadataNamesTheCause(t *testing.T) {
	for want, text := range map[string]string{
		"cut short":           `{"global":{`,
		"lacks core:datatype": `{}`,
		"real samples":        `{"global":{"core:datatype":"ri16_le"}}`,
		"core:sample_rate":    `{"global":{"core:datatype":"cu8","core:sample_rate":"fast"}}`,
		"should be beside it": "\ufeff" + `{"global":{"core:datatype":"cu8"}}`,
	} {
		path := filepath.Join(t.TempDir(), "a.sigmf-meta")
		check(t, os.WriteFile(path, []byte(text), 0o600))
		if _, err := Open(path, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func play(t *testing.T, radio frontend.Radio) (all []complex64) {
	t.Helper()
	for block := make([]complex64, 510); ; {
		n, at, err := radio.Read(block)
		if errors.Is(err, io.EOF) {
			return all
		}
		if err != nil || at != tdma.Time(len(all)) {
			t.Fatalf("read at %d after %d samples: %v", at, len(all), err)
		}
		all = append(all, block[:n]...)
	}
}

func TestRadioConvertsShiftsAndCorrects(t *testing.T) {
	// A crystal 2 ppm fast shows a carrier at 400 MHz 800 Hz too low.
	file := encoded(CF32, tone((100_000+3000-800)/600e3, 0.3, 60_000))
	r, err := NewReader(bytes.NewReader(file), "-", Options{Rate: 600e3, OffsetHz: 100_000})
	check(t, err)
	radio := NewRadio(r)
	check(t, errors.Join(radio.Tune(400e6), radio.Correct(2)))
	got := play(t, radio)
	expectClose(t, got[20:len(got)-20], tone(3000/72e3, 0.3, 7200)[20:7180], 1e-4)
}

func TestRingKeepsTheLastThirtySeconds(t *testing.T) {
	sent := slices.Concat(tone(0.01, 3, 20*tdma.SampleRate), tone(0.01, 1e-6, 12*tdma.SampleRate))
	r, err := NewReader(bytes.NewReader(encoded(CF32, sent)), "a.cf32", Options{})
	check(t, err)
	ring := NewRing(NewRadio(r))
	if ring.WriteArchive(io.Discard, "dmo", Meta{}) == nil {
		t.Error("an empty ring wrote a recording")
	}
	check(t, ring.Tune(433_450_000))
	play(t, ring)

	var archive bytes.Buffer
	check(t, ring.WriteArchive(&archive, "dmo", Meta{Network: "1-2-3"}))
	saved, err := NewReader(&archive, "dmo.sigmf", Options{})
	check(t, err)
	if info := saved.Info(); info.Carrier != 433_450_000 || info.Network != "1-2-3" || info.RateAssumed {
		t.Errorf("%+v", info)
	}
	got, step := readAll(t, saved), 18*tdma.SampleRate
	expectClose(t, got[:step], sent[2*tdma.SampleRate:][:step], 3e-3)
	expectClose(t, got[step:], sent[20*tdma.SampleRate:], 1e-9)
}

func FuzzReader(f *testing.F) {
	samples := encoded(CS16, tone(0.01, 0.3, 20))
	f.Add(samples)
	f.Add(wav(wavPCM, 2, 16, 48_000, 80, samples))
	f.Add([]byte(`{"global":{"core:datatype":"cu8"},"captures":[{"core:header_bytes":4}]}`))
	f.Fuzz(func(t *testing.T, file []byte) {
		if described, err := parseSigMF(bytes.NewReader(file)); err == nil && described.meta().Format == "" {
			t.Fatal("metadata without a format was accepted")
		}
		r, err := NewReader(bytes.NewReader(file), "-", Options{})
		if err != nil {
			return
		}
		for _, sample := range readAll(t, r) {
			if cmplx.IsNaN(complex128(sample)) || cmplx.IsInf(complex128(sample)) {
				t.Fatalf("read %v", sample)
			}
		}
	})
}
