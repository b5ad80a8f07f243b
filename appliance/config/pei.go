package config

import (
	"path/filepath"

	"github.com/tetragate/tetragate/radio/ident"
)

// PEI is the AT command ports.
type PEI struct {
	PSTNGateway ident.SSI `toml:"pstn_gateway" title:"PSTN gateway" default:"16777184" min:"1" advanced:"true" help:"The network's address for calls to public telephones."`
	PABXGateway ident.SSI `toml:"pabx_gateway" title:"PABX gateway" default:"16777186" min:"1" advanced:"true" help:"The network's address for calls to its private exchange."`
	Ports       []PEIPort `toml:"ports" items:"8" help:"Each is a serial device or a pseudo-terminal."`
}

// PEIPort is one AT command port.
type PEIPort struct {
	Device     string `toml:"device" help:"A serial device, best by its name under /dev/serial/by-id."`
	Link       string `toml:"link" help:"Where to link a pseudo-terminal, instead of a device."`
	Baud       int    `toml:"baud" title:"Rate" default:"9600" unit:"bit/s" min:"300" max:"4000000" help:"The device's rate. The framing is 8N1."`
	RTSCTS     bool   `toml:"rts_cts" title:"RTS/CTS" help:"Uses hardware flow control on the device."`
	ReadOnly   bool   `toml:"read_only" title:"Read-only" help:"The client may watch and ask, but not transmit or change the appliance."`
	ChangeMode bool   `toml:"change_mode" title:"May change mode" help:"AT+CTOM=5 and 6 may change the appliance's mode, and AT+CTDCS its direct mode channel."`
}

// Path is the device or the link.
func (p PEIPort) Path() string { return p.Device + p.Link }

func (p PEIPort) check(k *checker) {
	if (p.Device == "") == (p.Link == "") {
		k.fail("device", "a port is a serial device or a pseudo-terminal: set either device or link")
	}
	if p.ReadOnly && p.ChangeMode {
		k.fail("change_mode", "a read-only port changes nothing: set this or read_only to false")
	}
}

func (p PEI) check(k *checker) {
	first := map[string]int{}
	for i, port := range p.Ports {
		path := filepath.Clean(port.Path())
		if earlier, taken := first[path]; taken && port.Path() != "" {
			k.fail(element("ports", i), "%s is already port %d: remove one of them", path, earlier+1)
		}
		first[path] = i
	}
}
