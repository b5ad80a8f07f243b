package config

import (
	"fmt"
	"reflect"
	"strings"
)

func (f field) isTable() bool {
	return isSection(f.Type) || isSectionList(f.Type) || f.Type.Kind() == reflect.Map
}

func (f field) title() string {
	if title := f.tag("title"); title != "" {
		return title
	}
	return strings.ToUpper(f.key[:1]) + strings.ReplaceAll(f.key[1:], "_", " ")
}

// allowed words the key's choices or range.
func (f field) allowed() string {
	low, high, unit := f.tag("min"), f.tag("max"), strings.TrimRight(" "+f.tag("unit"), " ")
	switch {
	case f.choices() != nil:
		return "One of " + strings.Join(f.choices(), ", ") + "."
	case low != "" && high != "":
		return fmt.Sprintf("From %s to %s%s.", low, high, unit)
	case high != "":
		return fmt.Sprintf("At most %s%s.", high, unit)
	case low != "":
		return fmt.Sprintf("At least %s%s.", low, unit)
	case unit != "":
		return fmt.Sprintf("In%s.", unit)
	}
	return ""
}

var formats = map[reflect.Type]string{
	frequencyType: "frequency", spacingType: "spacing", durationType: "duration", networkType: "network", ssiType: "ssi",
}

// Schema is the JSON Schema of MaskedTable, for forms. Beyond the standard
// keywords it has x-order (an object's keys as the file has them), x-format
// (frequency, spacing, duration, network or ssi), x-unit, x-range (in words) and
// x-advanced. A secret is writeOnly.
func Schema() map[string]any {
	schema := typeSchema(reflect.TypeFor[Config](), field{})
	schema["title"] = "Configuration"
	return schema
}

func sectionSchema(t reflect.Type) map[string]any {
	defaults := reflect.New(t).Elem()
	setDefaults(defaults)
	properties, order := map[string]any{}, []string{}
	for _, f := range fieldsOf(t) {
		schema := typeSchema(f.Type, f)
		schema["title"], schema["description"] = f.title(), f.tag("help")
		if !isSection(f.Type) {
			schema["default"] = encodeValue(f.in(defaults), true)
		}
		if f.secret() {
			schema["writeOnly"] = true
		}
		if f.tag("advanced") == "true" {
			schema["x-advanced"] = true
		}
		properties[f.key], order = schema, append(order, f.key)
	}
	return map[string]any{"type": "object", "properties": properties, "x-order": order, "additionalProperties": false}
}

func typeSchema(t reflect.Type, f field) map[string]any {
	switch {
	case isSection(t):
		return sectionSchema(t)
	case t.Kind() == reflect.Map:
		return map[string]any{"type": "object", "additionalProperties": map[string]any{"type": "object"}}
	case t.Kind() == reflect.Slice:
		return map[string]any{"type": "array", "items": typeSchema(t.Elem(), f), "maxItems": f.maxItems()}
	}
	schema := map[string]any{"type": jsonType(t)}
	for keyword, text := range map[string]string{"x-format": formats[t], "x-unit": f.tag("unit"), "x-range": f.allowed()} {
		if text != "" {
			schema[keyword] = text
		}
	}
	if schema["type"] == "string" {
		if choices := f.choices(); choices != nil {
			schema["enum"] = choices
		}
		return schema
	}
	for keyword, tag := range map[string]string{"minimum": "min", "maximum": "max"} {
		if bound, ok := limit(f.tag(tag), t); ok {
			schema[keyword] = bound
		}
	}
	return schema
}

func jsonType(t reflect.Type) string {
	switch encodeScalar(reflect.Zero(t)).(type) {
	case bool:
		return "boolean"
	case int64:
		return "integer"
	case float64:
		return "number"
	}
	return "string"
}
