package bridge

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

func TestFieldFaultTailIsSentAfterPTTIsReleased(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	call := r.hear(r.dmo, radio(1), 10)
	r.speak(r.dmo, call, 1, 2, 3)
	r.on(r.dmo, service.Silence{Call: call, Why: service.Finished}, service.Ended{Call: call, Why: service.Finished})
	r.wait(time.Second)
	r.asked(r.tmo, "call group 100 normal for 1")
	r.on(r.tmo, service.Connected{Call: 1}, service.FloorGranted{Call: 1})
	r.carried(r.tmo, 1, 2, 3)
	r.asked(r.tmo, "cease")
	r.on(r.tmo, service.FloorEnded{Call: 1, Why: service.Finished})
	r.on(r.tmo, service.Ended{Call: 1, Why: service.Finished})
	r.asked(r.tmo)
	r.refused("")
	told(r, func(c Call) string { return string(c.State) }, "active active ended")
}

func TestNextOverQueuesBehindATail(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	call := r.hear(r.dmo, radio(1), 10)
	r.on(r.tmo, service.FloorGranted{Call: 1})
	r.speak(r.dmo, call, 1)
	r.on(r.dmo, service.Silence{Call: call}, service.Talker{Call: call, Party: radio(2)})
	r.speak(r.dmo, call, 2, 3)
	r.wait(2 * time.Second)
	r.on(r.tmo, service.FloorEnded{Call: 1, Why: service.Finished})
	r.on(r.tmo, service.FloorGranted{Call: 1})
	r.asked(r.tmo, "call group 100 normal for 1", "cease", "demand normal")
	r.carried(r.tmo, 1, 2, 3)
}

func TestSpeechBufferIsBounded(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	call := r.hear(r.dmo, radio(1), 10)
	for n := range uint64(130) {
		r.speak(r.dmo, call, n)
	}
	r.on(r.tmo, service.FloorGranted{Call: 1})
	r.refused("buffer-full")
	if len(r.tmo.frames) != 100 || r.tmo.frames[0] != 0 || r.Counters().FramesDropped != 30 {
		t.Errorf("%d frames from %d; %+v", len(r.tmo.frames), r.tmo.frames[0], r.Counters())
	}
}

func TestRestrictedRouteWaitsForTheTalkersName(t *testing.T) {
	config := testConfig()
	config.Groups[0].DMOCallers = []ident.SSI{1}
	for name, c := range map[string]struct {
		identity ident.SSI
		refusal  string
	}{"allowed": {1, ""}, "not allowed": {2, "caller-not-allowed"}, "never named": {0, "caller-not-allowed"}} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, config, nil)
			call := r.hear(r.dmo, service.Party{SSI: 1, Pseudo: true}, 10)
			r.speak(r.dmo, call, 1, 2)
			r.wait(400 * time.Millisecond)
			r.asked(r.tmo)
			if c.identity != 0 {
				r.on(r.dmo, service.Talker{Call: call, Party: radio(c.identity)})
			}
			r.wait(2 * time.Second)
			r.refused(c.refusal)
			r.asked(r.dmo)
			if c.refusal == "" {
				r.on(r.tmo, service.FloorGranted{Call: 1})
				r.carried(r.tmo, 1, 2)
			} else {
				r.asked(r.tmo)
			}
		})
	}
}

func TestUnroutedAndOneWayCallsSayWhy(t *testing.T) {
	config := testConfig()
	config.Groups[0].Direction = ToDMO
	r := newRig(t, config, nil)
	r.hear(r.dmo, radio(1), 10)
	r.hear(r.dmo, radio(1), 77)
	r.on(r.dmo, service.Overheard{From: radio(1), To: radio(20), Why: service.Encrypted})
	r.refused("one-way no-route encrypted")
	r.asked(r.tmo)
}

func TestHigherRouteTakesTheChannelAndTheLoserJoinsLate(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	low := r.hear(r.tmo, radio(501), 100)
	r.on(r.dmo, service.FloorGranted{Call: 1})
	r.speak(r.tmo, low, 1)
	high := r.hear(r.tmo, radio(502), 200)
	r.on(r.dmo, service.FloorGranted{Call: 2})
	r.asked(r.dmo, "call group 10 normal for 501", "release preempted", "call group 20 normal for 502")
	r.speak(r.tmo, low, 2)
	r.speak(r.tmo, high, 20)
	r.wait(5 * time.Second)
	r.refused("preempted")
	r.on(r.tmo, service.Silence{Call: high})
	r.on(r.dmo, service.FloorEnded{Call: 2, Why: service.Finished})
	r.asked(r.dmo, "cease", "release preempted", "call group 10 normal for 501")
	r.on(r.dmo, service.FloorGranted{Call: 3})
	r.speak(r.tmo, low, 3)
	r.carried(r.dmo, 1, 20, 3)
}

func TestHigherRoutePreemptsAHandheld(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	r.hear(r.dmo, radio(1), 10)
	r.hear(r.tmo, radio(502), 200)
	r.asked(r.dmo, "call group 20 preemptive for 502")
}

func TestFieldFaultNetworkReleasesWhileAHandheldTalks(t *testing.T) {
	for _, ending := range []service.Reason{service.Preempted, service.Finished} {
		r := newRig(t, testConfig(), nil)
		call := r.hear(r.dmo, radio(1), 10)
		r.on(r.tmo, service.FloorGranted{Call: 1}, service.Ended{Call: 1, Why: service.Finished})
		r.asked(r.dmo, "interrupt refused-by-network")
		r.refused("refused-by-network")
		r.on(r.dmo, service.Silence{Call: call, Why: ending})
		r.wait(5 * time.Second)
		r.asked(r.tmo, "call group 100 normal for 1")
		if ending == service.Preempted {
			if len(r.dmo.posts) != 0 {
				t.Error("a talker who was pre-empted also got a text")
			}
		} else if text, _ := Content(r.dmo.posts[0]); r.dmo.posts[0].To != radio(1) || !strings.HasPrefix(text.Text, "Not heard on the network") {
			t.Errorf("the talker was told %q", text.Text)
		}
	}
}

func TestCrewIsNotCutOffForLackOfCoverage(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	r.tmo.refusal = service.NoService
	call := r.hear(r.dmo, radio(1), 10)
	r.speak(r.dmo, call, 1)
	r.wait(time.Second)
	r.refused("no-service")
	r.asked(r.dmo)
	r.tmo.refusal = service.Reason{}
	r.wait(100 * time.Millisecond)
	r.on(r.tmo, service.FloorGranted{Call: 1})
	r.speak(r.dmo, call, 2)
	r.carried(r.tmo, 2)
}

func TestGatewayAnswersWhatTheNetworkDoes(t *testing.T) {
	r := newGateRig(t)
	r.on(r.dmo, service.Offered{Call: 1, From: radio(1), Spec: service.CallSpec{To: radio(10)}, NeedsAnswer: true})
	r.asked(r.dmo)
	r.on(r.tmo, service.FloorGranted{Call: 1})
	r.asked(r.dmo, "answer")
	r.on(r.dmo, service.Talker{Call: 1, Party: radio(1)}, service.Silence{Call: 1})
	r.on(r.tmo, service.FloorEnded{Call: 1, Why: service.Finished})

	r.on(r.dmo, service.FloorRequested{Call: 1, From: radio(2), Priority: service.High})
	r.on(r.tmo, service.FloorDenied{Call: 1, Why: service.RefusedByNetwork})
	r.asked(r.dmo, "deny refused-by-network")
	r.on(r.dmo, service.FloorRequested{Call: 1, From: radio(2)})
	r.on(r.tmo, service.FloorGranted{Call: 1})
	r.asked(r.dmo, "grant")
	r.wait(4 * time.Second) // The handheld never starts.
	r.asked(r.tmo, "call group 100 normal for 1", "cease", "demand high", "demand normal", "cease")
	r.on(r.tmo, service.FloorEnded{Call: 1, Why: service.Finished}, service.Ended{Call: 1, Why: service.TimeLimit})
	r.asked(r.dmo, "release time-limit")
}

func TestIndividualCallWaitsForThePresenceCheck(t *testing.T) {
	config := testConfig()
	config.Inbound.DMO = 1
	offer := service.Offered{Call: 1, From: radio(555), Spec: service.CallSpec{Kind: service.IndividualCall, To: radio(900)}, NeedsAnswer: true}

	r := newRig(t, config, nil)
	r.on(r.tmo, offer)
	r.asked(r.dmo, "call individual 1 normal for 55")
	r.on(r.dmo, service.Connected{Call: 1}, service.FloorGranted{Call: 1})
	r.asked(r.tmo, "answer")

	r = newRig(t, config, nil)
	r.on(r.tmo, offer)
	r.on(r.dmo, service.Ended{Call: 1, Why: service.Unreachable})
	r.asked(r.tmo, "release unreachable")
	r.refused("unreachable")
}

func TestPeersNeverLoopSpeech(t *testing.T) {
	config := testConfig()
	config.Peers = []ident.SSI{80, 800}
	r := newRig(t, config, nil)
	call := r.hear(r.dmo, radio(1), 10)
	r.speak(r.dmo, call, 1)
	r.wait(500 * time.Millisecond)
	r.hear(r.tmo, radio(800), 100)
	r.wait(5 * time.Second)
	r.asked(r.tmo)
	r.asked(r.dmo)
	r.refused("peer peer")
}

func TestOperatorTalksToBothSides(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	anna, ben := Client{ID: 1, Name: "anna"}, Client{ID: 2, Name: "ben"}
	if _, err := r.Dial(anna, Address{Side: Both, To: radio(100)}, service.CallSpec{}, true); err != nil {
		t.Fatal(err)
	}
	if _, err := r.Dial(ben, Address{}, service.CallSpec{}, true); !errors.Is(err, errPTTHeld) {
		t.Errorf("a second operator: %v", err)
	}
	if err := r.Speak(ben, []service.Frame{numbered(9)}); !errors.Is(err, service.NoFloor) {
		t.Errorf("speech without PTT: %v", err)
	}
	if err := r.Speak(anna, []service.Frame{numbered(1)}); err != nil {
		t.Fatal(err)
	}
	r.wait(0)
	r.on(r.dmo, service.FloorGranted{Call: 1})
	r.on(r.tmo, service.FloorGranted{Call: 1})
	r.wait(61 * time.Second)
	for s, call := range map[*script]string{r.dmo: "call group 10 normal for unknown", r.tmo: "call group 100 normal for unknown"} {
		r.carried(s, 1)
		r.asked(s, call, "cease")
		r.on(s, service.FloorEnded{Call: 1, Why: service.Finished})
	}
	told(r, func(p PTT) string { return string(p.State) + ":" + p.Reason.Code }, "requested: granted: withdrawn:time-limit")
}

func TestOperatorIsDeniedABusyChannel(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	r.hear(r.dmo, radio(1), 20)
	if _, err := r.Dial(Client{ID: 1}, Address{Side: DMO, To: radio(10)}, service.CallSpec{}, true); err != nil {
		t.Fatal(err)
	}
	r.wait(2 * time.Second)
	told(r, func(p PTT) string { return string(p.State) + ":" + p.Reason.Code }, "requested: denied:channel-busy")
	if calls := r.Calls(); len(calls) != 1 {
		t.Errorf("calls %+v", calls)
	}
}
