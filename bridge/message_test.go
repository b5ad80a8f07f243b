package bridge

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/bridge/lip"
	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

type mapStore map[uint64]Held

func (s mapStore) Save(h Held)      { s[h.ID] = h }
func (s mapStore) Remove(id uint64) { delete(s, id) }
func (s mapStore) Load() (all []Held) {
	for _, id := range slices.Sorted(maps.Keys(s)) {
		all = append(all, s[id])
	}
	return all
}

func status(from, group ident.SSI, value uint64) service.Received {
	return service.Received{Message: service.Message{From: radio(from), To: radio(group), Group: true, Data: bitfield.Bits{}.AppendUint(value, 16)}}
}

func data(from, to ident.SSI, bits bitfield.Bits) service.Received {
	return service.Received{Message: service.Message{From: radio(from), To: radio(to), Type: service.Type4, Data: bits}}
}

func (r *rig) text(from, to ident.SSI, reference uint8) service.Received {
	parts, err := sdstl.NewText("hello", sdstl.TextOptions{Reference: reference, WantsReceived: true})
	if err != nil {
		r.Fatal(err)
	}
	return data(from, to, parts[0])
}

// sent lets s finish the message that it was last given, and returns it.
func (r *rig) sent(s *script, outcome service.MessageOutcome) service.Message {
	r.Helper()
	r.wait(mailPoll)
	if len(s.posts) == 0 {
		r.Fatal("nothing was posted")
	}
	m := s.posts[len(s.posts)-1]
	outcome.Message = service.MessageID(len(s.posts))
	r.on(s, outcome)
	return m
}

func (r *rig) deliveries(want string) {
	r.Helper()
	told(r, func(d Delivery) string {
		if d.Final {
			return string(d.State) + "!"
		}
		return string(d.State)
	}, want)
}

func TestReportsFindTheirWayBack(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	r.on(r.dmo, r.text(1, 55, 7), r.text(2, 55, 7))
	first, _ := Content(r.sent(r.tmo, service.MessageOutcome{}))
	second, _ := Content(r.sent(r.tmo, service.MessageOutcome{}))
	if first.Reference == second.Reference || second.Text != "hello" {
		t.Fatalf("forwarded %+v and %+v", first, second)
	}
	r.deliveries("held held sent sent")
	r.on(r.tmo, data(555, 900, second.Report(sdstl.Received)))
	r.deliveries("delivered!")
	back := r.sent(r.dmo, service.MessageOutcome{Confirmed: true})
	if report, _ := Content(back); back.To != radio(2) || back.From != radio(55) || report.Reference != 7 || !report.Status.Delivered() {
		t.Errorf("the report was %+v, %+v", back, report)
	}
}

func TestFieldFaultRepeatedStatusIsDeliveredOnce(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	for range 10 {
		r.on(r.dmo, status(1, 10, 0x8001), r.text(1, 90, 4))
		r.sent(r.dmo, service.MessageOutcome{Confirmed: true})
		r.wait(3 * time.Second)
	}
	told(r, func(m Message) string { return m.Message.Type.String() }, "status type4")
	if len(r.tmo.posts) != 1 || len(r.dmo.posts) != 10 {
		t.Errorf("%d forwarded and %d receipts", len(r.tmo.posts), len(r.dmo.posts))
	}
}

func TestAStatusThatReturnsIsNoRepeat(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	r.on(r.dmo, status(1, 10, 0x8001), status(1, 10, 0x8002), status(1, 10, 0x8001), status(1, 10, 0x8001))
	told(r, func(m Message) string { return m.Message.Data.Hex() }, "8001 8002 8001")
}

func TestFieldFaultAddresseeIsSwitchedOff(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	if _, err := r.Send(Client{}, Draft{To: Address{Side: DMO, To: radio(1)}, Text: "there?"}); err != nil {
		t.Fatal(err)
	}
	for r.now < 10*time.Minute-2*time.Second {
		r.sent(r.dmo, service.MessageOutcome{Failure: service.Unreachable})
		r.wait(time.Second)
	}
	r.deliveries("held sent")
	r.wait(3 * time.Second)
	r.deliveries("expired!")
	if n := len(r.dmo.posts); n < 5 || n > 12 {
		t.Errorf("%d attempts in ten minutes", n)
	}
}

func TestFieldFaultMessageDuringACall(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	call := r.hear(r.dmo, radio(1), 10)
	r.on(r.tmo, status(501, 100, 0x8002))
	r.wait(5 * time.Second)
	if len(r.dmo.posts) != 0 {
		t.Fatal("the message cut into the over")
	}
	r.on(r.dmo, service.Silence{Call: call})
	if m := r.sent(r.dmo, service.MessageOutcome{}); m.To != radio(10) || m.From != radio(501) || m.Data.Uint() != 0x8002 {
		t.Errorf("sent %+v", m)
	}
}

func TestHeldMessagesAreBoundedAndOutliveARestart(t *testing.T) {
	store := mapStore{}
	r := newRig(t, testConfig(), store)
	r.tmo.status.Unavailable = service.NoService
	r.on(r.dmo, r.text(1, 55, 7), status(1, 10, 2), status(1, 10, 3), status(1, 10, 4))
	r.refused("queue-full")
	if _, err := r.Send(Client{}, Draft{To: Address{Side: TMO, To: radio(5)}, Text: "x"}); !errors.Is(err, service.QueueFull) || !r.QueueFull() {
		t.Errorf("a fourth message: %v", err)
	}

	r = newRig(t, testConfig(), store)
	text, _ := Content(r.sent(r.tmo, service.MessageOutcome{}))
	for _, want := range []uint64{2, 3} {
		if m := r.sent(r.tmo, service.MessageOutcome{}); m.Data.Uint() != want {
			t.Errorf("status %d, want %d", m.Data.Uint(), want)
		}
	}
	r.on(r.tmo, data(555, 900, text.Report(sdstl.Received)))
	if report, _ := Content(r.sent(r.dmo, service.MessageOutcome{})); report.Reference != 7 || len(store) != 0 {
		t.Errorf("report %+v, with %d still stored", report, len(store))
	}
}

func TestSenderLearnsThatAHeldMessageExpired(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	r.tmo.status.Unavailable = service.NoService
	r.on(r.dmo, r.text(1, 55, 7))
	r.wait(10*time.Minute + time.Second)
	r.refused("expired")
	if report, _ := Content(r.sent(r.dmo, service.MessageOutcome{})); report.Reference != 7 || !report.Status.Failed() {
		t.Errorf("report %+v", report)
	}
}

func TestOnlyTheNewestRoutinePositionIsHeld(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	r.tmo.status.Unavailable = service.NoService
	for i, reason := range []lip.Reason{lip.IntervalPassed, lip.Emergency, lip.IntervalPassed, lip.IntervalPassed} {
		bits, err := lip.Report{HasFix: true, Latitude: float64(i + 1), Reason: reason}.Encode()
		if err != nil {
			t.Fatal(err)
		}
		r.on(r.dmo, data(1, 55, bits))
	}
	if held := r.HeldMessages(); len(held) != 2 || held[0].Message != 2 || held[1].Message != 4 {
		t.Errorf("held %+v", held)
	}
}

func TestPeersNeverLoopMessages(t *testing.T) {
	config := testConfig()
	config.Peers = []ident.SSI{80, 800}
	r := newRig(t, config, nil)
	r.on(r.dmo, status(1, 10, 0x8001))
	r.wait(time.Second)
	r.on(r.tmo, status(800, 100, 0x8001))
	r.wait(10 * time.Second)
	r.refused("peer peer")
	if len(r.dmo.posts)+len(r.tmo.posts) != 0 {
		t.Errorf("posted %v and %v", r.dmo.posts, r.tmo.posts)
	}
}

// EN 300 396-3 figure 22D: a direct mode radio may put its report in the
// acknowledgement of the message, and sends no other.
func TestAReportInTheAcknowledgementCounts(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	answer := func(kind service.MessageType, prefix uint64, width int) {
		r.wait(mailPoll)
		text, _ := Content(r.dmo.posts[len(r.dmo.posts)-1])
		reply := bitfield.Bits{}.AppendUint(prefix, width).AppendUint(uint64(text.Reference), 8)
		r.sent(r.dmo, service.MessageOutcome{Confirmed: true, ReplyType: kind, Reply: reply})
	}

	if _, err := r.Send(Client{}, Draft{To: Address{Side: DMO, To: radio(1)}, Text: "there?"}); err != nil {
		t.Fatal(err)
	}
	answer(service.Type4, 0x82_10_52, 24) // text, SDS-REPORT, memory full
	r.deliveries("held failed!")

	config := testConfig()
	config.Inbound = InboundRoute{DMO: 1}
	r = newRig(t, config, nil)
	r.on(r.tmo, r.text(555, 900, 7))
	answer(service.StatusMessage, 0b011111_10, 8) // SDS-SHORT REPORT, received
	r.deliveries("held delivered!")
	if back := r.sent(r.tmo, service.MessageOutcome{}); back.To != radio(555) || back.Data.Uint() != 0x7e07 {
		t.Errorf("the report was %+v", back)
	}
}

// A radio or a network that has missed an acknowledgement sends again once it
// has a cell, or once an over has ended.
func TestATextThatComesAgainMuchLaterIsTakenOnce(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	reference := func(m Message) string {
		content, _ := Content(m.Message)
		return fmt.Sprint(m.Message.From, "/", content.Reference)
	}
	for range 3 {
		r.on(r.tmo, r.text(555, 900, 7))
		if receipt, _ := Content(r.sent(r.tmo, service.MessageOutcome{})); !receipt.Status.Delivered() {
			t.Errorf("the receipt was %+v", receipt)
		}
		r.wait(80 * time.Second)
	}
	told(r, reference, "555/7")
	r.on(r.tmo, r.text(555, 900, 7), r.text(555, 900, 8), r.text(556, 900, 8))
	told(r, reference, "555/7 555/8 556/8")
}

func TestARepeatDoesNotCrossAndGetsTheReportAgain(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	r.on(r.dmo, r.text(1, 55, 7))
	text, _ := Content(r.sent(r.tmo, service.MessageOutcome{}))
	r.wait(30 * time.Second)
	r.on(r.dmo, r.text(1, 55, 7))
	r.on(r.tmo, data(555, 900, text.Report(sdstl.Received)))
	first := r.sent(r.dmo, service.MessageOutcome{Confirmed: true})
	r.wait(30 * time.Second)
	r.on(r.dmo, r.text(1, 55, 7))
	again := r.sent(r.dmo, service.MessageOutcome{Confirmed: true})
	if len(r.tmo.posts) != 1 || len(r.dmo.posts) != 2 || !reflect.DeepEqual(first, again) {
		t.Errorf("%d crossed, and the reports were %+v", len(r.tmo.posts), r.dmo.posts)
	}
}

func TestRepeatsAreRememberedInBoundedMemory(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	for from := range ident.SSI(2 * maxRecent) {
		r.on(r.tmo, r.text(1000+from, 900, 7))
	}
	if len(r.mail.recent) != maxRecent {
		t.Errorf("%d messages are remembered", len(r.mail.recent))
	}
}

func TestABacklogLeavesRoomForCallsAndCanBeCancelled(t *testing.T) {
	r := newRig(t, testConfig(), nil)
	r.on(r.tmo, status(1, 100, 0x8001), status(1, 100, 0x8002))
	r.sent(r.dmo, service.MessageOutcome{})
	if r.wait(mailPause - mailPoll); len(r.dmo.posts) != 1 {
		t.Fatal("the second message followed at once")
	}
	if r.wait(2 * mailPoll); len(r.dmo.posts) != 2 {
		t.Fatal("the second message did not follow")
	}
	if err := r.Cancel(r.HeldMessages()[0].Message); err != nil {
		t.Fatal(err)
	}
	r.asked(r.dmo, "withdraw 2")
}
