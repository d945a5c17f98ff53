package imports_test

import (
	"fmt"
	"testing"

	"forge/models/imports"
	"forge/test/fixture"
	"forge/test/githubtest"
)

func TestAReferenceLeadsWhereItDidAtTheSource(t *testing.T) {
	for slug, api := range map[string]string{"acme": "acme/API#1", githubtest.Org: "Octo/API#1"} {
		t.Run(slug, func(t *testing.T) {
			w := newWorld(t)
			w.Exec(`UPDATE orgs SET slug = ?`, slug)
			w.org = fixture.Must(w.Orgs.Resolve(t.Context(), w.ada, slug))(t)
			w.PublicRepo(w.ada, slug+"/taken")
			source := w.hub.Add((&githubtest.Repo{Name: "api"}).Fill(1, 1))
			w.hub.Add((&githubtest.Repo{Name: "people"}).Fill(1, 0))
			w.hub.Add((&githubtest.Repo{Name: "taken"}).Fill(1, 0))
			const body = "Octo/API#1, octo/people#1, octo/taken#1, other/people#1"
			w.hub.Change(func() { source.Issues[0].Body, source.Comments[0].Body = body, body })

			want := fmt.Sprintf("%s, %s/people-repo#1, %s/octo/taken/issues/1, other/people#1", api, slug, w.hub.URL)
			for _, sync := range []bool{false, true} {
				w.finish(fixture.Must(w.Imports.Start(t.Context(), w.org, imports.NewImport{From: githubtest.Org, Sync: sync}))(t), "2 imported, 1 skipped")
				fixture.Equal(t, w.lines(`SELECT body FROM issues WHERE body LIKE '%other/%' UNION ALL SELECT body FROM issue_comments`), want+"|"+want)
			}

			w.hub.Change(func() { source.Name, source.Comments[0].Body = "core", "octo/core#1" })
			w.finish(fixture.Must(w.Imports.Start(t.Context(), w.org, imports.NewImport{From: githubtest.Org, Sync: true}))(t), "2 imported, 1 skipped")
			fixture.Equal(t, w.lines(`SELECT body FROM issue_comments`), slug+"/api#1")
		})
	}
}
