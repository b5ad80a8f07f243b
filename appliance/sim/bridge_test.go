package sim

import (
	"fmt"
	"strings"
	"testing"
)

// bridgeModes gives, for each mode that bridges, what a handheld needs to use it.
var bridgeModes = map[string]string{
	"patch":            "",
	"gateway":          `path = { via = "gateway", unit = 1 }`,
	"repeater-gateway": `path = { via = "repeater-gateway", unit = 1 }`,
}

// inBridgeModes runs a script in a world of one handheld, one trunked radio and
// the appliance between them. Keys are added to a station's table after a line
// that names it.
func inBridgeModes(t *testing.T, options Options, script string, keys ...string) {
	t.Helper()
	for mode, handheld := range bridgeModes {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			world := fmt.Sprintf(`limit = "6m"
[cell.site]
[appliance.box]
mode = %q
dmo.issi = 900
tmo.issi = 9000
bridge.groups = [{ dmo = 1001, tmo = 2001 }]
[handheld.alice]
issi = 101
%s
[mobile.control]
issi = 201
`, mode, handheld)
			for _, more := range keys {
				header, _, _ := strings.Cut(more, "\n")
				world = strings.Replace(world, header, more, 1)
			}
			var lines []string
			for line := range strings.Lines(script) {
				lines = append(lines, tableOf(line))
			}
			wantPassed(t, runText(t, world+strings.Join(lines, "\n"), options))
		})
	}
}

// tableOf spells out a line such as `step who = "a"; do = "talk"` as a TOML table.
func tableOf(line string) string {
	name, keys, found := strings.Cut(strings.TrimSpace(line), " ")
	if !found {
		return ""
	}
	return "[[" + name + "]]\n" + strings.ReplaceAll(keys, "; ", "\n")
}

var overBlocks = Options{Air: "blocks"}

const groupIsUsableAgain = `
	step wait = "25s"; who = "alice"; do = "talk"; for = "1s"
	step after = "control silence"; wait = "300ms"; who = "control"; do = "talk"; for = "1s"
	step after = "alice silence"
`

func TestFiveMinuteOverWithClocksApart(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		talker, listener string
		ppm              int
		options          Options
	}{{"alice", "control", 2, Options{}}, {"control", "alice", -2, overBlocks}} {
		t.Run(c.talker, func(t *testing.T) {
			t.Parallel()
			// The talker's side runs fast, so a backlog builds in the bridge.
			inBridgeModes(t, c.options, fmt.Sprintf(`
				step who = %[1]q; do = "talk"; for = "298s"
				step after = "%[2]s silence"
				expect speech = %[1]q; heard_by = [%[2]q]; min_frames = 9900; max_delay = "900ms"`, c.talker, c.listener),
				fmt.Sprintf("[cell.site]\ncrystal_ppm = %d", -c.ppm),
				fmt.Sprintf("[handheld.alice]\ncrystal_ppm = %d", c.ppm),
				fmt.Sprintf("[appliance.box]\ndmo_radio.crystal_ppm = %d", c.ppm))
		})
	}
}

func TestBridgeKeepsStolenBlocksAndBadFrames(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, Options{}, `
		step who = "alice"; do = "talk"; end_to_end = true; steal_every = 4
		step after = "control silence"; wait = "300ms"; who = "control"; do = "talk"; end_to_end = true; steal_every = 4
		step after = "alice silence"; wait = "300ms"; who = "alice"; do = "talk"; bad_every = 5
		step after = "control silence"; wait = "300ms"; who = "control"; do = "talk"; bad_every = 5
		step after = "alice silence"
		expect speech = "alice"; heard_by = ["control"]
		expect speech = "control"; heard_by = ["alice"]`)
}

func TestBridgeCarriesCircuitData(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, overBlocks, `
		step who = "alice"; do = "talk"; bit_rate = 4800; interleaving = 4
		step after = "control silence"
		expect speech = "alice"; heard_by = ["control"]`)
}

func TestFieldFaultHandheldDiesInMidOver(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, overBlocks, `
		step who = "alice"; do = "talk"; for = "30s"
		step wait = "3s"; who = "alice"; do = "power_off"
		step after = "box call state=ended"; who = "alice"; do = "power_on"`+groupIsUsableAgain+`
		expect sequence = ["alice do power_off", "box talker talking=false reason=signal-lost", "control ended"]; within = "15s"
		expect speech = "alice"; over = 2; heard_by = ["control"]
		expect speech = "control"; heard_by = ["alice"]`)
}

func TestFieldFaultTrunkedTalkerDiesInMidOver(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, overBlocks, `
		step who = "control"; do = "talk"; for = "30s"
		step wait = "3s"; who = "control"; do = "power_off"
		step after = "box call state=ended"; who = "control"; do = "power_on"`+groupIsUsableAgain+`
		expect sequence = ["control do power_off", "alice silence", "alice ended"]; within = "15s"
		expect speech = "alice"; heard_by = ["control"]
		expect speech = "control"; over = 2; heard_by = ["alice"]`)
}

// The radio gets the floor and is heard whole, or it does not get it. Either way
// its next over crosses.
func TestFieldFaultPTTAsHangTimeEnds(t *testing.T) {
	t.Parallel()
	for _, pair := range [][2]string{{"alice", "control"}, {"control", "alice"}} {
		for ms := 4500; ms <= 5600; ms += 100 {
			t.Run(fmt.Sprint(pair[1], "/", ms), func(t *testing.T) {
				t.Parallel()
				inBridgeModes(t, overBlocks, fmt.Sprintf(`
					step who = %[1]q; do = "talk"; for = "1s"
					step after = "%[2]s silence"; wait = "%[3]dms"; who = %[2]q; do = "talk"; for = "1s"
					step wait = "4s"; who = %[2]q; do = "talk"; for = "1s"
					step after = "%[1]s silence"
					expect speech = %[1]q; heard_by = [%[2]q]
					expect speech = %[2]q; heard_by = [%[1]q]
					expect never = ["box not_forwarded"]`, pair[0], pair[1], ms))
			})
		}
	}
}

func TestFieldFaultCellRestartsUnderTheBridge(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, overBlocks, `
		step who = "alice"; do = "talk"; for = "4s"
		step wait = "2s"; who = "site"; do = "restart"`+groupIsUsableAgain+`
		expect speech = "alice"; over = 2; heard_by = ["control"]
		expect speech = "control"; heard_by = ["alice"]`)
}

func TestFieldFaultNetworkReleasesUnderATalker(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, overBlocks, `
		step who = "alice"; do = "talk"; for = "20s"
		step wait = "3s"; who = "site"; do = "release"`+groupIsUsableAgain+`
		expect sequence = ["site do release", "box not_forwarded", "alice floor_ended why!=finished"]; within = "2s"
		expect speech = "alice"; over = 2; heard_by = ["control"]`)
}

func TestFieldFaultMessagesCrossDuringACall(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, overBlocks, `
		step who = "alice"; do = "talk"; for = "4s"
		step wait = "2s"; who = "control"; do = "send_status"; status = 32770
		step after = "alice status"; wait = "8s"; who = "control"; do = "talk"; for = "4s"
		step wait = "2s"; who = "alice"; do = "send_status"; status = 32771
		step after = "control status"
		expect speech = "alice"; heard_by = ["control"]
		expect speech = "control"; heard_by = ["alice"]
		expect sequence = ["alice floor_ended", "alice status status=32770"]; within = "2s"
		expect sequence = ["alice silence", "control status status=32771"]; within = "2s"`)
}

func TestInhibitSilencesBothSidesInMidOver(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, overBlocks, `
		step who = "box"; do = "talk"; side = "both"; for = "10s"
		step wait = "2s"; who = "box"; do = "inhibit"; on = true
		step wait = "60ms"; who = "box"; do = "send_text"; side = "tmo"; to = 201; text = "later"
		step wait = "15s"; who = "box"; do = "inhibit"; on = false`+groupIsUsableAgain+`
		expect never = ["box *"]; after = "box do send_text"; before = "box do inhibit on=false"
		expect once = ["box ptt state=withdrawn reason=inhibited", "control text text=later"]
		expect speech = "alice"; heard_by = ["control"]`)
}

func TestNewSettingsRestartOnlyTheirSide(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, overBlocks, `
		step who = "box"; do = "talk"; side = "tmo"; for = "4s"
		step wait = "1s"; who = "box"; do = "configure"; dmo.issi = 901; operator.dmo_groups = [1005]
		step after = "control silence"; wait = "8s"; who = "box"; do = "configure"; tmo.issi = 9001`+groupIsUsableAgain+`
		expect speech = "box"; heard_by = ["control"]
		expect once = ["box U-ITSI DETACH source=9000", "control talker party=9000"]
		expect speech = "alice"; heard_by = ["control"]
		expect finally = ["box state dmo.issi=901 tmo.issi=9001"]`)
}

func TestOperatorMakesAndTakesTrunkedCalls(t *testing.T) {
	t.Parallel()
	inBridgeModes(t, overBlocks, `
		step who = "box"; do = "dial"; side = "tmo"; to = 201; confirmed = true
		step after = "box call state=active"; wait = "1s"; who = "box"; do = "talk"; in_call = true; for = "1s"
		step after = "box ptt state=released"; wait = "500ms"; who = "box"; do = "hang_up"
		step after = "control ended"; wait = "1s"; who = "control"; do = "talk"; to = 9000; confirmed = true; duplex = true; for = "4s"
		step after = "box call state=ringing"; wait = "1s"; who = "box"; do = "answer"
		step wait = "1s"; who = "box"; do = "talk"; in_call = true; for = "1s"
		step wait = "5s"; who = "box"; do = "hang_up"
		expect sequence = ["box call state=setting_up", "box call state=alerting", "box call state=active", "box call state=ended"]
		expect speech = "box"; heard_by = ["control"]
		expect speech = "control"; heard_by = ["box"]
		expect finally = ["control state calls=0"]`, "[mobile.control]\nanswer_after = \"2s\"")
}

func TestOperatorsMessagesAndPositions(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("Ääni kuuluu. ", 20) + "Loppu"
	inBridgeModes(t, overBlocks, fmt.Sprintf(`
		step who = "box"; do = "send_text"; side = "dmo"; to = 101; text = %[1]q
		step after = "box delivery state=delivered"; wait = "3s"; who = "control"; do = "send_text"; to = 9000; text = %[1]q
		step after = "box message content=text"; who = "box"; do = "request_location"; side = "tmo"; to = 201
		step after = "box position"; who = "control"; do = "request_location"; to = 9000
		step after = "control location"; who = "control"; do = "send_status"; to = 9000; status = 0
		step after = "box emergency"; who = "box"; do = "acknowledge_emergency"; emergency = 1
		expect once = ['alice text text=%[1]q', 'box message origin=tmo text=%[1]q', "box position party=201 latitude>60", "box emergency acknowledged_by!=\"\""]`, long),
		"[mobile.control]\nlatitude = 60.17\nlongitude = 24.94")
}

// The appliance drives from one cell to the next while a handheld talks through
// it, and then while it relays a trunked talker.
func TestBridgeChangesCellInMidOver(t *testing.T) {
	t.Parallel()
	for _, pair := range [][2]string{{"alice", "control"}, {"control", "alice"}} {
		t.Run(pair[0], func(t *testing.T) {
			t.Parallel()
			inBridgeModes(t, overBlocks, fmt.Sprintf(`
				step who = "box"; do = "move"; to = ["site"]; loss_db = 136
				step wait = "4s"; who = %[1]q; do = "talk"; for = "12s"
				step wait = "1500ms"; who = "box"; do = "move"; to = ["site"]; loss_db = 148
				step after = "%[2]s silence"; wait = "12s"
				expect sequence = ["box U-RESTORE", "east D-RESTORE-ACK", "%[1]s floor_ended why=finished"]
				expect speech = %[1]q; heard_by = [%[2]q]; max_lost = 100; max_corrupt = 100; min_frames = 300
				expect once = ["%[2]s offered"]`, pair[0], pair[1]),
				"[cell.site]\nbroadcast_period = \"1s\"\n[cell.east]\nfrequency = \"390.2125 MHz\"\ncolour_code = 2\nlocation_area = 2",
				"[appliance.box]\ntmo.frequencies = [\"390.0125 MHz\"]")
		})
	}
}
