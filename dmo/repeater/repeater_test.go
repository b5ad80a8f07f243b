package repeater

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/dmotest"
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/ms"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const address = 0x155

var (
	group  = service.CallSpec{To: service.Party{SSI: dmotest.Group}}
	speech = dmotest.Speech
)

// site is a repeater on an SDR, and two handhelds that cannot hear each other.
type site struct {
	*dmotest.Air
	box, alice, bob *dmotest.User
	seed            uint64
}

func station(ssi ident.SSI, seed uint64) ms.Config {
	c := ms.DefaultConfig()
	c.Identity, c.Carrier, c.Seed, c.Reservation = ident.TSI{MNI: dmotest.Network, SSI: ssi}, dmotest.Carrier, seed, 2040*time.Millisecond
	c.Addresses.Groups, c.Path = []ident.SSI{dmotest.Group, dmotest.Group + 1}, ms.Path{Via: ms.ViaRepeater, Unit: address}
	return c
}

func newSite(t *testing.T, options ether.Options, changes ...func(*Settings)) *site {
	s := &site{Air: dmotest.New(t, options), seed: options.Seed}
	s.box = s.repeater("box", changes...)
	s.alice, s.bob = s.handheld("alice", 101), s.handheld("bob", 102)
	s.SetPath(s.alice.Node, s.bob.Node, ether.Path{Blocked: true})
	s.For(2500 * time.Millisecond)
	return s
}

func (s *site) repeater(name string, changes ...func(*Settings)) *dmotest.User {
	c := DefaultConfig()
	c.Address, c.Operator = address, station(100, s.seed)
	for _, change := range changes {
		change(&c.Settings)
	}
	r, err := New(c)
	if err != nil {
		s.T.Fatal(err)
	}
	hardware := dmotest.SDR
	hardware.Origin, hardware.Deaf = 12345, c.Uplink == 0
	return s.Add(name, r, hardware)
}

func (s *site) handheld(name string, ssi ident.SSI, changes ...func(*ms.Config)) *dmotest.User {
	c := station(ssi, s.seed)
	for _, change := range changes {
		change(&c)
	}
	m, err := ms.New(c)
	if err != nil {
		s.T.Fatal(err)
	}
	return s.Add(name, m, ether.Hardware{Deaf: true, Origin: tdma.Time(ssi) * 7919, CrystalPPM: 2 * (float64(ssi%3) - 1)})
}

func type1B(s *Settings) { s.Uplink = dmotest.Carrier + 10_000_000 }

// onEverySite runs a test on both types, and with the other choice of each
// setting that moves a burst.
func onEverySite(t *testing.T, test func(t *testing.T, s *site)) {
	t.Parallel()
	for name, change := range map[string]func(*Settings){
		"1A": func(*Settings) {}, "1B": type1B,
		"early and short": func(s *Settings) { s.EarlySetup, s.DN232, s.DN233, s.FillGaps = true, 2, 2, false },
	} {
		t.Run(name, func(t *testing.T) { test(t, newSite(t, ether.Options{Seed: 1}, change)) })
	}
}

func want[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: %+v, expected %+v", what, got, want)
	}
}

func wantReason(t *testing.T, got error, want service.Reason) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("the reason is %q, expected %s", got, want.Code)
	}
}

func TestEveryBurstOfAnOverIsRepeatedThreeSlotsLater(t *testing.T) {
	onEverySite(t, func(t *testing.T, s *site) {
		frames, sync := speech(1, 80), dmotest.Frames(service.Stolen, pdu.USignalBits, 2, 80)
		frames[0], frames[1], frames[20], frames[30].Bad, frames[31].Bad = sync[0], sync[1], sync[2], true, true
		s.alice.Say(group, frames)
		dmotest.Await[service.Ended](s.bob)
		s.bob.MustHaveHeard(frames)
		s.box.MustHaveHeard(frames)
		copies := s.Sent("box", "")
		for _, b := range s.Sent("alice", "")[len(s.Sent("alice", "DM-SETUP")):] {
			// Slot 3 of frames 1, 7 and 13 may be taken by the presence signal.
			if (b.Slot != 3 || b.Frame%6 != 1) && !slices.ContainsFunc(copies, func(c dmotest.Burst) bool {
				late := c.At - b.At - mac.LinkLag
				return max(late, -late) <= 1 && c.Numbering == b.Numbering && c.Link == "slave" && c.Tx.Colour == b.Tx.Colour
			}) {
				t.Errorf("the burst at %.3f s was not repeated", b.At.Seconds())
			}
			if b.Tx.Burst != air.DSB {
				want(t, "colour code", b.Tx.Colour, (address&0x3f)<<24|101)
			}
		}
	})
}

func TestSetupCopyStartsWhereTheSettingSays(t *testing.T) {
	for early, lag := range map[bool]int{false: 1, true: 0} {
		s := newSite(t, ether.Options{}, func(s *Settings) { s.EarlySetup, s.DN232 = early, 3 })
		s.alice.Say(group, speech(1, 2))
		dmotest.Await[service.Silence](s.bob)
		own, copies := s.Sent("alice", "DM-SETUP"), s.Sent("box", "DM-SETUP")
		want(t, "copies", len(copies), 12)
		want(t, "the first copy", copies[0].Numbering, pdu.NumberingOf((mac.FrameOf(own[len(own)-1].Position()) + mac.Frame(lag)).Slot(1)))
	}
}

func TestColourCodeFromTheNetwork(t *testing.T) {
	s := newSite(t, ether.Options{}, func(s *Settings) { s.ColourFromMNI = true })
	master := s.AddPuppet("master")
	link, header := master.Link(), pdu.Header{To: pdu.Address{SSI: dmotest.Group}, From: pdu.Address{SSI: 66}, MNI: dmotest.Network}
	link.Route, link.MasterLink = pdu.Route{Communication: pdu.ViaRepeater, Unit: address}, true
	master.Repeat(link, mac.Series{Frames: 2, Pattern: mac.AllButLast}, pdu.Sync{Header: mac.Carry(header, &pdu.Setup{As: pdu.TypeSetup, Group: true})})
	master.Normal(link, 7, 1<<24|66, service.SpeechBlock(speech(1, 2)...))
	s.For(time.Second)
	s.box.MustHaveHeard(speech(1, 2))
	copies := s.Sent("box", "")
	want(t, "colour code", copies[slices.IndexFunc(copies, func(b dmotest.Burst) bool { return b.Tx.Burst == air.DNB1 })].Tx.Colour, 1<<24|66)
}

func TestIndividualCallWithCircuitData(t *testing.T) {
	for _, circuit := range []service.Circuit{{BitRate: 7200, Interleaving: 1}, {BitRate: 4800, Interleaving: 1}, {BitRate: 2400, Interleaving: 8}} {
		t.Run(fmt.Sprint(circuit), func(t *testing.T) {
			onEverySite(t, func(_ *testing.T, s *site) {
				there, back := dmotest.Frames(service.Data, circuit.BitRate*60/1000, 1, 20), dmotest.Frames(service.Data, circuit.BitRate*60/1000, 2, 20)
				s.alice.Say(service.CallSpec{Kind: service.IndividualCall, To: service.Party{SSI: 102}, Circuit: circuit, Confirmed: true}, there)
				dmotest.Await[service.Silence](s.bob)
				s.bob.Say(service.CallSpec{Kind: service.IndividualCall, To: service.Party{SSI: 101}, Circuit: circuit}, back)
				dmotest.Await[service.Silence](s.alice)
				s.bob.MustHaveHeard(there)
				s.alice.MustHaveHeard(back)
			})
		})
	}
}

func TestShortDataOfEverySizeWithDataInTheAcknowledgement(t *testing.T) {
	onEverySite(t, func(t *testing.T, s *site) {
		reply := dmotest.Bits(1, 200)
		s.bob.On = func(e service.Event) {
			if _, received := e.(service.Received); received {
				want(t, "reply", s.bob.Stack.(*ms.MS).Reply(service.Type4, reply), nil)
			}
		}
		for bits := 0; bits <= service.MaxMessageBits; bits += 89 {
			for _, from := range []*dmotest.User{s.alice, s.box} {
				data := dmotest.Bits(uint64(bits), bits)
				from.Tell(service.Message{To: service.Party{SSI: 102}, Acknowledged: true, Type: service.Type4, Data: data})
				got, outcome := dmotest.Await[service.Received](s.bob), dmotest.Await[service.MessageOutcome](from)
				if !slices.Equal(got.Message.Data, data) || !outcome.Confirmed || !slices.Equal(outcome.Reply, reply) {
					t.Fatalf("%d bits: %+v", bits, outcome)
				}
			}
		}
		want(t, "transmissions", len(s.Sent("alice", "DMAC-END")), 24)
	})
}

func TestADamagedFrameStaysBadAndAMissedBurstIsBridged(t *testing.T) {
	s := newSite(t, ether.Options{Seed: 1})
	frames := speech(1, 120)
	s.alice.Say(group, frames)
	dmotest.Await[service.Traffic](s.bob)
	for _, path := range []ether.Path{{}, {LossDB: 149.5}, {}, {Blocked: true}} {
		s.SetOneWay(s.alice.Node, s.box.Node, path)
		s.Run(8 * tdma.Frame)
	}
	s.SetOneWay(s.alice.Node, s.box.Node, ether.Path{})
	want(t, "the end of the over", dmotest.Await[service.Silence](s.bob).Why, service.Finished)
	bad, heard := 0, s.bob.Heard()
	for _, f := range heard {
		if f.Bad {
			bad++
		} else if !slices.ContainsFunc(frames, func(sent service.Frame) bool { return slices.Equal(sent.Bits, f.Bits) }) {
			t.Error("a damaged frame came through as good")
		}
	}
	if bad == 0 || len(heard) > 106 || len(s.Sent("box", "null")) < 7 || !slices.Equal(heard[len(heard)-1].Bits, frames[119].Bits) {
		t.Errorf("%d frames, %d bad, and %d empty bursts", len(heard), bad, len(s.Sent("box", "null")))
	}
}

func TestFieldFaultAVanishedMasterFreesTheChannel(t *testing.T) {
	onEverySite(t, func(t *testing.T, s *site) {
		s.alice.Hold(group, speech(1, 200))
		s.For(2 * time.Second)
		s.alice.Node.SetPower(false)
		wantReason(t, dmotest.Await[service.Notice](s.box).Why, service.SignalLost)
		want(t, "state", s.box.Status().State, "free")
		wantReason(t, dmotest.Await[service.Ended](s.bob).Why, service.SignalLost)
		s.box.Log = nil
		s.bob.Say(group, speech(2, 10))
		dmotest.Await[service.Ended](s.bob)
		s.box.MustHaveHeard(speech(2, 10))
	})
}

func TestLateEntry(t *testing.T) {
	onEverySite(t, func(t *testing.T, s *site) {
		s.alice.Hold(group, speech(1, 400))
		s.For(2 * time.Second)
		carol := s.handheld("carol", 103)
		want(t, "a late listener", dmotest.Await[service.Offered](carol).LateEntry, true)

		// The repeater itself enters late after a pause.
		s.box.Inhibit(true)
		s.For(time.Second)
		s.box.Inhibit(false)
		before := len(carol.Heard())
		s.For(time.Second)
		if got := len(carol.Heard()) - before; got < 20 {
			t.Errorf("%d frames in the second after the pause", got)
		}
	})
}

func TestPreemptionForANewCall(t *testing.T) {
	onEverySite(t, func(t *testing.T, s *site) {
		s.alice.Hold(group, speech(1, 200))
		dmotest.Await[service.Traffic](s.bob)
		s.bob.Say(service.CallSpec{To: service.Party{SSI: dmotest.Group + 1}, Priority: service.Emergency}, speech(2, 10))
		wantReason(t, dmotest.Await[service.Ended](s.alice).Why, service.Preempted)
		dmotest.Await[service.Silence](s.alice)
		s.alice.MustHaveHeard(speech(2, 10))
	})
}

func TestPresenceSignal(t *testing.T) {
	s := newSite(t, ether.Options{}, type1B, func(s *Settings) { s.DT254, s.DN253 = 2, 3 })
	s.For(4500 * time.Millisecond)
	signals := s.Sent("box", "DPRES-SYNC")
	want(t, "bursts", len(signals), 3*12)
	if gap := signals[12].At - signals[0].At; gap != 2*tdma.Multiframe {
		t.Errorf("the interval is %v", gap.Duration())
	}
	want(t, "countdown", [2]uint8{signals[0].PDUs[0].Presence.Countdown, signals[11].PDUs[0].Presence.Countdown}, [2]uint8{2, 0})
	units := s.alice.Stack.(*ms.MS).Units
	if u := units(); len(u) != 1 || u[0].Unit != address || u[0].MNI != dmotest.Network || u[0].Spacing.Shift() != 10_000_000 || !u[0].Repeats() || u[0].Restricted {
		t.Errorf("units %+v", u)
	}

	// After a stall, one signal is sent and none is caught up.
	s.box.Node.Dropout(20 * tdma.Second)
	s.For(19 * time.Second)
	want(t, "units once it is silent", len(units()), 0)
	s.For(4 * time.Second)
	want(t, "bursts after the stall", len(s.Sent("box", "DPRES-SYNC")), 4*12)
}

func TestRestrictionsAreAnnouncedAndEnforced(t *testing.T) {
	for name, c := range map[string]struct {
		restriction pdu.Restriction
		allowed     bool
	}{
		"our network":     {pdu.Restriction{Type: pdu.OneNetwork, MNI: dmotest.Network}, true},
		"another network": {pdu.Restriction{Type: pdu.OneNetwork, MNI: 5}, false},
		"the caller":      {pdu.Restriction{Type: pdu.OneAddress, MNI: dmotest.Network, SSIs: []ident.SSI{101}}, true},
		"the group":       {pdu.Restriction{Type: pdu.ThreeAddresses, SSIs: []ident.SSI{7, 8, dmotest.Group}}, true},
		"others":          {pdu.Restriction{Type: pdu.TwoAddresses, MNI: dmotest.Network, SSIs: []ident.SSI{7, 8}}, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, ether.Options{}, func(s *Settings) { s.Restriction = c.restriction })
			want(t, "shown as restricted", s.alice.Stack.(*ms.MS).Units()[0].Restricted, !c.allowed)
			if c.allowed {
				s.alice.Say(group, speech(1, 10))
				dmotest.Await[service.Silence](s.bob)
				s.bob.Say(group, speech(2, 10)) // Anyone may answer.
				dmotest.Await[service.Silence](s.alice)
				s.alice.MustHaveHeard(speech(2, 10))
				return
			}
			wantReason(t, s.alice.Press(group), service.NotPermitted)
			unaware := s.handheld("unaware", 103)
			s.SetOneWay(s.box.Node, unaware.Node, ether.Path{Blocked: true})
			unaware.Say(group, speech(1, 10))
			wantReason(t, dmotest.Await[service.Notice](s.box).Why, service.NotPermitted)
			dmotest.Await[service.Ended](unaware)
			want(t, "copies", len(s.Sent("box", "DM-SETUP")), 0)
			s.box.Say(group, speech(3, 10)) // The operator is exempt.
			dmotest.Await[service.Silence](s.bob)
			s.bob.MustHaveHeard(speech(3, 10))
		})
	}
}

func TestStandsByForOthersAndResumes(t *testing.T) {
	for name, path := range map[string]ms.Path{"a direct call": {Via: ms.ViaDirect}, "another repeater": {Via: ms.ViaRepeater, Unit: 9}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, ether.Options{}, func(s *Settings) { s.DT254 = 2 })
			s.repeater("other", func(s *Settings) { s.Address, s.DT254 = 9, 0 })
			stranger := s.handheld("stranger", 103, func(c *ms.Config) { c.Path = path })
			stranger.Say(group, speech(1, 200))
			wantReason(t, dmotest.Await[service.Notice](s.box).Why, service.Standby)
			s.Run(tdma.Frame)
			sent := len(s.Sent("box", ""))
			want(t, "state", s.box.Status().State, "standby")
			wantReason(t, s.box.Status().Unavailable, service.Standby)
			wantReason(t, s.box.Press(group), service.Standby)
			want(t, "the next notice", dmotest.Await[service.Notice](s.box).Why.Code, "resumed")
			want(t, "bursts in standby", len(s.Sent("box", "")), sent)
			s.box.MustHaveHeard(speech(1, 200))

			s.For(time.Second)
			s.bob.Log = nil
			s.alice.Say(group, speech(2, 10))
			s.Until("the call to end", s.alice.Idle)
			s.bob.MustHaveHeard(speech(2, 10))
		})
	}
}

func TestHandheldChoosesItsPath(t *testing.T) {
	for name, c := range map[string]struct {
		path        ms.Path
		on, dies    bool
		link        string // of the call that succeeds
		unreachable bool
	}{
		"auto, heard":          {path: ms.Path{Via: ms.ViaAuto}, on: true, link: "master"},
		"auto, not heard":      {path: ms.Path{Via: ms.ViaAuto}},
		"auto, just lost":      {path: ms.Path{Via: ms.ViaAuto}, on: true, dies: true},
		"fixed, with fallback": {path: ms.Path{Via: ms.ViaRepeater, Unit: address, Fallback: true}},
		"fixed, without":       {path: ms.Path{Via: ms.ViaRepeater, Unit: address}, unreachable: true},
		"direct":               {path: ms.Path{Via: ms.ViaDirect}, on: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, ether.Options{})
			s.box.Node.SetPower(c.on)
			carol := s.handheld("carol", 103, func(config *ms.Config) { config.Path = c.path })
			s.For(6 * time.Second)
			s.box.Node.SetPower(c.on && !c.dies)
			carol.Say(group, speech(1, 10))
			if why := dmotest.Await[service.Ended](carol).Why; c.unreachable {
				wantReason(t, why, service.NoService)
				s.bob.MustHaveHeard()
				return
			}
			s.bob.MustHaveHeard(speech(1, 10))
			want(t, "link", s.Sent("carol", "DM-TX CEASED")[0].Link, c.link)
		})
	}
}

func TestShutdownReleasesTheOperatorsCall(t *testing.T) {
	onEverySite(t, func(t *testing.T, s *site) {
		s.box.Hold(group, speech(1, 200))
		dmotest.Await[service.Traffic](s.bob)
		s.box.Shutdown()
		s.Until("it to stop", func() bool { return s.box.Status().Stopped })
		s.box.Node.SetPower(false)
		want(t, "released", s.bob.Idle(), true)
	})
}

func TestRecoversFromRandomUseAndBurstLoss(t *testing.T) {
	for seed := range uint64(6) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := newSite(t, ether.Options{Seed: seed, Path: ether.Path{BurstLoss: 0.2}}, func(s *Settings) {
				if s.DT254, s.EarlySetup = 2, seed%3 == 2; seed%2 == 1 {
					type1B(s)
				}
			})
			s.Storm(rand.New(rand.NewPCG(seed, 1)), []*dmotest.User{s.box, s.alice, s.bob, s.handheld("carol", 103)}, 100)
		})
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for i, change := range []func(*Settings){
		func(s *Settings) { s.Address = 1024 }, func(s *Settings) { s.DT254 = 3 }, func(s *Settings) { s.DN232 = 5 },
		func(s *Settings) { s.InactivityFrames = 0 }, func(s *Settings) { s.Uplink = dmotest.Carrier },
		func(s *Settings) { s.Restriction.Type = pdu.OneAddress }, func(s *Settings) { s.Restriction.Type = 8 },
	} {
		c := Config{Settings: DefaultConfig().Settings, Operator: station(100, 1)}
		change(&c.Settings)
		if _, err := New(c); err == nil {
			t.Errorf("bad settings %d pass", i)
		}
	}
}
