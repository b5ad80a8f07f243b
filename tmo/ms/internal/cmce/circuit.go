package cmce

import (
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/coding"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/tmo/ms/internal/mac"
)

// protectedRates names the circuits that have a code of their own.
var protectedRates = map[int]coding.DataRate{4800: coding.TCH48, 2400: coding.TCH24}

// dataBits is the length of a Data frame.
func dataBits(circuit service.Circuit) int {
	if rate, protected := protectedRates[circuit.BitRate]; protected {
		return rate.Bits()
	}
	return air.TCHRaw.Bits()
}

// dataSender codes the circuit mode data of one over. Whenever it runs out, it
// empties the interleaver and leaves a slot without data, which starts the
// receiver's afresh.
type dataSender struct {
	circuit service.Circuit
	encoder *coding.DataEncoder // nil between runs of data
	owed    int                 // slots until the interleaver is empty
	emptied bool                // the queue ran out during this run
}

func (d *dataSender) flushing() bool { return d != nil && d.owed > 0 }

func (d *dataSender) nextSlot(queue *service.Queue, steal int) (halves [2]service.Frame) {
	rate, protected := protectedRates[d.circuit.BitRate]
	if !d.emptied {
		halves = queue.NextSlot(steal)
	}
	switch {
	case !protected:
	case halves[1].Kind == service.Data:
		if d.encoder == nil {
			d.encoder, _ = coding.NewDataEncoder(rate, d.circuit.Interleaving) // every entry of circuits is valid
		}
		halves[1].Bits, d.owed = d.encoder.Encode(halves[1].Bits), d.circuit.Interleaving-1
	case d.owed > 0:
		d.owed, d.emptied = d.owed-1, true
		if bits := d.encoder.Encode(nil); steal < 2 {
			halves = [2]service.Frame{1: {Kind: service.Data, Bits: bits}}
		}
	default:
		d.encoder, d.emptied = nil, false
	}
	return halves
}

// dataReceiver decodes the circuit mode data of one over.
type dataReceiver struct {
	circuit service.Circuit
	decoder *coding.DataDecoder
}

// newDataReceiver is nil for speech.
func newDataReceiver(circuit service.Circuit) *dataReceiver {
	if circuit.BitRate == 0 {
		return nil
	}
	return &dataReceiver{circuit: circuit}
}

func (d *dataReceiver) frames(slot mac.Slot) (frames []service.Frame) {
	for _, half := range slot.Halves {
		if half.Kind == service.Stolen {
			frames = append(frames, half)
		}
	}
	if slot.Soft == nil && (!slot.Lost || d.decoder == nil) {
		d.decoder = nil
		return frames
	}
	rate, protected := protectedRates[d.circuit.BitRate]
	if !protected {
		return append(frames, unprotected(slot.Soft))
	}
	if d.decoder == nil {
		d.decoder, _ = coding.NewDataDecoder(rate, d.circuit.Interleaving) // every entry of circuits is valid
	}
	if bits, ok := d.decoder.Decode(slot.Soft); ok {
		damaged := len(slot.Soft) < air.TCHRaw.Bits() && d.circuit.Interleaving == 1
		frames = append(frames, service.Frame{Kind: service.Data, Bits: bits, Bad: damaged})
	}
	return frames
}

// unprotected is a block of TCH/7,2, with zeros for a stolen first half.
func unprotected(soft []float32) service.Frame {
	bits := make(bitfield.Bits, air.TCHRaw.Bits())
	missing := len(bits) - len(soft)
	for i, value := range soft {
		if value < 0 {
			bits[missing+i] = 1
		}
	}
	return service.Frame{Kind: service.Data, Bits: bits, Bad: missing > 0}
}
