// Package wire is the JSON form of the control API: its schemas, and a strict
// reader whose errors name the field.
package wire

import (
	"fmt"
	"reflect"
	"strconv"
	"time"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

// Schema describes the JSON of a value's type. It panics for a type that has none.
func Schema(value any) *jsonschema.Schema {
	schema, err := jsonschema.ForType(reflect.TypeOf(value), &jsonschema.ForOptions{TypeSchemas: map[reflect.Type]*jsonschema.Schema{
		reflect.TypeFor[time.Time]():           {Type: "string", Format: "date-time"},
		reflect.TypeFor[[]byte]():              {Type: "string", ContentEncoding: "base64"},
		reflect.TypeFor[ident.SSI]():           {Type: "integer", Minimum: new(0.0), Maximum: new(float64(ident.AllSSI))},
		reflect.TypeFor[ident.MNI]():           {Type: "string", Pattern: `^\d+-\d+$`},
		reflect.TypeFor[service.CallKind]():    names[service.CallKind](),
		reflect.TypeFor[service.Priority]():    names[service.Priority](),
		reflect.TypeFor[service.MessageType](): names[service.MessageType](),
	}})
	if err != nil {
		panic(err)
	}
	return schema
}

// names lists an enumeration, which ends where its values print as numbers.
func names[T ~uint8]() *jsonschema.Schema {
	schema := &jsonschema.Schema{Type: "string"}
	for v := T(0); fmt.Sprint(v) != strconv.Itoa(int(v)); v++ {
		schema.Enum = append(schema.Enum, fmt.Sprint(v))
	}
	return schema
}
