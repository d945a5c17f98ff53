package e2e

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/hooktest"
	"forge/test/smtpd"
)

func TestARestoredCopySendsNothingUntilItIsResumed(t *testing.T) {
	t.Parallel()
	mailServer, receiver := smtpd.Start(t), hooktest.Start(t)
	settings := harness.WithEnv(hooktest.Allow, "FORGE_SMTP_URL="+mailServer.URL())
	original := harness.Start(t, settings)
	ada := original.User(t, "ada")
	ada.SSH("repo", "create", "acme/api").OK()
	ada.SSHInput(hooktest.Secret, "webhook", "create", receiver.URL, "-R", "acme/api", "--events", "issues", "--secret-stdin").OK()
	receiver.Expect("ping")
	original.Stop()
	file := filepath.Join(t.TempDir(), "forge.tar.zst")
	original.Forge("backup", file).OK()

	copied := harness.New(t, settings)
	restored := copied.Forge("restore", file)
	restored.OK()
	copied.Start()
	ada = ada.On(copied)
	ada.SSH("org", "invite", "acme", "bob@example.com").OK()
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "Only a rehearsal").OK()
	db := copied.DB(t)
	harness.Eventually(t, "the delivery is written", func() bool {
		return sqlValue[bool](t, db, `SELECT EXISTS (SELECT FROM webhook_deliveries WHERE event = 'issues')`)
	})
	// A server sends what is due as it starts, and finishes that before it stops.
	copied.Restart()
	checked := copied.Forge("doctor")
	copied.Restart()
	fixture.Equal(t, [2]int{receiver.Requests(), mailServer.Attempts("bob@example.com")}, [2]int{1, 0})

	restored.Expect(0, "forge admin resume-sending")
	checked.Expect(0, "Note: Mail and webhooks have waited")
	fixture.OK(t, os.Chtimes(filepath.Join(copied.DataDir, "repositories", "sending.paused"), time.Time{}, time.Now().Add(-2*time.Hour)))
	copied.Forge("doctor").Expect(1, "FAIL  sending", "run forge admin resume-sending")
	copied.Forge("admin", "resume-sending").Expect(0, "are sent from now on")
	receiver.Expect("issues.opened")
	mailServer.Next("bob@example.com")
	copied.Forge("doctor").OK()
	copied.Forge("admin", "resume-sending").Expect(0, "was not paused")
}
