package sim

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/frontend/iqfile"
	"github.com/tetragate/tetragate/radio/service"
)

// listedFrames is the speech that other people's decoders read from a capture,
// as hexadecimal; "" for a frame that they read with errors.
func listedFrames(t *testing.T, capture string) (frames []string) {
	var expected struct {
		Bursts []struct {
			Speech *struct {
				BFI    int
				Errors int
				Frames []*string
			}
		}
	}
	if err := json.Unmarshal(evidence.Read(t, capture+".expected.json"), &expected); err != nil {
		t.Fatal(err)
	}
	for _, burst := range expected.Bursts {
		for i := 0; burst.Speech != nil && burst.Speech.BFI == 0 && i < len(burst.Speech.Frames); i++ {
			if frame := burst.Speech.Frames[i]; frame != nil && burst.Speech.Errors == 0 {
				frames = append(frames, *frame)
			} else if frame != nil {
				frames = append(frames, "")
			}
		}
	}
	return frames
}

func TestReplayDeliversEveryFrameOfRealCalls(t *testing.T) {
	t.Parallel()
	for capture, count := range map[string]int{realCall: 204, "captures/dmo-group-call-short": 147, "captures/dmo-group-call-second-radio": 173} {
		t.Run(filepath.Base(capture), func(t *testing.T) {
			t.Parallel()
			r, err := mustLoad(t, "replay").prepare(2, "iq", evidence.Path(t, capture+".bits"))
			if err != nil {
				t.Fatal(err)
			}
			var heard []string
			r.station("carol").user().onFrame = func(f service.Frame) {
				if f.Kind == service.Speech && !f.Bad {
					heard = append(heard, f.Bits.Hex())
				}
			}
			var result Result
			r.judge(&result, r.play(t.Context()))
			wantPassed(t, &result)
			if len(heard) != count || !slices.EqualFunc(listedFrames(t, capture), heard, func(want, got string) bool { return want == "" || want == got }) {
				t.Errorf("the trunked radio heard %d frames; want the %d that are listed, bit for bit", len(heard), count)
			}
		})
	}
}

func TestWhatIsRecordedCanBeReplayed(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "out")
	recorded := runText(t, strings.ReplaceAll(twoSides, "issi = 10", "network = '262-7'\ngroups = 55\nissi = 10"), Options{RecordDir: dir})
	for name, want := range map[string]iqfile.Meta{
		"dmo":          {Carrier: 433_450_000},
		"tmo-downlink": {Carrier: 390_012_500, Network: "1-1-1"},
		"tmo-uplink":   {Carrier: 380_012_500, Network: "1-1-1"},
	} {
		reader, err := iqfile.Open(filepath.Join(dir, name+".cs16"), iqfile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		info := reader.Info()
		_ = reader.Close()
		if info.Carrier != want.Carrier || info.Network != want.Network || info.Rate != 72000 || math.Abs(float64(info.Size)/4/72000-recorded.Seconds) > 1e-6 {
			t.Errorf("%s is %+v, of a run of %v s", name, info, recorded.Seconds)
		}
	}
	replayed := mustRun(t, mustLoad(t, "replay"), Options{Input: filepath.Join(dir, "dmo.cs16")})
	wantPassed(t, replayed)
	if last := replayed.Checks[len(replayed.Checks)-1]; !strings.HasPrefix(last.Detail, "20 of 20 frames") {
		t.Error(last)
	}
}

func TestReplaySaysWhatIsWrongWithItsInput(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, content, want string }{
		{"", "", "--input"},
		{"empty.bits", "", "is empty"},
		{"text.bits", "010101", "every byte must be 0 or 1"},
		{"zeros.bits", strings.Repeat("\x00", 9000), "no direct mode signal"},
		{"silence.cs16", strings.Repeat("\x02\x00\x03\xff", 9000), "no direct mode signal"},
	} {
		var options Options
		if c.name != "" {
			options.Input = filepath.Join(t.TempDir(), c.name)
			if err := os.WriteFile(options.Input, []byte(c.content), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if _, err := mustLoad(t, "replay").Run(t.Context(), options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
}
