package sim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

func init() {
	registerUserAction("talk", talk{speaking: speaking{For: 2 * time.Second}})
	registerUserAction("cease", cease{})
	registerUserAction("answer", answer{})
	registerUserAction("release", release{})
	registerUserAction("interrupt", interrupt{})
	registerUserAction("set_groups", setGroups{})
	registerUserAction("inhibit", inhibit{On: true})
	registerUserAction("shutdown", shutdown{})
}

func registerUserAction[A action](name string, example A) {
	registerAction(name, example, kindHandheld, kindMobile)
}

// user is the member of a handheld or mobile.
func (st *station) user() *user {
	u, _ := st.member.(*user)
	return u
}

// address is an SSI, MCC-MNC-SSI, or the name of a station.
type address string

func (a address) isName() bool { return plainName.MatchString(strings.Split(string(a), ".")[0]) }

func (a address) check(s *Scenario) error {
	if a.isName() {
		return stationName(a).check(s)
	}
	_, err := a.number()
	return err
}

func (a address) number() (party service.Party, err error) {
	text := string(a)
	if i := strings.LastIndex(text, "-"); i > 0 {
		party.MNI, err = ident.ParseMNI(text[:i])
		text = text[i+1:]
	}
	ssi, errSSI := strconv.ParseUint(text, 10, 24)
	if err != nil || errSSI != nil {
		return party, fmt.Errorf("%q is not an address: write a station's name, an SSI, or MCC-MNC-SSI", a)
	}
	party.SSI = ident.SSI(ssi)
	return party, nil
}

// destination is the keys that address a call or message. With none, it is the
// user's first group.
type destination struct {
	To address
	// Group says that To is a group, though the user is no member of it.
	Group    bool
	External string
	Priority service.Priority
}

func (d destination) resolve(u *user) (to service.Party, group bool, err error) {
	switch {
	case d.To == "" && len(u.groups) == 0:
		err = errors.New("the radio has no group: say whom it is for with to")
	case d.To == "":
		to.SSI = u.groups[0]
	case d.To.isName():
		to.SSI = u.station.stage.station(stationName(d.To)).issi[u.station.radios[0].side]
		if to.SSI == 0 {
			err = fmt.Errorf("%s has no identity on this side: give a number", d.To)
		}
	default:
		to, err = d.To.number()
	}
	to.External = d.External
	return to, d.Group || to.SSI == ident.AllSSI || slices.Contains(u.groups, to.SSI), err
}

// talk presses PTT, speaks and lets go. It joins the call that is up with its
// destination, or with none the latest call; otherwise it sets one up.
type talk struct {
	destination
	speaking
	// Kind is needed only for acknowledged group and broadcast calls.
	Kind                        service.CallKind
	Confirmed, Duplex, EndToEnd bool
	BitRate                     int `choices:"0,2400,4800,7200"`
	Interleaving                int `choices:"0,1,4,8"`
}

func (t talk) do(st *station, _ stationName) error {
	u := st.user()
	if u.over != nil {
		return service.Invalid.Because("PTT is pressed already")
	}
	call, err := t.ask(u)
	if err != nil {
		return err
	}
	u.over, u.overCall, u.ceased = st.newOver(t.speaking), call.id, false
	u.over.bitRate = call.spec.Circuit.BitRate
	return nil
}

func (t talk) ask(u *user) (*userCall, error) {
	call, _ := u.latestCall()
	if call == nil || t.To != "" {
		to, group, err := t.resolve(u)
		if err != nil {
			return nil, err
		}
		i := slices.IndexFunc(u.calls, func(c *userCall) bool { return c.other.SSI == to.SSI })
		if i < 0 {
			return t.dial(u, to, group)
		}
		call = u.calls[i]
	}
	return call, u.terminal.Demand(call.id, service.Demand{Priority: t.Priority, EndToEnd: t.EndToEnd})
}

func (t talk) dial(u *user, to service.Party, group bool) (*userCall, error) {
	spec := service.CallSpec{
		Kind: t.Kind, To: to, Priority: t.Priority, Confirmed: t.Confirmed, Duplex: t.Duplex, EndToEnd: t.EndToEnd,
		Circuit: service.Circuit{BitRate: t.BitRate, Interleaving: t.Interleaving},
	}
	if !group {
		spec.Kind = cmp.Or(t.Kind, service.IndividualCall)
	}
	id, err := u.terminal.Call(spec)
	if err != nil {
		return nil, err
	}
	call := &userCall{id: id, spec: spec, other: to}
	u.calls = append(slices.DeleteFunc(u.calls, func(c *userCall) bool { return c.id == id }), call)
	return call, nil
}

// cease lets go of PTT early.
type cease struct{}

func (cease) do(st *station, _ stationName) error {
	st.user().cease()
	return nil
}

type answer struct{}

func (answer) do(st *station, _ stationName) error {
	call, err := st.user().latestCall()
	if err != nil {
		return err
	}
	call.answerAt = 0
	return st.user().terminal.Answer(call.id)
}

// release clears, refuses or leaves the latest call.
type release struct{}

func (release) do(st *station, _ stationName) error {
	call, err := st.user().latestCall()
	if err == nil {
		st.user().terminal.Release(call.id, service.Finished)
	}
	return err
}

// interrupt stops the talker of the latest call without talking.
type interrupt struct{}

func (interrupt) do(st *station, _ stationName) error {
	call, err := st.user().latestCall()
	if err != nil {
		return err
	}
	if terminal, ok := st.user().terminal.(service.Interrupter); ok {
		return terminal.Interrupt(call.id, service.Preempted)
	}
	return service.Unsupported
}

type setGroups struct{ service.Addresses }

func (s setGroups) do(st *station, _ stationName) error {
	st.user().groups = s.Groups
	st.user().terminal.SetAddresses(s.Addresses)
	return nil
}

type inhibit struct{ On bool }

func (i inhibit) do(st *station, _ stationName) error {
	st.user().terminal.Inhibit(i.On)
	return nil
}

// shutdown switches off in good order.
type shutdown struct{}

func (shutdown) do(st *station, _ stationName) error {
	st.user().terminal.Shutdown()
	return nil
}
