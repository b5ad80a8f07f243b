package cell

import (
	"maps"
	"strings"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// planMemory is how long the plan of an uplink slot is kept.
const planMemory = 3 * multiframe

// The fixed places of clause 9.5.2. The CLCH shares its slot with the BSCH.
func hasBSCH(p tdma.Position) bool { return p.Frame() == 18 && (p.Multiframe()+p.Slot())%4 == 3 }
func hasBNCH(p tdma.Position) bool { return p.Frame() == 18 && (p.Multiframe()+p.Slot())%4 == 1 }

// slot builds downlink slot p (clause 9.5.1) and plans its uplink slot.
func (ch *channel) slot(p tdma.Position) (air.Burst, []air.Block) {
	ch.now = p
	ch.tidy()
	if p.Frame() == 1 {
		maps.DeleteFunc(ch.plans, func(q tdma.Position, _ *uplinkPlan) bool { return q < p-planMemory })
	}
	traffic := p.Frame() != 18 && ch.call != nil && (ch.listening || ch.grantsByStealing())
	var burst air.Burst
	var blocks []air.Block
	switch {
	case traffic:
		burst, blocks = ch.trafficSlot()
	case ch.call == nil && !ch.servesIdle(p), p.Frame() == 18 && ch.cell.has(BroadcastFrame18):
		burst, blocks = air.SB, []air.Block{ch.cell.sync(p), ch.sysInfo()}
	default:
		burst, blocks = ch.controlSlot()
	}
	return burst, append([]air.Block{ch.accessAssign(traffic).Block()}, blocks...)
}

func (ch *channel) grantsByStealing() bool {
	return ch.cell.has(GrantOnSTCH) && ch.call.talker != nil && !ch.call.waiting && !ch.closing
}

func (ch *channel) controlSlot() (air.Burst, []air.Block) {
	switch {
	case hasBSCH(ch.now):
		return air.SB, []air.Block{ch.cell.sync(ch.now), ch.signalling(air.SCHHD).packer.Block()}
	case hasBNCH(ch.now):
		return air.NDB2, []air.Block{ch.signalling(air.SCHHD).packer.Block(), ch.sysInfo()}
	}
	if b := ch.signalling(air.SCHF); len(b.pdus) > 0 {
		return air.NDB1, []air.Block{b.packer.Block()}
	}
	null := pdu.NewDownlink(air.SCHHD).Block()
	if ch.call != nil {
		return air.NDB2, []air.Block{null, null}
	}
	return air.NDB2, []air.Block{null, ch.sysInfo()}
}

// accessAssign says what this slot is used for (clause 21.4.7.2), and notes the
// same in the uplink slot's plan.
func (ch *channel) accessAssign(traffic bool) pdu.AccessAssign {
	c, p := ch.cell, ch.now
	plan := ch.plan(p)
	plan.announced = true
	if ch.talker != nil {
		ch.lastTraffic = new(c.network.now)
	}
	idle := ch.servesIdle(p)
	if ch.call == nil && !idle {
		if p.Frame() == 18 {
			return pdu.AccessAssign{Header: pdu.AssignedOnly}
		}
		return pdu.AccessAssign{Header: pdu.UplinkTraffic}
	}
	header, usage := uint8(pdu.AssignedOnly), pdu.AssignedControl
	if ch.call == nil {
		header = pdu.CommonOnly
	} else if idle {
		header = pdu.CommonOrAssigned
	}
	if traffic {
		usage = ch.marker
	}
	if ch.talker != nil && p.Frame() != 18 {
		plan.talker, plan.call = ch.talker, ch.call
		return pdu.AccessAssign{Header: pdu.UplinkTraffic, Field1: uint8(usage), Field2: uint8(ch.marker)}
	}
	fields := ch.accessFields(plan)
	a := pdu.AccessAssign{Header: header, Field1: uint8(fields[0]), Field2: uint8(fields[1])}
	if ch.call != nil && p.Frame() != 18 { // one field for both subslots
		a.Field1, a.Field2 = uint8(usage), uint8(fields[0])
		if !fields[1].Open() {
			a.Field2 = pdu.ReservedSubslot
		}
	}
	plan.access = a.Access(p.Frame() == 18)
	return a
}

func (ch *channel) accessFields(plan *uplinkPlan) (fields [2]pdu.AccessField) {
	const twoSubslots = 4 // as a base frame length is coded
	c, p := ch.cell, ch.now
	if p.Frame() == 18 && c.has(BroadcastFrame18) {
		return [2]pdu.AccessField{pdu.CLCHSubslot, pdu.ReservedSubslot}
	}
	var code uint8
	if codes := c.config.AccessCodes; ch.call == nil {
		code = codes[int(p/frame)%len(codes)] - 'A'
	}
	base := c.config.AccessFrame
	if p.Frame() == 18 && ch.call != nil {
		// Beside traffic the next subslot is a second away.
		base = min(base, twoSubslots)
	}
	for i := range fields {
		switch {
		case i == 0 && hasBSCH(p):
			fields[i] = pdu.CLCHSubslot
		case c.has(OpenGrantedSubslots):
			fields[i] = pdu.NewAccessField(code, twoSubslots)
		case plan.owner[i] == nil:
			fields[i], base = pdu.NewAccessField(code, base), pdu.OngoingFrame
		}
	}
	return fields
}

// broadcastBlock is for SYNC and SYSINFO, whose fields Validate has checked.
func broadcastBlock(kind air.Channel, m bitfield.Message) air.Block {
	bits, _ := bitfield.Encode(m)
	return air.Block{Channel: kind, Bits: bits}
}

func (c *Cell) sync(p tdma.Position) air.Block {
	const edition3 = 3
	s := pdu.Sync{SystemCode: edition3, ColourCode: c.config.ColourCode, MNI: c.config.Network, LateEntry: c.config.LateEntry > 0}
	if c.config.BroadcastPeriod > 0 {
		s.NeighbourBroadcast = 2
	}
	s.SetPosition(p)
	return broadcastBlock(air.BSCH, &s)
}

func (ch *channel) sysInfo() air.Block {
	const hyperframe = multiframe * tdma.MultiframesPerHyperframe
	c := ch.cell
	config, main := &c.config, c.carriers[0]
	s := pdu.SysInfo{
		Carrier: main.number, CarrierExtension: main.band, SecondaryChannels: config.SecondaryChannels,
		MaxPower: c.maxPower(), MinLevel: c.minLevel(), AccessParameter: uint8((config.AccessParameterDBm + 53) / 2),
		DownlinkTimeout: config.DownlinkTimeout, Hyperframe: uint16(ch.now / hyperframe),
		LocationArea: config.LocationArea, SubscriberClass: config.SubscriberClass, Services: c.services(),
	}
	extended := ch.extendedNext
	ch.extendedNext = !extended
	if c.has(SysinfoByTimeslot) {
		extended = ch.timeslot%2 == 0
	}
	if extended || config.AccessDefine {
		const neverServiceCentre = 2
		s.Extended = &pdu.ExtendedServices{Security: c.security(), SDSAddressing: neverServiceCentre}
	} else {
		s.DefaultAccess = new(c.accessParameters())
	}
	return broadcastBlock(air.BNCH, &s)
}

func (c *Cell) maxPower() uint8 { return uint8((c.config.MaxPowerDBm - 10) / 5) }
func (c *Cell) minLevel() uint8 { return uint8((c.config.MinLevelDBm + 125) / 5) }

func (c *Cell) services() pdu.Services {
	s := pdu.ServiceRegistration | pdu.ServiceDeregistration | pdu.ServiceVoice | pdu.ServiceCircuitData | pdu.ServiceNoMinimumMode
	for _, timeslot := range c.config.TrafficTimeslots {
		if timeslot == 1 {
			s &^= pdu.ServiceNoMinimumMode
		}
	}
	if !c.config.Isolated {
		s |= pdu.ServiceSystemWide
	}
	if c.config.Security == SecurityEncryption && !c.config.HideSecurity {
		s |= pdu.ServiceEncryption
	}
	return s
}

func (c *Cell) security() uint8 {
	switch {
	case c.config.HideSecurity || c.config.Security == SecurityNone:
		return pdu.SecurityClass1
	case c.config.Security == SecurityAuthentication:
		return pdu.SecurityClass1 | pdu.SecurityAuthentication
	}
	return pdu.SecurityClass3
}

func (c *Cell) accessParameters() pdu.AccessParameters {
	config := &c.config
	return pdu.AccessParameters{IMM: config.IMM, WT: config.WT, Nu: config.Nu, LongFrames: config.LongFrames, MinPriority: config.MinPriority}
}

// defineAccess queues an ACCESS-DEFINE for each code that needs one.
func (c *Cell) defineAccess() {
	for code, letter := range "ABCD" {
		if code == 0 && !c.config.AccessDefine || code > 0 && !strings.ContainsRune(c.config.AccessCodes, letter) {
			continue
		}
		define := &pdu.AccessDefine{Code: uint8(code), AccessParameters: c.accessParameters()}
		if code > 0 && c.config.AccessClass != 0 {
			define.SubscriberClass = new(c.config.AccessClass)
		} else if code > 0 && c.config.AccessGroup != 0 {
			define.Group = new(c.config.AccessGroup)
		}
		for _, r := range c.commonRoutes() {
			if r.call == nil && len(r.queue) < maxQueued {
				r.push(&item{broadcast: define})
			}
		}
	}
}
