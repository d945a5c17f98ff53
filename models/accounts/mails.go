package accounts

import (
	"context"
	"encoding/hex"
	"strings"
	"time"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/mail"
	"forge/models/platform/rate"
	"forge/models/platform/secrets"
)

const mailsPerHour = 5

// mailQuota limits the mails to one recipient, so that Forge cannot be used to flood a mailbox. It is keyed by the typed
// name or address and not by account, so hitting the limit does not reveal whether an account exists.
func mailQuota(purpose, recipient string) rate.Quota {
	return rate.Quota{Key: "mail-" + purpose + ":" + digest(recipient), Max: mailsPerHour, Window: time.Hour, What: "such mails"}
}

// digest hashes a name or an address for a rate limit's key, ignoring letter case.
func digest(typed string) string { return hex.EncodeToString(secrets.Hash(strings.ToLower(typed))) }

func (s *Service) confirmationMail(row *reservation, secret string) mail.Message {
	return mail.Message{
		To: row.Email, Subject: "Confirm your account " + row.Login,
		Body: []mail.Block{
			mail.Heading("One step is left"),
			mail.Text("Confirm this address, and your account " + row.Login + " is ready. The link works for an hour."),
			mail.Button("Confirm your account", s.p.Site.URL("/signup/confirm/"+secret)),
		},
		Footer: []mail.Block{mail.Text("If you did not sign up under that name, ignore this mail and no account is made.")},
	}
}

func (s *Service) knownAddressMail(address string) mail.Message {
	return mail.Message{
		To: address, Subject: "You have an account already",
		Body: []mail.Block{
			mail.Heading("You have an account already"),
			mail.Text("Someone tried to sign up with this address, which belongs to an account. No second account was made."),
			mail.Button("Sign in", s.p.Site.URL("/login")),
			mail.Link("Reset your password", s.p.Site.URL("/password/reset"), ""),
		},
		Footer: []mail.Block{mail.Text("If that was not you, ignore this mail. They were not told that you have an account.")},
	}
}

func (s *Service) verificationMail(user *models.User, address, secret string) mail.Message {
	return mail.Message{
		To: address, Subject: "Verify your address for " + user.Login,
		Body: []mail.Block{
			mail.Heading("Verify your address"),
			mail.Text("This address was added to the account " + user.Login + ". The link works for a day, in a browser that is signed in to that account."),
			mail.Button("Verify the address", s.p.Site.URL("/settings/emails/verify/"+secret)),
		},
		Footer: []mail.Block{mail.Text("If that is not your account, ignore this mail.")},
	}
}

func resetMail(user *models.User, address, link string) mail.Message {
	return mail.Message{
		To: address, ToName: user.Name, Subject: "Reset the password of " + user.Login,
		Body: []mail.Block{
			mail.Heading("Reset your password"),
			mail.Text("Someone asked to reset the password of " + user.Login + ". The link works once, within an hour."),
			mail.Button("Choose a new password", link),
		},
		Footer: []mail.Block{mail.Text("If that was not you, ignore this mail and your password stays as it is.")},
	}
}

// sendSecurityAlert mails each of the user's verified addresses. what describes the change, as in "The password was changed".
func (s *Service) sendSecurityAlert(ctx context.Context, tx *db.Tx, user *models.User, what string) error {
	addresses, err := verifiedAddresses(ctx, tx, user.ID)
	if err != nil {
		return err
	}
	var messages []mail.Message
	for _, address := range addresses {
		messages = append(messages, mail.Message{
			To: address, ToName: user.Name, Subject: what + " for " + user.Login,
			Body: []mail.Block{
				mail.Heading(what),
				mail.Text("This concerns your account " + user.Login + ". If you did not expect it, reset your password, and check your keys, tokens and signed-in browsers."),
				mail.Button("Review your account", s.p.Site.URL("/settings/sessions")),
			},
			Footer: []mail.Block{mail.Text("Mail about the safety of your account cannot be turned off.")},
		})
	}
	return s.p.Mail.Queue(ctx, tx, messages...)
}
