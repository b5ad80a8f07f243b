package config

import (
	"maps"
	"reflect"
	"slices"
	"strings"
)

// Mask stands for a secret wherever settings are shown. Decoding it keeps the
// secret that is there.
const Mask = "********"

// FromTable reads a parsed TOML table or JSON object over the defaults and
// validates the result. An error is of type Problems.
func FromTable(table map[string]any) (Config, error) { return Default().With(table) }

// With is c with the keys of a parsed table changed, validated. A list is
// replaced whole. An error is of type Problems.
func (c Config) With(table map[string]any) (Config, error) {
	err := Decode(table, &c)
	return c, err
}

// Decode reads a parsed table into a pointer to any struct with this package's
// tags, over the values already there, and validates the result. An error is of
// type Problems.
func Decode(table map[string]any, into any) error {
	var k checker
	section := reflect.ValueOf(into).Elem()
	decodeValue(&k, "", table, section, field{})
	if len(k.problems) == 0 {
		k.validate("", section, field{})
	}
	return k.err()
}

func decodeValue(k *checker, path string, raw any, into reflect.Value, f field) {
	switch t := into.Type(); {
	case t == reflect.TypeFor[Profiles]():
		decodeProfiles(k, path, raw, into)
	case isSection(t):
		decodeSection(k, path, raw, into)
	case t.Kind() == reflect.Slice:
		decodeList(k, path, raw, into, f)
	case f.secret() && raw == Mask:
	default:
		if err := decodeScalar(raw, into, f); err != nil {
			k.fail(path, "%v", err)
		} else {
			k.inRange(path, into, f)
		}
	}
}

func decodeSection(k *checker, path string, raw any, into reflect.Value) {
	table, ok := raw.(map[string]any)
	if !ok {
		k.fail(path, "is a table of settings, not a value: write [%s] and its keys below", path)
		return
	}
	fields := fieldsOf(into.Type())
	for _, key := range slices.Sorted(maps.Keys(table)) {
		i := slices.IndexFunc(fields, func(f field) bool { return f.key == key })
		if i < 0 {
			k.fail(join(path, key), "%s: %s", unknownKey, suggestKey(key, fields))
			continue
		}
		decodeValue(k, join(path, key), table[key], fields[i].in(into), fields[i])
	}
}

func decodeList(k *checker, path string, raw any, into reflect.Value, f field) {
	items := asList(raw, into.Type().Elem())
	into.SetZero()
	for i, item := range items {
		value := reflect.New(into.Type().Elem()).Elem()
		if isSection(value.Type()) {
			setDefaults(value)
		}
		decodeValue(k, element(path, i), item, value, f)
		into.Set(reflect.Append(into, value))
	}
}

// asList takes a lone value as a list of one, and splits text at commas where
// they cannot be decimal marks.
func asList(raw any, of reflect.Type) []any {
	var items []any
	text, isText := raw.(string)
	switch value := reflect.ValueOf(raw); {
	case raw == nil || isText && strings.TrimSpace(text) == "":
	case value.Kind() == reflect.Slice:
		for i := range value.Len() {
			items = append(items, value.Index(i).Interface())
		}
	case isText && of != frequencyType:
		for part := range strings.SplitSeq(text, ",") {
			items = append(items, part)
		}
	default:
		items = []any{raw}
	}
	return items
}

func decodeProfiles(k *checker, path string, raw any, into reflect.Value) {
	tables, ok := raw.(map[string]any)
	if !ok {
		k.fail(path, "write each profile as a table: [profiles.NAME]")
		return
	}
	var profiles Profiles
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		table, ok := tables[name].(map[string]any)
		if !ok {
			k.fail(join(path, name), "write each profile as a table: [profiles.NAME]")
			continue
		}
		if profiles == nil {
			profiles = Profiles{}
		}
		profiles[name] = table
	}
	into.Set(reflect.ValueOf(profiles))
}

// Table is c as the table that FromTable reads, secrets included.
func (c Config) Table() map[string]any { return encodeSection(reflect.ValueOf(c), false) }

// MaskedTable is Table with Mask for each secret that is set.
func (c Config) MaskedTable() map[string]any { return encodeSection(reflect.ValueOf(c), true) }

func encodeSection(section reflect.Value, masked bool) map[string]any {
	table := map[string]any{}
	for _, f := range fieldsOf(section.Type()) {
		table[f.key] = encodeValue(f.in(section), masked)
		if masked && f.secret() && !f.in(section).IsZero() {
			table[f.key] = Mask
		}
	}
	return table
}

func encodeValue(v reflect.Value, masked bool) any {
	switch {
	case v.Type() == reflect.TypeFor[Profiles]():
		tables := map[string]any{}
		for name, table := range v.Seq2() {
			tables[name.String()] = table.Interface()
		}
		return tables
	case isSection(v.Type()):
		return encodeSection(v, masked)
	case v.Kind() == reflect.Slice:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = encodeValue(v.Index(i), masked)
		}
		return items
	}
	return encodeScalar(v)
}
