package imports_test

import (
	"testing"

	"forge/jobs"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/pulls"
	"forge/models/webhooks"
	"forge/test/fixture"
)

func TestNeitherAnImportNorASyncSendsWebhooks(t *testing.T) {
	w := newWorld(t)
	there := w.hub.Add(tracker(t)).Git
	grow(there, "refs/heads/idea", "main", "Idea")
	fixture.Must(w.Webhooks.Create(t.Context(), webhooks.OfOrg(w.org), webhooks.Settings{URL: &w.hub.URL, Events: []string{"*"}}))(t)
	w.finish(w.start(false), "1 imported")
	fixture.Must(w.Pulls.Open(t.Context(), w.repo("api"), pulls.NewPull{NewIssue: issues.NewIssue{Title: "Opened here"}, Head: "idea"}))(t)
	fixture.OK(t, w.HandleLong(events.RefreshPull, w.Pulls.RefreshPull))
	grow(there, "refs/heads/idea", "idea", "More")
	w.finish(w.start(true), "1 imported")

	fixture.OK(t, w.HandleLong(events.RefreshPull, w.Pulls.RefreshPull))
	for _, kind := range w.Webhooks.EventKinds() {
		fixture.OK(t, w.Handle(kind, w.Webhooks.ScheduleCompose))
	}
	fixture.OK(t, w.HandleLong(events.ComposeWebhooks, jobs.ComposeWebhooks(w.Services)))
	fixture.Equal(t, w.Count("issue_events WHERE kind = 'pushed'"), 1)
	fixture.Equal(t, w.lines(`SELECT event || ' ' || action FROM webhook_deliveries ORDER BY id`), "ping |pull_request opened")
}
