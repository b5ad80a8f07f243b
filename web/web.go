// Package web serves the console and the HTTP API, over appliance/control.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

// drainLimit is how long requests in progress may take once the server stops.
const drainLimit = 700 * time.Millisecond

// Options sets up the server.
type Options struct {
	// Console holds the console's files, with index.html at the top.
	Console fs.FS
	// Listening is told where the server is, or why it could not start.
	Listening func(url string, err error)
	// LinkCode, in the demo, makes /signin?code=LinkCode sign in as LinkUser.
	LinkCode, LinkUser string

	now func() time.Time // the throttle's clock
}

// endpoint is the settings that take a new listener.
type endpoint struct {
	listen           string
	tls              bool
	certificate, key string
}

func endpointOf(cfg config.Config) endpoint {
	return endpoint{cfg.Web.Listen, cfg.Web.TLS, cfg.Web.Certificate, cfg.Web.Key}
}

// adapter is what outlasts a change of the settings.
type adapter struct {
	Options
	working  endpoint // the last that could be opened
	throttle throttle
	firstRun firstRun
}

// Adapter is the server, for the appliance to run.
func Adapter(options Options) control.Adapter {
	if options.Listening == nil {
		options.Listening = func(string, error) {}
	}
	if options.now == nil {
		options.now = time.Now
	}
	a := &adapter{Options: options}
	return control.Adapter{Name: "web", Section: func(cfg config.Config) any { return endpointOf(cfg) }, Run: a.run}
}

func (a *adapter) run(ctx context.Context, host control.Host) error {
	listener, url, err := a.listen(host)
	if err != nil {
		a.Listening("", err)
		return err
	}
	s := newServer(ctx, a, host)
	defer s.talkers.closeAll()
	server := &http.Server{
		Handler: s.handler(), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 32 << 10,
		ErrorLog: log.New(errorLog{host.Logger()}, "", 0),
	}
	host.Report(control.Link{Name: url, Up: true})
	host.Logger().Info("the console is at " + url)
	_, _ = s.setupCode(ctx)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	a.Listening(url, nil)
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	drain, cancel := context.WithTimeout(context.Background(), drainLimit)
	defer cancel()
	_ = server.Shutdown(drain)
	return errors.Join(err, server.Close())
}

// listen falls back to the endpoint that last worked, so that a wrong setting
// cannot lock its owner out.
func (a *adapter) listen(host control.Host) (net.Listener, string, error) {
	want := endpointOf(host.Config())
	listener, err := net.Listen("tcp", want.listen)
	if err != nil && a.working.listen != "" {
		host.Report(control.Link{Name: want.listen, Fault: true, Detail: fmt.Sprintf("%v; still serving on %s", err, a.working.listen)})
		want = a.working
		listener, err = net.Listen("tcp", want.listen)
	}
	if err != nil {
		return nil, "", err
	}
	a.working = want
	address := browserAddress(listener.Addr())
	if !want.tls {
		return listener, "http://" + address, nil
	}
	certificates, err := newCertificates(host, want)
	if err != nil {
		return nil, "", errors.Join(err, listener.Close())
	}
	return tls.NewListener(listener, &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: certificates.get}), "https://" + address, nil
}

func browserAddress(address net.Addr) string {
	if tcp, ok := address.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		name, _ := os.Hostname()
		return net.JoinHostPort(name, strconv.Itoa(tcp.Port))
	}
	return address.String()
}

// errorLog leaves out the handshakes that browsers break off over a self-made certificate.
type errorLog struct{ log *slog.Logger }

func (e errorLog) Write(line []byte) (int, error) {
	if text := strings.TrimSpace(string(line)); !strings.Contains(text, "TLS handshake error") {
		e.log.Error(text)
	}
	return len(line), nil
}
