package web

import (
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

type (
	newUser struct {
		signInRequest
		Role control.Role `json:"role"`
	}
	userChange struct {
		Password string       `json:"password,omitempty"`
		Role     control.Role `json:"role,omitempty"`
	}
	newToken struct {
		Name string       `json:"name"`
		Role control.Role `json:"role"`
	}
)

func (s *server) users(r *request) (any, error) { return s.host.Accounts().Users(r.ctx) }

func (s *server) addUser(r *request) (any, error) {
	in, err := bind[newUser](r)
	if err != nil {
		return nil, err
	}
	return nil, s.host.Accounts().AddUser(r.ctx, r.by(), in.Name, in.Password, in.Role)
}

func (s *server) changeUser(r *request) (any, error) {
	in, err := bind[userChange](r)
	if err != nil {
		return nil, err
	}
	if in == (userChange{}) {
		return nil, service.Invalid.Because("give a password, a role or both")
	}
	return nil, s.host.Accounts().ChangeUser(r.ctx, r.by(), r.Param("name"), in.Password, in.Role)
}

func (s *server) removeUser(r *request) (any, error) {
	return nil, s.host.Accounts().RemoveUser(r.ctx, r.by(), r.Param("name"))
}

func (s *server) tokens(r *request) (any, error) { return s.host.Accounts().Tokens(r.ctx) }

func (s *server) addToken(r *request) (any, error) {
	in, err := bind[newToken](r)
	if err != nil {
		return nil, err
	}
	return s.host.Accounts().AddToken(r.ctx, r.by(), in.Name, in.Role)
}

func (s *server) removeToken(r *request) (any, error) {
	return nil, s.host.Accounts().RemoveToken(r.ctx, r.by(), r.Param("name"))
}
