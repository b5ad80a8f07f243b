package pei

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tetragate/tetragate/appliance/control"
)

// The S registers that have an effect.
const (
	autoAnswer = 0
	endOfLine  = 3
	lineFeed   = 4
	backspace  = 5
)

// Values of +CMEE. The odd ones give numbers, and 2 and 4 words.
const (
	errorsPlain           = 0
	errorsNumeric         = 1
	errorsSkippingSurplus = 3
)

// v250 is the settings that &F resets.
type v250 struct {
	echo, quiet, verbose bool
	registers            [13]byte
	errorMode            int
	charset              string
	kept                 map[string]string // by commands that only keep numbers
}

// defaultV250 departs from the standard in giving numeric errors, since some
// clients know no others and never ask for them.
func defaultV250() v250 {
	return v250{
		verbose: true, errorMode: errorsNumeric, charset: "IRA", kept: map[string]string{},
		registers: [...]byte{2: '+', endOfLine: '\r', lineFeed: '\n', backspace: '\b', 12: 50},
	}
}

const product = "tetragate"

func generalCommands() map[string]command {
	return map[string]command{
		"E":   flagCommand(func(p *port) *bool { return &p.echo }),
		"Q":   flagCommand(func(p *port) *bool { return &p.quiet }),
		"V":   flagCommand(func(p *port) *bool { return &p.verbose }),
		"S0":  registerCommand(autoAnswer, upTo(255)),
		"S2":  registerCommand(2, upTo(255)),
		"S3":  registerCommand(endOfLine, between(1, 25).or(28, 31)),
		"S4":  registerCommand(lineFeed, upTo(127)),
		"S5":  registerCommand(backspace, upTo(31).or(127, 127)),
		"S12": registerCommand(12, upTo(255)),
		"X":   numbers("X", "0", upTo(4)),
		"&C":  numbers("&C", "1", upTo(1)),
		"&D":  numbers("&D", "2", upTo(2)),
		"&F":  {params: []param{upTo(0)}, set: func(p *port, _ arguments) error { p.v250 = defaultV250(); return nil }},
		"Z":   {params: []param{upTo(0)}, set: (*port).reset},
		"R":   {params: []param{upTo(0)}, set: (*port).restart},
		"I":   {params: []param{upTo(9)}, set: (*port).identify},

		"+IPR":  {params: []param{upTo(4_000_000).needed()}, set: (*port).setRate, read: (*port).readRate},
		"+IFC":  numbers("+IFC", "2,2", upTo(3), upTo(2)),
		"+ICF":  numbers("+ICF", "3,3", between(3, 3), upTo(3)),
		"+CSCS": {params: []param{anyText.needed()}, set: (*port).setCharset, read: func(p *port) ([]string, error) { return oneLine(p.charset) }},
		"+CMEE": {
			params: []param{upTo(4)},
			set:    func(p *port, a arguments) error { p.errorMode = a.number(0, errorsPlain); return nil },
			read:   func(p *port) ([]string, error) { return oneLine(p.errorMode) },
		},

		"+GMI":    inquiry(func(*port) string { return product }),
		"+GMM":    inquiry(func(p *port) string { return fields(product, p.host.State().Mode, p.quote(p.host.System().Version)) }),
		"+GMR":    inquiry(func(p *port) string { return p.quote(p.host.System().Version) }),
		"+GSN":    inquiry(func(p *port) string { return p.quote(p.host.System().Name) }),
		"+GCAP":   {bareReads: true, read: (*port).capabilities},
		"+CBC":    inquiry(func(*port) string { return "2,0" }), // no battery
		"+CEER":   inquiry(func(p *port) string { return p.quote(p.lastError) }),
		"+CCLK":   inquiry(func(p *port) string { return p.host.System().Time.UTC().Format(`"06/01/02,15:04:05+00"`) }),
		"+GPSPOS": {bareReads: true, read: (*port).position},
	}
}

// inquiry is a command that only tells one line.
func inquiry(line func(*port) string) command {
	return command{bareReads: true, read: func(p *port) ([]string, error) { return oneLine(line(p)) }}
}

func flagCommand(flag func(*port) *bool) command {
	return command{params: []param{upTo(1)}, set: func(p *port, a arguments) error {
		*flag(p) = a.number(0, 0) == 1
		return nil
	}}
}

func registerCommand(n int, values param) command {
	return command{
		params: []param{values},
		set:    func(p *port, a arguments) error { p.registers[n] = byte(a.number(0, 0)); return nil },
		read:   func(p *port) ([]string, error) { return oneLine(fmt.Sprintf("%03d", p.registers[n])) },
	}
}

// reset touches nothing outside the port. Like a radio's, its mode, groups and
// calls stay as they are.
func (p *port) reset(arguments) error {
	p.v250, p.profiles = defaultV250(), defaultProfiles()
	return p.claim()
}

// restart stands for the reboot of a radio, and starts only the port afresh.
func (p *port) restart(a arguments) error {
	p.mode = followAppliance
	clear(p.selection)
	p.noteAll()
	if err := p.releasePTT(); err != nil {
		return err
	}
	return p.reset(a)
}

func (p *port) identify(arguments) error {
	system := p.host.System()
	p.answer("I", "Manufacturer: "+product, "Revision: "+p.quote(system.Version), "Name: "+p.quote(system.Name))
	return nil
}

// setRate leaves a device's rate to the configuration. A pseudo-terminal has any rate.
func (p *port) setRate(a arguments) error {
	if rate := a.number(0, 0); p.config.Device != "" && rate != p.config.Baud {
		return errNotAllowed
	}
	p.kept["+IPR"] = strconv.Itoa(a.number(0, 0))
	return nil
}

func (p *port) readRate() ([]string, error) {
	return oneLine(arguments{p.kept["+IPR"]}.number(0, p.config.Baud))
}

// highestRune is the last character of each character set.
var highestRune = map[string]rune{"IRA": unicode.MaxASCII, "8859-1": unicode.MaxLatin1, "UTF-8": unicode.MaxRune}

func (p *port) setCharset(a arguments) error {
	name := strings.ToUpper(a.text(0))
	if highestRune[name] == 0 {
		return errRange
	}
	p.charset = name
	return nil
}

// quote makes any text one harmless field, in the port's character set.
func (p *port) quote(text string) string {
	var out []byte
	for _, r := range text {
		switch {
		case !unicode.IsPrint(r) || r > highestRune[p.charset]:
			out = append(out, '?')
		case p.charset == "UTF-8":
			out = append(out, string(r)...)
		default:
			out = append(out, byte(r))
		}
	}
	if len(out) == 0 || strings.ContainsAny(string(out), `,()[] "`) {
		return `"` + strings.ReplaceAll(string(out), `"`, `""`) + `"`
	}
	return string(out)
}

// directModeClass has the bits for speech, no end-to-end encryption, and
// operation with gateways and with repeaters.
const directModeClass = 1<<20 | 1<<19 | 1<<16 | 1<<15

// capabilities leaves the class out in V+D, where it is optional.
func (p *port) capabilities() ([]string, error) {
	class := ""
	if p.side() == control.DMO {
		class = fmt.Sprintf("%06X", directModeClass)
	}
	const noMessageStack = 1
	return slices.Concat([]string{fields("TETRA", class, noMessageStack, "V2.4.1")}, offeredServices), nil
}

// position shows a stale fix with its own time and no satellites.
func (p *port) position() ([]string, error) {
	fix := p.host.State().Position
	if fix == nil {
		return nil, fmt.Errorf("the position is not known: %w", errNotAllowed)
	}
	satellites := fix.Satellites
	if fix.Stale {
		satellites = 0
	}
	return oneLine(fix.Time.UTC().Format("15:04:05"), angle(fix.Latitude, 2, "N", "S"), angle(fix.Longitude, 3, "E", "W"), satellites)
}

func angle(degrees float64, digits int, hemisphere, opposite string) string {
	if degrees < 0 {
		hemisphere = opposite
	}
	const perMinute = 10_000
	units := int(math.Round(math.Abs(degrees) * 60 * perMinute))
	return fmt.Sprintf("%s: %0*d_%02d.%04d", hemisphere, digits, units/(60*perMinute), units/perMinute%60, units%perMinute)
}
