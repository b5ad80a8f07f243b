package leaktest

import (
	"bytes"
	"os"
	"runtime"
	"testing"
)

func TestLeakIsToldFromWarmingUp(t *testing.T) {
	for _, c := range []struct {
		values []int
		flat   bool
	}{
		{[]int{1, 5, 9, 8, 9, 10, 8, 10}, true},
		{[]int{1, 2, 3, 4, 5, 6, 7, 8}, false},
		{[]int{1, 1, 1}, false},
		{[]int{0, 0, 0, 0}, false},
	} {
		if verdict, flat := (Gauge{allowed: 1, values: c.values}).judge(); flat != c.flat {
			t.Errorf("%v: %s", c.values, verdict)
		}
	}
}

func TestEveryGaugeSeesItsLeak(t *testing.T) {
	gauges := []Gauge{Heap(1024), Resident(1024), Goroutines(0), Files(0)}
	var kept [][]byte
	for range 4 {
		kept = append(kept, bytes.Repeat([]byte{1}, 4<<20))
		file, err := os.Open(os.DevNull)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		go func() { <-t.Context().Done() }()
		for i, g := range gauges {
			gauges[i].values = append(g.values, g.read())
		}
	}
	runtime.KeepAlive(kept)
	for _, g := range gauges {
		if verdict, flat := g.judge(); flat || g.values[0] == 0 {
			t.Error(verdict)
		}
	}
}
