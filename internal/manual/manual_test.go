// Package manual_test checks the manual against the source.
package manual_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const root = "../.."

func page(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, "docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func matches(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// documented returns the codes in the first column under a heading, with * for each placeholder.
func documented(t *testing.T, heading string) []string {
	t.Helper()
	_, section, _ := strings.Cut(page(t, "troubleshooting.md"), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	codes := matches("(?m)^\\| `([^`]+)` \\|", regexp.MustCompile(`[A-Z]{2,}`).ReplaceAllString(section, "*"))
	if len(codes) == 0 {
		t.Fatalf("there are no codes under %s", heading)
	}
	return codes
}

// inspect visits every node of the program's source, with the file that holds it.
func inspect(t *testing.T, visit func(*ast.File, ast.Node)) {
	t.Helper()
	for _, folder := range []string{"appliance", "bridge", "dmo", "radio", "tmo", "web"} {
		err := filepath.WalkDir(filepath.Join(root, folder), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			if err == nil {
				for node := range ast.Preorder(file) {
					visit(file, node)
				}
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}

func nameOf(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	case *ast.CallExpr:
		return nameOf(e.Fun)
	}
	return ""
}

// spell is the text of an expression, with * for the parts that are not literal.
func spell(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.BasicLit:
		return strings.Trim(e.Value, `"`)
	case *ast.BinaryExpr:
		return spell(e.X) + spell(e.Y)
	}
	return "*"
}

// definition returns the name and value of a constant, a variable or a function of one line.
func definition(node ast.Node) (string, ast.Expr) {
	switch n := node.(type) {
	case *ast.ValueSpec:
		if len(n.Values) > 0 {
			return n.Names[0].Name, n.Values[0]
		}
	case *ast.AssignStmt:
		return nameOf(n.Lhs[0]), n.Rhs[0]
	case *ast.FuncDecl:
		if n.Body != nil && len(n.Body.List) == 1 {
			if result, ok := n.Body.List[0].(*ast.ReturnStmt); ok && len(result.Results) == 1 {
				return n.Name.Name, result.Results[0]
			}
		}
	}
	return "", nil
}

// codeOf returns the code in a literal of that type, or in a call of that function.
func codeOf(node ast.Node, typeName, function string) ast.Expr {
	if call, ok := node.(*ast.CallExpr); ok && len(call.Args) > 0 && function != "" && nameOf(call) == function {
		return call.Args[0]
	}
	literal, ok := node.(*ast.CompositeLit)
	if !ok || nameOf(literal.Type) != typeName {
		return nil
	}
	for _, element := range literal.Elts {
		if pair, keyed := element.(*ast.KeyValueExpr); !keyed {
			return element
		} else if nameOf(pair.Key) == "Code" {
			return pair.Value
		}
	}
	return nil
}

// inSource lists codes, following a name to what its package defines it as.
func inSource(t *testing.T, typeName, function string) (codes []string) {
	t.Helper()
	var named []string
	values := map[string][]string{}
	inspect(t, func(file *ast.File, node ast.Node) {
		within := file.Name.Name + "."
		if name, value := definition(node); value != nil {
			values[within+name] = append(values[within+name], spell(value))
		}
		if code := codeOf(node, typeName, function); code != nil {
			codes, named = append(codes, spell(code)), append(named, within+nameOf(code))
		}
	})
	for _, name := range named {
		codes = append(codes, values[name]...)
	}
	slices.Sort(codes)
	return slices.DeleteFunc(slices.Compact(codes), func(code string) bool { return strings.Trim(code, "*") == "" })
}

func TestTroubleshootingHasEveryAlarmAndNoOther(t *testing.T) {
	t.Parallel()
	raised, listed := inSource(t, "Alarm", "raise"), slices.Sorted(slices.Values(documented(t, "Alarms")))
	if !slices.Equal(raised, listed) {
		t.Errorf("the source raises\n%q\nbut docs/troubleshooting.md lists\n%q", raised, listed)
	}
}

func TestTroubleshootingNamesRealReasons(t *testing.T) {
	t.Parallel()
	given := inSource(t, "Reason", "")
	for _, code := range documented(t, "Reasons") {
		if !slices.Contains(given, code) {
			t.Errorf("there is no reason %q", code)
		}
	}
}

// The reference in configuration.md is generated from the code.
func TestGuidesNameRealKeys(t *testing.T) {
	t.Parallel()
	var keys []string
	for _, section := range strings.Split(page(t, "configuration.md"), "\n### `")[1:] {
		table := matches(`^\[+([a-z_.]+)`, section)[0]
		keys = append(keys, table)
		for _, key := range matches("(?m)^\\| `(\\w+)`", section) {
			keys = append(keys, table+"."+key)
		}
	}
	for _, name := range []string{"install.md", "troubleshooting.md", "security.md", "first-test.md"} {
		for _, key := range matches("`([a-z]+\\.[a-z0-9_.]+)`", page(t, name)) {
			if !slices.Contains(keys, key) {
				t.Errorf("%s: there is no key %s", name, key)
			}
		}
	}
}
