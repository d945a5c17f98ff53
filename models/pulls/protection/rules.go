package protection

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
	"forge/models/pulls/checks"
)

// Rules is all that a repository has.
type Rules []Rule

// For combines the rules that match a branch into the strictest. If none does, the result allows everything.
func (rules Rules) For(branch string) (combined Rule, protected bool) {
	combined = Rule{AllowForcePush: true, AllowDeletion: true}
	for _, rule := range rules {
		if !rule.Matches(branch) {
			continue
		}
		protected = true
		combined.AllowForcePush = combined.AllowForcePush && rule.AllowForcePush
		combined.AllowDeletion = combined.AllowDeletion && rule.AllowDeletion
		combined.RequirePull = combined.RequirePull || rule.RequirePull
		combined.DismissStale = combined.DismissStale || rule.DismissStale
		combined.Approvals = max(combined.Approvals, rule.Approvals)
		for _, name := range rule.Checks {
			combined.Checks = withCheck(combined.Checks, name)
		}
	}
	return combined, protected
}

// Matches reports whether the rule's pattern covers the branch.
func (r Rule) Matches(branch string) bool {
	start, _, wild := strings.Cut(r.Pattern, "*")
	if !wild || !strings.HasPrefix(branch, start) {
		return r.Pattern == branch
	}
	expression := strings.NewReplacer(`\*\*`, `.*`, `\*`, `[^/]*`).Replace(regexp.QuoteMeta(r.Pattern))
	return regexp.MustCompile(`^` + expression + `$`).MatchString(branch)
}

// AllowsDropping reports whether the rule lets a branch lose commits by the update, which deletes or rewrites it.
func (r Rule) AllowsDropping(update git.Update) bool {
	if update.New == git.NoID {
		return r.AllowDeletion
	}
	return r.AllowForcePush
}

// Terms says what the rule asks, in a few words for each part.
func (r Rule) Terms() (terms []string) {
	add := func(holds bool, term string) {
		if holds {
			terms = append(terms, term)
		}
	}
	add(!r.AllowForcePush, "no force-push")
	add(!r.AllowDeletion, "no deletion")
	add(r.RequirePull, "only through a pull request")
	add(r.Approvals == 1, "1 approval")
	add(r.Approvals > 1, fmt.Sprint(r.Approvals, " approvals"))
	add(r.DismissStale, "a push voids approvals")
	for _, name := range r.Checks {
		terms = append(terms, "check "+name)
	}
	return terms
}

// CheckPush refuses updates that a rule forbids, unless they merge a pull request, which meets the rules in its own way.
// Making a branch is always allowed, or no branch could come to be under a pattern. quarantine is as in git.ContainsPushed.
func (s *Service) CheckPush(ctx context.Context, repo access.Repo, updates []git.Update, quarantine string) error {
	updates = slices.DeleteFunc(slices.Clone(updates), func(u git.Update) bool {
		return !strings.HasPrefix(u.Ref, git.BranchPrefix) || u.Old == git.NoID && u.New != git.NoID
	})
	if len(updates) == 0 {
		return nil
	}
	rules, err := s.List(ctx, repo)
	if err != nil {
		return err
	}
	for _, update := range updates {
		branch, _ := update.Branch()
		rule, _ := rules.For(branch)
		reason, err := s.refusal(ctx, repo, rule, update, quarantine)
		if err != nil {
			return err
		}
		if reason != "" {
			return models.Forbidden("%s is protected: %s", git.Readable(branch), reason)
		}
	}
	return nil
}

func (s *Service) refusal(ctx context.Context, repo access.Repo, rule Rule, update git.Update, quarantine string) (string, error) {
	switch {
	case update.New == git.NoID && rule.AllowDeletion:
		return "", nil
	case update.New == git.NoID:
		return "it cannot be deleted.", nil
	case rule.RequirePull:
		return "it changes only through a pull request. Open one with: git push origin HEAD:refs/for/" +
			git.Readable(strings.TrimPrefix(update.Ref, git.BranchPrefix)) + " -o topic=NAME", nil
	}
	if !rule.AllowForcePush {
		if forward, err := s.p.Git.Repo(repo.ID).ContainsPushed(ctx, quarantine, update.New, update.Old); err != nil || !forward {
			return "it cannot be force-pushed. Put your commits on top of it instead.", err
		}
	}
	if len(rule.Checks) == 0 {
		return "", nil
	}
	reports, err := checks.New(s.p).On(ctx, repo, update.New)
	if unmet := reports.Unmet(rule.Checks); len(unmet) > 0 {
		return strings.Join(unmet, " ") + " Push the commit to another branch first, and let its checks pass there.", err
	}
	return "", err
}
