package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

// branchUser is an open pull request that has a branch as its head or its base.
type branchUser struct {
	models.PullRequest `bun:",extend"`

	Ref string // "acme/api#4"
}

// checkHeadUnused refuses to delete a branch that another open pull request needs, of those that the actor can read.
// One that is based on it does not need it, if it will move down the stack.
func (s *Service) checkHeadUnused(ctx context.Context, home access.Repo, pull *Pull, merging bool) error {
	var users []branchUser
	err := s.p.DB.NewRaw(`
		SELECT pr.*, owner.slug || '/' || r.name || '#' || i.number AS ref
		FROM pull_requests pr JOIN issues i ON i.id = pr.issue_id JOIN repos r ON r.id = pr.base_repo_id
			JOIN principals owner ON owner.id = r.owner_id
		WHERE pr.open AND pr.issue_id <> ?0 AND (pr.head_repo_id = ?1 AND pr.head_branch = ?2 OR pr.base_repo_id = ?1 AND pr.base_branch = ?2)
			AND `+access.ReadableAlone("?3")+` ORDER BY pr.issue_id`,
		pull.ID, home.ID, pull.HeadBranch, home.Actor.ID()).Scan(ctx, &users)
	if err != nil || len(users) == 0 {
		return err
	}
	nextBase, err := s.baseAfterDeletion(ctx, home, pull, merging)
	if err != nil {
		return err
	}
	for _, user := range users {
		if user.HeadRepoID == home.ID && user.HeadBranch == pull.HeadBranch {
			return models.Conflict("%s is the head of %s, which is open, so it stays. Merge or close that first.", pull.HeadBranch, user.Ref)
		}
		moves, err := s.canMoveTo(ctx, user.PullRequest, nextBase)
		if err != nil {
			return err
		}
		if !moves {
			return models.Conflict("%s is the base of %s, which is open, so it stays. Give that another base, or close it first.",
				pull.HeadBranch, user.Ref)
		}
	}
	return nil
}

// baseAfterDeletion returns the branch that retarget would move pull requests to once the head's branch is gone, or "".
func (s *Service) baseAfterDeletion(ctx context.Context, home access.Repo, pull *Pull, merging bool) (string, error) {
	if merging && !pull.FromFork() {
		return pull.BaseBranch, nil
	}
	base, tip, err := s.mergedInto(ctx, home, pull.HeadBranch)
	if err != nil || tip == git.NoID || base == pull.HeadBranch {
		return "", err
	}
	return base, nil
}

// canMoveTo reports whether a pull request can have another base: one that is not its head, and that its head has no pull request for.
func (s *Service) canMoveTo(ctx context.Context, row models.PullRequest, base string) (bool, error) {
	if base == "" || row.HeadRepoID == row.BaseRepoID && row.HeadBranch == base {
		return false, nil
	}
	row.BaseBranch = base
	number, err := existing(ctx, s.p.DB, &row)
	return number == 0, err
}
