package web

import (
	"bytes"
	"encoding/json"
	"maps"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

type profile struct {
	Name   string `json:"name"`
	Active bool   `json:"active" jsonschema:"switching to it would change nothing"`
}

func (s *server) settings(*request) (any, error) { return s.host.Config().MaskedTable(), nil }

func (s *server) settingsSchema(*request) (any, error) { return config.Schema(), nil }

func (s *server) changeSettings(r *request) (any, error) {
	q := queryReader{r: r}
	preview := q.flag("preview")
	if q.err != nil {
		return nil, q.err
	}
	data, err := r.body()
	if err != nil {
		return nil, err
	}
	var table object
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if !json.Valid(data) || decoder.Decode(&table) != nil {
		return nil, service.Invalid.Because("a JSON object is wanted, such as {\"dmo\": {\"frequency\": \"433.450\"}}")
	}
	if preview {
		next, err := s.host.Config().With(table)
		return next.MaskedTable(), err
	}
	err = s.host.Configure(r.by(), func(cfg config.Config) (config.Config, error) { return cfg.With(table) })
	return s.host.Config().MaskedTable(), err
}

func (s *server) profiles(*request) (any, error) {
	cfg, list := s.host.Config(), []profile{}
	for _, name := range cfg.Profiles.Names() {
		list = append(list, profile{name, cfg.UsesProfile(name)})
	}
	return list, nil
}

// withProfile makes a change that needs the named profile to exist.
func (s *server) withProfile(r *request, change func(config.Config, string) (config.Config, error)) (any, error) {
	name := r.Param("name")
	return nil, s.host.Configure(r.by(), func(cfg config.Config) (config.Config, error) {
		if _, ok := cfg.Profiles[name]; !ok {
			return cfg, control.ErrNotFound.Because("there is no profile %.64q", name)
		}
		return change(cfg, name)
	})
}

func (s *server) useProfile(r *request) (any, error) {
	return s.withProfile(r, config.Config.WithProfile)
}

func (s *server) removeProfile(r *request) (any, error) {
	return s.withProfile(r, func(cfg config.Config, name string) (config.Config, error) {
		cfg.Profiles = maps.Clone(cfg.Profiles)
		delete(cfg.Profiles, name)
		return cfg, nil
	})
}

func (s *server) saveProfile(r *request) (any, error) {
	return nil, s.host.Configure(r.by(), func(cfg config.Config) (config.Config, error) { return cfg.SavingProfile(r.Param("name")), nil })
}
