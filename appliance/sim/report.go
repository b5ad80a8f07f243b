package sim

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"

	"github.com/tetragate/tetragate/appliance/control"
)

// WriteText prints the timeline and the results. With transcript, the timeline
// includes every PDU, slot of traffic and report of signal quality.
func (r *Result) WriteText(w io.Writer, transcript bool) {
	fmt.Fprintf(w, "%s, seed %d, over %s\n\n", r.Scenario, r.Seed, r.Air)
	for _, record := range r.Records {
		if transcript || record.Kind != Air && record.Name != string(control.KindSignal) {
			fmt.Fprintf(w, "%9.4f  %v\n", record.At.Seconds(), record)
		}
	}
	fmt.Fprintln(w)
	writeMeasures(w, r.Measures)
	failed := 0
	for _, c := range r.Checks {
		if fmt.Fprintln(w, c); !c.Passed {
			failed++
		}
	}
	for _, file := range r.Files {
		fmt.Fprintln(w, "recorded", file)
	}
	if failed > 0 {
		fmt.Fprintf(w, "\nFAILED %d of %d checks, in %.1f s of air time\n", failed, len(r.Checks), r.Seconds)
	} else {
		fmt.Fprintf(w, "\nPASSED all %d checks, in %.1f s of air time\n", len(r.Checks), r.Seconds)
	}
}

func (c Check) String() string {
	text := "ok    " + c.What
	if !c.Passed {
		text = "FAIL  " + c.What
	}
	if c.Detail != "" {
		text += ": " + c.Detail
	}
	return text
}

func writeMeasures(w io.Writer, measures []Measure) {
	for _, m := range measures {
		fmt.Fprintf(w, "      %s: %v\n", m.Name, m)
	}
}

// Survey is what came of running a scenario with many seeds.
type Survey struct {
	Scenario  string `json:"scenario"`
	Air       string `json:"air"`
	FirstSeed uint64 `json:"first_seed"`
	Seeds     int    `json:"seeds"`
	Passed    bool   `json:"passed"`
	// Measures takes the median of each run as one value.
	Measures []Measure `json:"measures"`
	Failures []Failure `json:"failures"`
}

// Failure is the checks that failed with one seed.
type Failure struct {
	Seed   uint64  `json:"seed"`
	Checks []Check `json:"checks"`
}

// Survey runs the scenario with a number of seeds in a row, on every processor.
func (s *Scenario) Survey(ctx context.Context, options Options, seeds int) (*Survey, error) {
	options.Seed = cmp.Or(options.Seed, s.header.Seed)
	return survey(ctx, s.Run, options, seeds)
}

func survey(ctx context.Context, run func(context.Context, Options) (*Result, error), options Options, seeds int) (*Survey, error) {
	results, errs := make([]*Result, seeds), make([]error, seeds)
	var workers sync.WaitGroup
	count := runtime.GOMAXPROCS(0)
	for worker := range count {
		workers.Go(func() {
			for i := worker; i < seeds; i += count {
				own := options
				own.Seed += uint64(i)
				if results[i], errs[i] = run(ctx, own); errs[i] != nil {
					return
				}
				results[i].Records = nil
			}
		})
	}
	workers.Wait()
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return nil, errs[i]
	}
	return summarize(results), nil
}

func summarize(results []*Result) *Survey {
	survey := &Survey{Seeds: len(results), Measures: []Measure{}, Failures: []Failure{}}
	if len(results) == 0 {
		return survey
	}
	first := results[0]
	survey.Scenario, survey.Air, survey.FirstSeed = first.Scenario, first.Air, first.Seed
	medians := make([][]float64, len(first.Measures))
	for _, r := range results {
		if !r.Passed {
			survey.Failures = append(survey.Failures, Failure{r.Seed, slices.DeleteFunc(r.Checks, func(c Check) bool { return c.Passed })})
		}
		for i, m := range r.Measures {
			if m.Count > 0 {
				medians[i] = append(medians[i], m.MedianMS)
			}
		}
	}
	for i, m := range first.Measures {
		survey.Measures = append(survey.Measures, newMeasure(m.Name, medians[i]))
	}
	survey.Passed = len(survey.Failures) == 0
	return survey
}

// WriteText prints the measures and what failed.
func (s *Survey) WriteText(w io.Writer) {
	fmt.Fprintf(w, "%s, %d seeds from %d, over %s\n\n", s.Scenario, s.Seeds, s.FirstSeed, s.Air)
	writeMeasures(w, s.Measures)
	for _, f := range s.Failures {
		for _, c := range f.Checks {
			fmt.Fprintf(w, "seed %d: %v\n", f.Seed, c)
		}
	}
	if s.Passed {
		fmt.Fprintf(w, "\nPASSED with all %d seeds\n", s.Seeds)
	} else {
		fmt.Fprintf(w, "\nFAILED with %d of %d seeds\n", len(s.Failures), s.Seeds)
	}
}
