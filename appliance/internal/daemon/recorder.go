package daemon

import (
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

// chunkFrames is the most speech that waits for the store: about 15 seconds.
const chunkFrames = 500

type speechStore interface {
	RecordSpeech(call uint64, frames []service.Frame)
}

type voice struct {
	call uint64
	side control.Side
}

// recorder gathers each talker's frames into chunks, so that the two ends of a
// duplex call are not interleaved frame by frame.
type recorder struct{ waiting map[voice][]service.Frame }

func (r *recorder) take(event control.Event, enabled bool, to speechStore) {
	switch e := event.Data.(type) {
	case control.Speech:
		if !enabled || e.EndToEnd || e.Frame.Kind != service.Speech {
			return
		}
		if r.waiting == nil {
			r.waiting = map[voice][]service.Frame{}
		}
		v := voice{e.Call, e.Side}
		if r.waiting[v] = append(r.waiting[v], e.Frame); len(r.waiting[v]) >= chunkFrames {
			r.flush(v, to)
		}
	case control.Talker:
		if e.EndToEnd {
			delete(r.waiting, voice{e.Call, e.Side})
		} else if !e.Talking {
			r.flush(voice{e.Call, e.Side}, to)
		}
	case control.Call:
		if e.State == control.CallEnded {
			for _, side := range []control.Side{control.DMO, control.TMO, control.Operator} {
				r.flush(voice{e.ID, side}, to)
			}
		}
	}
}

func (r *recorder) flush(v voice, to speechStore) {
	if frames := r.waiting[v]; len(frames) > 0 {
		to.RecordSpeech(v.call, frames)
		delete(r.waiting, v)
	}
}
