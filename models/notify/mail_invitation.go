package notify

import (
	"context"
	"fmt"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/mail"
)

// MailInvitation queues the mail with a new invitation's link, unless its reader wants no such mail now.
// personID is the account that it is for, or 0 for an address that none has verified.
// Only this moment knows the token, so the mail cannot wait: past the hourly limit it is held, and the fan-out's notice follows without a link.
func (s *Service) MailInvitation(ctx context.Context, tx *db.Tx, invitation *models.Invitation, personID int64, token string) (held bool, err error) {
	message, thread := s.invitationMail(invitation, token), Thread{OrgThread, invitation.OrgID}
	message.Headers = append(message.Headers, s.replyTo(thread)...)
	why := "You get this mail because you were invited. If you do not want to join, ignore it."
	// This comes first, or its refusal would tell whether the address has an account.
	if err := checkAddressWantsMail(ctx, tx, invitation); err != nil || invitation.Redundant {
		return false, err
	}
	if personID == 0 {
		s.offerUnsubscribe(&message, invitation.Org.Slug, UnsubscribeLink{0, Thread{Invitations, invitation.ID}}, why, "Unsubscribe")
		return false, s.p.Mail.Queue(ctx, tx, message)
	}
	mailbox, err := readMailbox(ctx, tx, personID)
	if err != nil || mailbox.Mode != MailInstant || message.To == "" && !mailbox.Verified {
		return false, err
	}
	silenced, err := db.PreparedOne[bool](ctx, tx, `SELECT suspended_at IS NOT NULL OR id IN `+muted("'org'", "?1", "0")+` FROM users WHERE id = ?0`,
		personID, invitation.OrgID)
	if err != nil || *silenced {
		return false, err
	}
	counted, err := db.Prepared[int64](ctx, tx, `INSERT INTO sent_mail (user_id) SELECT ?0::bigint
		WHERE (SELECT count(*) FROM sent_mail WHERE user_id = ?0 AND sent_at > statement_timestamp() - interval '1 hour') < ?1 RETURNING user_id`,
		personID, s.p.Limits.MailsPerHour)
	if err != nil || len(counted) == 0 {
		return true, err
	}
	if message.To == "" {
		message.To = mailbox.Address
	}
	s.offerUnsubscribe(&message, invitation.Org.Slug, UnsubscribeLink{personID, thread}, why, "Unsubscribe")
	return false, s.p.Mail.Queue(ctx, tx, message)
}

func (s *Service) invitationMail(invitation *models.Invitation, token string) mail.Message {
	org := invitation.Org.Slug
	subject := fmt.Sprintf("%s invited you to join %s", invitation.Inviter.Login, org)
	return mail.Message{
		To:      invitation.Email,
		Subject: subject,
		Headers: []mail.Header{{Name: "X-Forge-Reason", Value: string(Membership)}},
		Body: []mail.Block{
			mail.Heading(subject),
			mail.Text(fmt.Sprintf("Your role there would be %s. The invitation works once, for %d days.", invitation.Role, models.InvitationDays)),
			mail.Button("View the invitation", s.p.Site.URL("/invitations/"+token)),
			mail.Text("If you have an account here, you can also accept it in a terminal:"),
			mail.Command(s.p.Site.SSHCommand("git") + " invitation accept " + org),
		},
	}
}

// checkAddressWantsMail refuses, rather than sending nothing: without an account there is no inbox to find the invitation in.
func checkAddressWantsMail(ctx context.Context, tx *db.Tx, invitation *models.Invitation) error {
	left, err := db.Prepared[int64](ctx, tx, `SELECT org_id FROM unsubscribed_addresses WHERE org_id = ?0 AND address = ?1`, invitation.OrgID, invitation.Email)
	if len(left) > 0 {
		return models.Conflict("%s has asked for no more mail from %s. If they want to join, give them a join code.", invitation.Email, invitation.Org.Slug).On("who")
	}
	return err
}

// stopInvitations keeps the organization of an invitation from mailing its address again.
func (s *Service) stopInvitations(ctx context.Context, invitationID int64) error {
	_, err := s.p.DB.ExecContext(ctx, `
		INSERT INTO unsubscribed_addresses SELECT org_id, email FROM org_invitations WHERE id = ? ON CONFLICT DO NOTHING`, invitationID)
	return err
}
