package diff

import (
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/repos/code"
)

func TestEachLineGetsItsControlAndItsCommentsOnce(t *testing.T) {
	file := &code.FileDiff{Hunks: []code.Hunk{{Lines: []code.DiffLine{
		{Kind: code.Kept, Old: 1, New: 1, HTML: "(a)"}, {Kind: code.Removed, Old: 2, HTML: "(b)"},
		{Kind: code.Added, New: 2, HTML: "(c)"}, {Kind: code.Added, New: 3, HTML: "(d)"},
	}}}}
	marker := func(sign string) func(*code.FileDiff, *code.DiffLine) templ.Component {
		return func(_ *code.FileDiff, line *code.DiffLine) templ.Component {
			if line.HTML == "(d)" {
				return nil
			}
			return templ.Raw(sign + line.HTML)
		}
	}
	for query, want := range map[string]string{
		"":           "+(a) (a) _(a) +(b) (b) _(b) +(c) (c) _(c) (d)",
		"diff=split": "(a) +(a) (a) _(a) +(b) (b) +(c) (c) _(b) _(c) (d)",
	} {
		var page strings.Builder
		view := View{Diff: &code.Diff{}, Repo: access.Repo{Repo: &models.Repo{}}, URL: &url.URL{RawQuery: query}, Beside: marker("+"), Below: marker("_")}
		if err := File(view, file).Render(t.Context(), &page); err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(regexp.MustCompile(`[+_]?\([a-d]\)`).FindAllString(page.String(), -1), " "); got != want {
			t.Errorf("with %q: got %s, want %s", query, got, want)
		}
	}
}
