package config

// PEI is the AT command ports.
type PEI struct {
	Ports []PEIPort `toml:"ports" items:"8" help:"Each is a serial device or a pseudo-terminal."`
}

// PEIPort is one AT command port.
type PEIPort struct {
	Device string `toml:"device" help:"A serial device."`
	Link   string `toml:"link" help:"Where to link a pseudo-terminal, instead of a device."`
}
