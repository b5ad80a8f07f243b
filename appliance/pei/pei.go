// Package pei is the peripheral equipment interface: the AT commands of
// EN 300 392-5 clause 6, on serial devices and pseudo-terminals.
//
// The standard calls the attached computer the TE and the radio the MT. An
// unsolicited result is one that answers no command.
package pei

import (
	"context"
	"sync"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

// Microphone gives speech to a PTT held over AT, which carries none.
type Microphone interface {
	// Talk speaks on the session until stop is called, which sends what is left.
	Talk(session control.Session) (stop func())
}

// Adapter runs the [pei] section.
func Adapter(microphone Microphone) control.Adapter {
	return control.Adapter{
		Name:    "pei",
		Section: func(c config.Config) any { return c.PEI },
		Run: func(ctx context.Context, host control.Host) error {
			var ports sync.WaitGroup
			for _, settings := range host.Config().PEI.Ports {
				inputs := make(chan input)
				ctx, stop := context.WithCancel(ctx)
				p := newPort(ctx, host, settings, microphone)
				ports.Go(func() { serveLine(ctx, settings, host.Report, inputs) })
				ports.Go(func() {
					defer stop()
					p.run(inputs)
				})
			}
			ports.Wait()
			return nil
		},
	}
}
