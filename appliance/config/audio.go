package config

// Audio is the operator's local audio port.
type Audio struct {
	Type string `toml:"type" default:"none" choices:"none,alsa,udp" help:"A sound card, or PCM over UDP."`
}
