package routes

import (
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"forge/models"
	"forge/models/platform/db"
	"forge/test/fixture"
	"forge/web/api"
)

// Everything private in this test has "hidden" in its name or text.
func TestNoRouteTellsOfAPrivateRepository(t *testing.T) {
	s := newSite(t)
	ada, private := s.token(s.ada, models.ScopeAdmin), s.PrivateRepo(s.ada, "acme/hidden")
	s.fill(private)
	s.fill(s.PublicRepo(s.ada, "acme/open"))
	// Grace and Eve could read it once, and were assigned and notified then.
	for _, line := range []string{
		`PUT /repos/acme/hidden/collaborators/eve`, `PUT /repos/acme/hidden/collaborators/grace`,
		`POST /repos/acme/hidden/milestones {"title":"hidden plan"}`, `POST /repos/acme/hidden/labels {"name":"hidden"}`,
		`POST /repos/acme/open/forks {"name":"hidden-fork"}`, `PATCH /repos/ada/hidden-fork {"private":true}`,
		`POST /repos/acme/open/issues {"title":"A bug"}`, `POST /repos/acme/open/pulls {"title":"A fix","head":"tidy"}`,
		`POST /repos/acme/hidden/issues {"title":"hidden bug","body":"acme/open#1 @eve @grace","assignees":["eve","grace"],"labels":["hidden"],"milestone":1}`,
		`POST /repos/acme/hidden/issues/1/comments {"body":"hidden words"}`, `POST /repos/acme/hidden/pulls {"title":"hidden fix","head":"fix/login"}`,
		`POST /repos/acme/hidden/pulls/2/comments {"body":"hidden line","path":"login.go","line":1}`,
		`POST /repos/acme/hidden/hooks {"config":{"url":"https://hidden.test"}}`, `POST /repos/acme/hidden/keys {"title":"hidden","key":"` + newKey(t) + `"}`,
		`POST /orgs/acme/teams {"name":"core"}`, `PUT /orgs/acme/teams/core/repos/acme/hidden`,
		"", `DELETE /repos/acme/hidden/collaborators/eve`, `DELETE /repos/acme/hidden/collaborators/grace`,
	} {
		if line == "" {
			s.notify()
		} else if answer := s.do(ada, line); answer.StatusCode >= http.StatusMultipleChoices {
			t.Fatalf("%s: %s", line, answer.body)
		}
	}
	ids := fixture.Must(db.Prepared[string](t.Context(), s.DB, `SELECT id::text FROM issue_comments UNION SELECT id::text FROM notifications UNION VALUES ('1'), ('2')`))(t)
	request := func(route *api.Route, repo, id string) string {
		path := strings.NewReplacer("{owner}", "acme", "{repo}", repo, "{org}", "acme", "{team_slug}", "core", "{username}", "ada",
			"{path+}", "README.md", "{name+}", "bug", "{ref+}", "main", "{branch+}", "main", "{basehead+}", "main...tidy", "{sha}", "main").Replace(route.Path)
		path = regexp.MustCompile(`\{\w+\}`).ReplaceAllString(path, id)
		return route.Method + " " + path + "?state=all&all=true&q=bug" + map[bool]string{true: "&filter=all"}[strings.HasSuffix(path, "/issues")]
	}
	told := 0
	for viewer, token := range map[string]string{"anonymous": "", "member": s.token(s.grace, models.ScopeAdmin), "outsider": s.token(s.eve, models.ScopeAdmin), "owner": ada} {
		for _, route := range s.table.Routes {
			if strings.Contains(route.Path, "{repo}") && viewer != "owner" {
				hidden, absent := s.do(token, request(route, "hidden", "1")), s.do(token, request(route, "absent", "1"))
				if hidden.StatusCode != absent.StatusCode || strings.ReplaceAll(hidden.body, "hidden", "absent") != absent.body ||
					!slices.Equal(slices.Sorted(maps.Keys(hidden.Header)), slices.Sorted(maps.Keys(absent.Header))) || hidden.StatusCode < http.StatusBadRequest {
					t.Errorf("%s: %s %s: %d %s, but for a missing one %d %s", viewer, route.Method, route.Path, hidden.StatusCode, hidden.body, absent.StatusCode, absent.body)
				}
			}
			for i, id := range ids {
				if route.Method != http.MethodGet || i > 0 && !regexp.MustCompile(`_(id|number)\}`).MatchString(route.Path) {
					break
				}
				switch answer := s.do(token, request(route, "open", id)); {
				case answer.StatusCode >= http.StatusInternalServerError:
					answer.expect(http.StatusOK)
				case !strings.Contains(answer.body, "hidden"):
				case viewer == "owner":
					told++
				default:
					t.Errorf("%s: %s: %s", viewer, answer.Request.URL, answer.body)
				}
			}
		}
	}
	if told < 8 {
		t.Errorf("only %d answers tell the owner of it, so the walk misses the places where it could leak", told)
	}
	s.do("", "GET /search/issues?q=repo:acme/hidden").expect(http.StatusOK, `"total_count":0`)
	s.do("", "GET /repos/acme/open").expect(http.StatusOK, `"forks_count":0`)
}
