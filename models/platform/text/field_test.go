package text

import (
	"strings"
	"testing"

	"forge/models"
)

func wantCleaned(t *testing.T, clean func(string) (string, error), results map[string]string) {
	t.Helper()
	for typed, want := range results {
		if got, err := clean(typed); err != nil || got != want {
			t.Errorf("%q: got %q, %v, want %q", typed, got, err, want)
		}
	}
}

func TestLine(t *testing.T) {
	title := func(typed string) (string, error) { return RequiredLine("title", typed, 20) }
	wantCleaned(t, title, map[string]string{
		"\uFEFF a\r\nb\u00a0\n":  "a b",
		"<b>'%=1+1 שלום \x1b[1m": "<b>'%=1+1 שלום \x1b[1m",
		strings.Repeat("🎉", 20):  strings.Repeat("🎉", 20),
	})
	for typed, says := range map[string]string{"\t\n": "The title is required", "\u200b \u2060": "The title is required", "a\x00": "NUL", "caf\xe9": "UTF-8"} {
		_, err := title(typed)
		wantRefusal(t, typed, err, models.CodeInvalid, "title", says)
	}
	_, err := title(strings.Repeat("🎉", 21))
	wantRefusal(t, "21 emoji", err, models.CodeTooLarge, "title", "21 characters; the limit is 20")
}

func TestBody(t *testing.T) {
	wantCleaned(t, func(typed string) (string, error) { return Body("body", typed, 9) }, map[string]string{
		"a\nb":                  "a\nb",
		"\uFEFFa\r\nb\r\n":      "a\nb",
		"\n\n    a  \nb \n\n":   "    a  \nb",
		"a\r\nb\r\nc\r\nd\r\ne": "a\nb\nc\nd\ne",
		" \t\n":                 "",
	})
}

func TestName(t *testing.T) {
	wantCleaned(t, func(typed string) (string, error) { return Name(typed), nil }, map[string]string{
		"ada": "ada", "\t@Ada\r\n": "Ada", "\u00a0ada\u3000": "ada", "\uFEFFada": "ada", "\u200b@ada\u200e": "ada", "@": "",
	})
}

func TestEmail(t *testing.T) {
	email := func(typed string) (string, error) { return Email("email", typed) }
	wantCleaned(t, email, map[string]string{
		" ada+tag@example.com\n":             "ada+tag@example.com",
		"Ada <Ada@Example.com>":              "Ada@Example.com",
		"<ada@example.com>":                  "ada@example.com",
		`"Lovelace, Ada" <ada@example.com>`:  "ada@example.com",
		"Lovelace, Ada <ada@example.com>":    "ada@example.com",
		"Zoë O'Neil [ops] <zoe@example.com>": "zoe@example.com",
		"MAILTO:ada@example.com":             "ada@example.com",
		"Ada <ada@example.com>;":             "ada@example.com",
		"\u202aada@example.com\u202c":        "ada@example.com",
	})
	for _, typed := range []string{
		"ada", "ada@", "@example.com", "a b@example.com", `"a b"@example.com`, `"a,b"@example.com`, "a@example.com, b@example.com",
		"A <a@example.com>, B <b@example.com>", "a@example.com\r\nBcc: b@example.com",
	} {
		_, err := email(typed)
		wantRefusal(t, typed, err, models.CodeInvalid, "email", "is not a mail address")
	}
}

func TestWebsite(t *testing.T) {
	website := func(typed string) (string, error) { return Website("website", typed) }
	wantCleaned(t, website, map[string]string{
		" ":                           "",
		" example.com ":               "https://example.com",
		"example.com:8443/a":          "https://example.com:8443/a",
		"//example.com":               "https://example.com",
		"example.com/?to=https://a.b": "https://example.com/?to=https://a.b",
		"http://example.com/a?b#c":    "http://example.com/a?b#c",
		"HTTPS://Example.com":         "https://Example.com",
		"bücher.example":              "https://bücher.example",
	})
	for _, typed := range []string{
		"javascript:alert(1)", "JavaScript://example.com/%0aalert(1)", "javascript:1", "javascript:", "data:text/html,a", "ftp://example.com", "mailto:a@example.com",
		"https://", "my site", "https://a:b@example.com", "http:/example.com", "<b>", "/about",
	} {
		_, err := website(typed)
		wantRefusal(t, typed, err, models.CodeInvalid, "website", "is not a web address")
	}
}

func TestContainsEscapesWildcards(t *testing.T) {
	if got := LikePattern(`100%_\`); got != `%100\%\_\\%` {
		t.Errorf("got %s", got)
	}
}

func TestStorable(t *testing.T) {
	for s, want := range map[string]bool{"": true, "é\uFFFD": true, "a\x00": false, "\xe9": false} {
		if Storable(s) != want {
			t.Errorf("Storable(%q) = %t", s, !want)
		}
	}
}
