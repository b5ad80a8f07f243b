package sim

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/appliance/config"
)

// table is a parsed TOML table.
type table = map[string]any

// decodeTable reads a table into a pointer to any struct, as the appliance's
// configuration is read, but with no need of tags. So every setting of a stack
// is a key of its station.
func decodeTable(from table, into any) error {
	target := reflect.ValueOf(into).Elem()
	tagged := reflect.New(taggedType(target.Type()))
	copyFields(tagged.Elem(), target)
	err := config.Decode(from, tagged.Interface())
	copyFields(target, tagged.Elem())
	return err
}

func isText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// taggedType is t with a toml tag on each field that a file can set, and
// without the other fields. It is nil if no file can set a t.
func taggedType(t reflect.Type) reflect.Type {
	switch kind := t.Kind(); {
	case isText(t) || kind == reflect.String || kind >= reflect.Bool && kind <= reflect.Float64:
		return t
	case kind == reflect.Slice && taggedType(t.Elem()) != nil:
		return reflect.SliceOf(taggedType(t.Elem()))
	case kind != reflect.Struct:
		return nil
	}
	var fields []reflect.StructField
	for _, f := range keyedFields(t) {
		if tagged := taggedType(f.Type); tagged != nil {
			fields = append(fields, reflect.StructField{Name: f.Name, Type: tagged, Tag: reflect.StructTag(fmt.Sprintf("toml:%q %s", f.key, f.Tag))})
		}
	}
	return reflect.StructOf(fields)
}

// copyFields copies between a type and its taggedType, either way.
func copyFields(to, from reflect.Value) {
	switch {
	case to.Type() == from.Type():
		to.Set(from)
	case to.Kind() == reflect.Slice:
		to.SetZero()
		for i := range from.Len() {
			to.Set(reflect.Append(to, reflect.Zero(to.Type().Elem())))
			copyFields(to.Index(i), from.Index(i))
		}
	default:
		for _, f := range keyedFields(to.Type()) {
			if source := from.FieldByName(f.Name); source.IsValid() {
				copyFields(to.FieldByIndex(f.Index), source)
			}
		}
	}
}

// take moves the keys that into has from a table to it, and leaves the others.
func take(from table, into any) error {
	taken := table{}
	for _, f := range keyedFields(reflect.TypeOf(into).Elem()) {
		if value, ok := from[f.key]; ok {
			taken[f.key] = value
			delete(from, f.key)
		}
	}
	return decodeTable(taken, into)
}

// merged is base with the keys of changes, table by table. It shares no table
// with either.
func merged(base, changes table) table {
	out := table{}
	for _, from := range []table{base, changes} {
		for key, value := range from {
			if inner, ok := value.(table); ok {
				old, _ := out[key].(table)
				value = merged(old, inner)
			}
			out[key] = value
		}
	}
	return out
}

// problems gathers what is wrong with a scenario.
type problems config.Problems

// add notes err, if there is one, as being at or below a key.
func (p *problems) add(key string, err error) {
	var inner config.Problems
	switch {
	case errors.As(err, &inner):
		for _, problem := range inner {
			problem.Key = strings.Trim(key+"."+problem.Key, ".")
			*p = append(*p, problem)
		}
	case err != nil:
		*p = append(*p, config.Problem{Key: key, Message: err.Error()})
	}
}

func (p problems) err() error {
	if len(p) == 0 {
		return nil
	}
	return config.Problems(p)
}

// unknown is the error for a word that is not among the known ones.
func unknown(what, word string, known []string) error {
	return fmt.Errorf("there is no %s %q: %s", what, word, config.Suggest(word, slices.Compact(slices.Sorted(slices.Values(known)))))
}
