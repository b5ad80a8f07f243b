package position

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
)

// gpsdParser reads the TPV and SKY objects of gpsd's JSON protocol.
type gpsdParser struct{ satellites int }

type gpsdReport struct {
	Class      string    `json:"class"`
	Mode       int       `json:"mode"` // 2 or 3 dimensions; less is no fix
	Time       time.Time `json:"time"`
	Lat        *float64  `json:"lat"`
	Lon        *float64  `json:"lon"`
	AltHAE     *float64  `json:"altHAE"`
	Alt        *float64  `json:"alt"`   // from versions before 3.20
	Speed      *float64  `json:"speed"` // metres a second
	Track      *float64  `json:"track"`
	EPH        *float64  `json:"eph"`
	USat       int       `json:"uSat"`
	Satellites []struct {
		Used bool `json:"used"`
	} `json:"satellites"`
}

func (p *gpsdParser) parse(line []byte) (control.Position, bool) {
	var r gpsdReport
	if json.Unmarshal(line, &r) != nil {
		return control.Position{}, false
	}
	if r.Class == "SKY" {
		used := 0
		for _, s := range r.Satellites {
			if s.Used {
				used++
			}
		}
		p.satellites = cmp.Or(r.USat, used, p.satellites)
	}
	if r.Class != "TPV" || r.Mode < 2 || r.Lat == nil || r.Lon == nil {
		return control.Position{}, false
	}
	const kmhPerMetreASecond = 3.6
	return control.Position{
		Latitude: *r.Lat, Longitude: *r.Lon, AltitudeM: cmp.Or(r.AltHAE, r.Alt), SpeedKmh: scaled(r.Speed, kmhPerMetreASecond),
		HeadingDeg: r.Track, AccuracyM: r.EPH, Satellites: p.satellites, Time: r.Time,
	}, true
}
