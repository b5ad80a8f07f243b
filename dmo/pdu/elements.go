package pdu

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tetragate/tetragate/radio/air"
	"github.com/tetragate/tetragate/radio/bitfield"
	"github.com/tetragate/tetragate/radio/ident"
	"github.com/tetragate/tetragate/radio/service"
	"github.com/tetragate/tetragate/radio/tdma"
)

// CircuitMode is the circuit mode type (clause 9.6.3). Zero is TETRA speech.
type CircuitMode uint8

var circuits = []service.Circuit{
	{}, {BitRate: 7200, Interleaving: 1},
	{BitRate: 4800, Interleaving: 1}, {BitRate: 4800, Interleaving: 4}, {BitRate: 4800, Interleaving: 8},
	{BitRate: 2400, Interleaving: 1}, {BitRate: 2400, Interleaving: 4}, {BitRate: 2400, Interleaving: 8},
}

// CircuitModeOf codes c, if direct mode has such a circuit. Data with no
// interleaving given is taken as depth 1.
func CircuitModeOf(c service.Circuit) (CircuitMode, bool) {
	if c.BitRate != 0 && c.Interleaving == 0 {
		c.Interleaving = 1
	}
	i := slices.Index(circuits, c)
	return CircuitMode(max(i, 0)), i >= 0
}

// Circuit is what m stands for, unless it is proprietary or reserved.
func (m CircuitMode) Circuit() (service.Circuit, bool) {
	if int(m) >= len(circuits) {
		return service.Circuit{}, false
	}
	return circuits[m], true
}

// Channel is the logical channel of a whole traffic slot.
func (m CircuitMode) Channel() air.Channel {
	if m == 0 {
		return air.TCHS
	}
	return air.TCHRaw
}

func (m *CircuitMode) layout(c *bitfield.Codec) {
	bitfield.Uint(c, "circuit_mode", 4, m)
	c.Reserved(4)
}

// Power is the power class and power control flag (clauses 9.6.8 and 9.6.9).
type Power struct {
	Class   uint8
	Control bool
}

// PowerOf is the class whose nominal power, or that of its L variant, is
// nearest to dBm.
func PowerOf(dBm float64) Power {
	class := uint8(1)
	for lowest := 41.25; class < 5 && dBm < lowest; lowest -= 5 {
		class++
	}
	return Power{Class: class}
}

func (p *Power) layout(c *bitfield.Codec) {
	bitfield.Uint(c, "power_class", 3, &p.Class)
	c.Bool("power_control", &p.Control)
}

// Adjustment is a delay of the channel timing (clause 9.6.19). Zero is none.
type Adjustment uint16

// The step and the highest value of an Adjustment.
const (
	AdjustmentStep            = 5 * tdma.Symbol
	MaxAdjustment  Adjustment = Adjustment(tdma.Multiframe/AdjustmentStep) - 1
)

// Delay is a in samples.
func (a Adjustment) Delay() tdma.Time { return tdma.Time(a) * AdjustmentStep }

func (a *Adjustment) layout(c *bitfield.Codec) {
	bitfield.Uint(c, "timing_adjustment", 12, a)
	if *a == 0 || *a > MaxAdjustment {
		c.Fail("timing_adjustment", ErrReserved)
	}
}

func (a *Adjustment) layoutOptional(c *bitfield.Codec) {
	if c.Flag("timing_change", *a != 0) {
		a.layout(c)
	}
}

// Invitation says which requests a master takes during reservation.
type Invitation struct {
	Timing, Requests, Changeover bool
	// Bitmap opens slot 3 of frames 1, 4, 7, 9, 10, 13, 15 and 16, the highest
	// bit first (clause 9.6.13).
	Bitmap uint8
}

// Opens reports whether the bitmap opens slot 3 of the frame.
func (v Invitation) Opens(frame int) bool {
	i := slices.Index([]int{1, 4, 7, 9, 10, 13, 15, 16}, frame)
	return i >= 0 && v.Bitmap&(0x80>>i) != 0
}

func (v *Invitation) layout(c *bitfield.Codec) {
	c.Bool("timing_flag", &v.Timing)
	v.layoutRequests(c)
}

func (v *Invitation) layoutRequests(c *bitfield.Codec) {
	c.Bool("requests_flag", &v.Requests)
	c.Bool("changeover_requests_flag", &v.Changeover)
	if v.Requests {
		bitfield.Uint(c, "requests_bitmap", 8, &v.Bitmap)
	}
}

// SDSTime is the SDS time remaining (clause 9.6.16).
type SDSTime uint8

var sdsFrames = [16]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 15, 21, 27, 45, 63, 84}

// SDSTimeOf codes a number of frames.
func SDSTimeOf(frames int) SDSTime {
	i, _ := slices.BinarySearch(sdsFrames[:], frames)
	return SDSTime(min(i, len(sdsFrames)-1))
}

// Frames is the most frames that t may stand for.
func (t SDSTime) Frames() int { return sdsFrames[t&15] }

func layoutPriority(c *bitfield.Codec, p *service.Priority) { bitfield.Uint(c, "priority", 2, p) }

func layoutTSI(c *bitfield.Codec, name string, t *ident.TSI) {
	bitfield.Uint(c, name+"_mni", 24, &t.MNI)
	bitfield.Uint(c, name+"_ssi", 24, &t.SSI)
}

const (
	digitCodes = "0123456789*#+"
	maxDigits  = 24
)

// layoutDigits visits an external subscriber number of EN 300 396-5.
func layoutDigits(c *bitfield.Codec, number *string) {
	count := len(*number)
	bitfield.Uint(c, "external_digits", 5, &count)
	if count > maxDigits {
		c.Fail("external_digits", fmt.Errorf("%d is more than %d", count, maxDigits))
	}
	var digits []byte
	for i := 0; i < count && c.Err() == nil; i++ {
		var code int
		if !c.Decoding() {
			code = strings.IndexByte(digitCodes, (*number)[i])
		}
		name := fmt.Sprintf("external_digit_%d", i+1)
		if bitfield.Uint(c, name, 4, &code); code < 0 || code >= len(digitCodes) {
			c.Fail(name, ErrReserved)
			return
		}
		digits = append(digits, digitCodes[code])
	}
	if c.Decoding() {
		*number = string(digits)
	}
}

// CeaseCause says why a transaction ends (clause 9.7.6).
type CeaseCause uint8

// The cease causes of direct calls.
const (
	CeaseNormal CeaseCause = iota + 1
	CeasePreempted
	CeaseTimeLimit
)

// DisconnectCause says why a presence check is refused (clause 9.7.7).
type DisconnectCause uint8

// The disconnect causes.
const (
	DisconnectNoEndToEnd DisconnectCause = iota + 1
	DisconnectUnsupported
	DisconnectRejected
	DisconnectCipherKey
	DisconnectQuality
	DisconnectNeedsEndToEnd
	DisconnectSecurity
)

// RejectCause says why a request or short data is refused (clause 9.7.14).
type RejectCause uint8

// The reject causes of direct calls.
const (
	RejectInvalid        RejectCause = 1
	RejectMasterRestarts RejectCause = 2
	RejectNoShortData    RejectCause = 3
	RejectSecurity       RejectCause = 6
)

// ReleaseCause says why a call ends early (clause 9.7.15).
type ReleaseCause uint8

// The release causes of direct calls.
const (
	ReleasePreempted ReleaseCause = iota + 1
	ReleaseByUser
	ReleaseUnacceptable
	ReleaseUnreachable
	ReleaseRejected
	ReleaseLateGateway
	ReleaseExtended ReleaseCause = 15
)

// PerceivedState is what a pre-emptor takes the channel to be (clause 9.6.7).
type PerceivedState uint8

// The perceived channel states of direct calls.
const (
	PerceivedOccupation PerceivedState = iota
	PerceivedReservation
	PerceivedShortData
)

// PreemptionType says what a pre-emption is for (clause 9.6.23).
type PreemptionType uint8

// The types of pre-emption in direct calls.
const (
	PreemptForCircuit PreemptionType = iota
	PreemptForShortData
	PreemptByLateGateway
)
