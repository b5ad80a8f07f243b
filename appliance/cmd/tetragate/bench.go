package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/tetragate/tetragate/appliance/internal/bench"
)

func init() {
	register("bench", "Measure sensitivity, emissions and speed.", &benchCommand{})
}

type benchCommand struct {
	Sections []string `arg:"" optional:"" help:"What to measure; all if none is named."`
	Quick    bool     `help:"Run a tenth of the trials. The figures are rougher."`
	JSON     bool     `name:"json" help:"Print one JSON object a figure."`
	Plots    string   `placeholder:"DIR" help:"Also write error rate against Es/N0 as SVG files."`
	Check    bool     `help:"Exit with status 1 if a figure misses its target."`
	Subject  string   `hidden:"" help:"Be the appliance that another bench measures, with this configuration."`
}

// Help is kong's long description.
func (*benchCommand) Help() string {
	return "The sections are " + strings.Join(bench.Sections(), ", ") + ". Together they take a few minutes."
}

func (c *benchCommand) Run(ctx context.Context) error {
	if c.Subject != "" {
		return runSubject(ctx, c.Subject)
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	missed, err := bench.Run(ctx, bench.Options{
		Sections: c.Sections, Quick: c.Quick, JSON: c.JSON, PlotDir: c.Plots, Out: os.Stdout,
		Subject: []string{program, "bench", "--subject"},
	})
	if err == nil && c.Check && missed > 0 {
		return fmt.Errorf("figures that miss their targets: %d", missed)
	}
	return err
}
