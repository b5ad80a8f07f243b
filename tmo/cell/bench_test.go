package cell_test

import (
	"cmp"
	"slices"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/monitor"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	group  = 500
	second = 71 // slots
)

// bench runs cells slot by slot against puppets: scripted mobiles that do just
// what a test says, on an air without noise or collisions.
type bench struct {
	*testing.T
	network *cell.Network
	cells   []*cell.Cell
	puppets []*puppet
	monitor monitor.Monitor
	now     tdma.Time
	flying  []flight
	log     []monitor.Observation
	// spoil, if set, changes each uplink burst.
	spoil func(*air.Rx)
	// watch, if set, sees each downlink burst.
	watch func(air.Tx)
	// expected is the clause of the violations that the test provokes.
	expected string
}

type flight struct {
	to air.Station
	rx air.Rx
}

// blocks decodes to the blocks that it holds.
type blocks []air.Block

func (b blocks) Decode(channel air.Channel, half air.Half, _ air.Colour) (air.Block, bool) {
	block := b[min(len(b)-1, int(half)/2)]
	return block, block.Channel == channel
}

func newBench(t *testing.T, settings ...func(*cell.Config)) *bench {
	t.Parallel()
	b := &bench{T: t, network: cell.NewNetwork()}
	if settings == nil {
		settings = append(settings, func(*cell.Config) {})
	}
	for i, set := range settings {
		config := cell.DefaultConfig()
		config.Frequency += tdma.Hz(i) * 10 * tdma.Raster
		config.LocationArea += uint16(i)
		set(&config)
		c, err := b.network.AddCell(config)
		b.must(err)
		b.cells = append(b.cells, c)
	}
	t.Cleanup(func() {
		violations := b.network.Violations()
		if b.expected != "" && len(violations) == 0 {
			t.Errorf("no violation of clause %s", b.expected)
		}
		for _, v := range violations {
			if v.Clause != b.expected {
				t.Error(v)
			}
		}
	})
	return b
}

// loneBench has one cell, and minds no violations.
func loneBench(t *testing.T, config cell.Config) *bench {
	c, err := cell.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return &bench{T: t, network: c.Network(), cells: []*cell.Cell{c}}
}

func with(quirks ...cell.Quirk) func(*cell.Config) {
	return func(c *cell.Config) { c.Quirks = quirks }
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) check(ok bool, format string, args ...any) {
	b.Helper()
	if !ok {
		b.Fatalf(format, args...)
	}
}

func (b *bench) do(order cell.Order) {
	b.Helper()
	b.must(b.cells[0].Do(order))
}

func (b *bench) configure(set func(*cell.Config)) {
	config := b.cells[0].Config()
	set(&config)
	b.must(b.cells[0].Configure(config))
}

func (b *bench) run(slots int) {
	for range slots {
		for len(b.flying) > 0 && b.flying[0].rx.Start+tdma.Slot <= b.now {
			f := b.flying[0]
			if b.flying = b.flying[1:]; b.spoil != nil {
				b.spoil(&f.rx)
			}
			f.to.Receive(&f.rx)
		}
		for _, c := range b.cells {
			for _, station := range c.Stations() {
				for _, tx := range station.Advance(air.Step{Now: b.now, From: b.now, Until: b.now + tdma.Slot}) {
					if b.watch != nil {
						b.watch(tx)
					}
					o := b.monitor.Sent(tx)
					b.log = append(b.log, o)
					for _, p := range b.puppets {
						p.slot(station, tx, o)
					}
				}
			}
		}
		b.now += tdma.Slot
	}
}

func (b *bench) until(what string, done func() bool) {
	b.Helper()
	for range 40 * second {
		if done() {
			return
		}
		b.run(1)
	}
	b.Fatalf("waited in vain for %s; violations: %v", what, b.network.Violations())
}

// sent is the downlink's records of one name, with their slots.
func (b *bench) sent(name string) (records []monitor.Record, at []tdma.Position) {
	for _, o := range b.log {
		for _, r := range o.PDUs {
			if r.Name == name {
				records, at = append(records, r), append(at, o.Position)
			}
		}
	}
	return records, at
}

type puppet struct {
	*bench
	ssi     ident.SSI
	address pdu.Address
	groups  []ident.SSI
	home    *cell.Cell
	// Where it listens, and its control channel.
	carrier           tdma.Hz
	timeslot, control int
	from              tdma.Position // the first slot there

	ns       uint8
	outbox   []bitfield.Bits // TM-SDUs
	rest     bitfield.Bits   // of one that is being fragmented
	granted  map[tdma.Position]pdu.Capacity
	accessed bool // and not yet answered
	mute     bool // it acknowledges nothing
	talking  bool
	speech   service.Queue

	inbox []pdu.PDU
	heard []service.Frame
}

func (b *bench) puppet(ssi ident.SSI) *puppet {
	p := &puppet{bench: b, ssi: ssi, address: pdu.SSIAddress(ssi), control: 1, granted: map[tdma.Position]pdu.Capacity{}}
	p.camp(0)
	b.puppets = append(b.puppets, p)
	return p
}

func (p *puppet) camp(index int) {
	p.home = p.cells[index]
	p.carrier, p.timeslot, p.talking = p.home.Config().Frequency, p.control, false
}

func attachments(groups ...ident.SSI) (list []pdu.GroupUplink) {
	for _, g := range groups {
		list = append(list, pdu.GroupUplink{GroupAddress: pdu.GroupAddress{GSSI: g}})
	}
	return list
}

// registered is a puppet that has attached, with the given groups.
func (b *bench) registered(ssi ident.SSI, groups ...ident.SSI) *puppet {
	b.Helper()
	p := b.puppet(ssi)
	p.groups = groups
	p.send(&pdu.ULocationUpdateDemand{Type: pdu.ITSIAttach, Class: new(pdu.ClassCommonSCCH), Groups: &pdu.GroupDemand{Groups: attachments(groups...)}})
	if accept := await[*pdu.DLocationUpdateAccept](p); accept.SCCH != nil {
		p.control = accept.SCCH.Timeslot(p.home.Config().SecondaryChannels)
		b.run(12)
		p.timeslot = p.control
	}
	b.run(12)
	return p
}

func (p *puppet) encode(m pdu.PDU) bitfield.Bits {
	bits, err := pdu.Encode(m)
	p.must(err)
	return bits
}

func (p *puppet) send(m pdu.PDU) {
	p.outbox = append(p.outbox, pdu.LLC{Type: pdu.BLData, NS: p.ns, SDU: p.encode(m)}.Bits())
	p.ns ^= 1
}

// await runs until the puppet has a PDU of this type, and drops all before it.
func await[T pdu.PDU](p *puppet) (found T) {
	p.Helper()
	p.until(pdu.Name(found), func() (ok bool) {
		for !ok && len(p.inbox) > 0 {
			found, ok = p.inbox[0].(T)
			p.inbox = p.inbox[1:]
		}
		return ok
	})
	return found
}

func count[T pdu.PDU](p *puppet) int {
	return len(slices.DeleteFunc(slices.Clone(p.inbox), func(m pdu.PDU) bool { _, ok := m.(T); return !ok }))
}

// slot takes one downlink slot, and fills the uplink slot of the same number.
func (p *puppet) slot(station air.Station, tx air.Tx, o monitor.Observation) {
	if !o.Placed || o.Carrier != p.carrier || o.Position.Slot() != p.timeslot || o.Position < p.from {
		return
	}
	for _, f := range o.Speech {
		if f.Kind != service.Vacant && !p.talking || p.duplexing() && f.Kind != service.Vacant {
			p.heard = append(p.heard, f)
		}
	}
	for _, r := range o.PDUs {
		if r.To == p.ssi || r.To == ident.AllSSI || slices.Contains(p.groups, r.To) {
			p.take(r, o.Position)
		}
	}
	if o.Carrier != p.carrier || o.Position.Slot() != p.timeslot {
		return
	}
	aach, _ := pdu.ParseAccessAssign(o.Blocks[0])
	if burst, subslot, content := p.uplink(o.Position, aach); content != nil {
		start := tx.Start + 2*tdma.Slot + tdma.Time(subslot)*tdma.Subslot
		p.flying = append(p.flying, flight{station, air.Rx{Start: start, Burst: burst, SNRdB: 40, Decoder: content}})
		slices.SortStableFunc(p.flying, func(a, b flight) int { return cmp.Compare(a.rx.Start, b.rx.Start) })
	}
}

func (p *puppet) duplexing() bool {
	return slices.ContainsFunc(p.network.Calls(), func(c cell.Call) bool { return c.Talker == 0 }) && p.talking
}

func (p *puppet) take(r monitor.Record, at tdma.Position) {
	field := func(name string) (uint64, bool) {
		for _, f := range r.Fields() {
			if f.Name == "mac."+name || f.Name == "mac.end."+name {
				value, ok := f.Value.(uint64)
				return value, ok
			}
		}
		return 0, false
	}
	if m, ok := r.MAC.(*pdu.Resource); ok && r.To == p.ssi {
		p.accessed = p.accessed && !m.RandomAccess
		p.noteGrant(m.Grant, at)
	}
	if r.LLC != nil && r.LLC.Type.Numbered() && !p.mute {
		p.outbox = slices.Insert(p.outbox, 0, pdu.LLC{Type: pdu.BLAck, NR: r.LLC.NS}.Bits())
	}
	if slots, ok := field("channel_allocation.timeslot_assigned"); ok {
		number, _ := field("channel_allocation.carrier_number")
		main, _ := tdma.CarrierAt(p.home.Config().Frequency)
		main.Number = uint16(number)
		p.carrier, p.timeslot, p.from = main.Hz(), cmp.Or(pdu.Timeslots(slots).First(), p.control), at+2
	}
	if r.Message != nil {
		p.inbox = append(p.inbox, r.Message)
		p.followFloor(r)
	}
}

func (p *puppet) followFloor(r monitor.Record) {
	switch m := r.Message.(type) {
	case *pdu.DRelease, *pdu.DTxCeased, *pdu.DTxWait:
		p.talking = false
	case *pdu.DTxContinue:
		p.talking = m.Continue && p.speech.Len() > 0
	}
	for _, f := range r.Fields() {
		if (f.Name == "transmission_grant" || f.Name == "sdu.transmission_grant") && r.To == p.ssi {
			p.talking = f.Value == uint64(pdu.Granted)
		}
	}
}

func (p *puppet) noteGrant(g *pdu.Grant, at tdma.Position) {
	if g == nil || g.Delay == pdu.GrantLater {
		return
	}
	start := at + tdma.Position(g.Delay)*4
	if g.Delay == pdu.GrantInFrame18 {
		for start = at + 4; start.Frame() != 18; {
			start += 4
		}
	}
	p.granted[start] = g.Capacity
	for n := 1; n < g.Capacity.Slots(); {
		if start += 4; start.Frame() != 18 || (start.Multiframe()+start.Slot())%4 != 3 {
			p.granted[start] = 1
			n++
		}
	}
}

func (p *puppet) pack(channel air.Channel, m pdu.MAC, sdu bitfield.Bits) air.Block {
	pdu.PayloadOf(m).SDU = sdu
	block, err := pdu.NewUplink(channel, p.address).Pack(m)
	p.must(err)
	return block
}

func (p *puppet) next() (sdu bitfield.Bits) {
	sdu, p.outbox = p.outbox[0], p.outbox[1:]
	return sdu
}

func (p *puppet) uplink(at tdma.Position, aach pdu.AccessAssign) (air.Burst, int, blocks) {
	capacity, granted := p.granted[at]
	switch {
	case granted && capacity.Slots() == 0 && p.rest == nil:
		if len(p.outbox) == 0 {
			return 0, 0, nil
		}
		defer func() { p.accessed = false }()
		return air.CUB, int(capacity / pdu.SecondSubslot), blocks{p.access(p.next())}
	case granted && capacity.Slots() == 0:
		defer func() { p.rest = nil }()
		return air.CUB, int(capacity / pdu.SecondSubslot), blocks{p.pack(air.SCHHU, &pdu.EndHU{}, p.rest)}
	case granted && len(p.rest) > 258:
		part := p.rest[:min(264, len(p.rest))]
		p.rest = p.rest[len(part):]
		return air.NUB1, 0, blocks{p.pack(air.SCHF, &pdu.Frag{}, part)}
	case granted && p.rest != nil:
		defer func() { p.rest = nil }()
		return air.NUB1, 0, blocks{p.pack(air.SCHF, &pdu.EndUp{}, p.rest)}
	case p.talking && at.Frame() != 18:
		return p.traffic()
	case len(p.outbox) == 0 || p.accessed || p.rest != nil || p.talking:
		return 0, 0, nil
	}
	for subslot, f := range aach.Access(at.Frame() == 18) {
		if f.Open() {
			return air.CUB, subslot, blocks{p.access(p.next())}
		}
	}
	return 0, 0, nil
}

func (p *puppet) access(sdu bitfield.Bits) air.Block {
	p.accessed = true
	if len(sdu) <= 62 {
		return p.pack(air.SCHHU, &pdu.Access{Address: p.address}, sdu)
	}
	request := &pdu.CapacityRequest{Fragmented: true}
	if p.rest = sdu[56:]; len(p.rest) > 85 {
		request.Requirement = pdu.CapacityFor(1 + (len(p.rest)+5)/264)
	}
	return p.pack(air.SCHHU, &pdu.Access{Address: p.address, Request: request}, sdu[:56])
}

func (p *puppet) traffic() (air.Burst, int, blocks) {
	p.accessed = false
	steal := min(len(p.outbox), 1)
	halves := p.speech.NextSlot(steal)
	switch {
	case halves[0].Kind == service.Speech:
		return air.NUB1, 0, blocks{service.SpeechBlock(halves[:]...)}
	case halves[1].Kind == service.Data && steal == 0:
		return air.NUB1, 0, blocks{{Channel: air.TCHRaw, Bits: halves[1].Bits}}
	}
	stolen := halves[1].Kind != service.Speech
	half := func(f service.Frame, sdu bitfield.Bits, more bool) air.Block {
		if f.Kind == service.Stolen {
			return p.pack(air.STCH, &pdu.USignal{SecondStolen: more}, f.Bits)
		}
		m := &pdu.Data{Address: p.address}
		if more {
			m.Length = pdu.LengthStolen
		}
		return p.pack(air.STCH, m, sdu)
	}
	var sdu bitfield.Bits
	if steal == 1 {
		sdu = p.next()
	}
	if stolen {
		return air.NUB2, 0, blocks{half(halves[0], sdu, true), half(halves[1], nil, false)}
	}
	return air.NUB2, 0, blocks{half(halves[0], sdu, false), service.SpeechBlock(halves[1])}
}

func frame(kind service.FrameKind, number int) service.Frame {
	width := map[service.FrameKind]int{service.Speech: service.SpeechBits, service.Stolen: pdu.USignalBits, service.Data: 432}[kind]
	return service.Frame{Kind: kind, Bits: make(bitfield.Bits, width-16).AppendUint(uint64(number+1), 16)}
}

// say queues so many numbered speech frames, and returns them.
func (p *puppet) say(n int) (frames []service.Frame) {
	for i := range n {
		frames = append(frames, frame(service.Speech, int(p.ssi)*1000+i))
		p.must(p.speech.Push(frames[i]))
	}
	return frames
}

// hears runs until the puppet has heard as much as want, which must be the same.
func (p *puppet) hears(want []service.Frame) {
	p.Helper()
	p.until("speech", func() bool { return len(p.heard) >= len(want) })
	for i, f := range want {
		got := p.heard[i]
		p.check(got.Kind == f.Kind && got.Bad == f.Bad && slices.Equal(got.Bits, f.Bits), "frame %d is %v, want %v", i, got, f)
	}
	p.heard = nil
}

func groupCall(to ident.SSI, priority uint8) *pdu.USetup {
	return &pdu.USetup{Service: pdu.NewBasicService(0, false, pdu.PointToMultipoint), Called: pdu.Party{SSI: to}, Priority: priority}
}

// call sets up a call, and returns its identifier.
func (p *puppet) call(setup *pdu.USetup) uint16 {
	p.Helper()
	p.send(setup)
	return await[*pdu.DConnect](p).Call
}

func text(to ident.SSI, bits int) *pdu.USDSData {
	data := make(bitfield.Bits, bits)
	for i := range data {
		data[i] = byte(i * i / 7 % 2)
	}
	return &pdu.USDSData{Called: pdu.Party{SSI: to}, Data: pdu.ShortData{Type: 3, Bits: data}}
}

func status(to ident.SSI, value uint16) *pdu.UStatus {
	return &pdu.UStatus{Called: pdu.Party{SSI: to}, Status: value}
}
