package text

import (
	"net/mail"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"forge/models"
)

// Line validates a one-line field. It trims surrounding space and turns line breaks into spaces.
func Line(field, value string, maxChars int) (string, error) {
	value = strings.ReplaceAll(normalizeLines(strings.TrimSpace(strings.TrimPrefix(value, "\uFEFF"))), "\n", " ")
	return checkField(field, value, maxChars)
}

// RequiredLine is Line for a field that may not be empty.
func RequiredLine(field, value string, maxChars int) (string, error) {
	value, err := Line(field, value, maxChars)
	if err == nil && trimInvisible(value) == "" {
		return "", models.Invalid("%s is required.", subject(field)).On(field)
	}
	return value, err
}

// Body validates and trims a multi-line field. It keeps the first line's indentation, which is significant in Markdown.
func Body(field, value string, maxChars int) (string, error) {
	value = normalizeLines(strings.TrimPrefix(value, "\uFEFF"))
	return checkField(field, strings.TrimLeft(strings.TrimRightFunc(value, unicode.IsSpace), "\n"), maxChars)
}

// Name cleans a user or organization name that is about to be looked up: " @Ada " is "Ada".
func Name(value string) string { return strings.TrimPrefix(trimInvisible(value), "@") }

// trimInvisible trims spaces, and the zero-width and direction marks that copied text often includes.
func trimInvisible(value string) string {
	return strings.TrimFunc(value, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

// Email returns the bare address in forms such as "Ada <ada+tag@example.com>".
func Email(field, value string) (string, error) {
	value, err := RequiredLine(field, trimInvisible(value), 320)
	if err != nil {
		return "", err
	}
	bare := strings.TrimRight(value, ",;")
	// Mail clients display names such as Lovelace, Ada without the quotes that RFC 5322 requires.
	if name, rest, ok := strings.Cut(bare, "<"); ok && !strings.ContainsAny(name, `@"`) {
		bare = "<" + rest
	}
	if scheme, rest, ok := strings.Cut(bare, ":"); ok && strings.EqualFold(scheme, "mailto") {
		bare = rest
	}
	address, err := mail.ParseAddress(bare)
	if err != nil || strings.ContainsAny(address.Address, " \t\",;<>()\\") || strings.Count(address.Address, "@") != 1 {
		return "", models.Invalid("%q is not a mail address. Write it like ada@example.com.", value).On(field)
	}
	return address.Address, nil
}

// Website returns an http or https URL, adding "https://" where the scheme was left out. Empty stays empty.
func Website(field, value string) (string, error) {
	value, err := Line(field, trimInvisible(value), 255)
	if err != nil || value == "" {
		return "", err
	}
	scheme, rest, hasScheme := strings.Cut(value, "://")
	hasScheme = hasScheme && !strings.ContainsAny(scheme, "./?#")
	if !hasScheme {
		scheme, rest = "https", strings.TrimPrefix(value, "//")
	}
	full := strings.ToLower(scheme) + "://" + rest
	parsed, err := url.Parse(full)
	// Without a scheme, require a dot in the host. That rules out plain words and input such as javascript:1.
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" || parsed.User != nil ||
		strings.HasSuffix(parsed.Host, ":") || !hasScheme && !strings.Contains(parsed.Hostname(), ".") {
		return "", models.Invalid("%q is not a web address. Write it like https://example.com.", value).On(field)
	}
	return full, nil
}

// Storable reports whether s is valid UTF-8 without NUL, and so can be used in a query. Other strings cannot match any row.
func Storable(s string) bool { return utf8.ValidString(s) && !strings.ContainsRune(s, 0) }

// LikePattern returns the LIKE pattern that matches any text with s in it.
func LikePattern(s string) string {
	return "%" + strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`).Replace(s) + "%"
}

func checkField(field, value string, maxChars int) (string, error) {
	if err := check(value, subject(field)); err != nil {
		return "", err.On(field)
	}
	if length := utf8.RuneCountInString(value); length > maxChars {
		return "", models.TooLarge("%s has %d characters; the limit is %d.", subject(field), length, maxChars).On(field)
	}
	return value, nil
}

func subject(field string) string { return "The " + Humanize(field) }
