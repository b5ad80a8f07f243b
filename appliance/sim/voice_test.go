package sim

import (
	"math"
	"testing"

	"github.com/tetragate/tetragate/bridge/acelp"
)

// pitchHz is the strongest period in the loudest frame.
func pitchHz(loudest []int16) float64 {
	best, bestLag := 0.0, 0
	for lag := 30; lag < 100; lag++ {
		sum := 0.0
		for i := lag; i < len(loudest); i++ {
			sum += float64(loudest[i]) * float64(loudest[i-lag])
		}
		if sum > best {
			best, bestLag = sum, lag
		}
	}
	return audioRate / float64(bestLag)
}

func TestVoicesAreAudibleDistinctAndNeverRepeatAFrame(t *testing.T) {
	t.Parallel()
	seen, pitches := map[string]bool{}, [2]float64{}
	for i, talker := range []int{0, 2} {
		v, decoder := voice{talker: talker}, acelp.NewDecoder()
		var loudest []int16
		peakRMS := 0.0
		for range voiceFrames {
			bits := v.nextFrame()
			if seen[string(bits)] {
				t.Fatalf("talker %d repeats a frame", talker)
			}
			seen[string(bits)] = true
			pcm, energy := decoder.Decode(bits, false), 0.0
			for _, s := range pcm {
				energy += float64(s) * float64(s)
			}
			if rms := math.Sqrt(energy / float64(len(pcm))); rms > peakRMS {
				peakRMS, loudest = rms, append([]int16(nil), pcm...)
			}
		}
		if pitches[i] = pitchHz(loudest); peakRMS < 2000 || peakRMS > 14000 {
			t.Errorf("talker %d peaks at an RMS of %.0f", talker, peakRMS)
		}
	}
	if pitches[0] > 125 || pitches[1] < 160 {
		t.Errorf("the pitches are %.0f Hz; want a low and a high voice", pitches)
	}
}
