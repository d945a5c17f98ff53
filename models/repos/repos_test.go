package repos_test

import (
	"crypto/ed25519"
	"os"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func create(t *testing.T, f *fixture.Forge, actor access.Actor, typed string) (access.Repo, error) {
	t.Helper()
	owner, name, err := f.Repos.ResolveNewName(t.Context(), actor, typed)
	if err != nil {
		return access.Repo{}, err
	}
	return f.Repos.Create(t.Context(), owner, repos.NewRepo{Name: name})
}

func TestSplitName(t *testing.T) {
	for _, typed := range []string{
		"acme/api", " acme/api.git ", "/acme/api/", "@acme/api", "acme/api#12", "acme/api/issues/3",
		"https://forge.test/acme/api", "http://ada:secret@127.0.0.1:3000/acme/api.git/", "https://forge.test/acme/api/issues/7?x=1#c",
		"ssh://git@forge.test:2222/acme/api.git", "ssh://[::1]:2222/acme/api", "git@forge.test:acme/api.git", "forge:acme/api", "forge:/acme/api",
		"forge.test/acme/api", "localhost:3000/acme/api/issues",
	} {
		if owner, name := repos.SplitName(typed); owner != "acme" || name != "api" {
			t.Errorf("SplitName(%q) = %q, %q", typed, owner, name)
		}
	}
}

func TestCreateMakesRowsAndFolder(t *testing.T) {
	f := fixture.New(t)
	repo := fixture.Must(create(t, f, f.User("ada", "acme"), ".github"))(t)
	fixture.Equal(t, repo.FullName(), "acme/.github")
	fixture.Equal(t, repo.Private, true)
	fixture.Equal(t, f.Count("labels WHERE repo_id = ? AND description <> ''", repo.ID), 9)
	fixture.Equal(t, f.Count("domain_events WHERE kind = 'repo.created' AND repo_id = ?", repo.ID), 1)
	fixture.Must(os.Stat(f.Git.Repo(repo.ID).Dir()))(t)
}

func TestCreateRefusesWithTheCause(t *testing.T) {
	f := fixture.New(t, func(c *core.Config) { c.Limits.ReposPerHour = 2 })
	ada := f.User("ada", "acme")
	f.User("bob", "other")
	f.PrivateRepo(ada, "acme/api")
	for _, c := range []struct {
		typed, phrase string
		code          models.Code
	}{
		{"acme/API", "already has", models.CodeConflict},
		{"acme/..", "cannot be named", models.CodeInvalid},
		{"acme/x.GIT", "cannot end in", models.CodeInvalid},
		{"acme/People", "people page", models.CodeInvalid},
		{"acme/my repo", "Use letters", models.CodeInvalid},
		{"acme/" + strings.Repeat("x", 101), "limit is 100", models.CodeInvalid},
		{"other/x", "Only members", models.CodeForbidden},
		{"bob/x", "Only bob", models.CodeForbidden},
		{"nobody/x", "no user or organization", models.CodeNotFound},
	} {
		fixture.Refused(t, fixture.Err(create(t, f, ada, c.typed)), c.code, c.phrase)
	}
	f.PrivateRepo(ada, "acme/web")
	fixture.Refused(t, fixture.Err(create(t, f, ada, "acme/third")), models.CodeRateLimited, "limit of 2 new repositories in an hour")
	fixture.Equal(t, f.Count("repos"), 2)
}

func TestMemberAdministersWhatTheyCreate(t *testing.T) {
	f := fixture.New(t)
	f.User("ada", "acme")
	bob := f.User("bob", "acme")
	fixture.Equal(t, f.PrivateRepo(bob, "acme/api").Role(), models.RoleAdmin)
	f.Exec(`UPDATE orgs SET members_can_create_repos = false`)
	fixture.Refused(t, fixture.Err(create(t, f, bob, "acme/web")), models.CodeForbidden, "Only owners")
	fixture.Equal(t, f.PrivateRepo(bob, "web").FullName(), "bob/web")
}

func TestBareNameIsAtHomeAndElseOwn(t *testing.T) {
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	f.PrivateRepo(ada, "ada/api")
	fixture.Equal(t, fixture.Must(f.Repos.Find(t.Context(), ada, "api"))(t).FullName(), "ada/api")
	f.PrivateRepo(ada, "acme/api")
	fixture.Equal(t, fixture.Must(f.Repos.Find(t.Context(), ada, "api"))(t).FullName(), "acme/api")
}

func TestCollaboratorComesAndGoes(t *testing.T) {
	f := fixture.New(t)
	ada, bob := f.User("ada", "acme"), f.User("bob", "other")
	repo := f.PrivateRepo(ada, "acme/api")
	for _, role := range []models.Role{models.RoleRead, models.RoleWrite, models.RoleWrite} {
		fixture.Must(f.Repos.SetCollaborator(t.Context(), repo, " @Bob", role))(t)
	}
	fixture.Equal(t, f.Count("domain_events WHERE kind = 'repo.collaborator_set'"), 2)
	listed := fixture.Must(f.Repos.Collaborators(t.Context(), f.As(bob, repo), paging.Page{}))(t).Items
	fixture.Equal(t, listed[0].User.Login+" "+string(listed[0].Role), "bob write")
	fixture.Refused(t, fixture.Err(f.Repos.SetCollaborator(t.Context(), f.As(bob, repo), "bob", models.RoleAdmin)), models.CodeForbidden, "admin access")

	fixture.Must(f.Repos.RemoveCollaborator(t.Context(), repo, "bob"))(t)
	fixture.Refused(t, fixture.Err(f.Repos.Find(t.Context(), bob, "acme/api")), models.CodeNotFound, "not found")
	fixture.Refused(t, fixture.Err(f.Repos.RemoveCollaborator(t.Context(), repo, "bob")), models.CodeNotFound, "not a collaborator")
}

func TestWhoWasRemovedMeanwhileGrantsNothing(t *testing.T) {
	f := fixture.New(t)
	ada, bob := f.User("ada", "acme"), f.User("bob", "acme")
	repo := f.PrivateRepo(ada, "acme/api")
	earlier := f.Grant(repo, bob, models.RoleAdmin)
	fixture.Must(f.Repos.RemoveCollaborator(t.Context(), repo, "bob"))(t)
	fixture.Refused(t, fixture.Err(f.Repos.SetCollaborator(t.Context(), earlier, "bob", models.RoleAdmin)), models.CodeNotFound, "not found")
}

func TestADeletedRepositoryGivesUpItsDeployKey(t *testing.T) {
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	public, _, err := ed25519.GenerateKey(nil)
	fixture.OK(t, err)
	add := func(repo access.Repo) error {
		return fixture.Err(f.Repos.AddDeployKeys(t.Context(), repo, "CI", ssh.MarshalAuthorizedKey(fixture.Must(ssh.NewPublicKey(public))(t)), false))
	}
	first, second := f.PrivateRepo(ada, "acme/api"), f.PrivateRepo(ada, "acme/web")
	fixture.OK(t, add(first))
	fixture.Refused(t, add(second), models.CodeConflict, "in use")
	f.Exec(`UPDATE repos SET deleted_at = now() WHERE id = ?`, first.ID)
	fixture.OK(t, add(second))
}
