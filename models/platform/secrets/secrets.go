// Package secrets generates and hashes random tokens, and encrypts and signs with keys derived from the installation's secret.
package secrets

import (
	"crypto/rand"
	"crypto/sha256"
	"strings"
	"unicode"
)

// NewToken returns 130 random bits as letters and digits, which are safe in a URL and can be selected by a double click.
func NewToken() string { return strings.ToLower(rand.Text()) }

// Hash returns the digest that is stored in place of a token. A fast hash is enough, since tokens cannot be guessed.
func Hash(token string) []byte {
	sum := sha256.Sum256([]byte(strings.TrimSpace(token)))
	return sum[:]
}

// NewCode returns 80 random bits in a form that users can type, such as "K7QD-2MXA-PL4T-ZR6W".
func NewCode() string {
	code := rand.Text()
	return code[:4] + "-" + code[4:8] + "-" + code[8:12] + "-" + code[12:16]
}

// HashCode is Hash for a code from NewCode. It ignores letter case, spaces and hyphens.
func HashCode(code string) []byte {
	return Hash(strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Dash, r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, code))
}
