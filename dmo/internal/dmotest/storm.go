package dmotest

import (
	"math/rand/v2"
	"time"

	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Storm has users call, talk, send and hang up at random for a minute. Then, with
// the air as it is, all must come to rest; and with no more bursts lost, each must
// be heard by all the others. The users are in Group and the next group, and
// their identities count up from first.
func (a *Air) Storm(random *rand.Rand, users []*User, first ident.SSI) {
	a.T.Helper()
	posted := 0
	for end := a.Now() + 60*tdma.Second; a.Now() < end; a.Run(tdma.Time(random.IntN(tdma.SampleRate / 2))) {
		i := random.IntN(len(users))
		peer := first + ident.SSI((i+1+random.IntN(len(users)-1))%len(users))
		if users[i].actAtRandom(random, peer) {
			posted++
		}
	}
	for _, u := range users {
		for id := range u.calls {
			u.Cease(id)
		}
	}
	a.For(30 * time.Second)
	a.Until("everyone to be idle and every message to have an outcome", func() bool {
		outcomes := 0
		for _, u := range users {
			if !u.Idle() || u.Status().State != "free" {
				return false
			}
			outcomes += len(All[service.MessageOutcome](u))
		}
		return outcomes == posted
	})
	a.callRound(users)
}

// actAtRandom reports whether it posted a message.
func (u *User) actAtRandom(random *rand.Rand, peer ident.SSI) bool {
	spec := service.CallSpec{To: service.Party{SSI: Group}, Priority: service.Priority(max(0, random.IntN(12)-8))}
	switch random.IntN(6) {
	case 0:
		spec.Kind, spec.To.SSI, spec.Confirmed = service.IndividualCall, peer, random.IntN(2) == 0
	case 1:
		spec.To.SSI++
	}
	switch choice := random.IntN(12); {
	case choice == 0:
		u.Release(u.Latest, service.Finished)
	case choice == 1:
		_, err := u.Post(service.Message{
			To: spec.To, Group: spec.Kind == service.GroupCall, Priority: spec.Priority, Acknowledged: true,
			Type: service.Type4, Data: Bits(random.Uint64(), random.IntN(800)),
		})
		return err == nil
	case choice == 2:
		if interrupter, ok := u.Stack.(service.Interrupter); ok {
			_ = interrupter.Interrupt(u.Latest, service.Cancelled) // Mostly there is nobody to interrupt.
		}
	case u.Pressing():
		u.Cease(u.Latest)
	case u.Press(spec) == nil:
		for _, f := range Speech(1, random.IntN(30)) {
			if err := u.Send(u.Latest, f); err != nil {
				u.air.T.Errorf("%s cannot send: %v", u.Node.Name(), err)
			}
		}
		if random.IntN(3) > 0 {
			u.Cease(u.Latest)
		}
	}
	return false
}

func (a *Air) callRound(users []*User) {
	a.T.Helper()
	for _, from := range users {
		for _, to := range users {
			if path := a.Path(from.Node, to.Node); from != to && !path.Blocked {
				a.SetOneWay(from.Node, to.Node, ether.Path{})
			}
		}
	}
	for i, talker := range users {
		for _, u := range users {
			u.Log, u.read = nil, 0
		}
		frames := Speech(uint64(i), 10)
		talker.Say(service.CallSpec{To: service.Party{SSI: Group}}, frames)
		Await[service.Ended](talker)
		for _, u := range users {
			if u != talker {
				u.MustHaveHeard(frames)
			}
		}
		a.For(time.Second)
	}
}
