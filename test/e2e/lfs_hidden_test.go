package e2e

import (
	"net/http"
	"testing"

	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/harness"
)

// Bob knows only the hash and the size of content that was forced away, and has a pull request point at it.
func TestAPullRequestCannotRevealHiddenLFSContent(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob", harness.InOrg("other"))
	for name, propose := range map[string]func(bob *harness.Person, repo, dir string){
		"proposed": func(bob *harness.Person, repo, dir string) {
			bob.Git(dir, "push", "origin", "HEAD:refs/for/main/guess").Expect(0, "Opened "+repo+"#2")
		},
		"forked": func(bob *harness.Person, repo, dir string) {
			bob.SSH("repo fork", repo, "--fork-name copy").OK()
			bob.Git(dir, "push", "forge:bob/copy.git", "HEAD:refs/heads/guess").OK()
			bob.SSH("pr create -R", repo, "--head bob:guess --title Guess").OK()
		},
	} {
		t.Run(name, func(t *testing.T) {
			l, bob, visitor := newLeak(t, server, ada, "acme/"+name), bob.With(t), server.Web(t)
			l.forceAway()
			l.publish()
			clone := gittest.At(t, t.TempDir())
			bob.Git(clone.Dir, "clone", "forge:"+l.repo, ".").OK()
			tree := clone.Input("100644 blob "+clone.Object("blob", githubtest.Pointer(leakedLFS))+"\tguess.txt\n", "mktree")
			guess := clone.Git("commit-tree", "-p", "HEAD", "-m", "Guess", tree)
			clone.Git("reset", "-q", "--hard", guess)
			propose(bob, l.repo, clone.Dir)

			page, raw := "/"+l.repo+"/blob/"+guess+"/guess.txt", "/"+l.repo+"/raw/"+guess+"/guess.txt"
			l.Web().Get(page).Expect(http.StatusOK, leakedLFS) // which a cache must not pass on
			askLFS(visitor, l.repo).Expect(http.StatusNotFound)
			expectAbsent(t, visitor.Get(page).Expect(http.StatusOK), leakedLFS)
			expectAbsent(t, visitor.Get(raw), leakedLFS)

			// Someone who has the content can publish it again.
			l.git("push", "origin", l.child+":refs/heads/again").OK()
			askLFS(visitor, l.repo).Expect(http.StatusOK, leakedLFS)
		})
	}
}
