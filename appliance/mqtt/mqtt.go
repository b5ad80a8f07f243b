// Package mqtt offers the control API to dispatch consoles over MQTT: state,
// events, requests and speech in both directions. docs/mqtt.md describes the topics.
package mqtt

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/atomicfile"
)

const (
	firstRetry   = 250 * time.Millisecond
	longestRetry = 5 * time.Second
	// instanceFile, in the data folder, tells this appliance from all others.
	instanceFile = "mqtt-instance"
)

// Adapter is the MQTT adapter of one appliance.
func Adapter() control.Adapter {
	kept := new(memory)
	return control.Adapter{
		Name:    "mqtt",
		Section: func(c config.Config) any { return []any{c.MQTT, c.Name} },
		Run: func(ctx context.Context, host control.Host) error {
			if settings := host.Config().MQTT; settings.Enabled {
				return run(ctx, host, settings, kept)
			}
			return nil
		},
	}
}

// memory is what outlasts a change of the settings.
type memory struct {
	appliance control.Outbox // differs once the appliance has restarted
	boot      string
	answers   answers
}

// agent is one run of the adapter.
type agent struct {
	host     control.Host
	settings config.MQTT
	instance string
	boot     string
	id       string
	base     string // the start of every topic
	broker   endpoint

	link      atomic.Pointer[link] // nil while there is none
	inbox     chan incoming
	relinked  signal // to the courier
	changed   signal // to the reporter: the state may differ
	announce  signal // to the reporter: publish everything retained
	waiting   atomic.Int64
	discarded atomic.Uint64
	clashed   atomic.Int64 // when another appliance last used our topics, as a duration after began
	began     time.Time
}

// signal wakes a goroutine, and never waits for it.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func run(ctx context.Context, host control.Host, settings config.MQTT, kept *memory) error {
	if kept.appliance != host.Outbox() {
		kept.appliance, kept.boot = host.Outbox(), strings.ToLower(rand.Text()[:8])
	}
	a := &agent{
		host: host, settings: settings, instance: instanceOf(host.DataDir()), boot: kept.boot, began: time.Now(),
		inbox: make(chan incoming, inboxDepth), relinked: make(signal, 1), changed: make(signal, 1), announce: make(signal, 1),
	}
	a.id = cmp.Or(settings.ID, defaultID(a.instance))
	a.base = "tetragate/" + a.id + "/"

	// The link outlives the workers, which have last words to send.
	linked, unlink := context.WithCancel(context.WithoutCancel(ctx))
	ctx, cancel := context.WithCancelCause(ctx)
	var workers, keeper sync.WaitGroup
	events := host.Subscribe()
	defer events.Close()
	keeper.Go(guarded(cancel, func() { a.keepLinked(linked) }))
	workers.Go(guarded(cancel, func() { newCourier(a).run(ctx, events.Events()) }))
	workers.Go(guarded(cancel, func() { a.report(ctx) }))
	workers.Go(guarded(cancel, func() { a.publishSpeech(ctx) }))
	workers.Go(guarded(cancel, func() { newDesk(a, &kept.answers).run(ctx) }))
	workers.Wait()
	unlink()
	keeper.Wait()
	return context.Cause(ctx)
}

// guarded turns a panic into the adapter's failure, so that the bridge carries on.
func guarded(fail context.CancelCauseFunc, work func()) func() {
	return func() {
		defer func() {
			if cause := recover(); cause != nil {
				fail(fmt.Errorf("internal error: %v", cause))
			}
		}()
		work()
	}
}

// instanceOf is a name that no other appliance has.
func instanceOf(dataDir string) string {
	path := filepath.Join(dataDir, instanceFile)
	seed, err := os.ReadFile(path)
	if err != nil {
		seed = []byte(rand.Text())
		if atomicfile.Write(path, seed) != nil {
			seed, _ = os.ReadFile("/etc/machine-id") // it must at least stay the same
		}
	}
	return fmt.Sprintf("%.6x", sha256.Sum256(seed))
}

var notInTopics = regexp.MustCompile(`[^a-z0-9_-]+`)

func defaultID(instance string) string {
	name, _ := os.Hostname()
	name, _, _ = strings.Cut(strings.ToLower(name), ".")
	return cmp.Or(notInTopics.ReplaceAllString(name, "-"), "tetragate") + "-" + instance[:6]
}

// keepLinked connects to the broker, again and again, until ctx ends. Whatever
// is wrong, even a port in use or a missing certificate, events are kept meanwhile.
func (a *agent) keepLinked(ctx context.Context) {
	defer func() { a.broker.close() }()
	for retry := firstRetry; ; retry = min(2*retry, longestRetry) {
		began := time.Now()
		err := a.stayLinked(ctx)
		if ctx.Err() != nil {
			return
		}
		a.host.Report(control.Link{Name: "broker", Detail: err.Error(), Fault: true})
		if time.Since(began) > longestRetry {
			retry = firstRetry
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(retry):
		}
	}
}

func (a *agent) stayLinked(ctx context.Context) error {
	if err := a.broker.prepare(a.settings, a.instance); err != nil {
		return err
	}
	l, err := a.connect(ctx)
	if err != nil {
		return fmt.Errorf("cannot connect to %s: %w", a.broker.url(), err)
	}
	defer l.close()
	status := control.Link{Name: "broker", Up: true, Detail: fmt.Sprintf("%s, topics %s#", a.broker.url(), a.base)}
	denied, err := l.subscribe(ctx, a.subscriptions())
	if err != nil {
		return fmt.Errorf("cannot subscribe on %s: %w", a.broker.url(), err)
	}
	if len(denied) > 0 && a.settings.Commands {
		status.Fault, status.Detail = true, fmt.Sprintf("%s does not let this appliance subscribe to %s", a.broker.url(), strings.Join(denied, ", "))
	}
	a.host.Logger().Info("connected", "broker", a.broker.url(), "topics", a.base+"#")
	a.link.Store(l)
	defer a.relinked.raise()
	defer a.link.Store(nil)
	a.announce.raise()
	a.relinked.raise()
	a.host.Report(status)
	// The built-in broker reads what is retained before it adds a subscription, so a console
	// misses what we publish in between. When it has just started, all consoles are subscribing.
	if wait := time.Until(a.broker.peopled); wait > 0 {
		defer time.AfterFunc(wait, a.announce.raise).Stop()
	}
	select {
	case <-l.ended.Done():
		return fmt.Errorf("the connection to %s was lost: %w", a.broker.url(), context.Cause(l.ended))
	case <-ctx.Done():
		l.leave(a.lastWords())
		return nil
	}
}

func (a *agent) subscriptions() map[string]byte {
	filters := map[string]byte{a.base + topicRequest + "+": 1, a.base + topicTalk: 0, a.base + topicAvailability: 0, a.base + topicTelemetry: 0}
	if a.settings.HomeAssistant {
		filters[homeAssistantStatus] = 0
	}
	return filters
}

// lastWords also withdraws a discovery that the next settings will not renew.
func (a *agent) lastWords() []publication {
	words := []publication{a.availability(offline)}
	if next := a.host.Config().MQTT; a.settings.HomeAssistant && (!next.Enabled || !next.HomeAssistant || next.ID != a.settings.ID) {
		words = append(words, publication{topic: a.discoveryTopic(), qos: 1, retain: true})
	}
	return words
}

// publish sends if there is a link with room, and otherwise drops.
func (a *agent) publish(p publication) {
	if l := a.link.Load(); l != nil {
		l.send(p)
	}
}

// receive runs on the MQTT client's goroutine, so it never waits.
func (a *agent) receive(topic string, payload []byte, retained bool) {
	switch name := strings.TrimPrefix(topic, a.base); {
	case retained:
		// What the broker kept is from the past, and must not act again.
	case topic == homeAssistantStatus:
		if string(payload) == online {
			a.announce.raise()
		}
	case name == topicAvailability:
		// The will of an earlier connection can come after this one has begun.
		if string(payload) == offline {
			a.announce.raise()
		}
	case name == topicTelemetry:
		a.noticeClash(payload)
	default:
		select {
		case a.inbox <- incoming{name, payload}:
		default:
			a.refuseBusy(incoming{name, payload})
		}
	}
}
