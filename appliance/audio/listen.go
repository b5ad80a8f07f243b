package audio

import (
	"context"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/service"
)

// silenceLimit ends an over whose end was not told.
const silenceLimit = time.Second

// listener plays one talker at a time: the first, unless another has a higher
// priority.
type listener struct {
	side   control.Side
	gain   float64
	frames chan<- []byte

	calls   map[uint64]heardCall
	playing uint64 // a call, or zero
	decoder *acelp.Decoder
	heard   time.Time
}

type heardCall struct {
	priority service.Priority // the highest that it has had
	onSide   bool             // it has reached the side that we play
}

func newListener(settings config.Audio, frames chan<- []byte) *listener {
	return &listener{side: control.Side(settings.Side), gain: gainOf(settings.OutputGainDB), frames: frames, calls: map[uint64]heardCall{}}
}

func (l *listener) follow(ctx context.Context, events <-chan control.Event) {
	for {
		select {
		case <-ctx.Done():
			return
		case event, open := <-events:
			if !open {
				return
			}
			l.handle(event.Data, time.Now())
		}
	}
}

func (l *listener) handle(event control.Payload, now time.Time) {
	switch e := event.(type) {
	case control.Call:
		l.calls[e.ID] = heardCall{
			priority: max(e.Priority, l.calls[e.ID].priority),
			onSide:   l.side == control.DMO && e.DMO != 0 || l.side == control.TMO && e.TMO != 0,
		}
		if e.State == control.CallEnded {
			delete(l.calls, e.ID)
			l.endOver(e.ID)
		}
	case control.Talker:
		if call, known := l.calls[e.Call]; known && e.Talking {
			call.priority = max(call.priority, e.Priority)
			l.calls[e.Call] = call
		} else if !e.Talking && e.Side != control.Operator {
			l.endOver(e.Call)
		}
	case control.Speech:
		l.speech(e, now)
	case control.Missed:
		clear(l.calls) // their ends may be among what was missed
	}
}

func (l *listener) speech(s control.Speech, now time.Time) {
	wanted := l.side == control.Both || l.side == s.Side || l.calls[s.Call].onSide
	if !wanted || s.EndToEnd || s.Side == control.Operator || s.Frame.Kind == service.Data {
		return
	}
	if s.Call != l.playing {
		if l.playing != 0 && now.Sub(l.heard) < silenceLimit && l.calls[s.Call].priority <= l.calls[l.playing].priority {
			return
		}
		l.playing, l.decoder = s.Call, acelp.NewDecoder()
	}
	l.heard = now
	l.send(toBytes(l.decoder.Decode(s.Frame.Bits, s.Frame.Bad || s.Frame.Kind != service.Speech), l.gain))
}

func (l *listener) endOver(call uint64) {
	if call == l.playing {
		l.playing = 0
		l.send(nil)
	}
}

func (l *listener) send(frame []byte) {
	select {
	case l.frames <- frame:
	default:
	}
}
