package audio

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/sys/unix"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/hosttest"
	"github.com/tetragate/tetragate/bridge/acelp"
	"github.com/tetragate/tetragate/internal/evidence"
	"github.com/tetragate/tetragate/radio/service"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func tone(samples int) []int16 {
	pcm := make([]int16, samples)
	for n := range pcm {
		pcm[n] = int16(6000 * math.Sin(float64(n)/3))
	}
	return pcm
}

func encode(pcm []int16) (frames []service.Frame) {
	e := acelp.NewEncoder()
	for chunk := range slices.Chunk(pcm, acelp.FrameSamples) {
		frames = append(frames, service.Frame{Kind: service.Speech, Bits: e.Encode(chunk)})
	}
	return frames
}

// over is the events of a talker, and the audio that they should give.
func over(call uint64, frames []service.Frame) (events []control.Payload, pcm []byte) {
	d := acelp.NewDecoder()
	for _, f := range frames {
		events = append(events, control.Speech{Call: call, Side: control.DMO, Frame: f})
		pcm = append(pcm, toBytes(d.Decode(f.Bits, false), 1)...)
	}
	return append(events, control.Talker{Call: call, Side: control.DMO}), pcm
}

func spoken(h *hosttest.Host) (frames []service.Frame) {
	for _, s := range hosttest.Commands[control.Speak](h) {
		frames = append(frames, s.Frames...)
	}
	return frames
}

func expectFrames(t *testing.T, got, want []service.Frame) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b service.Frame) bool { return slices.Equal(a.Bits, b.Bits) }) {
		t.Errorf("the %d frames spoken are not the %d of the input", len(got), len(want))
	}
}

func start(t *testing.T, h *hosttest.Host) *Port {
	t.Helper()
	p := new(Port)
	h.Run(t, p.Adapter())
	hosttest.Await(t, "the port", func() bool { return len(h.Links()) > 0 })
	return p
}

func TestUDPBothWays(t *testing.T) {
	t.Parallel()
	peer, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer peer.Close()
	h := hosttest.New()
	h.Settings.Audio.Type, h.Settings.Audio.Listen, h.Settings.Audio.SendTo = "udp", "127.0.0.1:0", peer.LocalAddr().String()
	p := start(t, h)

	pcm := tone(12 * acelp.FrameSamples)
	pressed := time.Now()
	stop := p.Talk(h.Connect("test"))
	defer stop()
	for datagram := range slices.Chunk(toBytes(pcm, 1), 320) {
		odd := append(slices.Clone(datagram), 0xFF)
		if _, err := peer.WriteToUDPAddrPort(odd, netip.MustParseAddrPort(strings.TrimPrefix(h.Links()[0], "udp "))); err != nil {
			t.Fatal(err)
		}
	}
	hosttest.Await(t, "the speech", func() bool { return len(spoken(h)) >= 12 })
	if took := time.Since(pressed); took < 11*acelp.FrameDuration {
		t.Errorf("12 frames went in %v, faster than real time", took)
	}
	expectFrames(t, spoken(h), encode(pcm))

	events, want := over(1, encode(pcm))
	h.Emit(events...)
	_ = peer.SetReadDeadline(time.Now().Add(hosttest.Patience))
	for frame := range slices.Chunk(want, frameBytes) {
		got := make([]byte, 2*frameBytes)
		if n, err := peer.Read(got); err != nil || !bytes.Equal(got[:n], frame) {
			t.Fatalf("a datagram of %d bytes is not the frame: %v", n, err)
		}
	}
}

func TestOnlyLoopbackAndThePeerAreTrusted(t *testing.T) {
	u := udpSocket{peer: netip.MustParseAddrPort("192.0.2.1:9")}
	for sender, want := range map[string]bool{"127.0.0.1": true, "::1": true, "::ffff:192.0.2.1": true, "192.0.2.2": false} {
		if u.trusts(netip.MustParseAddr(sender)) != want {
			t.Errorf("%s trusted: %v", sender, !want)
		}
	}
}

func TestInputCountsOnlyWhilePTTIsHeldAndItsTailIsSent(t *testing.T) {
	t.Parallel()
	h, p := hosttest.New(), &Port{gainDB: 20}
	_, _ = microphone{p}.Write(make([]byte, 4*frameBytes))
	stop := p.Talk(h.Connect("test"))
	pcm := tone(maxWaitingBytes)
	_, _ = microphone{p}.Write(toBytes(pcm, 1))
	stop()
	_, _ = microphone{p}.Write(make([]byte, 4*frameBytes))
	expectFrames(t, spoken(h), encode(toSamples(toBytes(pcm[:maxWaitingBytes/2], 1), 10)))
}

func TestListenerPlaysOneTalkerAndNothingEncrypted(t *testing.T) {
	frames := make(chan []byte, 1)
	settings := config.New[config.Audio]()
	settings.Side = "dmo"
	l, now := newListener(settings, frames), time.Now()
	frame := encode(tone(acelp.FrameSamples))[0]
	speech := func(call uint64, side control.Side) control.Speech {
		return control.Speech{Call: call, Side: side, Frame: frame}
	}
	for i, step := range []struct {
		event control.Payload
		plays bool
	}{
		{control.Speech{Call: 1, Side: control.DMO, Frame: frame, EndToEnd: true}, false},
		{speech(1, control.Operator), false},
		{speech(1, control.TMO), false},
		{control.Call{ID: 1, DMO: 100, TMO: 500}, false},
		{speech(1, control.TMO), true},
		{speech(2, control.DMO), false},
		{control.Call{ID: 2, Priority: service.Emergency}, false},
		{speech(2, control.DMO), true},
		{speech(1, control.TMO), false},
		{control.Call{ID: 2, State: control.CallEnded}, false},
		{speech(1, control.TMO), true},
	} {
		l.handle(step.event, now)
		if played := len(frames) > 0 && <-frames != nil; played != step.plays {
			t.Errorf("step %d played: %v", i+1, played)
		}
	}
}

// TestSoundCardBothWays runs the real aplay and arecord on ALSA's file plugin.
func TestSoundCardBothWays(t *testing.T) {
	evidence.Program(t, "aplay")
	home := t.TempDir()
	t.Setenv("HOME", home)
	speaker, pipe := filepath.Join(home, "speaker"), filepath.Join(home, "microphone")
	devices := fmt.Sprintf("pcm.speaker { type file slave.pcm null format raw file %q }\n"+
		"pcm.microphone { type file slave.pcm null format raw file %q infile %q }\n", speaker, os.DevNull, pipe)
	if err := os.WriteFile(filepath.Join(home, ".asoundrc"), []byte(devices), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := unix.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	voice, err := os.OpenFile(pipe, os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer voice.Close()
	h := hosttest.New()
	h.Settings.Audio.Type, h.Settings.Audio.Playback, h.Settings.Audio.Capture = "alsa", "speaker", "microphone"
	defer start(t, h).Talk(h.Connect("test"))()

	pcm := tone(8 * acelp.FrameSamples)
	if _, err := voice.Write(toBytes(pcm, 1)); err != nil {
		t.Fatal(err)
	}
	hosttest.Await(t, "the speech", func() bool { return len(spoken(h)) >= 8 })
	expectFrames(t, spoken(h), encode(pcm))

	events, want := over(1, encode(tone(40*acelp.FrameSamples)))
	h.Emit(events...)
	want = want[:20*frameBytes] // the plugin keeps a buffer's worth back
	hosttest.Await(t, "the audio", func() bool {
		played, _ := os.ReadFile(speaker)
		return bytes.HasPrefix(played, want)
	})
}

func TestMissingSoundCardIsExplained(t *testing.T) {
	evidence.Program(t, "aplay")
	h := hosttest.New()
	h.Settings.Audio.Type, h.Settings.Audio.Playback, h.Settings.Audio.Capture = "alsa", "absent", ""
	ctx, cancel := context.WithTimeout(t.Context(), hosttest.Patience)
	defer cancel()
	if err := new(Port).run(ctx, h); err == nil || !strings.Contains(err.Error(), "aplay --device=absent stopped: aplay") {
		t.Errorf("got %v", err)
	}
}
