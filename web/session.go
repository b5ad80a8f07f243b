package web

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"net/http"
	"strings"
	"sync"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	sessionCookie = "tetragate_session"
	linkPath      = "/signin"
)

type (
	signInRequest struct {
		Name     string `json:"name"`
		Password string `json:"password"`
	}
	setupRequest struct {
		Code string `json:"code" jsonschema:"the one-time code from the log"`
		signInRequest
	}
	setupReply struct {
		Needed bool `json:"needed"`
	}
	passwordRequest struct {
		Current string `json:"current"`
		New     string `json:"new"`
	}
)

func secretOf(r *http.Request) string {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	if cookie, err := r.Cookie(sessionCookie); err == nil {
		return cookie.Value
	}
	return ""
}

func (r *request) setCookie(secret string, seconds int) {
	http.SetCookie(r.Writer, &http.Cookie{
		Name: sessionCookie, Value: secret, Path: "/", MaxAge: seconds, HttpOnly: true, SameSite: http.SameSiteStrictMode,
		Secure: r.Request.TLS != nil || strings.HasPrefix(r.GetHeader("Origin"), "https://"),
	})
}

func (s *server) openSession(r *request, name string) (any, error) {
	life := s.host.Config().Web.SessionLife
	secret, err := s.host.Accounts().OpenSession(r.ctx, name, life)
	if err != nil {
		return nil, err
	}
	r.setCookie(secret, int(life.Seconds()))
	return s.host.Accounts().Identify(r.ctx, secret)
}

func (s *server) checkPassword(r *request, name, password string) (user control.User, err error) {
	err = s.attempt(r, name, func() (err error) {
		user, err = s.host.Accounts().CheckPassword(r.ctx, name, password)
		return err
	})
	return user, err
}

func (s *server) signIn(r *request) (any, error) {
	in, err := bind[signInRequest](r)
	if err != nil {
		return nil, err
	}
	user, err := s.checkPassword(r, in.Name, in.Password)
	if err != nil {
		return nil, err
	}
	return s.openSession(r, user.Name)
}

func checkCode(given, want string) error {
	if want == "" || subtle.ConstantTimeCompare([]byte(given), []byte(want)) != 1 {
		return control.ErrCredentials.Because("the code is wrong: take the latest that the appliance printed")
	}
	return nil
}

func (s *server) signInByLink(r *request) (any, error) {
	if err := s.attempt(r, "", func() error { return checkCode(r.Query("code"), s.LinkCode) }); err != nil {
		return nil, err
	}
	if _, err := s.openSession(r, s.LinkUser); err != nil {
		return nil, err
	}
	r.Redirect(http.StatusSeeOther, "/")
	return nil, nil
}

func (s *server) whoAmI(r *request) (any, error) { return r.who, nil }

func (s *server) signOut(r *request) (any, error) {
	r.setCookie("", -1)
	return nil, s.host.Accounts().CloseSession(r.ctx, r.secret)
}

func (s *server) changePassword(r *request) (any, error) {
	in, err := bind[passwordRequest](r)
	switch {
	case err != nil:
		return nil, err
	case r.who.Token:
		return nil, service.Invalid.Because("a token has no password")
	case in.New == "":
		return nil, service.Invalid.Because("new: is empty")
	}
	if _, err := s.checkPassword(r, r.who.Name, in.Current); control.ErrCredentials.Is(err) {
		return nil, service.Invalid.Because("current: the password is wrong") // a 401 would sign the console out
	} else if err != nil {
		return nil, err
	}
	if err := s.host.Accounts().ChangeUser(r.ctx, r.by(), r.who.Name, in.New, ""); err != nil {
		return nil, err
	}
	return s.openSession(r, r.who.Name)
}

// firstRun is the one-time code that makes the first admin.
type firstRun struct {
	mu   sync.Mutex
	code string
	turn sync.Mutex // one set-up at a time
}

// setupCode is empty once there is a user. Until then it sees that the code is in the log.
func (s *server) setupCode(ctx context.Context) (code string, err error) {
	s.firstRun.mu.Lock()
	defer s.firstRun.mu.Unlock()
	users, err := s.host.Accounts().Users(ctx)
	if err != nil {
		return "", err
	}
	if len(users) > 0 || s.LinkCode != "" {
		s.firstRun.code = ""
	} else if s.firstRun.code == "" {
		code := rand.Text()[:12]
		s.firstRun.code = code
		s.host.Logger().Warn("there is no admin yet: open the console and enter the set-up code " + code[:4] + "-" + code[4:8] + "-" + code[8:])
	}
	return s.firstRun.code, nil
}

func (s *server) setupState(r *request) (any, error) {
	code, err := s.setupCode(r.ctx)
	return setupReply{code != ""}, err
}

// typedCode forgives spacing, and digits that look like the code's letters.
var typedCode = strings.NewReplacer("-", "", " ", "", "0", "O", "1", "I", "8", "B")

func (s *server) setUp(r *request) (any, error) {
	in, err := bind[setupRequest](r)
	if err != nil {
		return nil, err
	}
	s.firstRun.turn.Lock()
	defer s.firstRun.turn.Unlock()
	code, err := s.setupCode(r.ctx)
	if err != nil {
		return nil, err
	}
	if code == "" {
		return nil, control.ErrConflict.Because("the appliance is set up already: sign in, or use \"tetragate password\"")
	}
	if err := s.attempt(r, "", func() error { return checkCode(typedCode.Replace(strings.ToUpper(strings.TrimSpace(in.Code))), code) }); err != nil {
		return nil, err
	}
	if err := s.host.Accounts().AddUser(r.ctx, "first run", in.Name, in.Password, admin); err != nil {
		return nil, err
	}
	users, err := s.host.Accounts().Users(r.ctx)
	if err != nil || len(users) == 0 {
		return nil, control.ErrStorage
	}
	_, _ = s.setupCode(r.ctx) // spends the code
	return s.openSession(r, users[0].Name)
}
