package dmcc

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/dmotest"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

func TestFieldFaultScramblingFollowsTheTalkerAndTheTailIsSent(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		carol := w.radio("carol", 103)
		alice.Say(group, speech(1, 41)) // PTT is released with all of it still queued.
		await[service.Talker](bob)
		bob.Say(group, speech(2, 20))
		await[service.Ended](carol)
		carol.MustHaveHeard(speech(1, 41), speech(2, 20))
		alice.MustHaveHeard(speech(2, 20))
		want(t, "calls", len(all[service.Offered](carol)), 1)
		if a, b := w.Sent("alice", "DM-TX CEASED")[0].Tx.Colour, w.Sent("bob", "DM-TX CEASED")[0].Tx.Colour; a != 1<<24|101 || b != 1<<24|102 {
			t.Errorf("colour codes %x and %x", a, b)
		}
	})
}

func TestIndividualCallsGoBothWays(t *testing.T) {
	for _, confirmed := range []bool{false, true} {
		for _, pseudo := range []bool{false, true} {
			t.Run(fmt.Sprintf("check=%v,pseudo=%v", confirmed, pseudo), func(t *testing.T) {
				onBothRadios(t, func(t *testing.T, w *world) {
					alice, bob := w.pair(func(c *Config) { c.Pseudo = pseudo })
					carol := w.radio("carol", 103)
					spec := toRadio(102)
					spec.Confirmed = confirmed
					alice.Say(spec, speech(1, 20))
					offered := await[service.Offered](bob)
					want(t, "presence check", offered.Spec.Confirmed, confirmed)
					await[service.Silence](bob)
					want(t, "the caller", slices.Concat(all[service.Talker](bob))[len(all[service.Talker](bob))-1].Party, service.Party{SSI: 101})
					bob.Say(toRadio(101), speech(2, 20))
					await[service.Silence](alice)
					alice.Say(spec, speech(3, 20))
					await[service.Silence](bob)
					alice.Release(alice.Latest, service.Finished)
					want(t, "the end", await[service.Ended](bob), service.Ended{Call: offered.Call, Why: service.Finished})
					bob.MustHaveHeard(speech(1, 20), speech(3, 20))
					alice.MustHaveHeard(speech(2, 20))
					carol.MustHaveHeard()
				})
			})
		}
	}
}

func TestPresenceCheckRefused(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		bob.On = func(e service.Event) {
			if offered, ok := e.(service.Offered); ok {
				bob.Release(offered.Call, service.Rejected)
			}
		}
		spec := toRadio(102)
		spec.Confirmed = true
		alice.Say(spec, speech(1, 20))
		wantReason(t, await[service.Ended](alice).Why, service.Rejected)
		w.AwaitSent("alice", "DM-RELEASE")
		want(t, "DM-CONNECTs", len(w.Sent("bob", "DM-CONNECT")), 0)
		want(t, "offers", len(all[service.Offered](bob)), 1)
	})
}

func TestAddressing(t *testing.T) {
	other := ident.NewMNI(262, 9)
	for name, c := range map[string]struct {
		spec     service.CallSpec
		listener func(*Config)
		heard    bool
	}{
		"open group":            {toGroup(ident.AllSSI, 0), inGroups(), true},
		"open network":          {service.CallSpec{To: service.Party{SSI: dmotest.Group, MNI: ident.OpenMNI}}, func(c *Config) { c.Identity.MNI = other }, true},
		"another network":       {group, func(c *Config) { c.Identity.MNI = other }, false},
		"groups in our network": {group, func(c *Config) { c.Identity.MNI, c.GroupMNI = other, dmotest.Network }, true},
		"second group":          {toGroup(7, 0), inGroups(dmotest.Group, 7), true},
		"any group":             {toGroup(7, 0), func(c *Config) { c.Addresses.AnyGroup = true }, true},
		"any group, not radios": {toRadio(7), func(c *Config) { c.Addresses.AnyGroup = true }, false},
		"alias":                 {toRadio(7), func(c *Config) { c.Addresses.Aliases = []ident.SSI{7} }, true},
		"wrong call type":       {toGroup(102, 0), inGroups(), false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, 1, ether.Hardware{Deaf: true})
			alice, bob := w.radio("alice", 101), w.radio("bob", 102, c.listener)
			alice.Say(c.spec, speech(1, 10))
			await[service.Ended](alice)
			want(t, "frames heard", len(bob.Heard()) == 10, c.heard)
			want(t, "overheard", len(all[service.Overheard](bob)) == 1, !c.heard)
			if c.heard {
				talkers := all[service.Talker](bob)
				want(t, "the talker", talkers[len(talkers)-1].Party.SSI, 101)
			}
		})
	}
}

func TestRelayingNamesEachTalkerAndKeepsTheDelayBounded(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		box, bob := w.pair()
		spec := group
		spec.OnBehalfOf = service.Party{SSI: 7001}
		box.Say(spec, speech(1, 900))
		await[service.FloorEnded](box)
		want(t, "half slots displaced in 27 s: three early, and one once the backlog is gone", box.Status().Stolen, 4)
		spec.OnBehalfOf = service.Party{SSI: 7002, MNI: 5}
		box.Say(spec, speech(2, 10))
		await[service.Ended](bob)
		var named []service.Party
		for _, talker := range all[service.Talker](bob) {
			if !talker.Party.Pseudo {
				named = append(named, talker.Party)
			}
		}
		if !slices.Equal(named, []service.Party{{SSI: 7001}, {SSI: 7002, MNI: 5}}) {
			t.Errorf("talkers %v", named)
		}
		bob.MustHaveHeard(speech(1, 900), speech(2, 10))
	})
}

func TestPreemptionOnlyWhereThePrioritiesAllow(t *testing.T) {
	for holder := range service.Emergency + 1 {
		for request := range service.Emergency + 1 {
			t.Run(fmt.Sprintf("%v by %v", holder, request), func(t *testing.T) {
				onBothRadios(t, func(t *testing.T, w *world) {
					alice, bob := w.pair()
					alice.Say(toGroup(dmotest.Group, holder), speech(1, 60))
					await[service.Traffic](bob)
					bob.Say(toGroup(dmotest.Group, request), speech(2, 10))
					why := service.Finished
					if request > holder && request >= service.Preemptive {
						why = service.Preempted
					}
					want(t, "Alice's over", await[service.FloorEnded](alice).Why, why)
					want(t, "as Bob saw it", await[service.Silence](bob).Why, why)
					want(t, "the next talker", await[service.Talker](alice).Priority, request)
					await[service.Silence](alice)
					alice.MustHaveHeard(speech(2, 10))
				})
			})
		}
	}
}

func TestCallOnAChannelReservedForAnotherGroup(t *testing.T) {
	for name, c := range map[string]struct {
		own      bool
		priority service.Priority
		via      string // what frees the channel
	}{"waits": {false, service.High, "DM-RESERVED"}, "pre-empts": {false, service.Preemptive, "DM-PRE ACCEPT"}, "releases its own": {true, service.Normal, "DM-RELEASE"}} {
		t.Run(name, func(t *testing.T) {
			onBothRadios(t, func(t *testing.T, w *world) {
				carol := w.radio("carol", 103, inGroups(7))
				alice, caller := w.pair()
				alice.Say(group, speech(1, 10))
				await[service.Silence](caller)
				if c.own {
					caller = alice
				}
				caller.Say(toGroup(7, c.priority), speech(2, 10))
				await[service.Offered](carol)
				before := slices.DeleteFunc(w.Sent("alice", ""), func(b dmotest.Burst) bool { return len(b.PDUs) > 0 && b.PDUs[0].To.SSI == 7 })
				want(t, "the first call's last word", before[len(before)-1].PDUs[0].Name, c.via)
				await[service.Silence](carol)
				carol.MustHaveHeard(speech(2, 10))
			})
		})
	}
}

func TestCallIsRefusedWhenTheChannelWillNotBeFreeInTime(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair(func(c *Config) { c.Reservation = MaxReservation })
		alice.Say(group, speech(1, 10))
		await[service.Talker](bob)
		wantReason(t, bob.Press(toGroup(7, service.High)), service.ChannelBusy)
		await[service.Silence](bob)
		wantReason(t, bob.Press(toGroup(7, service.High)), service.ChannelBusy)
		want(t, "Bob stays in the call", bob.Idle(), false)
	})
}

func TestTakesOverAReservationThatItNeverJoined(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, _ := w.pair()
		alice.Say(group, speech(1, 10))
		w.AwaitSent("alice", "DM-RESERVED")
		carol := w.radio("carol", 103, inGroups()) // and is no member
		carol.Say(group, speech(2, 10))
		await[service.Silence](alice)
		alice.Say(group, speech(3, 10))
		await[service.Silence](carol)
		alice.MustHaveHeard(speech(2, 10))
		carol.MustHaveHeard(speech(3, 10))
		want(t, "calls", len(all[service.Ended](alice)), 0)
	})
}

func TestFieldFaultPTTAsTheReservationEnds(t *testing.T) {
	t.Parallel()
	for step := range 2 * 2 * 24 {
		hardware, byMaster, delay := []ether.Hardware{{Deaf: true}, dmotest.SDR}[step%2], step/2%2 == 0, tdma.Time(step/4)*tdma.Slot*3/2
		w := newWorld(t, uint64(step), hardware)
		talker, listener := w.pair(func(c *Config) { c.Reservation = 680 * time.Millisecond })
		talker.Say(group, speech(1, 4))
		for remaining := uint8(0); remaining != 1; {
			remaining = w.AwaitSent("alice", "DM-RESERVED").PDUs[0].Message.(*pdu.Reserved).Remaining
		}
		w.Run(delay)
		if !byMaster {
			talker, listener = listener, talker
		}
		listener.Log = nil
		talker.Say(group, speech(2, 10))
		w.Until("everyone to be idle", func() bool { return talker.Idle() && listener.Idle() })
		if listener.MustHaveHeard(speech(2, 10)); t.Failed() {
			t.Fatalf("case %d", step)
		}
	}
}

func TestFieldFaultTalkerVanishes(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		carol := w.radio("carol", 103)
		alice.Hold(group, speech(1, 200))
		w.For(time.Second)
		alice.Node.SetPower(false)
		died := w.Now()
		wantReason(t, await[service.Ended](bob).Why, service.SignalLost)
		if silent := (w.Now() - died) / tdma.Frame; silent < 84 || silent > 91 {
			t.Errorf("the call ended after %d frames, not DT221", silent)
		}
		carol.Log = nil
		bob.Say(group, speech(2, 10))
		await[service.FloorEnded](bob)
		carol.MustHaveHeard(speech(2, 10))
	})
}

func TestFieldFaultInterruptStopsTheTalker(t *testing.T) {
	for _, next := range []string{"nothing", "release", "demand"} {
		t.Run(next, func(t *testing.T) {
			onBothRadios(t, func(t *testing.T, w *world) {
				alice, box := w.pair()
				alice.Hold(toGroup(dmotest.Group, service.Preemptive), speech(1, 200))
				await[service.Traffic](box)
				if err := box.ms.Interrupt(box.Latest, service.NoService); err != nil {
					t.Fatal(err)
				}
				asked := w.Now()
				switch next {
				case "release":
					box.Release(box.Latest, service.NoService)
					wantReason(t, await[service.Ended](alice).Why, service.Preempted)
				case "demand":
					box.Say(group, speech(2, 10))
					fallthrough
				default:
					wantReason(t, await[service.FloorEnded](alice).Why, service.Preempted)
				}
				if took := (w.Now() - asked).Duration(); took > 350*time.Millisecond {
					t.Errorf("it took %v", took)
				}
				w.For(time.Second)
				want(t, "frames from the interrupter", len(alice.Heard()) == 10, next == "demand")
				alice.Say(group, speech(3, 10))
				want(t, "Alice's next over", await[service.FloorEnded](alice).Why, service.Finished)
			})
		})
	}
}

func TestEmergencyCannotBeInterrupted(t *testing.T) {
	w := newWorld(t, 1, dmotest.SDR)
	alice, box := w.pair()
	alice.Hold(toGroup(dmotest.Group, service.Emergency), nil)
	await[service.Talker](box)
	wantReason(t, box.ms.Interrupt(box.Latest, service.NoService), service.NotPermitted)
}

func TestTimeLimit(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair(func(c *Config) { c.Timers.DT311 = 2 })
		alice.Hold(group, speech(1, 200))
		want(t, "Alice's over", await[service.FloorEnded](alice).Why, service.TimeLimit)
		want(t, "as Bob saw it", await[service.Silence](bob).Why, service.TimeLimit)
		bob.MustHaveHeard(speech(1, 68))
	})
}

func TestWithdrawing(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		alice.Say(group, nil)
		wantReason(t, await[service.Ended](alice).Why, service.Cancelled)
		w.For(time.Second)
		want(t, "bursts", len(w.Bursts), 0)

		alice.Hold(group, nil)
		await[service.Offered](bob)
		alice.Cease(alice.Latest)
		w.Until("the call to be cleared", func() bool { return bob.Idle() && alice.Status().State == "free" })

		alice.Say(group, speech(1, 30))
		await[service.Traffic](bob)
		bob.Hold(group, nil)
		await[service.FloorQueued](bob)
		bob.Cease(bob.Latest)
		wantReason(t, await[service.FloorDenied](bob).Why, service.Cancelled)
		await[service.Ended](bob)
		want(t, "Bob's bursts", len(w.Sent("bob", "")), 0)
	})
}

func TestLeavingACallUntilTheNextOver(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		alice.Say(group, speech(1, 60))
		bob.Release(await[service.Offered](bob).Call, service.Finished)
		await[service.FloorEnded](alice)
		want(t, "offers in the first over", len(all[service.Offered](bob)), 1)
		alice.Say(group, speech(2, 10))
		await[service.Silence](bob)
		bob.MustHaveHeard(speech(2, 10))
	})
}

func TestTimingChange(t *testing.T) {
	const delay = 350 * time.Millisecond // the example of clause 8.4.7.15
	for _, when := range []string{"occupation", "reservation", "changeover"} {
		t.Run(when, func(t *testing.T) {
			onBothRadios(t, func(t *testing.T, w *world) {
				alice, bob := w.pair(func(c *Config) { c.Reservation = 4 * time.Second })
				carol := w.radio("carol", 103)
				alice.Say(group, speech(1, 80))
				if await[service.Traffic](bob); when != "occupation" {
					await[service.Silence](bob)
				}
				if err := bob.ms.RequestTiming(bob.Latest, delay); err != nil {
					t.Fatal(err)
				}
				if when != "changeover" {
					ack := w.AwaitSent("alice", "DM-TIMING ACK").PDUs[0].Message.(*pdu.TimingAck)
					want(t, "announced at once", ack.Adjustment == 0b010011101100, when == "reservation")
					w.AwaitSent("alice", "DM-RESERVED")
				}
				bob.Say(group, speech(2, 10))
				first, after := w.Bursts[0], w.AwaitSent("bob", "DM-SETUP")
				moved := (after.At - first.At - tdma.Time(after.Position()-first.Position())*tdma.Slot) % tdma.Multiframe
				if off := moved - tdma.FromDuration(delay); max(off, -off) > 2*tdma.Symbol {
					t.Errorf("the timing moved by %v", moved.Duration())
				}
				await[service.Ended](carol)
				carol.MustHaveHeard(speech(1, 80), speech(2, 10))
				want(t, "notices", len(all[service.Notice](bob)), 0)
			})
		})
	}
}

func TestSlaveLocksToTheMaster(t *testing.T) {
	w := newWorld(t, 1, ether.Hardware{Deaf: true, OffsetHz: 1000, ClockPPM: 2})
	alice := w.radio("alice", 103)
	w.hardware.OffsetHz, w.hardware.ClockPPM = -1000, -2
	bob := w.radio("bob", 106)
	alice.Hold(group, nil)
	w.For(30 * time.Second)
	bob.Hold(toGroup(dmotest.Group, service.Emergency), nil)
	request := w.AwaitSent("bob", "DM-PREEMPT")
	master := w.Bursts[len(w.Bursts)-2]
	if late := (request.At - master.At) - 2*tdma.Slot; max(late, -late) > 1 {
		t.Errorf("the request is %d samples late", late)
	}
	if off := request.Tx.OffsetHz - 2000; max(off, -off) > 100 {
		t.Errorf("the request is %.0f Hz off the master", off)
	}
}

func TestCircuitData(t *testing.T) {
	for mode := range pdu.CircuitMode(7) {
		circuit, _ := (mode + 1).Circuit()
		t.Run(fmt.Sprint(circuit), func(t *testing.T) {
			onBothRadios(t, func(t *testing.T, w *world) {
				alice, bob := w.pair(func(c *Config) { c.Pseudo = true })
				spec := toRadio(102)
				spec.Circuit, spec.Confirmed = circuit, true
				blocks := dmotest.Frames(service.Data, circuit.BitRate*60/1000, 1, 25)
				alice.Say(spec, blocks)
				want(t, "the circuit", await[service.Offered](bob).Spec.Circuit, circuit)
				await[service.Silence](bob)
				bob.MustHaveHeard(blocks)
			})
		})
	}
}

func TestInterleavingRidesOutALostSlot(t *testing.T) {
	w := newWorld(t, 1, ether.Hardware{Deaf: true})
	alice, bob := w.pair()
	spec, blocks := group, dmotest.Frames(service.Data, 144, 1, 30)
	spec.Circuit = service.Circuit{BitRate: 2400, Interleaving: 8}
	alice.Say(spec, blocks)
	await[service.Traffic](bob)
	bob.Node.Dropout(tdma.Frame)
	await[service.Silence](bob)
	heard := bob.Heard()
	if !slices.EqualFunc(heard, blocks, func(a, b service.Frame) bool { return slices.Equal(a.Bits, b.Bits) }) ||
		!slices.ContainsFunc(heard, func(f service.Frame) bool { return f.Bad }) {
		t.Errorf("%d blocks: not all %d, with a warning on some", len(heard), len(blocks))
	}
}

func TestEndToEndEncryptedSpeechPassesUntouched(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair(func(c *Config) { c.Pseudo = true })
		frames, sync := speech(1, 180), dmotest.Frames(service.Stolen, pdu.USignalBits, 2, 180)
		for _, i := range []int{0, 1, 2, 34, 68, 69, 150} {
			frames[i] = sync[i]
		}
		spec := group
		spec.EndToEnd = true
		alice.Say(spec, frames)
		want(t, "end-to-end", await[service.Talker](bob).EndToEnd, true)
		await[service.Silence](bob)
		bob.MustHaveHeard(frames)
		want(t, "half slots, of which two name the talker", len(all[service.Traffic](bob)), len(frames)+2)
	})
}

func TestInhibitAndShutdown(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		alice.Hold(group, speech(1, 200))
		await[service.Traffic](bob)
		alice.Inhibit(true)
		w.Run(tdma.Frame)
		sent := len(w.Bursts)
		wantReason(t, await[service.Ended](alice).Why, service.Inhibited)
		wantReason(t, alice.Press(group), service.Inhibited)
		await[service.Ended](bob)
		want(t, "bursts while inhibited", len(w.Bursts), sent)

		bob.Hold(group, speech(2, 200))
		await[service.Traffic](alice)
		bob.Shutdown()
		w.Until("Bob to stop", func() bool { return bob.Status().Stopped })
		w.Run(tdma.Frame)
		want(t, "released", alice.Idle(), true)
	})
}

func TestBadRequestsAreRefused(t *testing.T) {
	w := newWorld(t, 1, ether.Hardware{})
	alice, _ := w.pair()
	for _, c := range []struct {
		spec service.CallSpec
		why  service.Reason
	}{
		{toGroup(0, 0), service.Invalid}, {toGroup(1<<24, 0), service.Invalid}, {toRadio(ident.AllSSI), service.Invalid}, {toGroup(1, 4), service.Invalid},
		{service.CallSpec{To: group.To, Duplex: true}, service.Unsupported}, {service.CallSpec{To: group.To, Kind: service.BroadcastCall}, service.Unsupported},
		{service.CallSpec{To: group.To, Circuit: service.Circuit{BitRate: 7200, Interleaving: 4}}, service.Unsupported},
	} {
		wantReason(t, alice.Press(c.spec), c.why)
	}
	wantReason(t, alice.Send(9, speech(1, 1)[0]), service.NoSuchCall)
	alice.Hold(group, nil)
	for _, f := range []service.Frame{{Kind: service.Speech}, {Kind: service.Stolen}, {Kind: service.Data}, {Kind: 9}} {
		wantReason(t, alice.Send(alice.Latest, f), service.Invalid)
	}
	for i, change := range []func(*Config){
		func(c *Config) { c.Carrier = 0 }, func(c *Config) { c.Identity.SSI = ident.AllSSI }, func(c *Config) { c.Reservation = time.Minute },
		func(c *Config) { c.Timers.DT210 = 6 }, func(c *Config) { c.Timers.DN212 = 3 }, func(c *Config) { c.Timers.DN204 = 9 },
		func(c *Config) { c.Timers.SetupPresFrames = 2 }, func(c *Config) { c.Path.Via = "" }, func(c *Config) { c.Path.Unit = 1024 },
	} {
		config := testConfig(1)
		if change(&config); config.Validate() == nil {
			t.Errorf("bad configuration %d passes", i)
		}
	}
}
