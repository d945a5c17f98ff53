package protection

import (
	"cmp"
	"context"
	"slices"

	"forge/gitserver/git"
	"forge/models/access"
)

// checkNewBranches lets a branch whose rule asks for approvals or checks start only at a commit that is on the
// default branch or a protected one. The push's other updates have passed their rules, so their commits count too.
func (s *Service) checkNewBranches(ctx context.Context, repo access.Repo, rules Rules, updates []git.Update, quarantine string) error {
	trusted := func(ref string) bool {
		_, protected := rules.ForRef(ref)
		return protected || ref == git.BranchPrefix+repo.DefaultBranch
	}
	var created []git.Update
	var starts, tips []git.ID
	for _, update := range updates {
		rule, _ := rules.ForRef(update.Ref)
		switch _, isBranch := update.Branch(); {
		case !isBranch || update.New == git.NoID:
		case creates(update) && (rule.Approvals > 0 || len(rule.Checks) > 0):
			created, starts = append(created, update), append(starts, update.New)
		case trusted(update.Ref):
			tips = append(tips, update.New)
		}
	}
	if len(created) == 0 {
		return nil
	}
	folder := s.p.Git.Repo(repo.ID)
	branches, err := folder.Refs(ctx, git.BranchPrefix)
	if err != nil || len(branches) == 0 {
		return err // the first push has nothing to start from
	}
	for _, branch := range branches {
		if trusted(branch.Name) {
			tips = append(tips, branch.ID)
		}
	}
	outside, err := folder.FirstOutside(ctx, quarantine, starts, tips)
	if err != nil || outside == "" {
		return err
	}
	refused := created[max(slices.Index(starts, outside), 0)]
	command := "git push origin origin/" + cmp.Or(repo.DefaultBranch, "BRANCH") + ":" + git.Readable(refused.Ref)
	return refuseBranch(refused, "it can start only at a commit that is on the default branch or a protected one. "+
		"Start it there, then open a pull request for your commits: "+command)
}
