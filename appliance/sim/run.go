package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Options says how to run a scenario. The zero value runs it as its file says.
type Options struct {
	// Seed, unless zero, replaces the scenario's.
	Seed uint64
	// Air, "iq" or "blocks", replaces what the scenario's air carries.
	Air string
	// Input is the file that the scenario's recordings play.
	Input string
	// RecordDir is a folder to write what was transmitted into.
	RecordDir string
}

// Result is what came of a run.
type Result struct {
	Scenario string    `json:"scenario"`
	Seed     uint64    `json:"seed"`
	Air      string    `json:"air"`
	Seconds  float64   `json:"seconds"` // of air time
	Passed   bool      `json:"passed"`
	Checks   []Check   `json:"checks"`
	Measures []Measure `json:"measures"`
	Files    []string  `json:"files,omitempty"` // recorded
	Records  []Record  `json:"records"`
}

// Check is the outcome of an expectation.
type Check struct {
	What   string `json:"what"`
	Passed bool   `json:"passed"`
	// Detail is what was found.
	Detail string `json:"detail,omitempty"`
}

func verdict(what, detail string, failure error) Check {
	if failure != nil {
		detail = strings.TrimPrefix(detail+"; "+failure.Error(), "; ")
	}
	return Check{What: what, Passed: failure == nil, Detail: detail}
}

// run is a scenario in progress, and then what expectations look at.
type run struct {
	*stage
	scenario *Scenario
	records  []Record
	measures []Measure
}

// Run plays the scenario in virtual time. An error means that it could not be
// played; expectations that fail are in the Result.
func (s *Scenario) Run(ctx context.Context, options Options) (*Result, error) {
	result := &Result{Scenario: s.Name, Seed: cmp.Or(options.Seed, s.header.Seed), Air: cmp.Or(options.Air, s.header.Air.Carries)}
	r, err := s.prepare(result.Seed, result.Air, options.Input)
	if err != nil {
		return nil, err
	}
	defer r.close()
	var recorder *capture
	if options.RecordDir != "" {
		if recorder, err = newCapture(r.stage, s.Name, options.RecordDir); err != nil {
			return nil, err
		}
	}
	stuck := r.play(ctx)
	if recorder != nil {
		result.Files, err = recorder.close(r.world.Now())
	}
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	r.judge(result, stuck)
	return result, nil
}

func fidelityOf(carries string) (ether.Fidelity, error) {
	fidelity, known := map[string]ether.Fidelity{"iq": ether.IQ, "blocks": ether.Blocks}[carries]
	if !known {
		return 0, unknown("air", carries, []string{"iq", "blocks"})
	}
	return fidelity, nil
}

func (s *Scenario) prepare(seed uint64, carries, input string) (*run, error) {
	fidelity, err := fidelityOf(carries)
	if err != nil {
		return nil, err
	}
	r := &run{scenario: s}
	r.stage = newStage(s, seed, fidelity, func(record Record) { r.records = append(r.records, record) })
	r.input, r.speech = input, newLedger()
	r.world.Tap(newTranscriber(r.stage).hear)
	if err := r.populate(s); err != nil {
		r.close()
		return nil, err
	}
	if input != "" && !r.any(func(st *station) bool { return st.kind == kindRecording }) {
		return nil, fmt.Errorf("%s plays no recording, so it takes no input", s.Name)
	}
	return r, nil
}

// play runs the script to its end, or says why that was not reached.
func (r *run) play(ctx context.Context) error {
	h := r.scenario.header
	limit := tdma.FromDuration(h.Limit)
	for notReady := func(st *station) bool { return !st.ready() }; h.Start == "ready" && r.any(notReady); r.step() {
		if r.world.Now() > limit || ctx.Err() != nil {
			return r.describe("never became ready", notReady)
		}
	}
	random := r.randomFor("the script")
	// Readiness comes at a fixed point of a cell's frame, which would bias measures.
	for until := r.world.Now() + tdma.Time(random.Int64N(int64(tdma.Multiframe))); h.Start == "ready" && r.world.Now() < until; {
		r.step()
	}
	s := script{stage: r.stage, steps: r.scenario.steps, random: random, started: r.world.Now()}
	for quietSince := s.started; ctx.Err() == nil; r.step() {
		if !s.done() || r.any((*station).busy) {
			quietSince = r.world.Now()
		}
		if err := s.advance(&r.records); err != nil {
			return err
		}
		switch now := r.world.Now(); {
		case s.done() && !r.any((*station).busy) && now-quietSince >= tdma.FromDuration(h.Settle):
			return nil
		case now-s.started <= limit+r.extraTime:
		case !s.done():
			return s.stuck(r.records)
		case r.any((*station).busy):
			return r.describe("is still busy at the scenario's limit", (*station).busy)
		}
	}
	return ctx.Err()
}

func (r *run) describe(what string, test func(*station) bool) error {
	var errs []error
	for _, st := range r.stations {
		if !st.off && test(st) {
			errs = append(errs, fmt.Errorf("%s %s: %v", st.name, what, st.state()))
		}
	}
	return errors.Join(errs...)
}

func (r *run) judge(result *Result, stuck error) {
	for _, m := range r.scenario.measures {
		r.measures = append(r.measures, m.take(r))
	}
	result.Seconds, result.Records, result.Measures = r.world.Now().Seconds(), r.records, r.measures
	result.Checks = []Check{
		verdict("the script runs to its end", "", stuck),
		verdict("every burst is well formed and on time", "", r.world.Err()),
	}
	for _, st := range r.stations {
		if own, ok := st.member.(expectation); ok {
			result.Checks = append(result.Checks, own.judge(r)...)
		}
	}
	for _, e := range r.scenario.expectations {
		result.Checks = append(result.Checks, e.judge(r)...)
	}
	result.Passed = true
	for _, c := range result.Checks {
		result.Passed = result.Passed && c.Passed
	}
}
