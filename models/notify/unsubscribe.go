package notify

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/platform/mail"
)

// UnsubscribePath is the route of the unsubscribe link in every notification mail.
const UnsubscribePath = "/notifications/unsubscribe"

// The kinds of unsubscribe link that are not for a single thread.
const (
	AllMail     ThreadKind = "mail"       // in a digest: turns notification mail off
	Invitations ThreadKind = "invitation" // for an address without an account: stops that organization's invitations
)

// UnsubscribeLink identifies a user and a thread. Outside this package it comes only from ParseUnsubscribeLink,
// which verifies the signature, so using it needs no sign-in.
type UnsubscribeLink struct {
	userID int64
	thread Thread
}

func (l UnsubscribeLink) Kind() ThreadKind { return l.thread.Kind }

func signedPart(user, kind, id string) string {
	return fmt.Sprintf("u=%s&tk=%s&ti=%s", url.QueryEscape(user), url.QueryEscape(kind), url.QueryEscape(id))
}

// addUnsubscribe adds the List-* headers, and a footer that says why the mail was sent and links to unsubscribing.
func (s *Service) addUnsubscribe(message *mail.Message, list string, link UnsubscribeLink, why, linkText string) {
	labels := strings.Split(strings.ToLower(strings.ReplaceAll(list, ".", "-")), "/")
	slices.Reverse(labels)
	query := signedPart(strconv.FormatInt(link.userID, 10), string(link.thread.Kind), strconv.FormatInt(link.thread.ID, 10))
	address := s.p.Site.URL(UnsubscribePath + "?" + query + "&sig=" + s.unsubscribeKey.Sign(query))
	message.Headers = append(message.Headers,
		mail.Header{Name: "List-Id", Value: `"` + list + `" ` + strings.Replace(s.p.Mail.MessageID(strings.Join(labels, ".")), "@", ".", 1)},
		mail.Header{Name: "List-Unsubscribe", Value: "<" + address + ">"},
		mail.Header{Name: "List-Unsubscribe-Post", Value: "List-Unsubscribe=One-Click"})
	message.Footer = []mail.Block{mail.Text(why), mail.Link(linkText, address, "")}
	if link.userID != 0 {
		message.Footer = append(message.Footer, mail.Link("Notification settings", s.p.Site.URL("/settings/notifications"), ""))
	}
}

// ParseUnsubscribeLink parses the query of an unsubscribe link, and verifies its signature.
func (s *Service) ParseUnsubscribeLink(query url.Values) (UnsubscribeLink, error) {
	user, kind, id := query.Get("u"), query.Get("tk"), query.Get("ti")
	userID, badUser := strconv.ParseInt(user, 10, 64)
	threadID, badThread := strconv.ParseInt(id, 10, 64)
	if badUser != nil || badThread != nil || !s.unsubscribeKey.Verify(signedPart(user, kind, id), query.Get("sig")) {
		return UnsubscribeLink{}, models.Forbidden(
			"This unsubscribe link is incomplete or no longer valid. Sign in, and unsubscribe on the thread's page or in your settings.")
	}
	return UnsubscribeLink{userID, Thread{ThreadKind(kind), threadID}}, nil
}

// Unsubscribe applies the link. Applying it again changes nothing.
func (s *Service) Unsubscribe(ctx context.Context, link UnsubscribeLink) error {
	switch link.Kind() {
	case AllMail:
		return s.setMailMode(ctx, link.userID, MailNone)
	case Invitations:
		_, err := s.p.DB.ExecContext(ctx, `
			INSERT INTO unsubscribed_addresses SELECT org_id, email FROM org_invitations WHERE id = ? ON CONFLICT DO NOTHING`, link.thread.ID)
		return err
	default:
		return s.setSubscribed(ctx, link.userID, link.thread.Kind, []int64{link.thread.ID}, false)
	}
}
