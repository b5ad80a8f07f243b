package dmcc

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/dmotest"
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// These tests hold one end of a link to EN 300 396-3 on points where our own other
// end would forgive it, or never take the option.

// A slave leaves the call when the SDS time remaining runs out (clause 8.4.3.2 k),
// so a retransmission or DM-RESERVED must start within it (clauses 8.4.6.1, 8.4.7.14).
func TestUnansweredShortDataInACallIsFollowedUpInTheTimeAnnounced(t *testing.T) {
	// Clause 9.6.16, by code.
	frames := [16]tdma.Time{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 15, 21, 27, 45, 63, 84}
	for _, dt316 := range []int{100, 400, 2000} {
		w := newWorld(t, 1, ether.Hardware{Deaf: true})
		alice, bob := w.pair(func(c *Config) { c.Timers.DT316 = dt316 })
		alice.Say(toRadio(102), speech(1, 10))
		await[service.Silence](bob)
		bob.Node.SetPower(false)
		alice.Tell(message(102, service.StatusMessage, 16))
		w.AwaitSent("alice", "DM-RESERVED")
		wantReason(t, await[service.MessageOutcome](alice).Failure, service.Unreachable)
		w.For(time.Second)
		var ends tdma.Time
		attempts := 0
		for _, b := range w.Sent("alice", "") {
			if ends != 0 && b.At >= ends-tdma.Subslot {
				t.Fatalf("DT316 of %d ms: %s comes after the time announced", dt316, b.PDUs[0].Name)
			}
			if ends = 0; len(b.PDUs) == 0 {
				continue
			}
			if sds, ok := b.PDUs[0].Message.(*pdu.SDS); ok && sds.InCall {
				ends, attempts = b.At+tdma.Time(5-b.Slot)*tdma.Slot+frames[sds.Remaining]*tdma.Frame, attempts+1
			}
		}
		if attempts == 0 || ends != 0 {
			t.Errorf("DT316 of %d ms: %d bursts within the call, followed up: %v", dt316, attempts, ends == 0)
		}
	}
}

// DN212 counts from the request, however late the radio brings it: else the
// acceptance misses the requester's DT212 of seven frames (clause 8.5.7.2.3).
func TestPreemptionOfUnansweredShortDataIsAcceptedWithinDT212(t *testing.T) {
	for fragments := 2; fragments <= 6; fragments++ {
		t.Run(fmt.Sprint(fragments), func(t *testing.T) {
			onBothRadios(t, func(t *testing.T, w *world) {
				alice, bob := w.pair()
				alice.Tell(message(999, service.Type4, 264*fragments-100))
				w.AwaitSent("alice", "DM-SDS DATA")
				w.Run(tdma.Frame)
				bob.Say(toGroup(dmotest.Group, service.Emergency), speech(1, 2))
				asked := w.AwaitSent("bob", "DM-PREEMPT")
				if wait := w.AwaitSent("alice", "DM-PRE ACCEPT").At - asked.At; wait >= 7*tdma.Frame {
					t.Errorf("accepted after %d slots", wait/tdma.Slot)
				}
			})
		})
	}
}

// Figure 22D: a radio may put its SDS-TL report in DM-SDS ACK, as a status or as type 4.
func TestTheKindOfDataInAnAcknowledgementIsTold(t *testing.T) {
	for _, kind := range []service.MessageType{service.StatusMessage, service.Type1, service.Type4} {
		w := newWorld(t, 1, ether.Hardware{})
		alice, bob := w.pair()
		reply := bitfield.Bits{}.AppendUint(0x7e07, 16)
		bob.On = func(service.Event) { want(t, "reply", bob.ms.Reply(kind, reply), nil) }
		alice.Tell(message(102, service.Type4, 64))
		if got := await[service.MessageOutcome](alice); got.ReplyType != kind || !slices.Equal(got.Reply, reply) {
			t.Errorf("a reply of %v came as %+v", kind, got)
		}
	}
}

// A pseudo SSI dies with its call (clause 8.5.2.1.1), so a demand that comes as the
// reservation ends must not set a new call up to it.
func TestFieldFaultPTTAsTheReservationOfAPseudoAddressEnds(t *testing.T) {
	for _, named := range []bool{true, false} {
		w := newWorld(t, 1, ether.Hardware{Deaf: true})
		alice := w.radio("alice", 101, func(c *Config) { c.Pseudo, c.TPNI = true, named })
		bob := w.radio("bob", 102)
		alice.Say(toRadio(102), speech(1, 10))
		caller := await[service.Offered](bob).From
		for remaining := uint8(1); remaining != 0; {
			remaining = w.AwaitSent("alice", "DM-RESERVED").PDUs[0].Message.(*pdu.Reserved).Remaining
		}
		bob.Say(service.CallSpec{Kind: service.IndividualCall, To: caller}, speech(2, 10))
		w.For(6 * time.Second)
		if named {
			alice.MustHaveHeard(speech(2, 10))
		} else {
			want(t, "set-ups to nobody", len(w.Sent("bob", "DM-SETUP")), 0)
		}
		want(t, "idle", bob.Idle(), true)
	}
}

// In class DM-2-B the destination is encrypted under a parameter that changes
// with every slot (clauses 9.3.2 and 9.3.30).
func TestACallWithAnEncryptedDestinationIsReportedOnce(t *testing.T) {
	w := newWorld(t, 1, ether.Hardware{})
	alice, _ := w.pair()
	secret := w.AddPuppet("secret")
	link := secret.Link()
	for i, at := range []tdma.Position{mac.Frame(5).Slot(3), mac.Frame(11).Slot(3), mac.Frame(17).Slot(1), mac.Frame(17).Slot(3)} {
		sync := setupTo(ident.SSI(7001+i), pdu.Setup{As: pdu.TypeOccupied})
		sync.Encryption, sync.Cipher.TVP = pdu.Class2B, uint32(at)
		secret.Sync(link, at, sync)
	}
	w.For(1200 * time.Millisecond)
	want(t, "reports", len(all[service.Overheard](alice)), 1)
}
