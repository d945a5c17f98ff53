// Package protection holds the rules that guard a repository's branches, and says which moves of a ref they refuse.
package protection

import (
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform"
	"forge/models/pulls/checks"
	"forge/models/text"
)

// Bounds on a repository's rules.
const (
	MaxRules     = 100
	MaxApprovals = 10
	MaxChecks    = 50

	maxPatternChars = 255
)

// Service holds the operations on rules.
type Service struct{ p *platform.Platform }

// New returns the service.
func New(p *platform.Platform) *Service { return &Service{p} }

// Rule protects the branches that its pattern matches. It binds everyone, administrators too.
type Rule struct {
	bun.BaseModel `bun:"table:branch_protections"`

	RepoID         int64  `bun:",pk"`
	Pattern        string `bun:",pk"` // * stands for anything but a slash, and ** for anything
	AllowForcePush bool
	AllowDeletion  bool
	RequirePull    bool     // Set turns it on where approvals are needed
	Approvals      int      // from people with write access
	DismissStale   bool     // an approval counts only for the head and base that it was given on
	Checks         []string `bun:",array"`
}

// MayManage reports whether the actor may set and remove rules.
func MayManage(repo access.Repo) bool { return repo.May(access.Administer) }

// List returns the repository's rules, by pattern. Any reader may know them.
func (s *Service) List(ctx context.Context, repo access.Repo) (Rules, error) {
	return models.Prepared[Rule](ctx, s.p.DB, `SELECT * FROM branch_protections WHERE repo_id = $1 ORDER BY pattern`, repo.ID)
}

// Set stores the rule, in place of any with its pattern, and returns it as stored.
func (s *Service) Set(ctx context.Context, repo access.Repo, typed Rule) (Rule, error) {
	if err := repo.Check(access.Administer); err != nil {
		return typed, err
	}
	rule, err := clean(typed)
	if err != nil {
		return typed, err
	}
	rule.RepoID = repo.ID
	return rule, s.p.DB.InTx(ctx, func(ctx context.Context, tx *models.Tx) error {
		if _, err := tx.NewInsert().Model(&rule).On("CONFLICT (repo_id, pattern) DO UPDATE").Exec(ctx); err != nil {
			return err
		}
		count, err := tx.NewSelect().Model((*Rule)(nil)).Where("repo_id = ?", repo.ID).Count(ctx)
		if err != nil {
			return err
		}
		if count > MaxRules {
			return models.TooLarge("A repository can have %d rules. Cover several branches with one pattern, such as release/*.", MaxRules).On("pattern")
		}
		return s.announce(ctx, tx, repo, events.BranchProtected, rule.Pattern, "protected %s in %s: %s", rule.Pattern, repo.FullName(), strings.Join(rule.Terms(), ", "))
	})
}

// Remove drops the rule with that pattern.
func (s *Service) Remove(ctx context.Context, repo access.Repo, typed string) error {
	if err := repo.Check(access.Administer); err != nil {
		return err
	}
	pattern, err := ParsePattern(typed)
	if err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *models.Tx) error {
		removed, err := models.Changed(tx.NewDelete().Model(&Rule{RepoID: repo.ID, Pattern: pattern}).WherePK().Exec(ctx))
		if err != nil {
			return err
		}
		if !removed {
			return models.NotFound("%s has no rule with the pattern %q.", repo.FullName(), pattern)
		}
		return s.announce(ctx, tx, repo, events.BranchUnprotected, pattern, "removed the protection of %s in %s", pattern, repo.FullName())
	})
}

func (s *Service) announce(ctx context.Context, tx *models.Tx, repo access.Repo, kind events.Kind, pattern, format string, args ...any) error {
	if err := audit.RecordOnRepo(ctx, tx, repo, kind, format, args...); err != nil {
		return err
	}
	return s.p.Outbox.Record(ctx, tx, events.With(events.OnRepo(kind, repo.Repo, repo.Actor.ID()), events.Protection{Pattern: pattern}))
}

// ParsePattern returns a pattern as it is stored.
func ParsePattern(typed string) (string, error) {
	pattern, err := text.RequiredLine("pattern", typed, maxPatternChars)
	if pattern = strings.TrimPrefix(pattern, git.BranchPrefix); err == nil && !git.ValidRef(git.BranchPrefix+strings.ReplaceAll(pattern, "*", "x")) {
		err = models.Invalid("No branch can match %q. Write a name, in which * stands for anything but a slash and ** for anything.", pattern).On("pattern")
	}
	return pattern, err
}

func clean(rule Rule) (_ Rule, err error) {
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
	return rule, nil
}

func withCheck(names []string, name string) []string {
	if name == "" || slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) }) {
		return names
	}
	return append(names, name)
}
