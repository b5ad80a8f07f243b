//go:build (!amd64 && !arm64) || purego

package vector

const accelerated = false

func filterBlocks(_, _ *float32, _ int, _ *int32, _ *float32, _ int) { panic("vector: no vector code") }
func forward(*Code, *Metrics, *Step, int)                            { panic("vector: no vector code") }
func backward(*Code, *Step, *Metrics, *Step, int, *Metrics)          { panic("vector: no vector code") }
