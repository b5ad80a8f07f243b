// Package mac is layer 2 of direct mode (EN 300 396-3 clause 8), in parts that
// the DM-MS, the repeater and the gateway put together:
//
//   - Link and Script place bursts in time and hand them to the radio.
//   - Read, Carrier and Channel turn what is heard into the channel's state.
//   - Master runs the transactions of whoever holds a channel.
//   - Access sends requests to another master.
//   - Talker, Listener and Reassembly carry traffic and fragments.
//
// Every Link has its own count of frames, so whatever passes between parts is a
// tdma.Time.
package mac

import (
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Frame counts the frames of one Link. It does not wrap.
type Frame int64

// FrameOf is the frame that holds p.
func FrameOf(p tdma.Position) Frame { return Frame(p >> 2) }

// Slot is the position of slot n, from 1.
func (f Frame) Slot(n int) tdma.Position { return tdma.Position(f<<2) + tdma.Position(n-1) }

// Number is the frame number, 1 to 18.
func (f Frame) Number() int { return f.Slot(1).Frame() }

// Boundary is the first frame 6, 12 or 18 from f on.
func (f Frame) Boundary() Frame { return f + Frame((18-f.Number())%6) }

// Control reports whether f is frame 18, which carries no normal burst.
func (f Frame) Control() bool { return f.Number() == tdma.FramesPerMultiframe }

// Linearization reports whether slot 3 of f is kept for linearization.
func (f Frame) Linearization() bool { return f.Number() == 3 }

// Preemption reports whether slot 3 of f is always open to requests.
func (f Frame) Preemption() bool { return f.Number()%3 == 2 }

// AfterTraffic is the frame of the nth normal burst that follows f.
func (f Frame) AfterTraffic(n int) Frame {
	for range n {
		if f++; f.Control() {
			f++
		}
	}
	return f
}

const (
	// LinkLag is how far a repeater's slave link runs behind its master link.
	LinkLag = 3 * tdma.Slot
	// repeaterFrames is the extra time allowed for an answer that crosses a
	// repeater twice. It is inferred.
	repeaterFrames = 5
)

// Link is a channel's timing, and what a burst on it says and needs.
type Link struct {
	Grid tdma.Grid
	pdu.Route
	Usage       pdu.Usage
	MasterLink  bool
	FromGateway bool

	Carrier  tdma.Hz
	OffsetHz float64
	PowerDBm float64
}

// Start is when a slot of f starts.
func (l Link) Start(f Frame, slot int) tdma.Time { return l.Grid.StartOf(f.Slot(slot)) }

// End is when f ends.
func (l Link) End(f Frame) tdma.Time { return l.Start(f+1, 1) }

// FrameAt is the frame in progress at t.
func (l Link) FrameAt(t tdma.Time) Frame { return FrameOf(l.Grid.Containing(t)) }

// FirstFrame is the first frame that starts at t or later.
func (l Link) FirstFrame(t tdma.Time) Frame { return l.FrameAt(t-1) + 1 }

// LastFrame is the last frame touched by something that ends at about t.
func (l Link) LastFrame(t tdma.Time) Frame { return l.FrameAt(t - tdma.Subslot) }

// Due is the frame whose given slot starts in this step, if there is one. A grid
// that has just moved may show the same slot in two steps.
func (l Link) Due(step air.Step, slot int) (Frame, bool) {
	f := l.FrameAt(step.Until - 1 - tdma.Time(slot-1)*tdma.Slot)
	return f, l.Start(f, slot) >= step.From-air.Slack
}

// Delayed is l with every slot later by delay.
func (l Link) Delayed(delay tdma.Time) Link {
	l.Grid.Start += delay
	return l
}

// Across is the other link of a repeated call, or l itself if there is one link.
func (l Link) Across() Link {
	if !l.Communication.Repeated() {
		return l
	}
	if l.MasterLink = !l.MasterLink; l.MasterLink {
		return l.Delayed(-LinkLag)
	}
	return l.Delayed(LinkLag)
}

// Detour is the extra time that an answer needs on this link.
func (l Link) Detour() tdma.Time {
	if l.Communication.Repeated() {
		return Frames(repeaterFrames)
	}
	return 0
}

// gap is the frames that a repeater puts between the first part of a
// transaction and its normal bursts, as the slave link sees them.
func (l Link) gap() Frame {
	if l.Communication.Repeated() {
		return 1
	}
	return 0
}

// alignedTo is l moved to the nearest slot boundary of a burst heard at start,
// if that is close.
func (l Link) alignedTo(start tdma.Time) Link {
	if late := start - l.Grid.StartOf(l.Grid.Nearest(start)); max(late, -late) <= pdu.SlotTolerance {
		return l.Delayed(late)
	}
	return l
}
