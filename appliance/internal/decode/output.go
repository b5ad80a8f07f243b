package decode

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// sink is one form of output.
type sink interface {
	write(o *observation) error
	close(s *summary) error
}

// summary is the last line of the output.
type summary struct {
	Kind    string  `json:"kind"`
	Mode    string  `json:"mode"`
	Network network `json:"network"`
	Counts  counts  `json:"counts"`
	Seconds float64 `json:"duration_s"`
	Swapped bool    `json:"iq_swapped,omitempty"`
	Signal  *signal `json:"signal,omitempty"`
	monitor monitor
}

type counts struct {
	Bursts           map[string]int `json:"bursts"`
	GoodBlocks       map[string]int `json:"good_blocks"`
	CRCGood          int            `json:"crc_good_total"` // all but the AACH
	SpeechSlots      int            `json:"speech_slots"`
	SpeechFrames     int            `json:"speech_frames"`
	SpeechFramesGood int            `json:"speech_frames_good"`
	DataSlots        int            `json:"data_slots"`
	Messages         map[string]int `json:"messages"` // without broadcasts and filler
}

// signal is the mean quality of the bursts that held a good block.
type signal struct {
	OffsetHz float64 `json:"offset_hz"`
	SNRdB    float64 `json:"snr_db"`
	bursts   float64
}

var modeNames = [...]string{air.Direct: "dmo", air.Downlink: "tmo-downlink", air.Uplink: "tmo-uplink"}

// start opens the outputs for a reading, and returns what takes its bursts.
func (s *session) start(p *probe) func(*air.Rx) {
	s.summary.Kind, s.summary.Mode, s.summary.Swapped = "summary", modeNames[p.link], p.mirrored
	s.summary.Counts = counts{Bursts: map[string]int{}, GoodBlocks: map[string]int{}, Messages: map[string]int{}}
	s.summary.monitor = newMonitor(p.link, p.monitor.colour())
	if s.input.iq != nil {
		s.summary.Signal = new(signal)
	}
	if p.mirrored {
		s.Warn("I and Q are swapped in this recording; it is read with them swapped back")
	}
	s.err = errors.Join(s.err, s.openSinks(p.link))
	var broadcasts novelty
	return func(rx *air.Rx) {
		o := s.summary.monitor.observe(rx)
		s.summary.count(rx, &o)
		if !s.Verbose {
			o.pdus = slices.DeleteFunc(o.pdus, broadcasts.stale)
		}
		for _, sink := range s.sinks {
			if s.err == nil {
				s.err = sink.write(&o)
			}
		}
	}
}

func (s *session) openSinks(link air.Link) error {
	if s.PcapPath != "" && link == air.Direct {
		s.Warn("Wireshark reads only trunked mode, so " + s.PcapPath + " holds no packets")
	}
	if s.PcapPath != "" {
		pcap, err := createPcap(s.PcapPath)
		if err != nil {
			return fmt.Errorf("--pcap: %w", err)
		}
		s.sinks = append(s.sinks, pcap)
	}
	if s.WAVPath != "" {
		wav, err := createWAV(s.WAVPath, s.Warn)
		if err != nil {
			return fmt.Errorf("--wav: %w", err)
		}
		s.sinks = append(s.sinks, wav)
	}
	if s.JSON {
		s.sinks = append(s.sinks, &jsonSink{out: s.out})
	} else {
		s.sinks = append(s.sinks, &textSink{out: s.out, verbose: s.Verbose})
	}
	return nil
}

// checkOutputs refuses to write over the recording, or one output over the other.
func (s *session) checkOutputs() error {
	paths := []string{s.Path, s.PcapPath, s.WAVPath}
	for i, path := range paths {
		for _, earlier := range paths[:i] {
			if path != "" && earlier != "" && earlier != "-" && sameFile(path, earlier) {
				return fmt.Errorf("writing %s would destroy %s; choose another name", path, earlier)
			}
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	statA, errA := os.Stat(a)
	statB, errB := os.Stat(b)
	return filepath.Clean(a) == filepath.Clean(b) || errA == nil && errB == nil && os.SameFile(statA, statB)
}

// tick follows each piece of input.
func (s *session) tick() {
	if s.input.stream && s.err == nil {
		s.err = s.out.Flush()
	}
	if s.Progress != nil {
		s.Progress(s.input.progress())
	}
}

// finish completes the outputs.
func (s *session) finish() (err error) {
	if len(s.sinks) > 0 {
		s.summary.Network = s.summary.monitor.network()
	}
	for _, sink := range s.sinks {
		err = errors.Join(err, sink.close(&s.summary))
	}
	if flushed := s.out.Flush(); err == nil {
		err = flushed
	}
	return err
}

func (s *summary) count(rx *air.Rx, o *observation) {
	c := &s.Counts
	c.Bursts[o.burst.String()]++
	before := c.CRCGood
	for _, block := range o.blocks {
		if c.GoodBlocks[block.Channel.String()]++; block.Channel != air.AACH {
			c.CRCGood++
		}
	}
	if q := s.Signal; q != nil && c.CRCGood > before {
		q.bursts++
		q.OffsetHz, q.SNRdB = q.OffsetHz+(rx.OffsetHz-q.OffsetHz)/q.bursts, q.SNRdB+(rx.SNRdB-q.SNRdB)/q.bursts
	}
	for _, p := range o.pdus {
		if !p.broadcast && p.name != nullPDU {
			c.Messages[p.name]++
		}
	}
	if o.data {
		c.DataSlots++
	}
	if o.speech != nil {
		frames, good := countFrames(o.speech)
		c.SpeechSlots, c.SpeechFrames, c.SpeechFramesGood = c.SpeechSlots+1, c.SpeechFrames+frames, c.SpeechFramesGood+good
	}
}

func countFrames(halves []service.Frame) (frames, good int) {
	for _, f := range halves {
		if f.Kind == service.Speech {
			if frames++; !f.Bad {
				good++
			}
		}
	}
	return frames, good
}

// novelty remembers the last few different broadcasts. A cell repeats them
// endlessly, with nothing new but the time.
type novelty struct{ seen [][]bitfield.Field }

func (n *novelty) stale(r record) bool {
	const remembered = 16
	if !r.broadcast {
		return false
	}
	same := func(a, b bitfield.Field) bool {
		return a == b || a.Name == b.Name && (a.Name == "timeslot_number" || a.Name == "frame_number" || a.Name == "multiframe_number")
	}
	for _, fields := range n.seen {
		if slices.EqualFunc(fields, r.fields, same) {
			return true
		}
	}
	n.seen = append(n.seen[max(len(n.seen)+1-remembered, 0):], r.fields)
	return false
}

// overGap is the silence after which speech counts as a new over.
const overGap = tdma.Second / 2

// sameStream tells whether speech at two times, the second later, is one talker's.
func sameStream(before, now tdma.Time) bool {
	const slack = tdma.Slot / 4
	return now-before < overGap && (now-before+slack)%tdma.Frame < 2*slack
}
