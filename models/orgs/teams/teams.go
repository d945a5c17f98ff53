// Package teams manages an organization's teams: their members, and their roles on repositories.
package teams

import (
	"context"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/db"
	"forge/models/platform/paging"
	"forge/models/repos/offboarding"
)

type Service struct {
	p           *platform.Platform
	offboarding *offboarding.Service
}

func New(p *platform.Platform, offboarding *offboarding.Service) *Service {
	return &Service{p: p, offboarding: offboarding}
}

// Team is a handle on a team that Org.Actor may see.
type Team struct {
	models.Team `bun:",extend"`

	Org        access.Org `bun:"-"`
	Parent     string     // the parent's slug, if there is a parent
	Members    int
	Joined     bool // the actor is a member
	Maintainer bool // the actor is a maintainer
}

func (t *Team) Path() string { return "/" + t.Org.Slug + "/teams/" + t.Slug }

func (t *Team) FullName() string { return t.Org.Slug + "/" + t.Slug }

func (t *Team) Mention() string { return "@" + t.FullName() }

// CheckMaintain returns an error unless the actor may change the team's settings and members.
func (t *Team) CheckMaintain() error {
	if !t.Maintainer && t.Org.Role() != models.OrgOwner {
		return models.Forbidden("Only maintainers of %s and owners of %s can do that.", t.Mention(), t.Org.Slug)
	}
	return t.Org.CheckWritable()
}

func (t *Team) MayMaintain() bool { return t.CheckMaintain() == nil }

// MayRemove reports whether the actor may take the person out of the team. Anyone may leave.
func (t *Team) MayRemove(userID int64) bool { return t.checkRemove(userID) == nil }

func (t *Team) checkRemove(userID int64) error {
	if userID == t.Org.Actor.ID() {
		return t.Org.CheckWritable()
	}
	return t.CheckMaintain()
}

// Resolve finds a team by its slug or its name. It returns "not found" for a team that the actor may not see.
func (s *Service) Resolve(ctx context.Context, org access.Org, name string) (*Team, error) {
	return resolve(ctx, s.p.DB, org, name)
}

func resolve(ctx context.Context, q db.Querier, org access.Org, name string) (*Team, error) {
	team := &Team{Org: org}
	err := visible(q, org).Apply(withDetails(org)).Where("team.slug = ?", slugOf(name)).Scan(ctx, team)
	return team, db.IfMissing(err, models.NotFound("%s has no team %.60q.", org.Slug, name).On("team"))
}

// List returns the teams that the actor may see, each parent followed by its child teams.
func (s *Service) List(ctx context.Context, org access.Org, page paging.Page) (paging.List[Team], error) {
	if err := org.RequireMember(); err != nil {
		return paging.List[Team]{}, err
	}
	query := visible(s.p.DB, org).Apply(withDetails(org)).OrderExpr("coalesce(parent.slug, team.slug), parent.id IS NOT NULL, team.slug")
	teams, err := paging.Scan[Team](ctx, query, page)
	for i := range teams.Items {
		teams.Items[i].Org = org
	}
	return teams, err
}

// Count returns the number of teams that the actor may see.
func (s *Service) Count(ctx context.Context, org access.Org) (int, error) {
	count, err := db.PreparedOne[int](ctx, s.p.DB,
		`SELECT count(*) FROM teams team WHERE team.org_id = ?0 AND `+seenBy("?1::text", "?2"), org.ID, string(org.Role()), org.Actor.ID())
	if err != nil {
		return 0, err
	}
	return *count, nil
}

// seenBy is the SQL condition that a user may see "team". Owners see all teams, and outsiders none. Members see all but
// the secret teams that they are not in.
func seenBy(role, user string) string {
	return `CASE ` + role + ` WHEN 'owner' THEN true
		WHEN 'member' THEN NOT team.secret OR team.id IN (SELECT team_id FROM team_members WHERE user_id = ` + user + `) ELSE false END`
}

func visible(q db.Querier, org access.Org) *bun.SelectQuery {
	return q.NewSelect().TableExpr("teams team").Where("team.org_id = ? AND "+seenBy("?", "?"), org.ID, org.Role(), org.Actor.ID())
}

func withDetails(org access.Org) func(*bun.SelectQuery) *bun.SelectQuery {
	return func(query *bun.SelectQuery) *bun.SelectQuery {
		return query.ColumnExpr(`team.*, parent.slug AS parent, me.user_id IS NOT NULL AS joined, me.maintainer,
			(SELECT count(*) FROM team_members WHERE team_id = team.id) AS members`).
			Join("LEFT JOIN teams parent ON parent.id = team.parent_id").
			Join("LEFT JOIN team_members me ON me.team_id = team.id AND me.user_id = ?", org.Actor.ID())
	}
}

// change locks the organization, reloads the team, and runs fn and then offboarding, in one transaction.
func (s *Service) change(ctx context.Context, team *Team, fn func(context.Context, *db.Tx, *Team) error) (offboarding.Report, error) {
	var ended offboarding.Report
	err := s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		org, err := team.Org.Lock(ctx, tx)
		if err != nil {
			return err
		}
		team, err := resolve(ctx, tx, org, team.Slug)
		if err != nil {
			return err
		}
		if err := fn(ctx, tx, team); err != nil {
			return err
		}
		ended, err = s.offboarding.Apply(ctx, tx, org.Actor)
		return err
	})
	return ended, err
}

// SlugOf returns the slug of the team with that id, if the actor may see it.
func (s *Service) SlugOf(ctx context.Context, org access.Org, id int64) (slug string, err error) {
	err = visible(s.p.DB, org).Column("team.slug").Where("team.id = ?", id).Scan(ctx, &slug)
	return slug, db.IfMissing(err, models.NotFound("%s has no team with the id %d.", org.Slug, id))
}
