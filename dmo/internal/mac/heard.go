package mac

import (
	"errors"
	"slices"

	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Heard is a C-plane message or a presence signal as it was received.
type Heard struct {
	// Sync is the MAC PDU. Of a stolen message it holds the Header only.
	pdu.Sync
	// Message is nil if it is not understood. Of a first fragment, or under
	// encryption, only its message dependent elements are valid.
	Message pdu.Message
	// Err says what is wrong with a PDU that passed its CRC. If it is only in the
	// DM-SDU of short data, Message is set too.
	Err      error
	Presence *pdu.Presence
	Stolen   bool

	// Link is anchored at this burst. A DSB that cannot be read has only a time.
	Link     Link
	LevelDBm float64
}

// Read decodes a synchronization burst, if it is a good one of direct mode.
func Read(rx *air.Rx) (Heard, bool) {
	schs, ok := rx.Decode(air.SCHS, air.First, 0)
	if !ok {
		return Heard{}, false
	}
	schh, ok := rx.Decode(air.SCHH, air.Second, 0)
	if !ok {
		return Heard{}, false
	}
	dsb, err := pdu.DecodeDSB(schs.Bits, schh.Bits)
	h := Heard{Err: err, LevelDBm: rx.LevelDBm}
	h.From, h.To = pdu.Absent, pdu.Absent
	switch p := dsb.(type) {
	case *pdu.Presence:
		h.Presence, h.Route, h.MasterLink, h.Usage, h.Numbering, h.Countdown = p, p.Route, p.MasterLink, p.Usage, p.Numbering, p.Countdown
	case *pdu.Sync:
		h.Sync = *p
		h.parse()
	}
	h.Link = Link{
		Grid: tdma.Grid{Position: h.Position(), Start: rx.Start}, Route: h.Route, Usage: h.Usage,
		MasterLink: h.MasterLink, FromGateway: h.FromGateway, Carrier: rx.Carrier, OffsetHz: rx.OffsetHz,
	}
	return h, !errors.Is(err, pdu.ErrNotDirect)
}

// ReadStolen is the messages in a traffic slot of link, which is anchored at it.
// Those without a source get that of the master.
func ReadStolen(slot pdu.Slot, link Link, master pdu.Address) []Heard {
	var out []Heard
	for _, header := range slot.Messages() {
		if header.From == pdu.Absent {
			header.From = master
		}
		h := Heard{Sync: pdu.Sync{Route: link.Route, MasterLink: link.MasterLink, FromGateway: link.FromGateway, Usage: link.Usage, Header: header}, Stolen: true, Link: link}
		h.parse()
		out = append(out, h)
	}
	return out
}

func (h *Heard) parse() {
	h.Message, h.Err = h.Parse()
	switch {
	case h.Message == nil && h.Encryption == pdu.Class2C:
		h.From, h.To, h.Err = pdu.Absent, pdu.Absent, nil
	case h.Message == nil:
	case h.Fragments > 0 || h.Encryption != pdu.Clear:
		h.Err = nil
	case h.Err != nil && !h.ShortData() && h.Type != pdu.TypeSDSAck:
		h.Message = nil
	}
}

// ShortData reports whether h is DM-SDS UDATA or DM-SDS DATA.
func (h Heard) ShortData() bool { return h.Type == pdu.TypeSDSUData || h.Type == pdu.TypeSDSData }

// Opens reports whether h is the set-up of a transaction.
func (h Heard) Opens() bool {
	return h.Message != nil && !h.Stolen && (h.Type == pdu.TypeSetup || h.Type == pdu.TypeSetupPres || h.ShortData())
}

// Occupation is the priority of the transaction that h opens or says is in
// progress, or false if h does neither.
func (h Heard) Occupation() (service.Priority, bool) {
	switch m := h.Message.(type) {
	case *pdu.Setup:
		return m.Priority, !h.Stolen
	case *pdu.SDS:
		return m.Priority, !h.Stolen
	case *pdu.SDSOccupied:
		return m.Priority, !h.Stolen
	}
	return 0, false
}

// Start is when the burst's slot started.
func (h Heard) Start() tdma.Time { return h.Link.Grid.Start }

// First is the frame of Link in which h came.
func (h Heard) First() Frame { return FrameOf(h.Link.Grid.Position) }

// Last is the frame of Link in which its countdown ends.
func (h Heard) Last() Frame { return h.First() + Frame(h.Countdown) }

// End is when its countdown ends.
func (h Heard) End() tdma.Time { return h.Link.End(h.Last()) }

// Final is the last frame of the whole message, fragments included.
func (h Heard) Final() Frame {
	if h.Fragments == 0 {
		return h.Last()
	}
	last := h.Last()
	if h.ShortData() {
		last += h.Link.gap()
	}
	return last.AfterTraffic(int(h.Fragments))
}

// ErrIncomplete means that a fragment was lost.
var ErrIncomplete = errors.New("the message was not fully received")

// Reassembly puts a fragmented message together (clause 8.5.4.2).
type Reassembly struct {
	// Heard is the first fragment and, once done, the whole message. Its Err
	// is then ErrIncomplete if the rest did not all come.
	Heard
	// Ends is the frame of the last fragment.
	Ends Frame
	// Aborted says that the sender gave up.
	Aborted bool
	got     uint8
}

// NewReassembly starts with a first fragment.
func NewReassembly(h Heard) *Reassembly { return &Reassembly{Heard: h, Ends: h.Final()} }

// Receive takes a normal burst and reports whether the message is done.
func (r *Reassembly) Receive(rx *air.Rx) bool {
	p, ok := pdu.TrafficSlot(r.Link.Grid, rx.Start)
	if !ok || FrameOf(p) <= r.Last() {
		return false
	}
	block, ok := rx.Decode(air.SCHF, air.Whole, r.Colour(r.Header))
	if !ok {
		return false
	}
	n, err := pdu.DecodeNormal(block.Bits, r.Communication)
	if err != nil {
		return false
	}
	r.Aborted = n.Kind != pdu.Frag && n.Kind != pdu.End
	r.Body, r.got = slices.Concat(r.Body, n.Body), r.got+1
	if n.Kind == pdu.Frag {
		return false
	}
	r.Ends, r.Err = FrameOf(p), ErrIncomplete
	if !r.Aborted && r.got == r.Fragments {
		r.Message, r.Err = r.Parse()
	}
	return true
}

// Overdue reports whether the last fragment should have come by now, and if so
// ends the reassembly.
func (r *Reassembly) Overdue(now tdma.Time) bool {
	if now < r.Link.Start(r.Ends, 2)+pdu.SlotTolerance {
		return false
	}
	r.Err = ErrIncomplete
	return true
}
