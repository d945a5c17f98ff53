package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"forge/models/platform/git"
	"forge/test/fixture"
	"forge/test/harness"
)

func TestFilesKeptForABackupGoAfterwards(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := server.User(t, "ada")
	web, blobs := ada.Web(), filepath.Join(server.DataDir, "blobs")
	ada.SSH("repo", "create", "acme/api").OK()
	ada.SSH("repo", "create", "acme/docs").OK()
	link := ada.SSHInput("the crash log", "issue", "attach", "crash.txt", "-R", "acme/api").OK()
	ada.SSHInput(link, "issue", "create", "-R", "acme/api", "--title", "Crash", "--body-file", "-").OK()
	postAvatar(t, web, "/settings/profile/avatar", []byte(logoPNG(t))).Expect(http.StatusOK)
	former := []string{onlyFile(t, blobs, "users/*/avatar-*"), onlyFile(t, blobs, "repos/1/attachments/*")}

	store := fixture.Must(git.NewStore(filepath.Join(server.DataDir, "repositories")))(t)
	endBackup := fixture.Must(store.BlockRemovals(t.Context()))(t)
	postAvatar(t, web, "/settings/profile/avatar", []byte(logoPNG(t))).Expect(http.StatusOK)
	ada.SSH("issue", "transfer", "1", "acme/docs", "-R", "acme/api").OK()
	server.Stop()
	endBackup()

	unknown := filepath.Join(blobs, "repos/1/attachments/aaaa")
	fixture.OK(t, os.WriteFile(unknown, []byte("no row knows this"), 0o600))
	fixture.OK(t, filepath.WalkDir(blobs, func(path string, _ os.DirEntry, _ error) error {
		return os.Chtimes(path, time.Time{}, time.Now().AddDate(0, 0, -1))
	}))
	fixture.Must(server.DB(t).Exec(`UPDATE schedules SET due_at = now()`))(t)
	server.Start()
	for _, file := range former {
		harness.Eventually(t, file+" is removed", func() bool { return os.IsNotExist(fixture.Err(os.Stat(file))) })
	}
	fixture.Must(os.Stat(unknown))(t)
	server.Forge("doctor").OK()
}
