package store

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/atomicfile"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	archivedConfig = "tetragate.toml"

	stagedName   = "restore"
	replacedMark = ".before-restore"
)

// Backup writes a ZIP archive of a configuration file and the database, without
// its sessions.
func (s *Store) Backup(ctx context.Context, configFile []byte, to io.Writer) error {
	if s.db().inMemory() {
		return service.Failed.Because("the database cannot be used, so there is nothing to back up")
	}
	_ = s.Sync(ctx)
	scratch, err := os.MkdirTemp(filepath.Dir(s.path), scratchPattern)
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	snapshot := filepath.Join(scratch, fileName)
	db := s.db()
	if _, err := db.ExecContext(ctx, "VACUUM INTO ?", snapshot); err != nil {
		return s.noticed(db, err)
	}
	if err := execIn(snapshot, "DELETE FROM sessions"); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(scratch, archivedConfig), configFile, 0o600); err != nil {
		return err
	}
	archive := zip.NewWriter(to)
	return errors.Join(archive.AddFS(os.DirFS(scratch)), archive.Close())
}

const scratchPattern = "scratch-*"

func execIn(path, query string) error {
	db, err := connect(path, "")
	if err != nil {
		return err
	}
	_, err = db.Exec(query)
	return errors.Join(err, db.Close())
}

// StageRestore checks an archive and leaves it in the data folder for
// FinishRestore. Nothing else changes.
func StageRestore(ctx context.Context, dir string, archive io.Reader) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp(dir, scratchPattern)
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	if err := unpack(scratch, archive); err != nil {
		return err
	}
	if _, err := config.Load(filepath.Join(scratch, archivedConfig)); err != nil {
		return service.Invalid.Because("the backup's configuration is not valid: %v", err)
	}
	if err := checkSnapshot(ctx, filepath.Join(scratch, fileName)); err != nil {
		return service.Invalid.Because("the backup cannot be used: %v", err)
	}
	staged := filepath.Join(dir, stagedName)
	if err := os.RemoveAll(staged); err != nil {
		return err
	}
	return atomicfile.Rename(scratch, staged)
}

func unpack(dir string, archive io.Reader) error {
	if info, err := os.Stat(filepath.Dir(dir)); err == nil {
		atomicfile.Own(dir, info)
	}
	upload := filepath.Join(dir, "upload.zip")
	if err := copyBounded(upload, archive); err != nil {
		return err
	}
	defer func() { _ = os.Remove(upload) }()
	files, err := zip.OpenReader(upload)
	if err != nil {
		return service.Invalid.Because("this is not a tetragate backup: %v", err)
	}
	defer func() { _ = files.Close() }()
	for _, name := range []string{archivedConfig, fileName} {
		file, err := files.Open(name)
		if err != nil {
			return service.Invalid.Because("this is not a tetragate backup: it has no %s", name)
		}
		if err := errors.Join(copyBounded(filepath.Join(dir, name), file), file.Close()); err != nil {
			return service.Invalid.Because("the backup's %s cannot be unpacked: %v", name, err)
		}
	}
	return nil
}

func copyBounded(path string, from io.Reader) error {
	return atomicfile.Fill(path, func(to io.Writer) error {
		n, err := io.Copy(to, io.LimitReader(from, control.MaxBackupBytes+1))
		if n > control.MaxBackupBytes {
			return service.Invalid.Because("it is larger than %d GB", control.MaxBackupBytes>>30)
		}
		return err
	})
}

// checkSnapshot also empties the queues: what waited when the backup was made
// has long been sent, and must not go out again.
func checkSnapshot(ctx context.Context, path string) error {
	if err := refuseNewer(path); err != nil {
		return err
	}
	db, err := connect(path, "")
	if err != nil {
		return err
	}
	if err = verify(ctx, db); err == nil {
		_, err = db.ExecContext(ctx, "DELETE FROM held; DELETE FROM outbox")
	}
	return errors.Join(err, db.Close())
}

// FinishRestore puts a staged backup in place, if there is one, and keeps what
// it replaces. The database must be closed. If power fails on the way, the next
// call completes it.
func FinishRestore(dir, configPath string) (restored bool, err error) {
	leftovers, _ := filepath.Glob(filepath.Join(dir, scratchPattern))
	for _, path := range leftovers {
		_ = os.RemoveAll(path)
	}
	staged := filepath.Join(dir, stagedName)
	if _, err := os.Stat(staged); errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err := restoreConfig(filepath.Join(staged, archivedConfig), configPath, dir); err != nil {
		return false, errors.Join(fmt.Errorf("restoring the configuration: %w", err), os.RemoveAll(staged))
	}
	if err := restoreDatabase(filepath.Join(staged, fileName), filepath.Join(dir, fileName)); err != nil {
		return false, fmt.Errorf("restoring the database: %w", err)
	}
	return true, os.RemoveAll(staged)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func restoreConfig(staged, path, dir string) error {
	if !exists(staged) {
		return nil
	}
	file, err := os.ReadFile(staged)
	if err != nil {
		return err
	}
	if old, err := os.ReadFile(path); err == nil && string(old) != string(file) {
		if err := atomicfile.Write(filepath.Join(dir, archivedConfig+replacedMark), old); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	if err := atomicfile.Write(path, file); err != nil {
		return err
	}
	return os.Remove(staged)
}

func restoreDatabase(staged, path string) error {
	if !exists(staged) {
		return nil
	}
	if exists(path) {
		if err := moveDatabase(path, path+replacedMark); err != nil {
			return err
		}
	}
	return atomicfile.Rename(staged, path)
}
