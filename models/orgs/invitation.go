package orgs

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/platform/rate"
	"forge/models/platform/secrets"
	"forge/models/platform/text"
)

// invitationsPerHour keeps an account from using the server to mail strangers in bulk.
const invitationsPerHour = 500

// Invite invites someone by user name or mail address. The link is only mailed and never returned, so whoever has the link
// has proved that they own the address.
func (s *Service) Invite(ctx context.Context, org access.Org, who string, role models.OrgRole) (invitation *models.Invitation, err error) {
	if err := s.p.Rate.Take(ctx, rate.Hourly("invitations", org.Actor.ID(), invitationsPerHour)); err != nil {
		return nil, err
	}
	err = s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		token := secrets.NewToken()
		invitation = &models.Invitation{
			OrgID: org.ID, Org: org.Org, Role: role, InviterID: org.Actor.ID(), Inviter: org.Actor.User,
			TokenHash: secrets.Hash(token), ExpiresAt: time.Now().AddDate(0, 0, models.InvitationDays),
		}
		if err := setInvitee(ctx, tx, invitation, who); err != nil {
			return err
		}
		personID, err := checkNotInvited(ctx, tx, invitation)
		if err != nil {
			return err
		}
		if _, err := tx.NewInsert().Model(invitation).Exec(ctx); err != nil {
			return err
		}
		held, err := s.notify.MailInvitation(ctx, tx, invitation, personID, token)
		if err != nil {
			return err
		}
		summary := fmt.Sprintf("invited %s as %s", invitation.To(), role)
		invited := orgEvent{kind: events.MemberInvited, summary: summary, userID: personID, role: role, mailHeld: held}
		return s.recordEvent(ctx, tx, org.Actor, org.Org, invited)
	})
	return invitation, err
}

// setInvitee sets the invitation's address or user from who, which is a mail address or a user name.
func setInvitee(ctx context.Context, tx *db.Tx, invitation *models.Invitation, who string) (err error) {
	if strings.Contains(text.Name(who), "@") {
		invitation.Email, err = text.Email("who", who)
		return err
	}
	invitation.Invitee, err = access.FindUser(ctx, tx, who)
	if errs.Is(err, models.CodeNotFound) {
		return models.NotFound("%v To invite someone who has no account, give their mail address.", err).On("who")
	}
	if err != nil {
		return err
	}
	invitation.InviteeID = invitation.Invitee.ID
	return nil
}

// checkNotInvited refuses a duplicate invitation, and returns the invitee's user id, or 0 if it is unknown. Its errors must not
// reveal which user has an address. So an invitation to a member's address is not refused, but marked as Redundant.
func checkNotInvited(ctx context.Context, tx *db.Tx, invitation *models.Invitation) (personID int64, err error) {
	var member, invited bool
	err = tx.NewRaw(`
		WITH person AS (SELECT id FROM users WHERE deleted_at IS NULL AND id IN (
			?1, (SELECT user_id FROM user_emails WHERE address = ?2 AND verified_at IS NOT NULL)))
		SELECT coalesce((TABLE person), 0), EXISTS (SELECT FROM org_members WHERE org_id = ?0 AND user_id IN (TABLE person)),
			EXISTS (SELECT FROM org_invitations inv WHERE org_id = ?0 AND `+invitationIsOpen+` AND (email = ?2 OR invitee_id = ?1))`,
		invitation.OrgID, invitation.InviteeID, invitation.Email).Scan(ctx, &personID, &member, &invited)
	switch {
	case member && invitation.InviteeID != 0:
		return 0, models.Conflict("%s is a member of %s already.", invitation.To(), invitation.Org.Slug).On("who")
	case invited:
		return 0, models.Conflict("%s is invited to %s already. Revoke that invitation to send a new one.", invitation.To(), invitation.Org.Slug).On("who")
	case member:
		invitation.Redundant = true
		return 0, nil
	}
	return personID, err
}

// Invitations lists the organization's open invitations, newest first. The actor must be an owner.
func (s *Service) Invitations(ctx context.Context, org access.Org, page paging.Page) (paging.List[models.Invitation], error) {
	if err := org.RequireOwner(); err != nil {
		return paging.List[models.Invitation]{}, err
	}
	query := s.p.DB.NewSelect().Model((*models.Invitation)(nil)).Apply(withOrgAndUsers).Where("inv.org_id = ?", org.ID).Where(invitationIsOpen)
	return paging.Scan[models.Invitation](ctx, query.Order("inv.id DESC"), page)
}

// RevokeInvitation withdraws the open invitation of a user name or an address.
func (s *Service) RevokeInvitation(ctx context.Context, org access.Org, who string) error {
	return s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		invitation := new(models.Invitation)
		if err := setInvitee(ctx, tx, invitation, who); err != nil {
			return err
		}
		revoked, err := db.Changed(tx.NewUpdate().Model(invitation).Set("state = ?", models.InvitationRevoked).Where(invitationIsOpen).
			Where("org_id = ? AND (invitee_id = ? OR email = ?)", org.ID, invitation.InviteeID, invitation.Email).Exec(ctx))
		if err != nil {
			return err
		}
		if !revoked {
			return models.NotFound("%s has no open invitation for %s.", org.Slug, invitation.To()).On("who")
		}
		if err := s.markInvitationsRead(ctx, tx, org.ID); err != nil {
			return err
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.InvitationRevoked, "revoked the invitation of %s", invitation.To())
	})
}

// DeliveryWarning returns a warning if the invitation cannot reach the invitee, and otherwise "".
func (s *Service) DeliveryWarning(invitation *models.Invitation) string {
	if invitation.InviteeID != 0 || s.p.Mail.HasSMTP() {
		return ""
	}
	return "This site has no mail server, so no mail reaches them. Invite them by user name, or give them a join code."
}
