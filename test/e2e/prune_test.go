package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"forge/test/fixture"
	"forge/test/harness"
)

// passDays moves the timestamps that pruning reads back by so many days, and makes the schedule run at once, as it does when a
// node starts.
func passDays(u *gitUser, days string) {
	u.server.Stop()
	for _, change := range []string{
		"repos SET created_at = created_at - DAYS, pushed_at = pushed_at - DAYS",
		"pushes SET created_at = created_at - DAYS, settled_at = settled_at - DAYS",
		"unreachable_objects SET found_at = found_at - DAYS", "repo_pruning SET scheduled_at = scheduled_at - DAYS", "schedules SET due_at = now()",
	} {
		u.sql("UPDATE " + strings.ReplaceAll(change, "DAYS", "interval '"+days+" days'"))
	}
	u.server.Start()
}

func awaitPrunes(u *gitUser, count string) {
	harness.Eventually(u.t, "the repository has been looked through", func() bool {
		return u.sql(`SELECT count(*) FROM domain_events, this WHERE repo_id = this.id AND kind = 'repo.prune' AND state = 'done'`) == count
	})
}

func TestMaintenanceDeletesWhatHasBeenUnreachableFor30Days(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := server.User(t, "ada")
	l := newLeak(t, server, ada, "acme/api")
	l.forceAway()
	l.Git(l.folder(), "repack", "-adknq").OK()
	reviewed := newLeak(t, server, ada, "acme/reviewed")
	reviewed.openPull()
	reviewed.forceAway()
	reviewed.publish()

	passDays(l.gitUser, "2")
	awaitPrunes(l.gitUser, "1")
	passDays(l.gitUser, "27")
	fixture.Equal(t, l.onDisk(l.blob), true)
	// Pruning must also happen in a repository that nobody pushes to.
	passDays(l.gitUser, "4")
	awaitPrunes(l.gitUser, "2")
	awaitPrunes(reviewed.gitUser, "2")

	for _, object := range []string{l.commit, l.child, l.tree, l.blob} {
		fixture.Equal(t, l.onDisk(object), false)
	}
	fixture.Equal(t, l.sql(`SELECT count(*) FROM lfs_objects, this WHERE repo_id = this.id`), "0")
	l.Git(l.folder(), "fsck", "--full").OK()
	l.git("clone", l.origin(), t.TempDir()).OK()
	// A review's commit stays.
	ada.Web().Get("/acme/reviewed/raw/"+reviewed.commit+"/key.big").Expect(http.StatusOK, leakedLFS)
	server.Forge("doctor").OK()
}

func TestTheUpgradeClearsWhatForksAndPublicRepositoriesCarried(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := server.User(t, "ada")
	l := newLeak(t, server, ada, "acme/api")
	l.openPull()
	l.forceAway()
	l.publish()
	l.SSH("repo fork acme/api --fork-name copy").OK()
	fork := &gitUser{Person: ada, t: t, server: server, repo: "ada/copy", remote: overSSH, work: l.work}
	commit := fork.Command("git", "-C", l.work.Dir, "commit", "--allow-empty", "-m", "The fork's own")
	commit.Env = append(commit.Env, "GIT_COMMITTER_DATE="+time.Now().Add(time.Hour).Format(time.RFC3339))
	harness.Run(t, commit).OK()
	own := l.work.Git("rev-parse", "HEAD")
	fork.push("HEAD:refs/heads/own").OK()
	fork.push(":own").OK()

	// This is the state that schema 14 left forks in, after it had deleted its old push records.
	fork.awaitJobs()
	server.Stop()
	fork.sql(`DELETE FROM pushes WHERE repo_id = (SELECT id FROM this)`)
	l.Git(l.folder(), "update-ref", "refs/pull/kept/"+l.child, l.child).OK()
	l.Git(fork.folder(), "fetch", "--no-write-fetch-head", l.folder(), l.child).OK()
	fork.sql(`INSERT INTO lfs_objects SELECT this.id, oid, lfs_objects.size_bytes FROM lfs_objects, this ON CONFLICT DO NOTHING`)
	fixture.Must(server.DB(t).ExecContext(t.Context(), `DROP TABLE unreachable_objects, repo_pruning; ALTER TABLE repos DROP object_removals;
		DELETE FROM schema_migrations WHERE version = 16; DELETE FROM schedules`))(t)
	server.Start()

	awaitPrunes(fork, "1")
	awaitPrunes(l.gitUser, "1")
	fixture.Equal(t, []bool{fork.onDisk(l.commit), fork.onDisk(l.blob), fork.onDisk(own)}, []bool{false, false, true})
	fixture.Equal(t, fork.sql(`SELECT count(*) FROM lfs_objects, this WHERE repo_id = this.id`), "0")
	server.Web(t).Get("/acme/api/commit/" + l.commit).Expect(http.StatusNotFound)
	ada.Web().Get("/acme/api/commit/"+l.commit).Expect(http.StatusOK, leakedText)
}

func TestLostRefsAreNoticedAndNothingIsDeleted(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	l := newLeak(t, server, server.User(t, "ada"), "acme/api")
	passDays(l.gitUser, "2")
	awaitPrunes(l.gitUser, "1")
	l.git("checkout", "-q", "main").OK()
	l.commitFile("README", "The default branch is loose again\n")
	l.git("push", "origin", "main").OK()

	fixture.OK(t, os.Remove(filepath.Join(l.folder(), "packed-refs")))
	passDays(l.gitUser, "31")
	harness.Eventually(t, "pruning has refused", func() bool {
		return l.sql(`SELECT count(*) FROM domain_events WHERE kind = 'repo.prune' AND last_error LIKE '%packed-refs is lost%'`) != "0"
	})
	fixture.Equal(t, l.onDisk(l.commit), true)
	server.Forge("doctor").Expect(1, "packed-refs is lost")
	server.Forge("backup", filepath.Join(t.TempDir(), "forge.tar.zst")).Expect(1, "the file packed-refs of acme/api")
}

func TestForksShareThePackThatEachHadToCopy(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	l := newLeak(t, server, server.User(t, "ada"), "acme/api")
	l.forceAway()
	l.Git(l.folder(), "repack", "-adknq").OK()
	var packs []os.FileInfo
	for _, name := range []string{"first", "second"} {
		l.SSH("repo fork acme/api --fork-name", name).OK()
		fork := &gitUser{Person: l.Person, t: t, server: server, repo: "ada/" + name}
		l.Git(fork.folder(), "fsck", "--full").OK()
		packs = append(packs, fixture.Must(os.Stat(fixture.Must(filepath.Glob(fork.folder() + "/objects/pack/*.pack"))(t)[0]))(t))
	}
	fixture.Equal(t, os.SameFile(packs[0], packs[1]), true)
}

func TestAFailedChangeToPublicKeepsEarlierHeads(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	l := newLeak(t, server, server.User(t, "ada"), "acme/api")
	l.openPull()
	l.forceAway()
	l.SSH("repo edit acme/api --visibility public --default-branch nosuch").Expect(1, "no branch")
	l.Git(l.folder(), "for-each-ref", "refs/pull/kept/").Expect(0, l.child)
}
