package pdu

import "github.com/tetragate/tetragate/radio/bitfield"

// MAC is a MAC PDU: a pointer to one of the types of this file, to SysInfo or
// to AccessDefine. Its layout is its header; the TM-SDU is in its Payload.
type MAC interface {
	bitfield.Message
	Name() string
}

// Length indications that are no length. A PDU with one of them takes the rest
// of its block.
const (
	LengthStolen   = 62 // the second half slot is stolen too
	LengthFragment = 63 // start of fragmentation
)

// Payload is what follows a MAC header.
type Payload struct {
	SDU bitfield.Bits
	// Length is the length indication. A Packer keeps LengthStolen and
	// LengthFragment in a Resource or Data, and works out any other.
	Length uint8
	// Fill is the fill bit indication. A Packer works it out.
	Fill bool
	// Unstripped is a received SDU before its fill bits were removed. Some base
	// stations announce fill bits and send none.
	Unstripped bitfield.Bits
	// Overlong marks a received length that exceeds the block by an octet or
	// more. The PDU is taken to end with the block (clause 23.4.3.3).
	Overlong bool
}

func (p *Payload) payload() *Payload { return p }
func (p *Payload) fill(c *codec)     { c.Bool("fill_bit_indication", &p.Fill) }

func (p *Payload) length(c *codec, width int) { field(c, "length_indication", width, &p.Length) }

// PayloadOf is the payload of m, or nil for a broadcast PDU.
func PayloadOf(m MAC) *Payload {
	if carrier, ok := m.(interface{ payload() *Payload }); ok {
		return carrier.payload()
	}
	return nil
}

// Resource is MAC-RESOURCE (clause 21.4.3.1). Its zero value is the Null PDU.
type Resource struct {
	Payload
	GrantOnAllocated bool // position of grant
	Encryption       uint8
	RandomAccess     bool // acknowledges a random access
	Address          Address
	Power            *uint8
	Grant            *Grant
	Allocation       *Allocation
	// SecretAllocation says that an encrypted PDU holds a channel allocation.
	// It is encrypted too, and stays at the start of the SDU.
	SecretAllocation bool
}

// Layout implements bitfield.Message.
func (r *Resource) Layout(c *codec) {
	c.Const("mac_pdu_type", 2, 0)
	r.fill(c)
	c.Bool("position_of_grant", &r.GrantOnAllocated)
	field(c, "encryption_mode", 2, &r.Encryption)
	c.Bool("random_access_flag", &r.RandomAccess)
	r.length(c, 6)
	r.Address.layoutDownlink(c)
	if r.Address.Type == NoAddress {
		return
	}
	flaggedField(c, "power_control", 4, &r.Power)
	flagged(c, "slot_granting", &r.Grant)
	if r.Encryption != 0 {
		c.Bool("channel_allocation_flag", &r.SecretAllocation)
		return
	}
	flagged(c, "channel_allocation", &r.Allocation)
}

// Frag is MAC-FRAG, the same in both directions (clauses 21.4.2.4, 21.4.3.2).
type Frag struct{ Payload }

// Layout implements bitfield.Message.
func (f *Frag) Layout(c *codec) {
	c.Const("mac_pdu_type", 3, 0b010)
	f.fill(c)
}

// End is the downlink's MAC-END (clause 21.4.3.3).
type End struct {
	Payload
	GrantOnAllocated bool
	Grant            *Grant
	Allocation       *Allocation
}

// Layout implements bitfield.Message.
func (e *End) Layout(c *codec) {
	c.Const("mac_pdu_type", 3, 0b011)
	e.fill(c)
	c.Bool("position_of_grant", &e.GrantOnAllocated)
	e.length(c, 6)
	flagged(c, "slot_granting", &e.Grant)
	flagged(c, "channel_allocation", &e.Allocation)
}

// DBlock is MAC-D-BLCK (clause 21.4.3.4).
type DBlock struct {
	Payload
	Encryption uint8
	EventLabel uint16
	Napping    bool
	Grant      *Grant
}

// Layout implements bitfield.Message.
func (b *DBlock) Layout(c *codec) {
	c.Const("mac_pdu_type", 3, 0b110)
	b.fill(c)
	field(c, "encryption_mode", 2, &b.Encryption)
	field(c, "event_label", 10, &b.EventLabel)
	c.Bool("immediate_napping_permission", &b.Napping)
	flagged(c, "slot_granting", &b.Grant)
}

// Access is MAC-ACCESS (clause 21.4.2.1). It takes the rest of its subslot
// unless it is Sized and has no Request.
type Access struct {
	Payload
	Encrypted bool
	Address   Address
	Sized     bool // has a length indication, so that another PDU can follow
	Null      bool
	Request   *CapacityRequest
}

// Layout implements bitfield.Message.
func (a *Access) Layout(c *codec) {
	c.Const("mac_pdu_type", 1, 0)
	a.fill(c)
	c.Bool("encrypted", &a.Encrypted)
	a.Address.layoutUplink(c)
	switch {
	case !c.Flag("optional_field_flag", a.Sized || a.Null || a.Request != nil):
	case c.Flag("capacity_request", a.Request != nil):
		ensure(&a.Request).layout(c)
	default:
		a.length(c, 5)
		if c.Decoding() {
			a.Sized, a.Null = true, a.Length == 0
		}
	}
}

// Data is MAC-DATA (clause 21.4.2.3). With a Request it takes the rest of its
// block.
type Data struct {
	Payload
	Encrypted bool
	Address   Address
	Null      bool
	Request   *CapacityRequest
}

// Layout implements bitfield.Message.
func (d *Data) Layout(c *codec) {
	c.Const("mac_pdu_type", 2, 0)
	d.fill(c)
	c.Bool("encrypted", &d.Encrypted)
	d.Address.layoutUplink(c)
	if c.Flag("capacity_request", d.Request != nil) {
		ensure(&d.Request).layout(c)
		c.Reserved(1)
		return
	}
	d.length(c, 6)
	if c.Decoding() {
		d.Null = d.Length == 0
	}
}

// EndHU is MAC-END-HU (clause 21.4.2.2).
type EndHU struct {
	Payload
	Requirement *Capacity
}

// Layout implements bitfield.Message.
func (e *EndHU) Layout(c *codec) {
	c.Const("mac_pdu_type", 1, 1)
	e.fill(c)
	flaggedField(c, "reservation_requirement", 4, &e.Requirement)
	if e.Requirement == nil {
		e.length(c, 4)
	}
}

// EndUp is the uplink's MAC-END (clause 21.4.2.5).
type EndUp struct {
	Payload
	Requirement *Capacity
}

// Layout implements bitfield.Message.
func (e *EndUp) Layout(c *codec) {
	const requirementMark = 0b110000
	c.Const("mac_pdu_type", 3, 0b011)
	e.fill(c)
	if e.Requirement != nil {
		c.Const("reservation_requirement", 2, requirementMark>>4)
		field(c, "reservation_requirement", 4, e.Requirement)
		return
	}
	e.length(c, 6)
	if c.Decoding() && e.Length >= requirementMark {
		e.Requirement, e.Length = new(Capacity(e.Length-requirementMark)), 0
	}
}

// UBlock is MAC-U-BLCK (clause 21.4.2.6).
type UBlock struct {
	Payload
	Encrypted   bool
	EventLabel  uint16
	Requirement Capacity // 15: none
}

// Layout implements bitfield.Message.
func (b *UBlock) Layout(c *codec) {
	c.Const("mac_pdu_type", 3, 0b110)
	b.fill(c)
	c.Bool("encrypted", &b.Encrypted)
	field(c, "event_label", 10, &b.EventLabel)
	field(c, "reservation_requirement", 4, &b.Requirement)
}

// USignalBits is the length of the SDU of a USignal.
const USignalBits = 121

// USignal is MAC-U-SIGNAL, a stolen U-plane block (clause 21.4.5).
type USignal struct {
	Payload
	SecondStolen bool
}

// Layout implements bitfield.Message.
func (s *USignal) Layout(c *codec) {
	c.Const("mac_pdu_type", 2, 0b11)
	c.Bool("second_half_slot_stolen", &s.SecondStolen)
}

// Name implements MAC.
func (*Resource) Name() string { return "MAC-RESOURCE" }

// Name implements MAC.
func (*Frag) Name() string { return "MAC-FRAG" }

// Name implements MAC.
func (*End) Name() string { return "MAC-END" }

// Name implements MAC.
func (*DBlock) Name() string { return "MAC-D-BLCK" }

// Name implements MAC.
func (*Access) Name() string { return "MAC-ACCESS" }

// Name implements MAC.
func (*Data) Name() string { return "MAC-DATA" }

// Name implements MAC.
func (*EndHU) Name() string { return "MAC-END-HU" }

// Name implements MAC.
func (*EndUp) Name() string { return "MAC-END" }

// Name implements MAC.
func (*UBlock) Name() string { return "MAC-U-BLCK" }

// Name implements MAC.
func (*USignal) Name() string { return "MAC-U-SIGNAL" }

// IsNull reports whether m is a Null PDU.
func IsNull(m MAC) bool {
	switch m := m.(type) {
	case *Resource:
		return m.Address.Type == NoAddress
	case *Access:
		return m.Null
	case *Data:
		return m.Null
	}
	return false
}

// SecondHalfStolen reports whether the PDUs of a stolen first half slot say
// that the second is stolen too (clause 23.8.4).
func SecondHalfStolen(firstHalf []MAC) bool {
	if len(firstHalf) == 0 {
		return false
	}
	switch m := firstHalf[len(firstHalf)-1].(type) {
	case *USignal:
		return m.SecondStolen
	case *Resource, *Data:
		return PayloadOf(m).Length >= LengthStolen
	}
	return false
}

// measured reports whether the header of m gives its length in octets.
func measured(m MAC) bool {
	switch m := m.(type) {
	case *Resource:
		return m.Length < LengthStolen
	case *Data:
		return m.Request == nil && m.Length < LengthStolen
	case *Access:
		return m.Request == nil && m.Sized
	case *End:
		return true
	case *EndHU:
		return m.Requirement == nil
	case *EndUp:
		return m.Requirement == nil
	}
	return false
}
