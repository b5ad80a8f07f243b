package frontend

// Counters tell what a radio has survived since it was opened. A radio that
// keeps them has a method Counters, which returns their Map.
type Counters struct {
	Gaps        uint64 // runs of lost samples
	LostSamples uint64
	Overflows   uint64 // as the driver reported them
	Slips       uint64 // small steps of the timestamp, which were absorbed
	Jumps       uint64 // timestamps that went back, or too far ahead
	Untimed     uint64 // reads without a timestamp
	ShortReads  uint64
	ShortWrites uint64
	Late        uint64 // transmissions that missed their time
	Underflows  uint64 // as the driver reported them
	Refused     uint64 // transmissions and settings that were not allowed
}

// Map names the counters for metrics and logs.
func (c Counters) Map() map[string]uint64 {
	return map[string]uint64{
		"gaps": c.Gaps, "lost_samples": c.LostSamples, "overflows": c.Overflows, "slips": c.Slips, "jumps": c.Jumps,
		"untimed_reads": c.Untimed, "short_reads": c.ShortReads, "short_writes": c.ShortWrites,
		"late": c.Late, "underflows": c.Underflows, "refused": c.Refused,
	}
}
