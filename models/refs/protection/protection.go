// Package protection stores the rules that protect a repository's branches and tags, and checks pushes against them.
package protection

import (
	"context"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/checks"
	"forge/models/events"
	"forge/models/platform"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
)

// These limit a repository's rules.
const (
	MaxRules     = 100
	MaxApprovals = 10
	MaxChecks    = 50
)

type Service struct {
	p      *platform.Platform
	checks *checks.Service
}

func New(p *platform.Platform, checks *checks.Service) *Service {
	return &Service{p: p, checks: checks}
}

// Rule protects the branches or tags that its pattern matches. It applies to everyone, including administrators.
type Rule struct {
	bun.BaseModel `bun:"table:branch_protections"`

	RepoID         int64  `bun:",pk"`
	Pattern        string `bun:",pk"` // * stands for anything but a slash, and ** for anything
	AllowForcePush bool   // for tags, this allows moving them
	AllowDeletion  bool
	RequirePull    bool     // always true if Approvals is above 0
	Approvals      int      // how many are required, from people with write access
	DismissStale   bool     // an approval counts only for the head and base that it was given on
	Checks         []string `bun:",array"`
}

// MayManage reports whether the actor may set and remove rules.
func MayManage(repo access.Repo) bool { return repo.May(access.ChangeSettings) }

// List returns the repository's rules, sorted by pattern. Anyone who can read the repository may see them.
func (s *Service) List(ctx context.Context, repo access.Repo) (Rules, error) {
	return db.Prepared[Rule](ctx, s.p.DB, `
		SELECT repo_id, pattern, allow_force_push, allow_deletion, require_pull, approvals, dismiss_stale, checks
		FROM branch_protections WHERE repo_id = ?0 ORDER BY pattern`, repo.ID)
}

func (s *Service) Remove(ctx context.Context, repo access.Repo, typed string) error {
	if err := repo.Check(access.ChangeSettings); err != nil {
		return err
	}
	pattern, err := text.RequiredLine("pattern", storedPattern(typed), maxPatternChars)
	if err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		removed, err := db.Changed(tx.NewDelete().Model(&Rule{RepoID: repo.ID, Pattern: pattern}).WherePK().Exec(ctx))
		if err != nil {
			return err
		}
		if !removed {
			return models.NotFound("%s has no rule with the pattern %q.", repo.FullName(), pattern)
		}
		return s.recordChange(ctx, tx, repo, events.BranchUnprotected, pattern, "removed the protection of %s in %s", pattern, repo.FullName())
	})
}

func (s *Service) recordChange(ctx context.Context, tx *db.Tx, repo access.Repo, kind outbox.Kind, pattern, format string, args ...any) error {
	if err := audit.RecordOnRepo(ctx, tx, repo, kind, format, args...); err != nil {
		return err
	}
	return s.p.Outbox.Record(ctx, tx, outbox.With(events.OnRepo(kind, repo.Repo, repo.Actor.ID()), events.Protection{Pattern: pattern}))
}
