package pdu

import (
	"fmt"

	"github.com/tetragate/tetragate/radio/ident"
)

// UpdateType is the location update type (clauses 16.10.35 and 16.10.35a).
type UpdateType uint8

// The update types.
const (
	RoamingUpdate UpdateType = iota
	MigratingUpdate
	PeriodicUpdate
	ITSIAttach
	RestorationRoamingUpdate
	RestorationMigratingUpdate
	DemandUpdate
	DisabledUpdate
	// TemporaryRegistration is what MigratingUpdate means in an accept.
	TemporaryRegistration = MigratingUpdate
)

// ClassOfMS says what a mobile supports (clause 16.10.5).
type ClassOfMS uint32

// The bits of ClassOfMS, from the first on air.
const (
	ClassDuplex ClassOfMS = 1 << (23 - iota)
	ClassMultislot
	ClassMulticarrier
	ClassVoice
	ClassNoEndToEnd
	ClassCircuitData
	ClassPacketData
	ClassFastSwitching
	ClassDCK
	ClassNeedsCLCH
	ClassConcurrentCalls
	ClassAdvancedLink
	ClassMinimumMode
	ClassCarrierSignalling
	ClassAuthentication
	ClassSCK
	ClassVersion3   ClassOfMS = 3 << 5 // EN 300 392-2 V3.1.1 or later
	ClassCommonSCCH ClassOfMS = 1 << 4
	ClassAugmented  ClassOfMS = 1 << 2 // MAC-D-BLCK and augmented allocations
)

// SCCHInfo is the SCCH information and distribution on 18th frame (clause 16.10.46).
type SCCHInfo uint8

// NewSCCHInfo joins MS_SCCH, 0 to 11, and the frame 18 timeslot, 1 to 4.
func NewSCCHInfo(allocation, frame18Timeslot int) SCCHInfo {
	return SCCHInfo(allocation&15<<2 | (frame18Timeslot-1)&3)
}

// Timeslot is the mobile's common control channel on a cell with so many
// secondary control channels (clause 23.3.1.2.1).
func (s SCCHInfo) Timeslot(secondaryChannels uint8) int {
	return 1 + int(s>>2)%(int(secondaryChannels)+1)
}

// Frame18Timeslot is where the mobile listens in frame 18 in minimum mode.
func (s SCCHInfo) Frame18Timeslot() int { return int(s&3) + 1 }

// RejectCause says why a location update was rejected (clause 16.10.42).
type RejectCause uint8

// The reject causes.
const (
	RejectITSIUnknown RejectCause = iota + 1
	RejectIllegalMS
	RejectLANotAllowed
	RejectLAUnknown
	RejectNetworkFailure
	RejectCongestion
	RejectForwardRegistration
	RejectNotSubscribed
	RejectMandatoryElement
	RejectInconsistent
	RejectNoRoaming
	RejectNoMigration
	RejectNoCipherKSG
	RejectKSGNotSupported
	RejectKeyTypeUnavailable
	RejectKeyUnavailable
	_
	RejectCipheringRequired
	RejectAuthentication
	RejectCANotPermitted
	RejectDANotPermitted
)

var rejectCauseWords = []string{
	1: "ITSI unknown", "illegal MS", "location area not allowed", "location area unknown", "network failure",
	"congestion", "forward registration failure", "service not subscribed", "mandatory element error",
	"message consistency error", "roaming not supported", "migration not supported", "no cipher KSG",
	"cipher KSG not supported", "cipher key type not available", "cipher key not available",
	18: "ciphering required", "authentication failure", "use of CA cell not permitted", "use of DA cell not permitted",
}

func (r RejectCause) String() string { return causeWords(rejectCauseWords, uint8(r)) }

func causeWords(words []string, cause uint8) string {
	if int(cause) < len(words) && words[cause] != "" {
		return words[cause]
	}
	return fmt.Sprint("cause ", cause)
}

// Lifetime says how long a group attachment lasts (clause 16.10.16).
type Lifetime uint8

// The lifetimes.
const (
	AttachmentNotNeeded Lifetime = iota
	AttachAtNextITSIAttach
	NoAttachAtNextITSIAttach
	AttachAtNextUpdate
)

// Reasons for detaching a group (clauses 16.10.20 and 16.10.21).
const (
	DetachUnknownGroup     = 0
	DetachTemporary1       = 1 // downlink
	DetachTemporary2       = 2 // downlink
	DetachPermanent        = 3 // downlink
	DetachNoKey            = 1 // uplink
	DetachByUser           = 2 // uplink
	DetachCapacityExceeded = 3 // uplink
)

// GroupAddress is a GSSI, a GTSI, a visitor GSSI alone, or a GTSI with one.
type GroupAddress struct {
	GSSI    ident.SSI
	MNI     *ident.MNI
	Visitor *ident.SSI
}

func (g *GroupAddress) layout(c *codec) {
	const extended, visitor = 1, 2
	var kind uint8
	if g.MNI != nil {
		kind |= extended
	}
	if g.Visitor != nil {
		kind |= visitor
	}
	field(c, "address_type", 2, &kind)
	if kind != visitor {
		field(c, "gssi", 24, &g.GSSI)
	}
	if kind&extended != 0 {
		field(c, "address_extension", 24, ensure(&g.MNI))
	}
	if kind&visitor != 0 {
		field(c, "visitor_gssi", 24, ensure(&g.Visitor))
	}
}

// GroupUplink is the group identity uplink element (clause 16.10.27).
type GroupUplink struct {
	Detach bool
	Usage  uint8 // class of usage less one, when attaching
	Reason uint8 // when detaching
	GroupAddress
}

// Layout implements bitfield.Message.
func (g *GroupUplink) Layout(c *codec) {
	if g.Detach = c.Flag("detachment", g.Detach); g.Detach {
		field(c, "detachment", 2, &g.Reason)
	} else {
		field(c, "class_of_usage", 3, &g.Usage)
	}
	g.layout(c)
}

// GroupDownlink is the group identity downlink element (clause 16.10.22).
type GroupDownlink struct {
	Detach   bool
	Lifetime Lifetime // when attaching
	Usage    uint8    // when attaching
	Reason   uint8    // when detaching
	GroupAddress
}

// Layout implements bitfield.Message.
func (g *GroupDownlink) Layout(c *codec) {
	if g.Detach = c.Flag("detachment", g.Detach); g.Detach {
		field(c, "detachment", 2, &g.Reason)
	} else {
		field(c, "attachment_lifetime", 2, &g.Lifetime)
		field(c, "class_of_usage", 3, &g.Usage)
	}
	g.layout(c)
}

// GroupDemand is the group identity location demand (clause 16.10.24).
type GroupDemand struct {
	DetachAll bool
	Groups    []GroupUplink
	Other     []Element
}

// Layout implements bitfield.Message.
func (g *GroupDemand) Layout(c *codec) {
	c.Reserved(1)
	c.Bool("group_identity_attach_detach_mode", &g.DetachAll)
	optional(c, &g.Other, groupsUplink(&g.Groups))
}

// GroupAccept is the group identity location accept (clause 16.10.23).
type GroupAccept struct {
	Rejected bool // at least one
	Groups   []GroupDownlink
	Other    []Element
}

// Layout implements bitfield.Message.
func (g *GroupAccept) Layout(c *codec) {
	c.Bool("group_identity_accept_reject", &g.Rejected)
	c.Reserved(1)
	optional(c, &g.Other, groupsDownlink(&g.Groups))
}

// RegisteredArea is the new registered area element (clause 16.10.40).
type RegisteredArea struct {
	Timer        uint8 // 10 min, 30 min, 1, 2, 4, 8 and 24 h; 7: none
	LocationArea uint16
	MCC, MNC     *uint16
}

// Layout implements bitfield.Message.
func (r *RegisteredArea) Layout(c *codec) {
	field(c, "la_timer", 3, &r.Timer)
	field(c, "location_area", 14, &r.LocationArea)
	type2Only(c, type2("lacc", 10, &r.MCC), type2("lanc", 14, &r.MNC))
}
