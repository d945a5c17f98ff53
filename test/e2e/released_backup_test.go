package e2e

import (
	"encoding/json"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/hooktest"
)

// releasedBackups has a folder for each release. Its README says what the backups hold.
const releasedBackups = "testdata/backups"

// backupCredentials holds the passwords and tokens of a backed-up installation, which cannot be read from the backup.
type backupCredentials struct {
	Passwords      map[string]string `json:"passwords"`
	Token          string            `json:"token"`
	TOTPSecret     string            `json:"totp_secret"`
	RecoveryCode   string            `json:"recovery_code"`
	HostKey        string            `json:"host_key"`
	AttachmentPath string            `json:"attachment_path"`
	InvitationPath string            `json:"invitation_path"`
}

// restoredRelease is a running installation that was restored from a release's backup.
type restoredRelease struct {
	backupCredentials

	server   *harness.Server
	receiver *hooktest.Receiver
}

func TestEveryReleasedBackupRestoresWhole(t *testing.T) {
	t.Parallel()
	files := fixture.Must(filepath.Glob(filepath.Join(releasedBackups, "*", "forge.tar.zst")))(t)
	if len(files) == 0 {
		t.Fatalf("%s holds no backup", releasedBackups)
	}
	for _, file := range files {
		t.Run(filepath.Base(filepath.Dir(file)), func(t *testing.T) {
			t.Parallel()
			r := restoreRelease(t, fixture.Must(filepath.Abs(file))(t))
			t.Run("accounts", r.checkAccounts)
			t.Run("second factor", r.checkSecondFactor)
			t.Run("issues", r.checkIssues)
			t.Run("pull requests", r.checkPulls)
			t.Run("repositories", r.checkRepos)
			t.Run("invitation", r.checkInvitation)
			t.Run("sample", r.checkSample)
			t.Run("new work and its webhook", r.checkNewWork)
			r.server.Forge("doctor").OK()
		})
	}
}

func credentialsOf(t *testing.T, archive string) (credentials backupCredentials) {
	encoded := fixture.Must(os.ReadFile(filepath.Join(filepath.Dir(archive), "credentials.json")))(t)
	fixture.OK(t, json.Unmarshal(encoded, &credentials))
	return credentials
}

func restoreRelease(t *testing.T, file string) restoredRelease {
	r := restoredRelease{server: harness.New(t, harness.WithEnv(hooktest.Allow)), receiver: hooktest.Start(t)}
	r.backupCredentials = credentialsOf(t, file)

	r.server.Forge("restore", file, "--verify-only").Expect(0, "Verified")
	r.server.Forge("restore", file).Expect(0, "Restored")
	r.server.Forge("migrate", "up").Expect(0, "Nothing to apply")
	archive := readArchive(t, file)
	archive.expectNoRowsLost(t, r.server)
	archive.expectNoRefsLost(t, r.server)
	archive.moveDatesToToday(t, r.server)
	r.server.Forge("doctor").OK()
	r.server.Start()
	// The receiver that the backup names is long gone, so this comes before anything that sends a delivery.
	r.person(t, "ada").SSH("webhook", "edit", "1", "-R", "acme/api", "--url", r.receiver.URL).OK()
	r.server.Forge("admin", "resume-sending").OK()
	return r
}

// person returns somebody whose ssh accepts no host key but that of the backed-up server.
func (r restoredRelease) person(t *testing.T, name string) *harness.Person {
	p := personWithFixedKey(t, r.server, name)
	p.Password = r.Passwords[name]
	host, port, err := net.SplitHostPort(r.server.SSHAddr)
	fixture.OK(t, err)
	fixture.OK(t, os.WriteFile(filepath.Join(p.Home, "known_hosts"), []byte("["+host+"]:"+port+" "+r.HostKey+"\n"), 0o600))
	return p
}

func (r restoredRelease) checkAccounts(t *testing.T) {
	ada := r.person(t, "ada")
	ada.SSH("whoami").Expect(0, "ada")
	ada.SSH("org", "member", "list", "acme").Expect(0, "ada", "bob", "cleo")
	ada.SSH("team", "view", "acme/core").Expect(0, "bob", "api")
	ada.SSH("org", "audit", "acme").Expect(0, "dan")
	r.person(t, "bob").SSH("inbox", "list", "--all").Expect(0, "Crash on start")

	web := ada.Web()
	web.Get("/admin").Expect(http.StatusOK)
	avatar := lastMatch(t, `/avatars/[^"]+`, web.Get("/settings").Body)
	fixture.Equal(t, web.Get(avatar).Expect(http.StatusOK).Header.Get("Content-Type"), "image/png")

	script := r.server.Web(t)
	request := script.Request(http.MethodGet, "/api/v3/repos/acme/api/issues/1", nil)
	request.Header.Set("Authorization", "Bearer "+r.Token)
	script.Do(request).Expect(http.StatusOK, "Crash on start")
}

func (r restoredRelease) checkSecondFactor(t *testing.T) {
	for _, code := range []string{fixture.Must(totp.GenerateCode(r.TOTPSecret, time.Now()))(t), r.RecoveryCode} {
		web := r.server.Web(t)
		asked := web.Post("/login", fields("login", "cleo", "password", r.Passwords["cleo"])).Expect(http.StatusOK, `name="code"`)
		web.Use(asked.Control("/login/code"), fields("code", code)).Expect(http.StatusOK, "Signed in as")
	}
}

func (r restoredRelease) checkIssues(t *testing.T) {
	ada := r.person(t, "ada")
	ada.SSH("issue", "view", "1", "-R", "acme/api", "--comments").Expect(0, "Crash on start", "bug", "v1", "bob", "It happens on Tuesdays")
	comment := ada.SSH("issue", "view", "1", "-R", "acme/api", "--json", "comments", "--jq", ".comments[0].id").OK()
	ada.SSH("issue", "history", "1", "-R", "acme/api", "--comment", comment).Expect(0, "It happens on Mondays")
	ada.SSH("issue", "list", "-R", "acme/api", "--search", "Tuesdays").Expect(0, "Crash on start")
	ada.SSH("issue", "view", "3", "-R", "acme/api").Expect(0, "Typo in the greeting", "CLOSED")

	web := ada.Web()
	web.Get("/acme/api/issues/1").Expect(http.StatusOK, r.AttachmentPath, "It happens on Tuesdays")
	fixture.Equal(t, web.Get(r.AttachmentPath).Expect(http.StatusOK).Body, "the crash log\n")
	r.server.Web(t).Get(r.AttachmentPath).Expect(http.StatusNotFound)

	db := r.server.DB(t)
	harness.Eventually(t, "every attachment has a checksum", func() bool {
		return sqlValue[bool](t, db, `SELECT bool_and(sha256 IS NOT NULL) FROM attachments`)
	})

	moved := web.Get("/acme/api/issues/2").Expect(http.StatusOK, "Explain the setup", "This belongs in the manual")
	fixture.Equal(t, moved.URL.Path, "/acme/docs/issues/1")
	fixture.Equal(t, web.Get(lastMatch(t, `/attachments/[^")]+`, moved.Body)).Expect(http.StatusOK).Body, "the setup notes\n")
}

func (r restoredRelease) checkPulls(t *testing.T) {
	ada := r.person(t, "ada")
	ada.SSH("pr", "view", "4", "-R", "acme/api", "--comments").Expect(0, "Retry on failure", "Please add a limit", "Good to go")
	reviews := ada.SSH("pr", "view", "4", "-R", "acme/api", "--json", "reviews", "--jq", ".reviews[].state")
	reviews.Expect(0, "CHANGES_REQUESTED", "APPROVED")
	ada.SSH("pr", "thread", "list", "4", "-R", "acme/api", "--json").Expect(0, "retry.txt", "For ever?", "Three times now", "Is this logged?")
	ada.SSH("pr", "diff", "4", "-R", "acme/api").Expect(0, "+retry three times")
	ada.SSH("pr", "checks", "4", "-R", "acme/api").Expect(0, "build")
	ada.SSH("pr", "view", "5", "-R", "acme/api").Expect(0, "Add a licence", "MERGED")

	web := ada.Web()
	web.Get("/acme/api/pull/4").Expect(http.StatusOK, "Please add a limit", "Good to go", "For ever?", "Three times now")
	web.Get("/acme/api/pull/4/files").Expect(http.StatusOK, "retry.txt", "Is this logged?")
}

func (r restoredRelease) checkRepos(t *testing.T) {
	ada, bob, robot := r.person(t, "ada"), r.person(t, "bob"), r.person(t, "robot")
	remote := fixture.Must(url.Parse(r.server.URL + "/acme/api.git"))(t)
	remote.User = url.UserPassword("ada", r.Token)
	fixture.Equal(t, cloned(t, ada, remote.String(), "model.big"), "the weights\n")
	fixture.Equal(t, cloned(t, robot, "forge:acme/api.git", "model.big"), "the weights\n")
	fixture.Equal(t, cloned(t, bob, "forge:bob/api.git", "model.big"), "the weights\n")
	bob.SSH("repo", "view", "bob/api", "--json", "parent").Expect(0, "acme")
	r.person(t, "dan").SSH("repo", "view", "acme/api").Expect(1)

	robot.Git(".", "lfs", "install", "--skip-repo").OK()
	robot.Git(".", "clone", "-q", "forge:acme/api.git").OK()
	robot.Git("api", "tag").Expect(0, "v0.1")
	robot.Git("api", "push", "origin", "main:deployed").OK()
	robot.Git("api", "commit", "--allow-empty", "-m", "Skip the review").OK()
	robot.Git("api", "push", "origin", "main").Expect(1, "pull request")

	ada.SSH("repo", "restore", "acme/old").OK()
	fixture.Equal(t, cloned(t, ada, "forge:acme/old.git", "old.txt"), "still here\n")
}

func (r restoredRelease) checkInvitation(t *testing.T) {
	r.server.Web(t).Get(r.InvitationPath).Expect(http.StatusOK, "acme")
	dan := r.person(t, "dan")
	dan.SSH("invitation", "accept", "acme").OK()
	dan.SSH("org", "member", "list", "acme").Expect(0, "dan")
}

func (r restoredRelease) checkSample(t *testing.T) {
	visitor := r.server.Web(t)
	visitor.Get("/sample").Expect(http.StatusOK)
	names := r.person(t, "ada").SSH("repo", "list", "sample", "--json", "name", "--jq", ".[].name").Expect(0, "\n").Stdout
	for name := range strings.FieldsSeq(names) {
		for _, page := range []string{"", "/commits", "/issues", "/pulls"} {
			visitor.Get("/sample/" + name + page).Expect(http.StatusOK)
		}
	}
}

func (r restoredRelease) checkNewWork(t *testing.T) {
	ada := r.person(t, "ada")
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "Afterwards").Expect(0, "/acme/api/issues/6")
	// The receiver takes only what is signed with the secret.
	r.receiver.Expect("issues.opened")
	ada.SSH("pr", "merge", "4", "-R", "acme/api", "--merge").OK()
	fixture.Equal(t, cloned(t, ada, "forge:acme/api.git", "retry.txt"), "retry three times\n")
}
