package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"text/tabwriter"
	"time"

	"github.com/tetragate/tetragate/appliance/sim"
)

func init() { register("sim", "Run a scenario on simulated air, in virtual time.", &simCommand{}) }

const maxSeeds = 100_000

type simCommand struct {
	Scenario   string        `arg:"" optional:"" placeholder:"NAME|FILE" help:"A built-in scenario, a TOML file, or chaos for a random world with faults."`
	List       bool          `help:"List the built-in scenarios."`
	Show       bool          `help:"Print the scenario's file, as a start for your own."`
	Seed       uint64        `placeholder:"N" help:"Seed of every random choice, from 1, in place of the scenario's."`
	Seeds      int           `placeholder:"COUNT" help:"Run this many seeds in a row, and report the medians of the measures."`
	Air        string        `placeholder:"iq|blocks" help:"What the air carries, in place of the scenario's choice. Blocks are much faster."`
	Input      string        `placeholder:"FILE" help:"The recording to play: bits or IQ."`
	Record     string        `placeholder:"DIR" help:"Write what was transmitted on each carrier, as IQ with SigMF metadata."`
	For        time.Duration `placeholder:"TIME" help:"How much air time chaos runs for, such as 10m. The default is 5m."`
	Transcript bool          `help:"Show every PDU and slot of traffic in the timeline."`
	JSON       bool          `name:"json" help:"Print the result as one JSON object, transcript included."`

	Serving serveFlags `embed:"" group:"Serving the simulated air"`
}

func (c *simCommand) Run(ctx context.Context) error {
	switch {
	case c.List:
		return c.list()
	case c.Serving.Serve && c.Scenario != "":
		return errors.New("--serve offers the demo's world, and takes no scenario")
	case c.Serving.Serve:
		return c.Serving.serve(ctx, c.Seed)
	case c.Scenario == "":
		return errors.New(`name a scenario or a file; "tetragate sim --list" shows the built-in ones`)
	case c.For != 0 && c.Scenario != sim.ChaosName:
		return errors.New("--for is for chaos: a scenario ends with its script")
	case c.Show && c.Scenario == sim.ChaosName:
		fmt.Print(sim.ChaosWorld(c.Seed))
		return nil
	case c.Show:
		text, err := sim.Source(c.Scenario)
		fmt.Print(string(text))
		return err
	case c.Seeds < 0 || c.Seeds > maxSeeds:
		return fmt.Errorf("--seeds takes 1 to %d", maxSeeds)
	case c.Seeds > 0 && c.Record != "":
		return errors.New("--record takes one run: leave out --seeds")
	}
	scenario, err := c.load()
	if err != nil {
		return err
	}
	options := sim.Options{Seed: c.Seed, Air: c.Air, Input: c.Input, RecordDir: c.Record}
	if c.Seeds > 0 {
		survey, err := scenario.Survey(ctx, options, c.Seeds)
		if err != nil {
			return err
		}
		return c.report(survey, survey.Passed, func() { survey.WriteText(os.Stdout) })
	}
	result, err := scenario.Run(ctx, options)
	if err != nil {
		return err
	}
	return c.report(result, result.Passed, func() { result.WriteText(os.Stdout, c.Transcript) })
}

// playable is a scenario or chaos.
type playable interface {
	Run(context.Context, sim.Options) (*sim.Result, error)
	Survey(ctx context.Context, options sim.Options, seeds int) (*sim.Survey, error)
}

func (c *simCommand) load() (playable, error) {
	if c.Scenario == sim.ChaosName {
		return sim.Chaos{For: c.For, Transcript: c.Transcript}, nil
	}
	return sim.Load(c.Scenario)
}

func (c *simCommand) report(outcome any, passed bool, writeText func()) error {
	if !c.JSON {
		writeText()
	} else if err := json.NewEncoder(os.Stdout).Encode(outcome); err != nil {
		return err
	}
	if !passed {
		return exitStatus(1)
	}
	return nil
}

func (c *simCommand) list() error {
	type entry struct {
		Name  string `json:"name"`
		About string `json:"about"`
	}
	var entries []entry
	for _, name := range sim.BuiltIn() {
		scenario, err := sim.Load(name)
		if err != nil {
			return err
		}
		entries = append(entries, entry{name, scenario.About})
	}
	return c.report(entries, true, func() {
		columns := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		for _, e := range entries {
			fmt.Fprintf(columns, "%s\t%s\n", e.Name, e.About)
		}
		_ = columns.Flush()
	})
}
