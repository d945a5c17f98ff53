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
	"forge/models/mail"
	"forge/models/rate"
	"forge/models/secrets"
	"forge/models/text"
)

const (
	invitationDays = 7
	// invitationsPerHour keeps an account from using the server to mail strangers in bulk.
	invitationsPerHour = 500
)

// Invite asks a user, or whoever has a mail address, to join. The link goes by mail and nowhere else.
func (s *Service) Invite(ctx context.Context, org access.Org, who string, role models.OrgRole) (invitation *models.Invitation, err error) {
	if err := s.p.Rate.Take(ctx, rate.Hourly("invitations", org.Actor.ID(), invitationsPerHour)); err != nil {
		return nil, err
	}
	err = s.manage(ctx, org, func(ctx context.Context, tx *models.Tx, org access.Org) error {
		token := secrets.NewToken()
		invitation = &models.Invitation{
			OrgID: org.ID, Org: org.Org, Role: role, InviterID: org.Actor.ID(), Inviter: org.Actor.User,
			TokenHash: secrets.Hash(token), ExpiresAt: time.Now().AddDate(0, 0, invitationDays),
		}
		if err := address(ctx, tx, invitation, who); err != nil {
			return err
		}
		if err := checkUninvited(ctx, tx, invitation); err != nil {
			return err
		}
		if _, err := tx.NewInsert().Model(invitation).Exec(ctx); err != nil {
			return err
		}
		if err := s.mailInvitation(ctx, tx, invitation, token); err != nil {
			return err
		}
		summary := fmt.Sprintf("invited %s as %s", invitation.To(), role)
		return s.announce(ctx, tx, org.Actor, org.Org, news{events.MemberInvited, summary, invitation.InviteeID, role})
	})
	return invitation, err
}

// address fills in whom the invitation is for.
func address(ctx context.Context, tx *models.Tx, invitation *models.Invitation, who string) (err error) {
	if strings.Contains(text.Name(who), "@") {
		invitation.Email, err = text.Email("who", who)
		return err
	}
	invitation.Invitee, err = access.FindUser(ctx, tx, who)
	if err != nil {
		if models.Is(err, models.CodeNotFound) {
			return models.NotFound("%v To invite someone who has no account, give their mail address.", err).On("who")
		}
		return err
	}
	invitation.InviteeID = invitation.Invitee.ID
	return nil
}

func checkUninvited(ctx context.Context, tx *models.Tx, invitation *models.Invitation) error {
	var member, invited bool
	err := tx.QueryRowContext(ctx, `
		WITH person AS (SELECT id FROM users WHERE deleted_at IS NULL AND id IN (
			?1, (SELECT user_id FROM user_emails WHERE address = ?2 AND verified_at IS NOT NULL)))
		SELECT EXISTS (SELECT FROM org_members WHERE org_id = ?0 AND user_id IN (TABLE person)),
			EXISTS (SELECT FROM org_invitations inv WHERE org_id = ?0 AND `+open+` AND (email = ?2 OR invitee_id IN (TABLE person)
				OR email IN (SELECT address FROM user_emails WHERE verified_at IS NOT NULL AND user_id IN (TABLE person))))`,
		invitation.OrgID, invitation.InviteeID, invitation.Email).Scan(&member, &invited)
	switch {
	case member:
		return models.Conflict("%s is a member of %s already.", invitation.To(), invitation.Org.Slug).On("who")
	case invited:
		return models.Conflict("%s is invited to %s already. Revoke that invitation to send a new one.", invitation.To(), invitation.Org.Slug).On("who")
	}
	return err
}

// mailInvitation writes to a user only at a verified address. They find the invitation in their inbox anyway.
func (s *Service) mailInvitation(ctx context.Context, tx *models.Tx, invitation *models.Invitation, token string) error {
	to, org := invitation.Email, invitation.Org.Slug
	if user := invitation.Invitee; user != nil {
		verified, err := tx.NewSelect().Model(&models.UserEmail{UserID: user.ID, Address: user.Email}).WherePK().Where("verified_at IS NOT NULL").Exists(ctx)
		if err != nil || !verified || user.Suspended() {
			return err
		}
		to = user.Email
	}
	subject := fmt.Sprintf("%s invited you to join %s", invitation.Inviter.Login, org)
	return s.p.Mail.Queue(ctx, tx, mail.Message{
		To:      to,
		Subject: subject,
		Headers: []mail.Header{{Name: "X-Forge-Reason", Value: "membership"}},
		Body: []mail.Block{
			mail.Heading(subject),
			mail.Text(fmt.Sprintf("Your role there would be %s. The invitation works once, for %d days.", invitation.Role, invitationDays)),
			mail.Button("View the invitation", s.p.Site.URL("/invitations/"+token)),
			mail.Text("If you have an account here, you can also accept it in a terminal:"),
			mail.Command(s.p.Site.SSHCommand("git") + " invitation accept " + org),
		},
		Footer: []mail.Block{mail.Text("If you do not want to join, ignore this mail.")},
	})
}

// Invitations lists the organization's open invitations to one of its owners, newest first.
func (s *Service) Invitations(ctx context.Context, org access.Org, page models.Page) (models.List[models.Invitation], error) {
	if err := org.NeedOwner(); err != nil {
		return models.List[models.Invitation]{}, err
	}
	var found []models.Invitation
	err := s.p.DB.NewSelect().Model(&found).Apply(withNames).Where("inv.org_id = ?", org.ID).Where(open).
		Order("inv.id DESC").Limit(page.Fetch()).Offset(page.Offset()).Scan(ctx)
	return models.Cut(found, page), err
}

// RevokeInvitation withdraws the open invitation of a user name or an address.
func (s *Service) RevokeInvitation(ctx context.Context, org access.Org, who string) error {
	return s.manage(ctx, org, func(ctx context.Context, tx *models.Tx, org access.Org) error {
		invitation := new(models.Invitation)
		if err := address(ctx, tx, invitation, who); err != nil {
			return err
		}
		revoked, err := models.Changed(tx.NewUpdate().Model(invitation).Set("state = ?", models.InvitationRevoked).Where(open).
			Where("org_id = ? AND (invitee_id = ? OR email = ?)", org.ID, invitation.InviteeID, invitation.Email).Exec(ctx))
		if err != nil {
			return err
		}
		if !revoked {
			return models.NotFound("%s has no open invitation for %s.", org.Slug, invitation.To()).On("who")
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.InvitationRevoked, "revoked the invitation of %s", invitation.To())
	})
}
