package e2e

import (
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/models/platform/git"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
)

const (
	leakedText    = "hunter2leaked"
	leakedSubject = "subjectleaked"
	leakedLFS     = "lfscontentleaked"
	neverMade     = "1234567890123456789012345678901234567890"
)

// leak is a repository of ada's whose branch "oops" has a commit with a secret, and a commit on top of that.
type leak struct {
	*gitUser

	base, commit, child, tree, blob string
}

func newLeak(t *testing.T, server *harness.Server, ada *harness.Person, repo string) leak {
	l := leak{gitUser: newGitUser(t, server, ada, repo, overSSH)}
	l.git("remote", "add", "origin", l.origin()).OK()
	l.SSH("issue create -R", repo, "--title Configure").OK()
	l.commitFile("README", "Hello\n")
	l.base = l.work.Git("rev-parse", "HEAD")
	l.git("push", "origin", "main").OK()

	l.work.Git("checkout", "-q", "-b", "oops")
	l.git("lfs", "install").OK()
	for name, content := range map[string]string{".gitattributes": "*.big filter=lfs -text\n", "key.big": leakedLFS, "config": "password=" + leakedText + "\n"} {
		fixture.OK(t, os.WriteFile(filepath.Join(l.work.Dir, name), []byte(content), 0o600))
	}
	l.git("add", ".").OK()
	l.git("commit", "-m", leakedSubject+", see #1").OK()
	l.commit, l.tree, l.blob = l.work.Git("rev-parse", "HEAD"), l.work.Git("rev-parse", "HEAD^{tree}"), l.work.Git("rev-parse", "HEAD:config")
	l.git("commit", "--allow-empty", "-m", "Go on").OK()
	l.child = l.work.Git("rev-parse", "HEAD")
	l.git("push", "origin", "oops").OK()
	return l
}

// forceAway replaces the branch by one without the secret.
func (l leak) forceAway() {
	l.git("reset", "-q", "--hard", l.base).OK()
	l.commitFile("config", "password=$PASSWORD\n")
	l.git("push", "origin", "+oops").OK()
}

// openPull opens #2 from the branch, with a thread on the secret's line.
func (l leak) openPull() {
	l.SSH("pr create -R", l.repo, "--head oops --title Settings --body Please").OK()
	l.SSH("pr thread create 2 -R", l.repo, "--path config --line 1 --body Careful").OK()
}

func (l leak) publish() { l.SSH("repo edit", l.repo, "--visibility public").OK() }

// onDisk reports whether the folder of the repository with that name has the object.
func (u *gitUser) onDisk(object string) bool {
	return u.Git(u.folder(), "cat-file", "-e", object).Status == 0
}

// askLFS returns the answer to a download of the secret's Git LFS content.
func askLFS(web *harness.Client, repo string) harness.Page {
	return web.Get(fmt.Sprintf("/%s.git/info/lfs/objects/%x?size=%d", repo, sha256.Sum256([]byte(leakedLFS)), len(leakedLFS)))
}

// postGit sends one request of git's HTTP protocol.
func postGit(web *harness.Client, repo, command, version, token, body string) harness.Page {
	request := web.Request(http.MethodPost, "/"+repo+".git/"+command, strings.NewReader(body))
	request.Header.Set("Content-Type", "application/x-"+command+"-request")
	request.Header.Set("Git-Protocol", "version="+version)
	if token != "" {
		request.SetBasicAuth("", token)
	}
	return web.Do(request)
}

func TestAnUnreachableCommitIsShownOnlyToWriters(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	l := newLeak(t, server, ada, "acme/api")
	l.publish()
	// Fill the caches with an anonymous view first; they must not leak afterwards.
	server.Web(t).Get("/acme/api/blob/"+l.commit+"/config").Expect(http.StatusOK, leakedText)
	server.Web(t).Get("/acme/api/issues/1").Expect(http.StatusOK, leakedSubject)
	askLFS(server.Web(t), l.repo).Expect(http.StatusOK, leakedLFS)
	l.SSH("check set", l.commit, "-R acme/api --name tests --state failure").OK()
	l.forceAway()

	t.Run("pages and the API", func(t *testing.T) {
		visitor, writer := server.Web(t), ada.With(t).Web()
		for _, address := range []string{
			"/acme/api/commit/ID", "/acme/api/commit/ID.diff", "/acme/api/commit/ID.patch", "/acme/api/commit/ID~0", "/acme/api/commit/ID%5E",
			"/acme/api/tree/ID", "/acme/api/blob/ID/config", "/acme/api/raw/ID/config", "/acme/api/blame/ID/config", "/acme/api/commits/ID",
			"/acme/api/find/ID", "/acme/api/archive/ID.zip", "/acme/api/compare/main...ID", "/acme/api/compare/ID..main.diff",
			"/api/v3/repos/acme/api/commits/ID", "/api/v3/repos/acme/api/commits?sha=ID", "/api/v3/repos/acme/api/commits/ID/status",
			"/api/v3/repos/acme/api/contents/config?ref=ID", "/api/v3/repos/acme/api/compare/main...ID",
		} {
			for _, digits := range []int{40, 7, 4} {
				hidden := visitor.Get(strings.ReplaceAll(address, "ID", l.commit[:digits]))
				missing := visitor.Get(strings.ReplaceAll(address, "ID", neverMade[:digits]))
				if hidden.Status != missing.Status || len(hidden.Body) != len(missing.Body) || strings.Contains(hidden.Body, leakedText) {
					t.Errorf("%s: status %d and %d bytes, but %d and %d for a missing commit", hidden.URL, hidden.Status, len(hidden.Body), missing.Status, len(missing.Body))
				}
			}
			request := writer.Request(http.MethodGet, strings.ReplaceAll(address, "ID", l.commit), nil)
			if strings.HasPrefix(address, "/api/") {
				request.Header.Set("Authorization", "Bearer "+ada.Token())
			}
			writer.Do(request).Expect(http.StatusOK)
		}
		visitor.Get("/acme/api/blob/"+l.base[:6]+"/README").Expect(http.StatusOK, "Hello")
	})

	t.Run("timelines, the dashboard and commands", func(t *testing.T) {
		reader := bob.With(t)
		for place, text := range map[string]string{
			"page":      server.Web(t).Get("/acme/api/issues/1").Body,
			"API":       server.Web(t).Get("/api/v3/repos/acme/api/issues/1/timeline").Body,
			"command":   reader.SSH("issue view 1 -R acme/api --comments").OK(),
			"dashboard": reader.Web().Get("/").Body,
		} {
			if strings.Contains(text, leakedSubject) || strings.Contains(text, l.commit[:7]) || strings.Contains(text, l.child[:7]) {
				t.Errorf("the %s names the commit", place)
			}
		}
		reader.SSH("check list", l.commit, "-R acme/api").Expect(1, "has no branch, tag or commit")
		ada.With(t).Web().Get("/acme/api/issues/1").Expect(http.StatusOK, leakedSubject)
	})

	t.Run("a role counts at once", func(t *testing.T) {
		web, page := bob.With(t).Web(), "/acme/api/commit/"+l.commit
		web.Get(page).Expect(http.StatusNotFound)
		ada.With(t).SSH("repo collaborator add bob -R acme/api --role write").OK()
		web.Get(page).Expect(http.StatusOK, leakedText)
		ada.With(t).SSH("repo collaborator add bob -R acme/api --role triage").OK()
		web.Get(page).Expect(http.StatusNotFound)
	})

	t.Run("fetches", func(t *testing.T) {
		fetch := func(person *harness.Person, remote remoteOf, version, id string) harness.Result {
			person = person.With(t)
			return person.Git(gittest.New(t).Dir, "-c", "protocol.version="+version, "fetch", remote(person, "acme/api.git"), id)
		}
		for _, remote := range []remoteOf{overSSH, overHTTP} {
			for _, version := range []string{"2", "0"} {
				fetch(ada, overSSH, version, l.commit).OK() // which fills the pack cache
				fetch(bob, remote, version, l.base).OK()
				for _, id := range []string{l.commit, l.tree, l.blob, neverMade} {
					fetch(bob, remote, version, id).Expect(128, "not our ref "+id)
				}
			}
		}
		reader := bob.With(t)
		reader.Git(".", "clone", "--filter=blob:none", "forge:acme/api.git", "partial").OK()
		fixture.Equal(t, reader.Git("partial", "show", "origin/oops:config").OK(), "password=$PASSWORD")
		reader.Git("partial", "cat-file", "-p", l.blob).Expect(128, "not our ref")
		reader.Git(".", "archive", "--remote=forge:acme/api.git", l.commit).Expect(1, "no such ref")
		reader.Git(".", "clone", "--filter=sparse:oid="+l.blob, "forge:acme/api.git", "sparse").Expect(128, "needs write access")
	})

	t.Run("a reader who has the commit still fetches", func(t *testing.T) {
		for _, version := range []string{"2", "0"} {
			for _, remote := range []remoteOf{overSSH, overHTTP} {
				reader, stale := bob.With(t), gittest.New(t)
				stale.Git("fetch", "-q", l.work.Dir, l.child+":refs/heads/old")
				reader.Git(stale.Dir, "-c", "protocol.version="+version, "fetch", remote(reader, "acme/api.git"), "oops").OK()
			}
		}
	})

	t.Run("negotiation", func(t *testing.T) {
		ask := func(lines ...string) string {
			request := strings.TrimSuffix(git.Packets("command=fetch\n"), "0000") + "0001" + git.Packets(lines...)
			return postGit(server.Web(t), l.repo, "git-upload-pack", "2", "", request).Body
		}
		fixture.Equal(t, ask("want "+l.base, "have "+l.commit), ask("want "+l.base, "have "+neverMade))
		unshallow := func(id string) string {
			return ask("no-progress", "want "+l.base, "shallow "+id, "deepen 2147483647", "done")
		}
		fixture.Equal(t, unshallow(l.child), unshallow(neverMade))
	})

	t.Run("Git LFS", func(t *testing.T) {
		askLFS(server.Web(t), l.repo).Expect(http.StatusNotFound, "was never pushed")
	})

	t.Run("a reader's push", func(t *testing.T) {
		push := func(tip string, objects ...packedObject) harness.Page {
			commands := git.Packets(string(git.NoID) + " " + tip + " refs/for/main/topic\x00report-status side-band-64k")
			return postGit(server.Web(t), l.repo, "git-receive-pack", "0", bob.Token(), commands+packOf(objects...))
		}
		readme := l.work.Git("rev-parse", "main^{tree}")
		for name, send := range map[string]func(commit, blob string) harness.Page{
			"as the tip": func(commit, _ string) harness.Page { return push(commit) },
			"as a parent": func(parent, _ string) harness.Page {
				commit := packedCommit(readme, parent)
				return push(commit.id(), commit)
			},
			"as a file": func(_, blob string) harness.Page {
				tree := packedObject{"tree", "100644 copy\x00" + string(fixture.Must(hex.DecodeString(blob))(t))}
				commit := packedCommit(tree.id(), l.base)
				return push(commit.id(), commit, tree)
			},
			"as the base of a delta": func(_, blob string) harness.Page {
				size := byte(len("password=" + leakedText + "\n"))
				delta := packedObject{"delta", string(fixture.Must(hex.DecodeString(blob))(t)) + string([]byte{size, size - 1, 0x90, size - 1})}
				commit := packedCommit(readme, l.base)
				return push(commit.id(), commit, delta)
			},
		} {
			hidden, missing := send(l.commit, l.blob), send(neverMade, neverMade)
			if hidden.Body != missing.Body || !strings.Contains(hidden.Body, "that it did not bring") {
				t.Errorf("%s: %q, but for a missing object %q", name, hidden.Body, missing.Body)
			}
		}
		fixture.Equal(t, l.refs(), "heads/main heads/oops")

		// Someone who already has the commits may push them.
		own := gittest.New(t)
		own.Git("fetch", "-q", l.work.Dir, "oops:refs/heads/mine")
		bob.With(t).Git(own.Dir, "push", "forge:acme/api.git", "mine:refs/for/main/mine", "-o", "title=Mine").Expect(0, "Opened acme/api#2")
	})
}

// packedObject is a commit or a tree, or a "delta": the id of its base, followed by its instructions.
type packedObject struct{ kind, content string }

func packedCommit(tree, parent string) packedObject {
	const who = "Bob <bob@example.com> 1700000000 +0000"
	return packedObject{"commit", fmt.Sprintf("tree %s\nparent %s\nauthor %s\ncommitter %[3]s\n\nMine\n", tree, parent, who)}
}

func (o packedObject) id() string {
	return fmt.Sprintf("%x", sha1.Sum(fmt.Appendf(nil, "%s %d\x00%s", o.kind, len(o.content), o.content)))
}

// packOf writes a pack of objects that have less than 2 KiB each.
func packOf(objects ...packedObject) string {
	pack := bytes.NewBufferString("PACK\x00\x00\x00\x02\x00\x00\x00" + string(rune(len(objects))))
	for _, object := range objects {
		base, content := "", object.content
		if object.kind == "delta" {
			base, content = content[:sha1.Size], content[sha1.Size:]
		}
		kind := map[string]byte{"commit": 1, "tree": 2, "delta": 7}[object.kind]
		pack.Write([]byte{0x80 | kind<<4 | byte(len(content)&15), byte(len(content) >> 4)})
		pack.WriteString(base)
		compressed := zlib.NewWriter(pack)
		_, _ = compressed.Write([]byte(content))
		_ = compressed.Close()
	}
	sum := sha1.Sum(pack.Bytes())
	return pack.String() + string(sum[:])
}

func TestGoingPublicOrForkingCarriesNoUnreachableCommit(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	l := newLeak(t, server, ada, "acme/api")
	l.openPull()
	l.forceAway()
	l.SSH("repo collaborator add bob -R acme/api --role read").OK()
	bob.Web().Get("/acme/api/pull/2").Expect(http.StatusOK, leakedText) // the pull request reaches its earlier head

	t.Run("a change to public", func(t *testing.T) {
		l.publish()
		pages := []string{"/acme/api/commit/refs/pull/kept/" + l.child, "/api/v3/repos/acme/api/pulls/2/comments", "/api/v3/repos/acme/api/pulls/2/reviews"}
		search := traceSearch{t: t, server: server, viewer: bob, repo: l.repo, pages: pages}
		for _, place := range search.find(leakedText, leakedSubject, leakedLFS, l.commit, "/commit/"+l.child) {
			if strings.Contains(place, " in page") || strings.Contains(place, " in clone") {
				t.Errorf("found %s", place)
			}
		}
		bob.With(t).SSH("pr thread create 2 -R acme/api --path config --line 1 --body Better").OK()
		ada.With(t).Web().Get("/acme/api/pull/2").Expect(http.StatusOK, leakedText, l.child)
	})

	t.Run("a fork", func(t *testing.T) {
		l.Git(l.folder(), "repack", "-adknq").OK() // the secret shares a pack with what the fork needs
		bob.With(t).SSH("repo fork acme/api --fork-name copy").OK()
		fork := &gitUser{Person: bob.With(t), t: t, server: server, repo: "bob/copy"}
		for _, object := range []string{l.commit, l.child, l.tree, l.blob} {
			fixture.Equal(t, fork.onDisk(object), false)
		}
		fork.Git(fork.folder(), "fsck", "--full").OK()
		fixture.Equal(t, fork.sql(`SELECT count(*) FROM lfs_objects, this WHERE repo_id = this.id`), "0")
		fixture.Equal(t, l.onDisk(l.blob), true)

		// With nothing to leave out, a fork shares the pack.
		ada.With(t).SSH("repo fork bob/copy --fork-name second").OK()
		second := &gitUser{Person: ada.With(t), t: t, server: server, repo: "ada/second"}
		packOf := func(u *gitUser) os.FileInfo {
			return fixture.Must(os.Stat(fixture.Must(filepath.Glob(u.folder() + "/objects/pack/*.pack"))(t)[0]))(t)
		}
		fixture.Equal(t, os.SameFile(packOf(fork), packOf(second)), true)
	})
}
