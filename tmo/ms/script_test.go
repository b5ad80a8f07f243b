package ms_test

import (
	"testing"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const (
	scriptedISSI   = 1001
	scriptedMarker = pdu.UsageMarker(9)
	scriptedCall   = 7
)

// script is a cell that says what a test tells it to, for what the simulated one
// never says. It grants every request for capacity at once.
type script struct {
	testing.TB
	*ms.Station
	now     tdma.Position
	queue   [tdma.SlotsPerFrame][]air.Block
	traffic bool // timeslot 2 is announced as ours both ways
	network ident.MNI
	// amend, if set, changes the slot's ACCESS-ASSIGN and SYSINFO.
	amend func(*pdu.AccessAssign, *pdu.SysInfo)

	fragments bitfield.Bits
	from      pdu.Address // of the last uplink PDU
	got       []pdu.PDU
	sent      []air.Tx
}

type blocks []air.Block

func (b blocks) Decode(channel air.Channel, half air.Half, _ air.Colour) (air.Block, bool) {
	block := b[max(1, half)%air.Half(len(b))]
	if channel == air.AACH {
		block = b[0]
	}
	matches := block.Channel.Bits() == channel.Bits()
	block.Channel = channel
	return block, matches
}

func newScript(t testing.TB, settings ...func(*ms.Config)) *script {
	config := ms.DefaultConfig()
	config.ISSI, config.Carriers, config.Groups = scriptedISSI, []tdma.Hz{390e6}, []ident.SSI{group}
	for _, set := range settings {
		set(&config)
	}
	station, err := ms.New(config)
	if err != nil {
		t.Fatal(err)
	}
	s := &script{TB: t, Station: station, network: ident.NewMNI(1, 1)}
	s.run(6)
	return s
}

func (s *script) pack(channel air.Channel, pdus ...pdu.MAC) air.Block {
	block, err := pdu.NewDownlink(channel).Pack(pdus...)
	if err != nil {
		s.Fatal(err)
	}
	return block
}

// say queues a PDU behind a MAC header, for a timeslot.
func (s *script) say(timeslot int, header pdu.Resource, p pdu.PDU) {
	if p != nil {
		sdu, err := pdu.Encode(p)
		if err != nil {
			s.Fatal(err)
		}
		header.SDU = pdu.LLC{Type: pdu.BLUData, SDU: sdu}.Bits()
	}
	s.queue[timeslot-1] = append(s.queue[timeslot-1], s.pack(air.SCHF, &header))
}

func (s *script) burst() (air.Burst, blocks) {
	open := uint8(pdu.NewAccessField(0, 3))
	assign := pdu.AccessAssign{Field1: open, Field2: open}
	if s.traffic && s.now.Slot() == 2 {
		assign = pdu.AccessAssign{Header: pdu.UplinkTraffic, Field1: uint8(pdu.AssignedControl), Field2: uint8(scriptedMarker)}
	}
	info := pdu.SysInfo{
		Carrier: 3600, CarrierExtension: pdu.CarrierExtension{Band: 3}, MaxPower: 5, AccessParameter: 2, DownlinkTimeout: 3,
		DefaultAccess: &pdu.AccessParameters{IMM: 15, WT: 5, Nu: 5}, SubscriberClass: 0xffff, Services: pdu.ServiceMigration | pdu.ServiceSystemWide,
	}
	if s.amend != nil {
		s.amend(&assign, &info)
	}
	if queue := &s.queue[s.now.Slot()-1]; len(*queue) > 0 {
		block := (*queue)[0]
		*queue = (*queue)[1:]
		return air.NDB1, blocks{assign.Block(), block}
	}
	sync := pdu.Sync{MNI: s.network}
	sync.SetPosition(s.now)
	bits, _ := bitfield.Encode(&sync)
	return air.SB, blocks{assign.Block(), {Channel: air.BSCH, Bits: bits}, s.pack(air.BNCH, &info)}
}

func (s *script) run(frames int) {
	for range frames * tdma.SlotsPerFrame {
		start := tdma.Time(s.now) * tdma.Slot
		burst, content := s.burst()
		s.Receive(&air.Rx{Start: start, Burst: burst, Carrier: s.Tuning().Carrier, LevelDBm: -70, Decoder: content})
		for _, now := range []tdma.Time{start + tdma.Slot, start + tdma.Slot + tdma.Subslot} {
			for _, tx := range s.Advance(air.Step{Now: now, From: now, Until: now + tdma.Subslot}) {
				s.sent = append(s.sent, tx)
				s.hear(tx.Blocks[0])
			}
		}
		s.now++
	}
}

// hear reassembles, grants and acknowledges.
func (s *script) hear(block air.Block) {
	if block.Channel != air.SCHHU && block.Channel != air.SCHF {
		return
	}
	pdus, err := pdu.ParseUplink(block)
	if err != nil {
		s.Fatalf("the mobile sent a faulty block: %v", err)
	}
	answer, sdu := pdu.Resource{}, pdu.PayloadOf(pdus[0]).SDU
	if access, ok := pdus[0].(*pdu.Access); ok {
		s.from, s.fragments, answer.RandomAccess = access.Address, nil, true
		if access.Request != nil {
			answer.Grant = &pdu.Grant{Capacity: access.Request.Requirement}
		}
	}
	s.fragments, answer.Address = append(s.fragments, sdu...), s.from
	if frame, err := pdu.ParseLLC(s.fragments); err == nil && answer.Grant == nil && frame.Type.Numbered() {
		p, _ := pdu.Decode(air.Uplink, frame.SDU)
		s.got, answer.SDU = append(s.got, p), pdu.LLC{Type: pdu.BLAck, NR: frame.NS}.Bits()
	}
	s.say(1, answer, nil)
}

// last is the last PDU that the mobile sent, which must be a T.
func last[T pdu.PDU](s *script) T {
	s.Helper()
	p, ok := s.got[len(s.got)-1].(T)
	if !ok {
		s.Fatalf("the last PDU is %s", pdu.Name(s.got[len(s.got)-1]))
	}
	return p
}

func plain(ssi ident.SSI) pdu.Resource { return pdu.Resource{Address: pdu.SSIAddress(ssi)} }

// onTimeslot2 is a header that sends the mobile to timeslot 2.
func onTimeslot2() pdu.Resource {
	return pdu.Resource{
		Address:    pdu.Address{Type: pdu.BySSIAndUsageMarker, SSI: scriptedISSI, UsageMarker: scriptedMarker},
		Allocation: &pdu.Allocation{Timeslots: pdu.Timeslot(2), Direction: pdu.BothWays, Carrier: 3600, Monitoring: 3},
	}
}

// dial registers the mobile and has it ask for a call.
func (s *script) dial() service.CallID {
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Type: pdu.ITSIAttach, Groups: &pdu.GroupAccept{}})
	s.run(2)
	call, err := s.Call(service.CallSpec{To: to(group)})
	if err != nil {
		s.Fatal(err)
	}
	s.run(3)
	return call
}

// talk gives the mobile the floor of a call on timeslot 2.
func (s *script) talk() service.CallID {
	call := s.dial()
	s.say(1, onTimeslot2(), &pdu.DConnect{Call: scriptedCall})
	s.traffic = true
	s.run(2)
	return call
}

func TestMigration(t *testing.T) {
	home := ident.NewMNI(2, 2)
	s := newScript(t, func(c *ms.Config) { c.Network, c.Permitted = home, []ident.MNI{ident.NewMNI(1, 1)} })
	first := last[*pdu.ULocationUpdateDemand](s)
	equal(t, "the first address", s.from, pdu.Address{Type: pdu.ByUSSI, SSI: scriptedISSI})
	if first.Type != pdu.MigratingUpdate || *first.MNI != home || first.Class != nil || first.Groups != nil {
		t.Errorf("the first request is %+v", first)
	}
	const alias = 9_000_001
	s.say(1, pdu.Resource{Address: s.from}, &pdu.DLocationUpdateProceeding{SSI: alias, MNI: home})
	s.run(6)
	second := last[*pdu.ULocationUpdateDemand](s)
	equal(t, "the second address", s.from, pdu.SSIAddress(alias))
	if second.Type != pdu.DemandUpdate || *second.SSI != scriptedISSI || *second.MNI != home || second.Class == nil {
		t.Errorf("the second request is %+v", second)
	}
	s.say(1, plain(alias), &pdu.DLocationUpdateAccept{Type: pdu.RestorationMigratingUpdate})
	s.run(6)
	equal(t, "the state", s.Status().State, "registered")
	equal(t, "the group that the accept left out", last[*pdu.UAttachGroups](s).Groups[0].GSSI, group)
}

func TestAliasIdentity(t *testing.T) {
	s := newScript(t)
	const alias = ident.SSI(9_000_001)
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{SSI: new(alias), Groups: &pdu.GroupAccept{}})
	s.say(1, plain(alias), &pdu.DStatus{Calling: pdu.Party{SSI: 7}})
	s.run(3)
	got, _ := s.Events()[0].(service.Received)
	equal(t, "the addressee", got.Message.To, to(scriptedISSI))
	if _, err := s.Post(text(7, 4)); err != nil {
		t.Fatal(err)
	}
	s.run(3)
	equal(t, "the address", s.from, pdu.SSIAddress(alias))
}

func TestClosedLoopPowerControl(t *testing.T) {
	s := newScript(t)
	s.talk()
	// The open loop gives -49 dBm less the level; the mobile can give 30.
	for _, step := range [][2]uint8{{0, 20}, {1, 25}, {3, 30}, {10, 20}, {14, 15}, {pdu.PowerOpenLoop, 20}} {
		s.say(2, pdu.Resource{Address: pdu.SSIAddress(scriptedISSI), Power: &step[0]}, nil)
		s.run(3)
		equal(t, "the power", s.sent[len(s.sent)-1].PowerDBm, float64(step[1]))
	}
	s.say(2, pdu.Resource{Address: pdu.SSIAddress(scriptedISSI), Power: new(uint8(pdu.PowerUplinkFailure))}, nil)
	s.run(2)
	equal(t, "the link failures", s.Snapshot().Counters.LinkFailures, 1)
}

func TestTalkerNamesTheRadioBehindAGateway(t *testing.T) {
	s := newScript(t)
	call := s.talk()
	s.Events()
	s.say(2, plain(scriptedISSI), &pdu.DTxInterrupt{
		Call: scriptedCall, Grant: pdu.GrantedToOther, Talker: &pdu.Party{SSI: 8}, Type3: pdu.Type3{DMAddress: &pdu.DMAddress{SSI: 7001}},
	})
	s.run(2)
	equal[service.Event](t, "the talker", s.Events()[1], service.Talker{Call: call, Party: to(8), Relayed: to(7001), Priority: service.Preemptive})
}

func TestUnknownCallIsDisconnected(t *testing.T) {
	s := newScript(t)
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{Groups: &pdu.GroupAccept{}})
	s.say(1, plain(scriptedISSI), &pdu.DTxGranted{Call: 99})
	s.run(5)
	got := last[*pdu.UDisconnect](s)
	equal(t, "the call", got.Call, 99)
	equal(t, "the cause", got.Cause, pdu.CauseInvalidCall)
}

func TestFieldFaultLengthExceedsItsBlock(t *testing.T) {
	s := newScript(t)
	s.say(1, plain(scriptedISSI), &pdu.DStatus{Calling: pdu.Party{SSI: 7}})
	block := s.queue[0][len(s.queue[0])-1]
	copy(block.Bits[7:], bitfield.Bits{}.AppendUint(60, 6))
	s.say(1, plain(scriptedISSI), &pdu.DLocationUpdateAccept{})
	s.run(4)
	equal(t, "the malformed", s.Snapshot().Counters.Malformed, 1)
	equal(t, "the state", s.Status().State, "registered")
}

func TestFieldFaultSpeechAloneHoldsNoCall(t *testing.T) {
	s := newScript(t)
	s.talk()
	s.say(2, plain(group), &pdu.DTxCeased{Call: scriptedCall})
	s.run(2)
	s.Events()
	for range 2 * tdma.FramesPerMultiframe {
		s.queue[1] = append(s.queue[1], air.Block{Channel: air.TCHS, Bits: numbered(1, air.TCHS.Bits())})
	}
	s.run(6)
	equal(t, "the events without our usage marker", len(s.Events()), 0)
	s.traffic = false
	s.run(5)
	_, ended := s.Events()[0].(service.Ended)
	equal(t, "the end of the call", ended, true)
}

// FuzzDownlink gives a talking mobile any blocks, on either of its channels,
// raw or as the TL-SDU of a well-formed PDU for it.
func FuzzDownlink(f *testing.F) {
	for _, p := range []pdu.PDU{
		&pdu.DSetup{Call: 8, Priority: 15}, &pdu.DInfo{Call: scriptedCall, Poll: true, Modify: new(uint16(256))}, &pdu.DTxWait{Call: scriptedCall},
		&pdu.DTxCeased{Call: scriptedCall}, &pdu.DDisconnect{Call: scriptedCall}, &pdu.DAttachGroups{Report: true},
		&pdu.DLocationUpdateCommand{}, &pdu.DMMStatus{Status: pdu.GatewayStopCommand}, &pdu.DRestoreAck{},
		&pdu.DNwrkBroadcast{Neighbours: []pdu.Neighbour{{Carrier: 3601}}},
	} {
		bits, err := pdu.Encode(p)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(bits.Bytes(), bits.Bytes(), uint8(len(bits)))
	}
	f.Fuzz(func(t *testing.T, one, two []byte, choices uint8) {
		s := newScript(t)
		call := s.talk()
		for _, data := range [][]byte{one, two} {
			bits := append(bitfield.FromBytes(data), make(bitfield.Bits, air.SCHF.Bits())...)
			block := air.Block{Channel: air.SCHF, Bits: bits[:air.SCHF.Bits()]}
			if header := plain([]ident.SSI{scriptedISSI, group}[choices>>2&1]); choices&1 == 0 {
				header.SDU = pdu.LLC{Type: pdu.BLData, SDU: bits[:min(8*len(data), 200)]}.Bits()
				block = s.pack(air.SCHF, &header)
			}
			s.queue[choices>>1&1] = append(s.queue[choices>>1&1], block)
			s.run(3)
			choices >>= 3
		}
		s.Cease(call)
		s.Shutdown()
		s.run(4 * tdma.FramesPerMultiframe)
		s.Snapshot()
		equal(t, "stopped", s.Status().Stopped, true)
	})
}
