package acelp

import (
	"math"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// Decoder turns one talker's frames into audio. Use a new one for each over.
type Decoder struct {
	excitation
	lsps     lsps
	output   memory
	lastLag  int
	lastGood frame
}

// NewDecoder returns a decoder in its reset state.
func NewDecoder() *Decoder { return &Decoder{lsps: resetLSPs(), lastLag: 60} }

// Decode returns the FrameSamples of one frame. A frame that is bad, or not of
// 137 bits (nil for a lost or stolen one), is concealed as clause 4.2.3.2 says:
// the last sound goes on, fading by 6 dB a frame.
func (d *Decoder) Decode(bits bitfield.Bits, bad bool) []int16 {
	var f frame
	rest, err := bitfield.Decode(bits, &f)
	bad = bad || err != nil || len(rest) > 0
	previous := d.lsps
	if !bad {
		d.lastGood, d.lsps = f, lookUpLSPs(f.lsp, previous)
	}
	pcm := make([]int16, 0, FrameSamples)
	for k, a := range interpolate(previous, d.lsps) {
		l := lag{whole: d.lastLag}
		if bad {
			d.energy = d.energy.faded()
		} else {
			l, d.energy = f.lag(k), d.energy.next(f.sub[k].gains)
		}
		for _, y := range d.subframe(&a, l, d.lastGood.sub[k].pulses) {
			pcm = append(pcm, int16(clip(math.Round(2*y))))
		}
		d.lastLag = l.whole
	}
	return pcm
}

func (f *frame) lag(subframe int) lag {
	first := firstLag(f.sub[0].pitch)
	if subframe == 0 {
		return first
	}
	return laterLag(f.sub[subframe].pitch, first.lowestLater())
}

func (d *Decoder) subframe(a *filter, l lag, p pulses) (y vector) {
	adaptive, shape := d.adaptive(l), pulseShape(a, l)
	fixed := p.shaped(&shape)
	u := d.mix(&adaptive, &fixed, unitEnergies(a, &adaptive, &fixed))
	y, d.output = a.synthesize(&u, d.output)
	return y
}
