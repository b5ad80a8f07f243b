package sim

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/radio/ident"
)

// The numbering of a chaos world. Handheld h01 has firstHandheld, and so on.
const (
	maxHandhelds = 20
	maxMobiles   = 5
	// chaosGroups is how many groups each side has. The last is never routed.
	chaosGroups = 4

	firstHandheld ident.SSI = 101
	firstMobile   ident.SSI = 201
	firstAlias    ident.SSI = 501 // in direct mode, of the mobiles
	aliases                 = 2
	absentRadio   ident.SSI = 777
	boxDMO        ident.SSI = 900
	boxTMO        ident.SSI = 9000
)

var chaosModes = []config.Mode{
	config.ModePatch, config.ModePatch, config.ModeGateway, config.ModeGateway, config.ModeRepeaterGateway, config.ModeRepeater, config.ModeRadio,
}

// dice makes the random choices of a chaos run.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) between(low, high time.Duration) time.Duration {
	return (low + time.Duration(d.Int64N(int64(high-low)+1))).Truncate(time.Millisecond)
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// groups is some of a side's groups, at least one.
func (d dice) groups(first ident.SSI, all bool) (groups []any) {
	sure := pick(d, 0, 0, d.IntN(chaosGroups))
	for i := range chaosGroups {
		if all || i == sure || d.oneIn(3) {
			groups = append(groups, int64(first)+int64(i))
		}
	}
	return groups
}

// routes pairs the groups anew. The first route carries the test calls, so it
// leads both ways and admits everyone.
func (d dice) routes() (routes []any) {
	far := d.Perm(chaosGroups - 1)
	for i := range 1 + d.IntN(chaosGroups-1) {
		route := table{"dmo": int64(defaultDMOGroup) + int64(i), "tmo": int64(defaultTMOGroup) + int64(far[i]), "priority": pick(d, "normal", "normal", "high")}
		if i > 0 {
			route["direction"] = pick(d, "both", "both", "dmo-to-tmo", "tmo-to-dmo")
		}
		if i > 0 && d.oneIn(3) {
			route["callers"] = []any{int64(firstHandheld), int64(firstHandheld) + 2, int64(firstHandheld) + 4}
		}
		routes = append(routes, route)
	}
	return routes
}

func (d dice) inbound() table {
	to := pick(d, 0, firstHandheld, firstHandheld+1, defaultDMOGroup+1)
	return table{"inbound_to": int64(to), "inbound_group": to > defaultDMOGroup}
}

// ChaosWorld is the stations of a seed's chaos run, as a scenario without steps.
func ChaosWorld(seed uint64) string { return chaosWorld(cmp.Or(seed, 1), "") }

func chaosWorld(seed uint64, mode string) string {
	d := dice{rand.New(rand.NewPCG(seed, 0))}
	var text strings.Builder
	fmt.Fprintf(&text, "about = \"The world of chaos seed %d.\"\nseed = %d\nair.carries = \"blocks\"\n", seed, seed%(1<<63))
	add := func(name string, keys table) {
		fmt.Fprintf(&text, "\n[%s]\n", name)
		for _, line := range tomlKeys(keys) {
			fmt.Fprintln(&text, line)
		}
	}
	box := d.appliance()
	box["mode"] = cmp.Or(mode, string(pick(d, chaosModes...)))
	add("appliance.box", box)
	network := d.network()
	add("cell.west", merged(network, table{"frequency": cellCarriers[0]}))
	add("cell.east", merged(network, table{"frequency": cellCarriers[1], "colour_code": 2, "location_area": 1 + d.IntN(2)}))
	// The first mobile and the first two handhelds make the test calls.
	for i := range 2 + d.IntN(maxMobiles-1) {
		add(fmt.Sprint("mobile.m", i+1), merged(d.user(), table{
			"issi": int(firstMobile) + i, "groups": d.groups(defaultTMOGroup, i == 0), "carriers": cellCarriers,
		}))
	}
	for i := range 2 + d.IntN(maxHandhelds-1) {
		add(fmt.Sprintf("handheld.h%02d", i+1), merged(d.handheld(i < 2), table{"issi": int(firstHandheld) + i}))
	}
	return text.String()
}

var cellCarriers = []any{"390.0125 MHz", "390.2125 MHz"}

func (d dice) reservation() string { return pick(d, "0s", "1020ms", "2040ms", "5100ms") }

func (d dice) appliance() table {
	var individuals []any
	for i := range aliases {
		individuals = append(individuals, table{"dmo": int(firstAlias) + i, "tmo": int(firstMobile) + i})
	}
	latency := pick(d, "0s", "1ms", "3ms")
	box := table{
		"dmo":       table{"issi": boxDMO, "reservation": d.reservation(), "message_wait": messageWait.String()},
		"gateway":   table{"registration": d.oneIn(3)},
		"tmo":       table{"issi": boxTMO, "frequencies": cellCarriers},
		"dmo_radio": table{"latency": latency, "deaf": d.oneIn(2)}, "tmo_radio": table{"latency": latency},
		"operator": table{"dmo_groups": d.groups(defaultDMOGroup, false), "tmo_groups": d.groups(defaultTMOGroup, false)},
		"bridge": merged(d.inbound(), table{
			"groups": d.routes(), "individuals": individuals, "fallback": d.oneIn(2), "fallback_after": "5s", "fallback_return": "3s",
			"held_limit": pick(d, 3, 20, 200), "held_expiry": pick(d, "10s", "30s", "1m"),
		}),
	}
	if d.oneIn(4) {
		box["repeater"] = table{"type": "1B", "uplink": "423.450 MHz"}
	}
	return box
}

// network is the keys that both cells have. An individual call that its users
// have lost lasts for six hang times, which must fit into a recovery.
func (d dice) network() table {
	return table{
		"hang_time": pick(d, "1s", "2s", "3s"), "setup_delay": pick(d, "0s", "0s", "300ms", "1s"), "late_entry": pick(d, "1s", "2s"),
		"no_queue": d.oneIn(3), "event_labels": d.oneIn(3), "grant_for_ack": !d.oneIn(3), "steal_for_all": d.oneIn(3),
		"grant_delay": pick(d, 0, 0, 2), "fcs": d.oneIn(3), "refuse_restore": d.oneIn(5),
		"gateway": pick(d, "accept", "accept", "refuse", "unsupported", "ignore"),
	}
}

func (d dice) user() table {
	return table{"answer": pick(d, "accept", "accept", "accept", "accept", "refuse"), "reports": pick(d, "standard", "standard", "short", "none")}
}

func (d dice) handheld(tester bool) table {
	keys := merged(d.user(), table{
		"groups": d.groups(defaultDMOGroup, tester), "reservation": d.reservation(), "power_dbm": 22 + d.IntN(14),
		"pseudo": d.oneIn(5), "recent_user_priority": d.oneIn(3), "message_wait": messageWait.String(), "path": table{"via": "auto"},
	})
	if !tester && d.oneIn(6) {
		keys["path"] = table{"via": "direct"}
	}
	return keys
}

// tomlKeys spells each key of a table with its value, in their order.
func tomlKeys(t table) (lines []string) {
	for _, key := range slices.Sorted(maps.Keys(t)) {
		lines = append(lines, key+" = "+tomlValue(t[key]))
	}
	return lines
}

func tomlValue(value any) string {
	switch v := value.(type) {
	case string:
		return strconv.Quote(v)
	case table:
		return "{ " + strings.Join(tomlKeys(v), ", ") + " }"
	case []any:
		items := make([]string, len(v))
		for i, item := range v {
			items[i] = tomlValue(item)
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return fmt.Sprint(value)
}
