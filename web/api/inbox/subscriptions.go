package inbox

import (
	"net/http"

	"forge/models"
	"forge/models/access"
	"forge/models/notify"
	"forge/models/present/rest"
	"forge/web/api"
)

func mountSubscriptions(repo api.Group[access.Repo], thread api.Group[notify.Item]) {
	const path = "/subscription"
	api.Get(thread, path, "Get your subscription to a thread", getThreadSubscription)
	api.Handle(thread, http.MethodPut, path, "Subscribe to a thread, or ignore it", setThreadSubscription)
	api.Action(thread, http.MethodDelete, path, "Leave a thread", func(c *api.Request, item notify.Item) error {
		_, err := c.Notify.SubscribeThread(c.Context(), c.Actor, item.Thread, false)
		return err
	})
	api.Get(repo, path, "Get how you watch a repository", getWatch)
	api.Handle(repo, http.MethodPut, path, "Watch a repository, or ignore it", setWatch)
	api.Action(repo, http.MethodDelete, path, "Stop watching a repository", func(c *api.Request, repo access.Repo) error {
		return c.Repos.Watch(c.Context(), repo, models.WatchParticipating)
	})
}

// Subscription says whether the user subscribes to or ignores a thread or a repository.
type Subscription struct {
	Subscribed    bool    `json:"subscribed"`
	Ignored       bool    `json:"ignored"`
	Reason        *string `json:"reason"`
	URL           string  `json:"url"`
	RepositoryURL string  `json:"repository_url,omitzero"`
}

type subscriptionBody struct {
	Subscribed *bool `json:"subscribed"`
	Ignored    bool  `json:"ignored"`
}

func (in subscriptionBody) wanted() bool {
	return !in.Ignored && (in.Subscribed == nil || *in.Subscribed)
}

func getThreadSubscription(c *api.Request, item notify.Item) (Subscription, error) {
	state, err := c.Notify.SubscriptionTo(c.Context(), c.Actor, item)
	ignored := state.Unsubscribed || state.Ignored
	return Subscription{
		Subscribed: !ignored && state.Reason != "", Ignored: ignored, Reason: rest.OrNull(reasonName(state.Reason)),
		URL: threadURL(c, item) + "/subscription",
	}, err
}

func setThreadSubscription(c *api.Request, item notify.Item, in subscriptionBody) (Subscription, error) {
	if _, err := c.Notify.SubscribeThread(c.Context(), c.Actor, item.Thread, in.wanted()); err != nil {
		return Subscription{}, err
	}
	return getThreadSubscription(c, item)
}

func watch(c *api.Request, repo access.Repo, level models.WatchLevel) Subscription {
	url := c.REST.RepoURL(repo.FullName(), "")
	return Subscription{Subscribed: level == models.WatchAll, Ignored: level == models.WatchIgnore, URL: url + "/subscription", RepositoryURL: url}
}

func getWatch(c *api.Request, repo access.Repo) (Subscription, error) {
	if repo.Watch == models.WatchParticipating {
		return Subscription{}, models.NotFound("You neither watch nor ignore %s.", repo.FullName())
	}
	return watch(c, repo, repo.Watch), nil
}

func setWatch(c *api.Request, repo access.Repo, in subscriptionBody) (Subscription, error) {
	level := models.WatchParticipating
	if in.Ignored {
		level = models.WatchIgnore
	} else if in.wanted() {
		level = models.WatchAll
	}
	return watch(c, repo, level), c.Repos.Watch(c.Context(), repo, level)
}
