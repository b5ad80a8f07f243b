package mqtt

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/tetragate/tetragate/internal/evidence"
)

const base = "tetragate/demo/"

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func freeAddress(t testing.TB) string {
	listener := listen(t)
	check(t, listener.Close())
	return listener.Addr().String()
}

// mosquitto is Debian's broker, on loopback.
type mosquitto struct {
	testing.TB
	address, dir string
	process      *exec.Cmd
}

// persistent makes sessions survive a kill.
const persistent = "persistence true\npersistence_location ./\nautosave_on_changes true\nautosave_interval 1\n"

func newMosquitto(t testing.TB, settings string) *mosquitto {
	m := &mosquitto{TB: t, address: freeAddress(t), dir: t.TempDir()}
	host, port, _ := net.SplitHostPort(m.address)
	if !strings.Contains(settings, "allow_anonymous") {
		settings += "allow_anonymous true\n"
	}
	m.write("conf", fmt.Sprintf("user root\nmax_queued_messages 0\nset_tcp_nodelay true\nlistener %s %s\n%s", port, host, settings))
	t.Cleanup(m.kill)
	return m
}

func (m *mosquitto) write(name, content string) string {
	check(m, os.WriteFile(filepath.Join(m.dir, name), []byte(content), 0o600))
	return filepath.Join(m.dir, name)
}

func (m *mosquitto) start() *mosquitto {
	m.process = exec.Command(evidence.Program(m, "mosquitto"), "-c", "conf")
	m.process.Dir = m.dir
	check(m, m.process.Start())
	eventually(m, "mosquitto", func() bool {
		conn, err := net.Dial("tcp", m.address)
		return err == nil && conn.Close() == nil
	})
	return m
}

func (m *mosquitto) signal(s syscall.Signal) { check(m, m.process.Process.Signal(s)) }

func (m *mosquitto) kill() { m.end(syscall.SIGKILL) }

func (m *mosquitto) end(s syscall.Signal) {
	if m.process != nil {
		m.signal(s)
		_ = m.process.Wait()
		m.process = nil
	}
}

var validators = sync.OnceValue(func() map[string]*jsonschema.Schema {
	compiled, compiler := map[string]*jsonschema.Schema{}, jsonschema.NewCompiler()
	compiler.AssertFormat()
	for topic, schema := range Schemas() {
		document, _ := jsonschema.UnmarshalJSON(bytes.NewReader(encode(schema)))
		if err := compiler.AddResource("urn:"+topic, document); err != nil {
			panic(err)
		}
		compiled[topic] = compiler.MustCompile("urn:" + topic)
	}
	return compiled
})

// validate checks a payload against its schema, with a library other than the
// one that made the schema.
func validate(topic string, payload []byte) error {
	if strings.HasPrefix(topic, topicResponse) {
		topic = topicResponse + "+"
	}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(payload))
	if err != nil || validators()[topic] == nil {
		return fmt.Errorf("no JSON, or no schema: %w", err)
	}
	return validators()[topic].Validate(document)
}

type received struct {
	topic    string // without the base
	payload  []byte
	retained bool
	at       time.Time
}

// watcher is a console. At the end of the test it checks all that the appliance
// published against the schemas.
type watcher struct {
	testing.TB
	client paho.Client
	mu     sync.Mutex
	all    []received
	asked  int
}

func watch(t testing.TB, address string, adjust ...func(*paho.ClientOptions)) *watcher {
	t.Helper()
	w := &watcher{TB: t}
	subscribed := make(chan bool, 100)
	options := paho.NewClientOptions().AddBroker("tcp://" + address).SetMaxReconnectInterval(100 * time.Millisecond).
		SetConnectRetry(true).SetConnectRetryInterval(20 * time.Millisecond).SetProtocolVersion(4).
		SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) {
			w.mu.Lock()
			defer w.mu.Unlock()
			w.all = append(w.all, received{strings.TrimPrefix(m.Topic(), base), m.Payload(), m.Retained(), time.Now()})
		}).
		SetOnConnectHandler(func(c paho.Client) {
			subscribed <- c.SubscribeMultiple(map[string]byte{base + "#": 1, "homeassistant/#": 1}, nil).WaitTimeout(time.Minute)
		})
	for _, change := range adjust {
		change(options)
	}
	w.client = paho.NewClient(options)
	w.client.Connect()
	t.Cleanup(w.close)
	eventually(t, "the console's connection", func() bool { return len(subscribed) > 0 })
	return w
}

func withSession(o *paho.ClientOptions) { o.SetClientID("console").SetCleanSession(false) }

func (w *watcher) close() {
	w.client.Disconnect(50)
	for _, m := range w.on("") {
		if ours := m.topic == topicTalk || strings.HasPrefix(m.topic, topicRequest); ours || m.topic == topicAvailability || strings.HasPrefix(m.topic, "homeassistant/") {
			continue
		}
		if err := validate(m.topic, m.payload); err != nil {
			w.Errorf("%s %s: %v", m.topic, m.payload, err)
		}
	}
}

// on returns what has come on the topics that start with prefix.
func (w *watcher) on(prefix string) []received {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(w.all), func(m received) bool { return !strings.HasPrefix(m.topic, prefix) })
}

func (w *watcher) count(topic string, parts ...string) (n int) {
	for _, m := range w.on(topic) {
		if !slices.ContainsFunc(parts, func(part string) bool { return !bytes.Contains(m.payload, []byte(part)) }) {
			n++
		}
	}
	return n
}

// await waits for a payload that holds all the parts.
func (w *watcher) await(topic string, parts ...string) {
	w.Helper()
	eventually(w, fmt.Sprint(topic, parts), func() bool { return w.count(topic, parts...) > 0 })
}

func (w *watcher) awaitAvailability(word string) {
	w.Helper()
	eventually(w, word, func() bool {
		all := w.on(topicAvailability)
		return len(all) > 0 && string(all[len(all)-1].payload) == word
	})
}

func (w *watcher) publish(topic string, retain bool, payload []byte) {
	w.Helper()
	token := w.client.Publish(topic, 1, retain, payload)
	token.WaitTimeout(time.Minute)
	check(w, token.Error())
}

// ask sends a request as it is, and returns the next response.
func (w *watcher) ask(command, payload string) response {
	w.Helper()
	before := len(w.on(topicResponse + command))
	w.publish(base+topicRequest+command, false, []byte(payload))
	eventually(w, "a response to "+command, func() bool { return len(w.on(topicResponse+command)) > before })
	return decoded[response](w, w.on(topicResponse + command)[before:])[0]
}

// do sends a request that must fit its schema and be accepted.
func (w *watcher) do(command, fields string) response {
	w.Helper()
	w.asked++
	payload := fmt.Sprintf(`{"id":"r%d",%s}`, w.asked, cmp.Or(fields, `"client":""`))
	check(w, validate(topicRequest+command, []byte(payload)))
	r := w.ask(command, payload)
	if r.Status != "ok" || r.ID != fmt.Sprint("r", w.asked) {
		w.Fatalf("%s %s: %+v", command, payload, r)
	}
	return r
}

func (w *watcher) say(piece spoken) {
	w.Helper()
	check(w, validate(topicTalk, encode(piece)))
	w.publish(base+topicTalk, false, encode(piece))
}

func decoded[T any](t testing.TB, messages []received) []T {
	t.Helper()
	values := make([]T, len(messages))
	for i, m := range messages {
		check(t, json.Unmarshal(m.payload, &values[i]))
	}
	return values
}

// texts lists the message events in order of arrival, and counts the copies that it left out.
func (w *watcher) texts() (texts []string, copies int) {
	type messageEvent struct {
		Boot     string
		Sequence uint64
		Data     struct{ Text string }
	}
	seen := map[messageEvent]bool{}
	for _, e := range decoded[messageEvent](w, w.on(topicEvent+"message")) {
		if seen[e] {
			copies++
		} else if seen[e] = true; e.Data.Text != "" {
			texts = append(texts, e.Data.Text)
		}
	}
	return texts, copies
}

func (w *watcher) awaitTexts(want []string) {
	w.Helper()
	w.await(topicEvent+"message", `"text":"`+want[len(want)-1]+`"`)
	if got, _ := w.texts(); !slices.Equal(got, want) {
		w.Fatalf("the console got %q, want %q", got, want)
	}
}
