package sim

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// chaosTraffic is what users begin in a storm.
var chaosTraffic = []incident{
	{10, func(r *chaosRun) { r.userCalls(r.anyUser(), true) }},
	{4, func(r *chaosRun) { r.userCalls(r.anyUser(), false) }},
	{6, (*chaosRun).userWrites},
	{3, (*chaosRun).operatorCalls},
	{3, (*chaosRun).operatorWrites},
}

// anyUser is as likely on one side as on the other.
func (r *chaosRun) anyUser() *station {
	return pick(r.dice, pick(r.dice, r.handhelds, r.mobiles)...)
}

func (r *chaosRun) users() []*station { return slices.Concat(r.handhelds, r.mobiles) }

func (r *chaosRun) priority() service.Priority {
	if r.oneIn(4) {
		return pick(r.dice, service.High, service.Preemptive, service.Emergency)
	}
	return service.Normal
}

func (r *chaosRun) speaking() speaking {
	return speaking{
		For:   pick(r.dice, r.between(0, 300*time.Millisecond), r.between(time.Second, 3*time.Second), r.between(time.Second, 6*time.Second)),
		Eager: r.oneIn(3), StealEvery: pick(r.dice, 0, 0, 0, 7), BadEvery: pick(r.dice, 0, 0, 0, 11),
	}
}

// someone is an individual address on a side, other than own.
func (r *chaosRun) someone(side string, own ident.SSI) ident.SSI {
	handheld, mobile := pick(r.dice, r.handhelds...).issi[sideDMO], pick(r.dice, r.mobiles...).issi[sideTMO]
	to := pick(r.dice, mobile, mobile, boxTMO, boxTMO, boxTMO, handheld, absentRadio)
	if side == sideDMO {
		to = pick(r.dice, handheld, handheld, firstAlias, firstAlias+1, mobile, boxDMO, absentRadio)
	}
	if to == own {
		return r.someone(side, own)
	}
	return to
}

func (r *chaosRun) destination(st *station, group bool) destination {
	side := st.radios[0].side
	to := r.someone(side, st.issi[side])
	if group {
		to = pick(r.dice, st.user().groups...)
	}
	return destination{To: address(fmt.Sprint(to)), Priority: r.priority()}
}

func (r *chaosRun) userCalls(st *station, group bool) {
	if st.user().over == nil {
		r.act(st, "talk", talk{destination: r.destination(st, group), speaking: r.speaking(), Confirmed: !group && r.oneIn(2), EndToEnd: r.oneIn(10)})
	}
}

// text is different every time, and now and then too long for one message.
func (r *chaosRun) text() string {
	r.texts++
	return fmt.Sprintf("text %d%s", r.texts, strings.Repeat(" and so on", pick(r.dice, 0, 0, 0, 0, 3, 12, 30)))
}

func (r *chaosRun) status() uint16 {
	return pick(r.dice, 0, uint16(0x8000+r.IntN(100)), uint16(0x8000+r.IntN(100)))
}

func (r *chaosRun) userWrites() {
	st := r.anyUser()
	to := envelope{destination: r.destination(st, r.oneIn(3))}
	switch r.IntN(8) {
	case 0, 1:
		r.act(st, "send_status", sendStatus{to, r.status()})
	case 2:
		r.act(st, "send_position", sendPosition{envelope: to, Emergency: r.oneIn(4)})
	case 3:
		r.act(st, "request_location", requestLocation{envelope{destination: r.destination(st, false)}})
	default:
		r.act(st, "send_text", sendText{envelope: to, Text: r.text(), Repeat: 1, NoReceipt: r.oneIn(5)})
	}
}

func (r *chaosRun) operatorAddress() control.Address {
	side, first, own := control.DMO, defaultDMOGroup, boxDMO
	if r.oneIn(2) {
		side, first, own = control.TMO, defaultTMOGroup, boxTMO
	}
	switch r.IntN(3) {
	case 0:
		return control.Address{Side: side, To: r.someone(string(side), own)}
	case 1:
		return control.Address{Side: control.Both, To: pick(r.dice, r.box.appliance().Config().Bridge.Groups...).DMO, Group: true}
	}
	return control.Address{Side: side, To: first + ident.SSI(r.IntN(chaosGroups)), Group: true}
}

func (r *chaosRun) operatorCalls() {
	r.operatorTalks(control.PressPTT{Address: r.operatorAddress(), Priority: r.priority()})
}

func (r *chaosRun) operatorTalks(press control.PressPTT) {
	if r.box.appliance().over == nil {
		r.act(r.box, "talk", operatorTalk{PressPTT: press, speaking: r.speaking()})
	}
}

func (r *chaosRun) command(c control.Command) { r.act(r.box, c.Name(), command{c}) }

func (r *chaosRun) operatorWrites() {
	to, state := r.operatorAddress(), r.box.appliance().State()
	switch lot := r.IntN(8); {
	case lot == 0:
		r.command(control.SendStatus{Address: to, Status: r.status(), Priority: r.priority()})
	case lot == 1 && !to.Group:
		r.command(control.RequestLocation{Address: to})
	case lot == 2 && len(state.Held) > 0:
		r.command(control.CancelMessage{Message: pick(r.dice, state.Held...).Message})
	case lot == 3 && len(state.Emergencies) > 0:
		r.command(control.AcknowledgeEmergency{Emergency: state.Emergencies[0].ID})
	default:
		r.command(control.SendText{Address: to, Text: r.text(), Priority: r.priority()})
	}
}

// react has someone who is in a call answer, talk back, let go or hang up.
func (r *chaosRun) react() {
	inCall := slices.DeleteFunc(r.users(), func(st *station) bool { return st.off || len(st.user().calls) == 0 })
	if r.oneIn(4) || len(inCall) == 0 {
		r.operatorReacts()
		return
	}
	switch st, lot := pick(r.dice, inCall...), r.IntN(12); {
	case lot == 0:
		r.act(st, "release", release{})
	case lot == 1 && st.user().over != nil:
		r.act(st, "cease", cease{})
	case lot == 2 && !st.user().busy(), lot == 3 && !st.user().busy(), lot == 4 && st.user().over == nil:
		r.act(st, "talk", talk{destination: destination{Priority: r.priority()}, speaking: r.speaking()})
	}
}

func (r *chaosRun) operatorReacts() {
	calls := r.box.appliance().State().Calls
	if len(calls) == 0 {
		return
	}
	switch call, lot := pick(r.dice, calls...), r.IntN(8); {
	case lot == 0:
		r.command(control.HangUp{Call: call.ID})
	case call.State == control.CallRinging:
		r.command(control.Answer{Call: call.ID})
	case lot == 1:
		r.operatorTalks(control.PressPTT{Call: call.ID, Priority: r.priority()})
	}
}
