package main

import "github.com/tetragate/tetragate/appliance/control"

// adapters is what "run" and "demo" start beside the engine. Each is added by
// the init function of a file of its own.
var adapters []control.Adapter
