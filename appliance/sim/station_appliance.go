package sim

import (
	"cmp"
	"errors"
	"maps"
	"reflect"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/engine"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// applianceSettings is an appliance: its own configuration, and its radios.
type applianceSettings struct {
	DMORadio, TMORadio radioSettings
	config             config.Config
}

// operator is the client that gives a script's commands.
var operator = control.Client{ID: 1, Name: "operator"}

func init() {
	registerKind(kindAppliance, parseAppliance)
	for _, payload := range control.Payloads() {
		declareEvent(string(payload.EventKind()), payload)
	}
	declareEvent("state", control.State{})

	registerAction("talk", operatorTalk{speaking: speaking{For: 2 * time.Second}}, kindAppliance)
	registerAction("shutdown", applianceShutdown{}, kindAppliance)
	registerAction("unplug", plug{}, kindAppliance)
	registerAction("plug_in", plug{in: true}, kindAppliance)
	actionKinds = append(actionKinds, actionKind{"configure", []string{kindAppliance}, parseConfigure})
	declareEvent(actionRecord("configure"))
	for _, example := range control.Commands() {
		declareEvent(actionRecord(example.Name()), example)
		actionKinds = append(actionKinds, actionKind{example.Name(), []string{kindAppliance}, func(_ *Scenario, t table) (action, error) {
			into := reflect.New(reflect.TypeOf(example))
			err := decodeTable(t, into.Interface())
			parsed, _ := reflect.TypeAssert[control.Command](into.Elem())
			return command{parsed}, err
		}})
	}
}

// parseAppliance switches RF on, and sets up each side that is given an ISSI
// with the frequency and network that other stations have by default.
func parseAppliance(t table) (stationSettings, error) {
	s := applianceSettings{DMORadio: newRadioSettings(1, true), TMORadio: newRadioSettings(1, false)}
	base := table{"rf": true}
	if t[sideDMO] != nil {
		base[sideDMO] = table{"frequency": defaultDirect.String(), "network": defaultNetwork.String()}
	}
	if t[sideTMO] != nil {
		base[sideTMO] = table{"frequencies": defaultDownlink.String(), "network": defaultNetwork.String()}
	}
	err := take(t, &s)
	if err == nil {
		s.config, err = config.FromTable(merged(base, t))
	}
	return s, err
}

// appliance is the engine, with an operator at it.
type appliance struct {
	*engine.Engine
	station *station
	flash   *flash
	over    *over
	ceased  bool
	call    uint64 // the latest
}

func (s applianceSettings) start(st *station) (member, error) {
	cfg, kept := s.config, &flash{}
	if before := st.appliance(); before != nil {
		cfg, kept = before.Config(), before.flash
		kept.starts++
	}
	e, err := engine.New(cfg, engine.Options{Seed: st.random.Uint64(), Wall: st.stage.wallClock, Store: kept, FirstID: kept.starts * idsPerStart})
	if err != nil {
		return nil, err
	}
	st.issi = map[string]ident.SSI{sideDMO: cfg.DMO.ISSI, sideTMO: cfg.TMO.ISSI}
	st.mount(sideDMO, e.DMO(), s.DMORadio.hardware(st.random))
	st.mount(sideTMO, e.TMO(), s.TMORadio.hardware(st.random))
	return &appliance{Engine: e, station: st, flash: kept}, nil
}

func (st *station) appliance() *appliance {
	a, _ := st.member.(*appliance)
	return a
}

func (a *appliance) ready() bool {
	s := a.State()
	attached := s.TMO.Registration.Registered && len(s.TMO.Attached) >= max(len(s.TMO.Groups), len(s.TMO.Routed))
	return s.DMO.State != surveying && (attached || !s.TMO.Enabled || !s.RF)
}

func (a *appliance) busy() bool { return a.over != nil }

func (a *appliance) state() Fields { return fieldsOf(a.State()) }

func (a *appliance) step() {
	for _, event := range a.Events() {
		a.handle(event)
	}
	if a.over == nil || a.ceased {
		return
	}
	err := a.over.feed(func(frame service.Frame) error { return a.give(control.Speak{Frames: []service.Frame{frame}}) })
	if err == nil && a.over.finished() {
		a.ceased, err = true, a.give(control.ReleasePTT{})
	}
	if err != nil {
		a.over = nil
		a.station.tell("refused", refusal{"talk", service.ReasonOf(err)})
	}
}

func (a *appliance) give(c control.Command) error {
	_, err := a.Do(operator, c)
	return err
}

func (a *appliance) handle(event control.Event) {
	a.station.stage.referee.observe(a.station, event.Data)
	switch e := event.Data.(type) {
	case control.Speech:
		if e.Side != control.Operator {
			a.station.stage.speech.hear(a.station, e.Frame)
		}
		return
	case control.Call:
		if e.State != control.CallEnded {
			a.call = e.ID
		}
	case control.PTT:
		a.followPTT(e.State)
	}
	a.station.tell(string(event.Kind), event.Data)
}

func (a *appliance) followPTT(state control.PTTState) {
	switch {
	case a.over == nil || state == control.PTTRequested || state == control.PTTQueued:
	case state == control.PTTGranted:
		a.over.start()
	default:
		a.over = nil
	}
}

// command gives a command of the control API. One that needs a call and names
// none gets the latest.
type command struct{ control.Command }

func (c command) do(st *station, _ stationName) error {
	a := st.appliance()
	switch given := c.Command.(type) {
	case control.Answer:
		return a.give(control.Answer{Call: cmp.Or(given.Call, a.call)})
	case control.HangUp:
		return a.give(control.HangUp{Call: cmp.Or(given.Call, a.call)})
	case control.ReleasePTT:
		a.ceased = true
	}
	return a.give(c.Command)
}

// operatorTalk presses PTT, speaks and lets go.
type operatorTalk struct {
	control.PressPTT
	speaking
	// InCall talks in the latest call, whatever its address.
	InCall bool
}

func (t operatorTalk) do(st *station, _ stationName) error {
	a := st.appliance()
	if t.InCall {
		t.Call = a.call
	}
	err := a.give(t.PressPTT)
	if err == nil {
		a.over, a.ceased = st.newOver(t.speaking), false
	}
	return err
}

type applianceShutdown struct{}

func (applianceShutdown) do(st *station, _ stationName) error {
	st.appliance().Shutdown()
	return nil
}

// plug takes an appliance's radios away or gives them back, and tells the engine.
type plug struct{ in bool }

func (p plug) do(st *station, who stationName) error {
	for _, r := range st.stage.radiosOf(who) {
		r.SetPower(p.in)
		st.appliance().SetRadioUp(control.Side(r.side), p.in)
	}
	return nil
}

// configure changes keys of the configuration while the appliance runs.
type configure struct{ changes table }

func parseConfigure(_ *Scenario, t table) (action, error) {
	if len(t) == 0 {
		return nil, errors.New("give the keys to change, such as bridge.fallback = true")
	}
	return configure{maps.Clone(t)}, nil
}

func (c configure) do(st *station, _ stationName) error {
	cfg, err := st.appliance().Config().With(c.changes)
	if err != nil {
		return err
	}
	return st.appliance().Apply(cfg)
}

func (a *appliance) tracks() []plannedTrack {
	cfg := a.Config()
	tracks := []plannedTrack{{carrier: cfg.DMO.Frequency, base: "dmo"}}
	if cfg.Repeater.TwoFrequency() {
		tracks = append(tracks, plannedTrack{carrier: cfg.Repeater.Uplink, base: "dmo-uplink"})
	}
	return tracks
}
