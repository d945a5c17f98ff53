package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"forge/models/platform/git"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
	"forge/test/s3test"
	"forge/test/testdb"
)

const streamIssues = 100

// pushStream closes one issue after another, while it also force-pushes, deletes and repacks. It counts the closing pushes that were acknowledged.
func pushStream(t *testing.T, ada *harness.Person, work string, served *git.Repo) (acknowledged *atomic.Int64, stop func()) {
	acknowledged = new(atomic.Int64)
	var stopping atomic.Bool
	var running sync.WaitGroup
	running.Go(func() {
		for n := int64(1); n <= streamIssues && !stopping.Load(); n++ {
			script := fmt.Sprintf(`git commit -q --allow-empty -m 'Fixes #%d' &&
				git push -qf origin main "$(git commit-tree -p main -m 'Try %[1]d, see #1' main^{tree}):refs/heads/topic" main:refs/heads/b%[1]d :refs/heads/b%d`, n, n-1)
			push := ada.Command("sh", "-c", script)
			push.Dir = work
			if output, err := push.CombinedOutput(); err != nil {
				t.Errorf("push %d: %v\n%s", n, err, output)
				return
			}
			acknowledged.Store(n)
		}
	})
	running.Go(func() {
		for repacked := int64(0); !stopping.Load(); time.Sleep(5 * time.Millisecond) {
			if n := acknowledged.Load(); n > repacked {
				repacked = n
				if err := served.Repack(t.Context()); err != nil && !errors.Is(err, git.ErrRepackLocked) {
					t.Error(err)
				}
			}
		}
	})
	stop = func() { stopping.Store(true); running.Wait() }
	t.Cleanup(stop)
	return acknowledged, stop
}

func TestBackupUnderAStreamOfPushes(t *testing.T) {
	t.Parallel()
	bucket, file := s3test.Start(t), filepath.Join(t.TempDir(), "forge backup.tar.zst")
	old := harness.Start(t, harness.WithEnv("FORGE_BLOB_URL="+bucket.BlobURL("old")))
	ada := old.User(t, "ada")
	token, work := ada.Token(), ada.Checkout("acme/api")
	ada.Git(work, "commit", "--allow-empty", "-m", "Start").OK()
	ada.Git(work, "push", "-o", "visibility=public", "origin", "main", "main:b0").OK()
	fixture.Must(old.DB(t).Exec(`INSERT INTO issues (repo_id, number, title) SELECT 1, n, 'Bug' FROM generate_series(1, $1::int) n`, streamIssues))(t)
	old.Forge("doctor").Expect(1, "FAIL  counters", "would give out the number 1", "Run forge doctor --fix.", "1 finding")
	old.Forge("doctor", "--fix").Expect(0, "fixed counters")
	_, attachment, _ := strings.Cut(ada.SSHInput("the crash log", "issue", "attach", "crash.txt", "-R", "acme/api").OK(), "/attachments/")
	attachment = "/attachments/" + strings.TrimRight(attachment, ")")

	store := fixture.Must(git.NewStore(filepath.Join(old.DataDir, "repositories")))(t)
	acknowledged, stop := pushStream(t, ada, work, store.Repo(1))
	harness.Eventually(t, "the stream flows", func() bool { return acknowledged.Load() >= 2 || t.Failed() })
	ada.SSH("pr", "create", "-R", "acme/api", "--head", "topic", "--title", "Try").OK()
	ada.SSH("repo", "fork", "acme/api").OK()
	old.Forge("doctor").OK()
	before := int(acknowledged.Load())
	old.Forge("backup", file).Expect(0, "format 1", "repositories: 2, blobs: 1, host keys: 2")
	stop()
	old.Forge("restore", file).Expect(1, "is in use by a server")
	old.Stop()
	old.Forge("restore", file).Expect(1, "is not empty")

	restored := harness.New(t, harness.WithPrivateServices())
	restored.Forge("backup", file).Expect(1, "no backup was written", "the server's settings")
	restored.Forge("backup", "-").Expect(2, "not to standard output")
	cut := filepath.Join(t.TempDir(), "cut")
	whole := fixture.Must(os.ReadFile(file))(t)
	fixture.OK(t, os.WriteFile(cut, whole[:len(whole)-9], 0o600))
	restored.Forge("restore", cut).Expect(1, "is damaged")
	restored.Forge("restore", file, "--verify-only").Expect(0, "Verified")
	restored.Forge("restore", file, "--secret-key", strings.Repeat("x", 32)).Expect(1, "FORGE_SECRET_KEY is not the secret")
	if _, err := os.Stat(restored.DataDir); err == nil {
		t.Fatal("a command that was refused has written to the data folder")
	}
	testdb.CopyCluster(t, restored.DataDir)
	restored.Forge("restore", file).Expect(0, "Restored")

	t.Log("and on, from a stopped server with a private database to one that has been started before")
	restored.Forge("backup", file).OK()
	last := harness.Start(t, harness.WithEnv("FORGE_BLOB_URL="+bucket.BlobURL("new")))
	last.Stop()
	last.Forge("restore", file).OK()
	last.Forge("doctor").OK()
	for _, folder := range fixture.Must(filepath.Glob(filepath.Join(last.DataDir, "repositories", "[0-9]*", "*.git")))(t) {
		gittest.At(t, folder).Git("fsck", "--strict")
	}
	secret := func(s *harness.Server) []byte {
		return fixture.Must(os.ReadFile(filepath.Join(s.DataDir, "secret.key")))(t)
	}
	fixture.Equal(t, secret(last), secret(old))

	// At the old address, ssh refuses any host key but the old one.
	last.SSHAddr = old.SSHAddr
	last.Start()
	remote := fixture.Must(url.Parse(last.URL + "/acme/api.git"))(t)
	remote.User = url.UserPassword("ada", token)
	ada.Git(work, "fetch", "-q", "origin", "+main:restored").OK()
	pushed := strings.Count(ada.Git(work, "log", "--format=%s", "restored").OK(), "Fixes")
	if pushed < before {
		t.Fatalf("the backup has %d pushes, but %d had been acknowledged", pushed, before)
	}
	db := last.DB(t)
	harness.Eventually(t, "the issues that are closed are those that the commits close", func() bool {
		var closings, highest int
		fixture.OK(t, db.QueryRow(`SELECT count(*), max(number) FROM issue_events e JOIN issues i ON i.id = issue_id WHERE e.kind = 'closed'`).Scan(&closings, &highest))
		return closings == pushed && highest == pushed
	})
	var named string
	fixture.OK(t, db.QueryRow(`SELECT string_agg(id, ' ') FROM (SELECT commit_id FROM issue_references WHERE commit_id <> '' UNION SELECT head_id FROM pull_requests) c (id)`).Scan(&named))
	gittest.At(t, filepath.Join(last.DataDir, "repositories", "001", "1.git")).Git(slices.Concat([]string{"rev-list", "--objects"}, strings.Fields(named))...)
	last.Web(t).Get(attachment).Expect(http.StatusOK, "the crash log")
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "After").Expect(0, fmt.Sprint(streamIssues+2))
	ada.Git(work, "commit", "--allow-empty", "-m", fmt.Sprint("Fixes #", streamIssues+2)).OK()
	ada.Git(work, "push", remote.String(), "main").Expect(0, fmt.Sprint("Closed acme/api#", streamIssues+2))
	last.Forge("doctor").OK()
}
