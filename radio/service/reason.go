package service

import (
	"errors"
	"fmt"
)

// Reason says why something was refused, dropped or ended: a stable code for
// programs and words for people. The zero Reason is none.
type Reason struct {
	Code string `json:"code"`
	Text string `json:"text"`
}

func (r Reason) Error() string { return r.Text }

// Is matches reasons by code, for errors.Is.
func (r Reason) Is(target error) bool {
	other, ok := target.(Reason)
	return ok && other.Code == r.Code
}

// IsZero reports whether r is no reason at all.
func (r Reason) IsZero() bool { return r.Code == "" }

// Because is r with more exact words.
func (r Reason) Because(format string, args ...any) Reason {
	return Reason{Code: r.Code, Text: fmt.Sprintf(format, args...)}
}

// ReasonOf is the Reason in err, or Failed with its words.
func ReasonOf(err error) Reason {
	var r Reason
	if err == nil || errors.As(err, &r) {
		return r
	}
	return Failed.Because("%v", err)
}

// The reasons that both modes share. A package may define further ones.
var (
	Finished         = Reason{"finished", "ended normally"}
	Cancelled        = Reason{"cancelled", "the request was withdrawn"}
	ChannelBusy      = Reason{"channel-busy", "the channel is in use"}
	PartyBusy        = Reason{"party-busy", "the called radio is busy"}
	Unreachable      = Reason{"unreachable", "the called radio did not answer"}
	Rejected         = Reason{"rejected", "the other radio refused"}
	RefusedByNetwork = Reason{"refused-by-network", "the network refused"}
	NotPermitted     = Reason{"not-permitted", "this is not permitted"}
	NoService        = Reason{"no-service", "there is no network coverage"}
	NoResponse       = Reason{"no-response", "no answer came in time"}
	Preempted        = Reason{"preempted", "a more important call took over"}
	SignalLost       = Reason{"signal-lost", "the signal was lost"}
	TimeLimit        = Reason{"time-limit", "the time limit was reached"}
	Encrypted        = Reason{"encrypted", "air interface encryption is not supported"}
	Unsupported      = Reason{"unsupported", "this service is not supported"}
	Inhibited        = Reason{"inhibited", "transmission is inhibited"}
	Standby          = Reason{"standby", "another station is using the channel"}
	QueueFull        = Reason{"queue-full", "too much is waiting to be sent"}
	NoSuchCall       = Reason{"no-such-call", "that call has ended"}
	NoFloor          = Reason{"no-floor", "the floor has not been asked for"}
	ShuttingDown     = Reason{"shutting-down", "the station is shutting down"}
	Invalid          = Reason{"invalid", "the request is not valid"}
	Failed           = Reason{"failed", "it failed"}
)
