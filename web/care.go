package web

import (
	"archive/zip"
	"bytes"
	"io"
	"regexp"
	"runtime"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

const (
	pcapType = "application/vnd.tcpdump.pcap"
	tarType  = "application/x-tar"
)

func (s *server) findRadios(r *request) (any, error) { return s.host.FindRadios(r.ctx) }

func (r *request) side() (control.Side, error) {
	side := control.Side(r.Param("side"))
	if side != control.DMO && side != control.TMO {
		return "", control.ErrNotFound.Because("the sides are dmo and tmo")
	}
	return side, nil
}

func (s *server) quality(r *request) (any, error) {
	side, err := r.side()
	if err != nil {
		return nil, err
	}
	return s.host.Quality(side), nil
}

func (s *server) pcap(r *request) (any, error) {
	return s.capture(r, ".pcap", pcapType, s.host.WritePcap)
}

func (s *server) iq(r *request) (any, error) { return s.capture(r, ".sigmf", tarType, s.host.WriteIQ) }

func (s *server) capture(r *request, extension, contentType string, write func(control.Side, io.Writer) error) (any, error) {
	side, err := r.side()
	if err != nil {
		return nil, err
	}
	return r.download(s.stamped(string(side), extension), contentType, func(to io.Writer) error { return write(side, to) })
}

func (s *server) logLines(r *request) (any, error) {
	after, err := parseNumber("after", r.Query("after"), 63)
	return s.host.Log(after), err
}

func (s *server) backup(r *request) (any, error) {
	return r.download(s.stamped("backup", ".zip"), zipType, func(to io.Writer) error { return s.host.Backup(r.ctx, r.by(), to) })
}

func (s *server) restore(r *request) (any, error) {
	return nil, s.host.Restore(r.ctx, r.by(), r.Request.Body)
}

// hiddenSecrets finds, between its two groups, what can hide in ordinary text: a
// password or key in a web address, and the set-up code.
var hiddenSecrets = []*regexp.Regexp{
	regexp.MustCompile(`(://)[^/\s"]+(@)`),
	regexp.MustCompile(`(://[^\s"?]+\?)[^\s"\\]+()`),
	regexp.MustCompile(`(set-up code )[A-Z0-9-]+()`),
}

func redact(text []byte) []byte {
	for _, secret := range hiddenSecrets {
		text = secret.ReplaceAll(text, []byte("${1}"+config.Mask+"${2}"))
	}
	return text
}

// supportBundle leaves out the history, which holds people's messages and movements.
func (s *server) supportBundle(r *request) (any, error) {
	now := s.status()
	now.Position = nil
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	files := []struct {
		name  string
		value any
	}{
		{"status.json", now},
		{"settings.json", s.host.Config().MaskedTable()},
		{"log.json", s.host.Log(0)},
		{"quality.json", object{"dmo": s.host.Quality(control.DMO), "tmo": s.host.Quality(control.TMO)}},
		{"runtime.json", object{"go": runtime.Version(), "arch": runtime.GOARCH, "cores": runtime.NumCPU(), "goroutines": runtime.NumGoroutine(), "heap_bytes": memory.HeapAlloc}},
	}
	return r.download(s.stamped("support", ".zip"), zipType, func(to io.Writer) error {
		archive := zip.NewWriter(to)
		for _, file := range files {
			var text bytes.Buffer
			if err := writeJSON(&text, file.value); err != nil {
				return err
			}
			entry, err := archive.CreateHeader(&zip.FileHeader{Name: file.name, Method: zip.Deflate, Modified: now.System.Time})
			if err != nil {
				return err
			}
			if _, err := entry.Write(redact(text.Bytes())); err != nil {
				return err
			}
		}
		return archive.Close()
	})
}
