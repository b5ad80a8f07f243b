package sim

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/tdma"
)

// expectation is an [[expect]] table: a struct whose fields are its keys.
type expectation interface {
	judge(r *run) []Check
}

var expectationKinds = map[string]func(*Scenario, table) (expectation, error){}

// registerExpectation adds the expectation that a table with this key stands
// for, with the defaults that example holds.
func registerExpectation[E expectation](key string, example E) {
	expectationKinds[key] = func(s *Scenario, t table) (expectation, error) {
		e := example
		err := s.decode(t, &e)
		return e, err
	}
}

func init() {
	registerExpectation("sequence", expectSequence{})
	registerExpectation("once", expectOnce{})
	registerExpectation("never", expectNever{})
	registerExpectation("count", expectCount{Exactly: -1, Min: -1, Max: math.MaxInt32})
	registerExpectation("finally", expectFinally{})
}

func (s *Scenario) parseExpectation(t table) error {
	kinds := slices.Sorted(maps.Keys(expectationKinds))
	given := slices.DeleteFunc(slices.Clone(kinds), func(key string) bool { return t[key] == nil })
	if len(given) != 1 {
		return fmt.Errorf("an expectation has exactly one of the keys %s", strings.Join(kinds, ", "))
	}
	if list, isList := t[given[0]].([]any); t[given[0]] == "" || isList && (len(list) == 0 || slices.Contains(list, "")) {
		return fmt.Errorf("%s is empty, so it would check nothing", given[0])
	}
	e, err := expectationKinds[given[0]](s, t)
	s.expectations = append(s.expectations, e)
	return err
}

// window narrows an expectation to the records between two others.
type window struct{ After, Before pattern }

func (w window) of(records []Record) ([]Record, error) {
	from, until := 0, len(records)
	if w.After.isSet() {
		if from = w.After.find(records, 0) + 1; from == 0 {
			return nil, w.After.missing(records, 0)
		}
	}
	if w.Before.isSet() {
		if until = w.Before.find(records, from); until < 0 {
			return nil, w.Before.missing(records, from)
		}
	}
	return records[from:until], nil
}

func (w window) words() (text string) {
	if w.After.isSet() {
		text += fmt.Sprintf(" after '%v'", w.After)
	}
	if w.Before.isSet() {
		text += fmt.Sprintf(" before '%v'", w.Before)
	}
	return text
}

// count checks that a pattern matches from least to most records.
func (w window) count(r *run, what string, p pattern, least, most int) Check {
	what = fmt.Sprintf("%s '%v'%s", what, p, w.words())
	records, err := w.of(r.records)
	if err := cmp.Or(err, p.misspelt(r.records)); err != nil {
		return verdict(what, "", err)
	}
	var found []*Record
	for i := p.find(records, 0); i >= 0; i = p.find(records, i+1) {
		found = append(found, &records[i])
	}
	switch {
	case len(found) == 0 && least > 0:
		err = p.missing(records, 0)
	case len(found) < least:
		err = fmt.Errorf("it came only %d times", len(found))
	case len(found) > most:
		err = fmt.Errorf("it came %d times; at %.3f s: %v", len(found), found[most].At.Seconds(), found[most])
	}
	return verdict(what, "", err)
}

// expectSequence wants records in this order, with any others between.
type expectSequence struct {
	Sequence []pattern
	Within   time.Duration `min:"0s"` // from the first to the last
	window
}

func (e expectSequence) judge(r *run) []Check {
	var texts []string
	for _, p := range e.Sequence {
		texts = append(texts, p.text)
	}
	what := "in order: " + strings.Join(texts, "; ") + e.words()
	records, err := e.of(r.records)
	if err != nil {
		return []Check{verdict(what, "", err)}
	}
	next := 0
	for _, p := range e.Sequence {
		found := p.find(records, next)
		if found < 0 {
			return []Check{verdict(what, "", p.missing(records, next))}
		}
		next = found + 1
	}
	took := records[next-1].At - records[e.Sequence[0].find(records, 0)].At
	if e.Within > 0 && took > tdma.FromDuration(e.Within) {
		err = fmt.Errorf("it took %.1f ms, more than %v", milliseconds(took), e.Within)
	}
	return []Check{verdict(what, "", err)}
}

// expectOnce wants each pattern matched exactly once.
type expectOnce struct {
	Once []pattern
	window
}

func (e expectOnce) judge(r *run) (checks []Check) {
	for _, p := range e.Once {
		checks = append(checks, e.count(r, "once", p, 1, 1))
	}
	return checks
}

// expectNever wants no pattern matched.
type expectNever struct {
	Never []pattern
	window
}

func (e expectNever) judge(r *run) (checks []Check) {
	for _, p := range e.Never {
		checks = append(checks, e.count(r, "never", p, 0, 0))
	}
	return checks
}

// expectCount wants each pattern matched a number of times; at least once if
// no number is given.
type expectCount struct {
	Count             []pattern
	Exactly, Min, Max int
	window
}

func (e expectCount) judge(r *run) (checks []Check) {
	what, least, most := fmt.Sprintf("%d to %d times", max(e.Min, 0), e.Max), e.Min, max(e.Max, 0)
	switch {
	case e.Exactly >= 0:
		what, least, most = fmt.Sprintf("%d times", e.Exactly), e.Exactly, e.Exactly
	case e.Max == math.MaxInt32:
		least = max(e.Min, 1)
		what = fmt.Sprintf("%d or more times", least)
	}
	for _, p := range e.Count {
		checks = append(checks, e.count(r, what, p, least, most))
	}
	return checks
}

// expectFinally wants stations to end the run in a state: "bob state key=value".
type expectFinally struct{ Finally []pattern }

func (e expectFinally) check(*Scenario) error {
	if slices.ContainsFunc(e.Finally, func(p pattern) bool { return p.names[0] != "state" || p.station == "*" || len(p.conditions) == 0 }) {
		return errors.New(`write a station, the word state and conditions: finally = "bob state calls=0"`)
	}
	return nil
}

func (e expectFinally) judge(r *run) (checks []Check) {
	for _, p := range e.Finally {
		st := r.station(p.station)
		final := []Record{{At: r.world.Now(), Station: st.name, Name: "state", Fields: st.state()}}
		err := p.misspelt(final)
		if err == nil && !p.matches(&final[0]) {
			err = fmt.Errorf("it is: %v", final[0].Fields)
		}
		checks = append(checks, verdict(fmt.Sprintf("finally '%v'", p), "", err))
	}
	return checks
}
