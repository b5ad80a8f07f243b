package engine

import (
	"cmp"
	"reflect"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

var errReconfigured = service.Reason{Code: "reconfigured", Text: "the settings were changed"}

// Config is the configuration in force, with the changes that commands made.
func (e *Engine) Config() config.Config { return e.config }

// Apply changes to a valid configuration, restarting only the sides that it
// touches. After an error nothing has changed.
func (e *Engine) Apply(cfg config.Config) error {
	return e.apply(cfg, control.Setting{What: "config"})
}

func (e *Engine) apply(cfg config.Config, change control.Setting) error {
	if e.stopping {
		return service.ShuttingDown
	}
	was := e.config
	newDMO := !reflect.DeepEqual(dmoSettings(was), dmoSettings(cfg))
	if err := e.restart(cfg, newDMO, !reflect.DeepEqual(was.TMO, cfg.TMO)); err != nil {
		return err
	}
	if was.Mode != cfg.Mode && change.What != "mode" {
		e.emit(control.Setting{What: "mode", Client: change.Client})
	}
	e.emit(change)
	e.settle()
	return nil
}

// restart puts cfg in force, with new stacks on the sides named.
func (e *Engine) restart(cfg config.Config, newDMO, newTMO bool) (err error) {
	var dmo, tmo stack
	newDMO = newDMO || e.network.fallback && !cfg.Bridge.Fallback
	if newDMO && cfg.HasDMO() && !e.dmo.down && !e.stopping {
		if dmo, err = newDMOStack(cfg, cfg.Mode, e.seeds.Uint64()); err != nil {
			return service.Invalid.Because("direct mode: %v", err)
		}
	}
	if newTMO && cfg.HasTMO() && !e.tmo.down && !e.stopping {
		if tmo, err = newTMOStack(cfg, e.seeds.Uint64()); err != nil {
			return service.Invalid.Because("trunked mode: %v", err)
		}
	}
	e.config = cfg
	if newDMO {
		e.network.fallback = false
		e.dmo.replace(dmo, errReconfigured)
	}
	if newTMO {
		e.network.wasUp, e.network.changedAt = false, e.now
		e.tmo.replace(tmo, errReconfigured)
	}
	e.bridge.Configure(e.bridgeConfig())
	e.applyInhibit()
	return nil
}

func (e *Engine) applyInhibit() {
	for _, p := range [...]*port{e.dmo, e.tmo} {
		if p.stack != nil {
			p.stack.Inhibit(e.silent())
		}
	}
}

// listenerISSI stands in for an identity that has not been set. RF is off then,
// so it never goes on air.
func listenerISSI(issi ident.SSI) ident.SSI { return cmp.Or(issi, 1) }

func (e *Engine) bridgeConfig() bridge.Config {
	cfg, routes := e.config, e.config.Bridge
	c := bridge.Config{
		Forward: cfg.Mode.Bridges() && !e.network.fallback,
		DMO:     bridge.SideConfig{Groups: cfg.Operator.DMOGroups},
		TMO:     bridge.SideConfig{Groups: cfg.Operator.TMOGroups},
		Inbound: bridge.InboundRoute{DMO: routes.InboundTo, Group: routes.InboundGroup && routes.InboundTo != 0},
		Peers:   routes.Peers,

		SpeechBuffer: routes.SpeechBuffer, PTTLimit: cfg.Operator.PTTLimit,
		MaxHeld: routes.HeldLimit, MessageExpiry: routes.HeldExpiry,
	}
	if cfg.HasDMO() {
		c.DMO.ISSI = cfg.DMO.ISSI
	}
	if cfg.HasTMO() {
		c.TMO.ISSI = cfg.TMO.ISSI
	}
	directions := map[config.Direction]bridge.Direction{config.DMOToTMO: bridge.ToTMO, config.TMOToDMO: bridge.ToDMO}
	for _, r := range routes.Groups {
		c.Groups = append(c.Groups, bridge.GroupRoute{DMO: r.DMO, TMO: r.TMO, Policy: bridge.Policy{
			Name: r.Name, Direction: directions[r.Direction], Priority: int(r.Priority), DMOCallers: r.Callers, TMOCallers: r.TMOCallers,
		}})
	}
	for _, r := range routes.Individuals {
		c.Individuals = append(c.Individuals, bridge.IndividualRoute{Alias: r.DMO, TMO: r.TMO, Policy: bridge.Policy{Name: r.Name, DMOCallers: r.Callers}})
	}
	c.Claimed = e.claimed()
	return c
}
