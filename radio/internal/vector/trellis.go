package vector

// Metrics are the path metrics of 16 states. A state is the last four input
// bits, the newest lowest, so states j and j+8 lead to 2j and 2j+1.
type Metrics [16]int16

// Step holds the soft values of the coded bits of one input bit, positive for 0
// and at most MaxSoft in size. The fourth is padding.
type Step [4]int16

// MaxSoft keeps every sum of metrics within 16 bits.
const MaxSoft = 255

// Code is a 16-state convolutional code with three generators, each of which
// has the terms 1 and D⁴. Code[g][j] is +1 if generator g sends 0 on the branch
// from state j to 2j, and -1 if it sends 1.
type Code [3][8]int16

// ZeroState is the metrics at either end of a terminated block.
var ZeroState = Metrics{0, -6000, -6000, -6000, -6000, -6000, -6000, -6000, -6000, -6000, -6000, -6000, -6000, -6000, -6000, -6000}

// Forward fills alpha[1:] from alpha[0], one entry for each step. Each entry is
// relative to its state 0.
func (c *Code) Forward(alpha []Metrics, steps []Step) {
	_ = alpha[len(steps)]
	if accelerated && len(steps) > 0 {
		forward(c, &alpha[0], &steps[0], len(steps))
		return
	}
	c.ForwardPortable(alpha, steps)
}

// Backward completes the max-log BCJR algorithm after Forward, for a block that
// ends in state 0. It stores twice the posterior value of each coded bit.
func (c *Code) Backward(posterior []Step, alpha []Metrics, steps []Step) {
	if len(steps) == 0 {
		return
	}
	last := len(steps) - 1
	if accelerated {
		backward(c, &posterior[last], &alpha[last], &steps[last], len(steps), &ZeroState)
		return
	}
	c.BackwardPortable(posterior, alpha, steps)
}

func (c *Code) branch(step *Step, j int) int32 {
	return int32(c[0][j])*int32(step[0]) + int32(c[1][j])*int32(step[1]) + int32(c[2][j])*int32(step[2])
}

// ForwardPortable is Forward without vector code.
func (c *Code) ForwardPortable(alpha []Metrics, steps []Step) {
	for k := range steps {
		from, to, step := &alpha[k], &alpha[k+1], &steps[k]
		m0 := c.branch(step, 0)
		base := max(int32(from[0])+m0, int32(from[8])-m0)
		for j := range 8 {
			m, low, high := c.branch(step, j), int32(from[j])-base, int32(from[j+8])-base
			to[2*j], to[2*j+1] = int16(max(low+m, high-m)), int16(max(low-m, high+m))
		}
	}
}

// BackwardPortable is Backward without vector code.
func (c *Code) BackwardPortable(posterior []Step, alpha []Metrics, steps []Step) {
	const none = -1 << 20
	var beta, earlier [16]int32
	for s, m := range ZeroState {
		beta[s] = int32(m)
	}
	for k := len(steps) - 1; k >= 0; k-- {
		a, step := &alpha[k], &steps[k]
		// best[label] is the best path over a branch with those three coded bits.
		best := [8]int32{none, none, none, none, none, none, none, none}
		for j := range 8 {
			m, even, odd := c.branch(step, j), beta[2*j]-beta[0], beta[2*j+1]-beta[0]
			low, high := int32(a[j]), int32(a[j+8])
			label := (c[0][j]&2>>1 | c[1][j]&2 | c[2][j]&2<<1) & 7
			best[label] = max(best[label], max(low+even, high+odd)+m)
			best[label^7] = max(best[label^7], max(low+odd, high+even)-m)
			earlier[j], earlier[j+8] = max(even+m, odd-m), max(even-m, odd+m)
		}
		beta = earlier
		posterior[k] = Step{
			int16(max(best[0], best[2], best[4], best[6]) - max(best[1], best[3], best[5], best[7])),
			int16(max(best[0], best[1], best[4], best[5]) - max(best[2], best[3], best[6], best[7])),
			int16(max(best[0], best[1], best[2], best[3]) - max(best[4], best[5], best[6], best[7])),
		}
	}
}

// Traceback stores the input bits of the best path that ends in state 0.
func (c *Code) Traceback(bits []byte, alpha []Metrics, steps []Step) {
	state := int32(0)
	for k := len(steps) - 1; k >= 0; k-- {
		bit, j := state&1, int(state>>1&7)
		bits[k] = byte(bit)
		m := c.branch(&steps[k], j) * (1 - 2*bit)
		lead := int32(alpha[k][j]) - int32(alpha[k][j+8]) + 2*m
		state = int32(j) | lead>>31&8
	}
}
