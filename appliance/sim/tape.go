package sim

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/frontend/iqfile"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/tdma"
)

// maxTapeBits bounds a recording of bits, which is modulated whole: ten minutes.
const maxTapeBits = 600 * 36_000

// tape is a direct mode recording, and what a passive monitor finds in it.
type tape struct {
	path   string
	bits   []byte // nil if the file holds IQ
	length tdma.Time
	peak   float64 // the power of its strongest stretch
	bursts []tapeBurst

	monitor pdu.Monitor
}

type tapeBurst struct {
	at tdma.Time
	pdu.Observation
}

func readTape(path string) (*tape, error) {
	t := &tape{path: path, peak: 1}
	err := iqfile.ErrBits
	if !strings.EqualFold(filepath.Ext(path), ".bits") {
		err = t.scanIQ()
	}
	if errors.Is(err, iqfile.ErrBits) {
		err = t.scanBits()
	}
	if err == nil && len(t.bursts) == 0 {
		err = fmt.Errorf(`%s holds no direct mode signal; "tetragate decode" tells what it does hold`, path)
	}
	return t, err
}

func (t *tape) scanBits() error {
	file, err := os.Open(t.path)
	if err != nil {
		return err
	}
	defer file.Close()
	t.bits, err = io.ReadAll(io.LimitReader(file, maxTapeBits+1))
	switch {
	case err != nil:
		return err
	case len(t.bits) == 0:
		return fmt.Errorf("%s is empty", t.path)
	case len(t.bits) > maxTapeBits:
		return fmt.Errorf("%s is longer than ten minutes: cut it shorter", t.path)
	case len(bytes.Trim(t.bits, "\x00\x01")) > 0:
		return fmt.Errorf("%s is no recording of bits: every byte must be 0 or 1", t.path)
	}
	t.length = tdma.Time(len(t.bits)) * tdma.Symbol / 2
	phy.FindBursts(t.bits, air.Direct, t.Receive)
	return nil
}

func (t *tape) scanIQ() error {
	radio, err := t.openIQ()
	if err != nil {
		return err
	}
	defer radio.Close()
	t.peak = 0
	receiver, samples := phy.New(t, radio, phy.Config{}), make([]complex64, tdma.Slot)
	for {
		n, at, err := radio.Read(samples)
		if errors.Is(err, io.EOF) { // silence lets the last burst through the filters
			return receiver.Push(make([]complex64, tdma.Slot), t.length)
		}
		if err := cmp.Or(err, receiver.Push(samples[:n], at)); err != nil {
			return err
		}
		t.length = at + tdma.Time(n)
	}
}

func (t *tape) openIQ() (frontend.Radio, error) {
	reader, err := iqfile.Open(t.path, iqfile.Options{})
	if err != nil {
		return nil, err
	}
	return iqfile.NewRadio(reader), nil
}

// Tuning implements air.Station, for the scan.
func (t *tape) Tuning() air.Tuning { return air.Tuning{Carrier: defaultDirect, Link: air.Direct} }

// Advance implements air.Station, for the scan.
func (t *tape) Advance(air.Step) []air.Tx { return nil }

// Receive implements air.Station, for the scan.
func (t *tape) Receive(rx *air.Rx) {
	if o := t.monitor.Receive(rx); len(o.PDUs) > 0 || o.Speech != nil {
		t.bursts = append(t.bursts, tapeBurst{rx.Start, o})
		if t.bits == nil {
			t.peak = max(t.peak, math.Pow(10, rx.LevelDBm/10))
		}
	}
}

// open starts reading the samples. The closer is nil if there is nothing to close.
func (t *tape) open() (read func([]complex64) (int, error), closer io.Closer, err error) {
	if t.bits != nil {
		samples := phy.BitsToIQ(t.bits)
		return func(out []complex64) (int, error) {
			n := copy(out, samples)
			if samples = samples[n:]; len(samples) == 0 {
				return n, io.EOF
			}
			return n, nil
		}, nil, nil
	}
	radio, err := t.openIQ()
	return func(out []complex64) (int, error) {
		n, _, err := radio.Read(out)
		return n, err
	}, radio, err
}

// called lists the addresses to which the recording sets up calls, and gives
// the network of the first.
func (t *tape) called() (network ident.MNI, addresses []ident.SSI) {
	for _, burst := range t.bursts {
		for _, r := range burst.PDUs {
			if _, isSetup := r.Message.(*pdu.Setup); isSetup && !slices.Contains(addresses, r.To.SSI) {
				network, addresses = cmp.Or(network, r.MNI), append(addresses, r.To.SSI)
			}
		}
	}
	return network, addresses
}
