package sim

import (
	"cmp"
	"context"
	_ "embed" // for demo.toml
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

//go:embed demo.toml
var demoWorld []byte

// The appliance's identities in the demo, and how much each radio remembers.
const (
	demoDMOISSI ident.SSI = 100
	demoTMOISSI ident.SSI = 200

	keptMessages = 10
	keptFrames   = 1000
	longestOver  = time.Minute
)

// DemoOptions sets up a Demo.
type DemoOptions struct {
	Seed uint64
	// Chatter makes the radios call, text and move by themselves.
	Chatter bool
	// Speed is 1 for real time, and zero for as fast as it goes.
	Speed float64
}

// Demo is a living world for an appliance to run in: a cell, trunked radios and
// direct mode handhelds, over IQ. It is safe for concurrent use.
type Demo struct {
	speed  float64
	config config.Config
	nodes  map[control.Side]*ether.Node

	mu      sync.Mutex
	stage   *stage
	cell    *station
	radios  []*demoRadio
	chatter chatter
}

var _ control.Simulation = (*Demo)(nil)

// demoRadio is a user's radio, with what it has heard.
type demoRadio struct {
	*station
	view   control.SimulatedRadio
	frames []service.Frame
}

// NewDemo makes the world. It stands still until Run.
func NewDemo(options DemoOptions) (*Demo, error) {
	scenario, err := parse("demo", demoWorld)
	if err != nil {
		return nil, err
	}
	d := &Demo{speed: options.Speed, nodes: map[control.Side]*ether.Node{}}
	d.stage = newStage(scenario, options.Seed, ether.IQ, d.note)
	d.stage.epoch = time.Now()
	if err := d.stage.populate(scenario); err != nil {
		return nil, err
	}
	for _, st := range d.stage.stations {
		if st.kind == kindCell {
			d.cell = st
		} else {
			d.radios = append(d.radios, newDemoRadio(st))
		}
	}
	random := d.stage.randomFor("the appliance")
	for _, side := range []control.Side{control.DMO, control.TMO} {
		port, err := d.stage.world.Attach("appliance", newRadioSettings(0.5, side == control.DMO).hardware(random), ether.LockStep)
		if err != nil {
			return nil, err
		}
		d.nodes[side] = port.Node()
		_ = port.Close()
	}
	d.chatter = chatter{demo: d, on: options.Chatter, random: d.stage.randomFor("the chatter")}
	d.config, err = config.FromTable(demoConfig())
	return d, err
}

func newDemoRadio(st *station) *demoRadio {
	side := st.radios[0].side
	r := &demoRadio{station: st, view: control.SimulatedRadio{
		Name: st.name, Side: map[string]control.Side{sideDMO: control.DMO, sideTMO: control.TMO}[side],
		ISSI: st.issi[side], Group: st.user().groups[0],
	}}
	st.user().onFrame = func(frame service.Frame) {
		if frame.Kind == service.Speech && !frame.Bad {
			r.view.FramesHeard++
			r.frames = keepLast(r.frames, frame, keptFrames)
		}
	}
	return r
}

func keepLast[T any](list []T, item T, limit int) []T {
	return append(list[max(0, len(list)+1-limit):], item)
}

func demoConfig() table {
	dmoGroup, tmoGroup := int(defaultDMOGroup), int(defaultTMOGroup)
	return table{
		"name": "Demo", "mode": string(config.ModePatch), "rf": true,
		sideDMO:    table{"frequency": defaultDirect.String(), "network": defaultNetwork.String(), "issi": int(demoDMOISSI)},
		sideTMO:    table{"frequencies": defaultDownlink.String(), "network": defaultNetwork.String(), "issi": int(demoTMOISSI)},
		"position": table{"source": "fixed", "latitude": 52.5160, "longitude": 13.3790},
		"operator": table{"dmo_groups": dmoGroup, "tmo_groups": tmoGroup},
		"bridge":   table{"groups": []any{table{"name": "Crew to network", "dmo": dmoGroup, "tmo": tmoGroup}}},
	}
}

// Config is an appliance's configuration that fits the world.
func (d *Demo) Config() config.Config { return d.config }

// Directory names the world's radios, groups and status values.
func (d *Demo) Directory() []control.Entry {
	entries := []control.Entry{
		{Kind: control.GroupEntry, Number: uint32(defaultDMOGroup), Name: "Crew"},
		{Kind: control.GroupEntry, Number: uint32(defaultTMOGroup), Name: "Operations"},
		{Kind: control.RadioEntry, Number: uint32(demoDMOISSI), Name: "Vehicle (DMO)"},
		{Kind: control.RadioEntry, Number: uint32(demoTMOISSI), Name: "Vehicle (TMO)"},
	}
	for _, r := range d.World().Radios {
		entries = append(entries, control.Entry{Kind: control.RadioEntry, Number: uint32(r.ISSI), Name: r.Name})
	}
	for i, name := range demoStatuses {
		entries = append(entries, control.Entry{Kind: control.StatusEntry, Number: firstDemoStatus + uint32(i), Name: name})
	}
	return entries
}

// Radio opens the appliance's radio on control.DMO or control.TMO, and closes
// the one opened before. While it is open the world waits for its reader.
func (d *Demo) Radio(side control.Side) frontend.Radio { return d.nodes[side].Reopen(ether.LockStep) }

// Run moves the world on until ctx ends. An open Radio must be read or closed
// for it to return. The error lists breaches of the air.Station contract.
func (d *Demo) Run(ctx context.Context) error {
	d.stage.world.Pace(ctx, cmp.Or(d.speed, math.Inf(1)), func() {
		d.stage.world.Await()
		d.mu.Lock()
		defer d.mu.Unlock()
		d.stage.step()
		d.chatter.step()
	})
	return d.stage.world.Err()
}

// World implements control.Simulation.
func (d *Demo) World() control.World {
	d.mu.Lock()
	defer d.mu.Unlock()
	world := control.World{CellOnAir: !d.cell.off, Chatter: d.chatter.on}
	for _, r := range d.radios {
		view := r.view
		view.Texts, view.Statuses = append([]string{}, view.Texts...), append([]uint16{}, view.Statuses...)
		view.Talking, view.Ready = r.user().over != nil, r.ready()
		world.Radios = append(world.Radios, view)
	}
	return world
}

// Frames is the last 1000 good speech frames that a radio heard, oldest first.
func (d *Demo) Frames(issi ident.SSI) []service.Frame {
	d.mu.Lock()
	defer d.mu.Unlock()
	if r := d.radio(issi); r != nil {
		return slices.Clone(r.frames)
	}
	return nil
}

// Registered reports whether the network has a subscriber as registered.
func (d *Demo) Registered(issi ident.SSI) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.stage.networks[defaultNetwork].Subscriber(issi).Registered
}

func (d *Demo) radio(issi ident.SSI) *demoRadio {
	if i := slices.IndexFunc(d.radios, func(r *demoRadio) bool { return r.view.ISSI == issi }); i >= 0 {
		return d.radios[i]
	}
	return nil
}

// note keeps what the panel shows of a record.
func (d *Demo) note(record Record) {
	i := slices.IndexFunc(d.radios, func(r *demoRadio) bool { return r.name == record.Station })
	if i < 0 {
		return
	}
	numberAt := func(key string) uint64 {
		text, _ := record.Fields.Get(key)
		n, _ := strconv.ParseUint(text, 10, 24)
		return n
	}
	switch view := &d.radios[i].view; record.Name {
	case "talker":
		view.Hearing = ident.SSI(numberAt("party"))
	case "silence", "ended":
		view.Hearing = 0
	case "text":
		text, _ := record.Fields.Get("text")
		view.Texts = keepLast(view.Texts, text, keptMessages)
	case "status":
		view.Statuses = keepLast(view.Statuses, uint16(numberAt("status")), keptMessages)
	}
}

// Act implements control.Simulation.
func (d *Demo) Act(a control.Action) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch a.Do {
	case "cell_off":
		return powerOff{}.do(d.cell, "")
	case "cell_on":
		return powerOn{}.do(d.cell, "")
	case "chatter_off", "chatter_on":
		d.chatter.on = a.Do == "chatter_on"
		return nil
	}
	act, err := radioAction(a)
	if err != nil {
		return err
	}
	r := d.radio(a.Radio)
	if r == nil {
		return service.Invalid.Because("there is no simulated radio %d", a.Radio)
	}
	if err := act.do(r.station, ""); err != nil {
		return service.ReasonOf(err)
	}
	d.chatter.makeWay()
	return nil
}

func radioAction(a control.Action) (action, error) {
	if a.To > ident.AllSSI || !(a.Seconds >= 0 && a.Seconds <= longestOver.Seconds()) {
		return nil, service.Invalid.Because("an address is at most %d, and an over at most %v", ident.AllSSI, longestOver)
	}
	var to destination
	if a.To != 0 {
		to.To = address(fmt.Sprint(uint32(a.To)))
	}
	length := time.Duration(a.Seconds * float64(time.Second))
	switch a.Do {
	case "key":
		return talk{destination: to, speaking: speaking{For: cmp.Or(length, longestOver)}}, nil
	case "unkey":
		return cease{}, nil
	case "emergency":
		to.Priority = service.Emergency
		return talk{destination: to, speaking: speaking{For: cmp.Or(length, 3*time.Second)}}, nil
	case "text":
		if a.Text == "" {
			return nil, service.Invalid.Because("the text is empty")
		}
		return sendText{envelope: envelope{destination: to}, Text: a.Text, Repeat: 1}, nil
	case "status":
		return sendStatus{envelope{destination: to}, a.Status}, nil
	case "position":
		return sendPosition{envelope: envelope{destination: to}}, nil
	}
	return nil, service.Invalid.Because("%v", unknown("action", a.Do, []string{
		"key", "unkey", "text", "status", "emergency", "position", "cell_off", "cell_on", "chatter_off", "chatter_on",
	}))
}
