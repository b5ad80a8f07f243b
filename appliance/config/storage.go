package config

import "time"

// Storage limits what is kept.
type Storage struct {
	Keep          time.Duration `toml:"keep" title:"Keep history for" default:"90d" min:"1h" max:"3650d" help:"History older than this is deleted."`
	MaxMegabytes  int           `toml:"max_megabytes" title:"Size limit" default:"256" unit:"MB" min:"4" max:"1000000" help:"The oldest history is deleted to keep the database under this size."`
	FlushInterval time.Duration `toml:"flush_interval" default:"5s" min:"100ms" max:"5m" advanced:"true" help:"How long history waits in memory, so that flash is written seldom. Accepted messages never wait."`
	RecordCalls   bool          `toml:"record_calls" help:"Keeps the speech of calls. End-to-end encrypted speech is never kept. Check the law first."`
}
