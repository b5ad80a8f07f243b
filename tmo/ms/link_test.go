package ms_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/monitor"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// workout is what every cell must allow: messages both ways and a conversation.
func workout(b *bench, a, z *user) {
	b.Helper()
	a.attachedTo(group, other)
	for _, bits := range []int{4, 60, 900} {
		a.exchange(text(z.issi, bits), z, 8*second)
		z.exchange(text(a.issi, bits), a, 8*second)
	}
	b.run(second)
	converse(b, a, z)
	a.exchange(text(z.issi, 100), z, 8*second)
}

func TestEveryQuirk(t *testing.T) {
	settings := map[string]func(*cell.Config){
		cell.LikeBlueStation: func(c *cell.Config) { c.Like = cell.LikeBlueStation },
		cell.LikeFlowStation: func(c *cell.Config) { c.Like = cell.LikeFlowStation },
		"all":                func(c *cell.Config) { c.Quirks = cell.AllQuirks() },
	}
	for _, quirk := range cell.AllQuirks() {
		settings[string(quirk)] = func(c *cell.Config) { c.Quirks = []cell.Quirk{quirk} }
	}
	for name, set := range settings {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, set)
			a, z := b.pair()
			workout(b, a, z)
		})
	}
}

func TestSilenceInPlaceOfARefusal(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.Like = cell.LikeBlueStation })
	a, z := b.pair()
	a.call(service.CallSpec{Kind: service.IndividualCall, To: to(z.issi), Confirmed: true})
	equal(t, "the end", await[service.Ended](a, 5*second).Why.Text, "the network did not answer the call")
	b.run(second)
	call := a.callGroup(group)
	a.speak(call, 300)
	joined := await[service.Offered](z, second).Call
	b.must(z.Demand(joined, service.Demand{}))
	equal(t, "the denial", await[service.FloorDenied](z, 5*second).Why, service.ChannelBusy)
	b.run(3 * second)
	b.must(z.Demand(joined, service.Demand{})) // shortly before the talker ends
	a.Cease(call)
	await[service.FloorGranted](z, 4*second)
}

// A fragmented access is started in every frame, since one cell loses those of frame 17.
func TestFragmentsInEveryFrame(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.Like = cell.LikeBlueStation })
	a, z := b.pair()
	for frame := range tdma.Time(tdma.FramesPerMultiframe) {
		b.run(2*tdma.Multiframe - b.world.Now()%tdma.Multiframe + frame*tdma.Frame)
		a.exchange(text(z.issi, 200), z, 3*second)
	}
}

func TestEveryKindOfChannel(t *testing.T) {
	for name, set := range map[string]func(*cell.Config){
		"always randomize":  func(c *cell.Config) { c.IMM, c.AccessFrame = 0, 7 },
		"long frames":       func(c *cell.Config) { c.IMM, c.LongFrames = 0, true },
		"ignored accesses":  func(c *cell.Config) { c.IgnoredAccesses, c.WT = 2, 2 },
		"access define":     func(c *cell.Config) { c.AccessDefine, c.AccessCodes = true, "ABCD" },
		"restricted codes":  func(c *cell.Config) { c.AccessCodes, c.AccessGroup = "ABBB", 9 },
		"granting delay":    func(c *cell.Config) { c.GrantDelay = 3 },
		"event labels":      func(c *cell.Config) { c.EventLabels = true },
		"secondary control": func(c *cell.Config) { c.SecondaryChannels, c.TrafficTimeslots = 2, []int{4} },
		"minimum mode":      func(c *cell.Config) { c.TrafficTimeslots, c.Frame18Timeslot = []int{1}, 3 },
		"second carrier": func(c *cell.Config) {
			c.TrafficTimeslots, c.TrafficFrequencies = nil, []tdma.Hz{c.Frequency + 4*tdma.Raster}
		},
		"reverse duplex": func(c *cell.Config) { c.Reverse, c.DuplexCode = true, 3 },
		"slow switch":    func(c *cell.Config) { c.SetupDelay, c.StealForAll = time.Second, true },
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, set)
			a, z := b.pair()
			workout(b, a, z)
			labelled := slices.ContainsFunc(b.sent, func(r monitor.Record) bool {
				access, ok := r.MAC.(*pdu.Access)
				return ok && access.Address.Type == pdu.ByEventLabel
			})
			equal(t, "the use of event labels", labelled, name == "event labels")
			equal(t, "the use of two control channels", a.Snapshot().Cell.Timeslot != z.Snapshot().Cell.Timeslot, name == "secondary control")
		})
	}
}

func TestIdleMobilesWorkInMinimumMode(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.TrafficTimeslots, c.Frame18Timeslot = []int{1}, 3 })
	talker, a, z := b.add(1000), b.add(1001, only()), b.add(1002, only())
	b.registered()
	talker.speak(talker.callGroup(group), 900)
	b.run(second)
	equal(t, "minimum mode", a.Snapshot().Cell.MinimumMode, true)
	a.exchange(text(z.issi, 200), z, 10*second)
	equal(t, "minimum mode", z.Snapshot().Cell.MinimumMode, true)
}

func TestOnlyEmergenciesPassAHighMinimumPriority(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	b.configure(func(c *cell.Config) { c.MinPriority = 5 })
	b.run(3 * second)
	bursts := a.Snapshot().Counters.Bursts
	_, err := a.Post(text(z.issi, 4))
	b.must(err)
	b.run(3 * second)
	equal(t, "the bursts", a.Snapshot().Counters.Bursts, bursts)
	a.call(service.CallSpec{To: to(group), Priority: service.Emergency})
	await[service.FloorGranted](a, second)
}

func TestPowerFollowsThePath(t *testing.T) {
	b := newBench(t)
	a := b.add(1001, func(c *ms.Config) { c.MaxPowerDBm = 40 })
	var last float64
	b.world.Tap(func(s ether.Sent) {
		if s.From == a.node {
			last = s.Tx.PowerDBm
		}
	})
	b.registered()
	// ACCESS_PARAMETER is -39 dBm, the cell sends 40 dBm and allows 35.
	for _, step := range [][2]float64{{60, 15}, {100, 20}, {103, 25}, {130, 35}} {
		b.path(a, b.sites[0], ether.Path{LossDB: step[0]})
		b.run(4 * second)
		_, err := a.Post(text(7, 100))
		b.must(err)
		await[service.MessageOutcome](a, second)
		equal(t, fmt.Sprintf("the power over %v dB", step[0]), last, step[1])
	}
}

func TestFieldFaultRadioIsFourKilohertzOff(t *testing.T) {
	b := newBench(t)
	a, z := b.addOn(ether.Hardware{CrystalPPM: 10.3}, 1001), b.addOn(ether.Hardware{CrystalPPM: -10.3}, 1002)
	b.registered()
	workout(b, a, z)
	equal(t, "the offset shown", math.Round(a.Snapshot().Cell.OffsetHz/10), -402)
}

func TestFieldFaultColourCodeZero(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.ColourCode = 0 })
	b.world.Tap(func(s ether.Sent) {
		if s.Tx.Burst.Link() == air.Uplink && s.Tx.Colour != 1<<20|1<<6 {
			t.Errorf("a burst is scrambled with %#x", s.Tx.Colour)
		}
	})
	a, z := b.pair()
	workout(b, a, z)
}

// slipping is a radio whose timestamps are out by a changing amount.
type slipping struct {
	*ms.Station
	slip tdma.Time
}

func (s *slipping) Receive(rx *air.Rx) {
	moved := *rx
	moved.Start += s.slip
	s.Station.Receive(&moved)
}

func (s *slipping) Advance(step air.Step) []air.Tx {
	step.Now, step.From, step.Until = step.Now+s.slip, step.From+s.slip, step.Until+s.slip
	bursts := s.Station.Advance(step)
	for i := range bursts {
		bursts[i].Start -= s.slip
	}
	return bursts
}

func TestFieldFaultTimestampsSlipOrJump(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	radio := &slipping{Station: a.Station}
	a.node.Replace(radio)
	for _, jump := range []tdma.Time{1, -1, 9, -40, 333, 5000, 20017} {
		radio.slip += jump
		b.within(2*second, func() bool {
			equal(t, "the state", a.Status().State, "registered")
			return t.Failed()
		})
		a.exchange(text(z.issi, 200), z, 2*second)
	}
	a.node.Dropout(second / 2)
	b.run(second)
	converse(b, a, z)
	equal(t, "the link failures", a.Snapshot().Counters.LinkFailures, 0)
}

func TestSlowRadioRecoversFromLateGrants(t *testing.T) {
	b := newBench(t)
	b.lenient = true // granted slots go unused
	slow := ether.Hardware{Latency: frontend.Latency{Receive: tdma.FromDuration(8 * time.Millisecond), Transmit: tdma.FromDuration(8 * time.Millisecond)}}
	a, z := b.addOn(slow, 1001), b.add(1002)
	b.registered()
	workout(b, a, z)
	if late := a.Snapshot().Counters.LateGrants; late == 0 || z.Snapshot().Counters.LateGrants != 0 {
		t.Errorf("%d late grants on the slow radio, %d on the other", late, z.Snapshot().Counters.LateGrants)
	}
}

// A long message behind an acknowledgement asks for less than it needs at first.
func TestLongMessageTakesASecondGrant(t *testing.T) {
	for _, like := range []string{"", cell.LikeBlueStation, cell.LikeFlowStation} {
		t.Run(like, func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.Like, c.GrantForAck = like, false })
			a, z := b.pair()
			before := a.Snapshot().Counters.Retransmissions
			for _, bits := range []int{1650, 2047} {
				_, err := z.Post(text(a.issi, 4))
				b.must(err)
				await[service.Received](a, second)
				z.unread = nil
				a.exchange(text(z.issi, bits), z, 5*second)
			}
			equal(t, "the retransmissions", a.Snapshot().Counters.Retransmissions, before)
		})
	}
}

// Whatever is lost, no message comes twice, and all is well once the air is.
func TestRecoversFromLossyAir(t *testing.T) {
	t.Parallel()
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			b := newSeededBench(t, seed, func(c *cell.Config) { c.Like = []string{"", cell.LikeBlueStation, cell.LikeFlowStation}[seed%3] })
			b.lenient = true
			a, z := b.pair()
			for _, u := range b.users {
				b.path(u, b.sites[0], ether.Path{LossDB: 110, BurstLoss: 0.15})
			}
			for round := range 12 {
				u, peer := b.users[round%2], b.users[1-round%2]
				_, _ = u.Post(text(peer.issi, 20+round*10))
				spec := service.CallSpec{To: to(group), Priority: service.Priority(round % 4)}
				if round%5 == 4 {
					spec.Kind, spec.To = service.IndividualCall, to(peer.issi)
				}
				if call, err := u.Call(spec); err == nil {
					u.calls[call] = cmp.Or(u.calls[call], &callState{})
					u.speak(call, 30)
					u.Cease(call)
				}
				b.run(tdma.Time(5+(int(seed)+round*7)%60) * tdma.Frame)
			}
			for _, u := range b.users {
				b.path(u, b.sites[0], ether.Path{LossDB: 110})
			}
			b.run(70 * second)
			for _, u := range b.users {
				u.wasToldOnce(seed%3 == 0)
			}
			workout(b, a, z)
		})
	}
}

// wasToldOnce checks that every call has ended and, if the cell spots repeats,
// that no message came twice. It then forgets all that was told.
func (u *user) wasToldOnce(cellSpotsRepeats bool) {
	u.Helper()
	for id, c := range u.calls {
		equal(u, fmt.Sprint("the end of call ", id), c.ended, true)
	}
	seen := map[int]bool{}
	for got, ok := take[service.Received](u); ok && cellSpotsRepeats; got, ok = take[service.Received](u) {
		equal(u, "a repeated message", seen[len(got.Message.Data)], false)
		seen[len(got.Message.Data)] = true
	}
	u.unread, u.heard = nil, nil
}
