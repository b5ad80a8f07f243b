package ms_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

func sorted(list []ident.SSI) string { return fmt.Sprint(slices.Sorted(slices.Values(list))) }

// attachedTo waits until both ends hold exactly these groups attached.
func (u *user) attachedTo(groups ...ident.SSI) {
	u.Helper()
	u.until(12*second, fmt.Sprint("attachment of ", groups), func() bool {
		return sorted(u.Snapshot().Groups) == sorted(groups) && sorted(u.network.Subscriber(u.issi).Groups) == sorted(groups)
	})
}

func (b *bench) updates() (types []pdu.UpdateType) {
	for _, p := range onAir[*pdu.ULocationUpdateDemand](b) {
		types = append(types, p.Type)
	}
	return types
}

func (b *bench) updatesAre(want ...pdu.UpdateType) {
	b.Helper()
	equal(b, "the location updates", fmt.Sprintf("%d", b.updates()), fmt.Sprintf("%d", want))
}

func TestRegistrationAndDetach(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.StartTime, c.LocationArea = "2030-06-01T12:00:00+02:00", 77 })
	a := b.add(1001)
	if _, err := a.Call(service.CallSpec{To: to(group)}); !errors.Is(err, service.NoService) {
		t.Errorf("a call while searching: %v", err)
	}
	b.registered()
	a.attachedTo(group, other)
	b.run(10*second - b.world.Now())
	s := a.Snapshot()
	equal(t, "the cell", fmt.Sprint(s.State, s.Cell.Network, s.Cell.LocationArea, s.Cell.Uplink), "registered1-1 77 380.0125 MHz")
	equal(t, "level, C1 and power", fmt.Sprintf("%.0f %.0f %.0f", s.Cell.LevelDBm, s.Cell.C1, s.Cell.PowerDBm), "-70 35 30")
	if clock := s.NetworkTime.Format(time.RFC3339); clock < "2030-06-01T12:00:08" || clock > "2030-06-01T12:00:11" || !strings.HasSuffix(clock, "+02:00") {
		t.Errorf("the network time is %s", clock)
	}
	a.callGroup(group)
	a.Shutdown()
	b.until(3*second, "stop", func() bool { return a.Status().Stopped })
	equal(t, "registered", b.network.Subscriber(a.issi).Registered, false)
	equal(t, "the calls left", len(b.network.Calls()), 0)
	b.updatesAre(pdu.ITSIAttach)
}

func TestPeriodicAndCommandedUpdates(t *testing.T) {
	b := newBench(t)
	a := b.add(1001, func(c *ms.Config) { c.PeriodicUpdate = 20 * time.Second })
	b.registered()
	b.run(21 * second)
	for _, command := range []string{cell.CommandUpdate, cell.CommandReport, cell.GroupReport} {
		b.order(cell.Order{Do: command, SSI: a.issi})
		b.run(2 * second)
		a.attachedTo(group, other)
	}
	b.updatesAre(pdu.ITSIAttach, pdu.PeriodicUpdate, pdu.DemandUpdate, pdu.DemandUpdate)
	equal(t, "the report's end", onAir[*pdu.UAttachGroups](b)[0].ReportComplete, true)
}

func TestGroupsFromEitherSide(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.RefusedGroups = []ident.SSI{13} })
	a, z := b.pair()
	var many []ident.SSI
	for g := range ident.SSI(20) {
		many = append(many, 100+g)
	}
	a.SetAddresses(service.Addresses{Groups: append([]ident.SSI{13}, many...)})
	a.attachedTo(many...)
	equal(t, "the notice", await[service.Notice](a, 0).Why.Text, "the network refused group 13 as unknown")
	b.order(cell.Order{Do: cell.CommandReport, SSI: a.issi})
	b.run(3 * second)
	a.attachedTo(many...)

	b.order(cell.Order{Do: cell.DetachGroups, SSI: a.issi, Addresses: many[1:]})
	b.order(cell.Order{Do: cell.AttachGroups, SSI: a.issi, Addresses: []ident.SSI{group}})
	a.attachedTo(many[0], group)
	b.must(a.RequestGroupReport())
	b.run(5 * second)
	a.attachedTo(many[0], group)
	converse(b, z, a)
}

func TestRejectionsBackOff(t *testing.T) {
	for cause, most := range map[pdu.RejectCause]int{
		pdu.RejectCongestion: 4, pdu.RejectLANotAllowed: 1, pdu.RejectIllegalMS: 1, pdu.RejectITSIUnknown: 1, pdu.RejectMandatoryElement: 2,
	} {
		t.Run(cause.String(), func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.RejectCause = uint8(cause) })
			a := b.add(1001)
			b.run(100 * second)
			equal(t, "the attempts in 100 s", len(b.updates()), most)
			equal(t, "the state", a.Status().State, "refused")
			equal(t, "why", a.Status().Unavailable.Text, "the network refused the registration: "+cause.String())
			if cause == pdu.RejectCongestion || cause == pdu.RejectLANotAllowed {
				b.configure(func(c *cell.Config) { c.RejectCause = 0 })
				b.until(520*second, "registration", func() bool { return a.Status().Unavailable.IsZero() })
			}
		})
	}
}

func TestSecurityIsReportedInWordsWithoutARetryStorm(t *testing.T) {
	for _, security := range []string{cell.SecurityEncryption, cell.SecurityAuthentication} {
		for _, hidden := range []bool{false, true} {
			t.Run(fmt.Sprint(security, " hidden ", hidden), func(t *testing.T) {
				b := newBench(t, func(c *cell.Config) { c.Security, c.HideSecurity = security, hidden })
				a := b.add(1001)
				b.run(120 * second)
				words := "this cell requires " + security + ", which is not supported"
				equal(t, "why", a.Status().Unavailable.Text, words)
				equal(t, "the notice", await[service.Notice](a, 0).Why.Text, words)
				never[service.Notice](a)
				if sent := a.Snapshot().Counters.Bursts; len(b.updates()) > 1 || sent > 8 || !hidden && security == cell.SecurityEncryption && sent > 0 {
					t.Errorf("%d location updates in %d bursts", len(b.updates()), sent)
				}
			})
		}
	}
}

func TestFieldFaultCellRestartsAndForgetsUs(t *testing.T) {
	for _, like := range []string{"", cell.LikeBlueStation, cell.LikeFlowStation} {
		for _, outage := range []time.Duration{200 * time.Millisecond, 8 * time.Second} {
			t.Run(fmt.Sprint(like, outage), func(t *testing.T) {
				b := newBench(t, func(c *cell.Config) { c.Like = like })
				b.lenient = true // the talker cannot know at once
				a, z := b.pair()
				a.speak(a.callGroup(group), 500)
				b.run(10 * second)
				b.order(cell.Order{Do: cell.Restart, Outage: outage})
				await[service.Ended](a, 10*second)
				await[service.Ended](z, 10*second)
				a.attachedTo(group, other)
				z.attachedTo(group, other)
				b.run(second)
				a.heard, z.heard = nil, nil
				a.over(a.callGroup(group), z)
			})
		}
	}
}

func TestCellForgetsUsWithNoSign(t *testing.T) {
	b := newBench(t)
	b.lenient = true
	a, z := b.pair(func(c *ms.Config) { c.PeriodicUpdate = 30 * time.Second })
	b.run(10 * second)
	b.order(cell.Order{Do: cell.Forget})
	a.call(service.CallSpec{To: to(group)})
	a.attachedTo(group, other)
	b.run(20 * second)
	z.attachedTo(group, other)
}

func TestTemporaryRegistrationIsRenewed(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.Isolated = true })
	a := b.add(1001)
	b.registered()
	b.run(15 * second)
	equal(t, "system-wide services", a.Snapshot().Cell.SystemWide, false)
	b.configure(func(c *cell.Config) { c.Isolated = false })
	b.run(15 * second)
	b.updatesAre(pdu.ITSIAttach, pdu.PeriodicUpdate)
}

func TestSubscriberClassLeavesOnlyEmergencies(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.SubscriberClass, c.AssignedClass = 0x0001, 0x0002 })
	a, _ := b.pair()
	if _, err := a.Call(service.CallSpec{To: to(group)}); !errors.Is(err, service.NotPermitted) {
		t.Errorf("an ordinary call: %v", err)
	}
	a.call(service.CallSpec{To: to(group), Priority: service.Emergency})
	await[service.FloorGranted](a, 2*second)
}

func TestOnlyPermittedNetworksAreUsed(t *testing.T) {
	b := newBench(t)
	stranger := b.add(1001, func(c *ms.Config) { c.Network = ident.NewMNI(2, 2) })
	visitor := b.add(1002, func(c *ms.Config) { c.Network, c.Permitted = ident.NewMNI(2, 2), []ident.MNI{c.Network} })
	anywhere := b.add(1003, func(c *ms.Config) { c.Network = 0 })
	b.run(8 * second)
	equal(t, "why", stranger.Status().Unavailable.Text, "the cell on 390.0125 MHz belongs to network 1-1, which is not permitted")
	equal(t, "the bursts", stranger.Snapshot().Counters.Bursts, 0)
	equal(t, "the mobile without a home", anywhere.Status().State, "registered")
	equal(t, "the visitor", visitor.Status().Unavailable.Text, "network 1-1 takes no visitors")
}

func TestInhibitedMobileListensAndSendsNothing(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	call := a.callGroup(group)
	a.speak(call, 300)
	a.Inhibit(true)
	equal(t, "the end of the over", await[service.FloorEnded](a, 0).Why, service.Inhibited)
	bursts := a.Snapshot().Counters.Bursts
	await[service.Ended](z, 12*second)
	b.order(cell.Order{Do: cell.SendStatus, SSI: a.issi, From: 7, Status: 1})
	await[service.Received](a, 2*second)
	z.over(z.callGroup(group), a)
	if _, err := a.Post(text(z.issi, 8)); !errors.Is(err, service.Inhibited) {
		t.Errorf("a message: %v", err)
	}
	equal(t, "the bursts", a.Snapshot().Counters.Bursts, bursts)
	a.Inhibit(false)
	a.exchange(text(z.issi, 8), z, 3*second)
}

func TestDeafCellIsTriedLessAndLess(t *testing.T) {
	b := newBench(t)
	a := b.add(1001)
	b.world.SetOneWay(a.node, b.sites[0].nodes[0], ether.Path{Blocked: true})
	b.run(120 * second)
	equal(t, "why", a.Status().Unavailable.Text, "the cell does not answer the mobile's registration")
	equal(t, "the attempts in 120 s", a.Snapshot().Counters.AccessFailures, 6)
	b.path(a, b.sites[0], ether.Path{LossDB: 110})
	b.until(70*second, "registration", func() bool { return a.Snapshot().Registered })
}

func TestConfigIsChecked(t *testing.T) {
	for words, spoil := range map[string]func(*ms.Config){
		"the ISSI":           func(c *ms.Config) { c.ISSI = ident.AllSSI },
		"give a downlink":    func(c *ms.Config) { c.Carriers = nil },
		"off the 6.25 kHz":   func(c *ms.Config) { c.Carriers[0]++ },
		"no range":           func(c *ms.Config) { c.ScanFrom, c.ScanTo = 391e6, 390e6 },
		"at most 400":        func(c *ms.Config) { c.ScanFrom, c.ScanTo = 380e6, 400e6 },
		"a group must":       func(c *ms.Config) { c.Groups = []ident.SSI{0} },
		"periodic updates":   func(c *ms.Config) { c.PeriodicUpdate = time.Second },
		"takes 1 or 2 bits":  func(c *ms.Config) { c.AddressTypeBits = 3 },
		"the set-up timeout": func(c *ms.Config) { c.SetupTimeout = 0 },
	} {
		config := ms.DefaultConfig()
		config.ISSI, config.Carriers = 1, []tdma.Hz{390e6}
		spoil(&config)
		if _, err := ms.New(config); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("want %q, got %v", words, err)
		}
	}
}
