package repos_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/test/fixture"
	"forge/test/gittest"
)

func owner(t *testing.T, f *fixture.Forge, actor access.Actor, name string) access.Owner {
	t.Helper()
	return fixture.Must(f.Repos.ResolveOwner(t.Context(), actor, name))(t)
}

// fill pushes the files to main and develop, directly into the repository's folder.
func fill(t *testing.T, f *fixture.Forge, repo access.Repo, files map[string]string) (tip string) {
	t.Helper()
	work := gittest.New(t)
	for name, content := range files {
		fixture.OK(t, os.MkdirAll(filepath.Dir(filepath.Join(work.Dir, name)), 0o700))
		fixture.OK(t, os.WriteFile(filepath.Join(work.Dir, name), []byte(content), 0o600))
	}
	work.Git("add", ".")
	work.Git("commit", "-m", "Start")
	work.Git("tag", "-am", "First", "v1")
	work.Git("push", f.Git.Repo(repo.ID).Dir(), "main", "main:develop", "v1")
	f.Exec(`UPDATE repos SET default_branch = 'main' WHERE id = ?`, repo.ID)
	return work.Git("rev-parse", "HEAD")
}

func TestEditIsWholeOrNothing(t *testing.T) {
	f := fixture.New(t)
	ada, bob := f.User("ada", "acme"), f.User("bob", "acme")
	repo := f.PrivateRepo(ada, "acme/api")
	fill(t, f, repo, map[string]string{"a": "a"})
	maintainer := f.Grant(repo, bob, models.RoleMaintain)
	edit := func(repo access.Repo, edit repos.Edit) error {
		return fixture.Err(f.Repos.Edit(t.Context(), repo, edit))
	}

	fixture.Refused(t, edit(maintainer, repos.Edit{Private: new(false)}), models.CodeForbidden, "admin access")
	fixture.Refused(t, edit(repo, repos.Edit{Private: new(false), DefaultBranch: new("trunk")}), models.CodeInvalid, `no branch "trunk"`)
	fixture.Refused(t, edit(repo, repos.Edit{AddTopics: []string{"<b>"}}), models.CodeInvalid, "not a topic")
	fixture.OK(t, edit(maintainer, repos.Edit{Topics: new("Go, http  go,old"), RemoveTopics: []string{"OLD"}, DefaultBranch: new("develop")}))
	repo = f.As(ada, repo)
	fixture.Equal(t, fmt.Sprint(repo.Private, repo.Topics), "true [go http]")
	fixture.Equal(t, gittest.At(t, f.Git.Repo(repo.ID).Dir()).Git("symbolic-ref", "HEAD"), "refs/heads/develop")
	fixture.OK(t, edit(repo, repos.Edit{Topics: new("")}))
	fixture.Equal(t, len(f.As(ada, repo).Topics), 0)
}

func TestEveryFormerNameLeadsToTheRepository(t *testing.T) {
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	f.User("bob", "other")
	repo := f.PrivateRepo(ada, "acme/api")
	f.PrivateRepo(ada, "acme/web")
	fixture.Refused(t, fixture.Err(f.Repos.Rename(t.Context(), repo, "WEB")), models.CodeConflict, "already has")
	fixture.Refused(t, fixture.Err(f.Repos.Transfer(t.Context(), repo, owner(t, f, ada, "other"), "")), models.CodeForbidden, "Only members")
	fixture.Equal(t, fixture.Must(f.Repos.Rename(t.Context(), repo, "API"))(t).FullName(), "acme/API")
	fixture.Must(f.Repos.Rename(t.Context(), repo, "core"))(t)
	fixture.Must(f.Repos.Transfer(t.Context(), repo, owner(t, f, ada, "ada"), ""))(t)
	for _, name := range []string{"acme/api", "acme/core", "ada/core"} {
		fixture.Equal(t, fixture.Must(f.Repos.Find(t.Context(), ada, name))(t).FullName(), "ada/core")
	}
	fixture.Equal(t, f.Count("audit_log WHERE summary = 'transferred acme/core to ada/core'"), 1)
	taker := f.PrivateRepo(ada, "acme/api")
	fixture.Equal(t, fixture.Must(f.Repos.Find(t.Context(), ada, "acme/api"))(t).ID, taker.ID)
}

func TestDeletedRepositoryComesBackForItsAdministrators(t *testing.T) {
	f := fixture.New(t)
	ada, bob := f.User("ada", "acme"), f.User("bob", "acme")
	repo := f.PublicRepo(ada, "acme/api")
	fixture.Must(f.Repos.Archive(t.Context(), repo, true))(t)
	fixture.Refused(t, fixture.Err(f.Repos.Rename(t.Context(), repo, "core")), models.CodeForbidden, "archived")
	fixture.Refused(t, f.Repos.Delete(t.Context(), repo, "api"), models.CodeInvalid, "Type acme/api")
	fixture.OK(t, f.Repos.Delete(t.Context(), repo, "acme/api"))
	fixture.OK(t, f.Repos.Purge(t.Context()))
	fixture.Equal(t, len(fixture.Must(f.Repos.List(t.Context(), ada, repos.Filter{Deleted: true}, paging.Page{}))(t).Items), 1)

	f.PublicRepo(ada, "acme/api")
	fixture.Refused(t, fixture.Err(f.Repos.Restore(t.Context(), bob, repos.RestoreRequest{ID: repo.ID})), models.CodeNotFound, "No such repository")
	fixture.Refused(t, fixture.Err(f.Repos.Restore(t.Context(), ada, repos.RestoreRequest{Name: "acme/api"})), models.CodeConflict, "already has")
	restored := fixture.Must(f.Repos.Restore(t.Context(), ada, repos.RestoreRequest{Name: "acme/api", NewName: "old"}))(t)
	fixture.Equal(t, fmt.Sprint(restored.ID == repo.ID, restored.Archived(), restored.Name), "true trueold")
}

func TestForkOutlivesItsParentAndGetsNoLaterCommits(t *testing.T) {
	f := fixture.New(t)
	ada, bob := f.User("ada", "acme"), f.User("bob", "acme")
	parent := f.PrivateRepo(ada, "acme/api")
	tip := fill(t, f, parent, map[string]string{"a": "a"})
	fork, made, err := f.Repos.Fork(t.Context(), f.Grant(parent, bob, models.RoleRead), owner(t, f, bob, "bob"), "")
	fixture.OK(t, err)
	_, again, err := f.Repos.Fork(t.Context(), f.As(bob, parent), owner(t, f, bob, "bob"), "")
	fixture.Equal(t, fmt.Sprint(made, again, err, fork.Private), "true false <nil> true")
	fixture.Refused(t, fixture.Err(f.Repos.Edit(t.Context(), fork, repos.Edit{Private: new(false)})), models.CodeForbidden, "stays private")

	later := gittest.At(t, f.Git.Repo(parent.ID).Dir()).Commit("Secret", tip)
	gittest.At(t, f.Git.Repo(fork.ID).Dir()).Fails("", "cat-file", "-e", later)
	fixture.Must(f.Repos.RemoveCollaborator(t.Context(), parent, "bob"))(t)
	fixture.Refused(t, fixture.Err(f.Repos.Find(t.Context(), bob, "bob/api")), models.CodeNotFound, "not found")

	fixture.OK(t, f.Repos.Delete(t.Context(), parent, "acme/api"))
	f.Exec(`UPDATE repos SET deleted_at = deleted_at - interval '31 days'`)
	fixture.OK(t, f.Repos.Purge(t.Context()))
	fixture.OK(t, f.HandleLong(events.RepoPurged, f.Repos.RemoveFiles))
	fixture.Equal(t, os.IsNotExist(fixture.Err(os.Stat(f.Git.Repo(parent.ID).Dir()))), true)
	clone := gittest.At(t, t.TempDir())
	clone.Git("clone", "--no-local", f.Git.Repo(fork.ID).Dir(), ".")
	clone.Git("fsck", "--strict")
	fixture.Equal(t, strings.Fields(clone.Git("rev-parse", "HEAD", "origin/develop", "v1^{}")), []string{tip, tip, tip})
}

func TestMeasureFindsLanguagesLicenceAndActivity(t *testing.T) {
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	repo := f.PublicRepo(ada, "acme/api")
	fill(t, f, repo, map[string]string{
		"main.go": strings.Repeat("g", 30), "web/app.ts": strings.Repeat("t", 20), "lib.h": strings.Repeat("h", 10), "run.sh": "s",
		"vendor/big.js": strings.Repeat("j", 99), "data.json": strings.Repeat("d", 99), "README.md": strings.Repeat("r", 99),
		"LICENSE": string(fixture.Must(os.ReadFile("../../LICENSE"))(t)),
	})
	fixture.OK(t, f.Handle(events.RepoCreated, f.Stats.Schedule))
	fixture.OK(t, f.HandleLong(events.MeasureRepo, f.Stats.Measure))
	repo = f.As(ada, repo)
	fixture.Equal(t, fmt.Sprint(repo.Language, " ", repo.Licence, " ", repo.SizeBytes > 0), "Go MIT true")
	fixture.Equal(t, fmt.Sprint(fixture.Must(f.Stats.Languages(t.Context(), repo))(t)), "[{Go 30} {TypeScript 20} {C 10} {Shell 1}]")

	f.Exec(`UPDATE repo_stats SET measured_at = measured_at - interval '14 days'`)
	activity := fixture.Must(f.Stats.Activity(t.Context(), []models.Repo{*repo.Repo}))(t)[repo.ID]
	_, recent, err := f.Stats.Recent(t.Context(), owner(t, f, repo.Actor, repo.Owner), 10)
	fixture.OK(t, err)
	fixture.Equal(t, recent[repo.ID], activity)
	fixture.Equal(t, activity[len(activity)-4:], []int{0, 1, 0, 0})
}

func TestStarsWatchesAndPins(t *testing.T) {
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	api, web := f.PublicRepo(ada, "acme/api"), f.PublicRepo(ada, "acme/web")
	f.PrivateRepo(ada, "acme/secret")
	for range 2 {
		fixture.OK(t, f.Repos.Star(t.Context(), api, true))
	}
	api = f.As(ada, api)
	fixture.Equal(t, fmt.Sprint(api.Stars, api.Starred, api.Watch), "1 trueall")
	fixture.Equal(t, fixture.Must(f.Repos.Stargazers(t.Context(), api, paging.Page{}))(t).Items[0].Login, "ada")
	fixture.OK(t, f.Repos.Watch(t.Context(), api, models.WatchIgnore))
	fixture.Equal(t, len(fixture.Must(f.Repos.Watchers(t.Context(), api, paging.Page{}))(t).Items), 0)

	org := func() access.Org { return *owner(t, f, ada, "acme").Org }
	pins := func() (names []string) {
		for _, repo := range fixture.Must(f.Orgs.Pins(t.Context(), org()))(t) {
			names = append(names, repo.Name)
		}
		return names
	}
	fixture.Refused(t, f.Orgs.SetPins(t.Context(), org(), []string{"web", "secret"}), models.CodeInvalid, `no public repository "secret"`)
	fixture.Equal(t, pins(), []string{"api", "web"})
	fixture.OK(t, f.Orgs.SetPins(t.Context(), org(), []string{"ACME/Web", "api", "web"}))
	fixture.Equal(t, pins(), []string{"web", "api"})
	for _, private := range []bool{true, false} {
		fixture.Must(f.Repos.Edit(t.Context(), web, repos.Edit{Private: &private}))(t)
	}
	fixture.Equal(t, pins(), []string{"api"})
	fixture.OK(t, f.Orgs.SetPins(t.Context(), org(), nil))
	fixture.Equal(t, pins(), nil)
}

func TestKeptTalliesEqualWhatEachViewerCanList(t *testing.T) {
	f := fixture.New(t)
	ada, bob := f.User("ada", "acme"), f.User("bob", "acme")
	first := f.PublicRepo(ada, "acme/a")
	ids := []int64{first.ID, f.PrivateRepo(bob, "acme/b").ID, f.PrivateRepo(bob, "bob/c").ID}
	f.Exec(`UPDATE repos SET parent_id = ?0 WHERE id <> ?0`, first.ID)
	changes := []string{
		"private = NOT private", "language = 'Go'", "language = ''", "topics = '{x,y}'", "topics = '{y}'", "deleted_at = now()", "deleted_at = NULL",
		fmt.Sprintf("guard_ids = '{%d}'", ids[2]), "guard_ids = '{}'",
		fmt.Sprintf("owner_org_id = %d, owner_user_id = NULL", first.OwnerID()), fmt.Sprintf("owner_org_id = NULL, owner_user_id = %d", bob.ID()),
	}
	viewers := []access.Owner{owner(t, f, access.Actor{}, "acme"), owner(t, f, ada, "acme"), owner(t, f, bob, "acme"), owner(t, f, bob, "bob")}
	rapid.Check(t, func(t *rapid.T) {
		f.Exec(`UPDATE repos SET `+rapid.SampledFrom(changes).Draw(t, "change")+` WHERE id = ?`, rapid.SampledFrom(ids).Draw(t, "repo"))
		viewer := rapid.SampledFrom(viewers).Draw(t, "viewer")
		viewer = fixture.Must(f.Repos.ResolveOwner(t.Context(), viewer.Actor, viewer.Slug()))(t)
		recent, _, err := f.Stats.Recent(t.Context(), viewer, len(ids))
		fixture.OK(t, err)
		tally := fixture.Must(f.Repos.CountByOwner(t.Context(), viewer))(t)
		fixture.Equal(t, len(recent.Items), tally.Repos)
		for search, shares := range map[string][]repos.NamedCount{"": {{Repos: tally.Repos}}, "language:Go": tally.Languages, "topic:x": tally.Topics} {
			_, name, _ := strings.Cut(search, ":")
			shares = append(slices.DeleteFunc(shares, func(s repos.NamedCount) bool { return s.Name != name }), repos.NamedCount{})
			fixture.Equal(t, shares[0].Repos, fixture.Must(f.Repos.Count(t.Context(), viewer.Actor, repos.Filter{OwnerID: viewer.ID(), Search: search}))(t))
		}
		fixture.Equal(t, f.Count(`repos r WHERE forks <> (SELECT count(*) FROM repos WHERE parent_id = r.id AND NOT private AND deleted_at IS NULL)`), 0)
	})
}

func TestAFewFilesDoNotDecideTheLanguageOfAnExtension(t *testing.T) {
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	repo, files := f.PublicRepo(ada, "acme/api"), map[string]string{}
	for n := range 12 {
		files[fmt.Sprintf("i18n/%d.ts", n)] = fmt.Sprintf(`<TS version="2.1">%d</TS>`, n)
	}
	for n := range 200 {
		files[fmt.Sprintf("src/%d.ts", n)] = fmt.Sprintf("export const n: number = %d;", n)
	}
	fill(t, f, repo, files)
	fixture.OK(t, f.Handle(events.RepoCreated, f.Stats.Schedule))
	fixture.OK(t, f.HandleLong(events.MeasureRepo, f.Stats.Measure))
	fixture.Equal(t, f.As(ada, repo).Language, "TypeScript")
}
