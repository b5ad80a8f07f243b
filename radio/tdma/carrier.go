package tdma

import (
	"fmt"
	"strconv"
)

// Hz is a radio frequency, or the distance between two.
type Hz int64

// Raster is the spacing of TETRA carriers.
const Raster Hz = 25_000

const bandWidth Hz = 100_000_000

func (f Hz) String() string { return strconv.FormatFloat(float64(f)/1e6, 'f', -1, 64) + " MHz" }

// Carrier is a frequency as it is coded on air (EN 300 392-2 clause 21.4.4.1).
type Carrier struct {
	Band   uint8  // hundreds of MHz
	Number uint16 // steps of 25 kHz
	Offset uint8  // 0: none, 1: +6.25 kHz, 2: -6.25 kHz, 3: +12.5 kHz
}

var carrierOffsets = [4]Hz{0, 6250, -6250, 12500}

// Hz is the carrier's frequency.
func (c Carrier) Hz() Hz {
	return Hz(c.Band)*bandWidth + Hz(c.Number)*Raster + carrierOffsets[c.Offset&3]
}

// CarrierAt codes f, or says why it is no TETRA carrier.
func CarrierAt(f Hz) (Carrier, error) {
	if f < bandWidth || f >= 10*bandWidth {
		return Carrier{}, fmt.Errorf("%v is outside the TETRA bands, 100 to 1000 MHz", f)
	}
	c := Carrier{Band: uint8(f / bandWidth), Number: uint16((f%bandWidth + 6250) / Raster)}
	for c.Offset = range uint8(len(carrierOffsets)) {
		if c.Hz() == f {
			return c, nil
		}
	}
	return Carrier{}, fmt.Errorf("%v is off the 6.25 kHz raster; the nearest carrier is %v", f, (f+3125)/6250*6250)
}

// duplexSpacingKHz is indexed by spacing code, then band; -1 is undefined.
// The figures are those of ETSI TS 100 392-15 as open implementations give them.
var duplexSpacingKHz = [6][10]Hz{
	{-1, 1600, 10000, 10000, 10000, 10000, 10000, -1, -1, -1},
	{-1, 4500, -1, 36000, 7000, -1, -1, -1, 45000, 45000},
	{-1, 0, 0, 0, 0, 0, 0, 0, 0, 0},
	{-1, -1, -1, 8000, 8000, -1, -1, -1, 18000, 18000},
	{-1, -1, -1, 18000, 5000, -1, 30000, 30000, -1, 39000},
	{-1, -1, -1, -1, 9500, -1, -1, -1, -1, -1},
}

// DuplexSpacing looks up the spacing code of SYSINFO for a band.
func DuplexSpacing(band, code uint8) (spacing Hz, defined bool) {
	if int(code) >= len(duplexSpacingKHz) || int(band) >= len(duplexSpacingKHz[0]) || duplexSpacingKHz[code][band] < 0 {
		return 0, false
	}
	return duplexSpacingKHz[code][band] * 1000, true
}
