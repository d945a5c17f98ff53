package hooks

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
)

// How many commits with references, or how much of their text, is held in memory at once.
const (
	batchCommits = 5000
	batchBytes   = 16 * models.MiB
)

// arrivals are the commits that a push brought, oldest first.
type arrivals struct {
	ids       []git.ID
	onDefault int  // how many, from the start, newly reach the default branch; the rest are new to the repository
	cut       bool // there were more than the limit
}

// arrivalsOf goes by the record alone, so the answer stays the same whatever is pushed afterwards.
func (s *Service) arrivalsOf(ctx context.Context, push settlement) (arrivals, error) {
	folder, limit := s.core.Git.Repo(push.record.RepoID), s.core.Limits.CommitsPerPush
	update, tips := branchTips(push.moved, push.defaultBranch)
	ids, err := folder.Reachable(ctx, []git.ID{update.New}, []git.ID{update.Old}, limit+1)
	if err != nil {
		return arrivals{}, err
	}
	others, err := folder.Reachable(ctx, tips, append([]git.ID{update.New}, push.record.Known...), limit+1-len(ids))
	if err != nil {
		return arrivals{}, err
	}
	cut := len(ids)+len(others) > limit
	ids = ids[:min(len(ids), limit)]
	others = others[:min(len(others), limit-len(ids))]
	slices.Reverse(ids)
	slices.Reverse(others)
	return arrivals{ids: slices.Concat(ids, others), onDefault: len(ids), cut: cut}, nil
}

// link reads the commits' messages and does to issues what they say.
func (s *Service) link(ctx context.Context, tx *db.Tx, repo access.Repo, pushedAt time.Time, found arrivals) (outcomes []issues.Outcome, err error) {
	err = s.eachBatch(ctx, repo.ID, found, 0, func(batch []issues.Commit, _ int) error {
		more, err := s.core.Issues.LinkCommits(ctx, tx, repo, pushedAt, batch)
		outcomes = append(outcomes, more...)
		return err
	})
	return outcomes, err
}

// eachBatch skips the first read commits, and calls each with those of the rest that have references and the number read so far.
func (s *Service) eachBatch(ctx context.Context, repoID int64, found arrivals, read int, each func([]issues.Commit, int) error) error {
	var batch []issues.Commit
	var size int
	return s.core.Git.Repo(repoID).Commits(ctx, found.ids[min(read, len(found.ids)):], func(commit *git.Commit) error {
		read++
		if len(s.core.Markup.CommitReferences(commit.Message)) > 0 {
			size += len(commit.Message) + len(commit.Author.Name) + len(commit.Author.Email)
			batch = append(batch, issues.Commit{
				ID: string(commit.ID), AuthorName: commit.Author.Name, AuthorEmail: commit.Author.Email, AuthoredAt: commit.Author.When,
				CommittedAt: commit.Committer.When, Message: commit.Message, OnDefaultBranch: read <= found.onDefault,
			})
		}
		if len(batch) == 0 || len(batch) < batchCommits && size < batchBytes && read < len(found.ids) {
			return nil
		}
		err := each(batch, read)
		batch, size = nil, 0
		return err
	})
}

// ReadCommits is the job for a push that was too large to wait for, or that was settled late.
func (s *Service) ReadCommits(ctx context.Context, job *outbox.Job) error {
	details, err := outbox.PayloadOf[events.Push](job.Event)
	if err != nil {
		return err
	}
	push := settlement{record: &models.Push{ID: details.ID}, defaultBranch: details.DefaultBranch}
	var repo access.Repo
	if err = s.core.DB.NewSelect().Model(push.record).WherePK().Scan(ctx); err == nil {
		repo, err = access.AsPushed(ctx, s.core.DB, push.record)
	}
	if errors.Is(err, sql.ErrNoRows) || errs.Is(err, models.CodeNotFound) {
		s.core.Log.InfoContext(ctx, "a push's commits were not read: its repository is gone", "push", details.ID, "reason", err)
		return nil
	}
	if err != nil {
		return err
	}
	if push.moved, err = git.ParseUpdates(push.record.Moved); err != nil {
		return err
	}
	found, err := s.arrivalsOf(ctx, push)
	if err != nil {
		return err
	}
	// Each batch commits with the position after it, so an attempt after a crash links no commit twice.
	err = s.eachBatch(ctx, repo.ID, found, details.CommitsRead, func(batch []issues.Commit, read int) error {
		return job.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
			if _, err := s.core.Issues.LinkCommits(ctx, tx, repo, push.record.CreatedAt, batch); err != nil {
				return err
			}
			details.CommitsRead = read
			_, err := tx.NewUpdate().Model(new(outbox.With(*job.Event, details))).Column("payload").WherePK().Exec(ctx)
			return err
		})
	})
	if err != nil {
		return err
	}
	return job.Finish(ctx, func(ctx context.Context, tx *db.Tx) error {
		_, err := tx.NewUpdate().Model(push.record).WherePK().Set("known = '{}'").Exec(ctx)
		return err
	})
}
