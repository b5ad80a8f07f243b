package config

import (
	"errors"
	"testing"
)

func TestPortsAudioAndPositionAreCrossChecked(t *testing.T) {
	for text, key := range map[string]string{
		"[[pei.ports]]\nbaud = 9600":                                      "pei.ports[1].device",
		"[[pei.ports]]\ndevice = 'a'\nlink = 'b'":                         "pei.ports[1].device",
		"[[pei.ports]]\nlink = 'a'\n[[pei.ports]]\nlink = './a'":          "pei.ports[2]",
		"[[pei.ports]]\nlink = 'a'\nread_only = true\nchange_mode = true": "pei.ports[1].change_mode",
		"[audio]\nplayback = 'plug:file:out,raw'":                         "audio.playback",
		"[audio]\ncapture = '|true'":                                      "audio.capture",
		"[audio]\ntype = 'udp'\nsend_to = 'console'":                      "audio.send_to",
		"[audio]\ntype = 'udp'\nsend_to = '127.0.0.1:7355'":               "audio.send_to",
		"[position]\nsource = 'fixed'":                                    "position.latitude",
		"[position]\nsource = 'nmea'":                                     "position.device",
		"[position]\nsource = 'gpsd'\nreport = {to = 9, interval = '0s'}": "position.report.interval",
		"[position.report]\nto = 9":                                       "position.source",
	} {
		_, err := Parse([]byte(text))
		if problems, _ := errors.AsType[Problems](err); len(problems) != 1 || problems[0].Key != key {
			t.Errorf("%q gave %v, want a problem with %s", text, err, key)
		}
	}
}
