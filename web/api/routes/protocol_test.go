package routes

import (
	"encoding/base64"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/checks"
	"forge/models/core"
	"forge/test/fixture"
)

func TestCredentials(t *testing.T) {
	s := newSite(t)
	read := s.token(s.ada, models.ScopeRead)
	basic := func(pair string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(pair)) }
	for header, status := range map[string]int{
		"Bearer " + read: 200, "token " + read: 200, "TOKEN  " + read: 200, basic("ada:" + read): 200, basic(read + ":"): 200,
		"": 401, "Bearer": 401, "Bearer forge_wrong": 401, basic("ada:password"): 401, "Basic !": 401, read: 401,
	} {
		s.do("", "GET /user", "Authorization", header).expect(status)
	}
	s.do("forge_wrong", "GET /meta").expect(401, "unknown or was deleted")
	s.do(read, "GET "+s.Site.URL("/api/v1/user")).expect(200, `"login":"ada"`)
	s.do(read, "HEAD /user").expect(200)
}

// A token of the scope read changes nothing, and one of the scope write leaves keys, hooks, access, visibility and deletion alone.
func TestScopes(t *testing.T) {
	s := newSite(t)
	s.fill(s.PublicRepo(s.ada, "acme/api"))
	read, write, admin := s.token(s.ada, models.ScopeRead), s.token(s.ada, models.ScopeWrite), s.token(s.ada, models.ScopeAdmin)
	s.do(admin, `POST /orgs/acme/teams {"name":"core"}`).expect(201)
	s.do(write, `POST /repos/acme/api/pulls {"title":"Fix","head":"tidy"}`).expect(201)
	for scope, lines := range map[string][]string{
		"write": {
			`PATCH /user {"bio":"x"}`, `POST /user/repos {"name":"x"}`, `POST @/forks`, `PUT @/topics {"names":["x"]}`, `PUT @/subscription`, `PUT /notifications`,
			`POST @/statuses/main {"state":"success"}`, `PATCH @/pulls/1 {"title":"x"}`, `POST @/pulls/1/reviews {"event":"COMMENT","body":"x"}`, `PUT @/pulls/1/merge`,
		},
		"admin": {
			`POST /user/keys {"key":"` + newKey(t) + `"}`, `POST @/keys {"key":"` + newKey(t) + `"}`, `GET @/hooks`, `POST /orgs/acme/hooks {"config":{"url":"https://receiver.test"}}`,
			`PUT @/collaborators/eve`, `PUT /orgs/acme/memberships/eve`, `PUT /orgs/acme/teams/core/memberships/grace`, `PUT /orgs/acme/teams/core/repos/acme/api`,
			`PATCH @ {"private":true}`, `PATCH @ {"name":"API"}`, `DELETE /orgs/acme/members/grace`,
		},
	} {
		for _, line := range lines {
			line, enough := strings.Replace(line, "@", "/repos/acme/api", 1), write
			if s.do(read, line).expect(403, "scope"); scope == "admin" {
				s.do(write, line).expect(403, "admin scope")
				enough = admin
			}
			if answer := s.do(enough, line); answer.StatusCode >= 300 {
				answer.expect(200)
			}
		}
	}
	s.do(read, "GET /repos/acme/api/assignees").expect(200, "ada")
	s.do(write, `PATCH /repos/acme/api {"archived":true}`).expect(403, "admin scope")
	s.do(write, "DELETE /repos/acme/api").expect(403, "admin scope")
}

func TestRequestLimitsAndETags(t *testing.T) {
	s := newSite(t, func(config *core.Config) {
		config.Limits.APIRequestsPerHour, config.Limits.AnonymousAPIRequestsPerHour = 4, 2
	})
	first, second := s.token(s.ada, models.ScopeWrite), s.token(s.ada, models.ScopeRead)
	left := func(answer answer, want string) answer {
		t.Helper()
		fixture.Equal(t, answer.Header.Get("X-RateLimit-Remaining"), want)
		return answer
	}
	tag := left(s.do(first, "GET /user").expect(200), "3").Header.Get("ETag")
	left(s.do(second, "GET /user", "If-None-Match", tag).expect(304), "3")
	left(s.do(first, `PATCH /user {"name":"Ada"}`, "If-None-Match", tag).expect(200), "2")
	left(s.do(second, "GET /user", "If-None-Match", tag).expect(200, "Ada"), "1")
	left(s.do(first, "GET /nowhere").expect(404), "0")
	s.do(first, "GET /rate_limit").expect(200, `"limit":4,"used":4,"remaining":0`)

	client := fixture.Must(github.NewClient(github.WithAuthToken(second), github.WithEnterpriseURLs(s.Site.URL(""), s.Site.URL(""))))(t)
	_, response, err := client.Users.Get(t.Context(), "")
	refusal, ok := errors.AsType[*github.RateLimitError](err)
	if !ok || time.Until(refusal.Rate.Reset.Time).Round(10*time.Minute) != time.Hour || response.Header.Get("Retry-After") == "" {
		t.Fatalf("got %v", err)
	}
	left(s.do(s.token(s.grace, models.ScopeRead), "GET /user").expect(200), "3")
	left(s.do("", "GET /meta").expect(200), "1")
	left(s.do("forge_wrong", "GET /meta").expect(401), "0")
	s.do("", "GET /meta").expect(403, "limit of 2 API requests without a token")
}

func TestWhatHasMovedIsFound(t *testing.T) {
	s := newSite(t)
	from, to, ada := s.PublicRepo(s.ada, "acme/api"), s.PublicRepo(s.ada, "acme/web"), s.token(s.ada, models.ScopeAdmin)
	s.do(ada, "POST "+issuesPath+` {"title":"Moves"}`).expect(201)
	fixture.Must(s.Issues.Transfer(t.Context(), from, 1, to))(t)
	fixture.Equal(t, s.do(ada, "GET "+issuesPath+"/1/comments?page=2").expect(301).Header.Get("Location"), s.url+"/repos/acme/web/issues/1/comments?page=2")
	s.do(ada, "POST "+issuesPath+`/1/comments {"body":"x"}`).expect(404, "transferred to acme/web#1")
	s.do(ada, `PATCH /repos/acme/web {"name":"site"}`).expect(200)
	s.do(ada, `POST /repos/acme/web/issues/1/comments {"body":"x"}`).expect(201, "/repos/acme/site/")
	s.do(ada, "DELETE /repos/acme/web").expect(422, "acme/site")
}

func TestReportsOfACheckAtOnceLeaveOneLatest(t *testing.T) {
	s := newSite(t)
	repo := s.PublicRepo(s.ada, "acme/api")
	tip, ada := s.fill(repo).Git("rev-parse", "main"), s.token(s.ada, models.ScopeWrite)
	s.Exec(`INSERT INTO commit_statuses (repo_id, commit_id, name, state, latest) SELECT ?, ?, 'default', 'pending', false FROM generate_series(1, ?)`, repo.ID, tip, checks.MaxPerCheck)
	var reports sync.WaitGroup
	for range 6 {
		reports.Go(func() { s.do(ada, `POST /repos/acme/api/statuses/main {"state":"success"}`).expect(201) })
	}
	reports.Wait()
	fixture.Equal(t, s.Count("commit_statuses"), checks.MaxPerCheck)
	fixture.Equal(t, s.Count("commit_statuses WHERE latest"), 1)
	fixture.Equal(t, s.Count("commit_statuses WHERE latest AND id = (SELECT max(id) FROM commit_statuses)"), 1)
}
