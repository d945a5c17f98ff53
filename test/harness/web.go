package harness

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"strings"
	"testing"
)

// Client is a browser without JavaScript: it keeps cookies, follows redirects and posts forms.
type Client struct {
	HTTP *http.Client

	t    testing.TB
	site string
}

// Page is the response to a request, after any redirects.
type Page struct {
	Status int
	URL    *url.URL
	Header http.Header
	Body   string

	t testing.TB
}

// Web returns a client that is not signed in.
func (s *Server) Web(t testing.TB) *Client {
	t.Helper()
	jar, err := cookiejar.New(nil)
	check(t, err)
	transport := &http.Transport{MaxIdleConnsPerHost: 16, ForceAttemptHTTP2: true}
	if s.CertFile != "" {
		certificate, err := os.ReadFile(s.CertFile)
		check(t, err)
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
		transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(certificate)
	}
	t.Cleanup(transport.CloseIdleConnections)
	return &Client{HTTP: &http.Client{Jar: jar, Transport: transport, Timeout: patience}, t: t, site: s.URL}
}

// Web returns a new client, which has signed in with the person's password.
func (p *Person) Web() *Client {
	p.t.Helper()
	client := p.server.Web(p.t)
	page := client.Post("/login", url.Values{"login": {p.Name}, "password": {p.Password}})
	if page.Status != http.StatusOK || page.URL.Path == "/login" {
		p.t.Fatalf("%s cannot sign in: status %d at %s", p.Name, page.Status, page.URL)
	}
	return client
}

// Get fetches a path, or a whole URL of the site.
func (c *Client) Get(path string) Page {
	c.t.Helper()
	return c.Do(c.Request(http.MethodGet, path, nil))
}

// Post submits a form, as a page of the site would.
func (c *Client) Post(path string, form url.Values) Page {
	c.t.Helper()
	request := c.Request(http.MethodPost, path, strings.NewReader(form.Encode()))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Origin", c.site)
	request.Header.Set("Sec-Fetch-Site", "same-origin")
	return c.Do(request)
}

// Request returns a request for Do, to which headers can be added.
func (c *Client) Request(method, path string, body io.Reader) *http.Request {
	c.t.Helper()
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.site+strings.TrimPrefix(path, c.site), body)
	check(c.t, err)
	return request
}

// Do sends a request and reads the whole answer.
func (c *Client) Do(request *http.Request) Page {
	c.t.Helper()
	response, err := c.HTTP.Do(request)
	check(c.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	check(c.t, err)
	return Page{response.StatusCode, response.Request.URL, response.Header, string(body), c.t}
}

// Expect fails the test unless the page has the status, and each of the texts in its HTML.
func (p Page) Expect(status int, texts ...string) Page {
	p.t.Helper()
	if p.Status != status {
		p.t.Fatalf("%s: status %d, want %d\n%.6000s", p.URL, p.Status, status, p.Body)
	}
	for _, text := range texts {
		if !strings.Contains(p.Body, text) {
			p.t.Fatalf("%s lacks %q:\n%.6000s", p.URL, text, p.Body)
		}
	}
	return p
}

// With returns the same client, failing t instead of the test that made it.
func (c *Client) With(t testing.TB) *Client { return &Client{HTTP: c.HTTP, t: t, site: c.site} }
