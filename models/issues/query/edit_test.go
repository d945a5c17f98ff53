package query

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/platform/errs"
)

func TestMenus(t *testing.T) {
	const search = `is:issue is:open label:bug,ui -label:wontfix no:milestone author:ada crash`
	q := mustParse(t, search)
	for want, got := range map[string]Query{
		`is:issue is:closed label:bug,ui -label:wontfix no:milestone author:ada crash`:  q.Set(Is, Closed),
		`is:issue is:open no:label no:milestone author:ada crash`:                       q.Set(No, "label"),
		`is:issue is:open label:bug,ui -label:wontfix milestone:"v 1" author:ada crash`: q.Toggle(Milestone, "v 1"),
		`is:issue is:open label:bug,ui -label:wontfix no:milestone author:bob crash`:    q.Toggle(Author, "bob"),
		`is:issue is:open label:bug,ui -label:wontfix no:milestone crash`:               q.Toggle(Author, "@Ada"),
		`is:issue is:open label:ui -label:wontfix no:milestone author:ada crash`:        q.Toggle(Label, "BUG"),
		`is:issue is:open label:bug,ui no:milestone author:ada crash label:wontfix`:     q.Toggle(Label, "wontfix"),
		`is:issue is:open no:milestone author:ada crash`:                                q.Drop(Label),
		`is:issue label:bug,ui -label:wontfix no:milestone author:ada crash`:            q.Drop(Is, Open, Closed),
		search + ` sort:updated-desc`:                                                   q.Set(Sort, "updated"),
		`label:bug`:                                                                     mustParse(t, "no:label").Toggle(Label, "bug"),
		search:                                                                          q,
	} {
		if got.String() != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestAddChecksLikeParse(t *testing.T) {
	q, err := mustParse(t, "crash").Add(Assignee, " @Ada ", "@me")
	if err != nil || q.String() != "crash assignee:Ada,@me" {
		t.Errorf("got %q, %v", q, err)
	}
	for key, value := range map[Key]string{Is: "shut", Label: "a\x00", Author: ""} {
		if _, err := q.Add(key, value); !errs.Is(err, models.CodeInvalid) {
			t.Errorf("Add(%s, %q) = %v", key, value, err)
		}
	}
}

func TestAnyLabelCanBeFilteredBy(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := "x" + strings.TrimSpace(fragments().Draw(t, "name"))
		if rapid.Bool().Draw(t, "bare") && len(name) > 1 {
			name = name[1:]
		}
		before := mustParse(t, `is:open "a b"`)
		on := mustParse(t, before.Toggle(Label, name).String())
		if labels := on.Values(Label); len(labels) != 1 || labels[0] != name {
			t.Fatalf("%q filters by %q, want %q", on, labels, name)
		}
		if off := on.Toggle(Label, name); off.String() != before.String() {
			t.Fatalf("toggled twice, %q is %q", before, off)
		}
	})
}
