package protection

import (
	"cmp"
	"context"
	"slices"

	"forge/models/access"
	"forge/models/platform/git"
)

// vetsCommits reports whether the rule keeps out some commits. One that only forbids force-pushes lets anyone with write access add any.
func (r Rule) vetsCommits() bool { return r.RequirePull || len(r.Checks) > 0 }

// checkNewBranches lets a branch whose rule vets commits start only at a commit that is on the
// default branch or on another such branch. The push's other updates have passed their rules, so their commits count too.
func (s *Service) checkNewBranches(ctx context.Context, repo access.Repo, rules Rules, updates []git.Update, quarantine string) error {
	trusted := func(ref string) bool {
		rule, _ := rules.ForRef(ref)
		return rule.vetsCommits() || ref == git.BranchPrefix+repo.DefaultBranch
	}
	var created []git.Update
	var starts, tips []git.ID
	for _, update := range updates {
		rule, _ := rules.ForRef(update.Ref)
		switch _, isBranch := update.Branch(); {
		case !isBranch || update.New == git.NoID:
		case creates(update) && rule.vetsCommits():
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
	return refuseBranch(refused, "it can start only at a commit that is on the default branch or a protected one "+
		"that needs pull requests or checks. Start it there, then open a pull request for your commits: "+command)
}
