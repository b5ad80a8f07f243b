package config

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
)

var update = flag.Bool("update", false, "rewrite the key reference in docs/configuration.md")

const referenceMark = "<!-- Generated from here on: go test ./appliance/config -update -->\n"

func writeReference(t *testing.T, out *strings.Builder, path string, section reflect.Type) {
	t.Helper()
	defaults := reflect.New(section).Elem()
	setDefaults(defaults)
	header := "\n| Key | Default | Meaning |\n|---|---|---|\n"
	for _, f := range fieldsOf(section) {
		if f.tag("help") == "" {
			t.Errorf("%s has no help", join(path, f.key))
		}
		if !f.isTable() {
			meaning := strings.ReplaceAll(strings.TrimSpace(f.tag("help")+" "+f.allowed()), "|", `\|`)
			fmt.Fprintf(out, "%s| `%s` | `%s` | %s |\n", header, f.key, literal(encodeValue(f.in(defaults), true)), meaning)
			header = ""
		}
	}
	for _, f := range fieldsOf(section) {
		switch inner := join(path, f.key); {
		case isSection(f.Type):
			fmt.Fprintf(out, "\n### `[%s]`\n\n%s\n", inner, f.tag("help"))
			writeReference(t, out, inner, f.Type)
		case isSectionList(f.Type):
			fmt.Fprintf(out, "\n### `[[%s]]`\n\n%s At most %d.\n", inner, f.tag("help"), f.maxItems())
			writeReference(t, out, inner, f.Type.Elem())
		}
	}
}

func TestReferenceMatchesTheKeys(t *testing.T) {
	path := filepath.Join(evidence.Root(t), "docs", "configuration.md")
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	prose, _, _ := strings.Cut(string(page), referenceMark)
	var want strings.Builder
	want.WriteString(prose + referenceMark)
	writeReference(t, &want, "", reflect.TypeFor[Config]())
	if *update {
		if err := os.WriteFile(path, []byte(want.String()), 0o600); err != nil {
			t.Fatal(err)
		}
	} else if want.String() != string(page) {
		t.Error("docs/configuration.md is stale: run go test ./appliance/config -update")
	}
	_, example, _ := strings.Cut(prose, "```toml\n")
	example, _, _ = strings.Cut(example, "```")
	if c, err := Parse([]byte(example)); err != nil || !c.RF {
		t.Errorf("the page's example: %v", err)
	}
}
