package sim

import (
	"time"

	"github.com/tetragate/tetragate/radio/tdma"
)

// The actions of every kind of station.
func init() {
	registerAction("power_off", powerOff{})
	registerAction("power_on", powerOn{})
	registerAction("restart", restart{})
	registerAction("dropout", dropout{For: 100 * time.Millisecond})
	registerAction("move", move{})
	registerAction("drift", drift{})
}

// powerOff pulls the battery, with no word on the air.
type powerOff struct{}

func (powerOff) do(st *station, _ stationName) error {
	st.setPower(false)
	return nil
}

// powerOn starts a station that is off, with nothing remembered.
type powerOn struct{}

func (powerOn) do(st *station, _ stationName) error {
	if !st.off {
		return nil
	}
	return st.powerOn()
}

// restart is powerOff and powerOn with no time between.
type restart struct{}

func (restart) do(st *station, _ stationName) error { return st.powerOn() }

// dropout stalls a station's radios. Its stacks keep their state.
type dropout struct {
	For time.Duration `min:"0s" max:"1h"`
}

func (d dropout) do(st *station, who stationName) error {
	for _, r := range st.stage.radiosOf(who) {
		r.Dropout(tdma.FromDuration(d.For))
	}
	return nil
}

// move replaces the paths to some stations, or to all.
type move struct {
	To []stationName
	pathSettings
	OneWay bool
}

func (m move) do(st *station, who stationName) error {
	others := m.To
	for _, other := range st.stage.stations {
		if len(m.To) == 0 && other != st {
			others = append(others, stationName(other.name))
		}
	}
	for _, other := range others {
		st.stage.setPath(who, other, m.pathSettings, m.OneWay)
	}
	return nil
}

// drift changes the error of a station's crystals.
type drift struct {
	CrystalPPM float64 `min:"-100" max:"100"`
}

func (d drift) do(st *station, who stationName) error {
	for _, r := range st.stage.radiosOf(who) {
		r.SetCrystal(d.CrystalPPM)
	}
	return nil
}
