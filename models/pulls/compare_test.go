package pulls_test

import (
	"testing"

	"forge/models"
	"forge/models/platform/errs"
	"forge/test/fixture"
)

func TestComparingWithAForkCopiesNothing(t *testing.T) {
	w := newWorld(t)
	fork := w.fork()
	head := w.commit("In the fork", "fix", "new\n")
	w.push(fork, "main:fix")
	w.work.Git("reset", "--hard", "main~")
	base := w.commit("In the parent", "other", "new\n")
	w.push(w.ada, "main")

	c := fixture.Must(w.Pulls.Compare(t.Context(), w.eve, "main", "eve:fix"))(t)
	fixture.Equal(t, c.Title, "In the fork")
	for base, head := range map[string]string{"": "@Eve/api:fix", "acme:main": "eve:api:fix", "ACME:api:main": "eve:fix"} {
		fixture.Equal(t, fixture.Must(w.Pulls.Compare(t.Context(), w.eve, base, head))(t).PullRequest, c.PullRequest)
	}
	fixture.Refused(t, fixture.Err(w.Pulls.Compare(t.Context(), w.eve, "main", "acme:other:main")), models.CodeInvalid, "has no fork")
	compared := fixture.Must(w.Code.Compare(t.Context(), c.DiffRepo, string(base)+"..."+string(head)))(t)
	fixture.Equal(t, [2]int{compared.Ahead, compared.Behind}, [2]int{1, 1})
	fixture.Equal(t, fixture.Must(w.Code.Diff(t.Context(), c.DiffRepo, compared.From, head))(t).Files[0].Path, "fix")

	// Neither the disk, a pooled reader nor the cache gives one repository's commit to a reader of the other.
	_, err := w.Code.Resolve(t.Context(), w.eve, string(head))
	fixture.Equal(t, errs.Is(err, models.CodeNotFound), true)
	_, err = w.Code.Resolve(t.Context(), fork, string(base))
	fixture.Equal(t, errs.Is(err, models.CodeNotFound), true)
}
