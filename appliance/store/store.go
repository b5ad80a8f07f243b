// Package store keeps the appliance's records in one SQLite file.
//
// What the engine produces is queued and written in batches, so it never waits
// for the disk. No fault of the disk or the file stops the appliance: it raises
// an alarm and carries on, with a new file or in memory if it must.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

// fileName is the database's name in the data folder.
const fileName = "tetragate.db"

// Options sets up a Store.
type Options struct {
	Limits config.Storage
	// Alarm is told of each fault and of its end. It must not block.
	Alarm func(control.Alarm)
	// Wall is the wall clock; nil is the system's.
	Wall func() time.Time
}

// Store is the database. It is safe for concurrent use.
type Store struct {
	path   string
	alarm  func(control.Alarm)
	clock  clock
	limits atomic.Pointer[config.Storage]

	database atomic.Pointer[database]
	writing  sync.Mutex // held for each write, and while the database is replaced
	failing  atomic.Bool
	dropped  atomic.Uint64

	queue    queue
	held     heldMessages
	sessions sync.Map // by hash, the unsavedSessions that the disk refused

	stop    context.CancelFunc
	workers sync.WaitGroup
}

// Open opens or creates the database in a folder, and starts writing to it. It
// fails only if it cannot even work in memory.
func Open(dir string, options Options) (*Store, error) {
	s := newStore(dir, options)
	db, err := openFile(s.path)
	if isCorrupt(err) {
		db, err = s.replaceDamaged(err)
	}
	if err != nil {
		if db, err = s.openMemory(err); err != nil {
			return nil, err
		}
	}
	s.database.Store(db)
	s.clock.resume(db)
	s.loadHeld()
	s.closeOpenCalls()

	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	s.workers.Go(func() { s.writeBatches(ctx) })
	s.workers.Go(func() { s.maintain(ctx) })
	return s, nil
}

// Attach opens an existing database for a housekeeping command, beside an
// appliance that may be running. It repairs nothing and records no events.
func Attach(dir string) (*Store, error) {
	s := newStore(dir, Options{Limits: config.Default().Storage})
	if _, err := os.Stat(s.path); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no database in %s: name the appliance's data folder with --data", dir)
	}
	db, err := openFile(s.path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.path, err)
	}
	s.database.Store(db)
	s.clock.resume(db)
	return s, nil
}

func newStore(dir string, options Options) *Store {
	s := &Store{path: filepath.Join(dir, fileName), alarm: options.Alarm}
	if s.alarm == nil {
		s.alarm = func(control.Alarm) {}
	}
	s.clock = clock{wall: options.Wall, started: time.Now()}
	if options.Wall == nil {
		s.clock.wall = time.Now
	}
	s.queue.wake = make(chan struct{}, 1)
	s.limits.Store(&options.Limits)
	return s
}

// Close writes what is queued and closes the file.
func (s *Store) Close() error {
	if s.stop != nil {
		s.stop()
		s.workers.Wait()
	}
	return s.db().close()
}

// SetLimits changes retention and the pace of writing.
func (s *Store) SetLimits(limits config.Storage) { s.limits.Store(&limits) }

// Status is the database's condition.
func (s *Store) Status() control.StorageStatus {
	status := control.StorageStatus{Durable: !s.failing.Load() && !s.db().inMemory(), Dropped: s.dropped.Load()}
	for _, suffix := range []string{"", "-wal"} {
		if info, err := os.Stat(s.path + suffix); err == nil {
			status.Bytes += info.Size()
		}
	}
	return status
}

// NextID is above the ID of every call and message kept.
func (s *Store) NextID() uint64 {
	var highest uint64
	for _, table := range []string{"calls", "messages", "held"} {
		var id uint64
		_ = s.db().QueryRow("SELECT max(id) FROM " + table).Scan(&id)
		highest = max(highest, id)
	}
	return highest + 1
}

func (s *Store) db() *database { return s.database.Load() }

// transact runs change in a transaction, and returns once that is on disk.
func (s *Store) transact(ctx context.Context, change func(tx *sql.Tx) error) error {
	s.writing.Lock()
	db := s.db()
	err := func() error {
		// Cancelling must not leave the caller unsure whether it was committed.
		tx, err := db.BeginTx(context.WithoutCancel(ctx), nil)
		if err != nil {
			return err
		}
		defer func() { _ = tx.Rollback() }()
		if err := change(tx); err != nil {
			return err
		}
		if err := s.clock.save(tx); err != nil {
			return err
		}
		return tx.Commit()
	}()
	s.writing.Unlock()
	if err == nil && s.failing.Swap(false) {
		s.alarm(control.Alarm{Code: alarmWrite})
	}
	if isDiskFault(err) && !s.failing.Swap(true) {
		s.raise(alarmWrite, "Free some disk space, or replace the card. Calls and messages still get through.",
			"Nothing can be saved: %v.", err)
	}
	return s.noticed(db, err)
}

// list runs a query and makes one T of each row.
func list[T any](ctx context.Context, s *Store, scan func(*sql.Rows, *T) error, query string, args ...any) ([]T, error) {
	db := s.db()
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, s.noticed(db, err)
	}
	items := []T{}
	for err == nil && rows.Next() {
		var item T
		err = scan(rows, &item)
		items = append(items, item)
	}
	return items, s.noticed(db, errors.Join(err, rows.Err(), rows.Close()))
}

func scanValue[T any](rows *sql.Rows, value *T) error { return rows.Scan(value) }
