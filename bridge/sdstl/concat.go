package sdstl

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
)

// partHeader is the concatenation control of table 29.60.
type partHeader struct {
	high, low    uint16
	count, index int
}

func (h *partHeader) Layout(c *bitfield.Codec) {
	c.Const("concatenation_pdu_type", 3, 0)
	if c.Flag("concatenation_reference_type", h.high != 0) {
		bitfield.Uint(c, "concatenation_reference_extension", 8, &h.high)
	}
	bitfield.Uint(c, "short_concatenation_reference", 4, &h.low)
	bitfield.Uint(c, "number_of_parts", 8, &h.count)
	bitfield.Uint(c, "sequence_number", 8, &h.index)
}

func (m *Message) readPart(body bitfield.Bits) error {
	var h partHeader
	data, err := bitfield.Decode(body, &h)
	switch {
	case err != nil:
		return err
	case h.index < 1 || h.index > h.count:
		return fmt.Errorf("there is no part %d of %d", h.index, h.count)
	case h.index == 1 && len(data) < 8:
		return errors.New("the first part lacks its protocol identifier")
	}
	m.Kind, m.Data = Part, slices.Clone(data)
	m.series, m.Index, m.Count = h.high<<4|h.low, h.index, h.count
	return nil
}

// The limits of a Reassembler.
const (
	// PartTimeout is how long it waits for a message's next part.
	PartTimeout = 5 * time.Minute
	// maxUnfinished messages wait at once; one more gives up the oldest.
	maxUnfinished = 32
)

// gap stands in a text for parts that never came.
const gap = "[…]"

// Whole is a message put together from its parts. Its header is that of the
// part which came last. The Data of an Other starts with its own protocol identifier.
type Whole struct {
	From, To service.Party
	Message
	// Missing counts the parts that never came. A text then shows "[…]" for them.
	Missing int
}

// Reassembler joins concatenated text (clause 29.5.10) and concatenated short
// data (clause 29.5.14), whose parts may come in any order and more than once.
// Times are those of any steady clock. The zero value is ready.
type Reassembler struct{ unfinished []*assembly }

type assembly struct {
	from, to service.Party
	last     Message
	parts    []*Message
	missing  int
	heard    time.Duration
}

// Add takes any message and returns those that it makes ready: itself if it is
// no Part, its whole if it is the last to come, and any that had to be given up.
func (r *Reassembler) Add(now time.Duration, from, to service.Party, m Message) []Whole {
	ready := r.Expire(now)
	if m.Kind != Part {
		return append(ready, Whole{From: from, To: to, Message: m})
	}
	a := r.take(from, to, m)
	if a != nil && a.clashes(m) {
		ready, a = append(ready, a.whole()), nil
	}
	if a == nil {
		a = &assembly{from: from, to: to, parts: make([]*Message, m.Count), missing: m.Count}
	}
	if a.parts[m.Index-1] == nil {
		a.missing--
	}
	a.parts[m.Index-1], a.last, a.heard = &m, m, now
	if a.missing == 0 {
		return append(ready, a.whole())
	}
	if r.unfinished = append(r.unfinished, a); len(r.unfinished) > maxUnfinished {
		ready = append(ready, r.giveUpOldest())
	}
	return ready
}

// Expire gives up the messages whose next part is overdue, and returns what
// there is of them.
func (r *Reassembler) Expire(now time.Duration) []Whole {
	var ready []Whole
	for len(r.unfinished) > 0 && now-r.unfinished[0].heard >= PartTimeout {
		ready = append(ready, r.giveUpOldest())
	}
	return ready
}

func (r *Reassembler) giveUpOldest() Whole {
	oldest := r.unfinished[0]
	r.unfinished = slices.Delete(r.unfinished, 0, 1)
	return oldest.whole()
}

// take removes and returns the assembly that m belongs to, if any.
func (r *Reassembler) take(from, to service.Party, m Message) *assembly {
	for i, a := range r.unfinished {
		if a.from == from && a.to == to && a.last.Protocol == m.Protocol && a.last.series == m.series && a.last.Count == m.Count {
			r.unfinished = slices.Delete(r.unfinished, i, i+1)
			return a
		}
	}
	return nil
}

// clashes reports whether m is of a new message that reuses the reference.
func (a *assembly) clashes(m Message) bool {
	held := a.parts[m.Index-1]
	return held != nil && !slices.Equal(held.Data, m.Data)
}

func (a *assembly) whole() Whole {
	w := Whole{From: a.from, To: a.to, Message: a.last, Missing: a.missing}
	w.Index, w.Count, w.Data = 0, 0, nil
	if w.Protocol == userDataHeader {
		w.Kind, w.Text = Text, a.text()
		return w
	}
	w.Kind = Other
	var data bitfield.Bits
	for _, part := range a.parts {
		if part == nil {
			break
		}
		data = append(data, part.Data...)
	}
	if len(data) == 0 {
		return w
	}
	payload := w.Message
	payload.Protocol = uint8(data[:8].Uint())
	if err := payload.read(data[8:]); err != nil || payload.Kind == Part {
		payload.Kind = Other
	}
	if payload.Kind == Text && a.missing > 0 {
		payload.Text += gap
	}
	payload.Protocol = w.Protocol // which reports must name
	if w.Message = payload; w.Kind == Other {
		w.Data = data
	}
	return w
}

// text decodes runs of parts together, since a sender may cut UTF-16 anywhere.
func (a *assembly) text() string {
	var s strings.Builder
	var run bitfield.Bits
	for i, part := range a.parts {
		if part == nil {
			if i == 0 || a.parts[i-1] != nil {
				s.WriteString(gap)
			}
			continue
		}
		run = append(run, part.Data...)
		if rest := a.parts[i+1:]; part.Alphabet != UTF16 || len(rest) == 0 || rest[0] == nil || rest[0].Alphabet != UTF16 {
			s.WriteString(part.Alphabet.decode(run))
			run = nil
		}
	}
	return tidy(s.String())
}
