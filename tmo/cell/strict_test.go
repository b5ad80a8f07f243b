package cell_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/pdu"
)

func TestLimitsOfClause78(t *testing.T) {
	for name, c := range map[string]struct {
		late     tdma.Time
		offsetHz float64
		set      func(*cell.Config)
		passes   bool
	}{
		"just within":        {1, 99, with(), true},
		"late":               {2, 0, with(), false},
		"early":              {-2, 0, with(), false},
		"low":                {0, -120, with(), false},
		"far away":           {15, 0, func(c *cell.Config) { c.RoundTrip = 200 * time.Microsecond }, true},
		"early and far away": {-2, 0, func(c *cell.Config) { c.RoundTrip = 200 * time.Microsecond }, false},
		"fast":               {0, 255, func(c *cell.Config) { c.DopplerHz = 80 }, true},
		"too fast":           {0, 290, func(c *cell.Config) { c.DopplerHz = 80 }, false},
		"loose":              {-60, 1800, with(cell.LooseTiming), true},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, c.set)
			b.spoil = func(rx *air.Rx) { rx.Start, rx.OffsetHz = rx.Start+c.late, c.offsetHz }
			if !c.passes {
				b.expected = "7.8"
			}
			b.puppet(1).send(&pdu.ULocationUpdateDemand{Type: pdu.ITSIAttach})
			b.run(second)
			b.check(b.network.Subscriber(1).Registered == c.passes, "registered: %v", !c.passes)
		})
	}
}

func TestForbiddenThingsAreRecorded(t *testing.T) {
	once := func(b *bench, change func(rx *air.Rx)) { b.spoil = func(rx *air.Rx) { change(rx); b.spoil = nil } }
	raw := func(p *puppet, burst air.Burst, content ...air.Block) {
		once(p.bench, func(rx *air.Rx) { rx.Burst, rx.Decoder = burst, blocks(content) })
		p.send(status(2, 1))
	}
	for _, c := range []struct {
		clause, what string
		act          func(p *puppet)
	}{
		{"23.5.1.4.2", "access on an unallocated slot", func(p *puppet) {
			once(p.bench, func(rx *air.Rx) { rx.Start -= tdma.Slot })
			p.send(status(2, 1))
		}},
		{"23.5.2.3", "a whole slot without a grant", func(p *puppet) {
			raw(p, air.NUB1, p.pack(air.SCHF, &pdu.Data{Address: p.address}, nil))
		}},
		{"23.8.2.3.1", "speech without the floor", func(p *puppet) {
			raw(p, air.NUB1, air.Block{Channel: air.TCHS, Bits: make(bitfield.Bits, 274)})
		}},
		{"23.4.1.2", "zeros in place of a Null PDU", func(p *puppet) {
			block := p.pack(air.SCHHU, &pdu.Access{Address: p.address, Sized: true}, pdu.LLC{Type: pdu.BLAck}.Bits())
			block.Bits = append(block.Bits[:48], make(bitfield.Bits, 44)...)
			raw(p, air.CUB, block)
		}},
		{"23.4.2.2", "a length beyond the block", func(p *puppet) {
			block := p.pack(air.SCHHU, &pdu.Access{Address: p.address, Sized: true}, pdu.LLC{Type: pdu.BLAck}.Bits())
			block.Bits[31] = 1
			raw(p, air.CUB, block)
		}},
		{"23.5.1.4.3", "a last fragment by random access", func(p *puppet) { raw(p, air.CUB, p.pack(air.SCHHU, &pdu.EndHU{}, nil)) }},
		{"21.4.2.1", "encryption", func(p *puppet) {
			raw(p, air.CUB, p.pack(air.SCHHU, &pdu.Access{Address: p.address, Encrypted: true}, nil))
		}},
		{"23.4.1.2.3", "an event label that was never assigned", func(p *puppet) {
			p.address = pdu.Address{Type: pdu.ByEventLabel, EventLabel: 1}
			p.send(status(2, 1))
		}},
		{"23.5.1.4.8", "a retry before WT", func(p *puppet) {
			p.configure(func(c *cell.Config) { c.IgnoredAccesses = 1 })
			p.send(status(2, 1))
			p.run(8)
			p.accessed = false
			p.send(status(2, 1))
		}},
		{"23.5.1.4.4", "a code of another group", func(p *puppet) {
			p.configure(func(c *cell.Config) { c.AccessCodes, c.AccessGroup = "B", 9 })
			p.send(status(2, 1))
		}},
		{"21.2.2", "an advanced link", func(p *puppet) { p.outbox = append(p.outbox, bitfield.Bits{1, 0, 0, 0, 0}) }},
		{"21.2.2", "a wrong FCS", func(p *puppet) {
			bits := pdu.LLC{Type: pdu.BLData, FCS: true, SDU: p.encode(status(2, 1))}.Bits()
			bits[20] ^= 1
			p.outbox = append(p.outbox, bits)
		}},
		{"E.1", "a PDU cut short", func(p *puppet) {
			p.outbox = append(p.outbox, pdu.LLC{Type: pdu.BLData, SDU: p.encode(status(2, 1))[:30]}.Bits())
		}},
		{"E.1", "spare bits", func(p *puppet) {
			p.outbox = append(p.outbox, pdu.LLC{Type: pdu.BLData, SDU: append(p.encode(status(2, 1)), 0)}.Bits())
		}},
		{"16.4.2", "short data before registering", func(p *puppet) { p.puppet(3).send(status(2, 1)) }},
		{"16.4.1.0", "short data in a new location area", func(p *puppet) {
			p.configure(func(c *cell.Config) { c.LocationArea++ })
			p.send(status(2, 1))
		}},
		{"16.4.3", "a commanded update without the ITSI", func(p *puppet) { p.send(&pdu.ULocationUpdateDemand{Type: pdu.DemandUpdate}) }},
		{"16.8.4", "a report request with groups", func(p *puppet) { p.send(&pdu.UAttachGroups{Report: true, Groups: attachments(1)}) }},
		{"14.8.3", "the dummy call identifier", func(p *puppet) { p.send(&pdu.UTxDemand{}) }},
		{"18.3.5.1.4", "a call from a barred class", func(p *puppet) {
			p.configure(func(c *cell.Config) { c.AssignedClass, c.SubscriberClass = 1, 2 })
			p.send(groupCall(group, 0))
		}},
	} {
		t.Run(c.what, func(t *testing.T) {
			b := newBench(t)
			b.expected = c.clause
			p, other := b.registered(1, group), b.registered(2)
			c.act(p)
			b.run(second)
			b.check(count[*pdu.DStatus](other) == 0 && len(b.network.Calls()) == 0, "the cell acted on it")
		})
	}
}

func TestSlotsFollowClause95(t *testing.T) {
	b := newBench(t)
	b.registered(1, group).call(groupCall(group, 0))
	b.run(5 * second)
	has := func(blocks []air.Block, c air.Channel) bool {
		return slices.ContainsFunc(blocks, func(b air.Block) bool { return b.Channel == c })
	}
	for _, o := range b.log[4:] {
		p := o.Position
		aach, _ := pdu.ParseAccessAssign(o.Blocks[0])
		switch fixed := (p.Multiframe() + p.Slot()) % 4; {
		case p.Frame() == 18 && fixed == 3:
			b.check(has(o.Blocks, air.BSCH) && !aach.Access(true)[0].Open(), "%v lacks the BSCH or offers the CLCH", p)
		case p.Frame() == 18 && fixed == 1:
			b.check(has(o.Blocks, air.BNCH), "%v lacks the BNCH", p)
		case p.Slot() == 1:
			b.check(!has(o.Blocks, air.BSCH) && aach.Header == pdu.CommonOnly, "%v is no MCCH", p)
		}
	}
}

func TestLongestMessageInFragmentsBothWays(t *testing.T) {
	for name, set := range map[string]func(*cell.Config){
		"plain":                      with(),
		"delayed, with FCS":          func(c *cell.Config) { c.GrantDelay, c.FCS = 13, true },
		"secondary control channels": func(c *cell.Config) { c.SecondaryChannels = 3 },
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, set)
			from, to := b.registered(1, group), b.registered(2, group)
			for _, m := range []*pdu.USDSData{text(2, 2047), text(2, 60), text(group, 900), text(2, 2047)} {
				from.send(m)
				got := await[*pdu.DSDSData](to)
				b.check(got.Calling.SSI == 1 && slices.Equal(got.Data.Bits, m.Data.Bits), "got %+v", got)
			}
		})
	}
}

func TestAnAcknowledgementNeedsNoRandomAccess(t *testing.T) {
	b := newBench(t)
	p := b.registered(1)
	b.log = nil
	b.do(cell.Order{Do: cell.SendStatus, SSI: 1, From: 9})
	b.run(2 * second)
	_, tries := b.sent("D-STATUS")
	_, answers := b.sent("MAC-RESOURCE")
	_, granted := p.granted[tries[0]]
	b.check(granted && len(tries) == 1 && len(answers) == 0, "granted: %v, after %d tries and %d random accesses", granted, len(tries), len(answers))
}

func TestALostFragmentLosesTheWholeMessage(t *testing.T) {
	b := newBench(t)
	from, to := b.registered(1), b.registered(2)
	bursts := 0
	b.spoil = func(rx *air.Rx) {
		if bursts++; bursts == 3 {
			rx.Decoder = blocks{{}}
		}
	}
	from.send(text(2, 1000))
	b.run(2 * second)
	b.check(bursts > 4 && count[*pdu.DSDSData](to) == 0, "%d bursts, inbox %v", bursts, to.inbox)
}

func TestFieldFaultARepeatedStatusIsAcknowledgedEachTimeAndDeliveredOnce(t *testing.T) {
	for want, set := range map[int]func(*cell.Config){1: with(), 10: with(cell.DeliverDuplicates)} {
		t.Run("", func(t *testing.T) {
			b := newBench(t, set)
			from, to := b.registered(1), b.registered(2)
			for range 10 {
				from.ns = 1
				from.send(status(2, 7))
			}
			b.run(3 * second)
			acks, _ := b.sent("BL-ACK")
			b.check(len(acks) == 10 && count[*pdu.DStatus](to) == want, "%d acknowledged, %d delivered", len(acks), count[*pdu.DStatus](to))
		})
	}
}

func TestEventLabelsAndAccessDefine(t *testing.T) {
	b := newBench(t, func(c *cell.Config) {
		c.EventLabels, c.AccessDefine, c.AccessCodes, c.AccessClass = true, true, "AC", 3
	})
	from, to := b.registered(1), b.registered(2)
	accepts, _ := b.sent("D-LOCATION UPDATE ACCEPT")
	assigned := accepts[0].MAC.(*pdu.Resource).Address
	b.check(assigned.Type == pdu.BySSIAndEventLabel, "the accept went to %+v", assigned)
	from.address = pdu.Address{Type: pdu.ByEventLabel, EventLabel: assigned.EventLabel}
	from.send(status(2, 5))
	b.check(await[*pdu.DStatus](to).Calling.SSI == 1, "the label was not resolved")
	acks, _ := b.sent("BL-ACK")
	b.check(acks[0].MAC.(*pdu.Resource).Address == from.address, "the answer went to another address")
	defines, _ := b.sent("ACCESS-DEFINE")
	a, c := defines[0].MAC.(*pdu.AccessDefine), defines[1].MAC.(*pdu.AccessDefine)
	b.check(a.Code == 0 && a.SubscriberClass == nil && c.Code == 2 && *c.SubscriberClass == 3, "defined %+v and %+v", a, c)
}

func TestBadSettingsAndOrdersAreNamed(t *testing.T) {
	t.Parallel()
	config := cell.DefaultConfig()
	config.Frequency, config.WT, config.Quirks, config.Security, config.StartTime = 390_001_000, 0, []cell.Quirk{"odd"}, "some", "noon"
	config.MaxPowerDBm, config.TrafficTimeslots = 33, []int{5}
	_, err := cell.New(config)
	for _, key := range []string{"frequency", "wt", "quirks", "security", "start_time", "max_power_dbm", "traffic_timeslots"} {
		if err == nil || !strings.Contains(err.Error(), key+": ") {
			t.Errorf("%s is not named in: %v", key, err)
		}
	}
	c, _ := cell.New(cell.DefaultConfig())
	for _, order := range []cell.Order{
		{Do: "dance"}, {Do: cell.Release}, {Do: cell.CommandUpdate, SSI: 4}, {Do: cell.SendData, Data: "xy"},
		{Do: cell.SendPDU, Data: "01"}, {Do: cell.SendStatus, From: ident.AllSSI + 1},
	} {
		if c.Do(order) == nil {
			t.Errorf("%+v was obeyed", order)
		}
	}
}

// Whatever registered radios send, the cell goes on with well-formed slots.
func FuzzUplink(f *testing.F) {
	seed := func(pdus ...pdu.PDU) (data []byte) {
		for i, p := range pdus {
			bits, _ := pdu.Encode(p)
			data = append(append(data, byte(len(bits)), byte(i)), bits.Bytes()...)
		}
		return data
	}
	f.Add(seed(groupCall(group, 0), &pdu.UTxDemand{Call: 1, Priority: 3}, &pdu.UITSIDetach{}, &pdu.UDisconnect{Call: 1}))
	f.Add(seed(&pdu.USetup{Called: pdu.Party{SSI: 2}, Duplex: true}, &pdu.UConnect{Call: 1, Duplex: true}, &pdu.UPrepare{},
		&pdu.URestore{SDU: &pdu.UCallRestore{Call: 1}}, &pdu.UMMStatus{Status: pdu.GatewayStart}))
	f.Fuzz(func(t *testing.T, data []byte) {
		b := loneBench(t, cell.DefaultConfig())
		puppets := []*puppet{b.registered(1, group), b.registered(2, group)}
		for len(data) > 2 && b.now < 20*tdma.Second {
			p, n := puppets[data[1]&1], min(int(data[0]), 8*len(data[2:]))
			p.talking, p.ns = p.talking && n < 80, p.ns^1
			p.outbox = append(p.outbox, pdu.LLC{Type: pdu.BLData, NS: p.ns ^ 1, SDU: bitfield.FromBytes(data[2:])[:n]}.Bits())
			for range second {
				p.talking = p.talking && !slices.ContainsFunc(p.outbox, func(sdu bitfield.Bits) bool { return len(sdu) > 87 })
				b.run(1)
			}
			data = data[2+(n+7)/8:]
		}
		for _, o := range b.log {
			for _, r := range o.PDUs {
				b.check(r.Err == nil, "%v: %v", o.Position, r.Err)
			}
		}
	})
}
