package bridge

import (
	"cmp"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

var errPTTHeld = service.Reason{Code: "ptt-held", Text: "another operator holds PTT"}

// Address is where the operator calls or writes to.
type Address struct {
	// Side may be Both, or empty for the side that suits the address.
	Side Side
	// To is zero for the selected group.
	To service.Party
	// Group is needed only for a group that is neither selected nor routed.
	Group bool
}

// press is the operator's hold on PTT.
type press struct {
	PTT
	over    *over
	refusal service.Reason // the last from a side
	// cut is why the over was ended other than by its client.
	cut service.Reason
}

// target is an Address resolved on one side.
type target struct {
	side Side
	end
}

func (b *Bridge) targets(a Address) ([]target, error) {
	side := a.Side
	if side != DMO && side != TMO {
		if side != Both && side != "" {
			return nil, service.Invalid.Because("side must be dmo, tmo or both, not %q", a.Side)
		}
		side = b.likelySide(a.To.SSI)
	}
	near := target{side, end{party: a.To, group: a.Group || b.isGroup(side, a.To.SSI)}}
	switch groups := append(slices.Clip(b.config.side(side).Groups), b.config.Routed(side)...); {
	case a.To.SSI > ident.AllSSI:
		return nil, service.Invalid.Because("an address is at most %d", ident.AllSSI)
	case a.To.SSI == 0 && len(groups) == 0:
		return nil, service.Invalid.Because("no group is selected on the %s side", side.words())
	case a.To.SSI == 0:
		near.end = groupEnd(groups[0])
	}
	if a.Side != Both {
		return []target{near}, nil
	}
	far := target{side: side.other()}
	switch p, selected := b.groupPath(side, near.party.SSI), b.config.side(far.side).Groups; {
	case p != nil:
		far.end = p.on(far.side)
	case a.To.SSI == 0 && len(selected) > 0:
		far.end = groupEnd(selected[0])
	case near.group && b.isGroup(far.side, near.party.SSI):
		far.end = near.end
	default:
		return nil, errNoRoute.Because("%v is no group on both sides, and no route pairs it with one", near.party)
	}
	return []target{near, far}, nil
}

func (b *Bridge) likelySide(to ident.SSI) Side {
	if b.config.DMO.ISSI == 0 || b.isGroup(TMO, to) && !b.isGroup(DMO, to) {
		return TMO
	}
	return DMO
}

func (b *Bridge) isGroup(s Side, ssi ident.SSI) bool {
	return ssi == ident.AllSSI || slices.Contains(b.config.side(s).Groups, ssi) ||
		slices.ContainsFunc(b.config.Groups, func(r GroupRoute) bool { return r.on(s) == ssi })
}

// Dial sets up a call, or finds the one in progress, and returns its ID. Of
// spec it uses the kind, priority and options. With talk it also presses PTT.
func (b *Bridge) Dial(client Client, to Address, spec service.CallSpec, talk bool) (uint64, error) {
	if err := b.pttFree(); talk && err != nil {
		return 0, err
	}
	targets, err := b.targets(to)
	if err != nil {
		return 0, err
	}
	if targets, err = b.usable(targets); err != nil {
		return 0, err
	}
	c := b.operatorCall(client, targets, spec)
	var legs []*leg
	for _, t := range targets {
		l := c.leg(t.side)
		if l.id == 0 {
			l.end = t.end
		}
		legs = append(legs, l)
	}
	b.announce(c)
	switch {
	case talk:
		b.startPress(client, c, legs, spec.Priority)
	case c.State == CallSettingUp:
		b.operatorOver(c, legs, spec.Priority).ended = true
	}
	return c.ID, nil
}

// usable keeps the targets whose side can make calls, if there is one.
func (b *Bridge) usable(targets []target) ([]target, error) {
	var why service.Reason
	targets = slices.DeleteFunc(targets, func(t target) bool {
		unavailable := b.Unavailable(t.side)
		why = cmp.Or(why, unavailable)
		return !unavailable.IsZero()
	})
	if len(targets) == 0 {
		return nil, why
	}
	return targets, nil
}

// Unavailable says why side s cannot make calls; zero when it can.
func (b *Bridge) Unavailable(s Side) service.Reason {
	if b.terminals[s] == nil {
		return errSideOff.Because("the %s side is switched off", s.words())
	}
	return b.terminals[s].Status().Unavailable
}

func (b *Bridge) operatorCall(client Client, targets []target, spec service.CallSpec) *call {
	for _, t := range targets {
		if c := b.findCall(t.side, t.end); c != nil {
			return c
		}
	}
	near := targets[0]
	spec.To = near.party
	var p *path
	if near.group {
		p = b.resolve(near.side, service.Party{}, near.party, true)
		if spec.Kind == service.IndividualCall {
			spec.Kind = service.GroupCall
		}
	} else {
		spec.Kind = service.IndividualCall
	}
	c := b.newCall(Operator, service.Party{SSI: b.config.side(near.side).ISSI}, spec, p)
	c.State, c.Client = CallSettingUp, client
	return c
}

// Press asks for the floor in a call in progress, on one side or on all that
// the call reaches.
func (b *Bridge) Press(client Client, id uint64, side Side, priority service.Priority) error {
	c, err := b.callByID(id)
	if err = cmp.Or(err, b.pttFree()); err != nil {
		return err
	}
	var legs []*leg
	for _, l := range [...]*leg{c.dmo, c.tmo} {
		if (l.id != 0 || l.group) && side != l.side.other() {
			legs = append(legs, l)
		}
	}
	if len(legs) == 0 {
		return service.Invalid.Because("that call does not reach the %s side", side.words())
	}
	if c.State == CallRinging {
		if err := b.answer(c.tmo); err != nil {
			return err
		}
	}
	b.startPress(client, c, legs, priority)
	return nil
}

// pttFree says who holds PTT. An over whose tail is still being sent no longer
// does: the next one queues behind it.
func (b *Bridge) pttFree() error {
	if p := b.press; p != nil && !p.over.ended {
		return errPTTHeld.Because("%s holds PTT", p.Client.Name)
	}
	return nil
}

func (b *Bridge) startPress(client Client, c *call, legs []*leg, priority service.Priority) {
	if b.press != nil {
		b.finishPress()
	}
	b.press = &press{PTT: PTT{Client: client, Call: c.ID, State: PTTRequested}, over: b.operatorOver(c, legs, priority)}
	b.emit(b.press.PTT)
}

func (b *Bridge) operatorOver(c *call, legs []*leg, priority service.Priority) *over {
	o := b.newOver(c, Operator, service.Party{SSI: b.config.side(legs[0].side).ISSI}, priority, false)
	for _, l := range legs {
		b.addFeed(o, l)
	}
	return o
}

// Speak adds frames to the client's over.
func (b *Bridge) Speak(client Client, frames []service.Frame) error {
	if !b.holdsPTT(client) {
		return service.NoFloor.Because("press PTT before you speak")
	}
	for _, f := range frames {
		if f.Kind != service.Speech || len(f.Bits) != service.SpeechBits {
			return service.Invalid.Because("a speech frame has %d bits", service.SpeechBits)
		}
	}
	for _, f := range frames {
		b.frame(b.press.over, f)
	}
	return nil
}

// Unpress releases PTT if the client holds it. Speech already given is sent.
func (b *Bridge) Unpress(client Client) {
	if b.holdsPTT(client) {
		b.endOver(b.press.over, service.Finished)
	}
}

func (b *Bridge) holdsPTT(client Client) bool {
	return b.press != nil && b.press.Client.ID == client.ID && !b.press.over.ended
}

// PTT is the press in progress, or nil.
func (b *Bridge) PTT() *PTT {
	if b.press == nil {
		return nil
	}
	ptt := b.press.PTT
	return &ptt
}

// Answer accepts a call that rings for the operator.
func (b *Bridge) Answer(id uint64) error {
	c, err := b.callByID(id)
	if err != nil {
		return err
	}
	if c.State != CallRinging {
		return service.Invalid.Because("that call is not ringing")
	}
	return b.answer(c.tmo)
}

// HangUp refuses, clears or leaves a call on every side.
func (b *Bridge) HangUp(id uint64) error {
	c, err := b.callByID(id)
	if err != nil {
		return err
	}
	why := service.Finished
	if c.State == CallRinging {
		why = service.Rejected
	}
	if b.press != nil && b.press.Call == id {
		b.endOver(b.press.over, why)
	}
	c.lastEnd = why
	for _, f := range c.feeds {
		b.stopFeed(f)
	}
	b.release(c.dmo, why)
	b.release(c.tmo, why)
	return nil
}

func (b *Bridge) callByID(id uint64) (*call, error) {
	for _, c := range b.calls {
		if c.ID == id {
			return c, nil
		}
	}
	return nil, service.NoSuchCall
}

func (b *Bridge) pressProgress(o *over, state PTTState) {
	p := b.press
	if p == nil || p.over != o || p.State == PTTGranted || p.State == state {
		return
	}
	p.State = state
	b.emit(p.PTT)
	if state == PTTGranted && !o.ended {
		b.startOver(o)
	}
}

// pressFailed notes that one side will not carry the operator's over.
func (b *Bridge) pressFailed(o *over, why service.Reason) {
	o.call.NotForwarded = why
	if p := b.press; p != nil && p.over == o {
		p.refusal = why
		if !o.done() {
			b.emit(NotForwarded{Call: o.call.ID, Side: Operator, From: o.party, To: o.call.To, Reason: why})
		}
	}
}

func (o *over) done() bool {
	return !slices.ContainsFunc(o.feeds, func(f *feed) bool { return f.state != feedDone })
}

func (b *Bridge) tendPress() {
	p := b.press
	switch {
	case p == nil:
	case p.over.done():
		if !p.over.ended || p.State != PTTGranted {
			p.cut = cmp.Or(p.cut, p.refusal)
		}
		b.endOver(p.over, p.cut)
		b.finishPress()
	case !p.over.ended && !p.over.call.Duplex && b.now-p.over.since > cmp.Or(b.config.PTTLimit, time.Hour):
		p.cut = service.TimeLimit.Because("PTT was held for longer than %v", b.config.PTTLimit)
		b.endOver(p.over, p.cut)
	}
}

func (b *Bridge) finishPress() {
	p := b.press
	b.press = nil
	switch {
	case p.cut.IsZero():
		p.State = PTTReleased
	case p.State == PTTGranted:
		p.State = PTTWithdrawn
	default:
		p.State = PTTDenied
	}
	p.Reason = p.cut
	b.emit(p.PTT)
}
