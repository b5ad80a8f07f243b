package engine

import (
	"slices"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge"
	"github.com/tetragate/tetragate/radio/service"
)

// The lists drop their oldest entry beyond these sizes.
const (
	maxHeard       = 100
	maxEmergencies = 64
)

type emergencyList struct {
	open   []control.Emergency
	lastID uint64
	// acknowledgedCall is a call whose further overs raise no new emergency.
	acknowledgedCall uint64
}

func (e *Engine) noteTalker(t bridge.Talker) {
	if t.Side == control.Operator || !t.Talking {
		return
	}
	e.hear(t.Side, t.Party)
	if t.Priority == service.Emergency {
		e.raiseEmergency(control.Emergency{Side: t.Side, Party: t.Party, Source: "call", Call: t.Call})
	}
}

func (e *Engine) hear(side control.Side, party service.Party) {
	if party.SSI == 0 || party.Pseudo {
		return
	}
	heard := control.Heard{Side: side, Party: party, Time: e.wall()}
	if side == control.DMO {
		heard.LevelDBm = new(tenths(e.dmo.meter.levelDBm))
	}
	e.heard = slices.DeleteFunc(e.heard, func(h control.Heard) bool { return h.Side == side && h.Party.SSI == party.SSI })
	e.heard = slices.Insert(e.heard[:min(len(e.heard), maxHeard-1)], 0, heard)
	e.emit(heard)
}

// raiseEmergency opens an emergency, unless the same is open already.
func (e *Engine) raiseEmergency(raised control.Emergency) {
	list := &e.emergencies
	if raised.Call != 0 && raised.Call == list.acknowledgedCall {
		return
	}
	for i := range list.open {
		open := &list.open[i]
		sameCall := raised.Call != 0 && open.Call == raised.Call
		if sameCall && open.Side == raised.Side && (open.Party.Pseudo || open.Party.SSI == 0) && open.Party != raised.Party {
			open.Party = raised.Party
			e.emit(*open)
		}
		if sameCall || open.Source == raised.Source && open.Side == raised.Side && open.Party == raised.Party {
			return
		}
	}
	list.lastID++
	raised.ID, raised.Time = list.lastID, e.wall()
	list.open = append(list.open[max(0, len(list.open)+1-maxEmergencies):], raised)
	e.emit(raised)
}

func (e *Engine) acknowledgeEmergency(client control.Client, id uint64) error {
	list := &e.emergencies
	i := slices.IndexFunc(list.open, func(open control.Emergency) bool { return open.ID == id })
	if i < 0 {
		return service.Invalid.Because("emergency %d is not open", id)
	}
	closed := list.open[i]
	closed.AcknowledgedBy = client.Name
	list.open = slices.Delete(list.open, i, i+1)
	if closed.Call != 0 {
		list.acknowledgedCall = closed.Call
	}
	e.emit(closed)
	return nil
}
