package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"forge/test/harness"
)

func TestBackupAndDoctorFindNothingBesidePushesAndPurges(t *testing.T) {
	t.Parallel()
	const purges = 4
	server := harness.Start(t)
	ada := server.User(t, "ada")
	work := ada.Checkout("acme/api")
	commitAndPushFile(t, ada, work, "README.md", "Hello\n", "Start")

	var done atomic.Bool
	var checking sync.WaitGroup
	defer checking.Wait()
	defer done.Store(true)
	file := filepath.Join(t.TempDir(), "forge.tar.zst")
	checking.Go(func() {
		for !done.Load() && !t.Failed() {
			for _, command := range [][]string{{"backup", file}, {"doctor"}, {"restore", file, "--verify-only"}} {
				if output, err := server.Command(command...).CombinedOutput(); err != nil {
					t.Errorf("forge %s: %v\n%s", command[0], err, output)
				}
			}
		}
	})
	for n := range purges {
		commitAndPushFile(t, ada, work, "secret.txt", fmt.Sprint("secret ", n), "Leak")
		leaked := ada.Git(work, "rev-parse", "HEAD").OK()
		ada.Git(work, "reset", "--hard", "HEAD~").OK()
		ada.Git(work, "push", "--force", "origin", "main").OK()
		harness.Eventually(t, "the purge gets in between two backups", func() bool {
			result := ada.SSH("repo", "purge", leaked, "-R", "acme/api", "--yes")
			if strings.Contains(result.Stderr, "a backup is being taken") {
				return false
			}
			result.OK()
			return true
		})
	}
}
