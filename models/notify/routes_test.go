package notify_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/notify"
	"forge/models/orgs/teams"
	"forge/models/platform/outbox"
	"forge/models/present"
	"forge/models/repos"
	"forge/models/webhooks"
	"forge/test/fixture"
)

// A routing is an action by ada. want lists who is notified and why, with "+" for a mail. words must appear in a notification or mail.
type routing struct {
	name  string
	act   func()
	want  string
	words string
}

// check runs each case, and returns the kinds of event that they caused.
func (s *site) check(table []routing) (kinds []outbox.Kind) {
	for _, test := range table {
		s.forget()
		before := map[string]int{}
		for login := range s.people {
			before[login] = len(s.mails(login))
		}
		test.act()
		s.deliver()
		var got []string
		var text string
		for _, login := range slices.Sorted(maps.Keys(s.people)) {
			entry := ""
			for _, item := range s.inbox(login, notify.Filter{}).Items {
				entry += login + ":" + string(item.Reason)
				text += present.NotificationSummary(item) + "\n"
			}
			for _, sent := range s.mails(login)[before[login]:] {
				has(s.t, entry, ":"+sent.Header.Get("X-Forge-Reason"))
				has(s.t, sent.HTML, "/notifications/unsubscribe?u=")
				entry, text = entry+"+", text+sent.Text
			}
			if entry != "" {
				got = append(got, entry)
			}
		}
		if strings.Join(got, " ") != test.want || !strings.Contains(text, test.words) {
			s.t.Errorf("%s:\n got %s\nwant %s\nand %q in:\n%s", test.name, strings.Join(got, " "), test.want, test.words, text)
		}
	}
	fixture.OK(s.t, s.DB.NewRaw(`SELECT DISTINCT kind FROM notices`).Scan(s.ctx, &kinds))
	return kinds
}

// expectKinds checks that the cases caused every wanted kind of event that has a route.
func expectKinds(t *testing.T, caused []outbox.Kind, wanted func(kind string) bool) {
	t.Helper()
	for _, kind := range notify.Kinds() {
		if wanted(string(kind)) && !slices.Contains(caused, kind) {
			t.Errorf("no test causes %s", kind)
		}
	}
}

func aboutAPlace(kind string) bool {
	return strings.HasPrefix(kind, "access.") || strings.HasPrefix(kind, "repo.") || strings.HasPrefix(kind, "org.")
}

func TestRoutesOfThreads(t *testing.T) {
	s := newSite(t)
	// Each of these users also matches every later route, so the test shows that the first match gives the reason.
	issue := s.open("author", "Login fails", "On Safari.")
	s.Grant(s.repo, s.who("assignee"), models.RoleTriage)
	s.Grant(s.repo, s.who("newcomer"), models.RoleTriage)
	ada, numbers := s.as("ada"), []int64{issue.Number}
	fixture.Must(s.Issues.Triage(s.ctx, ada, numbers, issues.Triage{AddAssignees: []string{"assignee"}}))(t)
	for _, login := range []string{"assignee", "author", "commenter", "leaver", "ignorer"} {
		s.comment(login, issue, "Me too")
	}
	s.subscribe("subscriber", issue, true)
	s.subscribe("leaver", issue, false)
	for _, login := range []string{"ada", "assignee", "author", "commenter", "subscriber", "watcher", "leaver"} {
		s.watch(login, models.WatchAll)
	}
	s.watch("ignorer", models.WatchIgnore)
	s.who("bystander")

	happen := func(kind outbox.Kind, payload events.IssuePayload) func() {
		return func() {
			s.record(outbox.With(outbox.Event{Kind: kind, ActorID: ada.Actor.ID(), RepoID: ada.ID, IssueID: issue.ID}, payload))
		}
	}
	const (
		ofComment = "assignee:assignment+ author:author+ commenter:commenter+ subscriber:subscribed+ watcher:watching+"
		ofState   = "assignee:assignment+ author:author+ commenter:subscribed subscriber:subscribed watcher:watching"
	)
	var comment *models.Comment
	caused := s.check([]routing{
		{"comment", func() { comment = s.comment("ada", issue, "Try **this**") }, ofComment, "ada commented:\n\nTry **this**"},
		{
			"comment with mentions", func() { s.comment("ada", issue, "@Assignee @leaver @ignorer @ada `@bystander`") },
			"assignee:mention+ author:author+ commenter:commenter+ ignorer:mention+ leaver:mention+ subscriber:subscribed+ watcher:watching+", "ada mentioned you",
		},
		{"choices outlast being mentioned", func() { s.comment("ada", issue, "Again") }, ofComment, ""},
		{"edit of a comment", func() { fixture.OK(t, s.Issues.EditComment(s.ctx, ada, issue.Number, comment.ID, "@leaver", 0)) }, "leaver:mention+", ""},
		{"edit with nobody new", func() { fixture.OK(t, s.Issues.EditComment(s.ctx, ada, issue.Number, comment.ID, "See, @leaver", 0)) }, "", ""},
		{"edit of the issue", func() {
			fixture.Must(s.Issues.Edit(s.ctx, ada, issue.Number, issues.Edit{Body: new("Ask @ignorer")}))(t)
		}, "ignorer:mention+", "Ask @ignorer"},
		{
			"mention of a team", func() {
				team := fixture.Must(s.Teams.Create(s.ctx, s.org(), teams.Settings{Name: new("Core")}))(t)
				fixture.OK(t, s.Teams.SetMember(s.ctx, team, "leaver", false))
				fixture.Must(s.Issues.Edit(s.ctx, ada, issue.Number, issues.Edit{Body: new("Ask @ignorer and @Acme/core")}))(t)
			}, "leaver:mention+", "",
		},
		{"label", func() {
			fixture.Must(s.Issues.Triage(s.ctx, ada, numbers, issues.Triage{AddLabels: []string{"bug"}}))(t)
		}, "", ""},
		{"closed", func() { fixture.Must(s.Issues.Close(s.ctx, ada, numbers, issues.Closing{Reason: "not planned"}))(t) }, ofState, "ada closed this as not planned."},
		{"reopened", func() { fixture.Must(s.Issues.Reopen(s.ctx, ada, numbers, issues.NewComment{}))(t) }, ofState, "ada reopened this."},
		{"merged", happen(events.TimelineKind(models.EventMerged), events.IssuePayload{}), ofState, "ada merged this."},
		{
			"review requested",
			happen(events.TimelineKind(models.EventReviewRequested), events.IssuePayload{Reviewers: []int64{s.who("leaver").ID(), s.who("ignorer").ID()}}),
			"ignorer:review_requested+ leaver:review_requested+", "ada requested your review",
		},
		{
			"review submitted",
			happen(events.TimelineKind(models.EventReviewed), events.IssuePayload{EventDetails: models.EventDetails{Verdict: models.Approved}}),
			"assignee:subscribed author:author+ commenter:subscribed subscriber:subscribed", "ada approved these changes.",
		},
		{
			"review with a mention",
			happen(events.TimelineKind(models.EventReviewed), events.IssuePayload{
				EventDetails: models.EventDetails{Verdict: models.ChangesRequested}, Mentioned: []int64{s.who("author").ID()},
			}),
			"assignee:subscribed author:mention+ commenter:subscribed subscriber:subscribed", "ada requested changes.",
		},
		{"check failed", happen(events.CheckFailed, events.IssuePayload{Check: "build"}), "author:author", "The check build failed"},
		{"check fixed", happen(events.CheckFixed, events.IssuePayload{Check: "build"}), "author:author", "The check build passes again"},
		{
			"assigned", func() {
				fixture.Must(s.Issues.Triage(s.ctx, ada, numbers, issues.Triage{AddAssignees: []string{"newcomer", "leaver", "ignorer", "ada"}}))(t)
			}, "newcomer:assignment+", "ada assigned you",
		},
		{
			"opened", func() { s.open("ada", "Another", "For @watcher and @bystander") },
			"assignee:watching+ author:watching+ bystander:mention+ commenter:watching+ leaver:watching+ subscriber:watching+ watcher:mention+", "ada opened this:",
		},
	})
	expectKinds(t, caused, func(kind string) bool { return !aboutAPlace(kind) })
}

func TestRoutesOfRepositoriesAndOrganizations(t *testing.T) {
	s := newSite(t)
	fixture.Must(s.Orgs.SetRole(s.ctx, s.org(), s.who("olga").ID(), models.OrgOwner))(t)
	s.watch("member", models.WatchAll)
	s.who("gone")
	s.people["guest"] = s.User("guest", "elsewhere")
	private := func(private bool) func() {
		return func() { fixture.Must(s.Repos.Edit(s.ctx, s.as("ada"), repos.Edit{Private: &private}))(t) }
	}
	transfer := func(to string) func() {
		return func() {
			fixture.Must(s.Repos.Transfer(s.ctx, s.as("ada"), fixture.Must(access.ResolveOwner(s.ctx, s.DB, s.who("ada"), to))(t), ""))(t)
		}
	}
	const owner = "olga:repo_admin_action+"
	caused := s.check([]routing{
		{"archived", func() { fixture.Must(s.Repos.Archive(s.ctx, s.as("ada"), true))(t) }, owner, "ada archived acme/api"},
		{"unarchived", func() { fixture.Must(s.Repos.Archive(s.ctx, s.as("ada"), false))(t) }, owner, "ada unarchived acme/api"},
		{"renamed", func() { fixture.Must(s.Repos.Rename(s.ctx, s.as("ada"), "core"))(t) }, owner, "ada renamed acme/api to acme/core"},
		{"transferred away", transfer("ada"), owner, "ada transferred acme/core to ada/core"},
		{"transferred back", transfer("acme"), owner, "ada transferred ada/core to acme/core"},
		{"made private", private(true), owner, "ada made acme/core private"},
		{"made public", private(false), owner, "ada made acme/core public"},
		{"described", func() { fixture.Must(s.Repos.Edit(s.ctx, s.as("ada"), repos.Edit{Description: new("An API")}))(t) }, "", ""},
		{
			"webhook orphaned", func() {
				s.Grant(s.as("ada"), s.who("gone"), models.RoleAdmin)
				fixture.Must(s.Webhooks.Create(s.ctx, webhooks.OfRepo(s.as("gone")), webhooks.Settings{URL: new("https://ci.test"), Active: new(false)}))(t)
				s.Grant(s.as("ada"), s.who("gone"), models.RoleWrite)
			}, "ada:repo_admin_action+ " + owner, "switched off 1 webhook of acme/core",
		},
		{"deleted", func() { private(true)(); fixture.OK(t, s.Repos.Delete(s.ctx, s.as("ada"), "acme/core")) }, owner, "repo restore acme/core"},

		{"invited", func() { fixture.Must(s.Orgs.Invite(s.ctx, s.org(), "guest", models.OrgMember))(t) }, "guest:membership+", "ada invited you to join acme"},
		{"role changed", func() { fixture.Must(s.Orgs.SetRole(s.ctx, s.org(), s.who("olga").ID(), models.OrgMember))(t) }, "olga:membership+", "your role in acme to member"},
		{"removed", func() { fixture.Must(s.Orgs.RemoveMember(s.ctx, s.org(), s.who("gone").ID()))(t) }, "gone:membership+", "ada removed you from acme"},
		{
			"suspended", func() { fixture.OK(t, s.Orgs.Suspend(s.ctx, access.Operator(), "acme", true)) },
			"ada:membership+ member:membership+ olga:membership+", "suspended the organization acme",
		},
		{"unsuspended", func() { fixture.OK(t, s.Orgs.Suspend(s.ctx, access.Operator(), "acme", false)) }, "", ""},
		{"organization deleted", func() { fixture.OK(t, s.Orgs.Delete(s.ctx, s.org(), "acme")) }, "member:membership+ olga:membership+", "ada deleted the organization acme"},
	})
	expectKinds(t, caused, aboutAPlace)
}

func TestTakingPartSubscribesUnlessOneHasChosen(t *testing.T) {
	s := newSite(t)
	s.who("mentioned")
	s.Grant(s.repo, s.who("assignee"), models.RoleTriage)
	issue := s.open("author", "Login fails", "@mentioned")
	s.subscribe("leaver", issue, false)
	s.comment("leaver", issue, "One more thing")
	fixture.Must(s.Issues.Triage(s.ctx, s.as("ada"), []int64{1}, issues.Triage{AddAssignees: []string{"assignee"}}))(t)
	fixture.Must(s.Issues.Triage(s.ctx, s.as("ada"), []int64{1}, issues.Triage{RemoveAssignees: []string{"assignee"}}))(t)
	s.record(outbox.With(outbox.Event{Kind: events.TimelineKind(models.EventReviewRequested), RepoID: s.repo.ID, IssueID: issue.ID},
		events.IssuePayload{Reviewers: []int64{s.who("reviewer").ID()}}))
	s.check([]routing{{
		"comment", func() { s.comment("ada", issue, "Fixed?") }, "assignee:subscribed+ author:author+ mentioned:subscribed+ reviewer:subscribed+", "",
	}})

	s.watch("watcher", models.WatchAll)
	for login, want := range map[string]notify.Subscription{
		"author": {Reason: notify.Author, Unread: true}, "mentioned": {Reason: notify.Subscribed, Unread: true}, "ada": {Reason: notify.Commenter},
		"leaver": {Unsubscribed: true}, "watcher": {Reason: notify.Watching}, "bystander": {},
	} {
		fixture.Equal(t, fmt.Sprint(login, fixture.Must(s.Notify.Visit(s.ctx, s.as(login), issue))(t)), fmt.Sprint(login, want))
		fixture.Equal(t, s.told(login), "")
	}
}
