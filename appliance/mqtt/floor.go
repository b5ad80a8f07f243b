package mqtt

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/internal/wire"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	maxAudioBytes = 256 << 10
	// PTT drops if no audio has come by firstAudioLimit after the grant, or if
	// it stops for silenceLimit.
	firstAudioLimit = 3 * time.Second
	silenceLimit    = time.Second
	// grantLimit ends a press that has had neither a grant nor audio.
	grantLimit = time.Minute
	// complaintInterval spaces the errors for audio, which comes many times a second.
	complaintInterval = time.Second
)

// floor is the over of the console that holds PTT.
type floor struct {
	jitter time.Duration

	session  control.Session // nil while no console holds PTT
	console  string
	buffer   *jitterBuffer
	spoken   bool
	ending   bool      // PTT is to be released once the buffer is empty
	deadline time.Time // for more audio

	complained time.Time
}

// do carries out a command, and follows those that press and release PTT.
func (f *floor) do(ctx context.Context, session control.Session, console string, command control.Command) (control.Result, error) {
	presses := false
	switch c := command.(type) {
	case control.ReleasePTT:
		if f.session == session {
			f.ending = true
			f.play(ctx, time.Now())
			return control.Result{}, nil
		}
	case control.PressPTT:
		presses = true
	case control.Dial:
		presses = c.Talk
	}
	if presses && f.session == session && f.ending {
		f.release(ctx)
	}
	result, err := session.Do(ctx, command)
	if presses && err == nil {
		*f = floor{jitter: f.jitter, session: session, console: console, buffer: newJitterBuffer(f.jitter), deadline: time.Now().Add(grantLimit)}
	}
	return result, err
}

// follow starts the wait for the first audio when the floor is granted.
func (f *floor) follow(e control.Event, now time.Time) {
	if ptt, ok := e.Data.(control.PTT); ok && f.session != nil && ptt.Client == f.session.Client() && ptt.State == control.PTTGranted && !f.spoken {
		f.deadline = now.Add(firstAudioLimit)
	}
}

func (f *floor) add(console string, p packet, end bool, now time.Time) error {
	if f.session == nil || f.console != console {
		return service.NoFloor.Because("press PTT before you send audio, with the same client")
	}
	f.spoken, f.ending, f.deadline = true, f.ending || end, now.Add(silenceLimit)
	return f.buffer.add(p, now)
}

func (f *floor) play(ctx context.Context, now time.Time) {
	frames := f.buffer.take(now)
	if f.speak(ctx, frames) != nil {
		f.session = nil // the floor is lost, and an event has said why
		return
	}
	if len(frames) > 0 {
		f.deadline = now.Add(silenceLimit)
	}
	if f.buffer.idle() && (f.ending || now.After(f.deadline)) {
		f.release(ctx)
	}
}

func (f *floor) speak(ctx context.Context, frames []service.Frame) (err error) {
	if len(frames) > 0 {
		_, err = f.session.Do(ctx, control.Speak{Frames: frames})
	}
	return err
}

// release fails only where the floor has already gone.
func (f *floor) release(ctx context.Context) {
	_ = f.speak(ctx, f.buffer.rest())
	_, _ = f.session.Do(ctx, control.ReleasePTT{})
	f.session = nil
}

func (d *desk) takeAudio(payload []byte) {
	message, p, err := parseAudio(payload)
	if !d.settings.Commands {
		err = errReadOnly
	}
	if err == nil {
		err = d.floor.add(message.Client, p, message.End, time.Now())
	}
	if err != nil && time.Since(d.floor.complained) >= complaintInterval {
		d.floor.complained = time.Now()
		d.respond(commandAudio, responseTo(envelope{ID: message.Sequence, Client: fmt.Sprintf("%.64s", message.Client)}, control.Result{}, err))
	}
}

func parseAudio(payload []byte) (message spoken, p packet, err error) {
	if len(payload) > maxParsedBytes {
		return message, p, service.Invalid.Because("the message has %d bytes; the limit is %d", len(payload), maxAudioBytes)
	}
	fields, err := wire.Split(payload)
	if err != nil {
		return message, p, err
	}
	switch err := cmp.Or(oversized(fields, len(payload), maxAudioBytes), fields.Decode(&message)); {
	case err != nil:
		return message, p, err
	case len(message.PCM)%2 != 0:
		return message, p, wire.FieldError{Field: "pcm", Problem: "has an odd number of bytes, but samples have 16 bits"}
	case len(message.PCM) > 0 && len(message.Frames) > 0:
		return message, p, wire.FieldError{Field: "frames", Problem: "cannot come together with pcm"}
	}
	p = packet{sequence: message.Sequence, pcm: message.PCM}
	for i, text := range message.Frames {
		bits, err := bitfield.ParseHex(text, service.SpeechBits)
		if err != nil || len(text) > frameDigits {
			return message, p, wire.FieldError{Field: "frames", Problem: fmt.Sprintf("item %d is not %d hex digits", i+1, frameDigits)}
		}
		p.frames = append(p.frames, bits)
	}
	return message, p, nil
}

// frameDigits is the length of a codec frame in hex, filled up to whole bytes.
const frameDigits = (service.SpeechBits + 7) / 8 * 2
