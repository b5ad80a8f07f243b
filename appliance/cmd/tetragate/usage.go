package main

import (
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/tetragate/tetragate/appliance/internal/bench"
	"github.com/tetragate/tetragate/appliance/internal/usage"
	"github.com/tetragate/tetragate/appliance/sim"
)

func init() {
	register("completion", "Print a shell's completion script.", &completionCommand{})
	register("man", "Print the man page.", &manCommand{})
}

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (c *completionCommand) Run(parsed *kong.Context) error {
	write := map[string]func(*kong.Application, usage.Words) string{"bash": usage.Bash, "zsh": usage.Zsh, "fish": usage.Fish}[c.Shell]
	_, err := fmt.Print(write(parsed.Model, usage.Words{"sim": append(sim.BuiltIn(), sim.ChaosName), "bench": bench.Sections()}))
	return err
}

type manCommand struct{}

func (manCommand) Run(parsed *kong.Context) error {
	_, err := fmt.Print(usage.Man(parsed.Model))
	return err
}
