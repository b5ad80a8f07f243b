package iqfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/tetragate/tetragate/radio/tdma"
)

// Writer writes a recording with SigMF metadata beside it.
type Writer struct {
	file   *os.File
	out    *bufio.Writer
	format Format
	raw    []byte
}

// Create starts a recording. The metadata takes the path's name with the
// extension .sigmf-meta, and is written at once, so that a recording that is
// cut short can still be read. A zero Format follows the path's extension or
// is cs16, and a zero Rate is the modem's.
func Create(path string, meta Meta) (*Writer, error) {
	meta.Format, meta.Rate = cmp.Or(meta.Format, formatOfName(path), CS16), cmp.Or(meta.Rate, tdma.SampleRate)
	if meta.Format != CS16 && meta.Format != CF32 && meta.Format != CU8 {
		return nil, fmt.Errorf("%s: cannot write %s; use cs16, cf32 or cu8", path, meta.Format)
	}
	described := describe(meta)
	if filepath.Ext(path) != dataExtension {
		described.Global.Dataset = filepath.Base(path)
	}
	text, err := described.marshal()
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(withoutExtension(path)+metaExtension, text, 0o666); err != nil {
		return nil, err
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return &Writer{file: file, out: bufio.NewWriterSize(file, bufferBytes), format: meta.Format}, nil
}

// Write appends samples. The integer formats clip I and Q at 1.
func (w *Writer) Write(samples []complex64) error {
	w.raw = w.format.encode(w.raw[:0], samples)
	_, err := w.out.Write(w.raw)
	return err
}

// Close completes the recording.
func (w *Writer) Close() error { return errors.Join(w.out.Flush(), w.file.Close()) }
