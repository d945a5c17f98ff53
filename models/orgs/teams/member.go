package teams

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/repos/offboarding"
)

type Member struct {
	models.Person

	Maintainer bool
}

func (m Member) Role() string {
	if m.Maintainer {
		return "maintainer"
	}
	return "member"
}

// ParseRole reads a role in a team as people type it. Empty means member.
func ParseRole(typed string) (maintainer bool, err error) {
	switch strings.ToLower(strings.TrimSpace(typed)) {
	case "", "member":
		return false, nil
	case "maintainer":
		return true, nil
	}
	return false, models.Invalid("%.40q is not a role in a team. Use member or maintainer.", typed).On("role")
}

// Members lists the people in the team, by name.
func (s *Service) Members(ctx context.Context, team *Team, page paging.Page) (paging.List[Member], error) {
	query := s.p.DB.NewSelect().TableExpr("team_members tm").Join("JOIN users u ON u.id = tm.user_id").
		ColumnExpr("u.id, u.login, u.name, u.avatar, tm.maintainer").Where("tm.team_id = ?", team.ID)
	return paging.Scan[Member](ctx, query.Order("u.login"), page)
}

// SetMember adds a member of the organization to the team, or changes their role in the team.
func (s *Service) SetMember(ctx context.Context, team *Team, login string, maintainer bool) error {
	_, err := s.change(ctx, team, func(ctx context.Context, tx *db.Tx, team *Team) error {
		if err := team.CheckMaintain(); err != nil {
			return err
		}
		user, err := access.FindUser(ctx, tx, login)
		if errs.Is(err, models.CodeNotFound) {
			return errs.Explain(err).On("user")
		}
		if err != nil {
			return err
		}
		inOrg, err := tx.NewSelect().Model(&models.Membership{OrgID: team.OrgID, UserID: user.ID}).WherePK().Exists(ctx)
		if err != nil {
			return err
		}
		if !inOrg {
			return models.Invalid("%s is not a member of %s. Invite them first.", user.Login, team.Org.Slug).On("user")
		}
		changed, err := db.Changed(tx.ExecContext(ctx, `INSERT INTO team_members AS tm VALUES (?0, ?1, ?2)
			ON CONFLICT (team_id, user_id) DO UPDATE SET maintainer = ?2 WHERE tm.maintainer <> ?2`, team.ID, user.ID, maintainer))
		if err != nil || !changed {
			return err
		}
		return audit.Record(ctx, tx, team.Org.Actor, team.OrgID, events.TeamMemberSet,
			"made %s a %s of the team %s", user.Login, Member{Maintainer: maintainer}.Role(), team.Slug)
	})
	return err
}

// RemoveMember removes a user from the team. Any member may remove themselves.
func (s *Service) RemoveMember(ctx context.Context, team *Team, login string) (offboarding.Report, error) {
	return s.change(ctx, team, func(ctx context.Context, tx *db.Tx, team *Team) error {
		user, err := access.FindUser(ctx, tx, login)
		if err != nil {
			return err
		}
		if err := team.checkRemove(user.ID); err != nil {
			return err
		}
		removed, err := db.Changed(tx.ExecContext(ctx, `DELETE FROM team_members WHERE team_id = ? AND user_id = ?`, team.ID, user.ID))
		if err != nil {
			return err
		}
		if !removed {
			return models.NotFound("%s is not in %s.", user.Login, team.Mention()).On("user")
		}
		return audit.Record(ctx, tx, team.Org.Actor, team.OrgID, events.TeamMemberRemoved, "removed %s from the team %s", user.Login, team.Slug)
	})
}

// Member returns the team's member with this login.
func (s *Service) Member(ctx context.Context, team *Team, login string) (Member, error) {
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil {
		return Member{}, err
	}
	member := Member{Person: user.Person()}
	err = s.p.DB.NewRaw(`SELECT maintainer FROM team_members WHERE team_id = ? AND user_id = ?`, team.ID, user.ID).Scan(ctx, &member)
	return member, db.IfMissing(err, models.NotFound("%s is not in %s.", user.Login, team.Mention()))
}
