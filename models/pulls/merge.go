package pulls

import (
	"context"
	"errors"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

const (
	// mergeAttempts is how often a merge starts over because a push took the base from under it.
	mergeAttempts = 5
	// settleTimeout bounds the recording of a merge whose client has left.
	settleTimeout = 30 * time.Second
	minIDDigits   = 7
)

// Merging is a merge as it was asked for.
type Merging struct {
	Method string // "merge", "squash" or "rebase"
	Head   string // the id of the head that was seen, which may be shortened
	Base   string // the branch that it was seen to go into, if that is known
	// Subject and Body replace those of the merge or squash commit, which are DefaultMessage's otherwise.
	Subject string
	Body    *string
	// DeleteHead has gitserver.Merge delete the head's branch too. The merge is refused if the branch must stay.
	DeleteHead bool
}

// Merged is what a merge did.
type Merged struct {
	*Pull
	Outcomes []issues.Outcome
}

// Mover moves a branch as a push does. It returns git.ErrRefMoved if the branch is no longer at Old.
type Mover func(ctx context.Context, update git.Update) error

// Merge merges a pull request that nothing blocks. Front ends call gitserver.Merge, which supplies move.
func (s *Service) Merge(ctx context.Context, repo access.Repo, number int64, merging Merging, move Mover) (result Merged, err error) {
	if err := repo.Check(access.Manage); err != nil {
		return result, err
	}
	method, err := models.ParseMergeMethod(merging.Method)
	if err != nil {
		return result, err
	}
	err = s.withPull(ctx, repo, number, func(pull *Pull) (err error) {
		for range mergeAttempts {
			if err = s.tryMerge(ctx, repo, pull, method, merging, move); !errors.Is(err, git.ErrRefMoved) {
				break
			}
		}
		if errors.Is(err, git.ErrRefMoved) {
			return models.Conflict("%s keeps moving, so nothing was merged. Try again.", pull.BaseBranch)
		}
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
		defer cancel()
		result.Pull = pull
		result.Outcomes, err = s.recordMerge(ctx, repo, pull)
		return err
	})
	return result, err
}

func (s *Service) tryMerge(ctx context.Context, repo access.Repo, pull *Pull, method models.MergeMethod, merging Merging, move Mover) error {
	if _, err := s.refresh(ctx, repo, pull, cause{}); err != nil {
		return err
	}
	if err := checkOpen(&pull.IssueRow); err != nil {
		return err
	}
	if err := checkSeen(pull, merging.Head, merging.Base); err != nil {
		return err
	}
	m, err := s.Mergeability(ctx, repo, pull)
	if err != nil {
		return err
	}
	var reasons []string
	for _, blocker := range m.Blockers {
		// A rebase may get past a conflict that a merge has, and finds its own.
		if blocker.Kind != Conflicts || method != models.Rebase {
			reasons = append(reasons, blocker.Message)
		}
	}
	if len(reasons) > 0 {
		return cannotMerge(pull, strings.Join(reasons, " "))
	}
	if merging.DeleteHead {
		if err := s.checkThenDelete(ctx, repo, pull, true); err != nil {
			return err
		}
	}
	commit, err := s.combine(ctx, repo, pull, m.tip, method, merging)
	if conflict, ok := errors.AsType[*git.Conflict](err); ok {
		return cannotMerge(pull, conflictMessage(conflict, pull.BaseBranch))
	}
	if errors.Is(err, git.ErrAttributesTooLarge) {
		return cannotMerge(pull, attributesTooLarge)
	}
	if err != nil {
		return err
	}
	if err := s.takeLateLFS(ctx, repo, pull); err != nil {
		return err
	}
	pull.MergeID, pull.MergeMethod, pull.MergerID = commit, method, repo.Actor.ID()
	if err := saveMerge(ctx, s.p.DB, pull); err != nil {
		return err
	}
	if err = move(ctx, git.Update{Ref: git.BranchPrefix + pull.BaseBranch, Old: m.tip, New: commit}); err == nil {
		return nil
	}
	// This forgets the attempt, unless the base did move before the fault.
	_, undone := s.refresh(ctx, repo, pull, cause{})
	return errors.Join(err, undone)
}

func cannotMerge(pull *Pull, reasons string) error {
	return models.Conflict("%s cannot be merged. %s", pull.Ref(), reasons)
}

// checkSeen refuses to act on commits that the actor has not seen.
func checkSeen(pull *Pull, seen, base string) error {
	switch seen = strings.ToLower(strings.TrimSpace(seen)); {
	case len(seen) < minIDDigits || strings.Trim(seen, "0123456789abcdef") != "":
		return models.Invalid("Name the head that you saw by its id, with at least %d digits.", minIDDigits).On("head")
	case !strings.HasPrefix(string(pull.HeadID), seen):
		return models.Conflict("The head of %s has moved to %.7s since you saw %.7s. Look at what is new, then try again.", pull.Ref(), pull.HeadID, seen).On("head")
	case base != "" && base != pull.BaseBranch:
		return models.Conflict("%s now goes into %s, not %.100q. Look at its changes anew, then try again.", pull.Ref(), pull.BaseBranch, base).On("head")
	}
	return nil
}

func saveMerge(ctx context.Context, q db.Querier, pull *Pull) error {
	_, err := q.NewUpdate().Model(&pull.PullRequest).Column("merge_id", "merge_method", "merger_id").WherePK().Exec(ctx)
	return err
}

// recordMerge marks the pull request as merged by the handle's actor, as its row says it was.
func (s *Service) recordMerge(ctx context.Context, repo access.Repo, pull *Pull) ([]issues.Outcome, error) {
	details := models.EventDetails{After: string(pull.MergeID), Base: pull.BaseBranch}
	outcomes, err := s.issues.RecordMerge(ctx, repo, pull.Number, details, func(ctx context.Context, tx *db.Tx) error {
		if _, err := tx.ExecContext(ctx, `DELETE FROM pull_review_requests WHERE issue_id = ?`, pull.ID); err != nil {
			return err
		}
		return saveMerge(ctx, tx, pull)
	})
	if err == nil {
		pull.State, pull.Draft, pull.MergedAt, pull.Merger = models.Closed, false, time.Now(), repo.Actor.User.Person()
	}
	return outcomes, err
}

// finishMerge settles a merge that was cut short: it is recorded if its commit has reached the base, and else forgotten.
func (s *Service) finishMerge(ctx context.Context, repo access.Repo, pull *Pull, tip git.ID) ([]issues.Outcome, error) {
	folder, landed := s.p.Git.Repo(repo.ID), false
	_, err := folder.Stat(ctx, string(pull.MergeID))
	if err == nil {
		landed, err = folder.Contains(ctx, tip, pull.MergeID)
	}
	if err != nil && !errors.Is(err, git.ErrNoObject) {
		return nil, err
	}
	if !landed {
		pull.MergeID, pull.MergeMethod, pull.MergerID = "", "", 0
		return nil, saveMerge(ctx, s.p.DB, pull)
	}
	if repo, err = access.AsPushed(ctx, s.p.DB, &models.Push{RepoID: repo.ID, PusherID: pull.MergerID}); err != nil {
		return nil, err
	}
	return s.recordMerge(ctx, repo, pull)
}
