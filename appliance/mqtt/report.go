package mqtt

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
)

const (
	// settle gathers the events of one moment into one publication of the state.
	settle = 50 * time.Millisecond
	// statePoll finds the changes that no event tells of.
	statePoll = time.Second
)

func (a *agent) availability(word string) publication {
	return publication{topic: a.base + topicAvailability, payload: []byte(word), qos: 1, retain: true}
}

// report keeps the retained topics true.
func (a *agent) report(ctx context.Context) {
	poll, interval := time.NewTicker(statePoll), time.NewTicker(a.settings.TelemetryInterval)
	defer poll.Stop()
	defer interval.Stop()
	var last []byte
	for clash := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-a.announce:
			if a.settings.HomeAssistant {
				a.publish(publication{topic: a.discoveryTopic(), payload: encode(a.discovery()), qos: 1, retain: true})
			}
			a.publishTelemetry()
			last = a.publishState(nil)
			a.publish(a.availability(online))
		case <-interval.C:
			a.publishTelemetry()
		case <-a.changed:
			last = a.publishState(last)
		case <-poll.C:
			last, clash = a.publishState(last), a.reportClash(clash)
		}
		time.Sleep(settle)
	}
}

// publishState publishes unless the gist is still the last one, and returns it.
func (a *agent) publishState(last []byte) []byte {
	if a.link.Load() == nil {
		return nil
	}
	now := a.host.State()
	gist := encode(gistOf(now))
	if !bytes.Equal(gist, last) {
		system := a.host.System()
		a.publish(publication{topic: a.base + topicState, payload: encode(state{system.Name, system.Version, system.Time, now}), qos: 1, retain: true})
	}
	return gist
}

// gistOf blanks the figures that change all the time, which are telemetry's to tell.
func gistOf(s control.State) control.State {
	s.UptimeS, s.Counters, s.Position, s.TMO.NetworkTime, s.TMO.Neighbours = 0, control.Counters{}, nil, time.Time{}, nil
	s.DMO.Signal, s.TMO.Signal, s.DMO.Stolen, s.TMO.Stolen = nil, nil, 0, 0
	s.Calls, s.Held, s.Heard = slices.Clone(s.Calls), slices.Clone(s.Held), slices.Clone(s.Heard)
	for i := range s.Calls {
		s.Calls[i].Seconds, s.Calls[i].Frames, s.Calls[i].Bad = 0, 0, 0
	}
	for i := range s.Held {
		s.Held[i].ExpiresIn = 0
	}
	for i := range s.Heard {
		s.Heard[i].Time, s.Heard[i].LevelDBm = time.Time{}, nil
	}
	return s
}

func (a *agent) publishTelemetry() {
	now, system := a.host.State(), a.host.System()
	a.publish(publication{topic: a.base + topicTelemetry, qos: 1, retain: true, payload: encode(telemetry{
		Time: system.Time, Instance: a.instance, UptimeS: system.UptimeS, Healthy: system.Healthy,
		DMO: now.DMO.Signal, TMO: now.TMO.Signal, Position: now.Position, Counters: now.Counters, Radios: system.Radios, Storage: system.Storage,
		OutboxWaiting: a.waiting.Load(), OutboxDropped: a.discarded.Load(),
	})})
}

// noticeClash looks at telemetry on our own topic for that of another appliance.
func (a *agent) noticeClash(payload []byte) {
	var other struct{ Instance string }
	if json.Unmarshal(payload, &other) == nil && other.Instance != "" && other.Instance != a.instance {
		a.clashed.Store(int64(time.Since(a.began)))
	}
}

func (a *agent) reportClash(before bool) bool {
	last := time.Duration(a.clashed.Load())
	clash := last != 0 && time.Since(a.began)-last < 3*a.settings.TelemetryInterval
	if clash != before {
		link := control.Link{Name: "topics", Up: !clash, Fault: clash}
		if clash {
			link.Detail = fmt.Sprintf("another appliance also uses %s, so both obey its requests; give each its own mqtt.id", a.base)
		}
		a.host.Report(link)
	}
	return clash
}
