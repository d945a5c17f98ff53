package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/harness"
)

// pushAndLose pushes a child of parent to the branch, and removes the branch's file from the server. It returns that commit.
func (u *gitUser) pushAndLose(parent, branch string) string {
	tip := u.work.Commit("Work on "+branch, parent)
	u.push(tip + ":refs/heads/" + branch).OK()
	fixture.OK(u.t, os.Remove(filepath.Join(u.folder(), "refs/heads", branch)))
	return tip
}

func TestTheCommitsOfALostLooseRefAreKept(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	l := newLeak(t, server, server.User(t, "ada"), "acme/api")
	passDays(l.gitUser, "2")
	awaitPrunes(l.gitUser, "1")
	// Without their files, oops and main fall back to their packed values, and new is gone. Work on main goes on from there.
	oops, fresh, main := l.pushAndLose(l.child, "oops"), l.pushAndLose(l.child, "new"), l.pushAndLose(l.base, "main")
	l.push(l.work.Commit("Unaware", l.base) + ":refs/heads/main").OK()
	for _, prunes := range []string{"2", "3", "4"} {
		passDays(l.gitUser, "31")
		awaitPrunes(l.gitUser, prunes)
	}
	fixture.Equal(t, []bool{l.onDisk(oops), l.onDisk(fresh), l.onDisk(main)}, []bool{true, true, true})
	server.Forge("doctor").Expect(1, oops+" to refs/heads/oops", fresh+" to refs/heads/new", main+" to refs/heads/main")
	archive := filepath.Join(t.TempDir(), "forge.tar.zst")
	server.Forge("backup", archive).Expect(1, "a push to refs/heads/new of acme/api")

	// This is what the doctor advises.
	clone := t.TempDir()
	l.Git(clone, "clone", "--no-checkout", l.origin(), ".").OK()
	for branch, tip := range map[string]string{"oops": oops, "new": fresh, "rescued": main} {
		l.Git(clone, "fetch", "origin", tip).OK()
		l.Git(clone, "push", "origin", tip+":refs/heads/"+branch).OK()
	}
	l.Git(clone, "push", "origin", ":new", ":rescued").OK()
	server.Forge("doctor").OK()
	server.Forge("backup", archive).OK()
}

func TestALostRewindIsNoticed(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	l := newLeak(t, server, server.User(t, "ada"), "acme/api")
	l.Git(l.folder(), "pack-refs", "--all").OK()
	rewind := "+" + l.base + ":refs/heads/oops"
	l.push(rewind).OK()
	fixture.OK(t, os.Remove(filepath.Join(l.folder(), "refs/heads/oops")))
	server.Forge("doctor").Expect(1, l.base+" to refs/heads/oops", "git push origin +ID:REF")
	l.push(rewind).OK()
	server.Forge("doctor").OK()
}

func TestTheLossOfAnImportedBranchIsNoticed(t *testing.T) {
	t.Parallel()
	hub, code := githubtest.Start(t), importSource(t)
	code.Git("branch", "side", code.Commit("Side", "main"))
	server := harness.Start(t, harness.WithEnv(hub.Settings()...))
	u := &gitUser{Person: server.User(t, "ada"), t: t, server: server, repo: "acme/api"}
	u.SSH("repo import", hub.CloneURL(hub.Add(&githubtest.Repo{Name: "api", Git: code})), u.repo).OK()
	// The branch is in one of these files.
	for _, name := range []string{"refs/heads/side", "packed-refs"} {
		fixture.OK(t, os.RemoveAll(filepath.Join(u.folder(), name)))
	}
	server.Forge("doctor").Expect(1, "packed-refs is lost")
}

func TestASyncNeitherHidesNorFakesALostPush(t *testing.T) {
	t.Parallel()
	hub, code := githubtest.Start(t), importSource(t)
	address := hub.CloneURL(hub.Add(&githubtest.Repo{Name: "api", Git: code}))
	server := harness.Start(t, harness.WithEnv(hub.Settings()...))
	ada := server.User(t, "ada")
	ada.SSH("repo import", address, "acme/api").OK()
	u := &gitUser{Person: ada, t: t, server: server, repo: "acme/api", remote: overSSH, work: code}

	// Both sides get a branch, and the source then deletes it.
	code.Git("branch", "shared", code.Commit("Shared", "main"))
	u.push("shared").OK()
	ada.SSH("repo import", address, "acme/api --sync").OK()
	code.Git("branch", "-D", "shared")
	ada.SSH("repo import", address, "acme/api --sync").Expect(0, "refs/heads/shared was deleted")
	server.Forge("doctor").OK()

	lost := u.pushAndLose("main", "work")
	code.Git("commit", "--allow-empty", "-m", "More")
	ada.SSH("repo import", address, "acme/api --sync").OK()
	server.Forge("doctor").Expect(1, lost+" to refs/heads/work")
}
