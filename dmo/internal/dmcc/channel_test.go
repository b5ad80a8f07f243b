package dmcc

import (
	"math/rand/v2"
	"reflect"
	"strconv"
	"testing"
	"time"

	"github.com/tetragate/tetragate/dmo/internal/dmotest"
	"github.com/tetragate/tetragate/dmo/internal/mac"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

func TestDefaultsAreThoseOfAnnexA(t *testing.T) {
	d := DefaultConfig().Timers
	got := [...]int{d.DT303, d.DT307, d.DT311, d.DT314, d.DT316, d.DT205, d.DT207, d.DT210, d.DT211, d.DT212, d.DT214, d.DT221,
		d.DN204, d.DN205, d.DN206, d.DN207, d.DN210, d.DN212, d.DN213, d.DN215}
	want(t, "defaults", got, [...]int{250, 350, 300, 500, 400, 18, 90, 4, 3, 7, 36, 90, 1, 8, 8, 12, 3, 2, 8, 16})
	for field := range reflect.TypeFor[Timers]().Fields() {
		for _, tag := range []string{"default", "min", "max"} {
			if _, err := strconv.Atoi(field.Tag.Get(tag)); err != nil {
				t.Errorf("%s %s: %v", field.Name, tag, err)
			}
		}
	}
}

func TestSurveysAnUnknownChannelBeforeCalling(t *testing.T) {
	w := newWorld(t, 1, ether.Hardware{})
	w.radio("alice", 101).Say(group, speech(1, 2))
	want(t, "frames before the first burst", w.AwaitSent("alice", "DM-SETUP").At/tdma.Frame, 19)
}

// Clause 8.4.2.2.3: DN204 to DN205 frames, uniformly.
func TestBackOffAfterTheChannelFallsFree(t *testing.T) {
	t.Parallel()
	seen := map[tdma.Time]bool{}
	for seed := range uint64(40) {
		w := newWorld(t, seed, ether.Hardware{Deaf: true})
		alice, bob := w.pair(func(c *Config) { c.Reservation = 340 * time.Millisecond })
		alice.Say(group, speech(1, 2))
		await[service.Ended](bob)
		free := w.Bursts[len(w.Bursts)-1].At + 2*tdma.Slot
		bob.Say(group, speech(2, 2))
		seen[(w.AwaitSent("bob", "DM-SETUP").At-free+tdma.Slot)/tdma.Frame] = true
	}
	if !reflect.DeepEqual(seen, map[tdma.Time]bool{1: true, 2: true, 3: true, 4: true, 5: true, 6: true, 7: true, 8: true}) {
		t.Errorf("delays in frames: %v", seen)
	}
}

func TestChangeoverContentionIsResolved(t *testing.T) {
	t.Parallel()
	collisions := 0
	for seed := range uint64(30) {
		w := newWorld(t, seed, ether.Hardware{Deaf: true})
		carol := w.radio("carol", 103)
		alice, bob := w.pair()
		alice.Say(group, speech(1, 20))
		await[service.Talker](bob)
		bob.Say(group, speech(2, 20))
		carol.Say(group, speech(2, 20))
		await[service.Silence](alice)
		alice.MustHaveHeard(speech(2, 20))
		want(t, "losers", len(all[service.FloorDenied](bob))+len(all[service.FloorDenied](carol)), 1)
		if len(w.Sent("bob", "DM-TX REQUEST")) > 0 && len(w.Sent("carol", "DM-TX REQUEST")) > 0 {
			collisions++
		}
	}
	if collisions == 0 {
		t.Error("no seed had both ask")
	}
}

func TestRequestsGiveUpWhenTheMasterCannotHear(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		alice, bob := w.pair(func(c *Config) { c.Timers.DN215 = 3 })
		w.SetOneWay(bob.Node, alice.Node, ether.Path{Blocked: true})
		alice.Hold(group, nil)
		await[service.Talker](bob)
		bob.Hold(toGroup(dmotest.Group, service.Emergency), nil)
		wantReason(t, await[service.FloorDenied](bob).Why, service.NoResponse)
		want(t, "requests", len(w.Sent("bob", "DM-PREEMPT")), 3)
	})
}

func TestFrequencyEfficientChannelsAreIndependent(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		efficient := func(c *Config) { c.FrequencyEfficient = true }
		carol, dave := w.radio("carol", 103, efficient, inGroups(7)), w.radio("dave", 104, efficient, inGroups(7))
		normal := w.radio("normal", 105, inGroups(8))
		alice, bob := w.pair(efficient)
		alice.Say(group, speech(1, 60))
		await[service.Talker](bob)
		wantReason(t, normal.Press(toGroup(8, 0)), service.ChannelBusy)
		carol.Say(toGroup(7, 0), speech(2, 20))
		await[service.Talker](dave)
		dave.Say(toGroup(7, 0), speech(3, 300))
		want(t, "usage after a changeover", w.AwaitSent("dave", "DM-SETUP").Usage, pdu.ChannelB)

		// A new call takes channel A again, and its timing from channel B.
		await[service.Ended](alice)
		bob.Say(group, speech(4, 20))
		setup := w.AwaitSent("bob", "DM-SETUP")
		want(t, "usage beside channel B", setup.Usage, pdu.ChannelA)
		await[service.Ended](carol)
		bob.MustHaveHeard(speech(1, 60))
		alice.MustHaveHeard(speech(4, 20))
		dave.MustHaveHeard(speech(2, 20))
		carol.MustHaveHeard(speech(3, 300))
	})
}

func TestChannelBKeepsStepWithChannelA(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 1, ether.Hardware{Deaf: true, ClockPPM: 5})
	alice := w.radio("alice", 103, func(c *Config) { c.FrequencyEfficient = true })
	w.hardware.ClockPPM = -5
	carol := w.radio("carol", 106, func(c *Config) { c.FrequencyEfficient = true }, inGroups())
	alice.Hold(group, nil)
	w.For(2 * time.Second)
	carol.Hold(toGroup(7, 0), nil)
	w.For(time.Minute) // Unchecked, they would drift 43 samples apart.
	a, b := w.AwaitSent("alice", "DM-OCCUPIED"), w.AwaitSent("carol", "DM-OCCUPIED")
	if late := b.At - a.At - tdma.Slot; max(late, -late) > 2 {
		t.Errorf("channel B is %d samples late", late)
	}
}

func setupTo(to ident.SSI, setup pdu.Setup) pdu.Sync {
	return pdu.Sync{Header: mac.Carry(pdu.Header{To: pdu.Address{SSI: to}, From: pdu.Address{SSI: 66}, MNI: dmotest.Network}, &setup)}
}

var twoFrames = mac.Series{Frames: 2, Pattern: mac.AllButLast}

func TestEncryptedCallsHoldTheChannelAndAreReported(t *testing.T) {
	for _, class := range []pdu.Encryption{pdu.Class2A, pdu.Class2B, pdu.Class2C} {
		w := newWorld(t, 1, ether.Hardware{})
		alice, _ := w.pair()
		secret := w.AddPuppet("secret")
		sync := setupTo(dmotest.Group, pdu.Setup{As: pdu.TypeSetup, Group: true})
		sync.Encryption = class
		secret.Repeat(secret.Link(), twoFrames, sync)
		w.For(time.Second)
		wantReason(t, await[service.Overheard](alice).Why, service.Encrypted)
		want(t, "events", len(alice.Log), 1)
		want(t, "state", alice.Status().State, "occupied")
		wantReason(t, alice.Press(group), service.ChannelBusy)
		w.Until("DT207 and a survey", func() bool { return alice.Status().State == "free" })
	}
}

func TestFieldFaultUnknownAndMalformedPDUs(t *testing.T) {
	w := newWorld(t, 1, ether.Hardware{})
	alice, bob := w.pair()
	odd := w.AddPuppet("odd")
	say := func(sync pdu.Sync) {
		odd.Repeat(odd.Link(), twoFrames, sync)
		w.For(400 * time.Millisecond)
	}
	say(setupTo(101, pdu.Setup{As: pdu.TypeSetupPres, Circuit: 8}))
	want(t, "the answer to proprietary speech", *w.Sent("alice", "")[0].PDUs[0].Message.(*pdu.Disconnect), pdu.Disconnect{Cause: pdu.DisconnectUnsupported})

	sync := setupTo(101, pdu.Setup{})
	sync.Type, sync.Body = pdu.TypeSDSData, []byte{0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1} // 2047 bits that are not there
	say(sync)
	want(t, "rejections", len(w.Sent("alice", "DM-REJECT")), 2)
	sync.Type = 30
	say(sync)
	want(t, "unreadable bursts", alice.ms.Unreadable(), 14)
	want(t, "messages", len(all[service.Received](alice)), 0)

	w.Until("a free channel", func() bool { return alice.Status().State == "free" })
	alice.Say(group, speech(1, 10))
	await[service.Silence](bob)
	bob.MustHaveHeard(speech(1, 10))
}

func TestFieldFaultSpeechAloneNeitherOpensNorHoldsACall(t *testing.T) {
	w := newWorld(t, 1, ether.Hardware{})
	alice, _ := w.pair()
	noise := w.AddPuppet("noise")
	link, sync := noise.Link(), setupTo(dmotest.Group, pdu.Setup{As: pdu.TypeSetup, Group: true})
	for f := range mac.Frame(300) {
		noise.Normal(link, f, link.Colour(sync.Header), service.SpeechBlock(speech(1, 2)...))
	}
	noise.Repeat(link, mac.Series{First: 40, Frames: 2}, sync)
	w.Run(39 * tdma.Frame)
	want(t, "events before the set-up", len(alice.Log), 0)
	wantReason(t, await[service.Ended](alice).Why, service.SignalLost)
	w.Run(100 * tdma.Frame)
	want(t, "calls", len(all[service.Offered](alice)), 1)
	want(t, "the good speech goes on", noise.Busy(), true)
}

func TestADistantCallDoesNotDisturbOurs(t *testing.T) {
	onBothRadios(t, func(t *testing.T, w *world) {
		far := w.radio("far", 103, inGroups(7), func(c *Config) { c.ThresholdDBm = -100 })
		alice, bob := w.pair()
		w.SetPath(far.Node, alice.Node, ether.Path{LossDB: 135})
		w.SetPath(far.Node, bob.Node, ether.Path{LossDB: 135})
		alice.Say(group, speech(1, 100))
		await[service.Traffic](bob)
		w.Run(tdma.Slot + tdma.Subslot)
		far.Say(toGroup(7, 0), speech(2, 20)) // which the threshold allows
		await[service.Silence](bob)
		bob.MustHaveHeard(speech(1, 100))
		want(t, "the distant over", await[service.FloorEnded](far).Why, service.Finished)
	})
}

func TestFiveHandheldsRecoverFromRandomUseAndBurstLoss(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			t.Parallel()
			w := &world{dmotest.New(t, ether.Options{Seed: seed, Path: ether.Path{BurstLoss: 0.2}}), seed, ether.Hardware{Deaf: true}}
			var users []*dmotest.User
			for i := range ident.SSI(5) {
				w.hardware.Latency = []ether.Hardware{{}, dmotest.SDR}[i%2].Latency
				users = append(users, w.radio(strconv.Itoa(int(101+i)), 101+i, inGroups(dmotest.Group, dmotest.Group+1), func(c *Config) {
					c.FrequencyEfficient, c.Pseudo, c.RecentUserPriority = seed%3 == 2, i == 4, i%2 == 0
				}).User)
			}
			w.Storm(rand.New(rand.NewPCG(seed, 1)), users, 101)
		})
	}
}

// FuzzReceive feeds an MS that is trying to talk with bursts that pass their CRC
// and hold anything.
func FuzzReceive(f *testing.F) {
	for _, m := range []pdu.Message{&pdu.Setup{As: pdu.TypeSetup, Group: true}, &pdu.TxCeased{}, &pdu.SDS{Data: pdu.UserData{Kind: service.Type4}}, &pdu.PreAccept{}} {
		sync := setupTo(dmotest.Group, pdu.Setup{})
		sync.SystemCode, sync.Numbering, sync.Header = pdu.SystemCode, pdu.NumberingOf(0), mac.Carry(sync.Header, m)
		blocks, _ := sync.Blocks()
		f.Add(append(append([]byte{3}, blocks[0].Bits.Bytes()...), blocks[1].Bits.Bytes()...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		w := newWorld(t, 1, ether.Hardware{})
		alice := w.radio("alice", 101)
		puppet := w.AddPuppet("puppet")
		alice.Say(toGroup(dmotest.Group, service.Preemptive), speech(1, 30))
		at := puppet.Until() + 15*tdma.Frame
		for i := 0; len(data) >= 25 && i < 32; data, i = data[25:], i+1 {
			at += tdma.Time(1+data[0]%32) * tdma.Slot
			bits := bitfield.FromBytes(data[1:25])
			tx := air.Tx{Start: at, Burst: air.DSB, Carrier: dmotest.Carrier, PowerDBm: 30, Blocks: []air.Block{{Channel: air.SCHS, Bits: bits[:60]}, {Channel: air.SCHH, Bits: bits[64:188]}}}
			puppet.Add(tx)
		}
		w.Until("the call to end", func() bool { return !puppet.Busy() && alice.Idle() })
	})
}
