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

func TestEachLineGetsItsCommentsOnce(t *testing.T) {
	file := &code.FileDiff{Hunks: []code.Hunk{{Lines: []code.DiffLine{
		{Kind: code.Unchanged, Old: 1, New: 1, HTML: "(a)"}, {Kind: code.Removed, Old: 2, HTML: "(b)"},
		{Kind: code.Added, New: 2, HTML: "(c)"}, {Kind: code.Added, New: 3, HTML: "(d)"},
	}}}}
	notes := func(*code.FileDiff) FileNotes {
		return FileNotes{Below: map[Position]templ.Component{{true, 1}: templ.Raw("_(a)"), {true, 2}: templ.Raw("_(b)"), {false, 2}: templ.Raw("_(c)")}}
	}
	for query, want := range map[string]string{
		"":           "(a) _(a) (b) _(b) (c) _(c) (d)",
		"diff=split": "(a) (a) _(a) (b) (c) _(b) _(c) (d)",
	} {
		var page strings.Builder
		view := View{Diff: &code.Diff{}, Repo: access.Repo{Repo: &models.Repo{}}, URL: &url.URL{RawQuery: query}, Notes: notes}
		if err := File(view, file).Render(t.Context(), &page); err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(regexp.MustCompile(`_?\([a-d]\)`).FindAllString(page.String(), -1), " "); got != want {
			t.Errorf("with %q: got %s, want %s", query, got, want)
		}
	}
}
