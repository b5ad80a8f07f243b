package ms_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// weak gives a C1 of 5 dB.
var weak, blocked = ether.Path{LossDB: 140}, ether.Path{Blocked: true}

// twoCells registers two mobiles on the first of two cells, and lets them learn
// of the second.
func twoCells(t *testing.T, area uint16, settings ...func(*cell.Config)) (b *bench, a, z *user) {
	b = newBench(t, settings...)
	b.addCell(append(settings, func(c *cell.Config) { c.LocationArea, c.ColourCode = area, 2 })...)
	a, z = b.pair()
	b.until(6*second, "neighbour", func() bool { return len(a.Snapshot().Neighbours) == 1 })
	return b, a, z
}

func (u *user) movesTo(s *site, limit tdma.Time) {
	u.Helper()
	u.until(limit, "change of cell", func() bool {
		now := u.Snapshot()
		return now.Registered && now.Cell.Downlink == s.Config().Frequency
	})
}

func TestScanFindsTheBestCell(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.TrafficFrequencies = []tdma.Hz{c.Frequency + 40*tdma.Raster} })
	strong := b.addCell()
	home := b.sites[0].Config()
	listed := b.add(1001, func(c *ms.Config) { c.Carriers = []tdma.Hz{home.Frequency, strong.Config().Frequency, 395e6} })
	ranged := b.add(1002, func(c *ms.Config) {
		c.Carriers, c.ScanFrom, c.ScanTo = nil, home.Frequency-2*tdma.Raster, home.Frequency+10*tdma.Raster
	})
	for _, u := range b.users {
		b.path(u, strong, ether.Path{LossDB: 100})
	}
	listed.movesTo(strong, 10*second)
	ranged.movesTo(strong, 10*second)
	b.updatesAre(pdu.ITSIAttach, pdu.ITSIAttach)
}

func TestTooWeakACellIsNotUsed(t *testing.T) {
	b := newBench(t)
	a := b.add(1001)
	b.path(a, b.sites[0], ether.Path{LossDB: 147})
	b.run(5 * second)
	equal(t, "why", a.Status().Unavailable.Text, "the cell on 390.0125 MHz is too weak: it needs -105 dBm")
	equal(t, "the bursts", a.Snapshot().Counters.Bursts, 0)
}

func TestUndeclaredReselection(t *testing.T) {
	for area, want := range map[uint16]int{1: 2, 2: 3} {
		t.Run(fmt.Sprint("into area ", area), func(t *testing.T) {
			b, a, z := twoCells(t, area)
			b.path(a, b.sites[0], weak)
			b.run(4 * second)
			n := a.Snapshot().Neighbours[0]
			equal(t, "the neighbour's C2", math.Round(n.C2), 35)
			equal(t, "the cell before five seconds", a.Snapshot().Cell.ColourCode, 1)
			a.movesTo(b.sites[1], 6*second)
			equal(t, "the location updates", len(b.updates()), want)
			equal(t, "the announcements", len(onAir[*pdu.UPrepare](b)), 0)
			b.run(second)
			a.exchange(text(z.issi, 100), z, 2*second)
			converse(b, z, a)
		})
	}
}

func TestHysteresisKeepsTheCell(t *testing.T) {
	b, a, _ := twoCells(t, 2)
	b.path(a, b.sites[0], weak)
	b.path(a, b.sites[1], ether.Path{LossDB: weak.LossDB - 4})
	b.run(30 * second)
	equal(t, "the reselections", a.Snapshot().Counters.Reselections, 0)
}

func TestTalkerAnnouncesItsMoveAndLosesNoSpeech(t *testing.T) {
	for _, kind := range []service.CallKind{service.GroupCall, service.IndividualCall} {
		t.Run(kind.String(), func(t *testing.T) {
			b, a, z := twoCells(t, 2)
			spec := service.CallSpec{Kind: kind, To: to(group)}
			if kind == service.IndividualCall {
				spec.To = to(z.issi)
			}
			call := a.call(spec)
			await[service.FloorGranted](a, 2*second)
			said := a.speak(call, 500)
			a.Cease(call)
			b.path(a, b.sites[0], weak)
			await[service.Suspended](a, 12*second)
			equal(t, "resumed", await[service.Suspended](a, 3*second).Resumed, true)
			equal(t, "the end of the over", await[service.FloorEnded](a, 12*second).Why, service.Finished)
			b.run(second)
			equal(t, "the announcements", b.network.Received("U-PREPARE"), 1)
			b.updatesAre(pdu.ITSIAttach, pdu.ITSIAttach, pdu.RestorationRoamingUpdate)
			if n := len(z.heard); n < len(said)-4 || !sameFrame(z.heard[n-1], said[len(said)-1]) {
				t.Errorf("%d of %d frames were heard", n, len(said))
			}
		})
	}
}

func TestListenerMovesUnannouncedWhenItsCellGoes(t *testing.T) {
	b, a, z := twoCells(t, 2)
	z.speak(z.callGroup(group), 600)
	await[service.Talker](a, second)
	b.path(a, b.sites[0], blocked)
	await[service.Suspended](a, 2*second)
	equal(t, "resumed", await[service.Suspended](a, 3*second).Resumed, true)
	a.heard = nil
	b.until(2*second, "speech", func() bool { return len(a.heard) > 20 })
	equal(t, "the announcements", len(onAir[*pdu.UPrepare](b)), 0)
	equal(t, "the link failures", a.Snapshot().Counters.LinkFailures, 1)
}

func TestRefusedRestorationEndsTheCall(t *testing.T) {
	b, a, _ := twoCells(t, 2, func(c *cell.Config) { c.RefuseRestore = true })
	a.speak(a.callGroup(group), 600)
	b.path(a, b.sites[0], blocked)
	equal(t, "the end", await[service.Ended](a, 5*second).Why.Text, "the new cell could not restore the call")
}

func TestRefusingAreaIsLeftForAnother(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.RejectCause = uint8(pdu.RejectLANotAllowed) })
	second := b.addCell(func(c *cell.Config) { c.LocationArea = 2 })
	a := b.add(1001, func(c *ms.Config) { c.Carriers = append(c.Carriers, second.Config().Frequency) })
	b.path(a, second, ether.Path{LossDB: 125})
	a.movesTo(second, 10*tdma.Second)
	b.updatesAre(pdu.ITSIAttach, pdu.ITSIAttach)
}

func TestCoverageIsLostAndComesBack(t *testing.T) {
	b := newBench(t)
	b.lenient = true // the talker cannot know at once
	a, z := b.pair()
	a.speak(a.callGroup(group), 600)
	b.path(a, b.sites[0], blocked)
	_, err := a.Post(text(z.issi, 100))
	b.must(err)
	// RADIO_DOWNLINK_TIMEOUT is 432 slots, and each lost frame counts 16.
	b.run(26 * tdma.Frame)
	equal(t, "the state before the counter runs out", a.Status().State, "registered")
	b.run(3 * tdma.Frame)
	equal(t, "the state after", a.Status().State, "searching")
	equal(t, "the message", await[service.MessageOutcome](a, 7*second).Failure.Code, service.NoService.Code)
	equal(t, "the end", await[service.Ended](a, second).Why.Code, service.SignalLost.Code)
	b.run(10 * second)
	b.path(a, b.sites[0], ether.Path{LossDB: 110})
	b.until(3*second, "registration", func() bool { return a.Status().Unavailable.IsZero() })
	z.unread, z.heard = nil, nil
	converse(b, a, z)
}
