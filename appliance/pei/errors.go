package pei

import (
	"errors"
	"fmt"

	"github.com/tetragate/tetragate/radio/service"
)

// cmeError is an extended error of clause 6.17.23.
type cmeError int

const (
	errNotAllowed   cmeError = 3
	errUnsupported  cmeError = 4
	errFull         cmeError = 20
	errTooLong      cmeError = 24
	errDialTooLong  cmeError = 26
	errDialInvalid  cmeError = 27
	errNoNetwork    cmeError = 30
	errUserData     cmeError = 32
	errType         cmeError = 33
	errRange        cmeError = 34
	errSyntax       cmeError = 35
	errStrayData    cmeError = 36
	errDataTimeout  cmeError = 37
	errNotInDMO     cmeError = 40
	errInhibited    cmeError = 41
	errBusy         cmeError = 42
	errNotInTrunked cmeError = 43
)

var cmeTexts = map[cmeError]string{
	errNotAllowed: "not allowed in this state", errUnsupported: "not supported", errFull: "too many messages wait",
	errTooLong: "text too long", errDialTooLong: "dial string too long", errDialInvalid: "bad characters in the dial string",
	errNoNetwork: "no network service", errUserData: "user data cannot be decoded", errType: "parameter of the wrong type",
	errRange: "parameter out of range", errSyntax: "syntax error", errStrayData: "user data without +CMGS",
	errDataTimeout: "timed out waiting for user data", errNotInDMO: "not available in DMO",
	errInhibited: "transmission is inhibited", errBusy: "busy, try later", errNotInTrunked: "not available in V+D",
}

func (e cmeError) Error() string { return cmeTexts[e] }

// These must follow cmeTexts: Go does not see that formatting them reads it.
var (
	errReadOnly     = fmt.Errorf("the port is read-only: %w", errNotAllowed)
	errModeLocked   = fmt.Errorf("change_mode is off for this port: %w", errNotAllowed)
	errNoEncryption = fmt.Errorf("the port does not encrypt: %w", errUnsupported)
)

var cmeByReason = map[string]cmeError{
	service.Inhibited.Code: errInhibited, service.NoService.Code: errNoNetwork, service.QueueFull.Code: errFull,
	service.Invalid.Code: errRange, service.Unsupported.Code: errUnsupported,
	service.ChannelBusy.Code: errBusy, service.Standby.Code: errBusy, "ptt-held": errBusy,
}

// cmeOf is the number for any error, such as a refusal by the appliance.
func cmeOf(err error) cmeError {
	if e, ok := errors.AsType[cmeError](err); ok {
		return e
	}
	if e, ok := cmeByReason[service.ReasonOf(err).Code]; ok {
		return e
	}
	return errNotAllowed
}

// Disconnect causes of +CTCR that do not come from a reason.
const (
	causeUser  = 1
	causeTimer = 13
)

// causeByReason gives the disconnect cause; any other reason is 0, unknown.
var causeByReason = map[string]int{
	service.Finished.Code: causeUser, service.Cancelled.Code: causeUser, service.ShuttingDown.Code: causeUser,
	service.PartyBusy.Code: 2, service.Unreachable.Code: 3, service.QueueFull.Code: 5,
	service.NotPermitted.Code: 6, service.Inhibited.Code: 6, service.Unsupported.Code: 8, service.NoService.Code: 8,
	service.Preempted.Code: 9, service.NoSuchCall.Code: 10, service.Rejected.Code: 11,
	service.TimeLimit.Code: causeTimer, service.SignalLost.Code: causeTimer,
	service.RefusedByNetwork.Code: 14, service.NoResponse.Code: 15,
	service.ChannelBusy.Code: 39, service.Standby.Code: 39, service.Encrypted.Code: 40,
}
