package markup

import (
	"html"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestHighlightingKeepsEveryCharacterAsText(t *testing.T) {
	parser, spans := newParser(), regexp.MustCompile(`<span class="\w+">|</span>`)
	lexers := []Lexer{parser.Lexer("a.go", ""), parser.Lexer("a.html", ""), parser.Lexer("run", "#!/usr/bin/env python3\n"), {}}
	if got := lexers[2].Language(); got != "Python" {
		t.Errorf("a Python script is taken for %q", got)
	}
	pieces := rapid.SampledFrom([]string{"\n", "\r\n", "<script>", "/*", "*/", `"`, "func ", "é", "&amp;", "\t", "`", "1"})
	rapid.Check(t, func(t *rapid.T) {
		source := strings.Join(rapid.SliceOf(pieces).Draw(t, "source"), "") + "\n"
		var shown strings.Builder
		for _, line := range rapid.SampledFrom(lexers).Draw(t, "lexer").Lines(t.Context(), source, time.Minute) {
			shown.WriteString(spans.ReplaceAllString(line.HTML(nil), "") + "\n")
		}
		if want := html.EscapeString(strings.ReplaceAll(source, "\r\n", "\n")); shown.String() != want {
			t.Fatalf("got %q, want %q", shown.String(), want)
		}
	})
}
