package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/harness"
)

// Bob knows only the hash and size of LFS content that a force-push removed, and opens a pull request with a pointer to it.
func TestAPullRequestCannotRevealHiddenLFSContent(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob", harness.InOrg("other"))
	usual := githubtest.Pointer(leakedLFS)
	noSize, _, _ := strings.Cut(usual, "size")
	for i, pointer := range []string{usual, noSize, strings.Replace(usual, "sha256:", "", 1)} {
		for route, propose := range map[string]func(bob *harness.Person, repo, dir string){
			"proposed": func(bob *harness.Person, repo, dir string) {
				bob.Git(dir, "push", "origin", "HEAD:refs/for/main/guess").Expect(0, "Opened "+repo+"#2")
			},
			"forked": func(bob *harness.Person, repo, dir string) {
				bob.SSH("repo fork", repo).OK()
				bob.Git(dir, "push", "forge:"+strings.Replace(repo, "acme", "bob", 1), "HEAD:refs/heads/guess").OK()
				bob.SSH("pr create -R", repo, "--head bob:guess --title Guess").OK()
			},
		} {
			t.Run(fmt.Sprint(route, i), func(t *testing.T) {
				l, bob, visitor := newLeak(t, server, ada, fmt.Sprint("acme/", route, i)), bob.With(t), server.Web(t)
				l.forceAway()
				l.publish()
				clone := gittest.At(t, t.TempDir())
				bob.Git(clone.Dir, "clone", "forge:"+l.repo, ".").OK()
				tree := clone.Input("100644 blob "+clone.Object("blob", pointer)+"\tguess.txt\n", "mktree")
				guess := clone.Git("commit-tree", "-p", "HEAD", "-m", "Guess", tree)
				clone.Git("reset", "-q", "--hard", guess)
				propose(bob, l.repo, clone.Dir)

				page, raw := "/"+l.repo+"/blob/"+guess+"/guess.txt", "/"+l.repo+"/raw/"+guess+"/guess.txt"
				l.Web().Get(page).Expect(http.StatusOK) // which a cache must not pass on
				askLFS(visitor, l.repo).Expect(http.StatusNotFound)
				expectAbsent(t, visitor.Get(page).Expect(http.StatusOK), leakedLFS)
				expectAbsent(t, visitor.Get(raw), leakedLFS)
				l.Web().Get("/"+l.repo+"/raw/"+l.child+"/key.big").Expect(http.StatusOK, leakedLFS)

				// A branch gets the file back only if its content is uploaded too.
				l.git("push", "--no-verify", "origin", l.child+":refs/heads/again").Expect(1, contentMissing)
				l.git("push", "origin", l.child+":refs/heads/again").OK()
				askLFS(visitor, l.repo).Expect(http.StatusOK, leakedLFS)
			})
		}
	}
}

func TestARefusedProposalWithholdsNoLFSContent(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	l, bob := newLeak(t, server, server.User(t, "ada"), "acme/api"), server.User(t, "bob", harness.InOrg("other"))
	l.publish()
	clone := t.TempDir()
	bob.Git(clone, "clone", "--no-checkout", "forge:acme/api", ".").OK()
	l.git("push", "origin", ":oops").OK()
	bob.Git(clone, "push", "origin", "origin/oops:refs/for/main/mine").Expect(1, contentMissing)
	l.git("push", "--no-verify", "origin", "oops").OK()
	askLFS(server.Web(t), l.repo).Expect(http.StatusOK, leakedLFS)
}
