package config

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/tetragate/tetragate/appliance/internal/textfile"
)

const maxFileBytes = 1 << 20

// Load reads and validates a file. What is wrong with its content is of type Problems.
func Load(path string) (Config, error) {
	file, err := readFile(path)
	if err != nil {
		return Config{}, err
	}
	return Parse(file)
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, maxFileBytes+1))
}

// Parse reads and validates a file's content, in any encoding that an editor
// saves. An error is of type Problems.
func Parse(file []byte) (Config, error) {
	document, err := ParseDocument(file)
	if err != nil {
		return Config{}, err
	}
	// Nothing at all is what a power cut leaves of a file that an editor was saving.
	if strings.TrimSpace(document.text) == "" {
		return Config{}, Problems{{Message: `the file is empty: "tetragate check --defaults" prints one to start from`}}
	}
	if problems := decimalCommas(document.text); problems != nil {
		return Config{}, problems
	}
	c, err := FromTable(document.Table)
	return c, document.Locate(pointToTop(err))
}

// decimalCommas finds frequencies such as [392,475], which TOML reads as two numbers.
func decimalCommas(text string) (problems Problems) {
	var parser unstable.Parser
	parser.Reset([]byte(text))
	var visit func(node *unstable.Node, key string)
	visit = func(node *unstable.Node, key string) {
		if node.Kind == unstable.KeyValue {
			for parts := node.Key(); parts.Next(); {
				key = string(parts.Node().Data)
			}
		}
		for children := node.Children(); children.Next(); {
			visit(children.Node(), key)
		}
		if key != "frequencies" || node.Kind != unstable.Integer || problems != nil {
			return
		}
		if m := splitDecimal.FindStringSubmatch(text[node.Raw.Offset:]); m != nil {
			problems = Problems{{
				Key: "tmo.frequencies", Line: 1 + strings.Count(text[:node.Raw.Offset], "\n"),
				Message: fmt.Sprintf("%s could be one frequency or two: write %s.%s for one, or a space after the comma for two", m[0], m[1], m[2]),
			}}
		}
	}
	for parser.NextExpression() {
		visit(parser.Expression(), "")
	}
	return problems
}

var splitDecimal = regexp.MustCompile(`^([0-9]{3}),([0-9]+)`)

// pointToTop rewords the problem of a key such as rf that was added at the end
// of the file, where TOML counts it to the last section.
func pointToTop(err error) error {
	problems, _ := errors.AsType[Problems](err)
	for _, key := range []string{"mode", "rf"} {
		for i, p := range problems {
			if strings.HasSuffix(p.Key, "."+key) && strings.HasPrefix(p.Message, unknownKey) {
				problems[i].Message = fmt.Sprintf("%s: set %s at the top of the file, above the first [section]", unknownKey, key)
			}
		}
	}
	return err
}

var webTable = regexp.MustCompile(`(?m)^[ \t]*\[web\].*\n(?:[ \t]*(?:[^\[\s].*)?(?:\n|\z))*`)

// Salvage is the default configuration with a broken file's [web] table, if that
// much is sound, so that the console is where its owner expects it.
func Salvage(file []byte) Config {
	text, _, _ := textfile.Decode(file)
	if c, err := Parse([]byte(webTable.FindString(text))); err == nil {
		return c
	}
	return Default()
}

// Document is a parsed TOML file.
type Document struct {
	Table map[string]any
	text  string
}

// ParseDocument reads any TOML file that an editor saves. An error is of type Problems.
func ParseDocument(file []byte) (Document, error) {
	if len(file) > maxFileBytes {
		return Document{}, Problems{{Message: "the file is over 1 MB: is it the right one?"}}
	}
	text, _, err := textfile.Decode(file)
	if err != nil {
		return Document{}, Problems{{Message: err.Error()}}
	}
	document := Document{Table: map[string]any{}, text: text}
	if err := toml.Unmarshal([]byte(text), &document.Table); err != nil {
		return Document{}, Problems{syntaxProblem(text, err)}
	}
	return document, nil
}

// Locate gives the Problems in err their lines in the file, and returns err.
func (d Document) Locate(err error) error {
	var problems Problems
	if errors.As(err, &problems) {
		lines := keyLines(d.text)
		for i := range problems {
			problems[i].Line = lineOf(lines, problems[i].Key)
		}
		slices.SortStableFunc(problems, func(a, b Problem) int { return a.Line - b.Line })
	}
	return err
}

var (
	assignment = regexp.MustCompile(`^\s*([A-Za-z0-9_.-]+)\s*=\s*([^#]*)`)
	// leadByte is how the TOML parser names a character beyond ASCII: by its first byte.
	leadByte = regexp.MustCompile(`U\+00[C-F][0-9A-F] '.'`)
)

// syntaxProblem never quotes the line, which may hold a secret.
func syntaxProblem(text string, err error) Problem {
	problem := Problem{Message: strings.TrimPrefix(err.Error(), "toml: ")}
	var at *toml.DecodeError
	if !errors.As(err, &at) {
		return problem
	}
	row, column := at.Position()
	problem.Line = row
	lines := strings.Split(text, "\n")
	line := lines[min(max(row, 1), len(lines))-1]
	if r, size := utf8.DecodeRuneInString(line[min(max(column-1, 0), len(line)):]); size > 1 {
		problem.Message = leadByte.ReplaceAllLiteralString(problem.Message, fmt.Sprintf("%#U", r))
	}
	fix := "write key = value, or [section]"
	if m := assignment.FindStringSubmatch(line); m != nil {
		problem.Key = m[1]
		fix = `put the value in double quotes, unless it is a plain number, true, false or a [list]`
		if value := strings.ToLower(strings.TrimSpace(m[2])); value == "true" || value == "false" {
			fix = "write true or false in lower case"
		}
	}
	switch {
	case strings.Contains(problem.Message, "already"):
		fix = "remove one of the two"
	case strings.ContainsAny(line, "“”„‘’"):
		fix = `use straight quotes (")`
	case strings.Contains(line, `\`):
		fix = "put text with backslashes in single quotes"
	case strings.Contains(line, "\u00a0"):
		fix = "replace the no-break space by a plain one"
	}
	problem.Message += ": " + fix
	return problem
}

// keyLines maps each key and table of a valid document to its line.
func keyLines(text string) map[string]int {
	var parser unstable.Parser
	parser.Reset([]byte(text))
	lines, counts, table := map[string]int{}, map[string]int{}, ""
	line, counted := 1, 0
	for parser.NextExpression() {
		node, path := parser.Expression(), ""
		if node.Kind == unstable.KeyValue {
			path = table
		}
		for parts := node.Key(); parts.Next(); {
			path = join(path, string(parts.Node().Data))
			if node.Kind == unstable.ArrayTable && parts.IsLast() {
				counts[path]++
			}
			if n := counts[path]; n > 0 {
				path = element(path, n-1)
			}
			offset := max(counted, int(parts.Node().Raw.Offset))
			line, counted = line+strings.Count(text[counted:offset], "\n"), offset
			if lines[path] == 0 {
				lines[path] = line
			}
		}
		if node.Kind != unstable.KeyValue {
			table = path
		}
	}
	return lines
}

// lineOf finds a key, or else the nearest table around it.
func lineOf(lines map[string]int, key string) int {
	for key != "" && lines[key] == 0 {
		key = key[:max(0, strings.LastIndexAny(key, ".["))]
	}
	return lines[key]
}

// Explain words an error of Load, one problem a line, each with the file's name.
func Explain(path string, err error) string {
	var problems Problems
	if !errors.As(err, &problems) {
		return err.Error()
	}
	lines := make([]string, len(problems))
	for i, problem := range problems {
		lines[i] = fmt.Sprintf("%s: %v", path, problem)
	}
	return strings.Join(lines, "\n")
}
