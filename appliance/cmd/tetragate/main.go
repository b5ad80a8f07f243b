// Command tetragate is a TETRA direct mode radio, repeater and gateway.
//
// Each command lives in a file of its own and registers itself:
//
//	func init() { register("check", "Validate a configuration file.", &checkCommand{}) }
//
// Its Run method may ask for a context.Context, which ends on SIGINT or SIGTERM.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

var commands []kong.Option

// register adds a command: a pointer to a kong struct with a Run method.
func register(name, help string, command any) {
	commands = append(commands, kong.DynamicCommand(name, help, "", command))
}

// exitStatus ends the program with that status, for a command that has already
// said what went wrong.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

func main() { os.Exit(execute(os.Args[1:])) }

func execute(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	parser := kong.Must(&struct{}{}, append([]kong.Option{
		kong.Name("tetragate"),
		kong.Description("A TETRA direct mode radio, repeater and gateway. Try it without radios: tetragate demo"),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
	}, commands...)...)
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "tetragate: %v\nRun \"tetragate --help\" for usage.\n", err)
		return 2
	}
	var status exitStatus
	switch err := command.Run(); {
	case errors.As(err, &status):
		return int(status)
	case err != nil:
		fmt.Fprintf(os.Stderr, "tetragate: %v\n", err)
		return 1
	}
	return 0
}
