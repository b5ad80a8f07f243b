package ms_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

func TestEveryMessageType(t *testing.T) {
	for _, check := range []bool{false, true} {
		t.Run(fmt.Sprint("FCS ", check), func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.FCS = check })
			a, z := b.pair(func(c *ms.Config) { c.CheckSequence = check })
			for kind, bits := range []int{16, 16, 32, 64, service.MaxMessageBits} {
				m := service.Message{To: to(z.issi), Type: service.MessageType(kind), Data: numbered(kind, bits)}
				got := a.exchange(m, z, 3*second)
				equal(t, "the sender", got.From, to(a.issi))
				equal(t, "the addressee", got.To, to(z.issi))
				m.To, m.Group = to(group), true
				equal(t, "the group", a.exchange(m, z, 3*second).To, to(group))
			}
			b.run(2 * second)
			never[service.Received](a)
			never[service.Received](z)
		})
	}
}

// The lengths lie on both sides of each point at which another fragment is needed.
func TestFragmentBoundaries(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	const overhead = 57 // BL-DATA and U-SDS-DATA
	for _, limit := range []int{62, 56 + 85, 56 + 258, 56 + 264, 56 + 264 + 258, 56 + 6*264 + 258} {
		for bits := limit - overhead - 1; bits <= limit-overhead+2; bits++ {
			a.exchange(text(z.issi, bits), z, 3*second)
		}
	}
	equal(t, "the retransmissions", a.Snapshot().Counters.Retransmissions, 0)
}

func TestMessagesCrossInBothDirections(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	const count = 12
	for i := range count {
		for _, way := range [][2]*user{{a, z}, {z, a}} {
			_, err := way[0].Post(text(way[1].issi, 20+60*i))
			b.must(err)
		}
	}
	for i := range count {
		equal(t, "the length at one end", len(await[service.Received](a, 5*second).Message.Data), 20+60*i)
		equal(t, "the length at the other", len(await[service.Received](z, 5*second).Message.Data), 20+60*i)
	}
}

func TestMessageQueueIsBoundedAndUrgentGoesFirst(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	for range 31 {
		_, err := a.Post(text(z.issi, 100))
		b.must(err)
	}
	urgent := text(z.issi, 50)
	urgent.Priority = service.Emergency
	_, err := a.Post(urgent)
	b.must(err)
	if _, err := a.Post(urgent); !errors.Is(err, service.QueueFull) {
		t.Errorf("one more: %v", err)
	}
	equal(t, "the first to arrive", len(await[service.Received](z, 2*second).Message.Data), 50)
}

func TestFieldFaultMessageDuringACall(t *testing.T) {
	for _, like := range []string{"", cell.LikeBlueStation, cell.LikeFlowStation} {
		t.Run("like "+like, func(t *testing.T) {
			b := newBench(t, func(c *cell.Config) { c.Like = like })
			a, z := b.pair()
			call := a.callGroup(group)
			b.run(second / 2)
			said := a.speak(call, 500)
			a.Cease(call)
			for _, way := range [][2]*user{{a, z}, {z, a}} {
				_, err := way[0].Post(text(way[1].issi, 400))
				b.must(err)
			}
			b.run(21 * second)
			for _, u := range b.users {
				equal(t, "the length", len(await[service.Received](u, 0).Message.Data), 400)
				never[service.Received](u)
			}
			if like == "" {
				z.hasHeard(said)
			}
		})
	}
}

func TestFieldFaultRepeatedStatusIsDeliveredOnce(t *testing.T) {
	b := newBench(t)
	a, _ := b.pair()
	b.world.SetOneWay(a.node, b.sites[0].nodes[0], ether.Path{Blocked: true})
	order := cell.Order{Do: cell.SendStatus, SSI: a.issi, From: 7, Status: 0x8001}
	b.order(order)
	before := a.Snapshot().Counters
	b.until(5*second, "repeats", func() bool { return a.Snapshot().Counters.Duplicates >= 2 })
	b.path(a, b.sites[0], ether.Path{LossDB: 110})
	b.run(3 * second)
	equal(t, "the status", await[service.Received](a, 0).Message.Data.Uint(), 0x8001)
	never[service.Received](a)
	if sent := a.Snapshot().Counters.Bursts - before.Bursts; sent < 3 {
		t.Errorf("%d acknowledgements", sent)
	}
	b.order(order)
	await[service.Received](a, second) // the same status, sent anew
}

func TestAWithdrawnMessageIsNotSent(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	id, err := a.Post(text(z.issi, 4))
	b.must(err)
	a.Withdraw(id)
	equal(t, "the failure", await[service.MessageOutcome](a, second).Failure.Code, service.Cancelled.Code)
	a.exchange(text(z.issi, 8), z, 2*second) // which is the first to arrive
}

func TestMessageFailsWithoutAnUplink(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	b.world.SetOneWay(a.node, b.sites[0].nodes[0], ether.Path{Blocked: true})
	before := a.Snapshot().Counters.RandomAccesses
	_, err := a.Post(text(z.issi, 4))
	b.must(err)
	equal(t, "the failure", await[service.MessageOutcome](a, 5*second).Failure.Code, service.NoResponse.Code)
	equal(t, "the random accesses", a.Snapshot().Counters.RandomAccesses-before, 2*uint64(b.sites[0].Config().Nu))
}

func TestFieldFaultUnknownPDUsAreAnswered(t *testing.T) {
	b := newBench(t)
	a, z := b.pair()
	facility, err := pdu.Encode(&pdu.DFacility{})
	b.must(err)
	for _, bits := range []string{
		facility.String(),
		"010" + "11100" + "1010", // a reserved CMCE type
		"010" + "00111" + "1010", // a D-SETUP cut short
		"001" + "1110" + "1010",  // a reserved MM type
		"100" + "0000" + "1010",  // packet data, which has no such answer
	} {
		b.order(cell.Order{Do: cell.SendPDU, SSI: a.issi, Data: bits})
		b.run(10 * tdma.Frame)
	}
	b.run(second)
	equal(t, "the CMCE answers", b.network.Received("CMCE FUNCTION NOT SUPPORTED"), 3)
	equal(t, "the MM answers", b.network.Received("MM PDU/FUNCTION NOT SUPPORTED"), 1)
	equal(t, "the unsupported", a.Snapshot().Counters.Unsupported, 5)
	equal(t, "the malformed", a.Snapshot().Counters.Malformed, 1)
	a.exchange(text(z.issi, 100), z, 2*second)
}
