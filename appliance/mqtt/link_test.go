package mqtt

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/internal/evidence"
)

func TestFieldFaultBrokerRestartsWithNothingRetained(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, "").start()
	b := startBare(t, t.TempDir(), viaBroker(m))
	watch(t, m.address).awaitAvailability(online)
	m.kill()
	awaitAlarm(t, b, m.address, true)
	watch(t, m.start().address).awaitAvailability(online)
	awaitAlarm(t, b, m.address, false)

	latecomer := watch(t, m.address)
	for _, topic := range []string{topicAvailability, topicState, topicTelemetry} {
		if latecomer.await(topic); !latecomer.on(topic)[0].retained {
			t.Errorf("%s is not retained", topic)
		}
	}
	b.daemon.Stop()
	latecomer.awaitAvailability(offline)
}

func TestTelemetryCarriesThePosition(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, "").start()
	b := startBare(t, t.TempDir(), func(c *config.MQTT) { c.Broker, c.TelemetryInterval = m.address, time.Second })
	receiver := b.daemon.Connect("gnss")
	defer receiver.Close()
	_, err := receiver.Do(t.Context(), control.ReportPosition{Position: &control.Position{Latitude: 52.5, Longitude: -1.25, Time: time.Now()}})
	check(t, err)
	watch(t, m.address).await(topicTelemetry, `"latitude":52.5,"longitude":-1.25`)
}

func TestTheWillSaysOffline(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, "").start()
	w, relay := watch(t, m.address), listen(t)
	startBare(t, t.TempDir(), func(s *config.MQTT) { s.Broker = relay.Addr().String() })
	near, err := relay.Accept()
	check(t, err)
	far, err := net.Dial("tcp", m.address)
	check(t, err)
	go func() { _, _ = io.Copy(far, near) }()
	go func() { _, _ = io.Copy(near, far) }()
	w.awaitAvailability(online)
	check(t, far.Close())
	w.awaitAvailability(offline)
}

func TestASlowBrokerGetsEachEventOnceAndInOrder(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, "").start()
	b, w := startBare(t, t.TempDir(), viaBroker(m)), watch(t, m.address)
	w.awaitAvailability(online)
	m.signal(syscall.SIGSTOP)
	want := b.hear("a", 10)
	b.awaitStored(10)
	want = append(want, b.hear("b", 3*window)...)
	b.awaitStored(len(want))
	m.signal(syscall.SIGCONT)
	w.awaitTexts(append(want, b.hear("c", 3*window)...))
	b.awaitStored(0)
	if _, copies := w.texts(); copies > 0 {
		t.Errorf("%d events came twice", copies)
	}
}

func TestTheOutboxIsBoundedAndKeepsOnlyWhatMatters(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, persistent).start()
	w := watch(t, m.address, withSession)
	m.end(syscall.SIGTERM)
	b := startBare(t, t.TempDir(), func(s *config.MQTT) { s.Broker, s.OutboxLimit = m.address, 100 })
	texts := b.hear("a", 150)
	for _, data := range []control.Payload{
		control.Call{State: control.CallActive}, control.Talker{}, control.Signal{}, control.Call{State: control.CallEnded}, control.Emergency{},
	} {
		b.emit(data)
	}
	awaitAlarm(t, b, "the oldest are being dropped", true)
	eventually(t, "the events to be taken", func() bool {
		entries, _ := b.Outbox().Oldest(t.Context(), 100)
		return len(entries) == 100 && entries[99].Topic == topicEvent+"emergency"
	})
	m.start()
	w.await(topicEvent + "emergency")
	w.awaitTexts(texts[52:])
	w.await(topicTelemetry, `"outbox_dropped":52`)
	if calls, others := w.count(topicEvent+"call"), w.count(topicEvent+"talker")+w.count(topicEvent+"signal"); calls != 1 || others != 0 {
		t.Errorf("%d call events and %d passing ones were kept", calls, others)
	}
	awaitAlarm(t, b, "the oldest are being dropped", false)
}

func TestAFullDiskLosesNoEvent(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, persistent).start()
	w := watch(t, m.address, withSession)
	m.end(syscall.SIGTERM)
	b := startBare(t, t.TempDir(), viaBroker(m))
	want := b.hear("stored", 5)
	b.awaitStored(5)
	b.broken.Store(true)
	want = append(want, b.hear("in memory", 100)...)
	awaitAlarm(t, b, "in memory only", true)
	m.start()
	w.awaitTexts(want)
}

func TestBuiltInBrokerStartsLateAndKeepsEventsForAConsole(t *testing.T) {
	t.Parallel()
	squatter, dir := listen(t), t.TempDir()
	address := squatter.Addr().String()
	configure := func(s *config.MQTT) { s.Listen, s.Username, s.Password = address, "crew", "secret" }
	b := startBare(t, dir, configure)
	awaitAlarm(t, b, "address already in use", true)
	want := b.hear("before a restart", 3)
	b.daemon.Stop()

	check(t, squatter.Close())
	b = startBare(t, dir, configure)
	signIn := func(o *paho.ClientOptions) { o.SetUsername("crew").SetPassword("secret") }
	w := watch(t, address, withSession, signIn)
	w.awaitTexts(want)

	w.client.Disconnect(1000)
	b.hear("while away", 3)
	watch(t, address, withSession, signIn).await(topicEvent+"message", "while away2")

	stranger := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + address).SetProtocolVersion(4)).Connect()
	if stranger.Wait(); stranger.Error() == nil {
		t.Error("a client got in without the password")
	}
}

// selfSigned writes a certificate that is its own authority, and its key.
func (m *mosquitto) selfSigned(name string) (certFile, keyFile string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(m, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	check(m, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	check(m, err)
	return m.write(name+".pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}))),
		m.write(name+".key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
}

func TestTLSPasswordsAndClientCertificates(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, "allow_anonymous false\npassword_file passwords\ncafile client.pem\ncertfile server.pem\nkeyfile server.key\nrequire_certificate true\n")
	authority, _ := m.selfSigned("server")
	cert, key := m.selfSigned("client")
	check(t, exec.Command(evidence.Program(t, "mosquitto_passwd"), "-b", m.write("passwords", ""), "crew", "secret").Run())
	good := func(s *config.MQTT) {
		s.Broker, s.Username, s.Password, s.CAFile, s.CertFile, s.KeyFile = "mqtts://"+m.address, "crew", "secret", authority, cert, key
	}
	m.start()
	b := startBare(t, t.TempDir(), good)
	for _, c := range []struct {
		want  string
		spoil func(*config.MQTT)
	}{
		{"topics tetragate/demo/#", func(*config.MQTT) {}},
		{"not Authorized", func(s *config.MQTT) { s.Password = "wrong" }},
		{"unknown authority", func(s *config.MQTT) { s.CAFile = cert }},
		{"holds no PEM certificate", func(s *config.MQTT) { s.CAFile = key }},
		{"cannot connect", func(s *config.MQTT) { s.CertFile, s.KeyFile = "", "" }},
	} {
		b.change(func(s *config.MQTT) { good(s); c.spoil(s) })
		eventually(t, c.want, func() bool {
			return slices.ContainsFunc(b.System().Links, func(l control.Link) bool { return strings.Contains(l.Detail, c.want) })
		})
	}
}

func (b *bare) change(change func(*config.MQTT)) {
	check(b, b.Configure("test", func(c config.Config) (config.Config, error) {
		change(&c.MQTT)
		return c, nil
	}))
}

func TestADeniedSubscriptionRaisesAnAlarm(t *testing.T) {
	t.Parallel()
	listener := listen(t)
	b := startBare(t, t.TempDir(), func(s *config.MQTT) { s.Broker = listener.Addr().String() })
	conn, err := listener.Accept()
	check(t, err)
	_, err = packets.ReadPacket(conn)
	check(t, errors.Join(err, packets.NewControlPacket(packets.Connack).Write(conn)))
	subscribe, err := packets.ReadPacket(conn)
	check(t, err)
	denial := &packets.SubackPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Suback}, MessageID: subscribe.Details().MessageID}
	denial.ReturnCodes = slices.Repeat([]byte{subscriptionDenied}, 4)
	check(t, denial.Write(conn))
	awaitAlarm(t, b, "does not let this appliance subscribe", true)
	check(t, conn.Close())
}

func TestAppliancesShareABroker(t *testing.T) {
	t.Parallel()
	m := newMosquitto(t, "").start()
	w, first := watch(t, m.address), startBare(t, t.TempDir(), viaBroker(m))
	unnamed := func(s *config.MQTT) { s.Broker, s.ID = m.address, "" }
	others := []*bare{startBare(t, t.TempDir(), unnamed), startBare(t, t.TempDir(), unnamed)}
	w.awaitAvailability(online)
	for i, other := range others {
		eventually(t, "a link", func() bool {
			return slices.ContainsFunc(other.System().Links, func(l control.Link) bool { return l.Up })
		})
		w.publish(fmt.Sprintf("tetragate/%s/request/inhibit", defaultID(instanceOf(other.DataDir()))), false, fmt.Appendf(nil, `{"on":true,"client":"%d"}`, i))
	}
	w.do("hang_up", `"call":1`)
	for b, want := range map[*bare]string{first: "mqtt hang_up", others[0]: "mqtt:0 inhibit", others[1]: "mqtt:1 inhibit"} {
		eventually(t, want, func() bool { return slices.Equal(b.commands(), []string{want}) })
	}
	others[0].change(func(s *config.MQTT) { s.ID = "demo" })
	awaitAlarm(t, first, "another appliance also uses", true)
}

func TestHomeAssistantDiscovery(t *testing.T) {
	t.Parallel()
	const topic = "homeassistant/device/tetragate_demo/config"
	m := newMosquitto(t, "").start()
	w := watch(t, m.address)
	b := startBare(t, t.TempDir(), func(s *config.MQTT) { s.Broker, s.HomeAssistant = m.address, true })
	w.awaitAvailability(online)
	type device struct{ Components map[string]map[string]any }
	entities := decoded[device](t, w.on(topic))[0].Components
	fill := strings.NewReplacer("{{ value }}", "patch", "{{ value | tojson }}", `"hello"`)
	for _, use := range [][2]string{{"mode", "command_template"}, {"inhibit", "payload_on"}, {"text", "command_template"}} {
		command := strings.TrimPrefix(fmt.Sprint(entities[use[0]]["command_topic"]), base+topicRequest)
		if r := w.ask(command, fill.Replace(fmt.Sprint(entities[use[0]][use[1]]))); r.Status != "ok" {
			t.Errorf("%s: %+v", use[0], r)
		}
	}
	for name, entity := range entities {
		if path := regexp.MustCompile(`value_json\.([\w.]+)`).FindStringSubmatch(fmt.Sprint(entity["value_template"])); path != nil {
			schema := Schemas()[strings.TrimPrefix(fmt.Sprint(entity["state_topic"]), base)]
			for key := range strings.SplitSeq(path[1], ".") {
				if schema = schema.Properties[key]; schema == nil {
					t.Fatalf("%s reads %s, which is not published", name, path[1])
				}
			}
		}
	}
	w.publish(homeAssistantStatus, false, []byte(online))
	eventually(t, "discovery again", func() bool { return len(w.on(topic)) == 2 })
	b.change(func(s *config.MQTT) { s.HomeAssistant = false })
	eventually(t, "its withdrawal", func() bool { return len(w.on(topic)) == 3 && len(w.on(topic)[2].payload) == 0 })
}
