package web

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/internal/wire"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	defaultBodyBytes = 64 << 10
	bodyTimeout      = 30 * time.Second
	// largeBodyTimeout is for the routes that take more than defaultBodyBytes.
	largeBodyTimeout = 30 * time.Minute
	// writeTimeout is how long a client may leave one write unread.
	writeTimeout = 30 * time.Second
)

var (
	errForbidden = service.Reason{Code: "forbidden", Text: "your role does not allow this"}
	errTooLarge  = service.Reason{Code: "too-large", Text: "the request is too large"}
	errThrottled = service.Reason{Code: "throttled", Text: "too many attempts"}
	errMethod    = service.Reason{Code: "method-not-allowed", Text: "this address takes another method"}

	// statuses gives the HTTP status of a reason; any other is a refusal, 409.
	statuses = map[string]int{
		service.Invalid.Code: http.StatusBadRequest, control.ErrCredentials.Code: http.StatusUnauthorized,
		errForbidden.Code: http.StatusForbidden, control.ErrNotFound.Code: http.StatusNotFound,
		errMethod.Code: http.StatusMethodNotAllowed, errTooLarge.Code: http.StatusRequestEntityTooLarge,
		errThrottled.Code: http.StatusTooManyRequests, service.Failed.Code: http.StatusInternalServerError,
		service.ShuttingDown.Code: http.StatusServiceUnavailable, control.ErrStorage.Code: http.StatusInsufficientStorage,
	}
)

func init() { gin.SetMode(gin.ReleaseMode) }

// server answers on one listener.
type server struct {
	*adapter
	host    control.Host
	serving context.Context // streams end with it
	streams atomic.Int32
	talkers talkers
	metrics http.Handler
	assets  map[string]asset
}

func newServer(serving context.Context, a *adapter, host control.Host) *server {
	return &server{adapter: a, host: host, serving: serving, metrics: newMetrics(host), assets: loadAssets(a.Console)}
}

// request is a request that has been let in.
type request struct {
	*gin.Context
	ctx    context.Context
	who    control.Identity
	secret string
}

// by names the caller in events and the audit log.
func (r *request) by() string {
	if r.who.Token {
		return "token:" + r.who.Name
	}
	return "web:" + r.who.Name
}

func (s *server) handler() http.Handler {
	router := gin.New()
	_ = router.SetTrustedProxies(nil) // fails only for a malformed address
	router.RedirectTrailingSlash, router.HandleMethodNotAllowed = false, true
	router.Use(s.secureHeaders)
	for _, rt := range routes() {
		router.Handle(rt.method, rt.path, s.guard(rt))
	}
	router.NoMethod(s.guard(route{role: viewer, handle: (*server).wrongMethod}))
	router.NoRoute(s.serveAsset, s.guard(route{role: viewer, handle: (*server).wrongAddress}))
	return router
}

func (s *server) wrongMethod(r *request) (any, error) {
	return nil, errMethod.Because("this address takes %s, not %s", r.Writer.Header().Get("Allow"), r.Request.Method)
}

func (s *server) wrongAddress(*request) (any, error) {
	return nil, control.ErrNotFound.Because("there is no such address: see %s/openapi.json", api)
}

func (s *server) secureHeaders(c *gin.Context) {
	images := strings.TrimSpace("'self' data: blob: " + config.Origin(s.host.Config().Web.MapTiles))
	c.Header("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; img-src "+images+
		"; connect-src 'self'; media-src 'self' blob:; worker-src 'self'; font-src 'self'; manifest-src 'self'"+
		"; base-uri 'none'; form-action 'self'; frame-ancestors 'none'")
	c.Header("X-Content-Type-Options", "nosniff")
	c.Header("Referrer-Policy", "strict-origin")
	c.Header("Cross-Origin-Opener-Policy", "same-origin")
	c.Header("Cross-Origin-Resource-Policy", "same-origin")
	c.Header("Cache-Control", "no-store")
}

// guard checks a request, runs the route and writes its answer.
func (s *server) guard(rt route) gin.HandlerFunc {
	return func(c *gin.Context) {
		r := &request{Context: c, ctx: c.Request.Context()}
		limitBody(c, rt)
		var reply any
		err := s.admit(r, rt.role)
		if err == nil {
			err = checkQuery(r, rt)
		}
		if err == nil {
			if rt.maxBytes > defaultBodyBytes {
				_ = http.NewResponseController(c.Writer).SetReadDeadline(time.Now().Add(largeBodyTimeout))
			}
			reply, err = rt.handle(s, r)
		}
		switch {
		case err != nil && c.Writer.Written():
			panic(http.ErrAbortHandler) // so that half a download does not pass for a whole one
		case err != nil:
			failure, status := failureOf(err)
			if status == http.StatusUnauthorized {
				c.Header("WWW-Authenticate", "Bearer")
			}
			c.JSON(status, errorReply{failure})
		case reply != nil:
			c.JSON(http.StatusOK, reply)
		case !c.Writer.Written() && rt.produces == "":
			c.Status(http.StatusNoContent)
		}
	}
}

// checkQuery refuses a change with a parameter that its route does not know, so
// that a misspelt preview is not carried out.
func checkQuery(r *request, rt route) error {
	if rt.method == get || rt.method == "" {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(r.Request.URL.Query())) {
		switch {
		case len(rt.query) == 0:
			return service.Invalid.Because("%.64s: this request takes no parameters in its address", name)
		case !slices.Contains(rt.query, name):
			return service.Invalid.Because("%.64s: is not known: %s", name, config.Suggest(name, rt.query))
		}
	}
	return nil
}

func limitBody(c *gin.Context, rt route) {
	c.Request.Body = http.MaxBytesReader(c.Writer, c.Request.Body, cmp.Or(rt.maxBytes, defaultBodyBytes))
	deadlines := http.NewResponseController(c.Writer)
	_ = deadlines.SetWriteDeadline(time.Time{})
	if c.Request.ContentLength != 0 {
		_ = deadlines.SetReadDeadline(time.Now().Add(bodyTimeout))
	}
}

// admit identifies the caller, and refuses requests that another site's page made.
func (s *server) admit(r *request, role control.Role) (err error) {
	if role != public {
		if r.secret = secretOf(r.Request); r.secret == "" {
			return control.ErrCredentials.Because("sign in, or send a token as \"Authorization: Bearer TOKEN\"")
		}
		if r.who, err = s.host.Accounts().Identify(r.ctx, r.secret); err != nil {
			return err
		}
		if err := allow(r.who.Role, role); err != nil {
			return err
		}
	}
	return s.checkOrigin(r.Request)
}

func allow(has, needs control.Role) error {
	if !has.Covers(needs) {
		return errForbidden.Because("this takes the %s role, and yours is %s", needs, has)
	}
	return nil
}

func (s *server) checkOrigin(r *http.Request) error {
	if slices.Contains(s.host.Config().Web.Origins, r.Header.Get("Origin")) || http.NewCrossOriginProtection().Check(r) == nil {
		return nil
	}
	return errForbidden.Because("the request comes from another site: if that is yours, add it to web.origins")
}

// failure is an error as clients see it.
type failure struct {
	service.Reason
	Problems []config.Problem `json:"problems,omitempty" jsonschema:"what is wrong, by settings key or by line"`
}

type errorReply struct {
	Error failure `json:"error"`
}

func failureOf(err error) (failure, int) {
	var problems config.Problems
	var tooLarge *http.MaxBytesError
	switch {
	case errors.As(err, &problems):
		return failure{service.Invalid.Because("%v", problems), problems}, http.StatusUnprocessableEntity
	case errors.As(err, &tooLarge):
		err = errTooLarge.Because("the request is larger than %d bytes", tooLarge.Limit)
	}
	reason := service.ReasonOf(err)
	return failure{Reason: reason}, cmp.Or(statuses[reason.Code], http.StatusConflict)
}

// body is the whole request body.
func (r *request) body() ([]byte, error) {
	data, err := io.ReadAll(r.Request.Body)
	if err != nil {
		return nil, errors.Join(service.Invalid.Because("the request is cut short"), err)
	}
	return data, nil
}

func bind[T any](r *request) (value T, err error) {
	data, err := r.body()
	if err != nil {
		return value, err
	}
	return parse[T](data)
}

func parse[T any](data []byte) (value T, err error) {
	fields, err := split(data)
	if err == nil {
		err = fields.Decode(&value)
	}
	return value, err
}

// split takes no data as an empty object.
func split(data []byte) (wire.Fields, error) {
	if len(bytes.TrimSpace(data)) == 0 {
		return wire.Fields{}, nil
	}
	return wire.Split(data)
}

// download sends what write writes, as a file. An error before the first byte
// is answered like any other.
func (r *request) download(name, contentType string, write func(io.Writer) error) (any, error) {
	return nil, write(downloadWriter{r, name, contentType})
}

type downloadWriter struct {
	r                 *request
	name, contentType string
}

func (w downloadWriter) Write(data []byte) (int, error) {
	if !w.r.Writer.Written() {
		w.r.Header("Content-Type", w.contentType)
		w.r.Header("Content-Disposition", `attachment; filename="`+w.name+`"`)
	}
	return w.r.write(data)
}

func (r *request) write(data []byte) (int, error) {
	_ = http.NewResponseController(r.Writer).SetWriteDeadline(time.Now().Add(writeTimeout))
	return r.Writer.Write(data)
}

// stamped is a file name with the time in it.
func (s *server) stamped(what, extension string) string {
	return "tetragate-" + what + "-" + s.host.System().Time.Format("20060102-150405") + extension
}

func writeJSON(to io.Writer, value any) error {
	encoder := json.NewEncoder(to)
	encoder.SetIndent("", " ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
