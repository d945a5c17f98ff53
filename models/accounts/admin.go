package accounts

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/orgs"
	"forge/models/platform/db"
	"forge/models/platform/paging"
	"forge/models/platform/text"
	"forge/models/repos/offboarding"
)

// endImpersonationOf switches every administrator who is impersonating the user ?0 back to their own account.
const endImpersonationOf = `UPDATE sessions SET viewed_user_id = NULL WHERE viewed_user_id = ?0`

// Summary is an account as an administrator sees it.
type Summary struct {
	models.User `bun:",extend"`

	Home      string
	TwoFactor bool
}

// List lists the accounts whose user name, name or primary address contains query.
func (s *Service) List(ctx context.Context, _ access.SiteAdmin, query string, page paging.Page) (paging.List[Summary], error) {
	users := s.p.DB.NewSelect().TableExpr("users u").Join("JOIN orgs o ON o.id = u.organization_id").
		ColumnExpr("u.*, o.slug AS home, EXISTS (SELECT FROM totp_secrets WHERE user_id = u.id) AS two_factor").
		Where("u.deleted_at IS NULL AND (u.login ILIKE ?0 OR u.name ILIKE ?0 OR u.email ILIKE ?0)", text.LikePattern(text.Name(query)))
	return paging.Scan[Summary](ctx, users.Order("u.login"), page)
}

// Suspend blocks an account on every front end, or unblocks it if suspend is false. Its credentials are kept. Its
// invitations and join codes are revoked, because the user could use them to return under another name.
func (s *Service) Suspend(ctx context.Context, admin access.SiteAdmin, login string, suspend bool) (ended offboarding.Report, err error) {
	err = s.changeUser(ctx, login, func(ctx context.Context, tx *db.Tx, user *models.User) (err error) {
		if user.ID == admin.Actor().ID() {
			return models.Conflict("You cannot suspend your own account.")
		}
		if user.Suspended() == suspend {
			return nil
		}
		_, err = tx.ExecContext(ctx, `UPDATE users SET suspended_at = CASE WHEN ?1 THEN now() END WHERE id = ?0;`+endImpersonationOf, user.ID, suspend)
		if err != nil {
			return err
		}
		if suspend {
			ended, err = s.finishSuspension(ctx, tx, admin, user)
			return err
		}
		return audit.Record(ctx, tx, admin.Actor(), audit.Site, events.UserUnsuspended, "lifted the suspension of %s", user.Login)
	})
	return ended, err
}

func (s *Service) finishSuspension(ctx context.Context, tx *db.Tx, admin access.SiteAdmin, user *models.User) (offboarding.Report, error) {
	offers, err := orgs.RevokeInvitationsAndCodes(ctx, tx, orgs.AllOrgs, user.ID)
	if err != nil {
		return nil, err
	}
	usedCode, err := orgs.RevokeUsedJoinCode(ctx, tx, admin.Actor(), orgs.AllOrgs, user.Person(), models.OrgOwner, models.OrgMember)
	if err != nil {
		return nil, err
	}
	cleaned, err := s.offboarding.ApplyAsSiteAdmin(ctx, tx, admin)
	if err != nil {
		return nil, err
	}
	err = audit.Record(ctx, tx, admin.Actor(), audit.Site, events.UserSuspended, "suspended %s", user.Login)
	return slices.Concat(offers, usedCode, cleaned), err
}

// SetAdmin promotes a user to site administrator, or demotes them if promote is false.
func (s *Service) SetAdmin(ctx context.Context, admin access.SiteAdmin, login string, promote bool) error {
	return s.changeUser(ctx, login, func(ctx context.Context, tx *db.Tx, user *models.User) error {
		if user.Admin == promote {
			return nil
		}
		if err := checkNotLastAdmin(ctx, tx, user); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `
			UPDATE users SET admin = ?1 WHERE id = ?0;
			UPDATE sessions SET viewed_user_id = NULL WHERE user_id = ?0`, user.ID, promote); err != nil {
			return err
		}
		if promote {
			return audit.Record(ctx, tx, admin.Actor(), audit.Site, events.UserPromoted, "made %s an administrator", user.Login)
		}
		return audit.Record(ctx, tx, admin.Actor(), audit.Site, events.UserDemoted, "removed %s from the administrators", user.Login)
	})
}

// AdminReset says how an administrator lets a locked-out user back in.
type AdminReset struct {
	Password    string // if empty, the user chooses one through a reset link
	DisableTOTP bool
}

// AdminResetPassword sets a user's password, or returns a reset link if input has no password.
func (s *Service) AdminResetPassword(ctx context.Context, admin access.SiteAdmin, login string, input AdminReset) (link string, err error) {
	var hash string
	if input.Password != "" {
		if hash, err = s.hashNewPassword(ctx, input.Password); err != nil {
			return "", err
		}
	}
	err = s.changeUser(ctx, login, func(ctx context.Context, tx *db.Tx, user *models.User) (err error) {
		if input.DisableTOTP {
			if err := s.removeTOTP(ctx, tx, user); err != nil {
				return err
			}
		}
		if hash != "" {
			err = s.setPassword(ctx, tx, user, hash, "")
		} else {
			link, err = s.newResetLink(ctx, tx, user.ID, "")
		}
		if err != nil {
			return err
		}
		return audit.Record(ctx, tx, admin.Actor(), audit.Site, events.UserPasswordReset, "reset the password of %s", user.Login)
	})
	return link, err
}

// AuditLog returns the site's own log, newest first.
func (s *Service) AuditLog(ctx context.Context, admin access.SiteAdmin, page paging.Page) (paging.List[audit.Entry], error) {
	return audit.OfSite(ctx, s.p.DB, admin, page)
}

// changeUser runs change in a transaction that has locked the user's row. The caller must be a site administrator.
func (s *Service) changeUser(ctx context.Context, login string, change func(context.Context, *db.Tx, *models.User) error) error {
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		user, err := access.FindUser(ctx, tx, login)
		if err != nil {
			return err
		}
		if err := tx.NewSelect().Model(user).WherePK().For("NO KEY UPDATE").Scan(ctx); err != nil {
			return err
		}
		return change(ctx, tx, user)
	})
}

// checkNotLastAdmin returns an error if the given user is the only active site administrator. It locks the row of another
// administrator, so that the last two cannot both be demoted or deleted at the same moment.
func checkNotLastAdmin(ctx context.Context, tx *db.Tx, leaving *models.User) error {
	if !leaving.Admin {
		return nil
	}
	another, err := db.Changed(tx.ExecContext(ctx,
		`SELECT FROM users WHERE admin AND id <> ? AND deleted_at IS NULL AND suspended_at IS NULL LIMIT 1 FOR SHARE`, leaving.ID))
	if err == nil && !another {
		return models.Conflict("%s is the only administrator of this site. Make someone else one first.", leaving.Login)
	}
	return err
}
