package pulls

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/refs"
)

const (
	// mergeAttempts is how many times a merge is tried when concurrent pushes keep moving the base.
	mergeAttempts = 5
	minIDDigits   = 7
)

// MergeOptions describes a requested merge.
type MergeOptions struct {
	Method string // "merge", "squash" or "rebase"
	Head   string // the id of the head that the user saw, which may be shortened
	Base   string // the base branch that the user saw, if known
	// Subject and Body override DefaultMessage for a merge or squash commit.
	Subject string
	Body    *string
	// DeleteHead deletes the head branch after the merge. The merge is refused if the branch must stay.
	DeleteHead bool

	method models.MergeMethod // parsed from Method
}

// Merge merges a pull request that nothing blocks, and then deletes its branch if that was asked for.
// The lines tell the user what happened to issues, to other pull requests and to the branch.
func (s *Service) Merge(ctx context.Context, repo access.Repo, number int64, opts MergeOptions) (*Pull, []string, error) {
	if err := repo.Check(access.ManageIssuesAndPulls); err != nil {
		return nil, nil, err
	}
	method, err := models.ParseMergeMethod(opts.Method)
	if err != nil {
		return nil, nil, err
	}
	opts.method = method
	pull, lines, err := s.merge(ctx, repo, number, opts)
	if err != nil || !opts.DeleteHead {
		return pull, lines, err
	}
	more, err := s.deleteHeadAfter(ctx, repo, pull, "merged")
	return pull, append(lines, more...), err
}

// merge moves the base branch, marks the pull request as merged, and settles the push.
func (s *Service) merge(ctx context.Context, repo access.Repo, number int64, opts MergeOptions) (*Pull, []string, error) {
	unlock, err := s.lock(ctx, repo.ID)
	if err != nil {
		return nil, nil, err
	}
	unlock = sync.OnceFunc(unlock)
	defer unlock()
	pull, err := s.Get(ctx, repo, number)
	if err != nil {
		return nil, nil, err
	}
	var update git.Update
	var push *refs.Push
	for range mergeAttempts {
		if update, err = s.prepareMerge(ctx, repo, pull, opts); err == nil {
			push, err = s.moveBase(ctx, repo, pull, update)
		}
		if !errors.Is(err, git.ErrRefMoved) {
			break
		}
	}
	if errors.Is(err, git.ErrRefMoved) {
		return nil, nil, models.Conflict("%s keeps moving, so nothing was merged. Try again.", pull.BaseBranch)
	}
	if err != nil {
		return nil, nil, err
	}
	defer push.End(ctx)

	// The base has moved, so the rest must happen even if the client disconnects.
	detached, cancel := context.WithTimeout(context.WithoutCancel(ctx), refs.SettleTimeout)
	defer cancel()
	outcomes, err := s.recordMerge(detached, repo, pull)
	unlock() // FollowNow takes this lock for each pull request that it updates
	result := push.Finish(ctx, []git.Update{update})
	followed := s.FollowNow(ctx, result)
	return pull, slices.Concat(refs.OutcomeLines(outcomes), result.Lines, followed), err
}

// moveBase saves the merge in the pull request's row, so that finishMerge can complete it after a crash, and moves the base branch.
// If it succeeds, the caller must finish and end the push.
func (s *Service) moveBase(ctx context.Context, repo access.Repo, pull *Pull, update git.Update) (*refs.Push, error) {
	if err := saveMerge(ctx, s.p.DB, pull); err != nil {
		return nil, err
	}
	push, err := s.refs.MoveForMerge(ctx, repo, update)
	if err != nil {
		// This clears the saved merge, or finishes it if the base did move before the error.
		_, refreshErr := s.refresh(ctx, repo, pull, refreshCause{})
		return nil, errors.Join(err, refreshErr)
	}
	return push, nil
}

// checkMergeable refuses a merge that something blocks. It returns the tip of the base.
func (s *Service) checkMergeable(ctx context.Context, repo access.Repo, pull *Pull, opts MergeOptions) (git.ID, error) {
	if _, err := s.refresh(ctx, repo, pull, refreshCause{}); err != nil {
		return "", err
	}
	if err := checkOpen(&pull.IssueRow); err != nil {
		return "", err
	}
	if err := checkExpectedHead(pull, opts.Head, opts.Base); err != nil {
		return "", err
	}
	m, err := s.Mergeability(ctx, repo, pull)
	if err != nil {
		return "", err
	}
	var reasons []string
	for _, blocker := range m.Blockers {
		// A rebase can succeed where a merge conflicts, and it reports its own conflicts.
		if blocker.Kind != Conflicts || opts.method != models.Rebase {
			reasons = append(reasons, blocker.Message)
		}
	}
	if len(reasons) > 0 {
		return "", cannotMerge(pull, strings.Join(reasons, " "))
	}
	if opts.DeleteHead {
		if err := s.checkDeleteOption(ctx, repo, pull, true); err != nil {
			return "", err
		}
	}
	return m.tip, nil
}

// prepareMerge checks the merge, writes its commits, and sets the pull request's merge fields.
// It returns the update that the base branch needs.
func (s *Service) prepareMerge(ctx context.Context, repo access.Repo, pull *Pull, opts MergeOptions) (git.Update, error) {
	tip, err := s.checkMergeable(ctx, repo, pull, opts)
	if err != nil {
		return git.Update{}, err
	}
	commit, err := s.writeMergeCommits(ctx, repo, pull, tip, opts)
	if conflict, ok := errors.AsType[*git.Conflict](err); ok {
		return git.Update{}, cannotMerge(pull, conflictMessage(conflict, pull.BaseBranch))
	}
	if errors.Is(err, git.ErrAttributesTooLarge) {
		return git.Update{}, cannotMerge(pull, attributesTooLarge)
	}
	if err != nil {
		return git.Update{}, err
	}
	if err := s.copyLateLFS(ctx, repo, pull); err != nil {
		return git.Update{}, err
	}
	pull.MergeID, pull.MergeMethod, pull.MergerID = commit, opts.method, repo.Actor.ID()
	return git.Update{Ref: git.BranchPrefix + pull.BaseBranch, Old: tip, New: commit}, nil
}

func cannotMerge(pull *Pull, reasons string) error {
	return models.Conflict("%s cannot be merged. %s", pull.Ref(), reasons)
}

// checkExpectedHead returns an error if the head or the base has changed since the user looked at the pull request.
func checkExpectedHead(pull *Pull, seen, base string) error {
	seen = strings.ToLower(strings.TrimSpace(seen))
	switch {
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

// recordMerge marks the pull request as merged by repo's actor.
// If the base is the default branch, it also closes the issues that the description says it fixes. Running it again changes nothing.
func (s *Service) recordMerge(ctx context.Context, repo access.Repo, pull *Pull) (outcomes []issues.Outcome, err error) {
	var closings issues.ParsedText
	if pull.BaseBranch == repo.DefaultBranch {
		if closings, err = s.issues.ClosingReferences(ctx, repo, pull.ID); err != nil {
			return nil, err
		}
	}
	err = s.issues.ChangePull(ctx, repo, pull.Number, []issues.ParsedText{closings}, func(ctx context.Context, w *issues.PullTx) (err error) {
		if w.Issue.Merged() {
			return nil
		}
		if outcomes, err = w.MarkMerged(ctx, models.EventDetails{After: string(pull.MergeID), Base: pull.BaseBranch}, closings); err != nil {
			return err
		}
		if _, err := w.Tx.NewDelete().Table("pull_review_requests").Where("issue_id = ?", pull.ID).Exec(ctx); err != nil {
			return err
		}
		return saveMerge(ctx, w.Tx, pull)
	})
	if err == nil {
		pull.State, pull.Draft, pull.MergedAt, pull.Merger = models.Closed, false, time.Now(), repo.Actor.User.Person()
	}
	return outcomes, err
}

// finishMerge handles a merge that was interrupted.
// If the merge commit is on the base, it records the merge. Otherwise it clears the merge fields that moveBase saved.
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
	if repo, err = access.RepoAsPushed(ctx, s.p.DB, &models.Push{RepoID: repo.ID, PusherID: pull.MergerID}); err != nil {
		return nil, err
	}
	return s.recordMerge(ctx, repo, pull)
}
