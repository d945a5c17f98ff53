package settings

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// readEnvFile reads NAME=value lines as shells, systemd and Compose write them.
// Nothing is expanded or escaped, so a password may hold "$" and "\".
func readEnvFile(path string) (source, error) {
	content, err := ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the environment file: %w", err)
	}
	found := source{}
	for i, line := range strings.Split(content, "\n") {
		// Joining files with cat leaves byte-order marks in the middle, and DOS tools end a file with Ctrl-Z.
		line = strings.TrimFunc(line, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' || r == '\x1A' })
		if line == "" || line[0] == '#' {
			continue
		}
		name, value, err := assignment(line)
		if err != nil {
			// The line itself is not shown, since it may hold a secret.
			return nil, fmt.Errorf("%s, line %d: %w", path, i+1, err)
		}
		found[name] = entry{value, fmt.Sprintf("%s (%s, line %d)", name, path, i+1)}
	}
	return found, nil
}

func assignment(line string) (name, value string, err error) {
	name, value, ok := strings.Cut(line, "=")
	words := strings.Fields(name)
	if len(words) == 2 && words[0] == "export" {
		words = words[1:]
	}
	if !ok || len(words) != 1 || strings.ContainsFunc(words[0], func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		return "", "", errors.New("expected NAME=value")
	}
	value, err = unquote(value)
	return words[0], value, err
}

func unquote(value string) (string, error) {
	// Word processors and chat programs turn straight quotes into curly ones.
	for _, quotes := range [][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"‘", "’"}} {
		quoted, ok := strings.CutPrefix(strings.TrimSpace(value), quotes[0])
		if !ok {
			continue
		}
		inside, after, closed := strings.Cut(quoted, quotes[1])
		after = strings.TrimSpace(after)
		if !closed || after != "" && after[0] != '#' {
			return "", fmt.Errorf("a value that opens with %s must end with %s, and have none inside", quotes[0], quotes[1])
		}
		return strings.TrimSpace(inside), nil
	}
	previous := '='
	for i, r := range value {
		if r == '#' && unicode.IsSpace(previous) {
			return strings.TrimSpace(value[:i]), nil
		}
		previous = r
	}
	return strings.TrimSpace(value), nil
}
