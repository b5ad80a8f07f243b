package main

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/sim"
	"github.com/tetragate/tetragate/radio/frontend/iqlink"
)

// serveFlags are the flags of "sim --serve".
type serveFlags struct {
	Serve     bool    `help:"Offer the demo's world over iqlink, as the two radios of an appliance, until interrupted."`
	DMOListen string  `name:"dmo-listen" default:"127.0.0.1:7300" placeholder:"ADDR" help:"Where to serve the direct mode radio: host:port or a socket's path."`
	TMOListen string  `name:"tmo-listen" default:"127.0.0.1:7301" placeholder:"ADDR" help:"Where to serve the trunked radio."`
	LockStep  bool    `default:"true" negatable:"" help:"Make the served world wait for its clients."`
	Speed     float64 `default:"1" help:"Pace of the served world: 1 is real time, 0 as fast as it goes."`
	Chatter   bool    `default:"true" negatable:"" help:"Let the served world's radios call, text and move."`
}

func (f serveFlags) serve(ctx context.Context, seed uint64) error {
	if !(f.Speed >= 0) || f.Speed == 0 && !f.LockStep {
		return errors.New("--speed must be above 0, or 0 in lock-step")
	}
	demo, err := sim.NewDemo(sim.DemoOptions{Seed: seed, Chatter: f.Chatter, Speed: f.Speed})
	if err != nil {
		return err
	}
	listeners := map[control.Side]net.Listener{}
	for side, address := range map[control.Side]string{control.DMO: f.DMOListen, control.TMO: f.TMOListen} {
		if listeners[side], err = iqlink.Listen(ctx, address); err != nil {
			return err
		}
		defer listeners[side].Close()
	}
	cfg := demo.Config()
	route := cfg.Bridge.Groups[0]
	fmt.Printf("dmo radio on %v: %v, network %v, group %d\n", listeners[control.DMO].Addr(), cfg.DMO.Frequency, cfg.DMO.Network, route.DMO)
	fmt.Printf("tmo radio on %v: %v, network %v, group %d\n", listeners[control.TMO].Addr(), cfg.TMO.Frequencies[0], cfg.TMO.Network, route.TMO)

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	ended := make(chan error, len(listeners))
	for side, listener := range listeners {
		go func() {
			ended <- demo.Serve(ctx, side, listener, f.LockStep)
			stop()
		}()
	}
	return errors.Join(demo.Run(ctx), <-ended, <-ended)
}
