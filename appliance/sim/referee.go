package sim

import (
	"errors"
	"fmt"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
)

// rule is one of the things that a referee checks.
type rule int

const (
	checkSound rule = iota
	checkInhibit
	checkTurn
	checkOnce
	checkOrder
	checkGroup
	checkMessages
	checkDelivered
	checkTextOnce
	checkRecovery
	checkBridging
	ruleCount
)

// rules gives each rule's words, and what is counted to show that it was put to the test.
var rules = [ruleCount]struct{ what, counted string }{
	checkSound:     {"nothing panics, and every burst is well formed and on time", "faults"},
	checkInhibit:   {"nobody transmits while inhibited", "spells of silence"},
	checkTurn:      {"nobody transmits out of turn", "bursts"},
	checkOnce:      {"no speech is heard twice", "frames heard"},
	checkOrder:     {"no speech is heard out of order", "frames heard"},
	checkGroup:     {"speech reaches only those it is for", "frames across the bridge"},
	checkMessages:  {"every accepted message comes to one end", "messages"},
	checkDelivered: {"a text shown as delivered has arrived", "texts"},
	checkTextOnce:  {"the appliance takes no text twice", "texts heard"},
	checkRecovery:  {"30 s after the last fault all are idle and registered", "recoveries"},
	checkBridging:  {"a test call then gets through each way", "calls"},
}

// referee judges a run as it goes, in bounded memory. It believes only what is
// on the air and what stations tell their users. A nil referee does nothing.
type referee struct {
	stage    *stage
	air      airReferee
	speech   speechReferee
	mail     mailReferee
	count    [ruleCount]int
	breaches [ruleCount]error
	failed   bool
	// stopping says that the appliance has been told to shut down.
	stopping bool
	nextLook tdma.Time
}

func newReferee(g *stage) *referee {
	r := &referee{stage: g}
	r.air, r.speech, r.mail = newAirReferee(r), newSpeechReferee(r), newMailReferee(r)
	g.world.Tap(r.air.sent)
	return r
}

func (r *referee) now() tdma.Time { return r.stage.world.Now() }

func (r *referee) fail(broken rule, format string, args ...any) {
	if r.breaches[broken] == nil {
		r.breaches[broken] = fmt.Errorf("at %.4f s %s", r.now().Seconds(), fmt.Sprintf(format, args...))
	}
	r.failed = true
}

// observe takes what a station tells its user, posted or powerOn.
func (r *referee) observe(st *station, event any) {
	if r == nil {
		return
	}
	switch e := event.(type) {
	case service.Traffic:
		r.speech.userHears(st, e)
	case control.Speech:
		r.speech.operatorHears(st, e)
	case control.Call:
		r.speech.followCall(e)
	case cell.Violation:
		r.fail(checkTurn, "%s found fault: %v", st.name, e)
	case powerOn:
		r.air.started(st)
		r.mail.started(st)
		if st.kind == kindAppliance {
			r.stopping = false
			r.speech.started(st)
		}
	default:
		r.mail.observe(st, event)
	}
}

// acted takes an action that a station has just been given.
func (r *referee) acted(st *station, a action) {
	r.air.acted(st, a)
	r.speech.acted(st, a)
	if _, stops := a.(applianceShutdown); stops {
		r.stopping = true
	}
}

func (r *referee) step() {
	if r.now() < r.nextLook {
		return
	}
	r.nextLook = r.now() + tdma.Second/4
	if err := r.stage.world.Err(); err != nil {
		r.fail(checkSound, "%v", err)
	}
	r.speech.forget()
	r.mail.look()
}

func (r *referee) verdicts(faults int) (checks []Check) {
	r.count[checkSound], r.count[checkOrder] = faults, r.count[checkOnce]
	if r.breaches[checkSound] == nil {
		r.breaches[checkSound] = r.stage.world.Err()
	}
	r.failed = errors.Join(r.breaches[:]...) != nil
	for i, rule := range rules {
		checks = append(checks, verdict(rule.what, fmt.Sprintf("%d %s", r.count[i], rule.counted), r.breaches[i]))
	}
	return checks
}
