package dmotest

import (
	"math/rand/v2"
	"reflect"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/service"
)

// Stack is what a User works.
type Stack interface {
	air.Station
	service.Terminal
}

// User is a stack on the air, and a record of its events.
type User struct {
	Stack
	Node *ether.Node
	Log  []service.Event
	// On, if set, sees each event at once, as the appliance's engine does.
	On func(service.Event)
	// Latest is the latest call.
	Latest service.CallID

	air   *Air
	calls map[service.CallID]*callState
	read  int // events that Await has passed
}

type callState struct{ up, asking, talking, hearing bool }

// Add puts a stack on the air.
func (a *Air) Add(name string, stack Stack, hardware ether.Hardware) *User {
	u := &User{Stack: stack, air: a, calls: map[service.CallID]*callState{}}
	u.Node = a.World.Add(name, u, hardware)
	return u
}

// Receive implements air.Station.
func (u *User) Receive(rx *air.Rx) {
	u.Stack.Receive(rx)
	u.drain()
}

// Advance implements air.Station.
func (u *User) Advance(step air.Step) []air.Tx {
	bursts := u.Stack.Advance(step)
	u.drain()
	return bursts
}

func (u *User) drain() {
	events := u.Events()
	for _, e := range events {
		if !u.follow(e) {
			u.air.T.Errorf("%s at %.3f s: %#v is out of order", u.Node.Name(), u.air.Now().Seconds(), e)
		}
		u.Log = append(u.Log, e)
	}
	for _, e := range events {
		if u.On != nil {
			u.On(e)
		}
	}
}

// follow reports whether an event may come now.
func (u *User) follow(event service.Event) (ok bool) {
	field := reflect.ValueOf(event).FieldByName("Call")
	if !field.IsValid() {
		return true
	}
	id := service.CallID(field.Uint())
	c := u.calls[id]
	if _, offered := event.(service.Offered); offered || c == nil {
		u.calls[id], u.Latest = &callState{up: true}, id
		return offered && c == nil
	}
	switch event.(type) {
	case service.Connected:
		ok, c.up = !c.up, true
	case service.FloorQueued:
		ok = c.up && c.asking
	case service.FloorGranted:
		ok, c.asking, c.talking = c.up && c.asking && !c.hearing, false, true
	case service.FloorDenied:
		ok, c.asking = c.up && c.asking, false
	case service.FloorEnded:
		ok, c.talking = c.talking, false
	case service.FloorRequested:
		ok = c.up && !c.hearing
	case service.Talker:
		ok, c.hearing = c.up && !c.talking, true
	case service.Traffic:
		ok = c.hearing
	case service.Silence:
		ok, c.hearing = c.hearing, false
	case service.Ended:
		ok = true
		delete(u.calls, id)
	}
	return ok
}

// Idle reports whether every call has ended.
func (u *User) Idle() bool { return len(u.calls) == 0 }

// Pressing reports whether the user talks or has asked to.
func (u *User) Pressing() bool {
	for _, c := range u.calls {
		if c.asking || c.talking {
			return true
		}
	}
	return false
}

// Press makes a call, or asks for the floor in it.
func (u *User) Press(spec service.CallSpec) error {
	u.drain()
	id, err := u.Call(spec)
	if err != nil {
		return err
	}
	if u.Latest = id; u.calls[id] == nil {
		u.calls[id] = new(callState)
	}
	u.calls[id].asking = true
	return nil
}

// Hold presses and queues frames, and does not let go.
func (u *User) Hold(spec service.CallSpec, frames []service.Frame) {
	u.air.T.Helper()
	if err := u.Press(spec); err != nil {
		u.air.T.Fatalf("%s cannot call: %v", u.Node.Name(), err)
	}
	for _, f := range frames {
		if err := u.Send(u.Latest, f); err != nil {
			u.air.T.Fatalf("%s cannot send: %v", u.Node.Name(), err)
		}
	}
}

// Say queues a whole over.
func (u *User) Say(spec service.CallSpec, frames []service.Frame) {
	u.air.T.Helper()
	u.Hold(spec, frames)
	u.Cease(u.Latest)
}

// Tell posts a message.
func (u *User) Tell(message service.Message) {
	u.air.T.Helper()
	if _, err := u.Post(message); err != nil {
		u.air.T.Fatalf("%s cannot post: %v", u.Node.Name(), err)
	}
}

// Heard is the traffic received, without vacant frames.
func (u *User) Heard() []service.Frame {
	var frames []service.Frame
	for _, t := range All[service.Traffic](u) {
		if t.Frame.Kind != service.Vacant {
			frames = append(frames, t.Frame)
		}
	}
	return frames
}

// MustHaveHeard checks that the traffic received is exactly these frames.
func (u *User) MustHaveHeard(frames ...[]service.Frame) {
	u.air.T.Helper()
	if got, want := u.Heard(), slices.Concat(frames...); !reflect.DeepEqual(got, want) {
		u.air.T.Errorf("%s heard %d frames, which are not the %d sent", u.Node.Name(), len(got), len(want))
	}
}

// All is the user's events of one type.
func All[E service.Event](u *User) []E {
	var events []E
	for _, event := range u.Log {
		if e, ok := event.(E); ok {
			events = append(events, e)
		}
	}
	return events
}

// Await is the first event of a type after the one that Await last returned. It
// runs the air until there is one.
func Await[E service.Event](u *User) (event E) {
	u.air.T.Helper()
	u.air.Until(u.Node.Name()+"'s "+reflect.TypeOf(event).Name(), func() (found bool) {
		for ; u.read < len(u.Log) && !found; u.read++ {
			event, found = u.Log[u.read].(E)
		}
		return found
	})
	return event
}

// Bits is n bits drawn from a seed.
func Bits(seed uint64, n int) bitfield.Bits {
	random, bits := rand.New(rand.NewPCG(seed, 0)), make(bitfield.Bits, n)
	for i := range bits {
		bits[i] = byte(random.IntN(2))
	}
	return bits
}

// Frames is n frames of one kind and size, different for each seed.
func Frames(kind service.FrameKind, size int, seed uint64, n int) []service.Frame {
	frames := make([]service.Frame, n)
	for i := range frames {
		frames[i] = service.Frame{Kind: kind, Bits: Bits(seed<<16+uint64(i), size)}
	}
	return frames
}

// Speech is n speech frames.
func Speech(seed uint64, n int) []service.Frame {
	return Frames(service.Speech, service.SpeechBits, seed, n)
}
