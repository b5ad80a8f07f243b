package ms_test

import (
	"testing"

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
