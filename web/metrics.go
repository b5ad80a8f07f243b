package web

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tetragate/tetragate/appliance/control"
)

func newMetrics(appliance control.Appliance) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{appliance}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

func (s *server) serveMetrics(r *request) (any, error) {
	s.metrics.ServeHTTP(r.Writer, r.Request)
	return nil, nil
}

// collector reads the appliance when it is scraped.
type collector struct{ appliance control.Appliance }

// Describe tells nothing, since the labels vary with the radios and adapters.
func (collector) Describe(chan<- *prometheus.Desc) {}

type metricSink chan<- prometheus.Metric

// add takes labels as names and values in turn.
func (m metricSink) add(kind prometheus.ValueType, name, help string, value float64, labels ...string) {
	set := prometheus.Labels{}
	for i := 0; i < len(labels); i += 2 {
		set[labels[i]] = labels[i+1]
	}
	if metric, err := prometheus.NewConstMetric(prometheus.NewDesc("tetragate_"+name, help, nil, set), kind, value); err == nil {
		m <- metric
	}
}

func (m metricSink) gauge(name, help string, value float64, labels ...string) {
	m.add(prometheus.GaugeValue, name, help, value, labels...)
}

func (m metricSink) counter(name, help string, value uint64, labels ...string) {
	m.add(prometheus.CounterValue, name+"_total", help, float64(value), labels...)
}

func (m metricSink) flag(name, help string, on bool, labels ...string) {
	value := 0.0
	if on {
		value = 1
	}
	m.gauge(name, help, value, labels...)
}

func (c collector) Collect(out chan<- prometheus.Metric) {
	metricSink(out).state(c.appliance.State())
	metricSink(out).system(c.appliance.System())
}

func (m metricSink) state(s control.State) {
	m.flag("mode", "The mode in force.", true, "mode", s.Mode)
	m.flag("transmit_allowed", "RF is on and not inhibited.", s.RF && !s.Inhibited)
	m.flag("bridge_up", "Calls and messages can cross.", s.Bridge.IsZero())
	m.flag("registered", "Registered on the trunked network.", s.TMO.Registration.Registered)
	m.gauge("active_calls", "Calls in progress.", float64(len(s.Calls)))
	m.gauge("held_messages", "Messages that wait.", float64(len(s.Held)))
	m.gauge("emergencies", "Emergencies not yet acknowledged.", float64(len(s.Emergencies)))
	m.gauge("alarms", "Alarms raised.", float64(len(s.Alarms)))
	for _, alarm := range s.Alarms {
		m.flag("alarm", "An alarm that is raised.", true, "code", alarm.Code)
	}
	m.counter("calls", "Calls.", s.Counters.Calls)
	m.counter("calls_bridged", "Calls that crossed the bridge.", s.Counters.CallsBridged)
	m.counter("messages", "Messages.", s.Counters.Messages)
	m.counter("messages_forwarded", "Messages that crossed the bridge.", s.Counters.MessagesForwarded)
	m.counter("not_forwarded", "Calls, overs and messages that did not cross.", s.Counters.NotForwarded)
	m.counter("frames_bridged", "Speech frames that crossed.", s.Counters.FramesBridged)
	m.counter("frames_dropped", "Speech frames dropped.", s.Counters.FramesDropped)
	for side, state := range map[string]control.SideState{"dmo": s.DMO.SideState, "tmo": s.TMO.SideState} {
		m.flag("side_up", "Calls can be made on this side.", state.Unavailable.IsZero(), "side", side)
		if signal := state.Signal; signal != nil {
			m.gauge("signal_dbm", "Received level.", signal.LevelDBm, "side", side)
			m.gauge("signal_snr_db", "Signal to noise ratio.", signal.SNRdB, "side", side)
			m.gauge("signal_offset_hertz", "Frequency error.", signal.OffsetHz, "side", side)
		}
	}
}

func (m metricSink) system(s control.System) {
	m.flag("build_info", "The version.", true, "version", s.Version)
	m.gauge("storage_bytes", "The size of the database.", float64(s.Storage.Bytes))
	m.flag("storage_durable", "Records reach the disk.", s.Storage.Durable)
	m.counter("storage_dropped", "Records that could not be kept.", s.Storage.Dropped)
	m.counter("events_missed", "Events that slow subscribers lost.", s.EventsMissed)
	for _, radio := range s.Radios {
		m.flag("radio_up", "The radio gives samples.", radio.Up, "side", string(radio.Side))
		for what, count := range radio.Counters {
			m.counter("radio_events", "Bursts, blocks and faults since the radio was opened.", count, "side", string(radio.Side), "what", what)
		}
	}
	for _, link := range s.Links {
		m.flag("link_up", "An adapter's connection works.", link.Up, "adapter", link.Adapter, "name", link.Name)
	}
}
