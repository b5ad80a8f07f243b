package pdu

import (
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
)

// Type 3 and 4 element identifiers of MM (clause 16.10.51).
const (
	idDefaultLifetime = 1
	idRegisteredArea  = 2
	idLocationDemand  = 3
	idReportResponse  = 4
	idLocationAccept  = 5
	idGroupDownlink   = 7
	idGroupUplink     = 8
)

// ULocationUpdateDemand is U-LOCATION UPDATE DEMAND (clause 16.9.3.4).
type ULocationUpdateDemand struct {
	Type           UpdateType
	AppendLA       bool
	Ciphering      *uint16
	Class          *ClassOfMS
	EnergySaving   *uint8
	LocationArea   *uint16
	SSI            *ident.SSI
	MNI            *ident.MNI
	Groups         *GroupDemand
	ReportComplete bool
	Other          []Element
}

// Layout implements bitfield.Message.
func (p *ULocationUpdateDemand) Layout(c *codec) {
	field(c, "location_update_type", 3, &p.Type)
	c.Bool("request_to_append_la", &p.AppendLA)
	ciphering(c, &p.Ciphering)
	area := option{present: p.LocationArea != nil, visit: func(c *codec) {
		field(c, "location_area", 14, ensure(&p.LocationArea))
		c.Reserved(1)
	}}
	optional(c, &p.Other, type2("class_of_ms", 24, &p.Class), type2("energy_saving_mode", 3, &p.EnergySaving),
		area, type2("ssi", 24, &p.SSI), extension(&p.MNI),
		type2Nested("group_identity_location_demand", &p.Groups).as(idLocationDemand), reportResponse(&p.ReportComplete))
}

// DLocationUpdateAccept is D-LOCATION UPDATE ACCEPT (clause 16.9.2.7).
type DLocationUpdateAccept struct {
	Type            UpdateType
	SSI             *ident.SSI
	MNI             *ident.MNI
	SubscriberClass *uint16
	EnergySaving    *uint16
	SCCH            *SCCHInfo
	DefaultLifetime *Lifetime
	Areas           []RegisteredArea
	Groups          *GroupAccept
	Other           []Element
}

// Layout implements bitfield.Message.
func (p *DLocationUpdateAccept) Layout(c *codec) {
	field(c, "location_update_accept_type", 3, &p.Type)
	optional(c, &p.Other, type2("ssi", 24, &p.SSI), extension(&p.MNI), type2("subscriber_class", 16, &p.SubscriberClass),
		type2("energy_saving_information", 14, &p.EnergySaving), type2("scch_information", 6, &p.SCCH),
		type2("default_group_attachment_lifetime", 2, &p.DefaultLifetime).as(idDefaultLifetime),
		type4(idRegisteredArea, "new_registered_area", &p.Areas),
		type2Nested("group_identity_location_accept", &p.Groups).as(idLocationAccept))
}

// DLocationUpdateCommand is D-LOCATION UPDATE COMMAND (clause 16.9.2.8).
type DLocationUpdateCommand struct {
	Report    bool
	Ciphering *uint16
	MNI       *ident.MNI
	Other     []Element
}

// Layout implements bitfield.Message.
func (p *DLocationUpdateCommand) Layout(c *codec) {
	c.Bool("group_identity_report", &p.Report)
	ciphering(c, &p.Ciphering)
	optional(c, &p.Other, extension(&p.MNI))
}

// DLocationUpdateReject is D-LOCATION UPDATE REJECT (clause 16.9.2.9).
type DLocationUpdateReject struct {
	Type      UpdateType
	Cause     RejectCause
	Ciphering *uint16
	MNI       *ident.MNI
	Other     []Element
}

// Layout implements bitfield.Message.
func (p *DLocationUpdateReject) Layout(c *codec) {
	field(c, "location_update_type", 3, &p.Type)
	field(c, "reject_cause", 5, &p.Cause)
	ciphering(c, &p.Ciphering)
	optional(c, &p.Other, extension(&p.MNI))
}

// DLocationUpdateProceeding is D-LOCATION UPDATE PROCEEDING (clause 16.9.2.10).
type DLocationUpdateProceeding struct {
	SSI   ident.SSI
	MNI   ident.MNI
	Other []Element
}

// Layout implements bitfield.Message.
func (p *DLocationUpdateProceeding) Layout(c *codec) {
	field(c, "ssi", 24, &p.SSI)
	field(c, "address_extension", 24, &p.MNI)
	optional(c, &p.Other)
}

// UITSIDetach is U-ITSI DETACH (clause 16.9.3.3).
type UITSIDetach struct {
	MNI   *ident.MNI
	Other []Element
}

// Layout implements bitfield.Message.
func (p *UITSIDetach) Layout(c *codec) { optional(c, &p.Other, extension(&p.MNI)) }

// UAttachGroups is U-ATTACH/DETACH GROUP IDENTITY (clause 16.9.3.1).
type UAttachGroups struct {
	Report         bool // asks the network for a group report
	DetachAll      bool
	ReportComplete bool
	Groups         []GroupUplink
	Other          []Element
}

// Layout implements bitfield.Message.
func (p *UAttachGroups) Layout(c *codec) {
	c.Bool("group_identity_report", &p.Report)
	c.Bool("group_identity_attach_detach_mode", &p.DetachAll)
	optional(c, &p.Other, reportResponse(&p.ReportComplete), groupsUplink(&p.Groups))
}

// DAttachGroupsAck is D-ATTACH/DETACH GROUP IDENTITY ACKNOWLEDGEMENT (clause
// 16.9.2.2). Its fields are those of the element of the same purpose.
type DAttachGroupsAck GroupAccept

// Layout implements bitfield.Message.
func (p *DAttachGroupsAck) Layout(c *codec) { (*GroupAccept)(p).Layout(c) }

// DAttachGroups is D-ATTACH/DETACH GROUP IDENTITY (clause 16.9.2.1).
type DAttachGroups struct {
	Report         bool // asks the mobile for a group report
	AckRequested   bool
	DetachAll      bool
	ReportComplete bool
	Groups         []GroupDownlink
	Other          []Element
}

// Layout implements bitfield.Message.
func (p *DAttachGroups) Layout(c *codec) {
	c.Bool("group_identity_report", &p.Report)
	c.Bool("group_identity_acknowledgement_request", &p.AckRequested)
	c.Bool("group_identity_attach_detach_mode", &p.DetachAll)
	optional(c, &p.Other, reportResponse(&p.ReportComplete), groupsDownlink(&p.Groups))
}

// UAttachGroupsAck is U-ATTACH/DETACH GROUP IDENTITY ACKNOWLEDGEMENT (clause
// 16.9.3.2).
type UAttachGroupsAck struct {
	Rejected bool // at least one
	Groups   []GroupUplink
	Other    []Element
}

// Layout implements bitfield.Message.
func (p *UAttachGroupsAck) Layout(c *codec) {
	c.Bool("group_identity_acknowledgement_type", &p.Rejected)
	optional(c, &p.Other, groupsUplink(&p.Groups))
}

// MMNotSupported is MM PDU/FUNCTION NOT SUPPORTED (clause 16.9.4.1).
type MMNotSupported struct {
	Type    uint8
	SubType *uint8
	Copy    bitfield.Bits // of the PDU after its type, up to 255 bits
	// NoMBit leaves out the closing M-bit, as some base stations do.
	NoMBit bool
}

// Layout implements bitfield.Message.
func (p *MMNotSupported) Layout(c *codec) {
	field(c, "not_supported_pdu_type", 4, &p.Type)
	width := 4
	switch p.Type {
	case 3, 12: // U-MM STATUS, D-MM STATUS
		width = 6
	case TypeDAuthentication:
		width = 2
	}
	options := []option{type2("not_supported_sub_pdu_type", width, &p.SubType), {
		present: len(p.Copy) > 0,
		visit:   func(c *codec) { counted(c, "length_of_the_copied_pdu", 8, "received_pdu_contents", &p.Copy) },
	}}
	if !c.Flag("o_bit", anyPresent(options)) {
		return
	}
	presenceBits(c, options)
	if c.Decoding() {
		p.NoMBit = c.Remaining() == 0 && (p.SubType != nil || len(p.Copy) > 0)
	}
	if !p.NoMBit {
		c.Flag("m_bit", false)
	}
}

func ciphering(c *codec, parameters **uint16) {
	on := *parameters != nil
	if c.Bool("cipher_control", &on); on {
		field(c, "ciphering_parameters", 10, ensure(parameters))
	}
}

func extension(mni **ident.MNI) option { return type2("address_extension", 24, mni) }

func reportResponse(complete *bool) option {
	return option{id: idReportResponse, present: *complete, visit: func(c *codec) {
		var reserved bool
		c.Bool("group_report_response", &reserved)
		*complete = !reserved
	}}
}

func groupsUplink(list *[]GroupUplink) option {
	return type4(idGroupUplink, "group_identity_uplink", list)
}

func groupsDownlink(list *[]GroupDownlink) option {
	return type4(idGroupDownlink, "group_identity_downlink", list)
}
