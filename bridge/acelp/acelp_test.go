package acelp

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

func readWAV(t testing.TB, name string) []int16 {
	t.Helper()
	data := evidence.Read(t, "speech/"+name)[44:]
	pcm := make([]int16, len(data)/2)
	if _, err := binary.Decode(data, binary.LittleEndian, pcm); err != nil {
		t.Fatal(err)
	}
	return pcm
}

func referenceFrames(t testing.TB) (frames []bitfield.Bits) {
	t.Helper()
	for _, line := range strings.Fields(string(evidence.Read(t, "speech/frames.txt"))) {
		bits, err := bitfield.Parse(line)
		if err != nil {
			t.Fatal(err)
		}
		frames = append(frames, bits)
	}
	return frames
}

func power(pcm []int16) (sum float64) {
	for _, v := range pcm {
		sum += float64(v) * float64(v)
	}
	return sum / float64(len(pcm))
}

func snrDB(want, got []int16) float64 {
	noise := 0.0
	for i, v := range got {
		d := float64(v) - float64(want[i])
		noise += d * d / float64(len(got))
	}
	return 10 * math.Log10(power(want[:len(got)])/noise)
}

// throughCodec removes the codec's delay.
func throughCodec(t *testing.T, pcm []int16) (out []int16) {
	t.Helper()
	e, d := NewEncoder(), NewDecoder()
	for chunk := range slices.Chunk(pcm, FrameSamples) {
		bits := e.Encode(chunk)
		if len(bits) != service.SpeechBits {
			t.Fatalf("a frame has %d bits", len(bits))
		}
		out = append(out, d.Decode(bits, false)...)
		if e.energy != d.energy || !slices.Equal(e.u[:history], d.u[:history]) {
			t.Fatal("the encoder's idea of the decoder has gone astray")
		}
	}
	return out[lookAhead:]
}

func TestDecoderMatchesTheReference(t *testing.T) {
	for name, bad := range map[string][]int{
		"decoded.wav":     nil,
		"decoded-bfi.wav": {10, 24, 25, 40, 41, 42, 43, 44, 45, 70, 110, 111, 130, 150, 151, 152, 153},
	} {
		d, want := NewDecoder(), readWAV(t, name)
		var got []int16
		for i, bits := range referenceFrames(t) {
			got = append(got, d.Decode(bits, slices.Contains(bad, i))...)
		}
		snr := snrDB(want, got)
		t.Logf("%s: %.1f dB", name, snr)
		if len(got) != len(want) || !(snr >= 40) {
			t.Errorf("%s: %d samples at %.1f dB, want %d at 40 dB", name, len(got), snr, len(want))
		}
	}
}

func TestEncoderReproducesSpeech(t *testing.T) {
	speech := readWAV(t, "speech.wav")
	got := throughCodec(t, speech)
	snr, level := snrDB(speech, got), 10*math.Log10(power(got)/power(speech))
	t.Logf("SNR %.1f dB, level %+.1f dB; the reference has %.1f dB", snr, level, snrDB(speech, readWAV(t, "decoded.wav")[lookAhead:]))
	if !(snr >= 8) || math.Abs(level) > 1 {
		t.Errorf("SNR %.1f dB, level %+.1f dB", snr, level)
	}
}

func TestEncoderSurvivesExtremeInput(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, sample := range map[string]func(n int) int16{
		"silence": func(int) int16 { return 0 },
		"offset":  func(int) int16 { return math.MinInt16 },
		"square":  func(n int) int16 { return int16(n/4%2*65535 - 32768) },
		"Nyquist": func(n int) int16 { return int16(n%2*65535 - 32768) },
		"tone":    func(n int) int16 { return int16(32767 * math.Sin(float64(n)/20)) },
		"noise":   func(int) int16 { return int16(random.Uint32()) },
	} {
		pcm := make([]int16, 80*FrameSamples+7)
		for n := range 30 * FrameSamples {
			pcm[n] = sample(n)
		}
		out := throughCodec(t, pcm)
		if p := power(out[len(out)-FrameSamples:]); !(p < 100*100) {
			t.Errorf("%s: the silence after it has power %.0f", name, p)
		}
	}
}

func TestLostFramesFadeAway(t *testing.T) {
	d, e := NewDecoder(), NewEncoder()
	tone := make([]int16, FrameSamples)
	for n := range tone {
		tone[n] = int16(8000 * math.Sin(2*math.Pi*float64(n)/20))
	}
	for range 10 {
		d.Decode(e.Encode(tone), false)
	}
	first := power(d.Decode(nil, false))
	for range 15 {
		d.Decode(make(bitfield.Bits, 138), false)
	}
	if last := power(d.Decode(nil, true)); first < power(tone)/20 || last > 100 {
		t.Errorf("concealment starts at power %.0f and ends at %.0f", first, last)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(slices.Repeat([]byte{0xFF}, 180))
	f.Add([]byte(strings.Repeat("any bits at all make a frame", 20)))
	f.Fuzz(func(t *testing.T, data []byte) {
		d := NewDecoder()
		for bits := range slices.Chunk(bitfield.FromBytes(data), service.SpeechBits) {
			if pcm := d.Decode(bits, false); len(pcm) != FrameSamples || !(math.Abs(d.output[0]) < 1e12) {
				t.Fatalf("%d samples, filter memory %v", len(pcm), d.output)
			}
		}
	})
}

func reportSpeed(b *testing.B) {
	b.Helper()
	b.ReportMetric(float64(b.N)*FrameDuration.Seconds()/b.Elapsed().Seconds(), "x-real-time")
}

func BenchmarkEncode(b *testing.B) {
	e, frames := NewEncoder(), slices.Collect(slices.Chunk(readWAV(b, "speech.wav"), FrameSamples))
	for i := 0; b.Loop(); i++ {
		e.Encode(frames[i%len(frames)])
	}
	reportSpeed(b)
}

func BenchmarkDecode(b *testing.B) {
	d, frames := NewDecoder(), referenceFrames(b)
	for i := 0; b.Loop(); i++ {
		d.Decode(frames[i%len(frames)], false)
	}
	reportSpeed(b)
}
