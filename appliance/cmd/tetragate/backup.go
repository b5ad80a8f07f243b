package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/internal/atomicfile"
	"github.com/tetragate/tetragate/appliance/internal/daemon"
	"github.com/tetragate/tetragate/appliance/store"
)

func init() {
	register("backup", "Save the configuration and the database in one archive.", &backupCommand{})
	register("restore", "Put a backup in place, with the appliance stopped.", &restoreCommand{})
}

type backupCommand struct {
	Archive string `arg:"" type:"path" help:"The ZIP file to write. It holds passwords: keep it safe."`
	Places  places `embed:""`
	Force   bool   `help:"Replace the file if it exists."`
}

func (c *backupCommand) Run(ctx context.Context) error {
	if _, err := os.Stat(c.Archive); err == nil && !c.Force {
		return fmt.Errorf("%s exists: choose another name, or add --force", c.Archive)
	}
	file, err := os.ReadFile(c.Places.Config)
	if err != nil {
		return err
	}
	if _, err := config.Parse(file); err != nil {
		return fmt.Errorf("a backup of a broken configuration could not be restored:\n%s", config.Explain(c.Places.Config, err))
	}
	db, err := store.Attach(c.Places.dataDir())
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	if err := atomicfile.Fill(c.Archive, func(to io.Writer) error { return db.Backup(ctx, file, to) }); err != nil {
		return err
	}
	fmt.Printf("Saved %s.\n", c.Archive)
	return nil
}

type restoreCommand struct {
	Archive string `arg:"" type:"existingfile" help:"A file made by \"tetragate backup\" or the console."`
	Places  places `embed:""`
}

func (c *restoreCommand) Run(ctx context.Context) error {
	dir := c.Places.dataDir()
	unlock, err := daemon.Lock(dir)
	if err != nil {
		return err
	}
	defer unlock()
	archive, err := os.Open(c.Archive)
	if err != nil {
		return err
	}
	defer func() { _ = archive.Close() }()
	if err := store.StageRestore(ctx, dir, archive); err != nil {
		return err
	}
	if _, err := store.FinishRestore(dir, c.Places.Config); err != nil {
		return err
	}
	fmt.Printf("Restored. What it replaced is in %s, as *.before-restore.\n", dir)
	return nil
}
