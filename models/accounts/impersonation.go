package accounts

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/platform/secrets"
)

// Impersonate makes the administrator's session act as another user, read-only.
func (s *Service) Impersonate(ctx context.Context, admin access.SiteAdmin, session, login string) error {
	user, err := access.FindUser(ctx, s.p.DB, login)
	switch {
	case err != nil:
		return err
	case user.ID == admin.Actor().ID():
		return models.Invalid("That is your own account.")
	case user.Suspended():
		return models.Conflict("%s is suspended, and sees nothing. Lift the suspension first.", user.Login)
	}
	summary := "viewed the site as " + user.Login + ", read-only"
	return s.setImpersonation(ctx, admin.Actor().User, session, user.ID, models.ScopeRead, events.ViewingStarted, summary)
}

// SetWriteMode allows or forbids changes by the administrator who is impersonating the actor.
func (s *Service) SetWriteMode(ctx context.Context, actor access.Actor, session string, writes bool) error {
	if actor.Impersonator == nil {
		return models.Conflict("You are not viewing the site as someone else.")
	}
	scope, mode := models.ScopeRead, "read-only"
	if writes {
		scope, mode = models.ScopeAdmin, "in write mode"
	}
	summary := "viewed the site as " + actor.User.Login + ", " + mode
	return s.setImpersonation(ctx, actor.Impersonator, session, actor.ID(), scope, events.ViewingStarted, summary)
}

// StopImpersonating ends the impersonation in this session, if there is one.
func (s *Service) StopImpersonating(ctx context.Context, actor access.Actor, session string) error {
	if actor.Impersonator == nil {
		return nil
	}
	summary := "stopped viewing the site as " + actor.User.Login
	return s.setImpersonation(ctx, actor.Impersonator, session, 0, models.ScopeRead, events.ViewingStopped, summary)
}

// CheckImpersonatedWrite must be called before any form is handled. During a read-only impersonation, it refuses the form.
// During an impersonation in write mode, it records the form's path in the audit log.
func (s *Service) CheckImpersonatedWrite(ctx context.Context, actor access.Actor, path string) error {
	if actor.Impersonator == nil {
		return nil
	}
	if err := actor.RequireScope(models.ScopeWrite); err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		return audit.Record(ctx, tx, actor, audit.Site, events.ViewingWrote, "sent a form to %.300s", path)
	})
}

func (s *Service) setImpersonation(ctx context.Context, admin *models.User, session string, userID int64, scope models.Scope,
	kind outbox.Kind, summary string,
) error {
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if _, err := tx.ExecContext(ctx, `UPDATE sessions SET viewed_user_id = nullif(?, 0), viewed_scope = ? WHERE hash = ?`,
			userID, scope, secrets.Hash(session)); err != nil {
			return err
		}
		return audit.Record(ctx, tx, access.Actor{User: admin}, audit.Site, kind, "%s", summary)
	})
}
