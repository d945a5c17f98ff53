package notify

import (
	"cmp"
	"context"
	"fmt"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/mail"
)

// MailInvitation queues the mail with a new invitation's link, if the recipient gets instant mail.
// userID is the invited account, or 0 for an address that no account has verified.
//
// The token is not stored, so this mail cannot be sent later. If the hourly limit has been reached, MailInvitation
// returns held = true, and FanOut arranges a later mail without the link.
func (s *Service) MailInvitation(
	ctx context.Context, tx *db.Tx, invitation *models.Invitation, userID int64, token string,
) (held bool, err error) {
	message, thread := s.invitationMail(invitation, token), Thread{OrgThread, invitation.OrgID}
	message.Headers = append(message.Headers, s.replyTo(thread)...)
	why := "You get this mail because you were invited. If you do not want to join, ignore it."
	// This check comes first, or its error would reveal whether the address has an account.
	if err := checkAddressWantsMail(ctx, tx, invitation); err != nil || invitation.Redundant {
		return false, err
	}
	if userID == 0 {
		s.addUnsubscribe(&message, invitation.Org.Slug, UnsubscribeLink{0, Thread{Invitations, invitation.ID}}, why, "Unsubscribe")
		return false, s.p.Mail.Queue(ctx, tx, message)
	}
	mailbox, err := readMailbox(ctx, tx, userID)
	if err != nil || mailbox.Mode != MailInstant || message.To == "" && !mailbox.Verified {
		return false, err
	}
	var silenced bool
	err = tx.NewRaw(`SELECT suspended_at IS NOT NULL OR id IN `+muted("'org'", "?", "0")+` FROM users WHERE id = ?`,
		invitation.OrgID, userID).Scan(ctx, &silenced)
	if err != nil || silenced {
		return false, err
	}
	withinLimit, err := db.Changed(tx.ExecContext(ctx, `INSERT INTO sent_mail (user_id) SELECT ?0
		WHERE (SELECT count(*) FROM sent_mail WHERE user_id = ?0 AND sent_at > statement_timestamp() - interval '1 hour') < ?1`,
		userID, s.p.Limits.MailsPerHour))
	if err != nil || !withinLimit {
		return true, err
	}
	message.To = cmp.Or(message.To, mailbox.Address)
	s.addUnsubscribe(&message, invitation.Org.Slug, UnsubscribeLink{userID, thread}, why, "Unsubscribe")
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

// checkAddressWantsMail returns an error if the address has unsubscribed from the organization's invitations.
// Silently sending nothing would lose the invitation, since an address without an account has no inbox.
func checkAddressWantsMail(ctx context.Context, tx *db.Tx, invitation *models.Invitation) error {
	unsubscribed, err := tx.NewSelect().Table("unsubscribed_addresses").
		Where("org_id = ? AND address = ?", invitation.OrgID, invitation.Email).Exists(ctx)
	if unsubscribed {
		return models.Conflict("%s has asked for no more mail from %s. If they want to join, give them a join code.",
			invitation.Email, invitation.Org.Slug).On("who")
	}
	return err
}
