// Package githubtest is a fake GitHub with one organization. Its API has the paths, parameters and nulls of GitHub's OpenAPI description.
// Its repositories are real ones, served by git http-backend, with Git LFS.
package githubtest

import (
	"crypto/rand"
	"encoding/pem"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// Org is the organization's name.
const Org = "octo"

// Server is the fake site.
type Server struct {
	URL          string // of the API, and of the repositories
	Token        string // the one that it accepts
	CommentPages int    // after which a list of comments or events is cut off
	FineGrained  bool   // the token cannot download uploaded files

	t         testing.TB
	authority string           // the file of its certificate, if it has one
	storage   *httptest.Server // where LFS objects and uploads are fetched from: another host, as on GitHub

	mu        sync.Mutex
	repos     []*Repo
	uploads   map[string]upload // by path
	lastID    int64
	requests  int
	intercept func(http.ResponseWriter, *http.Request) bool
}

// Start starts a site without repositories. It stops when the test ends.
func Start(t testing.TB) *Server { return start(t, httptest.NewServer) }

// StartTLS is Start over HTTPS, with a self-signed certificate.
func StartTLS(t testing.TB) *Server {
	t.Helper()
	s := start(t, httptest.NewTLSServer)
	s.authority = filepath.Join(t.TempDir(), "authority.pem")
	if err := os.WriteFile(s.authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.storage.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	return s
}

func start(t testing.TB, listen func(http.Handler) *httptest.Server) *Server {
	s := &Server{t: t, Token: "ghp_" + rand.Text(), CommentPages: 300, uploads: map[string]upload{}}
	site := listen(http.HandlerFunc(s.serve))
	s.URL, s.storage = site.URL, listen(http.HandlerFunc(s.serveStorage))
	t.Cleanup(site.Close)
	t.Cleanup(s.storage.Close)
	return s
}

// Settings returns the environment variables that make Forge import from this site.
func (s *Server) Settings() []string {
	settings := []string{"FORGE_GITHUB_API_URL=" + s.URL, "FORGE_OUTBOUND_ALLOW=127.0.0.1"}
	if s.authority != "" {
		settings = append(settings, "SSL_CERT_FILE="+s.authority)
	}
	return settings
}

// Add gives the organization a repository.
func (s *Server) Add(repo *Repo) *Repo {
	s.Change(func() {
		s.lastID++
		repo.id, s.repos = s.lastID, append(s.repos, repo)
	})
	return repo
}

// Remove deletes a repository.
func (s *Server) Remove(repo *Repo) {
	s.Change(func() { s.repos = slices.DeleteFunc(s.repos, func(r *Repo) bool { return r == repo }) })
}

// Change runs fn while no request reads the data.
func (s *Server) Change(fn func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fn()
}

// Intercept passes each request to fn first. fn returns true if it has written the response.
func (s *Server) Intercept(fn func(http.ResponseWriter, *http.Request) bool) {
	s.Change(func() { s.intercept = fn })
}

// Hold blocks requests whose URL contains all of parts until release is called. reached is closed when the first one arrives.
func (s *Server) Hold(parts ...string) (reached <-chan struct{}, release func()) {
	first, released := make(chan struct{}), make(chan struct{})
	arrive, release := sync.OnceFunc(func() { close(first) }), sync.OnceFunc(func() { close(released) })
	s.t.Cleanup(release)
	s.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(r.RequestURI, part) }) {
			arrive()
			<-released
		}
		return false
	})
	return first, release
}

// Requests returns the number of API requests so far.
func (s *Server) Requests() (count int) {
	s.Change(func() { count = s.requests })
	return count
}

// CloneURL returns where git fetches the repository.
func (s *Server) CloneURL(repo *Repo) string { return s.URL + "/" + Org + "/" + repo.Name + ".git" }

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	var intercept func(http.ResponseWriter, *http.Request) bool
	s.Change(func() { intercept = s.intercept })
	if intercept != nil && intercept(w, r) {
		return
	}
	if strings.HasPrefix(r.URL.Path, downloadPath) {
		http.Redirect(w, r, s.storage.URL+r.URL.Path, http.StatusFound)
		return
	}
	if strings.HasPrefix(r.URL.Path, uploadPath) {
		s.Change(func() { s.redirectToUpload(w, r) })
		return
	}
	if name, rest, isGit := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"+Org+"/"), ".git/"); isGit {
		s.serveGit(w, r, name, rest)
		return
	}
	// The response is sent outside the lock, so that a client that does not read it blocks no others.
	answer := httptest.NewRecorder()
	s.Change(func() { s.serveAPI(answer, r) })
	maps.Copy(w.Header(), answer.Header())
	w.WriteHeader(answer.Code)
	_, _ = answer.Body.WriteTo(w)
}

// find returns nil for a repository that is missing or hidden.
func (s *Server) find(name string, withToken bool) *Repo {
	if at := slices.IndexFunc(s.repos, func(repo *Repo) bool { return repo.Name == name && repo.visible(withToken) }); at >= 0 {
		return s.repos[at]
	}
	return nil
}
