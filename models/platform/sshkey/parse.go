package sshkey

import (
	"bytes"
	"encoding/base64"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/text"
)

const (
	maxKeys         = 100
	maxEncodedBytes = 4096 // enough for a 16384-bit RSA key, the largest that OpenSSH generates
	maxCommentChars = 100
	blockBegin      = "BEGIN SSH2 PUBLIC KEY"
	blockEnd        = "END SSH2 PUBLIC KEY"
)

var (
	privateMark = regexp.MustCompile(`BEGIN[A-Z0-9\s]*PRIVATE\s+KEY|PuTTY-User-Key-File|Private-Lines:|b3BlbnNzaC1rZXktdjE`)
	// keyStart matches a key type followed by the start of its base64 data, or by the end of a wrapped line.
	keyStart = regexp.MustCompile(`(?:^|[\s"'])((?:ssh|ecdsa|sk)-[a-z0-9@.-]+)(?:\s+(AAAA)|$)`)
)

// Parse returns the distinct keys in a file or pasted text, in OpenSSH format (even line-wrapped) or RFC 4716
// format. Errors never include the input, which may be a secret.
func Parse(raw []byte) ([]Key, error) {
	// Check before decoding, so that a private key is recognized even in input that cannot be decoded.
	if IsPrivate(raw) {
		return nil, models.Invalid("That is a private key; keep it secret. It was not stored. " +
			"Give the public key instead: the file that ends in .pub, or the text that PuTTYgen shows for pasting.").On(field)
	}
	decoded, err := text.Decode(raw, "The key")
	if err != nil {
		return nil, errs.Explain(err).On(field)
	}
	var keys []Key
	for input := newReader(decoded); input.skipBlank(); {
		key, err := input.key()
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(keys, func(seen Key) bool { return seen.Fingerprint == key.Fingerprint }) {
			keys = append(keys, key)
		}
		if len(keys) > maxKeys {
			return nil, models.TooLarge("That is more than %d keys. Add fewer at a time.", maxKeys).On(field)
		}
	}
	if len(keys) == 0 {
		return nil, models.Invalid("No key was given. Give the contents of a file such as ~/.ssh/id_ed25519.pub.").On(field)
	}
	return keys, nil
}

// reader iterates over the input's lines, with extra whitespace and the quote marks of a mail reply removed.
type reader struct {
	lines []string
	at    int
}

func newReader(input string) *reader {
	lines := strings.Split(input, "\n")
	for i, line := range lines {
		// Files joined with cat leave a byte-order mark in the middle.
		lines[i] = strings.TrimLeft(strings.Join(strings.Fields(line), " "), "> \uFEFF")
	}
	return &reader{lines: lines}
}

func (r *reader) done() bool { return r.at >= len(r.lines) }

func (r *reader) next() string {
	r.at++
	return r.lines[r.at-1]
}

// skipBlank moves to the next line with content, and reports whether there is one.
func (r *reader) skipBlank() bool {
	for !r.done() && (r.lines[r.at] == "" || r.lines[r.at][0] == '#') {
		r.at++
	}
	return !r.done()
}

func (r *reader) key() (Key, error) {
	line, number := r.lines[r.at], r.at+1
	var public ssh.PublicKey
	var comment string
	switch {
	case strings.Contains(line, blockBegin):
		public, comment = r.block()
	case keyStart.MatchString(line):
		public, comment = r.openSSH()
	case strings.Contains(line, "BEGIN") && strings.Contains(line, "PUBLIC KEY"):
		return Key{}, models.Invalid(`Line %d starts a PEM or PGP key, not an SSH key. "ssh-keygen -i -m PKCS8 -f FILE" converts a PEM key.`, number).On(field)
	default:
		return Key{}, models.Invalid(`Line %d is not a public SSH key. One starts with a type such as "ssh-ed25519", as in ~/.ssh/id_ed25519.pub.`, number).On(field)
	}
	if public == nil {
		return Key{}, models.Invalid("The key on line %d is cut short or damaged. Copy all of the .pub file again.", number).On(field)
	}
	key, err := FromPublicKey(public)
	if runes := []rune(comment); len(runes) > maxCommentChars {
		comment = string(runes[:maxCommentChars])
	}
	key.Comment = strings.TrimSpace(comment)
	return key, err
}

// openSSH reads "[options] type base64 [comment]". To undo line wrapping, it joins words, across lines too, until they decode as a key.
func (r *reader) openSSH() (ssh.PublicKey, string) {
	line := r.next()
	start := keyStart.FindStringSubmatchIndex(line)
	rest := strings.TrimSpace(line[start[3]:])
	if opening := line[:start[2]]; opening == `"` || opening == `'` {
		// Drop the closing quote, which echo in cmd.exe leaves in its output.
		rest = strings.TrimSuffix(rest, opening)
	}
	for encoded := ""; len(encoded) < maxEncodedBytes; {
		if rest == "" {
			if !r.skipBlank() {
				break
			}
			rest = r.next()
		}
		var word string
		word, rest, _ = strings.Cut(rest, " ")
		encoded += word
		if public := decode(encoded); public != nil {
			return public, rest + r.wrappedComment()
		}
	}
	return nil, ""
}

// wrappedComment consumes and returns the next line if it can only be the continuation of the key's comment.
func (r *reader) wrappedComment() string {
	if r.done() {
		return ""
	}
	line := r.lines[r.at]
	if strings.HasPrefix(line, "#") || strings.Contains(line, "AAAA") || strings.Contains(line, "BEGIN") || keyStart.MatchString(line) {
		return ""
	}
	return " " + r.next()
}

// block reads a key in RFC 4716 format: headers, then base64. A trailing backslash continues a header on the next line.
func (r *reader) block() (public ssh.PublicKey, comment string) {
	r.next()
	for encoded := ""; !r.done() && len(encoded) < maxEncodedBytes; {
		line := r.next()
		for strings.HasSuffix(line, `\`) && !r.done() && len(line) < maxEncodedBytes {
			line = strings.TrimSuffix(line, `\`) + r.next()
		}
		name, value, isHeader := strings.Cut(line, ":")
		switch {
		case strings.Contains(line, blockEnd):
			return decode(encoded), comment
		case !isHeader:
			encoded += strings.ReplaceAll(line, " ", "")
		case strings.EqualFold(name, "Comment"):
			comment = strings.Trim(value, ` "`)
		}
	}
	return nil, ""
}

func decode(encoded string) ssh.PublicKey {
	wire, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return nil
	}
	public, err := ssh.ParsePublicKey(wire)
	if err != nil {
		return nil
	}
	return public
}

// IsPrivate reports whether raw contains a private key, which must never be stored or echoed. It drops NUL bytes to match UTF-16 too.
func IsPrivate(raw []byte) bool { return privateMark.Match(bytes.ReplaceAll(raw, []byte{0}, nil)) }
