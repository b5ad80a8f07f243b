package ms_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// otherCarrier is 100 kHz above the script's main carrier.
const otherCarrier = 3604

// moveTo is a header that allocates a timeslot of a carrier. Timeslot 0 is the
// common control channel.
func moveTo(kind pdu.AllocationType, carrier uint16, timeslot int) pdu.Resource {
	header := onTimeslot2()
	header.Allocation.Type, header.Allocation.Carrier, header.Allocation.Timeslots = kind, carrier, 0
	if timeslot > 0 {
		header.Allocation.Timeslots = pdu.Timeslot(timeslot)
	}
	return header
}

// Clause 23.5.1.4.2: an ACCESS-ASSIGN offers subslots of its own carrier. The first
// that the mobile hears on the new one comes a frame after the allocation.
func TestAccessAssignOfTheOldCarrierOffersNothingOnTheNew(t *testing.T) {
	poll := &pdu.DInfo{Call: scriptedCall, Poll: true}
	s := newScript(t)
	s.amend = s.assignedControl(0)
	s.hangTime()
	s.runTo(3)
	s.sent = nil
	s.say(2, moveTo(pdu.Replace, otherCarrier, 2), poll)
	s.run(2)
	equal(t, "the answer on the other carrier", s.bursts(), "[4/2 SCH/HU]")

	s = newScript(t)
	s.dial()
	s.amend = func(assign *pdu.AccessAssign, _ *pdu.SysInfo) {
		if s.Tuning().Carrier != 390*tdma.Hz(1e6) {
			assign.Header, assign.Field1 = pdu.CommonOrAssigned, uint8(pdu.AssignedControl)
		}
	}
	s.say(1, moveTo(pdu.Replace, otherCarrier, 1), &pdu.DConnect{Call: scriptedCall, Grant: pdu.NotGranted})
	s.run(1)
	s.runTo(3)
	s.sent = nil
	s.say(1, moveTo(pdu.QuitAndGo, 3600, 0), poll)
	s.run(2)
	equal(t, "the answer back on the main carrier", s.bursts(), "[4/1 SCH/HU]")
}

// floorEnded reports whether the events since the last call end our over.
func (s *script) floorEnded() bool {
	return slices.ContainsFunc(s.Events(), func(e service.Event) bool {
		_, ended := e.(service.FloorEnded)
		return ended
	})
}

// Clause 23.8.2.3.1: only a replacement with an uplink and a usage marker carries
// the permission to talk over. Otherwise the PDU that comes with it must give it anew.
func TestWhichAllocationsKeepTheFloor(t *testing.T) {
	info, granted := &pdu.DInfo{Call: scriptedCall}, &pdu.DTxGranted{Call: scriptedCall, Grant: pdu.Granted}
	unmarked := moveTo(pdu.Replace, otherCarrier, 2)
	unmarked.Address = pdu.SSIAddress(scriptedISSI)
	for name, c := range map[string]struct {
		header pdu.Resource
		with   pdu.PDU
		kept   bool
	}{
		"replace":                  {moveTo(pdu.Replace, otherCarrier, 2), info, true},
		"replace, plus signalling": {moveTo(pdu.ReplaceWithCSS, otherCarrier, 2), info, true},
		"replace without a marker": {unmarked, info, false},
		"add":                      {moveTo(pdu.Additional, otherCarrier, 2), info, false},
		"quit":                     {moveTo(pdu.QuitAndGo, otherCarrier, 2), info, false},
		"quit without a PDU":       {moveTo(pdu.QuitAndGo, otherCarrier, 2), nil, false},
		"quit with short data":     {moveTo(pdu.QuitAndGo, otherCarrier, 2), &pdu.DStatus{Calling: pdu.Party{SSI: 7}}, false},
		"quit with a new grant":    {moveTo(pdu.QuitAndGo, otherCarrier, 2), granted, true},
		"quit to the same channel": {moveTo(pdu.QuitAndGo, 3600, 2), info, true},
		"quit to the common one":   {moveTo(pdu.QuitAndGo, 3600, 0), info, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScript(t)
			s.talk()
			s.runTo(3)
			s.sent = nil
			s.say(2, c.header, c.with)
			s.run(2)
			equal(t, "the bursts", s.bursts(), map[bool]string{true: "[3/2 STCH 4/2 STCH]", false: "[]"}[c.kept])
			equal(t, "the end of the over", s.floorEnded(), !c.kept)
		})
	}
}

// Clause 23.5.4.2.3: the assigned channel is replaced whatever PDU comes with the
// allocation. A further channel is the mobile's to refuse, and so is any that is
// offered on the common control channel (clause 23.5.4.2.2).
func TestAllocationBesideOtherProtocols(t *testing.T) {
	for _, p := range []pdu.PDU{&pdu.DStatus{Calling: pdu.Party{SSI: 7}}, &pdu.DAttachGroups{}, &pdu.DNwrkBroadcast{}} {
		for _, c := range []struct {
			on   int
			kind pdu.AllocationType
			want tdma.Hz
		}{{2, pdu.Replace, 390_100_000}, {2, pdu.Additional, 390e6}, {1, pdu.Replace, 390e6}} {
			s := newScript(t)
			s.talk()
			s.say(c.on, moveTo(c.kind, otherCarrier, 2), p)
			s.run(4)
			what := fmt.Sprintf("after %s with allocation type %d on timeslot %d, ", pdu.Name(p), c.kind, c.on)
			equal(t, what+"the carrier", s.Tuning().Carrier, c.want)
			equal(t, what+"the end of the over", s.floorEnded(), false)
		}
	}
}

// Clause 23.5.4.3.1: of the grants on a channel that the mobile is sent away from,
// only one that comes with the allocation holds.
func TestEarlierGrantsEndWithTheirChannel(t *testing.T) {
	s := newScript(t)
	s.amend = s.assignedControl(0)
	s.hangTime()
	s.runTo(3)
	s.sent = nil
	earlier, move := plain(scriptedISSI), moveTo(pdu.Replace, otherCarrier, 2)
	earlier.Grant = &pdu.Grant{Capacity: pdu.FirstSubslot, Delay: 2}
	move.Grant = &pdu.Grant{Capacity: 1, Delay: 3}
	s.say(2, earlier, nil)
	s.say(2, move, &pdu.DInfo{Call: scriptedCall})
	s.run(8)
	equal(t, "the bursts", s.bursts(), "[7/2 SCH/F]")
}

// Clause 23.5.2.3.1: a block that asks for nothing more gives up the channel's other
// grants. In minimum mode the call's channel and the common one are the same.
func TestGrantsAreGivenUpOnBothSidesOfASharedChannel(t *testing.T) {
	s := newScript(t)
	s.dial()
	s.say(1, moveTo(pdu.Replace, 3600, 1), &pdu.DConnect{Call: scriptedCall, Grant: pdu.NotGranted})
	s.run(1)
	s.sent = nil
	quit, later := moveTo(pdu.QuitAndGo, 3600, 0), plain(scriptedISSI)
	quit.Grant, later.Grant = &pdu.Grant{Capacity: 1, Delay: 2}, &pdu.Grant{Capacity: 1, Delay: 4}
	s.queue[0] = nil
	s.say(1, quit, &pdu.DRelease{Call: scriptedCall})
	s.say(1, later, nil)
	s.run(8)
	equal(t, "the bursts", len(s.sent), 1)
}
