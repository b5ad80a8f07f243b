package audio

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	// maxWaitingBytes holds ten seconds of input that came faster than real time.
	maxWaitingBytes = 10 * 2 * acelp.SampleRateHz
	// jitterFrames is how long input waits after a pause, so that late packets
	// leave no gap.
	jitterFrames = 2
	speakTimeout = time.Second
)

// talk is one over.
type talk struct {
	session control.Session
	encoder *acelp.Encoder
	waiting []byte // guarded by Port.mu
}

// Talk sends the port's input as the speech of a session that holds PTT. Calling
// stop sends what still waits and returns when that is done, so PTT can be
// released right after. A later Talk takes the input over.
func (p *Port) Talk(session control.Session) (stop func()) {
	t := &talk{session: session, encoder: acelp.NewEncoder()}
	p.mu.Lock()
	p.talk = t
	p.mu.Unlock()
	stopping, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		p.pace(t, stopping)
		p.mu.Lock()
		if p.talk == t {
			p.talk = nil
		}
		p.mu.Unlock()
		p.speak(t, maxWaitingBytes)
	}()
	return sync.OnceFunc(func() {
		close(stopping)
		<-done
	})
}

// pace sends a frame every 30 ms, and catches up if it was itself held up.
func (p *Port) pace(t *talk, stopping <-chan struct{}) {
	ticker := time.NewTicker(acelp.FrameDuration)
	defer ticker.Stop()
	next := time.Now().Add(jitterFrames * acelp.FrameDuration)
	for {
		select {
		case <-stopping:
			return
		case <-ticker.C:
		}
		p.mu.Lock()
		ready := len(t.waiting) / frameBytes
		p.mu.Unlock()
		if late := time.Since(next); ready == 0 {
			next = time.Now().Add(jitterFrames * acelp.FrameDuration)
		} else if late >= 0 {
			count := min(ready, 1+int(late/acelp.FrameDuration))
			p.speak(t, count*frameBytes)
			next = next.Add(time.Duration(count) * acelp.FrameDuration)
		}
	}
}

// speak sends up to limit bytes of what waits.
func (p *Port) speak(t *talk, limit int) {
	p.mu.Lock()
	n := min(limit, len(t.waiting))
	pcm := toSamples(t.waiting[:n], gainOf(p.gainDB))
	t.waiting = t.waiting[n:]
	p.mu.Unlock()
	var frames []service.Frame
	for chunk := range slices.Chunk(pcm, acelp.FrameSamples) {
		frames = append(frames, service.Frame{Kind: service.Speech, Bits: t.encoder.Encode(chunk)})
	}
	if len(frames) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), speakTimeout)
	defer cancel()
	_, _ = t.session.Do(ctx, control.Speak{Frames: frames}) // a lost floor is told to the session's owner
}

// microphone takes whole samples of input. It drops them while no PTT is held,
// or when too many wait.
type microphone struct{ *Port }

func (m microphone) Write(pcm []byte) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if t := m.talk; t != nil {
		t.waiting = append(t.waiting, pcm[:min(len(pcm), maxWaitingBytes-len(t.waiting))&^1]...)
	}
	return len(pcm), nil
}
