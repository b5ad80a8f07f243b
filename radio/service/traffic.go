package service

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
)

// FrameKind says what a Frame holds.
type FrameKind uint8

// The kinds of frame. All but Data take half a slot, 30 ms of speech.
const (
	Vacant FrameKind = iota // signalling took this half slot, or it was lost
	Speech                  // a codec frame of SpeechBits
	Stolen                  // a U-plane block, without its MAC header
	Data                    // one slot of circuit mode data
)

// SpeechBits is the length of a codec frame.
const SpeechBits = 137

// Frame is one unit of a call's traffic. It owns its bits.
type Frame struct {
	Kind FrameKind
	Bits bitfield.Bits
	Bad  bool
}

// SpeechFrames copies the one or two frames out of a TCH/S block.
func SpeechFrames(block air.Block) []Frame {
	var frames []Frame
	for bits := range slices.Chunk(block.Bits, SpeechBits) {
		frames = append(frames, Frame{Kind: Speech, Bits: slices.Clone(bits), Bad: block.Bad})
	}
	return frames
}

// SpeechBlock is the TCH/S block for two speech frames, or for one behind a
// stolen half.
func SpeechBlock(frames ...Frame) air.Block {
	block := air.Block{Channel: air.TCHS}
	if len(frames) == 1 {
		block.Channel = air.TCHSHalf
	}
	for _, f := range frames {
		block.Bits = append(block.Bits, f.Bits...)
		block.Bad = block.Bad || f.Bad
	}
	return block
}

// MaxQueuedFrames bounds a Queue: 30 seconds of speech.
const MaxQueuedFrames = 1000

// Queue holds the frames of an over and deals them into slots.
//
// Speech fills a traffic channel exactly, so a half slot stolen for signalling
// must delay or lose a frame. Clear speech is delayed, and catches up at the
// next vacant half slot. End-to-end encrypted speech loses the frame, because
// its key stream counts half slots.
type Queue struct {
	EndToEnd bool
	// Displaced counts the half slots in which signalling took a frame's place.
	Displaced uint64
	frames    []Frame
}

// Push adds a frame.
func (q *Queue) Push(f Frame) error {
	switch {
	case f.Kind == Speech && len(f.Bits) != SpeechBits:
		return Invalid.Because("a speech frame has %d bits, not %d", SpeechBits, len(f.Bits))
	case len(q.frames) >= MaxQueuedFrames:
		return QueueFull
	}
	q.frames = append(q.frames, f)
	return nil
}

// Len is the number of frames waiting.
func (q *Queue) Len() int { return len(q.frames) }

// Clear drops every frame.
func (q *Queue) Clear() { q.frames = nil }

// FreeToSteal reports whether signalling in the next slot's first half would
// displace nothing.
func (q *Queue) FreeToSteal() bool {
	return q.peek(0).Kind == Vacant || q.peek(0).Kind == Speech && q.peek(1).Kind == Vacant
}

// NextSlot deals the two halves of the next slot, when signalling takes the
// first steal (0, 1 or 2) of them. Those come back Vacant. The stack fills any
// other Vacant half with a null PDU. Speech is in the first half only if it is
// in both. Data comes in the second place and fills the slot; with one half
// stolen, the rest of its block is sent.
func (q *Queue) NextSlot(steal int) (halves [2]Frame) {
	if q.peek(0).Kind == Data {
		if steal < 2 {
			halves[1] = q.pop()
		}
		return halves
	}
	for range steal {
		q.makeRoom()
	}
	if steal == 0 {
		halves[0] = q.firstHalf()
	}
	if steal < 2 {
		halves[1] = q.pop()
	}
	return halves
}

func (q *Queue) makeRoom() {
	switch {
	case q.peek(0).Kind == Vacant:
		q.pop()
	case q.peek(0).Kind == Speech && q.peek(1).Kind == Vacant && !q.EndToEnd:
		q.dropVacantSecond()
	case q.EndToEnd && q.peek(0).Kind == Speech:
		q.Displaced++
		q.pop()
	default:
		q.Displaced++
	}
}

func (q *Queue) firstHalf() Frame {
	for !q.EndToEnd && len(q.frames) > 2 && q.peek(0).Kind == Vacant {
		q.pop()
	}
	first, second := q.peek(0), q.peek(1)
	if first.Kind != Speech || second.Kind == Speech && second.Bad == first.Bad {
		return q.pop()
	}
	// A lone frame, or one that must not share a CRC with the next, goes in the
	// second half.
	if second.Kind == Vacant {
		q.dropVacantSecond()
	}
	return Frame{}
}

func (q *Queue) dropVacantSecond() {
	if len(q.frames) > 1 {
		q.frames[1] = q.frames[0]
		q.pop()
	}
}

func (q *Queue) peek(i int) Frame {
	if i >= len(q.frames) {
		return Frame{}
	}
	return q.frames[i]
}

func (q *Queue) pop() Frame {
	f := q.peek(0)
	if len(q.frames) > 0 {
		q.frames = q.frames[1:]
	}
	return f
}
