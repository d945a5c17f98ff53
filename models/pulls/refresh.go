package pulls

import (
	"context"
	"errors"
	"fmt"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/repos/lfs"
)

// cause is what a refresh cannot read from the refs.
type cause struct {
	proposed git.ID // the new head, from a push to refs/for by the handle's actor
	baseWas  git.ID // where the base stood before the handle's actor moved it
}

// happening is an event for the timeline.
type happening struct {
	kind    models.EventKind
	details models.EventDetails
}

// refresh makes an open pull request true to its branches as they are now, so it may run at any time,
// any number of times. The caller has the turn. It returns what a merge did to issues.
func (s *Service) refresh(ctx context.Context, repo access.Repo, pull *Pull, why cause) ([]issues.Outcome, error) {
	folder := s.p.Git.Repo(repo.ID)
	tip, err := folder.Ref(ctx, git.BranchPrefix+pull.BaseBranch)
	if err != nil || pull.Merged() {
		return nil, err
	}
	if pull.MergeID != "" {
		if outcomes, err := s.finishMerge(ctx, repo, pull, tip); err != nil || pull.Merged() {
			return outcomes, err
		}
	}
	if pull.State != models.Open {
		return nil, nil
	}
	next := pull.PullRequest
	if err := s.readHead(ctx, repo, &next, why); err != nil {
		return nil, err
	}
	merged, err := remeasure(ctx, folder, pull, &next, tip, why)
	if err != nil {
		return nil, err
	}
	if err := s.moveHead(ctx, repo, pull, next, why); err != nil || !merged {
		return nil, err
	}
	pull.MergeID, pull.MergeMethod, pull.MergerID = pull.HeadID, "", repo.Actor.ID()
	return s.recordMerge(ctx, repo, pull)
}

// readHead finds where the head is now, and brings a fork's commits here. A head whose branch or fork is gone stays as it is.
func (s *Service) readHead(ctx context.Context, repo access.Repo, next *models.PullRequest, why cause) error {
	if why.proposed != "" {
		next.HeadID = why.proposed
	}
	if next.HeadRepoID == 0 {
		return nil
	}
	if next.HeadRepoID != repo.ID {
		// A fork that has become private shares no more with a public repository.
		shares, err := models.Prepared[int64](ctx, s.p.DB, `SELECT id FROM repos WHERE id = $1 AND deleted_at IS NULL AND (NOT private OR $2)`, next.HeadRepoID, repo.Private)
		if err != nil || len(shares) == 0 {
			return err
		}
	}
	source := s.p.Git.Repo(next.HeadRepoID)
	head, err := source.Ref(ctx, git.BranchPrefix+next.HeadBranch)
	if next.HeadDeleted = head == git.NoID; err != nil || next.HeadDeleted || head == next.HeadID {
		return err
	}
	commits := git.Range{Head: head, Base: next.MergeBase}
	next.HeadID = head
	return s.take(ctx, repo.ID, next.HeadRepoID, commits)
}

// take copies commits from a fork, with the Git LFS objects that they point at, so that they outlive it.
func (s *Service) take(ctx context.Context, repoID, forkID int64, commits git.Range) error {
	if repoID == forkID {
		return nil
	}
	if err := s.p.Git.Repo(repoID).Take(ctx, s.p.Git.Repo(forkID), commits.Head); err != nil {
		return err
	}
	return lfs.New(s.p).Adopt(ctx, repoID, forkID, commits)
}

// remeasure measures next against the base, and reports whether the push that moved the base has merged it.
func remeasure(ctx context.Context, folder *git.Repo, pull *Pull, next *models.PullRequest, tip git.ID, why cause) (merged bool, err error) {
	sameHead := next.HeadID == pull.HeadID
	if tip == git.NoID {
		tip = pull.MergeBase
	}
	if sameHead && tip == pull.BaseID && why.baseWas == "" {
		return false, nil
	}
	measured := *next
	if _, err := measure(ctx, folder, &measured, tip); err != nil {
		return false, err
	}
	switch {
	case measured.Commits > 0:
	case sameHead && pull.Commits > 0:
		// It keeps the diff that it had. Only the push that took its commits in marks it, since that knows who merged it.
		return why.baseWas != "", nil
	case why.baseWas != "" && why.baseWas != git.NoID:
		// Both moved at once. A head that was merely reset to the base is not merged.
		before := *next
		if _, err := measure(ctx, folder, &before, why.baseWas); err != nil {
			return false, err
		}
		if merged = before.Commits > 0; merged {
			measured = before
		}
	}
	*next = measured
	return merged, nil
}

// moveHead brings the ref, the row, the threads and the timeline to next.
func (s *Service) moveHead(ctx context.Context, repo access.Repo, pull *Pull, next models.PullRequest, why cause) error {
	if err := s.moveRef(ctx, pull, next.HeadID); err != nil || next == pull.PullRequest {
		return err
	}
	happenings, err := s.headHappenings(ctx, pull, next)
	if err == nil && len(happenings) > 0 && why.proposed == "" {
		repo, err = s.asPusher(ctx, repo, next)
	}
	if err != nil {
		return err
	}
	return s.store(ctx, repo, pull, next, happenings)
}

// moveRef also keeps the former head, which the timeline, reviews and threads may name after a force-push.
func (s *Service) moveRef(ctx context.Context, pull *Pull, head git.ID) error {
	folder := s.p.Git.Repo(pull.RepoID)
	if now, err := folder.Ref(ctx, pull.HeadRef()); err != nil || now == head {
		return err
	}
	updates := []git.Update{{Ref: pull.HeadRef(), New: head}}
	if forward, err := folder.Contains(ctx, head, pull.HeadID); err != nil {
		return err
	} else if !forward {
		updates = append(updates, git.Update{Ref: git.KeptPrefix + string(pull.HeadID), New: pull.HeadID})
	}
	write, err := folder.BeginWrite()
	if err != nil {
		return err
	}
	return errors.Join(write.Move(ctx, updates...), write.End())
}

func (s *Service) headHappenings(ctx context.Context, pull *Pull, next models.PullRequest) (happenings []happening, err error) {
	switch named := (models.EventDetails{Head: next.HeadBranch}); {
	case next.HeadDeleted && !pull.HeadDeleted:
		happenings = append(happenings, happening{models.EventHeadDeleted, named})
	case !next.HeadDeleted && pull.HeadDeleted:
		happenings = append(happenings, happening{models.EventHeadRestored, named})
	}
	if next.HeadID == pull.HeadID {
		return happenings, nil
	}
	folder := s.p.Git.Repo(pull.RepoID)
	moved := models.EventDetails{Before: string(pull.HeadID), After: string(next.HeadID)}
	if forward, err := folder.Contains(ctx, next.HeadID, pull.HeadID); err != nil || !forward {
		return append(happenings, happening{models.EventForcePushed, moved}), err
	}
	added, err := folder.Reachable(ctx, []git.ID{next.HeadID}, []git.ID{pull.HeadID, next.BaseID}, s.p.Limits.CommitsPerPush)
	moved.Commits = len(added)
	return append(happenings, happening{models.EventPushed, moved}), err
}

// asPusher returns a handle that credits whoever left the head's branch as it is. It has no rights: they may have none here.
func (s *Service) asPusher(ctx context.Context, repo access.Repo, row models.PullRequest) (access.Repo, error) {
	if row.HeadDeleted {
		row.HeadID = git.NoID
	}
	pushes, err := models.Prepared[models.Push](ctx, s.p.DB,
		`SELECT repo_id, pusher_id, deploy_key_id FROM pushes WHERE repo_id = $1 AND state <> 'failed' AND position($2::bytea IN requested) > 0 ORDER BY id DESC LIMIT 1`,
		row.HeadRepoID, fmt.Appendf(nil, "%s %s%s\n", row.HeadID, git.BranchPrefix, row.HeadBranch))
	if err != nil || len(pushes) == 0 {
		return access.Repo{Repo: repo.Repo}, err
	}
	pushed, err := access.AsPushed(ctx, s.p.DB, &pushes[0])
	return access.Repo{Repo: repo.Repo, Actor: pushed.Actor}, err
}

// store replaces the pull request's row by next, with its threads moved along.
func (s *Service) store(ctx context.Context, repo access.Repo, pull *Pull, next models.PullRequest, happenings []happening) error {
	threads, err := s.followThreads(ctx, &next)
	if err != nil {
		return err
	}
	err = s.issues.Work(ctx, repo, pull.Number, nil, func(ctx context.Context, w *issues.Work) error {
		if next.BaseBranch != pull.BaseBranch {
			if err := checkOnly(ctx, w.Tx, &next); err != nil {
				return err
			}
		}
		for _, happened := range happenings {
			w.Log(happened.kind, happened.details, 0, issues.Audience{})
		}
		s.p.Live.Signal(w.Tx, events.IssueTopic(pull.ID))
		_, err := w.Tx.NewUpdate().Model(&next).Column("base_branch", "head_deleted", "head_id", "base_id", "merge_base", "commits").WherePK().Exec(ctx)
		if err != nil {
			return err
		}
		return storePositions(ctx, w.Tx, threads)
	})
	if err == nil {
		pull.PullRequest = next
	}
	return err
}
