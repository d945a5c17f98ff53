package hooks

import (
	"cmp"
	"context"
	"slices"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
	"forge/models/pulls"
)

// settlement is a push whose outcome is known.
type settlement struct {
	record        *models.Push
	moved         []git.Update
	defaultBranch string        // the repository's at the time, or else the one that this push gives it
	followAfter   time.Duration // how long the push may take to bring its pull requests up to date itself
	followJob     *int64        // set by settle, if it moved the head or base of an open pull request
}

// newSettlement takes moves that have been flushed, so that the database never knows more than the disk.
func (s *Service) newSettlement(ctx context.Context, record *models.Push, moved []git.Update) (settlement, error) {
	result := settlement{record: record, moved: moved, defaultBranch: record.DefaultBranch, followJob: new(int64)}
	folder := s.core.Git.Repo(record.RepoID)
	if result.defaultBranch != "" {
		return result, nil
	}
	// By what is on disk, since an earlier push that crashed may not be settled yet.
	for _, usual := range []string{"main", "master"} {
		if exists, err := folder.HasBranch(ctx, usual); err != nil || exists {
			result.defaultBranch = usual
			return result, err
		}
	}
	for _, update := range moved {
		if branch, ok := update.Branch(); ok && update.New != git.NoID && text.Storable(branch) {
			result.defaultBranch = cmp.Or(result.defaultBranch, branch)
		}
	}
	return result, nil
}

func (s settlement) bringsCommits() bool {
	onDefault, others := branchTips(s.moved, s.defaultBranch)
	return onDefault.New != git.NoID || len(others) > 0
}

// linker acts on a push's commits in the transaction that settles it. repo is the row as the push leaves it.
type linker func(ctx context.Context, tx *db.Tx, repo *models.Repo) error

// settle commits all that follows from a push, unless that has been done. With no link, a job reads its commits.
func (s *Service) settle(ctx context.Context, push settlement, link linker) error {
	state := models.PushSettled
	if len(push.moved) == 0 {
		state = models.PushFailed
	}
	needsJob := link == nil && push.bringsCommits()
	return s.core.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		claimed, err := db.Prepared[bool](ctx, tx, `
			UPDATE pushes SET state = ?1, moved = ?2, settled_at = clock_timestamp(), known = CASE WHEN ?3 THEN known ELSE '{}' END
			WHERE id = ?0 AND state = 'received' RETURNING EXISTS (SELECT FROM pull_requests WHERE open AND (
				base_repo_id = repo_id AND base_branch = ANY (?4) OR head_repo_id = repo_id AND head_branch = ANY (?4)))`,
			push.record.ID, string(state), git.FormatUpdates(push.moved), needsJob, pulls.BranchesIn(push.moved))
		if err != nil || len(claimed) == 0 || state == models.PushFailed {
			return err
		}
		repo, err := s.core.Repos.RecordPush(ctx, tx, push.record.RepoID, push.defaultBranch)
		if err != nil {
			return err
		}
		details := events.Push{
			ID: push.record.ID, DeployKeyID: push.record.DeployKeyID, Updates: push.moved,
			DefaultBranch: cmp.Or(push.record.DefaultBranch, repo.DefaultBranch),
		}
		follows := []outbox.Event{outbox.With(events.OnRepo(events.RepoPushed, repo, push.record.PusherID), details)}
		if needsJob {
			job := outbox.With(events.OnRepo(events.ReadCommits, repo, push.record.PusherID), events.Push{ID: details.ID, DefaultBranch: details.DefaultBranch})
			job.Queue = outbox.Slow
			follows = append(follows, job)
		}
		movesPulls := claimed[0]
		if movesPulls {
			job := outbox.With(events.OnRepo(events.FollowPush, repo, push.record.PusherID), details)
			job.Queue, job.RunAt = outbox.Slow, time.Now().Add(push.followAfter)
			follows = append(follows, job)
		}
		if err := s.core.Outbox.Record(ctx, tx, follows...); err != nil {
			return err
		}
		if movesPulls {
			tx.AfterCommit(func() { *push.followJob = follows[len(follows)-1].ID })
		}
		if link == nil {
			return nil
		}
		return link(ctx, tx, repo)
	})
}

// settleLate settles a push that is over without git having told which refs moved.
func (s *Service) settleLate(ctx context.Context, record *models.Push) error {
	requested, err := git.ParseUpdates(record.Requested)
	if err != nil {
		return err
	}
	values, err := s.valuesAfter(ctx, record, requested)
	if err != nil {
		return err
	}
	moved := slices.DeleteFunc(requested, func(u git.Update) bool { return values[u.Ref] != u.New })
	if err := s.core.Git.Repo(record.RepoID).FlushRefs(moved); err != nil {
		return err
	}
	push, err := s.newSettlement(ctx, record, moved)
	if err != nil {
		return err
	}
	return s.settle(ctx, push, nil)
}

// valuesAfter returns where the push left its refs: their values now, with what
// other pushes have done to them since taken back. The refs are read first, so
// whichever push moved one has its record by the time that the others are listed.
func (s *Service) valuesAfter(ctx context.Context, record *models.Push, requested []git.Update) (map[string]git.ID, error) {
	values, err := s.core.Git.Repo(record.RepoID).Values(ctx, requested)
	if err != nil {
		return nil, err
	}
	var others []models.Push
	err = s.core.DB.NewSelect().Model(&others).ExcludeColumn("known").
		Where("repo_id = ? AND id <> ? AND state <> 'failed'", record.RepoID, record.ID).
		Where("settled_at IS NULL OR settled_at >= ?", record.CreatedAt).Order("id DESC").Scan(ctx)
	if err != nil {
		return nil, err
	}
	for _, other := range others {
		moves := other.Moved
		if other.State == models.PushReceived {
			// Of two that may have made the same move, one that is still at work will learn
			// the truth from git. Of two dead ones, the later is the retry and gets the credit.
			alive, err := s.core.Git.Alive(other.Writer)
			if err != nil {
				return nil, err
			}
			if alive || other.ID > record.ID {
				moves = other.Requested
			}
		}
		updates, err := git.ParseUpdates(moves)
		if err != nil {
			return nil, err
		}
		for _, update := range updates {
			if values[update.Ref] == update.New {
				values[update.Ref] = update.Old
			}
		}
	}
	return values, nil
}
