package mqtt

import (
	"maps"

	"github.com/tetragate/tetragate/appliance/config"
)

const homeAssistantStatus = "homeassistant/status"

type object = map[string]any

func (a *agent) discoveryTopic() string { return "homeassistant/device/tetragate_" + a.id + "/config" }

// discovery describes the appliance as one Home Assistant device.
func (a *agent) discovery() object {
	entities := map[string]object{
		"emergency":  a.flag("Emergency", "value_json.emergencies", object{"device_class": "safety"}),
		"alarm":      a.flag("Alarm", "value_json.alarms", object{"device_class": "problem"}),
		"registered": a.flag("Registered", "value_json.tmo.registration.registered", object{"device_class": "connectivity"}),
		"call":       a.flag("Call", "value_json.calls", nil),
		"dmo_level":  a.level("Direct mode signal", "dmo"),
		"tmo_level":  a.level("Network signal", "tmo"),
		"mode":       {"platform": "sensor", "name": "Mode", "state_topic": a.base + topicState, "value_template": "{{ value_json.mode }}"},
		"inhibit":    a.flag("Transmit inhibit", "value_json.inhibited", nil),
	}
	if a.settings.Commands {
		request := a.base + topicRequest
		maps.Copy(entities["mode"], object{
			"platform": "select", "command_topic": request + "set_mode", "command_template": `{"client":"home-assistant","mode":"{{ value }}"}`,
			"options": []config.Mode{config.ModeRadio, config.ModeRepeater, config.ModeGateway, config.ModeRepeaterGateway, config.ModePatch},
		})
		maps.Copy(entities["inhibit"], object{
			"platform": "switch", "command_topic": request + "inhibit", "state_on": "ON", "state_off": "OFF",
			"payload_on": `{"client":"home-assistant","on":true}`, "payload_off": `{"client":"home-assistant","on":false}`,
		})
		entities["text"] = object{
			"platform": "notify", "name": "Text to the selected group", "command_topic": request + "send_text",
			"command_template": `{"client":"home-assistant","text":{{ value | tojson }}}`,
		}
	}
	for key, entity := range entities {
		entity["unique_id"] = "tetragate_" + a.id + "_" + key
	}
	system := a.host.System()
	return object{
		"device":             object{"identifiers": []string{"tetragate_" + a.id}, "name": system.Name, "model": "tetragate", "sw_version": system.Version},
		"origin":             object{"name": "tetragate", "sw_version": system.Version},
		"availability_topic": a.base + topicAvailability,
		"components":         entities,
	}
}

func (a *agent) flag(name, condition string, more object) object {
	entity := object{
		"platform": "binary_sensor", "name": name, "state_topic": a.base + topicState,
		"value_template": "{{ 'ON' if " + condition + " else 'OFF' }}",
	}
	maps.Copy(entity, more)
	return entity
}

func (a *agent) level(name, side string) object {
	return object{
		"platform": "sensor", "name": name, "state_topic": a.base + topicTelemetry, "entity_category": "diagnostic",
		"device_class": "signal_strength", "unit_of_measurement": "dBm", "state_class": "measurement",
		"value_template": "{{ value_json." + side + ".level_dbm | round if '" + side + "' in value_json else None }}",
	}
}
