package pdu

import "github.com/tetragate/tetragate/radio/bitfield"

// UAlert is U-ALERT (clause 14.7.2.1).
type UAlert struct {
	Call    uint16
	Duplex  bool
	Service *BasicService
	Type3
}

// Layout implements bitfield.Message.
func (p *UAlert) Layout(c *codec) {
	callID(c, &p.Call)
	c.Flag("reserved", true)
	duplex(c, &p.Duplex)
	p.tail(c, basicService(&p.Service))
}

// UCallRestore is U-CALL RESTORE (clause 14.7.2.2).
type UCallRestore struct {
	Call       uint16
	OtherTalks bool          // clear: the sender asks to transmit
	Party      Party         // the other party, or the group
	Service    *BasicService // coded as optional, but mandatory
	Type3
}

// Layout implements bitfield.Message.
func (p *UCallRestore) Layout(c *codec) {
	callID(c, &p.Call)
	c.Bool("request_to_transmit", &p.OtherTalks)
	p.Party.layout(c, "other_party", true)
	p.tail(c, basicService(&p.Service))
}

// UConnect is U-CONNECT (clause 14.7.2.3).
type UConnect struct {
	Call         uint16
	Hook, Duplex bool
	Service      *BasicService
	Type3
}

// Layout implements bitfield.Message.
func (p *UConnect) Layout(c *codec) {
	callID(c, &p.Call)
	hook(c, &p.Hook)
	duplex(c, &p.Duplex)
	p.tail(c, basicService(&p.Service))
}

// UDisconnect is U-DISCONNECT (clause 14.7.2.4).
type UDisconnect struct {
	Call  uint16
	Cause Cause
	Type3
}

// Layout implements bitfield.Message.
func (p *UDisconnect) Layout(c *codec) {
	callID(c, &p.Call)
	field(c, "disconnect_cause", 5, &p.Cause)
	p.tail(c)
}

// UFacility is U-FACILITY (clause 14.7.2.5), laid out as in annex E.1.2.
type UFacility struct {
	SS []SSPDU
	Type3
}

// Layout implements bitfield.Message.
func (p *UFacility) Layout(c *codec) {
	repeated(c, "ss_pdus", 4, &p.SS, nil)
	p.tail(c)
}

// SSPDU is one PDU of a supplementary service.
type SSPDU struct {
	Bits bitfield.Bits
}

// Layout implements bitfield.Message.
func (p *SSPDU) Layout(c *codec) {
	counted(c, "length_indicator", 11, "contents", &p.Bits)
}

// UInfo is U-INFO (clause 14.7.2.6).
type UInfo struct {
	Call         uint16
	PollResponse bool
	Modify       *uint16
	Type3
}

// Layout implements bitfield.Message.
func (p *UInfo) Layout(c *codec) {
	callID(c, &p.Call)
	c.Bool("poll_response", &p.PollResponse)
	p.tail(c, modify(&p.Modify))
}

// UStatus is U-STATUS (clause 14.7.2.7).
type UStatus struct {
	Area   uint8
	Called Party
	Status uint16
	Type3
}

// Layout implements bitfield.Message.
func (p *UStatus) Layout(c *codec) {
	field(c, "area_selection", 4, &p.Area)
	p.Called.layout(c, "called_party", true)
	field(c, "pre_coded_status", 16, &p.Status)
	p.tail(c)
}

// USDSData is U-SDS-DATA (clause 14.7.2.8).
type USDSData struct {
	Area   uint8
	Called Party
	Data   ShortData
	Type3
}

// Layout implements bitfield.Message.
func (p *USDSData) Layout(c *codec) {
	field(c, "area_selection", 4, &p.Area)
	p.Called.layout(c, "called_party", true)
	p.Data.layout(c)
	p.tail(c)
}

// URelease is U-RELEASE (clause 14.7.2.9).
type URelease UDisconnect

// Layout implements bitfield.Message.
func (p *URelease) Layout(c *codec) { (*UDisconnect)(p).Layout(c) }

// USetup is U-SETUP (clause 14.7.2.10).
type USetup struct {
	Area         uint8
	Hook, Duplex bool
	Service      BasicService
	OtherTalks   bool // clear: the sender asks to transmit
	Priority     uint8
	CLIR         uint8
	Called       Party
	Type3
}

// Layout implements bitfield.Message.
func (p *USetup) Layout(c *codec) {
	field(c, "area_selection", 4, &p.Area)
	hook(c, &p.Hook)
	duplex(c, &p.Duplex)
	field(c, "basic_service_information", 8, &p.Service)
	c.Bool("request_to_transmit", &p.OtherTalks)
	field(c, "call_priority", 4, &p.Priority)
	field(c, "clir_control", 2, &p.CLIR)
	p.Called.layout(c, "called_party", true)
	p.tail(c)
}

// UTxCeased is U-TX CEASED (clause 14.7.2.11).
type UTxCeased struct {
	Call uint16
	Type3
}

// Layout implements bitfield.Message.
func (p *UTxCeased) Layout(c *codec) {
	callID(c, &p.Call)
	p.tail(c)
}

// UTxDemand is U-TX DEMAND (clause 14.7.2.12).
type UTxDemand struct {
	Call     uint16
	Priority uint8
	EndToEnd bool
	Type3
}

// Layout implements bitfield.Message.
func (p *UTxDemand) Layout(c *codec) {
	callID(c, &p.Call)
	field(c, "tx_demand_priority", 2, &p.Priority)
	c.Bool("encryption_control", &p.EndToEnd)
	c.Reserved(1)
	p.tail(c)
}

// CMCENotSupported is CMCE FUNCTION NOT SUPPORTED, sent either way (clause 14.7.3.2).
type CMCENotSupported struct {
	Type    uint8
	Call    *uint16
	Pointer uint8 // to the element in Extract, or 0 for the whole PDU
	Extract bitfield.Bits
	Type3
}

// Layout implements bitfield.Message.
func (p *CMCENotSupported) Layout(c *codec) {
	field(c, "not_supported_pdu_type", 5, &p.Type)
	flaggedField(c, "call_identifier", 14, &p.Call)
	field(c, "function_not_supported_pointer", 8, &p.Pointer)
	if p.Pointer != 0 {
		counted(c, "length_of_received_pdu_extract", 8, "received_pdu_extract", &p.Extract)
	}
	p.tail(c)
}
