package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/git"
)

// refreshCause is what a refresh cannot read from the refs.
type refreshCause struct {
	proposed git.ID // the new head, from a push to refs/for by the handle's actor
	oldBase  git.ID // where the base stood before the handle's actor moved it
	newBase  git.ID // where they left it
	imported bool   // an import moved the branches
	reopened bool   // so the base may have taken its commits with no push to tell of it
}

// refresh makes an open pull request true to its branches as they are now, so it may run at any time,
// any number of times. The caller has the turn. It returns what a merge did to issues.
func (s *Service) refresh(ctx context.Context, repo access.Repo, pull *Pull, cause refreshCause) ([]issues.Outcome, error) {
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
	if err := s.readHead(ctx, repo, &next, cause); err != nil {
		return nil, err
	}
	merged, err := recompare(ctx, folder, pull, &next, tip, cause)
	if err != nil {
		return nil, err
	}
	if err := s.updateHead(ctx, repo, pull, next, cause); err != nil || !merged {
		return nil, err
	}
	pull.MergeID, pull.MergeMethod, pull.MergerID = pull.HeadID, "", repo.Actor.ID()
	return s.recordMerge(ctx, repo, pull)
}

// readHead finds where the head is now, and brings a fork's commits here. A head whose branch or fork is gone stays as it is.
func (s *Service) readHead(ctx context.Context, repo access.Repo, next *models.PullRequest, cause refreshCause) error {
	if cause.proposed != "" {
		next.HeadID = cause.proposed
	}
	if shares, err := s.canFollowHead(ctx, repo, next); err != nil || !shares {
		return err
	}
	source := s.p.Git.Repo(next.HeadRepoID)
	head, err := source.Ref(ctx, git.BranchPrefix+next.HeadBranch)
	next.HeadDeleted = head == git.NoID
	if err != nil || next.HeadDeleted || head == next.HeadID {
		return err
	}
	commits := git.Range{Head: head, Base: next.MergeBase}
	next.HeadID = head
	return s.copyCommits(ctx, repo.ID, next.HeadRepoID, commits)
}

// canFollowHead reports whether the head's repository is there, and lets the base's have what it holds.
// A fork that has become private shares no more, and nor does any private one with a public repository.
func (s *Service) canFollowHead(ctx context.Context, repo access.Repo, row *models.PullRequest) (bool, error) {
	if row.HeadRepoID == 0 || row.HeadRepoID == repo.ID {
		return row.HeadRepoID != 0, nil
	}
	return s.p.DB.NewSelect().Table("repos").Where("id = ? AND deleted_at IS NULL", row.HeadRepoID).
		Where("NOT private OR ?", repo.Private && row.HeadPrivate).Exists(ctx)
}

// copyLateLFS copies the Git LFS objects that reached a fork after the commits that point at them.
func (s *Service) copyLateLFS(ctx context.Context, repo access.Repo, pull *Pull) error {
	if shares, err := s.canFollowHead(ctx, repo, &pull.PullRequest); err != nil || !shares || pull.HeadRepoID == repo.ID {
		return err
	}
	return s.lfs.Adopt(ctx, repo.ID, pull.HeadRepoID, pull.Range())
}

// copyCommits copies commits from a fork, with the Git LFS objects that they point at, so that they outlive it.
func (s *Service) copyCommits(ctx context.Context, repoID, forkID int64, commits git.Range) error {
	if repoID == forkID {
		return nil
	}
	if err := s.p.Git.Repo(repoID).Take(ctx, s.p.Git.Repo(forkID), commits.Head); err != nil {
		return err
	}
	return s.lfs.Adopt(ctx, repoID, forkID, commits)
}
