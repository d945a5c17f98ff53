// Package github reads the lists of GitHub's REST API that an import needs, a page at a time. It keeps
// nothing between pages and never waits: its errors say what a job should do next.
package github

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"html"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"forge/models"
)

const (
	maxPageBytes = 64 * models.MiB
	maxRedirects = 5
	pageTimeout  = 2 * time.Minute
)

// ErrSwitchedOff reports that a repository has that feature, such as issues, switched off.
var ErrSwitchedOff = errors.New("switched off on GitHub")

// Client reads one site's API.
type Client struct {
	api   string
	token string
	http  *http.Client
}

// New returns an anonymous client of the API at that URL. The operator chose it, so it may be on any address.
func New(api string) Client {
	c := Client{api: strings.TrimSuffix(api, "/")}
	c.http = &http.Client{
		Timeout:   pageTimeout,
		Transport: &http.Transport{IdleConnTimeout: time.Minute, MaxIdleConnsPerHost: 4},
		CheckRedirect: func(request *http.Request, via []*http.Request) error {
			if len(via) > maxRedirects {
				return models.Invalid("GitHub redirects in a circle.")
			}
			return c.checkOwn(request.URL)
		},
	}
	return c
}

// As returns the client with a token, which may be empty.
func (c Client) As(token string) Client {
	c.token = token
	return c
}

// Site returns the host name of the site's pages and repositories, such as github.com.
func (c Client) Site() string {
	api, err := url.Parse(c.api)
	if err != nil {
		return ""
	}
	return strings.TrimPrefix(strings.ToLower(api.Hostname()), "api.")
}

// WebURL returns the origin of the site's pages, such as https://github.com.
func (c Client) WebURL() string {
	api, err := url.Parse(c.api)
	if err != nil {
		return ""
	}
	return api.Scheme + "://" + strings.TrimPrefix(strings.ToLower(api.Host), "api.")
}

func (c Client) checkOwn(address *url.URL) error {
	if api, err := url.Parse(c.api); err != nil || !SameOrigin(api, address) {
		return models.Forbidden("GitHub pointed to another host, %.100q, which an import does not follow.", address.Host)
	}
	return nil
}

// SameOrigin reports whether a credential for one URL is also for the other.
func SameOrigin(a, b *url.URL) bool { return a.Scheme == b.Scheme && strings.EqualFold(a.Host, b.Host) }

// List reads one page. address is a path under the API, or the next of an earlier page; next is empty after the last.
func List[Item any](ctx context.Context, c Client, address string) (items []Item, next string, err error) {
	body, next, err := c.call(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, "", err
	}
	items, err = decode[[]Item](body)
	return items, next, err
}

// Author returns who wrote the issue or comment at a path under the API.
func (c Client) Author(ctx context.Context, path string) (User, error) {
	body, _, err := c.call(ctx, http.MethodGet, path, nil)
	if errors.Is(err, ErrSwitchedOff) {
		return User{}, models.NotFound("It was deleted on GitHub.")
	}
	if err != nil {
		return User{}, err
	}
	written, err := decode[Comment](body)
	return written.User, err
}

// SignedImageURL returns the URL with which the repository "owner/name" shows an uploaded image, or "".
// For a private image, that works without a token for a few minutes.
func (c Client) SignedImageURL(ctx context.Context, repo, address string) (string, error) {
	request, err := json.Marshal(map[string]string{"text": "![](" + address + ")", "mode": "gfm", "context": repo})
	if err != nil {
		return "", err
	}
	rendered, _, err := c.call(ctx, http.MethodPost, "/markdown", request)
	source := regexp.MustCompile(`\ssrc="([^"]*)"`).FindSubmatch(rendered)
	if source == nil {
		return "", err
	}
	return html.UnescapeString(string(source[1])), nil
}

func (c Client) call(ctx context.Context, method, address string, content []byte) (body []byte, next string, err error) {
	if strings.HasPrefix(address, "/") {
		address = c.api + address
	}
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(content))
	if err != nil {
		return nil, "", err
	}
	if err := c.checkOwn(request.URL); err != nil {
		return nil, "", err
	}
	request.Header.Set("Accept", "application/vnd.github+json")
	request.Header.Set("X-GitHub-Api-Version", "2022-11-28")
	request.Header.Set("User-Agent", "Forge")
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, "", Unreachable("GitHub", err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusGone {
		return nil, "", ErrSwitchedOff
	}
	if err := Refusal("GitHub", response); err != nil {
		return nil, "", err
	}
	if body, err = io.ReadAll(io.LimitReader(response.Body, maxPageBytes)); err != nil {
		return nil, "", Unreachable("GitHub", err)
	}
	return body, nextPage(response), nil
}

func decode[Shape any](body []byte) (shape Shape, err error) {
	if err := json.Unmarshal(withoutNUL(body), &shape); err != nil {
		return shape, models.Unavailable("GitHub's answer could not be read: %v.", err)
	}
	return shape, nil
}

// withoutNUL replaces the one character that JSON can carry and PostgreSQL cannot.
func withoutNUL(document []byte) []byte {
	if !bytes.Contains(document, []byte(`\u0000`)) {
		return document
	}
	return []byte(strings.NewReplacer(`\\`, `\\`, `\u0000`, `\ufffd`).Replace(string(document)))
}

func nextPage(response *http.Response) string {
	link := regexp.MustCompile(`<([^>]*)>[^<]*\brel="?next\b`).FindStringSubmatch(strings.Join(response.Header.Values("Link"), ","))
	if link == nil {
		return ""
	}
	next, err := response.Request.URL.Parse(link[1])
	if err != nil {
		return link[1] // asking for it will fail, where "" would pass for the end of the list
	}
	return next.String()
}
