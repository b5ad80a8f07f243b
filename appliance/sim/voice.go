package sim

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/bitfield"
)

const (
	// voiceFrames is how many frames, 30 s, a talker says before repeating
	// itself. Within them no two frames are alike.
	voiceFrames = 1000
	audioRate   = 8000
)

// voice is one talker's place in what it says.
type voice struct{ talker, next int }

// phrases holds what each talker says, encoded as far as anyone has needed it.
var phrases [maxStations]struct {
	sync.Mutex
	throat  *throat
	encoder *acelp.Encoder
	frames  []bitfield.Bits
}

func (v *voice) nextFrame() bitfield.Bits {
	p := &phrases[v.talker]
	p.Lock()
	defer p.Unlock()
	if p.throat == nil {
		p.throat, p.encoder = newThroat(v.talker), acelp.NewEncoder()
	}
	if v.next == len(p.frames) {
		p.frames = append(p.frames, p.encoder.Encode(p.throat.speak(acelp.FrameSamples)))
	}
	frame := append(bitfield.Bits(nil), p.frames[v.next]...)
	v.next = (v.next + 1) % voiceFrames
	return frame
}

// vowels is the first three formants of a few vowels, in Hz.
var vowels = [...][3]float64{{730, 1090, 2440}, {530, 1840, 2480}, {290, 2250, 3000}, {570, 840, 2410}, {320, 900, 2250}, {660, 1700, 2400}}

// throat babbles: a train of pulses through three resonances, syllable by
// syllable. Pitch and size differ between talkers.
type throat struct {
	random        *rand.Rand
	pitchHz, size float64

	length, done int // of the syllable, in samples
	loudness     float64
	tone         float64 // of the syllable, relative to pitchHz
	vowel        [3]float64

	phase, pulse float64
	formants     [3]float64
	memory       [3][2]float64
}

func newThroat(talker int) *throat {
	rank := float64(talker*5%13) / 12
	return &throat{random: rand.New(rand.NewPCG(uint64(talker), 0)), pitchHz: 95 + 120*rank, size: 0.95 + 0.15*rank, formants: vowels[0]}
}

func (t *throat) speak(samples int) []int16 {
	pcm := make([]int16, samples)
	for i := range pcm {
		if t.done++; t.done > t.length {
			t.nextSyllable()
		}
		pcm[i] = int16(max(-30000, min(30000, t.sample())))
	}
	return pcm
}

func (t *throat) nextSyllable() {
	t.length, t.done = audioRate/8+t.random.IntN(audioRate/6), 0
	t.vowel, t.tone = vowels[t.random.IntN(len(vowels))], 0.9+0.3*t.random.Float64()
	t.loudness = 0.5 + t.random.Float64()/2
	if t.random.IntN(7) == 0 {
		t.loudness = 0.03 // a breath between words
	}
}

func (t *throat) sample() float64 {
	const radius = 0.96 // of the resonators: a bandwidth near 100 Hz
	progress := float64(t.done) / float64(t.length)
	t.pulse *= 0.7
	if t.phase += t.pitchHz * t.tone * (1.05 - 0.1*progress) / audioRate; t.phase >= 1 {
		t.phase, t.pulse = t.phase-1, 1
	}
	signal := 6000*t.pulse*t.loudness*math.Sqrt(math.Abs(math.Sin(math.Pi*progress))) + 6*t.random.NormFloat64()
	for i := range t.formants {
		t.formants[i] += (t.vowel[i]*t.size - t.formants[i]) / 200
		feedback, m := 2*radius*math.Cos(2*math.Pi*t.formants[i]/audioRate), &t.memory[i]
		signal = signal*(1-feedback+radius*radius) + feedback*m[0] - radius*radius*m[1]
		m[0], m[1] = signal, m[0]
	}
	return signal
}
