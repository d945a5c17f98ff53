package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/git"
)

// refreshCause says what triggered a refresh, which the refs alone do not show.
type refreshCause struct {
	proposed git.ID // the new head, if the actor pushed to refs/for
	oldBase  git.ID // the base's previous tip, if the actor moved it
	newBase  git.ID // the tip that the actor moved it to
	imported bool   // an import moved the branches
	reopened bool   // the pull request was reopened; its commits may have reached the base while it was closed
}

// refresh updates an open pull request to match the current state of its branches. It is safe to run at any time and repeatedly.
// The caller must hold the pull request lock. If refresh finds a merge, it returns the merge's effects on issues.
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

// readHead reads the current head into next, and copies a fork's commits into the repository.
// If the branch or the fork is gone, the head's id stays as it is.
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

// canFollowHead reports whether the head's repository exists and may share its commits with the base's repository.
// A private fork may do so only if the base is private too, and the fork was private when the pull request was opened.
func (s *Service) canFollowHead(ctx context.Context, repo access.Repo, row *models.PullRequest) (bool, error) {
	if row.HeadRepoID == 0 || row.HeadRepoID == repo.ID {
		return row.HeadRepoID != 0, nil
	}
	return s.p.DB.NewSelect().Table("repos").Where("id = ? AND deleted_at IS NULL", row.HeadRepoID).
		Where("NOT private OR ?", repo.Private && row.HeadPrivate).Exists(ctx)
}

// copyLateLFS copies the Git LFS objects that were uploaded to the fork only after its commits had been copied.
func (s *Service) copyLateLFS(ctx context.Context, repo access.Repo, pull *Pull) error {
	if shares, err := s.canFollowHead(ctx, repo, &pull.PullRequest); err != nil || !shares || pull.HeadRepoID == repo.ID {
		return err
	}
	return s.lfs.CopyFromFork(ctx, repo.ID, pull.HeadRepoID, pull.Range())
}

// copyCommits copies commits and their Git LFS objects from another repository, so that they outlive that repository.
func (s *Service) copyCommits(ctx context.Context, repoID, forkID int64, commits git.Range) error {
	if repoID == forkID {
		return nil
	}
	if err := s.p.Git.Repo(repoID).CopyCommit(ctx, s.p.Git.Repo(forkID), commits.Head); err != nil {
		return err
	}
	return s.lfs.CopyFromFork(ctx, repoID, forkID, commits)
}
