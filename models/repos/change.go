package repos

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/repos/offboarding"
)

// change is a transaction that has locked a repository's row.
type change struct {
	access.Repo

	tx     *db.Tx
	outbox *outbox.Outbox
	before events.RepoChange
}

// Result is a repository after a change that can take access away. Ended reports the cleanup for users who lost access.
type Result struct {
	access.Repo

	Ended offboarding.Report
}

type changeFunc func(context.Context, *change) error

// change locks the repository, checks the action again and runs fn, in one transaction. It returns the changed repository.
func (s *Service) change(ctx context.Context, repo access.Repo, action access.Action, fn changeFunc) (access.Repo, error) {
	var current access.Repo
	err := s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		if current, err = lockAndRecheck(ctx, tx, repo, action); err != nil {
			return err
		}
		return fn(ctx, &change{current, tx, s.p.Outbox, events.BeforeChange(current.Repo)})
	})
	return current, err
}

// changeAccess is like change, for an fn that can take access away. Offboarding runs in the same transaction.
func (s *Service) changeAccess(ctx context.Context, repo access.Repo, action access.Action, fn changeFunc) (result Result, err error) {
	result.Repo, err = s.change(ctx, repo, action, func(ctx context.Context, c *change) (err error) {
		if err := fn(ctx, c); err != nil {
			return err
		}
		result.Ended, err = s.offboarding.Apply(ctx, c.tx, repo.Actor)
		return err
	})
	return result, err
}

// lockAndRecheck locks and reloads the repository, and checks the action again, since the actor may have lost access meanwhile.
func lockAndRecheck(ctx context.Context, tx *db.Tx, repo access.Repo, action access.Action) (access.Repo, error) {
	current, err := repo.Lock(ctx, tx)
	if err != nil {
		return current, err
	}
	return current, current.Check(action)
}

func (c *change) save(ctx context.Context, columns ...string) error {
	_, err := c.tx.NewUpdate().Model(c.Repo.Repo).Column(columns...).WherePK().Exec(ctx)
	return err
}

// recordEvent writes an entry to the audit log and an event to the outbox.
func (c *change) recordEvent(ctx context.Context, kind outbox.Kind, format string, args ...any) error {
	if err := audit.RecordOnRepo(ctx, c.tx, c.Repo, kind, format, args...); err != nil {
		return err
	}
	return c.outbox.Record(ctx, c.tx, outbox.With(events.OnRepo(kind, c.Repo.Repo, c.Actor.ID()), c.before))
}

// refreshForkPulls queues a refresh of the open pull requests between this repository and another. They may have missed
// pushes while one of the two was archived or private.
func (c *change) refreshForkPulls(ctx context.Context) error {
	var open []models.PullRequest
	err := c.tx.NewSelect().Model(&open).Column("issue_id", "base_repo_id").
		Where("open AND head_repo_id <> base_repo_id AND (base_repo_id = ?0 OR head_repo_id = ?0)", c.ID).Scan(ctx)
	if err != nil || len(open) == 0 {
		return err
	}
	return c.outbox.Record(ctx, c.tx, collect.Map(open, func(pull models.PullRequest) outbox.Event {
		return events.NewRefreshPull(pull.BaseRepoID, pull.IssueID, events.Refresh{})
	})...)
}
