package cell_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// cease ends an over once its speech is out.
func (p *puppet) cease(call uint16) {
	p.until("the end of the speech", func() bool { return p.speech.Len() == 0 })
	p.send(&pdu.UTxCeased{Call: call})
	p.until("U-TX CEASED", func() bool { return len(p.outbox) == 0 })
	p.talking = false
}

func TestGroupCallLosesNoFrame(t *testing.T) {
	for name, set := range map[string]func(*cell.Config){
		"main carrier":    with(),
		"another carrier": func(c *cell.Config) { c.TrafficTimeslots, c.TrafficFrequencies = nil, []tdma.Hz{390_112_500} },
		"minimum mode":    func(c *cell.Config) { c.TrafficTimeslots = []int{1} },
		"secondary":       func(c *cell.Config) { c.SecondaryChannels = 2 },
		"slow switch":     func(c *cell.Config) { c.SetupDelay = time.Second },
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, set)
			one, two := b.registered(1, group), b.registered(2, group)
			said := one.say(101)
			id := one.call(groupCall(group, 0))
			one.cease(id)
			await[*pdu.DTxCeased](two)
			b.check(len(two.heard) == len(said), "%d frames came before D-TX CEASED", len(two.heard))
			two.hears(said)

			said, one.heard = two.say(40), nil
			two.send(&pdu.UTxDemand{Call: id})
			b.check(await[*pdu.DTxGranted](one).Talker.SSI == 2, "the talker is not named")
			two.cease(id)
			one.hears(said)
			ceased := b.now
			b.check(await[*pdu.DRelease](one).Cause == pdu.CauseTimerExpired, "wrong cause")
			b.check((b.now-ceased).Seconds() > 4.9 && (b.now-ceased).Seconds() < 5.3, "hang time %v", (b.now - ceased).Duration())
		})
	}
}

func TestStolenBlocksAndBadFramesKeepTheirPlaceAndTakeOneFrame(t *testing.T) {
	b := newBench(t)
	one, two := b.registered(1, group), b.registered(2, group)
	setup := groupCall(group, 0)
	setup.Service = pdu.NewBasicService(0, true, pdu.PointToMultipoint)
	one.call(setup)
	one.speech.EndToEnd = true
	b.run(second)
	b.until("frame 1", func() bool { return b.log[len(b.log)-1].Position.Frame() == 1 })
	var said []service.Frame
	for i, kind := range []service.FrameKind{service.Stolen, service.Speech, service.Speech, service.Speech, service.Stolen, service.Stolen} {
		said = append(said, frame(kind, i))
		said[i].Bad = i == 2 || i == 3
		b.must(one.speech.Push(said[i]))
	}
	start := b.now
	two.hears(said)
	// Three slots of its own, after the frame that the uplink lags.
	b.check(b.now-start <= 4*tdma.Frame, "it took %v", (b.now - start).Duration())
}

func TestCircuitData(t *testing.T) {
	b := newBench(t)
	one := b.registered(1, group)
	setup := groupCall(group, 0)
	setup.Service = pdu.NewBasicService(3, false, pdu.PointToMultipoint)
	one.call(setup)
	b.run(second)
	b.must(one.speech.Push(frame(service.Data, 1)))
	var relayed []air.Block
	b.watch = func(tx air.Tx) {
		if tx.Blocks[1].Channel == air.TCHRaw {
			relayed = append(relayed, tx.Blocks[1])
		}
	}
	b.run(second)
	b.check(len(relayed) == 1 && slices.Equal(relayed[0].Bits, frame(service.Data, 1).Bits), "relayed %v", relayed)
}

func TestFloorIsQueuedByPriorityAndPreempted(t *testing.T) {
	b := newBench(t)
	one, two, three, four := b.registered(1, group), b.registered(2, group), b.registered(3, group), b.registered(4, group)
	id := one.call(groupCall(group, 0))
	b.run(8)
	for priority, p := range []*puppet{two, three} {
		p.send(&pdu.UTxDemand{Call: id, Priority: uint8(priority)})
		b.check(await[*pdu.DTxGranted](p).Grant == pdu.Queued, "not queued")
	}
	four.send(&pdu.UTxDemand{Call: id, Priority: 3})
	b.check(await[*pdu.DTxInterrupt](one).Talker.SSI == 4, "the interrupter is not named")
	for _, p := range []*puppet{four, three, two} {
		b.until("the floor", func() bool { return p.talking })
		b.run(second)
		b.check(b.network.Calls()[0].Talker == p.ssi, "%+v", b.network.Calls())
		p.cease(id)
	}
}

func TestOrdersOnACall(t *testing.T) {
	b := newBench(t)
	one, two := b.registered(1, group), b.registered(2, group)
	said := one.say(200)
	one.call(groupCall(group, 0))
	b.run(second)
	b.do(cell.Order{Do: cell.Move})
	await[*pdu.DInfo](two)
	b.run(second)
	b.check(one.timeslot == 3 && two.timeslot == 3, "on timeslots %d and %d", one.timeslot, two.timeslot)
	b.do(cell.Order{Do: cell.Wait})
	await[*pdu.DTxWait](two)
	b.run(6 * second)
	b.do(cell.Order{Do: cell.Continue})
	b.check(await[*pdu.DTxContinue](two).Continue, "not continued")
	two.hears(said)
	b.do(cell.Order{Do: cell.Interrupt})
	b.check(await[*pdu.DTxInterrupt](one).Grant == pdu.NotGranted, "the floor went to another")
	b.configure(func(c *cell.Config) { c.RefuseFloor, c.RefuseCalls = true, true })
	one.send(&pdu.UTxDemand{Call: 1})
	b.check(await[*pdu.DTxGranted](one).Grant == pdu.NotGranted, "granted")
	b.do(cell.Order{Do: cell.Release, SSI: group, Cause: uint8(pdu.CauseCongestion)})
	b.check(await[*pdu.DRelease](two).Cause == pdu.CauseCongestion, "wrong cause")
	b.run(second)
	one.inbox = nil
	one.send(groupCall(group, 0))
	b.check(await[*pdu.DRelease](one).Cause == pdu.CauseNotAllowed, "wrong cause")
}

func TestFieldFaultATalkerWhoFallsSilentLosesTheFloor(t *testing.T) {
	b := newBench(t)
	one, two := b.registered(1, group), b.registered(2, group)
	one.call(groupCall(group, 0))
	b.run(second)
	one.carrier = 0
	died := b.now
	await[*pdu.DTxCeased](two)
	b.check((b.now-died).Seconds() < 3.3, "it took %v", (b.now - died).Duration())
}

func TestFieldFaultShortDataReachesARadioInACall(t *testing.T) {
	b := newBench(t)
	one, two, three := b.registered(1, group), b.registered(2, group), b.registered(3)
	said := one.say(600)
	one.call(groupCall(group, 0))
	b.run(second)
	three.send(text(2, 400))
	await[*pdu.DSDSData](two)
	two.send(text(3, 400))
	await[*pdu.DSDSData](three)
	b.do(cell.Order{Do: cell.SendStatus, SSI: group, From: 9, Status: 4})
	b.check(await[*pdu.DStatus](two).Calling.SSI == 9 && one.speech.Len() > 0, "it came after the over")
	two.hears(said)
}

func TestLateEntryAndJoining(t *testing.T) {
	b := newBench(t)
	one := b.registered(1, group)
	id := one.call(groupCall(group, 0))
	b.run(second / 2)
	late := b.registered(2, group)
	setup := await[*pdu.DSetup](late)
	b.check(setup.Call == id && setup.Grant == pdu.GrantedToOther && late.timeslot == 2, "got %+v", setup)
	joiner := b.registered(3)
	joiner.send(groupCall(group, 0))
	connect := await[*pdu.DConnect](joiner)
	b.check(connect.Call == id && connect.Grant == pdu.Queued && !connect.Owner, "got %+v", connect)
	late.send(&pdu.UDisconnect{Call: id})
	b.check(await[*pdu.DRelease](late).Cause == pdu.CauseServiceUnavailable && len(b.network.Calls()) == 1, "a member cleared the call")
}

func TestCallsQueueForAChannelOrPreemptIt(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.TrafficTimeslots = []int{2} })
	one, two, three := b.registered(1, 11), b.registered(2, 12), b.registered(3, 13)
	one.call(groupCall(11, 0))
	two.send(groupCall(12, 0))
	b.check(*await[*pdu.DCallProceeding](two).Status == pdu.CallQueued, "not queued")
	id := three.call(groupCall(13, 15))
	b.check(await[*pdu.DRelease](one).Cause == pdu.CausePreempted && count[*pdu.DConnect](two) == 0, "the emergency did not come first")
	three.send(&pdu.UDisconnect{Call: id, Cause: pdu.CauseUserRequested})
	await[*pdu.DConnect](two)
}

func TestAnImportantCallIsAnnouncedOnTheChannelOfAnother(t *testing.T) {
	b := newBench(t)
	one, two, three := b.registered(1, 11), b.registered(2, 11, 12), b.registered(3, 12)
	one.say(500)
	one.call(groupCall(11, 0))
	b.run(second / 2)
	two.inbox = nil
	id := three.call(groupCall(12, 15))
	b.run(12)
	b.check(count[*pdu.DSetup](two) > 0 && await[*pdu.DSetup](two).Call == id, "inbox %v", two.inbox)
}

func TestAcknowledgedAndBroadcastCalls(t *testing.T) {
	b := newBench(t)
	one, two := b.registered(1, group), b.registered(2, group)
	setup := groupCall(group, 0)
	setup.Service = pdu.NewBasicService(0, false, pdu.AcknowledgedMultipoint)
	id := one.call(setup)
	b.check(await[*pdu.DInfo](two).Poll, "no poll")
	two.send(&pdu.UInfo{Call: id, PollResponse: true})
	b.check(*await[*pdu.DInfo](one).PollNumber == 1, "wrong count")
	b.do(cell.Order{Do: cell.Release})
	b.run(second)

	two.inbox, b.expected = nil, "14.5.2.2.1"
	setup.Service = pdu.NewBasicService(0, false, pdu.Broadcast)
	id = one.call(setup)
	b.check(await[*pdu.DSetup](two).NoDemand, "listeners may ask")
	two.send(&pdu.UTxDemand{Call: id})
	b.check(await[*pdu.DTxGranted](two).Grant == pdu.NotGranted, "not refused")
}

func TestIndividualCalls(t *testing.T) {
	for name, setup := range map[string]pdu.USetup{
		"direct":   {Called: pdu.Party{SSI: 2}},
		"hook":     {Called: pdu.Party{SSI: 2}, Hook: true},
		"external": {Called: pdu.Party{SSI: 16777184}, Hook: true, Duplex: true, Type3: pdu.Type3{External: "+4412"}},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.Telephones = []cell.Telephone{{Number: "+4412", SSI: 2}} })
			one, two, three := b.registered(1), b.registered(2), b.registered(3)
			said, answer := one.say(60), two.say(30)
			one.send(&setup)
			offer := await[*pdu.DSetup](two)
			b.check(offer.Calling.SSI == 1 && offer.Hook == setup.Hook && offer.Duplex == setup.Duplex, "got %+v", offer)
			if setup.Hook {
				two.send(&pdu.UAlert{Call: offer.Call, Duplex: setup.Duplex})
				await[*pdu.DAlert](one)
			}
			two.send(&pdu.UConnect{Call: offer.Call, Hook: setup.Hook, Duplex: setup.Duplex})
			two.hears(said)
			if !setup.Duplex {
				one.cease(offer.Call)
				two.send(&pdu.UTxDemand{Call: offer.Call})
			}
			one.hears(answer)
			for to, cause := range map[ident.SSI]pdu.Cause{2: pdu.CauseBusy, 9: pdu.CauseNotReachable} {
				three.send(&pdu.USetup{Called: pdu.Party{SSI: to}})
				b.check(await[*pdu.DRelease](three).Cause == cause, "not %v", cause)
			}
			two.send(&pdu.UDisconnect{Call: offer.Call, Cause: pdu.CauseUserRequested})
			b.check(await[*pdu.DRelease](one).Cause == pdu.CauseUserRequested, "wrong cause")
		})
	}
}

func TestACalleeWhoIsSwitchedOffIsNotReachable(t *testing.T) {
	b := newBench(t)
	one, two := b.registered(1), b.registered(2)
	two.carrier = 0
	one.send(&pdu.USetup{Called: pdu.Party{SSI: 2}})
	b.check(await[*pdu.DRelease](one).Cause == pdu.CauseNotReachable, "wrong cause")
}

func TestATalkerRestoresItsCallOnAnotherCell(t *testing.T) {
	b := newBench(t, with(), with())
	one, two := b.registered(1, group), b.registered(2, group)
	id := one.call(groupCall(group, 0))
	one.send(&pdu.UPrepare{})
	b.check(await[*pdu.DNewCell](one).Command == pdu.ChangeNow, "not sent off")
	one.camp(1)
	one.send(&pdu.ULocationUpdateDemand{Type: pdu.RestorationRoamingUpdate})
	await[*pdu.DLocationUpdateAccept](one)
	restore := &pdu.UCallRestore{Call: id + 1, Party: pdu.Party{SSI: group}, Service: &groupCall(0, 0).Service}
	one.send(&pdu.URestore{SDU: restore})
	await[*pdu.DRestoreFail](one)
	restore.Call = id
	said := one.say(50)
	one.send(&pdu.URestore{SDU: restore})
	b.check(await[*pdu.DRestoreAck](one).SDU.(*pdu.DCallRestore).Grant == pdu.Granted, "it lost the floor")
	two.hears(said)
	b.check(b.network.Subscriber(1).Cell == 2 && b.network.Calls()[0].Channels == 2, "%+v", b.network.Calls())
}
