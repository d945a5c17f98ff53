package orgs

import (
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/secrets"
	"forge/models/platform/text"
)

const (
	// invitationIsOpen is true of an invitation "inv" that is pending and has not expired.
	invitationIsOpen = `inv.state = 'pending' AND inv.expires_at > now()`
	// addressedTo is true of an invitation to the user ?0, by name or at one of their verified addresses.
	addressedTo = `(inv.invitee_id = ?0 OR inv.email IN (SELECT address FROM user_emails WHERE user_id = ?0 AND verified_at IS NOT NULL))`
	// awaitsAnswer is true of an invitation that user ?0 can still answer.
	awaitsAnswer = invitationIsOpen + ` AND NOT inv.redundant AND ` + addressedTo
	// byNameFirst sorts invitations sent to a user name before those sent to a mail address. If a user had both kinds and answered
	// the one sent to their address, the organization's owners would learn whose address it is.
	byNameFirst = `inv.invitee_id IS NULL, inv.id DESC`
)

// InvitationRef identifies an invitation by the token in its link, or else by the name of the organization that invited the actor.
type InvitationRef struct{ Token, Org string }

// MyInvitations lists the invitations that wait for the actor's answer, newest first.
func (s *Service) MyInvitations(ctx context.Context, actor access.Actor) ([]models.Invitation, error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return nil, err
	}
	// Frequently visited pages call this and there is almost never an invitation, so check with a cheap prepared query first.
	waiting, err := db.Prepared[int64](ctx, s.p.DB, `SELECT id FROM org_invitations inv WHERE `+awaitsAnswer+` LIMIT 1`, actor.ID())
	if err != nil || len(waiting) == 0 {
		return nil, err
	}
	var found []models.Invitation
	onePerOrg := s.p.DB.NewSelect().Model((*models.Invitation)(nil)).DistinctOn("inv.org_id").Column("inv.id").
		Where(awaitsAnswer, actor.ID()).OrderExpr("inv.org_id, " + byNameFirst)
	err = s.p.DB.NewSelect().Model(&found).Apply(withOrgAndUsers).Where("inv.id IN (?)", onePerOrg).Order("inv.id DESC").Scan(ctx)
	return found, err
}

// Invitation returns the open invitation with this token, unless it is for another user. Anonymous visitors may see it
// too, so that they can sign in or sign up to accept it.
func (s *Service) Invitation(ctx context.Context, actor access.Actor, token string) (*models.Invitation, error) {
	return findInvitation(ctx, s.p.DB, s.p.DB.NewSelect(), actor, InvitationRef{Token: token})
}

// Accept makes the actor a member in the invitation's role. An actor who is a member already keeps their current role.
func (s *Service) Accept(ctx context.Context, actor access.Actor, ref InvitationRef) (*models.Invitation, error) {
	return s.answer(ctx, actor, ref, models.InvitationAccepted)
}

func (s *Service) Decline(ctx context.Context, actor access.Actor, ref InvitationRef) (*models.Invitation, error) {
	return s.answer(ctx, actor, ref, models.InvitationDeclined)
}

func (s *Service) answer(ctx context.Context, actor access.Actor, ref InvitationRef,
	state models.InvitationState,
) (found *models.Invitation, err error) {
	if err := actor.RequireScope(models.ScopeAdmin); err != nil {
		return nil, err
	}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if found, err = findInvitation(ctx, tx, tx.NewSelect(), actor, ref); err != nil {
			return err
		}
		// Lock the organization before the invitation, in the same order as changeAsOwner.
		org, err := access.Org{Org: found.Org, Actor: actor}.Lock(ctx, tx)
		if err != nil {
			return err
		}
		if found, err = findInvitation(ctx, tx, tx.NewSelect().For("UPDATE OF inv").Where("org.id = ?", org.ID), actor, ref); err != nil {
			return err
		}
		// One answer covers all of the organization's invitations to this user. The other invitations are marked redundant but stay
		// pending, so that the owners cannot tell that all went to the same user.
		_, err = tx.NewUpdate().Model((*models.Invitation)(nil)).
			Set("state = CASE id WHEN ?0 THEN ?1 ELSE state END, redundant = id <> ?0", found.ID, state).
			Where("org_id = ?", org.ID).Where(invitationIsOpen).Where(addressedTo, actor.ID()).Exec(ctx)
		if err == nil {
			err = s.markInvitationsRead(ctx, tx, org.ID)
		}
		if err != nil || state == models.InvitationDeclined {
			return err
		}
		if org.Role() != "" {
			found.Role = org.Role()
			return nil
		}
		return s.AddMember(ctx, tx, org.ID, actor.User, found.Role, "by invitation")
	})
	return found, err
}

// markInvitationsRead marks a user's notification of an invitation to this organization as read if they can no longer answer it.
func (s *Service) markInvitationsRead(ctx context.Context, tx *db.Tx, orgID int64) error {
	var userIDs []int64
	err := tx.NewRaw(`UPDATE notifications n SET unread = false, read_at = statement_timestamp()
		WHERE thread_id = ?0 AND thread_kind = 'org' AND unread IS TRUE AND (SELECT kind FROM notices WHERE id = notice_id) = ?1
		AND NOT EXISTS (SELECT FROM org_invitations inv JOIN orgs o ON o.id = org_id AND o.deleted_at IS NULL
			WHERE org_id = ?0 AND `+strings.ReplaceAll(awaitsAnswer, "?0", "n.user_id")+`)
		RETURNING user_id`, orgID, events.MemberInvited).Scan(ctx, &userIDs)
	s.p.Live.Signal(tx, collect.Map(userIDs, live.UserTopic)...)
	return err
}

// LockInvitation locks and returns the open invitation with this token, for a sign-up. The token was mailed only to the
// invitation's address, so having it verifies that address.
func LockInvitation(ctx context.Context, tx *db.Tx, token string) (*models.Invitation, error) {
	found, err := findInvitation(ctx, tx, tx.NewSelect().For("UPDATE OF inv"), access.Actor{}, InvitationRef{Token: token})
	if err == nil && found.InviteeID != 0 {
		return nil, models.Forbidden("This invitation is for an account that exists. Sign in to accept it.")
	}
	return found, err
}

// CloseInvitation marks an invitation from LockInvitation as accepted.
func CloseInvitation(ctx context.Context, tx *db.Tx, id int64) error {
	_, err := tx.NewUpdate().Model(&models.Invitation{ID: id, State: models.InvitationAccepted}).Column("state").WherePK().Exec(ctx)
	return err
}

// findInvitation loads an open invitation, which must be addressed to the actor if they are signed in. query may have a FOR UPDATE.
func findInvitation(ctx context.Context, q db.Querier, query *bun.SelectQuery, actor access.Actor,
	ref InvitationRef,
) (*models.Invitation, error) {
	found, missing := new(models.Invitation), models.NotFound("There is no such invitation. Check that the link is complete.")
	if ref.Token != "" {
		query.Where("inv.token_hash = ?", secrets.Hash(ref.Token))
	} else {
		missing = models.NotFound("You have no invitation from %.50q. One that was sent to an address needs that address verified on your account.", ref.Org)
		query.Where("org.slug = ?", text.Name(ref.Org)).Where(addressedTo, actor.ID()).
			OrderExpr("("+awaitsAnswer+") DESC", actor.ID()).OrderExpr(byNameFirst).Limit(1)
	}
	if err := query.Model(found).Apply(withOrgAndUsers).Scan(ctx); err != nil {
		return nil, db.IfMissing(err, missing)
	}
	if actor.SignedIn() {
		theirs, err := q.NewSelect().Model(found).WherePK().Where(addressedTo, actor.ID()).Exists(ctx)
		if err != nil {
			return nil, err
		}
		if !theirs {
			return nil, wrongInvitee(found, actor)
		}
	}
	return found, checkOpen(found)
}

func wrongInvitee(invitation *models.Invitation, actor access.Actor) error {
	if invitation.Email == "" {
		return models.Forbidden("This invitation is for someone else, and you are signed in as %s.", actor.User.Login)
	}
	return models.Forbidden("This invitation is for someone else: it went to an address that %s has not verified. If it is yours, add it in your settings.",
		actor.User.Login)
}

func checkOpen(invitation *models.Invitation) error {
	switch {
	case invitation.State == models.InvitationAccepted:
		return models.Conflict("This invitation was accepted already.")
	case invitation.State != models.InvitationPending:
		return models.Conflict("This invitation was %s. Ask an owner of %s for a new one.", invitation.State, invitation.Org.Slug)
	case invitation.Redundant:
		return models.Conflict("You are a member of %s already, or have answered another invitation from it.", invitation.Org.Slug)
	case invitation.ExpiresAt.Before(time.Now()):
		return models.Conflict("This invitation has expired. Ask an owner of %s for a new one.", invitation.Org.Slug)
	}
	return nil
}

func withOrgAndUsers(query *bun.SelectQuery) *bun.SelectQuery {
	return query.Relation("Org").Relation("Invitee").Relation("Inviter").Where("org.deleted_at IS NULL")
}
