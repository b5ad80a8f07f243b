package config

// Radios binds each side to its radio.
type Radios struct {
	DMO Radio `toml:"dmo" title:"Direct mode radio" help:"The radio of the direct mode side."`
	TMO Radio `toml:"tmo" title:"Trunked radio" help:"The radio of the trunked side."`
}

// Radio is one side's front end.
type Radio struct {
	Type    string  `toml:"type" default:"none" choices:"none,soapy,iqlink" help:"soapy is an SDR; iqlink is a socket to a simulator or base station."`
	Address string  `toml:"address" help:"For iqlink: host:port, or the path of a Unix socket."`
	Driver  string  `toml:"driver" help:"For soapy: the SoapySDR driver."`
	Serial  string  `toml:"serial" help:"For soapy: the device's serial number."`
	PPM     float64 `toml:"ppm" title:"Crystal error" unit:"ppm" min:"-100" max:"100" help:"The error of the radio's crystal, positive when it runs fast."`
}

// Fitted reports whether the side has a radio.
func (r Radio) Fitted() bool { return r.Type != "none" }

func (r Radio) check(k *checker) {
	if r.Type == "iqlink" && r.Address == "" {
		k.fail("address", "an iqlink radio needs an address: write host:port or the path of a socket")
	}
}
