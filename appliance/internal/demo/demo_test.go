package demo

import (
	"strings"
	"testing"

	"github.com/tetragate/tetragate/appliance/config"
)

func TestOnlyLoopbackIsAllowed(t *testing.T) {
	for address, allowed := range map[string]bool{"127.0.0.1:80": true, "[::1]:80": true, "localhost:80": true, ":80": false, "0.0.0.0:80": false} {
		cfg := config.Default()
		cfg.Web.Listen = address
		if err := onLoopback("", cfg.Table()); allowed != (err == nil) || err != nil && !strings.HasPrefix(err.Error(), "web.listen") {
			t.Errorf("%s: %v", address, err)
		}
	}
}
