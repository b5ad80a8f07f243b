package pdu_test

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/radio/air"
)

// annexE holds the examples of annex E.1.2, E.1.3 and E.2.2, row by row, with
// values chosen where a table says "Any". A row is literal bits, or
// "width:value", or "field=width:value" if the decoded field is to be checked.
//
// Three tables have slips, which the PDU definitions settle: E.5 lacks the call
// identifier, E.7 gives the called party type one bit, and E.28 sets the P-bits
// of an MCC and MNC that it leaves out.
var annexE = []struct{ table, name, rows string }{
	{"E.2", "D-FACILITY", "010 10000 ss_pdus.count=4:2 ss_pdus.0.length_indicator=11:3 101 ss_pdus.1.length_indicator=11:2 11 0"},
	{"E.3", "D-FACILITY", "010 10000 ss_pdus.count=4:1 ss_pdus.0.length_indicator=11:12 6:22 5:0 0 0"},
	{"E.4", "D-FACILITY", `010 10000 4:1 ss_pdus.0.length_indicator=11:147 6:22 5:7 5:2
		24:500 1 24:16385 3:1 1 1 3:4 1 7:1 8:24 24:4542548 0 0 0 24:501 0 3:1 0 1 0 0`},
	{"E.5", "U-INFO", "010 00101 call_identifier=14:9 poll_response=1:0 1 0 1 4:1 11:11 000 4:1 4:2 0"},
	{"E.6", "U-STATUS", `010 01000 area_selection=4:3 called_party_type_identifier=2:1 called_party_ssi=24:16777184
		pre_coded_status=16:32769 1 1 4:2 11:28 4:5 4:5 4:5 4:0 4:1 4:9 4:11 0`},
	{"E.7", "U-SETUP", `010 00111 area_selection=4:1 0 0 basic_service_information=8:0 0 call_priority=4:9 clir_control=2:2
		2:1 called_party_ssi=24:77 1 1 4:3 11:12 6:21 5:5 0 0`},
	{"E.8", "D-CONNECT", `010 00010 call_identifier=14:300 call_time_out=4:5 0 0 transmission_grant=2:1 0 0 1 0 0 0 0
		1 4:3 11:42 6:21 5:6 2:1 24:77 4:1 0 0`},
	{"E.9", "D-ATTACH/DETACH GROUP IDENTITY", `001 1010 group_identity_report=1:0 group_identity_acknowledgement_request=1:1 0
		1 1 4:7 11:67 6:2 0 group_identity_downlink.0.attachment_lifetime=2:3 group_identity_downlink.0.class_of_usage=3:4 00
		group_identity_downlink.0.gssi=24:500 1 group_identity_downlink.1.detachment=2:3 00 group_identity_downlink.1.gssi=24:501 0`},
	{"E.10", "D-LOCATION UPDATE ACCEPT", "001 0101 location_update_accept_type=3:3 0"},
	{"E.11", "D-LOCATION UPDATE ACCEPT", `001 0101 3:0 1 0 0 1 subscriber_class=16:4660 0 0
		1 4:2 11:42 6:2 new_registered_area.0.la_timer=3:1 14:7 0 3:2 new_registered_area.1.location_area=14:8 0
		1 4:5 11:55 group_identity_location_accept.group_identity_accept_reject=1:1 0 1 1 4:7 11:35 6:1 1 2:0 00
		group_identity_location_accept.group_identity_downlink.0.gssi=24:502 0 0`},
	{"E.12", "U-LOCATION UPDATE DEMAND", "001 0010 location_update_type=3:3 0 cipher_control=1:1 ciphering_parameters=10:513 0"},
	{"E.13", "U-LOCATION UPDATE DEMAND", `001 0010 3:0 request_to_append_la=1:1 0 1 1 class_of_ms=24:1200160
		1 energy_saving_mode=3:2 1 location_area=14:99 0 0 0 0`},
	{"E.14", "U-LOCATION UPDATE DEMAND", `001 0010 3:3 0 0 1 0 0 0 0 0 1 4:3 11:86 0 1 1 1 4:8 11:66 6:2
		0 3:4 00 24:500 0 3:2 00 group_identity_location_demand.group_identity_uplink.1.gssi=24:501 0 0`},
	{"E.16", "D-NWRK-BROADCAST", "101 010 4:1 cell_reselect_parameters.fast_reselect_threshold=4:2 4:3 4:4 cell_load=2:1 0"},
	{"E.17", "D-NWRK-BROADCAST", "101 010 16:4660 2:0 1 0 1 neighbour_cells.count=3:0"},
	{"E.18", "D-NWRK-BROADCAST", `101 010 16:4660 2:0 1 0 1 3:2 5:1 2:0 1 2:0 neighbour_cells.0.main_carrier=12:880 0
		neighbour_cells.1.cell_identifier=5:2 2:2 0 2:3 12:884 1 0 0 0 1 neighbour_cells.1.location_area=14:6 0 0 0 0 0 0`},
	{"E.19", "D-NEW-CELL", "101 000 channel_command_valid=2:1 0"},
	{"E.20", "D-NEW-CELL", "101 000 2:0 0 0101 sdu.location_update_accept_type=3:4 0"},
	{"E.21", "D-PREPARE-FAIL", "101 001 fail_cause=2:2 0"},
	{"E.22", "D-PREPARE-FAIL", "101 001 2:2 0 0111 3:4 sdu.reject_cause=5:7 0 0"},
	{"E.23", "D-RESTORE-ACK", "101 100 0 01110 sdu.call_identifier=14:12 sdu.transmission_grant=2:3 0 sdu.reset_call_time_out=1:1 0"},
	{"E.24", "D-RESTORE-FAIL", "101 101 fail_cause=2:3 0"},
	{"E.25", "U-PREPARE", "101 000 0"},
	{"E.26", "U-PREPARE", "101 000 1 1 cell_identifier=5:4"},
	{"E.27", "U-PREPARE", "101 000 1 1 5:4 0010 sdu.location_update_type=3:4 0 0 1 0 1 3:1 1 sdu.location_area=14:6 0 0 0 0"},
	{"E.28", "U-RESTORE", `101 100 1 0 0 1 location_area=14:6 01110 sdu.call_identifier=14:12 1 2:1 sdu.other_party_ssi=24:500
		1 1 sdu.basic_service_information=8:4 0`},
	{"E.29", "U-RESTORE", "101 100 0 01110 14:12 sdu.request_to_transmit=1:0 2:1 24:500 1 1 8:4 1 4:15 11:10 10:682 0"},
}

var row = regexp.MustCompile(`^(?:(.+)=)?(\d+):(\d+)$`)

func spell(rows string) (bits string, fields map[string]any) {
	fields = map[string]any{}
	for word := range strings.FieldsSeq(rows) {
		parts := row.FindStringSubmatch(word)
		if parts == nil {
			bits += word
			continue
		}
		width, _ := strconv.Atoi(parts[2])
		value, _ := strconv.ParseUint(parts[3], 10, 64)
		bits += fmt.Sprintf("%0*b", width, value)
		if parts[1] != "" {
			fields[parts[1]] = parts[3]
		}
	}
	return bits, fields
}

func linkOf(name string) air.Link {
	if name[0] == 'U' {
		return air.Uplink
	}
	return air.Downlink
}

func TestAnnexE(t *testing.T) {
	t.Parallel()
	for _, example := range annexE {
		t.Run(example.table, func(t *testing.T) {
			bits, fields := spell(example.rows)
			checkLayer3(t, linkOf(example.name), bits, example.name, fields)
		})
	}
}

// The PDUs that no recording or example holds, spelt from their tables.
func TestPDUTables(t *testing.T) {
	t.Parallel()
	for _, example := range []struct{ name, rows string }{
		{"D-TX WAIT", "010 01100 call_identifier=14:5 transmission_request_permission=1:1 0"},
		{"D-TX CONTINUE", "010 01010 14:5 continue=1:1 transmission_request_permission=1:0 1 1 notification_indicator=6:9 0"},
		{"D-TX INTERRUPT", `010 01101 14:5 transmission_grant=2:3 0 encryption_control=1:1 0 1 0 1 2:2
			transmitting_party_ssi=24:8 transmitting_party_extension=24:16385 0`},
		{"D-DISCONNECT", "010 00100 14:5 disconnect_cause=5:14 0"},
		{"U-RELEASE", "010 00110 14:5 disconnect_cause=5:1 0"},
		{"D-INFO", "010 00101 14:5 0 poll_request=1:1 1 1 new_call_identifier=14:6 0 1 3:6 0 0 1 call_status=3:1 0 0 0 1 poll_response_number=6:2 0"},
		{"CMCE FUNCTION NOT SUPPORTED", "010 11111 not_supported_pdu_type=5:5 1 call_identifier=14:5 8:2 length_of_received_pdu_extract=8:4 1010 0"},
		{"MM PDU/FUNCTION NOT SUPPORTED", "001 1111 4:12 1 1 not_supported_sub_pdu_type=6:7 1 length_of_the_copied_pdu=8:3 101 0"},
		{"D-LOCATION UPDATE REJECT", "001 0111 3:3 reject_cause=5:18 1 ciphering_parameters=10:5 1 1 address_extension=24:16385 0"},
		{"D-LOCATION UPDATE PROCEEDING", "001 1001 ssi=24:9 address_extension=24:16385 0"},
		{"U-ATTACH/DETACH GROUP IDENTITY", "001 0111 0 1 1 1 4:4 11:1 group_report_response=1:0 0"},
		{"U-ATTACH/DETACH GROUP IDENTITY ACKNOWLEDGEMENT", "001 1000 1 1 1 4:8 11:35 6:1 1 group_identity_uplink.0.detachment=2:3 00 24:5 0"},
		{"D-AUTHENTICATION", "001 0001 00 1011"},
		// The DM-MS address, with its type in one bit and in two.
		{"U-TX DEMAND", "010 01010 14:5 tx_demand_priority=2:2 0 0 1 1 4:6 11:25 0 dm_ms_address.ssi=24:70 0"},
		{"U-TX CEASED", "010 01001 14:5 1 1 4:6 11:50 01 24:70 dm_ms_address.address_extension=24:16385 0"},
		{"U-TX CEASED", "010 01001 14:5 1 1 4:6 11:5 10101 1 4:9 11:2 11 0"}, // kept as unknown elements
		{"U-MM STATUS", "001 0011 status_uplink=6:16 8:0 4:2 0 24:70 1 dm_ms_addresses.1.ssi=24:71 24:16385 1 1 dmo_carrier.carrier_number=12:9 0 0"},
		{"U-MM STATUS", "001 0011 6:19 8:0 4:2 00 24:70 00 dm_ms_addresses.1.ssi=24:71 0"},
		{"D-MM STATUS", "001 1100 status_downlink=6:18 address_set_retained=1:1 7:0 0"},
		{"D-MM STATUS", "001 1100 6:16 8:0 4:1 0 dm_ms_addresses.0.ssi=24:70 0"},
	} {
		t.Run(example.name, func(t *testing.T) {
			bits, fields := spell(example.rows)
			checkLayer3(t, linkOf(example.name), bits, example.name, fields)
		})
	}
}
