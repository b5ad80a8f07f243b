package main

import (
	"encoding/json"
	"strings"
	"testing"
)

// The section fails unless speech crosses both ways and the console is served.
func TestBenchMeasuresTheWholeAppliance(t *testing.T) {
	t.Parallel()
	for line := range strings.Lines(runBinary(t, "", 0, "resident memory", "bench", "appliance", "--quick", "--json")) {
		var figure struct {
			Name  string
			Value float64
		}
		if err := json.Unmarshal([]byte(line), &figure); err != nil || (figure.Value == 0) != strings.HasPrefix(figure.Name, "allocations") {
			t.Errorf("%s (%v)", line, err)
		}
	}
}
