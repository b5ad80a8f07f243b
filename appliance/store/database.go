package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"github.com/pressly/goose/v3"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

//go:embed migrations/*.sql
var migrations embed.FS

var (
	errNewer   = errors.New("the database is from a newer release of tetragate")
	errCorrupt = errors.New("the database is damaged")
)

// database is an open file, or its stand-in in memory.
type database struct {
	*sql.DB
	pin *sql.Conn // keeps a database in memory alive
}

func (db *database) inMemory() bool { return db.pin != nil }

func (db *database) close() error {
	if db.inMemory() {
		_ = db.pin.Close()
	}
	return db.Close()
}

func connect(path, parameters string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	address := url.URL{Scheme: "file", Path: path, RawQuery: "_txlock=immediate&_pragma=busy_timeout(5000)&_pragma=temp_store(memory)&" + parameters}
	db, err := sql.Open("sqlite", address.String())
	if err == nil {
		db.SetMaxOpenConns(4)
	}
	return db, err
}

func openFile(path string) (*database, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	// SQLite would make it readable by all.
	if file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		_ = file.Close()
	} else if err := refuseNewer(path); err != nil {
		return nil, err
	}
	db, err := connect(path, "_pragma=journal_mode(wal)&_pragma=synchronous(full)&_pragma=journal_size_limit(4194304)")
	if err != nil {
		return nil, err
	}
	if err := migrate(db); err != nil {
		_ = db.Close()
		return nil, err
	}
	return &database{DB: db}, nil
}

func newMemory() (*database, error) {
	db, err := connect("/"+rand.Text(), "vfs=memdb")
	if err != nil {
		return nil, err
	}
	pin, err := db.Conn(context.Background())
	if err != nil {
		return nil, err
	}
	return &database{DB: db, pin: pin}, migrate(db)
}

// refuseNewer only reads, so that a newer release finds its file as it left it.
func refuseNewer(path string) error {
	db, err := connect(path, "mode=ro")
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	var version int
	err = db.QueryRow("SELECT max(version_id) FROM goose_db_version").Scan(&version)
	if known, _ := migrations.ReadDir("migrations"); version > len(known) {
		return fmt.Errorf("%w (schema %d; this release knows %d)", errNewer, version, len(known))
	}
	if isCorrupt(err) {
		return err
	}
	return nil
}

func migrate(db *sql.DB) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, db, files, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	_, err = provider.Up(context.Background())
	return err
}

// verify reads every page.
func verify(ctx context.Context, db *sql.DB) error {
	var verdict string
	if err := db.QueryRowContext(ctx, "PRAGMA quick_check(1)").Scan(&verdict); err != nil {
		return err
	}
	if verdict != "ok" {
		return errCorrupt
	}
	return nil
}

// resultCode is SQLite's primary result code in err, or 0.
func resultCode(err error) int {
	var failure *sqlite.Error
	if errors.As(err, &failure) {
		return failure.Code() & 0xff
	}
	return 0
}

func isCorrupt(err error) bool {
	code := resultCode(err)
	return code == sqlite3.SQLITE_CORRUPT || code == sqlite3.SQLITE_NOTADB || errors.Is(err, errCorrupt)
}

func isDiskFault(err error) bool {
	switch resultCode(err) {
	case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_BUSY:
		return true
	}
	return false
}
