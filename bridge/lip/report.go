package lip

import (
	"fmt"
	"math"
	"time"

	"github.com/tetragate/tetragate/radio/bitfield"
)

// Report says where a radio is. A nil figure is unknown. The short format has
// no altitude, and much coarser accuracy and heading.
type Report struct {
	Format Format
	// HasFix is false when the radio does not know where it is.
	HasFix              bool
	Latitude, Longitude float64  // degrees north and east, WGS84
	AccuracyM           *float64 // the position is within this distance
	AltitudeM           *float64
	SpeedKmh            *float64
	HeadingDeg          *float64 // clockwise from north
	Age                 Age      // of Short and LongWithAge
	Time                FixTime  // of LongWithTime
	Reason              Reason
	// UserDefined says that Reason holds the sender's own data instead.
	UserDefined bool
	AckWanted   bool // long formats only
}

// Emergency reports whether the radio sent this because of an emergency.
func (r Report) Emergency() bool { return !r.UserDefined && r.Reason == Emergency }

// Encode returns the type 4 short data.
func (r Report) Encode() (bitfield.Bits, error) {
	if r.HasFix && (!(math.Abs(r.Latitude) <= 90) || !(math.Abs(r.Longitude) <= 180)) {
		return nil, fmt.Errorf("latitude %v, longitude %v is not a place on earth", r.Latitude, r.Longitude)
	}
	if r.Format == Short {
		return bitfield.Encode(&frame{pduType: typeShort, short: newShortReport(r)})
	}
	return bitfield.Encode(&frame{pduType: typeExtended, extension: extensionLong, long: newLongReport(r)})
}

// Age is how old a fix was when it was sent.
type Age uint8

// The ages.
const (
	Under5Seconds Age = iota
	Under5Minutes
	Under30Minutes
	AgeUnknown // or older
)

// AgeOf is the Age of a fix taken that long ago.
func AgeOf(d time.Duration) Age {
	switch {
	case d < 5*time.Second:
		return Under5Seconds
	case d < 5*time.Minute:
		return Under5Minutes
	case d < 30*time.Minute:
		return Under30Minutes
	}
	return AgeUnknown
}

// FixTime is when a fix was taken, in UTC, without month or year.
type FixTime struct{ Day, Hour, Minute, Second uint8 }

// FixTimeOf is the FixTime of t.
func FixTimeOf(t time.Time) FixTime {
	t = t.UTC()
	return FixTime{uint8(t.Day()), uint8(t.Hour()), uint8(t.Minute()), uint8(t.Second())}
}

// Before is the latest such time up to a day after now; false if there is none.
func (f FixTime) Before(now time.Time) (time.Time, bool) {
	limit := now.UTC().Add(24 * time.Hour)
	for back := range time.Month(3) {
		t := time.Date(limit.Year(), limit.Month()-back, int(f.Day), int(f.Hour), int(f.Minute), int(f.Second), 0, time.UTC)
		if FixTimeOf(t) == f && !t.After(limit) {
			return t, true
		}
	}
	return time.Time{}, false
}

// Reason is why a report was sent.
type Reason uint8

// The reasons that we send or act on.
const (
	PowerOn           Reason = 0
	Emergency         Reason = 2
	UserApplication   Reason = 20
	FixLost           Reason = 21
	FixRegained       Reason = 22
	Requested         Reason = 32
	IntervalPassed    Reason = 129
	DistanceTravelled Reason = 130
)

var reasonNames = map[Reason]string{
	PowerOn: "power on", 1: "power off", Emergency: "emergency", 3: "push to talk", 4: "status",
	5: "transmit inhibit on", 6: "transmit inhibit off", 7: "trunked mode on", 8: "direct mode on",
	9: "service gained", 10: "service lost", 11: "cell change", 12: "battery low",
	13: "car kit connected", 14: "car kit disconnected", 15: "configuration wanted",
	16: "at destination", 17: "at a set place", 18: "nearing a set place", 19: "type 1 data entered",
	UserApplication: "user application", FixLost: "fix lost", FixRegained: "fix regained",
	23: "leaving a point", 24: "ambience listening", 25: "temporary reporting started",
	26: "temporary reporting ended", 27: "call set-up type 1", 28: "call set-up type 2",
	29: "positioning on", 30: "positioning off", Requested: "requested",
	IntervalPassed: "interval passed", DistanceTravelled: "distance travelled",
}

func (r Reason) String() string {
	if name, ok := reasonNames[r]; ok {
		return name
	}
	return fmt.Sprintf("reason %d", uint8(r))
}
