package fir

import "golang.org/x/sys/cpu"

// Vector names the vector instructions in use, or is empty.
func Vector() string {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		return "AVX2"
	}
	return ""
}
