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

// assignNumbers finds the source's numbers from low to high that something else has taken here, and gives each a free one.
// It comes before any text that may name them is stored. It locks the repository's issues.
func (r *run) assignNumbers(ctx context.Context, low, high int64) error {
	if err := r.reserve(ctx, high); err != nil {
		return err
	}
	_, err := r.tx.ExecContext(ctx, `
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

// numberFresh returns the numbers here of the page's new issues whose own are taken, by their numbers at the source.
func (r *run) numberFresh(ctx context.Context, page []*github.Issue, all items) (map[int64]int64, error) {
	var fresh []int64
	for _, source := range page {
		if all[issueKey(source)].fresh {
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

// renumbering holds the number here of each issue that had another at the source, by the way that a text names it.
type renumbering map[markup.Reference]int64

// renumbered is a row of imported_numbers, with the name that texts give its repository.
type renumbered struct {
	RepoID, SourceNumber, Number int64
	Name                         string
}

// newRenumbering is for the texts of one repository, which call the others "owner/name".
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

// loadRenumbering is for texts as they are at the source. A repository goes by each name that an import has seen it under.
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
