package protection

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

// Rules is the rules of one repository.
type Rules []Rule

// For returns the combined rule for a branch, given its short name.
func (rules Rules) For(branch string) (combined Rule, protected bool) {
	return rules.ForRef(git.BranchPrefix + branch)
}

// ForRef combines the rules that match a ref into the strictest. If none does, the result allows everything.
func (rules Rules) ForRef(ref string) (combined Rule, protected bool) {
	combined = Rule{AllowForcePush: true, AllowDeletion: true}
	for _, rule := range rules {
		if !rule.Matches(ref) {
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

// AllowsDeleteOrRewrite reports whether the rule allows an update that deletes or rewrites a ref.
func (r Rule) AllowsDeleteOrRewrite(update git.Update) bool {
	if update.New == git.NoID {
		return r.AllowDeletion
	}
	return r.AllowForcePush
}

// Restrictions describes each of the rule's restrictions in a few words.
func (r Rule) Restrictions() (terms []string) {
	add := func(holds bool, term string) {
		if holds {
			terms = append(terms, term)
		}
	}
	add(!r.AllowForcePush && !r.CoversTags(), "no force-push")
	add(!r.AllowForcePush && r.CoversTags(), "no moving")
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

// Summary describes the rule in one line.
func (r Rule) Summary() string {
	return cmp.Or(strings.Join(r.Restrictions(), ", "), "no restrictions")
}

const maxPatternChars = 255

// ParsePattern returns a pattern as it is stored: a branch pattern has no refs/heads/ prefix, and a tag pattern keeps refs/tags/.
func ParsePattern(typed string) (string, error) {
	pattern, err := text.RequiredLine("pattern", typed, maxPatternChars)
	if err != nil {
		return "", err
	}
	if strings.HasPrefix(strings.TrimPrefix(pattern, git.BranchPrefix), "refs/") && !strings.HasPrefix(pattern, git.TagPrefix) {
		return "", models.Invalid("%q covers no branch and no tag. Write release/* for branches, or refs/tags/v* for tags.", pattern).On("pattern")
	}
	pattern = strings.TrimPrefix(pattern, git.BranchPrefix)
	if !git.ValidRef(git.BranchPrefix + strings.ReplaceAll(pattern, "*", "x")) {
		return "", models.Invalid("No branch or tag can match %q. Write a name, in which * stands for anything but a slash and ** for anything.",
			pattern).On("pattern")
	}
	return pattern, nil
}

func (r Rule) CoversTags() bool { return strings.HasPrefix(r.Pattern, git.TagPrefix) }

// Target returns "branch" or "tag".
func (r Rule) Target() string {
	if r.CoversTags() {
		return "tag"
	}
	return "branch"
}

// Scope says what the rule covers, such as "the branch main" or "the tags that match v*".
func (r Rule) Scope() string {
	name := strings.TrimPrefix(r.Pattern, git.TagPrefix)
	switch {
	case !strings.Contains(name, "*"):
		return "the " + r.Target() + " " + name
	case r.CoversTags():
		return "the tags that match " + name
	}
	return "the branches that match " + name
}

// Matches reports whether the rule covers the ref, which is given in full.
func (r Rule) Matches(ref string) bool {
	pattern := r.Pattern
	if !r.CoversTags() {
		pattern = git.BranchPrefix + pattern
	}
	start, _, wild := strings.Cut(pattern, "*")
	if !wild || !strings.HasPrefix(ref, start) {
		return pattern == ref
	}
	expression := strings.NewReplacer(`\*\*`, `.*`, `\*`, `[^/]*`).Replace(regexp.QuoteMeta(pattern))
	return regexp.MustCompile(`^` + expression + `$`).MatchString(ref)
}

// Find returns the rule with the pattern that a user typed, or nil.
func (rules Rules) Find(typed string) *Rule {
	pattern := storedPattern(typed)
	if at := slices.IndexFunc(rules, func(rule Rule) bool { return rule.Pattern == pattern }); at >= 0 {
		return &rules[at]
	}
	return nil
}

// storedPattern is ParsePattern without its checks, for finding a rule that exists.
func storedPattern(typed string) string {
	return strings.TrimPrefix(strings.TrimSpace(typed), git.BranchPrefix)
}
