package mac

import (
	"cmp"
	"slices"

	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Script holds the bursts that a station has planned, and remembers those it
// has sent. A burst planned for a time that has passed is dropped, so a series
// that radio latency makes late simply starts further into its countdown.
//
// A PDU that cannot be encoded is not sent; callers check what users give them.
type Script struct {
	planned []air.Tx // by start
	due     []air.Tx
	sent    [16]tdma.Time // a ring of the latest starts
	count   int
	until   tdma.Time
}

// Until is the earliest start that can still be planned.
func (s *Script) Until() tdma.Time { return s.until }

// Busy reports whether bursts are planned.
func (s *Script) Busy() bool { return len(s.planned) > 0 }

// Clear drops every planned burst.
func (s *Script) Clear() { s.planned = nil }

// Planned reports whether a planned burst overlaps the slot at start.
func (s *Script) Planned(start tdma.Time) bool {
	return slices.ContainsFunc(s.planned, func(tx air.Tx) bool { return overlap(tx.Start, start) })
}

// Sent reports whether the station sent a burst in the slot at start, so that
// whatever it heard there is its own.
func (s *Script) Sent(start tdma.Time) bool {
	return slices.ContainsFunc(s.sent[:min(s.count, len(s.sent))], func(own tdma.Time) bool {
		return max(own-start, start-own) < tdma.Subslot
	})
}

func overlap(a, b tdma.Time) bool { return max(a-b, b-a) < tdma.Slot-pdu.SlotTolerance }

// Due returns the bursts of this step, as air.Station.Advance does.
func (s *Script) Due(step air.Step) []air.Tx {
	s.due, s.until = s.due[:0], step.Until
	for len(s.planned) > 0 && s.planned[0].Start < step.Until {
		tx := s.planned[0]
		s.planned = s.planned[1:]
		if tx.Start < step.From-air.Slack || s.count > 0 && overlap(tx.Start, s.sent[(s.count-1)%len(s.sent)]) {
			continue
		}
		tx.Continues = tx.Continues || len(s.planned) > 0 && s.planned[0].Start == tx.Start+tdma.Slot
		s.sent[s.count%len(s.sent)] = tx.Start
		s.count++
		s.due = append(s.due, tx)
	}
	return s.due
}

func (s *Script) add(l Link, p tdma.Position, tx air.Tx) {
	tx.Start, tx.Carrier, tx.OffsetHz, tx.PowerDBm = l.Grid.StartOf(p), l.Carrier, l.OffsetHz, l.PowerDBm
	s.Add(tx)
}

// Add plans a burst in place of any that it overlaps.
func (s *Script) Add(tx air.Tx) {
	s.planned = slices.DeleteFunc(s.planned, func(old air.Tx) bool { return overlap(old.Start, tx.Start) })
	i, _ := slices.BinarySearchFunc(s.planned, tx.Start, func(old air.Tx, t tdma.Time) int { return cmp.Compare(old.Start, t) })
	s.planned = slices.Insert(s.planned, i, tx)
}

// bridge says that the last planned burst is followed at once by one that is
// not planned yet.
func (s *Script) bridge() {
	if s.Busy() {
		s.planned[len(s.planned)-1].Continues = true
	}
}

// Sync plans a DMAC-SYNC. The link and the position fill in what they define.
func (s *Script) Sync(l Link, p tdma.Position, sync pdu.Sync) {
	if sync.SystemCode == 0 {
		sync.SystemCode = pdu.SystemCode
	}
	sync.Route, sync.Usage, sync.MasterLink, sync.FromGateway = l.Route, l.Usage, l.MasterLink, l.FromGateway
	sync.Numbering = pdu.NumberingOf(p)
	s.dsb(l, p, &sync)
}

// Presence plans a DPRES-SYNC, filled in like a Sync.
func (s *Script) Presence(l Link, p tdma.Position, presence pdu.Presence) {
	presence.SystemCode, presence.MasterLink, presence.Numbering = pdu.SystemCode, l.MasterLink, pdu.NumberingOf(p)
	s.dsb(l, p, &presence)
}

func (s *Script) dsb(l Link, p tdma.Position, dsb pdu.DSB) {
	if blocks, err := dsb.Blocks(); err == nil {
		s.add(l, p, air.Tx{Burst: air.DSB, Blocks: blocks})
	}
}

// Normal plans a normal burst of one or two blocks in slot 1 of f.
func (s *Script) Normal(l Link, f Frame, colour air.Colour, blocks ...air.Block) {
	burst := air.DNB1
	if len(blocks) == 2 {
		burst = air.DNB2
	}
	if len(blocks) > 0 {
		s.add(l, f.Slot(1), air.Tx{Burst: burst, Colour: colour, Blocks: blocks})
	}
}

// Fragment plans a PDU on SCH/F in slot 1 of f.
func (s *Script) Fragment(l Link, f Frame, colour air.Colour, n pdu.Normal) {
	if block, err := n.Block(air.SCHF, l.Communication); err == nil {
		s.Normal(l, f, colour, block)
	}
}

// Stolen is a slot's blocks for one or two PDUs on STCH. One PDU is followed by
// traffic or, if that has no bits, by a null PDU.
func Stolen(via pdu.Communication, traffic air.Block, pdus ...pdu.Normal) []air.Block {
	if len(pdus) == 1 && traffic.Bits == nil {
		pdus = []pdu.Normal{pdus[0], {}}
	}
	blocks := []air.Block{{}, traffic}
	for i, n := range pdus {
		n.SecondStolen = i+1 < len(pdus)
		var err error
		if blocks[i], err = n.Block(air.STCH, via); err != nil {
			return nil
		}
	}
	return blocks
}

// Pattern says which slots of its frames a Series takes.
type Pattern uint8

// The patterns of clause 8.4.5.
const (
	// OddSlots is slots 1 and 3.
	OddSlots Pattern = iota
	// AroundLinearization is OddSlots without slot 3 of frame 3.
	AroundLinearization
	// OddButLast is OddSlots without slot 3 of the last frame.
	OddButLast
	// AllSlots is all four.
	AllSlots
	// AllButLast leaves out slot 4 of the last frame, to turn round.
	AllButLast
)

// Series is a message sent in several frames with a countdown (clause 8.4.7.2).
type Series struct {
	First   Frame
	Frames  int
	Pattern Pattern
}

// Last is the frame with countdown zero.
func (r Series) Last() Frame { return r.First + Frame(r.Frames) - 1 }

// Seen is r made long enough for a dual watch radio to see it: three frames if
// it includes frame 3.
func (r Series) Seen() Series {
	if r.First.Linearization() || r.Last().Linearization() {
		r.Frames = max(r.Frames, 3)
	}
	return r
}

func (r Series) takes(f Frame, slot int) bool {
	switch r.Pattern {
	case AllSlots:
		return true
	case AllButLast:
		return slot < 4 || f != r.Last()
	case OddButLast:
		return slot == 1 || slot == 3 && f != r.Last()
	case AroundLinearization:
		return slot == 1 || slot == 3 && !f.Linearization()
	default:
		return slot%2 == 1
	}
}

// Series plans a series, asking for each frame's PDU.
func (s *Script) Series(l Link, r Series, content func(Frame) pdu.Sync) {
	for f := r.First; f <= r.Last(); f++ {
		sync := content(f)
		sync.Countdown = uint8(r.Last() - f)
		for slot := 1; slot <= tdma.SlotsPerFrame; slot++ {
			if r.takes(f, slot) {
				s.Sync(l, f.Slot(slot), sync)
			}
		}
	}
}

// Repeat plans a series of one PDU.
func (s *Script) Repeat(l Link, r Series, sync pdu.Sync) {
	s.Series(l, r, func(Frame) pdu.Sync { return sync })
}

// Whole plans a message in a series, and any fragments that it needs, for a
// station that is not master. It returns the last frame.
func (s *Script) Whole(l Link, r Series, h pdu.Header) Frame {
	sync := pdu.Sync{Route: l.Route, Header: h}
	fragments, _ := sync.Fragment() // What is too long is not sent.
	s.Repeat(l, r, sync)
	last := r.Last()
	for _, fragment := range fragments {
		last = last.AfterTraffic(1)
		s.Fragment(l, last, l.Colour(h), fragment)
	}
	return last
}

// Carry is h with the message m. An element out of range leaves it without a
// valid type, so that it is never sent.
func Carry(h pdu.Header, m pdu.Message) pdu.Header {
	h, err := h.With(m)
	if err != nil {
		h.Type = 0xff
	}
	return h
}
