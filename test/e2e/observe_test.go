package e2e

import (
	"encoding/json"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/s3test"
	"forge/test/smtpd"
)

func TestLogsAndMetrics(t *testing.T) {
	t.Parallel()
	smtp, bucket := smtpd.Start(t), s3test.Start(t)
	server := harness.New(t, harness.WithEnv("FORGE_LOG_LEVEL=debug", "FORGE_METRICS_ADDR=127.0.0.1:0", "FORGE_SMTP_URL="+smtp.URL(), "FORGE_BLOB_URL="+bucket.BlobURL("")))
	server.DatabaseURL += "&password=of-the-database"
	server.Start()
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	work := ada.Checkout("acme/api")
	ada.Git(work, "commit", "--allow-empty", "-m", "Start").OK()
	ada.Git(work, "push", "-o", "visibility=public", ada.HTTPRemote("acme/api"), "main").OK()
	ada.Git(work, "fetch", "origin").OK()
	bob.SSH("issue", "create", "-R", "acme/api", "--title", "Hello", "--body", "the private words, @ada").OK()
	bob.SSH(ada.Token()).Expect(2)

	web := server.Web(t)
	unsubscribe := smtp.Next(ada.Email).Link(t, "/notifications/unsubscribe")
	web.Post("/password/reset", url.Values{"login": {bob.Email}})
	reset := smtp.Next(bob.Email).Link(t, "/password/reset/")
	signIn := regexp.MustCompile(`/login/link/\w+`).FindString(ada.SSH("login").OK())
	secrets := []string{"of-the-database", s3test.Secret, ada.Token(), ada.Password, "the private words"}
	password, _ := fixture.Must(url.Parse(smtp.URL()))(t).User.Password()
	secrets = append(secrets, password, url.QueryEscape(password))
	for _, link := range []string{unsubscribe, reset, signIn} {
		web.Get(link).Expect(http.StatusOK)
		// These are the ways in which mail programs and people mangle links.
		for _, mangled := range []string{link + "/", link + "/x", "/" + link, strings.Replace(link, "?", "%3F", 1), "/login?next=" + link} {
			web.Get(mangled)
		}
		secrets = append(secrets, link[len(link)-16:])
	}
	ada.Web().Get("/" + ada.Token())
	bucket.Close()
	failed := ada.SSHInput("text", "issue", "attach", "a.txt", "-R", "acme/api").Expect(1, "The file store is unavailable")
	id := regexp.MustCompile(`Request id: (\w+)`).FindStringSubmatch(failed.Stderr)[1]

	fixture.Must(server.DB(t).Exec(`INSERT INTO domain_events (kind, queue, run_at, offer_at) VALUES ('stuck', 'import', now() - interval '1000 seconds', 'infinity')`))(t)
	var serving struct{ Metrics string }
	for line := range strings.Lines(server.Log()) {
		_ = json.Unmarshal([]byte(line), &serving)
	}
	web.Do(fixture.Must(http.NewRequest(http.MethodGet, "http://"+serving.Metrics+"/metrics", nil))(t)).Expect(http.StatusOK,
		`forge_http_requests_total{method="GET",route="/login/link/{token}",status="200"}`,
		`forge_http_request_duration_seconds_count{route="git"}`,
		`forge_ssh_commands_total{command="issue create",status="0"} 1`,
		`forge_git_operations_total{command="receive-pack",outcome="ok"} 1`,
		`forge_git_operation_duration_seconds_count{command="upload-pack"} 1`,
		`forge_queue_depth{queue="import"} 1`, `forge_queue_age_seconds{queue="import"} 10`, `forge_queue_set_aside{queue="mail"} 0`)

	server.Stop()
	for _, secret := range secrets {
		if found := regexp.MustCompile(`.*` + regexp.QuoteMeta(secret) + `.*`).FindString(server.Log()); found != "" {
			t.Errorf("the log has the secret %s: %s", secret, found)
		}
	}
	var underID []string
	for line := range strings.Lines(server.Log()) {
		var entry struct {
			Msg, User, Command string
			RequestID          string `json:"request_id"`
		}
		if _ = json.Unmarshal([]byte(line), &entry); entry.RequestID == id {
			underID = append(underID, strings.TrimSpace(entry.Msg+" "+entry.User+" "+entry.Command))
		} else if entry.RequestID == "" && (entry.Msg == "http" || entry.Msg == "ssh") {
			t.Errorf("no request id in %s", line)
		}
	}
	fixture.Equal(t, underID, []string{"SSH command failed", "ssh ada issue attach"})
}
