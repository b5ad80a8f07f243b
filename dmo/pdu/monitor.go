package pdu

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Observation is what a Monitor read from one burst. It owns its bits.
type Observation struct {
	// Numbering is zero if the burst could not be placed.
	Numbering
	// Link is "master" or "slave" where a repeater is involved, else empty.
	Link   string
	Usage  Usage
	Blocks []air.Block // the good signalling blocks
	PDUs   []Record
	// Speech is nil, or the slot's two halves. A stolen half is Vacant, or
	// Stolen with its U-plane bits.
	Speech []service.Frame
	// Data says that the slot carries circuit mode data.
	Data bool
}

// Record is one PDU, for display.
type Record struct {
	// Name is a message's name, "DPRES-SYNC", "DMAC-FRAG", "DMAC-END",
	// "DMAC-U-SIGNAL", "null", "encrypted" or "unreadable". The DMAC-END that
	// completes a message is followed by a Record of the whole message.
	Name     string
	From, To Address // Absent where the PDU has none
	MNI      ident.MNI
	Route    Route
	Fields   []bitfield.Field
	// Message is set if it is whole, clear and well formed.
	Message  Message
	Presence *Presence
	Err      error
}

// Monitor reads a direct mode carrier, or the two of a repeater, without taking
// part. It follows each talker's colour code, from the set-up or by late entry,
// on both channels and both links. The zero Monitor is ready.
type Monitor struct {
	streams []*stream
}

// stream is the transmission in progress on one link of one channel.
type stream struct {
	Sync // that began it; Body grows as fragments arrive
	grid tdma.Grid
	tch  air.Channel // zero when no traffic is expected
	owed int         // fragments still to come
}

const (
	maxStreams = 8
	// SlotTolerance is how far from its slot a normal burst may lie and still
	// belong to it.
	SlotTolerance = 16 * tdma.Symbol
	// streamLife is how long traffic is followed without a good signalling
	// block: the default of DT221.
	streamLife = 90 * tdma.Frame
)

// Receive reads one received burst. Bursts must come in air order.
func (m *Monitor) Receive(rx *air.Rx) Observation {
	var o Observation
	if rx.Burst == air.DSB {
		m.readDSB(rx, &o)
	} else if s := m.streamAt(rx.Start); s != nil && rx.Burst.Link() == air.Direct {
		s.readDNB(rx, &o)
	}
	return o
}

// Sent reads a burst as a faultless receiver would. One Monitor should see the
// bursts of all stations on a channel, in air order and on one clock.
func (m *Monitor) Sent(tx air.Tx) Observation { return m.Receive(Loop(tx)) }

func (m *Monitor) readDSB(rx *air.Rx, o *Observation) {
	if schs, ok := rx.Decode(air.SCHS, air.First, 0); ok {
		o.keep(schs)
	}
	if schh, ok := rx.Decode(air.SCHH, air.Second, 0); ok {
		o.keep(schh)
	}
	if len(o.Blocks) < 2 {
		return
	}
	dsb, err := DecodeDSB(o.Blocks[0].Bits, o.Blocks[1].Bits)
	switch p := dsb.(type) {
	case *Presence:
		o.place(p.Numbering, p.Route, p.MasterLink, p.Usage)
		o.PDUs = []Record{{Name: "DPRES-SYNC", From: Absent, To: Absent, MNI: p.MNI, Route: p.Route, Fields: p.Fields(), Presence: p}}
	case *Sync:
		o.place(p.Numbering, p.Route, p.MasterLink, p.Usage)
		o.PDUs = []Record{describe(p.Header, p.Route, p.Fields(), p.Fragments == 0)}
		m.follow(p, o.PDUs[0].Message, rx.Start)
	default:
		o.PDUs = []Record{bare("unreadable", err)}
	}
}

func (m *Monitor) follow(p *Sync, message Message, start tdma.Time) {
	grid := tdma.Grid{Position: p.Position(), Start: start}
	i := slices.IndexFunc(m.streams, func(s *stream) bool {
		return s.Route == p.Route && s.MasterLink == p.MasterLink && s.Usage == p.Usage
	})
	setup, _ := message.(*Setup)
	if setup == nil && (p.Fragments == 0 || p.Encryption != Clear) {
		if i >= 0 && m.streams[i].From == p.From {
			m.streams[i].grid = grid
			m.streams[i].note(p.Type)
		}
		return
	}
	s := &stream{Sync: *p, grid: grid, owed: int(p.Fragments)}
	if setup != nil {
		s.tch = setup.Circuit.Channel()
	}
	if i >= 0 {
		m.streams = slices.Delete(m.streams, i, i+1)
	}
	m.streams = slices.Insert(m.streams[:min(len(m.streams), maxStreams-1)], 0, s)
}

// streamAt is the newest live stream that has a traffic slot at start.
func (m *Monitor) streamAt(start tdma.Time) *stream {
	for _, s := range m.streams {
		if _, ok := TrafficSlot(s.grid, start); ok && start-s.grid.Start < streamLife {
			return s
		}
	}
	return nil
}

// TrafficSlot is the slot 1 of frames 1 to 17 that begins at start, if one does.
func TrafficSlot(grid tdma.Grid, start tdma.Time) (tdma.Position, bool) {
	p := grid.Nearest(start)
	late := start - grid.StartOf(p)
	return p, p.Slot() == 1 && p.Frame() != tdma.FramesPerMultiframe && max(late, -late) <= SlotTolerance
}

func (s *stream) note(t MessageType) {
	if t == TypeTxCeased || t == TypeRelease || t == TypeReserved {
		s.tch = 0
	}
}

func (s *stream) readDNB(rx *air.Rx, o *Observation) {
	p := s.grid.Nearest(rx.Start)
	o.place(NumberingOf(p), s.Route, s.MasterLink, s.Usage)
	if s.Fragments > 0 {
		s.readFragment(rx, o)
	} else {
		s.readTraffic(rx, o)
	}
	if len(o.Blocks) > 0 {
		s.grid = tdma.Grid{Position: p, Start: rx.Start}
	}
}

func (s *stream) readFragment(rx *air.Rx, o *Observation) {
	block, ok := rx.Decode(air.SCHF, air.Whole, s.Colour(s.Header))
	if !ok {
		return
	}
	o.keep(block)
	n, err := DecodeNormal(block.Bits, s.Communication)
	if err != nil {
		o.PDUs = append(o.PDUs, bare("unreadable", err))
		return
	}
	o.PDUs = append(o.PDUs, s.describeNormal(n))
	if n.Kind != Frag && n.Kind != End || s.owed == 0 {
		return
	}
	s.Body = slices.Concat(s.Body, n.Body)
	if s.owed--; n.Kind == End && s.owed == 0 {
		o.PDUs = append(o.PDUs, describe(s.Header, s.Route, nil, true))
	}
}

func (s *stream) readTraffic(rx *air.Rx, o *Observation) {
	slot := ReadSlot(rx, s.Colour(s.Header), s.Communication, s.tch)
	if slot.Traffic.Bits != nil {
		if o.Data = s.tch == air.TCHRaw; !o.Data {
			o.Speech = slot.Frames()
		}
	}
	for _, half := range slot.Stolen {
		if !half.Good() {
			continue
		}
		o.keep(half.Block)
		if half.Err != nil {
			o.PDUs = append(o.PDUs, bare("unreadable", half.Err))
		} else {
			o.PDUs = append(o.PDUs, s.describeNormal(half.PDU))
		}
	}
	for _, h := range slot.Messages() {
		s.note(h.Type)
		if slot.Stolen[0].PDU.Fragmented {
			o.PDUs = append(o.PDUs, describe(s.sourced(h), s.Route, nil, true))
		}
	}
}

// sourced gives h the source that it implies (clause 8.5.2.1.2).
func (s *stream) sourced(h Header) Header {
	if h.From == Absent {
		h.From = s.From
	}
	return h
}

func (s *stream) describeNormal(n Normal) Record {
	if n.Kind == Data {
		return describe(s.sourced(n.Header), s.Route, bitfield.Fields(n.layout(new(bool), s.Communication)), !n.Fragmented)
	}
	r := Record{Name: n.Kind.String(), From: s.From, To: s.To, MNI: s.MNI, Route: s.Route}
	if n.Kind != Null {
		r.Fields = []bitfield.Field{{Name: "sdu", Value: n.Body.String()}}
	}
	return r
}

func describe(h Header, route Route, fields []bitfield.Field, whole bool) Record {
	r := Record{Name: h.Type.String(), From: h.From, To: h.To, MNI: h.MNI, Route: route, Fields: fields}
	if h.Encryption == Class2C {
		r.Name, r.From, r.To = "encrypted", Absent, Absent
		return r
	}
	message, err := h.Parse()
	if message != nil {
		r.Name = Name(message)
	}
	if whole && h.Encryption == Clear {
		if r.Err = err; err == nil {
			r.Message, r.Fields = message, append(r.Fields, bitfield.Fields(message)...)
			return r
		}
	}
	r.Fields = append(r.Fields, bitfield.Field{Name: "body", Value: h.Body.String()})
	return r
}

func bare(name string, err error) Record {
	return Record{Name: name, From: Absent, To: Absent, Err: err}
}

func (o *Observation) keep(block air.Block) {
	o.Blocks = append(o.Blocks, air.Block{Channel: block.Channel, Bits: slices.Clone(block.Bits)})
}

func (o *Observation) place(n Numbering, route Route, masterLink bool, usage Usage) {
	o.Numbering, o.Usage = n, usage
	switch {
	case !route.Communication.Repeated():
	case masterLink:
		o.Link = "master"
	default:
		o.Link = "slave"
	}
}
