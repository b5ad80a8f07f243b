package dmcc

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/dmotest"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

func TestHearsTheRecordingsFromFirstFrameToLast(t *testing.T) {
	for _, name := range dmotest.Captures {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			capture := dmotest.ReadCapture(t, name)
			config := testConfig(1)
			config.Identity.MNI, config.Addresses.Groups[0] = capture.MNI(), capture.Network.Destination
			m, _ := New(config)
			u := radio{dmotest.New(t, ether.Options{}).Add("listener", m, ether.Hardware{}), m}
			var now tdma.Time
			runTo := func(until tdma.Time) {
				for ; now+tdma.Subslot < until; now += tdma.Subslot {
					u.Advance(air.Step{Now: now, From: now, Until: now + tdma.Subslot})
				}
			}
			phy.FindBursts(capture.Recording, air.Direct, func(rx *air.Rx) {
				runTo(rx.Start + tdma.Slot)
				u.Receive(rx)
			})
			runTo(now + 10*tdma.Second)

			var heard []string
			for _, f := range u.Heard() {
				heard = append(heard, f.Bits.Hex())
			}
			if !slices.Equal(heard, capture.Speech()) {
				t.Errorf("%d frames are not the %d recorded", len(heard), len(capture.Speech()))
			}
			talkers, caller := all[service.Talker](u), capture.Caller()
			if len(talkers) != 2 || !talkers[0].Party.Pseudo || talkers[1].Party != (service.Party{SSI: caller.SSI, MNI: caller.MNI}) {
				t.Errorf("talkers %+v", talkers)
			}
			want(t, "calls", len(all[service.Offered](u)), 1)
			want(t, "the end of the over", await[service.Silence](u).Why, service.Finished)
			want(t, "idle", u.Idle(), true)
		})
	}
}

// constant makes every random choice the same.
type constant uint64

func (c constant) Uint64() uint64 { return uint64(c) }

// The recorded radios chose their pseudo address, frame numbering, power class,
// numbers of frames and reservation time; with the same choices, every
// synchronization burst and DM-TX CEASED of theirs must be ours, bit for bit and in
// the same slot. When to send DM-INFO is free, so only its bits are compared.
func TestMasterSendsWhatRealRadiosSend(t *testing.T) {
	for i, choices := range []struct {
		setupFrames, setupEnds int
		powerDBm               float64
		reservation            time.Duration
	}{{3, 7, 30, 5100 * time.Millisecond}, {3, 15, 30, 5100 * time.Millisecond}, {4, 7, 35, MaxReservation}} {
		t.Run(dmotest.Captures[i], func(t *testing.T) {
			t.Parallel()
			capture := dmotest.ReadCapture(t, dmotest.Captures[i])
			w := newWorld(t, 1, ether.Hardware{Deaf: true})
			r := w.radio("radio", 1, func(c *Config) {
				c.Identity, c.PowerDBm, c.Reservation, c.TimingChanges = capture.Caller(), choices.powerDBm, choices.reservation, false
				c.Timers.SetupFrames = choices.setupFrames
			})
			r.ms.setupEnds, r.ms.random = choices.setupEnds, rand.New(constant(capture.Network.Source-1))
			w.For(1200 * time.Millisecond)
			theirs, slots := signallingOf(capture, tdma.At(1, choices.setupEnds-choices.setupFrames+1, 1))
			// Our three copies of DM-INFO take a half slot each.
			r.Say(service.CallSpec{To: service.Party{SSI: capture.Network.Destination, MNI: capture.MNI()}}, speech(1, 2*slots-3))
			w.For(13 * time.Second)

			ours := map[string]bool{}
			for _, b := range w.Bursts {
				slot := int((b.At - w.Bursts[0].At + tdma.Subslot) / tdma.Slot)
				for _, block := range b.Blocks {
					ours[blockKey(slot, block.Channel.String(), block.Bits.Hex())] = true
				}
			}
			for _, key := range theirs {
				if !ours[key] {
					t.Errorf("we did not send %s", key)
				}
			}
			if len(theirs) < 70 {
				t.Errorf("only %d blocks were compared", len(theirs))
			}
		})
	}
}

// blockKey names a block, and its slot unless that is the sender's choice.
func blockKey(slot int, channel, hex string) string {
	if info := hex[:2] == "20"; channel == "STCH" && info {
		return "DM-INFO " + hex
	}
	return fmt.Sprintf("slot %d %s %s", slot, channel, hex)
}

// signallingOf lists a recording's blocks but for null PDUs, counting slots from
// start, and says how many traffic slots came before DM-TX CEASED.
func signallingOf(c dmotest.Capture, start tdma.Position) (blocks []string, slots int) {
	at, ceased := start, false
	for _, b := range c.Bursts {
		for pdu.NumberingOf(at) != (pdu.Numbering{Frame: b.Frame, Slot: b.Slot}) {
			at++
		}
		for _, block := range b.Blocks {
			if null := block.Channel == "STCH" && block.Bits[2:] == "000000000000000000000000000000"; !null {
				blocks = append(blocks, blockKey(int(at-start), block.Channel, block.Bits))
				ceased = ceased || block.Channel == "STCH" && block.Bits[0] == '3'
			}
		}
		if b.Burst != "DSB" && !ceased {
			slots++
		}
	}
	return blocks, slots
}
