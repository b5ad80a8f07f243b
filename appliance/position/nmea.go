package position

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
)

const (
	kmhPerKnot = 1.852
	// rangeErrorM turns a dilution of precision into an estimate of accuracy.
	rangeErrorM = 5
	// maxNumber bounds any figure of a sentence.
	maxNumber = 1e9
)

// nmeaParser reads the RMC and GGA sentences of NMEA 0183, from any talker.
// Each renews its own part of the fix.
type nmeaParser struct {
	fix   control.Position
	dated time.Time // of the last RMC, since GGA has no date
}

func (p *nmeaParser) parse(line []byte) (control.Position, bool) {
	f := sentence(line)
	if len(f) < 10 || len(f[0]) != 5 || f[0][0] == 'P' {
		return control.Position{}, false
	}
	ok := f[0][2:] == "RMC" && p.rmc(f) || f[0][2:] == "GGA" && p.gga(f)
	return p.fix, ok
}

// sentence is the fields of a line whose checksum is right.
func sentence(line []byte) []string {
	start := bytes.LastIndexByte(line, '$')
	body, checksum, _ := strings.Cut(strings.TrimSpace(string(line[start+1:])), "*")
	want, err := strconv.ParseUint(checksum, 16, 8)
	for i := range len(body) {
		want ^= uint64(body[i])
	}
	if start < 0 || err != nil || want != 0 {
		return nil
	}
	return strings.Split(body, ",")
}

func (p *nmeaParser) rmc(f []string) bool {
	if f[2] != "A" || len(f) > 12 && f[12] == "N" || !p.place(f[3:7]) {
		return false
	}
	p.dated, _ = time.Parse("020106 150405", f[9]+" "+f[1]) // zero if the receiver has no date yet
	p.fix.Time, p.fix.SpeedKmh, p.fix.HeadingDeg = p.dated, scaled(number(f[7]), kmhPerKnot), number(f[8])
	return true
}

func (p *nmeaParser) gga(f []string) bool {
	if quality, _ := strconv.Atoi(f[6]); quality <= 0 || !p.place(f[2:6]) {
		return false
	}
	satellites, _ := strconv.ParseUint(f[7], 10, 8)
	p.fix.Satellites, p.fix.AccuracyM, p.fix.AltitudeM = int(satellites), scaled(number(f[8]), rangeErrorM), number(f[9])
	if len(f) > 11 && p.fix.AltitudeM != nil {
		if geoid := number(f[11]); geoid != nil {
			*p.fix.AltitudeM += *geoid // LIP counts from the ellipsoid
		}
	}
	near := p.dated
	if near.IsZero() {
		near = time.Now()
	}
	p.fix.Time = timeOfDay(f[1], near.UTC())
	return true
}

// timeOfDay is the moment closest to near at which a clock shows hhmmss.
func timeOfDay(hhmmss string, near time.Time) time.Time {
	t, err := time.Parse("20060102 150405", near.Format("20060102 ")+hhmmss)
	if err != nil {
		return time.Time{}
	}
	return t.Add(near.Sub(t).Round(24 * time.Hour))
}

func (p *nmeaParser) place(f []string) bool {
	latitude, okLatitude := degrees(f[0], f[1], "N", "S")
	longitude, okLongitude := degrees(f[2], f[3], "E", "W")
	if okLatitude && okLongitude {
		p.fix.Latitude, p.fix.Longitude = latitude, longitude
	}
	return okLatitude && okLongitude
}

// degrees reads dddmm.mmmm and a hemisphere.
func degrees(text, hemisphere, positive, negative string) (float64, bool) {
	v := number(text)
	if v == nil || *v < 0 || math.Mod(*v, 100) >= 60 {
		return 0, false
	}
	size := math.Floor(*v/100) + math.Mod(*v, 100)/60
	if hemisphere == negative {
		return -size, true
	}
	return size, hemisphere == positive
}

func number(text string) *float64 {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(v) < maxNumber) {
		return nil
	}
	return &v
}

func scaled(v *float64, factor float64) *float64 {
	if v == nil || math.Abs(*v) > maxNumber {
		return nil
	}
	return new(*v * factor)
}
