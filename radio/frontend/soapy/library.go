package soapy

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// libraryName fixes the ABI: version 0.7 has other signatures.
const libraryName = "libSoapySDR.so.0.8"

// errNoLibrary is the error when libSoapySDR cannot be loaded.
var errNoLibrary = errors.New("SoapySDR 0.8 is not installed; install it with: apt install --no-install-recommends libsoapysdr0.8")

// direction is SOAPY_SDR_TX or SOAPY_SDR_RX.
type direction int32

const (
	transmit direction = 0
	receive  direction = 1
)

func (d direction) String() string { return [...]string{"transmit", "receive"}[d] }

// Stream flags and results, from Constants.h and Errors.h.
const (
	flagEndBurst = 1 << 1
	flagHasTime  = 1 << 2

	codeTimeout      = -1
	codeStreamError  = -2
	codeCorruption   = -3
	codeOverflow     = -4
	codeNotSupported = -5
	codeTimeError    = -6
	codeUnderflow    = -7
)

// handle is a pointer that only the library looks behind.
type handle uintptr

// kwargs is SoapySDRKwargs.
type kwargs struct {
	size       uintptr
	keys, vals **byte
}

// library is the C API. Each tag names the function, and a test checks each
// signature against the headers. C's long is Go's int, and size_t is uintptr.
type library struct {
	Free         func(memory unsafe.Pointer)                 `c:"SoapySDR_free"`
	ClearStrings func(list ***byte, length uintptr)          `c:"SoapySDRStrings_clear"`
	SetKwarg     func(args *kwargs, key, value string) int32 `c:"SoapySDRKwargs_set"`
	ClearKwargs  func(args *kwargs)                          `c:"SoapySDRKwargs_clear"`
	ClearList    func(list *kwargs, length uintptr)          `c:"SoapySDRKwargsList_clear"`

	LastError func() string                               `c:"SoapySDRDevice_lastError"`
	Enumerate func(args *kwargs, length *uintptr) *kwargs `c:"SoapySDRDevice_enumerate"`
	Make      func(args *kwargs) handle                   `c:"SoapySDRDevice_make"`
	Unmake    func(device handle) int32                   `c:"SoapySDRDevice_unmake"`

	DriverKey       func(device handle) *byte                              `c:"SoapySDRDevice_getDriverKey"`
	Channels        func(device handle, d direction) uintptr               `c:"SoapySDRDevice_getNumChannels"`
	FullDuplex      func(device handle, d direction, channel uintptr) bool `c:"SoapySDRDevice_getFullDuplex"`
	HasHardwareTime func(device handle, what string) bool                  `c:"SoapySDRDevice_hasHardwareTime"`

	Antennas     func(device handle, d direction, channel uintptr, length *uintptr) **byte         `c:"SoapySDRDevice_listAntennas"`
	SetAntenna   func(device handle, d direction, channel uintptr, name string) int32              `c:"SoapySDRDevice_setAntenna"`
	Gains        func(device handle, d direction, channel uintptr, length *uintptr) **byte         `c:"SoapySDRDevice_listGains"`
	HasGainMode  func(device handle, d direction, channel uintptr) bool                            `c:"SoapySDRDevice_hasGainMode"`
	SetGainMode  func(device handle, d direction, channel uintptr, automatic bool) int32           `c:"SoapySDRDevice_setGainMode"`
	SetGain      func(device handle, d direction, channel uintptr, db float64) int32               `c:"SoapySDRDevice_setGain"`
	SetNamedGain func(device handle, d direction, channel uintptr, name string, db float64) int32  `c:"SoapySDRDevice_setGainElement"`
	SetFrequency func(device handle, d direction, channel uintptr, hz float64, args *kwargs) int32 `c:"SoapySDRDevice_setFrequency"`
	Frequency    func(device handle, d direction, channel uintptr) float64                         `c:"SoapySDRDevice_getFrequency"`
	Rates        func(device handle, d direction, channel uintptr, length *uintptr) *float64       `c:"SoapySDRDevice_listSampleRates"`
	SetRate      func(device handle, d direction, channel uintptr, rate float64) int32             `c:"SoapySDRDevice_setSampleRate"`
	Rate         func(device handle, d direction, channel uintptr) float64                         `c:"SoapySDRDevice_getSampleRate"`

	SetupStream func(device handle, d direction, format string, channels *uintptr, count uintptr, args *kwargs) handle `c:"SoapySDRDevice_setupStream"`
	CloseStream func(device, stream handle) int32                                                                      `c:"SoapySDRDevice_closeStream"`
	Activate    func(device, stream handle, flags int32, timeNs int64, count uintptr) int32                            `c:"SoapySDRDevice_activateStream"`
	Deactivate  func(device, stream handle, flags int32, timeNs int64) int32                                           `c:"SoapySDRDevice_deactivateStream"`

	Read   func(device, stream handle, buffers *unsafe.Pointer, count uintptr, flags *int32, timeNs *int64, timeoutUs int) int32 `c:"SoapySDRDevice_readStream"`
	Write  func(device, stream handle, buffers *unsafe.Pointer, count uintptr, flags *int32, timeNs int64, timeoutUs int) int32  `c:"SoapySDRDevice_writeStream"`
	Status func(device, stream handle, channels *uintptr, flags *int32, timeNs *int64, timeoutUs int) int32                      `c:"SoapySDRDevice_readStreamStatus"`

	// The addresses of the last three, for calls that do not allocate.
	read, write, status uintptr
}

var loadLibrary = sync.OnceValues(func() (*library, error) { return load(libraryName) })

func load(name string) (*library, error) {
	file, err := purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_GLOBAL)
	if err != nil {
		return nil, fmt.Errorf("%w (%w)", errNoLibrary, err)
	}
	lib, addresses := &library{}, map[string]uintptr{}
	for field, value := range reflect.ValueOf(lib).Elem().Fields() {
		if symbol := field.Tag.Get("c"); symbol != "" {
			if addresses[field.Name], err = purego.Dlsym(file, symbol); err != nil {
				return nil, fmt.Errorf("%w (%w)", errNoLibrary, err)
			}
			purego.RegisterFunc(value.Addr().Interface(), addresses[field.Name])
		}
	}
	lib.read, lib.write, lib.status = addresses["Read"], addresses["Write"], addresses["Status"]
	return lib, nil
}

// try makes a call, and on failure fetches the driver's reason, which the
// library keeps for each thread.
func (l *library) try(what string, succeeds func() bool) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if succeeds() {
		return nil
	}
	if reason := l.LastError(); reason != "" {
		return fmt.Errorf("%s: %s", what, reason)
	}
	return fmt.Errorf("%s: the driver refused", what)
}

// withKwargs lends use a C copy of args.
func (l *library) withKwargs(args map[string]string, use func(*kwargs)) {
	c := new(kwargs)
	defer l.ClearKwargs(c)
	for key, value := range args {
		l.SetKwarg(c, key, value)
	}
	use(c)
}

// enumerate lists the devices that match args.
func (l *library) enumerate(args map[string]string) (found []map[string]string) {
	l.withKwargs(args, func(c *kwargs) {
		var length uintptr
		list := l.Enumerate(c, &length)
		if list == nil {
			return
		}
		defer l.ClearList(list, length)
		for _, entry := range unsafe.Slice(list, length) {
			device, values := map[string]string{}, unsafe.Slice(entry.vals, entry.size)
			for i, key := range unsafe.Slice(entry.keys, entry.size) {
				device[goString(key)] = goString(values[i])
			}
			found = append(found, device)
		}
	})
	return found
}

func goString(c *byte) string {
	length := 0
	for c != nil && *(*byte)(unsafe.Add(unsafe.Pointer(c), length)) != 0 {
		length++
	}
	return string(unsafe.Slice(c, length))
}
