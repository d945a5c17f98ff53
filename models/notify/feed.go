package notify

import (
	"context"
	"slices"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/live"
	"forge/models/platform/paging"
)

// Feed delivers the notifications that arrive after it was opened.
type Feed struct {
	*live.Listener

	service *Service
	seen    time.Time // the time of the latest notification that was delivered
}

// Watch opens a feed of the actor's inbox. The caller closes it.
func (s *Service) Watch(ctx context.Context, actor access.Actor) (*Feed, error) {
	feed := &Feed{Listener: s.p.Live.Listen(live.UserTopic(actor.ID())), service: s}
	err := s.p.DB.NewRaw(`SELECT max(updated_at) FROM notifications WHERE user_id = ?`, actor.ID()).Scan(ctx, &feed.seen)
	if err != nil {
		feed.Close()
		return nil, err
	}
	return feed, nil
}

// NewItems returns the notifications since the last call, oldest first. Call it when the feed is Ready.
// A feed can outlive the credential that opened it, so the caller passes a freshly authenticated actor.
func (f *Feed) NewItems(ctx context.Context, actor access.Actor) ([]Item, error) {
	f.Take()
	inbox, err := f.service.Inbox(ctx, actor, Filter{After: f.seen}, paging.Page{Size: paging.MaxSize})
	if len(inbox.Items) > 0 {
		f.seen = inbox.Items[0].UpdatedAt
	}
	slices.Reverse(inbox.Items)
	return inbox.Items, err
}

const maxTopics = 8

// Topics checks that the actor may listen to each of the named live topics, such as "issue:7", and returns them.
func (s *Service) Topics(ctx context.Context, actor access.Actor, names []string) ([]live.Topic, error) {
	if len(names) == 0 || len(names) > maxTopics {
		return nil, models.Invalid("A stream takes 1 to %d topics.", maxTopics)
	}
	topics := make([]live.Topic, len(names))
	for i, name := range names {
		if err := access.CheckTopic(ctx, s.p.DB, actor, name); err != nil {
			return nil, err
		}
		topics[i] = live.Topic(name)
	}
	return topics, nil
}
