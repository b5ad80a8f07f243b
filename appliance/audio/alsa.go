package audio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"
)

// soundCard works through ALSA's aplay and arecord, which need no cgo. A
// direction whose device is empty is not used.
type soundCard struct{ playback, recording string }

// startFrames fill the card's buffer before it plays: enough for the gap of
// frame 18 and some jitter.
const startFrames = 5

func (s soundCard) capture(ctx context.Context, input io.Writer) error {
	if s.recording == "" {
		return nil
	}
	cmd, complaints := alsaCommand(ctx, "arecord", s.recording)
	pcm, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return complaints.explain(cmd, err)
	}
	frame := make([]byte, frameBytes)
	for {
		if _, err := io.ReadFull(pcm, frame); err != nil {
			return complaints.explain(cmd, cmd.Wait())
		}
		_, _ = input.Write(frame)
	}
}

func (s soundCard) play(ctx context.Context, frames <-chan []byte) error {
	if s.playback == "" {
		return nil
	}
	cmd, complaints := alsaCommand(ctx, "aplay", s.playback, fmt.Sprintf("--start-delay=%d", startFrames*30_000))
	pcm, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return complaints.explain(cmd, err)
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			return complaints.explain(cmd, err)
		case frame := <-frames:
			if frame == nil {
				frame = make([]byte, startFrames*frameBytes) // pushes the end of the over out
			}
			_, _ = pcm.Write(frame) // fails only once aplay has ended
		}
	}
}

func alsaCommand(ctx context.Context, program, device string, more ...string) (*exec.Cmd, *lastWords) {
	args := append([]string{
		"--device=" + device, "--quiet", "--file-type=raw", "--format=S16_LE", "--rate=8000", "--channels=1",
		"--period-time=30000", "--buffer-time=480000",
	}, more...)
	cmd := exec.CommandContext(ctx, program, args...) //nolint:gosec // no shell; the device is one argument
	complaints := &lastWords{}
	cmd.Stderr, cmd.WaitDelay = complaints, 500*time.Millisecond
	return cmd, complaints
}

// lastWords keeps the end of what a program wrote to its standard error.
type lastWords struct{ text []byte }

func (w *lastWords) Write(p []byte) (int, error) {
	const keepBytes = 300
	w.text = append(w.text, p...)
	w.text = w.text[max(0, len(w.text)-keepBytes):]
	return len(p), nil
}

func (w *lastWords) explain(cmd *exec.Cmd, err error) error {
	if errors.Is(err, exec.ErrNotFound) {
		return fmt.Errorf("%s is missing: install alsa-utils", cmd.Args[0])
	}
	words := strings.TrimSpace(string(w.text))
	if words = words[strings.LastIndexByte(words, '\n')+1:]; words == "" && err != nil {
		words = err.Error()
	}
	return fmt.Errorf("%s %s stopped: %s", cmd.Args[0], cmd.Args[1], words)
}
