//go:build (amd64 || arm64) && !purego

package vector

//go:noescape
func filterBlocks(dst, src *float32, blocks int, offsets *int32, weights *float32, taps int)

//go:noescape
func forward(code *Code, alpha *Metrics, steps *Step, n int)

// backward takes pointers to the last entries, and walks down.
//
//go:noescape
func backward(code *Code, posterior *Step, alpha *Metrics, steps *Step, n int, end *Metrics)
