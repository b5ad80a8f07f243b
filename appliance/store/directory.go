package store

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/textfile"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	maxEntries   = 20_000
	maxNameRunes = 100
)

type entryKey struct {
	kind   control.EntryKind
	number uint32
}

func keyOf(e control.Entry) entryKey { return entryKey{e.Kind, e.Number} }

func checkEntry(e control.Entry) error {
	switch {
	case e.Kind != control.RadioEntry && e.Kind != control.GroupEntry && e.Kind != control.StatusEntry:
		return service.Invalid.Because("kind: %q is not radio, group or status", e.Kind)
	case e.Kind == control.StatusEntry && e.Number > math.MaxUint16:
		return service.Invalid.Because("number: a status is 0 to %d, not %d", math.MaxUint16, e.Number)
	case e.Kind != control.StatusEntry && (e.Number == 0 || e.Number > uint32(ident.AllSSI)):
		return service.Invalid.Because("number: an identity is 1 to %d, not %d", ident.AllSSI, e.Number)
	case e.Name == "" || utf8.RuneCountInString(e.Name) > maxNameRunes || strings.ContainsFunc(e.Name, unicode.IsControl):
		return service.Invalid.Because("name: write 1 to %d characters on one line", maxNameRunes)
	}
	return nil
}

// Entries implements control.Directory.
func (s *Store) Entries(ctx context.Context) ([]control.Entry, error) {
	return list(ctx, s, func(rows *sql.Rows, e *control.Entry) error {
		return rows.Scan(&e.Kind, &e.Number, &e.Name)
	}, "SELECT kind, number, name FROM directory ORDER BY kind, number")
}

// Put implements control.Directory.
func (s *Store) Put(ctx context.Context, by string, entry control.Entry) error {
	entry.Name = textfile.Tidy(entry.Name)
	if err := checkEntry(entry); err != nil {
		return err
	}
	return s.audited(ctx, by, "name", fmt.Sprintf("%s %d is %s", entry.Kind, entry.Number, entry.Name), func(tx *sql.Tx) error {
		return putEntries(tx, entry)
	})
}

func putEntries(tx *sql.Tx, entries ...control.Entry) error {
	for _, e := range entries {
		if _, err := tx.Exec("REPLACE INTO directory VALUES (?, ?, ?)", e.Kind, e.Number, e.Name); err != nil {
			return err
		}
	}
	var count int
	if err := tx.QueryRow("SELECT count(*) FROM directory").Scan(&count); err != nil {
		return err
	}
	if count > maxEntries {
		return control.ErrConflict.Because("the directory holds at most %d names", maxEntries)
	}
	return nil
}

// Delete implements control.Directory.
func (s *Store) Delete(ctx context.Context, by string, kind control.EntryKind, number uint32) error {
	return s.audited(ctx, by, "remove_name", fmt.Sprintf("%s %d", kind, number), func(tx *sql.Tx) error {
		return changeOne(tx, control.ErrNotFound.Because("%s %d has no name", kind, number),
			"DELETE FROM directory WHERE kind = ? AND number = ?", kind, number)
	})
}

// Import implements control.Directory.
func (s *Store) Import(ctx context.Context, by string, file []byte, options control.ImportOptions) (control.ImportReport, error) {
	report := readSheet(file)
	existing, err := s.Entries(ctx)
	if err != nil {
		return report, err
	}
	names := map[entryKey]string{}
	for _, e := range existing {
		names[keyOf(e)] = e.Name
	}
	for _, e := range report.Entries {
		switch name, ok := names[keyOf(e)]; {
		case !ok:
			report.Added++
		case name != e.Name:
			report.Changed++
		default:
			report.Unchanged++
		}
	}
	if options.Replace {
		report.Removed = len(existing) - report.Changed - report.Unchanged
	}
	if options.Preview || len(report.Problems) > 0 {
		return report, nil
	}
	detail := fmt.Sprintf("%d added, %d changed, %d removed", report.Added, report.Changed, report.Removed)
	err = s.audited(ctx, by, "import_directory", detail, func(tx *sql.Tx) error {
		if _, err := tx.Exec("DELETE FROM directory WHERE ?", options.Replace); err != nil {
			return err
		}
		return putEntries(tx, report.Entries...)
	})
	report.Applied = err == nil
	return report, err
}
