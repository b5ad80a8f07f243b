package pdu

import (
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Sync is SYNC with its D-MLE-SYNC, the content of a BSCH block (clauses
// 21.4.4.2 and 18.4.2.1).
type Sync struct {
	SystemCode, ColourCode uint8
	Timeslot               uint8 // from 0
	Frame, Multiframe      uint8 // from 1
	Sharing                uint8 // 0: continuous transmission
	ReservedFrames         uint8
	DTX, Frame18Extension  bool
	MNI                    ident.MNI
	NeighbourBroadcast     uint8 // 2: broadcast, 1: enquiry
	Load                   uint8
	LateEntry              bool
}

// Layout implements bitfield.Message.
func (s *Sync) Layout(c *codec) {
	field(c, "system_code", 4, &s.SystemCode)
	field(c, "colour_code", 6, &s.ColourCode)
	field(c, "timeslot_number", 2, &s.Timeslot)
	field(c, "frame_number", 5, &s.Frame)
	field(c, "multiframe_number", 6, &s.Multiframe)
	field(c, "sharing_mode", 2, &s.Sharing)
	field(c, "ts_reserved_frames", 3, &s.ReservedFrames)
	c.Bool("u_plane_dtx", &s.DTX)
	c.Bool("frame_18_extension", &s.Frame18Extension)
	c.Reserved(1)
	mcc, mnc := s.MNI.MCC(), s.MNI.MNC()
	field(c, "mcc", 10, &mcc)
	field(c, "mnc", 14, &mnc)
	s.MNI = ident.NewMNI(mcc, mnc)
	field(c, "neighbour_cell_broadcast", 2, &s.NeighbourBroadcast)
	field(c, "cell_load", 2, &s.Load)
	c.Bool("late_entry", &s.LateEntry)
}

// Name is the PDU's name in the standard.
func (*Sync) Name() string { return "SYNC" }

// Valid reports whether s comes from a trunked cell and names a real slot.
func (s *Sync) Valid() bool {
	return s.SystemCode < 8 && s.Frame >= 1 && s.Frame <= tdma.FramesPerMultiframe &&
		s.Multiframe >= 1 && s.Multiframe <= tdma.MultiframesPerHyperframe
}

// Position is the slot in which s is sent, within the first hyperframe.
func (s *Sync) Position() tdma.Position {
	return tdma.At(int(s.Multiframe), int(s.Frame), int(s.Timeslot)+1)
}

// SetPosition is the inverse of Position.
func (s *Sync) SetPosition(p tdma.Position) {
	s.Multiframe, s.Frame, s.Timeslot = uint8(p.Multiframe()), uint8(p.Frame()), uint8(p.Slot()-1)
}

// Colour is the cell's extended colour code. Note 1 of the SYNC table makes it
// all zeros for colour code 0, where clause 23.2.1 still uses the MNI; this
// follows the latter.
func (s *Sync) Colour() air.Colour { return air.CellColour(s.MNI, s.ColourCode) }

// AccessParameters govern random access under one access code.
type AccessParameters struct {
	IMM, WT, Nu uint8
	LongFrames  bool      // frame-length factor: four times the base frame length
	Timeslots   Timeslots // none: the same as the downlink's
	MinPriority uint8
}

// Layout implements bitfield.Message.
func (a *AccessParameters) Layout(c *codec) {
	field(c, "imm", 4, &a.IMM)
	field(c, "wt", 4, &a.WT)
	field(c, "nu", 4, &a.Nu)
	c.Bool("frame_length_factor", &a.LongFrames)
	field(c, "timeslot_pointer", 4, &a.Timeslots)
	field(c, "minimum_pdu_priority", 3, &a.MinPriority)
}

// ExtendedServices is the extended services broadcast of SYSINFO.
type ExtendedServices struct {
	Security      uint8
	SDSAddressing uint8
	GCK           bool
	Section       uint8
	SectionData   uint8
}

// Bits of ExtendedServices.Security, which mean something only on a cell with
// ServiceEncryption. EN 300 392-7 defines them and was not to hand: they are as
// open decoders read them.
const (
	SecurityAuthentication = 0x80 // authentication is required
	SecurityClass1         = 0x40 // radios without encryption are served
	SecurityClass3         = 0x20 // else class 2
)

// Layout implements bitfield.Message.
func (e *ExtendedServices) Layout(c *codec) {
	field(c, "security_information", 8, &e.Security)
	field(c, "sds_tl_addressing_method", 2, &e.SDSAddressing)
	c.Bool("gck_supported", &e.GCK)
	field(c, "section", 2, &e.Section)
	field(c, "section_data", 7, &e.SectionData)
}

// Services is the BS service details element (clause 18.5.2.1).
type Services uint16

// The services, from the last bit on air to the first.
const (
	ServiceAdvancedLink Services = 1 << iota
	ServiceEncryption
	ServicePacketData
	_
	ServiceCircuitData
	ServiceVoice
	ServiceSystemWide
	ServiceMigration
	ServiceNoMinimumMode
	ServicePriorityCell
	ServiceDeregistration
	ServiceRegistration
)

var serviceNames = [12]string{
	"registration", "deregistration", "priority_cell", "minimum_mode_never_used", "migration",
	"system_wide_services", "voice_service", "circuit_mode_data", "reserved", "sndcp_service",
	"air_interface_encryption", "advanced_link",
}

// Has reports whether every service of want is offered.
func (s Services) Has(want Services) bool { return s&want == want }

// Layout implements bitfield.Message.
func (s *Services) Layout(c *codec) {
	for i, name := range serviceNames {
		bit := ServiceRegistration >> i
		on := s.Has(bit)
		if c.Bool(name, &on); on {
			*s |= bit
		}
	}
}

// SysInfo is SYSINFO with its D-MLE-SYSINFO (clauses 21.4.4.1 and 18.4.2.2).
type SysInfo struct {
	Carrier uint16 // the main carrier
	CarrierExtension
	SecondaryChannels uint8
	MaxPower          uint8 // MS_TXPWR_MAX_CELL
	MinLevel          uint8 // RXLEV_ACCESS_MIN
	AccessParameter   uint8
	DownlinkTimeout   uint8  // in 144 timeslots; 0 disables the counter
	CipherKey         bool   // Hyperframe holds a cipher key identifier
	Hyperframe        uint16 // or that identifier
	// At most one of these two is set. With neither, the PDU holds the common
	// frames of a time-shared cell, for odd or even multiframes.
	DefaultAccess *AccessParameters
	Extended      *ExtendedServices
	OddMultiframe bool
	CommonFrames  uint32

	LocationArea    uint16
	SubscriberClass uint16
	Services        Services
}

// Layout implements bitfield.Message.
func (s *SysInfo) Layout(c *codec) {
	c.Const("mac_pdu_type", 4, 0b1000)
	field(c, "main_carrier", 12, &s.Carrier)
	s.CarrierExtension.Layout(c)
	field(c, "common_secondary_control_channels", 2, &s.SecondaryChannels)
	field(c, "ms_txpwr_max_cell", 3, &s.MaxPower)
	field(c, "rxlev_access_min", 4, &s.MinLevel)
	field(c, "access_parameter", 4, &s.AccessParameter)
	field(c, "radio_downlink_timeout", 4, &s.DownlinkTimeout)
	if s.CipherKey = c.Flag("cipher_key_flag", s.CipherKey); s.CipherKey {
		field(c, "cck_id", 16, &s.Hyperframe)
	} else {
		field(c, "hyperframe_number", 16, &s.Hyperframe)
	}
	s.layoutOption(c)
	field(c, "location_area", 14, &s.LocationArea)
	field(c, "subscriber_class", 16, &s.SubscriberClass)
	c.Nested("bs_service_details", &s.Services)
}

func (s *SysInfo) layoutOption(c *codec) {
	var option uint8
	switch {
	case s.Extended != nil:
		option = 3
	case s.DefaultAccess != nil:
		option = 2
	case s.OddMultiframe:
		option = 1
	}
	field(c, "optional_field_flag", 2, &option)
	switch option {
	case 3:
		c.Nested("extended_services", ensure(&s.Extended))
	case 2:
		c.Nested("default_access_code_a", ensure(&s.DefaultAccess))
	default:
		s.OddMultiframe = option == 1
		field(c, "ts_common_frames", 20, &s.CommonFrames)
	}
}

// Name implements MAC.
func (*SysInfo) Name() string { return "SYSINFO" }

// MaxPowerDBm is MS_TXPWR_MAX_CELL.
func (s *SysInfo) MaxPowerDBm() float64 { return 10 + 5*float64(s.MaxPower) }

// MinLevelDBm is RXLEV_ACCESS_MIN.
func (s *SysInfo) MinLevelDBm() float64 { return -125 + 5*float64(s.MinLevel) }

// AccessParameterDBm is ACCESS_PARAMETER.
func (s *SysInfo) AccessParameterDBm() float64 { return -53 + 2*float64(s.AccessParameter) }

// AccessDefine is ACCESS-DEFINE (clause 21.4.4.3).
type AccessDefine struct {
	Assigned bool  // applies to assigned channels, not common ones
	Code     uint8 // 0 to 3 for A to D
	AccessParameters
	// At most one of these restricts who may use the code.
	SubscriberClass *uint16
	Group           *ident.SSI
}

// Layout implements bitfield.Message.
func (a *AccessDefine) Layout(c *codec) {
	c.Const("mac_pdu_type", 4, 0b1001)
	c.Bool("assigned_channel_flag", &a.Assigned)
	field(c, "access_code", 2, &a.Code)
	a.AccessParameters.Layout(c)
	var option uint8
	if a.SubscriberClass != nil {
		option = 1
	} else if a.Group != nil {
		option = 2
	}
	field(c, "optional_field_flag", 2, &option)
	switch option {
	case 1:
		field(c, "subscriber_class", 16, ensure(&a.SubscriberClass))
	case 2:
		field(c, "gssi", 24, ensure(&a.Group))
	}
	c.Flag("filler", true)
	c.Reserved(2)
}

// Name implements MAC.
func (*AccessDefine) Name() string { return "ACCESS-DEFINE" }
