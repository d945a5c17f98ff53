package settings

import (
	"errors"
	"fmt"
	"log/slog"
	netmail "net/mail"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"forge/models/platform/text"
)

// Each function here and in addresses.go reads one kind of value. Its error says what is expected.

func path(value string) (string, error) {
	// The shell does not expand a tilde in an environment file or after "--flag=".
	if rest, ok := strings.CutPrefix(value+"/", "~/"); ok {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", err
		}
		value = filepath.Join(home, rest)
	}
	return filepath.Abs(value)
}

func folder(value string) (string, error) {
	value, err := path(value)
	if info, missing := os.Stat(value); missing == nil && !info.IsDir() {
		return "", errors.New("expected a folder, but this is a file")
	}
	return value, err
}

func file(value string) (string, error) {
	value, err := path(value)
	if err != nil {
		return "", err
	}
	if info, err := os.Stat(value); err != nil || info.IsDir() {
		return "", errors.New("expected a file that exists")
	}
	return value, nil
}

func name(value string) (string, error) {
	value = text.Name(value)
	if strings.ContainsFunc(value, unicode.IsSpace) || strings.Contains(value, "/") {
		return "", errors.New("expected the name as it stands in URLs, such as acme")
	}
	return value, nil
}

func email(value string) (string, error) {
	address, err := text.Email("email", value)
	if err != nil {
		return "", errors.New("expected a mail address, such as ada@example.com")
	}
	return address, nil
}

func sender(value string) (*netmail.Address, error) {
	address, err := email(value)
	if named, unreadable := netmail.ParseAddress(value); unreadable == nil {
		return named, err
	}
	name, _, hasName := strings.Cut(value, "<")
	if !hasName {
		name = ""
	}
	return &netmail.Address{Name: strings.TrimSpace(name), Address: address}, err
}

const MinSecretLength = 32

func secretKey(value string) (string, error) {
	if len(value) < MinSecretLength {
		return "", fmt.Errorf("expected at least %d random characters, as from: openssl rand -hex 32", MinSecretLength)
	}
	return value, nil
}

func oneOf(choices ...string) func(string) (string, error) {
	return func(value string) (string, error) {
		value = strings.ToLower(value)
		if slices.Contains(choices, value) {
			return value, nil
		}
		last := len(choices) - 1
		return "", fmt.Errorf("expected %s or %s", strings.Join(choices[:last], ", "), choices[last])
	}
}

func list(value string) []string {
	return strings.FieldsFunc(value, func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) })
}

func roles(value string) (Roles, error) {
	names := list(strings.ToLower(value))
	unknown := func(role string) bool { return role != "web" && role != "ssh" && role != "worker" }
	if len(names) == 0 || slices.ContainsFunc(names, unknown) {
		return Roles{}, errors.New("expected one or more of web, ssh and worker, with commas between")
	}
	return Roles{Web: slices.Contains(names, "web"), SSH: slices.Contains(names, "ssh"), Worker: slices.Contains(names, "worker")}, nil
}

func logLevel(value string) (level slog.Level, err error) {
	if strings.EqualFold(value, "warning") {
		return slog.LevelWarn, nil
	}
	if value, err = oneOf("debug", "info", "warn", "error")(value); err != nil {
		return 0, err
	}
	err = level.UnmarshalText([]byte(value))
	return level, err
}
