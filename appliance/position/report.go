package position

import (
	"context"
	"math"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/bridge/lip"
	"github.com/tetragate/tetragate/radio/service"
)

// reporter sends LIP reports by time and distance.
type reporter struct {
	settings config.PositionReport
	session  control.Session

	tried, sent time.Time
	last        control.Position
}

func (r *reporter) step(ctx context.Context, now time.Time, fix control.Position, age time.Duration) error {
	reason, due := r.due(now, fix)
	if !due {
		return nil
	}
	r.tried = now
	report := lip.Report{
		HasFix: true, Latitude: fix.Latitude, Longitude: fix.Longitude, AccuracyM: fix.AccuracyM, AltitudeM: fix.AltitudeM,
		SpeedKmh: fix.SpeedKmh, HeadingDeg: fix.HeadingDeg, Age: lip.AgeOf(age), Time: lip.FixTimeOf(fix.Time), Reason: reason,
	}
	if r.settings.Format == "long" {
		report.Format = lip.LongWithTime
	}
	bits, err := report.Encode()
	if err != nil {
		return err
	}
	_, err = r.session.Do(ctx, control.SendData{
		Address: control.Address{Side: control.Side(r.settings.Side), To: r.settings.To, Group: r.settings.Group},
		Type:    service.Type4, Hex: bits.Hex(), Bits: len(bits), Unacknowledged: true,
	})
	if err == nil {
		r.sent, r.last = now, fix
	}
	return err
}

func (r *reporter) due(now time.Time, fix control.Position) (lip.Reason, bool) {
	switch s := r.settings; {
	case s.To == 0 || now.Sub(r.tried) < s.MinInterval:
		return 0, false
	case r.sent.IsZero():
		return lip.PowerOn, true
	case s.DistanceM > 0 && distanceM(r.last, fix) >= float64(s.DistanceM):
		return lip.DistanceTravelled, true
	default:
		return lip.IntervalPassed, s.Interval > 0 && now.Sub(r.sent) >= s.Interval
	}
}

// distanceM is along a great circle, by the haversine formula.
func distanceM(a, b control.Position) float64 {
	const earthRadiusM, radians = 6_371_000, math.Pi / 180
	north, east := math.Sin((b.Latitude-a.Latitude)*radians/2), math.Sin((b.Longitude-a.Longitude)*radians/2)
	h := north*north + math.Cos(a.Latitude*radians)*math.Cos(b.Latitude*radians)*east*east
	return 2 * earthRadiusM * math.Asin(math.Sqrt(min(h, 1)))
}
