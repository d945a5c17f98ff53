package e2e

import (
	"encoding/json"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

func TestGitHubCLIOverTLS(t *testing.T) {
	t.Parallel()
	server := harness.Start(t, harness.WithTLS())
	ada := server.User(t, "ada")
	gh := func(args ...string) harness.Result {
		t.Helper()
		cmd := ada.Command("gh", append([]string{"api"}, args...)...)
		cmd.Env = append(cmd.Env, "GH_HOST="+strings.TrimPrefix(server.URL, "https://"), "GH_ENTERPRISE_TOKEN="+ada.Token(), "SSL_CERT_FILE="+server.CertFile,
			"GH_CONFIG_DIR="+filepath.Join(ada.Home, "gh"), "GH_NO_UPDATE_NOTIFIER=1", "GH_TELEMETRY=false", "DO_NOT_TRACK=1")
		return harness.Run(t, cmd)
	}
	fixture.Equal(t, gh("user", "--jq", ".login").OK(), "ada")
	gh("orgs/acme/repos", "-f", "name=api", "-F", "private=true").Expect(0, `"full_name":"acme/api"`)
	for _, title := range []string{"One", "Two", "Drei für ö"} {
		gh("repos/acme/api/issues", "-f", "title="+title, "-f", "labels[]=bug").OK()
	}
	gh("-X", "PATCH", "repos/acme/api/issues/2", "-f", "state=closed", "-F", "body=null").Expect(0, `"state":"closed"`)
	fixture.Equal(t, gh("--paginate", "repos/acme/api/issues?state=all&labels=bug&per_page=1", "--jq", ".[].title").OK(), "Drei für ö\nTwo\nOne")
	fixture.Equal(t, gh("-X", "GET", "search/issues", "-f", "q=repo:acme/api is:closed", "--jq", ".items[].number").OK(), "2")
	gh("repos/acme/api/issues", "-f", "title=Four", "-f", "labels[]=bgu").Expect(1, `Did you mean "bug"?`, "HTTP 422")
	gh("repos/acme/nothing").Expect(1, "HTTP 404")
	gh("meta", "--jq", ".ssh_keys[]").Expect(0, "ssh-ed25519 ", "ecdsa-sha2-nistp256 ")

	// The API ignores session cookies, so a request from another origin is harmless.
	browser := ada.Web()
	browser.Get("/api/v3/repos/acme/api").Expect(http.StatusNotFound)
	request := browser.Request(http.MethodPost, "/api/v3/repos/acme/api/issues", strings.NewReader(`{"title":"Forged"}`))
	request.Header.Set("Sec-Fetch-Site", "cross-site")
	fixture.Equal(t, json.Valid([]byte(browser.Do(request).Expect(http.StatusUnauthorized).Body)), true)
	browser.Get("/api/v3/").Expect(http.StatusOK, "current_user_url")
}
