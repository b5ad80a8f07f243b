package emission

import (
	"math/rand/v2"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/burst"
	"github.com/tetragate/tetragate/radio/frontend/resample"
	"github.com/tetragate/tetragate/radio/modem"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Reference is when symbol SN0 of a mobile's burst is due, after the start of
// its slot or subslot (clause 9.4.3.4).
const Reference = 17 * tdma.Symbol

// Burst is a modulated burst with random content, whose slot starts at time 0.
type Burst struct {
	Samples []complex64
	At      tdma.Time // of the first sample
	Symbols int       // SNmax
}

var kinds = []struct {
	burst    air.Burst
	symbols  int
	channels []air.Channel
}{
	{air.NUB1, 231, []air.Channel{air.SCHF}},
	{air.CUB, 103, []air.Channel{air.SCHHU}},
	{air.DSB, 235, []air.Channel{air.SCHS, air.SCHH}},
	{air.DNB1, 235, []air.Channel{air.TCHS}},
}

// Bursts modulates the kinds of burst that the appliance sends, in turn. They
// are the same on every call.
func Bursts(count int) ([]Burst, error) {
	var builder burst.Builder
	random, bursts := rand.New(rand.NewPCG(6, 4)), make([]Burst, count)
	for i := range bursts {
		kind := kinds[i%len(kinds)]
		tx := air.Tx{Burst: kind.burst, Colour: air.Colour(random.IntN(1 << 30))}
		for _, channel := range kind.channels {
			bits := make(bitfield.Bits, channel.Bits())
			for k := range bits {
				bits[k] = byte(random.IntN(2))
			}
			tx.Blocks = append(tx.Blocks, air.Block{Channel: channel, Bits: bits})
		}
		slot, err := builder.Build(&tx)
		if err != nil {
			return nil, err
		}
		samples, at := new(modem.Modulator).Modulate(&tx, slot)
		bursts[i] = Burst{slices.Clone(samples), at, kind.symbols}
	}
	return bursts, nil
}

// Measure sends so many bursts through the modulator and the conversion to a
// device's rate, with the oscillator off the channel, and measures the result.
func Measure(rate float64, count int) (Report, error) {
	const carrierHz = -62_500
	up, err := resample.Up(rate)
	if err != nil {
		return Report{}, err
	}
	bursts, err := Bursts(count)
	if err != nil {
		return Report{}, err
	}
	up.SetOffset(carrierHz)
	var meter Meter
	for _, b := range bursts {
		up.Restart(int64(b.At))
		reference := Reference.Seconds() - float64(up.Next())/rate
		meter.Add(Capture{up.Flush(up.Convert(nil, b.Samples)), rate, carrierHz, reference, b.Symbols})
	}
	return meter.Report(), nil
}

// Good is true if the report meets the project's limits, which are tighter than
// the standard's so as to leave room for the amplifier.
func (r Report) Good() bool {
	return r.RMSVectorError < 0.01 && r.AdjacentDBc[0] < -70 && r.AdjacentDBc[1] < -80 && r.AdjacentDBc[2] < -80 && r.TransientDBc < -55
}
