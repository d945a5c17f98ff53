package markup

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAQualifiedReferenceKeepsItsMeaning(t *testing.T) {
	parser := newParser()
	for body, want := range map[string]string{
		"#1, (#2) and GH-3.":        "a/b#1, (a/b#2) and a/b#3.",
		"Fixed.#1, pre-#2 and \\#3": "Fixed. a/b#1, pre- a/b#2 and a/b#3",
		"#333333, `#1` and c/d#1":   "#333333, `#1` and c/d#1",
	} {
		if got := parser.QualifyReferences(body, "a/b", 3); got != want {
			t.Errorf("%q became %q, want %q", body, got, want)
		}
	}
}

func TestOnlyReferencesAreRenamed(t *testing.T) {
	parser := newParser()
	for body, want := range map[string]string{
		"a/b#1 and A/B#2":                        "c/7#1 and c/7#2",
		"[this](/a/b/pull/3#issuecomment-4)":     "[this](/c/7/pull/3#issuecomment-4)",
		"`a/b#1`, xa/b#1, a/bc#1, a/b and #1":    "`a/b#1`, xa/b#1, a/bc#1, a/b and #1",
		"https://elsewhere.example/a/b/issues/1": "https://elsewhere.example/a/b/issues/1",
	} {
		if got := parser.RenameReferences(body, "a/b", "c/7"); got != want {
			t.Errorf("%q became %q, want %q", body, got, want)
		}
	}
}

func TestRenumberChangesOnlyReferences(t *testing.T) {
	parser := newParser()
	references := []string{"#%d", "GH-%d", "a/b#%d", "(#%d)", "**#%d**", "Fixes #%d.", "\n\n> #%d"}
	others := []string{"`#%d`", "https://example.com/#%d", "[x](/y#%d)", "#%dabc", "%d", "\n\n```\n#%d\n```\n\n"}
	rapid.Check(t, func(t *rapid.T) {
		var body, want []string
		for range rapid.IntRange(0, 8).Draw(t, "parts") {
			number := rapid.IntRange(1, 99).Draw(t, "number")
			form, renumbered := rapid.SampledFrom(others).Draw(t, "other"), number
			if rapid.Bool().Draw(t, "is a reference") {
				form, renumbered = rapid.SampledFrom(references).Draw(t, "reference"), number+100
			}
			body, want = append(body, fmt.Sprintf(form, number)), append(want, fmt.Sprintf(form, renumbered))
		}
		got := parser.Renumber(strings.Join(body, " "), func(to Reference) int64 { return to.Number + 100 })
		if got != strings.Join(want, " ") {
			t.Fatalf("got %q, want %q", got, strings.Join(want, " "))
		}
	})
}
