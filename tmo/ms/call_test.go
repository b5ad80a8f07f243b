package ms_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// converse is a group call with an over each way, which the network then ends.
func converse(b *bench, caller, called *user) {
	b.Helper()
	call := caller.callGroup(group)
	offer := await[service.Offered](called, 3*second)
	equal(b, "the caller", offer.From, to(caller.issi))
	equal(b, "the group", offer.Spec.To, to(group))
	b.run(second / 4)
	caller.over(call, called)
	b.must(called.Demand(offer.Call, service.Demand{}))
	await[service.FloorGranted](called, 3*second)
	called.over(offer.Call, caller)
	for _, u := range []*user{caller, called} {
		equal(b, "the end", await[service.Ended](u, 7*second).Why.Code, service.Finished.Code)
		u.hasHeard(nil) // no echo
	}
}

func TestGroupCall(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	converse(b, a, z)
	equal(t, "the timeslot after the call", a.Snapshot().Cell.Timeslot, 1)
}

func TestSetUpIsQuickAndNothingIsLost(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	var first tdma.Time
	b.world.Tap(func(s ether.Sent) {
		if s.From == a.node && s.Tx.Burst != air.CUB && s.Tx.Blocks[len(s.Tx.Blocks)-1].Channel >= air.TCHS && first == 0 {
			first = s.Tx.Start
		}
	})
	start := a.node.Local(b.world.Now())
	call := a.callGroup(group)
	a.over(call, z)
	if delay := (first - start).Duration(); delay > 350*time.Millisecond {
		t.Errorf("the first speech left after %v", delay)
	}
	equal(t, "the half slots stolen, to acknowledge D-CONNECT", a.Status().Stolen, 1)
}

func TestFieldFaultTailIsSentBeforeTheEndOfTheOver(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	call := a.call(service.CallSpec{To: to(group)})
	said := a.speak(call, 75)
	a.Cease(call)
	await[service.Connected](a, second)
	await[service.FloorGranted](a, second)
	await[service.Silence](z, 4*second)
	z.hasHeard(said)
}

func TestBadAndStolenFramesKeepTheirPlace(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	call := a.callGroup(group)
	var said []service.Frame
	for i, kind := range "SSUSUUSBSSBBSS" {
		frame := service.Frame{Kind: service.Speech, Bits: numbered(i, service.SpeechBits), Bad: kind == 'B'}
		if kind == 'U' {
			frame = service.Frame{Kind: service.Stolen, Bits: numbered(i, pdu.USignalBits)}
		}
		said = append(said, frame)
		b.must(a.Send(call, frame))
	}
	a.Cease(call)
	await[service.Silence](z, 3*second)
	z.hasHeard(said)
}

func TestASecondOverFollowsTheFirst(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	call := a.callGroup(group)
	said := a.speak(call, 20)
	a.Cease(call)
	equal(t, "the call that is up", a.call(service.CallSpec{To: to(group)}), call)
	said = append(said, a.speak(call, 10)...)
	a.Cease(call)
	await[service.Silence](z, 3*second)
	await[service.Silence](z, 3*second)
	z.hasHeard(said)
}

func TestQueuedDemand(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	call := a.callGroup(group)
	a.speak(call, 200)
	a.Cease(call)
	joined := await[service.Offered](z, second).Call
	b.must(z.Demand(joined, service.Demand{}))
	await[service.FloorQueued](z, 4*second)
	await[service.FloorGranted](z, 7*second)
	z.over(joined, a)
}

func TestDemandIsRefusedOrWithdrawn(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	call := a.callGroup(group)
	joined := await[service.Offered](z, second).Call
	b.must(z.Demand(joined, service.Demand{}))
	await[service.FloorQueued](z, 4*second)
	z.Cease(joined)
	equal(t, "the denial", await[service.FloorDenied](z, second).Why, service.Cancelled)
	b.run(3 * second)
	b.configure(func(c *cell.Config) { c.NoQueue = true })
	b.must(z.Demand(joined, service.Demand{}))
	equal(t, "the denial", await[service.FloorDenied](z, 4*second).Why, service.ChannelBusy)
	a.Cease(call)
	b.run(2 * second)
	never[service.FloorGranted](z)
}

func TestPreemptiveDemandInterrupts(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	// What a says differs from what z will, or a would take that for its own echo.
	call := a.callGroup(group)
	for i := range 300 {
		b.must(a.Send(call, service.Frame{Kind: service.Speech, Bits: numbered(100+i, service.SpeechBits)}))
	}
	joined := await[service.Offered](z, second).Call
	b.must(z.Demand(joined, service.Demand{Priority: service.Emergency}))
	equal(t, "the end of the over", await[service.FloorEnded](a, 4*second).Why, service.Preempted)
	await[service.FloorGranted](z, second)
	z.over(joined, a)
}

func TestWaitAndContinue(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	call := a.callGroup(group)
	said := a.speak(call, 80)
	a.Cease(call)
	b.run(second)
	b.order(cell.Order{Do: cell.Wait})
	equal(t, "resumed", await[service.Suspended](a, second).Resumed, false)
	b.run(second / 2)
	heard := len(z.heard)
	b.run(2 * second)
	equal(t, "frames heard while waiting", len(z.heard), heard)
	b.order(cell.Order{Do: cell.Continue})
	equal(t, "resumed", await[service.Suspended](a, second).Resumed, true)
	await[service.Silence](z, 4*second)
	if n := len(z.heard); n < len(said)-8 || !sameFrame(z.heard[n-1], said[len(said)-1]) {
		t.Errorf("%d of %d frames were heard", n, len(said))
	}
}

func TestCallMovesToAnotherCarrier(t *testing.T) {
	b := newBench(t, func(c *cell.Config) {
		c.TrafficTimeslots, c.TrafficFrequencies = []int{2}, []tdma.Hz{c.Frequency + 2*tdma.Raster}
	})
	a, z := b.pair()
	call := a.callGroup(group)
	b.run(second)
	b.order(cell.Order{Do: cell.Move})
	b.run(second)
	equal(t, "the carrier", z.Tuning().Carrier, b.sites[0].Config().TrafficFrequencies[0])
	a.over(call, z)
	await[service.Ended](z, 7*second)
	equal(t, "the carrier after the call", z.Tuning().Carrier, b.sites[0].Config().Frequency)
}

func TestLateEntryAndLeaving(t *testing.T) {
	b := newBench(t)
	a, _ := b.pair()
	a.speak(a.callGroup(group), 900)
	b.run(second)
	late := b.add(1003)
	offer := await[service.Offered](late, 6*second)
	equal(t, "late entry", offer.LateEntry, true)
	equal(t, "the talker", await[service.Talker](late, second).Party, to(a.issi))
	b.until(second, "speech", func() bool { return len(late.heard) > 10 })
	late.Release(offer.Call, service.Finished)
	b.run(6 * second)
	never[service.Offered](late)
	equal(t, "the calls left", len(b.network.Calls()), 1)
	late.callGroupBusy()
}

// callGroupBusy calls a group in which another talks, and is put in its call.
func (u *user) callGroupBusy() {
	u.call(service.CallSpec{To: to(group)})
	await[service.Connected](u, 3*second)
	u.heard = nil
	u.until(3*second, "speech", func() bool { return len(u.heard) > 10 })
}

func TestPriorityAmongGroups(t *testing.T) {
	b := newBench(t)
	z := b.add(1000)
	first, last := b.add(1001, only(group)), b.add(1002, only(other))
	b.registered()
	last.speak(last.callGroup(other), 600)
	equal(t, "the first call", await[service.Offered](z, second).Spec.To, to(other))
	call := first.callGroup(group)
	equal(t, "why the lesser call ended", await[service.Ended](z, 2*second).Why, service.Preempted)
	equal(t, "the second call", await[service.Offered](z, second).Spec.To, to(group))
	b.run(3 * second)
	never[service.Offered](z)
	first.Release(call, service.Finished)
	offer := await[service.Offered](z, 4*second)
	equal(t, "the call joined again", offer.Spec.To, to(other))
	equal(t, "late entry", offer.LateEntry, true)
}

func TestEmergencyCallTakesATalkerAway(t *testing.T) {
	b := newBench(t)
	a, z := b.add(1001), b.add(1002, only(other))
	b.registered()
	a.speak(a.callGroup(group), 300)
	call := z.call(service.CallSpec{To: to(other), Priority: service.Emergency})
	equal(t, "why the call ended", await[service.Ended](a, 2*second).Why, service.Preempted)
	equal(t, "the priority", await[service.Offered](a, second).Spec.Priority, service.Emergency)
	await[service.FloorGranted](z, second)
	b.run(second / 4)
	z.over(call, a)
}

func TestCollidingSetUpsMakeOneCall(t *testing.T) {
	for lag := range tdma.Time(6) {
		t.Run(fmt.Sprint(lag), func(t *testing.T) {
			b := newBench(t)
			a, z := b.pair()
			a.call(service.CallSpec{To: to(group)})
			b.run(lag * tdma.Frame)
			z.call(service.CallSpec{To: to(group)})
			b.run(3 * second)
			_, aTalks := take[service.FloorGranted](a)
			_, zTalks := take[service.FloorGranted](z)
			if calls := len(b.network.Calls()); aTalks == zTalks || calls != 1 {
				t.Errorf("%d calls; granted: %v and %v", calls, aTalks, zTalks)
			}
			never[service.Ended](a)
			never[service.Ended](z)
		})
	}
}

func TestAcknowledgedAndBroadcastCalls(t *testing.T) {
	for _, kind := range []service.CallKind{service.AcknowledgedGroupCall, service.BroadcastCall} {
		t.Run(kind.String(), func(t *testing.T) {
			b := newBench(t)
			a, z := b.pair()
			call := a.call(service.CallSpec{Kind: kind, To: to(group)})
			offer := await[service.Offered](z, 2*second)
			equal(t, "the kind", offer.Spec.Kind, kind)
			await[service.FloorGranted](a, 4*second)
			a.over(call, z)
			if kind == service.AcknowledgedGroupCall {
				b.until(2*second, "answer to the poll", func() bool { return b.network.Received("U-INFO") > 0 })
				return
			}
			b.must(z.Demand(offer.Call, service.Demand{}))
			equal(t, "the denial", await[service.FloorDenied](z, second).Why.Code, service.NotPermitted.Code)
		})
	}
}

func TestIndividualCall(t *testing.T) {
	for _, hook := range []bool{false, true} {
		t.Run(fmt.Sprint("hook ", hook), func(t *testing.T) {
			b := newBench(t)
			a, z := b.pair()
			call := a.call(service.CallSpec{Kind: service.IndividualCall, To: to(z.issi), Confirmed: hook})
			offer := await[service.Offered](z, 2*second)
			equal(t, "the need to answer", offer.NeedsAnswer, hook)
			if hook {
				await[service.Alerting](a, 2*second)
				b.run(6 * second)
				b.must(z.Answer(offer.Call))
				await[service.Connected](z, 2*second)
			}
			await[service.Connected](a, 2*second)
			await[service.FloorGranted](a, second)
			a.over(call, z)
			b.must(z.Demand(offer.Call, service.Demand{}))
			await[service.FloorGranted](z, 2*second)
			z.over(offer.Call, a)
			z.Release(offer.Call, service.Finished)
			equal(t, "the end", await[service.Ended](a, 2*second).Why.Code, service.Finished.Code)
			b.run(2 * second)
			equal(t, "the calls left", len(b.network.Calls()), 0)
			a.exchange(text(z.issi, 100), z, 2*second)
		})
	}
}

func TestIndividualCallFails(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	third := b.add(1003)
	b.registered()
	spec := service.CallSpec{Kind: service.IndividualCall, To: to(z.issi), Confirmed: true}
	a.call(spec)
	offer := await[service.Offered](z, 2*second)
	third.call(spec)
	equal(t, "a second call", await[service.Ended](third, 3*second).Why.Code, service.PartyBusy.Code)
	z.Release(offer.Call, service.Rejected)
	equal(t, "a refused call", await[service.Ended](a, 3*second).Why.Code, service.Rejected.Code)
	a.call(service.CallSpec{Kind: service.IndividualCall, To: to(4444)})
	equal(t, "a call to nobody", await[service.Ended](a, 3*second).Why.Code, service.Unreachable.Code)
}

func TestDuplexCallToATelephone(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.Telephones = []cell.Telephone{{Number: "+112#", SSI: 1002}} })
	a, z := b.pair()
	exchange := b.sites[0].Config().Exchange
	call := a.call(service.CallSpec{Kind: service.IndividualCall, To: service.Party{SSI: exchange, External: "+112#"}, Duplex: true, Confirmed: true})
	offer := await[service.Offered](z, 2*second)
	b.must(z.Answer(offer.Call))
	b.must(z.Demand(offer.Call, service.Demand{}))
	await[service.FloorGranted](a, 2*second)
	await[service.FloorGranted](z, 2*second)
	b.run(second / 2)
	there, back := a.speak(call, 60), z.speak(offer.Call, 50)
	b.run(3 * second)
	z.hasHeard(there)
	a.hasHeard(back)
	a.Release(call, service.Finished)
	await[service.Ended](z, 2*second)
	b.run(2 * second)
	z.call(service.CallSpec{Kind: service.IndividualCall, To: to(a.issi)})
	equal(t, "the caller", await[service.Offered](a, 2*second).From, service.Party{SSI: exchange, External: "+112#"})
}

func TestCircuitModeData(t *testing.T) {
	for circuit, bits := range map[service.Circuit]int{
		{BitRate: 7200}: 432, {BitRate: 4800, Interleaving: 1}: 288, {BitRate: 4800, Interleaving: 4}: 288, {BitRate: 2400, Interleaving: 8}: 144,
	} {
		t.Run(fmt.Sprint(circuit), func(t *testing.T) {
			b := newBench(t)
			a, z := b.pair()
			call := a.call(service.CallSpec{To: to(group), Circuit: circuit})
			equal(t, "the circuit", await[service.Offered](z, 2*second).Spec.Circuit, circuit)
			await[service.FloorGranted](a, second)
			var sent []service.Frame
			for i := range 24 {
				if i%12 == 0 {
					b.run(tdma.Time(4+i) * tdma.Frame) // the second run starts while the first is flushed
				}
				sent = append(sent, service.Frame{Kind: service.Data, Bits: numbered(i, bits)})
				b.must(a.Send(call, sent[i]))
			}
			a.Cease(call)
			await[service.Silence](z, 4*second)
			z.hasHeard(sent)
		})
	}
}

func TestOverIsLimitedInTime(t *testing.T) {
	b := newBench(t)
	a, z := b.pair(func(c *ms.Config) { c.MaxTalkTime = 2 * time.Second })
	a.speak(a.callGroup(group), 300)
	equal(t, "the end of the over", await[service.FloorEnded](a, 3*second).Why, service.TimeLimit)
	await[service.Silence](z, second)
}

func TestCallIsWithdrawn(t *testing.T) {
	for lag := range tdma.Time(4) {
		t.Run(fmt.Sprint(lag), func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.SetupDelay = 300 * time.Millisecond })
			a, z := b.pair()
			call := a.call(service.CallSpec{To: to(group)})
			b.run(lag * tdma.Frame)
			a.Cease(call)
			equal(t, "the end", await[service.Ended](a, second).Why, service.Cancelled)
			b.run(2 * second)
			equal(t, "the calls left", len(b.network.Calls()), 0)
			z.unread = nil
			converse(b, a, z)
		})
	}
}

func TestFieldFaultTalkerDiesInMidOver(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	a.speak(a.callGroup(group), 300)
	joined := await[service.Offered](z, second).Call
	b.run(second)
	a.node.SetPower(false)
	await[service.Silence](z, 5*second)
	b.must(z.Demand(joined, service.Demand{}))
	await[service.FloorGranted](z, 4*second)
}

func TestFieldFaultNetworkReleasesWhileWeTalk(t *testing.T) {
	b := newBench(t)
	a, _ := b.pair()
	call := a.callGroup(group)
	a.speak(call, 300)
	b.run(second)
	b.order(cell.Order{Do: cell.Release, Cause: uint8(pdu.CausePreempted)})
	equal(t, "the end", await[service.Ended](a, second/2).Why.Code, service.Preempted.Code)
	bursts := a.Snapshot().Counters.Bursts
	b.run(second)
	equal(t, "the bursts after the release", a.Snapshot().Counters.Bursts, bursts)
	equal(t, "a further frame", errors.Is(a.Send(call, service.Frame{}), service.NoSuchCall), true)
}

func TestFieldFaultPressAsHangTimeEnds(t *testing.T) {
	for lag := range tdma.Time(10) {
		t.Run(fmt.Sprint(lag), func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.HangTime = time.Second })
			a, z := b.pair()
			a.over(a.callGroup(group), z)
			b.run(second + (lag-6)*tdma.Frame)
			z.unread = nil
			call := z.call(service.CallSpec{To: to(group)})
			b.run(second)
			if _, granted := take[service.FloorGranted](z); !granted {
				await[service.Ended](z, 0)
				call = z.callGroup(group)
			}
			z.over(call, a)
		})
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	b := newBench(t)
	a, _ := b.pair()
	for _, spec := range []service.CallSpec{
		{}, {To: to(1 << 24)}, {To: to(group), Duplex: true}, {To: to(group), Kind: 9}, {To: to(group), Priority: 9},
		{To: to(group), Circuit: service.Circuit{BitRate: 9600}}, {To: service.Party{SSI: 1, External: "1x2"}},
	} {
		if _, err := a.Call(spec); !errors.Is(err, service.Invalid) {
			t.Errorf("%+v: %v", spec, err)
		}
	}
	call := a.callGroup(group)
	for _, frame := range []service.Frame{{Kind: service.Speech}, {Kind: service.Stolen}, {Kind: service.Data}, {Kind: 9}} {
		if err := a.Send(call, frame); !errors.Is(err, service.Invalid) {
			t.Errorf("%+v: %v", frame, err)
		}
	}
	if _, err := a.Call(service.CallSpec{To: to(other)}); !errors.Is(err, service.ChannelBusy) {
		t.Errorf("a second call: %v", err)
	}
}
