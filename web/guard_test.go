package web

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/platform/logs"
	"forge/test/fixture"
	"forge/web/pages"
)

func TestHeadersAndCookies(t *testing.T) {
	s := newSite(t)
	expect(t, s.do("GET", "/login", ""), 200,
		"Content-Security-Policy: default-src 'self';", "frame-ancestors 'none'", "X-Content-Type-Options: nosniff", "Strict-Transport-Security")
	link := fixture.Must(s.Accounts.NewLoginLink(t.Context(), s.User("ada", "acme")))(t)
	path := strings.TrimPrefix(link, "https://forge.test")
	expect(t, s.do("GET", path+"/mangled", ""), 404)
	expect(t, s.do("GET", path, "", "Sec-Fetch-Site", "cross-site"), 200, "Sign in as ada")
	expect(t, s.do("POST", path, "", "Sec-Fetch-Site", "cross-site"), 403, "another site")
	expect(t, s.do("POST", path, "", "Origin", "https://other.test"), 403, "another site")
	expect(t, s.do("POST", path, "", "Origin", "https://forge.test"), 303, "Set-Cookie: __Host-forge_session=", "HttpOnly; Secure; SameSite=Lax")
	if s.log.has(path[len("/login/link/"):]) || !s.log.has("/login/link/{token}") {
		t.Errorf("the log has the link's secret, or not its route:\n%s", &s.log.buffer)
	}
}

func TestAnonymousWritesGoToSignInAndBack(t *testing.T) {
	s := newSite(t)
	expect(t, s.do("POST", "/new", "", "Referer", "https://forge.test/acme?page=2"), 303, "Location: /login?return_to=%2Facme%3Fpage%3D2\r")
	expect(t, s.do("POST", "/new", "", "Referer", "https://other.test/acme"), 303, "Location: /login\r")
	expect(t, s.do("POST", "/new", "", "HX-Request", "true", "HX-Current-URL", "https://forge.test/acme"), 204, "Hx-Redirect: /login?return_to=%2Facme\r")
}

func TestSuspensionEndsASessionAtOnce(t *testing.T) {
	s := newSite(t)
	cookie := "__Host-forge_session=" + s.session(s.User("ada", "acme"))
	expect(t, s.do("GET", "/settings/keys", "", "Cookie", cookie), 200)
	s.Exec(`UPDATE users SET suspended_at = now()`)
	expect(t, s.do("GET", "/settings/keys", "", "Cookie", cookie), 303, "Location: /login")
}

func TestBodyLimit(t *testing.T) {
	s := newSite(t)
	body := "theme=" + strings.Repeat("x", models.MiB)
	expect(t, s.do("POST", "/settings/theme", body[:models.MiB]), 303)
	expect(t, s.do("POST", "/settings/theme", body), 413, "the limit is 1 MiB")

	chunked, response := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/settings/theme", strings.NewReader(body)), httptest.NewRecorder()
	chunked.ContentLength = -1
	chunked.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	s.mux.ServeHTTP(response, chunked)
	expect(t, response, 413, "the limit is 1 MiB")
}

func TestOnlyTrustedProxiesNameTheClient(t *testing.T) {
	s := newSite(t)
	s.router.Get("/static/client", func(c *pages.Request) error { return models.Conflict("[%s]", c.ClientAddress()) })
	for peer, want := range map[string]string{"198.51.100.7:999": "[203.0.113.9]", "192.0.2.1:999": "[192.0.2.1]"} {
		request, response := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/static/client", nil), httptest.NewRecorder()
		request.RemoteAddr = peer
		request.Header.Set("X-Forwarded-For", "203.0.113.1, 203.0.113.9")
		s.mux.ServeHTTP(response, request)
		expect(t, response, 409, want)
	}
}

func TestFailuresBecomePages(t *testing.T) {
	s := newSite(t)
	s.router.Get("/static/busy", func(*pages.Request) error { return models.RateLimited(90*time.Second, "Try again in 2 minutes.") })
	s.router.Get("/static/broken", func(*pages.Request) error { return errors.New("inner detail") })
	s.router.Get("/static/panic", func(*pages.Request) error { panic("inner panic") })
	s.mux.Get("/static/bare", func(http.ResponseWriter, *http.Request) { panic("inner bare panic") })

	expect(t, s.do("GET", "/static/busy", ""), 429, "Retry-After: 90", "<h1>Too many requests</h1>", "Try again in 2 minutes.")
	expect(t, s.do("GET", "/static/busy", "", "HX-Request", "true"), 429, "text/plain", "Try again in 2 minutes.")
	for path, logged := range map[string]string{"/static/broken": "inner detail", "/static/panic": "inner panic", "/static/bare": "inner bare panic"} {
		response := s.do("GET", path, "")
		id := response.Header().Get(logs.RequestIDHeader)
		expect(t, response, 500, " "+id+".")
		if strings.Contains(response.Body.String(), "inner") || !s.log.has(logged) || !s.log.has("request_id="+id) {
			t.Errorf("%s: the cause belongs in the log and not on the page", path)
		}
	}
	fixture.OK(t, s.DB.Close())
	expect(t, s.do("GET", "/readyz", ""), 503)
	expect(t, s.do("GET", "/healthz", ""), 200)
}
