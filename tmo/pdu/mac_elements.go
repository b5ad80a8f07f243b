package pdu

import (
	"errors"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// AddressType is coded as in MAC-RESOURCE. The uplink has only the types from
// BySSI to BySMI.
type AddressType uint8

// The address types of clause 21.4.3.1.
const (
	NoAddress AddressType = iota // the downlink's Null PDU
	BySSI
	ByEventLabel
	ByUSSI
	BySMI
	BySSIAndEventLabel
	BySSIAndUsageMarker
	BySMIAndEventLabel
)

// Address is a MAC address. SSI also holds a USSI or an SMI.
type Address struct {
	Type        AddressType
	SSI         ident.SSI
	EventLabel  uint16
	UsageMarker UsageMarker
}

// SSIAddress is the plain address of a radio or group.
func SSIAddress(ssi ident.SSI) Address { return Address{Type: BySSI, SSI: ssi} }

func (a *Address) layoutDownlink(c *codec) {
	field(c, "address_type", 3, &a.Type)
	a.layoutValue(c)
}

func (a *Address) layoutUplink(c *codec) {
	code := a.Type - BySSI
	field(c, "address_type", 2, &code)
	a.Type = code + BySSI
	a.layoutValue(c)
}

func (a *Address) layoutValue(c *codec) {
	if a.Type != NoAddress && a.Type != ByEventLabel {
		field(c, "ssi", 24, &a.SSI)
	}
	if a.Type == ByEventLabel || a.Type == BySSIAndEventLabel || a.Type == BySMIAndEventLabel {
		field(c, "event_label", 10, &a.EventLabel)
	}
	if a.Type == BySSIAndUsageMarker {
		field(c, "usage_marker", 6, &a.UsageMarker)
	}
}

// Capacity is a reservation requirement (clause 21.5.4) or a capacity
// allocation (clause 21.5.6). Values 1 to 14 count whole slots in both.
type Capacity uint8

// The capacities that are not a number of slots.
const (
	OneSubslot    Capacity = 0  // required
	MoreThan68    Capacity = 15 // slots required
	FirstSubslot  Capacity = 0  // allocated
	SecondSubslot Capacity = 15 // allocated
)

var capacitySlots = [16]int{0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 24, 34, 51, 68, 0}

// Slots is the number of whole slots; zero for the values 0 and 15.
func (c Capacity) Slots() int { return capacitySlots[c&15] }

// CapacityFor is the smallest requirement of at least so many slots.
func CapacityFor(slots int) Capacity {
	for code, n := range capacitySlots {
		if n >= slots {
			return Capacity(code)
		}
	}
	return MoreThan68
}

// Grant is the basic slot granting element (clause 21.5.6).
type Grant struct {
	Capacity Capacity
	Delay    uint8 // opportunities to let pass, up to MaxGrantDelay, or one of the two below
}

// Granting delays.
const (
	MaxGrantDelay  = 13
	GrantInFrame18 = 14
	GrantLater     = 15
)

// Layout implements bitfield.Message.
func (g *Grant) Layout(c *codec) {
	field(c, "capacity_allocation", 4, &g.Capacity)
	field(c, "granting_delay", 4, &g.Delay)
}

// CapacityRequest asks for reserved access.
type CapacityRequest struct {
	Fragmented  bool
	Requirement Capacity
}

func (r *CapacityRequest) layout(c *codec) {
	c.Bool("fragmentation_flag", &r.Fragmented)
	field(c, "reservation_requirement", 4, &r.Requirement)
}

// The values of the power control element that are not steps (clause 21.5.3).
// Values 1 to 6 raise the power, and 9 to 14 lower it by 1 to 6 steps.
const (
	PowerPathDelayExceeded = 7
	PowerOpenLoop          = 8
	PowerUplinkFailure     = 15
)

// Timeslots is a bit map in which timeslot 1 is the highest of four bits.
type Timeslots uint8

// Timeslot is the map of one timeslot, 1 to 4.
func Timeslot(number int) Timeslots { return 8 >> (number - 1) }

// Has reports whether a timeslot, 1 to 4, is in the map.
func (t Timeslots) Has(number int) bool { return t&Timeslot(number) != 0 }

// First is the lowest timeslot in the map, or zero.
func (t Timeslots) First() int {
	for number := 1; number <= tdma.SlotsPerFrame; number++ {
		if t.Has(number) {
			return number
		}
	}
	return 0
}

// AllocationType says what becomes of the current channel.
type AllocationType uint8

// The allocation types.
const (
	Replace AllocationType = iota
	Additional
	QuitAndGo
	ReplaceWithCSS // plus carrier specific signalling in timeslot 1
)

// Direction says which ways an allocated channel may be used.
type Direction uint8

// The directions. An augmented allocation has its own in Augmentation.
const (
	Augmented Direction = iota
	DownlinkOnly
	UplinkOnly
	BothWays
)

// CarrierExtension completes a carrier number that lies in another band, or
// has another offset or duplex spacing, than the main carrier.
type CarrierExtension struct {
	Band, Offset, Duplex uint8
	Reverse              bool
}

// Layout implements bitfield.Message.
func (e *CarrierExtension) Layout(c *codec) {
	field(c, "frequency_band", 4, &e.Band)
	field(c, "offset", 2, &e.Offset)
	field(c, "duplex_spacing", 3, &e.Duplex)
	c.Bool("reverse_operation", &e.Reverse)
}

// Downlink is the frequency of a carrier number.
func (e CarrierExtension) Downlink(number uint16) tdma.Hz {
	return tdma.Carrier{Band: e.Band, Number: number, Offset: e.Offset}.Hz()
}

// Uplink is the frequency paired with a carrier number, if the duplex spacing
// is a known one.
func (e CarrierExtension) Uplink(number uint16) (tdma.Hz, bool) {
	spacing, known := tdma.DuplexSpacing(e.Band, e.Duplex)
	if e.Reverse {
		spacing = -spacing
	}
	return e.Downlink(number) - spacing, known
}

// Allocation is the channel allocation element (clause 21.5.2).
type Allocation struct {
	Type         AllocationType
	Timeslots    Timeslots // none: go to the common control channel
	Direction    Direction
	CLCH         bool
	CellChange   bool
	Carrier      uint16
	Extension    *CarrierExtension
	Monitoring   uint8
	Monitoring18 uint8 // sent only when Monitoring is 0
	Augmentation Augmentation
}

// Layout implements bitfield.Message.
func (a *Allocation) Layout(c *codec) {
	field(c, "allocation_type", 2, &a.Type)
	field(c, "timeslot_assigned", 4, &a.Timeslots)
	field(c, "up_downlink_assigned", 2, &a.Direction)
	c.Bool("clch_permission", &a.CLCH)
	c.Bool("cell_change_flag", &a.CellChange)
	field(c, "carrier_number", 12, &a.Carrier)
	flagged(c, "extended_carrier", &a.Extension)
	field(c, "monitoring_pattern", 2, &a.Monitoring)
	if a.Monitoring == 0 {
		field(c, "frame_18_monitoring_pattern", 2, &a.Monitoring18)
	}
	if a.Direction == Augmented {
		c.Nested("augmented", &a.Augmentation)
	}
}

// Augmentation is the tail of an augmented channel allocation.
type Augmentation struct {
	Direction                            Direction
	Bandwidth, Modulation, MaxUplinkQAM  uint8
	Conforming, Imbalance, RelativePower uint8
	NappingStatus                        uint8
	Napping                              uint16
	ElementA, ElementB                   *uint16
}

// Layout implements bitfield.Message.
func (a *Augmentation) Layout(c *codec) {
	field(c, "up_downlink_assigned", 2, &a.Direction)
	field(c, "bandwidth", 3, &a.Bandwidth)
	field(c, "modulation_mode", 3, &a.Modulation)
	field(c, "maximum_uplink_qam_level", 3, &a.MaxUplinkQAM)
	field(c, "conforming_channel_status", 3, &a.Conforming)
	field(c, "bs_link_imbalance", 4, &a.Imbalance)
	field(c, "bs_relative_power", 5, &a.RelativePower)
	field(c, "napping_status", 2, &a.NappingStatus)
	if a.NappingStatus == 1 {
		field(c, "napping_information", 11, &a.Napping)
	}
	c.Reserved(4)
	flaggedField(c, "conditional_element_a", 16, &a.ElementA)
	flaggedField(c, "conditional_element_b", 16, &a.ElementB)
	if c.Flag("further_augmentation_flag", false) {
		c.Fail("further_augmentation_flag", errors.New("is set, so the length is unknown"))
	}
}
