package soapy

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unsafe"

	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/internal/soapytest"
)

// shapes lets the compiler spell each C type as cName spells the Go one: const
// is dropped, and handles are alike.
const shapes = `
#include <SoapySDR/Device.h>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Version.h>
#include <cstddef>
#include <string_view>
#include <type_traits>
struct handle;
template <class T> struct plain { using type = T; };
template <class T> using plain_t = typename plain<std::remove_const_t<T>>::type;
template <> struct plain<SoapySDRDevice> { using type = handle; };
template <> struct plain<SoapySDRStream> { using type = handle; };
template <class T> struct plain<T *> { using type = plain_t<T> *; };
template <class R, class... A> struct plain<R(A...)> { using type = plain_t<R>(plain_t<A>...); };
static_assert(std::string_view(SOAPY_SDR_CF32) == "CF32");
static_assert(std::string_view(SOAPY_SDR_ABI_VERSION).substr(0, 3) == "0.8");
`

var cNames = map[reflect.Type]string{
	reflect.TypeFor[handle](): "handle*", reflect.TypeFor[kwargs](): "SoapySDRKwargs", reflect.TypeFor[direction](): "int",
	reflect.TypeFor[int32](): "int", reflect.TypeFor[int](): "long", reflect.TypeFor[int64](): "long long",
	reflect.TypeFor[uintptr](): "size_t", reflect.TypeFor[float64](): "double", reflect.TypeFor[bool](): "bool",
	reflect.TypeFor[string](): "char*", reflect.TypeFor[byte](): "char", reflect.TypeFor[unsafe.Pointer](): "void*",
}

func cName(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Pointer:
		return cName(t.Elem()) + "*"
	case reflect.Func:
		result, arguments := "void", []string{}
		for out := range t.Outs() {
			result = cName(out)
		}
		for in := range t.Ins() {
			arguments = append(arguments, cName(in))
		}
		return result + "(" + strings.Join(arguments, ", ") + ")"
	default:
		return cNames[t]
	}
}

func compile(t *testing.T, claims ...string) (string, error) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), soapytest.Compiler(t), "-std=c++17", "-fsyntax-only", "-x", "c++", "-")
	cmd.Stdin = strings.NewReader(shapes + "static_assert(" + strings.Join(claims, ");\nstatic_assert(") + ");\n")
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func signatureClaim(symbol string, signature reflect.Type) string {
	return fmt.Sprintf("std::is_same_v<plain_t<decltype(%s)>, %s>, %[1]q", symbol, cName(signature))
}

func TestBindingMatchesTheHeaders(t *testing.T) {
	t.Parallel()
	var claims []string
	for field := range reflect.TypeFor[library]().Fields() {
		if field.Type.Kind() == reflect.Func {
			claims = append(claims, signatureClaim(field.Tag.Get("c"), field.Type))
		}
	}
	for name, value := range map[string]int{
		"SOAPY_SDR_TX": int(transmit), "SOAPY_SDR_RX": int(receive), "SOAPY_SDR_END_BURST": flagEndBurst, "SOAPY_SDR_HAS_TIME": flagHasTime,
		"SOAPY_SDR_TIMEOUT": codeTimeout, "SOAPY_SDR_STREAM_ERROR": codeStreamError, "SOAPY_SDR_CORRUPTION": codeCorruption,
		"SOAPY_SDR_OVERFLOW": codeOverflow, "SOAPY_SDR_NOT_SUPPORTED": codeNotSupported, "SOAPY_SDR_TIME_ERROR": codeTimeError,
		"SOAPY_SDR_UNDERFLOW": codeUnderflow, "sizeof(SoapySDRKwargs)": int(unsafe.Sizeof(kwargs{})),
		"offsetof(SoapySDRKwargs, keys)": int(unsafe.Offsetof(kwargs{}.keys)), "offsetof(SoapySDRKwargs, vals)": int(unsafe.Offsetof(kwargs{}.vals)),
	} {
		claims = append(claims, fmt.Sprintf("%s == %d, %[1]q", name, value))
	}
	if out, err := compile(t, claims...); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
	wrongTime := reflect.TypeFor[func(device, stream handle, flags int32, timeNs int) int32]()
	if _, err := compile(t, signatureClaim("SoapySDRDevice_deactivateStream", wrongTime)); err == nil {
		t.Error("a long passed for a long long")
	}
}

func TestMissingLibraryNamesThePackage(t *testing.T) {
	if _, err := load("libSoapySDR.so.absent"); !errors.Is(err, errNoLibrary) || !strings.Contains(err.Error(), "libsoapysdr0.8") {
		t.Errorf("got %v", err)
	}
}

func TestHardwareGuideListsTheProfiles(t *testing.T) {
	doc, err := os.ReadFile(filepath.Join(evidence.Root(t), "docs", "hardware.md"))
	check(t, err)
	for _, p := range Profiles() {
		row := fmt.Sprintf("| `%s` | %s | `%s` | %.0f | %s |", p.Name, p.Title, p.Driver, p.Rates[0], p.Package)
		if p.Driver != "" && !strings.Contains(string(doc), row) {
			t.Errorf("docs/hardware.md lacks %s", row)
		}
	}
}
