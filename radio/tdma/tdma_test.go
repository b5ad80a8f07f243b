package tdma

import (
	"testing"
	"time"
)

func TestPositionsWrap(t *testing.T) {
	for position, want := range map[Position]string{0: "1/1/1", 71: "1/18/4", 72: "2/1/1", 4320: "1/1/1", -1: "60/18/4", At(7, 13, 3): "7/13/3"} {
		if position.String() != want {
			t.Errorf("slot %d is %v, want %s", int64(position), position, want)
		}
	}
}

func TestGrid(t *testing.T) {
	g := Grid{Position: 10, Start: 5000}
	for at, want := range map[Time][2]Position{5000: {10, 10}, 4999: {9, 10}, 3980: {9, 9}, 5510: {10, 11}, 6020: {11, 11}} {
		if got := [2]Position{g.Containing(at), g.Nearest(at)}; got != want {
			t.Errorf("at %d: %d, want %d", at, got, want)
		}
	}
	if g.StartOf(8) != 2960 {
		t.Errorf("slot 8 starts at %d", g.StartOf(8))
	}
}

func TestDurationsSurviveYears(t *testing.T) {
	const years = 20 * 365 * 24 * time.Hour
	if Multiframe.Duration() != 1020*time.Millisecond || FromDuration(years).Duration() != years {
		t.Errorf("a multiframe is %v, and 20 years %v", Multiframe.Duration(), FromDuration(years).Duration())
	}
}

func TestCarriers(t *testing.T) {
	for f, want := range map[Hz]Carrier{390_012_500: {3, 3600, 3}, 438_025_000: {4, 1521, 0}, 425_018_750: {4, 1001, 2}, 425_006_250: {4, 1000, 1}} {
		if got, err := CarrierAt(f); err != nil || got != want || got.Hz() != f {
			t.Errorf("%v: %+v, %v", f, got, err)
		}
	}
	for _, f := range []Hz{433_451_000, 99_000_000, 1_000_000_000} {
		if _, err := CarrierAt(f); err == nil {
			t.Errorf("%v was accepted", f)
		}
	}
	if spacing, ok := DuplexSpacing(4, 4); !ok || spacing != 5_000_000 {
		t.Errorf("band 4, code 4: %v", spacing)
	}
	for _, undefined := range [][2]uint8{{4, 6}, {8, 0}, {15, 2}} {
		if _, ok := DuplexSpacing(undefined[0], undefined[1]); ok {
			t.Errorf("band and code %v are defined", undefined)
		}
	}
}
