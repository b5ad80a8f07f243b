package bench

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
)

func measure(t *testing.T, tr trial) tallies {
	t.Helper()
	results, err := tr.run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return results[0]
}

func TestSensitivityTargets(t *testing.T) {
	t.Parallel()
	for _, c := range conditions {
		tr := trial{load: fullSlots, bursts: c.bursts / 8, fading: c.fading, esN0dB: c.targetDB, offsetHz: usualOffset}
		iterating := measure(t, tr)[air.SCHF]
		tr.passes = -1
		if once := measure(t, tr)[air.SCHF]; iterating.lost() > 10 || iterating.wrong > 0 || once.lost() < 1.5*iterating.lost() {
			t.Errorf("%s at %v dB: %.1f %% lost, and %.1f %% by the first decoding", c.name, c.targetDB, iterating.lost(), once.lost())
		}
	}
}

// An ideal soft differential receiver loses 10 % at 7.4 dB. Ours cannot do better
// without iterating, so this also checks the level of the noise.
func TestFirstDecodingIsNearItsIdeal(t *testing.T) {
	t.Parallel()
	results, err := trial{load: fullSlots, bursts: 400, offsetHz: usualOffset, passes: -1}.run(t.Context(), 7, 8)
	if err != nil {
		t.Fatal(err)
	}
	if below, above := results[0][air.SCHF].lost(), results[1][air.SCHF].lost(); below < 10 || above > 10 {
		t.Errorf("%.1f %% lost at 7 dB and %.1f %% at 8 dB", below, above)
	}
}

func TestSpeechGainsFromIteration(t *testing.T) {
	t.Parallel()
	tr := trial{load: speechSlots, bursts: 200, esN0dB: 5, offsetHz: usualOffset}
	iterating := measure(t, tr)[air.TCHS]
	tr.passes = -1
	if once := measure(t, tr)[air.TCHS]; iterating.erased() > 2 || once.erased() < 5 || iterating.residual() > once.residual()/2 {
		t.Errorf("iterating %+v, once %+v", iterating, once)
	}
}

func TestHardships(t *testing.T) {
	t.Parallel()
	b := &bench{Options: Options{Quick: true}, ctx: t.Context()}
	var out bytes.Buffer
	b.Out = &out
	if err := errors.Join(endureHardships(b), lock(b), onlyNoise(b)); err != nil || b.missed > 0 {
		t.Errorf("%v\n%s", err, &out)
	}
}

func TestTrialsApplyTheirImpairments(t *testing.T) {
	t.Parallel()
	for name, tr := range map[string]trial{
		"noise":          {esN0dB: 1},
		"an interferer":  {esN0dB: 30, interferer: &interferer{levelDB: 3, fading: ether.Static}},
		"a large offset": {esN0dB: 30, offsetHz: 12000},
	} {
		if tr.load, tr.bursts = fullSlots, 20; measure(t, tr)[air.SCHF].lost() < 100 {
			t.Errorf("blocks survive %s", name)
		}
	}
}

func TestRun(t *testing.T) {
	t.Parallel()
	var out bytes.Buffer
	missed, err := Run(t.Context(), Options{Sections: []string{"emissions"}, Quick: true, JSON: true, Out: &out})
	var first figure
	if err := errors.Join(err, json.NewDecoder(&out).Decode(&first)); err != nil || missed > 0 || first.Section != "emissions" || first.Value <= 0 {
		t.Errorf("%v; %d missed; %+v", err, missed, first)
	}
	if _, err := Run(t.Context(), Options{Sections: []string{"sped"}, Out: &out}); err == nil || !strings.Contains(err.Error(), "speed") {
		t.Errorf("an unknown section gives %v", err)
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := Run(stopped, Options{Quick: true, Out: io.Discard}); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted run gives %v", err)
	}
}

func TestAMissIsCountedAndShown(t *testing.T) {
	t.Parallel()
	var out bytes.Buffer
	b := &bench{Options: Options{Out: &out}}
	b.atMost("high", 11, "%", 10)
	b.atLeast("no number", math.NaN(), "%", 10)
	b.atLeast("fine", 10, "%", 10)
	if b.missed != 2 || strings.Count(out.String(), "MISSED") != 2 {
		t.Errorf("%d missed:\n%s", b.missed, &out)
	}
}

func TestPlot(t *testing.T) {
	t.Parallel()
	c := curve{name: "a < b", x: []float64{4, 5, 6}, y: []float64{100, 1, 0}}
	if got := c.crossing(10); math.Abs(got-4.5) > 1e-9 {
		t.Errorf("10 %% is crossed at %v", got)
	}
	var svg struct {
		Polyline struct {
			Points string `xml:"points,attr"`
		} `xml:"polyline"`
	}
	if err := xml.Unmarshal(plot{"title", "lost", []curve{c}, nil}.svg(), &svg); err != nil || svg.Polyline.Points != "64.0,36.0 277.0,220.0" {
		t.Errorf("%v: points %q", err, svg.Polyline.Points)
	}
}
