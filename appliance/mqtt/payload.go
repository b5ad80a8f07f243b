package mqtt

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/internal/wire"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// The topics, below tetragate/<id>/.
const (
	topicAvailability = "availability"
	topicState        = "state"
	topicTelemetry    = "telemetry"
	topicEvent        = "event/"
	topicRequest      = "request/"
	topicResponse     = "response/"
	topicPCM          = "audio/rx/pcm"
	topicACELP        = "audio/rx/acelp"
	topicTalk         = "audio/tx"

	online, offline = "online", "offline"

	commandRepublish = "republish"
	// commandAudio names the response topic for audio that was refused.
	commandAudio = "audio"
)

type state struct {
	Name    string    `json:"name"`
	Version string    `json:"version"`
	Time    time.Time `json:"time"`
	control.State
}

type telemetry struct {
	Time          time.Time             `json:"time"`
	Instance      string                `json:"instance" jsonschema:"tells appliances apart, whatever their ids"`
	UptimeS       float64               `json:"uptime_s"`
	Healthy       bool                  `json:"healthy"`
	DMO           *control.Signal       `json:"dmo,omitempty"`
	TMO           *control.Signal       `json:"tmo,omitempty"`
	Position      *control.Position     `json:"position,omitempty"`
	Counters      control.Counters      `json:"counters"`
	Radios        []control.RadioStatus `json:"radios"`
	Storage       control.StorageStatus `json:"storage"`
	OutboxWaiting int64                 `json:"outbox_waiting"`
	OutboxDropped uint64                `json:"outbox_dropped"`
}

type event struct {
	Boot     string       `json:"boot" jsonschema:"changes when the appliance restarts, and sequence with it"`
	Sequence uint64       `json:"sequence" jsonschema:"counts events of all kinds; 0 for missed"`
	Time     time.Time    `json:"time"`
	Kind     control.Kind `json:"kind"`
	Data     any          `json:"data"`
}

// envelope is what every request may have beside its command's own fields.
type envelope struct {
	ID      any       `json:"id,omitempty" jsonschema:"echoed in the response; a request with the same id is not done again"`
	Client  string    `json:"client,omitempty" jsonschema:"names the console, for PTT and the audit log"`
	Expires time.Time `json:"expires,omitzero" jsonschema:"the request is refused after this"`
}

type response struct {
	ID       any    `json:"id"`
	Client   string `json:"client,omitempty"`
	Status   string `json:"status"`
	Repeated bool   `json:"repeated,omitempty" jsonschema:"this is the answer to an earlier request with the same id"`
	control.Result
	Code  string `json:"code,omitempty" jsonschema:"why it was refused, for programs"`
	Error string `json:"error,omitempty" jsonschema:"why it was refused, in words"`
	Field string `json:"field,omitempty" jsonschema:"the field at fault"`
}

// heard is 30 ms of someone's speech, or the end of it.
type heard struct {
	Call     uint64       `json:"call"`
	Side     control.Side `json:"side"`
	From     ident.SSI    `json:"from" jsonschema:"the talker; 0 until known"`
	Sequence uint64       `json:"sequence" jsonschema:"counts from 0 in each over"`
	Time     time.Time    `json:"time"`
	PCM      []byte       `json:"pcm,omitempty" jsonschema:"240 samples at 8 kHz, signed 16-bit little-endian"`
	Frame    string       `json:"frame,omitempty" jsonschema:"137 bits as 36 hex digits, the first bit highest"`
	Bad      bool         `json:"bad,omitempty" jsonschema:"lost or stolen; pcm has it concealed"`
	EndToEnd bool         `json:"end_to_end,omitempty" jsonschema:"the frame is encrypted"`
	End      bool         `json:"end,omitempty"`
}

// spoken is a piece of a console's speech.
type spoken struct {
	Client   string   `json:"client,omitempty" jsonschema:"as in the request that pressed PTT"`
	Sequence uint32   `json:"sequence" jsonschema:"rises by one with each message"`
	PCM      []byte   `json:"pcm,omitempty" jsonschema:"samples at 8 kHz, signed 16-bit little-endian"`
	Frames   []string `json:"frames,omitempty" jsonschema:"codec frames in place of pcm, each as 36 hex digits"`
	End      bool     `json:"end,omitempty" jsonschema:"release PTT after this"`
}

// encode leaves users' text as it is.
func encode(payload any) []byte {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(payload); err != nil {
		return encode(response{Status: "error", Code: service.Failed.Code, Error: err.Error()})
	}
	return bytes.TrimSpace(out.Bytes())
}

// Schemas returns the JSON Schema of every JSON payload, by its topic below
// tetragate/<id>/. All responses share "response/+".
func Schemas() map[string]*jsonschema.Schema {
	schemas := map[string]*jsonschema.Schema{
		topicState: wire.Schema(state{}), topicTelemetry: wire.Schema(telemetry{}), topicResponse + "+": wire.Schema(response{}),
		topicPCM: wire.Schema(heard{}), topicACELP: wire.Schema(heard{}), topicTalk: wire.Schema(spoken{}),
		topicRequest + commandRepublish: requestSchema(struct{}{}),
	}
	schemas[topicResponse+"+"].Properties["status"].Enum = []any{"ok", "error"}
	for _, command := range control.Commands() {
		schemas[topicRequest+command.Name()] = requestSchema(command)
	}
	for _, data := range control.Payloads() {
		schema := wire.Schema(event{})
		schema.Properties["data"], schema.Properties["kind"].Enum = wire.Schema(data), []any{string(data.EventKind())}
		schemas[topicEvent+string(data.EventKind())] = schema
	}
	for topic, schema := range schemas {
		schema.Schema, schema.Title = "https://json-schema.org/draft/2020-12/schema", topic
	}
	return schemas
}

func requestSchema(command any) *jsonschema.Schema {
	schema, own := wire.Schema(envelope{}), wire.Schema(command)
	schema.Properties["id"].Types = []string{"string", "number"}
	maps.Copy(schema.Properties, own.Properties)
	schema.PropertyOrder, schema.Required = slices.Concat(schema.PropertyOrder, own.PropertyOrder), own.Required
	return schema
}
