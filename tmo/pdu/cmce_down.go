package pdu

import "github.com/tetragate/tetragate/radio/ident"

// DAlert is D-ALERT (clause 14.7.1.1).
type DAlert struct {
	Call           uint16
	SetupTimeout   SetupTimeout
	Duplex, Queued bool
	Service        *BasicService
	Notification   *uint8
	Type3
}

// Layout implements bitfield.Message.
func (p *DAlert) Layout(c *codec) {
	callID(c, &p.Call)
	field(c, "call_time_out_set_up_phase", 3, &p.SetupTimeout)
	c.Flag("reserved", true)
	duplex(c, &p.Duplex)
	c.Bool("call_queued", &p.Queued)
	p.tail(c, basicService(&p.Service), notification(&p.Notification))
}

// DCallProceeding is D-CALL PROCEEDING (clause 14.7.1.2).
type DCallProceeding struct {
	Call         uint16
	SetupTimeout SetupTimeout
	Hook, Duplex bool
	Service      *BasicService
	Status       *uint8
	Notification *uint8
	Type3
}

// Layout implements bitfield.Message.
func (p *DCallProceeding) Layout(c *codec) {
	callID(c, &p.Call)
	field(c, "call_time_out_set_up_phase", 3, &p.SetupTimeout)
	hook(c, &p.Hook)
	duplex(c, &p.Duplex)
	p.tail(c, basicService(&p.Service), callStatus(&p.Status), notification(&p.Notification))
}

// DCallRestore is D-CALL RESTORE (clause 14.7.1.3).
type DCallRestore struct {
	Call         uint16
	Grant        TxGrant
	NoDemand     bool // transmission may not be requested
	ResetTimer   bool
	NewCall      *uint16
	Timeout      *CallTimeout
	Status       *uint8
	Modify       *uint16
	Notification *uint8
	Type3
}

// Layout implements bitfield.Message.
func (p *DCallRestore) Layout(c *codec) {
	callID(c, &p.Call)
	txGrant(c, &p.Grant)
	noDemand(c, &p.NoDemand)
	c.Bool("reset_call_time_out", &p.ResetTimer)
	p.tail(c, type2("new_call_identifier", 14, &p.NewCall), type2("call_time_out", 4, &p.Timeout),
		callStatus(&p.Status), modify(&p.Modify), notification(&p.Notification))
}

// DConnect is D-CONNECT (clause 14.7.1.4).
type DConnect struct {
	Call         uint16
	Timeout      CallTimeout
	Hook, Duplex bool
	Grant        TxGrant
	NoDemand     bool // transmission may not be requested
	Owner        bool
	Priority     *uint8
	Service      *BasicService
	Temporary    *ident.SSI
	Notification *uint8
	Type3
}

// Layout implements bitfield.Message.
func (p *DConnect) Layout(c *codec) {
	callID(c, &p.Call)
	field(c, "call_time_out", 4, &p.Timeout)
	hook(c, &p.Hook)
	duplex(c, &p.Duplex)
	txGrant(c, &p.Grant)
	noDemand(c, &p.NoDemand)
	c.Bool("call_ownership", &p.Owner)
	p.tail(c, type2("call_priority", 4, &p.Priority), basicService(&p.Service), temporary(&p.Temporary), notification(&p.Notification))
}

// DConnectAck is D-CONNECT ACKNOWLEDGE (clause 14.7.1.5).
type DConnectAck struct {
	Call         uint16
	Timeout      CallTimeout
	Grant        TxGrant
	NoDemand     bool // transmission may not be requested
	Notification *uint8
	Type3
}

// Layout implements bitfield.Message.
func (p *DConnectAck) Layout(c *codec) {
	callID(c, &p.Call)
	field(c, "call_time_out", 4, &p.Timeout)
	txGrant(c, &p.Grant)
	noDemand(c, &p.NoDemand)
	p.tail(c, notification(&p.Notification))
}

// DDisconnect is D-DISCONNECT (clause 14.7.1.6).
type DDisconnect DRelease

// Layout implements bitfield.Message.
func (p *DDisconnect) Layout(c *codec) { (*DRelease)(p).Layout(c) }

// DFacility is D-FACILITY (clause 14.7.1.7).
type DFacility UFacility

// Layout implements bitfield.Message.
func (p *DFacility) Layout(c *codec) { (*UFacility)(p).Layout(c) }

// DInfo is D-INFO (clause 14.7.1.8).
type DInfo struct {
	Call                       uint16
	ResetTimer, Poll           bool
	NewCall                    *uint16
	Timeout                    *CallTimeout
	SetupTimeout               *SetupTimeout
	Owner                      *uint8
	Modify                     *uint16
	Status                     *uint8
	Temporary                  *ident.SSI
	Notification               *uint8
	PollPercentage, PollNumber *uint8
	Type3
}

// Layout implements bitfield.Message.
func (p *DInfo) Layout(c *codec) {
	callID(c, &p.Call)
	c.Bool("reset_call_time_out", &p.ResetTimer)
	c.Bool("poll_request", &p.Poll)
	p.tail(c, type2("new_call_identifier", 14, &p.NewCall), type2("call_time_out", 4, &p.Timeout),
		type2("call_time_out_set_up_phase", 3, &p.SetupTimeout), type2("call_ownership", 1, &p.Owner),
		modify(&p.Modify), callStatus(&p.Status), temporary(&p.Temporary), notification(&p.Notification),
		type2("poll_response_percentage", 6, &p.PollPercentage), type2("poll_response_number", 6, &p.PollNumber))
}

// DRelease is D-RELEASE (clause 14.7.1.9).
type DRelease struct {
	Call         uint16
	Cause        Cause
	Notification *uint8
	Type3
}

// Layout implements bitfield.Message.
func (p *DRelease) Layout(c *codec) {
	callID(c, &p.Call)
	field(c, "disconnect_cause", 5, &p.Cause)
	p.tail(c, notification(&p.Notification))
}

// DSDSData is D-SDS-DATA (clause 14.7.1.10).
type DSDSData struct {
	Calling Party
	Data    ShortData
	Type3
}

// Layout implements bitfield.Message.
func (p *DSDSData) Layout(c *codec) {
	p.Calling.layout(c, "calling_party", false)
	p.Data.layout(c)
	p.tail(c)
}

// DStatus is D-STATUS (clause 14.7.1.11).
type DStatus struct {
	Calling Party
	Status  uint16
	Type3
}

// Layout implements bitfield.Message.
func (p *DStatus) Layout(c *codec) {
	p.Calling.layout(c, "calling_party", false)
	field(c, "pre_coded_status", 16, &p.Status)
	p.tail(c)
}

// DSetup is D-SETUP (clause 14.7.1.12).
type DSetup struct {
	Call         uint16
	Timeout      CallTimeout
	Hook, Duplex bool
	Service      BasicService
	Grant        TxGrant
	NoDemand     bool // transmission may not be requested
	Priority     uint8
	Notification *uint8
	Temporary    *ident.SSI
	Calling      *Party
	Type3
}

// Layout implements bitfield.Message.
func (p *DSetup) Layout(c *codec) {
	callID(c, &p.Call)
	field(c, "call_time_out", 4, &p.Timeout)
	hook(c, &p.Hook)
	duplex(c, &p.Duplex)
	field(c, "basic_service_information", 8, &p.Service)
	txGrant(c, &p.Grant)
	noDemand(c, &p.NoDemand)
	field(c, "call_priority", 4, &p.Priority)
	p.tail(c, notification(&p.Notification), temporary(&p.Temporary), optionalParty("calling_party", &p.Calling))
}

// DTxCeased is D-TX CEASED (clause 14.7.1.13).
type DTxCeased struct {
	Call         uint16
	NoDemand     bool // transmission may not be requested
	Notification *uint8
	Type3
}

// Layout implements bitfield.Message.
func (p *DTxCeased) Layout(c *codec) {
	callID(c, &p.Call)
	noDemand(c, &p.NoDemand)
	p.tail(c, notification(&p.Notification))
}

// DTxContinue is D-TX CONTINUE (clause 14.7.1.14).
type DTxContinue struct {
	Call         uint16
	Continue     bool
	NoDemand     bool // transmission may not be requested
	Notification *uint8
	Type3
}

// Layout implements bitfield.Message.
func (p *DTxContinue) Layout(c *codec) {
	callID(c, &p.Call)
	c.Bool("continue", &p.Continue)
	noDemand(c, &p.NoDemand)
	p.tail(c, notification(&p.Notification))
}

// DTxGranted is D-TX GRANTED (clause 14.7.1.15).
type DTxGranted struct {
	Call         uint16
	Grant        TxGrant
	NoDemand     bool // transmission may not be requested
	EndToEnd     bool
	Notification *uint8
	Talker       *Party
	Type3
}

// Layout implements bitfield.Message.
func (p *DTxGranted) Layout(c *codec) {
	callID(c, &p.Call)
	txGrant(c, &p.Grant)
	noDemand(c, &p.NoDemand)
	c.Bool("encryption_control", &p.EndToEnd)
	c.Reserved(1)
	p.tail(c, notification(&p.Notification), optionalParty("transmitting_party", &p.Talker))
}

// DTxInterrupt is D-TX INTERRUPT (clause 14.7.1.16).
type DTxInterrupt DTxGranted

// Layout implements bitfield.Message.
func (p *DTxInterrupt) Layout(c *codec) { (*DTxGranted)(p).Layout(c) }

// DTxWait is D-TX WAIT (clause 14.7.1.17).
type DTxWait DTxCeased

// Layout implements bitfield.Message.
func (p *DTxWait) Layout(c *codec) { (*DTxCeased)(p).Layout(c) }
