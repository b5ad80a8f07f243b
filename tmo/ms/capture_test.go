package ms_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms"
)

// recording is what other decoders read from a downlink.
type recording struct {
	Network struct {
		Downlink tdma.Hz `json:"downlink_hz"`
	}
	Bursts []struct {
		Speech *struct {
			BFI    int
			Frames []*string
		}
	}
}

func (r recording) goodFrames() (frames []string) {
	for _, burst := range r.Bursts {
		if burst.Speech == nil || burst.Speech.BFI != 0 {
			continue
		}
		for _, frame := range burst.Speech.Frames {
			if frame != nil {
				frames = append(frames, *frame)
			}
		}
	}
	return frames
}

// listener is a mobile that a recorded cell never answers.
type listener struct {
	*ms.Station
	story  []string
	frames []string // the good speech that it passed on
}

func newListener(t *testing.T, issi, group ident.SSI, carrier tdma.Hz) *listener {
	config := ms.DefaultConfig()
	config.ISSI, config.Carriers, config.Groups = issi, []tdma.Hz{carrier}, []ident.SSI{group}
	station, err := ms.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return &listener{Station: station}
}

func (l *listener) Receive(rx *air.Rx) {
	rx.Carrier, rx.LevelDBm = l.Tuning().Carrier, -70
	l.Station.Receive(rx)
	for _, event := range l.Events() {
		switch e := event.(type) {
		case service.Offered:
			l.story = append(l.story, fmt.Sprint("call from ", e.From, " to ", e.Spec.To))
			_ = l.Answer(e.Call) // the story shows whether it connects
		case service.Talker:
			l.story = append(l.story, fmt.Sprint(e.Party, " on timeslot ", l.Snapshot().Cell.Timeslot))
		case service.Silence:
			l.story = append(l.story, "silence: "+e.Why.Code)
		case service.Ended:
			l.story = append(l.story, fmt.Sprint(e.Why.Code, " on timeslot ", l.Snapshot().Cell.Timeslot))
		case service.Received:
			l.story = append(l.story, fmt.Sprint(e.Message.Type, " from ", e.Message.From, " to ", e.Message.To))
		case service.Traffic:
			if e.Frame.Kind == service.Speech && !e.Frame.Bad {
				l.frames = append(l.frames, e.Frame.Bits.Hex())
			}
		}
	}
}

func (l *listener) Write(frontend.Transmission) error { return nil }
func (l *listener) Tune(tdma.Hz) error                { return nil }

func (l *listener) tells(t *testing.T, story ...string) {
	t.Helper()
	equal(t, "the story", fmt.Sprintf("%q", l.story), fmt.Sprintf("%q", story))
}

func readJSON(t *testing.T, name string, into any) {
	if err := json.Unmarshal(evidence.Read(t, name+".expected.json"), into); err != nil {
		t.Fatal(err)
	}
}

// follow plays the bits of an off-air downlink to a member of a group.
func follow(t *testing.T, name string, group ident.SSI) (want recording, l *listener) {
	t.Parallel()
	readJSON(t, "captures/"+name, &want)
	l = newListener(t, 102, group, want.Network.Downlink)
	var now tdma.Time
	phy.FindBursts(evidence.Read(t, "captures/"+name+".bits"), air.Downlink, func(rx *air.Rx) {
		for ; now+tdma.Subslot < rx.Start+tdma.Slot; now += tdma.Subslot {
			l.Advance(air.Step{Now: now, From: now, Until: now + tdma.Subslot})
		}
		l.Receive(rx)
	})
	return want, l
}

func TestFollowsTheCallsOfARealCell(t *testing.T) {
	want, l := follow(t, "tmo-downlink-registration-and-group-calls", 8388609)
	l.tells(t,
		"call from 101 to 8388609", "101 on timeslot 2", "silence: finished", "finished on timeslot 1",
		"call from 100 to 8388609", "100 on timeslot 2", "silence: finished", "finished on timeslot 1")
	if recorded := want.goodFrames(); len(recorded) != 340 || !slices.Equal(l.frames, recorded) {
		t.Errorf("%d speech frames differ from the %d recorded", len(l.frames), len(recorded))
	}
}

func TestFollowsARealCallThroughBitErrors(t *testing.T) {
	want, l := follow(t, "tmo-downlink-group-call-with-bit-errors", 100601)
	l.tells(t, "call from 100701 to 100601", "100701 on timeslot 2", "silence: finished",
		"100702 on timeslot 2", "silence: finished", "finished on timeslot 1")
	// With bit errors, the other decoders' frames are a floor and no exact reference.
	if recorded := len(want.goodFrames()); len(l.frames) < recorded {
		t.Errorf("%d good speech frames, where others found %d", len(l.frames), recorded)
	}
}

// These base stations omit fill bits, fill slots with zeros and release calls
// on another timeslot.
func TestFollowsIndependentBaseStations(t *testing.T) {
	const silence, end = "silence: finished", "finished on timeslot 1"
	for _, c := range []struct {
		name  string
		issi  ident.SSI
		story []string
	}{
		{"group-call", 1003, []string{"call from 1001 to 5001", "1001 on timeslot 2", silence, "1002 on timeslot 2", silence, end}},
		{"flow-group-call", 1002, []string{"call from 1001 to 5001", "1001 on timeslot 2", silence, end}},
		{"flow-individual-call", 1002, []string{"call from 1001 to 1002", "1001 on timeslot 2", silence, end}},
		{"sds", 1002, []string{
			"status from 1001 to 1002", "type1 from 1001 to 1002", "type2 from 1001 to 1002", "type3 from 1001 to 1002",
			"type4 from 1001 to 1002", "type4 from 1001 to 1002",
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var want struct{ Speech []struct{ Frames []string } }
			readJSON(t, "captures-bs/"+c.name, &want)
			l := newListener(t, c.issi, 5001, 438_025_000)
			radio, raw := phy.New(l, l, phy.Config{}), evidence.Read(t, "captures-bs/"+c.name+".cs16")
			samples := make([]complex64, len(raw)/4)
			for i := range samples {
				part := func(at int) float32 { return float32(int16(binary.LittleEndian.Uint16(raw[4*i+at:]))) / 32768 }
				samples[i] = complex(part(0), part(2))
			}
			if err := radio.Push(samples, 0); err != nil {
				t.Fatal(err)
			}
			l.tells(t, c.story...)
			var recorded []string
			for _, slot := range want.Speech {
				recorded = append(recorded, slot.Frames...)
			}
			if !slices.Equal(l.frames, recorded) {
				t.Errorf("%d speech frames differ from the %d recorded", len(l.frames), len(recorded))
			}
		})
	}
}
