package store

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/textfile"
)

const (
	maxRowProblems = 100
	// maxTitleRows is how far down the header may be.
	maxTitleRows = 20
)

var (
	kindHeaders = []string{"kind", "type"}
	nameHeaders = []string{"name", "alias", "label", "callsign", "text"}
	// numberHeaders gives the kind that each implies, where there is no kind column.
	numberHeaders = map[string]control.EntryKind{
		"number": control.RadioEntry, "ssi": control.RadioEntry, "issi": control.RadioEntry, "radioid": control.RadioEntry,
		"gssi": control.GroupEntry, "id": control.RadioEntry, "group": control.GroupEntry, "status": control.StatusEntry,
	}
	// headerRank settles which column holds the number when several might.
	headerRank = []string{"number", "ssi", "issi", "radioid", "gssi", "id", "group", "status"}
	kindWords  = map[string]control.EntryKind{"issi": control.RadioEntry, "gssi": control.GroupEntry, "talkgroup": control.GroupEntry}

	groupedDigits = regexp.MustCompile(`^[1-9][0-9]{0,2}([.,'’ \x{a0}\x{202f}][0-9]{3})+$`)
	scientific    = regexp.MustCompile(`^([1-9])[.,]([0-9]+)[eE]\+?([0-9]+)$`)
	zeroFraction  = regexp.MustCompile(`[.,]00?$`)
)

// sheet is a CSV file whose header has been read.
type sheet struct {
	*csv.Reader
	header             []string
	kind, number, name int // columns; kind may be -1
	impliedKind        control.EntryKind
}

// readSheet reads a directory as a spreadsheet saves it.
func readSheet(file []byte) control.ImportReport {
	report := control.ImportReport{Entries: []control.Entry{}, Problems: []control.RowProblem{}}
	fail := func(line int, format string, args ...any) {
		report.Problems = append(report.Problems, control.RowProblem{Line: line, Message: fmt.Sprintf(format, args...)})
	}
	s, err := openSheet(file, &report.Encoding)
	if err != nil {
		fail(1, "%v", err)
		return report
	}
	type sighting struct {
		line int
		name string
	}
	seen := map[entryKey]sighting{}
	for len(report.Problems) < maxRowProblems {
		row, err := s.Read()
		if err != nil {
			break // the reader takes any quoting, so this is the end
		}
		line, _ := s.FieldPos(0)
		if s.skips(row) {
			continue
		}
		entry, err := s.entry(row)
		switch earlier, repeated := seen[keyOf(entry)]; {
		case err != nil:
			fail(line, "%v", err)
		case repeated && earlier.name != entry.Name:
			fail(line, "%s %d is already %q on line %d: remove one of the two", entry.Kind, entry.Number, earlier.name, earlier.line)
		case len(report.Entries) >= maxEntries:
			fail(line, "the directory holds at most %d names", maxEntries)
			return report
		case !repeated:
			seen[keyOf(entry)] = sighting{line, entry.Name}
			report.Entries = append(report.Entries, entry)
		}
	}
	if len(report.Entries)+len(report.Problems) == 0 {
		fail(1, "there are no rows below the header")
	}
	return report
}

// openSheet takes as the separator the one under which a header turns up.
func openSheet(file []byte, encoding *string) (*sheet, error) {
	if bytes.HasPrefix(file, []byte("PK\x03\x04")) || bytes.HasPrefix(file, []byte("\xd0\xcf\x11\xe0")) {
		return nil, errors.New("this is a workbook: save the sheet as CSV")
	}
	text, name, err := textfile.Decode(file)
	if *encoding = name; err != nil {
		return nil, err
	}
	for _, separator := range ",;\t|" {
		s := &sheet{Reader: csv.NewReader(strings.NewReader(text))}
		s.Comma, s.FieldsPerRecord, s.LazyQuotes, s.TrimLeadingSpace = separator, -1, true, separator != '\t'
		for range maxTitleRows {
			row, err := s.Read()
			if errors.Is(err, io.EOF) {
				break
			}
			if s.takeHeader(row) {
				return s, nil
			}
		}
	}
	return nil, errors.New(`there is no header: start with a row that names the columns "kind", "number" and "name"`)
}

func headerWords(row []string) []string {
	words := make([]string, len(row))
	for i, cell := range row {
		words[i] = strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) {
				return unicode.ToLower(r)
			}
			return -1
		}, cell)
	}
	return words
}

func (s *sheet) takeHeader(row []string) bool {
	s.header = headerWords(row)
	column := func(names []string) int {
		for _, name := range names {
			if i := slices.Index(s.header, name); i >= 0 {
				return i
			}
		}
		return -1
	}
	s.kind, s.number, s.name = column(kindHeaders), column(headerRank), column(nameHeaders)
	if s.number < 0 || s.name < 0 {
		return false
	}
	s.impliedKind = numberHeaders[s.header[s.number]]
	return true
}

// skips reports whether a row is empty or repeats the header.
func (s *sheet) skips(row []string) bool {
	return textfile.Tidy(strings.Join(row, "")) == "" || slices.Equal(headerWords(row), s.header)
}

func (s *sheet) entry(row []string) (control.Entry, error) {
	cell := func(column int) string {
		if column < 0 || column >= len(row) {
			return ""
		}
		return textfile.Tidy(row[column])
	}
	if len(row) > len(s.header) && textfile.Tidy(strings.Join(row[len(s.header):], "")) != "" {
		return control.Entry{}, fmt.Errorf("there are more cells than the header has: put quotes around text that holds %q", s.Comma)
	}
	if len(row) <= s.number {
		return control.Entry{}, fmt.Errorf("the row ends before its number: separate the cells with %q, or remove the row", s.Comma)
	}
	entry := control.Entry{Kind: s.impliedKind, Name: formulaGuard.ReplaceAllString(cell(s.name), "$1$2$3")}
	if s.kind >= 0 {
		word := strings.ToLower(cell(s.kind))
		if entry.Kind = kindWords[word]; entry.Kind == "" {
			entry.Kind = control.EntryKind(word)
		}
	}
	var err error
	if entry.Number, err = parseCellNumber(cell(s.number)); err != nil {
		return entry, err
	}
	return entry, checkEntry(entry)
}

// formulaGuard is the apostrophe with which exports keep text from being a formula.
var formulaGuard = regexp.MustCompile(`^'([=+\-@'＝＋－＠])|(;[ "]*)'([=+\-@])`)

// parseCellNumber reads a whole number however a cell's format spelled it.
func parseCellNumber(cell string) (uint32, error) {
	digits, base := zeroFraction.ReplaceAllString(strings.Trim(cell, `'="`), ""), 10
	if hex, ok := strings.CutPrefix(strings.ToLower(digits), "0x"); ok {
		digits, base = hex, 16
	} else if m := scientific.FindStringSubmatch(digits); m != nil && strings.TrimLeft(m[3], "0") == strconv.Itoa(len(m[2])) {
		digits = m[1] + m[2] // none was rounded away
	} else if groupedDigits.MatchString(digits) {
		digits = strings.Join(strings.FieldsFunc(digits, func(r rune) bool { return !unicode.IsDigit(r) }), "")
	}
	number, err := strconv.ParseUint(digits, base, 32)
	if err != nil {
		return 0, fmt.Errorf("number: %q is not a whole number: write all its digits, and format the column as text", cell)
	}
	return uint32(number), nil
}
