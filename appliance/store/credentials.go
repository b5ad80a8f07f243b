package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"time"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/internal/textfile"
)

const (
	tokenPrefix = "tg_"
	// maxSessions bounds each user's sessions; the oldest gives way.
	maxSessions = 50
)

// digest is what is kept of a secret. Secrets are random, so a fast hash will do.
func digest(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// unsavedSession lets a user sign in to see why the disk is failing.
type unsavedSession struct {
	user        string
	expiresTick int64
}

func (s *Store) forgetSessions(match func(unsavedSession) bool) {
	for hash, value := range s.sessions.Range {
		if session, _ := value.(unsavedSession); match(session) {
			s.sessions.Delete(hash)
		}
	}
}

// OpenSession implements control.Accounts.
func (s *Store) OpenSession(ctx context.Context, name string, life time.Duration) (string, error) {
	secret, now := rand.Text(), s.clock.tick()
	err := s.audited(ctx, "web:"+name, "sign_in", "", func(tx *sql.Tx) error {
		if _, err := tx.Exec(`DELETE FROM sessions WHERE expires_tick < ? OR hash IN
			(SELECT hash FROM sessions WHERE user = ? ORDER BY rowid DESC LIMIT -1 OFFSET ?)`, now, name, maxSessions-1); err != nil {
			return err
		}
		_, err := tx.Exec("INSERT INTO sessions VALUES (?, ?, ?)", digest(secret), name, now+life.Milliseconds())
		return err
	})
	if errors.Is(err, control.ErrStorage) {
		kept := 0
		s.forgetSessions(func(unsavedSession) bool { kept++; return kept >= maxSessions })
		s.sessions.Store(digest(secret), unsavedSession{name, now + life.Milliseconds()})
		return secret, nil
	}
	return secret, err
}

// CloseSession implements control.Accounts.
func (s *Store) CloseSession(ctx context.Context, secret string) error {
	if _, unsaved := s.sessions.LoadAndDelete(digest(secret)); unsaved {
		return nil
	}
	return s.transact(ctx, func(tx *sql.Tx) error {
		_, err := tx.Exec("DELETE FROM sessions WHERE hash = ?", digest(secret))
		return err
	})
}

// Tokens implements control.Accounts.
func (s *Store) Tokens(ctx context.Context) ([]control.Token, error) {
	return list(ctx, s, func(rows *sql.Rows, t *control.Token) error {
		var created int64
		err := rows.Scan(&t.Name, &t.Role, &created)
		t.Created = time.UnixMilli(created).UTC()
		return err
	}, "SELECT name, role, created FROM tokens ORDER BY name")
}

// AddToken implements control.Accounts.
func (s *Store) AddToken(ctx context.Context, by, name string, role control.Role) (control.Token, error) {
	token := control.Token{Name: textfile.Tidy(name), Role: role, Created: s.clock.wall().UTC(), Secret: tokenPrefix + rand.Text()}
	if err := checkAccount(token.Name, role); err != nil {
		return control.Token{}, err
	}
	return token, s.addAccount(ctx, by, "token", token.Name, role, digest(token.Secret))
}

// RemoveToken implements control.Accounts.
func (s *Store) RemoveToken(ctx context.Context, by, name string) error {
	return s.audited(ctx, by, "remove_token", name, func(tx *sql.Tx) error {
		return changeOne(tx, control.ErrNotFound.Because("there is no token %q", name), "DELETE FROM tokens WHERE name = ?", textfile.Tidy(name))
	})
}

// Identify implements control.Accounts.
func (s *Store) Identify(ctx context.Context, secret string) (control.Identity, error) {
	hash, now := digest(secret), s.clock.tick()
	var unsavedUser string
	value, _ := s.sessions.Load(hash)
	if session, ok := value.(unsavedSession); ok && session.expiresTick > now {
		unsavedUser = session.user
	}
	found, err := list(ctx, s, func(rows *sql.Rows, who *control.Identity) error {
		return rows.Scan(&who.Name, &who.Role, &who.Token)
	}, `SELECT name, role, 1 FROM tokens WHERE hash = ?1 UNION ALL
		SELECT name, role, 0 FROM users WHERE name IN (?3, (SELECT user FROM sessions WHERE sessions.hash = ?1 AND expires_tick > ?2))`,
		hash, now, unsavedUser)
	if err != nil {
		return control.Identity{}, err
	}
	if len(found) == 0 {
		return control.Identity{}, control.ErrCredentials.Because("the session or token is not valid: sign in again")
	}
	return found[0], nil
}
