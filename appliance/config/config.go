// Package config is the appliance's configuration: its keys, how they are read
// and checked, and the commented file that holds them.
//
// A key is described once, in its struct tags, which drive decoding, the
// commented file, the JSON schema and docs/configuration.md:
//
//	toml      the key
//	help      what it does, in a sentence or two
//	title     its label in forms, if not the key in plain words
//	default   its value when absent, as text; a list is split at commas
//	unit      what a number counts
//	min, max  its range, as text; of each element of a list
//	choices   the values allowed, split at commas
//	items     the most elements in a list
//	secret    "true" for a value that is never shown again
//	advanced  "true" for a key that forms tuck away
//
// A section with a method check(*checker) is cross-checked by it.
package config

import "reflect"

// Mode is what the appliance does on its direct mode side.
type Mode string

// The modes.
const (
	ModeRadio           Mode = "radio"
	ModeRepeater        Mode = "repeater"
	ModeGateway         Mode = "gateway"
	ModeRepeaterGateway Mode = "repeater-gateway"
	ModePatch           Mode = "patch"
)

// Bridges reports whether calls and messages cross between the sides.
func (m Mode) Bridges() bool { return m.IsGateway() || m == ModePatch }

// Repeats reports whether the appliance is a DM-REP or DM-REP/GATE.
func (m Mode) Repeats() bool { return m == ModeRepeater || m == ModeRepeaterGateway }

// IsGateway reports whether the appliance is a DM-GATE or DM-REP/GATE.
func (m Mode) IsGateway() bool { return m == ModeGateway || m == ModeRepeaterGateway }

// Config is the whole configuration.
type Config struct {
	Name string `toml:"name" default:"tetragate" help:"What the console and dispatch call this appliance."`
	Mode Mode   `toml:"mode" default:"radio" choices:"radio,repeater,gateway,repeater-gateway,patch" help:"radio: a mobile on both sides, nothing bridged. repeater: extends direct mode range. gateway: bridges handhelds that are programmed for a gateway. repeater-gateway: both. patch: bridges ordinary direct calls."`
	RF   bool   `toml:"rf" title:"RF on" help:"Allows transmission. Needs frequencies and identities, and a licence. While it is off the appliance only listens."`

	DMO      DMO      `toml:"dmo" title:"Direct mode" help:"The direct mode side."`
	TMO      TMO      `toml:"tmo" title:"Trunked network" help:"The trunked side."`
	Repeater Repeater `toml:"repeater" help:"Used in the repeater and repeater-gateway modes, and when a gateway falls back."`
	Gateway  Gateway  `toml:"gateway" help:"Used in the gateway and repeater-gateway modes."`
	Bridge   Bridge   `toml:"bridge" help:"What crosses between the sides in the gateway, repeater-gateway and patch modes."`
	Operator Operator `toml:"operator" help:"The appliance's own user: console, dispatch or PEI."`
	Radios   Radios   `toml:"radios" help:"The radio of each side. \"tetragate radios\" lists those attached."`
	Storage  Storage  `toml:"storage" help:"History and recordings."`
	Web      Web      `toml:"web" help:"The console and the HTTP API."`
	MQTT     MQTT     `toml:"mqtt" title:"MQTT" help:"Dispatch over MQTT."`
	PEI      PEI      `toml:"pei" title:"PEI" help:"AT command ports."`
	Audio    Audio    `toml:"audio" help:"The operator's local audio."`
	Position Position `toml:"position" help:"The appliance's own position."`

	Profiles Profiles `toml:"profiles" help:"Named sets of operating settings to switch between."`
}

// Default is the configuration of a new appliance, which does not transmit.
func Default() Config {
	var c Config
	setDefaults(reflect.ValueOf(&c).Elem())
	return c
}

// New is a section, or an element of a list such as a GroupRoute, with its defaults.
func New[T any]() T {
	var section T
	setDefaults(reflect.ValueOf(&section).Elem())
	return section
}

// HasDMO reports whether the direct mode side is set up.
func (c Config) HasDMO() bool { return c.DMO.Frequency != 0 }

// HasTMO reports whether the trunked side is set up.
func (c Config) HasTMO() bool { return len(c.TMO.Frequencies) > 0 }

func (c Config) check(k *checker) {
	if c.RF {
		c.checkReadyToTransmit(k)
	}
	c.checkClashes(k)
	c.checkProfiles(k)
}

func (c Config) checkReadyToTransmit(k *checker) {
	const fix = "set it, or set rf = false"
	switch {
	case !c.HasDMO() && c.Mode != ModeRadio:
		k.fail("dmo.frequency", "%s mode needs a direct mode frequency: %s", c.Mode, fix)
	case !c.HasDMO() && !c.HasTMO():
		k.fail("rf", "no frequency is set: set dmo.frequency or tmo.frequencies, or set rf = false")
	}
	if c.Mode.Bridges() && !c.HasTMO() {
		k.fail("tmo.frequencies", "%s mode needs the network's frequency: %s", c.Mode, fix)
	}
	for _, need := range []struct {
		missing   bool
		key, what string
	}{
		{c.HasDMO() && c.DMO.ISSI == 0, "dmo.issi", "an identity"},
		{c.HasDMO() && c.DMO.Network == 0, "dmo.network", "a network"},
		{c.HasTMO() && c.TMO.ISSI == 0, "tmo.issi", "an identity"},
		{c.HasTMO() && c.TMO.Network == 0, "tmo.network", "a network"},
	} {
		if need.missing {
			k.fail(need.key, "transmitting needs %s: %s", need.what, fix)
		}
	}
}
