package issues

import (
	"context"
	"maps"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/markup"
)

// lock resolves the references, locks c.repo and the referenced repositories, and loads the referenced issues.
// It starts over if a referenced issue was transferred to a repository that it has not locked.
func (c *change) lock(ctx context.Context, references []markup.Reference) error {
	for {
		if err := c.findTargets(ctx, references); err != nil {
			return err
		}
		if err := db.LockIssues(ctx, c.tx, slices.Collect(maps.Keys(c.repos))...); err != nil || len(c.targets) == 0 {
			return err
		}
		found, err := db.Prepared[*models.IssueRow](ctx, c.tx,
			`SELECT `+c.columns.issue+` FROM issues i WHERE id = ANY (?0)`, slices.Collect(maps.Values(c.targets)))
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(found, func(issue *models.IssueRow) bool { return c.repos[issue.RepoID].Repo == nil }) {
			for _, issue := range found {
				c.track(issue)
			}
			return nil
		}
	}
}

// target returns the issue that a reference points to, or nil if there is none that the actor can read.
func (c *change) target(reference markup.Reference) *models.IssueRow {
	reference.Closes = false
	return c.loaded[c.targets[reference]]
}

// findTargets fills c.targets and c.repos. It follows the redirects of transferred issues, and skips what the actor cannot read.
func (c *change) findTargets(ctx context.Context, references []markup.Reference) error {
	clear(c.targets)
	readable := map[int64]access.Repo{c.repo.ID: c.repo}
	wanted, repoIDs, err := c.resolveNames(ctx, references, readable)
	if err != nil || len(wanted) == 0 {
		return err
	}
	type place struct{ Position, ID, RepoID int64 }
	places, err := db.Prepared[place](ctx, c.tx, `
		SELECT wanted.position, found.id, found.repo_id
		FROM unnest(?0::bigint[], ?1::bigint[]) WITH ORDINALITY wanted (repo_id, number, position), LATERAL (
			SELECT id, repo_id FROM issues WHERE repo_id = wanted.repo_id AND number = wanted.number UNION ALL
			SELECT issue_id, (SELECT repo_id FROM issues WHERE id = issue_id) FROM issue_redirects
			WHERE repo_id = wanted.repo_id AND number = wanted.number LIMIT 1) found`,
		repoIDs, collect.Map(wanted, func(reference markup.Reference) int64 { return reference.Number }))
	if err != nil {
		return err
	}
	for _, found := range places {
		repo, known := readable[found.RepoID]
		if !known {
			if repo, err = ignoreNotFound(access.RepoByID(ctx, c.tx, c.repo.Actor, found.RepoID)); err != nil {
				return err
			}
			readable[found.RepoID] = repo
		}
		if repo.Repo != nil {
			c.repos[repo.ID], c.targets[wanted[found.Position-1]] = repo, found.ID
		}
	}
	return nil
}

// resolveNames looks up the repository that each reference names. It drops duplicate references, and any whose repository
// the actor cannot read. repoIDs[i] is the repository of wanted[i]. Each repository found is also cached in the map argument.
func (c *change) resolveNames(ctx context.Context, references []markup.Reference, readable map[int64]access.Repo) (
	wanted []markup.Reference, repoIDs []int64, err error,
) {
	named, seen := map[[2]string]access.Repo{{}: c.repo}, map[markup.Reference]bool{}
	for _, reference := range references {
		reference.Closes = false
		name := [2]string{reference.Owner, reference.Repo}
		repo, known := named[name]
		if !known {
			if repo, err = ignoreNotFound(c.resolveName(ctx, reference)); err != nil {
				return nil, nil, err
			}
			named[name] = repo
		}
		if repo.Repo != nil && !seen[reference] {
			readable[repo.ID], seen[reference] = repo, true
			wanted, repoIDs = append(wanted, reference), append(repoIDs, repo.ID)
		}
	}
	return wanted, repoIDs, nil
}

// resolveName returns the repository that a reference names.
// It returns c.repo without checking access again, because a push may be processed after the pusher has lost access.
func (c *change) resolveName(ctx context.Context, reference markup.Reference) (access.Repo, error) {
	if strings.EqualFold(reference.Owner+"/"+reference.Repo, c.repo.FullName()) {
		return c.repo, nil
	}
	repo, err := findReferencedRepo(ctx, c.tx, c.repo.Actor, reference)
	if err == nil && repo.ID == c.repo.ID {
		return c.repo, nil
	}
	return repo, err
}

// ignoreNotFound turns a "not found" error into a zero access.Repo and no error.
func ignoreNotFound(repo access.Repo, err error) (access.Repo, error) {
	if errs.Is(err, models.CodeNotFound) {
		return access.Repo{}, nil
	}
	return repo, err
}
