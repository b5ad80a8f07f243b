package gsmtap_test

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
	"github.com/tetragate/tetragate/tmo/cell"
	"github.com/tetragate/tetragate/tmo/gsmtap"
	"github.com/tetragate/tetragate/tmo/monitor"
	"github.com/tetragate/tetragate/tmo/ms"
	"github.com/tetragate/tetragate/tmo/pdu"
)

// judged lists the fields compared, by PDU, as "ours" or "ours=tshark's".
var judged = map[string]string{
	"SYNC": `system_code colour_code timeslot_number frame_number multiframe_number=multiple_frame_number
		sharing_mode=sharing_mod u_plane_dtx frame_18_extension mcc mnc neighbour_cell_broadcast late_entry=late_entry_information`,
	"SYSINFO": `main_carrier frequency_band offset duplex_spacing reverse_operation
		common_secondary_control_channels=sencond_ctl_carrier ms_txpwr_max_cell rxlev_access_min access_parameter
		radio_downlink_timeout location_area=la subscriber_class default_access_code_a.imm=imm default_access_code_a.wt=wt
		default_access_code_a.nu=nu extended_services.security_information=security_information
		bs_service_details.registration=registriation bs_service_details.system_wide_services=system_wide_service
		bs_service_details.voice_service=tetra_voice_service bs_service_details.air_interface_encryption=air_interface_encryption`,
	"MAC-RESOURCE": `fill_bit_indication encryption_mode random_access_flag=access_ack length_indication=lengthIndication
		address_type=address ssi usage_marker=usage_maker slot_granting.capacity_allocation=capacity_allocation
		slot_granting.granting_delay=granting_delay channel_allocation.allocation_type=allocation_type
		channel_allocation.timeslot_assigned=timeslot_assigned channel_allocation.up_downlink_assigned=up_down_assigned
		channel_allocation.clch_permission=clch_permission channel_allocation.carrier_number=carrier_number`,
	"MAC-ACCESS":               "fill_bit_indication encrypted=encrypted_flag address_type=address ssi fragmentation_flag=frag reservation_requirement",
	"BL-DATA":                  "ns",
	"BL-ADATA":                 "nr ns",
	"BL-ACK":                   "nr",
	"U-LOCATION UPDATE DEMAND": "location_update_type request_to_append_la=request_to_append_LA cipher_control",
	"D-LOCATION UPDATE ACCEPT": "location_update_accept_type=location_update_type",
	"U-SETUP": `area_selection hook_method_selection simplex_duplex_selection=simple_duplex_selection
		request_to_transmit=request_transmit_send_data call_priority clir_control called_party_ssi`,
	"U-STATUS": "area_selection called_party_type_identifier pre_coded_status",
	"D-SETUP":  "call_time_out hook_method_selection simplex_duplex_selection transmission_grant call_priority",
}

// layers is the PDUs that tshark can see in a block: the first, with what it
// carries. Of a first fragment they are read as far as it goes.
func layers(link air.Link, block air.Block) map[string]bitfield.Message {
	if block.Channel == air.BSCH {
		var sync pdu.Sync
		_, _ = bitfield.Decode(block.Bits, &sync)
		return map[string]bitfield.Message{"SYNC": &sync}
	}
	parse := pdu.ParseDownlink
	if link == air.Uplink {
		parse = pdu.ParseUplink
	}
	pdus, _ := parse(block)
	if len(pdus) == 0 || pdu.IsNull(pdus[0]) || judged[pdus[0].Name()] == "" {
		return nil
	}
	seen := map[string]bitfield.Message{pdus[0].Name(): pdus[0]}
	if body := pdu.PayloadOf(pdus[0]); body != nil {
		if l, err := pdu.ParseLLC(body.SDU); err == nil && !l.FCS {
			seen[l.Type.String()] = &l
			if p, _ := pdu.Decode(link, l.SDU); p != nil {
				seen[pdu.Name(p)] = p
			}
		}
	}
	return seen
}

type node struct {
	Name     string `xml:"name,attr"`
	Show     string `xml:"show,attr"`
	Children []node `xml:",any"`
}

// find is the value of the first field of this name.
func (n node) find(name string) (uint64, bool) {
	if n.Name == name {
		base := 10
		if strings.Contains(n.Show, ":") {
			base = 16
		}
		value, err := strconv.ParseUint(strings.ReplaceAll(n.Show, ":", ""), base, 64)
		return value, err == nil
	}
	for _, child := range n.Children {
		if value, ok := child.find(name); ok {
			return value, true
		}
	}
	return 0, false
}

func dissect(t *testing.T, blocks []monitor.Observation) []node {
	t.Helper()
	var file bytes.Buffer
	w, err := gsmtap.NewWriter(&file)
	for i := 0; err == nil && i < len(blocks); i++ {
		err = w.Write(time.Unix(int64(i), 0), blocks[i])
	}
	dir := t.TempDir()
	path := filepath.Join(dir, "air.pcap")
	if err != nil || os.WriteFile(path, file.Bytes(), 0o600) != nil {
		t.Fatal("cannot write the capture: ", err)
	}
	tshark := exec.CommandContext(t.Context(), evidence.Program(t, "tshark"), "-n", "-r", path, "-T", "pdml")
	tshark.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+dir)
	out, err := tshark.Output()
	var document node
	if err != nil || xml.Unmarshal(out, &document) != nil || len(document.Children) != len(blocks) {
		t.Fatalf("tshark gave %d packets of %d: %v", len(document.Children), len(blocks), err)
	}
	return document.Children
}

// compare requires tshark to agree on every judged field, and to have met each.
func compare(t *testing.T, blocks []monitor.Observation) {
	t.Helper()
	met := map[string]bool{}
	for i, packet := range dissect(t, blocks) {
		o := blocks[i]
		for name, m := range layers(o.Link, o.Blocks[0]) {
			fields := bitfield.Fields(m)
			for pair := range strings.FieldsSeq(judged[name]) {
				ours, theirs, renamed := strings.Cut(pair, "=")
				if !renamed {
					theirs = ours
				}
				if at := slices.IndexFunc(fields, func(f bitfield.Field) bool { return f.Name == ours }); at >= 0 {
					met[name+" "+pair] = true
					if got, ok := packet.find("tetra." + theirs); !ok || got != fields[at].Value {
						t.Errorf("%s %s is %v, but tshark reads %d (found: %v) in %v", name, ours, fields[at].Value, got, ok, o.Blocks[0].Bits)
					}
				}
			}
		}
	}
	for name, pairs := range judged {
		for pair := range strings.FieldsSeq(pairs) {
			if !met[name+" "+pair] {
				t.Errorf("%s %s never came up", name, pair)
			}
		}
	}
}

// distinct gathers blocks, each once.
type distinct []monitor.Observation

func (d *distinct) add(link air.Link, block air.Block) {
	same := func(o monitor.Observation) bool { return slices.Equal(o.Blocks[0].Bits, block.Bits) }
	if block.Channel != air.AACH && !slices.ContainsFunc(*d, same) {
		*d = append(*d, monitor.Observation{Link: link, Blocks: []air.Block{block}})
	}
}

// recorded is the blocks of the shared vectors and of the independent base station.
func recorded(t *testing.T) distinct {
	t.Helper()
	type block struct{ Direction, Channel, Bits string }
	var vectors []block
	var session struct{ Slots, Uplink []struct{ Blocks []block } }
	if json.Unmarshal(evidence.Read(t, "captures-bs/pdu-vectors.json"), &vectors) != nil ||
		json.Unmarshal(evidence.Read(t, "captures-bs/group-call.expected.json"), &session) != nil {
		t.Fatal("the shared files are not the JSON expected")
	}
	for _, slot := range session.Slots {
		vectors = append(vectors, slot.Blocks...)
	}
	for _, message := range session.Uplink {
		for _, b := range message.Blocks {
			vectors = append(vectors, block{"uplink", b.Channel, b.Bits})
		}
	}
	var idle struct{ Slots []struct{ Blocks []block } }
	if err := json.Unmarshal(evidence.Read(t, "captures-bs/idle.expected.json"), &idle); err != nil {
		t.Fatal(err)
	}
	for _, slot := range idle.Slots[:8] {
		vectors = append(vectors, slot.Blocks...)
	}
	var blocks distinct
	for _, v := range vectors {
		for _, channel := range []air.Channel{air.BSCH, air.BNCH, air.SCHHD, air.SCHHU, air.SCHF} {
			if bits, _ := bitfield.Parse(v.Bits); v.Channel == channel.String() {
				blocks.add(map[bool]air.Link{false: air.Downlink, true: air.Uplink}[v.Direction == "uplink"], air.Block{Channel: channel, Bits: bits})
			}
		}
	}
	return blocks
}

// ours is the blocks of two mobiles that register, send a status and call.
func ours(t *testing.T) distinct {
	t.Helper()
	const group = 4321
	config := cell.DefaultConfig()
	config.Network, config.ColourCode, config.LocationArea, config.CallTimeout, config.GrantDelay = ident.NewMNI(901, 9999), 37, 1234, 5, 1
	base, err := cell.New(config)
	if err != nil {
		t.Fatal(err)
	}
	world := ether.New(ether.Options{Seed: 1})
	world.Add("cell", base.Stations()[0], ether.Hardware{})
	var blocks distinct
	var m monitor.Monitor
	world.Tap(func(sent ether.Sent) {
		sent.Tx.Start = sent.At
		o := m.Sent(sent.Tx)
		for _, block := range o.Blocks {
			if block.Channel != air.BSCH || o.Position%17 == 0 {
				blocks.add(o.Link, block)
			}
		}
	})
	var mobile *ms.Station
	for _, ssi := range []ident.SSI{7654321, 1234567} {
		settings := ms.DefaultConfig()
		settings.ISSI, settings.Groups, settings.Carriers, settings.Seed = ssi, []ident.SSI{group}, []tdma.Hz{config.Frequency}, uint64(ssi)
		if mobile, err = ms.New(settings); err != nil {
			t.Fatal(err)
		}
		world.Add(strconv.Itoa(int(ssi)), mobile, ether.Hardware{})
	}
	world.Run(5 * tdma.Second)
	_, errPost := mobile.Post(service.Message{To: service.Party{SSI: 7654321}, Data: bitfield.Bits{}.AppendUint(40000, 16)})
	world.Run(tdma.Second)
	_, errCall := mobile.Call(service.CallSpec{To: service.Party{SSI: group}, Priority: service.High})
	world.Run(tdma.Second)
	if errPost != nil || errCall != nil {
		t.Fatal(errPost, errCall)
	}
	return blocks
}

func TestTsharkReadsOurPDUs(t *testing.T) {
	t.Parallel()
	evidence.Program(t, "tshark")
	if compare(t, recorded(t)); t.Failed() {
		t.Fatal("tshark misreads recorded PDUs, so it is no judge of those fields")
	}
	compare(t, ours(t))
}
