package imports

import (
	"context"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/outbound"
	"forge/models/platform/text"
)

const (
	maxTokenBytes = 1024
	maxRedirects  = 5
	checkTimeout  = 20 * time.Second
	// tokenUser is the user name for basic authentication with a token. Git hosts accept any name there.
	tokenUser = "x-access-token"
)

// parseOrg reads "acme", "@acme", "github.com/acme", or the URL of any of the organization's pages.
func parseOrg(typed, site string) (string, error) {
	path := text.Name(typed)
	if i := strings.IndexAny(path, "?#"); i >= 0 {
		path = path[:i]
	}
	_, rest, isURL := strings.Cut(path, "://")
	if isURL {
		path = rest
	}
	segments := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	if len(segments) > 0 && (isURL || strings.ContainsAny(segments[0], ".:")) {
		host, _, _ := strings.Cut(strings.ToLower(segments[0][strings.LastIndex(segments[0], "@")+1:]), ":")
		if host = strings.TrimPrefix(host, "www."); host != "github.com" && host != site {
			return "", models.Invalid(`%.100q is not GitHub. For one repository from another host, use the command "repo import".`, host).On("from")
		}
		if segments = segments[1:]; len(segments) > 1 && (segments[0] == "orgs" || segments[0] == "organizations") {
			segments = segments[1:]
		}
	}
	if len(segments) == 0 {
		return "", models.Invalid("Name the organization on GitHub, such as acme or github.com/acme.").On("from")
	}
	if !regexp.MustCompile(`^\w[\w-]{0,38}$`).MatchString(segments[0]) {
		return "", models.Invalid("That is not the name of a GitHub organization, which has up to 39 letters, digits and hyphens.").On("from")
	}
	return segments[0], nil
}

func parseToken(typed string) (string, error) {
	token := strings.TrimSpace(typed)
	if len(token) > maxTokenBytes || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", models.Invalid("That is not a token, which is one word of letters, digits and signs.").On("token")
	}
	return token, nil
}

// parseCloneURL checks and normalizes a URL. Its errors never quote the input, which may contain a password.
func parseCloneURL(typed string) (*url.URL, error) {
	address, err := url.Parse(strings.TrimSpace(typed))
	switch {
	case err != nil, address.Scheme != "https" && address.Scheme != "http", address.Hostname() == "", !text.Storable(typed):
		return nil, models.Invalid("A clone URL must start with https://, such as https://example.com/acme/api.git.")
	case address.User != nil:
		return nil, models.Invalid("Leave the user name and password out of the URL. Give a token with --token-stdin.")
	}
	return &url.URL{Scheme: address.Scheme, Host: strings.ToLower(address.Host), Path: strings.TrimSuffix(address.Path, "/")}, nil
}

func webClient(rule outbound.Policy) *http.Client {
	return &http.Client{Transport: rule.SecureTransport(), CheckRedirect: func(request *http.Request, via []*http.Request) error {
		if len(via) > maxRedirects {
			return models.Invalid("%s redirects in a circle.", via[0].URL.Host)
		}
		// net/http would forward the token to a subdomain or to another port.
		if !sameOrigin(request.URL, via[0].URL) {
			request.Header.Del("Authorization")
		}
		return nil
	}}
}

// checkGitHub reports a wrong organization or token before an import starts. It ignores temporary errors, which the job retries.
func (s *Service) checkGitHub(ctx context.Context, org, token string) error {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	client, err := newGitHubClient(s.site, token)
	if err != nil {
		return err
	}
	_, response, err := client.Repositories.ListByOrg(ctx, org, &github.RepositoryListByOrgOptions{ListOptions: github.ListOptions{PerPage: 1}})
	err = apiError(response, err)
	switch {
	case err == nil, errs.Is(err, models.CodeRateLimited), errs.Is(err, models.CodeUnavailable):
		return nil
	case errs.Is(err, models.CodeNotFound):
		return models.Invalid("GitHub has no organization named %q. Check its spelling.", org).On("from")
	case errs.Is(err, models.CodeInternal), errs.Is(err, models.CodeInvalid):
		return err
	}
	// The code becomes CodeInvalid, because a front end would take CodeUnauthenticated to mean that the Forge user is not signed in.
	return models.Invalid("%s", redact(err.Error(), token)).On("token")
}

// followRedirects returns the repository's URL after any redirects, because git is not allowed to follow them.
func (s *Service) followRedirects(ctx context.Context, address *url.URL, token string) (*url.URL, error) {
	const refs = "/info/refs"
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String()+refs+"?service=git-upload-pack", nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", "git/2 (Forge)")
	request.Header.Set("Git-Protocol", "version=2")
	if token != "" {
		request.SetBasicAuth(tokenUser, token)
	}
	response, err := s.web.Do(request)
	if err != nil {
		return nil, connectionError(address.Host, err)
	}
	defer func() { _ = response.Body.Close() }()
	found := *response.Request.URL
	path, isGit := strings.CutSuffix(found.Path, refs)
	switch status := response.StatusCode; {
	case token != "" && !sameOrigin(&found, address):
		return nil, models.Invalid("%s redirects to %.100q, and the token goes to no other host. Give the new URL.", address, found.Host)
	case status == http.StatusUnauthorized && token != "":
		return nil, models.Invalid("%s refuses the token: it is wrong, expired or revoked.", address.Host)
	case status == http.StatusUnauthorized, status == http.StatusNotFound, !isGit:
		return nil, models.Invalid("There is no repository at %s. If it is private, give a token that can read it with --token-stdin.", address)
	case status != http.StatusOK:
		return nil, models.Invalid("%s answered %d %s.", address.Host, status, http.StatusText(status))
	}
	found.Path, found.RawPath = path, ""
	return parseCloneURL(found.String())
}

// redact prepares another server's message for storage: it removes the token and invalid characters, and limits the length.
func redact(message, token string) string {
	const most = 600
	if token != "" {
		message = strings.ReplaceAll(message, token, "[token]")
	}
	return strings.ToValidUTF8(strings.ReplaceAll(message[:min(len(message), most)], "\x00", ""), "")
}
