package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/tdma"
)

// Measure is a named length of air time, taken any number of times.
type Measure struct {
	Name     string  `json:"name"`
	Count    int     `json:"count"`
	MinMS    float64 `json:"min_ms"`
	MedianMS float64 `json:"median_ms"`
	MaxMS    float64 `json:"max_ms"`
}

func newMeasure(name string, ms []float64) Measure {
	if len(ms) == 0 {
		return Measure{Name: name}
	}
	slices.Sort(ms)
	return Measure{name, len(ms), ms[0], (ms[(len(ms)-1)/2] + ms[len(ms)/2]) / 2, ms[len(ms)-1]}
}

func (m Measure) String() string {
	switch m.Count {
	case 0:
		return "never seen"
	case 1:
		return fmt.Sprintf("%.1f ms", m.MedianMS)
	}
	return fmt.Sprintf("median %.1f ms, from %.1f to %.1f, of %d", m.MedianMS, m.MinMS, m.MaxMS, m.Count)
}

// milliseconds is t to a hundredth, which is finer than a sample.
func milliseconds(t tdma.Time) float64 { return math.Round(t.Seconds()*1e5) / 100 }

// measure is a [[measure]] table.
type measure struct {
	Name string
	// From and To time the first record that matches one to the next that matches
	// the other; with Each, again after that.
	From, To pattern
	Each     bool
	// SpeechFrom and SpeechTo time every frame from the slot in which one station
	// sent it to the slot in which the other did.
	SpeechFrom, SpeechTo stationName
}

func (s *Scenario) parseMeasure(t table) error {
	var m measure
	err := s.decode(t, &m)
	s.measures = append(s.measures, m)
	return err
}

func (m measure) check(s *Scenario) error {
	switch records, speech := m.From.isSet() && m.To.isSet(), m.SpeechFrom != "" && m.SpeechTo != ""; {
	case m.Name == "" || measureName(m.Name).check(s) == nil:
		return errors.New("give the measure a name of its own")
	case records == speech:
		return errors.New("give either from and to, or speech_from and speech_to")
	}
	return nil
}

func (m measure) take(r *run) Measure {
	if m.SpeechFrom != "" {
		return newMeasure(m.Name, r.speech.hops(m.SpeechFrom, m.SpeechTo))
	}
	var ms []float64
	for from := m.From.find(r.records, 0); from >= 0 && (m.Each || len(ms) == 0); {
		to := m.To.find(r.records, from+1)
		if to < 0 {
			break
		}
		ms = append(ms, milliseconds(r.records[to].At-r.records[from].At))
		from = m.From.find(r.records, to)
	}
	return newMeasure(m.Name, ms)
}

type measureName string

func (n measureName) check(s *Scenario) error {
	var names []string
	for _, m := range s.measures {
		names = append(names, m.Name)
	}
	if !slices.Contains(names, string(n)) {
		return unknown("measure", string(n), names)
	}
	return nil
}

// expectMeasure wants a measure taken, with every value from Min to Max and the
// median at most Median.
type expectMeasure struct {
	Measure          measureName
	Min, Max, Median time.Duration `min:"0s"`
}

func init() { registerExpectation("measure", expectMeasure{}) }

func (e expectMeasure) judge(r *run) []Check {
	m := r.measures[slices.IndexFunc(r.measures, func(m Measure) bool { return m.Name == string(e.Measure) })]
	var err error
	switch {
	case m.Count == 0:
		err = errors.New("it must be taken at least once")
	case m.MinMS < e.Min.Seconds()*1000:
		err = fmt.Errorf("none may be below %v", e.Min)
	case exceeds(m.MaxMS, e.Max):
		err = fmt.Errorf("none may be above %v", e.Max)
	case exceeds(m.MedianMS, e.Median):
		err = fmt.Errorf("the median may not be above %v", e.Median)
	}
	return []Check{verdict(m.Name+" is within its limits", m.String(), err)}
}

// exceeds reports whether there is a limit, and ms is above it.
func exceeds(ms float64, limit time.Duration) bool { return limit > 0 && ms > limit.Seconds()*1000 }
