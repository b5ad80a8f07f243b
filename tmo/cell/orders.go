package cell

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/pdu"
)

const defaultOutage = 2 * tdma.Second

// Order is something that the network's operator does once. What lasts, such as
// refusing calls, is a setting: see Cell.Configure.
type Order struct {
	Do        string        `toml:"do" help:"What to do."`
	SSI       ident.SSI     `toml:"ssi" help:"The radio, or the group. For an order on calls, 0 is every call."`
	Addresses []ident.SSI   `toml:"addresses" help:"Groups to attach or detach, or DM-MSs to remove."`
	Cause     uint8         `toml:"cause" help:"The disconnect cause of clause 14.8.18; 0 is SwMI requested disconnection."`
	Outage    time.Duration `toml:"outage" help:"How long a restart keeps the cell off the air; 0 is two seconds."`
	From      ident.SSI     `toml:"from" help:"The sender of a status or short data."`
	Status    uint16        `toml:"status" help:"The precoded status."`
	Data      string        `toml:"data" help:"Type 4 short data in hexadecimal, or a whole TL-SDU as 0 and 1."`
}

// The values of Order.Do.
const (
	Restart = "restart" // forget everything, leave the air, and come back with new timing
	Forget  = "forget"  // forget everything, with no sign on the air

	CommandUpdate   = "command-update"   // D-LOCATION UPDATE COMMAND
	CommandReport   = "command-report"   // the same, with a group report
	GroupReport     = "group-report"     // ask for a group report alone
	AttachGroups    = "attach-groups"    // Addresses
	DetachGroups    = "detach-groups"    // Addresses
	StopGateway     = "stop-gateway"     // command a gateway to stop
	RemoveAddresses = "remove-addresses" // command it to remove Addresses
	ChangeLabel     = "change-label"     // command it to change its registration label
	SendPDU         = "send-pdu"         // Data, acknowledged

	SendStatus = "send-status" // Status, from From
	SendData   = "send-data"   // Data, from From

	Release   = "release"   // with Cause
	Interrupt = "interrupt" // stop the talker
	Wait      = "wait"      // D-TX WAIT
	Continue  = "continue"  // D-TX CONTINUE
	Move      = "move"      // to another timeslot or carrier
)

var orders = map[string]func(*Cell, Order) error{
	Restart: func(c *Cell, o Order) error {
		c.restart(cmp.Or(tdma.FromDuration(o.Outage), defaultOutage))
		return nil
	},
	Forget: func(c *Cell, _ Order) error {
		c.forget()
		return nil
	},
	CommandUpdate: onRadio(func(n *Network, r *radio, _ Order) { n.command(r, false) }),
	CommandReport: onRadio(func(n *Network, r *radio, _ Order) {
		r.groups = nil
		n.command(r, true)
	}),
	GroupReport: onRadio(func(n *Network, r *radio, _ Order) {
		r.groups = nil
		n.answer(r, &pdu.DAttachGroups{Report: true})
	}),
	AttachGroups: onRadio(func(n *Network, r *radio, o Order) { n.imposeGroups(r, o.Addresses, true) }),
	DetachGroups: onRadio(func(n *Network, r *radio, o Order) { n.imposeGroups(r, o.Addresses, false) }),
	StopGateway: onRadio(func(n *Network, r *radio, _ Order) {
		r.gateway, r.addresses = false, nil
		n.answer(r, &pdu.DMMStatus{Status: pdu.GatewayStopCommand})
	}),
	RemoveAddresses: onRadio(commandRemoval),
	ChangeLabel:     onRadio(func(n *Network, r *radio, _ Order) { n.answer(r, &pdu.DMMStatus{Status: pdu.GatewayLabelCommand}) }),
	SendPDU:         sendPDU,
	SendStatus: func(c *Cell, o Order) error {
		c.network.status(c, user{party: pdu.Party{SSI: o.From}}, &pdu.UStatus{Called: pdu.Party{SSI: o.SSI}, Status: o.Status})
		return nil
	},
	SendData: sendData,
	Release: onCalls(func(n *Network, c *call, o Order) bool {
		n.release(c, cmp.Or(pdu.Cause(o.Cause), pdu.CauseNetworkRequested))
		return true
	}),
	Interrupt: onCalls(func(n *Network, c *call, _ Order) bool {
		if c.talker == nil {
			return false
		}
		n.interrupt(c, nil)
		n.endOver(c)
		return true
	}),
	Wait:     onCalls(func(n *Network, c *call, _ Order) bool { return n.setWaiting(c, true) }),
	Continue: onCalls(func(n *Network, c *call, _ Order) bool { return n.setWaiting(c, false) }),
	Move:     onCalls(func(n *Network, c *call, _ Order) bool { return c.state == callActive && n.move(c) }),
}

// Validate checks what can be checked before the order is due.
func (o Order) Validate() error {
	var k checker
	k.oneOf("do", o.Do, slices.Sorted(maps.Keys(orders))...)
	k.require(slices.Max(append([]ident.SSI{o.SSI, o.From}, o.Addresses...)) <= ident.AllSSI, "ssi", "an address has 24 bits")
	k.require(o.Cause < 32, "cause", "%d is not from 0 to 31", o.Cause)
	k.require(o.Outage >= 0, "outage", "cannot be negative")
	return errors.Join(k.problems...)
}

// Do carries out an order. Restart and Forget concern this cell, and the others
// the whole network.
func (c *Cell) Do(o Order) error {
	if err := o.Validate(); err != nil {
		return err
	}
	if err := orders[o.Do](c, o); err != nil {
		return fmt.Errorf("%s: %w", o.Do, err)
	}
	return nil
}

func onRadio(act func(*Network, *radio, Order)) func(*Cell, Order) error {
	return func(c *Cell, o Order) error {
		r := c.network.find(o.SSI)
		if r == nil {
			return fmt.Errorf("radio %d has never been heard", o.SSI)
		}
		act(c.network, r, o)
		return nil
	}
}

func onCalls(act func(*Network, *call, Order) bool) func(*Cell, Order) error {
	return func(c *Cell, o Order) error {
		done := false
		for _, call := range slices.Clone(c.network.calls) {
			if o.SSI == 0 || o.SSI == call.to || o.SSI == call.caller.radio.ssi {
				done = act(c.network, call, o) || done
			}
		}
		if !done {
			return errors.New("no call is in a state for that")
		}
		return nil
	}
}

func (n *Network) setWaiting(c *call, waiting bool) bool {
	switch {
	case c.state != callActive || c.waiting == waiting:
		return false
	case waiting:
		n.pause(c)
	default:
		n.resume(c)
	}
	return true
}

func commandRemoval(n *Network, r *radio, o Order) {
	for chunk := range slices.Chunk(o.Addresses, pdu.MaxGatewayAddresses) {
		p := &pdu.DMMStatus{Status: pdu.GatewayRemoveCommand}
		for _, ssi := range chunk {
			p.Addresses = append(p.Addresses, pdu.DMAddress{SSI: ssi})
		}
		r.removeAddresses(p.Addresses)
		n.answer(r, p)
	}
}

func sendData(c *Cell, o Order) error {
	data, err := hex.DecodeString(strings.Join(strings.Fields(o.Data), ""))
	if err != nil || 8*len(data) > service.MaxMessageBits {
		return fmt.Errorf("data must be up to %d octets in hexadecimal", service.MaxMessageBits/8)
	}
	const type4 = 3
	p := &pdu.USDSData{Called: pdu.Party{SSI: o.SSI}, Data: pdu.ShortData{Type: type4, Bits: bitfield.FromBytes(data)}}
	c.network.shortData(c, user{party: pdu.Party{SSI: o.From}}, p)
	return nil
}

// sendPDU sends any bits at all, to see how a mobile takes what it cannot know.
func sendPDU(c *Cell, o Order) error {
	const shortest, longest = 8, 2595 // N.251
	bits, err := bitfield.Parse(o.Data)
	if err != nil || len(bits) < shortest || len(bits) > longest {
		return fmt.Errorf("data must be %d to %d bits, written as 0 and 1", shortest, longest)
	}
	raw := &pdu.Unknown{Link: air.Downlink, Protocol: pdu.Protocol(bits[:3].Uint())}
	header := len(encode(raw))
	raw.Type, raw.Body = uint8(bits[3:header].Uint()), bits[header:]
	return onRadio(func(n *Network, r *radio, _ Order) { n.answer(r, raw) })(c, o)
}
