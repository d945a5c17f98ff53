package notify

import (
	"context"
	"slices"
	"time"

	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/paging"
)

// Feed follows an inbox from the moment that it was opened.
type Feed struct {
	*live.Listener

	service *Service
	seen    time.Time
}

// Watch opens a feed of the actor's inbox. The caller closes it.
func (s *Service) Watch(ctx context.Context, actor access.Actor) (*Feed, error) {
	feed := &Feed{Listener: s.p.Live.Listen(live.UserTopic(actor.ID())), service: s}
	latest, err := db.Prepared[int64](ctx, s.p.DB,
		`SELECT (extract(epoch FROM updated_at) * 1e6)::bigint FROM notifications WHERE user_id = ?0 ORDER BY updated_at DESC LIMIT 1`, actor.ID())
	if err != nil {
		feed.Close()
		return nil, err
	}
	if len(latest) > 0 {
		feed.seen = time.UnixMicro(latest[0])
	}
	return feed, nil
}

// Arrived returns what has come since it was last called, oldest first. A feed outlasts the
// check of a credential, so it takes the actor anew. Call it when the feed is Ready.
func (f *Feed) Arrived(ctx context.Context, actor access.Actor) ([]Item, error) {
	f.Take()
	inbox, err := f.service.Inbox(ctx, actor, Filter{After: f.seen}, paging.Page{Size: paging.MaxSize})
	if len(inbox.Items) > 0 {
		f.seen = inbox.Items[0].UpdatedAt
	}
	slices.Reverse(inbox.Items)
	return inbox.Items, err
}
