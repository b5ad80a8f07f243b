// Package audio is the operator's local audio port: a sound card, or PCM over
// UDP. It plays what the appliance hears, and gives speech to a PTT that has
// none of its own, such as one held over AT.
package audio

import (
	"context"
	"encoding/binary"
	"io"
	"math"
	"sync"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/acelp"
)

// frameBytes is 30 ms of PCM: 8 kHz, mono, 16-bit little-endian.
const frameBytes = 2 * acelp.FrameSamples

// Port is the audio port. The zero value is ready, and is silent until its
// Adapter runs. It is safe for concurrent use.
type Port struct {
	mu     sync.Mutex
	talk   *talk // nil while no PTT is held
	gainDB float64
}

// Adapter runs the [audio] section.
func (p *Port) Adapter() control.Adapter {
	return control.Adapter{Name: "audio", Section: func(c config.Config) any { return c.Audio }, Run: p.run}
}

// device is where audio comes from and goes to.
type device interface {
	// capture writes PCM to input until ctx ends or the device fails.
	capture(ctx context.Context, input io.Writer) error
	// play takes frames until ctx ends or the device fails. A nil frame ends an over.
	play(ctx context.Context, frames <-chan []byte) error
}

// playQueueFrames may wait for the device, about two seconds; more are dropped.
const playQueueFrames = 64

func (p *Port) run(ctx context.Context, host control.Host) error {
	settings := host.Config().Audio
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var d device
	link := control.Link{Name: "sound card", Up: true}
	switch settings.Type {
	case "alsa":
		d = soundCard{playback: settings.Playback, recording: settings.Capture}
	case "udp":
		socket, err := openUDP(ctx, settings)
		if err != nil {
			return err
		}
		d, link.Name = socket, "udp "+socket.conn.LocalAddr().String()
	default:
		return nil
	}
	p.mu.Lock()
	p.gainDB = settings.InputGainDB
	p.mu.Unlock()
	events := host.Subscribe(control.KindSpeech, control.KindTalker, control.KindCall, control.KindMissed)
	defer events.Close()
	host.Report(link)

	frames := make(chan []byte, playQueueFrames)
	failures := make(chan error, 2)
	var workers sync.WaitGroup
	for _, work := range []func() error{
		func() error { return d.capture(ctx, microphone{p}) },
		func() error { return d.play(ctx, frames) },
	} {
		workers.Go(func() {
			if err := work(); err != nil && ctx.Err() == nil {
				failures <- err
				stop()
			}
		})
	}
	newListener(settings, frames).follow(ctx, events.Events())
	stop()
	workers.Wait()
	close(failures)
	return <-failures
}

func amplify(sample int16, gain float64) int16 {
	return int16(min(max(math.Round(float64(sample)*gain), math.MinInt16), math.MaxInt16))
}

func gainOf(dB float64) float64 { return math.Pow(10, dB/20) }

func toBytes(pcm []int16, gain float64) []byte {
	out := make([]byte, 0, 2*len(pcm))
	for _, sample := range pcm {
		out = binary.LittleEndian.AppendUint16(out, uint16(amplify(sample, gain)))
	}
	return out
}

func toSamples(data []byte, gain float64) []int16 {
	pcm := make([]int16, len(data)/2)
	for i := range pcm {
		pcm[i] = amplify(int16(binary.LittleEndian.Uint16(data[2*i:])), gain)
	}
	return pcm
}
