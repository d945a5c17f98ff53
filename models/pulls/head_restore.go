package pulls

import (
	"context"
	"errors"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

// MayRestoreHead reports whether the head branch is deleted and the actor may restore it.
func (s *Service) MayRestoreHead(ctx context.Context, repo access.Repo, pull *Pull) bool {
	if pull.State == models.Open && !pull.HeadDeleted {
		return false
	}
	_, err := s.checkRestoreHead(ctx, repo, pull)
	return err == nil
}

// RestoreHead recreates the head branch at the pull request's last commit.
func (s *Service) RestoreHead(ctx context.Context, repo access.Repo, number int64) error {
	pull, err := s.Get(ctx, repo, number)
	if err != nil {
		return err
	}
	headRepo, err := s.checkRestoreHead(ctx, repo, pull)
	if err != nil {
		return err
	}
	// A fork may have pruned the commits. The base repository still has them under refs/pull.
	if err := s.copyCommits(ctx, headRepo.ID, repo.ID, pull.Range()); err != nil {
		return err
	}
	result, err := s.refs.Move(ctx, headRepo, git.Update{Ref: git.BranchPrefix + pull.HeadBranch, Old: git.NoID, New: pull.HeadID})
	if errors.Is(err, git.ErrRefMoved) {
		return models.Conflict("A branch of that name has just been pushed, so nothing was restored.")
	}
	if err != nil {
		return err
	}
	s.FollowNow(ctx, result)
	return s.recordHead(ctx, repo, pull, models.EventHeadRestored)
}

// checkRestoreHead checks that the branch can be restored, and returns the repository to create it in.
func (s *Service) checkRestoreHead(ctx context.Context, repo access.Repo, pull *Pull) (access.Repo, error) {
	if pull.HeadRepo == "" {
		return repo, models.NotFound("%s has no branch to restore. Get its commits with: git fetch origin %s", pull.Ref(), pull.HeadRef())
	}
	headRepo, err := s.writableHeadRepo(ctx, repo, pull)
	if err != nil {
		return headRepo, err
	}
	exists, err := s.p.Git.Repo(headRepo.ID).HasBranch(ctx, pull.HeadBranch)
	if err != nil {
		return headRepo, err
	}
	if exists {
		return headRepo, models.Conflict("%s has a branch %s already.", headRepo.FullName(), pull.HeadBranch)
	}
	_, err = s.p.Git.Repo(repo.ID).Stat(ctx, string(pull.HeadID))
	if errors.Is(err, git.ErrNoObject) {
		return headRepo, models.NotFound("The commits of %s are gone, so its branch cannot be restored.", pull.Ref())
	}
	return headRepo, err
}
