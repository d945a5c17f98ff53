package routes

import (
	"bytes"
	"encoding/json"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"forge/models"
	"forge/test/fixture"
)

const issuesPath = "/repos/acme/api/issues"

func TestBadInputNamesItsCause(t *testing.T) {
	s := newSite(t)
	s.fill(s.PublicRepo(s.ada, "acme/api"))
	s.PublicRepo(s.ada, "acme/empty")
	ada := s.token(s.ada, models.ScopeAdmin)
	s.do(ada, "POST "+issuesPath+" \xef\xbb\xbf"+`{"title":" First\r\n","labels":[{"name":"BUG"}],"unheard_of":1}`).expect(201, `"title":"First"`, `"name":"bug"`)
	for _, test := range []struct {
		line   string
		status int
		cause  string
	}{
		{`POST @ {"title": "a",}`, 400, "Problems parsing JSON: invalid character '}'"},
		{`POST @ title=a`, 400, "Problems parsing JSON"},
		{"POST @ {\"title\": \"caf\xe9\"}", 400, "not UTF-8"},
		{`POST @ ["a"]`, 400, "must be a JSON object"},
		{`POST @ {"title": true}`, 422, `"field":"title","code":"invalid","message":"The field \"title\" takes a JSON string, and not a JSON boolean."`},
		{`PATCH @/1 {"body": 5}`, 422, `"field":"body"`},
		{`PATCH @/1 {"labels": "bug"}`, 422, `\"labels\" takes a JSON array`},
		{`PATCH @/1 {"milestone": 1.5}`, 422, `"field":"milestone"`},
		{`PATCH @/1 {"milestone": 9}`, 422, "no such milestone"},
		{`POST @`, 422, `"field":"title"`},
		{`POST @ {"title": "a", "labels": ["bgu"]}`, 422, `Did you mean \"bug\"?`},
		{`POST @/1/labels {"labels": ["bgu"]}`, 422, `no label \"bgu\"`},
		{`PUT @/1/labels {}`, 422, `"field":"labels"`},
		{`POST @ {"title": "a", "assignees": ["nobody"]}`, 422, `"field":"assignees"`},
		{`POST @ {"title": "a\u0000"}`, 422, "NUL"},
		{`POST @ {"title": "` + strings.Repeat("a", 257) + `"}`, 422, "256"},
		{`POST @ {"title": "a", "body": "` + strings.Repeat("a", 65537) + `"}`, 422, `"field":"body"`},
		{`POST @ {"title": "` + strings.Repeat("a", models.MiB) + `"}`, 413, "the limit is 1 MiB"},
		{`PATCH @/1 {"title": "Lost", "state": "done"}`, 422, `"field":"state"`},
		{`PATCH @/1 {"title": "Lost", "state": "closed", "state_reason": "bored"}`, 422, `"field":"state_reason"`},
		{`PATCH @/1 {"state": "closed", "labels": ["bgu"]}`, 422, "bgu"},
		{`GET @?state=done`, 422, "open, closed or all"},
		{`GET @?since=yesterday`, 422, `"field":"since"`},
		{`GET @?since=2020-01-01T00:00:00+02:00&page=x&per_page=-1`, 200, "First"},
		{`GET @?sort=size`, 422, "created, updated, comments"},
		{`GET @?page=99999999999999999999`, 200, "[]"},
		{`GET @?type=Bug`, 422, "cannot filter"},
		{`GET @?labels=%00`, 422, "NUL"},
		{`GET @/99999999999999999999`, 404, "no route"},
		{`GET @/2`, 404, "no issue #2"},
		{`PUT @/1`, 404, "openapi.json"},
		{`GET /repos/acme/%ff`, 404, "no route"},
		{`GET /search/issues`, 422, `"field":"q"`},
		{`GET /search/issues?q=is:pr+commenter:ada`, 422, `cannot search by \"commenter:\"`},
		{`GET /search/issues?q=state:done`, 422, `"field":"q"`},
		{`POST /repos/acme/api/labels {"name": "Bug"}`, 422, `"code":"already_exists"`},
		{`POST /repos/acme/api/pulls {"title": "a", "head": "nope", "base": "main"}`, 422, `"field":"head"`},
		{`POST /repos/acme/api/statuses/abcdef1 {"state": "success"}`, 422, `"field":"sha"`},
		{`POST /repos/acme/api/statuses/main {"state": "success", "target_url": "javascript:x"}`, 422, `"field":"target_url"`},
		{`GET /repos/acme/api/contents/../x`, 404, "message"},
		{`GET /repos/acme/api/branches/v1`, 404, "no branch"},
		{`GET /repos/acme/empty/commits`, 409, "is empty"},
		{`GET /repos/acme/empty/contents`, 404, "message"},
		{`PATCH /repos/acme/api {"name": "lost", "default_branch": "nope"}`, 422, `"field":"default_branch"`},
		{`POST /user/keys {"key": "ssh-rsa nope"}`, 422, `"field":"key"`},
	} {
		s.do(ada, strings.Replace(test.line, "@", issuesPath, 1)).expect(test.status, test.cause)
	}
	s.do(ada, "GET "+issuesPath+"?state=all").expect(200, `"title":"First"`, `"state":"open"`, `/repos/acme/api"`)
	fixture.Equal(t, s.Count("issues"), 1)
}

// No request body may cause a server error.
func TestOddBodiesOnEveryRoute(t *testing.T) {
	s := newSite(t)
	s.fill(s.PublicRepo(s.ada, "acme/api"))
	ada := s.token(s.ada, models.ScopeAdmin)
	s.do(ada, `POST /repos/acme/api/pulls {"title":"Fix","head":"tidy"}`).expect(201)
	for _, route := range s.table.Routes {
		if route.Body == nil {
			continue
		}
		path := strings.NewReplacer("{owner}", "acme", "{repo}", "api", "{org}", "acme", "{username}", "grace", "{name+}", "bug", "{sha}", "main").Replace(route.Path)
		full := sample(route.Body)
		for _, body := range []string{"null", "{}", strings.ReplaceAll(full, `"text"`, `"\u0000"`), strings.NewReplacer(`"text"`, "null", ":1", ":-1", ":true", ":null").Replace(full)} {
			if answer := s.do(ada, route.Method+" "+regexp.MustCompile(`\{\w+\}`).ReplaceAllString(path, "1")+" "+body); answer.StatusCode >= 500 {
				t.Errorf("%s %s %s: %s", route.Method, route.Path, body, answer.body)
			}
		}
	}
}

func TestPatchChangesOnlyWhatItNames(t *testing.T) {
	s := newSite(t)
	s.fill(s.PublicRepo(s.ada, "acme/api"))
	ada := s.token(s.ada, models.ScopeAdmin)
	const repo = "/repos/acme/api"
	for _, line := range []string{
		`PATCH /user {"name":"Ada","bio":"Bio","location":"Here"}`, `PATCH /orgs/acme {"name":"Acme","description":"Us"}`, `PATCH @ {"description":"Ours"}`,
		`POST @/milestones {"title":"v1","description":"First","due_on":"2030-01-01T00:00:00Z"}`, `POST /orgs/acme/teams {"name":"top"}`,
		`POST @/issues {"title":"Bug","body":"Text","labels":["bug"],"assignees":["ada"],"milestone":"1"}`, `POST @/pulls {"title":"Fix","body":"Text","head":"tidy"}`,
		`POST /orgs/acme/teams {"name":"core","description":"Middle","parent_team_slug":"top"}`,
	} {
		if answer := s.do(ada, strings.Replace(line, "@", repo, 1)); answer.StatusCode >= 300 {
			t.Fatalf("%s: %s", line, answer.body)
		}
	}
	read := func(answer answer) (fields map[string]json.RawMessage) {
		fixture.OK(t, json.Unmarshal([]byte(answer.expect(200).body), &fields))
		delete(fields, "updated_at")
		return fields
	}
	for _, test := range []struct{ path, body, changed string }{
		{"@/issues/1", `{}`, ""},
		{"@/issues/1", `{"title":null,"labels":null,"assignees":null}`, ""},
		{"@/issues/1", `{"title":"Fault"}`, `title="Fault"`},
		{"@/issues/1", `{"body":null}`, "body=null"},
		{"@/issues/1", `{"milestone":null}`, "milestone=null"},
		{"@/issues/1", `{"labels":[]}`, "labels=[]"},
		{"@/issues/1", `{"assignee":null}`, "assignee=null assignees=[]"},
		{"@/pulls/2", `{"title":"Mend"}`, `title="Mend"`},
		{"@/pulls/2", `{"body":null}`, "body=null"},
		{"@/milestones/1", `{"title":null,"due_on":null}`, "due_on=null"},
		{"@/milestones/1", `{"description":null}`, "description=null"},
		{"@/labels/bug", `{"color":"000000"}`, `color="000000"`},
		{"@", `{"private":null,"default_branch":"tidy"}`, `default_branch="tidy"`},
		{"@", `{"description":null}`, "description=null"},
		{"/user", `{"bio":null}`, "bio=null"},
		{"/orgs/acme", `{"description":null}`, "description=null"},
		{"/orgs/acme/teams/core", `{"description":"Mid"}`, `description="Mid"`},
		{"/orgs/acme/teams/core", `{"parent_team_id":null}`, "parent=null"},
	} {
		path := strings.Replace(test.path, "@", repo, 1)
		before, answered, after := read(s.do(ada, "GET "+path)), read(s.do(ada, "PATCH "+path+" "+test.body)), read(s.do(ada, "GET "+path))
		var changed []string
		for _, name := range slices.Sorted(maps.Keys(after)) {
			if !bytes.Equal(before[name], after[name]) {
				changed = append(changed, name+"="+string(after[name]))
			}
		}
		if strings.Join(changed, " ") != test.changed || !reflect.DeepEqual(answered, after) {
			t.Errorf("%s %s changed %q, want %q; it answered with what it left: %v", path, test.body, changed, test.changed, reflect.DeepEqual(answered, after))
		}
	}
}
