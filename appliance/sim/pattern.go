package sim

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// pattern picks records: "STATION NAME key=value ...". See docs/simulation.md.
type pattern struct {
	text       string
	station    stationName
	names      []string
	conditions []condition
}

type condition struct {
	key, operator string
	values        []string // alternatives
}

var conditionSyntax = regexp.MustCompile(`(?:^|\s)([\w.\[\]]+)(!=|<=|>=|=|<|>|~)("(?:[^"\\]|\\.)*"|[^\s"]*)`)

func (p pattern) String() string { return p.text }

func (p pattern) isSet() bool { return p.text != "" }

// UnmarshalText reads a pattern.
func (p *pattern) UnmarshalText(text []byte) error {
	*p = pattern{text: string(text)}
	head, tail := p.text, ""
	if at := conditionSyntax.FindStringIndex(p.text); at != nil {
		head, tail = p.text[:at[0]], p.text[at[0]:]
	}
	words := strings.Fields(head)
	if len(words) < 2 {
		return fmt.Errorf("%q is not a pattern: write a station, what happens and any conditions, like \"bob ended why=finished\"", text)
	}
	p.station, p.names = stationName(words[0]), strings.Split(strings.Join(words[1:], " "), "|")
	if stray := strings.TrimSpace(conditionSyntax.ReplaceAllString(tail, "")); stray != "" {
		return fmt.Errorf("%q is not a condition: write key=value, with quotes around a value that has spaces", stray)
	}
	for _, m := range conditionSyntax.FindAllStringSubmatch(tail, -1) {
		c, err := newCondition(m[1], m[2], m[3])
		if err != nil {
			return err
		}
		p.conditions = append(p.conditions, c)
	}
	return nil
}

func newCondition(key, operator, value string) (condition, error) {
	c := condition{key, operator, strings.Split(value, "|")}
	if strings.HasPrefix(value, `"`) {
		plain, err := strconv.Unquote(value)
		if err != nil {
			return c, fmt.Errorf("%s has a wrong escape", value)
		}
		c.values = []string{plain}
	}
	if _, err := strconv.ParseFloat(value, 64); err != nil && strings.ContainsAny(operator, "<>") {
		return c, fmt.Errorf("%s%s needs a number, not %q", key, operator, value)
	}
	return c, nil
}

// concerns reports whether r is of the pattern's station and name.
func (p pattern) concerns(r *Record) bool {
	name, side := p.station.split()
	if name != "*" && name != r.Station || !slices.Contains(p.names, r.Name) && (p.names[0] != "*" || r.Kind != Air) {
		return false
	}
	on, _ := r.Fields.Get("side")
	return side == "" || side == on
}

func (p pattern) matches(r *Record) bool {
	return p.concerns(r) && !slices.ContainsFunc(p.conditions, func(c condition) bool { return !c.holds(r.Fields) })
}

// find is the index of the first match in records from an index on, or -1.
func (p pattern) find(records []Record, from int) int {
	for i := from; i < len(records); i++ {
		if p.matches(&records[i]) {
			return i
		}
	}
	return -1
}

func (c condition) holds(fields Fields) bool {
	got, found := fields.Get(c.key)
	switch c.operator {
	case "=", "!=":
		return found && slices.Contains(c.values, got) == (c.operator == "=")
	case "~":
		return found && slices.ContainsFunc(c.values, func(part string) bool { return strings.Contains(got, part) })
	}
	number, err := strconv.ParseFloat(got, 64)
	limit, _ := strconv.ParseFloat(c.values[0], 64)
	return err == nil && (number == limit && len(c.operator) == 2 || number != limit && number < limit == (c.operator[0] == '<'))
}

// eventKeys holds the keys of each event and action, so that a misspelt pattern
// is an error and not a check that cannot fail.
var eventKeys = map[string][]string{}

// declareEvent makes a name known to patterns, with the fields of examples.
func declareEvent(name string, examples ...any) {
	keys := append(eventKeys[name], "side")
	for _, f := range fieldsOf(examples...) {
		keys = append(keys, f.Key)
	}
	eventKeys[name] = keys
}

func (p pattern) check(s *Scenario) error {
	if !p.isSet() {
		return nil
	}
	var errs []error
	if p.station != "*" {
		errs = append(errs, p.station.check(s))
	}
	for _, name := range p.names {
		keys, isEvent := eventKeys[name]
		if known := airNames(); !isEvent && name != "*" && !slices.Contains(known, name) {
			errs = append(errs, unknown("event or PDU", name, slices.AppendSeq(slices.Clone(known), maps.Keys(eventKeys))))
		}
		for _, c := range p.conditions {
			if isEvent && !slices.Contains(keys, c.key) {
				errs = append(errs, unknown("field of "+name, c.key, keys))
			}
		}
	}
	return errors.Join(errs...)
}

// misspelt finds a key that none of the PDUs concerned has. The fields of a PDU
// depend on its content, so this can be known only after the run.
func (p pattern) misspelt(records []Record) error {
	var keys []string
	for i := range records {
		if r := &records[i]; p.concerns(r) {
			for _, f := range r.Fields {
				if !slices.Contains(keys, f.Key) {
					keys = append(keys, f.Key)
				}
			}
		}
	}
	for _, c := range p.conditions {
		if len(keys) > 0 && !slices.Contains(keys, c.key) {
			return unknown("field of "+p.names[0], c.key, keys)
		}
	}
	return nil
}

// missing explains that nothing matched from an index on, with the nearest miss.
func (p pattern) missing(records []Record, from int) error {
	if err := p.misspelt(records); err != nil {
		return fmt.Errorf("%q: %w", p, err)
	}
	if i := p.find(records[:from], 0); i >= 0 {
		return fmt.Errorf("%q came only too early, at %.3f s", p, records[i].At.Seconds())
	}
	for i := from; i < len(records); i++ {
		if p.concerns(&records[i]) {
			return fmt.Errorf("%q never came; the nearest, at %.3f s, is: %v", p, records[i].At.Seconds(), records[i])
		}
	}
	return fmt.Errorf("%q never came", p)
}
