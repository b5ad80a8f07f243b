package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// recordingSettings is a transmitter that plays a direct mode recording.
type recordingSettings struct {
	// File is played unless the run is given an input.
	File     string
	Carrier  tdma.Hz
	PowerDBm float64 `min:"-30" max:"45"`
	radioSettings
}

func init() {
	registerKind(kindRecording, func(t table) (stationSettings, error) {
		s := recordingSettings{Carrier: defaultDirect, PowerDBm: 30, radioSettings: newRadioSettings(0, false)}
		err := decodeTable(t, &s)
		return s, err
	})
	registerAction("play", play{}, kindRecording)
	registerAction("patch_recording", patchRecording{TMO: defaultTMOGroup}, kindAppliance)
	declareEvent("played")
	declareEvent("state", deckState{})
}

// deck plays a tape. The speech that the monitor found in the tape counts as
// said, and its PDUs as sent, as the playback passes them.
type deck struct {
	recordingSettings
	station *station
	tape    *tape
	player  *ether.Player

	playing bool
	started tdma.Time // world time
	next    int       // of the tape's bursts
	inOver  bool
	link    *string // the first that carried speech; a repeater's other is left out
}

type deckState struct{ Playing bool }

func (s recordingSettings) start(st *station) (member, error) {
	if st.member != nil {
		return st.member, nil
	}
	path := cmp.Or(st.stage.input, s.File)
	if path == "" {
		return nil, errors.New("there is nothing to play: give a direct mode recording, bits or IQ, with --input")
	}
	player, err := st.stage.world.AddPlayer(st.name, s.hardware(st.random))
	if err != nil {
		return nil, err
	}
	st.adopt(sideDMO, player.Node)
	t, err := readTape(path)
	return &deck{recordingSettings: s, station: st, tape: t, player: player}, err
}

func (d *deck) ready() bool            { return true }
func (d *deck) busy() bool             { return d.playing }
func (d *deck) state() Fields          { return fieldsOf(deckState{d.playing}) }
func (d *deck) tracks() []plannedTrack { return []plannedTrack{{carrier: d.Carrier, base: "dmo"}} }

func (d *deck) judge(*run) []Check {
	return []Check{verdict(d.station.name+" can be read", "", d.player.Err())}
}

func (d *deck) step() {
	if !d.playing {
		return
	}
	for ; d.next < len(d.tape.bursts) && d.started+d.tape.bursts[d.next].at <= d.station.stage.world.Now(); d.next++ {
		d.pass(d.tape.bursts[d.next])
	}
	if d.playing = d.player.Playing(); !d.playing {
		d.station.tell("played")
	}
}

func (d *deck) pass(burst tapeBurst) {
	seen := burstSeen{by: d.station.radios[0], at: d.started + burst.at, carrier: d.Carrier}
	seen.logDirect(burst.Observation)
	var speech []service.Frame
	for _, frame := range burst.Speech {
		if d.link == nil {
			d.link = &burst.Link
		}
		if frame.Kind == service.Vacant || frame.Bad || burst.Link != *d.link {
			continue
		}
		if !d.inOver {
			d.inOver, d.station.overs = true, d.station.overs+1
		}
		d.station.stage.speech.say(d.station, d.station.overs, frame, seen.at)
		if frame.Kind == service.Speech {
			speech = append(speech, frame)
		}
	}
	if len(speech) > 0 {
		seen.logSpeech(speech)
	}
	for _, r := range burst.PDUs {
		if setup, ok := r.Message.(*pdu.Setup); ok && setup.As != pdu.TypeOccupied {
			d.inOver = false
		}
	}
}

type play struct{}

func (play) do(st *station, _ stationName) error {
	d, _ := st.member.(*deck)
	read, closer, err := d.tape.open()
	if err != nil {
		return err
	}
	if closer != nil {
		st.stage.closers = append(st.stage.closers, closer)
	}
	d.started = d.player.Play(ether.Playback{Carrier: d.Carrier, PowerDBm: d.PowerDBm - 10*math.Log10(d.tape.peak), Read: read})
	d.playing, d.next = true, 0
	st.stage.extraTime += d.tape.length
	return nil
}

// patchRecording moves an appliance to the network of a recording, and routes
// whatever the recording calls to one trunked group.
type patchRecording struct {
	Recording stationName
	TMO       ident.SSI
}

func (p patchRecording) check(s *Scenario) error {
	if s.kindOf(string(p.Recording)) != kindRecording {
		return errors.New("name a [recording.NAME] with the key recording")
	}
	return nil
}

func (p patchRecording) do(st *station, _ stationName) error {
	d, _ := st.stage.station(p.Recording).member.(*deck)
	network, groups := d.tape.called()
	if len(groups) == 0 {
		return fmt.Errorf("%s holds no call to patch", d.tape.path)
	}
	cfg := st.appliance().Config()
	if network != 0 && network != ident.OpenMNI {
		cfg.DMO.Network = network
	}
	cfg.Bridge.Groups = nil
	for _, group := range groups {
		route := config.New[config.GroupRoute]()
		route.DMO, route.TMO, route.Direction = group, p.TMO, config.DMOToTMO
		cfg.Bridge.Groups = append(cfg.Bridge.Groups, route)
	}
	if err := cfg.Validate(); err != nil {
		return err
	}
	return st.appliance().Apply(cfg)
}
