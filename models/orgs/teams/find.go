package teams

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
)

// SlugOf returns the slug of the team with that id, if the actor may see it.
func (s *Service) SlugOf(ctx context.Context, org access.Org, id int64) (slug string, err error) {
	err = visible(s.p.DB, org).Column("team.slug").Where("team.id = ?", id).Scan(ctx, &slug)
	return slug, db.IfMissing(err, models.NotFound("%s has no team with the id %d.", org.Slug, id))
}

// Member returns one of Members.
func (s *Service) Member(ctx context.Context, team *Team, login string) (Member, error) {
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil {
		return Member{}, err
	}
	member := Member{Person: user.Person()}
	err = s.p.DB.NewRaw(`SELECT maintainer FROM team_members WHERE team_id = ? AND user_id = ?`, team.ID, user.ID).Scan(ctx, &member.Maintainer)
	return member, db.IfMissing(err, models.NotFound("%s is not in %s.", user.Login, team.Mention()))
}
