package web

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tetragate/tetragate/internal/evidence"
)

var update = flag.Bool("update", false, "rewrite docs/openapi.json and the routes in docs/http.md")

const routesMark = "<!-- Generated from here on: go test ./web -update -->\n"

func TestDocsMatchTheRoutes(t *testing.T) {
	docs := filepath.Join(evidence.Root(t), "docs")
	var document bytes.Buffer
	if err := writeJSON(&document, openAPIDocument()); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(filepath.Join(docs, "http.md"))
	prose, _, _ := strings.Cut(string(page), routesMark)
	prose += routesMark + "\n| Request | Role | Does |\n|---|---|---|\n"
	for _, rt := range routes() {
		prose += fmt.Sprintf("| `%s %s` | %s | %s |\n", rt.method, openAPIPath(rt.path), rt.role, rt.summary)
	}
	for name, want := range map[string]string{"openapi.json": document.String(), "http.md": prose} {
		if got, _ := os.ReadFile(filepath.Join(docs, name)); string(got) == want {
			continue
		}
		if !*update {
			t.Errorf("docs/%s is stale: run go test ./web -update", name)
		} else if err := os.WriteFile(filepath.Join(docs, name), []byte(want), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}
