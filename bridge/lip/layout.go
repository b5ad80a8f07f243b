package lip

import (
	"fmt"
	"math"

	"github.com/tetragate/tetragate/radio/bitfield"
)

type point struct{ longitude, latitude int32 }

const (
	longitudeStepDeg = 360.0 / (1 << 25)
	latitudeStepDeg  = 180.0 / (1 << 24)
)

// newPoint rounds to the nearest step. The north pole does not fit and is
// clamped; 180 degrees east wraps to the west.
func newPoint(r Report) point {
	return point{
		longitude: int32(math.Round(r.Longitude/longitudeStepDeg)) << 7 >> 7,
		latitude:  min(int32(math.Round(r.Latitude/latitudeStepDeg)), 1<<23-1),
	}
}

func (p *point) layout(c *bitfield.Codec) {
	bitfield.Int(c, "longitude", 25, &p.longitude)
	bitfield.Int(c, "latitude", 24, &p.latitude)
}

// fill takes 0, 0 as no fix, which is what radios without one send.
func (p point) fill(r *Report) {
	r.HasFix = p != point{}
	r.Latitude, r.Longitude = float64(p.latitude)*latitudeStepDeg, float64(p.longitude)*longitudeStepDeg
}

type additional struct {
	userDefined bool
	value       Reason
}

func (a *additional) layout(c *bitfield.Codec) {
	c.Bool("type_of_additional_data", &a.userDefined)
	bitfield.Uint(c, "reason_for_sending", 8, &a.value)
}

type shortReport struct {
	age                             Age
	point                           point
	positionError, speed, direction int
	additional                      additional
}

func (s *shortReport) layout(c *bitfield.Codec) {
	bitfield.Uint(c, "time_elapsed", 2, &s.age)
	s.point.layout(c)
	bitfield.Uint(c, "position_error", 3, &s.positionError)
	bitfield.Uint(c, "horizontal_velocity", 7, &s.speed)
	bitfield.Uint(c, "direction_of_travel", 4, &s.direction)
	s.additional.layout(c)
}

func newShortReport(r Report) shortReport {
	s := shortReport{
		age: AgeUnknown, positionError: positionErrorM.unknown, speed: speedKmh.unknown,
		additional: additional{r.UserDefined, r.Reason},
	}
	if r.HasFix {
		s.age, s.point = r.Age, newPoint(r)
		s.positionError = positionErrorM.covering(r.AccuracyM)
		s.speed, s.direction = speedKmh.nearest(r.SpeedKmh), angleCode(r.HeadingDeg, 16)
	}
	return s
}

func (s *shortReport) report() Report {
	r := Report{Format: Short, Age: s.age, Reason: s.additional.value, UserDefined: s.additional.userDefined}
	s.point.fill(&r)
	r.AccuracyM, r.SpeedKmh = positionErrorM.value(s.positionError), speedKmh.value(s.speed)
	if r.SpeedKmh != nil {
		r.HeadingDeg = angleDeg(s.direction, 16)
	}
	return r
}

// A longReport's time type is its Format less one.
type longReport struct {
	timeType      Format
	age           Age
	time          FixTime
	shape         shape
	point         point
	radius        int // or half the major axis
	outerRadius   int // of an arc, in steps of 2 m
	positionError int
	userReference bool // the altitude is not above the ellipsoid
	altitude      int
	velocityType  uint8
	speed         int
	heading       int
	ackWanted     bool
	additional    additional
}

type shape uint8

const (
	noShape shape = iota
	pointShape
	circle
	ellipse
	pointAltitude
	circleAltitude
	ellipseAltitude
	circleAltitudeError
	ellipseAltitudeError
	arc
	pointError
)

func (s shape) isEllipse() bool {
	return s == ellipse || s == ellipseAltitude || s == ellipseAltitudeError
}
func (s shape) hasAltitude() bool { return s >= pointAltitude && s <= ellipseAltitudeError }
func (s shape) hasRadius() bool {
	return s == circle || s == circleAltitude || s == circleAltitudeError || s.isEllipse()
}

const (
	speedOnly       = 1
	speedAndHeading = 5
)

// velocityBits gives, for each velocity type, the bits of error and vertical
// speed that stand before and after the heading.
var velocityBits = [8]struct{ before, after int }{2: {3, 0}, 3: {8, 0}, 4: {14, 0}, 6: {3, 3}, 7: {14, 3}}

func (l *longReport) layout(c *bitfield.Codec) {
	l.timeLayout(c)
	l.shapeLayout(c)
	bitfield.Uint(c, "velocity_type", 3, &l.velocityType)
	if l.velocityType >= speedOnly {
		bitfield.Uint(c, "horizontal_velocity", 7, &l.speed)
	}
	c.Reserved(velocityBits[l.velocityType].before)
	if l.velocityType >= speedAndHeading {
		bitfield.Uint(c, "direction_of_travel", 8, &l.heading)
	}
	c.Reserved(velocityBits[l.velocityType].after)
	c.Bool("acknowledgement_request", &l.ackWanted)
	l.additional.layout(c)
}

func (l *longReport) timeLayout(c *bitfield.Codec) {
	bitfield.Uint(c, "time_type", 2, &l.timeType)
	switch format := l.timeType + 1; {
	case format == LongWithAge:
		bitfield.Uint(c, "time_elapsed", 2, &l.age)
	case format == LongWithTime:
		bitfield.Uint(c, "day", 5, &l.time.Day)
		bitfield.Uint(c, "hour", 5, &l.time.Hour)
		bitfield.Uint(c, "minute", 6, &l.time.Minute)
		bitfield.Uint(c, "second", 6, &l.time.Second)
	case format != Long:
		c.Fail("time_type", fmt.Errorf("%d is %w", l.timeType, ErrUnsupported))
	}
}

func (l *longReport) shapeLayout(c *bitfield.Codec) {
	bitfield.Uint(c, "location_shape", 4, &l.shape)
	if l.shape > pointError {
		c.Fail("location_shape", fmt.Errorf("%d is %w", l.shape, ErrUnsupported))
	}
	if l.shape != noShape {
		l.point.layout(c)
	}
	if l.shape.hasRadius() {
		bitfield.Uint(c, "horizontal_uncertainty", 6, &l.radius)
	}
	if l.shape.isEllipse() {
		c.Reserved(6 + 8) // half the minor axis, angle
	}
	if l.shape.hasAltitude() {
		c.Bool("altitude_type", &l.userReference)
		bitfield.Uint(c, "altitude", 11, &l.altitude)
	}
	if l.shape == circleAltitudeError || l.shape == ellipseAltitudeError {
		c.Reserved(3) // altitude error
	}
	if l.shape == arc {
		c.Reserved(16) // inner radius
		bitfield.Uint(c, "outer_radius", 16, &l.outerRadius)
		c.Reserved(8 + 8) // start and stop angles
	}
	if l.shape.isEllipse() || l.shape == arc {
		c.Reserved(3) // confidence
	}
	if l.shape == pointError {
		bitfield.Uint(c, "position_error", 3, &l.positionError)
	}
}

func newLongReport(r Report) longReport {
	l := longReport{
		timeType: r.Format - 1, age: r.Age, time: r.Time,
		ackWanted: r.AckWanted, additional: additional{r.UserDefined, r.Reason},
	}
	if !r.HasFix {
		return l
	}
	l.point, l.shape = newPoint(r), pointShape
	if r.AltitudeM != nil {
		l.shape, l.altitude = pointAltitude, altitudeM.nearest(r.AltitudeM)
	}
	if r.AccuracyM != nil {
		l.shape++ // each point's circle follows it
		l.radius = radiusM.covering(r.AccuracyM)
	}
	l.speed, l.heading = speedKmh.nearest(r.SpeedKmh), angleCode(r.HeadingDeg, 256)
	switch {
	case r.HeadingDeg != nil:
		l.velocityType = speedAndHeading
	case r.SpeedKmh != nil:
		l.velocityType = speedOnly
	}
	return l
}

func (l *longReport) report() Report {
	r := Report{
		Format: l.timeType + 1, Age: AgeUnknown, Time: l.time, AckWanted: l.ackWanted,
		Reason: l.additional.value, UserDefined: l.additional.userDefined,
	}
	if r.Format == LongWithAge {
		r.Age = l.age
	}
	l.point.fill(&r)
	switch {
	case l.shape.hasRadius():
		r.AccuracyM = radiusM.value(l.radius)
	case l.shape == arc:
		r.AccuracyM = new(2 * float64(l.outerRadius))
	case l.shape == pointError:
		r.AccuracyM = positionErrorM.value(l.positionError)
	}
	r.AltitudeM = altitudeM.value(l.altitude)
	if l.velocityType >= speedOnly {
		r.SpeedKmh = speedKmh.value(l.speed)
	}
	if l.velocityType >= speedAndHeading {
		r.HeadingDeg = angleDeg(l.heading, 256)
	}
	return r
}
