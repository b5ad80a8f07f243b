package bench

import (
	"fmt"
	"math"

	"github.com/tetragate/tetragate/internal/emission"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/coding"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
)

const noiseFigureDB = 10

// esN0At is the Es/N0 of a signal at the antenna.
func esN0At(levelDBm float64) float64 {
	const thermalDBmPerHz = -174
	return levelDBm - thermalDBmPerHz - noiseFigureDB - 10*math.Log10(float64(tdma.Second/tdma.Symbol))
}

// reference is a test of EN 300 392-2 clause 6.6.2 for a mobile.
type reference struct {
	name       string
	column     int // of the limits
	fading     ether.Channel
	levelDBm   float64
	interferer *interferer
}

var references = []reference{
	{"6.43, static, -112 dBm", 0, ether.Static, -112, nil},
	{"6.33a, TU50, -103 dBm", 1, ether.TU50, -103, nil},
	{"6.33a, HT200, -103 dBm", 2, ether.HT200, -103, nil},
	{"6.39, TU50, co-channel", 3, ether.TU50, -85, &interferer{levelDB: -19, fading: ether.TU50}},
	{"6.39, HT200, co-channel", 4, ether.HT200, -85, &interferer{levelDB: -19, fading: ether.HT200}},
	{"6.39, TU50, adjacent", 3, ether.TU50, -100, &interferer{offsetHz: float64(tdma.Raster), levelDB: 40}},
	{"6.39, HT200, adjacent", 4, ether.HT200, -100, &interferer{offsetHz: float64(tdma.Raster), levelDB: 40}},
}

// limit is a row of the standard's tables for class A and a continuous downlink, in
// per cent: of messages erased, or for traffic of bits in error.
type limit struct {
	name     string
	channel  air.Channel
	percents [5]float64
}

func protected(rate coding.DataRate, depth int) load {
	l := rawSlots
	l.rate, l.depth = rate, depth
	return l
}

// BNCH and STCH have the code and the limits of SCH/HD.
var limits = []struct {
	load load
	rows []limit
}{
	{fullSlots, []limit{{"AACH", air.AACH, [5]float64{28, 10, 17, 9, 16}}, {"SCH/F", air.SCHF, [5]float64{4.5, 8, 11, 6.5, 9.2}}}},
	{syncSlots, []limit{{"BSCH", air.BSCH, [5]float64{3, 8, 11, 6, 10}}, {"SCH/HD", air.SCHHD, [5]float64{2.5, 8, 11, 7, 9.2}}}},
	{rawSlots, []limit{{"TCH/7,2", air.TCHRaw, [5]float64{3.5, 2.5, 4, 2, 3.8}}}},
	{protected(coding.TCH48, 1), []limit{{"TCH/4,8 N=1", air.TCHRaw, [5]float64{0.3, 2, 4, 2, 4}}}},
	{protected(coding.TCH48, 4), []limit{{"TCH/4,8 N=4", air.TCHRaw, [5]float64{0.2, 0.4, 3.3, 0.4, 3.3}}}},
	{protected(coding.TCH48, 8), []limit{{"TCH/4,8 N=8", air.TCHRaw, [5]float64{0.15, 0.06, 3, 0.06, 3}}}},
	{protected(coding.TCH24, 1), []limit{{"TCH/2,4 N=1", air.TCHRaw, [5]float64{0.01, 0.35, 1.1, 0.35, 1.1}}}},
	{protected(coding.TCH24, 4), []limit{{"TCH/2,4 N=4", air.TCHRaw, [5]float64{0.01, 0.01, 0.4, 0.01, 0.4}}}},
	{protected(coding.TCH24, 8), []limit{{"TCH/2,4 N=8", air.TCHRaw, [5]float64{0.01, 0.01, 0.13, 0.01, 0.13}}}},
}

func conformance(b *bench) error {
	var aach tally
	for _, r := range references {
		for _, l := range limits {
			t := trial{load: l.load, bursts: b.scaled(2000), fading: r.fading, esN0dB: esN0At(r.levelDBm), offsetHz: usualOffset, interferer: r.interferer}
			t.seed = uint64(l.load.burst)<<16 | uint64(l.load.rate)<<8 | uint64(l.load.depth)
			results, err := t.run(b.ctx)
			if err != nil {
				return err
			}
			aach.sent, aach.wrong = aach.sent+results[0][air.AACH].sent, aach.wrong+results[0][air.AACH].wrong
			for _, row := range l.rows {
				got, unit := results[0][row.channel].lost(), "% of blocks"
				if row.channel == air.TCHRaw {
					got, unit = results[0][row.channel].bitErrorRate(), "% of bits"
				}
				b.atMost(fmt.Sprintf("table %s: %s", r.name, row.name), got, unit, row.percents[r.column])
			}
		}
	}
	b.atMost(fmt.Sprintf("wrong AACH accepted, of the %d in all these", aach.sent), percent(aach.wrong, aach.sent), "% of blocks", 0.01)
	return nil
}

// The limits are tighter than the standard's, to leave room for an amplifier.
func emissions(b *bench) error {
	for _, rate := range []float64{600e3, 512e3} {
		report, err := emission.Measure(rate, b.scaled(20))
		if err != nil {
			return err
		}
		at := fmt.Sprintf("%v kS/s: ", rate/1000)
		b.atMost(at+"RMS vector error", 100*report.RMSVectorError, "%", 1)
		b.note(at+"peak vector error", 100*report.PeakVectorError, "%")
		for i, limit := range []float64{-70, -80, -80} {
			b.atMost(fmt.Sprintf("%spower %d kHz away", at, 25*(i+1)), report.AdjacentDBc[i], "dBc", limit)
		}
		b.atMost(at+"switching transients 25 kHz away", report.TransientDBc, "dBc", -55)
	}
	return nil
}
