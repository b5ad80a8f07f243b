// Package monitor reads trunked carriers without taking part. It turns bursts
// into blocks, reassembled PDUs and speech.
package monitor

import (
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// maxStreams bounds the carriers followed; beyond it the oldest is forgotten.
const maxStreams = 64

// Monitor follows any number of downlinks and uplinks, on one clock. The zero
// Monitor is ready.
type Monitor struct {
	streams []*stream
	colour  *air.Colour // the last that was given or heard
	sync    *pdu.Sync
	sysInfo *pdu.SysInfo
	labels  [1 << 10]ident.SSI
	data    [1 << 6]bool // which usage markers stand for circuit mode data
	grants  []grant
}

// SetColour gives the scrambling code. An uplink alone cannot be read without
// it; a downlink announces its own.
func (m *Monitor) SetColour(colour air.Colour) { m.colour = &colour }

// Cell is the last SYNC and SYSINFO heard; either may be nil.
func (m *Monitor) Cell() (*pdu.Sync, *pdu.SysInfo) { return m.sync, m.sysInfo }

// Observation is what a Monitor read from one burst. It owns its bits.
type Observation struct {
	Link    air.Link
	Carrier tdma.Hz
	// Position is the slot, if Placed: a downlink is, once it has sent a SYNC.
	Position tdma.Position
	Placed   bool
	Blocks   []air.Block // the AACH and the good signalling blocks
	PDUs     []Record    // without Null PDUs
	// Speech is nil, or the slot's two halves. A stolen half is Vacant, or Stolen
	// with its U-plane bits.
	Speech []service.Frame
	Data   bool // the slot carries circuit mode data
}

// stream is one carrier, one way.
type stream struct {
	tuning     air.Tuning
	colour     *air.Colour
	grid       *tdma.Grid
	usage      [tdma.SlotsPerFrame]pdu.UsageMarker
	lastSpeech *tdma.Time // good, on an uplink
	partials   []*partial
}

// reading is the work on one burst.
type reading struct {
	*Monitor
	*stream
	rx  *air.Rx
	out Observation
}

func (m *Monitor) streamOf(tuning air.Tuning) *stream {
	if i := slices.IndexFunc(m.streams, func(s *stream) bool { return s.tuning == tuning }); i >= 0 {
		return m.streams[i]
	}
	m.streams = append(m.streams[max(0, len(m.streams)+1-maxStreams):], &stream{tuning: tuning})
	return m.streams[len(m.streams)-1]
}

// Receive reads one received burst. Bursts must come in air order.
func (m *Monitor) Receive(rx *air.Rx) Observation {
	link := rx.Burst.Link()
	r := reading{Monitor: m, stream: m.streamOf(air.Tuning{Carrier: rx.Carrier, Link: link}), rx: rx}
	r.out = Observation{Link: link, Carrier: rx.Carrier}
	switch link {
	case air.Downlink:
		r.downlink()
	case air.Uplink:
		r.uplink()
	case air.Direct:
	}
	return r.out
}

// Sent reads a burst as a faultless receiver would. One Monitor should see the
// bursts of all stations, in air order and on one clock.
func (m *Monitor) Sent(tx air.Tx) Observation {
	m.streamOf(air.Tuning{Carrier: tx.Carrier, Link: tx.Burst.Link()}).colour = &tx.Colour
	return m.Receive(&air.Rx{Start: tx.Start, Burst: tx.Burst, Carrier: tx.Carrier, Decoder: sentBlocks(tx.Blocks)})
}

// sentBlocks decodes a burst from the blocks that made it.
type sentBlocks []air.Block

func (s sentBlocks) Decode(channel air.Channel, half air.Half, _ air.Colour) (air.Block, bool) {
	if channel != air.AACH && len(s) > 0 && s[0].Channel == air.AACH {
		s = s[1:]
	}
	i := 0
	if half == air.Second {
		i = 1
	}
	if i >= len(s) || s[i].Channel.Bits() != channel.Bits() {
		return air.Block{}, false
	}
	return air.Block{Channel: channel, Bits: s[i].Bits, Bad: s[i].Bad}, true
}

func (r *reading) decode(channel air.Channel, half air.Half) (air.Block, bool) {
	colour := r.stream.colour
	if colour == nil {
		colour = r.Monitor.colour
	}
	if channel == air.BSCH {
		colour = new(air.Colour)
	}
	if colour == nil {
		return air.Block{}, false
	}
	block, ok := r.rx.Decode(channel, half, *colour)
	return air.Block{Channel: channel, Bits: slices.Clone(block.Bits), Bad: block.Bad}, ok
}

func (r *reading) downlink() {
	burst := r.rx.Burst
	var sync []air.Block
	if burst == air.SB || burst == air.DiscontinuousSB {
		sync = r.synchronize()
	}
	if r.grid != nil {
		r.out.Position, r.out.Placed = r.grid.Nearest(r.rx.Start), true
	}
	usage := r.accessAssign()
	r.out.Blocks = append(r.out.Blocks, sync...)
	switch {
	case burst == air.SB || burst == air.DiscontinuousSB:
		r.signalling(air.SCHHD, air.Second)
	case (burst == air.NDB1 || burst == air.DiscontinuousNDB1) && usage.Traffic():
		r.user(air.TCHS, air.Whole, r.data[usage])
	case burst == air.NDB1 || burst == air.DiscontinuousNDB1:
		r.signalling(air.SCHF, air.Whole)
	case usage.Traffic():
		r.stolenSlot(r.data[usage])
	default:
		r.signalling(air.SCHHD, air.First)
		r.signalling(air.SCHHD, air.Second)
	}
	if r.grid != nil && slices.ContainsFunc(r.out.Blocks, func(b air.Block) bool { return b.Channel != air.AACH }) {
		*r.grid = tdma.Grid{Position: r.out.Position, Start: r.rx.Start}
	}
}

func (r *reading) synchronize() []air.Block {
	block, ok := r.decode(air.BSCH, air.First)
	sync := &pdu.Sync{}
	if _, err := bitfield.Decode(block.Bits, sync); !ok || err != nil || !sync.Valid() {
		return nil
	}
	colour := sync.Colour()
	r.sync, r.stream.colour, r.Monitor.colour = sync, &colour, &colour
	r.grid = &tdma.Grid{Position: sync.Position(), Start: r.rx.Start}
	r.out.PDUs = append(r.out.PDUs, Record{Name: sync.Name(), Broadcast: true, header: sync})
	return []air.Block{block}
}

// accessAssign reads the AACH and returns the slot's use, which is taken to be
// as in the frame before if the AACH is lost.
func (r *reading) accessAssign() pdu.UsageMarker {
	usage := new(pdu.UsageMarker)
	if r.out.Placed {
		usage = &r.usage[r.out.Position.Slot()-1]
	}
	block, ok := r.decode(air.AACH, air.Whole)
	if ok {
		r.out.Blocks = append(r.out.Blocks, block)
	}
	if r.out.Placed && r.out.Position.Frame() == tdma.FramesPerMultiframe {
		return pdu.AssignedControl
	}
	if a, err := pdu.ParseAccessAssign(block); ok && err == nil {
		*usage = a.Downlink()
	}
	return *usage
}

func (r *reading) uplink() {
	switch r.rx.Burst {
	case air.CUB:
		r.signalling(air.SCHHU, air.Whole)
	case air.NUB1:
		if _, ok := r.signalling(air.SCHF, air.Whole); !ok {
			r.user(air.TCHS, air.Whole, false)
		}
	default:
		r.stolenSlot(false)
	}
	// Nothing marks an uplink slot as traffic, so bad speech counts only amid good.
	good := func(f service.Frame) bool { return f.Kind != service.Vacant && !f.Bad }
	if slices.ContainsFunc(r.out.Speech, good) || r.out.Speech != nil && len(r.out.Blocks) > 0 {
		r.lastSpeech = new(r.rx.Start)
	} else if r.lastSpeech == nil || r.rx.Start-*r.lastSpeech > tdma.Multiframe {
		r.out.Speech = nil
	}
}

// user reads the speech of a whole slot or of its second half.
func (r *reading) user(channel air.Channel, half air.Half, data bool) {
	var block air.Block
	ok := false
	if !data {
		block, ok = r.decode(channel, half)
	}
	if !ok {
		_, faultless := r.rx.Decoder.(sentBlocks)
		r.out.Data = data || faultless
		return
	}
	frames := service.SpeechFrames(block)
	for i, f := range frames {
		r.setHalf(2-len(frames)+i, f)
	}
}

func (r *reading) setHalf(i int, f service.Frame) {
	if r.out.Speech == nil {
		r.out.Speech = make([]service.Frame, 2)
	}
	r.out.Speech[i] = f
}

// stolenSlot reads a traffic slot with two blocks (clause 23.8.4).
func (r *reading) stolenSlot(data bool) {
	pdus, ok := r.signalling(air.STCH, air.First)
	stolen := pdu.SecondHalfStolen(pdus)
	if stolen || !ok {
		if _, ok := r.signalling(air.STCH, air.Second); ok || stolen {
			return
		}
	}
	r.user(air.TCHSHalf, air.Second, data)
}

func (r *reading) signalling(channel air.Channel, half air.Half) ([]pdu.MAC, bool) {
	block, ok := r.decode(channel, half)
	if !ok {
		if r.out.Link == air.Downlink && channel != air.STCH {
			r.dropPartial() // it may have held a fragment
		}
		return nil, false
	}
	parse := pdu.ParseDownlink
	if r.out.Link == air.Uplink {
		parse = pdu.ParseUplink
	}
	pdus, err := parse(block)
	for _, m := range pdus {
		switch m := m.(type) {
		case *pdu.SysInfo:
			if r.sysInfo = m; channel == air.SCHHD {
				block.Channel = air.BNCH
			}
		case *pdu.USignal:
			r.setHalf(int(half-air.First), service.Frame{Kind: service.Stolen, Bits: m.SDU})
		}
		r.record(m)
	}
	if err != nil {
		r.out.PDUs = append(r.out.PDUs, Record{Name: Unreadable, Err: err})
	}
	r.out.Blocks = append(r.out.Blocks, block)
	return pdus, true
}
