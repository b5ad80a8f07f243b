package sim

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// cue is the keys that every step has.
type cue struct {
	// A step follows the one before it. It then waits until At from the start of
	// the script, for a record that matches After, and for Wait and up to Jitter
	// more.
	At     time.Duration `min:"0s" max:"1h"`
	After  pattern
	Wait   time.Duration `min:"0s" max:"1h"`
	Jitter time.Duration `min:"0s" max:"1h"`

	Who stationName
	Do  string
}

type step struct {
	cue
	action action // nil for a step that only waits
}

// action is what a step does: a struct whose fields are the step's other keys.
// It is shared between runs, and never changed. A service.Reason from do is a
// refusal, which is recorded; any other error fails the run.
type action interface {
	do(st *station, who stationName) error
}

type actionKind struct {
	name  string
	kinds []string // of station; empty for all
	parse func(*Scenario, table) (action, error)
}

var actionKinds []actionKind

// registerAction adds an action, with the defaults that example holds, for some
// kinds of station or else for all.
func registerAction[A action](name string, example A, kinds ...string) {
	declareEvent(actionRecord(name), example)
	actionKinds = append(actionKinds, actionKind{name, kinds, func(s *Scenario, t table) (action, error) {
		a := example
		err := s.decode(t, &a)
		return a, err
	}})
}

// actionRecord keeps the names of actions apart from those of events.
func actionRecord(name string) string { return "do " + name }

// refusal is the event of an action that a stack turned down at once.
type refusal struct {
	Action string
	Why    service.Reason
}

func init() { declareEvent("refused", refusal{}) }

func (s *Scenario) parseStep(t table) error {
	var next step
	if err := take(t, &next.cue); err != nil {
		return err
	}
	next.Do = strings.ToLower(next.Do)
	err := s.decode(table{}, &next.cue)
	switch {
	case err != nil:
	case next.Do == "" && next.Who == "":
		err = decodeTable(t, &cue{})
	case next.Do == "" || next.Who == "":
		err = errors.New(`say who does what: who = "alice" and do = "talk"`)
	default:
		next.action, err = s.parseAction(next.cue, t)
	}
	s.steps = append(s.steps, next)
	return err
}

func (s *Scenario) parseAction(c cue, t table) (action, error) {
	name, _ := c.Who.split()
	var known []string
	// A kind's own action comes before a general one of the same name.
	for _, general := range []bool{false, true} {
		for _, kind := range actionKinds {
			if general && len(kind.kinds) == 0 || slices.Contains(kind.kinds, s.kindOf(name)) {
				if kind.name == c.Do {
					return kind.parse(s, t)
				}
				known = append(known, kind.name)
			}
		}
	}
	var p problems
	p.add("do", unknown("action of this "+s.kindOf(name), c.Do, known))
	return nil, p.err()
}

// script plays steps on a stage.
type script struct {
	stage   *stage
	steps   []step
	random  *rand.Rand
	started tdma.Time
	next    int
	unseen  int       // the first record that the next step's After may match
	due     tdma.Time // of the next step, once it has stopped looking
	cued    bool
}

func (s *script) done() bool { return s.next == len(s.steps) }

// advance carries out the steps that are due.
func (s *script) advance(records *[]Record) error {
	now := s.stage.world.Now()
	for !s.done() {
		next := &s.steps[s.next]
		if !s.cued && !s.cue(next, *records) || now < s.due {
			break
		}
		s.next, s.cued = s.next+1, false
		if next.action == nil {
			continue
		}
		s.unseen = len(*records)
		if err := s.stage.perform(next.Who, next.Do, next.action); err != nil {
			return fmt.Errorf("step %d, %s %s: %w", s.next, next.Who, next.Do, err)
		}
	}
	return nil
}

// cue sets the time of a step, unless it still waits for a record.
func (s *script) cue(next *step, records []Record) bool {
	if next.After.isSet() {
		found := next.After.find(records, s.unseen)
		if found < 0 {
			s.unseen = len(records)
			return false
		}
		s.unseen = found + 1
	}
	wait := next.Wait + time.Duration(s.random.Int64N(int64(next.Jitter)+1))
	s.due, s.cued = max(s.stage.world.Now(), s.started+tdma.FromDuration(next.At))+tdma.FromDuration(wait), true
	return true
}

// stuck says why the script has not finished.
func (s *script) stuck(records []Record) error {
	if next := s.steps[s.next]; !s.cued && next.After.isSet() {
		return fmt.Errorf("step %d still waits: %w", s.next+1, next.After.missing(records, s.lastAction(records)))
	}
	return fmt.Errorf("step %d lies beyond the scenario's limit", s.next+1)
}

func (s *script) lastAction(records []Record) int {
	for i, r := range slices.Backward(records) {
		if r.Kind == Action {
			return i
		}
	}
	return 0
}

// perform records an action and carries it out.
func (g *stage) perform(who stationName, name string, a action) error {
	st := g.station(who)
	if _, powers := a.(powerOn); st.off && !powers {
		return errors.New("the station is switched off")
	}
	var shown any = a
	if wrapper, ok := a.(command); ok {
		shown = wrapper.Command
	}
	record := Record{At: g.world.Now(), Kind: Action, Station: st.name, Name: actionRecord(name), Fields: fieldsOf(shown)}
	if _, side := who.split(); side != "" {
		record.Fields = append(record.Fields, Field{"radio", side})
	}
	switch change := a.(type) {
	case configure:
		record.Fields = tableFields("", change.changes)
	case configureCell:
		record.Fields = tableFields("", change.changes)
	}
	g.log(record)
	err := a.do(st, who)
	if why := (service.Reason{}); errors.As(err, &why) {
		st.tell("refused", refusal{name, why})
		return nil
	}
	return err
}
