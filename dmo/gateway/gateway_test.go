package gateway

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/dmotest"
	"github.com/tetragate/tetragate/dmo/ms"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/dmo/repeater"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const address = 0x2a5

var (
	group  = service.CallSpec{To: service.Party{SSI: dmotest.Group}}
	speech = dmotest.Speech
	kinds  = []string{"DM-GATE", "1A", "1B"}
)

// site is a gateway on an SDR, whose user agrees to everything, and two handhelds.
type site struct {
	*dmotest.Air
	gateway         *Gateway
	box, alice, bob *dmotest.User
	path            ms.Path
	seed            uint64
}

func (s *site) station(ssi ident.SSI) ms.Config {
	c := ms.DefaultConfig()
	c.Identity, c.Carrier, c.Seed, c.Reservation = ident.TSI{MNI: dmotest.Network, SSI: ssi}, dmotest.Carrier, s.seed, 3*time.Second
	c.Addresses.Groups, c.Path = []ident.SSI{dmotest.Group, dmotest.Group + 1}, s.path
	return c
}

func newSite(t *testing.T, kind string, options ether.Options, changes ...func(*Config)) *site {
	s := &site{Air: dmotest.New(t, options), seed: options.Seed, path: ms.Path{Via: ms.ViaGateway, Unit: address}}
	if kind != kinds[0] {
		s.path.Via = ms.ViaRepeaterGateway
		changes = append(changes, func(c *Config) {
			if c.Repeater = new(repeater.DefaultConfig().Settings); kind == "1B" {
				c.Repeater.Uplink = dmotest.Carrier - 10_000_000
			}
		})
	}
	s.gateway, s.box = s.addGateway("box", changes...)
	s.alice, s.bob = s.handheld("alice", 101), s.handheld("bob", 102)
	if kind != kinds[0] {
		s.SetPath(s.alice.Node, s.bob.Node, ether.Path{Blocked: true})
	}
	s.For(3500 * time.Millisecond)
	return s
}

func (s *site) addGateway(name string, changes ...func(*Config)) (*Gateway, *dmotest.User) {
	c := DefaultConfig()
	c.Address, c.Station = address, s.station(100)
	for _, change := range changes {
		change(&c)
	}
	g, err := New(c)
	if err != nil {
		s.T.Fatal(err)
	}
	g.SetNetwork(dmotest.Network, true)
	hardware := dmotest.SDR
	hardware.Origin, hardware.Deaf = 12345, c.Repeater == nil || c.Repeater.Uplink == 0
	u := s.Add(name, g, hardware)
	// A request that has lapsed meanwhile cannot be granted, and needs nothing more.
	u.On = func(event service.Event) {
		switch e := event.(type) {
		case service.Offered:
			_ = g.Answer(e.Call)
		case service.FloorRequested:
			_ = g.Grant(e.Call)
		}
	}
	return g, u
}

func (s *site) handheld(name string, ssi ident.SSI, changes ...func(*ms.Config)) *dmotest.User {
	c := s.station(ssi)
	for _, change := range changes {
		change(&c)
	}
	m, err := ms.New(c)
	if err != nil {
		s.T.Fatal(err)
	}
	return s.Add(name, m, ether.Hardware{Deaf: true, Origin: tdma.Time(ssi) * 7919, CrystalPPM: 2 * (float64(ssi%3) - 1)})
}

func onEveryKind(t *testing.T, test func(t *testing.T, s *site), changes ...func(*Config)) {
	t.Parallel()
	for _, kind := range kinds {
		t.Run(kind, func(t *testing.T) { test(t, newSite(t, kind, ether.Options{Seed: 1}, changes...)) })
	}
}

func check(t *testing.T, ok bool, format string, args ...any) {
	t.Helper()
	if !ok {
		t.Errorf(format, args...)
	}
}

func at(priority service.Priority) service.CallSpec {
	return service.CallSpec{To: group.To, Priority: priority}
}

// Each of the three may follow, or pre-empt, each of the others.
func TestFloorPassesInEveryCombination(t *testing.T) {
	for first := range 3 {
		for second := range 3 {
			for _, priority := range []service.Priority{service.Normal, service.Emergency} {
				if first == second {
					continue
				}
				t.Run(fmt.Sprint(first, second, priority), func(t *testing.T) {
					onEveryKind(t, func(t *testing.T, s *site) {
						users := []*dmotest.User{s.box, s.alice, s.bob}
						talker, next, third := users[first], users[second], users[3-first-second]
						talker.Say(group, speech(1, 80))
						dmotest.Await[service.Traffic](next)
						next.Say(at(priority), speech(2, 10))
						why := dmotest.Await[service.FloorEnded](talker).Why
						check(t, why.Is(service.Preempted) == (priority == service.Emergency), "the first over ended: %v", why)
						dmotest.Await[service.Ended](third)
						talker.MustHaveHeard(speech(2, 10))
						third.MustHaveHeard(next.Heard(), speech(2, 10))
						check(t, len(dmotest.All[service.Offered](third)) == 1, "it was not one call")
					})
				})
			}
		}
	}
}

func TestEmergencyForAnotherGroupTakesTheChannel(t *testing.T) {
	for _, fromNetwork := range []bool{false, true} {
		t.Run(fmt.Sprint(fromNetwork), func(t *testing.T) {
			onEveryKind(t, func(t *testing.T, s *site) {
				talker, next := s.box, s.alice
				if fromNetwork {
					talker, next = next, talker
				}
				talker.Hold(group, speech(1, 200))
				dmotest.Await[service.Traffic](next)
				next.Say(service.CallSpec{To: service.Party{SSI: dmotest.Group + 1}, Priority: service.Emergency}, speech(2, 10))
				check(t, dmotest.Await[service.Ended](talker).Why.Is(service.Preempted), "the first call was not pre-empted")
				dmotest.Await[service.Silence](talker)
				talker.MustHaveHeard(speech(2, 10))
			})
		})
	}
}

func TestASlowNetworkIsAcknowledgedAndTheChannelHeld(t *testing.T) {
	onEveryKind(t, func(t *testing.T, s *site) {
		s.box.On = nil
		s.alice.Say(group, speech(1, 10))
		offered := dmotest.Await[service.Offered](s.box)
		s.For(15 * time.Second) // longer than DT302, which DM-GACK overrides
		reserved := s.AwaitSent("box", "DM-RESERVED").PDUs[0].Message.(*pdu.Reserved)
		check(t, reserved.GatewaySetup && s.bob.Status().State == "reserved" && len(s.Sent("box", "DM-GACK")) > 0, "%+v, and Bob sees %s", reserved, s.bob.Status().State)
		check(t, offered.NeedsAnswer && s.gateway.Answer(offered.Call) == nil, "it cannot be answered")
		dmotest.Await[service.Silence](s.bob)
		s.bob.MustHaveHeard(speech(1, 10))
		check(t, len(s.Sent("alice", "DM-GSETUP")) == 7, "Alice asked again")
	})
}

func TestRefusalsReachTheRadioInWords(t *testing.T) {
	onEveryKind(t, func(t *testing.T, s *site) {
		agree := s.box.On
		s.box.On = nil
		for _, c := range []struct {
			wait     time.Duration
			why, got service.Reason
			pdu      string
		}{
			{0, service.RefusedByNetwork, service.RefusedByNetwork, "DM-GREJECT"}, {0, service.NoService, service.NoService, "DM-GREJECT"},
			{time.Second, service.ChannelBusy, service.NotPermitted, "DM-GREJECT"}, {time.Second, service.SignalLost, service.SignalLost, "DM-GRELEASE"},
		} {
			s.alice.Say(group, speech(1, 10))
			call := dmotest.Await[service.Offered](s.box).Call
			s.For(c.wait)
			s.box.Release(call, c.why)
			s.AwaitSent("box", c.pdu)
			why := dmotest.Await[service.Ended](s.alice).Why
			check(t, why.Is(c.got), "%s came as %s", c.why.Code, why.Code)
			s.For(time.Second)
			check(t, s.bob.Status().State == "free", "the channel stays %s", s.bob.Status().State)
		}
		s.box.Say(group, speech(1, 10))
		dmotest.Await[service.Silence](s.alice)
		s.alice.Say(group, speech(2, 10))
		s.gateway.Deny(dmotest.Await[service.FloorRequested](s.box).Call, service.RefusedByNetwork)
		check(t, dmotest.Await[service.FloorDenied](s.alice).Why.Is(service.RefusedByNetwork), "the floor was not denied")
		s.box.On = agree
		s.alice.Say(group, speech(3, 10))
		dmotest.Await[service.Silence](s.box)
		s.box.MustHaveHeard(speech(3, 10))
	})
}

func TestIdentitiesAndNumbersCross(t *testing.T) {
	for _, asSource := range []bool{true, false} {
		t.Run(fmt.Sprint(asSource), func(t *testing.T) {
			onEveryKind(t, func(t *testing.T, s *site) {
				hidden := s.handheld("hidden", 103, func(c *ms.Config) { c.Pseudo, c.Path.Uplink = true, dmotest.Carrier-10_000_000 })
				s.For(6 * time.Second)
				phone := service.Party{SSI: 16_777_184, External: "+4930123456"}
				hidden.Say(service.CallSpec{Kind: service.IndividualCall, To: phone}, speech(1, 10))
				offered := dmotest.Await[service.Offered](s.box)
				check(t, offered.From == service.Party{SSI: 103} && offered.Spec.To == phone, "%+v", offered)
				dmotest.Await[service.Ended](s.box)
				s.box.MustHaveHeard(speech(1, 10))

				s.box.Say(service.CallSpec{To: group.To, OnBehalfOf: service.Party{SSI: 7001}}, speech(2, 10))
				dmotest.Await[service.Silence](s.bob)
				talkers := dmotest.All[service.Talker](s.bob)
				check(t, talkers[len(talkers)-1].Party.SSI == 7001 && talkers[0].Party.Pseudo != asSource, "%+v", talkers)

				text := service.Message{To: phone, Type: service.Type4, Data: dmotest.Bits(1, 2047), Acknowledged: true}
				hidden.Tell(text)
				got := dmotest.Await[service.Received](s.box).Message
				outcome := dmotest.Await[service.MessageOutcome](hidden)
				check(t, got.To == phone && got.From.SSI == 103 && slices.Equal(got.Data, text.Data), "%+v", got)
				check(t, outcome.Failure.IsZero() && !outcome.Confirmed, "the gateway's acknowledgement gave %+v", outcome)
			}, func(c *Config) { c.TalkerAsSource, c.PadPDUs = asSource, asSource })
		})
	}
}

func TestShortDataWithinACall(t *testing.T) {
	onEveryKind(t, func(t *testing.T, s *site) {
		s.box.Say(group, speech(1, 20))
		dmotest.Await[service.Talker](s.alice)
		s.alice.Tell(service.Message{To: group.To, Group: true, Type: service.Type4, Data: dmotest.Bits(1, 400)})
		dmotest.Await[service.Received](s.box)
		dmotest.Await[service.Received](s.bob)
		s.bob.Say(group, speech(2, 10))
		dmotest.Await[service.Silence](s.box)
		s.box.MustHaveHeard(speech(2, 10))
		check(t, len(dmotest.All[service.Ended](s.box)) == 0, "the call did not go on")
	})
}

func TestARadioHangsUpAnIndividualCall(t *testing.T) {
	onEveryKind(t, func(t *testing.T, s *site) {
		s.box.Say(service.CallSpec{Kind: service.IndividualCall, To: service.Party{SSI: 101}, Confirmed: true, OnBehalfOf: service.Party{SSI: 7001}}, speech(1, 10))
		s.alice.Release(dmotest.Await[service.Silence](s.alice).Call, service.Finished)
		asked := s.Now()
		dmotest.Await[service.Ended](s.box)
		check(t, s.Now()-asked < tdma.Second, "it took %v", (s.Now() - asked).Duration())
	})
}

func TestPresenceTellsTheTruthAndRadiosFallBack(t *testing.T) {
	onEveryKind(t, func(t *testing.T, s *site) {
		carol := s.handheld("carol", 103, func(c *ms.Config) { c.Path = ms.Path{Via: ms.ViaAuto} })
		for _, available := range []bool{false, true} {
			s.For(2 * time.Second)
			s.gateway.SetNetwork(5, available)
			s.For(time.Second)
			signals := s.Sent("box", "DPRES-SYNC")
			p := signals[len(signals)-1].PDUs[0].Presence
			check(t, p.Gateway.SwMIAvailable == available && p.MNI == 5, "a second later it announces %+v in %v", p.Gateway, p.MNI)
			carol.Say(group, speech(1, 4))
			want := p.Communication
			if !available {
				want = map[bool]pdu.Communication{true: pdu.ViaRepeater}[p.Gateway.RepeaterFunction]
			}
			got := s.AwaitSent("carol", "DM-SETUP").PDUs[0].Route.Communication
			check(t, got == want, "communication type %d, expected %d", got, want)
			dmotest.Await[service.Ended](carol)
		}
		check(t, len(dmotest.All[service.Offered](s.box)) == 1, "a call that went past the gateway was offered")
	})
}

func TestRegistration(t *testing.T) {
	onEveryKind(t, func(t *testing.T, s *site) {
		s.Until("both to register", func() bool { return len(s.gateway.Radios()) == 2 })
		s.For(10 * time.Second)
		requests := len(s.Sent("alice", "DM-GREGISTER REQUEST"))
		s.gateway.Refuse([]ident.SSI{101, 103})
		s.AwaitSent("alice", "DM-GCANCEL ACK")
		check(t, strings.Contains(dmotest.Await[service.Notice](s.alice).Why.Text, "cancelled"), "Alice was not told")
		carol := s.handheld("carol", 103)
		check(t, strings.Contains(dmotest.Await[service.Notice](carol).Why.Text, "refused"), "Carol was not told")
		check(t, len(s.Sent("alice", "DM-GREGISTER REQUEST")) == requests && len(dmotest.All[service.Notice](s.alice)) == 1, "Alice went on")
	}, func(c *Config) { c.Registration = true })
}

func TestWithoutRegistrationRadiosAreLearntFromUse(t *testing.T) {
	s := newSite(t, kinds[0], ether.Options{})
	s.For(10 * time.Second)
	s.bob.Say(group, speech(1, 4))
	dmotest.Await[service.Ended](s.bob)
	check(t, slices.Equal(s.gateway.Radios(), []ident.SSI{102}) && len(s.Sent("alice", "")) == 0, "radios %v", s.gateway.Radios())
}

func TestOfTwoGatewaysOneServes(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		s := &site{Air: dmotest.New(t, ether.Options{Seed: seed}), seed: seed}
		_, first := s.addGateway("first")
		s.seed += 100
		_, second := s.addGateway("second", func(c *Config) { c.Address = 7 })
		s.For(20 * time.Second)
		serving, waiting, name := first, second, fmt.Sprint(address)
		if first.Status().State == "standby" {
			serving, waiting, name = second, first, "gateway 7"
		}
		why := waiting.Status().Unavailable
		check(t, serving.Status().State == "free" && why.Is(service.Standby) && strings.Contains(why.Text, name), "seed %d: %v", seed, why)
		check(t, errors.Is(waiting.Press(group), service.Standby), "it calls in standby")
		serving.Node.SetPower(false)
		s.AwaitSent(waiting.Node.Name(), "DPRES-SYNC")
		check(t, waiting.Status().Unavailable.IsZero(), "it has not resumed")
	}
}

func TestRecoversFromRandomUseAndBurstLoss(t *testing.T) {
	for seed := range uint64(6) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := newSite(t, kinds[seed%3], ether.Options{Seed: seed, Path: ether.Path{BurstLoss: 0.2}}, func(c *Config) { c.DT264, c.Registration = 2, seed%2 == 1 })
			s.Storm(rand.New(rand.NewPCG(seed, 1)), []*dmotest.User{s.box, s.alice, s.bob, s.handheld("carol", 103)}, 100)
		})
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for i, change := range []func(*Config){
		func(c *Config) { c.Address = 1024 }, func(c *Config) { c.DT264 = 3 }, func(c *Config) { c.AnswerFrames = 1 },
		func(c *Config) { c.Repeater = new(repeater.Settings) },
	} {
		c := DefaultConfig()
		c.Station = new(site).station(100)
		change(&c)
		_, err := New(c)
		check(t, err != nil, "bad settings %d pass", i)
	}
}
