package e2e

import (
	"encoding/hex"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/harness"
)

const usesSHA256 = "This repository names its objects by SHA-256, and Forge stores only SHA-1 repositories."

// rawTree stores a tree of files with these names, in this order.
func rawTree(t *testing.T, code gittest.Repo, names ...string) string {
	blob, content := fixture.Must(hex.DecodeString(code.Object("blob", "text\n")))(t), ""
	for _, name := range names {
		content += "100644 " + name + "\x00" + string(blob)
	}
	return code.Object("tree", content)
}

// historyWith points a ref at a sound commit, which has the trees in its history, and returns that commit.
func historyWith(code gittest.Repo, ref string, trees ...string) string {
	tip := code.Commit("Start")
	for _, tree := range trees {
		tip = code.Git("commit-tree", "-p", tip, "-m", "Old", tree)
	}
	tip = code.Commit("New", tip)
	code.Git("update-ref", ref, tip)
	return tip
}

// allowCommand returns the words after "ssh forge" of the command that a refusal gives.
func allowCommand(t *testing.T, refused harness.Result) []string {
	t.Helper()
	command := regexp.MustCompile(`ssh forge (admin object allow( [0-9a-f]{40})+)`).FindStringSubmatch(refused.Stdout + refused.Stderr)
	if command == nil {
		t.Fatalf("no command to allow the objects: %s", refused)
	}
	return strings.Fields(command[1])
}

func sha256Repo(t *testing.T) gittest.Repo {
	code := gittest.At(t, t.TempDir())
	code.Git("init", "-q", "-b", "main", "--object-format=sha256")
	code.Git("commit", "--allow-empty", "-m", "Start")
	return code
}

func TestASHA256RepositoryIsRefusedWithTheReason(t *testing.T) {
	t.Parallel()
	hub := githubtest.Start(t)
	source := hub.Add(&githubtest.Repo{Name: "modern", Git: sha256Repo(t)})
	server := harness.Start(t, harness.WithEnv(hub.Settings()...))
	ada := server.User(t, "ada")
	t.Run("import", func(t *testing.T) {
		ada.With(t).SSH("repo", "import", hub.CloneURL(source), "acme/copy").Expect(1, usesSHA256)
	})
	ada.SSH("repo", "create", "acme/empty").OK()
	used := newGitUser(t, server, ada, "acme/used", overSSH)
	used.commit("Start")
	used.push("main").OK()
	for name, remote := range map[string]string{
		"ssh to a new one": "forge:acme/new", "ssh to an empty one": "forge:acme/empty", "ssh to a used one": "forge:acme/used",
		"http to a new one": ada.HTTPRemote("acme/new"), "http to an empty one": ada.HTTPRemote("acme/empty"),
	} {
		t.Run(name, func(t *testing.T) {
			pushed := ada.With(t).Git(source.Git.Dir, "push", remote, "main")
			if pushed.Status == 0 || !strings.Contains(pushed.Stderr, usesSHA256) {
				t.Error(pushed)
			}
		})
	}
	ada.SSH("repo", "view", "acme/new").Expect(1, "not found")
}

func TestAnAdministratorLetsMalformedObjectsIn(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	root, ada := server.User(t, "root-user", harness.AsAdmin()), server.User(t, "ada")
	for name, remote := range map[string]remoteOf{"ssh": overSSH, "http": overHTTP} {
		t.Run(name, func(t *testing.T) {
			u, root := newGitUser(t, server, ada, "acme/"+name, remote), root.With(t)
			unsorted, doubled := rawTree(t, u.work, name, "a"), rawTree(t, u.work, name, name)
			historyWith(u.work, "refs/heads/main", unsorted, doubled)
			allow := allowCommand(t, u.push("main").Expect(1, "2 objects are malformed", unsorted, doubled))
			u.SSH(allow...).Expect(1, "Only a site administrator")
			root.SSH("admin", "object", "allow", unsorted).OK()
			u.push("main").Expect(1, "The object "+doubled+" is malformed (duplicateEntries)")
			u.same(u.refs(), "")
			root.SSH(allow...).OK()
			u.push("main").OK()
			u.Git(t.TempDir(), "clone", u.origin(), ".").OK()
			u.Web().Get("/" + u.repo + "/commit/" + u.work.Git("rev-parse", "main~")).Expect(http.StatusOK)

			for _, path := range []string{".git", "..", "a/../../b"} {
				unsafe := rawTree(t, u.work, name, path)
				server.Forge("admin", "object", "allow", unsafe).OK()
				u.push(historyWith(u.work, "refs/heads/unsafe", unsafe)+":refs/heads/unsafe").Expect(1, "unsafe path", unsafe)
			}
			server.Forge("admin", "object", "disallow", unsorted).OK()
			u.git("push", u.at("acme/another"), "main").Expect(1, unsorted)
		})
	}

	t.Run("many, in a pack", func(t *testing.T) {
		u := newGitUser(t, server, ada, "acme/many", overHTTP)
		var trees []string
		for i := range 51 {
			trees = append(trees, rawTree(t, u.work, fmt.Sprint("b", i), "a"))
		}
		historyWith(u.work, "refs/heads/main", trees...)
		root.With(t).SSH(allowCommand(t, u.push("main").Expect(1, "51 objects are malformed"))...).OK()
		u.push("main").OK()
	})

	t.Run("whatever the version of git", func(t *testing.T) {
		u := newGitUser(t, server, ada, "acme/versions", overHTTP)
		historyWith(u.work, "refs/heads/main", rawTree(t, u.work, strings.Repeat("long", 1100)))
		tag := "object " + u.work.Git("rev-parse", "main") + "\ntype commit\ntag v1\n" +
			"tagger Ada <ada@example.com> 1100000000 +0000\nodd header\n\nOne\n"
		u.push("main", u.work.Object("tag", tag)+":refs/tags/v1").OK()
	})
	server.Forge("doctor").OK()
}

func TestThePageOfAllowedObjects(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada", harness.AsAdmin()), server.User(t, "bob")
	const page, id = "/admin/objects", gittest.EmptyTree
	bob.Web().Get(page).Expect(http.StatusNotFound)
	bob.Web().Post(page, fields("ids", id)).Expect(http.StatusNotFound)
	web := ada.Web()
	web.Get(page).Expect(http.StatusOK, "No object is allowed")
	walk(web, page, fields("ids", id+" 4b825d"), "Allow objects").Expect(http.StatusUnprocessableEntity, "Give all 40 digits", id+" 4b825d")
	walk(web, page, fields("ids", id), "Allow objects").Expect(http.StatusOK, "Allowed. Push or import again.", id)
	ada.SSH("admin", "object", "list", "--json", "id").Expect(0, id)
	server.Forge("admin", "object", "list").Expect(0, id)

	tab := browser.As(t, ada)
	tab.Visit(page)
	tab.Audit("admin-objects")
	walk(web, page, nil, "Disallow").Expect(http.StatusOK, "No object is allowed")
	ada.SSH("admin", "object", "disallow", id).Expect(1, "is not an allowed object")
	web.Get("/admin/audit-log").Expect(http.StatusOK, "disallowed the git objects "+id)
}

func TestTheRoutesOfAllowedObjects(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada", harness.AsAdmin()), server.User(t, "bob")
	const all, one = "/admin/objects", "/admin/objects/" + gittest.EmptyTree
	api := textSite{gitUser: &gitUser{t: t, server: server}, db: server.DB(t)}.api
	api(bob, "admin", http.MethodGet, all).Expect(http.StatusNotFound)
	api(bob, "admin", http.MethodPut, one).Expect(http.StatusNotFound)
	api(ada, "write", http.MethodPut, one).Expect(http.StatusForbidden)
	api(ada, "admin", http.MethodPut, all+"/4b825d").Expect(http.StatusUnprocessableEntity, "Give all 40 digits")
	api(ada, "admin", http.MethodPut, one).Expect(http.StatusNoContent)
	api(ada, "admin", http.MethodGet, all).Expect(http.StatusOK, gittest.EmptyTree)
	api(ada, "admin", http.MethodDelete, one).Expect(http.StatusNoContent)
	api(ada, "admin", http.MethodDelete, one).Expect(http.StatusNotFound, "is not an allowed object")
}

func TestImportOfMalformedObjects(t *testing.T) {
	t.Parallel()
	hub := githubtest.Start(t)
	code := gittest.New(t)
	main := historyWith(code, "refs/heads/main")
	source := hub.Add((&githubtest.Repo{Name: "api", Git: code}).Fill(5, 0))
	heads := map[int]string{}
	for number, names := range map[int][]string{2: {"b", "a"}, 3: {"good"}, 4: {".git"}, 5: {"fine"}} {
		heads[number] = historyWith(code, fmt.Sprintf("refs/pull/%d/head", number), rawTree(t, code, names...))
		source.Issues[number-1].Pull = &githubtest.Pull{Head: "change", HeadSHA: heads[number], Base: "main", BaseSHA: main, Fork: "eve"}
	}
	server := harness.Start(t, harness.WithEnv(hub.Settings()...))
	admin := server.User(t, "ada", harness.AsAdmin())

	t.Run("under refs/pull", func(t *testing.T) {
		ada := admin.With(t)
		ada.SSH("org", "import", "acme", "--from", "octo", "--wait").Expect(0, "1 branch", "1 issue",
			"pull request #2 were left out", "treeNotSorted", "pull request #4 were left out", "hasDotgit")
		ada.Git(".", "ls-remote", "forge:acme/api").Expect(0, main, heads[3], heads[5])
		for _, bad := range []int{2, 4} {
			ada.Web().Get("/acme/api/commit/" + heads[bad]).Expect(http.StatusNotFound)
		}
	})

	t.Run("in an old history", func(t *testing.T) {
		ada, old := admin.With(t), gittest.New(t)
		tree := rawTree(t, old, "z", "y")
		tip := historyWith(old, "refs/heads/main", tree)
		address := hub.CloneURL(hub.Add(&githubtest.Repo{Name: "old", Git: old}))
		ada.SSH("repo", "import", address, "acme/old").Expect(1, tree)
		// The first attempt must have left no object for the second to find.
		ada.SSH(allowCommand(t, ada.SSH("repo", "import", address, "acme/old").Expect(1, tree))...).OK()
		ada.SSH("repo", "import", address, "acme/old").Expect(0, "1 branch")
		ada.Git(".", "ls-remote", "forge:acme/old").Expect(0, tip)
	})

	t.Run("from a server of plain files", func(t *testing.T) {
		ada, plain := admin.With(t), gittest.New(t)
		historyWith(plain, "refs/heads/main", rawTree(t, plain, ".git"))
		files := httptest.NewServer(http.StripPrefix("/octo/plain.git", http.FileServer(http.Dir(filepath.Join(plain.Dir, ".git")))))
		t.Cleanup(files.Close)
		for _, prepare := range []string{"update-server-info", "gc"} { // loose objects, then a pack
			plain.Git(prepare)
			ada.SSH("repo", "import", files.URL+"/octo/plain.git", "acme/plain").Expect(1, "dumb HTTP")
		}
	})
}
