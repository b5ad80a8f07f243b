//go:build !amd64 || purego

package vector

func rotateBlocks(_, _, _ []complex64, _ complex64) int { return 0 }
