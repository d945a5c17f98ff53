package e2e

import (
	"net/http"
	"strings"
	"testing"

	"forge/models/platform/git"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
)

// After git filter-branch, a mirror push brings the former history back under refs/original/ and refs/remotes/.
func TestACommitThatOnlyAnotherKindOfRefHoldsIsShownOnlyToWriters(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob", harness.InOrg("other"))
	l := newLeak(t, server, ada, "acme/api")
	const kept = "refs/original/refs/heads/oops"
	l.git("notes", "add", "-m", "Reviewed", "main").OK()
	l.git("push", "origin", "oops:"+kept, "oops:refs/remotes/forge/oops", "refs/notes/commits").OK()
	l.forceAway()
	l.publish()

	visitor := server.Web(t)
	for _, revision := range []string{l.commit, l.commit[:8], kept} {
		visitor.Get("/acme/api/raw/" + revision + "/config").Expect(http.StatusNotFound)
		ada.Web().Get("/acme/api/raw/"+revision+"/config").Expect(http.StatusOK, leakedText)
	}
	askLFS(visitor, l.repo).Expect(http.StatusNotFound)

	for _, version := range []string{"0", "2"} {
		mirror := gittest.At(t, t.TempDir())
		bob.Git(mirror.Dir, "-c", "protocol.version="+version, "clone", "--mirror", "forge:acme/api", ".").OK()
		fixture.Equal(t, strings.Fields(mirror.Git("for-each-ref", "--format=%(refname)")),
			[]string{"refs/heads/main", "refs/heads/oops", "refs/notes/commits"})
		bob.Git(mirror.Dir, "-c", "protocol.version="+version, "fetch", "origin", l.child).Expect(128, "not our ref")
	}
	ada.Git(".", "ls-remote", "forge:acme/api").Expect(0, kept)

	for _, name := range []string{kept, "forge/oops", "main-worktree/" + kept} {
		bob.Git(".", "archive", "--remote=forge:acme/api", name).Expect(1, "no such ref")
	}
	bob.Git(".", "archive", "--remote=forge:acme/api", "HEAD").Expect(0, "README")
	ada.Git(".", "archive", "--remote=forge:acme/api", kept).Expect(0, leakedText)

	advertised := bob.SSHInput(git.Packets(), "git-receive-pack 'acme/api'").Expect(0, "refs/heads/main").Stdout
	fixture.Equal(t, strings.Contains(advertised, l.child), false)
	commands := git.Packets(string(git.NoID) + " " + l.child + " refs/for/main/topic\x00report-status side-band-64k")
	postGit(visitor, l.repo, "git-receive-pack", "0", bob.Token(), commands+packOf()).Expect(http.StatusOK, "that it did not bring")
}
