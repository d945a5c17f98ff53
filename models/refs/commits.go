package refs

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

// Commits that reference issues are processed in batches held in memory. These limit a batch's number of commits and bytes of text.
const (
	batchCommits = 5000
	batchBytes   = 16 * models.MiB
)

// pushedCommits is the commits that a push added, whose messages may reference and close issues.
type pushedCommits struct {
	repo      access.Repo // with the pusher as its actor
	ids       []git.ID    // oldest first
	onDefault int         // ids[:onDefault] are new to the default branch; the others are new to the repository
	truncated bool        // there were more than the limit
}

// findCommits lists a push's commits. It uses the push's row and not the current refs, so later pushes do not change the result.
func (s *Service) findCommits(ctx context.Context, repo access.Repo, push settlement) (pushedCommits, error) {
	folder, limit := s.p.Git.Repo(repo.ID), s.p.Limits.CommitsPerPush
	update, tips := branchTips(push.moved, push.defaultBranch)
	ids, err := folder.RevList(ctx, []git.ID{update.New}, []git.ID{update.Old}, limit+1)
	if err != nil {
		return pushedCommits{}, err
	}
	others, err := folder.RevList(ctx, tips, append([]git.ID{update.New}, push.row.Known...), limit+1-len(ids))
	if err != nil {
		return pushedCommits{}, err
	}
	truncated := len(ids)+len(others) > limit
	ids = ids[:min(len(ids), limit)]
	others = others[:min(len(others), limit-len(ids))]
	slices.Reverse(ids)
	slices.Reverse(others)
	return pushedCommits{repo: repo, ids: slices.Concat(ids, others), onDefault: len(ids), truncated: truncated}, nil
}

// linkCommits applies the commits' messages to the issues that they reference, and returns a report for the pusher.
func (s *Service) linkCommits(ctx context.Context, tx *db.Tx, commits pushedCommits, pushedAt time.Time) ([]string, error) {
	var outcomes []issues.Outcome
	err := s.eachBatch(ctx, commits, 0, func(batch []issues.Commit, _ int) error {
		more, err := s.issues.LinkCommits(ctx, tx, commits.repo, pushedAt, batch)
		outcomes = append(outcomes, more...)
		return err
	})
	return OutcomeLines(outcomes), err
}

// eachBatch passes the commits that reference an issue to the callback in batches, with the number of commits read so far.
// It starts at commits.ids[read], so that a job can resume.
func (s *Service) eachBatch(ctx context.Context, commits pushedCommits, read int, each func([]issues.Commit, int) error) error {
	var batch []issues.Commit
	var size int
	return s.p.Git.Repo(commits.repo.ID).Commits(ctx, commits.ids[min(read, len(commits.ids)):], func(commit *git.Commit) error {
		read++
		if len(s.p.Markup.CommitReferences(commit.Message)) > 0 {
			size += len(commit.Message) + len(commit.Author.Name) + len(commit.Author.Email)
			batch = append(batch, issues.Commit{
				ID: string(commit.ID), AuthorName: commit.Author.Name, AuthorEmail: commit.Author.Email, AuthoredAt: commit.Author.When,
				CommittedAt: commit.Committer.When, Message: commit.Message, OnDefaultBranch: read <= commits.onDefault,
			})
		}
		if len(batch) == 0 || len(batch) < batchCommits && size < batchBytes && read < len(commits.ids) {
			return nil
		}
		err := each(batch, read)
		batch, size = nil, 0
		return err
	})
}

// ReadCommits is the job that applies a push's commit messages to issues, if that was not done when the push was settled.
func (s *Service) ReadCommits(ctx context.Context, job *outbox.Job) error {
	details, err := outbox.PayloadOf[events.Push](job.Event)
	if err != nil {
		return err
	}
	push := settlement{row: &models.Push{ID: details.ID}, defaultBranch: details.DefaultBranch}
	var repo access.Repo
	if err = s.p.DB.NewSelect().Model(push.row).WherePK().Scan(ctx); err == nil {
		repo, err = access.RepoAsPushed(ctx, s.p.DB, push.row)
	}
	if errors.Is(err, sql.ErrNoRows) || errs.Is(err, models.CodeNotFound) {
		s.p.Log.InfoContext(ctx, "a push's commits were not read: its repository is gone", "push", details.ID, "reason", err)
		return nil
	}
	if err != nil {
		return err
	}
	if push.moved, err = git.ParseUpdates(push.row.Moved); err != nil {
		return err
	}
	commits, err := s.findCommits(ctx, repo, push)
	if err != nil {
		return err
	}
	// Each batch's transaction also saves the job's position, so a retry after a crash links no commit twice.
	err = s.eachBatch(ctx, commits, details.CommitsRead, func(batch []issues.Commit, read int) error {
		return job.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
			if _, err := s.issues.LinkCommits(ctx, tx, repo, push.row.CreatedAt, batch); err != nil {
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
		_, err := tx.NewUpdate().Model(push.row).WherePK().Set("known = '{}'").Exec(ctx)
		return err
	})
}
