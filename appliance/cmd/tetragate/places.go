package main

import (
	"path/filepath"
	"strings"
)

// Where an installed appliance keeps its files.
const (
	installedConfig = "/etc/tetragate/tetragate.toml"
	installedData   = "/var/lib/tetragate"
)

// places are the flags that say which appliance a command is about.
type places struct {
	Config string `short:"c" type:"path" placeholder:"FILE" default:"/etc/tetragate/tetragate.toml" help:"The configuration file (${default})."`
	Data   string `type:"path" placeholder:"DIR" help:"The data folder: /var/lib/tetragate, or for another NAME.toml the folder NAME-data beside it."`
}

func (p places) dataDir() string {
	switch {
	case p.Data != "":
		return p.Data
	case p.Config == installedConfig:
		return installedData
	}
	return strings.TrimSuffix(p.Config, filepath.Ext(p.Config)) + "-data"
}
