package pdu

import (
	"fmt"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

const presencePDU = 1

// ChannelState is the channel state that a presence signal announces.
type ChannelState uint8

// The channel states.
const (
	ChannelFree ChannelState = iota
	ChannelOccupied
	ChannelReserved
	ChannelRegistration // gateways only
)

func (s ChannelState) String() string {
	return [...]string{"free", "occupied", "reserved", "registration"}[s&3]
}

// NoTimeLimit is the validity time unit of a presence signal that never lapses.
const NoTimeLimit = 3

// Presence is DPRES-SYNC, the presence signal of a repeater or gateway. Its
// layout is that of open implementations; the text of EN 300 396-4 and -5 was
// not available.
type Presence struct {
	SystemCode uint8
	Route
	Managed        bool // M-DMO
	TwoFrequency   bool
	OperatingModes uint8 // zero for type 1
	Spacing        Spacing
	MasterLink     bool
	Usage          Usage
	State          ChannelState
	Numbering
	Power     Power
	Countdown uint8
	Priority  service.Priority // of the call, unless the channel is free
	// DN232 and DN233 are the frames, less one, in which a set-up and a short
	// data header are repeated. In a registration phase they are together the
	// time remaining.
	DN232, DN233 uint8
	// Interval is DT254 or DT264; in a registration phase, the access parameter.
	Interval  Interval
	DualWatch bool // repeaters only
	Gateway   GatewayPresence

	MNI                         ident.MNI
	ValidityUnit, ValidityCount uint8
	MaxPowerClass               uint8
	Restriction                 Restriction
}

// GatewayPresence is the elements that only a gateway's presence signal has.
type GatewayPresence struct {
	SwMIAvailable, RepeaterFunction           bool
	PhaseTerminated                           bool
	RegistrationsPermitted, RegistrationLabel uint8
	RegistrationsForwarded                    bool
	Encrypted, NoSystemServices               bool
}

func (p *Presence) layoutS(c *bitfield.Codec) {
	layoutSystem(c, &p.SystemCode, presencePDU, &p.Communication)
	gateway, g := p.Communication.Gateway(), &p.Gateway
	c.Bool("managed", &p.Managed)
	flagIf(c, gateway, "swmi_available", &g.SwMIAvailable)
	flagIf(c, gateway, "repeater_function", &g.RepeaterFunction)
	c.Bool("two_frequency", &p.TwoFrequency)
	bitfield.Uint(c, "operating_modes", 2, &p.OperatingModes)
	bitfield.Uint(c, "uplink_spacing", 6, &p.Spacing)
	c.Bool("master_link", &p.MasterLink)
	bitfield.Uint(c, "channel_usage", 2, &p.Usage)
	bitfield.Uint(c, "channel_state", 2, &p.State)
	p.layoutNumbers(c)
	p.Power.layout(c)
	flagIf(c, gateway, "registration_phase_terminated", &g.PhaseTerminated)
	bitfield.Uint(c, "frame_countdown", 2, &p.Countdown)
	layoutPriority(c, &p.Priority)
	if gateway {
		bitfield.Uint(c, "registrations_permitted", 2, &g.RegistrationsPermitted)
		bitfield.Uint(c, "registration_label", 4, &g.RegistrationLabel)
	} else {
		c.Reserved(6)
	}
	bitfield.Uint(c, "dn232", 2, &p.DN232)
	bitfield.Uint(c, "dn233", 2, &p.DN233)
	bitfield.Uint(c, "interval", 3, &p.Interval)
	if gateway {
		c.Bool("registrations_forwarded", &g.RegistrationsForwarded)
	} else {
		c.Bool("dual_watch", &p.DualWatch)
	}
	flagIf(c, gateway, "gateway_encrypted", &g.Encrypted)
	flagIf(c, gateway, "no_system_services", &g.NoSystemServices)
	c.Reserved(3)
}

func (p *Presence) layoutH(c *bitfield.Codec) {
	p.layoutUnit(c)
	bitfield.Uint(c, "mni", 24, &p.MNI)
	bitfield.Uint(c, "validity_unit", 2, &p.ValidityUnit)
	bitfield.Uint(c, "validity_count", 6, &p.ValidityCount)
	bitfield.Uint(c, "max_power_class", 3, &p.MaxPowerClass)
	c.Reserved(1)
	bitfield.Uint(c, "usage_restriction", 4, &p.Restriction.Type)
	c.Sized("restriction", 72, layoutFunc(p.Restriction.layout))
	c.Reserved(2)
}

// Blocks implements DSB.
func (p *Presence) Blocks() ([]air.Block, error) {
	schs, err := bitfield.Encode(layoutFunc(p.layoutS))
	if err != nil {
		return nil, err
	}
	schh, err := bitfield.Encode(layoutFunc(p.layoutH))
	return []air.Block{{Channel: air.SCHS, Bits: schs}, {Channel: air.SCHH, Bits: schh}}, err
}

// Fields implements DSB.
func (p *Presence) Fields() []bitfield.Field {
	return append(bitfield.Fields(layoutFunc(p.layoutS)), bitfield.Fields(layoutFunc(p.layoutH))...)
}

// Interval codes the time between presence signals on a free channel.
type Interval uint8

var intervals = []int{0, 2, 5, 10, 15, 20, 30, 60}

// IntervalOf codes a number of multiframes. Zero announces no interval.
func IntervalOf(multiframes int) (Interval, error) {
	i := slices.Index(intervals, multiframes)
	if i < 0 {
		return 0, fmt.Errorf("a presence interval of %d multiframes is not one of %v", multiframes, intervals)
	}
	return Interval(i), nil
}

// Multiframes is the interval, or zero if there is none.
func (i Interval) Multiframes() int { return intervals[i&7] }

// Spacing codes how far the uplink of a two-frequency unit is from its downlink.
type Spacing uint8

var spacingsKHz = []tdma.Hz{0, 1600, 4500, 8000, 10000, 18000, 30000, 39000, 45000}

// SpacingOf codes the uplink's frequency less the downlink's, if it has a code.
func SpacingOf(shift tdma.Hz) (Spacing, bool) {
	for s := Spacing(2); int(s) < 2*len(spacingsKHz); s++ {
		if s.Shift() == shift {
			return s, true
		}
	}
	return 0, false
}

// Shift is the uplink's frequency less the downlink's; zero if it is not known.
func (s Spacing) Shift() tdma.Hz {
	if int(s>>1) >= len(spacingsKHz) {
		return 0
	}
	return spacingsKHz[s>>1] * 1000 * (1 - 2*tdma.Hz(s&1))
}

// RestrictionType is the usage restriction type. What each one means is
// inferred from its fields.
type RestrictionType uint8

// The restrictions in clear. Types 8 to 11 are encrypted.
const (
	OpenToAll RestrictionType = iota
	ByArrangement
	OneNetwork
	OneAddress
	TwoAddresses
	TwoAddressesAlternative
	ThreeAddresses // in the unit's own network
)

// Restriction says who may use a repeater or gateway.
type Restriction struct {
	Type RestrictionType
	MNI  ident.MNI
	SSIs []ident.SSI
	// Opaque is the 72 addressing bits of a type that we cannot read.
	Opaque bitfield.Bits
}

func (r *Restriction) layout(c *bitfield.Codec) {
	if r.Type > ThreeAddresses {
		c.Bits("addressing", 72, &r.Opaque)
		return
	}
	if r.Type >= OneNetwork && r.Type < ThreeAddresses {
		bitfield.Uint(c, "mni", 24, &r.MNI)
	}
	count := [...]int{0, 0, 0, 1, 2, 2, 3}[r.Type]
	if c.Decoding() && count > 0 {
		r.SSIs = make([]ident.SSI, count)
	}
	if len(r.SSIs) != count {
		c.Fail("ssi", fmt.Errorf("has %d addresses, expected %d", len(r.SSIs), count))
		return
	}
	for i := range r.SSIs {
		bitfield.Uint(c, fmt.Sprintf("ssi_%d", i+1), 24, &r.SSIs[i])
	}
}

// Permits reports whether p allows a transaction under mni that involves one of
// the addresses: the caller, or the called group or radio. A restriction that
// rests on an arrangement or a key is taken to permit it.
func (p *Presence) Permits(mni ident.MNI, addresses ...Address) bool {
	r := p.Restriction
	switch {
	case r.Type < OneNetwork || r.Type > ThreeAddresses:
		return true
	case r.Type == OneNetwork:
		return mni == r.MNI
	case r.Type == ThreeAddresses:
		r.MNI = p.MNI
	}
	return mni == r.MNI && slices.ContainsFunc(addresses, func(a Address) bool {
		return a.Type == TrueSSI && slices.Contains(r.SSIs, a.SSI)
	})
}
