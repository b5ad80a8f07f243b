// Package atomicfile replaces files so that a power cut leaves the old content
// or the new, never a mixture.
package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
)

// Write replaces a file's content.
func Write(path string, data []byte) error {
	return Fill(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Fill replaces a file with what fill writes, unless that fails. A file that
// exists keeps its permissions, and a link stays a link; a new one is private.
func Fill(path string, fill func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	// One fixed name, so that power cuts leave no pile of drafts behind.
	draft := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".new")
	_ = os.Remove(draft)
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	inherit(file, path)
	if err := errors.Join(fill(file), file.Sync(), file.Close()); err != nil {
		_ = os.Remove(draft)
		return err
	}
	return Rename(draft, path)
}

// inherit gives file the permissions and owner of what it replaces, or the
// owner of its folder, so that the service can still read what root wrote.
func inherit(file *os.File, path string) {
	info, err := os.Stat(path)
	if err == nil {
		_ = file.Chmod(info.Mode().Perm())
	} else if info, err = os.Stat(filepath.Dir(path)); err != nil {
		return
	}
	Own(file.Name(), info)
}

// Own gives what root has made to the owner of another file.
func Own(path string, like os.FileInfo) {
	if owner, ok := like.Sys().(*syscall.Stat_t); ok && os.Geteuid() == 0 {
		_ = os.Lchown(path, int(owner.Uid), int(owner.Gid))
	}
}

// Rename moves a file, and waits until the move is on disk.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
