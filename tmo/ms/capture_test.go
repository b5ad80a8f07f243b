package ms_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms"
)

// recording is what other decoders read from a downlink.
type recording struct {
	Network struct {
		MCC, MNC uint16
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

// follow plays a recorded downlink to a mobile that the cell never answers. It
// returns the recording, the mobile's call events, and the good speech it passed on.
func follow(t *testing.T, name string, group ident.SSI) (want recording, story, frames []string) {
	t.Parallel()
	if err := json.Unmarshal(evidence.Read(t, "captures/"+name+".expected.json"), &want); err != nil {
		t.Fatal(err)
	}
	config := ms.DefaultConfig()
	config.ISSI, config.Network = 102, ident.NewMNI(want.Network.MCC, want.Network.MNC)
	config.Carriers, config.Groups = []tdma.Hz{want.Network.Downlink}, []ident.SSI{group}
	mobile, err := ms.New(config)
	if err != nil {
		t.Fatal(err)
	}
	var now tdma.Time
	phy.FindBursts(evidence.Read(t, "captures/"+name+".bits"), air.Downlink, func(rx *air.Rx) {
		for ; now+tdma.Subslot < rx.Start+tdma.Slot; now += tdma.Subslot {
			mobile.Advance(air.Step{Now: now, From: now, Until: now + tdma.Subslot})
		}
		rx.Carrier, rx.LevelDBm = want.Network.Downlink, -70
		mobile.Receive(rx)
		for _, event := range mobile.Events() {
			switch e := event.(type) {
			case service.Offered:
				story = append(story, fmt.Sprint("call from ", e.From, " to ", e.Spec.To))
			case service.Talker:
				story = append(story, fmt.Sprint(e.Party, " on timeslot ", mobile.Snapshot().Cell.Timeslot))
			case service.Silence:
				story = append(story, "silence")
			case service.Ended:
				story = append(story, fmt.Sprint(e.Why.Code, " on timeslot ", mobile.Snapshot().Cell.Timeslot))
			case service.Traffic:
				if e.Frame.Kind == service.Speech && !e.Frame.Bad {
					frames = append(frames, e.Frame.Bits.Hex())
				}
			}
		}
	})
	return want, story, frames
}

func TestFollowsTheCallsOfARealCell(t *testing.T) {
	want, story, frames := follow(t, "tmo-downlink-registration-and-group-calls", 8388609)
	equal(t, "the story", fmt.Sprintf("%q", story), fmt.Sprintf("%q", []string{
		"call from 101 to 8388609", "101 on timeslot 2", "silence", "finished on timeslot 1",
		"call from 100 to 8388609", "100 on timeslot 2", "silence", "finished on timeslot 1",
	}))
	if recorded := want.goodFrames(); len(recorded) != 340 || !slices.Equal(frames, recorded) {
		t.Errorf("%d speech frames differ from the %d recorded", len(frames), len(recorded))
	}
}

func TestFollowsARealCallThroughBitErrors(t *testing.T) {
	want, story, frames := follow(t, "tmo-downlink-group-call-with-bit-errors", 100601)
	equal(t, "the story", fmt.Sprintf("%q", story), fmt.Sprintf("%q", []string{
		"call from 100701 to 100601", "100701 on timeslot 2", "silence", "100702 on timeslot 2", "silence", "finished on timeslot 1",
	}))
	// With bit errors, the other decoders' frames are a floor and no exact reference.
	if recorded := len(want.goodFrames()); len(frames) < recorded {
		t.Errorf("%d good speech frames, where others found %d", len(frames), recorded)
	}
}
