package refs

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
)

// settlement is a recorded push together with the updates that really happened.
type settlement struct {
	row            *models.Push
	moved          []git.Update
	branchesBefore map[string]git.ID // see Push; nil after a crash
	defaultBranch  string            // the default branch at the time of the push or, if there was none, the one that this push sets
	followDelay    time.Duration     // delays the job that updates pull requests, so that the pusher's request can do that first
}

// newSettlement must be given updates that are flushed to disk, so that the database never knows of a move that a power cut can undo.
func (s *Service) newSettlement(ctx context.Context, row *models.Push, moved []git.Update) (settlement, error) {
	push := settlement{row: row, moved: moved, defaultBranch: row.DefaultBranch}
	if push.defaultBranch != "" {
		return push, nil
	}
	// Look at the branches on disk, because an earlier push that crashed may not be settled yet.
	for _, usual := range []string{"main", "master"} {
		if exists, err := s.p.Git.Repo(row.RepoID).HasBranch(ctx, usual); err != nil || exists {
			push.defaultBranch = usual
			return push, err
		}
	}
	for _, update := range moved {
		if branch, ok := update.Branch(); ok && update.New != git.NoID && text.Storable(branch) {
			push.defaultBranch = cmp.Or(push.defaultBranch, branch)
		}
	}
	return push, nil
}

func (s settlement) bringsCommits() bool {
	onDefault, others := branchTips(s.moved, s.defaultBranch)
	return onDefault.New != git.NoID || len(others) > 0
}

// BranchesIn lists the branches that the updates change. It leaves out names that the database cannot store.
func BranchesIn(updates []git.Update) []string {
	branches := []string{}
	for _, update := range updates {
		if branch, ok := update.Branch(); ok && text.Storable(branch) {
			branches = append(branches, branch)
		}
	}
	return branches
}

// settle marks the push as done, stores its events and applies its commits' messages to issues, in one transaction.
// If commits is nil, it queues a job to read them. Settling a push a second time changes nothing.
// It fills in the result's Lines and FollowJob.
func (s *Service) settle(ctx context.Context, push settlement, commits *pushedCommits) (result Result, err error) {
	state := models.PushSettled
	if len(push.moved) == 0 {
		state = models.PushFailed
	}
	needsReadJob := commits == nil && push.bringsCommits()
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		result = Result{} // InTx runs this function again after a deadlock
		// This returns whether the push moved the head or base of an open pull request, or no row if the push is settled already.
		movesPulls, err := db.Prepared[bool](ctx, tx, `
			UPDATE pushes SET state = ?1, moved = ?2, settled_at = clock_timestamp(), known = CASE WHEN ?3 THEN known ELSE '{}' END
			WHERE id = ?0 AND state = 'received' RETURNING EXISTS (SELECT FROM pull_requests WHERE open AND (
				base_repo_id = repo_id AND base_branch = ANY (?4) OR head_repo_id = repo_id AND head_branch = ANY (?4)))`,
			push.row.ID, string(state), git.FormatUpdates(push.moved), needsReadJob, BranchesIn(push.moved))
		if err != nil || len(movesPulls) == 0 || state == models.PushFailed {
			return err
		}
		repo, err := s.repos.RecordPush(ctx, tx, push.row.RepoID, push.defaultBranch)
		if err != nil {
			return err
		}
		recorded := push.events(repo, needsReadJob, movesPulls[0])
		if err := s.p.Outbox.Record(ctx, tx, recorded...); err != nil {
			return err
		}
		outbox.SnapshotBranches(tx, &recorded[0], push.branchesBefore)
		if movesPulls[0] {
			result.FollowJob = recorded[len(recorded)-1].ID
		}
		if commits == nil {
			return nil
		}
		if push.row.DefaultBranch == "" && repo.DefaultBranch != push.defaultBranch {
			return errUseJob // a concurrent first push chose another default branch
		}
		result.Lines, err = s.linkCommits(ctx, tx, *commits, push.row.CreatedAt)
		return err
	})
	return result, err
}

// events returns the push's event and the jobs that it needs. The job that updates pull requests comes last.
func (s settlement) events(repo *models.Repo, needsReadJob, needsFollowJob bool) []outbox.Event {
	details := events.Push{
		ID: s.row.ID, DeployKeyID: s.row.DeployKeyID, Updates: s.moved,
		DefaultBranch: cmp.Or(s.row.DefaultBranch, repo.DefaultBranch),
	}
	all := []outbox.Event{outbox.With(events.OnRepo(events.RepoPushed, repo, s.row.PusherID), details)}
	if needsReadJob {
		job := outbox.With(events.OnRepo(events.ReadCommits, repo, s.row.PusherID), events.Push{ID: details.ID, DefaultBranch: details.DefaultBranch})
		job.Queue = outbox.Slow
		all = append(all, job)
	}
	if needsFollowJob {
		job := outbox.With(events.OnRepo(events.FollowPush, repo, s.row.PusherID), details)
		job.Queue, job.RunAt = outbox.Slow, time.Now().Add(s.followDelay)
		all = append(all, job)
	}
	return all
}

// settleFromDisk settles a push that ended without git reporting which refs moved.
func (s *Service) settleFromDisk(ctx context.Context, row *models.Push) error {
	requested, err := git.ParseUpdates(row.Requested)
	if err != nil {
		return err
	}
	values, err := s.valuesAfter(ctx, row, requested)
	if err != nil {
		return err
	}
	moved := slices.DeleteFunc(requested, func(u git.Update) bool { return values[u.Ref] != u.New })
	if err := s.p.Git.Repo(row.RepoID).FlushRefs(moved); err != nil {
		return err
	}
	push, err := s.newSettlement(ctx, row, moved)
	if err != nil {
		return err
	}
	_, err = s.settle(ctx, push, nil)
	return err
}

// valuesAfter returns where the push left its refs. It starts from their current values, and undoes what other pushes did since.
// The refs must be read before the rows: a push is recorded before it moves a ref, so every move seen in the refs has a row.
func (s *Service) valuesAfter(ctx context.Context, row *models.Push, requested []git.Update) (map[string]git.ID, error) {
	values, err := s.p.Git.Repo(row.RepoID).RefValues(ctx, requested)
	if err != nil {
		return nil, err
	}
	var others []models.Push
	err = s.p.DB.NewSelect().Model(&others).ExcludeColumn("known").
		Where("repo_id = ? AND id <> ? AND state <> 'failed'", row.RepoID, row.ID).
		Where("settled_at IS NULL OR settled_at >= ?", row.CreatedAt).Order("id DESC").Scan(ctx)
	if err != nil {
		return nil, err
	}
	for _, other := range others {
		moves := other.Moved
		if other.State == models.PushReceived {
			// Two unsettled pushes may have asked for the same move. If the other push is still running, attribute the move to it,
			// since git will report what that push really moved. If both crashed, attribute it to the later push, the retry.
			alive, err := s.p.Git.WriteInProgress(other.Writer)
			if err != nil {
				return nil, err
			}
			if alive || other.ID > row.ID {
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
