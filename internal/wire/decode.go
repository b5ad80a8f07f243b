package wire

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

// FieldError is a fault in one field. It holds service.Invalid.
type FieldError struct{ Field, Problem string }

func (e FieldError) Error() string { return e.Field + ": " + e.Problem }

func (e FieldError) Unwrap() error { return service.Invalid.Because("%s", e.Error()) }

// Fields is a JSON object whose values are not yet read.
type Fields map[string]json.RawMessage

// Split reads the outside of a JSON object.
func Split(text []byte) (Fields, error) {
	var fields Fields
	if !utf8.Valid(text) {
		return nil, service.Invalid.Because("the JSON is not in UTF-8")
	}
	err := json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &fields)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, service.Invalid.Because("this is not JSON: %v, at byte %d", syntax, syntax.Offset)
	}
	if err != nil || fields == nil {
		return nil, service.Invalid.Because("this is not a JSON object: write its fields between { and }")
	}
	return fields, nil
}

// Take reads the fields that a struct has, and removes them. A null counts as
// absent.
func (f Fields) Take(into any) error {
	target := reflect.ValueOf(into).Elem()
	schema := schemaOf(target.Type())
	var first error
	for _, name := range schema.PropertyOrder {
		raw, present := f[name]
		delete(f, name)
		if present && string(raw) != "null" {
			first = cmp.Or(first, decodeField(name, raw, schema.Properties[name], into))
		} else if slices.Contains(schema.Required, name) {
			first = cmp.Or(first, error(FieldError{name, "is missing"}))
		}
	}
	return first
}

// Decode is Take for a struct that must account for every field.
func (f Fields) Decode(into any) error {
	err := f.Take(into)
	if len(f) == 0 {
		return err
	}
	// A misspelt field also shows as a missing one, and is the better clue.
	name := shorten(slices.Min(slices.Collect(maps.Keys(f))))
	if known := schemaOf(reflect.TypeOf(into).Elem()).PropertyOrder; len(known) > 0 {
		return FieldError{name, "is not known: " + config.Suggest(name, known)}
	}
	return FieldError{name, "is not known"}
}

// Command reads the fields as the command of that name, one of control.Commands.
func (f Fields) Command(name string) (control.Command, error) {
	var names []string
	for _, zero := range control.Commands() {
		if names = append(names, zero.Name()); zero.Name() == name {
			value := reflect.New(reflect.TypeOf(zero))
			if err := f.Decode(value.Interface()); err != nil {
				return nil, err
			}
			command, _ := reflect.TypeAssert[control.Command](value.Elem())
			return command, nil
		}
	}
	return nil, service.Unsupported.Because("there is no command %q: %s", shorten(name), config.Suggest(shorten(name), names))
}

func decodeField(name string, raw json.RawMessage, schema *jsonschema.Schema, into any) error {
	err := json.Unmarshal(fmt.Appendf(nil, "{%q:%s}", name, raw), into)
	if _, wrongType := errors.AsType[*json.UnmarshalTypeError](err); wrongType || err == nil && tooLarge(raw, schema) {
		return FieldError{name, fmt.Sprintf("must be %s, not %s", describe(schema), shorten(string(raw)))}
	}
	if err != nil {
		return FieldError{name, shorten(err.Error())}
	}
	return nil
}

// tooLarge finds numbers that fit their Go type but not their schema.
func tooLarge(raw json.RawMessage, schema *jsonschema.Schema) bool {
	var list []json.RawMessage
	if schema.Items != nil && json.Unmarshal(raw, &list) == nil {
		return slices.ContainsFunc(list, func(item json.RawMessage) bool { return tooLarge(item, schema.Items) })
	}
	var number float64
	return schema.Maximum != nil && json.Unmarshal(raw, &number) == nil && number > *schema.Maximum
}

func describe(schema *jsonschema.Schema) string {
	kind := schema.Type + strings.TrimPrefix(strings.Join(schema.Types, ""), "null")
	switch {
	case len(schema.Enum) > 0:
		choices, _ := json.Marshal(schema.Enum)
		return "one of " + string(choices)
	case schema.Items != nil:
		return "a list, each item " + describe(schema.Items)
	case schema.Minimum != nil && schema.Maximum != nil:
		return fmt.Sprintf("a whole number from %.0f to %.0f", *schema.Minimum, *schema.Maximum)
	case kind == "integer" && schema.Minimum != nil:
		return fmt.Sprintf("a whole number from %.0f", *schema.Minimum)
	}
	return map[string]string{
		"integer": "a whole number", "number": "a number", "boolean": "true or false", "string": "text in quotes", "object": "an object",
	}[kind]
}

// shorten keeps an error from repeating a long input.
func shorten(text string) string {
	const limit = 120
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}

var schemas sync.Map // by reflect.Type

func schemaOf(t reflect.Type) *jsonschema.Schema {
	cached, _ := schemas.Load(t)
	schema, known := cached.(*jsonschema.Schema)
	if !known {
		schema = Schema(reflect.Zero(t).Interface())
		schemas.Store(t, schema)
	}
	return schema
}
