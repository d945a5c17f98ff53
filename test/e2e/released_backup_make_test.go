//go:build newbackup

package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/hooktest"
	"forge/test/smtpd"
	"forge/test/testdb"
)

// TestMakeReleasedBackup uses a new installation as a team would, and adds its backup to the released ones.
func TestMakeReleasedBackup(t *testing.T) {
	smtp, receiver := smtpd.Start(t), hooktest.Start(t)
	server := harness.New(t, harness.WithEnv(hooktest.Allow, "FORGE_SMTP_URL="+smtp.URL()))
	server.DatabaseURL = testdb.EmptyURL(t)
	server.Forge("demo").OK()
	server.Start()

	known := backupCredentials{Passwords: map[string]string{}}
	account := func(name string, flags ...string) *harness.Person {
		p := personWithFixedKey(t, server, name)
		known.Passwords[name] = p.Password
		create := server.Command("admin", "user", "create", name, "--email", p.Email, "--key-file", p.KeyFile+".pub", "--password-stdin")
		create.Args, create.Stdin = append(create.Args, flags...), strings.NewReader(p.Password)
		harness.Run(t, create).OK()
		return p
	}
	ada := account("ada", "--create-org", "acme", "--admin")
	bob, cleo := account("bob", "--org", "acme"), account("cleo", "--org", "acme")
	account("dan", "--create-org", "other")

	known.Token = ada.Token()
	known.HostKey = lastMatch(t, `ssh-ed25519 \S+`, string(fixture.Must(os.ReadFile(filepath.Join(ada.Home, "known_hosts")))(t)))
	postAvatar(t, ada.Web(), "/settings/profile/avatar", []byte(logoPNG(t))).Expect(http.StatusOK, "Changed your picture")
	known.TOTPSecret, known.RecoveryCode = enableSecondFactor(t, cleo)
	ada.SSH("org", "invite", "acme", "dan").OK()
	ada.SSH("org", "invite", "acme", "erin@example.com").OK()
	known.InvitationPath = smtp.Next("erin@example.com").Link(t, "/invitations/")
	ada.SSH("org", "join-code", "create", "acme").OK()

	work := makeBackupRepos(t, ada, personWithFixedKey(t, server, "robot"))
	ada.SSHInput(hooktest.Secret, "webhook", "create", receiver.URL, "-R", "acme/api", "--events", "issues", "--secret-stdin").OK()
	known.AttachmentPath = makeBackupIssues(t, ada, bob, work)
	makeBackupPulls(t, ada, bob, cleo, work)

	db := server.DB(t)
	harness.Eventually(t, "the jobs and the deliveries are done", func() bool {
		return sqlValue[bool](t, db, `SELECT NOT EXISTS (SELECT FROM domain_events WHERE state = 'pending' AND run_at <= now()
			UNION ALL SELECT FROM webhook_deliveries WHERE state = 'pending')`)
	})
	server.Forge("doctor").OK()
	file := filepath.Join(t.TempDir(), "forge.tar.zst")
	server.Forge("backup", file).OK()

	manifest := readArchive(t, file).manifest
	folder := filepath.Join(releasedBackups, fmt.Sprintf("format%d-schema%d", manifest.Format, manifest.Schema))
	fixture.OK(t, os.Mkdir(folder, 0o755)) // fails rather than replace a released backup
	fixture.OK(t, os.WriteFile(filepath.Join(folder, "forge.tar.zst"), fixture.Must(os.ReadFile(file))(t), 0o644))
	encoded := fixture.Must(json.MarshalIndent(known, "", "  "))(t)
	fixture.OK(t, os.WriteFile(filepath.Join(folder, "credentials.json"), append(encoded, '\n'), 0o644))
}

func makeBackupRepos(t *testing.T, ada, robot *harness.Person) (work string) {
	ada.SSH("repo", "create", "acme/docs").OK()
	old := ada.Checkout("acme/old")
	commitAndPushFile(t, ada, old, "old.txt", "still here\n", "Start")
	ada.SSH("repo", "delete", "acme/old", "--yes").OK()

	ada.SSH("repo", "create", "acme/api").OK()
	work = ada.Checkout("acme/api")
	ada.Git(work, "lfs", "install").OK()
	ada.Git(work, "lfs", "track", "*.big").OK()
	commitAndPushFile(t, ada, work, "model.big", "the weights\n", "Add the model")
	ada.Git(work, "tag", "-a", "-m", "The first version", "v0.1").OK()
	ada.Git(work, "push", "origin", "v0.1").OK()

	ada.SSH("team", "create", "acme/core").OK()
	ada.SSH("team", "add", "acme/core", "bob").OK()
	ada.SSH("team", "grant", "acme/core", "acme/api", "--role", "write").OK()
	ada.SSH("repo", "collaborator", "add", "cleo", "-R", "acme/api", "--role", "write").OK()
	ada.SSHInput(robot.PublicKey(), "repo", "deploy-key", "add", "-R", "acme/api", "--title", "CI", "--allow-write").OK()
	ada.SSH("repo", "star", "acme/api").OK()
	return work
}

func makeBackupIssues(t *testing.T, ada, bob *harness.Person, work string) (attachmentPath string) {
	ada.SSH("milestone", "create", "v1", "-R", "acme/api").OK()
	log := ada.SSHInput("the crash log\n", "issue", "attach", "crash.txt", "-R", "acme/api").OK()
	ada.SSHInput("See "+log+", @bob", "issue", "create", "-R", "acme/api", "--title", "Crash on start",
		"--label", "bug", "--milestone", "v1", "--assignee", "bob", "--body-file", "-").OK()
	bob.SSH("issue", "comment", "1", "-R", "acme/api", "--body", "It happens on Mondays").OK()
	bob.SSH("issue", "comment", "1", "-R", "acme/api", "--edit-last", "--body", "It happens on Tuesdays").OK()
	bob.SSH("issue", "react", "1", "eyes", "-R", "acme/api").OK()

	notes := ada.SSHInput("the setup notes\n", "issue", "attach", "setup.txt", "-R", "acme/api").OK()
	ada.SSHInput(notes, "issue", "create", "-R", "acme/api", "--title", "Explain the setup", "--body-file", "-").OK()
	bob.SSHInput("This belongs in the manual, unlike #1", "issue", "comment", "2", "-R", "acme/api", "--body-file", "-").OK()
	ada.SSH("issue", "transfer", "2", "acme/docs", "-R", "acme/api").OK()

	bob.SSH("issue", "create", "-R", "acme/api", "--title", "Typo in the greeting").OK()
	commitAndPushFile(t, ada, work, "greeting.txt", "hello\n", "Fixes #3")
	return lastMatch(t, `/attachments/[^")]+`, log)
}

func makeBackupPulls(t *testing.T, ada, bob, cleo *harness.Person, work string) {
	ada.SSH("repo", "protection", "set", "main", "-R", "acme/api", "--approvals", "1").OK()
	bob.SSH("repo", "fork", "acme/api").OK()
	bob.Git(".", "lfs", "install", "--skip-repo").OK()
	bob.Git(".", "clone", "-q", "forge:bob/api.git").OK()
	fork := filepath.Join(bob.Home, "api")
	bob.Git(fork, "switch", "-c", "retry").OK()
	commitAndPushFile(t, bob, fork, "retry.txt", "retry for ever\n", "Retry")
	bob.SSH("pr", "create", "-R", "acme/api", "--head", "bob:retry", "--title", "Retry on failure", "--reviewer", "cleo").OK()
	thread := func(body string) {
		cleo.SSH("pr", "thread", "create", "4", "-R", "acme/api", "--path", "retry.txt", "--line", "1", "--body", body).OK()
	}
	thread("For ever?")
	cleo.SSH("pr", "review", "4", "-R", "acme/api", "--request-changes", "--body", "Please add a limit").OK()
	commitAndPushFile(t, bob, fork, "retry.txt", "retry three times\n", "Limit the retries")
	harness.Eventually(t, "the pull request follows the push", func() bool {
		return strings.Contains(bob.SSH("pr", "diff", "4", "-R", "acme/api").OK(), "three times")
	})
	first := bob.SSH("pr", "thread", "list", "4", "-R", "acme/api", "--json", "id", "--jq", ".[0].id").OK()
	bob.SSH("pr", "thread", "reply", "4", first, "-R", "acme/api", "--body", "Three times now").OK()
	cleo.SSH("pr", "thread", "resolve", "4", first, "-R", "acme/api").OK()
	thread("Is this logged?")
	cleo.SSH("pr", "review", "4", "-R", "acme/api", "--approve", "--body", "Good to go").OK()
	ada.SSH("check", "set", bob.Git(fork, "rev-parse", "HEAD").OK(), "-R", "acme/api", "--name", "build", "--state", "success").OK()

	ada.Git(work, "switch", "-c", "licence").OK()
	commitAndPushFile(t, ada, work, "LICENSE", "Use it freely.\n", "Add a licence")
	ada.SSH("pr", "create", "-R", "acme/api", "--head", "licence", "--fill").OK()
	bob.SSH("pr", "review", "5", "-R", "acme/api", "--approve").OK()
	ada.SSH("pr", "merge", "5", "-R", "acme/api", "--squash", "--delete-branch").OK()
}
