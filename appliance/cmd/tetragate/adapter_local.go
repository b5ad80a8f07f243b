package main

import (
	"github.com/tetragate/tetragate/appliance/audio"
	"github.com/tetragate/tetragate/appliance/pei"
	"github.com/tetragate/tetragate/appliance/position"
)

func init() {
	port := new(audio.Port)
	adapters = append(adapters, port.Adapter(), pei.Adapter(port), position.Adapter())
}
