// Package site serves information about the installation, and renders Markdown.
package site

import (
	"net/http"
	"strings"

	"golang.org/x/crypto/ssh"

	"forge/web/api"
)

func Mount(t *api.Table, hostKeys []string) {
	api.Get(t.Root(), "/", "List where the API starts", getRoot)
	api.Get(t.Root(), "/meta", "Get the SSH host keys", func(*api.Request, api.None) (Meta, error) { return meta(hostKeys) })
	api.Get(t.Root(), "/rate_limit", "Get how many requests are left", getRateLimit).NoRateLimit()
	api.Handle(t.Root(), http.MethodPost, "/markdown", "Render Markdown as HTML", renderMarkdown).Returns(http.StatusOK).ReadOnly()
	mountObjects(t)
}

// Root lists the URL templates of the main routes.
type Root struct {
	CurrentUser   string `json:"current_user_url"`
	User          string `json:"user_url"`
	Organization  string `json:"organization_url"`
	Repository    string `json:"repository_url"`
	Issues        string `json:"issues_url"`
	IssueSearch   string `json:"issue_search_url"`
	Notifications string `json:"notifications_url"`
	RateLimit     string `json:"rate_limit_url"`
}

func getRoot(c *api.Request, _ api.None) (Root, error) {
	url := c.REST.URL
	return Root{
		CurrentUser: url("/user"), User: url("/users/{user}"), Organization: url("/orgs/{org}"), Repository: url("/repos/{owner}/{repo}"),
		Issues: url("/issues"), IssueSearch: url("/search/issues?q={query}{&page,per_page,sort,order}"),
		Notifications: url("/notifications"), RateLimit: url("/rate_limit"),
	}, nil
}

// Meta holds the SSH host keys, and says how clients can authenticate.
type Meta struct {
	Passwords    bool              `json:"verifiable_password_authentication"` // always false, since only tokens work
	Keys         []string          `json:"ssh_keys,omitempty"`
	Fingerprints map[string]string `json:"ssh_key_fingerprints,omitempty"`
}

func meta(hostKeys []string) (Meta, error) {
	meta := Meta{Keys: hostKeys, Fingerprints: map[string]string{}}
	for _, line := range hostKeys {
		key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
		if err != nil {
			return meta, err
		}
		kind, _, _ := strings.Cut(strings.TrimPrefix(key.Type(), "ssh-"), "-")
		meta.Fingerprints["SHA256_"+strings.ToUpper(kind)] = strings.TrimPrefix(ssh.FingerprintSHA256(key), "SHA256:")
	}
	return meta, nil
}

// RateLimits repeats the one rate limit under each name that clients look for.
type RateLimits struct {
	Resources struct {
		Core   RateLimit `json:"core"`
		Search RateLimit `json:"search"`
	} `json:"resources"`
	Rate RateLimit `json:"rate"`
}

// RateLimit is the usage of the hourly limit on requests.
type RateLimit struct {
	Limit     int   `json:"limit"`
	Used      int   `json:"used"`
	Remaining int   `json:"remaining"`
	Reset     int64 `json:"reset"`
}

func getRateLimit(c *api.Request, _ api.None) (limits RateLimits, _ error) {
	limits.Rate = RateLimit{Limit: c.Usage.Max, Used: c.Usage.Used, Remaining: c.Usage.Remaining(), Reset: c.Usage.Reset.Unix()}
	limits.Resources.Core, limits.Resources.Search = limits.Rate, limits.Rate
	return limits, nil
}
