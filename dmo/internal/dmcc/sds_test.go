package dmcc

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/dmotest"
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

func message(to ident.SSI, kind service.MessageType, bits int) service.Message {
	group := to >= dmotest.Group
	return service.Message{To: service.Party{SSI: to}, Group: group, Acknowledged: !group, Type: kind, Data: dmotest.Bits(uint64(bits)+uint64(kind), bits)}
}

func mustReceive(t *testing.T, r radio, from ident.SSI, sent service.Message) {
	t.Helper()
	got := await[service.Received](r).Message
	if sent.From.SSI = from; len(sent.Data) == 0 {
		sent.Data = nil
	}
	if !reflect.DeepEqual(got, sent) {
		t.Errorf("received %+v, sent %+v", got, sent)
	}
}

func TestEveryKindOfMessage(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		for _, c := range []struct {
			kind service.MessageType
			bits int
		}{{service.StatusMessage, 16}, {service.Type1, 16}, {service.Type2, 32}, {service.Type3, 64}, {service.Type4, 0}, {service.Type4, 233}, {service.Type4, 2047}} {
			for _, to := range []ident.SSI{102, dmotest.Group} {
				for _, relayed := range []ident.SSI{0, 7001} {
					sent := message(to, c.kind, c.bits)
					sent.From.SSI = relayed
					alice.Tell(sent)
					mustReceive(t, bob, max(101, relayed), sent)
					outcome := await[service.MessageOutcome](alice)
					want(t, "failure", outcome.Failure, service.Reason{})
					want(t, "confirmed", outcome.Confirmed, to == 102)
				}
			}
		}
		want(t, "messages", len(all[service.Received](bob)), 28)
	})
}

func TestDataInTheAcknowledgement(t *testing.T) {
	for _, asked := range []int{0, 600} {
		for _, bits := range []int{4, 229, MaxReplyBits} {
			t.Run(fmt.Sprint(asked, "-", bits), func(t *testing.T) {
				onBothRadios(t, func(t *testing.T, w *world) {
					alice, bob := w.pair(func(c *Config) { c.FCS = asked > 0 })
					reply := dmotest.Bits(9, bits)
					bob.On = func(service.Event) {
						wantReason(t, bob.ms.Reply(service.Type4, dmotest.Bits(1, MaxReplyBits+1)), service.Invalid)
						if err := bob.ms.Reply(service.Type4, reply); err != nil {
							t.Error(err)
						}
					}
					alice.Tell(message(102, service.Type4, asked))
					if outcome := await[service.MessageOutcome](alice); !outcome.Confirmed || !slices.Equal(outcome.Reply, reply) {
						t.Errorf("outcome %+v", outcome)
					}
					wantReason(t, bob.ms.Reply(service.Type4, reply), service.TimeLimit)
				})
			})
		}
	}
}

func TestALostFragmentIsSentAgainAtOnce(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		sent := message(102, service.Type4, 1500)
		alice.Tell(sent)
		w.AwaitSent("alice", "DMAC-FRAG")
		bob.Node.Dropout(tdma.Frame)
		nack := w.AwaitSent("bob", "DM-SDS ACK")
		want(t, "the first answer", nack.PDUs[0].Message.(*pdu.SDSAck).Ack, pdu.AckIncomplete)
		if gap := w.AwaitSent("alice", "DM-SDS DATA").At - nack.At; gap > 2*tdma.Frame+tdma.Symbol {
			t.Errorf("the retransmission took %v", gap.Duration())
		}
		mustReceive(t, bob, 101, sent)
		want(t, "confirmed", await[service.MessageOutcome](alice).Confirmed, true)
	})
}

func TestAWrongFCSIsReportedAndNotDelivered(t *testing.T) {
	w := newWorld(t, 1, ether.Hardware{})
	alice, _ := w.pair()
	sender := w.AddPuppet("sender")
	sync := setupTo(101, pdu.Setup{})
	sync.SystemCode, sync.Numbering = pdu.SystemCode, pdu.NumberingOf(0)
	sync.Header = mac.Carry(sync.Header, &pdu.SDS{Acknowledged: true, FCS: true, Data: pdu.UserData{Kind: service.Type2, Bits: dmotest.Bits(1, 32)}})
	sync.Body[30] ^= 1
	fragments, _ := sync.Fragment()
	link := sender.Link()
	sender.Repeat(link, twoFrames, sync)
	sender.Fragment(link, 2, air.DirectColour(uint32(dmotest.Network), 66), fragments[0])
	want(t, "the answer", w.AwaitSent("alice", "DM-SDS ACK").PDUs[0].Message.(*pdu.SDSAck).Ack, pdu.AckFCSFailed)
	want(t, "messages", len(all[service.Received](alice)), 0)
}

func TestFieldFaultRepeatedStatusIsAcknowledgedEachTimeAndDeliveredOnce(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		for range 10 {
			alice.Tell(message(102, service.StatusMessage, 16))
			want(t, "confirmed", await[service.MessageOutcome](alice).Confirmed, true)
		}
		want(t, "deliveries", len(all[service.Received](bob)), 1)
		w.For(6 * time.Second)
		alice.Tell(message(102, service.StatusMessage, 16))
		await[service.MessageOutcome](alice)
		want(t, "deliveries after a pause", len(all[service.Received](bob)), 2)
	})
}

func TestRepeatsOfUnacknowledgedDataAreDeliveredOnce(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair(func(c *Config) { c.Timers.DN314 = 3 })
		for _, bits := range []int{500, 501, 500} {
			alice.Tell(message(dmotest.Group, service.Type4, bits))
			await[service.MessageOutcome](alice)
		}
		want(t, "transmissions", len(w.Sent("alice", "DMAC-END")), 9)
		want(t, "deliveries", len(all[service.Received](bob)), 3)
	})
}

func TestFieldFaultAddresseeIsSwitchedOff(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, _ := w.pair()
		alice.Tell(message(999, service.Type2, 32))
		outcome := await[service.MessageOutcome](alice)
		wantReason(t, outcome.Failure, service.Unreachable)
		want(t, "confirmed", outcome.Confirmed, false)
		want(t, "attempts", len(w.Sent("alice", "DMAC-END")), 3)
	})
}

func TestAWithdrawnMessageIsNotSent(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		alice.Say(group, speech(1, 60))
		await[service.Traffic](bob)
		id, err := bob.ms.Post(message(101, service.Type2, 32))
		want(t, "the error", err, nil)
		w.For(time.Second)
		bob.ms.Withdraw(id)
		wantReason(t, await[service.MessageOutcome](bob).Failure, service.Cancelled)
		w.For(20 * time.Second)
		want(t, "messages", len(all[service.Received](alice)), 0)
	})
}

func TestFieldFaultMessagesDuringACall(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		carol := w.radio("carol", 103)
		alice, bob := w.pair()
		alice.Say(group, speech(1, 60))
		await[service.Traffic](carol)
		stolen, long, slaves, private := message(dmotest.Group, service.Type3, 64), message(dmotest.Group, service.Type4, 700), message(dmotest.Group, service.Type1, 16), message(103, service.Type2, 32)
		for _, m := range []service.Message{private, long, stolen} {
			alice.Tell(m)
		}
		bob.Tell(slaves)
		mustReceive(t, carol, 101, stolen)
		await[service.Silence](carol)
		mustReceive(t, carol, 101, long)
		mustReceive(t, carol, 102, slaves)
		await[service.Ended](carol)
		mustReceive(t, carol, 101, private)
		carol.MustHaveHeard(speech(1, 60))
		want(t, "calls", len(all[service.Ended](carol)), 1)
	})
}

func TestAcknowledgedMessageWithinAnIndividualCall(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair(func(c *Config) { c.Pseudo = true })
		alice.Say(toRadio(102), speech(1, 10))
		await[service.Silence](bob)
		sent := message(101, service.Type4, 300)
		bob.Tell(sent)
		mustReceive(t, alice, 102, sent)
		want(t, "confirmed", await[service.MessageOutcome](bob).Confirmed, true)
		alice.Say(toRadio(102), speech(2, 10))
		await[service.Silence](bob)
		want(t, "calls", len(all[service.Offered](bob)), 1)
	})
}

func TestMessageByPreemption(t *testing.T) {
	for _, to := range []ident.SSI{dmotest.Group, 101} {
		t.Run(fmt.Sprint(to), func(t *testing.T) {
			onBothRadios(t, func(t *testing.T, w *world) {
				alice, bob := w.pair()
				alice.Hold(group, speech(1, 300))
				await[service.Traffic](bob)
				sent := message(to, service.StatusMessage, 16)
				sent.Priority = service.Emergency
				bob.Tell(sent)
				want(t, "purpose", w.AwaitSent("bob", "DM-PREEMPT").PDUs[0].Message.(*pdu.Preempt).PreAccept, pdu.PreAccept{NewCall: to == 101, Purpose: pdu.PreemptForShortData})
				mustReceive(t, alice, 102, sent)
				want(t, "the call has ended", alice.Idle(), to == 101)
			})
		})
	}
}

func TestEmergencyCallPreemptsShortData(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair()
		alice.Tell(message(102, service.Type4, 2047))
		w.AwaitSent("alice", "DM-SDS DATA")
		w.Run(tdma.Frame)
		bob.Say(toGroup(dmotest.Group, service.Emergency), speech(1, 10))
		wantReason(t, await[service.MessageOutcome](alice).Failure, service.Preempted)
		await[service.Silence](alice)
		alice.MustHaveHeard(speech(1, 10))
		want(t, "null PDUs that cut it off", len(w.Sent("alice", "null")), 1)
		want(t, "messages", len(all[service.Received](bob)), 0)
	})
}

func TestMessagesAreBoundedInNumberAndTime(t *testing.T) {
	w := newWorld(t, 1, ether.Hardware{})
	alice, bob := w.pair(func(c *Config) { c.MessageWait = time.Second })
	alice.Hold(group, nil)
	await[service.Talker](bob)
	_, err := bob.Post(message(101, service.Type2, 31))
	wantReason(t, err, service.Invalid)
	for range maxPosts {
		bob.Tell(message(101, service.Type2, 32))
	}
	_, err = bob.Post(message(101, service.Type2, 32))
	wantReason(t, err, service.QueueFull)
	wantReason(t, await[service.MessageOutcome](bob).Failure, service.ChannelBusy)
	want(t, "outcomes", len(all[service.MessageOutcome](bob)), maxPosts)
}
