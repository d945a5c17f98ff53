package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"forge/test/harness"
)

func (u *gitUser) folder() string {
	id, _ := strconv.Atoi(u.sql(`SELECT id FROM this`))
	return filepath.Join(u.server.DataDir, "repositories", fmt.Sprintf("%03d", id%1000), fmt.Sprintf("%d.git", id))
}

// A file's object is hidden on the server, so a clone can succeed only from the pack cache.
func fetchFromTheCache(u *gitUser) {
	u.commit("First")
	u.commitFile("README", "cached")
	u.push("main").OK()
	twin := newGitUser(u.t, u.server, u.Person, "acme/twin", u.remote)
	clones := func(check func(dir string, result harness.Result)) {
		for _, version := range []string{"0", "2"} {
			for _, kind := range []string{"--bare", "--depth=1"} {
				dir := u.t.TempDir()
				check(dir, u.git("-c", "protocol.version="+version, "clone", kind, u.origin(), dir))
			}
		}
	}
	shows := func(want string, args ...string) func(string, harness.Result) {
		return func(dir string, result harness.Result) {
			result.OK()
			u.same(u.Git(dir, args...).OK(), want)
		}
	}
	clones(shows("cached", "show", "HEAD:README"))
	blob := u.work.Git("rev-parse", "HEAD:README")
	object := filepath.Join(u.folder(), "objects", blob[:2], blob[2:])
	if err := os.Rename(object, object+"-hidden"); err != nil {
		u.t.Fatal(err)
	}
	clones(shows("cached", "show", "HEAD:README"))
	u.git("clone", "--filter=blob:limit=1m", u.origin(), u.t.TempDir()).Expect(128)
	if err := os.Rename(object+"-hidden", object); err != nil {
		u.t.Fatal(err)
	}

	// The request that is cached for acme/cache must not get that pack from another repository.
	twin.commit("Unrelated")
	twin.push("main").OK()
	tip := u.work.Git("rev-parse", "HEAD")
	byID := func(from *gitUser) harness.Result {
		dir := u.t.TempDir()
		u.Git(dir, "init", "-q").OK()
		return u.Git(dir, "fetch", from.origin(), tip)
	}
	byID(u).OK()
	byID(twin).Expect(128, "not our ref")

	u.work.Git("tag", "-a", "-m", "One", "v1")
	u.push("v1").OK()
	clones(shows("v1", "describe"))
	u.commitFile("README", "new")
	u.push("main").OK()
	clones(shows("new", "show", "HEAD:README"))
}

func fetchAfterTheRepackJob(u *gitUser) {
	u.SSH("issue", "create", "-R", u.repo, "--title", "Slow").OK()
	u.commit("Forced away, see #1")
	u.push("main").OK()
	dropped := u.work.Git("rev-parse", "HEAD")
	u.importCommits("long", 150, strconv.Itoa)
	u.push("+long:main").OK()
	harness.Eventually(u.t, "the repository is repacked", func() bool {
		return u.sql(`SELECT count(*) > 0 FROM domain_events, this WHERE repo_id = this.id AND kind = 'repo.repack' AND state = 'done'`) == "true"
	})
	u.Git(u.folder(), "rev-list", "--test-bitmap", "main").Expect(0, "OK!")
	u.Git(u.folder(), "commit-graph", "verify").OK()
	u.same(u.Git(u.folder(), "count-objects").OK(), "0 objects, 0 kilobytes")
	u.Web().Get("/"+u.repo+"/commit/"+dropped).Expect(200, "Forced away")
	clone := u.t.TempDir()
	u.git("clone", u.origin(), clone).OK()
	u.same(strings.TrimSpace(u.Git(clone, "rev-list", "--count", "HEAD").OK()), "150")
}
