package markup

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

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
