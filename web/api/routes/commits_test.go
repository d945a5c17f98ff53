package routes

import (
	"fmt"
	"net/http"
	"testing"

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
