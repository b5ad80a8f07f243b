// Package sim runs scenarios: stations on the simulated air, a script for their
// users, and what must come of it. It also holds the demo's living world.
// docs/simulation.md describes the files.
//
// Station kinds, actions and expectations each register themselves from their
// own file: see registerKind, registerAction and registerExpectation.
package sim

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/radio/ether"
	"github.com/tetragate/tetragate/radio/tdma"
)

// Limits of a scenario.
const (
	maxFileBytes = 1 << 20
	maxStations  = 64
)

//go:embed scenarios/*.toml
var builtIn embed.FS

// Scenario is a parsed scenario. It can be run any number of times, also at once.
type Scenario struct {
	Name string
	// About says in one line what it shows.
	About string

	header       header
	tick         tdma.Time // of the world; zero for its default
	stations     []stationEntry
	paths        []pathEntry
	steps        []step
	measures     []measure
	expectations []expectation
}

// header is the keys at the top of a file.
type header struct {
	About string
	Seed  uint64
	// Limit ends a run whose script is stuck. Settle is how long it goes on
	// after the last step, once nobody talks.
	Limit  time.Duration `min:"1s" max:"1h"`
	Settle time.Duration `min:"0s" max:"1h"`
	// Start says whether the script waits until every mobile is registered.
	Start string `choices:"ready,at-once"`
	Air   struct {
		Carries string `choices:"iq,blocks"`
		pathSettings
	}
}

type stationEntry struct {
	kind, name string
	settings   stationSettings
}

// pathSettings is ether.Path with the ranges that a file may give.
type pathSettings struct {
	Blocked   bool
	LossDB    float64       `min:"0" max:"300"`
	Delay     time.Duration `min:"0s" max:"10ms"`
	Channel   ether.Channel
	BurstLoss float64 `min:"0" max:"1"`
}

type pathEntry struct {
	Between []stationName
	OneWay  bool // from each station to those after it
	pathSettings
}

// BuiltIn lists the names of the scenarios in the binary.
func BuiltIn() []string {
	files, _ := fs.Glob(builtIn, "scenarios/*.toml")
	for i, file := range files {
		files[i] = strings.TrimSuffix(strings.TrimPrefix(file, "scenarios/"), ".toml")
	}
	slices.Sort(files)
	return files
}

// Source is the text of a built-in scenario or else of a file.
func Source(name string) ([]byte, error) {
	if slices.Contains(BuiltIn(), name) {
		return builtIn.ReadFile("scenarios/" + name + ".toml")
	}
	file, err := os.Open(name)
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(name, "./") {
		return nil, unknown("scenario", name, BuiltIn())
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxFileBytes+1))
}

// Load reads a built-in scenario or a file.
func Load(name string) (*Scenario, error) {
	text, err := Source(name)
	if err != nil {
		return nil, err
	}
	s, err := parse(name, text)
	if err != nil {
		return nil, errors.New(config.Explain(name, err))
	}
	return s, nil
}

func parse(name string, text []byte) (*Scenario, error) {
	if len(text) > maxFileBytes {
		return nil, errors.New("this is too large for a scenario: keep it under 1 MB")
	}
	if isUTF16 := bytes.IndexByte(text, 0) >= 0; !isUTF16 && !utf8.Valid(text) {
		return nil, errors.New("the file is in a legacy code page, which would garble its texts: save it as UTF-8")
	}
	document, err := config.ParseDocument(text)
	if err != nil {
		return nil, err
	}
	file := document.Table
	s := &Scenario{Name: name, header: header{Seed: 1, Limit: time.Minute, Settle: time.Second, Start: "ready"}}
	s.header.Air.Carries = "iq"
	var p problems
	p.add("", take(file, &s.header))
	s.About = s.header.About
	s.parseStations(file, &p)
	sections := []struct {
		key   string
		parse func(table) error
	}{{"path", s.parsePath}, {"step", s.parseStep}, {"measure", s.parseMeasure}, {"expect", s.parseExpectation}}
	known := kindNames()
	for _, section := range sections {
		eachTable(section.key, file[section.key], &p, section.parse)
		known = append(known, section.key)
	}
	for _, f := range keyedFields(reflect.TypeFor[header]()) {
		known = append(known, f.key)
	}
	for _, key := range slices.Sorted(maps.Keys(file)) {
		if !slices.Contains(known, key) {
			p.add(key, unknown("key", key, known))
		}
	}
	if len(p) == 0 && len(s.stations) == 0 {
		p.add("", errors.New("there is no station: add one, such as [handheld.alice] with issi = 101"))
	}
	if len(p) > 0 {
		return nil, document.Locate(p.err())
	}
	return s, nil
}

func eachTable(key string, value any, p *problems, parse func(table) error) {
	list, isList := value.([]any)
	if value != nil && !isList {
		p.add(key, fmt.Errorf("write each as [[%s]], with double brackets", key))
	}
	for i, item := range list {
		at := fmt.Sprintf("%s[%d]", key, i+1)
		if t, ok := item.(table); ok {
			p.add(at, parse(t))
		} else {
			p.add(at, fmt.Errorf("write it as a table, under [[%s]]", key))
		}
	}
}

var plainName = regexp.MustCompile(`^[A-Za-z][\w-]{0,31}$`)

// parseStations reads [KIND.NAME]. Other keys under [KIND] are for all of that kind.
func (s *Scenario) parseStations(file table, p *problems) {
	for _, kind := range stationKinds {
		section, ok := file[kind.name].(table)
		if !ok && file[kind.name] != nil {
			p.add(kind.name, fmt.Errorf("write each station as [%s.NAME]", kind.name))
		}
		shared := maps.Clone(section)
		maps.DeleteFunc(shared, func(_ string, value any) bool { _, isTable := value.(table); return isTable })
		if len(shared) > 0 && len(shared) == len(section) {
			p.add(kind.name, fmt.Errorf("give the station a name: write [%s.NAME]", kind.name))
		}
		for _, name := range slices.Sorted(maps.Keys(section)) {
			if own, ok := section[name].(table); ok {
				p.add(kind.name+"."+name, s.parseStation(kind, name, merged(shared, own)))
			}
		}
	}
}

func (s *Scenario) parseStation(kind stationKind, name string, keys table) error {
	switch {
	case !plainName.MatchString(name):
		return errors.New("a name is a letter and then up to 31 letters, digits, - or _")
	case s.kindOf(name) != "":
		return fmt.Errorf("a %s has that name already", s.kindOf(name))
	case len(s.stations) >= maxStations:
		return fmt.Errorf("a scenario has at most %d stations", maxStations)
	}
	settings, err := kind.parse(keys)
	s.stations = append(s.stations, stationEntry{kind.name, name, settings})
	return err
}

func (s *Scenario) kindOf(name string) string {
	for _, entry := range s.stations {
		if entry.name == name {
			return entry.kind
		}
	}
	return ""
}

func (s *Scenario) parsePath(t table) error {
	entry := pathEntry{pathSettings: s.header.Air.pathSettings}
	entry.Blocked = false
	if err := s.decode(t, &entry); err != nil {
		return err
	}
	if len(entry.Between) < 2 {
		return errors.New(`name the stations that it joins: between = ["alice", "bob"]`)
	}
	s.paths = append(s.paths, entry)
	return nil
}

// reference is a value that names other parts of a scenario, or a struct with
// rules of its own.
type reference interface{ check(*Scenario) error }

// decode is decodeTable, and checks the references in the result.
func (s *Scenario) decode(from table, into any) error {
	target := reflect.ValueOf(into).Elem()
	for _, f := range keyedFields(target.Type()) {
		// One pattern is a list of one, whatever commas it holds.
		if text, ok := from[f.key].(string); ok && f.Type == reflect.TypeFor[[]pattern]() {
			from[f.key] = []any{text}
		}
	}
	if err := decodeTable(from, into); err != nil {
		return err
	}
	var p problems
	for _, f := range keyedFields(target.Type()) {
		s.checkReferences(f.key, target.FieldByIndex(f.Index), &p)
	}
	if whole, ok := into.(reference); ok && len(p) == 0 {
		p.add("", whole.check(s))
	}
	return p.err()
}

func (s *Scenario) checkReferences(key string, v reflect.Value, p *problems) {
	if r, ok := v.Interface().(reference); ok && !v.IsZero() {
		p.add(key, r.check(s))
	} else if v.Kind() == reflect.Slice {
		for i := range v.Len() {
			s.checkReferences(key, v.Index(i), p)
		}
	}
}

// stationName is a station, or with ".dmo" or ".tmo" one side of it.
type stationName string

func (n stationName) split() (name, side string) {
	name, side, _ = strings.Cut(string(n), ".")
	return name, side
}

func (n stationName) check(s *Scenario) error {
	name, side := n.split()
	if s.kindOf(name) == "" {
		var names []string
		for _, entry := range s.stations {
			names = append(names, entry.name)
		}
		return unknown("station", name, names)
	}
	if side != "" && (side != sideDMO && side != sideTMO || s.kindOf(name) != kindAppliance) {
		return fmt.Errorf("%q is no radio: only an appliance has two, .dmo and .tmo", n)
	}
	return nil
}
