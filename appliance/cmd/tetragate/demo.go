package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/appliance/internal/demo"
	"github.com/tetragate/tetragate/appliance/sim"
	"github.com/tetragate/tetragate/ui"
	"github.com/tetragate/tetragate/web"
)

// demoAccount names the demo's admin and its token.
const demoAccount = "demo"

func init() { register("demo", "Run the appliance in a simulated world, on loopback.", &demoCommand{}) }

type demoCommand struct {
	Listen     string  `placeholder:"ADDR" help:"Where the console listens (127.0.0.1:8080)."`
	MQTTListen string  `name:"mqtt-listen" placeholder:"ADDR" help:"Where the MQTT broker listens (127.0.0.1:1883)."`
	PEILink    string  `name:"pei-link" type:"path" placeholder:"PATH" help:"Where to link a pseudo-terminal for AT commands."`
	Data       string  `type:"path" placeholder:"DIR" help:"Keep settings and history here, instead of forgetting them at exit."`
	NoChatter  bool    `help:"The simulated radios do only what they are told."`
	Seed       uint64  `default:"1" help:"Starts the world's random choices."`
	Speed      float64 `default:"1" hidden:"" help:"Air time over real time."`
}

func (c *demoCommand) Run(ctx context.Context) (err error) {
	if c.Data == "" {
		if c.Data, err = os.MkdirTemp("", "tetragate-demo-"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(c.Data) }()
	}
	world, err := sim.NewDemo(sim.DemoOptions{Seed: c.Seed, Chatter: !c.NoChatter, Speed: c.Speed})
	if err != nil {
		return err
	}
	code, console := rand.Text(), make(chan listening, 1)
	server := web.Adapter(web.Options{Console: ui.Files(), LinkCode: code, LinkUser: demoAccount, Listening: tellLatest(console)})
	options := daemon.Options{DataDir: c.Data, Version: buildVersion(), Log: os.Stderr, Adapters: append(adapters, server)}
	return demo.Run(ctx, world, options, c.configure, func(d *daemon.Daemon) error {
		at := <-console
		if at.err != nil {
			return fmt.Errorf("%w: choose another address with --listen", at.err)
		}
		token, err := admitDemoUser(context.WithoutCancel(ctx), d.Accounts())
		if err == nil {
			c.greet(d, at.url, code, token)
		}
		return err
	})
}

// listening is where the console listens, or why it does not.
type listening struct {
	url string
	err error
}

// tellLatest keeps the latest report in a channel with room for one.
func tellLatest(console chan listening) func(string, error) {
	return func(url string, err error) {
		select {
		case <-console:
		default:
		}
		console <- listening{url, err}
	}
}

func (c *demoCommand) configure(cfg *config.Config) {
	cfg.Web.Listen = cmp.Or(onLoopback(c.Listen), cfg.Web.Listen)
	cfg.MQTT.Listen = cmp.Or(onLoopback(c.MQTTListen), cfg.MQTT.Listen)
	if p := &cfg.Position; *p == config.Default().Position {
		p.Source, p.Latitude, p.Longitude = "fixed", 52.5142, 13.3815 // among the world's radios
	}
	if c.PEILink != "" && !slices.ContainsFunc(cfg.PEI.Ports, func(p config.PEIPort) bool { return p.Link == c.PEILink }) {
		port := config.New[config.PEIPort]()
		port.Link = c.PEILink
		cfg.PEI.Ports = append(cfg.PEI.Ports, port)
	}
}

// onLoopback completes an address that has only a port.
func onLoopback(address string) string {
	if address != "" && address[0] == ':' {
		return "127.0.0.1" + address
	}
	return address
}

// admitDemoUser sees that the link's user exists, with a password that nobody
// knows, and returns a new admin token.
func admitDemoUser(ctx context.Context, accounts control.Accounts) (string, error) {
	err := accounts.AddUser(ctx, demoAccount, demoAccount, rand.Text(), control.RoleAdmin)
	if err != nil && !errors.Is(err, control.ErrConflict) {
		return "", err
	}
	_ = accounts.RemoveToken(ctx, demoAccount, demoAccount) // there is none the first time
	token, err := accounts.AddToken(ctx, demoAccount, demoAccount, control.RoleAdmin)
	return token.Secret, err
}

// awaitBroker gives MQTT a moment to start, and returns its address or what went wrong.
func awaitBroker(appliance control.Appliance) string {
	for deadline := time.Now().Add(time.Second); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		for _, link := range appliance.System().Links {
			if link.Adapter == "mqtt" && link.Detail != "" {
				return link.Detail
			}
		}
	}
	return "(still starting: see the log)"
}

func (c *demoCommand) greet(appliance control.Appliance, url, code, token string) {
	text := "\nThe demo is running, with a simulated cell and radios. Nothing goes on air.\n\n"
	text += fmt.Sprintf("  Console  %s/signin?code=%s\n", url, code)
	text += fmt.Sprintf("  API      curl -H 'Authorization: Bearer %s' %s/api/v1/status\n", token, url)
	if appliance.Config().MQTT.Enabled {
		text += fmt.Sprintf("  MQTT     %s\n", awaitBroker(appliance))
	}
	if c.PEILink != "" {
		text += fmt.Sprintf("  PEI      %s\n", c.PEILink)
	}
	fmt.Println(text + "\nPress Ctrl-C to stop.")
}
