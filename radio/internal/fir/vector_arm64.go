package fir

// Vector names the vector instructions in use. Every arm64 has NEON.
func Vector() string { return "NEON" }
