package mqtt

import (
	"context"
	"encoding/binary"
	"maps"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/service"
)

// forgetOver is how long an over is kept without speech, in case its end was missed.
const forgetOver = time.Minute

// over is one talker's speech on its way to the consoles.
type over struct {
	heard   // what its messages share, and the next sequence
	decoder *acelp.Decoder
	touched time.Time
}

// overKey tells apart the two directions of a duplex call.
type overKey struct {
	call uint64
	side control.Side
}

// publishSpeech publishes what is heard on air, and what other operators say.
func (a *agent) publishSpeech(ctx context.Context) {
	if a.settings.Audio == "off" {
		return
	}
	events := a.host.Subscribe(control.KindSpeech, control.KindTalker)
	defer events.Close()
	overs := map[overKey]*over{}
	find := func(call uint64, side control.Side) *over {
		key := overKey{call, side}
		if overs[key] == nil {
			maps.DeleteFunc(overs, func(_ overKey, o *over) bool { return time.Since(o.touched) > forgetOver })
			overs[key] = &over{heard: heard{Call: call, Side: side}, decoder: acelp.NewDecoder()}
		}
		overs[key].touched = time.Now()
		return overs[key]
	}
	for {
		select {
		case <-ctx.Done():
			return
		case e, open := <-events.Events():
			if !open {
				return
			}
			switch data := e.Data.(type) {
			case control.Speech:
				a.publishFrame(find(data.Call, data.Side), data, e.Time)
			case control.Talker:
				if o := find(data.Call, data.Side); data.Talking {
					o.From = data.Party.SSI
				} else {
					a.publishEnd(o, e.Time)
					delete(overs, overKey{data.Call, data.Side})
				}
			}
		}
	}
}

func (a *agent) publishFrame(o *over, speech control.Speech, at time.Time) {
	if speech.Frame.Kind == service.Data {
		return
	}
	message := o.heard
	o.Sequence++
	message.Time, message.Bad, message.EndToEnd = at, speech.Frame.Bad || speech.Frame.Kind != service.Speech, speech.EndToEnd
	if a.link.Load() == nil {
		return
	}
	if coded := message; a.settings.Audio != "pcm" {
		if speech.Frame.Kind == service.Speech {
			coded.Frame = speech.Frame.Bits.Hex()
		}
		a.publish(publication{topic: a.base + topicACELP, payload: encode(coded)})
	}
	if a.settings.Audio != "acelp" && !speech.EndToEnd {
		message.PCM, _ = binary.Append(nil, binary.LittleEndian, o.decoder.Decode(speech.Frame.Bits, message.Bad))
		a.publish(publication{topic: a.base + topicPCM, payload: encode(message)})
	}
}

func (a *agent) publishEnd(o *over, at time.Time) {
	if o.Sequence == 0 {
		return
	}
	o.Time, o.End = at, true
	if a.settings.Audio != "pcm" {
		a.publish(publication{topic: a.base + topicACELP, payload: encode(o.heard)})
	}
	if a.settings.Audio != "acelp" {
		a.publish(publication{topic: a.base + topicPCM, payload: encode(o.heard)})
	}
}
