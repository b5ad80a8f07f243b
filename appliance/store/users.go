package store

import (
	"context"
	"database/sql"
	"regexp"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/text/unicode/norm"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/textfile"
	"github.com/tetragate/tetragate/radio/service"
)

const (
	maxAccounts      = 200 // of users, and of tokens
	minPasswordRunes = 8
	maxPasswordBytes = 72 // bcrypt's limit
)

var accountName = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN ._@'-]*$`)

// hashing lets one password be hashed at a time, which leaves the other cores to the radios.
var hashing sync.Mutex

func checkAccount(name string, role control.Role) error {
	if utf8.RuneCountInString(name) > 64 || !accountName.MatchString(name) {
		return service.Invalid.Because("name: use 1 to 64 letters, digits, spaces or . _ @ ' -, starting with a letter or digit")
	}
	if !role.Valid() {
		return service.Invalid.Because("role: use admin, operator or viewer")
	}
	return nil
}

func hashPassword(password string) (string, error) {
	password = norm.NFC.String(password)
	if utf8.RuneCountInString(password) < minPasswordRunes || len(password) > maxPasswordBytes {
		return "", service.Invalid.Because("password: use at least %d characters and at most %d bytes", minPasswordRunes, maxPasswordBytes)
	}
	hashing.Lock()
	defer hashing.Unlock()
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	return string(hash), err
}

// Users implements control.Accounts.
func (s *Store) Users(ctx context.Context) ([]control.User, error) {
	return list(ctx, s, func(rows *sql.Rows, u *control.User) error {
		var created int64
		err := rows.Scan(&u.Name, &u.Role, &created)
		u.Created = time.UnixMilli(created).UTC()
		return err
	}, "SELECT name, role, created FROM users ORDER BY name")
}

// AddUser implements control.Accounts.
func (s *Store) AddUser(ctx context.Context, by, name, password string, role control.Role) error {
	name = textfile.Tidy(name)
	if err := checkAccount(name, role); err != nil {
		return err
	}
	hash, err := hashPassword(password)
	if err != nil {
		return err
	}
	return s.addAccount(ctx, by, "user", name, role, hash)
}

// addAccount adds a "user" or a "token".
func (s *Store) addAccount(ctx context.Context, by, kind, name string, role control.Role, hash string) error {
	return s.audited(ctx, by, "add_"+kind, name+" as "+string(role), func(tx *sql.Tx) error {
		var all, same int
		if err := tx.QueryRow("SELECT count(*), count(*) FILTER (WHERE name = ?) FROM "+kind+"s", name).Scan(&all, &same); err != nil {
			return err
		}
		if same > 0 {
			return control.ErrConflict.Because("name: there is already a %s %q", kind, name)
		}
		if all >= maxAccounts {
			return control.ErrConflict.Because("there are already %d %ss: remove one first", all, kind)
		}
		_, err := tx.Exec("INSERT INTO "+kind+"s VALUES (?, ?, ?, ?)", name, role, hash, s.clock.wall().UnixMilli())
		return err
	})
}

// ChangeUser implements control.Accounts.
func (s *Store) ChangeUser(ctx context.Context, by, name, password string, role control.Role) (err error) {
	detail, hash := name, ""
	if role != "" {
		if !role.Valid() {
			return service.Invalid.Because("role: use admin, operator or viewer")
		}
		detail += ", now " + string(role)
	}
	if password != "" {
		if hash, err = hashPassword(password); err != nil {
			return err
		}
		detail += ", new password"
	}
	return s.alterUser(ctx, by, "change_user", detail, name, password != "",
		"UPDATE users SET role = coalesce(nullif(?2, ''), role), hash = coalesce(nullif(?3, ''), hash) WHERE name = ?1", role, hash)
}

// RemoveUser implements control.Accounts.
func (s *Store) RemoveUser(ctx context.Context, by, name string) error {
	return s.alterUser(ctx, by, "remove_user", name, name, true, "DELETE FROM users WHERE name = ?")
}

// alterUser runs a query whose first parameter is the user's name.
func (s *Store) alterUser(ctx context.Context, by, action, detail, name string, signOut bool, query string, args ...any) error {
	name = textfile.Tidy(name)
	return s.audited(ctx, by, action, detail, func(tx *sql.Tx) error {
		if err := changeOne(tx, control.ErrNotFound.Because("there is no user %q", name), query, append([]any{name}, args...)...); err != nil {
			return err
		}
		var admins int
		if err := tx.QueryRow("SELECT count(*) FROM users WHERE role = ?", control.RoleAdmin).Scan(&admins); err != nil {
			return err
		}
		if admins == 0 {
			return control.ErrConflict.Because("%s is the last admin: make another one first", name)
		}
		if !signOut {
			return nil
		}
		s.forgetSessions(func(session unsavedSession) bool { return strings.EqualFold(session.user, name) })
		_, err := tx.Exec("DELETE FROM sessions WHERE user = ?", name)
		return err
	})
}

// changeOne runs a query, and returns missing if that changed no row.
func changeOne(tx *sql.Tx, missing error, query string, args ...any) error {
	result, err := tx.Exec(query, args...)
	if err != nil {
		return err
	}
	if changed, _ := result.RowsAffected(); changed == 0 {
		return missing
	}
	return nil
}

// CheckPassword implements control.Accounts.
func (s *Store) CheckPassword(ctx context.Context, name, password string) (control.User, error) {
	var user control.User
	hashes, err := list(ctx, s, func(rows *sql.Rows, hash *[]byte) error {
		return rows.Scan(&user.Name, &user.Role, hash)
	}, "SELECT name, role, hash FROM users WHERE name = ?", textfile.Tidy(name))
	if err != nil {
		return control.User{}, err
	}
	if len(hashes) == 0 {
		_, _ = hashPassword("as slow as a real user")
		return control.User{}, control.ErrCredentials
	}
	hashing.Lock()
	defer hashing.Unlock()
	if bcrypt.CompareHashAndPassword(hashes[0], []byte(norm.NFC.String(password))) != nil {
		return control.User{}, control.ErrCredentials
	}
	return user, nil
}
