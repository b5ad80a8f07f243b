package cmce

import (
	"slices"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// echo knows our own speech when it comes back. A network that takes the floor
// from us names the next talker while it still repeats what we last sent.
type echo struct {
	sent  [64]bitfield.Bits // the latest two seconds
	next  int
	until tdma.Time // zero unless our over was cut short
}

// note remembers the halves of a slot that we send, and returns them.
func (e *echo) note(halves [2]service.Frame) [2]service.Frame {
	for _, f := range halves {
		if f.Kind != service.Vacant {
			e.sent[e.next], e.next = f.Bits, (e.next+1)%len(e.sent)
		}
	}
	return halves
}

// matches reports whether f is ours.
func (e *echo) matches(f service.Frame, now tdma.Time) bool {
	if now >= e.until || f.Kind == service.Vacant {
		return false
	}
	return slices.ContainsFunc(e.sent[:], func(own bitfield.Bits) bool { return slices.Equal(own, f.Bits) })
}
