package config

import (
	"net/netip"
	"regexp"
)

// Audio is the operator's local audio port.
type Audio struct {
	Type         string  `toml:"type" default:"none" choices:"none,alsa,udp" help:"A sound card, or PCM over UDP (8 kHz, mono, 16-bit little-endian)."`
	Side         string  `toml:"side" default:"both" choices:"both,dmo,tmo" help:"Whose speech is played."`
	Playback     string  `toml:"playback" default:"default" help:"For alsa: the device that plays, as aplay -L names it. Empty plays nothing."`
	Capture      string  `toml:"capture" default:"default" help:"For alsa: the device that records. Empty records nothing."`
	Listen       string  `toml:"listen" default:"127.0.0.1:7355" help:"For udp: where speech to transmit arrives. It is taken only from loopback and from the host of send_to."`
	SendTo       string  `toml:"send_to" help:"For udp: the IP address and port that received speech goes to."`
	InputGainDB  float64 `toml:"input_gain_db" title:"Input gain" unit:"dB" min:"-30" max:"30" help:"Applied to speech to transmit."`
	OutputGainDB float64 `toml:"output_gain_db" title:"Output gain" unit:"dB" min:"-30" max:"30" help:"Applied to received speech."`
}

// An ALSA name can also call up plugins that write files and run commands.
var (
	soundDevice = regexp.MustCompile(`^[A-Za-z0-9_:,=.-]*$`)
	filePlugin  = regexp.MustCompile(`\b(file|tee):`)
)

func (k *checker) soundDevice(key, name string) {
	if !soundDevice.MatchString(name) || filePlugin.MatchString(name) {
		k.fail(key, "%q is not a sound device: write a name that aplay -L lists, like \"plughw:CARD=Device\"", name)
	}
}

func (a Audio) check(k *checker) {
	k.soundDevice("playback", a.Playback)
	k.soundDevice("capture", a.Capture)
	if a.Type == "alsa" && a.Playback == "" && a.Capture == "" {
		k.fail("playback", "a sound card needs a device: set playback or capture, or set type = \"none\"")
	}
	if a.Type != "udp" {
		return
	}
	k.listenAddress("listen", a.Listen)
	if peer, err := netip.ParseAddrPort(a.SendTo); a.SendTo != "" && (err != nil || peer.Port() == 0) {
		k.fail("send_to", "%q is not an IP address and port: write it like \"127.0.0.1:7356\"", a.SendTo)
	} else if a.SendTo == a.Listen {
		k.fail("send_to", "this would transmit what is received: choose another port than listen")
	}
}
