package protection

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/checks"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

// Saved is the result of storing a rule.
type Saved struct {
	Rule

	Replaced    *Rule  // the rule that it replaced, if that was different
	MatchingTag string // a tag that the pattern would match, although the rule covers only branches
}

// Notes returns the hints to show after confirming that the rule was saved.
func (s Saved) Notes() (notes []string) {
	if s.Replaced != nil {
		notes = append(notes, "It replaces the earlier rule: "+s.Replaced.Summary()+".")
	}
	if s.MatchingTag != "" {
		notes = append(notes, fmt.Sprintf("It does not cover tags such as %s. For those, add a rule for %s%s.", s.MatchingTag, git.TagPrefix, s.Pattern))
	}
	return notes
}

// Set stores the rule, replacing any rule with the same pattern.
func (s *Service) Set(ctx context.Context, repo access.Repo, typed Rule) (Saved, error) {
	return s.save(ctx, repo, typed, true)
}

// Add stores the rule. It fails with a conflict if a different rule has its pattern.
func (s *Service) Add(ctx context.Context, repo access.Repo, typed Rule) (Saved, error) {
	return s.save(ctx, repo, typed, false)
}

func (s *Service) save(ctx context.Context, repo access.Repo, typed Rule, mayReplace bool) (Saved, error) {
	if err := repo.Check(access.ChangeSettings); err != nil {
		return Saved{}, err
	}
	rule, err := validate(typed)
	if err != nil {
		return Saved{}, err
	}
	rule.RepoID = repo.ID
	saved := Saved{Rule: rule}
	if saved.MatchingTag, err = s.tagLike(ctx, rule); err != nil {
		return Saved{}, err
	}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		if saved.Replaced, err = upsert(ctx, tx, rule); err != nil {
			return err
		}
		if saved.Replaced != nil && !mayReplace {
			return models.Conflict("There is a rule for %s already, so yours was not saved.", rule.Scope())
		}
		count, err := tx.NewSelect().Model((*Rule)(nil)).Where("repo_id = ?", repo.ID).Count(ctx)
		if err != nil {
			return err
		}
		if count > MaxRules {
			return models.TooLarge("A repository can have %d rules. Cover several branches with one pattern, such as release/*.",
				MaxRules).On("pattern")
		}
		return s.recordChange(ctx, tx, repo, events.BranchProtected, rule.Pattern,
			"protected %s in %s: %s", rule.Scope(), repo.FullName(), rule.Summary())
	})
	return saved, err
}

// upsert stores the rule. If it replaces a different rule with the same pattern, it returns the replaced rule.
func upsert(ctx context.Context, tx *db.Tx, rule Rule) (*Rule, error) {
	added, err := db.Changed(tx.NewInsert().Model(&rule).On("CONFLICT DO NOTHING").Exec(ctx))
	if err != nil || added {
		return nil, err
	}
	former := &Rule{RepoID: rule.RepoID, Pattern: rule.Pattern}
	if err := tx.NewSelect().Model(former).WherePK().For("UPDATE").Scan(ctx); err != nil {
		return nil, err
	}
	if slices.Equal(former.Restrictions(), rule.Restrictions()) {
		return nil, nil
	}
	_, err = tx.NewUpdate().Model(&rule).WherePK().Exec(ctx)
	return former, err
}

// tagLike returns a tag whose name matches a branch rule's pattern, or "". The user may have meant to protect that tag.
func (s *Service) tagLike(ctx context.Context, rule Rule) (string, error) {
	if rule.CoversTags() {
		return "", nil
	}
	tags, err := s.p.Git.Repo(rule.RepoID).Refs(ctx, git.TagPrefix)
	forTags := Rule{Pattern: git.TagPrefix + rule.Pattern}
	for _, tag := range tags {
		if forTags.Matches(tag.Name) {
			return git.ToUTF8(strings.TrimPrefix(tag.Name, git.TagPrefix)), nil
		}
	}
	return "", err
}

func validate(rule Rule) (_ Rule, err error) {
	if rule.Pattern, err = ParsePattern(rule.Pattern); err != nil {
		return rule, err
	}
	if rule.Approvals < 0 || rule.Approvals > MaxApprovals {
		return rule, models.Invalid("A rule can ask for 0 to %d approvals.", MaxApprovals).On("approvals")
	}
	if len(rule.Checks) > MaxChecks {
		return rule, models.TooLarge("A rule can ask for at most %d checks.", MaxChecks).On("checks")
	}
	names := []string{}
	for _, typed := range rule.Checks {
		name, err := text.Line("checks", typed, checks.MaxNameChars)
		if err != nil {
			return rule, err
		}
		names = withCheck(names, name)
	}
	rule.Checks, rule.RequirePull = names, rule.RequirePull || rule.Approvals > 0
	if rule.CoversTags() && (rule.RequirePull || rule.DismissStale || len(names) > 0) {
		return rule, models.Invalid("A rule for tags only keeps them from being moved or deleted. Leave out pull requests, approvals and checks.")
	}
	return rule, nil
}

func withCheck(names []string, name string) []string {
	if name == "" || slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) }) {
		return names
	}
	return append(names, name)
}
