package sim

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/tdma"
)

// RecordKind says where a Record comes from.
type RecordKind string

// The kinds of record.
const (
	Action RecordKind = "action" // a step of the script
	Event  RecordKind = "event"  // what a station told its user
	Air    RecordKind = "air"    // a PDU or a slot of traffic, as it was sent
)

// Record is one thing that happened in a run.
type Record struct {
	At      tdma.Time // world time; on the air, the start of the slot
	Kind    RecordKind
	Station string
	Name    string
	Fields  Fields
}

// Field is one named value of a Record.
type Field struct{ Key, Value string }

// Fields keeps its order.
type Fields []Field

// Get is the first value under a key.
func (f Fields) Get(key string) (value string, found bool) {
	if i := slices.IndexFunc(f, func(field Field) bool { return field.Key == key }); i >= 0 {
		return f[i].Value, true
	}
	return "", false
}

// String spells the fields as a pattern would, without those that are zero.
func (f Fields) String() string {
	var words []string
	for _, field := range f {
		switch value := field.Value; {
		case value == "" || value == "0" || value == "false":
		case strings.ContainsAny(value, ` |\`) || strconv.Quote(value) != `"`+value+`"`:
			words = append(words, field.Key+"="+strconv.Quote(value))
		default:
			words = append(words, field.Key+"="+value)
		}
	}
	return strings.Join(words, " ")
}

func (r Record) String() string {
	return strings.TrimSpace(fmt.Sprintf("%-10s %s %v", r.Station, r.Name, r.Fields))
}

// MarshalJSON writes the time in seconds and the fields as an object of text.
func (r Record) MarshalJSON() ([]byte, error) {
	fields := make(map[string]string, len(r.Fields))
	for _, f := range slices.Backward(r.Fields) {
		fields[f.Key] = f.Value
	}
	return json.Marshal(struct {
		Time    json.Number       `json:"time"`
		Kind    RecordKind        `json:"kind"`
		Station string            `json:"station"`
		Name    string            `json:"name"`
		Fields  map[string]string `json:"fields"`
	}{json.Number(strconv.FormatFloat(r.At.Seconds(), 'f', 5, 64)), r.Kind, r.Station, r.Name, fields})
}

// fieldsOf flattens structs into dotted keys. A party's SSI and a reason's code
// stand under the key of the party or reason itself.
func fieldsOf(values ...any) (fields Fields) {
	for _, value := range values {
		fields.flatten("", reflect.ValueOf(value), false)
	}
	return fields
}

// tableFields flattens a table into dotted keys, in their order.
func tableFields(prefix string, t table) (fields Fields) {
	for _, key := range slices.Sorted(maps.Keys(t)) {
		if inner, ok := t[key].(table); ok {
			fields = append(fields, tableFields(prefix+key+".", inner)...)
		} else {
			fields = append(fields, Field{prefix + key, strings.ReplaceAll(tomlValue(t[key]), `"`, "")})
		}
	}
	return fields
}

func (f *Fields) flatten(key string, v reflect.Value, absent bool) {
	switch {
	case v.Kind() == reflect.Pointer && v.IsNil():
		f.flatten(key, reflect.Zero(v.Type().Elem()), true)
	case v.Kind() == reflect.Pointer:
		f.flatten(key, v.Elem(), absent)
	case v.Type() == reflect.TypeFor[time.Time]():
	case v.Kind() == reflect.Struct && !isText(v.Type()):
		for _, field := range keyedFields(v.Type()) {
			f.flatten(childKey(key, field.key), v.FieldByIndex(field.Index), absent)
		}
	case absent:
		*f = append(*f, Field{Key: key})
	default:
		*f = append(*f, Field{key, valueText(v)})
	}
}

func childKey(parent, child string) string {
	switch {
	case parent == "" || parent == "spec" || parent == "message":
		return child
	case child == "ssi" || child == "code":
		return parent
	}
	return parent + "." + child
}

func valueText(v reflect.Value) string {
	switch value := v.Interface().(type) {
	case bitfield.Bits:
		return value.Hex()
	case tdma.Hz:
		return strings.TrimSuffix(value.String(), " MHz")
	case float64:
		return strconv.FormatFloat(value, 'g', 8, 64)
	}
	switch {
	case v.Kind() == reflect.Slice:
		items := make([]string, v.Len())
		for i := range items {
			items[i] = itemText(v.Index(i))
		}
		return strings.Join(items, ",")
	case v.IsZero() && fmt.Sprint(v.Interface()) == "0-0": // no network
		return ""
	}
	return fmt.Sprint(v.Interface())
}

// itemText spells an element of a list; a struct by its first value.
func itemText(v reflect.Value) string {
	if fields := fieldsOf(v.Interface()); len(fields) > 0 {
		return fields[0].Value
	}
	return ""
}

// keyedField is an exported field, with its name in scenarios.
type keyedField struct {
	reflect.StructField
	key string
}

var keyedFieldsByType sync.Map

// keyedFields lists the fields of a struct, those of embedded ones included. A
// key is the field's TOML or JSON name, or else its own in snake case.
func keyedFields(t reflect.Type) []keyedField {
	cached, _ := keyedFieldsByType.Load(t)
	if fields, ok := cached.([]keyedField); ok {
		return fields
	}
	var fields []keyedField
	for _, f := range reflect.VisibleFields(t) {
		tag, _, _ := strings.Cut(cmp.Or(f.Tag.Get("toml"), f.Tag.Get("json")), ",")
		if f.IsExported() && tag != "-" && (!f.Anonymous || f.Type.Kind() != reflect.Struct) {
			fields = append(fields, keyedField{f, cmp.Or(tag, snakeCase(f.Name))})
		}
	}
	keyedFieldsByType.Store(t, fields)
	return fields
}

var (
	units     = strings.NewReplacer("DBm", "Dbm", "SNRdB", "SnrDb")
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z])`)
)

func snakeCase(name string) string {
	return strings.ToLower(wordStart.ReplaceAllString(units.Replace(name), "${1}${3}_${2}${4}"))
}
