// Package decode reads a recording through the appliance's own receiver, and
// prints what was sent. Its memory does not grow with the recording.
package decode

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend/iqfile"
	"github.com/tetragate/tetragate/radio/ident"
)

// Options say what to read and what to write.
type Options struct {
	Path     string    // of the recording, or "-" for Stdin
	Stdin    io.Reader // read only if Path is "-"
	Format   string    // "bits" or a sample format; empty to find out
	Rate     float64   // samples a second; 0 for the metadata's, or else 72 000
	OffsetHz float64   // of the carrier from the centre of the recording
	Network  string    // MCC-MNC-CC, for an uplink

	Out      io.Writer
	JSON     bool
	Verbose  bool   // also fields and blocks in text, and every broadcast
	PcapPath string // GSMTAP, if not empty
	WAVPath  string // speech, if not empty

	// Warn gets what the user should know beside the result.
	Warn func(message string)
	// Progress, if set, gets the bytes read so far, and the size or 0.
	Progress func(done, total int64)
}

// Run decodes a recording. If it holds nothing, the error names the likely cause.
// When ctx ends, Run finishes as if the recording had.
func Run(ctx context.Context, options Options) error {
	s := &session{Options: options, out: bufio.NewWriterSize(options.Out, 64<<10)}
	if err := s.checkOutputs(); err != nil {
		return err
	}
	if err := s.setNetwork(options.Network); err != nil {
		return fmt.Errorf("--network: %w", err)
	}
	in, err := open(ctx, options)
	if err != nil {
		return err
	}
	defer in.close()
	s.input = in
	if in.iq == nil {
		err = s.decodeBits(ctx)
	} else {
		err = s.decodeIQ(ctx)
	}
	return cmp.Or(err, s.finish())
}

// session is one run.
type session struct {
	Options
	input *input
	out   *bufio.Writer
	cell  *cell // from --network or the metadata

	sinks   []sink
	summary summary
	err     error // the first of any sink
}

// cell is what an uplink's scrambling code is made of.
type cell struct {
	mni        ident.MNI
	colourCode uint8
}

func (c *cell) colour() *air.Colour {
	if c == nil {
		return nil
	}
	return new(air.CellColour(c.mni, c.colourCode))
}

func (s *session) setNetwork(text string) error {
	if text == "" {
		return nil
	}
	var numbers [3]uint64
	parts := strings.Split(text, "-")
	for i, width := range []int{10, 14, 6} {
		var err error
		if len(parts) == len(numbers) {
			numbers[i], err = strconv.ParseUint(strings.TrimSpace(parts[i]), 10, width)
		}
		if err != nil || len(parts) != len(numbers) {
			return fmt.Errorf("%q is not MCC-MNC-CC, such as 204-1337-1, with an MCC up to 1023, an MNC up to 16383 and a colour code up to 63", text)
		}
	}
	s.cell = &cell{ident.NewMNI(uint16(numbers[0]), uint16(numbers[1])), uint8(numbers[2])}
	return nil
}

func (s *session) decodeBits(ctx context.Context) error {
	if s.Rate != 0 || s.OffsetHz != 0 {
		s.Warn("--rate and --offset do not apply to bits, which are read at 36 000 a second")
	}
	probes, err := follow(ctx, s, bitMedium, s.input.readBits)
	if err != nil || probes == nil {
		return err
	}
	return s.explain(probes, "it may be another system's signal, noise, or blocks that were already decoded rather than air bits")
}

func (s *session) decodeIQ(ctx context.Context) error {
	info := s.input.iq.Info()
	if s.cell == nil {
		if err := s.setNetwork(info.Network); err != nil {
			s.Warn("the network in the metadata is ignored: " + err.Error())
		}
	}
	source, err := newSampleSource(s.input.iq, s.OffsetHz)
	if err != nil {
		return err
	}
	probes, err := follow(ctx, s, sampleMedium, source.read)
	for _, note := range s.input.iq.Notes() {
		s.Warn(note)
	}
	if err != nil || probes == nil {
		return err
	}
	if len(source.loudest) == 0 {
		return s.explain(probes, "it holds only silence")
	}
	if advice := diagnose(ctx, source.loudest, info.Rate, s.OffsetHz); advice != "" {
		return fmt.Errorf("%s: nothing decodes; %s", s.input.name, advice)
	}
	return s.explain(probes, fmt.Sprintf("it is not a TETRA signal, is too weak, or is not %s at a sample rate of %.0f (see --format and --rate)", info.Format, info.Rate))
}

// explain says why nothing was decoded.
func (s *session) explain(probes []*probe, otherwise string) error {
	const shortSeconds = 0.1
	best := busiest(probes)
	var why string
	switch {
	case best.bursts < minBursts && s.summary.Seconds < shortSeconds:
		why = fmt.Sprintf("it lasts only %.3f s and holds no whole TETRA burst; it was probably cut short, or is no recording of the air", s.summary.Seconds)
	case best.bursts < minBursts:
		why = "no TETRA bursts were found; " + otherwise
	case best.link == air.Uplink && s.cell == nil:
		why = fmt.Sprintf("it holds %d uplink bursts, but an uplink does not announce its scrambling code; give it with --network MCC-MNC-CC", best.bursts)
	case best.link == air.Uplink:
		why = fmt.Sprintf("it holds %d uplink bursts, but none decodes in network %v-%d; check --network", best.bursts, s.cell.mni, s.cell.colourCode)
	case best.link == air.Downlink:
		why = fmt.Sprintf("it holds %d downlink bursts, but no SYNC that gives their scrambling code; the signal is too weak, or needs the right --network MCC-MNC-CC", best.bursts)
	default:
		why = fmt.Sprintf("it holds %d direct mode bursts, but no synchronization burst that gives their scrambling code; it is too short, too weak, or read at a wrong sample rate", best.bursts)
	}
	return fmt.Errorf("%s: %s", s.input.name, why)
}

func (o Options) iqOptions() iqfile.Options {
	return iqfile.Options{Format: iqfile.Format(o.Format), Rate: o.Rate, OffsetHz: o.OffsetHz}
}
