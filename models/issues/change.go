package issues

import (
	"context"
	"slices"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/markup"
	"forge/models/platform/outbox"
)

// change is one transaction that modifies issues. It holds db.LockIssues on every repository that it writes to, so the rows that it has
// loaded stay current. Operations modify those rows in memory. At the end, save writes them, with their timeline events and outbox
// events, in a fixed number of statements.
type change struct {
	*Service

	tx       *db.Tx
	repo     access.Repo
	repos    map[int64]access.Repo      // the locked repositories, including repo
	targets  map[markup.Reference]int64 // the id of the issue that each reference points to
	loaded   map[int64]*models.IssueRow
	updated  map[int64]bool // the issues whose rows must be saved
	timeline []timelineEvent
	events   []outbox.Event
	signals  map[int64]bool // the issues to send a live update for, to browsers that show them
}

// change runs apply in a transaction. It first locks repo, and the repositories that the references point to.
func (s *Service) change(ctx context.Context, repo access.Repo, references []markup.Reference, apply func(context.Context, *change) error) error {
	return s.p.Admission.ChangeIssues(ctx, s.p.DB, repo.ID, repo.Actor, func(ctx context.Context, tx *db.Tx) error {
		return s.newChange(tx, repo).run(ctx, references, apply)
	})
}

// changeOne is change for an operation on one issue.
func (s *Service) changeOne(ctx context.Context, repo access.Repo, number int64, references []markup.Reference, apply issueFunc) error {
	return s.change(ctx, repo, references, withIssue(number, apply))
}

type issueFunc func(ctx context.Context, c *change, issue *models.IssueRow) error

func withIssue(number int64, apply issueFunc) func(context.Context, *change) error {
	return func(ctx context.Context, c *change) error {
		found, err := c.loadIssues(ctx, []int64{number})
		if err != nil {
			return err
		}
		return apply(ctx, c, found[0])
	}
}

func (s *Service) newChange(tx *db.Tx, repo access.Repo) *change {
	return &change{
		Service: s, tx: tx, repo: repo, repos: map[int64]access.Repo{repo.ID: repo}, targets: map[markup.Reference]int64{},
		loaded: map[int64]*models.IssueRow{}, updated: map[int64]bool{}, signals: map[int64]bool{},
	}
}

func (c *change) run(ctx context.Context, references []markup.Reference, apply func(context.Context, *change) error) error {
	if err := c.lock(ctx, references); err != nil {
		return err
	}
	if err := apply(ctx, c); err != nil {
		return err
	}
	return c.save(ctx)
}

// track adds an issue to the change. If it was loaded before, track returns the earlier copy, so that no modification is lost.
func (c *change) track(issue *models.IssueRow) *models.IssueRow {
	if c.loaded[issue.ID] == nil {
		issue.Repo = c.repos[issue.RepoID].FullName()
		c.loaded[issue.ID] = issue
	}
	return c.loaded[issue.ID]
}

// loadIssues returns the issues with these numbers, in order and without duplicates. It fails if any is missing.
func (c *change) loadIssues(ctx context.Context, numbers []int64) ([]*models.IssueRow, error) {
	switch {
	case len(numbers) == 0:
		return nil, models.Invalid("Choose at least one issue.").On("numbers")
	case len(numbers) > MaxAtOnce:
		return nil, models.TooLarge("That names %d issues; the limit is %d at once.", len(numbers), MaxAtOnce).On("numbers")
	}
	var rows []*models.IssueRow
	err := c.tx.NewSelect().Model(&rows).Where("repo_id = ? AND number IN (?)", c.repo.ID, bun.List(numbers)).Scan(ctx)
	if err != nil {
		return nil, err
	}
	var found []*models.IssueRow
	for _, number := range numbers {
		at := slices.IndexFunc(rows, func(row *models.IssueRow) bool { return row.Number == number })
		if at < 0 {
			return nil, missingIssue(ctx, c.tx, c.repo, number)
		}
		if issue := c.track(rows[at]); !slices.Contains(found, issue) {
			found = append(found, issue)
		}
	}
	return found, nil
}

type Result struct {
	Issue   *models.IssueRow
	Changed bool // false if the issue was already in the requested state
}

// changeEach is change for an operation on several issues. apply reports whether it changed the issue.
func (s *Service) changeEach(ctx context.Context, repo access.Repo, numbers []int64, references []markup.Reference,
	apply func(ctx context.Context, c *change, issue *models.IssueRow) (bool, error),
) (results []Result, err error) {
	err = s.change(ctx, repo, references, func(ctx context.Context, c *change) error {
		issues, err := c.loadIssues(ctx, numbers)
		if err != nil {
			return err
		}
		results = make([]Result, len(issues))
		for i, issue := range issues {
			results[i].Issue = issue
			if results[i].Changed, err = apply(ctx, c, issue); err != nil {
				results = nil
				return err
			}
		}
		return nil
	})
	return results, err
}
