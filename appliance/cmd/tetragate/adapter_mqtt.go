package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/mqtt"
)

func init() {
	adapters = append(adapters, mqtt.Adapter())
	register("mqtt-schema", "Print the JSON Schemas of the MQTT payloads.", &mqttSchemaCommand{})
}

type mqttSchemaCommand struct {
	Topic string `arg:"" optional:"" help:"A topic below tetragate/<id>/, such as event/call. Without one, all are printed, by topic."`
}

func (c *mqttSchemaCommand) Run() error {
	schemas, out := mqtt.Schemas(), json.NewEncoder(os.Stdout)
	out.SetIndent("", "  ")
	switch {
	case c.Topic == "":
		return out.Encode(schemas)
	case schemas[c.Topic] == nil:
		return fmt.Errorf("%q has no schema: %s", c.Topic, config.Suggest(c.Topic, slices.Sorted(maps.Keys(schemas))))
	}
	return out.Encode(schemas[c.Topic])
}
