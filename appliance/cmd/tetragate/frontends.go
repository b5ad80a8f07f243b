package main

import (
	"context"
	"fmt"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/iqlink"
)

// openRadio opens the radio that is configured for one side.
func openRadio(ctx context.Context, cfg config.Config, side control.Side) (frontend.Radio, error) {
	radio := cfg.Radios.TMO
	if side == control.DMO {
		radio = cfg.Radios.DMO
	}
	if radio.Type != "iqlink" {
		return nil, fmt.Errorf("a radio of type %s cannot be opened", radio.Type)
	}
	client, err := iqlink.Dial(ctx, radio.Address)
	if err != nil {
		return nil, err
	}
	return client, nil
}

// findRadios lists the attached SDRs.
func findRadios(context.Context) ([]control.FoundRadio, error) { return nil, nil }
