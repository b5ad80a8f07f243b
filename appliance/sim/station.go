package sim

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// The kinds of station, and the sides that a radio can be on.
const (
	kindCell      = "cell"
	kindMobile    = "mobile"
	kindHandheld  = "handheld"
	kindAppliance = "appliance"
	kindRecording = "recording"

	sideDMO = "dmo"
	sideTMO = "tmo"
)

// What stations use unless a scenario says otherwise.
const (
	defaultDirect   tdma.Hz   = 433_450_000
	defaultDownlink tdma.Hz   = 390_012_500
	defaultNetwork  ident.MNI = 1<<14 | 1
	defaultDMOGroup ident.SSI = 1001
	defaultTMOGroup ident.SSI = 2001
)

// stationKind is a kind of station: [NAME.alice] in a file.
type stationKind struct {
	name  string
	parse func(table) (stationSettings, error)
}

// stationKinds is sorted by name.
var stationKinds []stationKind

func registerKind(name string, parse func(table) (stationSettings, error)) {
	stationKinds = append(stationKinds, stationKind{name, parse})
	slices.SortFunc(stationKinds, func(a, b stationKind) int { return cmp.Compare(a.name, b.name) })
}

func kindNames() (names []string) {
	for _, kind := range stationKinds {
		names = append(names, kind.name)
	}
	return names
}

// stationSettings is a parsed station. It is shared between runs, and never changed.
type stationSettings interface {
	// start makes the station afresh, at the start of a run and when its power
	// comes back. It mounts its stacks on st.
	start(st *station) (member, error)
}

// member is a running station. One that is also an expectation is judged after
// every run.
type member interface {
	// step takes in what its stacks have to tell, and feeds them speech.
	step()
	// ready says that the script may begin; busy, that the run may not end yet.
	ready() bool
	busy() bool
	state() Fields
}

// station is a member on a stage, with its radios.
type station struct {
	stationEntry
	member
	stage   *stage
	random  *rand.Rand
	radios  []*radio
	mounted int                  // radios that the present member has taken
	issi    map[string]ident.SSI // by side: what its name means as an address
	voice   *voice
	overs   int // begun so far
	off     bool
}

// radio is one radio of a station.
type radio struct {
	*ether.Node
	station *station
	side    string
}

// radioSettings is the keys that describe a radio's faults.
type radioSettings struct {
	// CrystalPPM is drawn from the seed if it is not given.
	CrystalPPM    float64       `min:"-100" max:"100"`
	ClockPPM      float64       `min:"-1000" max:"1000"`
	OffsetHz      float64       `min:"-25000" max:"25000"`
	Latency       time.Duration `min:"0s" max:"100ms"` // each way
	Deaf          bool
	NoiseFigureDB float64 `min:"0" max:"100"`

	tolerancePPM float64
}

func newRadioSettings(tolerancePPM float64, deaf bool) radioSettings {
	return radioSettings{CrystalPPM: math.NaN(), Deaf: deaf, tolerancePPM: tolerancePPM}
}

func (r radioSettings) hardware(random *rand.Rand) ether.Hardware {
	latency := tdma.FromDuration(r.Latency)
	h := ether.Hardware{
		Origin:     tdma.Time(random.Int64N(int64(1000 * tdma.Second))),
		CrystalPPM: (2*random.Float64() - 1) * r.tolerancePPM,
		ClockPPM:   r.ClockPPM, OffsetHz: r.OffsetHz, Deaf: r.Deaf, NoiseFigureDB: r.NoiseFigureDB,
		Latency: frontend.Latency{Receive: latency, Transmit: latency},
	}
	if !math.IsNaN(r.CrystalPPM) {
		h.CrystalPPM = r.CrystalPPM
	}
	return h
}

// mount puts a stack on the station's next radio, which it keeps over a restart.
func (st *station) mount(side string, stack air.Station, hardware ether.Hardware) *radio {
	stack = st.stage.referee.follow(st, side, stack)
	if st.mounted == len(st.radios) {
		st.adopt(side, st.stage.world.Add(st.name, stack, hardware))
	} else {
		st.radios[st.mounted].Replace(stack)
		st.mounted++
	}
	return st.radios[st.mounted-1]
}

func (st *station) adopt(side string, node *ether.Node) {
	r := &radio{Node: node, station: st, side: side}
	st.radios, st.stage.radios[node] = append(st.radios, r), r
	st.mounted++
}

func (st *station) powerOn() error {
	st.mounted = 0
	started, err := st.settings.start(st)
	if err != nil {
		return err
	}
	st.member = started
	st.stage.referee.observe(st, powerOn{})
	st.setPower(true)
	return nil
}

func (st *station) setPower(on bool) {
	st.off = !on
	for _, r := range st.radios {
		r.SetPower(on)
	}
}

// tell records an event of the station, with the fields of details.
func (st *station) tell(name string, details ...any) {
	st.stage.log(Record{At: st.stage.world.Now(), Kind: Event, Station: st.name, Name: name, Fields: fieldsOf(details...)})
}
