package view

import (
	"html"
	"strings"
	"testing"

	"github.com/a-h/templ"

	"forge/models"
)

func TestInlineComponentsEscapeTheirText(t *testing.T) {
	const text = `"'><i x=&`
	for name, component := range map[string]templ.Component{
		"picture":        Avatar(models.Person{Avatar: text}, 20),
		"person":         PersonLink(models.Person{ID: 1, Login: text}),
		"deleted person": PersonLink(models.Person{Login: text}),
		"badge":          Badge(text),
		"label":          Label(text, text),
		"menu":           LazyMenu("/"+text, text, text),
		"language":       Language(text),
		"fact":           repoFact("x", text, text),
		"link":           linkContent(Link{Text: text, Count: 1}),
		"row button":     RowButton("/"+text, text, text, "x", text),
		"icon":           Icon("x", text),
	} {
		var page strings.Builder
		if err := component.Render(t.Context(), &page); err != nil {
			t.Fatal(err)
		}
		if strings.Contains(page.String(), "<i x") || !strings.Contains(html.UnescapeString(page.String()), text) {
			t.Errorf("%s: %s", name, &page)
		}
	}
	var got strings.Builder
	if err := Avatar(models.Person{Login: text}, 20).Render(t.Context(), &got); err != nil || !strings.Contains(got.String(), `data-initial="&#34;"`) {
		t.Errorf("initial: %s, %v", &got, err)
	}
}
