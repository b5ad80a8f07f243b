package sim

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/frontend/iqlink"
	"github.com/tetragate/tetragate/radio/tdma"
)

// linkMargin covers the round trip of a link in real time: 4 ms.
const linkMargin = 4 * tdma.Second / 1000

// handOver is how long a client that reconnects waits for its old link to end.
const handOver = time.Second

var errRadioTaken = errors.New("another client has this radio")

// Serve offers the appliance's radio on control.DMO or control.TMO over iqlink,
// to one client at a time, until ctx ends. It closes the listener. With lockStep
// the world waits for the client; without, a slow client loses samples.
func (d *Demo) Serve(ctx context.Context, side control.Side, listener net.Listener, lockStep bool) error {
	pacing, options := ether.FreeRunning, iqlink.Options{Margin: linkMargin}
	if lockStep {
		pacing, options = ether.LockStep, iqlink.Options{LockStep: true}
	}
	var clients sync.WaitGroup
	defer clients.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	taken := make(chan struct{}, 1)
	for {
		conn, err := listener.Accept()
		if err != nil {
			if errors.Is(err, net.ErrClosed) {
				return nil
			}
			return err
		}
		select {
		case taken <- struct{}{}:
		case <-time.After(handOver):
			iqlink.Refuse(conn, errRadioTaken)
			continue
		}
		clients.Go(func() {
			defer func() { <-taken }()
			slog.Info("client connected", "side", side)
			err := iqlink.Serve(ctx, conn, d.nodes[side].Reopen(pacing), options)
			slog.Info("client gone", "side", side, "error", err)
		})
	}
}
