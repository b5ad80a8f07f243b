package sim

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/dmo/ms"
	"github.com/tetragate/tetragate/radio/ident"
)

const (
	testOver = 2 * time.Second
	// testOverLimit is how long a test call may take, set-up and all.
	testOverLimit = 12 * time.Second
	// testFrames is how many of its 67 frames must be heard. A message that is
	// still being tried can collide with its set-up, and it is then joined late.
	testFrames = 34
	// keptRecoveries is how many of the latest recovery times are kept at least.
	keptRecoveries = 10_000
)

// awaitRecovery wants everything idle and registered within recoveryLimit of
// the last fault. Nobody hangs up for it: calls must end by themselves.
func (r *chaosRun) awaitRecovery() {
	settled := func() bool {
		r.answerRinging()
		return r.world.Now() >= r.faultsEnd && r.inOrder()
	}
	if r.await(r.faultsEnd+recoveryLimit, settled) {
		r.referee.count[checkRecovery]++
		r.recoveriesMS = appendBounded(r.recoveriesMS, milliseconds(r.world.Now()-r.faultsEnd), keptRecoveries)
	} else if r.going() {
		st, what := r.disorder()
		r.referee.fail(checkRecovery, "%v after the last fault %s %s: %v", recoveryLimit.Duration(), st.name, what, st.state())
	}
}

// answerRinging has the operator pick up, since a call may ring for longer than a recovery.
func (r *chaosRun) answerRinging() {
	for _, call := range r.box.appliance().State().Calls {
		if call.State == control.CallRinging {
			r.command(control.Answer{Call: call.ID})
		}
	}
}

func (r *chaosRun) inOrder() bool {
	st, _ := r.disorder()
	return st == nil
}

// disorder finds a station that is not at rest, and says how.
func (r *chaosRun) disorder() (*station, string) {
	for _, st := range r.users() {
		switch u := st.user(); {
		case len(u.calls) > 0 || u.busy():
			return st, "is still in a call"
		case !u.ready():
			return st, "is not ready"
		case st.kind == kindHandheld && u.terminal.Status().State != "free":
			return st, "finds the channel busy"
		case st.kind == kindMobile && !r.networkKnows(st, u.groups):
			return st, "is not registered and attached in the network's view"
		}
	}
	if len(r.cells[0].cell().Network().Calls()) > 0 {
		return r.cells[0], "still carries a call"
	}
	a := r.box.appliance()
	switch s := a.State(); {
	case len(s.Calls) > 0 || s.PTT != nil || a.busy():
		return r.box, "is still in a call"
	case !a.ready() || !cmp.Or(s.DMO.Unavailable, s.TMO.Unavailable).IsZero() || s.Fallback:
		return r.box, "is not ready"
	case a.Config().Mode.Bridges() && !s.Bridge.IsZero():
		return r.box, "cannot bridge"
	case !r.networkKnows(r.box, slices.Concat(s.TMO.Groups, s.TMO.Routed)):
		return r.box, "is not registered and attached in the network's view"
	case s.DMO.State != "free":
		return r.box, "finds the channel busy"
	}
	return nil, ""
}

func (r *chaosRun) networkKnows(st *station, groups []ident.SSI) bool {
	known := r.cells[0].cell().Network().Subscriber(st.issi[sideTMO])
	return known.Registered && !slices.ContainsFunc(groups, func(g ident.SSI) bool { return !slices.Contains(known.Groups, g) })
}

// makeTestCalls proves that the appliance does what its mode is for, at the first try.
func (r *chaosRun) makeTestCalls() {
	cfg := r.box.appliance().Config()
	handheld, other, mobile := r.handhelds[0], r.handhelds[1], r.mobiles[0]
	dmo, tmo := cfg.Operator.DMOGroups[0], cfg.Operator.TMOGroups[0]
	var calls []func()
	switch route := cfg.Bridge.Groups[0]; {
	case cfg.Mode.Bridges():
		dmo = route.DMO
		calls = []func(){func() { r.testCall(handheld, route.DMO, mobile) }, func() { r.testCall(mobile, route.TMO, handheld) }}
	default:
		calls = []func(){
			func() { r.testCall(handheld, dmo, r.box) }, func() { r.testCall(r.box, dmo, handheld) },
			func() { r.testCall(mobile, tmo, r.box) }, func() { r.testCall(r.box, tmo, mobile) },
		}
	}
	if cfg.Mode.Repeats() {
		calls = append(calls, func() {
			r.act(handheld, "move", move{To: []stationName{stationName(other.name)}, pathSettings: pathSettings{Blocked: true}})
			r.testCall(handheld, dmo, other)
			r.act(handheld, "move", move{To: []stationName{stationName(other.name)}})
		})
	}
	r.awaitPresence()
	// Whichever comes first finds the world as the storm left it.
	for _, i := range r.Perm(len(calls)) {
		calls[i]()
	}
}

// awaitPresence gives the handhelds that make test calls the rest of the
// recovery to hear of a repeater or gateway.
func (r *chaosRun) awaitPresence() {
	mode := r.box.appliance().Config().Mode
	serves := func(u ms.Unit) bool {
		return u.Communication.Repeated() == mode.Repeats() && u.Communication.Gateway() == mode.IsGateway() && u.Gateway.SwMIAvailable == mode.IsGateway()
	}
	unaware := func(st *station) bool { return !slices.ContainsFunc(st.handheld().Units(), serves) }
	aware := func() bool { return !slices.ContainsFunc(r.handhelds[:2], unaware) }
	if (mode.Repeats() || mode.IsGateway()) && !aware() && !r.await(r.faultsEnd+recoveryLimit, aware) && r.going() {
		r.referee.fail(checkRecovery, "%v after the last fault the handhelds have heard no presence signal", recoveryLimit.Duration())
	}
}

// testCall is repeated only where direct mode itself allows it to fail: a
// message from the storm that is still being tried may pre-empt it, if urgent,
// or begin at the same instant.
func (r *chaosRun) testCall(talker *station, group ident.SSI, listener *station) {
	const excusedCollisions = 2
	for collided := 0; r.going(); {
		excused, before := r.referee.mail.urgent(), r.referee.air.collisions
		frames := r.talkTo(talker, group, listener)
		if !excused && r.referee.air.collisions > before {
			collided++
			excused = collided <= excusedCollisions
		}
		if frames < testFrames && !excused && r.going() {
			r.referee.fail(checkBridging, "%s heard %d frames of %s's test call to %d", listener.name, frames, talker.name, group)
		}
		if !r.await(r.world.Now()+recoveryLimit, r.inOrder) && r.going() {
			st, what := r.disorder()
			r.referee.fail(checkBridging, "long after %s's test call %s %s: %v", talker.name, st.name, what, st.state())
		}
		if frames >= testFrames {
			r.referee.count[checkBridging]++
			return
		}
	}
}

// talkTo has talker make an over, and counts the frames that listener hears, up to testFrames.
func (r *chaosRun) talkTo(talker *station, group ident.SSI, listener *station) int {
	heard := &r.referee.speech.tally
	*heard = tally{talker: talker, listener: listener}
	if talker == r.box {
		side := control.Side(listener.radios[0].side)
		r.act(talker, "talk", operatorTalk{PressPTT: control.PressPTT{Address: control.Address{Side: side, To: group}}, speaking: speaking{For: testOver}})
	} else {
		r.act(talker, "talk", talk{destination: destination{To: address(fmt.Sprint(group))}, speaking: speaking{For: testOver}})
	}
	r.await(r.in(testOverLimit), func() bool { return heard.frames >= testFrames })
	return heard.frames
}
