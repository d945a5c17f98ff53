package code_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/git"
	"forge/models/platform/paging"
	"forge/models/repos/code"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type files = []gittest.File

// project is a public repository whose default branch is main.
type project struct {
	*fixture.Forge

	t    *testing.T
	repo access.Repo
	disk gittest.Repo
}

func newProject(t *testing.T, history *gittest.History, options ...func(*core.Config)) project {
	t.Parallel()
	f := fixture.New(t, options...)
	repo := f.PublicRepo(f.User("ada", "acme"), "acme/api")
	repo.DefaultBranch = "main"
	p := project{f, t, repo, gittest.At(t, f.Git.Repo(repo.ID).Dir())}
	p.disk.Import(history)
	return p
}

func (p project) at(address string) code.Node {
	p.t.Helper()
	revision, path, err := p.Code.Locate(p.t.Context(), p.repo, address)
	fixture.OK(p.t, err)
	return fixture.Must(p.Code.Lookup(p.t.Context(), p.repo, revision, path))(p.t)
}

func (p project) id(revision string) git.ID { return git.ID(p.disk.Git("rev-parse", revision)) }

func TestEveryRefHasAnAddressThatLeadsBackToIt(t *testing.T) {
	var h gittest.History
	hex := strings.Repeat("ab", 20)
	branches := []string{"main", "feature/a/b", "v1", "v2/docs", "cafe123", hex, "refs/tags/x"}
	for _, name := range append(branches, "tagged") {
		h.Add(name, name, files{{Path: "docs/a.txt", Content: name}})
	}
	p := newProject(t, &h)
	for _, tag := range []string{"v1", "v2", "v3", "feature", "x"} {
		p.disk.Git("tag", "-m", "Release", tag, "tagged")
	}
	// A branch named as another's commit must not take over that commit's links.
	p.disk.Git("update-ref", "refs/heads/"+string(p.id("main")), "tagged")

	listed, _, err := p.Code.Branches(t.Context(), p.repo, "", paging.Page{})
	fixture.OK(t, err)
	tags, _, err := p.Code.Tags(t.Context(), p.repo, "", paging.Page{})
	fixture.OK(t, err)
	fixture.Equal(t, [3]any{len(listed), listed[0].Name, len(tags)}, [3]any{9, "main", 5})
	for _, ref := range append(listed, tags...) {
		node := p.at(ref.Spec + "/docs/a.txt")
		fixture.Equal(t, [4]any{node.Path, node.Revision.Name, node.Revision.Spec, node.Revision.Commit.ID}, [4]any{"docs/a.txt", ref.Name, ref.Spec, ref.Commit.ID})
	}
	main := p.disk.Git("rev-parse", "refs/heads/main")
	for address, message := range map[string]string{"v1": "v1", "v3": "tagged", "HEAD": "main", main: "main", main[:8]: "main"} {
		fixture.Equal(t, p.at(address).Revision.Commit.Message, message)
	}
	for _, spec := range []string{"nothing", "main/docs", "main~9", "--all", "main:docs", "@{1}", "../main", strings.Repeat("a/", 9000)} {
		fixture.Refused(t, fixture.Err(p.Code.Resolve(t.Context(), p.repo, spec)), models.CodeNotFound, "no branch, tag or commit")
	}
}

func TestAnIDGivesNothingOfAnotherRepository(t *testing.T) {
	var h gittest.History
	h.Add("main", "Secret", files{{Path: "a", Content: "secret"}})
	p := newProject(t, &h)
	node, other := p.at("main/a"), p.PublicRepo(p.repo.Actor, "acme/other")
	fixture.Must(p.Code.File(t.Context(), p.repo, node))(t)

	fixture.Refused(t, fixture.Err(p.Code.Resolve(t.Context(), other, string(node.Revision.Commit.ID))), models.CodeNotFound, "no branch")
	fixture.Equal(t, fixture.Err(p.Code.File(t.Context(), other, node)), git.ErrNoObject)
}

func TestLastCommitsAndDistancesAgreeWithGit(t *testing.T) {
	p := newProject(t, new(gittest.History))
	paths, random := []string{"a", "b", "d/x", "d/y", "d/e/z"}, rand.New(rand.NewPCG(1, 2))
	for round := range 10 {
		var h gittest.History
		h.Add("c1", fmt.Sprint("Round ", round), files{{Path: "d/x"}})
		const commits = 12
		for n := 2; n <= commits; n++ {
			parents := []int{max(1, n-1-random.IntN(3))}
			if other := max(1, n-1-random.IntN(4)); other != parents[0] && random.IntN(2) == 0 {
				parents = append(parents, other)
			}
			change := gittest.File{Path: paths[random.IntN(len(paths))], Content: fmt.Sprint(round, n)}
			h.Add(fmt.Sprint("c", n), "Change", files{change}, parents...)
		}
		p.disk.Import(&h)
		// The earlier addresses fill the cache with results that the last one reuses.
		for _, address := range []string{"c7", "c7/d", "c12", "c12/d"} {
			folder := p.at(address)
			activity := fixture.Must(p.Code.Activity(t.Context(), p.repo, folder, time.Minute))(t)
			for _, entry := range fixture.Must(p.Code.Entries(t.Context(), p.repo, folder))(t) {
				if strings.HasPrefix(address, "c12") {
					fixture.Equal(t, string(activity.Of(entry.Name).ID), p.disk.Git("rev-list", "-1", "c12", "--", folder.Child(entry).Path))
				}
			}
		}
		p.repo.DefaultBranch = "c9"
		tips := []code.Ref{{ID: p.id("c3")}, {ID: p.id("c12")}}
		for i, distance := range fixture.Must(p.Code.Distances(t.Context(), p.repo, tips))(t) {
			fixture.Equal(t, fmt.Sprint(distance.Behind, "\t", distance.Ahead), p.disk.Git("rev-list", "--left-right", "--count", "c9..."+string(tips[i].ID)))
		}
	}
}

func TestReadmeIsFoundWhereverPeoplePutIt(t *testing.T) {
	cases := [][]string{ // the first is the one shown
		{"readme.md"}, {"README"}, {"README.txt"}, {".github/README.md", "README.md"}, {"docs/Readme.markdown", "readme.go"},
		{"README.md", "README", "README.de.md", "docs/README.md"},
	}
	var h gittest.History
	for i, paths := range cases {
		var all files
		for _, path := range paths {
			all = append(all, gittest.File{Path: path, Content: "\uFEFF# Hello"})
		}
		h.Add(fmt.Sprint("b", i), "Add", all)
	}
	p := newProject(t, &h)
	for i, paths := range cases {
		readme, found, err := p.Code.Readme(t.Context(), p.repo, p.at(fmt.Sprint("b", i)))
		fixture.OK(t, err)
		fixture.Equal(t, [2]any{found, readme.Path}, [2]any{true, paths[0]})
		fixture.Equal(t, fixture.Must(p.Code.File(t.Context(), p.repo, readme))(t).Text, "# Hello")
	}
}

func TestBlameFollowsARename(t *testing.T) {
	var h gittest.History
	old := "caf\xe9 \"x\""
	h.Add("main", "First", files{{Path: old, Content: "one\ntwo\nthree\nfour\n"}})
	h.Add("main", "Second", files{{Path: old, Deleted: true}, {Path: "-new", Content: "one\n2\nthree\nfour\n"}})
	p := newProject(t, &h)
	var got []string
	for _, run := range fixture.Must(p.Code.Blame(t.Context(), p.repo, p.at("main/-new")))(t) {
		got = append(got, fmt.Sprint(run.By.Message, " ", run.Line, run.Lines, " ", run.BeforePath))
	}
	fixture.Equal(t, got, []string{"First 1 1 ", "Second 2 1 " + old, "First 3 2 "})
}

func TestSearchTakesTextAsText(t *testing.T) {
	var h gittest.History
	typed := []string{"100%", "a_b", "C++", "foo(", `"`, "日本語", "-e", "été", "a.c"}
	all := files{{Path: "binary", Content: "\x00 100%"}, {Path: "decoy", Content: "abc axb"}}
	for i, text := range typed {
		all = append(all, gittest.File{Path: fmt.Sprint("a:\n", i), Content: "\xe9\n" + strings.Repeat("é", 900) + strings.ToUpper(text) + "\n"})
	}
	h.Add("main", "Add", append(all, gittest.Numbered("many/%02d", 40)...))
	p := newProject(t, &h)
	main := p.at("main").Revision
	for i, text := range typed {
		hits := fixture.Must(p.Code.Search(t.Context(), p.repo, main, text, paging.Page{}))(t).Items
		fixture.Equal(t, len(hits), 1)
		line := hits[0].Lines[0]
		fixture.Equal(t, [3]any{hits[0].Path, line.Number, line.Text[line.Found[0].Start:line.Found[0].End]}, [3]any{fmt.Sprint("a:\n", i), 2, strings.ToUpper(text)})
	}
	first := fixture.Must(p.Code.Search(t.Context(), p.repo, main, "file", paging.Page{Number: 1}))(t)
	second := fixture.Must(p.Code.Search(t.Context(), p.repo, main, "file", paging.Page{Number: 2}))(t)
	fixture.Equal(t, [4]any{first.More, second.More, len(second.Items), second.Items[0].Path}, [4]any{true, false, 10, "many/30"})
}

func TestFindFilesPutsTheLikeliestFirst(t *testing.T) {
	var h gittest.History
	h.Add("main", "Add", files{{Path: "docs/remote/plain/ok.md"}, {Path: "repo/list.go"}, {Path: "models/deep/Repo.go"}, {Path: "other"}})
	p := newProject(t, &h)
	var got []string
	for _, file := range fixture.Must(p.Code.FindFiles(t.Context(), p.repo, p.at("main").Revision, "re po"))(t).Best {
		got = append(got, file.Path)
	}
	fixture.Equal(t, got, []string{"models/deep/Repo.go", "repo/list.go", "docs/remote/plain/ok.md"})
}

func TestSubmodulesLinkToTheirPages(t *testing.T) {
	pages := map[string]string{
		"https://user:secret@example.com/a/b.git": "https://example.com/a/b", "git@example.com:a/b.git": "https://example.com/a/b",
		"../lib.git": "/acme/lib", "ssh://git@forge.test:2222/acme/lib": "https://forge.test/acme/lib", "/srv/lib": "",
	}
	var h gittest.History
	var branches []string
	for remote := range pages {
		branches = append(branches, remote)
		h.Add(fmt.Sprint("b", len(branches)), "Add", files{
			{Path: "lib", Mode: "160000", Content: strings.Repeat("1", 40)},
			{Path: ".gitmodules", Content: "[submodule \"x\"]\n\tpath = lib\n\turl = " + remote + "\n"},
		})
	}
	p := newProject(t, &h)
	for i, remote := range branches {
		module := fixture.Must(p.Code.Submodule(t.Context(), p.repo, p.at(fmt.Sprint("b", i+1, "/lib"))))(t)
		fixture.Equal(t, strings.TrimSuffix(module.Page, "/tree/"+strings.Repeat("1", 40)), pages[remote])
	}
}
