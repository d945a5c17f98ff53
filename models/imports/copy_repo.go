package imports

import (
	"context"
	"slices"
	"strings"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/repos"
)

// makeRepo creates the repository, or finds it from an earlier import, and reserves the source's issue numbers in it.
func (r *run) makeRepo(ctx context.Context) error {
	name, err := r.localName(ctx, r.entry.Name)
	if err != nil {
		return err
	}
	earlier, err := findEarlier(ctx, r.db(), r.owner, r.row, r.entry, name)
	if errs.Is(err, models.CodeConflict) {
		r.entry.State, r.entry.Reason = Skipped, err.Error()
		return r.commit(ctx, noWrites)
	}
	if err != nil {
		return err
	}
	if _, err := r.remote(ctx); err != nil {
		return err
	}
	if r.entry.Progress.Highest, err = r.highestNumber(ctx); err != nil {
		return err
	}
	if err := r.identifyMappedLogins(ctx, earlier); err != nil {
		return err
	}
	return r.commit(ctx, func(ctx context.Context) error { return r.storeRepo(ctx, name, earlier) })
}

// storeRepo creates the repository unless an earlier import has, and brings its settings up to date.
func (r *run) storeRepo(ctx context.Context, name string, earlier int64) (err error) {
	r.entry.RepoID = earlier
	if earlier == 0 {
		settings := repos.NewRepo{Name: name, Public: r.entry.Source.Public()}
		made, err := r.repos.CreateForImport(ctx, r.tx, r.owner, settings, r.row.FromGitHub())
		if err != nil {
			return err
		}
		r.entry.RepoID = made.ID
		if _, err := r.tx.ExecContext(ctx, `INSERT INTO imported_repos (repo_id, org_id, origin) VALUES (?, nullif(?, 0), ?)`,
			made.ID, r.row.OrgID, r.entry.Origin); err != nil {
			return err
		}
	}
	if _, err := r.tx.ExecContext(ctx, `SELECT FROM repos WHERE id = ? FOR NO KEY UPDATE`, r.entry.RepoID); err != nil {
		return err
	}
	if r.repo, err = access.RepoByID(ctx, r.tx, r.owner.Actor, r.entry.RepoID); err != nil {
		return err
	}
	if name != r.entry.Name {
		r.note("The name %q is reserved here, so it is %s.", r.entry.Name, r.repo.FullName())
	}
	if err := r.mergeSettings(ctx); err != nil {
		return err
	}
	if r.row.Sync && r.row.FromGitHub() {
		r.entry.State = Queued // wait until the other repositories have reserved their numbers
	}
	return r.assignNumbers(ctx, 1, r.entry.Progress.Highest)
}

// localName returns a repository's name in Forge. A reserved name gets "-repo" appended, repeatedly while the source uses the result.
func (r *run) localName(ctx context.Context, name string) (_ string, err error) {
	for taken := slices.Contains(models.ReservedRepoNames(), strings.ToLower(name)); taken && err == nil; {
		name += "-repo"
		taken, err = r.db().NewSelect().Model((*Entry)(nil)).Where("import_id = ? AND name = ?", r.ImportID, name).Exists(ctx)
	}
	return name, err
}

// findEarlier returns the id of the repository that an earlier import created from the same source, or 0 if a new one is needed. A
// conflict error says why the entry is skipped. An unfinished import is continued even without a sync.
func findEarlier(ctx context.Context, database db.Querier, owner access.Owner, row *Import, entry *Entry, name string) (int64, error) {
	var found []struct {
		ID                           int64
		Name                         string
		Same, Complete, ArchivedHere bool
	}
	err := database.NewRaw(`
		SELECT r.id, r.name, coalesce(origin = ?2, false) AS same, coalesce(complete, false) AS complete, r.archived_at IS NOT NULL AND NOT EXISTS (
			SELECT FROM imported_items WHERE repo_id = r.id AND kind = ?4 AND marks->>'archived' = ?5) AS archived_here
		FROM repos r LEFT JOIN imported_repos ON repo_id = r.id WHERE r.owner_id = ?0 AND r.deleted_at IS NULL
		AND (r.name = ?1 OR ?3 AND origin = ?2) ORDER BY same DESC LIMIT 1`,
		owner.ID(), name, entry.Origin, row.FromGitHub(), kindSettings, fingerprint(true)).Scan(ctx, &found)
	if err == nil && row.FromGitHub() && (len(found) == 0 || !found[0].Same) {
		err = checkNotGone(ctx, database, row, entry)
	}
	if err != nil || len(found) == 0 {
		return 0, err
	}
	earlier := found[0]
	repo, err := access.RepoByID(ctx, database, owner.Actor, earlier.ID)
	switch {
	case err != nil && !errs.Is(err, models.CodeNotFound):
		return 0, err
	case err != nil, !earlier.Same, repo.RequireRole(models.RoleAdmin) != nil:
		return 0, models.Conflict("%s already has a repository named %q, which was left alone.", owner.Slug(), earlier.Name)
	case earlier.Complete && !row.Sync:
		return 0, models.Conflict("%s was imported before. A sync brings it up to date.", repo.FullName())
	case earlier.ArchivedHere:
		return 0, models.Conflict("%s was archived here, so it was left alone.", repo.FullName())
	}
	return earlier.ID, nil
}

// checkNotGone refuses to import a repository again if its earlier copy was transferred or, in a sync, deleted. A new copy would take
// the old name, which would break the redirect to a transferred copy, or block the restore of a deleted copy.
func checkNotGone(ctx context.Context, database db.Querier, row *Import, entry *Entry) error {
	var transferred []bool
	err := database.NewRaw(`SELECT EXISTS (SELECT FROM repos WHERE id = repo_id AND deleted_at IS NULL)
		FROM imported_repos WHERE org_id = ? AND origin = ?`, row.OrgID, entry.Origin).Scan(ctx, &transferred)
	switch {
	case slices.Contains(transferred, true):
		return models.Conflict("It was imported before, and transferred to another owner here.")
	case len(transferred) > 0 && row.Sync:
		return models.Conflict("It was deleted here, and was not brought back. An import without a sync brings it anew.")
	}
	return err
}

// highestNumber returns the source's highest issue number. It checks both the newest and the last updated issues, because a transferred
// issue gets a new number but keeps its creation date.
func (r *run) highestNumber(ctx context.Context) (highest int64, err error) {
	if !r.row.FromGitHub() {
		return 0, nil
	}
	lists := []string{"/issues"}
	if !r.entry.Source.HasIssues {
		lists = append(lists, "/pulls")
	}
	for _, path := range lists {
		for _, order := range []string{"created", "updated"} {
			page, next, err := fetchPage[*github.Issue](ctx, r, r.apiPath(path+"?state=all&per_page=100&direction=desc&sort="+order))
			if err != nil {
				return 0, err
			}
			for _, issue := range page {
				highest = max(highest, issueNumber(issue))
			}
			if next == "" {
				break
			}
		}
	}
	return highest, nil
}
