package monitor_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/frontend"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/phy"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/monitor"
	"github.com/tetragate/tetragate/tmo/pdu"
)

func expected[T any](t *testing.T, name string) (want T) {
	t.Helper()
	if err := json.Unmarshal(evidence.Read(t, name+".expected.json"), &want); err != nil {
		t.Fatal(err)
	}
	return want
}

// heard gathers what a monitor reads, and is a station that only listens.
type heard struct {
	monitor.Monitor
	records map[string][]monitor.Record // by position
	speech  map[string][]service.Frame
	counts  map[string]int
}

func newHeard() *heard {
	return &heard{records: map[string][]monitor.Record{}, speech: map[string][]service.Frame{}, counts: map[string]int{}}
}

func (h *heard) Receive(rx *air.Rx) {
	o := h.Monitor.Receive(rx)
	at := o.Position.String()
	for _, r := range o.PDUs {
		h.records[at] = append(h.records[at], r)
		h.counts[r.Name]++
	}
	for _, b := range o.Blocks {
		h.counts["block "+b.Channel.String()]++
	}
	if o.Speech != nil {
		h.speech[at] = o.Speech
	}
}

func (*heard) Tuning() air.Tuning                { return air.Tuning{Carrier: 438_025_000, Link: air.Downlink} }
func (*heard) Advance(air.Step) []air.Tx         { return nil }
func (*heard) Write(frontend.Transmission) error { return nil }
func (*heard) Tune(tdma.Hz) error                { return nil }

func (h *heard) sameSpeech(at string, want []string) bool {
	got := h.speech[at]
	return got != nil && slices.EqualFunc(got, want, func(f service.Frame, hex string) bool { return f.Bits.Hex() == hex && !f.Bad })
}

func TestOffAirDownlinks(t *testing.T) {
	t.Parallel()
	type timed struct{ Multiframe, Frame, Slot int }
	type file struct {
		Counts struct {
			Blocks map[string]int `json:"good_blocks"`
		}
		Bursts []struct {
			timed
			Speech *struct {
				Errors int
				Frames []string
			}
		}
		PDUs []struct {
			timed
			SSI          ident.SSI
			LLC, Message string
			SDU          string    `json:"tl_sdu"`
			Party        ident.SSI `json:"party_ssi"`
		}
	}
	for _, name := range []string{"registration-and-group-calls", "group-call-with-bit-errors"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			name := "captures/tmo-downlink-" + name
			want, h := expected[file](t, name), newHeard()
			phy.FindBursts(evidence.Read(t, name+".bits"), air.Downlink, h.Receive)
			for _, p := range want.PDUs {
				at := tdma.At(p.Multiframe, p.Frame, p.Slot).String()
				if !slices.ContainsFunc(h.records[at], func(r monitor.Record) bool {
					if r.LLC == nil || p.LLC == "" {
						return r.To == p.SSI && r.LLC == nil && p.LLC == ""
					}
					return r.To == p.SSI && r.LLC.Type.String() == p.LLC && r.LLC.SDU.String() == p.SDU && r.Err == nil &&
						(p.Message == "" || r.Name == p.Message) && (p.Party == 0 || r.From == p.Party)
				}) {
					t.Errorf("%s: want %+v, got %+v", at, p, h.records[at])
				}
			}
			for _, b := range want.Bursts {
				at := tdma.At(b.Multiframe, b.Frame, b.Slot).String()
				if b.Speech != nil && b.Speech.Errors == 0 && !h.sameSpeech(at, b.Speech.Frames) {
					t.Errorf("%s: the speech differs", at)
				}
			}
			for channel, count := range want.Counts.Blocks {
				if got := h.counts["block "+channel]; got < count*99/100 {
					t.Errorf("%d %s blocks, want %d", got, channel, count)
				}
			}
		})
	}
}

type stationFile struct {
	PDUs []struct {
		Time, Name string
		SSI        ident.SSI
		Fields     map[string]any
	}
	Speech []struct {
		Time   string
		Frames []string
	}
	Uplink []struct {
		Name, Bits string
		SSI        ident.SSI
		Blocks     []struct {
			Slot          int
			Channel, Bits string
		}
	}
}

var stationRecordings = []string{"idle", "registration", "group-call", "sds", "flow-group-call", "flow-individual-call"}

func hasFields(r monitor.Record, want map[string]any) bool {
	for name, value := range want {
		if number, ok := value.(float64); ok && name != "reserved" && !strings.Contains("cell_reselect_parameters number_of_neighbour_cells", name) &&
			!slices.Contains(r.Fields(), bitfield.Field{Name: name, Value: uint64(number)}) {
			return false
		}
	}
	return true
}

func TestIndependentBaseStations(t *testing.T) {
	t.Parallel()
	for _, name := range stationRecordings {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want, h := expected[stationFile](t, "captures-bs/"+name), newHeard()
			raw := evidence.Read(t, "captures-bs/"+name+".cs16")
			samples := make([]complex64, len(raw)/4)
			for i := range samples {
				part := func(at int) float32 { return float32(int16(binary.LittleEndian.Uint16(raw[at:]))) / (1 << 15) }
				samples[i] = complex(part(4*i), part(4*i+2))
			}
			if err := phy.New(h, h, phy.Config{}).Push(samples, 0); err != nil {
				t.Fatal(err)
			}
			for _, p := range want.PDUs {
				name := strings.Replace(p.Name, "(no TM-SDU)", "MAC-RESOURCE", 1)
				if !slices.ContainsFunc(h.records[p.Time], func(r monitor.Record) bool {
					return r.Name == name && r.To == p.SSI && r.Err == nil && hasFields(r, p.Fields)
				}) {
					t.Errorf("want %+v, got %+v", p, h.records[p.Time])
				}
			}
			for _, s := range want.Speech {
				if s.Frames != nil && !h.sameSpeech(s.Time, s.Frames) {
					t.Errorf("%s: the speech differs", s.Time)
				}
			}
		})
	}
}

func bitsOf(t *testing.T, text string) bitfield.Bits {
	t.Helper()
	bits, err := bitfield.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return bits
}

func uplinkBurst(slot int, block air.Block) air.Tx {
	burst := map[air.Channel]air.Burst{air.SCHHU: air.CUB, air.SCHF: air.NUB1, air.STCH: air.NUB2}[block.Channel]
	return air.Tx{Start: tdma.Time(slot) * tdma.Slot, Burst: burst, Blocks: []air.Block{block}}
}

func TestUplinkOfTheScriptedMobile(t *testing.T) {
	t.Parallel()
	channels := map[string]air.Channel{"SCH/HU": air.SCHHU, "SCH/F": air.SCHF, "STCH": air.STCH}
	for _, name := range stationRecordings {
		var m monitor.Monitor
		for _, p := range expected[stationFile](t, "captures-bs/"+name).Uplink {
			var last monitor.Record
			for _, b := range p.Blocks {
				for _, last = range m.Sent(uplinkBurst(b.Slot, air.Block{Channel: channels[b.Channel], Bits: bitsOf(t, b.Bits)})).PDUs {
					if last.Name == p.Name {
						break
					}
				}
			}
			if last.Name != p.Name || last.From != p.SSI || last.Err != nil || p.Bits != "" && last.LLC.SDU[3:].String() != p.Bits {
				t.Errorf("%s: want %s from %d, got %+v", name, p.Name, p.SSI, last)
			}
		}
	}
}

func TestUplinkOfARealRadio(t *testing.T) {
	t.Parallel()
	var m monitor.Monitor
	var got []string
	slot := 0
	for bits := range slices.Chunk(evidence.Read(t, "captures/tmo-uplink-registration-mac-blocks.bits"), air.SCHHU.Bits()) {
		slot += tdma.SlotsPerFrame
		for _, r := range m.Sent(uplinkBurst(slot, air.Block{Channel: air.SCHHU, Bits: bits})).PDUs {
			got = append(got, fmt.Sprint(r.From, " ", r.Name))
		}
	}
	want := []string{
		"10001 U-LOCATION UPDATE DEMAND", "10001 BL-ACK", "10001 MAC-ACCESS",
		"10001 U-ATTACH/DETACH GROUP IDENTITY", "10001 BL-ACK", "10001 U-ITSI DETACH",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestFieldFaultOverlongAndUnknownPDUsAreReported(t *testing.T) {
	t.Parallel()
	const length = 7 // where the length indication starts
	sdu := pdu.LLC{Type: pdu.BLUData, SDU: bitsOf(t, "010 11110 1010")}.Bits()
	block, err := pdu.NewDownlink(air.SCHF).Pack(&pdu.Resource{Address: pdu.SSIAddress(7), Payload: pdu.Payload{SDU: sdu}})
	if err != nil {
		t.Fatal(err)
	}
	read := func() monitor.Record {
		return new(monitor.Monitor).Sent(air.Tx{Burst: air.NDB1, Blocks: []air.Block{pdu.AccessAssign{}.Block(), block}}).PDUs[0]
	}
	if r := read(); r.Name != "CMCE PDU type 30" || r.To != 7 || r.Err != nil {
		t.Errorf("an unknown PDU gave %+v", r)
	}
	copy(block.Bits[length:], bitsOf(t, strconv.FormatInt(50, 2)))
	if r := read(); r.Err == nil || r.To != 7 {
		t.Errorf("a length of 50 octets gave %+v", r)
	}
}

func FuzzMonitor(f *testing.F) {
	f.Add([]byte("\x00\x22\x61\x00\x03\xe9\x00\x15\x78\x00\x3e\x90\x40\x00\x10\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b\x0c\x0d\x0e\x0f\x10\x11\x12\x13\x14\x15"))
	shapes := []struct {
		burst    air.Burst
		channels []air.Channel
	}{
		{air.NDB1, []air.Channel{air.AACH, air.SCHF}}, {air.NDB2, []air.Channel{air.AACH, air.STCH, air.STCH}},
		{air.SB, []air.Channel{air.AACH, air.BSCH, air.BNCH}}, {air.CUB, []air.Channel{air.SCHHU}},
		{air.NUB1, []air.Channel{air.SCHF}}, {air.NUB2, []air.Channel{air.STCH, air.TCHSHalf}},
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var m monitor.Monitor
		var start tdma.Time
		for chunk := range slices.Chunk(data, 37) {
			shape, bits := shapes[int(chunk[0])%len(shapes)], append(bitfield.FromBytes(chunk[1:]), make(bitfield.Bits, 288)...)
			start += tdma.Frame
			tx := air.Tx{Start: start, Burst: shape.burst}
			for _, channel := range shape.channels {
				tx.Blocks, bits = append(tx.Blocks, air.Block{Channel: channel, Bits: bits[:channel.Bits()]}), bits[channel.Bits():]
			}
			for _, r := range m.Sent(tx).PDUs {
				if r.Name == "" {
					t.Fatalf("a record has no name: %+v", r)
				}
			}
		}
	})
}
