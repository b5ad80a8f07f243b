package bench

import (
	"fmt"
	"math"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
)

// condition is a propagation model, with the range of Es/N0 that is of interest in it.
type condition struct {
	name             string
	fading           ether.Channel
	bursts           int
	from, to, stepDB float64
	targetDB         float64 // where SCH/F may lose 10 %
	others           []mark  // where other receivers do
}

// The marks of other receivers are given figures, not measured here. Their fading is
// flat Rayleigh at 20 Hz, which TU50 is but for a faint echo.
var conditions = []condition{
	{"static", ether.Static, 2000, 2.5, 9, 0.5, 5.5, otherReceivers(12.1, 9.6, 7.4, 6.1, 4.1)},
	{"TU50", ether.TU50, 8000, 8.5, 22, 1.5, 14.5, otherReceivers(25, 20, 16, 15, 12.6)},
	{"HT200", ether.HT200, 4000, 7.5, 21, 1.5, 15, nil},
}

func otherReceivers(esN0dB ...float64) (marks []mark) {
	for i, name := range []string{"osmo-tetra", "ideal differential, hard", "ideal differential, soft", "ideal coherent", "ideal coherent, iterating"} {
		marks = append(marks, mark{name, esN0dB[i], 10})
	}
	return marks
}

func (c condition) levels() (esN0dB []float64) {
	for v := c.from; v <= c.to; v += c.stepDB {
		esN0dB = append(esN0dB, v)
	}
	return esN0dB
}

// sweep runs a load over the condition's range, with the first decoding alone and
// with iteration.
func (b *bench) sweep(c condition, l load) (once, iterating []tallies, err error) {
	t := trial{load: l, bursts: b.scaled(c.bursts), fading: c.fading, offsetHz: usualOffset}
	if iterating, err = t.run(b.ctx, c.levels()...); err != nil {
		return nil, nil, err
	}
	t.passes = -1
	once, err = t.run(b.ctx, c.levels()...)
	return once, iterating, err
}

func (c condition) curve(name string, results []tallies, channel air.Channel, rate func(tally) float64) curve {
	out := curve{name: name, x: c.levels()}
	for i := range results {
		out.y = append(out.y, rate(results[i][channel]))
	}
	return out
}

func (c curve) at(x float64) float64 { return c.y[slices.Index(c.x, x)] }

// crossing is where a falling curve passes y, on a logarithmic scale. One that never
// does gives the end of its range.
func (c curve) crossing(y float64) float64 {
	for i := 1; i < len(c.y); i++ {
		if c.y[i-1] > y && c.y[i] <= y {
			return c.x[i-1] + (c.x[i]-c.x[i-1])*math.Log(c.y[i-1]/y)/math.Log(c.y[i-1]/max(c.y[i], y/100))
		}
	}
	if c.y[0] <= y {
		return c.x[0]
	}
	return c.x[len(c.x)-1]
}

func sensitivity(b *bench) error {
	for _, c := range conditions {
		first, all, err := b.sweep(c, fullSlots)
		if err != nil {
			return err
		}
		once, iterating := c.curve("first decoding alone", first, air.SCHF, tally.lost), c.curve("tetragate", all, air.SCHF, tally.lost)
		b.atMost(fmt.Sprintf("%s: SCH/F lost at %v dB", c.name, c.targetDB), iterating.at(c.targetDB), "%", 10)
		if c.fading == ether.Static {
			b.atMost("static: SCH/F lost at 8.5 dB, first decoding alone", once.at(8.5), "%", 10)
		}
		b.note(c.name+": Es/N0 for 10 % lost", iterating.crossing(10), "dB")
		b.note(c.name+": Es/N0 for 10 % lost, first decoding alone", once.crossing(10), "dB")
		if err := b.plot("schf-"+c.name, plot{"SCH/F, " + c.name, "blocks lost", []curve{iterating, once}, c.others}); err != nil {
			return err
		}
	}
	return nil
}

func speech(b *bench) error {
	for _, c := range conditions {
		c.bursts /= 2
		first, all, err := b.sweep(c, speechSlots)
		if err != nil {
			return err
		}
		curves := []curve{
			c.curve("frames erased", all, air.TCHS, tally.erased), c.curve("erased, first decoding alone", first, air.TCHS, tally.erased),
			c.curve("residual bit errors", all, air.TCHS, tally.residual), c.curve("residual, first decoding alone", first, air.TCHS, tally.residual),
		}
		for _, one := range curves {
			b.note(fmt.Sprintf("%s at %v dB: %s", c.name, c.targetDB, one.name), one.at(c.targetDB), "%")
		}
		b.note(c.name+": Es/N0 for 3 % erased", curves[0].crossing(3), "dB")
		b.note(c.name+": Es/N0 for 3 % erased, first decoding alone", curves[1].crossing(3), "dB")
		if err := b.plot("speech-"+c.name, plot{"Speech, " + c.name, "frames or bits", curves, nil}); err != nil {
			return err
		}
	}
	return nil
}
