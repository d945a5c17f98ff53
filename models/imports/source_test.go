package imports

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"forge/models"
	"forge/models/platform/errs"
)

func TestAnOrganizationIsReadAsPeopleTypeIt(t *testing.T) {
	for typed := range strings.SplitSeq("acme| @acme\n|acme/|github.com/acme|WWW.GitHub.com/acme/|https://github.com/acme?tab=repositories|"+
		"https://github.com/orgs/acme/people|https://github.com/organizations/acme/settings/profile|https://github.com/acme/api/issues/1#top|"+
		"http://git.example.com:8443/acme", "|") {
		if got, err := parseOrg(typed, "git.example.com"); got != "acme" {
			t.Errorf("%q: got %q, %v", typed, got, err)
		}
	}
	for _, typed := range []string{"", "@", "github.com", "https://gitlab.com/acme", "two words", "..", "a%2Fb", strings.Repeat("a", 40)} {
		if got, err := parseOrg(typed, "github.com"); err == nil {
			t.Errorf("%q: got %q", typed, got)
		}
	}
}

func TestOnlyWebURLsAreCloned(t *testing.T) {
	for _, typed := range []string{
		"", "/srv/git/api.git", "file:///srv/git/api.git", "ssh://git@example.com/api", "git@example.com:acme/api.git", "git://example.com/api",
		"ext::true", "--upload-pack=true", "https://", "https://ada:hunter2@example.com/api",
	} {
		if got, err := parseCloneURL(typed); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, %v", typed, got, err)
		}
	}
}

func TestASecondaryRateLimitIsKnownByItsDocumentationLinkAlone(t *testing.T) {
	err := checkResponse("GitHub", &http.Response{StatusCode: http.StatusForbidden, Body: io.NopCloser(strings.NewReader(
		`{"message": "You have triggered an abuse detection mechanism.", "documentation_url": "https://docs.github.com/rest#abuse-rate-limits"}`))})
	if !errs.Is(err, models.CodeRateLimited) || !strings.Contains(err.Error(), "rate limit") {
		t.Errorf("got %v", err)
	}
}
