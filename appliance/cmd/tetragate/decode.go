package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/tetragate/tetragate/appliance/internal/decode"
)

func init() {
	register("decode", "Read a recording: direct mode, downlink or uplink.", &decodeCommand{})
}

type decodeCommand struct {
	File    string  `arg:"" help:"A .bits, cs16, cf32, cu8, IQ WAV or SigMF recording, or - for standard input."`
	Rate    float64 `placeholder:"HZ" help:"Samples a second, 36000 to 2400000. Without it or metadata, 72000."`
	Network string  `placeholder:"MCC-MNC-CC" help:"The cell, which an uplink does not announce."`
	Format  string  `placeholder:"NAME" help:"bits, cs16, cf32 or cu8, where name and content do not tell."`
	Offset  float64 `placeholder:"HZ" help:"How far the carrier lies above the centre of the recording, if over 5 kHz. Write a negative one as --offset=-25000."`
	JSON    bool    `name:"json" help:"Print one JSON object a line."`
	Verbose bool    `short:"v" help:"Also print fields, blocks and repeated broadcasts."`
	Pcap    string  `placeholder:"FILE" help:"Write trunked signalling as GSMTAP, for Wireshark."`
	WAV     string  `name:"wav" placeholder:"FILE" help:"Write the speech."`
}

func (c *decodeCommand) Run(ctx context.Context) error {
	screen := &decodeScreen{sharesOutput: term.IsTerminal(int(os.Stdout.Fd()))}
	defer screen.clear()
	options := decode.Options{
		Path: c.File, Stdin: os.Stdin, Format: c.Format, Rate: c.Rate, OffsetHz: c.Offset, Network: c.Network,
		Out: screen, JSON: c.JSON, Verbose: c.Verbose, PcapPath: c.Pcap, WAVPath: c.WAV, Warn: screen.warn,
	}
	if term.IsTerminal(int(os.Stderr.Fd())) {
		options.Progress = screen.progress
	}
	return decode.Run(ctx, options)
}

// decodeScreen keeps a progress bar on standard error out of the way of other text.
// The bar is only decoration, so its errors are dropped.
type decodeScreen struct {
	bar          *progressbar.ProgressBar
	sharesOutput bool
	midLine      bool
}

func (s *decodeScreen) progress(done, total int64) {
	if s.bar == nil {
		if total == 0 {
			total = -1
		}
		s.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription("decoding"), progressbar.OptionShowBytes(true),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish(),
			progressbar.OptionSetSpinnerChangeInterval(0))
	}
	if !s.midLine {
		_ = s.bar.Set64(done)
	}
}

func (s *decodeScreen) clear() {
	if s.bar != nil && !s.midLine {
		_ = s.bar.Clear()
	}
}

func (s *decodeScreen) warn(message string) {
	s.clear()
	fmt.Fprintln(os.Stderr, "tetragate: warning:", message)
}

func (s *decodeScreen) Write(text []byte) (int, error) {
	if s.sharesOutput && len(text) > 0 {
		s.clear()
		s.midLine = text[len(text)-1] != '\n'
	}
	return os.Stdout.Write(text)
}
