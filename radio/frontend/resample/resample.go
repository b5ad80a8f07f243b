// Package resample converts streams of IQ between the modem's rate and that of
// a device or a file, and moves the carrier to and from 0 Hz.
//
// Both streams count samples from one origin: input n lies at n/inputRate
// seconds and output k at k/outputRate, exactly and for ever. A converter
// therefore adds no delay to timestamps. It only hands outputs over late, by
// Lookahead.
package resample

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/tetragate/tetragate/radio/internal/fir"
	"github.com/tetragate/tetragate/radio/tdma"
)

// The rates that can be converted, in samples a second.
const (
	MinRate = 36_000
	MaxRate = 2_400_000
)

// chunk is the most input that is filtered at once.
const chunk = 2048

// Converter is one stream's conversion. It allocates nothing after it is made,
// provided that dst has room.
type Converter struct {
	inputs, outputs uint64    // so many inputs last as long as so many outputs
	bank            *fir.Bank // nil if the rates are equal
	before, after   int       // inputs read on each side of an output
	up              bool
	oscillator      oscillator

	held  []complex64 // inputs that are still needed
	first int64       // the number of held[0]
	next  int64       // the number of the next output
}

// Down converts from rate to the modem's.
func Down(rate float64) (*Converter, error) { return newConverter(rate, false) }

// Up converts from the modem's rate to rate.
func Up(rate float64) (*Converter, error) { return newConverter(rate, true) }

// CheckRate says why a rate cannot be converted.
func CheckRate(rate float64) error {
	if rate >= MinRate && rate <= MaxRate {
		return nil
	}
	return fmt.Errorf("a rate of %.10g samples a second is outside the range %d to %d", rate, MinRate, MaxRate)
}

func newConverter(rate float64, up bool) (*Converter, error) {
	if err := CheckRate(rate); err != nil {
		return nil, err
	}
	c := &Converter{up: up, oscillator: oscillator{rate: rate}}
	inputRate, outputRate := rate, float64(tdma.SampleRate)
	if up {
		inputRate, outputRate = outputRate, inputRate
	}
	in, out := uint64(math.Round(inputRate*1000)), uint64(math.Round(outputRate*1000))
	common := gcd(in, out)
	c.inputs, c.outputs = in/common, out/common
	if in != out {
		c.bank = design(inputRate, outputRate, c.outputs)
		c.before, c.after = c.bank.Len()/2-1, c.bank.Len()/2+1
	}
	c.held = make([]complex64, 0, c.before+c.after+chunk)
	c.empty(0)
	return c, nil
}

// SetOffset says how far above the centre of the device's or file's band the
// carrier lies. The phase stays continuous.
func (c *Converter) SetOffset(hz float64) {
	if !c.up {
		hz = -hz
	}
	c.oscillator.tune(hz)
}

// Restart forgets the stream so far. The next input has the given number, and
// silence came before it. The next output is the first that is not earlier.
// The frequency shift keeps its phase, as if it had run through the break.
func (c *Converter) Restart(input int64) {
	if c.up {
		c.oscillator.skip(c.OutputAt(input) - c.next)
	} else {
		c.oscillator.skip(input - c.first - int64(len(c.held)))
	}
	c.empty(input)
}

func (c *Converter) empty(input int64) {
	c.held = c.held[:c.before]
	clear(c.held)
	c.first = input - int64(c.before)
	c.next = c.OutputAt(input)
}

// Next is the number of the next output.
func (c *Converter) Next() int64 { return c.next }

// OutputAt is the number of the first output that is not earlier than an input.
func (c *Converter) OutputAt(input int64) int64 {
	output, remainder := scale(input, c.outputs, c.inputs)
	if remainder > 0 {
		output++
	}
	return output
}

// Lookahead is how many inputs must follow an instant before its output appears.
func (c *Converter) Lookahead() int { return c.after }

// Convert takes all of src and appends the outputs that it completes to dst.
func (c *Converter) Convert(dst, src []complex64) []complex64 {
	for len(src) > 0 {
		n := min(len(src), chunk)
		if room := c.extend(n); c.up {
			copy(room, src)
		} else {
			c.oscillator.mix(room, src[:n])
		}
		dst, src = c.drain(dst), src[n:]
	}
	return dst
}

// Flush appends the outputs up to the end of the input, as if silence followed.
// The converter then stands as after a Restart at that point.
func (c *Converter) Flush(dst []complex64) []complex64 {
	end := c.first + int64(len(c.held))
	clear(c.extend(c.after))
	dst = c.drain(dst)
	c.empty(end)
	return dst
}

func (c *Converter) extend(n int) []complex64 {
	c.held = c.held[:len(c.held)+n]
	return c.held[len(c.held)-n:]
}

// drain appends every output whose inputs are all held.
func (c *Converter) drain(dst []complex64) []complex64 {
	count := int(c.OutputAt(c.first+int64(len(c.held)-c.after)) - c.next)
	if count <= 0 {
		return dst
	}
	dst = slices.Grow(dst, count)[:len(dst)+count]
	out := dst[len(dst)-count:]
	if c.bank == nil {
		copy(out, c.held)
	} else {
		// The kernel steps in binary fractions, so each run starts afresh from
		// the exact position. Half a phase makes it pick the nearest one.
		whole, remainder := scale(c.next, c.inputs, c.outputs)
		position := uint64(whole-int64(c.before)-c.first)*fir.One + remainder*fir.One/c.outputs
		c.bank.Run(out, c.held, position+fir.One/uint64(2*c.bank.Phases()), c.inputs*fir.One/c.outputs)
	}
	if c.up {
		c.oscillator.mix(out, out)
	}
	c.next += int64(count)

	whole, _ := scale(c.next, c.inputs, c.outputs)
	used := int(whole - int64(c.before) - c.first)
	c.held = c.held[:copy(c.held, c.held[used:])]
	c.first += int64(used)
	return dst
}

// scale is n*times/over, rounded down, and the remainder.
func scale(n int64, times, over uint64) (int64, uint64) {
	whole, part := n/int64(over), n%int64(over)
	if part < 0 {
		whole, part = whole-1, part+int64(over)
	}
	high, low := bits.Mul64(uint64(part), times)
	quotient, remainder := bits.Div64(high, low, over)
	return whole*int64(times) + int64(quotient), remainder
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
