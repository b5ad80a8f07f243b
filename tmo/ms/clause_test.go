package ms_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// The slots and bits that these tests expect are worked out from the clauses.

// runTo runs until timeslot 1 of a frame is the next to be sent.
func (s *script) runTo(frame int) {
	for s.now.Frame() != frame {
		s.run(1)
	}
}

// uplinkSlot is the slot of a burst; the uplink runs two slots behind.
func uplinkSlot(tx air.Tx) tdma.Position { return tdma.Position(tx.Start/tdma.Slot) - 2 }

// bursts lists the frame and timeslot of each burst since the last call.
func (s *script) bursts() string {
	var all []string
	for _, tx := range s.sent {
		all = append(all, fmt.Sprintf("%d/%d %v", uplinkSlot(tx).Frame(), uplinkSlot(tx).Slot(), tx.Blocks[0].Channel))
	}
	s.sent = nil
	return fmt.Sprint(all)
}

// assignedControl opens timeslot 2 to the mobiles on it, under an access code.
func (s *script) assignedControl(code uint8) func(*pdu.AccessAssign, *pdu.SysInfo) {
	return func(assign *pdu.AccessAssign, _ *pdu.SysInfo) {
		if s.now.Slot() == 2 {
			*assign = pdu.AccessAssign{Header: pdu.AssignedOnly, Field1: uint8(pdu.AssignedControl), Field2: uint8(pdu.NewAccessField(code, 3))}
		}
	}
}

// hangTime leaves the mobile on timeslot 2, in a call in which nobody talks.
func (s *script) hangTime() service.CallID {
	call := s.dial()
	s.say(1, onTimeslot2(), &pdu.DConnect{Call: scriptedCall, Grant: pdu.NotGranted, Owner: true})
	s.run(1)
	return call
}

// Clause 23.8.2.2: traffic starts in the slot after the end of a grant that came
// with the permission. Until then ACCESS-ASSIGN has no usage marker to show.
func TestTrafficFollowsTheGrantThatCameWithTheFloor(t *testing.T) {
	for _, c := range []struct {
		grant pdu.Grant
		first int // frame of traffic
		want  string
	}{
		{pdu.Grant{Capacity: pdu.FirstSubslot, Delay: 3}, 7, "[6/2 SCH/HU 7/2 STCH 8/2 STCH]"},
		{pdu.Grant{Capacity: 2, Delay: 1}, 6, "[4/2 SCH/F 6/2 STCH 7/2 STCH 8/2 STCH]"},
	} {
		s := newScript(t)
		s.dial()
		s.runTo(3)
		s.amend = func(assign *pdu.AccessAssign, _ *pdu.SysInfo) {
			if s.now.Slot() == 2 && s.now.Frame() < c.first {
				*assign = pdu.AccessAssign{Header: pdu.AssignedOnly, Field1: uint8(pdu.AssignedControl)}
			}
		}
		header := onTimeslot2()
		header.Grant, header.GrantOnAllocated, s.traffic, s.sent = &c.grant, true, true, nil
		s.say(1, header, &pdu.DConnect{Call: scriptedCall})
		s.run(6)
		equal(t, "the bursts", s.bursts(), c.want)
	}
}

// Clause 23.4.4.3: the PDU that permits traffic may also set its power.
func TestPowerControlComesWithTheFloor(t *testing.T) {
	s := newScript(t)
	s.dial()
	header := onTimeslot2()
	header.Power, s.traffic = new(uint8(0b0001)), true
	s.say(1, header, &pdu.DConnect{Call: scriptedCall})
	s.run(3)
	equal(t, "one step above the open loop's 20 dBm", s.sent[len(s.sent)-1].PowerDBm, 25)
}

// Clause 23.5.6.1.2: T.209 is 18 multiframes, and restarts at the usage marker in
// any frame.
func TestUsageMarkerInFrame18KeepsTheChannel(t *testing.T) {
	for marker, kept := range map[pdu.UsageMarker]bool{scriptedMarker: true, scriptedMarker + 1: false} {
		s := newScript(t)
		s.amend = func(assign *pdu.AccessAssign, info *pdu.SysInfo) {
			if s.assignedControl(0)(assign, info); s.now.Slot() == 2 && s.now.Frame() == 18 {
				assign.Header, assign.Field1 = 0b11, uint8(marker)
			}
		}
		s.hangTime()
		s.Events()
		s.run(19 * tdma.FramesPerMultiframe)
		equal(t, fmt.Sprint("the call goes on with marker ", marker), len(s.Events()) == 0, kept)
	}
}

// Clause 23.5.1.4.11 b): on an assigned channel every access code points to it.
func TestTimeslotPointerStaysBehindOnTheCommonChannel(t *testing.T) {
	s := newScript(t)
	define := &pdu.AccessDefine{Code: 1, AccessParameters: pdu.AccessParameters{IMM: 15, WT: 5, Nu: 5, Timeslots: 0b1000}}
	s.queue[0] = append(s.queue[0], s.pack(air.SCHF, define))
	s.amend = s.assignedControl(1)
	call := s.hangTime()
	s.runTo(3)
	s.sent = nil
	if err := s.Demand(call, service.Demand{}); err != nil {
		t.Fatal(err)
	}
	s.run(1)
	equal(t, "the request under code B", s.bursts(), "[3/2 SCH/HU]")
}

// Clause 23.5.1.4.11 a): so does it on a secondary control channel.
func TestTimeslotPointerStaysBehindOnTheMainControlChannel(t *testing.T) {
	s := newScript(t)
	s.amend = func(_ *pdu.AccessAssign, info *pdu.SysInfo) {
		if info.SecondaryChannels, info.DefaultAccess.Timeslots = 1, 0b1000; s.now.Slot() == 2 {
			info.DefaultAccess = nil
		}
	}
	s.run(2)
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{SCCH: new(pdu.NewSCCHInfo(1, 1)), Groups: &pdu.GroupAccept{}})
	s.runTo(3)
	s.sent = nil
	if _, err := s.Post(text(7, 4)); err != nil {
		t.Fatal(err)
	}
	s.run(1)
	equal(t, "the request", s.bursts(), "[3/2 SCH/HU]")
}

// Clauses 16.4.2 b) and 16.8.1: both have PDU priority 6.
func TestAttachAndGroupAcknowledgementPassAMinimumPriorityOfSix(t *testing.T) {
	b := newBench(t, func(c *cell.Config) { c.MinPriority = 6 })
	b.add(1001)
	b.registered()

	s := newScript(t)
	s.amend = func(_ *pdu.AccessAssign, info *pdu.SysInfo) { info.DefaultAccess.MinPriority = 6 }
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
	s.run(2)
	s.say(1, plain(scriptedISSI), &pdu.DAttachGroups{AckRequested: true})
	s.run(4)
	last[*pdu.UAttachGroupsAck](s)
}

// visit registers a mobile of network 2-2 on the script's, under an alias.
func visit(t *testing.T) (s *script, alias ident.SSI) {
	home, alias := ident.NewMNI(2, 2), ident.SSI(9_000_001)
	s = newScript(t, func(c *ms.Config) { c.Network, c.Permitted = home, []ident.MNI{ident.NewMNI(1, 1)} })
	s.say(1, pdu.Resource{Address: s.from}, &pdu.DLocationUpdateProceeding{SSI: alias, MNI: home})
	s.run(6)
	s.say(1, plain(alias), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
	s.run(2)
	return s, alias
}

// Clause 23.4.1.2.1, note 4: abroad, the ISSI is somebody else's.
func TestVisitorIgnoresItsOwnISSI(t *testing.T) {
	s, alias := visit(t)
	s.say(1, plain(scriptedISSI), &pdu.DStatus{Calling: pdu.Party{SSI: 7}})
	s.say(1, plain(alias), &pdu.DStatus{Calling: pdu.Party{SSI: 8}})
	s.run(3)
	got, _ := s.Events()[0].(service.Received)
	equal(t, "the first sender heard", got.Message.From, to(8))
}

// Clause 16.4.1.1 c).
func TestMigrationHomeNamesTheNetwork(t *testing.T) {
	s, alias := visit(t)
	s.say(1, pdu.Resource{Address: pdu.SSIAddress(alias), Power: new(uint8(pdu.PowerUplinkFailure))}, nil)
	s.network = ident.NewMNI(2, 2)
	s.run(2 * tdma.FramesPerMultiframe)
	got := last[*pdu.ULocationUpdateDemand](s)
	equal(t, "the address", s.from, pdu.SSIAddress(scriptedISSI))
	if got.Type != pdu.MigratingUpdate || got.MNI == nil || *got.MNI != s.network || got.Class == nil {
		t.Errorf("the request is %+v", got)
	}
}

// Clause 18.3.4.7.0: a cell is no candidate while the path delay is exceeded.
func TestCellThatIsTooFarAwayIsLeftAlone(t *testing.T) {
	s := newScript(t)
	s.say(1, pdu.Resource{Address: pdu.SSIAddress(scriptedISSI), Power: new(uint8(0b0111))}, nil)
	s.run(2)
	s.sent = nil
	s.run(5 * tdma.FramesPerMultiframe)
	equal(t, "the bursts", s.bursts(), "[]")
	equal(t, "why", s.Status().Unavailable.Text, "the cell on 390 MHz is too far away: the path delay is exceeded")
	s.run(26 * tdma.FramesPerMultiframe)
	equal(t, "the state half a minute later", s.Status().State, "registering")
}

// Clause 14.5.2.2.6, with the type 3 element 0101 of table 14.86.
func TestRestorationGivesATemporaryAddress(t *testing.T) {
	const temporary = 7777
	s := newScript(t)
	s.talk()
	s.say(2, pdu.Resource{Address: pdu.SSIAddress(scriptedISSI), Power: new(uint8(pdu.PowerUplinkFailure))}, nil)
	s.run(12)
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
	s.run(6)
	last[*pdu.URestore](s)
	s.say(1, onTimeslot2(), &pdu.DRestoreAck{SDU: &pdu.DCallRestore{
		Call: scriptedCall, Type3: pdu.Type3{Other: []pdu.Element{{ID: 0b0101, Bits: bitfield.Bits{}.AppendUint(temporary, 24)}}},
	}})
	s.run(2)
	s.Events()
	s.say(2, plain(temporary), &pdu.DRelease{Call: scriptedCall})
	s.run(1)
	equal(t, "the end of the call", slices.ContainsFunc(s.Events(), func(e service.Event) bool {
		_, ended := e.(service.Ended)
		return ended
	}), true)
}

// Clause 14.5.1.3.5: D-DISCONNECT is answered in place of our U-DISCONNECT.
func TestCollidingDisconnection(t *testing.T) {
	s := newScript(t)
	s.amend = s.assignedControl(0)
	s.Release(s.hangTime(), service.Finished)
	s.say(2, plain(scriptedISSI), &pdu.DDisconnect{Call: scriptedCall, Cause: pdu.CauseUserRequested})
	s.run(2)
	equal(t, "the call", last[*pdu.URelease](s).Call, scriptedCall)
}

// Clause 22.3.2.1: N(S) starts from 0 on a new base station. The ITSI attach has
// left V(S) at 1.
func TestNumberingStartsAfreshOnANewCell(t *testing.T) {
	b, a, _ := twoCells(t, 2)
	var header bitfield.Bits
	b.world.Tap(func(s ether.Sent) {
		if s.From == a.node && header == nil {
			header = slices.Clone(s.Tx.Blocks[0].Bits[36:41])
		}
	})
	b.path(a, b.sites[0], weak)
	a.movesTo(b.sites[1], 10*second)
	equal(t, "BL-DATA and its N(S)", header.String(), "00010")
}

// improvable gives a C1 of 15 dB, between the fast threshold and the slow.
var improvable = ether.Path{LossDB: 130}

// Clause 18.3.4.5.7: a call postpones reselection until the cell is relinquishable.
func TestCallIsNotBrokenForACellThatIsOnlyBetter(t *testing.T) {
	b, a, _ := twoCells(t, 2)
	call := a.callGroup(group)
	a.speak(call, 400)
	b.path(a, b.sites[0], improvable)
	b.run(12 * second)
	never[service.Suspended](a)
	a.Release(call, service.Finished)
	a.movesTo(b.sites[1], 10*second)
}

// So does a lesser service, which the mobile would leave again after 15 s. When it
// must go, it registers even within its area (clause 18.3.4.7.1a).
func TestIsolatedNeighbourIsALastResort(t *testing.T) {
	b, a, z := twoCells(t, 1)
	config := b.sites[1].Config()
	config.Isolated = true
	b.must(b.sites[1].Configure(config))
	b.run(5 * second)
	b.path(a, b.sites[0], improvable)
	b.run(12 * second)
	equal(t, "the reselections", a.Snapshot().Counters.Reselections, 0)
	b.path(a, b.sites[0], weak)
	a.movesTo(b.sites[1], 10*second)
	b.updatesAre(pdu.ITSIAttach, pdu.ITSIAttach, pdu.RoamingUpdate)
	a.exchange(text(z.issi, 4), z, 2*second)
}

// inArea has the cell announce a location area, for long enough to be noticed.
func (s *script) inArea(area uint16) {
	s.amend = func(_ *pdu.AccessAssign, info *pdu.SysInfo) { info.LocationArea = area }
	s.run(10)
}

// Clause 16.4.1.0: in a new location area the update comes first, and whatever
// else waits goes only after its acceptance.
func TestNothingOvertakesTheLocationUpdate(t *testing.T) {
	s := newScript(t)
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
	s.run(2)
	s.inArea(5)
	s.say(1, plain(scriptedISSI), &pdu.DTxGranted{Call: 99}) // an unknown call, which is answered
	s.run(10)
	last[*pdu.ULocationUpdateDemand](s)
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
	s.run(5)
	last[*pdu.UDisconnect](s)
}

// The network may have taken an update whose acceptance never came, so the area
// that the mobile left no longer counts as registered.
func TestReturnDuringAnUpdateRegistersAgain(t *testing.T) {
	s := newScript(t)
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
	s.run(2)
	s.inArea(5)
	s.got = nil
	s.inArea(0)
	equal(t, "the state", s.Status().State, "registering")
	equal(t, "the update", last[*pdu.ULocationUpdateDemand](s).Type, pdu.RoamingUpdate)
}

// Clause 14.5.2.2.1: T311 stops at D-TX WAIT, and starts afresh when the over goes on.
func TestTalkTimeStartsAfreshAfterAWait(t *testing.T) {
	for _, goOn := range []pdu.PDU{&pdu.DTxContinue{Call: scriptedCall, Continue: true}, &pdu.DTxGranted{Call: scriptedCall, Grant: pdu.Granted}} {
		s := newScript(t, func(c *ms.Config) { c.MaxTalkTime = 2 * time.Second }) // 35.3 frames
		call := s.talk()
		s.say(2, plain(scriptedISSI), &pdu.DTxWait{Call: scriptedCall})
		s.run(40)
		s.say(2, plain(scriptedISSI), goOn)
		s.run(34)
		equal(t, "sending before T311, after "+pdu.Name(goOn), s.Send(call, service.Frame{}), nil)
		s.run(3)
		equal(t, "sending after T311", service.ReasonOf(s.Send(call, service.Frame{})), service.NoFloor)
	}
}

// Clause 23.5.2.1: a requirement that has no code is rounded down, unless it is for
// the rest of a message whose first fragment it comes with.
func TestReservationForAWholeMessageRoundsDown(t *testing.T) {
	for _, c := range []struct {
		bits         int
		behindAnAck  bool
		need, asking int // slots
	}{{1400, true, 6, 6}, {1650, true, 7, 6}, {2047, true, 9, 8}, {1650, false, 7, 8}} {
		s := newScript(t)
		s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
		s.run(2)
		if header := plain(scriptedISSI); c.behindAnAck {
			header.SDU = pdu.LLC{Type: pdu.BLData}.Bits()
			s.say(1, header, nil)
		}
		if _, err := s.Post(text(7, c.bits)); err != nil {
			t.Fatal(err)
		}
		s.sent = nil
		s.run(1)
		first, _ := pdu.ParseUplink(s.sent[0].Blocks[0])
		request := first[0].(*pdu.Access).Request
		equal(t, "the start of fragmentation", request.Fragmented, !c.behindAnAck)
		equal(t, fmt.Sprint("the request for ", c.need, " slots"), request.Requirement.Slots(), c.asking)
	}
}

func TestAnAcceptanceBeforeTheDemandRegistersNobody(t *testing.T) {
	s := newScript(t)
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
	s.run(2)
	s.amend = func(assign *pdu.AccessAssign, info *pdu.SysInfo) {
		info.LocationArea, assign.Field1, assign.Field2 = 5, 0, 0 // no subslot is open
	}
	s.run(10)
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
	s.run(2)
	equal(t, "the state", s.Status().State, "registering")
}
