package web

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	pcmFrameBytes = 2 * acelp.FrameSamples
	// pttLease is how long a plain HTTP client keeps PTT without a word.
	pttLease = 3 * time.Second
	// speechLead is how far ahead of real time an upload of speech is fed.
	speechLead = 300 * time.Millisecond
)

// talker is a client's session, with the encoder of its over.
type talker struct {
	session control.Session
	mu      sync.Mutex
	encoder *acelp.Encoder
	partial []byte // less than a frame of PCM
}

func (t *talker) do(ctx context.Context, name string, arguments []byte) (control.Result, error) {
	fields, err := split(arguments)
	if err != nil {
		return control.Result{}, err
	}
	command, err := fields.Command(name)
	if err != nil {
		return control.Result{}, err
	}
	if _, releasing := command.(control.ReleasePTT); releasing {
		_ = t.encode(ctx, nil, true) // without the floor there is no tail to send
	}
	return t.session.Do(ctx, command)
}

// encode speaks 16-bit little-endian samples. The last of an over are padded to a frame.
func (t *talker) encode(ctx context.Context, pcm []byte, last bool) (err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.encoder == nil {
		t.encoder = acelp.NewEncoder()
	}
	pcm = slices.Concat(t.partial, pcm)
	if last {
		pcm = append(pcm, make([]byte, (pcmFrameBytes-len(pcm)%pcmFrameBytes)%pcmFrameBytes)...)
	}
	var frames []service.Frame
	for samples := make([]int16, acelp.FrameSamples); len(pcm) >= pcmFrameBytes; pcm = pcm[pcmFrameBytes:] {
		_, _ = binary.Decode(pcm, binary.LittleEndian, samples)
		frames = append(frames, service.Frame{Kind: service.Speech, Bits: t.encoder.Encode(samples)})
	}
	if t.partial = pcm; len(frames) > 0 {
		_, err = t.session.Do(ctx, control.Speak{Frames: frames})
	}
	if last || err != nil {
		t.encoder, t.partial = nil, nil
	}
	return err
}

// talkers holds a session for each plain HTTP client. Such a client has no
// connection to lose, so it is taken to have vanished when it falls silent.
type talkers struct {
	mu       sync.Mutex
	bySecret map[string]*leased
}

type leased struct {
	talker
	expiry *time.Timer
}

// lease returns the caller's talker, and keeps it for another pttLease.
func (s *server) lease(r *request) *talker {
	all, secret := &s.talkers, r.secret
	all.mu.Lock()
	defer all.mu.Unlock()
	if l := all.bySecret[secret]; l != nil && l.expiry.Stop() {
		l.expiry.Reset(pttLease)
		return &l.talker
	}
	l := &leased{talker: talker{session: s.host.Connect(r.by())}}
	l.expiry = time.AfterFunc(pttLease, func() {
		l.session.Close()
		all.mu.Lock()
		defer all.mu.Unlock()
		if all.bySecret[secret] == l {
			delete(all.bySecret, secret)
		}
	})
	if all.bySecret == nil {
		all.bySecret = map[string]*leased{}
	}
	all.bySecret[secret] = l
	return &l.talker
}

func (t *talkers) closeAll() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, l := range t.bySecret {
		l.expiry.Stop()
		l.session.Close()
	}
}

func (s *server) command(r *request, name string) (any, error) {
	data, err := r.body()
	if err != nil {
		return nil, err
	}
	return s.lease(r).do(r.ctx, name, data)
}

// speak feeds an upload at the pace of the air, however fast it comes.
func (s *server) speak(r *request) (any, error) {
	began, frame := time.Now(), make([]byte, pcmFrameBytes)
	for fed := time.Duration(0); ; fed += acelp.FrameDuration {
		n, readErr := io.ReadFull(r.Request.Body, frame)
		if fed == 0 && string(frame[:4]) == "RIFF" && string(frame[8:12]) == "WAVE" {
			return nil, service.Invalid.Because("this is a WAV file: send its samples alone, as from: sox FILE -t raw -r 8000 -e signed -b 16 -c 1 -L -")
		}
		if err := s.lease(r).encode(r.ctx, frame[:n], false); err != nil {
			return nil, err
		}
		if errors.Is(readErr, io.EOF) || errors.Is(readErr, io.ErrUnexpectedEOF) {
			return nil, nil
		} else if readErr != nil {
			return nil, readErr
		}
		time.Sleep(fed - speechLead - time.Since(began))
	}
}
