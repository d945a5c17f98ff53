package imports

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/models"
)

const (
	maxPageBytes = 64 * models.MiB
	pageTimeout  = 2 * time.Minute
)

// errFeatureDisabled is GitHub's 410 Gone: a feature of the repository, such as issues, is switched off.
var errFeatureDisabled = errors.New("switched off on GitHub")

// githubSite is the GitHub installation that imports read from, and the HTTP transport for its API.
// The operator chose its URL, so outbound.Policy does not apply to it.
type githubSite struct {
	api       *url.URL
	transport *http.Transport
}

func newGitHubSite(apiURL string) githubSite {
	api, err := url.Parse(strings.TrimSuffix(apiURL, "/"))
	if err != nil {
		api = &url.URL{} // every request then fails
	}
	return githubSite{api, &http.Transport{IdleConnTimeout: time.Minute, MaxIdleConnsPerHost: 4}}
}

// host returns the host name of the site's pages and repositories, such as github.com.
func (s githubSite) host() string {
	return strings.TrimPrefix(strings.ToLower(s.api.Hostname()), "api.")
}

// webURL returns the origin of the site's pages, such as https://github.com.
func (s githubSite) webURL() string {
	return s.api.Scheme + "://" + strings.TrimPrefix(strings.ToLower(s.api.Host), "api.")
}

// RoundTrip refuses any request for another origin, whether a link or a redirect led there, and limits the response's size.
func (s githubSite) RoundTrip(request *http.Request) (*http.Response, error) {
	if !sameOrigin(s.api, request.URL) {
		return nil, models.Forbidden("GitHub pointed to another host, %.100q, which an import does not follow.", request.URL.Host)
	}
	response, err := s.transport.RoundTrip(request)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxPageBytes)
	}
	return response, err
}

func sameOrigin(a, b *url.URL) bool { return a.Scheme == b.Scheme && strings.EqualFold(a.Host, b.Host) }

// newGitHubClient returns a client for the site. The token may be empty. It is not a method, because go-github's
// types would then be reachable from Service, and slow down the compilation of every package that uses it.
func newGitHubClient(site githubSite, token string) (*github.Client, error) {
	checkRedirect := func(_ *http.Request, via []*http.Request) error {
		if len(via) > maxRedirects {
			return models.Invalid("GitHub redirects in a circle.")
		}
		return nil
	}
	options := []github.ClientOptionsFunc{
		github.WithURLs(new(site.api.String()), new(site.api.String())),
		github.WithHTTPClient(&http.Client{Transport: site, Timeout: pageTimeout, CheckRedirect: checkRedirect}),
		github.WithUserAgent("Forge"),
		github.WithDisableRateLimitCheck(), // the wait is stored in the import's row, where all workers see it
	}
	if token != "" {
		options = append(options, github.WithAuthToken(token))
	}
	return github.NewClient(options...)
}

// getJSON requests address, which is a path under the API or the link from an earlier page. It also returns the link
// to the next page, which is empty after the last one. Imports store that link and resume from it. They cannot use
// go-github's list methods for that, since most of those take only a page number and would drop the link's cursor.
func getJSON[Body any](ctx context.Context, client *github.Client, address string) (body Body, next string, err error) {
	request, err := client.NewRequest(ctx, http.MethodGet, strings.TrimPrefix(address, "/"), nil)
	if err != nil {
		return body, "", err
	}
	var raw bytes.Buffer
	response, err := client.Do(request, &raw)
	if err := apiError(response, err); err != nil {
		return body, "", err
	}
	if err := json.Unmarshal(replaceNUL(raw.Bytes()), &body); err != nil {
		return *new(Body), "", models.Unavailable("GitHub's answer could not be read: %v.", err)
	}
	return body, nextLink(response.Response), nil
}

// replaceNUL replaces the one character that JSON can carry and PostgreSQL cannot store.
func replaceNUL(document []byte) []byte {
	if !bytes.Contains(document, []byte(`\u0000`)) {
		return document
	}
	return []byte(strings.NewReplacer(`\\`, `\\`, `\u0000`, `\ufffd`).Replace(string(document)))
}

func nextLink(response *http.Response) string {
	link := regexp.MustCompile(`<([^>]*)>[^<]*\brel="?next\b`).FindStringSubmatch(strings.Join(response.Header.Values("Link"), ","))
	if link == nil {
		return ""
	}
	next, err := response.Request.URL.Parse(link[1])
	if err != nil {
		return link[1] // the request for this link will fail, whereas "" would look like the end of the list
	}
	return next.String()
}
