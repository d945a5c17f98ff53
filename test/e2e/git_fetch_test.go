package e2e

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

func TestFetch(t *testing.T) {
	overBothTransports(t, map[string]func(*gitUser){
		"clones": fetchEveryKindOfClone, "negotiation": fetchAfterLongNegotiation, "names": fetchByAnyName, "hidden": fetchWhatIsHidden,
		"cache": fetchFromTheCache, "repacked": fetchAfterTheRepackJob,
	})
}

func fetchEveryKindOfClone(u *gitUser) {
	u.commitFile("docs/guide", "one")
	u.commitFile("src/main", "two")
	u.commitFile("README", "three")
	u.push("main").OK()
	middle := u.work.Git("rev-parse", "main~")
	for _, version := range []string{"0", "2"} {
		dir := u.t.TempDir()
		git := func(clone string, args ...string) harness.Result {
			return u.Git(filepath.Join(dir, clone), append([]string{"-c", "protocol.version=" + version}, args...)...)
		}
		traced := u.Command("git", "-c", "protocol.version="+version, "ls-remote", u.origin())
		traced.Env = append(traced.Env, "GIT_TRACE_PACKET=1")
		if spoken := harness.Run(u.t, traced).Expect(0, "refs/heads/main").Stderr; strings.Contains(spoken, "< version 2") != (version == "2") {
			u.t.Errorf("asked for version %s:\n%s", version, spoken)
		}

		git("", "clone", "--depth=1", u.origin(), "shallow").OK()
		u.same(git("shallow", "rev-list", "--count", "HEAD").OK(), "1")
		git("shallow", "fetch", "--deepen=1").OK()
		u.same(git("shallow", "rev-list", "--count", "HEAD").OK(), "2")
		git("shallow", "fetch", "--unshallow").OK()
		git("shallow", "fsck", "--strict").OK()

		git("", "clone", "--filter=blob:none", "--sparse", u.origin(), "partial").OK()
		missing := func() string {
			return strconv.Itoa(strings.Count(git("partial", "rev-list", "--objects", "--missing=print", "HEAD").OK(), "?"))
		}
		u.same(missing(), "2")
		git("partial", "sparse-checkout", "add", "docs").OK()
		u.same(missing(), "1")

		git("", "init", "by-id").OK()
		git("by-id", "fetch", "--depth=1", u.origin(), middle).OK()
		u.same(git("by-id", "show", "FETCH_HEAD:src/main").OK(), "two")
	}

	if strings.HasPrefix(u.origin(), "forge:") {
		u.git("archive", "--remote", u.origin(), "main", "docs").Expect(0, "docs/guide")
		u.git("archive", "--remote", u.origin(), "nothing").Expect(1, "no such ref")
		local := filepath.Join(u.t.TempDir(), "local")
		if err := os.WriteFile(local, []byte("on the same machine"), 0o600); err != nil {
			u.t.Fatal(err)
		}
		u.git("archive", "--remote", u.origin(), "--add-file="+local, "main").Expect(1, "cannot be used together")
	}
}

// So many commits that the server lacks make git gzip its requests.
func fetchAfterLongNegotiation(u *gitUser) {
	u.commit("On the server")
	u.push("main").OK()
	other := newGitUser(u.t, u.server, u.Person, "acme/unrelated", u.remote)
	other.importCommits("main", 300, strconv.Itoa)
	for _, version := range []string{"0", "2"} {
		other.git("-c", "protocol.version="+version, "fetch", u.origin(), "main").OK()
		u.same(other.work.Git("log", "--format=%s", "FETCH_HEAD"), "On the server")
		other.work.Git("prune")
	}
}

func fetchByAnyName(u *gitUser) {
	u.commit("First")
	u.push("main").OK()
	for _, path := range []string{"acme/names", "/acme/names.git", "acme/names/", "ACME/Names.git/"} {
		if said := u.git("ls-remote", u.at(path)).Expect(0, "refs/heads/main").Stderr; said != "" {
			u.t.Errorf("%s: %s", path, said)
		}
	}
	u.sql(`INSERT INTO repo_redirects SELECT owner_id, 'former', id FROM this`)
	clone := u.t.TempDir()
	u.git("clone", u.at("acme/former"), clone).Expect(0, "/acme/names.git")
	u.same(u.Git(clone, "log", "--format=%s").OK(), "First")
	u.git("push", u.at("acme/former"), "main:topic").Expect(0, "remote: This repository has moved to acme/names.")
	u.same(u.refs(), "heads/main heads/topic")
}

func fetchWhatIsHidden(u *gitUser) {
	hidden := u.bob.git("ls-remote", u.bob.origin()).Expect(128, `Repository "acme/hidden" not found.`)
	missing := u.bob.git("ls-remote", u.bob.at("acme/absent.git"))
	u.same(strings.ReplaceAll(missing.Stderr, "absent", "hidden"), hidden.Stderr)
}

func TestGitCredentialsOverHTTPS(t *testing.T) {
	t.Parallel()
	server := harness.Start(t, harness.WithTLS())
	with := func(credentials string) string {
		return strings.Replace(server.URL, "://", "://"+credentials, 1) + "/acme/api.git"
	}
	ada := server.User(t, "ada")
	u := newGitUser(t, server, ada, "acme/api", func(*harness.Person, string) string { return with(ada.Token() + "@") })
	u.commit("First")
	u.push("main").OK()
	u.git("ls-remote", with("")).Expect(128, "could not read Username")
	u.git("ls-remote", with("ada:"+strings.ReplaceAll(ada.Password, " ", "%20")+"@")).Expect(128, "remote: Use a token", "token create")
	u.sql(`UPDATE repos SET private = false`)
	u.git("clone", with(""), t.TempDir()).OK()
	u.git("push", with(""), "main:topic").Expect(128, "could not read Username")
}

func TestPastTheBoundBothTransportsSayBusy(t *testing.T) {
	t.Parallel()
	server := harness.Start(t, harness.WithEnv("FORGE_LIMIT_GIT_PROCESSES=1", "FORGE_LIMIT_GIT_QUEUE_SECONDS=1"))
	u := newGitUser(t, server, server.User(t, "ada"), "acme/api", overSSH)
	u.commit("First")
	u.push("main").OK()
	holder := u.Command("ssh", "forge", "git-receive-pack", "acme/api")
	silence := fixture.Must(holder.StdinPipe())(t)
	refs := fixture.Must(holder.StdoutPipe())(t)
	fixture.OK(t, holder.Start())
	fixture.Must(refs.Read(make([]byte, 1)))(t)
	for _, remote := range []string{u.origin(), u.HTTPRemote(u.repo)} {
		u.git("fetch", remote).Expect(128, "The server is busy")
		u.git("push", remote, "main:topic").Expect(128, "The server is busy")
	}
	fixture.Must(silence.Write([]byte("0000")))(t)
	fixture.OK(t, errors.Join(silence.Close(), holder.Wait()))
	u.git("fetch", u.origin()).OK()
}
