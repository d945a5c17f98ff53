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

// UnsubscribePath is the route of the link in every mail.
const UnsubscribePath = "/notifications/unsubscribe"

// What stands in a link for a thread, where there is none to leave.
const (
	AllMail     ThreadKind = "mail"       // in a summary, which has many: it turns mail off
	Invitations ThreadKind = "invitation" // to an address without an account: it stops that organization's
)

// UnsubscribeLink is a link whose signature has been checked. Holding one is the right to use it.
type UnsubscribeLink struct {
	userID int64
	thread Thread
}

// Kind says what the link unsubscribes from.
func (l UnsubscribeLink) Kind() ThreadKind { return l.thread.Kind }

func signedPart(user, kind, id string) string {
	return fmt.Sprintf("u=%s&tk=%s&ti=%s", url.QueryEscape(user), url.QueryEscape(kind), url.QueryEscape(id))
}

// offerUnsubscribe adds what every mail ends with: the list that it belongs to, why it came, and how to stop it.
func (s *Service) offerUnsubscribe(message *mail.Message, list string, link UnsubscribeLink, why, stop string) {
	labels := strings.Split(strings.ToLower(strings.ReplaceAll(list, ".", "-")), "/")
	slices.Reverse(labels)
	query := signedPart(strconv.FormatInt(link.userID, 10), string(link.thread.Kind), strconv.FormatInt(link.thread.ID, 10))
	address := s.p.Site.URL(UnsubscribePath + "?" + query + "&sig=" + s.unsubscribeKey.Sign(query))
	message.Headers = append(message.Headers,
		mail.Header{Name: "List-Id", Value: `"` + list + `" ` + strings.Replace(s.p.Mail.ID(strings.Join(labels, ".")), "@", ".", 1)},
		mail.Header{Name: "List-Unsubscribe", Value: "<" + address + ">"},
		mail.Header{Name: "List-Unsubscribe-Post", Value: "List-Unsubscribe=One-Click"})
	message.Footer = []mail.Block{mail.Text(why), mail.Link(stop, address, "")}
	if link.userID != 0 {
		message.Footer = append(message.Footer, mail.Link("Notification settings", s.p.Site.URL("/settings/notifications"), ""))
	}
}

// CheckLink reads the query of an unsubscribe link. It changes nothing.
func (s *Service) CheckLink(query url.Values) (UnsubscribeLink, error) {
	user, kind, id := query.Get("u"), query.Get("tk"), query.Get("ti")
	userID, badUser := strconv.ParseInt(user, 10, 64)
	threadID, badThread := strconv.ParseInt(id, 10, 64)
	if badUser != nil || badThread != nil || !s.unsubscribeKey.Verify(signedPart(user, kind, id), query.Get("sig")) {
		return UnsubscribeLink{}, models.Forbidden(
			"This unsubscribe link is incomplete or no longer valid. Sign in, and unsubscribe on the thread's page or in your settings.")
	}
	return UnsubscribeLink{userID, Thread{ThreadKind(kind), threadID}}, nil
}

// Unsubscribe does what the link offers. Doing so twice changes nothing.
func (s *Service) Unsubscribe(ctx context.Context, link UnsubscribeLink) error {
	switch link.Kind() {
	case AllMail:
		return s.setMailMode(ctx, link.userID, MailNone)
	case Invitations:
		return s.stopInvitations(ctx, link.thread.ID)
	default:
		return s.choose(ctx, link.userID, link.thread.Kind, []int64{link.thread.ID}, false)
	}
}
