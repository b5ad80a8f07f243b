package decode

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"math"
	"strconv"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// jsonSink prints one object a line. Blocks and speech are most of the output, so
// their lines are put together directly.
type jsonSink struct {
	out  *bufio.Writer
	line []byte
}

type pduLine struct {
	Kind        string     `json:"kind"`
	Time        float64    `json:"time"`
	Link        string     `json:"link,omitempty"`
	Frame       int        `json:"frame,omitempty"`
	Slot        int        `json:"slot,omitempty"`
	Message     string     `json:"message"`
	Source      *ident.SSI `json:"source,omitempty"`
	Destination *ident.SSI `json:"destination,omitempty"`
	Fields      fieldList  `json:"fields"`
	Error       string     `json:"error,omitempty"`
}

// fieldList is an object in air order. A name that recurs is numbered from 2.
type fieldList []bitfield.Field

func (l fieldList) MarshalJSON() ([]byte, error) {
	out, seen := []byte{'{'}, make(map[string]int, len(l))
	for i, f := range l {
		if seen[f.Name]++; seen[f.Name] > 1 {
			f.Name += "_" + strconv.Itoa(seen[f.Name])
		}
		if i > 0 {
			out = append(out, ',')
		}
		value, err := json.Marshal(f.Value)
		if err != nil {
			return nil, err
		}
		out = append(append(strconv.AppendQuote(out, f.Name), ':'), value...)
	}
	return append(out, '}'), nil
}

// rounded never returns a negative zero, which would print with its sign.
func rounded(v, per float64) float64 {
	if steps := math.Round(v * per); steps != 0 {
		return steps / per
	}
	return 0
}

func (j *jsonSink) write(o *observation) error {
	seconds := rounded(o.start.Seconds(), 1e6)
	var buffer [24]byte
	time := strconv.AppendFloat(buffer[:0], seconds, 'f', -1, 64)
	j.line = j.line[:0]
	for _, block := range o.blocks {
		j.add(`{"kind":"block","time":`, string(time), `,"channel":"`, block.Channel.String(), `","bits":`)
		j.addBits(block.Bits)
		j.add("}\n")
	}
	for _, p := range o.pdus {
		line := pduLine{"pdu", seconds, o.link, o.frame, o.slot, p.name, p.source, p.destination, p.fields, ""}
		if p.err != nil {
			line.Error = p.err.Error()
		}
		if err := j.addObject(line); err != nil {
			return err
		}
	}
	if o.speech != nil {
		j.addSpeech(o, string(time))
	}
	_, err := j.out.Write(j.line)
	return err
}

func (j *jsonSink) addSpeech(o *observation, time string) {
	j.add(`{"kind":"speech","time":`, time)
	if o.link != "" {
		j.add(`,"link":"`, o.link, `"`)
	}
	frames, good := countFrames(o.speech)
	j.add(`,"bfi":`, strconv.FormatBool(good < frames), `,"frames":[`)
	for i, f := range o.speech {
		if f.Kind == service.Speech {
			j.addBits(f.Bits)
		} else {
			j.add("null")
		}
		j.add([]string{",", "]}\n"}[i])
	}
}

func (j *jsonSink) add(parts ...string) {
	for _, part := range parts {
		j.line = append(j.line, part...)
	}
}

func (j *jsonSink) addBits(bits bitfield.Bits) {
	j.line = append(hex.AppendEncode(append(j.line, '"'), bits.Bytes()), '"')
}

func (j *jsonSink) addObject(v any) error {
	text, err := json.Marshal(v)
	j.line = append(append(j.line, text...), '\n')
	return err
}

func (j *jsonSink) close(s *summary) error {
	last := *s
	if last.Seconds = rounded(s.Seconds, 1e3); s.Signal != nil {
		last.Signal = &signal{OffsetHz: float64(int(math.Round(s.Signal.OffsetHz))), SNRdB: rounded(s.Signal.SNRdB, 10)}
	}
	j.line = j.line[:0]
	if err := j.addObject(last); err != nil {
		return err
	}
	_, err := j.out.Write(j.line)
	return err
}
