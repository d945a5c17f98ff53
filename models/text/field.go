package text

import (
	"net/mail"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"forge/models"
)

// Line cleans a one-line field: space around it goes, and line breaks inside it become spaces.
func Line(field, value string, maxChars int) (string, error) {
	value = strings.ReplaceAll(normalizeLines(strings.TrimSpace(strings.TrimPrefix(value, "\uFEFF"))), "\n", " ")
	return bounded(field, value, maxChars)
}

// RequiredLine is Line for a field that may not be empty.
func RequiredLine(field, value string, maxChars int) (string, error) {
	value, err := Line(field, value, maxChars)
	if err == nil && value == "" {
		return "", models.Invalid("%s is required.", subject(field)).On(field)
	}
	return value, err
}

// Body cleans a field of several lines. Indentation of the first line stays, since Markdown reads it.
func Body(field, value string, maxChars int) (string, error) {
	value = normalizeLines(strings.TrimPrefix(value, "\uFEFF"))
	return bounded(field, strings.TrimLeft(strings.TrimRightFunc(value, unicode.IsSpace), "\n"), maxChars)
}

// Name cleans a user or organization name that is about to be looked up: " @Ada " is "Ada".
func Name(value string) string { return strings.TrimPrefix(strings.TrimSpace(value), "@") }

// Email returns the bare address in forms such as "Ada <ada+tag@example.com>".
func Email(field, value string) (string, error) {
	value, err := RequiredLine(field, value, 320)
	if err != nil {
		return "", err
	}
	address, err := mail.ParseAddress(strings.TrimPrefix(value, "mailto:"))
	if err != nil || strings.ContainsAny(address.Address, " \"") {
		return "", models.Invalid("%q is not a mail address. Write it like ada@example.com.", value).On(field)
	}
	return address.Address, nil
}

// Website returns an http or https URL, adding "https://" where the scheme was left out. Empty stays empty.
func Website(field, value string) (string, error) {
	value, err := Line(field, value, 255)
	if err != nil || value == "" {
		return "", err
	}
	full := value
	if !strings.Contains(value, "://") {
		full = "https://" + value
	}
	parsed, err := url.Parse(full)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" || parsed.User != nil ||
		strings.HasSuffix(parsed.Host, ":") {
		return "", models.Invalid("%q is not a web address. Write it like https://example.com.", value).On(field)
	}
	return full, nil
}

// Storable reports whether s can stand in a query as it is. Nothing stored equals a string that cannot.
func Storable(s string) bool { return utf8.ValidString(s) && !strings.ContainsRune(s, 0) }

// Contains returns the LIKE pattern that matches any text with s in it.
func Contains(s string) string {
	return "%" + strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`).Replace(s) + "%"
}

func bounded(field, value string, maxChars int) (string, error) {
	if err := check(value, subject(field)); err != nil {
		return "", err.On(field)
	}
	if length := utf8.RuneCountInString(value); length > maxChars {
		return "", models.TooLarge("%s has %d characters; the limit is %d.", subject(field), length, maxChars).On(field)
	}
	return value, nil
}

func subject(field string) string { return "The " + strings.ReplaceAll(field, "_", " ") }
