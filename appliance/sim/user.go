package sim

import (
	"reflect"
	"slices"
	"time"

	"github.com/tetragate/tetragate/bridge/sdstl"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// userSettings is the keys that say how a radio's user behaves.
type userSettings struct {
	// Answer is what the user does, AnswerAfter, about a call that rings.
	Answer      string        `choices:"accept,refuse,ignore"`
	AnswerAfter time.Duration `min:"0s" max:"1h"`
	// Reports is how the radio answers a text that asks for a receipt.
	Reports   string  `choices:"standard,short,none"`
	Latitude  float64 `min:"-90" max:"90"`
	Longitude float64 `min:"-180" max:"180"`
}

var defaultUser = userSettings{Answer: "accept", AnswerAfter: 200 * time.Millisecond, Reports: "standard", Latitude: 52.52, Longitude: 13.405}

// user works a service.Terminal, in either mode, as a person with a radio does.
type user struct {
	userSettings
	station  *station
	terminal service.Terminal
	groups   []ident.SSI
	// details is the stack's own account of itself.
	details func() any
	// isReady says that the stack has what it needs, beyond being available.
	isReady func() bool
	// onFrame, if set, gets every frame heard.
	onFrame func(service.Frame)

	calls    []*userCall // the latest last
	over     *over       // while PTT is pressed
	overCall service.CallID
	ceased   bool
	hearing  service.CallID // in which someone else talks
	status   service.Status

	reference   uint8
	reassembler sdstl.Reassembler
}

type userCall struct {
	id       service.CallID
	spec     service.CallSpec
	other    service.Party // the group, or the other radio
	answerAt tdma.Time     // zero unless it rings
}

// userState is the state event of a user.
type userState struct {
	service.Status
	Calls   int
	Talking bool
	Hearing bool
}

func init() {
	for _, e := range []service.Event{
		service.Offered{}, service.Alerting{}, service.Connected{}, service.FloorGranted{}, service.FloorQueued{},
		service.FloorDenied{}, service.FloorEnded{}, service.FloorRequested{}, service.Talker{}, service.Silence{},
		service.Suspended{}, service.Ended{}, service.Received{}, service.MessageOutcome{}, service.Overheard{}, service.Notice{},
	} {
		declareEvent(eventName(e), e)
	}
	declareEvent("state", userState{})
}

func eventName(e service.Event) string { return snakeCase(reflect.TypeOf(e).Name()) }

func (u *user) ready() bool { return u.terminal.Status().Unavailable.IsZero() && u.isReady() }

func (u *user) busy() bool { return u.over != nil || u.hearing != 0 }

func (u *user) summary() userState {
	return userState{u.terminal.Status(), len(u.calls), u.over != nil, u.hearing != 0}
}

func (u *user) state() Fields { return fieldsOf(u.summary(), u.details()) }

func (u *user) step() {
	for _, e := range u.terminal.Events() {
		u.handle(e)
	}
	if status := u.terminal.Status(); status.State != u.status.State || status.Unavailable.Code != u.status.Unavailable.Code || status.Stopped != u.status.Stopped {
		u.status = status
		u.station.tell("state", u.summary())
	}
	for _, call := range u.calls {
		if call.answerAt != 0 && call.answerAt <= u.station.stage.world.Now() {
			u.pickUp(call)
		}
	}
	if u.over != nil && !u.ceased {
		err := u.over.feed(func(frame service.Frame) error { return u.terminal.Send(u.overCall, frame) })
		if u.refused("talk", err); err != nil || u.over.finished() {
			u.cease()
		}
	}
}

func (u *user) refused(action string, err error) {
	if err != nil {
		u.station.tell("refused", refusal{action, service.ReasonOf(err)})
	}
}

func (u *user) handle(event service.Event) {
	u.station.stage.referee.observe(u.station, event)
	if traffic, ok := event.(service.Traffic); ok {
		u.station.stage.speech.hear(u.station, traffic.Frame)
		if u.onFrame != nil {
			u.onFrame(traffic.Frame)
		}
		return
	}
	u.station.tell(eventName(event), event)
	switch e := event.(type) {
	case service.Offered:
		u.offered(e)
	case service.FloorGranted:
		u.granted(e.Call)
	case service.FloorDenied:
		u.endOver(e.Call)
	case service.FloorEnded:
		u.endOver(e.Call)
	case service.Talker:
		// In a duplex call the other's over lasts as long as the call.
		if call := u.call(e.Call); call == nil || !call.spec.Duplex {
			u.hearing = e.Call
		}
	case service.Silence:
		u.stopHearing(e.Call)
	case service.Ended:
		u.stopHearing(e.Call)
		u.endOver(e.Call)
		u.calls = slices.DeleteFunc(u.calls, func(c *userCall) bool { return c.id == e.Call })
	case service.Received:
		u.read(e.Message)
	}
}

func (u *user) offered(e service.Offered) {
	call := &userCall{id: e.Call, spec: e.Spec, other: e.Spec.To}
	if e.Spec.Kind == service.IndividualCall {
		call.other = e.From
	}
	if e.NeedsAnswer && u.Answer != "ignore" {
		call.answerAt = u.station.stage.world.Now() + tdma.FromDuration(u.AnswerAfter)
	}
	u.calls = append(u.calls, call)
	// A direct mode stack answers a presence check by itself, unless told at once.
	if e.Spec.Confirmed && !e.NeedsAnswer && u.Answer == "refuse" {
		u.pickUp(call)
	}
}

func (u *user) pickUp(call *userCall) {
	call.answerAt = 0
	if u.Answer == "refuse" {
		u.terminal.Release(call.id, service.Rejected)
	} else {
		u.refused("answer", u.terminal.Answer(call.id))
	}
}

func (u *user) granted(call service.CallID) {
	if u.over != nil && u.overCall == call {
		u.over.start()
	}
}

func (u *user) cease() {
	if u.over != nil && !u.ceased {
		u.ceased = true
		u.terminal.Cease(u.overCall)
	}
}

func (u *user) endOver(call service.CallID) {
	if u.overCall == call {
		u.over = nil
	}
}

func (u *user) stopHearing(call service.CallID) {
	if u.hearing == call {
		u.hearing = 0
	}
}

// call is the one with that number, or nil.
func (u *user) call(id service.CallID) *userCall {
	if i := slices.IndexFunc(u.calls, func(c *userCall) bool { return c.id == id }); i >= 0 {
		return u.calls[i]
	}
	return nil
}

// latestCall is the call that the user's buttons act on.
func (u *user) latestCall() (*userCall, error) {
	if len(u.calls) == 0 {
		return nil, service.NoSuchCall
	}
	return u.calls[len(u.calls)-1], nil
}
