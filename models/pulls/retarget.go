package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
)

// maxStack limits the search in mergedInto, which would loop forever if branches were merged into each other.
const maxStack = 20

// retarget gives a pull request a new base after its base was deleted: the branch that the old base was last merged into, if any.
func (s *Service) retarget(ctx context.Context, repo access.Repo, pull *Pull) error {
	folder := s.p.Git.Repo(repo.ID)
	if back, err := folder.HasBranch(ctx, pull.BaseBranch); err != nil || back || pull.State != models.Open {
		return err
	}
	base, tip, err := s.mergedInto(ctx, repo, pull.BaseBranch)
	if err != nil || tip == git.NoID || pull.HeadRepoID == repo.ID && pull.HeadBranch == base {
		return err
	}
	next := pull.PullRequest
	next.BaseBranch = base
	if _, err := compareToBase(ctx, folder, &next, tip); err != nil {
		return err
	}
	details := models.EventDetails{OldBase: pull.BaseBranch, Base: base}
	err = s.applyRevision(ctx, repo, pull, next, []timelineEvent{{models.EventBaseChanged, details}})
	if errs.Is(err, models.CodeConflict) {
		return nil // another pull request is open for that head and base, so this one stays without a base
	}
	return err
}

// mergedInto returns the branch that a branch was last merged into. If that branch is deleted too, it follows the chain of merges.
// tip is git.NoID if it finds no existing branch.
func (s *Service) mergedInto(ctx context.Context, repo access.Repo, branch string) (base string, tip git.ID, err error) {
	for range maxStack {
		var bases []string
		err := s.p.DB.NewRaw(`SELECT base_branch FROM pull_requests JOIN issues i ON i.id = issue_id
			WHERE head_repo_id = ?0 AND base_repo_id = ?0 AND head_branch = ?1 AND merged_at IS NOT NULL
			ORDER BY merged_at DESC LIMIT 1`, repo.ID, branch).Scan(ctx, &bases)
		if err != nil || len(bases) == 0 {
			return "", git.NoID, err
		}
		branch = bases[0]
		if tip, err := s.p.Git.Repo(repo.ID).Ref(ctx, git.BranchPrefix+branch); err != nil || tip != git.NoID {
			return branch, tip, err
		}
	}
	return "", git.NoID, nil
}
