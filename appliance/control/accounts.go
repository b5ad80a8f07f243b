package control

import (
	"context"
	"slices"
	"time"

	"github.com/tetragate/tetragate/radio/service"
)

// Role is what a user or token may do.
type Role string

// A viewer reads and listens, an operator also transmits, and an admin also
// changes settings.
const (
	RoleViewer   Role = "viewer"
	RoleOperator Role = "operator"
	RoleAdmin    Role = "admin"
)

var roles = []Role{RoleViewer, RoleOperator, RoleAdmin}

// Valid reports whether r is one of the roles.
func (r Role) Valid() bool { return slices.Contains(roles, r) }

// Covers reports whether r may do all that other may.
func (r Role) Covers(other Role) bool {
	return r.Valid() && slices.Index(roles, r) >= slices.Index(roles, other)
}

// ErrCredentials refuses a password, token or session.
var ErrCredentials = service.Reason{Code: "unauthorized", Text: "the name or password is wrong"}

// Accounts is who may use the HTTP API. Only hashes of secrets are kept.
type Accounts interface {
	Users(ctx context.Context) ([]User, error)
	AddUser(ctx context.Context, by, name, password string, role Role) error
	// ChangeUser sets the password and the role, each unless empty. A new
	// password ends the user's sessions. The last admin stays one.
	ChangeUser(ctx context.Context, by, name, password string, role Role) error
	RemoveUser(ctx context.Context, by, name string) error
	// CheckPassword returns the user, or ErrCredentials.
	CheckPassword(ctx context.Context, name, password string) (User, error)

	// OpenSession returns the secret of a new session.
	OpenSession(ctx context.Context, name string, life time.Duration) (string, error)
	CloseSession(ctx context.Context, secret string) error

	Tokens(ctx context.Context) ([]Token, error)
	// AddToken returns the new token with its Secret, which is never told again.
	AddToken(ctx context.Context, by, name string, role Role) (Token, error)
	RemoveToken(ctx context.Context, by, name string) error

	// Identify returns the holder of a session's or token's secret, or ErrCredentials.
	Identify(ctx context.Context, secret string) (Identity, error)
}

// User is a person who signs in.
type User struct {
	Name    string    `json:"name"`
	Role    Role      `json:"role"`
	Created time.Time `json:"created"`
}

// Token lets a program use the API.
type Token struct {
	Name    string    `json:"name"`
	Role    Role      `json:"role"`
	Created time.Time `json:"created"`
	Secret  string    `json:"secret,omitempty"`
}

// Identity is who is asking.
type Identity struct {
	Name  string `json:"name"`
	Role  Role   `json:"role"`
	Token bool   `json:"token,omitempty"`
}
