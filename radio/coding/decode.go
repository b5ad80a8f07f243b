package coding

import (
	"math"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/internal/vector"
)

// Decoder decodes one block at a time: Load it, then ask for its bits, or for
// what the code adds to its soft bits. The zero value is ready.
type Decoder struct {
	scrambler scrambler
	channel   air.Channel
	sequence  []byte
	soft      [slotBits]float32
	trellis   trellis
}

// Load takes the CodedBits(channel) soft bits of a block as they were received.
func (d *Decoder) Load(channel air.Channel, colour air.Colour, soft []float32) {
	d.channel, d.sequence = channel, d.scrambler.sequence(channel, colour)
	for i, bit := range d.sequence {
		d.soft[i] = flip(soft[i], bit)
	}
	if s := schemes[channel]; s != nil {
		d.trellis.load(s, d.Descrambled())
	}
}

// Descrambled is the block's soft bits after descrambling, valid until Load.
func (d *Decoder) Descrambled() []float32 { return d.soft[:len(d.sequence)] }

// Append appends the likeliest information bits to dst, and reports whether they
// pass the channel's check. Unprotected traffic always does.
func (d *Decoder) Append(dst bitfield.Bits) (bitfield.Bits, bool) {
	s, n := schemes[d.channel], d.channel.Bits()
	switch {
	case d.channel == air.AACH:
		message, ok := decodeAACH(d.Descrambled())
		return dst.AppendUint(uint64(message), aachBits), ok
	case s == nil:
		for _, v := range d.Descrambled() {
			dst = append(dst, byte(signBit(v)))
		}
		return dst, true
	}
	input := d.trellis.decide(d.Descrambled())
	dst = append(dst, input[:n]...)
	if s.mother == speechCode {
		// Silence would else decode to all zeros, whose check is good.
		return dst, unorderSpeech(dst[len(dst)-n:], input) && d.trellis.scale > 0
	}
	return dst, uint64(crc16(input[:n])) == bitfield.Bits(input[n:n+crcBits]).Uint()
}

// Extrinsic stores, for each received bit, what the convolutional code says of
// it given all the others. It returns how many of the coded bits stay in doubt,
// with odds under about 7 to 1. A channel without such a code yields zeros.
func (d *Decoder) Extrinsic(out []float32) (doubtful int) {
	const doubt = 2
	t, s := &d.trellis, schemes[d.channel]
	clear(out[:len(d.sequence)])
	if s == nil || t.scale == 0 {
		return len(d.sequence)
	}
	s.mother.trellis.Backward(t.posterior[:s.steps], t.alpha[:], t.steps[:s.steps])
	unit, coded := 1/t.scale, s.steps*stepCells
	for i, cell := range s.cell {
		if int(cell) >= coded {
			continue
		}
		k, g := uint(cell)/uint(stepCells), uint(cell)%uint(stepCells)
		posterior := float32(t.posterior[k][g]) * unit / 2
		doubtful += int(signBit(abs(posterior) - doubt))
		out[i] = flip(posterior-float32(t.steps[k][g])*unit, d.sequence[i])
	}
	return doubtful
}

// trellis is the working memory of the convolutional decoder.
type trellis struct {
	scheme    *scheme
	scale     float32 // from soft bits to steps; 0 if there was no signal
	steps     [maxSteps]vector.Step
	posterior [maxSteps]vector.Step
	alpha     [maxSteps + 1]vector.Metrics
	input     [maxSteps]byte
}

func (t *trellis) load(s *scheme, soft []float32) {
	const meanSize = 56 // leaves room for bits four times as sure as the mean
	var total float32
	for _, v := range soft {
		total += abs(v)
	}
	t.scheme, t.scale = s, 0
	if total > 1e-20 && total < math.MaxFloat32 {
		t.scale = meanSize * float32(len(soft)) / total
	}
	clear(t.steps[:s.steps])
	for i, cell := range s.cell {
		size := min(int32(abs(soft[i])*t.scale+0.5), vector.MaxSoft)
		sign := -int32(signBit(soft[i]))
		t.steps[uint(cell)/uint(stepCells)][uint(cell)%uint(stepCells)] = int16(size ^ sign - sign)
	}
	t.alpha[0] = vector.ZeroState
	s.mother.trellis.Forward(t.alpha[:], t.steps[:s.steps])
}

// decide returns what scheme.encode was most likely given.
func (t *trellis) decide(soft []float32) []byte {
	s := t.scheme
	s.mother.trellis.Traceback(t.input[s.uncoded:], t.alpha[:], t.steps[:s.steps])
	if s.uncoded > 0 {
		for i, cell := range s.cell {
			if at := int(cell) - s.steps*stepCells; at >= 0 {
				t.input[at] = byte(signBit(soft[i]))
			}
		}
	}
	return t.input[:s.uncoded+s.steps]
}

// These three avoid branches, which soft bits would make unpredictable.

func signBit(v float32) uint32 { return math.Float32bits(v) >> 31 }
func abs(v float32) float32    { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }
func flip(v float32, bit byte) float32 {
	return math.Float32frombits(math.Float32bits(v) ^ uint32(bit)<<31)
}
