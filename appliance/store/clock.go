package store

import (
	"database/sql"
	"time"
)

// longestDowntime is the most that the wall clock is believed to have moved
// while the appliance was off. More is taken as a clock that was or is wrong.
const longestDowntime = 366 * 24 * time.Hour

// clock tells the age of records. A box without a battery boots in the wrong
// year and then steps, so age is counted in running time and believable downtime.
type clock struct {
	wall    func() time.Time
	started time.Time
	base    int64 // the tick at started
}

// tick is in milliseconds.
func (c *clock) tick() int64 { return c.base + time.Since(c.started).Milliseconds() }

func (c *clock) resume(db *database) {
	var saved int64
	if db.QueryRow("SELECT tick, time FROM clock").Scan(&c.base, &saved) != nil {
		return
	}
	c.started = time.Now()
	if down := c.wall().Sub(time.UnixMilli(saved)); down > 0 && down <= longestDowntime {
		c.base += down.Milliseconds()
	}
}

func (c *clock) save(tx *sql.Tx) error {
	_, err := tx.Exec("REPLACE INTO clock VALUES (1, ?, ?)", c.tick(), c.wall().UnixMilli())
	return err
}
