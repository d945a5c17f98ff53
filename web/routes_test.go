package web

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"forge/models"
	"forge/test/fixture"
)

func TestEveryRoutedNameIsReserved(t *testing.T) {
	seen := 0
	fixture.OK(t, chi.Walk(newSite(t).mux, func(_, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		segments := strings.Split(route+"/", "/")[1:]
		first, second := segments[0], segments[1]
		if first != "" && first[0] != '{' {
			seen++
			if models.CheckName("name", first) == nil {
				t.Errorf("%s: add %q to models.ReservedNames", route, first)
			}
		} else if second != "" && second[0] != '{' && !slices.Contains(models.ReservedRepoNames(), second) {
			t.Errorf("%s: add %q to models.ReservedRepoNames", route, second)
		}
		return nil
	}))
	if seen == 0 {
		t.Error("the walk found no routes")
	}
}

func TestAddressesAsPeopleTypeThem(t *testing.T) {
	s := newSite(t)
	ada := s.User("ada", "acme")
	api := s.PublicRepo(ada, "acme/api")
	s.PrivateRepo(ada, "acme/secret")
	s.Exec(`INSERT INTO repo_redirects (owner_id, name, repo_id) VALUES (?, 'old', ?)`, api.OwnerID(), api.ID)
	s.Exec(`INSERT INTO former_names (slug, principal_id) VALUES ('acme-inc', ?)`, api.OwnerID())
	for _, test := range []struct {
		path   string
		status int
		text   string
	}{
		{"/acme/api/", 200, "acme/api"},
		{"/ACME/Api", 200, "acme/api"},
		{"/acme/%61pi", 200, "acme/api"},
		{"/acme/", 200, `href="/acme/api"`},
		{"/acme/api.git", 301, "Location: /acme/api\r"},
		{"/acme/old?a=b", 301, "Location: /acme/api?a=b\r"},
		{"/acme-inc/old.git/", 301, "Location: /acme/api\r"},
		{"/acme-inc", 301, "Location: /acme\r"},
		{"/acme?page=0", 200, `href="/acme/api"`},
		{"/acme?page=abc", 200, `href="/acme/api"`},
		{"/orgs/acme/repositories?page=99999999999999999999999", 200, "Nothing on this page"},
		{"/search?q=ACME+ap", 200, `href="/acme/api"`},
		{"/search?q=a_i", 200, "No repository matches"},
		{"/search?q=%25", 200, "No repository matches"},
		{"/search?q=100%", 200, `value="100%"`},
		{"/search?q=a;b%2B5%z", 200, `value="a;b+5%z"`},
		{"/search?q=secret", 200, "No repository matches"},
		{"/search?q=%00", 422, "NUL"},
		{"/acme/secret", 404, "Not found"},
		{"/acme/secret.git", 404, "Not found"},
		{"/acme/%ff", 404, "Not found"},
		{"/%00", 404, "Not found"},
		{"//", 200, "Public repositories"},
		{"/acme/api/no/such/page", 404, "no page at this address"},
		{"/new?owner=acme", 303, "Location: /login?return_to=%2Fnew%3Fowner%3Dacme\r"},
		{"/healthz", 200, "ok"},
		{"/readyz", 200, "ok"},
	} {
		t.Run(test.path, func(t *testing.T) { expect(t, s.do("GET", test.path, ""), test.status, test.text) })
	}
	expect(t, s.do("HEAD", "/acme/api", ""), 200)
	expect(t, s.do("GET", "/acme", "", "Accept-Encoding", "gzip"), 200, "Content-Encoding: gzip")
}
