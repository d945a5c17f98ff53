package imports

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/go-github/v93/github"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/platform/markup"
)

// assignNumbers reserves all numbers up to high, which takes the same lock as db.LockIssues. Each source number in [low, high] that
// is already taken in Forge then gets a free number. It must run before storing any text that may refer to those issues.
func (r *run) assignNumbers(ctx context.Context, low, high int64) error {
	_, err := r.tx.ExecContext(ctx, `
		UPDATE repo_issue_counter SET last_number = greatest(last_number, ?2) WHERE repo_id = ?0;
		WITH taken AS (
			SELECT DISTINCT number FROM (
				SELECT repo_id, number FROM issues UNION ALL SELECT repo_id, number FROM issue_redirects
				UNION ALL SELECT repo_id, number FROM imported_numbers) used
			WHERE repo_id = ?0 AND number BETWEEN ?1 AND ?2
				AND (SELECT true FROM imported_items WHERE repo_id = ?0 AND kind = ?3 AND key = used.number::text) IS NULL
				AND (SELECT true FROM imported_numbers WHERE repo_id = ?0 AND source_number = used.number) IS NULL
		), counter AS (
			UPDATE repo_issue_counter SET last_number = last_number + (SELECT count(*) FROM taken) WHERE repo_id = ?0 RETURNING last_number)
		INSERT INTO imported_numbers (repo_id, source_number, number)
		SELECT ?0, number, last_number + 1 - row_number() OVER (ORDER BY number DESC) FROM taken, counter`, r.repo.ID, low, high, kindIssue)
	return err
}

// numberNewIssues maps source numbers to local ones, for the page's new issues whose own number is taken.
func (r *run) numberNewIssues(ctx context.Context, page []*github.Issue, all items) (map[int64]int64, error) {
	var fresh []int64
	for _, source := range page {
		if all[issueKey(source)].isNew {
			fresh = append(fresh, issueNumber(source))
		}
	}
	if len(fresh) == 0 {
		return nil, nil
	}
	if err := r.assignNumbers(ctx, slices.Min(fresh), slices.Max(fresh)); err != nil {
		return nil, err
	}
	var rows []renumbered
	err := r.tx.NewSelect().Table("imported_numbers").
		Where("repo_id = ? AND source_number = ANY (?)", r.repo.ID, pgdialect.Array(fresh)).Scan(ctx, &rows)
	numbers := map[int64]int64{}
	for _, row := range rows {
		numbers[row.SourceNumber] = row.Number
	}
	return numbers, err
}

// renumbering maps a reference, as written at the source, to the local number of a renumbered issue.
type renumbering map[markup.Reference]int64

// renumbered is a row of imported_numbers, with the name under which texts refer to its repository.
type renumbered struct {
	RepoID, SourceNumber, Number int64
	Name                         string
}

// newRenumbering builds the map for the texts of the repository repoID, which refer to other repositories as "owner/name".
func newRenumbering(repoID int64, owner string, rows []renumbered) renumbering {
	numbers := renumbering{}
	for _, row := range rows {
		numbers[markup.Reference{Owner: strings.ToLower(owner), Repo: strings.ToLower(row.Name), Number: row.SourceNumber}] = row.Number
		if row.RepoID == repoID {
			numbers[markup.Reference{Number: row.SourceNumber}] = row.Number
		}
	}
	return numbers
}

// loadRenumbering loads the map for texts from the source. It covers every name that a repository has had in any import.
func (r *run) loadRenumbering(ctx context.Context) (renumbering, error) {
	var rows []renumbered
	err := r.db().NewRaw(`
		SELECT n.*, named.name FROM imported_numbers n JOIN imported_repos imported USING (repo_id) JOIN (
			SELECT DISTINCT ON (e.name) e.name, e.origin FROM import_entries e JOIN imports i ON i.id = import_id
			WHERE i.org_id = ?0 AND i.source = ?1 ORDER BY e.name, i.id DESC) named USING (origin)
		JOIN repos r ON r.id = n.repo_id WHERE r.owner_id = ?0 AND r.deleted_at IS NULL`, r.row.OrgID, r.row.Source).Scan(ctx, &rows)
	return newRenumbering(r.repo.ID, r.row.Source, rows), err
}

func (n renumbering) of(reference markup.Reference) int64 {
	reference.Closes = false
	return cmp.Or(n[reference], reference.Number)
}

func (n renumbering) apply(parser *markup.Parser, body string) string {
	if len(n) == 0 {
		return body
	}
	return parser.Renumber(body, n.of)
}
