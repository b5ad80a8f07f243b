package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/internal/engine"
)

func init() { register("check", "Validate a configuration file.", &checkCommand{}) }

type checkCommand struct {
	File     string `arg:"" optional:"" help:"The file; /etc/tetragate/tetragate.toml if left out."`
	Config   string `short:"c" hidden:"" help:"The file, as other commands take it."`
	Defaults bool   `help:"Print the commented file of a new appliance instead."`
}

func (c *checkCommand) Run() error {
	if c.Defaults {
		_, err := os.Stdout.Write(config.Default().File())
		return err
	}
	path := cmp.Or(c.File, c.Config, installedConfig)
	cfg, err := config.Load(path)
	if err == nil {
		_, err = engine.New(cfg, engine.Options{})
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, config.Explain(path, err))
		return exitStatus(1)
	}
	fmt.Printf("%s is valid.\n", path)
	summarize(cfg)
	return nil
}

// summarize shows how the file was understood.
func summarize(cfg config.Config) {
	line := func(label, format string, args ...any) {
		fmt.Printf("  %-9s %s\n", label, fmt.Sprintf(format, args...))
	}
	line("name", "%s", cfg.Name)
	line("mode", "%s, RF %s", cfg.Mode, map[bool]string{true: "on", false: "off"}[cfg.RF])
	if cfg.HasDMO() {
		line("direct", "%v, ISSI %d on %v, radio: %s", cfg.DMO.Frequency, cfg.DMO.ISSI, cfg.DMO.Network, cfg.Radios.DMO.Type)
	}
	if cfg.HasTMO() {
		line("trunked", "%v, ISSI %d on %v, radio: %s", cfg.TMO.Frequencies, cfg.TMO.ISSI, cfg.TMO.Network, cfg.Radios.TMO.Type)
	}
	for _, route := range cfg.Bridge.Groups {
		line("route", "DMO group %d and TMO group %d, %s", route.DMO, route.TMO, route.Direction)
	}
	for _, route := range cfg.Bridge.Individuals {
		line("route", "DMO alias %d to TMO subscriber %d", route.DMO, route.TMO)
	}
	for _, name := range cfg.Profiles.Names() {
		if _, err := cfg.WithProfile(name); err != nil {
			line("profile", "%s, which cannot be switched to as things stand: %v", name, err)
		} else {
			line("profile", "%s", name)
		}
	}
}
