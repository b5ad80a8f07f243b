package mac

import (
	"slices"

	"github.com/tetragate/tetragate/dmo/pdu"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/coding"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

var protectedRates = map[int]coding.DataRate{4800: coding.TCH48, 2400: coding.TCH24}

// blockBits is the user's bits in one slot of circuit mode data.
func blockBits(c service.Circuit) int { return c.BitRate * 60 / 1000 }

// When DM-INFO is sent, in traffic slots.
const (
	infoSpacing    = 12 // at most this often, in half slots that are vacant
	infoSecondCopy = 9  // by now the second copy displaces speech
	infoLongest    = 68 // and every later one after this long, four seconds
)

const (
	// Each DM-INFO that displaces speech delays the rest of the over by 30 ms. So
	// after the first few, one does so only while the backlog is short.
	infoAlwaysCopies = 3
	infoMaxBacklog   = 4
	// primingSlots is how long the first block of interleaved data waits for
	// others. Once that stream runs, a slot without a block carries one of zeros.
	primingSlots = 2
)

// Talker turns the frames of our over into traffic slots (clause 8.6.4.1).
type Talker struct {
	service.Queue
	// Ending says that the over ends once everything queued has been sent.
	Ending bool
	// Info, if it has a Body, is a DM-INFO to send now and then.
	Info pdu.Header

	circuit   service.Circuit
	encoder   *coding.DataEncoder
	streaming bool // interleaved data has begun, so every slot carries a block
	tail      int  // slots that the last block still needs
	signal    []pdu.Normal
	slots     int
	primed    int
	infos     int
	nextInfo  int
	forceInfo int
}

// NewTalker begins an over on a circuit that direct mode has.
func NewTalker(mode pdu.CircuitMode, endToEnd bool) *Talker {
	t := &Talker{Queue: service.Queue{EndToEnd: endToEnd}}
	t.circuit, _ = mode.Circuit()
	if rate, ok := protectedRates[t.circuit.BitRate]; ok {
		t.encoder, _ = coding.NewDataEncoder(rate, t.circuit.Interleaving) // Every mode is valid.
	}
	return t
}

// Push checks a frame against the circuit and queues it.
func (t *Talker) Push(f service.Frame) error {
	data := t.circuit.BitRate != 0
	switch {
	case f.Kind > service.Data || f.Kind == service.Speech && data || f.Kind == service.Data && !data:
		return service.Invalid.Because("the frame is not of the kind that the call carries")
	case f.Kind == service.Stolen && len(f.Bits) != pdu.USignalBits:
		return service.Invalid.Because("a U-plane block has %d bits, not %d", pdu.USignalBits, len(f.Bits))
	case f.Kind == service.Data && len(f.Bits) != blockBits(t.circuit):
		return service.Invalid.Because("a block of this circuit has %d bits, not %d", blockBits(t.circuit), len(f.Bits))
	}
	return t.Queue.Push(f)
}

// CanSteal reports whether a message may take a slot now without harm: only
// clear speech can be delayed.
func (t *Talker) CanSteal() bool { return t.circuit.BitRate == 0 && !t.EndToEnd && !t.Stealing() }

// Steal sends one or two PDUs in the next slot.
func (t *Talker) Steal(pdus []pdu.Normal) { t.signal = pdus }

// Stealing reports whether they are still to be sent.
func (t *Talker) Stealing() bool { return len(t.signal) > 0 }

func (t *Talker) finished() bool { return t.Ending && t.Len() == 0 && t.tail == 0 && !t.Stealing() }

// next is the blocks of the next traffic slot.
func (t *Talker) next(via pdu.Communication) []air.Block {
	defer func() { t.slots++ }()
	pdus := t.signal
	t.signal = nil
	if t.Info.Body != nil && pdus == nil && t.slots >= t.forceInfo {
		if t.CanSteal() && (t.infos < infoAlwaysCopies || t.Len() <= infoMaxBacklog) {
			pdus = t.info(via)
		} else if t.slots == 0 {
			return Stolen(via, air.Block{}, t.info(via)...) // before the traffic starts
		}
	}
	if t.circuit.Interleaving > 1 && t.Len() > 0 && t.primed < primingSlots {
		t.primed++
		return Stolen(via, air.Block{}, pdu.Normal{})
	}
	halves := t.NextSlot(len(pdus))
	whole := t.data(halves[1])
	switch {
	case halves[0].Kind == service.Speech:
		return []air.Block{service.SpeechBlock(halves[:]...)}
	case whole != nil && halves[0].Kind == service.Vacant:
		return []air.Block{{Channel: air.TCHRaw, Bits: whole}}
	case halves[0].Kind == service.Stolen:
		pdus = []pdu.Normal{uSignal(halves[0])}
	case pdus == nil && t.Info.Body != nil && t.slots >= t.nextInfo && halves[1].Kind != service.Stolen:
		pdus = t.info(via)
	case pdus == nil:
		pdus = []pdu.Normal{{}}
	}
	var traffic air.Block
	switch {
	case halves[1].Kind == service.Speech:
		traffic = service.SpeechBlock(halves[1])
	case halves[1].Kind == service.Stolen:
		pdus = append(pdus, uSignal(halves[1]))
	case whole != nil:
		traffic = air.Block{Channel: air.TCHRawHalf, Bits: whole[air.TCHRawHalf.Bits():]}
	}
	return Stolen(via, traffic, pdus...)
}

func uSignal(f service.Frame) pdu.Normal {
	return pdu.Normal{Kind: pdu.USignal, Header: pdu.Header{Body: f.Bits}}
}

func (t *Talker) info(via pdu.Communication) []pdu.Normal {
	t.infos++
	t.nextInfo, t.forceInfo = t.slots+infoSpacing, t.slots+infoLongest
	if t.slots == 0 {
		t.nextInfo, t.forceInfo = infoSecondCopy/2, infoSecondCopy
	}
	pdus, _ := pdu.Steal(t.Info, via)
	if len(pdus) != 1 {
		return []pdu.Normal{{}}
	}
	return pdus
}

// data is the coded slot of a data circuit, or nil if there is none to send.
func (t *Talker) data(f service.Frame) bitfield.Bits {
	switch {
	case f.Kind == service.Data && t.encoder == nil:
		return f.Bits
	case f.Kind == service.Data:
		t.tail, t.streaming = t.circuit.Interleaving-1, t.circuit.Interleaving > 1
		return t.encoder.Encode(f.Bits)
	case t.streaming:
		t.tail = max(0, t.tail-1)
		return t.encoder.Encode(nil)
	}
	return nil
}

// Correct removes the errors from a block of protected data by decoding and
// coding it again. Blocks that are interleaved with others stay as they are,
// since they could not be sent on in time.
func Correct(block air.Block, mode pdu.CircuitMode) air.Block {
	circuit, _ := mode.Circuit()
	rate, protected := protectedRates[circuit.BitRate]
	if !protected || circuit.Interleaving != 1 || block.Channel != air.TCHRaw {
		return block
	}
	decoder, _ := coding.NewDataDecoder(rate, 1) // Depth 1 is valid.
	encoder, _ := coding.NewDataEncoder(rate, 1)
	bits, _ := decoder.Decode(block.Soft)
	return air.Block{Channel: air.TCHRaw, Bits: encoder.Encode(bits)}
}

// Listener turns the slots of another's over into frames (clause 8.6.4.2).
type Listener struct {
	circuit   service.Circuit
	decoder   *coding.DataDecoder
	streaming bool
	lost      uint8     // a bit for each of the latest slots
	last      tdma.Time // the start of the last slot accounted for
}

// NewListener follows the transaction on a channel from now on.
func NewListener(ch *Channel, now tdma.Time) *Listener {
	l := &Listener{last: max(ch.TrafficFrom, now-tdma.Slot) - 2*tdma.Slot}
	l.circuit, _ = ch.Setup.Circuit.Circuit()
	if rate, ok := protectedRates[l.circuit.BitRate]; ok {
		l.decoder, _ = coding.NewDataDecoder(rate, l.circuit.Interleaving) // Every mode is valid.
	}
	return l
}

// Hear is the frames of a slot that began at start.
func (l *Listener) Hear(slot pdu.Slot, start tdma.Time) []service.Frame {
	if start < l.last+tdma.Slot {
		return nil
	}
	l.last = start
	frames := slot.Frames()
	if l.circuit.BitRate == 0 {
		return frames
	}
	frames = slices.DeleteFunc(frames, func(f service.Frame) bool { return f.Kind == service.Vacant })
	if data, ok := l.data(slot.Traffic); ok {
		frames = append(frames, data)
	}
	return frames
}

// Missed is the frames that stand for the slots which have passed unheard.
func (l *Listener) Missed(link Link, now tdma.Time) []service.Frame {
	var frames []service.Frame
	l.last = max(l.last, now-tdma.Multiframe)
	for {
		start := link.Start(link.FrameAt(l.last+tdma.Slot).AfterTraffic(1), 1)
		if now < start+tdma.Slot+tdma.Subslot {
			return frames
		}
		frames = append(frames, l.Hear(pdu.Slot{}, start)...)
	}
}

func (l *Listener) data(block air.Block) (service.Frame, bool) {
	if block.Bits == nil && !l.streaming {
		return service.Frame{}, false
	}
	if l.decoder == nil {
		bits := slices.Concat(make(bitfield.Bits, air.TCHRaw.Bits()-len(block.Bits)), block.Bits)
		return service.Frame{Kind: service.Data, Bits: bits, Bad: block.Channel != air.TCHRaw}, true
	}
	l.streaming = l.circuit.Interleaving > 1
	if l.lost <<= 1; block.Channel != air.TCHRaw {
		l.lost |= 1
	}
	bits, ok := l.decoder.Decode(block.Soft)
	// These channels have no CRC: Bad only warns that part of the block was missing.
	return service.Frame{Kind: service.Data, Bits: bits, Bad: l.lost<<(8-l.circuit.Interleaving) != 0}, ok
}
