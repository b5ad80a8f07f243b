package ether

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/tetragate/tetragate/radio/tdma"
)

// Channel is a propagation model of EN 300 392-2 clause 6.8.3.
type Channel uint8

// The models. Their Doppler shifts are 20 and 80 Hz on every carrier, which is
// the speed in their names at 430 MHz.
const (
	Static Channel = iota
	TU50
	HT200
)

// channelModels is table 6.60. Both taps of a fading model are CLASS.
var channelModels = [...]struct {
	name                          string
	dopplerHz, echoMicros, echoDB float64
}{
	Static: {name: "static"},
	TU50:   {"TU50", 20, 5, -22.3},
	HT200:  {"HT200", 80, 15, -8.6},
}

func (c Channel) String() string { return channelModels[c].name }

// DopplerHz is the largest Doppler shift.
func (c Channel) DopplerHz() float64 { return channelModels[c].dopplerHz }

// UnmarshalText reads the name.
func (c *Channel) UnmarshalText(text []byte) error {
	for i, model := range channelModels {
		if strings.EqualFold(model.name, string(text)) {
			*c = Channel(i)
			return nil
		}
	}
	return fmt.Errorf("%q is not one of static, TU50, HT200", text)
}

// rays is the number of sinusoids summed for one tap.
const rays = 24

// Fading is one draw of a channel's gains over time, with a mean power of 1.
type Fading struct {
	taps      [2]tap
	echoDelay float64 // samples
}

// tap is a CLASS process (clause 6.8.2): equal rays from all around.
type tap struct {
	amplitude        float64
	perSample, phase [rays]float64 // radians
}

// NewFading draws a channel from a seed. Static gives nil, which is a Fading
// that changes nothing.
func NewFading(channel Channel, seed uint64) *Fading {
	if channel == Static {
		return nil
	}
	model := channelModels[channel]
	random := rand.New(rand.NewPCG(seed, uint64(channel)))
	echo := fromDB(model.echoDB)
	f := &Fading{echoDelay: model.echoMicros * tdma.SampleRate / 1e6}
	for i, power := range []float64{1 / (1 + echo), echo / (1 + echo)} {
		t := &f.taps[i]
		t.amplitude = math.Sqrt(power / rays)
		for ray := range rays {
			// Half a circle holds every Doppler shift once.
			bearing := math.Pi * (float64(ray) + random.Float64()) / rays
			t.perSample[ray] = 2 * math.Pi * model.dopplerHz * math.Cos(bearing) / tdma.SampleRate
			t.phase[ray] = 2 * math.Pi * random.Float64()
		}
	}
	return f
}

func (t *tap) gain(at float64) complex64 {
	var re, im float64
	for ray := range rays {
		sin, cos := math.Sincos(t.perSample[ray]*at + t.phase[ray])
		re, im = re+cos, im+sin
	}
	return complex(float32(re*t.amplitude), float32(im*t.amplitude))
}

// power is the channel's power gain at a time.
func (f *Fading) power(at float64) float64 {
	if f == nil {
		return 1
	}
	g := f.taps[0].gain(at) + f.taps[1].gain(at)
	return float64(real(g)*real(g) + imag(g)*imag(g))
}
