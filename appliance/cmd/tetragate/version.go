package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is stamped by the linker: -X main.version=1.2.3.
var version string

func init() { register("version", "Print the build.", &versionCommand{}) }

type versionCommand struct{}

func (versionCommand) Run() error {
	fmt.Printf("tetragate %s (%s, %s/%s)\n", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return nil
}

// buildVersion is the stamped version, or else what the Go toolchain recorded.
func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}
