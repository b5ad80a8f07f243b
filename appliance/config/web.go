package config

import "time"

// Web is the console and the HTTP API.
type Web struct {
	Listen      string        `toml:"listen" default:":8443" help:"The address and port to serve on."`
	TLS         bool          `toml:"tls" title:"HTTPS" default:"true" help:"Serves HTTPS. Browsers allow the microphone only over HTTPS or on loopback."`
	Certificate string        `toml:"certificate" help:"A PEM certificate file. Unset uses a self-made one."`
	Key         string        `toml:"key" help:"The certificate's PEM key file."`
	Origins     []string      `toml:"origins" items:"16" advanced:"true" help:"Further origins from which browsers may use the API, such as https://radio.example.org behind a reverse proxy."`
	SessionLife time.Duration `toml:"session_life" default:"30d" min:"1m" max:"365d" help:"How long a sign-in lasts."`
	MapTiles    string        `toml:"map_tiles" help:"A tile address with {z}, {x} and {y}. Unset shows no map, and nothing leaves the box."`
}

func (w Web) check(k *checker) {
	k.listenAddress("listen", w.Listen)
	if (w.Certificate == "") != (w.Key == "") {
		k.fail("key", "a certificate and its key go together: set both or neither")
	}
	for i, origin := range w.Origins {
		switch bare := Origin(origin); bare {
		case origin:
		case "":
			k.fail(element("origins", i), "%q is not an origin: write it like https://radio.example.org", origin)
		default:
			k.fail(element("origins", i), "%q is more than an origin: write only %s", origin, bare)
		}
	}
	if w.MapTiles != "" && Origin(w.MapTiles) == "" {
		k.fail("map_tiles", "%q is not a web address: write it like https://tiles.example.org/{z}/{x}/{y}.png", w.MapTiles)
	}
}
