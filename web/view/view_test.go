package view

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/a-h/templ"
	"pgregory.net/rapid"

	"forge/models"
)

func TestLabelsAreReadableOnAnyColour(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rgb := rapid.Uint64Range(0, 0xffffff).Draw(t, "colour")
		contrast := (luminance(rgb) + 0.05) / 0.05
		if strings.HasSuffix(string(labelStyle(fmt.Sprintf("%06x", rgb))), "color:#fff") {
			contrast = 1.05 / (luminance(rgb) + 0.05)
		}
		if contrast < 4.5 {
			t.Fatalf("contrast is %.2f", contrast)
		}
	})
	for color, want := range map[string]string{
		"777777": "background:#777777;color:#000", "767676": "background:#767676;color:#fff", "red;top:0": "background:#cccccc;color:#000",
	} {
		if got := string(labelStyle(color)); got != want {
			t.Errorf("%s: got %s, want %s", color, got, want)
		}
	}
}

func TestPagerNumbers(t *testing.T) {
	for _, test := range []struct {
		number, last int
		want         []int
	}{
		{1, 2, []int{1, 2}},
		{1, 9, []int{1, 2, 0, 9}},
		{4, 7, []int{1, 2, 3, 4, 5, 6, 7}},
		{50, 99, []int{1, 0, 49, 50, 51, 0, 99}},
		{70, 3, []int{1, 2, 3}},
		{2, 0, nil},
	} {
		if got := (Pager{Number: test.number, Last: test.last}).numbers(); !slices.Equal(got, test.want) {
			t.Errorf("page %d of %d: got %v, want %v", test.number, test.last, got, test.want)
		}
	}
	pager := Pager{URL: &url.URL{Path: "/search", RawQuery: "q=C%2B%2B&page=7"}}
	if first, second := pager.link(1), pager.link(2); first != "/search?q=C%2B%2B" || second != "/search?page=2&q=C%2B%2B" {
		t.Errorf("links are %s and %s", first, second)
	}
}

func TestWords(t *testing.T) {
	now := time.Date(2027, 3, 31, 12, 0, 0, 0, time.UTC)
	for _, test := range [][2]string{
		{relative(now.Add(-59*time.Second), now), "just now"},
		{relative(now.Add(-time.Minute), now), "1 minute ago"},
		{relative(now.Add(-23*time.Hour), now), "23 hours ago"},
		{relative(now.Add(49*time.Hour), now), "in 2 days"},
		{relative(now.Add(7*24*time.Hour-time.Second), now), "in 7 days"},
		{relative(now.AddDate(0, 0, -30), now), "on Mar 1, 2027"},
		{Number(999), "999"},
		{Number(-100), "-100"},
		{Plural(1234567, "issue", "issues"), "1,234,567 issues"},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}

func TestARefusedFormKeepsItsValuesAndShowsItsErrorOnce(t *testing.T) {
	for field, marked := range map[string]int{"title": 1, "not-in-the-form": 0, "": 0} {
		form := &Form{Err: models.Invalid("Too odd.").On(field)}
		form.Set("title", `"><b>`).Set("password", "hunter2")
		var html strings.Builder
		page := templ.Join(Input(form, Field{Name: "title"}), Input(form, Field{Name: "password", Type: "password"}), Submit(form, "Save"))
		if err := page.Render(t.Context(), &html); err != nil {
			t.Fatal(err)
		}
		for part, want := range map[string]int{"Too odd.": 1, `aria-invalid="true"`: marked, `value="&#34;&gt;&lt;b&gt;"`: 1, "hunter2": 0} {
			if got := strings.Count(html.String(), part); got != want {
				t.Errorf("error on %q: %s appears %d times, want %d", field, part, got, want)
			}
		}
	}
}
