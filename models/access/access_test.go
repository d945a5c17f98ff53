package access_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// world is the test's own model of who has which role, against which it checks the database's answers.
type world struct {
	people []access.Actor
	repos  []*models.Repo
	held   map[[2]int64]models.Role // by user and repository
}

func (w *world) grant(user, repo int64, role models.Role) {
	if key := [2]int64{user, repo}; role.AtLeast(w.held[key]) {
		w.held[key] = role
	}
}

func (w *world) role(user int64, repo *models.Repo) models.Role {
	held := w.held[[2]int64{user, repo.ID}]
	if !repo.Private && held == "" {
		return models.RoleRead
	}
	if repo.ParentPurged && !slices.Contains(repo.ParentReaders, user) {
		return ""
	}
	for _, other := range w.repos {
		if repo.Private && other.Private && slices.Contains(repo.GuardIDs, other.ID) && w.held[[2]int64{user, other.ID}] == "" {
			return ""
		}
	}
	return held
}

// shuffle picks random visibility, forks, owners, collaborators and teams, and stores them in both the model and the database.
func (w *world) shuffle(t *rapid.T, f *fixture.Forge) {
	clear(w.held)
	org := w.people[0].User.OrganizationID
	f.Exec(`DELETE FROM collaborators; DELETE FROM teams; UPDATE org_members SET role = 'member';
		INSERT INTO teams (id, org_id, parent_id, slug) VALUES (1, ?0, NULL, 'parent'), (2, ?0, 1, 'child')`, org)
	teams := map[int][]int64{}
	owners := map[int64]bool{}
	for _, person := range w.people {
		if owners[person.ID()] = rapid.IntRange(0, 3).Draw(t, "owner") == 3; owners[person.ID()] {
			f.Exec(`UPDATE org_members SET role = 'owner' WHERE user_id = ?`, person.ID())
		}
		if team := rapid.IntRange(0, 2).Draw(t, "team"); team > 0 {
			f.Exec(`INSERT INTO team_members (team_id, user_id) VALUES (?, ?)`, team, person.ID())
			teams[team] = append(teams[team], person.ID())
		}
	}
	teams[1] = append(teams[1], teams[2]...)
	maybeRole := rapid.SampledFrom(append(make([]models.Role, 8), models.Roles()...))
	for i, repo := range w.repos {
		repo.Private, repo.GuardIDs = rapid.IntRange(0, 3).Draw(t, "private") < 3, nil
		for _, earlier := range w.repos[:i] {
			if rapid.IntRange(0, 3).Draw(t, "forked") == 3 {
				repo.GuardIDs = append(repo.GuardIDs, earlier.ID)
			}
		}
		repo.ParentPurged, repo.ParentReaders = repo.Private && rapid.IntRange(0, 3).Draw(t, "parent purged") == 3, nil
		if repo.ParentPurged {
			const purgedID = 1000
			repo.GuardIDs = append(repo.GuardIDs, purgedID)
			repo.ParentReaders = collect.Map(w.people[:rapid.IntRange(0, len(w.people)).Draw(t, "readers")], access.Actor.ID)
		}
		fixture.Must(f.DB.NewUpdate().Model(repo).Column("private", "guard_ids", "parent_purged", "parent_readers").WherePK().Exec(t.Context()))(t)
		for team := 1; team <= 2; team++ {
			if role := maybeRole.Draw(t, "team role"); role != "" && repo.OwnerOrgID != 0 {
				f.Exec(`INSERT INTO team_repos VALUES (?, ?, ?)`, team, repo.ID, role)
				for _, user := range teams[team] {
					w.grant(user, repo.ID, role)
				}
			}
		}
		for _, person := range w.people {
			if repo.OwnerUserID == person.ID() || repo.OwnerOrgID != 0 && owners[person.ID()] {
				w.grant(person.ID(), repo.ID, models.RoleAdmin)
			}
			if role := maybeRole.Draw(t, "collaborator"); role != "" {
				f.Exec(`INSERT INTO collaborators (repo_id, user_id, role) VALUES (?, ?, ?)`, repo.ID, person.ID(), role)
				w.grant(person.ID(), repo.ID, role)
			}
		}
	}
}

func TestSingleChecksAndListConditionsAgree(t *testing.T) {
	f := fixture.New(t)
	w := &world{held: map[[2]int64]models.Role{}}
	for _, login := range []string{"ada", "bob", "cy"} {
		w.people = append(w.people, f.User(login, "acme"))
	}
	for _, name := range []string{"acme/api", "acme/web", "ada/notes"} {
		w.repos = append(w.repos, f.PrivateRepo(w.people[0], name).Repo)
	}
	rapid.Check(t, func(t *rapid.T) {
		w.shuffle(t, f)
		for _, repo := range w.repos {
			key, want := access.AsDeployKey(&models.SSHKey{RepoID: repo.ID}), repo.OwnerUserID == 0 || w.role(repo.OwnerUserID, repo) != ""
			fixture.Equal(t, fixture.Err(f.Repos.Resolve(t.Context(), key, repo.Owner, repo.Name)) == nil, want)
			fixture.Equal(t, f.Count("repos r WHERE id = ? AND ?", repo.ID, access.Readable(key)) == 1, want)
		}
		asked := rapid.SampledFrom(models.Roles()).Draw(t, "asked")
		for _, actor := range append([]access.Actor{{}}, w.people...) {
			listed := fixture.Must(f.Repos.List(t.Context(), actor, repos.Filter{}, paging.Page{}))(t).Items
			for _, repo := range w.repos {
				want := w.role(actor.ID(), repo)
				handle, err := f.Repos.Resolve(t.Context(), actor, repo.Owner, repo.Name)
				fixture.Equal(t, handle.Role(), want)
				fixture.Equal(t, errs.Is(err, models.CodeNotFound), want == "")
				fixture.Equal(t, slices.ContainsFunc(listed, func(r models.Repo) bool { return r.ID == repo.ID }), want != "")
				alone := f.Count("repos r WHERE id = ?0 AND "+access.ReadablePerRow("?1"), repo.ID, actor.ID()) == 1
				fixture.Equal(t, alone, want != "")
				canRead := f.Count("repos r WHERE id = ?0 AND "+access.ActiveUserCanRead("?1"), repo.ID, actor.ID()) == 1
				fixture.Equal(t, canRead, actor.SignedIn() && want != "")
				holds := f.Count("users u WHERE id = ? AND ?", actor.ID(), access.UserHasRole(repo, asked)) == 1
				fixture.Equal(t, holds, actor.SignedIn() && want.AtLeast(asked))
			}
		}
	})
}

func TestPrivateAndMissingAnswerAlike(t *testing.T) {
	f := fixture.New(t)
	ada, member := f.User("ada", "acme"), f.User("bob", "acme")
	_, missing := f.Repos.Resolve(t.Context(), member, "acme", "api")
	f.PrivateRepo(ada, "acme/api")
	_, private := f.Repos.Resolve(t.Context(), member, "acme", "api")
	fixture.Refused(t, private, models.CodeNotFound, "acme/api")
	fixture.Equal(t, private, missing)
	fixture.Refused(t, fixture.Err(f.Repos.Resolve(t.Context(), ada, "acme", "a\x00\xff")), models.CodeNotFound, "not found")
}

func TestFormerNamesAndLetterCaseResolve(t *testing.T) {
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	repo := f.PrivateRepo(ada, "acme/api")
	fixture.Equal(t, fixture.Must(f.Repos.Resolve(t.Context(), ada, "ACME", "Api"))(t).Moved, false)
	f.Exec(`UPDATE orgs SET slug = 'apex'; UPDATE repos SET name = 'core'; INSERT INTO repo_redirects VALUES (?, 'api', ?)`, repo.OwnerID(), repo.ID)
	for _, former := range [][2]string{{"acme", "core"}, {"apex", "API"}, {"Acme", "api"}} {
		found := fixture.Must(f.Repos.Resolve(t.Context(), ada, former[0], former[1]))(t)
		fixture.Equal(t, fmt.Sprint(found.FullName(), " ", found.Moved), "apex/core true")
	}
	owner := fixture.Must(f.Repos.ResolveOwner(t.Context(), ada, " @Acme "))(t)
	fixture.Equal(t, fmt.Sprint(owner.Slug(), " ", owner.Moved, " ", owner.Org.Role()), "apex true owner")
}

func TestCheckNamesWhatIsMissing(t *testing.T) {
	f := fixture.New(t)
	ada, bob := f.User("ada", "acme"), f.User("bob", "other")
	repo := f.PublicRepo(ada, "acme/api")
	fixture.Refused(t, f.As(access.Actor{}, repo).Check(access.Participate), models.CodeUnauthenticated, "Sign in")
	fixture.OK(t, f.As(bob, repo).Check(access.Participate))
	fixture.Refused(t, f.Grant(repo, bob, models.RoleTriage).Check(access.Push), models.CodeForbidden, "needs write access")

	scoped := func(scope models.Scope) access.Repo { return f.As(access.Actor{User: ada.User, Scope: scope}, repo) }
	fixture.Refused(t, scoped(models.ScopeRead).Check(access.Participate), models.CodeForbidden, "write scope")
	fixture.OK(t, scoped(models.ScopeWrite).Check(access.Push))
	fixture.Refused(t, scoped(models.ScopeWrite).Check(access.ManageAccessAndData), models.CodeForbidden, "admin scope")

	deploy := f.As(access.AsDeployKey(&models.SSHKey{RepoID: repo.ID, CanPush: true}), repo)
	fixture.OK(t, deploy.Check(access.Push))
	fixture.Refused(t, deploy.Check(access.Triage), models.CodeForbidden, "deploy key")

	f.Exec(`UPDATE repos SET archived_at = now()`)
	fixture.Refused(t, f.As(ada, repo).Check(access.Push), models.CodeForbidden, "archived")
	fixture.OK(t, f.As(ada, repo).Check(access.ManageAccessAndData))
	f.Exec(`UPDATE orgs SET suspended_at = now()`)
	fixture.Refused(t, f.As(ada, repo).Check(access.ManageAccessAndData), models.CodeForbidden, "suspended")
}

func TestColumnListsCoverTheirModels(t *testing.T) {
	f := fixture.New(t)
	for columns, model := range map[string]reflect.Type{
		models.UserColumns: reflect.TypeFor[models.User](), models.SSHKeyColumns: reflect.TypeFor[models.SSHKey](),
		models.OrgColumns: reflect.TypeFor[models.Org](), models.RepoColumns: reflect.TypeFor[models.Repo](),
	} {
		table := f.DB.Table(model)
		listed := strings.Fields(strings.ReplaceAll(columns, ",", " "))
		for _, field := range table.Fields {
			if !slices.Contains(listed, table.Alias+"."+field.Name) {
				t.Errorf("the column list of %s lacks %s", model, field.Name)
			}
		}
	}
}
