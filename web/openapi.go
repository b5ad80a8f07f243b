package web

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/internal/wire"
)

const (
	jsonType = "application/json"
	// webSocket stands where a route's media type would.
	webSocket = "websocket"
)

// parameters gives the type and meaning of each name in a path or a query.
var parameters = map[string][2]string{
	"after":         {"integer", "Only lines with a higher sequence."},
	"before":        {"integer", "The next of the page before."},
	"code":          {"string", "The code that the demo printed."},
	"content":       {"string", "Kinds of content, split by commas, such as text,status."},
	"emergency":     {"boolean", "Only emergencies."},
	"id":            {"integer", "A call."},
	"kind":          {"string", "radio, group or status."},
	"kinds":         {"string", "Kinds of event, split by commas; all if left out."},
	"limit":         {"integer", fmt.Sprintf("The size of a page: %d if left out, %d at most.", control.DefaultPageSize, control.MaxPageSize)},
	"name":          {"string", "Its name."},
	"not_forwarded": {"boolean", "Only what did not cross the bridge."},
	"number":        {"integer", "An identity or a status value."},
	"party":         {"integer", "An identity at either end."},
	"preview":       {"boolean", "Only check, and change nothing."},
	"replace":       {"boolean", "Remove the names that the file lacks."},
	"search":        {"string", "An identity, part of a name in the directory, or part of a text."},
	"side":          {"string", "dmo or tmo; in history, where it started, which may also be operator."},
	"since":         {"string", "An RFC 3339 time, or a date in UTC."},
	"until":         {"string", "An RFC 3339 time, itself left out; or a date in UTC, included."},
}

var pathParameter = regexp.MustCompile(`:(\w+)`)

func openAPIPath(path string) string { return pathParameter.ReplaceAllString(path, "{$1}") }

func (s *server) openAPI(*request) (any, error) { return openAPIDocument(), nil }

// schemas collects the document's named schemas.
type schemas struct{ named object }

func openAPIDocument() object {
	c := &schemas{named: object{}}
	paths := object{}
	for _, rt := range routes() {
		item, ok := paths[openAPIPath(rt.path)].(object)
		if !ok {
			item = object{}
			paths[openAPIPath(rt.path)] = item
		}
		item[strings.ToLower(rt.method)] = c.operation(rt)
	}
	c.named["Event"] = c.event()
	for _, message := range []any{clientMessage{}, serverMessage{}} {
		c.of(reflect.TypeOf(message))
	}
	return object{
		"openapi":  "3.1.0",
		"info":     object{"title": "tetragate", "version": "1", "description": "Each operation's x-role is the least role that may use it."},
		"paths":    paths,
		"security": []object{{"token": []string{}}, {"session": []string{}}},
		"components": object{"schemas": c.named, "securitySchemes": object{
			"token":   object{"type": "http", "scheme": "bearer"},
			"session": object{"type": "apiKey", "in": "cookie", "name": sessionCookie},
		}},
	}
}

func (c *schemas) operation(rt route) object {
	responses := object{"default": object{"description": "A refusal", "content": c.content(errorReply{}, "")}}
	switch {
	case rt.produces == webSocket:
		responses["101"] = object{"description": "A WebSocket"}
	case rt.path == linkPath:
		responses["303"] = object{"description": "On to the console"}
	case rt.gives == nil && rt.produces == "":
		responses["204"] = object{"description": "Done"}
	default:
		responses["200"] = object{"description": "Done", "content": c.content(rt.gives, rt.produces)}
	}
	operation := object{"summary": rt.summary, "responses": responses, "x-role": rt.role}
	if rt.role == public {
		operation["security"], operation["x-role"] = []object{}, "anyone"
	}
	if rt.takes != nil || rt.consumes != "" {
		operation["requestBody"] = object{"content": c.content(rt.takes, rt.consumes)}
	}
	var list []object
	for _, match := range pathParameter.FindAllStringSubmatch(rt.path, -1) {
		list = append(list, parameter(match[1], "path"))
	}
	for _, name := range rt.query {
		list = append(list, parameter(name, "query"))
	}
	if list != nil {
		operation["parameters"] = list
	}
	return operation
}

func parameter(name, in string) object {
	return object{"name": name, "in": in, "required": in == "path", "schema": object{"type": parameters[name][0]}, "description": parameters[name][1]}
}

func (c *schemas) content(value any, mediaType string) object {
	if mediaType != "" {
		return object{mediaType: object{}}
	}
	return object{jsonType: object{"schema": c.of(reflect.TypeOf(value))}}
}

// of describes a type, by reference if it is a struct.
func (c *schemas) of(t reflect.Type) object {
	if t.Kind() == reflect.Map {
		return object{"type": "object"}
	}
	if t.Kind() == reflect.Slice {
		return object{"type": "array", "items": c.of(t.Elem())}
	}
	name := t.Name()
	if generic, argument, ok := strings.Cut(name, "["); ok {
		name = strings.TrimSuffix(argument[strings.LastIndex(argument, ".")+1:], "]") + generic
	}
	name = strings.ToUpper(name[:1]) + name[1:]
	if c.named[name] == nil {
		c.named[name] = wire.Schema(reflect.Zero(t).Interface())
	}
	return object{"$ref": "#/components/schemas/" + name}
}

func (c *schemas) event() object {
	var kinds []object
	for _, payload := range control.Payloads() {
		kinds = append(kinds, object{"properties": object{"kind": object{"const": payload.EventKind()}, "data": c.of(reflect.TypeOf(payload))}})
	}
	return object{
		"type": "object", "required": []string{"sequence", "time", "kind", "data"}, "oneOf": kinds,
		"properties": object{"sequence": object{"type": "integer"}, "time": object{"type": "string", "format": "date-time"}},
	}
}
