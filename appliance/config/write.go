package config

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/appliance/internal/atomicfile"
	"github.com/tetragate/tetragate/appliance/internal/textfile"
)

const (
	helpMark  = "## "
	helpWidth = 96
	heading   = "tetragate's configuration. Check it with \"tetragate check\". Saving from the console " +
		"writes it anew: comment lines of your own, begun with a single #, stay with the key below them."
)

// Save writes the commented file in one step that a power cut cannot split. It
// keeps the owner's comment lines from the file that it replaces.
func (c Config) Save(path string) error {
	old, _ := readFile(path)
	return atomicfile.Write(path, c.format(ownComments(old)))
}

// File is the commented file that Parse reads back as c.
func (c Config) File() []byte { return c.format(nil) }

func (c Config) format(comments map[string]string) []byte {
	w := fileWriter{comments: comments}
	w.help(heading)
	w.section("", "", reflect.ValueOf(c), true)
	for _, key := range slices.Sorted(maps.Keys(w.comments)) {
		w.WriteString("\n" + w.comments[key])
	}
	return []byte(w.String())
}

// ownComments maps each key of a file to the owner's comment lines above it.
// Those below the last key are under "".
func ownComments(file []byte) map[string]string {
	text, _, _ := textfile.Decode(file)
	keyAt := map[int]string{}
	for key, line := range keyLines(text) {
		if len(key) > len(keyAt[line]) {
			keyAt[line] = key
		}
	}
	comments, waiting := map[string]string{}, ""
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if key := keyAt[i+1]; key != "" && waiting != "" {
			comments[key], waiting = waiting, ""
		} else if strings.HasPrefix(line, "#") && !strings.HasPrefix(line+" ", helpMark) && !strings.ContainsFunc(line, isControl) {
			waiting += line + "\n"
		}
	}
	if waiting != "" {
		comments[""] = waiting
	}
	return comments
}

func isControl(r rune) bool { return r < ' ' && r != '\t' || r == 0x7f }

type fileWriter struct {
	strings.Builder
	comments map[string]string
}

func (w *fileWriter) help(text string) {
	line := helpMark
	for word := range strings.FieldsSeq(text) {
		if len(line)+len(word) > helpWidth {
			w.WriteString(strings.TrimSpace(line) + "\n")
			line = helpMark
		}
		line += word + " "
	}
	w.WriteString(strings.TrimSpace(line) + "\n")
}

// line writes the line of the key at path, below the owner's comments on it.
func (w *fileWriter) line(path, format string, args ...any) {
	w.WriteString(w.comments[path] + fmt.Sprintf(format, args...) + "\n")
	delete(w.comments, path)
}

// section writes values, then tables. The path counts list elements; the header does not.
func (w *fileWriter) section(path, header string, section reflect.Value, withHelp bool) {
	fields := fieldsOf(section.Type())
	for _, f := range fields {
		if f.isTable() {
			continue
		}
		if withHelp {
			w.WriteString("\n")
			w.help(f.tag("help") + " " + f.allowed())
		}
		w.line(join(path, f.key), "%s = %s", f.key, literal(encodeValue(f.in(section), false)))
	}
	for _, f := range fields {
		if f.isTable() {
			w.WriteString("\n\n")
			w.help(f.tag("help"))
			w.table(join(path, f.key), join(header, f.key), f.in(section))
		}
	}
}

func (w *fileWriter) table(path, header string, v reflect.Value) {
	switch {
	case isSection(v.Type()):
		w.line(path, "[%s]", header)
		w.section(path, header, v, true)
	case isSectionList(v.Type()) && v.Len() == 0:
		w.example(header, v.Type().Elem())
	case isSectionList(v.Type()):
		for i := range v.Len() {
			w.WriteString("\n")
			w.line(element(path, i), "[[%s]]", header)
			w.section(element(path, i), header, v.Index(i), i == 0)
		}
	case v.Len() == 0:
		w.WriteString(helpMark + "[profiles.exercise]\n" + helpMark + "mode = \"repeater\"\n" + helpMark + "dmo.frequency = 433.450\n")
	default:
		profiles, _ := reflect.TypeAssert[Profiles](v)
		for _, name := range profiles.Names() {
			w.WriteString("\n")
			w.line(join(path, name), "[%s]", join(header, quotedKey(name)))
			w.dotted(join(path, name), "", profiles[name])
		}
	}
}

// example shows an empty list's element, commented out.
func (w *fileWriter) example(header string, t reflect.Type) {
	value := reflect.New(t).Elem()
	setDefaults(value)
	fmt.Fprintf(w, "%s[[%s]]\n", helpMark, header)
	for _, f := range fieldsOf(t) {
		fmt.Fprintf(w, "%s%s = %s  # %s\n", helpMark, f.key, literal(encodeValue(f.in(value), false)), f.tag("help"))
	}
}

func (w *fileWriter) dotted(path, prefix string, table map[string]any) {
	for _, key := range slices.Sorted(maps.Keys(table)) {
		if inner, ok := table[key].(map[string]any); ok {
			w.dotted(join(path, key), join(prefix, quotedKey(key)), inner)
		} else {
			w.line(join(path, key), "%s = %s", join(prefix, quotedKey(key)), literal(table[key]))
		}
	}
}

var bareKey = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

func quotedKey(key string) string {
	if bareKey.MatchString(key) {
		return key
	}
	return literal(key)
}

// literal spells a value on one line.
func literal(value any) string {
	var parts []string
	switch v := value.(type) {
	case []any:
		for _, item := range v {
			parts = append(parts, literal(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			parts = append(parts, quotedKey(key)+" = "+literal(v[key]))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case string, nil:
		text, _ := textOf(v)
		return quoted(text)
	}
	text, _ := textOf(value)
	if !bareValue.MatchString(text) {
		return quoted(text) // reads alike, and TOML might refuse it bare
	}
	return text
}

var bareValue = regexp.MustCompile(`^(true|false|-?[0-9]{1,18}(\.[0-9]+)?)$`)

func quoted(text string) string {
	out := []byte{'"'}
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case isControl(r):
			out = fmt.Appendf(out, `\u%04X`, r)
		default:
			out = append(out, string(r)...)
		}
	}
	return string(append(out, '"'))
}
