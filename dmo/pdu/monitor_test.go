package pdu_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/tetragate/tetragate/dmo/internal/dmotest"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/service"
)

func monitor(recording []byte) (messages map[string]int, speech []string, records []pdu.Record) {
	messages = map[string]int{}
	var m pdu.Monitor
	phy.FindBursts(recording, air.Direct, func(rx *air.Rx) {
		o := m.Receive(rx)
		for _, r := range o.PDUs {
			if r.Message != nil {
				messages[r.Name]++
				records = append(records, r)
			}
		}
		for _, f := range o.Speech {
			if f.Kind == service.Speech {
				speech = append(speech, f.Bits.Hex())
			}
		}
	})
	return messages, speech, records
}

func TestMonitorReadsTheRecordings(t *testing.T) {
	for _, name := range dmotest.Captures {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := dmotest.ReadCapture(t, name)
			messages, speech, records := monitor(c.Recording)
			if !slices.Equal(speech, c.Speech()) {
				t.Errorf("%d speech frames are not the %d expected", len(speech), len(c.Speech()))
			}
			// A better decoder may recover more of the damaged bursts.
			if !maps.EqualFunc(messages, c.Counts.Messages, func(got, want int) bool { return got >= want && got <= want+4 }) {
				t.Errorf("messages %v, expected %v", messages, c.Counts.Messages)
			}
			for _, r := range records {
				info, _ := r.Message.(*pdu.Info)
				if r.From != (pdu.Address{Type: pdu.PseudoSSI, SSI: c.Network.Source}) || r.To.SSI != c.Network.Destination ||
					r.MNI != c.MNI() || info != nil && info.Caller != c.Caller() {
					t.Fatalf("wrong addresses in %+v", r)
				}
			}
		})
	}
}

func TestFieldFaultMonitorFollowsEachTalkerAndEntersLate(t *testing.T) {
	first, second := dmotest.ReadCapture(t, dmotest.Captures[1]), dmotest.ReadCapture(t, dmotest.Captures[2])
	const second1 = 36000 // bits; the second call's set-up is over by then
	_, speech, _ := monitor(slices.Concat(first.Recording, second.Recording[second1:]))
	own, all := first.Speech(), second.Speech()
	late := speech[min(len(own), len(speech)):]
	if len(late) < 100 || len(late) >= len(all) || !slices.Equal(speech, slices.Concat(own, all[len(all)-len(late):])) {
		t.Errorf("%d frames: not the first call's %d and the end of the second's %d", len(speech), len(own), len(all))
	}
}
