package cell

import "slices"

// Quirk is one behaviour of a real base station that a mobile has to live with.
type Quirk string

// The values of Config.Like: tetra-bluestation 0.5.8 and FlowStation 0.3.8.
const (
	LikeBlueStation = "bluestation"
	LikeFlowStation = "flowstation"
)

// The quirks.
const (
	// BroadcastFrame18: all of frame 18 is SYNC and SYSINFO, with no addressed PDU and no random access.
	BroadcastFrame18 Quirk = "broadcast-frame-18"
	// SysinfoByTimeslot: odd timeslots define access code A; even ones list the extended services.
	SysinfoByTimeslot Quirk = "sysinfo-by-timeslot"
	// OpenGrantedSubslots: ACCESS-ASSIGN starts a frame of two in every subslot, even one that is granted.
	OpenGrantedSubslots Quirk = "open-granted-subslots"
	// LooseTiming: bursts pass from 16.5 symbols early to 8 late, and within 1.9 kHz.
	LooseTiming Quirk = "loose-timing"
	// DropEventLabels: PDUs addressed by event label are dropped.
	DropEventLabels Quirk = "drop-event-labels"
	// LoseFrame17Fragment: the rest of a message begun in frame 17 is lost, unless frame 18 had a CLCH.
	LoseFrame17Fragment Quirk = "lose-frame-17-fragment"
	// MisattributeSubslot: a last fragment in a second subslot is credited to the owner of the first.
	MisattributeSubslot Quirk = "misattribute-subslot"
	// CrashOnUnitdata: BL-UDATA, SNDCP or MAC-U-BLCK on the uplink restarts the cell.
	CrashOnUnitdata Quirk = "crash-on-unitdata"
	// IgnorePDUInAck: a layer 3 PDU inside BL-ACK is ignored.
	IgnorePDUInAck Quirk = "ignore-pdu-in-ack"
	// DeliverDuplicates: a repeated N(S) is delivered again.
	DeliverDuplicates Quirk = "deliver-duplicates"
	// HastyRetries: BL-DATA is sent four times, five frames apart, with no grant for the answer.
	HastyRetries Quirk = "hasty-retries"
	// AlwaysAccessFlag: the random access flag is set on all that is individually addressed on a control channel.
	AlwaysAccessFlag Quirk = "always-access-flag"
	// OmitFillBits: PDUs on STCH announce fill bits and have none.
	OmitFillBits Quirk = "omit-fill-bits"
	// CommandAfterRoaming: a roaming update from an unknown radio is accepted, then a group report is commanded.
	CommandAfterRoaming Quirk = "command-after-roaming"
	// CommandBeforeAccept: a radio's first ITSI attach is answered with a command, and then the accept.
	CommandBeforeAccept Quirk = "command-before-accept"
	// PeriodicAccept: every accept has the periodic type and an SCCH element, and groups get lifetime 0.
	PeriodicAccept Quirk = "periodic-accept"
	// SilentMM: updates that cannot be served, and attachments without a group, get no answer.
	SilentMM Quirk = "silent-mm"
	// NoGateway: U-MM STATUS is not supported, and gets no answer if more than 64 bits follow its status.
	NoGateway Quirk = "no-gateway"
	// GroupCallsOnly: only simplex calls without hook signalling, to an attached group, are set up.
	GroupCallsOnly Quirk = "group-calls-only"
	// SilentRefusal: a call that is refused gets BL-ACK and no D-RELEASE.
	SilentRefusal Quirk = "silent-refusal"
	// ProceedingWithConnect: D-CALL PROCEEDING shares a slot with an unacknowledged D-CONNECT.
	ProceedingWithConnect Quirk = "proceeding-with-connect"
	// SetupNamesCaller: D-SETUP is repeated every 5.1 s while someone talks, and names the first caller.
	SetupNamesCaller Quirk = "setup-names-caller"
	// MendBadSpeech: speech with a bad CRC is sent on as good.
	MendBadSpeech Quirk = "mend-bad-speech"
	// DropStolenSpeech: speech beside a stolen half slot is dropped, and bad speech follows a downlink STCH.
	DropStolenSpeech Quirk = "drop-stolen-speech"
	// ZeroSpeech: a traffic slot with nothing to carry holds all-zero speech frames.
	ZeroSpeech Quirk = "zero-speech"
	// CeasedInUSignal: U-TX CEASED is also read from MAC-U-SIGNAL.
	CeasedInUSignal Quirk = "ceased-in-u-signal"
	// GrantOnSTCH: D-TX GRANTED comes by stealing, also in hang time.
	GrantOnSTCH Quirk = "grant-on-stch"
	// IgnoreBusyDemand: a demand for a busy floor gets only BL-ACK: no queue and no pre-emption.
	IgnoreBusyDemand Quirk = "ignore-busy-demand"
	// ReleaseElsewhere: a group's D-RELEASE is sent once, and not on the call's timeslot.
	ReleaseElsewhere Quirk = "release-elsewhere"
	// MessagesOnControl: short data is sent on the control channel, even to a radio in a call.
	MessagesOnControl Quirk = "messages-on-control"
	// NoGroupStatus: a status to a group is acknowledged and dropped.
	NoGroupStatus Quirk = "no-group-status"
	// RareBroadcast: D-NWRK-BROADCAST is sent only in multiframe 20, frame 1, and only with a network time.
	RareBroadcast Quirk = "rare-broadcast"
	// UnacknowledgedCallControl: call control PDUs come in BL-UDATA.
	UnacknowledgedCallControl Quirk = "unacknowledged-call-control"
	// PatientFloor: a talker who has never sent speech keeps the floor.
	PatientFloor Quirk = "patient-floor"
)

var (
	sharedQuirks = []Quirk{
		BroadcastFrame18, SysinfoByTimeslot, OpenGrantedSubslots, LooseTiming, DropEventLabels, MisattributeSubslot,
		DeliverDuplicates, HastyRetries, AlwaysAccessFlag, CommandAfterRoaming, NoGateway, ProceedingWithConnect,
		SetupNamesCaller, MendBadSpeech, DropStolenSpeech, ZeroSpeech, GrantOnSTCH, ReleaseElsewhere, NoGroupStatus,
		RareBroadcast,
	}
	ownQuirks = map[string][]Quirk{
		LikeBlueStation: {
			LoseFrame17Fragment, CrashOnUnitdata, IgnorePDUInAck, OmitFillBits, SilentMM, GroupCallsOnly, SilentRefusal,
			CeasedInUSignal, IgnoreBusyDemand, MessagesOnControl,
		},
		LikeFlowStation: {
			CommandBeforeAccept, PeriodicAccept, UnacknowledgedCallControl, PatientFloor,
		},
	}
)

// AllQuirks lists every quirk.
func AllQuirks() []Quirk {
	return slices.Concat(sharedQuirks, ownQuirks[LikeBlueStation], ownQuirks[LikeFlowStation])
}

// quirkSet is the quirks that c asks for, by name or by likeness.
func (c Config) quirkSet() map[Quirk]bool {
	all := c.Quirks
	if c.Like != "" {
		all = slices.Concat(all, sharedQuirks, ownQuirks[c.Like])
	}
	set := map[Quirk]bool{}
	for _, q := range all {
		set[q] = true
	}
	return set
}
