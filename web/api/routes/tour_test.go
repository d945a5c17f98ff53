package routes

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/test/fixture"
	"forge/test/openapi"
	"forge/web/api"
)

// tour drives the API through go-github. As the client's transport, it checks each response against GitHub's OpenAPI description,
// pages through each list, follows each response's own URL, and records which routes were used.
type tour struct {
	*served

	ctx                     context.Context
	github                  *openapi.Description
	owner, member, outsider *github.Client
	patterns                map[*api.Route]*regexp.Regexp
	driven, paged           map[*api.Route]bool
}

func TestGoGitHubDrivesEveryRoute(t *testing.T) {
	s := &tour{served: newSite(t), ctx: t.Context(), github: openapi.GitHub(t), driven: map[*api.Route]bool{}, paged: map[*api.Route]bool{}}
	s.patterns = patternsOf(s.table.Routes)
	s.owner, s.member, s.outsider = s.client(s.ada), s.client(s.grace), s.client(s.eve)
	for _, leg := range []func(){s.installation, s.people, s.repositories, s.organizations, s.teams, s.code, s.issues, s.sorting, s.pulls, s.reviews, s.inbox, s.hooks} {
		leg()
	}
	for _, route := range s.table.Routes {
		if route.NotOnGitHub {
			continue // go-github does not know it, so an end-to-end test drives it
		}
		if !s.driven[route] {
			t.Errorf("%s %s was never driven", route.Method, route.Path)
		} else if slices.Contains(route.Query, "per_page") && !s.paged[route] {
			t.Errorf("%s never had a second page", route.Path)
		}
	}
}

func (s *tour) client(actor access.Actor) *github.Client {
	return fixture.Must(github.NewClient(github.WithTransport(s), github.WithAuthToken(s.token(actor, models.ScopeAdmin)),
		github.WithEnterpriseURLs(s.Site.URL(""), s.Site.URL(""))))(s.t)
}

func (s *tour) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil || response.StatusCode >= http.StatusMultipleChoices {
		return response, err
	}
	body, err := io.ReadAll(response.Body)
	response.Body.Close()
	response.Body = io.NopCloser(bytes.NewReader(body))
	route := s.routeOf(request)
	if s.driven[route] = true; !strings.HasPrefix(response.Header.Get("Content-Type"), "application/json") {
		return response, err
	}
	for _, fault := range s.github.Check(resultOf(s.github, route), body) {
		s.t.Errorf("%s %s: %s", route.Method, route.Path, fault)
	}
	token := strings.TrimPrefix(request.Header.Get("Authorization"), "Bearer ")
	if slices.Contains(route.Query, "per_page") {
		s.paged[route] = s.page(token, *request.URL, body) > 1 || s.paged[route]
	}
	var self struct{ URL, State string }
	if json.Unmarshal(body, &self) == nil && strings.HasPrefix(self.URL, s.url) && self.State != "pending" {
		s.do(token, "GET "+self.URL).expect(http.StatusOK)
	}
	return response, err
}

// page reads a list again, one item at a time, and returns how many pages that took.
func (s *tour) page(token string, address url.URL, whole []byte) (pages int) {
	client, query := fixture.Must(github.NewClient(github.WithAuthToken(token), github.WithEnterpriseURLs(s.Site.URL(""), s.Site.URL(""))))(s.t), address.Query()
	query.Set("per_page", "1")
	var got []json.RawMessage
	for {
		address.RawQuery = query.Encode()
		var body json.RawMessage
		response := fixture.Must(client.Do(fixture.Must(client.NewRequest(s.ctx, http.MethodGet, address.String(), nil))(s.t), &body))(s.t)
		got, pages = append(got, itemsOf(body)...), pages+1
		if response.LastPage != 0 && response.LastPage != len(itemsOf(whole)) {
			s.t.Errorf("%s: the last page is said to be %d", address.String(), response.LastPage)
		}
		if response.Cursor != "" {
			query.Set("cursor", response.Cursor)
		} else if query.Set("page", strconv.Itoa(response.NextPage)); response.NextPage == 0 {
			break
		}
	}
	if want := itemsOf(whole); fmt.Sprintf("%s", got) != fmt.Sprintf("%s", want) || pages != max(len(want), 1) {
		s.t.Errorf("%s: %d pages give %s\nwant %s", address.String(), pages, got, want)
	}
	return pages
}

func itemsOf(body []byte) (items []json.RawMessage) {
	var wrapped struct{ Items, Statuses, Commits []json.RawMessage }
	if json.Unmarshal(body, &wrapped) == nil {
		return slices.Concat(wrapped.Items, wrapped.Statuses, wrapped.Commits)
	}
	_ = json.Unmarshal(body, &items) // a body that is not an object is an array
	return items
}

// routeOf returns the most specific route that matches.
func (s *tour) routeOf(request *http.Request) (best *api.Route) {
	path, most := strings.TrimSuffix(strings.TrimPrefix(request.URL.EscapedPath(), "/api/v3"), "/"), -1
	for route, pattern := range s.patterns {
		spelled := strings.Count(route.Path, "/") - strings.Count(route.Path, "{")
		if route.Method == request.Method && spelled > most && pattern.MatchString(path) {
			best, most = route, spelled
		}
	}
	return best
}

func patternsOf(routes []*api.Route) map[*api.Route]*regexp.Regexp {
	patterns, wide, narrow := map[*api.Route]*regexp.Regexp{}, regexp.MustCompile(`\{\w+\+\}`), regexp.MustCompile(`\{\w+\}`)
	for _, route := range routes {
		patterns[route] = regexp.MustCompile("^" + narrow.ReplaceAllString(wide.ReplaceAllString(strings.TrimSuffix(route.Path, "/"), ".+"), "[^/]+") + "$")
	}
	return patterns
}

// got unwraps what go-github returns. A 202 is a success, which it reports as an error.
func got[V any](value V, _ *github.Response, err error) V {
	if _, accepted := errors.AsType[*github.AcceptedError](err); err != nil && !accepted {
		panic(err)
	}
	return value
}

func done(response *github.Response, err error) { got(0, response, err) }

// is prints the values, separated by spaces, and compares the result.
func (s *tour) is(want string, values ...any) {
	s.t.Helper()
	if got := strings.TrimSpace(fmt.Sprintln(values...)); got != want {
		s.t.Errorf("got %q, want %q", got, want)
	}
}

func each[Row, V any](rows []Row, of func(Row) V) []V { return collect.Map(rows, of) }

func logins(users []*github.User) []string { return each(users, (*github.User).GetLogin) }
