package routes

import (
	"crypto/rand"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"forge/models"
	"forge/models/access"
	"forge/models/accounts"
	"forge/models/core"
	"forge/models/notify"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/testdb"
	"forge/web/api"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// served is the API on real services. Ada owns acme, Grace is a member of it, and Eve is an outsider.
type served struct {
	*fixture.Forge

	t               *testing.T
	url             string
	table           *api.Table
	ada, grace, eve access.Actor
}

const hostKey = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAABAgMEBQYHCAkKCwwNDg8QERITFBUWFxgZGhscHR4f"

func newSite(t *testing.T, options ...func(*core.Config)) *served {
	t.Parallel()
	server := httptest.NewUnstartedServer(nil)
	forge := fixture.New(t, append(options, func(config *core.Config) {
		config.Site.Web = &url.URL{Scheme: "http", Host: server.Listener.Addr().String()}
	})...)
	s := &served{Forge: forge, t: t, url: forge.Site.URL("/api/v3"), table: All([]string{hostKey})}
	mux := chi.NewRouter()
	mux.Use(middleware.StripSlashes)
	mux.Mount(api.Prefix, s.table.Handler(forge.Services, forge.Log))
	server.Config.Handler = mux
	server.Start()
	t.Cleanup(server.Close)
	s.ada, s.grace, s.eve = s.User("ada", "acme"), s.User("grace", "acme"), s.User("eve", "elsewhere")
	return s
}

func (s *served) token(actor access.Actor, scope models.Scope) string {
	_, secret, err := s.Accounts.CreateToken(s.t.Context(), actor, accounts.NewToken{Name: rand.Text(), Scope: string(scope)})
	fixture.OK(s.t, err)
	return secret
}

// fill gives a repository two commits on main, the branches fix/login and tidy with two more each, and two tags.
func (s *served) fill(repo access.Repo) gittest.Repo {
	var history gittest.History
	history.Add("main", "Start", []gittest.File{
		{Path: "README.md", Content: "# API\n"}, {Path: "docs/a b.txt", Content: "one\ntwo\n"}, {Path: "big.bin", Content: strings.Repeat("\x00", models.MiB+1)},
		{Path: "link", Content: "README.md", Mode: "120000"}, {Path: "broken", Content: "nowhere", Mode: "120000"},
	})
	tip := history.Add("main", "Add main", []gittest.File{{Path: "main.go", Content: "package main\n"}})
	history.Add("fix/login", "Fix the login", []gittest.File{{Path: "login.go", Content: "package main\n\nfunc login() {}\n"}}, tip)
	history.Add("fix/login", "Explain it", []gittest.File{{Path: "docs/a b.txt", Content: "one\n2"}})
	history.Add("tidy", "Tidy", []gittest.File{{Path: "main.go", Deleted: true}}, tip)
	folder := gittest.At(s.t, s.Git.Repo(repo.ID).Dir())
	folder.Import(&history)
	folder.Git("tag", "v1", "main~1")
	folder.Git("tag", "-a", "-m", "Second", "v2", "main")
	s.Exec(`UPDATE repos SET default_branch = 'main', pushed_at = now() WHERE id = ?`, repo.ID)
	return folder
}

func (s *served) notify() {
	for _, kind := range notify.Kinds() {
		fixture.OK(s.t, s.Handle(kind, s.Notify.FanOut))
	}
}

type answer struct {
	*http.Response

	t    *testing.T
	body string
}

// do sends "METHOD path" or "METHOD path body". headers alternate between names and values.
func (s *served) do(token, line string, headers ...string) answer {
	s.t.Helper()
	parts := append(strings.SplitN(line, " ", 3), "")
	if strings.HasPrefix(parts[1], "/") {
		parts[1] = s.url + parts[1]
	}
	request := fixture.Must(http.NewRequestWithContext(s.t.Context(), parts[0], parts[1], strings.NewReader(parts[2])))(s.t)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response := fixture.Must(http.DefaultTransport.RoundTrip(request))(s.t)
	defer response.Body.Close()
	return answer{response, s.t, string(fixture.Must(io.ReadAll(response.Body))(s.t))}
}

func (a answer) expect(status int, texts ...string) answer {
	a.t.Helper()
	if a.StatusCode != status || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(a.body, text) }) {
		a.t.Errorf("%s %s: got %d %.900s\nwant %d with %q", a.Request.Method, a.Request.URL.RequestURI(), a.StatusCode, a.body, status, texts)
	}
	return a
}
