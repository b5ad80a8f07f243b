package config

import (
	"cmp"
	"time"

	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/dmo/repeater"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Repeater is the DM-REP, alone or as part of a DM-REP/GATE.
type Repeater struct {
	Type             string        `toml:"type" default:"1A" choices:"1A,1B" help:"1A uses one frequency; 1B listens on a second."`
	Uplink           tdma.Hz       `toml:"uplink" help:"The frequency on which handhelds send to a type 1B repeater."`
	Address          int           `toml:"address" default:"1" min:"0" max:"1023" help:"The repeater address that handhelds are programmed with."`
	PresenceInterval time.Duration `toml:"presence_interval" default:"5s" min:"0s" max:"60s" help:"How often the presence signal goes out on a free channel (DT254): 2s, 5s, 10s, 15s, 20s, 30s or 60s, or 0s for never."`

	OnlyNetwork   ident.MNI   `toml:"only_network" help:"Repeats only calls in this MCC-MNC. Unset is any network, or dmo.network with only_addresses."`
	OnlyAddresses []ident.SSI `toml:"only_addresses" items:"3" min:"1" max:"16777215" help:"Repeats only calls from or to these radios or groups. The presence signal has room for three in dmo.network, or two in another."`

	DN232      int           `toml:"dn232" title:"DN232" default:"4" unit:"frames" min:"2" max:"4" advanced:"true" help:"Frames in which a call set-up is repeated. Each adds 57 ms before speech."`
	DN233      int           `toml:"dn233" title:"DN233" default:"4" unit:"frames" min:"2" max:"4" advanced:"true" help:"Frames in which the first part of short data is repeated."`
	DN253      int           `toml:"dn253" title:"DN253" default:"2" unit:"frames" min:"2" max:"4" advanced:"true" help:"Frames that a presence signal on a free channel takes."`
	Inactivity time.Duration `toml:"inactivity" default:"5.1s" min:"1.1s" max:"60s" advanced:"true" help:"How long a radio that has fallen silent keeps the channel."`

	SetupCopy            string `toml:"setup_copy" default:"next-frame" choices:"next-frame,same-frame" advanced:"true" help:"Interoperability: where the copy of a set-up starts. next-frame is known to work with radios; same-frame is said to be the standard's rule."`
	ColourCode           string `toml:"colour_code" default:"address" choices:"address,network" advanced:"true" help:"Interoperability: what the scrambling of traffic is derived from. address is known to work with radios."`
	PresenceWhenOccupied bool   `toml:"presence_when_occupied" default:"true" advanced:"true" help:"Interoperability: sends the presence signal to the talker during an over."`
	PresenceWhenReserved bool   `toml:"presence_when_reserved" default:"true" advanced:"true" help:"Interoperability: sends it between overs too."`
	FillGaps             bool   `toml:"fill_gaps" default:"true" advanced:"true" help:"Interoperability: sends an empty burst in place of one that was missed."`
}

// TwoFrequency reports whether the repeater is of type 1B.
func (r Repeater) TwoFrequency() bool { return r.Type == "1B" }

func (r Repeater) check(k *checker) {
	k.carrier("uplink", r.Uplink)
	if r.TwoFrequency() && r.Uplink == 0 {
		k.fail("uplink", "a type 1B repeater needs an uplink frequency: set it, or set type = \"1A\"")
	}
	k.presenceInterval(r.PresenceInterval)
	if r.OnlyNetwork != 0 && len(r.OnlyAddresses) > 2 {
		k.fail("only_addresses", "with only_network there is room for two addresses: remove one, or leave only_network unset to mean dmo.network")
	}
}

func (k *checker) presenceInterval(interval time.Duration) {
	if _, err := pdu.IntervalOf(int(interval / time.Second)); err != nil || interval%time.Second != 0 {
		k.fail("presence_interval", "the presence signal cannot announce %v: choose 2s, 5s, 10s, 15s, 20s, 30s or 60s, or 0s for never", interval)
	}
}

// Settings is the repeater's settings, in the appliance's own network.
func (r Repeater) Settings(network ident.MNI) repeater.Settings {
	s := repeater.Settings{
		Address: uint16(r.Address), DT254: int(r.PresenceInterval / time.Second), DN253: r.DN253, DN232: r.DN232, DN233: r.DN233,
		InactivityFrames: int(tdma.FromDuration(r.Inactivity) / tdma.Frame), Restriction: restriction(network, r.OnlyNetwork, r.OnlyAddresses),
		EarlySetup: r.SetupCopy == "same-frame", ColourFromMNI: r.ColourCode == "network",
		PresenceWhenOccupied: r.PresenceWhenOccupied, PresenceWhenReserved: r.PresenceWhenReserved, FillGaps: r.FillGaps,
	}
	if r.TwoFrequency() {
		s.Uplink = r.Uplink
	}
	return s
}

// restriction is the usage restriction to a network, to up to three addresses,
// or to both.
func restriction(own, only ident.MNI, addresses []ident.SSI) pdu.Restriction {
	if only == 0 && len(addresses) == 0 {
		return pdu.Restriction{}
	}
	types := [...]pdu.RestrictionType{pdu.OneNetwork, pdu.OneAddress, pdu.TwoAddresses, pdu.ThreeAddresses}
	return pdu.Restriction{Type: types[min(len(addresses), len(types)-1)], MNI: cmp.Or(only, own), SSIs: addresses}
}
