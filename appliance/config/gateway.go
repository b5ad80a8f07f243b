package config

import (
	"time"

	"github.com/tetragate/tetragate/dmo/gateway"
	"github.com/tetragate/tetragate/dmo/ms"
)

// Gateway is the DM-GATE, alone or as part of a DM-REP/GATE.
type Gateway struct {
	Address          int           `toml:"address" default:"1" min:"0" max:"1023" help:"The gateway address that handhelds are programmed with."`
	PresenceInterval time.Duration `toml:"presence_interval" default:"5s" min:"0s" max:"60s" help:"How often the presence signal goes out on a free channel (DT264): 2s, 5s, 10s, 15s, 20s, 30s or 60s, or 0s for never."`
	Registration     bool          `toml:"registration" help:"Asks handhelds to register with the gateway."`
	Reservation      time.Duration `toml:"reservation" default:"10.2s" min:"1s" max:"21.42s" help:"The longest that the channel is held between overs. Keep it above the network's hang time, which normally ends the call first."`

	AcknowledgeAfter time.Duration `toml:"acknowledge_after" default:"500ms" min:"0s" max:"900ms" advanced:"true" help:"Interoperability: how long a call may wait for the network before DM-GACK is sent; 0s sends it always."`
	AnswerFrames     int           `toml:"answer_frames" default:"2" unit:"frames" min:"2" max:"4" advanced:"true" help:"Interoperability: frames in which each answer to a handheld is sent."`
	PresenceFrames   int           `toml:"presence_frames" default:"2" unit:"frames" min:"2" max:"4" advanced:"true" help:"Interoperability: frames that a presence signal on a free channel takes."`
	PresenceInCall   bool          `toml:"presence_in_call" default:"true" advanced:"true" help:"Interoperability: sends the presence signal while a handheld talks."`
	PadPDUs          bool          `toml:"pad_pdus" title:"Pad PDUs" default:"true" advanced:"true" help:"Interoperability: fills gateway PDUs with zeros, in case they end in reserved bits that we do not know of."`
	TalkerAsSource   bool          `toml:"talker_as_source" default:"true" advanced:"true" help:"Interoperability: sends a trunked talker's SSI as the source address. Off, a pseudo address is sent and the talker is named during the over."`
}

func (g Gateway) check(k *checker) { k.presenceInterval(g.PresenceInterval) }

// Stack is the configuration of a DM-GATE on the appliance's own DM-MS.
func (g Gateway) Stack(station ms.Config) gateway.Config {
	station.Reservation = g.Reservation
	return gateway.Config{Station: station, Settings: gateway.Settings{
		Address: uint16(g.Address), DT264: int(g.PresenceInterval / time.Second), Registration: g.Registration,
		PresenceFrames: g.PresenceFrames, AnswerFrames: g.AnswerFrames, AcknowledgeAfter: g.AcknowledgeAfter,
		PadPDUs: g.PadPDUs, TalkerAsSource: g.TalkerAsSource, PresenceInCall: g.PresenceInCall,
	}}
}
