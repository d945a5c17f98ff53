package routes

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/refs/protection"
	"forge/test/fixture"
	"forge/test/gittest"
)

func (s *tour) repositories() {
	ctx, repos := s.ctx, s.owner.Repositories
	names := func(list []*github.Repository) []string { return each(list, (*github.Repository).GetFullName) }
	got(repos.Create(ctx, "acme", github.CreateRepositoryRequest{Name: "api", Private: new(false), Description: new("Ours")}))
	s.is("true", got(repos.Create(ctx, "", github.CreateRepositoryRequest{Name: "draft"})).GetPrivate())
	got(repos.Create(ctx, "", github.CreateRepositoryRequest{Name: "notes"}))
	s.is("[ada/draft ada/notes]", names(got(repos.ListByUser(ctx, "ada", nil))))
	got(repos.Transfer(ctx, "ada", "draft", github.TransferRequest{NewOwner: "acme"}))
	edited := got(repos.Edit(ctx, "acme", "draft", &github.Repository{Name: new("web"), Description: new("Pages"), Archived: new(true)}))
	s.is("acme/web Pages true true", edited.GetFullName(), edited.GetDescription(), edited.GetArchived(), edited.GetPrivate())
	s.is("false Site", got(repos.Edit(ctx, "ada", "draft", &github.Repository{Archived: new(false), Description: new("Site")})).GetArchived(), got(repos.Get(ctx, "acme", "web")).GetDescription())
	s.is("[acme/web acme/api]", names(got(repos.ListByOrg(ctx, "acme", nil))))
	s.is("[ada/notes acme/web acme/api]", names(got(repos.ListByAuthenticatedUser(ctx, &github.RepositoryListByAuthenticatedUserOptions{Direction: "desc"}))))
	s.is("[acme/web]", names(got(repos.ListByAuthenticatedUser(ctx, &github.RepositoryListByAuthenticatedUserOptions{Affiliation: "organization_member,collaborator", Visibility: "private"}))))
	done(repos.Delete(ctx, "ada", "notes"))

	got(repos.ReplaceAllTopics(ctx, "acme", "api", []string{"Go", "http"}))
	s.is("[go http]", got(repos.ListAllTopics(ctx, "acme", "api", nil)))
	s.fill(fixture.Must(s.Repos.Resolve(ctx, s.ada, "acme", "api"))(s.t))
	got(s.outsider.Repositories.CreateFork(ctx, "acme", "api", github.CreateForkRequest{}))
	got(repos.CreateFork(ctx, "acme", "api", github.CreateForkRequest{Organization: new("acme"), Name: new("copy")}))
	s.is("[acme/copy eve/api] acme/api", names(got(repos.ListForks(ctx, "acme", "api", nil))), got(repos.Get(ctx, "eve", "api")).GetParent().GetFullName())

	got(repos.AddCollaborator(ctx, "acme", "api", "eve", github.AddCollaboratorRequest{Permission: new("maintain")}))
	s.is("[admin maintain]", each(got(repos.ListCollaborators(ctx, "acme", "api", nil)), (*github.User).GetRoleName))
	s.is("true [eve]", got(repos.IsCollaborator(ctx, "acme", "api", "eve")), logins(got(repos.ListCollaborators(ctx, "acme", "api", &github.ListCollaboratorsOptions{Affiliation: "outside"}))))
	done(repos.RemoveCollaborator(ctx, "acme", "api", "eve"))
	s.is("false read none", got(repos.IsCollaborator(ctx, "acme", "api", "eve")),
		got(repos.GetPermissionLevel(ctx, "acme", "api", "eve")).GetPermission(), got(repos.GetPermissionLevel(ctx, "acme", "web", "eve")).GetPermission())

	key := got(repos.CreateKey(ctx, "acme", "api", github.CreateDeployKeyRequest{Key: newKey(s.t), Title: new("CI"), ReadOnly: new(true)}))
	got(repos.CreateKey(ctx, "acme", "api", github.CreateDeployKeyRequest{Key: newKey(s.t)}))
	s.is("[true false] CI", each(got(repos.ListKeys(ctx, "acme", "api", nil)), (*github.Key).GetReadOnly), got(repos.GetKey(ctx, "acme", "api", key.GetID())).GetTitle())
	done(repos.DeleteKey(ctx, "acme", "api", key.GetID()))
}

func messages(commits []*github.RepositoryCommit) []string {
	return each(commits, func(commit *github.RepositoryCommit) string { return commit.Commit.GetMessage() })
}

func (s *tour) code() {
	ctx, repos := s.ctx, s.owner.Repositories
	fixture.Must(s.Protections.Set(ctx, fixture.Must(s.Repos.Resolve(ctx, s.ada, "acme", "api"))(s.t), protection.Rule{Pattern: "main", Checks: []string{"test"}}))(s.t)
	s.is("3 [main]", len(got(repos.ListBranches(ctx, "acme", "api", nil))), each(got(repos.ListBranches(ctx, "acme", "api", &github.BranchListOptions{Protected: new(true)})), (*github.Branch).GetName))
	tip := got(repos.GetBranch(ctx, "acme", "api", "fix/login", 0)).Commit
	s.is("Explain it "+tip.GetSHA(), tip.Commit.GetMessage(), got(repos.GetCommitSHA1(ctx, "acme", "api", "heads/fix/login", "")))
	tags := got(repos.ListTags(ctx, "acme", "api", nil))
	s.is("v2 "+got(repos.GetCommitSHA1(ctx, "acme", "api", "main", "")), tags[0].GetName(), tags[0].Commit.GetSHA())

	when, author := tip.Commit.Committer.GetDate().Time, tip.Commit.Author.GetEmail()
	for want, options := range map[string]github.CommitsListOptions{
		"[Add main Start]":   {Author: strings.ToUpper(author)},
		"[Explain it Start]": {SHA: "fix/login", Path: "docs"},
		"[Fix the login]":    {SHA: "fix/login", Since: when.Add(-time.Hour), Until: when.Add(-time.Second)},
		"[]":                 {Author: "grace"},
	} {
		s.is(want, messages(got(repos.ListCommits(ctx, "acme", "api", &options))))
	}
	commit := got(repos.GetCommit(ctx, "acme", "api", "fix/login", nil))
	s.is("2 docs/a b.txt modified @@ -1,2 +1,2 @@\n one\n-two\n+2\n\\ No newline at end of file",
		commit.Stats.GetTotal(), commit.Files[0].GetFilename(), commit.Files[0].GetStatus(), commit.Files[0].GetPatch())
	s.is("diff --git From", got(repos.GetCommitRaw(ctx, "acme", "api", "tidy", github.RawOptions{Type: github.Diff}))[:10],
		got(repos.CompareCommitsRaw(ctx, "acme", "api", "main", "tidy", github.RawOptions{Type: github.Patch}))[:4])
	compared := got(repos.CompareCommits(ctx, "acme", "api", "tidy", "fix/login", nil))
	s.is("diverged 2 1 [Fix the login Explain it] Add main 2", compared.GetStatus(), compared.GetAheadBy(), compared.GetBehindBy(),
		messages(compared.Commits), compared.MergeBaseCommit.Commit.GetMessage(), len(compared.Files))
	// The fork and the base each lack the other's newest commit.
	for owner, branch := range map[string]string{"acme": "later", "eve": "idea"} {
		folder := gittest.At(s.t, s.Git.Repo(fixture.Must(s.Repos.Resolve(ctx, s.ada, owner, "api"))(s.t).ID).Dir())
		folder.Git("update-ref", "refs/heads/"+branch, folder.Commit("By "+owner, folder.Git("rev-parse", "main")))
	}
	compared = got(repos.CompareCommits(ctx, "acme", "api", "acme:later", "eve:idea", nil))
	s.is("diverged [By eve] By acme", compared.GetStatus(), messages(compared.Commits), compared.BaseCommit.Commit.GetMessage())
	s.do("", "GET /repos/acme/api/compare/main...grace:idea").expect(http.StatusNotFound, "has no fork")

	for _, report := range [][2]string{{"test", "pending"}, {"lint", "success"}, {"Test", "failure"}} {
		got(repos.CreateStatus(ctx, "acme", "api", tip.GetSHA(), github.RepoStatus{Context: &report[0], State: &report[1]}))
	}
	history, combined := got(repos.ListStatuses(ctx, "acme", "api", "fix/login", nil)), got(repos.GetCombinedStatus(ctx, "acme", "api", "fix/login", nil))
	s.is("[failure success pending] ada", each(history, (*github.RepoStatus).GetState), history[0].Creator.GetLogin())
	s.is("failure 2 pending", combined.GetState(), combined.GetTotalCount(), got(repos.GetCombinedStatus(ctx, "acme", "api", "main", nil)).GetState())
	var byURL []*github.RepoStatus
	done(s.owner.Do(fixture.Must(s.owner.NewRequest(ctx, http.MethodGet, history[0].GetURL(), nil))(s.t), &byURL))
	s.is("3", len(byURL))
	s.contents()
}

func (s *tour) contents() {
	ctx, repos := s.ctx, s.owner.Repositories
	read := func(path, ref string) (*github.RepositoryContent, []*github.RepositoryContent) {
		file, entries, _, err := repos.GetContents(ctx, "acme", "api", path, &github.RepositoryContentGetOptions{Ref: ref})
		fixture.OK(s.t, err)
		return file, entries
	}
	_, top := read("", "")
	s.is("[dir file symlink symlink file file] [0 1048577 7 9 13 6]", each(top, (*github.RepositoryContent).GetType), each(top, (*github.RepositoryContent).GetSize))
	for path, want := range map[string]string{"docs/a b.txt": "one\n2", "link": "# API\n"} {
		file, _ := read(path, "fix/login")
		fixture.Equal(s.t, fixture.Must(file.GetContent())(s.t), want)
	}
	broken, _ := read("broken", "v1")
	s.is("nowhere README.md", broken.GetTarget(), got(repos.GetReadme(ctx, "acme", "api", nil)).GetPath())
	s.is("1048577", len(fixture.Must(io.ReadAll(got(repos.DownloadContents(ctx, "acme", "api", "big.bin", nil))))(s.t)))
}

func (s *tour) hooks() {
	ctx, repos, orgs := s.ctx, s.owner.Repositories, s.owner.Organizations
	// No sender runs here, so nothing is dialled.
	hook := func(path string) *github.Hook {
		return &github.Hook{Config: &github.HookConfig{URL: new("https://receiver.test/" + path), Secret: new("hush"), InsecureSSL: new("0")}}
	}
	made := got(repos.CreateHook(ctx, "acme", "api", hook("a")))
	id, other := made.GetID(), got(repos.CreateHook(ctx, "acme", "api", hook("b"))).GetID()
	s.is("form ******** [push] 2", made.Config.GetContentType(), made.Config.GetSecret(), made.Events, len(got(repos.ListHooks(ctx, "acme", "api", nil))))
	sealed := func() []byte {
		return fixture.Must(db.PreparedOne[models.Webhook](ctx, s.DB, `SELECT secret FROM webhooks WHERE id = ?0`, id))(s.t).Secret
	}
	before := sealed()
	made.Events = []string{"issues"}
	got(repos.EditHook(ctx, "acme", "api", id, made))
	got(repos.UpdateHookConfiguration(ctx, "acme", "api", id, github.HookConfig{ContentType: new("json")}))
	s.is("[issues] json true", got(repos.GetHook(ctx, "acme", "api", id)).Events, got(repos.GetHookConfiguration(ctx, "acme", "api", id)).GetContentType(), bytes.Equal(before, sealed()))
	done(repos.PingHook(ctx, "acme", "api", id))
	ping := got(repos.ListHookDeliveries(ctx, "acme", "api", id, nil))[0]
	got(repos.RedeliverHookDelivery(ctx, "acme", "api", id, ping.GetID()))
	again := got(repos.GetHookDelivery(ctx, "acme", "api", id, got(repos.ListHookDeliveries(ctx, "acme", "api", id, nil))[0].GetID()))
	s.is("ping true "+ping.GetGUID(), again.GetEvent(), again.GetRedelivery(), again.GetGUID())
	done(repos.DeleteHook(ctx, "acme", "api", other))

	id, other = got(orgs.CreateHook(ctx, "acme", hook("c"))).GetID(), got(orgs.CreateHook(ctx, "acme", hook("d"))).GetID()
	got(orgs.EditHook(ctx, "acme", other, &github.Hook{Active: new(false)}))
	got(orgs.UpdateHookConfiguration(ctx, "acme", id, github.HookConfig{InsecureSSL: new("1")}))
	s.is("[true false] Organization 1", each(got(orgs.ListHooks(ctx, "acme", nil)), (*github.Hook).GetActive),
		got(orgs.GetHook(ctx, "acme", id)).GetType(), got(orgs.GetHookConfiguration(ctx, "acme", id)).GetInsecureSSL())
	done(orgs.PingHook(ctx, "acme", id))
	ping = got(orgs.ListHookDeliveries(ctx, "acme", id, nil))[0]
	got(orgs.RedeliverHookDelivery(ctx, "acme", id, ping.GetID()))
	s.is("true ping", got(orgs.ListHookDeliveries(ctx, "acme", id, nil))[0].GetRedelivery(), got(orgs.GetHookDelivery(ctx, "acme", id, ping.GetID())).GetEvent())
	done(orgs.DeleteHook(ctx, "acme", other))
}
