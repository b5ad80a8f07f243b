package config

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// MQTT is dispatch over MQTT.
type MQTT struct {
	Enabled  bool   `toml:"enabled" default:"true" help:"Publishes to MQTT."`
	ID       string `toml:"id" title:"ID" help:"This appliance's topic level, under tetragate/. Unset uses the host name and six digits that are this appliance's own."`
	Broker   string `toml:"broker" help:"The site's broker, such as mqtts://host:8883 or mqtt://host. Unset uses the built-in one."`
	Listen   string `toml:"listen" default:"127.0.0.1:1883" help:"Where the built-in broker listens. Beyond loopback it needs a user name and a password."`
	Username string `toml:"username" help:"The user name on the broker; the built-in one demands it of every client."`
	Password string `toml:"password" secret:"true" help:"The password on the broker."`
	Commands bool   `toml:"commands" default:"true" help:"Accepts requests and audio. Off makes MQTT read-only."`
	Audio    string `toml:"audio" default:"both" choices:"both,pcm,acelp,off" help:"The forms in which speech is published. While someone talks, pcm takes about 220 kbit/s and acelp 50."`

	HomeAssistant bool `toml:"home_assistant" title:"Home Assistant" help:"Announces the appliance to Home Assistant."`

	CAFile   string `toml:"ca_file" title:"CA file" advanced:"true" help:"A PEM file of the authorities to trust for mqtts. Unset uses the system's."`
	CertFile string `toml:"cert_file" title:"Certificate file" advanced:"true" help:"A PEM client certificate for mqtts."`
	KeyFile  string `toml:"key_file" advanced:"true" help:"Its private key."`

	KeepAlive         time.Duration `toml:"keep_alive" advanced:"true" default:"15s" min:"2s" max:"5m" help:"A broker that is silent for this long is pinged, and after as long again is given up."`
	TelemetryInterval time.Duration `toml:"telemetry_interval" advanced:"true" default:"30s" min:"1s" max:"1h" help:"How often telemetry is published."`
	JitterBuffer      time.Duration `toml:"jitter_buffer" advanced:"true" default:"120ms" min:"30ms" max:"1s" help:"How long a console's audio waits, so that late packets leave no gap."`
	OutboxLimit       int           `toml:"outbox_limit" advanced:"true" default:"10000" min:"100" max:"1000000" help:"How many events wait for an absent broker before the oldest are dropped."`
}

// BrokerAddress is the site's broker as host:port, and whether it takes TLS.
func (m MQTT) BrokerAddress() (address string, secure bool, err error) {
	text := m.Broker
	if !strings.Contains(text, "://") {
		text = "mqtt://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" {
		return "", false, errors.New("is not a broker's address: write it like mqtts://host:8883")
	}
	if u.User != nil {
		return "", false, errors.New("holds credentials: move them to username and password")
	}
	port, known := map[string]string{"mqtt": "1883", "tcp": "1883", "mqtts": "8883", "ssl": "8883", "tls": "8883"}[u.Scheme]
	if !known {
		return "", false, errors.New("has an unknown scheme: start it with mqtt:// or mqtts://")
	}
	if _, err := strconv.ParseUint(cmp.Or(u.Port(), port), 10, 16); err != nil {
		return "", false, errors.New("has an impossible port: write at most 65535")
	}
	return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), port)), port == "8883", nil
}

var topicLevel = regexp.MustCompile(`^[A-Za-z0-9_-]{0,64}$`)

func (m MQTT) check(k *checker) {
	if !topicLevel.MatchString(m.ID) {
		k.fail("id", "%q cannot be a topic level: use up to 64 letters, digits, - and _", m.ID)
	}
	if m.Password != "" && m.Username == "" {
		k.fail("username", "a password needs a user name: set both")
	}
	if (m.CertFile == "") != (m.KeyFile == "") {
		k.fail("key_file", "a client certificate needs both cert_file and key_file: set both, or neither")
	}
	k.listenAddress("listen", m.Listen)
	if m.Broker == "" {
		if host, _, _ := net.SplitHostPort(m.Listen); m.Password == "" && host != "localhost" && !net.ParseIP(host).IsLoopback() {
			k.fail("listen", "anyone who reaches %q could transmit: set username and password, or listen on 127.0.0.1", m.Listen)
		}
		return
	}
	if _, secure, err := m.BrokerAddress(); err != nil {
		k.fail("broker", "%v", err)
	} else if !secure && m.CAFile+m.CertFile != "" {
		k.fail("broker", "would ignore the certificates: start it with mqtts://")
	}
}
