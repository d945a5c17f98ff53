package accounts

import (
	"context"
	"io"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/rate"
	"forge/models/platform/text"
)

const (
	maxProfileLine = 100
	maxBio         = 255
	// A former name stays reserved for a month, so unlimited renames would let a user hoard names.
	renamesPerHour = 5
)

// Profile is the input of UpdateProfile, before validation.
type Profile struct{ Name, Bio, Website, Location string }

func (s *Service) UpdateProfile(ctx context.Context, actor access.Actor, input Profile) (err error) {
	if err := actor.RequireScope(models.ScopeWrite); err != nil {
		return err
	}
	user := &models.User{ID: actor.ID()}
	if user.Name, err = text.Line("name", input.Name, maxProfileLine); err != nil {
		return err
	}
	if user.Bio, err = text.Line("bio", input.Bio, maxBio); err != nil {
		return err
	}
	if user.Website, err = text.Website("website", input.Website); err != nil {
		return err
	}
	if user.Location, err = text.Line("location", input.Location, maxProfileLine); err != nil {
		return err
	}
	_, err = s.p.DB.NewUpdate().Model(user).Column("name", "bio", "website", "location").WherePK().Exec(ctx)
	return err
}

// SetAvatar replaces the actor's picture with the upload, or removes the picture if upload is nil.
func (s *Service) SetAvatar(ctx context.Context, actor access.Actor, upload io.Reader) (err error) {
	if err := actor.RequireScope(models.ScopeWrite); err != nil {
		return err
	}
	var key, previous string
	if upload != nil {
		if key, err = s.p.Avatars.Put(ctx, "users", actor.ID(), upload); err != nil {
			return err
		}
	}
	err = s.p.DB.NewRaw(`UPDATE users SET avatar = ? FROM (SELECT id, avatar FROM users WHERE id = ? FOR NO KEY UPDATE) previous
		WHERE users.id = previous.id RETURNING previous.avatar`, key, actor.ID()).Scan(ctx, &previous)
	s.p.Avatars.Discard(ctx, previous)
	return err
}

// Rename changes the actor's user name and returns the new one. The former name redirects.
func (s *Service) Rename(ctx context.Context, actor access.Actor, login string) (string, error) {
	login = text.Name(login)
	if err := models.CheckName("login", login); err != nil {
		return "", err
	}
	return login, s.changeOwnAccount(ctx, actor, func(ctx context.Context, tx *db.Tx, user *models.User) error {
		if login == user.Login {
			return nil
		}
		if _, err := tx.NewUpdate().Model(user).Set("login = ?", login).WherePK().Exec(ctx); err != nil {
			return db.IfNameTaken(err, "login", login)
		}
		if err := s.p.Rate.Take(ctx, rate.Hourly("renames", user.ID, renamesPerHour)); err != nil {
			return err
		}
		return audit.Record(ctx, tx, actor, audit.Site, events.UserRenamed, "renamed their account to %s", login)
	})
}

// SetHome makes org the actor's home organization. The actor must be a member.
func (s *Service) SetHome(ctx context.Context, org access.Org) error {
	if err := org.Actor.RequireScope(models.ScopeWrite); err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		org, err := org.Lock(ctx, tx)
		if err != nil {
			return err
		}
		if org.Role() == "" {
			return models.Forbidden("Only a member can make %s their home.", org.Slug)
		}
		_, err = tx.ExecContext(ctx, `UPDATE users SET organization_id = ? WHERE id = ?`, org.ID, org.Actor.ID())
		return err
	})
}
