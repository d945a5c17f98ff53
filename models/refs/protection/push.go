package protection

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

// CheckPush refuses updates that a rule forbids. Merges skip it: pulls.Service.Mergeability checks the rules for them.
// quarantine is the directory that holds a client's objects until git accepts the push, or "".
func (s *Service) CheckPush(ctx context.Context, repo access.Repo, updates []git.Update, quarantine string) error {
	updates = slices.DeleteFunc(slices.Clone(updates), func(u git.Update) bool {
		_, isBranch := u.Branch()
		changesTag := strings.HasPrefix(u.Ref, git.TagPrefix) && !creates(u)
		return !isBranch && !changesTag
	})
	if len(updates) == 0 {
		return nil
	}
	rules, err := s.List(ctx, repo)
	if err != nil {
		return err
	}
	for _, update := range updates {
		rule, _ := rules.ForRef(update.Ref)
		switch _, isBranch := update.Branch(); {
		case !isBranch:
			err = checkTag(rule, update)
		case !creates(update):
			err = s.checkBranch(ctx, repo, rule, update, quarantine)
		}
		if err != nil {
			return err
		}
	}
	return s.checkNewBranches(ctx, repo, rules, updates, quarantine)
}

func creates(update git.Update) bool { return update.Old == git.NoID && update.New != git.NoID }

func checkTag(rule Rule, update git.Update) error {
	tag := git.ToUTF8(strings.TrimPrefix(update.Ref, git.TagPrefix))
	switch {
	case rule.AllowsDeleteOrRewrite(update):
		return nil
	case update.New == git.NoID:
		return models.Forbidden("The tag %s is protected: it cannot be deleted.", tag)
	}
	return models.Forbidden("The tag %s is protected: it cannot be moved. Make a new tag instead.", tag)
}

func (s *Service) checkBranch(ctx context.Context, repo access.Repo, rule Rule, update git.Update, quarantine string) error {
	switch {
	case update.New == git.NoID && rule.AllowDeletion:
		return nil
	case update.New == git.NoID:
		return refuseBranch(update, "it cannot be deleted.")
	case rule.RequirePull:
		return refuseBranch(update, "it changes only through a pull request. Open one with: git push origin HEAD:refs/for/"+
			readableBranch(update)+" -o topic=NAME")
	}
	if !rule.AllowForcePush {
		forward, err := s.p.Git.Repo(repo.ID).ContainsInQuarantine(ctx, quarantine, update.New, update.Old)
		if err != nil {
			return err
		}
		if !forward {
			return refuseBranch(update, "it cannot be force-pushed. Put your commits on top of it instead.")
		}
	}
	if len(rule.Checks) == 0 {
		return nil
	}
	reports, err := s.checks.ForCommit(ctx, repo, update.New)
	if err != nil {
		return err
	}
	if unmet := reports.Unmet(rule.Checks); len(unmet) > 0 {
		return refuseBranch(update, strings.Join(unmet, " ")+" Push the commit to another branch first, and let its checks pass there.")
	}
	return nil
}

func refuseBranch(update git.Update, reason string) error {
	return models.Forbidden("%s is protected: %s", readableBranch(update), reason)
}

func readableBranch(update git.Update) string {
	return git.ToUTF8(strings.TrimPrefix(update.Ref, git.BranchPrefix))
}

// restrictsCommits reports whether commits must pass a pull request or checks to get onto the branch.
func (r Rule) restrictsCommits() bool { return r.RequirePull || len(r.Checks) > 0 }

// checkNewBranches keeps users from bypassing a rule by creating the branch.
// If a new branch's rule requires pull requests or checks, the branch must start at a commit that is already on the default branch
// or on another branch with such a rule.
// The push's other updates have passed their rules, so the commits that they add to those branches count too.
func (s *Service) checkNewBranches(ctx context.Context, repo access.Repo, rules Rules, updates []git.Update, quarantine string) error {
	trusted := func(ref string) bool {
		rule, _ := rules.ForRef(ref)
		return rule.restrictsCommits() || ref == git.BranchPrefix+repo.DefaultBranch
	}
	var created []git.Update
	var starts, tips []git.ID
	for _, update := range updates {
		rule, _ := rules.ForRef(update.Ref)
		switch _, isBranch := update.Branch(); {
		case !isBranch || update.New == git.NoID:
		case creates(update) && rule.restrictsCommits():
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
	outside, err := folder.FirstUnreachable(ctx, quarantine, starts, tips)
	if err != nil || outside == "" {
		return err
	}
	refused := created[max(slices.Index(starts, outside), 0)]
	command := "git push origin origin/" + cmp.Or(repo.DefaultBranch, "BRANCH") + ":" + git.ToUTF8(refused.Ref)
	return refuseBranch(refused, "it can start only at a commit that is on the default branch or a protected one "+
		"that needs pull requests or checks. Start it there, then open a pull request for your commits: "+command)
}
