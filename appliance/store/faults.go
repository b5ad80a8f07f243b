package store

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tetragate/tetragate/appliance/control"
)

// The codes of the store's alarms.
const (
	alarmWrite       = "storage-write"
	alarmDamaged     = "storage-damaged"
	alarmUnavailable = "storage-unavailable"
)

func (s *Store) raise(code, advice, format string, args ...any) {
	s.alarm(control.Alarm{Code: code, Text: fmt.Sprintf(format, args...), Advice: advice, Active: true})
}

// noticed deals with damage that an operation on db ran into, and turns
// SQLite's errors into control.ErrStorage.
func (s *Store) noticed(db *database, err error) error {
	if isCorrupt(err) && s.stop != nil {
		s.recoverFrom(db, err)
	}
	if resultCode(err) != 0 || isCorrupt(err) {
		return fmt.Errorf("%w: %w", control.ErrStorage.Because("the database failed: %v", err), err)
	}
	return err
}

func (s *Store) recoverFrom(damaged *database, cause error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.db() != damaged || damaged.inMemory() {
		return
	}
	_ = damaged.close()
	db, err := s.replaceDamaged(cause)
	if err != nil {
		db, err = s.openMemory(err)
	}
	if err == nil {
		s.database.Store(db)
		s.held.markAllUnsaved()
		s.queue.hurry()
	}
}

// replaceDamaged moves the file aside, and starts a new one with whatever
// accounts, names and waiting messages can still be read from it.
func (s *Store) replaceDamaged(cause error) (*database, error) {
	kept := s.path + ".damaged-" + s.clock.wall().UTC().Format("20060102-150405-") + rand.Text()[:4]
	if err := moveDatabase(s.path, kept); err != nil {
		return nil, fmt.Errorf("it is damaged and cannot be moved aside: %w", err)
	}
	s.raise(alarmDamaged, "Check the users and the directory, or restore a backup. The card may be wearing out. A restart clears this alarm.",
		"The database was damaged (%v), so a new one was started. The old one is kept as %s.", cause, filepath.Base(kept))
	db, err := openFile(s.path)
	if err == nil {
		salvage(db, kept)
	}
	return db, err
}

func salvage(into *database, path string) {
	from, err := connect(path, "mode=ro")
	if err != nil {
		return
	}
	defer func() { _ = from.Close() }()
	tx, err := into.Begin()
	if err != nil {
		return
	}
	for _, table := range []string{"clock", "users", "tokens", "sessions", "directory", "held", "outbox"} {
		_ = copyRows(tx, from, table) // the rows before the damage are worth having
	}
	_ = tx.Commit()
}

func copyRows(into *sql.Tx, from *sql.DB, table string) error {
	rows, err := from.Query("SELECT * FROM " + table)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	columns, err := rows.Columns()
	values, targets := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		targets[i] = &values[i]
	}
	for err == nil && rows.Next() {
		if err = rows.Scan(targets...); err == nil {
			_, err = into.Exec("REPLACE INTO "+table+" VALUES ("+placeholders(len(values))+")", values...)
		}
	}
	return errors.Join(err, rows.Err())
}

// moveDatabase renames a database with its write-ahead log.
func moveDatabase(from, to string) error {
	for _, suffix := range []string{"-wal", "-shm", ""} {
		err := os.Rename(from+suffix, to+suffix)
		if errors.Is(err, fs.ErrNotExist) {
			_ = os.Remove(to + suffix)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) openMemory(cause error) (*database, error) {
	advice := "Check the disk's free space and the data folder's permissions, then restart."
	if errors.Is(cause, errNewer) {
		advice = "Install the newer release again, or restore a backup made by this one. The file is untouched."
	}
	s.raise(alarmUnavailable, advice, "The database cannot be used: %v. Records last only until the next restart.", cause)
	return newMemory()
}
