package daemon

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/tmo/monitor"
)

// tracer reads the bursts of either mode for display.
type tracer struct {
	direct  pdu.Monitor
	trunked monitor.Monitor
	listed  []string // the kinds of broadcast that this view has a line for
}

// reading is what one burst held.
type reading struct {
	channels []string
	bad      bool
	pdus     []control.ScopePDU
	trunked  monitor.Observation
}

func (t *tracer) received(rx *air.Rx) reading {
	if rx.Burst.Link() == air.Direct {
		return readDirect(t.direct.Receive(rx))
	}
	return t.readTrunked(t.trunked.Receive(rx))
}

func (t *tracer) sent(tx *air.Tx) (read reading) {
	if tx.Burst.Link() == air.Direct {
		read = readDirect(t.direct.Sent(*tx))
	} else {
		read = t.readTrunked(t.trunked.Sent(*tx))
	}
	read.bad, read.channels = false, channelNames(tx.Blocks)
	return read
}

func readDirect(o pdu.Observation) reading {
	read := readBlocks(o.Blocks, o.Speech, o.Data)
	for _, record := range o.PDUs {
		if record.Name != "null" {
			read.pdus = append(read.pdus, traceLine(o.Blocks, record.Name, record.Fields, record.Err))
		}
	}
	return read
}

func (t *tracer) readTrunked(o monitor.Observation) reading {
	read := readBlocks(o.Blocks, o.Speech, o.Data)
	read.trunked = o
	for _, record := range o.PDUs {
		if record.Broadcast {
			// A cell sends up to 140 a second.
			if slices.Contains(t.listed, record.Name) {
				continue
			}
			t.listed = append(t.listed, record.Name)
		}
		line := traceLine(o.Blocks, record.Name, record.Fields(), record.Err)
		line.Broadcast = record.Broadcast
		read.pdus = append(read.pdus, line)
	}
	return read
}

func channelNames(blocks []air.Block) []string {
	names := make([]string, 0, len(blocks)+1) // and one for traffic
	for _, block := range blocks {
		names = append(names, block.Channel.String())
	}
	return names
}

func readBlocks(blocks []air.Block, speech []service.Frame, data bool) reading {
	read := reading{channels: channelNames(blocks)}
	if slices.ContainsFunc(speech, func(f service.Frame) bool { return f.Kind == service.Speech }) {
		read.channels = append(read.channels, air.TCHS.String())
	}
	if data {
		read.channels = append(read.channels, air.TCHRaw.String())
	}
	read.bad = len(read.channels) == 0 || slices.ContainsFunc(speech, func(f service.Frame) bool { return f.Bad })
	return read
}

func traceLine(blocks []air.Block, name string, fields []bitfield.Field, err error) control.ScopePDU {
	var channels, hex []string
	for _, block := range blocks {
		if block.Channel != air.AACH {
			channels, hex = append(channels, block.Channel.String()), append(hex, block.Bits.Hex())
		}
	}
	detail := make([]byte, 0, 1024)
	for _, field := range fields {
		detail = fmt.Appendf(append(detail, field.Name...), "=%v, ", field.Value)
	}
	if err != nil {
		detail = append(detail, err.Error()...)
	}
	return control.ScopePDU{
		Channel: strings.Join(channels, " "), Message: name, Detail: strings.TrimSuffix(string(detail), ", "), Hex: strings.Join(hex, " "),
	}
}
