package search

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// In every script, searching for a part of a text must find that text.
func TestATextIsFoundByItsOwnWords(t *testing.T) {
	letters := rapid.OneOf(rapid.RuneFrom([]rune("aAbZ09__-+'\\%éİßΣςя検索ｶﾞ한🐛\u0301")), rapid.Rune())
	rapid.Check(t, func(t *rapid.T) {
		words := rapid.SliceOfN(rapid.StringOfN(letters, 1, 40, -1), 1, 6).Draw(t, "words")
		from := rapid.IntRange(0, len(words)-1).Draw(t, "from")
		wanted := phraseOf(strings.Join(words[from:rapid.IntRange(from+1, len(words)).Draw(t, "to")], " "))
		content := normalize(strings.Join(words, "\n"))
		if !strings.Contains(foldCase(content), wanted.folded) {
			t.Fatalf("%q is not in %q", wanted.folded, foldCase(content))
		}
		indexed := strings.Fields(vector(1, content))
		for _, operand := range wanted.lexemes {
			start := strings.TrimSuffix(operand, "':*")
			if !slices.ContainsFunc(indexed, func(word string) bool { return strings.HasPrefix(word, start) }) {
				t.Fatalf("%s is not among %s", operand, indexed)
			}
		}
	})
}
