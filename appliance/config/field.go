package config

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// field is one key, as its struct tags describe it.
type field struct {
	reflect.StructField
	key string
}

func fieldsOf(t reflect.Type) []field {
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		if key, _, _ := strings.Cut(f.Tag.Get("toml"), ","); key != "" && key != "-" {
			fields = append(fields, field{f, key})
		}
	}
	return fields
}

func (f field) in(section reflect.Value) reflect.Value { return section.FieldByIndex(f.Index) }

func (f field) tag(name string) string { return f.Tag.Get(name) }

func (f field) secret() bool { return f.tag("secret") == "true" }

func (f field) choices() []string {
	if f.tag("choices") == "" {
		return nil
	}
	return strings.Split(f.tag("choices"), ",")
}

func (f field) maxItems() int {
	if n, err := strconv.Atoi(f.tag("items")); err == nil {
		return n
	}
	return 256
}

func isSection(t reflect.Type) bool { return t.Kind() == reflect.Struct && !isText(t) }

func isSectionList(t reflect.Type) bool { return t.Kind() == reflect.Slice && isSection(t.Elem()) }

func setDefaults(section reflect.Value) {
	for _, f := range fieldsOf(section.Type()) {
		switch text := f.tag("default"); {
		case isSection(f.Type):
			setDefaults(f.in(section))
		case text != "":
			var k checker
			if decodeValue(&k, f.key, text, f.in(section), f); k.err() != nil {
				panic(fmt.Sprintf("config: bad default tag: %v", k.err()))
			}
		}
	}
}

func join(path, key string) string {
	if path == "" || key == "" {
		return path + key
	}
	return path + "." + key
}

// element names a list's element, counting from 1 as people do.
func element(path string, index int) string { return fmt.Sprintf("%s[%d]", path, index+1) }
