package config

import (
	"time"

	"github.com/tetragate/tetragate/dmo/ms"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// DMO is the direct mode side.
type DMO struct {
	Frequency    tdma.Hz   `toml:"frequency" help:"The direct mode channel; the downlink of a type 1B repeater. Unset leaves this side off."`
	ISSI         ident.SSI `toml:"issi" title:"ISSI" max:"16777214" help:"The appliance's own identity in direct mode."`
	Network      ident.MNI `toml:"network" help:"The MCC-MNC that the handhelds use in direct mode."`
	GroupNetwork ident.MNI `toml:"group_network" advanced:"true" help:"The MCC-MNC of the direct mode groups, if it differs from network. 1023-16383 is the open network."`
	PowerDBm     float64   `toml:"power_dbm" title:"Power" default:"30" unit:"dBm" min:"-30" max:"45" help:"Transmit power."`

	Reservation        time.Duration `toml:"reservation" default:"5.1s" min:"0s" max:"21.42s" help:"How long the channel is held for the call after our over, in steps of 340 ms."`
	FrequencyEfficient bool          `toml:"frequency_efficient" advanced:"true" help:"Makes calls that leave room for a second call on the carrier. Every radio of the group must support it."`
	PseudoAddress      bool          `toml:"pseudo_address" advanced:"true" help:"Calls under a random address, even within our own network."`
	TPNI               bool          `toml:"tpni" title:"TPNI" default:"true" advanced:"true" help:"Sends the talker's identity during an over whose address does not show it."`
	RecentUserPriority bool          `toml:"recent_user_priority" advanced:"true" help:"Gives the talker before us the first chance to follow us."`
	TimingChanges      bool          `toml:"timing_changes" default:"true" advanced:"true" help:"Lets dual watch radios move the timing of our calls."`
	FCS                bool          `toml:"fcs" title:"FCS" default:"true" advanced:"true" help:"Adds a frame check sequence to type 4 short data."`
	CallWait           time.Duration `toml:"call_wait" default:"8s" min:"0s" max:"30s" advanced:"true" help:"How long a new call waits for another call's reservation to end."`
	MessageWait        time.Duration `toml:"message_wait" default:"1m" min:"1s" max:"10m" advanced:"true" help:"How long one attempt at a message waits for the channel."`
	ThresholdDBm       float64       `toml:"threshold_dbm" title:"Busy threshold" unit:"dBm" min:"-130" max:"0" advanced:"true" help:"Others' calls weaker than this do not keep us off the channel; 0 for no threshold."`

	Path   DMOPath   `toml:"path" help:"How the appliance reaches others in the radio and patch modes."`
	Timers ms.Timers `toml:"timers" advanced:"true" help:"The timers and constants of EN 300 396-3 annex A."`
}

// DMOPath is the way that the appliance's own calls and messages take.
type DMOPath struct {
	Via      string  `toml:"via" default:"direct" choices:"direct,auto,repeater,gateway,repeater-gateway" help:"auto uses the strongest gateway or else repeater heard, and else calls directly. The last three use the one at address."`
	Address  int     `toml:"address" default:"1" min:"0" max:"1023" help:"The address of that repeater or gateway."`
	Fallback bool    `toml:"fallback" default:"true" help:"Calls directly when it does not answer or does not admit us; in place of a gateway, through any repeater first."`
	Uplink   tdma.Hz `toml:"uplink" advanced:"true" help:"Where a type 1B repeater listens, if its presence signal does not say."`
}

func (d DMO) check(k *checker) {
	k.carrier("frequency", d.Frequency)
	k.carrier("path.uplink", d.Path.Uplink)
	if err := d.Timers.Consistent(); err != nil {
		k.fail("timers", "%v", err)
	}
}

// Station is the configuration of the appliance's DM-MS.
func (d DMO) Station(seed uint64) ms.Config {
	return ms.Config{
		Identity: ident.TSI{MNI: d.Network, SSI: d.ISSI}, GroupMNI: d.GroupNetwork, Carrier: d.Frequency, PowerDBm: d.PowerDBm, Seed: seed,
		Path:               ms.Path{Via: ms.Via(d.Path.Via), Unit: uint16(d.Path.Address), Fallback: d.Path.Fallback, Uplink: d.Path.Uplink},
		FrequencyEfficient: d.FrequencyEfficient, Pseudo: d.PseudoAddress, TPNI: d.TPNI, Reservation: d.Reservation,
		RecentUserPriority: d.RecentUserPriority, TimingChanges: d.TimingChanges, FCS: d.FCS,
		CallWait: d.CallWait, MessageWait: d.MessageWait, ThresholdDBm: d.ThresholdDBm, Timers: d.Timers,
	}
}
