package bench

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/coding"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/modem"
	"github.com/tetragate/tetragate/radio/tdma"
)

const benchColour air.Colour = 0x0cc14e41

const (
	clockPPM    = 2
	usualOffset = 300 // Hz
)

// load is what every burst of a trial carries, with random bits.
type load struct {
	burst    air.Burst
	channels []air.Channel
	rate     coding.DataRate // of the data in a TCHRaw block, if it is protected
	depth    int
}

var (
	fullSlots   = load{burst: air.NDB1, channels: []air.Channel{air.AACH, air.SCHF}}
	syncSlots   = load{burst: air.SB, channels: []air.Channel{air.AACH, air.BSCH, air.SCHHD}}
	speechSlots = load{burst: air.NDB1, channels: []air.Channel{air.AACH, air.TCHS}}
	rawSlots    = load{burst: air.NDB1, channels: []air.Channel{air.AACH, air.TCHRaw}}
	directSync  = load{burst: air.DSB, channels: []air.Channel{air.SCHS, air.SCHH}}
	directFull  = load{burst: air.DNB1, channels: []air.Channel{air.SCHF}}
)

// trial is one run of bursts through a channel into the appliance's receiver, which
// is told the link and the colour code and nothing else.
type trial struct {
	load
	bursts   int
	seed     uint64
	fading   ether.Channel
	esN0dB   float64
	offsetHz float64
	passes   int // as in phy.Config
	// cold spaces the bursts at random, and resets the receiver before each.
	cold bool
	// stepDB makes every other burst so much stronger.
	stepDB     float64
	interferer *interferer
}

// interferer is another continuous TETRA signal.
type interferer struct {
	offsetHz, levelDB float64
	fading            ether.Channel
}

// sending is what a trial put on the air.
type sending struct {
	bursts  []air.Tx
	data    []bitfield.Bits // the protected data blocks
	samples []complex64
}

func randomBits(r *rand.Rand, n int) bitfield.Bits {
	bits := make(bitfield.Bits, 0, n+64)
	for len(bits) < n {
		bits = bits.AppendUint(r.Uint64(), 64)
	}
	return bits[:n]
}

func (t trial) random(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(t.seed, stream)) }

// plan draws the bursts.
func (t trial) plan() (s sending, err error) {
	var encoder *coding.DataEncoder
	if t.rate != 0 {
		if encoder, err = coding.NewDataEncoder(t.rate, t.depth); err != nil {
			return s, err
		}
	}
	r := t.random(1)
	start := tdma.Subslot + tdma.Time(r.IntN(int(tdma.Slot)))
	for i := range t.bursts {
		tx := air.Tx{Start: start, Burst: t.burst, Colour: benchColour, PowerDBm: float64(i%2) * t.stepDB}
		tx.Continues = t.burst.Link() == air.Downlink && i < t.bursts-1
		for _, c := range t.channels {
			bits := randomBits(r, c.Bits())
			if c == air.TCHRaw && encoder != nil {
				s.data = append(s.data, bits[:t.rate.Bits()])
				bits = encoder.Encode(bits)
			}
			tx.Blocks = append(tx.Blocks, air.Block{Channel: c, Bits: bits})
		}
		s.bursts = append(s.bursts, tx)
		if start += tdma.Slot; t.cold {
			start += tdma.Subslot + tdma.Time(r.IntN(int(tdma.Subslot)))
		}
	}
	return s, nil
}

// modulate returns the bursts as samples from time 0.
func modulate(bursts []air.Tx) ([]complex64, error) {
	var builder burst.Builder
	var modulator modem.Modulator
	out := make([]complex64, bursts[len(bursts)-1].Start+2*tdma.Slot)
	for i := range bursts {
		bits, err := builder.Build(&bursts[i])
		if err != nil {
			return nil, err
		}
		samples, at := modulator.Modulate(&bursts[i], bits)
		mix(out[at:], samples, bursts[i].PowerDBm, 0)
	}
	return out, nil
}

// mix adds src to dst, amplified and shifted in frequency.
func mix(dst, src []complex64, gainDB, offsetHz float64) {
	factor := complex(math.Pow(10, gainDB/20), 0)
	turn := cmplx.Rect(1, 2*math.Pi*offsetHz/tdma.SampleRate)
	for i, v := range src[:min(len(src), len(dst))] {
		dst[i] += complex64(complex128(v) * factor)
		factor *= turn
	}
}

// send makes the samples that reach the receiver, all but the noise.
func (t trial) send() (sending, error) {
	s, err := t.plan()
	if err != nil {
		return s, err
	}
	clean, err := modulate(s.bursts)
	clock, clockErr := resample.Down(tdma.SampleRate * (1 + clockPPM/1e6))
	if err := errors.Join(err, clockErr); err != nil {
		return s, err
	}
	faded := fade(clock.Flush(clock.Convert(make([]complex64, 0, len(clean)), clean)), t.fading, t.seed)
	s.samples = clean[:min(len(clean), len(faded))]
	clear(s.samples)
	mix(s.samples, faded, 0, t.offsetHz)
	if other := t.interferer; other != nil {
		wave := modem.ModulateBits(randomBits(t.random(2), len(s.samples)/2+2))[1:]
		mix(s.samples, fade(wave, other.fading, ^t.seed), other.levelDB, other.offsetHz)
	}
	return s, nil
}

func fade(samples []complex64, channel ether.Channel, seed uint64) []complex64 {
	if channel == ether.Static {
		return samples
	}
	return ether.NewFading(channel, seed).Apply(samples, 0)
}

// piece is the most bursts that one run holds in memory. Longer trials start
// again, with another draw of the channel.
const piece = 1000

// run measures a trial at each of the Es/N0 given, or else at its own.
func (t trial) run(ctx context.Context, esN0dB ...float64) ([]tallies, error) {
	if len(esN0dB) == 0 {
		esN0dB = []float64{t.esN0dB}
	}
	out := make([]tallies, len(esN0dB))
	for left := t.bursts; left > 0; left -= piece {
		t.bursts, t.seed = min(left, piece), t.seed+1<<32
		s, err := t.send()
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		noise, noisy := make([]complex64, len(s.samples)), make([]complex64, len(s.samples))
		ether.AddNoise(noise, 0, t.random(3))
		for i, level := range esN0dB {
			gain := float32(math.Pow(10, -level/20))
			for k, v := range noise {
				noisy[k] = s.samples[k] + complex(gain*real(v), gain*imag(v))
			}
			if err := t.receive(s, noisy, &out[i]); err != nil {
				return nil, err
			}
		}
	}
	return out, nil
}
