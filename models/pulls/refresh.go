package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/git"
)

// cause is what a refresh cannot read from the refs.
type cause struct {
	proposed git.ID // the new head, from a push to refs/for by the handle's actor
	baseWas  git.ID // where the base stood before the handle's actor moved it
	baseIs   git.ID // where they left it
	imported bool   // an import moved the branches
	reopened bool   // so the base may have taken its commits with no push to tell of it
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
	if shares, err := s.headShares(ctx, repo, next); err != nil || !shares {
		return err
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

// headShares reports whether the head's repository is there, and lets the base's have what it holds.
// A fork that has become private shares no more, and nor does any private one with a public repository.
func (s *Service) headShares(ctx context.Context, repo access.Repo, row *models.PullRequest) (bool, error) {
	if row.HeadRepoID == 0 || row.HeadRepoID == repo.ID {
		return row.HeadRepoID != 0, nil
	}
	return s.p.DB.NewSelect().Table("repos").Where("id = ? AND deleted_at IS NULL", row.HeadRepoID).
		Where("NOT private OR ?", repo.Private && row.HeadPrivate).Exists(ctx)
}

// takeLateLFS copies the Git LFS objects that reached a fork after the commits that point at them.
func (s *Service) takeLateLFS(ctx context.Context, repo access.Repo, pull *Pull) error {
	if shares, err := s.headShares(ctx, repo, &pull.PullRequest); err != nil || !shares || pull.HeadRepoID == repo.ID {
		return err
	}
	return s.lfs.Adopt(ctx, repo.ID, pull.HeadRepoID, pull.Range())
}

// take copies commits from a fork, with the Git LFS objects that they point at, so that they outlive it.
func (s *Service) take(ctx context.Context, repoID, forkID int64, commits git.Range) error {
	if repoID == forkID {
		return nil
	}
	if err := s.p.Git.Repo(repoID).Take(ctx, s.p.Git.Repo(forkID), commits.Head); err != nil {
		return err
	}
	return s.lfs.Adopt(ctx, repoID, forkID, commits)
}
