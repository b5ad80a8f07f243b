package web

import (
	"encoding/binary"
	"slices"

	"github.com/coder/websocket"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

const codecFrameBytes = (service.SpeechBits + 7) / 8

// The flags in the header of speech sent to a client.
const (
	flagBad = 1 << iota
	flagEndToEnd
)

var sideCodes = map[control.Side]byte{control.DMO: 1, control.TMO: 2, control.Operator: 3}

type voice struct {
	call uint64
	side control.Side
}

// voices holds a decoder for each over in progress.
type voices map[voice]*acelp.Decoder

// follow drops the decoders of overs that have ended.
func (v voices) follow(event control.Payload) {
	switch e := event.(type) {
	case control.Talker:
		if !e.Talking {
			delete(v, voice{e.Call, e.Side})
		}
	case control.Missed:
		clear(v)
	}
}

func (v voices) decode(speech control.Speech) []int16 {
	key := voice{speech.Call, speech.Side}
	if v[key] == nil {
		v[key] = acelp.NewDecoder()
	}
	return v[key].Decode(speech.Frame.Bits, speech.Frame.Bad)
}

// giveSpeech sends one frame behind a header of 8 bytes: the call, the side and the flags.
func (c *connection) giveSpeech(v voices, speech control.Speech) {
	asFrames := c.asFrames.Load()
	if !c.listening.Load() || speech.Frame.Kind != service.Speech || speech.EndToEnd && !asFrames {
		return
	}
	var flags byte
	if speech.Frame.Bad {
		flags |= flagBad
	}
	if speech.EndToEnd {
		flags |= flagEndToEnd
	}
	packet := append(binary.LittleEndian.AppendUint32(nil, uint32(speech.Call)), sideCodes[speech.Side], flags, 0, 0)
	if asFrames {
		packet = append(packet, speech.Frame.Bits.Bytes()...)
	} else {
		packet, _ = binary.Append(packet, binary.LittleEndian, v.decode(speech))
	}
	c.write(websocket.MessageBinary, packet)
}

func (c *connection) takeSpeech(data []byte) {
	err := allow(c.role, operator)
	switch {
	case err != nil:
	case !c.asFrames.Load():
		err = c.talker.encode(c.ctx, data, false)
	case len(data)%codecFrameBytes != 0:
		err = service.Invalid.Because("a codec frame takes %d bytes", codecFrameBytes)
	default:
		var frames []service.Frame
		for packed := range slices.Chunk(data, codecFrameBytes) {
			frames = append(frames, service.Frame{Kind: service.Speech, Bits: bitfield.FromBytes(packed)[:service.SpeechBits]})
		}
		_, err = c.talker.session.Do(c.ctx, control.Speak{Frames: frames})
	}
	// Speech still on its way when the floor is lost is no fault; a PTT event tells of that.
	if err != nil && !service.NoFloor.Is(err) {
		c.refuse(0, err)
	}
}
