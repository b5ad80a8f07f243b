package mqtt

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	nats "github.com/nats-io/nats-server/v2/server"

	"github.com/tetragate/tetragate/appliance/config"
)

// Limits of the built-in broker.
const (
	maxBrokerClients = 64
	maxBrokerBytes   = 32 << 20 // of retained messages, sessions and what waits for them
	maxClientBacklog = 4 << 20
	brokerStartLimit = 10 * time.Second
	// comeBack is how long consoles get to subscribe after it starts, when it
	// knows none of their sessions, before the outbox is emptied into it.
	comeBack = 5 * time.Second
)

// endpoint is the broker in use: the site's, or the built-in one.
type endpoint struct {
	address string
	tls     *tls.Config
	builtIn *nats.Server
	store   string
	peopled time.Time // when its subscribers can be counted on
}

func (e *endpoint) url() string {
	if e.tls != nil {
		return "mqtts://" + e.address
	}
	return "mqtt://" + e.address
}

// prepare runs before each connection, so that renewed certificates are used.
func (e *endpoint) prepare(settings config.MQTT, instance string) (err error) {
	if settings.Broker == "" {
		if e.builtIn != nil && e.builtIn.Running() {
			return nil
		}
		if err := e.startBuiltIn(settings, instance); err != nil {
			e.close()
			return fmt.Errorf("the built-in broker cannot start on %s: %w", settings.Listen, err)
		}
		return nil
	}
	var secure bool
	if e.address, secure, err = settings.BrokerAddress(); err == nil && secure {
		e.tls, err = loadTLS(settings)
	}
	return err
}

func (e *endpoint) dial(ctx context.Context) (net.Conn, error) {
	if e.tls != nil {
		return (&tls.Dialer{Config: e.tls}).DialContext(ctx, "tcp", e.address)
	}
	return new(net.Dialer).DialContext(ctx, "tcp", e.address)
}

func loadTLS(settings config.MQTT) (*tls.Config, error) {
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if settings.CAFile != "" {
		pem, err := os.ReadFile(settings.CAFile)
		if err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}
		if c.RootCAs = x509.NewCertPool(); !c.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("ca_file: %s holds no PEM certificate", settings.CAFile)
		}
	}
	if settings.CertFile != "" {
		pair, err := tls.LoadX509KeyPair(settings.CertFile, settings.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("cert_file and key_file: %w", err)
		}
		c.Certificates = []tls.Certificate{pair}
	}
	return c, nil
}

func (e *endpoint) startBuiltIn(settings config.MQTT, instance string) error {
	// Trying the address first gives a plain error, and a port where 0 asks for any.
	probe, err := new(net.ListenConfig).Listen(context.Background(), "tcp", settings.Listen)
	if err != nil {
		return fmt.Errorf("%w; if another broker runs there, name it in mqtt.broker", err)
	}
	host, portText, _ := net.SplitHostPort(probe.Addr().String())
	port, _ := strconv.Atoi(portText)
	if err := errors.Join(probe.Close(), e.makeStore(instance)); err != nil {
		return err
	}
	e.builtIn, err = nats.NewServer(&nats.Options{
		ServerName: "tetragate", DontListen: true, NoSigs: true, NoLog: true,
		MaxConn: maxBrokerClients, MaxPayload: 2 * maxAudioBytes, MaxPending: maxClientBacklog,
		MaxClosedClients: 1, // it would remember the last 10,000, for a page that we do not serve
		JetStream:        true, StoreDir: e.store, JetStreamMaxStore: maxBrokerBytes, JetStreamMaxMemory: maxBrokerBytes,
		MQTT: nats.MQTTOpts{Host: host, Port: port, Username: settings.Username, Password: settings.Password, ConsumerMemoryStorage: true},
	})
	if err != nil {
		return err
	}
	e.builtIn.Start()
	if !e.builtIn.ReadyForConnections(brokerStartLimit) {
		return errors.New("it did not become ready")
	}
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	e.address, e.peopled = net.JoinHostPort(host, portText), time.Now().Add(comeBack)
	return nil
}

// makeStore makes the broker a folder in memory, to spare the flash. Its name
// stays the same, so that one left by a crash is cleared away.
func (e *endpoint) makeStore(instance string) (err error) {
	for _, parent := range []string{cmp.Or(os.Getenv("RUNTIME_DIRECTORY"), "/dev/shm"), os.TempDir()} {
		store := filepath.Join(parent, "tetragate-mqtt-"+instance)
		if err = cmp.Or(os.RemoveAll(store), os.Mkdir(store, 0o700)); err == nil {
			e.store = store
			return nil
		}
	}
	return err
}

func (e *endpoint) close() {
	if e.builtIn != nil {
		e.builtIn.Shutdown()
		e.builtIn.WaitForShutdown()
	}
	if e.store != "" {
		_ = os.RemoveAll(e.store) // the next start tries again
	}
	*e = endpoint{}
}
