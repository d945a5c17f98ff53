package routes

import (
	"fmt"
	"net/http"
	"testing"

	"forge/models"
	"forge/test/gittest"
)

func TestALongComparisonEndsAtItsHeadAndAnUncoveredRouteIsNotFound(t *testing.T) {
	s := newSite(t)
	var long gittest.History
	for n := range 260 {
		long.Add("main", fmt.Sprint("Step ", n), nil)
	}
	gittest.At(t, s.Git.Repo(s.PublicRepo(s.ada, "acme/api").ID).Dir()).Import(&long)
	s.do("", "GET /repos/acme/api/compare/main~259...main").expect(http.StatusOK, `"total_commits":259`, `"Step 10"`, `"Step 259"`)
	s.do("", "GET /repos/acme/api/commits/main/check-runs").expect(http.StatusNotFound, "no route")
}

func TestOddNamesOfFilesAndBranchesAreServed(t *testing.T) {
	s := newSite(t)
	repo, token := s.PublicRepo(s.ada, "acme/api"), s.token(s.ada, models.ScopeWrite)
	s.do("", "GET /repos/acme/api/contents").expect(http.StatusNotFound, "acme/api is empty")
	var history gittest.History
	history.Add("feature/a/b", "Add it", []gittest.File{{Path: "l\xe9.txt", Content: "Latin"}})
	gittest.At(t, s.Git.Repo(repo.ID).Dir()).Import(&history)

	s.do("", "GET /repos/acme/api/contents/l%E9.txt?ref=feature/a/b&raw=true").expect(http.StatusOK, "Latin")
	s.do("", "GET /repos/acme/api/commits?sha=feature/a/b&path=l%E9.txt").expect(http.StatusOK, "Add it")
	for _, path := range []string{"/repos/acme/l%E9/contents/x", "/repos/acme/api/contents/x%00", "/repos/acme/api/labels/l%E9"} {
		s.do("", "GET "+path).expect(http.StatusNotFound, "no route")
	}
	s.do(token, `POST /repos/acme/api/statuses/feature/a/b {"state": "success"}`).expect(http.StatusCreated)
	s.do("", "GET /repos/acme/api/statuses/feature/a/b").expect(http.StatusOK, `"success"`)
}

func TestAPullRequestThatIsRefusedItsBaseStaysAsItWas(t *testing.T) {
	s := newSite(t)
	s.fill(s.PublicRepo(s.ada, "acme/api"))
	token := s.token(s.ada, models.ScopeWrite)
	s.do(token, `POST /repos/acme/api/pulls {"title": "Before", "head": "tidy", "base": "main"}`).expect(http.StatusCreated)
	for _, base := range []string{"tidy", "missing"} {
		s.do(token, `PATCH /repos/acme/api/pulls/1 {"title": "After", "base": "`+base+`"}`).expect(http.StatusUnprocessableEntity, `"field":"base"`)
		s.do(token, "GET /repos/acme/api/pulls/1").expect(http.StatusOK, `"title":"Before"`)
	}
}
