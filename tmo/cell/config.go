package cell

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Config describes one cell. A call follows the rules of its caller's cell.
// Start from DefaultConfig.
type Config struct {
	Network            ident.MNI `toml:"network" help:"The MCC-MNC."`
	ColourCode         uint8     `toml:"colour_code" help:"0 to 63."`
	LocationArea       uint16    `toml:"location_area" help:"0 to 16383."`
	Frequency          tdma.Hz   `toml:"frequency" help:"Downlink frequency of the main carrier."`
	TrafficFrequencies []tdma.Hz `toml:"traffic_frequencies" help:"Downlink frequencies of up to seven further carriers."`
	DuplexCode         uint8     `toml:"duplex_code" help:"The duplex spacing as coded in SYSINFO."`
	Reverse            bool      `toml:"reverse" help:"The uplink lies above the downlink."`
	PowerDBm           float64   `toml:"power_dbm" help:"Transmit power."`
	TrafficTimeslots   []int     `toml:"traffic_timeslots" help:"Timeslots of the main carrier that calls take, in order, before other carriers. A call on 1 starts minimum mode."`
	SecondaryChannels  uint8     `toml:"secondary_channels" help:"Common secondary control channels, 0 to 3."`
	Frame18Timeslot    int       `toml:"frame18_timeslot" help:"Where idle mobiles are told to listen in minimum mode, 1 to 4."`

	RoundTrip time.Duration `toml:"round_trip" help:"The longest delay there and back to allow for, on top of clause 7.8."`
	DopplerHz float64       `toml:"doppler_hz" help:"The largest one-way Doppler shift to allow for, on top of clause 7.8."`

	MaxPowerDBm        int    `toml:"max_power_dbm" help:"MS_TXPWR_MAX_CELL: 15 to 45 in steps of 5."`
	MinLevelDBm        int    `toml:"min_level_dbm" help:"RXLEV_ACCESS_MIN: -125 to -50 in steps of 5."`
	AccessParameterDBm int    `toml:"access_parameter_dbm" help:"ACCESS_PARAMETER: -53 to -23 in steps of 2."`
	DownlinkTimeout    uint8  `toml:"downlink_timeout" help:"RADIO_DOWNLINK_TIMEOUT, in units of 144 timeslots."`
	SubscriberClass    uint16 `toml:"subscriber_class" help:"Bit map of the classes that may use the cell."`
	AssignedClass      uint16 `toml:"assigned_class" help:"Bit map of classes given to mobiles as they register; 0 gives none."`
	Isolated           bool   `toml:"isolated" help:"No system-wide services: registrations are temporary."`

	IMM             uint8     `toml:"imm" help:"Frames within which a first random access need not be randomized; 15 is always."`
	WT              uint8     `toml:"wt" help:"Frames to wait for the answer to a random access, 1 to 15."`
	Nu              uint8     `toml:"nu" help:"Transmissions of one random access, up to 15."`
	AccessFrame     uint8     `toml:"access_frame" help:"The base frame length as coded, 3 (one subslot) to 15 (32)."`
	LongFrames      bool      `toml:"long_frames" help:"The frame-length factor of four."`
	MinPriority     uint8     `toml:"min_priority" help:"The lowest PDU priority that may use random access, 0 to 7."`
	AccessCodes     string    `toml:"access_codes" help:"The access codes offered in turn on common channels, from A to D."`
	AccessDefine    bool      `toml:"access_define" help:"Define code A by ACCESS-DEFINE and not in SYSINFO."`
	AccessClass     uint16    `toml:"access_class" help:"Bit map of the subscriber classes that may use codes B to D; 0 is all."`
	AccessGroup     ident.SSI `toml:"access_group" help:"The group whose members may use codes B to D; 0 is all."`
	IgnoredAccesses int       `toml:"ignored_accesses" help:"Random accesses of a mobile to ignore before each one that is answered."`
	GrantDelay      uint8     `toml:"grant_delay" help:"The least granting delay, 0 to 13 frames."`
	GrantForAck     bool      `toml:"grant_for_ack" help:"Grant a subslot with each acknowledged PDU, so that its answer needs no random access."`
	EventLabels     bool      `toml:"event_labels" help:"Assign event labels on common channels."`
	FCS             bool      `toml:"fcs" help:"Add a frame check sequence to short data."`
	StealForAll     bool      `toml:"steal_for_all" help:"Steal from speech for short data and acknowledgements too; else they wait for frame 18."`

	BroadcastPeriod time.Duration `toml:"broadcast_period" help:"How often D-NWRK-BROADCAST names the network's other cells; 0 is never."`
	StartTime       string        `toml:"start_time" help:"Network time when the network starts, as in 2030-06-01T12:00:00+02:00; empty sends none."`
	FastThresholdDB uint8         `toml:"fast_threshold_db" help:"FAST_RESELECT_THRESHOLD: 0 to 30 in steps of 2."`
	SlowAboveFastDB uint8         `toml:"slow_above_fast_db" help:"SLOW_RESELECT_THRESHOLD_ABOVE_FAST: 0 to 30 in steps of 2."`
	HysteresisDB    uint8         `toml:"hysteresis_db" help:"Both reselection hystereses: 0 to 30 in steps of 2."`
	RefuseRestore   bool          `toml:"refuse_restore" help:"Answer call restoration with D-RESTORE-FAIL."`

	Security      string        `toml:"security" help:"What registration demands: none, authentication or encryption."`
	HideSecurity  bool          `toml:"hide_security" help:"Do not announce that demand in SYSINFO."`
	RejectCause   uint8         `toml:"reject_cause" help:"Reject location updates with this cause of clause 16.10.42; 0 accepts them."`
	Subscribers   []ident.SSI   `toml:"subscribers" help:"The only radios that may register; empty is all."`
	RefusedGroups []ident.SSI   `toml:"refused_groups" help:"Groups that cannot be attached or called."`
	GroupLifetime uint8         `toml:"group_lifetime" help:"The attachment lifetime of clause 16.10.16, 0 to 3."`
	AreaTimer     uint8         `toml:"area_timer" help:"The LA timer of clause 16.10.33: 0 is 10 minutes, 7 sends none."`
	CommandPeriod time.Duration `toml:"command_period" help:"Command a location update this long after the last; 0 is never."`

	Gateway          string      `toml:"gateway" help:"The answer to a DM gateway's requests: accept, refuse, unsupported or ignore."`
	RefusedAddresses []ident.SSI `toml:"refused_addresses" help:"DM-MS addresses that a gateway may not serve."`
	ForgetAddresses  bool        `toml:"forget_addresses" help:"Lose a gateway's addresses at each location update."`

	RefuseCalls   bool          `toml:"refuse_calls" help:"Release every new call."`
	RefuseFloor   bool          `toml:"refuse_floor" help:"Grant the floor to no one."`
	NoQueue       bool          `toml:"no_queue" help:"Refuse, and do not queue, a call without a channel or a demand for a busy floor."`
	SetupDelay    time.Duration `toml:"setup_delay" help:"How long the switch takes to connect a call."`
	HangTime      time.Duration `toml:"hang_time" help:"Silence after which a group call is released. An individual call gets six times as long."`
	LateEntry     time.Duration `toml:"late_entry" help:"How often D-SETUP is repeated; 0 is never."`
	TalkerSilence time.Duration `toml:"talker_silence" help:"How long a talker who is not heard keeps the floor."`
	CallTimeout   uint8         `toml:"call_timeout" help:"T310 as coded in clause 14.8.16; 0 is no limit."`
	Exchange      ident.SSI     `toml:"exchange" help:"The SSI of the telephone gateway."`
	Telephones    []Telephone   `toml:"telephones" help:"External numbers, and the radios that play them."`

	Like   string  `toml:"like" help:"Take on the quirks of a real base station: bluestation or flowstation."`
	Quirks []Quirk `toml:"quirks" help:"Departures from the standard or from usual practice."`
}

// Telephone makes a radio stand for an external subscriber. It is called by its
// number, and is seen as that number when it calls.
type Telephone struct {
	Number string    `toml:"number" help:"The digits."`
	SSI    ident.SSI `toml:"ssi" help:"The radio."`
}

// The values of Config.Security and Config.Gateway.
const (
	SecurityNone           = "none"
	SecurityAuthentication = "authentication"
	SecurityEncryption     = "encryption"

	GatewayAccept      = "accept"
	GatewayRefuse      = "refuse"
	GatewayUnsupported = "unsupported"
	GatewayIgnore      = "ignore"
)

// DefaultConfig is a cell of the test network 1-1 with one carrier, which
// follows the standard and accepts every radio.
func DefaultConfig() Config {
	return Config{
		Network: ident.NewMNI(1, 1), ColourCode: 1, LocationArea: 1,
		Frequency: 390_012_500, PowerDBm: 40, TrafficTimeslots: []int{2, 3, 4}, Frame18Timeslot: 1,
		MaxPowerDBm: 35, MinLevelDBm: -110, AccessParameterDBm: -39, DownlinkTimeout: 3, SubscriberClass: 0xffff,
		IMM: 8, WT: 5, Nu: 5, AccessFrame: 8, AccessCodes: "A", GrantForAck: true,
		BroadcastPeriod: 4 * time.Second, FastThresholdDB: 10, SlowAboveFastDB: 10, HysteresisDB: 6,
		Security: SecurityNone, GroupLifetime: 1, AreaTimer: noAreaTimer, Gateway: GatewayAccept,
		HangTime: 5 * time.Second, LateEntry: 2 * time.Second, TalkerSilence: 3 * time.Second, Exchange: 16777184,
	}
}

const (
	noAreaTimer = 7
	maxCarriers = 8
)

// Validate lists everything that is wrong with c, by key.
func (c Config) Validate() error {
	var k checker
	c.checkCarriers(&k)
	for _, r := range []struct {
		key                    string
		value, low, high, step int
	}{
		{"colour_code", int(c.ColourCode), 0, 63, 1}, {"location_area", int(c.LocationArea), 0, 16383, 1},
		{"secondary_channels", int(c.SecondaryChannels), 0, 3, 1}, {"frame18_timeslot", c.Frame18Timeslot, 1, 4, 1},
		{"max_power_dbm", c.MaxPowerDBm, 15, 45, 5}, {"min_level_dbm", c.MinLevelDBm, -125, -50, 5},
		{"access_parameter_dbm", c.AccessParameterDBm, -53, -23, 2}, {"downlink_timeout", int(c.DownlinkTimeout), 0, 15, 1},
		{"imm", int(c.IMM), 0, 15, 1}, {"wt", int(c.WT), 1, 15, 1}, {"nu", int(c.Nu), 0, 15, 1},
		{"access_frame", int(c.AccessFrame), 3, 15, 1}, {"min_priority", int(c.MinPriority), 0, 7, 1},
		{"access_group", int(c.AccessGroup), 0, int(ident.AllSSI), 1}, {"exchange", int(c.Exchange), 0, int(ident.AllSSI), 1},
		{"ignored_accesses", c.IgnoredAccesses, 0, 1000, 1}, {"grant_delay", int(c.GrantDelay), 0, 13, 1},
		{"fast_threshold_db", int(c.FastThresholdDB), 0, 30, 2}, {"slow_above_fast_db", int(c.SlowAboveFastDB), 0, 30, 2},
		{"hysteresis_db", int(c.HysteresisDB), 0, 30, 2}, {"reject_cause", int(c.RejectCause), 0, 31, 1},
		{"group_lifetime", int(c.GroupLifetime), 0, 3, 1}, {"area_timer", int(c.AreaTimer), 0, 7, 1},
		{"call_timeout", int(c.CallTimeout), 0, 14, 1},
	} {
		k.require(r.value >= r.low && r.value <= r.high && (r.value-r.low)%r.step == 0,
			r.key, "%d is not from %d to %d in steps of %d", r.value, r.low, r.high, r.step)
	}
	k.require(min(c.RoundTrip, c.BroadcastPeriod, c.CommandPeriod, c.SetupDelay, c.HangTime, c.LateEntry, c.TalkerSilence) >= 0,
		"durations", "cannot be negative")
	k.require(c.DopplerHz >= 0, "doppler_hz", "cannot be negative")
	k.require(c.AccessCodes != "" && strings.Trim(c.AccessCodes, "ABCD") == "", "access_codes", "%q is not made of A, B, C and D", c.AccessCodes)
	k.require(c.AccessClass == 0 || c.AccessGroup == 0, "access_group", "cannot be set with access_class")
	k.oneOf("security", c.Security, SecurityNone, SecurityAuthentication, SecurityEncryption)
	k.oneOf("gateway", c.Gateway, GatewayAccept, GatewayRefuse, GatewayUnsupported, GatewayIgnore)
	if c.Like != "" {
		k.oneOf("like", c.Like, LikeBlueStation, LikeFlowStation)
	}
	for _, q := range c.Quirks {
		k.require(slices.Contains(AllQuirks(), q), "quirks", "%q is not one of %v", q, AllQuirks())
	}
	for _, t := range c.Telephones {
		k.require(t.Number != "" && strings.Trim(t.Number, "0123456789*#+") == "", "telephones", "%q is not a number", t.Number)
	}
	_, err := time.Parse(time.RFC3339, c.StartTime)
	k.require(c.StartTime == "" || err == nil, "start_time", "%q is not like 2030-06-01T12:00:00+02:00", c.StartTime)
	return errors.Join(k.problems...)
}

func (c Config) checkCarriers(k *checker) {
	all := c.frequencies()
	k.require(len(all) <= maxCarriers, "traffic_frequencies", "a cell has at most %d carriers", maxCarriers)
	for i, f := range all {
		key := [...]string{"frequency", "traffic_frequencies"}[min(i, 1)]
		carrier, err := tdma.CarrierAt(f)
		k.require(err == nil, key, "%v", err)
		_, known := tdma.DuplexSpacing(carrier.Band, c.DuplexCode)
		k.require(err != nil || known, "duplex_code", "%d gives no spacing at %v", c.DuplexCode, f)
		k.require(!slices.Contains(all[:i], f), key, "%v is there twice", f)
	}
	for _, timeslot := range c.TrafficTimeslots {
		k.require(timeslot >= 1 && timeslot <= tdma.SlotsPerFrame, "traffic_timeslots", "%d is not from 1 to 4", timeslot)
	}
}

func (c Config) frequencies() []tdma.Hz {
	return append([]tdma.Hz{c.Frequency}, c.TrafficFrequencies...)
}

type checker struct{ problems []error }

func (k *checker) require(ok bool, key, format string, args ...any) {
	if !ok {
		k.problems = append(k.problems, fmt.Errorf("%s: %s", key, fmt.Sprintf(format, args...)))
	}
}

func (k *checker) oneOf(key, value string, choices ...string) {
	k.require(slices.Contains(choices, value), key, "%q is not one of %s", value, strings.Join(choices, ", "))
}
