package web

import (
	"cmp"
	"encoding/xml"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	gpxType     = "application/gpx+xml"
	geoJSONType = "application/geo+json"
	// maxTrackPoints bounds an export that must be sorted in memory.
	maxTrackPoints = 50_000
)

// trackPoints is the positions that a request asks for, oldest first.
func (s *server) trackPoints(r *request) (points []control.Position, known names, err error) {
	query, known, err := s.exportQuery(r)
	if err != nil {
		return nil, nil, err
	}
	err = each(r.ctx, query, s.host.History().Positions, func(p control.PositionRecord) error {
		if points = append(points, p.Position); len(points) > maxTrackPoints {
			return service.Invalid.Because("there are more than %d positions: narrow them with since, until or party, or take the CSV", maxTrackPoints)
		}
		return nil
	})
	slices.Reverse(points)
	return points, known, err
}

// The elements of GPX 1.1. Its numbers may not have exponents, so they are text here.
type (
	gpx struct {
		XMLName xml.Name   `xml:"http://www.topografix.com/GPX/1/1 gpx"`
		Version string     `xml:"version,attr"`
		Creator string     `xml:"creator,attr"`
		Tracks  []gpxTrack `xml:"trk"`
	}
	gpxTrack struct {
		Name   string     `xml:"name"`
		Points []gpxPoint `xml:"trkseg>trkpt"`
	}
	gpxPoint struct {
		Latitude  string    `xml:"lat,attr"`
		Longitude string    `xml:"lon,attr"`
		Elevation string    `xml:"ele,omitempty"`
		Time      time.Time `xml:"time"`
	}
)

func (s *server) positionsGPX(r *request) (any, error) {
	points, known, err := s.trackPoints(r)
	if err != nil {
		return nil, err
	}
	degrees := func(angle float64) string { return strconv.FormatFloat(angle, 'f', 6, 64) }
	file, trackOf := gpx{Version: "1.1", Creator: "tetragate"}, map[service.Party]int{}
	for _, p := range points {
		if _, started := trackOf[p.Party]; !started {
			trackOf[p.Party] = len(file.Tracks)
			file.Tracks = append(file.Tracks, gpxTrack{Name: cmp.Or(known.of(p.Party, false), p.Party.String())})
		}
		track := &file.Tracks[trackOf[p.Party]]
		track.Points = append(track.Points, gpxPoint{degrees(p.Latitude), degrees(p.Longitude), cell(p.AltitudeM), p.Time.UTC()})
	}
	return r.download(s.stamped("positions", ".gpx"), gpxType, func(to io.Writer) error {
		_, _ = io.WriteString(to, xml.Header)
		encoder := xml.NewEncoder(to)
		encoder.Indent("", " ")
		return encoder.Encode(file)
	})
}

// The objects of RFC 7946.
type (
	feature struct {
		Type       string          `json:"type"`
		Geometry   geometry        `json:"geometry"`
		Properties pointProperties `json:"properties"`
	}
	geometry struct {
		Type        string     `json:"type"`
		Coordinates [2]float64 `json:"coordinates"` // longitude first
	}
	pointProperties struct {
		Radio      string    `json:"radio"`
		Name       string    `json:"name,omitempty"`
		Time       time.Time `json:"time"`
		AltitudeM  *float64  `json:"altitude_m,omitempty"`
		SpeedKmh   *float64  `json:"speed_kmh,omitempty"`
		HeadingDeg *float64  `json:"heading_deg,omitempty"`
		AccuracyM  *float64  `json:"accuracy_m,omitempty"`
	}
)

func (s *server) positionsGeoJSON(r *request) (any, error) {
	points, known, err := s.trackPoints(r)
	if err != nil {
		return nil, err
	}
	features := make([]feature, len(points))
	for i, p := range points {
		features[i] = feature{"Feature", geometry{"Point", [2]float64{p.Longitude, p.Latitude}},
			pointProperties{p.Party.String(), known.of(p.Party, false), p.Time.UTC(), p.AltitudeM, p.SpeedKmh, p.HeadingDeg, p.AccuracyM}}
	}
	return r.download(s.stamped("positions", ".geojson"), geoJSONType, func(to io.Writer) error {
		return writeJSON(to, object{"type": "FeatureCollection", "features": features})
	})
}
