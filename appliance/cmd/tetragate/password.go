package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/tetragate/tetragate/appliance/control"
	"github.com/tetragate/tetragate/appliance/store"
)

func init() {
	register("password", "Set a user's password, asked for or read from standard input.", &passwordCommand{})
}

type passwordCommand struct {
	User   string `arg:"" optional:"" help:"The user; may be left out if there is only one."`
	Places places `embed:""`
	Create bool   `help:"Add the user, as an admin."`
}

func (c *passwordCommand) Run(ctx context.Context) error {
	db, err := store.Attach(c.Places.dataDir())
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	if !c.Create {
		if c.User, err = chooseUser(ctx, db, c.User); err != nil {
			return err
		}
	}
	password, err := readPassword(ctx)
	switch {
	case err != nil:
	case password == "":
		err = errors.New("the password is empty")
	case c.Create:
		err = db.AddUser(ctx, "command line", c.User, password, control.RoleAdmin)
	default:
		err = db.ChangeUser(ctx, "command line", c.User, password, "")
	}
	if err == nil {
		fmt.Printf("The password of %s is set.\n", c.User)
	}
	return err
}

func chooseUser(ctx context.Context, accounts control.Accounts, wanted string) (string, error) {
	users, err := accounts.Users(ctx)
	if err != nil {
		return "", err
	}
	if len(users) == 0 {
		return "", errors.New("there are no users yet: add one with \"tetragate password NAME --create\"")
	}
	var names []string
	for _, user := range users {
		if strings.EqualFold(user.Name, wanted) || wanted == "" && len(users) == 1 {
			return user.Name, nil
		}
		names = append(names, user.Name)
	}
	return "", fmt.Errorf("name one of the users (%s), or add a new one with --create", strings.Join(names, ", "))
}

// readPassword gives up when ctx ends, and then leaves the terminal as it found it.
func readPassword(ctx context.Context) (string, error) {
	input := int(os.Stdin.Fd())
	read := func() (string, error) {
		line, _ := bufio.NewReader(io.LimitReader(os.Stdin, 1024)).ReadString('\n')
		return strings.TrimRight(strings.TrimPrefix(line, "\ufeff"), "\r\n"), nil
	}
	if state, err := term.GetState(input); err == nil {
		defer func() { _ = term.Restore(input, state) }()
		read = func() (string, error) { return askTwice(input) }
	}
	var password string
	done := make(chan error, 1)
	go func() {
		var err error
		password, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return password, err
	case <-ctx.Done():
		return "", errors.New("interrupted")
	}
}

func askTwice(terminal int) (string, error) {
	var answers [2]string
	for i, prompt := range []string{"New password: ", "Again: "} {
		fmt.Fprint(os.Stderr, prompt)
		typed, err := term.ReadPassword(terminal)
		fmt.Fprintln(os.Stderr)
		if err != nil {
			return "", err
		}
		answers[i] = string(typed)
	}
	if answers[0] != answers[1] {
		return "", errors.New("the two do not match")
	}
	return answers[0], nil
}
