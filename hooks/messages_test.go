package hooks

import (
	"testing"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/refs"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestANewBranchOfAForkLinksToItsParent(t *testing.T) {
	f := fixture.New(t)
	parent, eve := f.PublicRepo(f.User("ada", "acme"), "acme/api"), f.User("eve", "other")
	f.Exec(`UPDATE repos SET default_branch = 'main'`)
	fork, _, err := f.Repos.Fork(t.Context(), f.As(eve, parent), access.Owner{User: eve.User, Actor: eve}, "")
	fixture.OK(t, err)
	r := &receiver{core: f.Services, push: &refs.Push{Repo: fork}}
	fixture.Equal(t, r.pullLinks(t.Context(), []git.Update{{Ref: git.BranchPrefix + "fix", Old: git.NoID, New: "1"}}),
		[]string{"Open a pull request for fix:", "  https://forge.test/acme/api/compare/main...eve:fix?expand=1"})
}
