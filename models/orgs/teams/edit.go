package teams

import (
	"context"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/text"
	"forge/models/repos/offboarding"
)

// Settings is a change to a team. Nil fields are left unchanged.
type Settings struct {
	Name        *string
	Description *string
	Secret      *bool
	Parent      *string // empty for none
}

// Create makes a team with no members.
func (s *Service) Create(ctx context.Context, org access.Org, settings Settings) (team *Team, err error) {
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		org, err := org.Lock(ctx, tx)
		if err != nil {
			return err
		}
		if err := org.CheckManage(); err != nil {
			return err
		}
		team = &Team{Team: models.Team{OrgID: org.ID}, Org: org}
		if err := settings.applyTo(ctx, tx, team); err != nil {
			return err
		}
		if _, err := tx.NewInsert().Model(&team.Team).Exec(ctx); err != nil {
			return ifSlugTaken(err, team)
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.TeamCreated, "created the team %s", team.Slug)
	})
	return team, err
}

// Result is a team after Update. Ended reports the cleanup for members who lost the access that a parent team gave them.
type Result struct {
	*Team

	Ended offboarding.Report
}

func (s *Service) Update(ctx context.Context, team *Team, settings Settings) (result Result, err error) {
	result.Ended, err = s.change(ctx, team, func(ctx context.Context, tx *db.Tx, team *Team) error {
		if err := team.CheckMaintain(); err != nil {
			return err
		}
		before := team.Team
		result.Team = team
		if err := settings.applyTo(ctx, tx, team); err != nil || team.Team == before {
			return err
		}
		if _, err := tx.NewUpdate().Model(&team.Team).WherePK().Exec(ctx); err != nil {
			return ifSlugTaken(err, team)
		}
		return audit.Record(ctx, tx, team.Org.Actor, team.OrgID, events.TeamUpdated, "changed the settings of the team %s", team.Slug)
	})
	return result, err
}

// Delete removes a team and its grants. Its child teams stay, and keep only their own grants.
func (s *Service) Delete(ctx context.Context, team *Team) (offboarding.Report, error) {
	return s.change(ctx, team, func(ctx context.Context, tx *db.Tx, team *Team) error {
		if err := team.Org.CheckManage(); err != nil {
			return err
		}
		if _, err := tx.NewDelete().Model(&team.Team).WherePK().Exec(ctx); err != nil {
			return err
		}
		return audit.Record(ctx, tx, team.Org.Actor, team.OrgID, events.TeamDeleted, "deleted the team %s", team.Slug)
	})
}

func (s Settings) applyTo(ctx context.Context, tx *db.Tx, team *Team) (err error) {
	if s.Name != nil {
		if team.Name, err = text.Line("name", *s.Name, models.MaxNameLength); err != nil {
			return err
		}
	}
	team.Slug = slugOf(team.Name)
	if team.Slug == "" {
		return models.Invalid("A team's name needs a Latin letter or a digit, so that it can be mentioned.").On("name")
	}
	if s.Description != nil {
		if team.Description, err = text.Line("description", *s.Description, 350); err != nil {
			return err
		}
	}
	if s.Secret != nil {
		team.Secret = *s.Secret
	}
	if s.Parent != nil && slugOf(*s.Parent) != team.Parent {
		if err := setParent(ctx, tx, team, *s.Parent); err != nil {
			return err
		}
	}
	return checkChildren(ctx, tx, team)
}

// setParent sets the team's parent. Only an organization owner may, because a child team inherits all of its parent's grants.
func setParent(ctx context.Context, tx *db.Tx, team *Team, name string) error {
	team.ParentID, team.Parent = 0, ""
	if err := team.Org.CheckManage(); err != nil || strings.TrimSpace(name) == "" {
		return err
	}
	parent, err := resolve(ctx, tx, team.Org, name)
	if err == nil {
		err = parent.checkParentOf(team.ID)
	}
	if err != nil {
		return err
	}
	team.ParentID, team.Parent = parent.ID, parent.Slug
	return nil
}

// MayBeParentOf reports whether this team can be the parent of the team childID, which is 0 for a new team.
func (t *Team) MayBeParentOf(childID int64) bool { return t.checkParentOf(childID) == nil }

func (t *Team) checkParentOf(childID int64) error {
	switch {
	case t.ID == childID:
		return models.Invalid("A team cannot be its own parent.").On("parent")
	case t.ParentID != 0:
		return models.Invalid("%s has a parent itself, and teams nest one level deep.", t.Slug).On("parent")
	case t.Secret:
		return models.Invalid("%s is secret, so it cannot be a parent.", t.Slug).On("parent")
	}
	return nil
}

func checkChildren(ctx context.Context, tx *db.Tx, team *Team) error {
	hasChildren, err := tx.NewSelect().Table("teams").Where("parent_id = ?", team.ID).Exists(ctx)
	switch {
	case err != nil || !hasChildren:
		return err
	case team.ParentID != 0:
		return models.Invalid("%s has child teams, and teams nest one level deep.", team.Slug).On("parent")
	case team.Secret:
		return models.Invalid("%s has child teams, so it cannot be secret.", team.Slug).On("secret")
	}
	return nil
}

func ifSlugTaken(err error, team *Team) error {
	if db.Violates(err, "teams_slug") {
		return models.Conflict("%s has a team %s already.", team.Org.Slug, team.Slug).On("name")
	}
	return err
}

// slugOf turns "Équipe Core" into "equipe-core".
func slugOf(name string) string {
	plain := strings.Map(func(r rune) rune {
		switch r = unicode.ToLower(r); {
		case unicode.Is(unicode.Mn, r):
			return -1
		case 'a' <= r && r <= 'z', '0' <= r && r <= '9':
			return r
		}
		return ' '
	}, norm.NFD.String(name))
	return strings.Join(strings.Fields(plain), "-")
}
