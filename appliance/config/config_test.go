package config

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestNewApplianceIsValidAndSilent(t *testing.T) {
	c := Default()
	if err := c.Validate(); err != nil || c.RF || c.HasDMO() || c.HasTMO() {
		t.Fatalf("default %+v: %v", c, err)
	}
	again, err := FromTable(c.Table())
	if diff := cmp.Diff(c, again); err != nil || diff != "" {
		t.Fatalf("round trip: %v\n%s", err, diff)
	}
}
