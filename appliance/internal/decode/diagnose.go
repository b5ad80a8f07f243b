package decode

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend/resample"
)

// usualRates are the rates at which people record, in samples a second.
var usualRates = []float64{
	36e3, 37.5e3, 40e3, 44.1e3, 48e3, 50e3, 54e3, 60e3, 62.5e3, 64e3, 72e3, 75e3, 80e3, 90e3, 96e3, 100e3, 108e3, 120e3, 125e3, 128e3,
	144e3, 150e3, 180e3, 192e3, 200e3, 216e3, 225e3, 240e3, 250e3, 256e3, 288e3, 300e3, 360e3, 384e3, 400e3, 480e3, 500e3, 512e3, 576e3,
	600e3, 720e3, 768e3, 800e3, 900e3, 912e3, 960e3, 1e6, 1.024e6, 1.152e6, 1.2e6, 1.25e6, 1.4e6, 1.44e6, 1.5e6, 1.536e6, 1.6e6, 1.8e6,
	1.92e6, 2e6, 2.048e6, 2.16e6, 2.304e6, 2.4e6,
}

// attempt is how many bursts turn up in samples under some rate and offset.
type attempt struct {
	rate, offsetHz float64
	bursts         int
	merit          float64 // grows with their number, their cleanness and their level
}

// diagnose looks for a rate or an offset at which samples hold TETRA much more clearly
// than at those given. It returns advice, or nothing.
func diagnose(ctx context.Context, samples []complex64, rate, offsetHz float64) string {
	const stepHz, enough, clearly = 8000, 3, 1.5
	best := attempt{merit: clearly * attemptAt(samples, rate, offsetHz).merit}
	try := func(rate, offsetHz float64) {
		if ctx.Err() != nil {
			return
		}
		if a := attemptAt(samples, rate, offsetHz); a.bursts >= enough && a.merit > best.merit {
			best = a
		}
	}
	for _, other := range usualRates {
		try(other, offsetHz)
	}
	for hz := -math.Floor(rate/2/stepHz) * stepHz; hz < rate/2; hz += stepHz {
		try(rate, hz)
	}
	switch best.rate {
	case 0:
		return ""
	case rate:
		return fmt.Sprintf("the carrier seems to lie %.0f Hz from the centre: try --offset=%.0[1]f", math.Round(best.offsetHz/100)*100)
	}
	return fmt.Sprintf("it was read at %.0f samples a second, but the sample rate seems to be %.0f: try --rate %.0[2]f", rate, best.rate)
}

func attemptAt(samples []complex64, rate, offsetHz float64) attempt {
	const seconds = 0.3
	best := attempt{rate: rate}
	converter, err := resample.Down(rate)
	if err != nil {
		return best
	}
	converter.SetOffset(offsetHz)
	part := loudestPart(samples, int(seconds*rate))
	converted, levelDB := converter.Convert(nil, part), 10*math.Log10(energy(part)/float64(len(part)))
	for _, r := range []reading{{air.Direct, false}, {air.Downlink, false}, {air.Uplink, false}, {air.Direct, true}, {air.Downlink, true}} {
		var offsets []float64
		merit := 0.0
		newFeed(sampleMedium, r, 0, func(rx *air.Rx) {
			offsets, merit = append(offsets, rx.OffsetHz), merit+max(rx.SNRdB+(rx.LevelDBm-levelDB)/10, 1)
		}).push(converted)
		if merit <= best.merit {
			continue
		}
		slices.Sort(offsets)
		median := offsets[len(offsets)/2]
		if r.mirrored {
			median = -median
		}
		best = attempt{rate, offsetHz + median, len(offsets), merit}
	}
	return best
}

// loudestPart is the strongest run of about n samples.
func loudestPart(samples []complex64, n int) (loudest []complex64) {
	most := -1.0
	for part := range slices.Chunk(samples, n) {
		if e := energy(part); e > most {
			loudest, most = part, e
		}
	}
	return loudest
}
