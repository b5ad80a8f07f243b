package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestSimExitsWithOneIfAnExpectationFails(t *testing.T) {
	const scenario = "settle = '0s'\nstart = 'at-once'\n[handheld.a]\nissi = 1\n[[expect]]\n"
	for expectation, want := range map[string]int{"never = 'a talker'": 0, "once = 'a talker'": 1, "once = 'a tlaker'": 1} {
		file := filepath.Join(t.TempDir(), "scenario.toml")
		if err := os.WriteFile(file, []byte(scenario+expectation), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, args := range [][]string{{"sim", file}, {"sim", file, "--json", "--seeds", "2"}} {
			if got := execute(args); got != want {
				t.Errorf("%s, %v: exit status %d, want %d", expectation, args[2:], got, want)
			}
		}
	}
}
