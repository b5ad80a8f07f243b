package phy_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

// transmit returns the sum of what each sender puts on the air, from time 0.
func transmit(t *testing.T, senders ...[]air.Tx) []complex64 {
	t.Helper()
	var samples []complex64
	for _, bursts := range senders {
		out, length := new(tape), int(bursts[len(bursts)-1].Start+2*tdma.Slot)
		push(t, phy.New(&script{link: air.Uplink, bursts: bursts}, out, phy.Config{}), make([]complex64, length), 0)
		samples = append(samples, make([]complex64, max(length-len(samples), 0))...)
		for _, tx := range out.written {
			gain := complex(float32(math.Pow(10, tx.PowerDBm/20)), 0)
			for i, v := range tx.Samples {
				samples[int(tx.At)+i] += v * gain
			}
		}
	}
	return samples
}

// hear counts the bursts that arrive whole and where they should, and any others.
func hear(t *testing.T, samples []complex64, sent []air.Tx, check func(*air.Rx, air.Tx)) (good, extra int) {
	t.Helper()
	listen(t, sent[0].Burst.Link(), samples, func(rx *air.Rx) {
		for _, tx := range sent {
			if math.Abs(float64(rx.Start-tx.Start)) > 1 {
				continue
			}
			if carries(rx, tx) {
				good++
				if check != nil {
					check(rx, tx)
				}
			}
			return
		}
		extra++
	})
	return good, extra
}

func TestEveryBurstCrossesTheAir(t *testing.T) {
	t.Parallel()
	for kind := air.DSB; kind <= air.CUB; kind++ {
		r := rand.New(rand.NewPCG(uint64(kind), 0))
		var sent []air.Tx
		for i := range 41 { // each from a sender of its own
			tx := randomBurst(r, kind, tdma.Time(2000+4500*i+r.IntN(900)))
			tx.OffsetHz, tx.PowerDBm = float64(i-20)*250, -float64(r.IntN(10))
			sent = append(sent, tx)
		}
		samples := transmit(t, sent)
		ether.AddNoise(samples, 30, r)
		good, extra := hear(t, samples, sent, func(rx *air.Rx, tx air.Tx) {
			late := float64(rx.Start-tx.Start) + rx.Fraction
			if math.Abs(late) > 0.5 || math.Abs(rx.OffsetHz-tx.OffsetHz) > 10 ||
				math.Abs(rx.LevelDBm-tx.PowerDBm) > 0.5 || math.Abs(rx.SNRdB-30-tx.PowerDBm) > 3 {
				t.Errorf("burst %d, %v Hz, %v dBm: %+v", kind, tx.OffsetHz, tx.PowerDBm, *rx)
			}
		})
		if good != len(sent) || extra > 1 {
			t.Errorf("burst %d (%v): %d of %d arrived, and %d that were not sent", kind, kind, good, len(sent), extra)
		}
	}
}

func TestConsecutiveSlots(t *testing.T) {
	t.Parallel()
	for _, kinds := range [][]air.Burst{
		{air.DSB, air.DNB1, air.DNB2}, {air.SB, air.NDB1, air.NDB2},
		{air.DiscontinuousSB, air.DiscontinuousNDB1, air.DiscontinuousNDB2}, {air.NUB1, air.NUB2}, {air.CUB},
	} {
		r, period := rand.New(rand.NewPCG(1, 0)), tdma.Slot
		if kinds[0] == air.CUB {
			period = tdma.Subslot
		}
		var sent []air.Tx
		for i := range 120 {
			tx := randomBurst(r, kinds[r.IntN(len(kinds))], 777+tdma.Time(i)*period)
			tx.OffsetHz, tx.Continues = -700, i < 119 && (i%50 < 40 || tx.Burst.Link() == air.Downlink)
			sent = append(sent, tx)
		}
		samples := transmit(t, sent)
		ether.AddNoise(samples, 25, r)
		if good, extra := hear(t, samples, sent, nil); good != len(sent) || extra > 1 {
			t.Errorf("%v: %d of %d arrived, and %d that were not sent", kinds, good, len(sent), extra)
		}
	}
}

// Data next to a training sequence can look like one a few symbols early. A stack
// would take that ghost for the slot's burst, and lose the true one.
func TestCleanTrafficHasNoGhostsNearItsSlots(t *testing.T) {
	t.Parallel()
	const bursts, gap = 6000, 2 * tdma.Slot
	r := rand.New(rand.NewPCG(7, 7))
	var sent []air.Tx
	for i := range tdma.Time(bursts) {
		sent = append(sent, randomBurst(r, air.DNB1, (i+1)*gap))
	}
	samples := transmit(t, sent)
	ether.AddNoise(samples, 40, r)
	near := 0
	listen(t, air.Direct, samples, func(rx *air.Rx) {
		if early := (gap - rx.Start%gap) % gap; early < tdma.Subslot/4 {
			near++
		}
	})
	if near != bursts {
		t.Errorf("%d bursts were reported at or just before the %d sent", near, bursts)
	}
}
