package dmotest

import (
	"encoding/json"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/ident"
)

// Captures names the off-air recordings of direct mode radios.
var Captures = []string{"dmo-group-call-and-reservation", "dmo-group-call-short", "dmo-group-call-second-radio"}

// Capture is a recording, and what other people's decoders read from it.
type Capture struct {
	Recording []byte `json:"-"`
	Network   struct {
		MCC, MNC            uint16
		Source, Destination ident.SSI
		Caller              struct {
			MCC, MNC uint16
			SSI      ident.SSI
		} `json:"calling_tsi"`
	}
	Counts struct{ Messages map[string]int }
	Bursts []struct {
		Burst       string
		Frame, Slot int
		Blocks      []struct{ Channel, Bits string }
		Speech      *struct{ Frames []*string }
	}
}

// ReadCapture loads a recording.
func ReadCapture(t testing.TB, name string) Capture {
	t.Helper()
	c := Capture{Recording: evidence.Read(t, "captures/"+name+".bits")}
	if err := json.Unmarshal(evidence.Read(t, "captures/"+name+".expected.json"), &c); err != nil {
		t.Fatal(err)
	}
	return c
}

// MNI is the network of the call.
func (c Capture) MNI() ident.MNI { return ident.NewMNI(c.Network.MCC, c.Network.MNC) }

// Caller is the identity behind its pseudo address.
func (c Capture) Caller() ident.TSI {
	return ident.TSI{MNI: ident.NewMNI(c.Network.Caller.MCC, c.Network.Caller.MNC), SSI: c.Network.Caller.SSI}
}

// Speech is its speech frames, in hexadecimal.
func (c Capture) Speech() []string {
	var frames []string
	for _, b := range c.Bursts {
		for i := 0; b.Speech != nil && i < len(b.Speech.Frames); i++ {
			if f := b.Speech.Frames[i]; f != nil {
				frames = append(frames, *f)
			}
		}
	}
	return frames
}
