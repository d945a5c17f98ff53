package present_test

import (
	"testing"

	"forge/models"
	"forge/models/issues"
	"forge/models/present"
)

func TestDescribe(t *testing.T) {
	type details = models.EventDetails
	type group = []issues.Entry
	ada, bob := models.Person{ID: 1, Login: "ada"}, models.Person{ID: 2, Login: "bob"}
	commit := &issues.Source{Commit: "c0ffee1234"}
	commit.Repo = "acme/api"
	label := func(kind models.EventKind, name string) issues.Entry {
		return issues.Entry{Kind: kind, Details: details{Label: name}}
	}
	closed := group{{Kind: models.EventClosed, Details: details{Reason: models.Completed}, Source: commit}}
	referenced := issues.Entry{Kind: models.EventReferenced, Source: commit}
	const issue, pull, inline, below = models.KindIssue, models.KindPR, present.SourceInline, present.SourceBelow
	for _, test := range []struct {
		want   string
		on     models.IssueKind
		layout present.Layout
		events group
	}{
		{"closed this as completed in acme/api@c0ffee1", issue, inline, closed},
		{"closed this as completed", issue, below, closed},
		{"closed this", pull, below, closed},
		{"referenced this in acme/api@c0ffee1", issue, inline, group{referenced}},
		{"referred to this in 2 commits", issue, below, group{referenced, referenced}},
		{"added a b and removed c", issue, below, group{
			label(models.EventLabeled, "a"), label(models.EventLabeled, "b"), label(models.EventUnlabeled, "c"),
		}},
		{"self-assigned this", issue, below, group{{Kind: models.EventAssigned, Actor: ada, Assignee: ada}}},
		{"asked for a review from bob, acme/core", pull, below, group{
			{Kind: models.EventReviewRequested, Assignee: bob}, {Kind: models.EventReviewRequested, Details: details{Team: "acme/core"}},
		}},
		{"changed the title to New", issue, below, group{{Kind: models.EventRenamed, Details: details{NewTitle: "New"}}}},
		{"merged this into main as a removed commit", pull, below, group{{Kind: models.EventMerged, Details: details{Base: "main"}}}},
		{"merged this", pull, inline, group{{Kind: models.EventMerged}}},
		{"locked this", issue, below, group{{Kind: models.EventLocked}}},
	} {
		if got := present.Describe(test.on, test.layout, test.events...).String(); got != test.want {
			t.Errorf("got %q, want %q", got, test.want)
		}
	}
}
