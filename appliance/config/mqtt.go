package config

// MQTT is dispatch over MQTT.
type MQTT struct {
	Enabled  bool   `toml:"enabled" default:"true" help:"Publishes to MQTT."`
	ID       string `toml:"id" title:"ID" help:"This appliance's topic level, under tetragate/. Unset uses the host name."`
	Broker   string `toml:"broker" help:"The site's broker, such as mqtts://host:8883. Unset uses the built-in one."`
	Listen   string `toml:"listen" default:"127.0.0.1:1883" help:"Where the built-in broker listens."`
	Username string `toml:"username" help:"The user name on the broker."`
	Password string `toml:"password" secret:"true" help:"The password on the broker."`
	Commands bool   `toml:"commands" default:"true" help:"Accepts requests. Off makes MQTT read-only."`
}

func (m MQTT) check(k *checker) { k.listenAddress("listen", m.Listen) }
