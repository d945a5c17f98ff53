package openapi

import (
	"slices"
	"testing"
)

func TestCheckFindsWrongNamesAndTypes(t *testing.T) {
	d := GitHub(t)
	got := d.Check(d.Schema("issue"), []byte(`{"number": "1", "title": null, "body": null, "titel": "", "comments": 1.5,
		"labels": ["bug", {"name": "bug", "colour": "red"}], "user": {"id": 1, "login": false}}`))
	want := []string{
		`$ has no field "titel"`, "$.comments is never of the type number", `$.labels[] has no field "colour"`,
		"$.number is never of the type string", "$.title is never of the type null", "$.user.login is never of the type boolean",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
