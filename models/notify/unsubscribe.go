package notify

import (
	"context"
	"fmt"
	"net/url"
	"strconv"

	"forge/models"
)

// UnsubscribePath is the route of the link in every mail.
const UnsubscribePath = "/notifications/unsubscribe"

// AllMail stands in a link for the thread of a summary, which has many: it turns mail off.
const AllMail ThreadKind = "mail"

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

func (s *Service) unsubscribeURL(userID int64, thread Thread) string {
	query := signedPart(strconv.FormatInt(userID, 10), string(thread.Kind), strconv.FormatInt(thread.ID, 10))
	return s.p.Site.URL(UnsubscribePath + "?" + query + "&sig=" + s.unsubscribeKey.Sign(query))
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
	if link.Kind() == AllMail {
		return s.setMailMode(ctx, link.userID, MailNone)
	}
	return s.choose(ctx, link.userID, link.thread.Kind, []int64{link.thread.ID}, false)
}
