package service

import "github.com/tetragate/tetragate/radio/bitfield"

// Event is something that a Terminal tells its user: one of the types below,
// by value.
//
// A call begins with Offered or with Terminal.Call, and ends with exactly one
// Ended, which also ends any over in progress. Another's over is Talker, then
// Traffic, then Silence. Ours is FloorGranted, then FloorEnded.
type Event interface{ event() }

// Offered is a call from someone else. It needs no Connected unless it
// NeedsAnswer.
type Offered struct {
	Call        CallID
	From        Party
	Spec        CallSpec
	NeedsAnswer bool // wait for Answer or Release
	LateEntry   bool
}

// Alerting says that the called party has been rung.
type Alerting struct{ Call CallID }

// Connected says that a call which we made or answered is up.
type Connected struct{ Call CallID }

// FloorGranted says that we talk now.
type FloorGranted struct{ Call CallID }

// FloorQueued says that our demand waits its turn.
type FloorQueued struct{ Call CallID }

// FloorDenied says that our demand failed.
type FloorDenied struct {
	Call CallID
	Why  Reason
}

// FloorEnded says that our over is over: Finished, or why it was cut short.
type FloorEnded struct {
	Call CallID
	Why  Reason
}

// FloorRequested asks a Gatekeeper's user whether a radio may talk.
type FloorRequested struct {
	Call     CallID
	From     Party
	Priority Priority
	EndToEnd bool
}

// Talker starts another's over. It comes again, with no Silence between, when
// the true identity behind a pseudo or unknown one is learnt.
type Talker struct {
	Call     CallID
	Party    Party
	Priority Priority
	EndToEnd bool
	// Relayed is the radio behind Party, when Party is a gateway that names it.
	Relayed Party
}

// Traffic is one frame of another's over.
type Traffic struct {
	Call  CallID
	Frame Frame
}

// Silence ends another's over.
type Silence struct {
	Call CallID
	Why  Reason
}

// Suspended says that a call pauses, while the network bids us wait or the
// call is restored on another cell, and again when it goes on.
type Suspended struct {
	Call    CallID
	Resumed bool
}

// Ended is the last event of a call.
type Ended struct {
	Call CallID
	Why  Reason
}

// Received is a message for one of our addresses, once however often it was sent.
type Received struct{ Message Message }

// MessageOutcome ends a Post. With no Failure the message has been sent.
type MessageOutcome struct {
	Message MessageID
	Failure Reason
	// Confirmed says that the addressee itself acknowledged. The acknowledgement
	// of a cell or a gateway does not count.
	Confirmed bool
	// Reply is data that came in the acknowledgement, and ReplyType its type.
	Reply     bitfield.Bits
	ReplyType MessageType
}

// Overheard is a call or message on the channel that we do not follow.
type Overheard struct {
	From, To Party
	Message  bool
	Why      Reason // zero when it is simply for someone else
}

// Notice is something worth telling that belongs to no call.
type Notice struct{ Why Reason }

func (Offered) event()        {}
func (Alerting) event()       {}
func (Connected) event()      {}
func (FloorGranted) event()   {}
func (FloorQueued) event()    {}
func (FloorDenied) event()    {}
func (FloorEnded) event()     {}
func (FloorRequested) event() {}
func (Talker) event()         {}
func (Traffic) event()        {}
func (Silence) event()        {}
func (Suspended) event()      {}
func (Ended) event()          {}
func (Received) event()       {}
func (MessageOutcome) event() {}
func (Overheard) event()      {}
func (Notice) event()         {}
