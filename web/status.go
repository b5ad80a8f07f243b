package web

import (
	"net/http"

	"github.com/tetragate/tetragate/appliance/control"
)

type (
	status struct {
		control.State
		System   control.System `json:"system"`
		MapTiles string         `json:"map_tiles,omitempty"`
	}
	healthReply struct {
		Status string `json:"status" jsonschema:"ok or stalled"`
	}
	heldMessage struct {
		control.HeldMessage
		Record *control.MessageRecord `json:"record,omitempty"`
	}
)

var errNoDemo = control.ErrNotFound.Because("only the demo has simulated radios")

func (s *server) status() status {
	return status{s.host.State(), s.host.System(), s.host.Config().Web.MapTiles}
}

func (s *server) getStatus(*request) (any, error) { return s.status(), nil }

func (s *server) health(r *request) (any, error) {
	if !s.host.System().Healthy {
		r.JSON(http.StatusServiceUnavailable, healthReply{"stalled"})
		return nil, nil
	}
	return healthReply{"ok"}, nil
}

func (s *server) held(r *request) (any, error) {
	list := []heldMessage{}
	query := control.Query{Limit: control.MaxPageSize}
	for _, message := range s.host.State().Held {
		list, query.IDs = append(list, heldMessage{HeldMessage: message}), append(query.IDs, message.Message)
	}
	if len(list) == 0 {
		return list, nil
	}
	records := map[uint64]*control.MessageRecord{}
	err := each(r.ctx, query, s.host.History().Messages, func(record control.MessageRecord) error {
		records[record.ID] = &record
		return nil
	})
	for i := range list {
		list[i].Record = records[list[i].Message]
	}
	return list, err
}

func (s *server) world(*request) (any, error) {
	if s.host.Simulation() == nil {
		return nil, errNoDemo
	}
	return s.host.Simulation().World(), nil
}

func (s *server) act(r *request) (any, error) {
	if s.host.Simulation() == nil {
		return nil, errNoDemo
	}
	action, err := bind[control.Action](r)
	if err != nil {
		return nil, err
	}
	return nil, s.host.Simulation().Act(action)
}
