package repos

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/text"
)

// Edit is a change to a repository's settings. Nil fields are left unchanged.
type Edit struct {
	Description   *string
	DefaultBranch *string
	Private       *bool

	// Each string may hold several topics, separated by commas or spaces.
	Topics       *string // replaces all topics
	AddTopics    []string
	RemoveTopics []string
}

// Edit changes the repository's settings in one transaction.
func (s *Service) Edit(ctx context.Context, repo access.Repo, edit Edit) (Result, error) {
	return s.changeAccess(ctx, repo, access.EditDetails, func(ctx context.Context, c *change) error { return s.edit(ctx, c, edit) })
}

func (s *Service) edit(ctx context.Context, c *change, edit Edit) error {
	if edit.Private == nil || *edit.Private == c.Private {
		return s.editDetails(ctx, c, edit)
	}
	if err := setVisibility(ctx, c, *edit.Private); err != nil {
		return err
	}
	if err := s.editDetails(ctx, c, edit); err != nil || c.Private {
		return err
	}
	// The repository has become public, so hide the commits that were force-pushed out of pull requests while it was private. They
	// stay on disk, and users with write access still see them. This step comes last, because a rollback would not restore the refs.
	return s.p.Git.Repo(c.ID).DeleteKeptRefs(ctx)
}

func (s *Service) editDetails(ctx context.Context, c *change, edit Edit) error {
	changed, err := s.applyEdit(ctx, c.Repo.Repo, edit)
	if err != nil || len(changed) == 0 {
		return err
	}
	if slices.Contains(changed, "default_branch") {
		if err := checkDefaultBranchChange(ctx, c.tx, c.Repo); err != nil {
			return err
		}
	}
	if err := c.save(ctx, changed...); err != nil {
		return err
	}
	summary := text.Humanize(strings.Join(changed, ", "))
	if err := c.recordEvent(ctx, events.RepoEdited, "changed the settings of %s: %s", c.FullName(), summary); err != nil {
		return err
	}
	if slices.Contains(changed, "default_branch") {
		return s.p.Git.Repo(c.ID).SetHead(ctx, c.DefaultBranch)
	}
	return nil
}

// applyEdit validates the edit, applies it to row in memory, and returns the columns that changed.
func (s *Service) applyEdit(ctx context.Context, row *models.Repo, edit Edit) (changed []string, err error) {
	if edit.Description != nil {
		description, err := text.Line("description", *edit.Description, maxDescription)
		if err != nil {
			return nil, err
		}
		if description != row.Description {
			row.Description, changed = description, append(changed, "description")
		}
	}
	topics, err := editTopics(row.Topics, edit)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(topics, row.Topics) {
		row.Topics, changed = topics, append(changed, "topics")
	}
	if edit.DefaultBranch == nil || strings.TrimSpace(*edit.DefaultBranch) == row.DefaultBranch {
		return changed, nil
	}
	row.DefaultBranch = strings.TrimSpace(*edit.DefaultBranch)
	exists, err := s.p.Git.Repo(row.ID).HasBranch(ctx, row.DefaultBranch)
	if err == nil && (!exists || !text.Storable(row.DefaultBranch)) {
		err = models.Invalid("%s has no branch %.100q. Push it first.", row.FullName(), row.DefaultBranch).On("default_branch")
	}
	return append(changed, "default_branch"), err
}

// ParseVisibility parses "public" or "private".
func ParseVisibility(typed string) (private bool, err error) {
	switch strings.ToLower(strings.TrimSpace(typed)) {
	case "private":
		return true, nil
	case "public":
		return false, nil
	}
	return false, models.Invalid("%.40q is not a visibility. Use public or private.", typed).On("visibility")
}

func setVisibility(ctx context.Context, c *change, private bool) error {
	if err := c.Check(access.ChangeSettings); err != nil {
		return err
	}
	kind := events.RepoPrivatized
	if !private {
		if err := c.CheckPublish(ctx, c.tx); err != nil {
			return err
		}
		guarded, err := c.tx.NewSelect().TableExpr("repos fork, repos guard").
			Where("fork.id = ? AND guard.id = ANY (fork.guard_ids) AND guard.private", c.ID).Exists(ctx)
		if err != nil {
			return err
		}
		if guarded || c.ParentPurged {
			return models.Forbidden("%s is a fork of a private repository, so it stays private.", c.FullName()).On("visibility")
		}
		kind, c.GuardIDs = events.RepoPublicized, nil
	}
	c.Private = private
	if err := c.save(ctx, "private", "guard_ids"); err != nil {
		return err
	}
	if err := c.refreshForkPulls(ctx); err != nil {
		return err
	}
	return c.recordEvent(ctx, kind, "made %s %s", c.FullName(), c.Visibility())
}

// checkDefaultBranchChange requires admin access if any protection rule requires pull requests or checks. A new protected branch
// may start at the default branch's commits, so a user who made an unreviewed branch the default could bypass the rule.
func checkDefaultBranchChange(ctx context.Context, q db.Querier, repo access.Repo) error {
	if repo.May(access.ChangeSettings) {
		return nil
	}
	guarded, err := q.NewSelect().Table("branch_protections").Where("repo_id = ? AND (require_pull OR checks <> '{}')", repo.ID).Exists(ctx)
	if guarded {
		return models.Forbidden("%s has a rule that asks for pull requests or checks, so only an administrator can change its default branch.",
			repo.FullName()).On("default_branch")
	}
	return err
}
