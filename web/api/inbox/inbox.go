// Package inbox serves notifications, and subscriptions to threads and repositories.
package inbox

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/notify"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/present"
	"forge/models/present/rest"
	"forge/web/api"
)

func Mount(t *api.Table) {
	all := api.Under(t.SignedIn(), "/notifications", func(*api.Request, api.None) (notify.Filter, error) { return notify.Filter{}, nil })
	inRepo := api.Under(t.Repo(), "/notifications", func(_ *api.Request, repo access.Repo) (notify.Filter, error) {
		return notify.Filter{Repo: repo.FullName()}, nil
	})
	for which, inbox := range map[string]api.Group[notify.Filter]{"your notifications": all, "your notifications of a repository": inRepo} {
		api.List(inbox, "", "List "+which, list).Params("all", "participating", "since", "before")
		api.Handle(inbox, http.MethodPut, "", "Mark "+which+" as read", markAll).Returns(http.StatusResetContent)
	}
	thread := api.Under(t.SignedIn(), "/notifications/threads/{thread_id}", find)
	api.Get(thread, "", "Get a notification", get)
	api.Action(thread, http.MethodPatch, "", "Mark a notification as read", func(c *api.Request, item notify.Item) error {
		return c.Notify.SetUnread(c.Context(), c.Actor, []int64{item.ID}, false)
	}).Returns(http.StatusResetContent)
	mountSubscriptions(t.Repo(), thread)
}

type Notification struct {
	ID              string              `json:"id"`
	URL             string              `json:"url"`
	SubscriptionURL string              `json:"subscription_url"`
	Reason          string              `json:"reason"`
	Unread          bool                `json:"unread"`
	UpdatedAt       rest.Time           `json:"updated_at"`
	Subject         NotificationSubject `json:"subject"`
	Repository      *rest.Repository    `json:"repository,omitzero"`
}

type NotificationSubject struct {
	Title string `json:"title"`
	Type  string `json:"type"`
	URL   string `json:"url,omitzero"`
}

func find(c *api.Request, _ api.None) (notify.Item, error) {
	id, err := c.Number("thread_id")
	if err != nil {
		return notify.Item{}, err
	}
	return c.Notify.Get(c.Context(), c.Actor, id)
}

func get(c *api.Request, item notify.Item) (Notification, error) {
	shapes, err := newNotifications(c, []notify.Item{item})
	return shapes[0], err
}

func list(c *api.Request, filter notify.Filter) (list paging.List[Notification], err error) {
	since, sinceErr := c.Time("since")
	before, err := c.Time("before")
	if err = cmp.Or(sinceErr, err); err != nil {
		return list, err
	}
	filter.Unread, filter.Participating, filter.After, filter.Until = !c.Flag("all"), c.Flag("participating"), since, before
	inbox, err := c.Notify.Inbox(c.Context(), c.Actor, filter, c.Page())
	if err != nil {
		return list, err
	}
	list.More = inbox.More
	list.Items, err = newNotifications(c, inbox.Items)
	return list, err
}

func newNotifications(c *api.Request, items []notify.Item) ([]Notification, error) {
	repos, err := c.REST.RepositoriesByID(c.Context(), c.Actor, collect.Map(items, func(item notify.Item) int64 { return item.RepoID }))
	return collect.Map(items, func(item notify.Item) Notification {
		shape := Notification{
			ID: strconv.FormatInt(item.ID, 10), URL: threadURL(c, item), SubscriptionURL: threadURL(c, item) + "/subscription",
			Reason: reasonName(item.Reason), Unread: item.Unread, UpdatedAt: rest.At(item.UpdatedAt),
			Repository: repos[item.RepoID], Subject: NotificationSubject{Title: present.NotificationTitle(item)},
		}
		switch about := &shape.Subject; {
		case item.Thread.Kind == notify.OrgThread:
			about.Type = "Organization"
		case item.Issue == nil:
			about.Type = "Repository"
		case item.Issue.Kind == models.KindPR:
			about.Type, about.URL = "PullRequest", c.REST.PullURL(item.Issue.IssueRef)
		default:
			about.Type, about.URL = "Issue", c.REST.IssueURL(item.Issue.IssueRef)
		}
		return shape
	}), err
}

func threadURL(c *api.Request, item notify.Item) string {
	return c.REST.URL("/notifications/threads/" + strconv.FormatInt(item.ID, 10))
}

// reasonName returns GitHub's name for a reason, or Forge's own name if GitHub has no different one.
func reasonName(reason notify.Reason) string {
	return cmp.Or(map[notify.Reason]string{
		notify.Assignment: "assign", notify.Commenter: "comment", notify.Subscribed: "manual", notify.Watching: "subscribed",
	}[reason], string(reason))
}

type markBody struct {
	LastReadAt string `json:"last_read_at"`
}

// markAll marks notifications as read up to the end of the given second, since the list shows no fractions of seconds.
func markAll(c *api.Request, filter notify.Filter, in markBody) (none api.None, err error) {
	if filter.Until, err = api.ParseTime("last_read_at", in.LastReadAt); err != nil {
		return none, err
	}
	if !filter.Until.IsZero() && filter.Until.Nanosecond() == 0 {
		filter.Until = filter.Until.Add(time.Second - time.Microsecond)
	}
	_, err = c.Notify.MarkAllRead(c.Context(), c.Actor, filter)
	return none, err
}
