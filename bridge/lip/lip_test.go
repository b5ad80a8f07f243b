package lip

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/tetragate/tetragate/radio/bitfield"
)

var examples = []struct {
	name, hex string
	bits      int
	want      PDU
}{
	{"short", "0A011BBE5AAC998958881", 84, Report{
		HasFix: true, Latitude: 60.169898, Longitude: 24.938396, AccuracyM: new(20.0),
		SpeedKmh: new(50.8), HeadingDeg: new(90.0), Reason: IntervalPassed,
	}},
	{"south-west", "0A1CDBF0C6836D0AFE002", 84, Report{
		HasFix: true, Latitude: -33.448895, Longitude: -70.669298, AccuracyM: new(200.0), Age: Under5Minutes, Reason: Emergency,
	}},
	{"long", "0A4E725E3D446EF96AB2662307155880100", 137, Report{
		Format: LongWithTime, HasFix: true, Latitude: 60.169898, Longitude: 24.938396, AccuracyM: new(10.86), AltitudeM: new(25.0),
		SpeedKmh: new(50.8), HeadingDeg: new(90.0), Age: AgeUnknown, Time: FixTime{14, 9, 30, 15}, Reason: Requested,
	}},
	{"request", "0A458", 17, Request{Format: Short}},
	{"acknowledgement", "0A5000", 22, Ack{}},
	{"Motorola, published by SvxLink", "0A00893E12472C51026810", 84, Report{
		HasFix: true, Latitude: 51.255448, Longitude: 12.062323, AccuracyM: new(20.0),
		SpeedKmh: new(1.0), HeadingDeg: new(67.5), Reason: IntervalPassed,
	}},
	{"long, published by SvxLink", "0A4E73DDA841F55809493CC081", 104, Report{
		Format: LongWithTime, HasFix: true, Latitude: 52.234218, Longitude: 11.015854,
		Age: AgeUnknown, Time: FixTime{14, 15, 29, 42}, Reason: IntervalPassed,
	}},
	{"a real radio without a fix", "0a30000000000007ffe810", 84, Report{Age: AgeUnknown, Reason: IntervalPassed}},
}

// closely allows coordinates a millionth of a degree, and the rest 0.05.
var closely = cmp.Options{
	cmp.FilterPath(func(p cmp.Path) bool { return !isCoordinate(p) }, cmpopts.EquateApprox(0, 0.05)),
	cmp.FilterPath(isCoordinate, cmpopts.EquateApprox(0, 1e-6)),
}

func isCoordinate(p cmp.Path) bool { return p.String() == "Latitude" || p.String() == "Longitude" }

func TestExamplesBothWays(t *testing.T) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			bits, err := bitfield.ParseHex(e.hex, e.bits)
			if err != nil {
				t.Fatal(err)
			}
			got, err := Parse(bitfield.FromBytes(bits.Bytes()))
			if diff := cmp.Diff(e.want, got, closely); err != nil || diff != "" {
				t.Errorf("error %v\n%s", err, diff)
			}
			again, err := e.want.Encode()
			if r, ok := e.want.(Report); ok && !r.HasFix {
				again[71], again[72], again[73], again[74] = 1, 1, 1, 1 // this radio fills the unused direction
			}
			if err != nil || again.String() != bits.String() {
				t.Errorf("encoded as %s, %v", again.Hex(), err)
			}
			for n := range bits {
				if _, err := Parse(bits[:n]); !errors.Is(err, bitfield.ErrTruncated) {
					t.Fatalf("cut to %d bits: %v", n, err)
				}
			}
		})
	}
}

func TestEveryShapeAndVelocityHasItsLength(t *testing.T) {
	for s, shapeBits := range []int{0, 49, 55, 72, 61, 67, 84, 70, 87, 100, 52} {
		for v, bits := range []int{0, 7, 10, 15, 21, 15, 21, 32} {
			data := bitfield.Bits{}.AppendUint(0x0A4C, 16).AppendUint(uint64(s), 4)
			data = append(data, make(bitfield.Bits, shapeBits)...).AppendUint(uint64(v), 3)
			data = data.AppendUint(0, bits).AppendUint(0b10_1000_0010, 10)
			got, err := Parse(data)
			if r, _ := got.(Report); err != nil || !r.AckWanted || r.Reason != DistanceTravelled {
				t.Errorf("shape %d, velocity type %d: %+v, %v", s, v, got, err)
			}
		}
	}
}

func TestEdgesOfTheMap(t *testing.T) {
	bits, err := Report{HasFix: true, Latitude: 90, Longitude: 180, SpeedKmh: new(5000.0), HeadingDeg: new(359.0)}.Encode()
	if err != nil {
		t.Fatal(err)
	}
	got, _ := Parse(bits)
	if r := got.(Report); r.Longitude != -180 || r.Latitude < 89.9999 || *r.HeadingDeg != 0 || *r.SpeedKmh < 1000 {
		t.Errorf("got %+v", r)
	}
	for _, latitude := range []float64{90.1, math.NaN()} {
		if _, err := (Report{HasFix: true, Latitude: latitude}).Encode(); err == nil {
			t.Errorf("latitude %v was accepted", latitude)
		}
	}
}

func TestFixTimeFindsItsMonth(t *testing.T) {
	now := time.Date(2026, 3, 1, 0, 0, 5, 0, time.UTC)
	if got, ok := (FixTime{28, 23, 59, 58}).Before(now); !ok || now.Sub(got) != 7*time.Second {
		t.Errorf("got %v", got)
	}
	if got, ok := (FixTime{3, 25, 0, 0}).Before(now); ok {
		t.Errorf("hour 25 gave %v", got)
	}
}

func FuzzParse(f *testing.F) {
	for _, e := range examples {
		bits, _ := bitfield.ParseHex(e.hex, e.bits)
		f.Add(bits.Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		pdu, err := Parse(bitfield.FromBytes(data))
		if err != nil {
			return
		}
		if _, err := pdu.Encode(); err != nil {
			t.Errorf("%+v was read but cannot be written: %v", pdu, err)
		}
	})
}
