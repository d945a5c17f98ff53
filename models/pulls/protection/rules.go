package protection

import (
	"cmp"
	"fmt"
	"strings"

	"forge/models/platform/git"
)

// Rules is all that a repository has.
type Rules []Rule

// For is ForRef for the name of a branch.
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

// AllowsDropping reports whether the rule lets a ref lose commits by the update, which deletes or rewrites it.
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

// Summary joins the Terms.
func (r Rule) Summary() string { return cmp.Or(strings.Join(r.Terms(), ", "), "no restrictions") }
