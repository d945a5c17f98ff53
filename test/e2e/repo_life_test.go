package e2e

import (
	"crypto/rand"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

func TestTheLifeOfARepository(t *testing.T) {
	overBothTransports(t, map[string]func(*gitUser){
		"lfs":      lfsGoesBothWays,
		"created":  lfsComesWithAPushThatCreates,
		"secret":   lfsStaysInItsRepository,
		"parent":   forkOutlivesItsParent,
		"moving":   oldRemoteStillWorks,
		"archived": archivedIsReadOnly,
	}, harness.WithEnv("FORGE_LIMIT_LFS_OBJECT_BYTES=4000000"))
}

// commitLarge commits new content as an LFS object, and returns it.
func (u *gitUser) commitLarge(name string, size int) string {
	u.t.Helper()
	content := rand.Text() + strings.Repeat("\x00", size)
	u.git("lfs", "install").OK()
	fixture.OK(u.t, os.WriteFile(filepath.Join(u.work.Dir, ".gitattributes"), []byte("*.big filter=lfs -text\n"), 0o600))
	fixture.OK(u.t, os.WriteFile(filepath.Join(u.work.Dir, name), []byte(content), 0o600))
	u.git("add", ".").OK()
	u.git("commit", "-m", "Add "+name).OK()
	return content
}

// pushLarge pushes main through a named remote, since git-lfs does not take "forge:acme/api" for a URL.
func (u *gitUser) pushLarge(repo string) harness.Result {
	u.t.Helper()
	return u.git("-c", "remote.server.url="+u.at(repo+".git"), "push", "server", "main")
}

// cloned returns a file of a new clone, as git-lfs checks it out.
func cloned(t *testing.T, person *harness.Person, remote, name string) string {
	t.Helper()
	dir := t.TempDir()
	person.Git(".", "lfs", "install", "--skip-repo").OK()
	person.Git(dir, "clone", "-q", remote, ".").OK()
	person.Git(dir, "fsck", "--strict").OK()
	return string(fixture.Must(os.ReadFile(filepath.Join(dir, name)))(t))
}

func lfsGoesBothWays(u *gitUser) {
	binary, text := u.commitLarge("model.big", 3_000_000), u.commitLarge("words.big", 0)
	u.git("remote", "add", "origin", u.origin()).OK()
	lacking := u.git("push", "--no-verify", "origin", "main").Expect(1, contentMissing)
	u.server.Forge(allowCommand(u.t, lacking)...).OK()
	u.git("push", "--no-verify", "origin", "main").OK()
	web := u.Web()
	web.Get("/acme/lfs/blob/main/words.big").Expect(http.StatusOK, "was never pushed")
	web.Get("/acme/lfs/raw/main/words.big").Expect(http.StatusNotFound, "never pushed")

	u.runAdvice(lacking)
	u.same(cloned(u.t, u.Person, u.origin(), "model.big"), binary)
	web.Get("/acme/lfs/blob/main/words.big").Expect(http.StatusOK, "Stored with Git LFS", text)
	web.Get("/acme/lfs/blob/main/model.big").Expect(http.StatusOK, "Download 2.9 MiB")
	u.same(web.Get("/acme/lfs/raw/main/model.big").Body, binary)
	u.git("lfs", "lock", "model.big").Expect(2, "does not lock files")

	u.commitLarge("huge.big", 4_000_000)
	refused := u.git("push", "origin", "main").Expect(1, "LFS_OBJECT_BYTES")
	if strings.Contains(strings.ToLower(refused.String()), "locking") {
		u.t.Errorf("git-lfs remarks on locks: %s", refused)
	}
}

func lfsComesWithAPushThatCreates(u *gitUser) {
	content := u.commitLarge("a.big", 10)
	if pushed := u.pushLarge("acme/fresh").Expect(0, "Created private repository"); strings.Contains(pushed.String(), "missing") {
		u.t.Errorf("a whole push draws a warning: %s", pushed)
	}
	u.same(cloned(u.t, u.Person, u.at("acme/fresh"), "a.big"), content)
}

func lfsStaysInItsRepository(u *gitUser) {
	content := u.commitLarge("a.big", 0)
	u.pushLarge(u.repo).OK()
	// Bob has the pointer, and pushes it without the content.
	loot := []string{"push", "--no-verify", "-o", "visibility=public", u.bob.at("bob/loot.git"), "main"}
	u.server.Forge(allowCommand(u.t, u.bob.git(loot...).Expect(1, contentMissing))...).OK()
	u.bob.git(loot...).OK()
	u.bob.Git(".", "lfs", "install", "--skip-repo").OK()
	u.bob.Git(u.t.TempDir(), "clone", u.bob.at("bob/loot.git"), ".").Expect(128, "never pushed to bob/loot")
	for _, web := range []*harness.Client{u.bob.Web(), u.Web()} {
		web.Get("/bob/loot/raw/main/a.big").Expect(http.StatusNotFound)
	}
	u.SSH("repo", "edit", u.repo, "--visibility", "public").OK()
	u.same(cloned(u.t, u.server.Stranger(u.t, "eve"), u.server.URL+"/acme/secret", "a.big"), content)
}

func forkOutlivesItsParent(u *gitUser) {
	content := u.commitLarge("a.big", 10)
	u.pushLarge(u.repo).OK()
	u.SSH("repo", "fork", u.repo, "--fork-name", "child").OK()
	before := len(u.folders())
	u.SSH("repo", "delete", u.repo, "--yes").OK()
	u.sql(`UPDATE repos SET deleted_at = now() - interval '31 days' WHERE id = (SELECT id FROM this)`)
	u.sql(`UPDATE lfs_contents SET upload_began_at = now() - interval '31 days' FROM this`)
	// A worker runs what is due as it starts.
	_, err := u.server.DB(u.t).ExecContext(u.t.Context(), `DELETE FROM schedules`)
	fixture.OK(u.t, err)
	harness.Start(u.t, harness.Beside(u.server))
	harness.Eventually(u.t, "the parent is purged", func() bool { return len(u.folders()) == before-1 })
	u.same(cloned(u.t, u.Person, u.at("ada/child.git"), "a.big"), content)
}

func oldRemoteStillWorks(u *gitUser) {
	web := u.Web()
	web.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	for _, move := range []struct{ command, name string }{{"rename renamed", "acme/renamed"}, {"transfer ada", "ada/renamed"}} {
		u.SSH("repo", move.command, "-R", u.repo).OK()
		content := u.commitLarge("a.big", 10)
		u.pushLarge(u.repo).Expect(0, move.name)
		u.same(cloned(u.t, u.Person, u.origin(), "a.big"), content)
		page := web.Get("/" + u.repo + "/blob/main/a.big?plain=1").Expect(http.StatusMovedPermanently)
		u.same(page.Header.Get("Location"), "/"+move.name+"/blob/main/a.big?plain=1")
	}
}

func archivedIsReadOnly(u *gitUser) {
	content := u.commitLarge("a.big", 10)
	u.pushLarge(u.repo).OK()
	u.SSH("issue create --title One -R", u.repo).OK()
	u.SSH("repo archive", u.repo).OK()
	u.commitLarge("b.big", 10)
	u.pushLarge(u.repo).Expect(128, "is archived")
	u.git("remote", "add", "origin", u.origin()).OK()
	u.git("-c", "lfs.ssh.retries=0", "lfs", "push", "--all", "origin").Expect(2, "is archived")
	for _, command := range []string{
		"issue create --title Two", "issue comment 1 --body Hello", "issue close 1", "label create new", "milestone create Next",
		"repo edit --description New", "repo rename other", "repo transfer ada",
	} {
		u.SSH(command, "-R", u.repo).Expect(1, "is archived")
	}
	web := u.Web()
	web.Get("/"+u.repo).Expect(http.StatusOK, "was archived")
	web.Post("/"+u.repo+"/issues", map[string][]string{"title": {"Two"}}).Expect(http.StatusForbidden, "is archived")
	u.same(cloned(u.t, u.Person, u.origin(), "a.big"), content)
	u.SSH("repo unarchive", u.repo).OK()
	u.pushLarge(u.repo).OK()
}

func TestDeployKeysReachOneRepository(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := newGitUser(t, server, server.User(t, "ada"), "acme/api", overSSH)
	ada.SSH("repo create acme/other").OK()
	reader, writer := server.Stranger(t, "reader"), server.Stranger(t, "writer")
	ada.SSHInput(reader.PublicKey(), "repo deploy-key add -R acme/api --title Build server").Expect(0, "read-only")
	ada.SSHInput(writer.PublicKey(), "repo deploy-key add - -w -R acme/api").Expect(0, "read-write")
	ada.SSHInput(ada.PublicKey(), "repo deploy-key add -R acme/api").Expect(1, "in use")

	robot := &gitUser{Person: writer, t: t, server: server, repo: ada.repo, remote: overSSH, work: ada.work}
	content := robot.commitLarge("a.big", 10)
	robot.pushLarge(robot.repo).OK()
	robot.same(cloned(t, reader, robot.origin(), "a.big"), content)
	reader.Git(robot.work.Dir, "push", robot.origin(), "main:next").Expect(128, "needs write access")
	reader.SSH("git-lfs-authenticate acme/api upload").Expect(1, "needs write access")
	for _, repo := range []string{"acme/other", "acme/new"} {
		writer.SSH("git-lfs-authenticate", repo, "upload").Expect(1, "not found")
		robot.pushLarge(repo).Expect(128, "not found")
	}
	writer.SSH("repo view acme/api").Expect(1, "deploy key")

	id := ada.SSH("repo deploy-key list -R acme/api --jq .[] | select(.readOnly) | .id").OK()
	ada.SSH("repo deploy-key list -R acme/api").Expect(0, id+"\tBuild server\tread-only\tSHA256:")
	ada.SSH("repo deploy-key delete", id, "-R acme/api").Expect(2, "--yes")
	ada.SSH("repo deploy-key delete", id, "-R acme/api --yes").OK()
	reader.Git(".", "ls-remote", robot.origin()).Expect(128, "Permission denied")
}
