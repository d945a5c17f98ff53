package web

import (
	"bytes"
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/go-chi/chi/v5"

	"forge/models/access"
	"forge/models/accounts"
	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/testdb"
	"forge/web/pages"
)

func TestMain(m *testing.M) { testdb.Main(browser.Tests{M: m}) }

// site is the real handler on real services, to which a test can add routes of its own.
type site struct {
	*fixture.Forge

	t      *testing.T
	mux    *chi.Mux
	router pages.Router
	log    *logBuffer
	stop   func()
}

func newSite(t *testing.T) *site {
	t.Parallel()
	forge, log := fixture.New(t), new(logBuffer)
	stopping, stop := context.WithCancel(t.Context())
	config := Config{
		Services: forge.Services, Log: slog.New(slog.NewTextHandler(log, nil)),
		IsGit:          func(*http.Request) bool { return false },
		Ready:          forge.DB.PingContext,
		TrustedProxies: []netip.Prefix{netip.MustParsePrefix("198.51.100.0/24")},
	}
	mux := fixture.Must(newHandler(config, stopping.Done()))(t)
	return &site{forge, t, mux, pages.NewRouter(mux, forge.Services, config.Log), log, stop}
}

// listen serves the site on loopback, where it then is plain HTTP.
func (s *site) listen() string {
	server := httptest.NewUnstartedServer(s.mux)
	s.Site.Web = &url.URL{Scheme: "http", Host: server.Listener.Addr().String()}
	server.Start()
	s.t.Cleanup(server.Close)
	go s.Live.Run(s.t.Context())
	return server.URL
}

func (s *site) session(actor access.Actor) string {
	link := fixture.Must(s.Accounts.NewLoginLink(s.t.Context(), actor))(s.t)
	return fixture.Must(s.Accounts.SignInByLink(s.t.Context(), link[strings.LastIndex(link, "/")+1:], accounts.Client{}))(s.t)
}

// do sends a request. headers alternate between names and values.
func (s *site) do(method, path, body string, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequestWithContext(s.t.Context(), method, "https://forge.test"+path, strings.NewReader(body))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response := httptest.NewRecorder()
	s.mux.ServeHTTP(response, request)
	return response
}

func expect(t *testing.T, response *httptest.ResponseRecorder, status int, texts ...string) {
	t.Helper()
	var whole strings.Builder
	_ = response.Header().Write(&whole)
	whole.Write(response.Body.Bytes())
	if response.Code != status {
		t.Errorf("status %d, want %d\n%.600s", response.Code, status, &whole)
	}
	for _, text := range texts {
		if !strings.Contains(whole.String(), text) {
			t.Errorf("no %q in\n%.900s", text, &whole)
		}
	}
}

type logBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *logBuffer) has(text string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Contains(b.buffer.String(), text)
}
