package engine

import (
	"maps"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge"
	"github.com/tetragate/tetragate/bridge/lip"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// maxExternalDigits is the longest external subscriber number (EN 300 392-2
// clause 14.8.20).
const maxExternalDigits = 24

// Do carries out a client's command. An error is a service.Reason.
func (e *Engine) Do(client control.Client, command control.Command) (result control.Result, err error) {
	if e.stopping {
		return result, service.ShuttingDown
	}
	defer e.settle()
	switch c := command.(type) {
	case control.SetMode, control.SetChannel, control.SelectGroups, control.SelectPath:
		err = e.changeSetting(client, command)
	case control.Inhibit:
		e.inhibited = c.On
		e.applyInhibit()
		e.emit(control.Setting{What: "inhibit", Client: client})
	case control.Dial:
		result.Call, err = e.dial(client, c)
	case control.Answer:
		result.Call, err = c.Call, e.bridge.Answer(c.Call)
	case control.HangUp:
		result.Call, err = c.Call, e.bridge.HangUp(c.Call)
	case control.PressPTT:
		result.Call, err = e.press(client, c)
	case control.ReleasePTT:
		e.bridge.Unpress(client)
	case control.Speak:
		err = e.bridge.Speak(client, c.Frames)
	case control.SendStatus, control.SendText, control.SendData, control.RequestLocation:
		return e.send(client, command)
	case control.CancelMessage:
		result.Message, err = c.Message, e.bridge.Cancel(c.Message)
	case control.AcknowledgeEmergency:
		err = e.acknowledgeEmergency(client, c.Emergency)
	case control.ReportPosition:
		e.setPosition(c.Position)
	case control.Claim:
		e.claim(client, c.Protocols)
	default:
		err = service.Unsupported.Because("there is no command %T", command)
	}
	if err != nil {
		return control.Result{}, err
	}
	return result, nil
}

// Disconnect forgets a client that has gone, and releases PTT if it held it.
func (e *Engine) Disconnect(client control.Client) {
	e.bridge.Unpress(client)
	e.claim(client, nil)
	e.settle()
}

func (e *Engine) changeSetting(client control.Client, command control.Command) (err error) {
	cfg, what := e.config, ""
	switch c := command.(type) {
	case control.SetMode:
		cfg.Mode, what = config.Mode(c.Mode), "mode"
	case control.SetChannel:
		cfg.DMO.Frequency, what = tdma.Hz(c.FrequencyHz), "channel"
		_, err = tdma.CarrierAt(cfg.DMO.Frequency)
	case control.SelectPath:
		what = "path"
		cfg, err = withPath(cfg, c)
	case control.SelectGroups:
		what = "groups"
		switch c.Side {
		case control.DMO:
			cfg.Operator.DMOGroups = slices.Clone(c.Groups)
		case control.TMO:
			cfg.Operator.TMOGroups = slices.Clone(c.Groups)
		default:
			return service.Invalid.Because("side must be dmo or tmo, not %q", c.Side)
		}
	}
	if err == nil {
		err = cfg.Validate()
	}
	if err != nil {
		return service.Invalid.Because("%v", err)
	}
	return e.apply(cfg, control.Setting{What: what, Client: client})
}

// mayTalk says why no call can be made at all.
func (e *Engine) mayTalk() error {
	switch {
	case !e.config.RF:
		return errRFOff
	case e.inhibited:
		return service.Inhibited
	}
	return nil
}

func (e *Engine) dial(client control.Client, c control.Dial) (uint64, error) {
	if err := e.mayTalk(); err != nil {
		return 0, err
	}
	if len(c.External) > maxExternalDigits || strings.Trim(c.External, "0123456789*#+") != "" {
		return 0, service.Invalid.Because("external must be up to %d of the characters 0-9 * # +", maxExternalDigits)
	}
	to := address(c.Address)
	to.To.External = c.External
	to.Group = to.Group || c.Kind == service.AcknowledgedGroupCall || c.Kind == service.BroadcastCall
	return e.bridge.Dial(client, to, service.CallSpec{Kind: c.Kind, Priority: c.Priority, Confirmed: c.Confirmed, Duplex: c.Duplex}, c.Talk)
}

func (e *Engine) press(client control.Client, c control.PressPTT) (uint64, error) {
	if c.Call == 0 {
		return e.dial(client, control.Dial{Address: c.Address, Priority: c.Priority, Talk: true})
	}
	if err := e.mayTalk(); err != nil {
		return 0, err
	}
	return c.Call, e.bridge.Press(client, c.Call, c.Side, c.Priority)
}

func address(a control.Address) bridge.Address {
	return bridge.Address{Side: a.Side, To: service.Party{SSI: a.To, MNI: a.Network}, Group: a.Group}
}

func (e *Engine) send(client control.Client, command control.Command) (control.Result, error) {
	draft, err := draftOf(command)
	if err != nil {
		return control.Result{}, err
	}
	ids, err := e.bridge.Send(client, draft)
	if err != nil {
		return control.Result{}, err
	}
	result := control.Result{Message: ids[0]}
	if len(ids) > 1 {
		result.Copy = ids[1]
	}
	return result, nil
}

func draftOf(command control.Command) (d bridge.Draft, err error) {
	m := &d.Message
	m.Type, m.Acknowledged = service.Type4, true
	switch c := command.(type) {
	case control.SendStatus:
		d.To, m.Priority = address(c.Address), c.Priority
		m.Type, m.Data = service.StatusMessage, bitfield.Bits{}.AppendUint(uint64(c.Status), 16)
	case control.SendText:
		d.To, m.Priority, d.Text, d.Immediate = address(c.Address), c.Priority, c.Text, c.Immediate
		if c.Text == "" {
			return d, service.Invalid.Because("text is empty")
		}
	case control.SendData:
		d.To, m.Priority, m.Type, m.Acknowledged = address(c.Address), c.Priority, c.Type, !c.Unacknowledged
		if c.Bits == 0 {
			c.Bits = 4 * len(c.Hex)
		}
		if m.Data, err = bitfield.ParseHex(c.Hex, c.Bits); err != nil {
			return d, service.Invalid.Because("hex: %v", err)
		}
		if len(m.Data) == 0 {
			return d, service.Invalid.Because("hex is empty")
		}
	case control.RequestLocation:
		d.To = address(c.Address)
		m.Data, err = lip.Request{Format: lip.Short}.Encode()
	}
	return d, err
}

func (e *Engine) setPosition(p *control.Position) {
	if p == nil {
		e.position = nil
		return
	}
	own := *p
	own.Side = control.Operator
	if !own.Stale {
		e.fixAt = e.now
	}
	e.position = &own
}

func (e *Engine) claim(client control.Client, protocols []uint8) {
	if len(protocols) == 0 && e.claims[client.ID] == nil {
		return
	}
	delete(e.claims, client.ID)
	if len(protocols) > 0 {
		e.claims[client.ID] = slices.Clone(protocols)
	}
	e.bridge.Configure(e.bridgeConfig())
}

func (e *Engine) claimed() []uint8 { return slices.Concat(slices.Collect(maps.Values(e.claims))...) }
