package access_test

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"forge/models"
	"forge/test/fixture"
)

func TestADeployKeyIsOrphanedExactlyIfItsAdderIsNoAdmin(t *testing.T) {
	f := fixture.New(t)
	w := &world{held: map[[2]int64]models.Role{}}
	for _, login := range []string{"ada", "bob"} {
		w.people = append(w.people, f.User(login, "acme"))
	}
	for _, name := range []string{"acme/api", "ada/api"} {
		repo := f.PrivateRepo(w.people[0], name).Repo
		w.repos = append(w.repos, repo)
		for _, person := range w.people {
			key := &models.SSHKey{RepoID: repo.ID, AddedByID: person.ID(), Fingerprint: fmt.Sprint(name, person.ID())}
			fixture.Must(f.DB.NewInsert().Model(key).Exec(t.Context()))(t)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		f.Exec(`UPDATE ssh_keys SET orphaned_at = NULL`)
		w.shuffle(t, f)
		fixture.OK(t, f.Offboarding.Sweep(t.Context()))
		for _, repo := range w.repos {
			for _, person := range w.people {
				works := f.Count("ssh_keys WHERE repo_id = ? AND added_by_id = ? AND orphaned_at IS NULL", repo.ID, person.ID()) == 1
				fixture.Equal(t, works, w.role(person.ID(), repo) == models.RoleAdmin)
			}
		}
	})
}
