package pdu

import (
	"time"

	"github.com/tetragate/tetragate/radio/air"
)

// DNwrkBroadcast is D-NWRK-BROADCAST (clause 18.4.1.4.1).
type DNwrkBroadcast struct {
	Reselect Reselect
	Load     uint8
	Time     *NetworkTime
	// Neighbours holds up to seven cells. Empty but not nil, it says that the
	// cell has no information on any.
	Neighbours []Neighbour
}

// Layout implements bitfield.Message.
func (p *DNwrkBroadcast) Layout(c *codec) {
	c.Nested("cell_reselect_parameters", &p.Reselect)
	field(c, "cell_load", 2, &p.Load)
	type2Only(c, type2Nested("network_time", &p.Time), option{present: p.Neighbours != nil, visit: func(c *codec) {
		if c.Decoding() {
			p.Neighbours = []Neighbour{}
		}
		repeated(c, "neighbour_cells", 3, &p.Neighbours, nil)
	}})
}

// Reselect is the cell re-select parameters, each in steps of 2 dB (clause 18.5.4).
type Reselect struct {
	SlowAboveFast, FastThreshold, SlowHysteresis, FastHysteresis uint8
}

// Layout implements bitfield.Message.
func (r *Reselect) Layout(c *codec) {
	field(c, "slow_reselect_threshold_above_fast", 4, &r.SlowAboveFast)
	field(c, "fast_reselect_threshold", 4, &r.FastThreshold)
	field(c, "slow_reselect_hysteresis", 4, &r.SlowHysteresis)
	field(c, "fast_reselect_hysteresis", 4, &r.FastHysteresis)
}

// NetworkTime is the TETRA network time (clause 18.5.24).
type NetworkTime struct {
	Ticks          uint32 // of two seconds, since the year began in UTC
	OffsetNegative bool
	OffsetQuarters uint8 // of an hour, from UTC to local time
	Year           uint8 // since 2000
}

const (
	networkEpochYear = 2000
	networkTick      = 2 * time.Second
	quarterHour      = 15 * 60
	maxNetworkTicks  = 366 * 24 * 60 * 30
)

// NewNetworkTime codes t and its zone. The years run from 2000 to 2063.
func NewNetworkTime(t time.Time) NetworkTime {
	_, offset := t.Zone()
	year := t.UTC().Year()
	return NetworkTime{
		Ticks:          uint32(t.Sub(time.Date(year, time.January, 1, 0, 0, 0, 0, time.UTC)) / networkTick),
		OffsetNegative: offset < 0,
		OffsetQuarters: uint8(max(offset, -offset) / quarterHour),
		Year:           uint8(year-networkEpochYear) & 63,
	}
}

// Time is the instant in the network's zone, or false if the network says that
// it has no valid time.
func (n NetworkTime) Time() (time.Time, bool) {
	offset := int(n.OffsetQuarters) * quarterHour
	if n.OffsetNegative {
		offset = -offset
	}
	start := time.Date(networkEpochYear+int(n.Year), time.January, 1, 0, 0, 0, 0, time.UTC)
	return start.Add(time.Duration(n.Ticks) * networkTick).In(time.FixedZone("", offset)), n.Ticks < maxNetworkTicks
}

// Layout implements bitfield.Message.
func (n *NetworkTime) Layout(c *codec) {
	field(c, "utc_time", 24, &n.Ticks)
	c.Bool("local_time_offset_sign", &n.OffsetNegative)
	field(c, "local_time_offset", 6, &n.OffsetQuarters)
	field(c, "year", 6, &n.Year)
	for range 11 {
		c.Flag("reserved", true)
	}
}

// Neighbour is the neighbour cell information for CA (clause 18.5.17). What is
// absent is the same as on the serving cell.
type Neighbour struct {
	ID                     uint8
	ReselectionTypes       uint8
	Synchronized           bool
	Load                   uint8
	Carrier                uint16
	Extension              *CarrierExtension
	MCC, MNC, LocationArea *uint16
	MaxPower, MinLevel     *uint8
	SubscriberClass        *uint16
	Services               *Services
	Timeshare, FrameOffset *uint8
}

// Layout implements bitfield.Message.
func (n *Neighbour) Layout(c *codec) {
	field(c, "cell_identifier", 5, &n.ID)
	field(c, "cell_reselection_types_supported", 2, &n.ReselectionTypes)
	c.Bool("neighbour_cell_synchronized", &n.Synchronized)
	field(c, "cell_load", 2, &n.Load)
	field(c, "main_carrier", 12, &n.Carrier)
	type2Only(c, type2Nested("main_carrier_extension", &n.Extension),
		type2("mcc", 10, &n.MCC), type2("mnc", 14, &n.MNC), type2("location_area", 14, &n.LocationArea),
		type2("maximum_ms_transmit_power", 3, &n.MaxPower), type2("minimum_rx_access_level", 4, &n.MinLevel),
		type2("subscriber_class", 16, &n.SubscriberClass), type2Nested("bs_service_details", &n.Services),
		type2("timeshare_or_security", 5, &n.Timeshare), type2("tdma_frame_offset", 6, &n.FrameOffset))
}

// The values of DNewCell.Command (clause 18.5.6).
const (
	FollowAllocation = iota
	ChangeNow
	NoChangeYet
)

// The fail causes of clause 18.5.7.
const (
	FailTemporary = iota
	FailTypeNotSupported
	FailNotAllowed
	FailCannotRestore
)

// DNewCell is D-NEW-CELL (clause 18.4.1.4.2).
type DNewCell struct {
	Command uint8
	SDU     PDU // of MM, or nil
}

// Layout implements bitfield.Message.
func (p *DNewCell) Layout(c *codec) {
	field(c, "channel_command_valid", 2, &p.Command)
	type2Only(c)
	layoutSDU(c, MM, down, &p.SDU)
}

// DPrepareFail is D-PREPARE-FAIL (clause 18.4.1.4.3).
type DPrepareFail struct {
	Cause uint8
	SDU   PDU // of MM, or nil
}

// Layout implements bitfield.Message.
func (p *DPrepareFail) Layout(c *codec) {
	field(c, "fail_cause", 2, &p.Cause)
	type2Only(c)
	layoutSDU(c, MM, down, &p.SDU)
}

// DRestoreAck is D-RESTORE-ACK (clause 18.4.1.4.4).
type DRestoreAck struct {
	SDU PDU // a *DCallRestore
}

// Layout implements bitfield.Message.
func (p *DRestoreAck) Layout(c *codec) {
	type2Only(c)
	layoutSDU(c, CMCE, down, &p.SDU)
}

// DRestoreFail is D-RESTORE-FAIL (clause 18.4.1.4.5).
type DRestoreFail struct{ Cause uint8 }

// Layout implements bitfield.Message.
func (p *DRestoreFail) Layout(c *codec) {
	field(c, "fail_cause", 2, &p.Cause)
	type2Only(c)
}

// UPrepare is U-PREPARE (clause 18.4.1.4.6).
type UPrepare struct {
	Cell *uint8 // absent in announced type 3 reselection; 0 enquires after neighbours
	SDU  PDU    // of MM, or nil
}

// Layout implements bitfield.Message.
func (p *UPrepare) Layout(c *codec) {
	type2Only(c, type2("cell_identifier", 5, &p.Cell))
	layoutSDU(c, MM, up, &p.SDU)
}

// URestore is U-RESTORE (clause 18.4.1.4.7).
type URestore struct {
	MCC, MNC, LocationArea *uint16 // of the old cell, where they differ
	SDU                    PDU     // a *UCallRestore
}

// Layout implements bitfield.Message.
func (p *URestore) Layout(c *codec) {
	type2Only(c, type2("mcc", 10, &p.MCC), type2("mnc", 14, &p.MNC), type2("location_area", 14, &p.LocationArea))
	layoutSDU(c, CMCE, up, &p.SDU)
}

// layoutSDU visits the PDU that may end an MLE PDU (annex E.2.1).
func layoutSDU(c *codec, protocol Protocol, link air.Link, sdu *PDU) {
	if *sdu != nil || c.Remaining() > 0 && c.Decoding() {
		c.Nested("sdu", layoutFunc(func(c *codec) { layoutTyped(c, protocol, link, sdu) }))
	}
}
