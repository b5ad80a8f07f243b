package mqtt

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	frameBytes = 2 * acelp.FrameSamples
	// The jitter buffer holds a minute, so that a recording can be sent at once.
	maxBufferedBytes   = 60 * 2 * acelp.SampleRateHz
	maxBufferedPackets = 6000
)

// packet is one message of a console's speech.
type packet struct {
	sequence uint32
	pcm      []byte
	frames   []bitfield.Bits
}

func (p packet) size() int { return len(p.pcm) + len(p.frames)*frameBytes }

// jitterBuffer puts packets in order and gives their speech out as one frame
// every 30 ms, starting a delay after the first and after each time it runs dry.
type jitterBuffer struct {
	delay   time.Duration
	encoder *acelp.Encoder

	packets []packet // by sequence
	bytes   int
	played  int64  // the sequence of the last packet begun, or -1
	current packet // what is left of it
	partial []byte // samples that do not yet make a frame
	due     time.Time
}

func newJitterBuffer(delay time.Duration) *jitterBuffer {
	return &jitterBuffer{delay: delay, encoder: acelp.NewEncoder(), played: -1}
}

// add drops a packet that is a copy or comes after its turn.
func (j *jitterBuffer) add(p packet, now time.Time) error {
	i, copied := slices.BinarySearchFunc(j.packets, p.sequence, func(p packet, sequence uint32) int {
		return int(min(max(int64(p.sequence)-int64(sequence), -1), 1))
	})
	if copied || int64(p.sequence) <= j.played {
		return nil
	}
	if j.bytes+p.size() > maxBufferedBytes || len(j.packets) == maxBufferedPackets {
		return service.QueueFull.Because("more than a minute of audio is waiting; send it in real time")
	}
	j.packets, j.bytes = slices.Insert(j.packets, i, p), j.bytes+p.size()
	if j.due.IsZero() {
		j.due = now.Add(j.delay)
	}
	return nil
}

// idle is true when nothing is left to play but part of a frame.
func (j *jitterBuffer) idle() bool { return j.due.IsZero() }

// take returns the frames that are due.
func (j *jitterBuffer) take(now time.Time) (frames []service.Frame) {
	for ; !j.idle() && !j.due.After(now); j.due = j.due.Add(acelp.FrameDuration) {
		bits := j.next()
		if bits == nil {
			j.due = time.Time{}
			break
		}
		frames = append(frames, service.Frame{Kind: service.Speech, Bits: bits})
	}
	return frames
}

// rest returns every frame that is left, the last filled up with silence.
func (j *jitterBuffer) rest() (frames []service.Frame) {
	for bits := j.next(); bits != nil; bits = j.next() {
		frames = append(frames, service.Frame{Kind: service.Speech, Bits: bits})
	}
	if len(j.partial) > 0 {
		frames = append(frames, service.Frame{Kind: service.Speech, Bits: j.encodePartial()})
	}
	return frames
}

// next passes over packets that are missing when their turn has come.
func (j *jitterBuffer) next() bitfield.Bits {
	for {
		n := min(frameBytes-len(j.partial), len(j.current.pcm))
		j.partial, j.current.pcm = append(j.partial, j.current.pcm[:n]...), j.current.pcm[n:]
		switch {
		case len(j.partial) == frameBytes:
			return j.encodePartial()
		case len(j.current.frames) > 0:
			bits := j.current.frames[0]
			j.current.frames = j.current.frames[1:]
			return bits
		case len(j.packets) == 0:
			return nil
		}
		j.current, j.packets = j.packets[0], j.packets[1:]
		j.played, j.bytes = int64(j.current.sequence), j.bytes-j.current.size()
	}
}

func (j *jitterBuffer) encodePartial() bitfield.Bits {
	samples := make([]int16, len(j.partial)/2)
	_, _ = binary.Decode(j.partial, binary.LittleEndian, samples) // the sizes agree
	j.partial = j.partial[:0]
	return j.encoder.Encode(samples)
}
