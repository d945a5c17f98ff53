package hookpayload

import (
	"context"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
)

func (t *telling) issueOrPull(ctx context.Context) error {
	details, err := outbox.PayloadOf[events.IssuePayload](t.event)
	if err != nil || details.Imported {
		return err
	}
	name := "issues"
	if details.Kind == models.KindPR {
		name = "pull_request"
	}
	if !t.task.HasSubscriber(name) {
		return nil
	}
	s, err := t.readSubject(ctx)
	if err != nil {
		return err
	}
	switch changes := &t.envelope.Changes; {
	case t.event.Kind == events.IssueEdited:
		changes.Body = rest.From(details.OldBody)
	case s.own.is(models.EventRenamed):
		changes.Title = rest.From(details.OldTitle)
	case s.own.is(models.EventBaseChanged):
		changes.Base = &rest.BaseChange{Ref: rest.From(details.OldBase)}
	case t.event.Kind == events.IssueLeft:
		if err := t.addNewHome(ctx); err != nil {
			return err
		}
	}
	if details.Kind != models.KindPR {
		return say(t, name, rest.IssuesEvent{Envelope: t.envelope, Sorted: s.own.Sorted, Issue: s.issue})
	}
	body := rest.PullRequestEvent{Envelope: t.envelope, Sorted: s.own.Sorted, Number: details.Number, PullRequest: s.pull}
	switch {
	case s.own.is(models.EventPinned, models.EventUnpinned):
		return nil
	case s.own.is(models.EventPushed, models.EventForcePushed):
		body.Before, body.After = details.Before, details.After
	case s.own.is(models.EventReviewRequested, models.EventRequestRemoved):
		body.RequestedReviewer, body.RequestedTeam, body.Assignee = s.own.Assignee, s.own.team, nil
	}
	return say(t, name, body)
}

// deletedIssue says which issue is gone. Its title and body went with it.
func (t *telling) deletedIssue(ctx context.Context) error {
	details, err := outbox.PayloadOf[events.IssuePayload](t.event)
	if err != nil {
		return err
	}
	author, err := t.person(ctx, details.AuthorID)
	if err != nil {
		return err
	}
	var deleted models.Issue
	deleted.IssueRef = models.IssueRef{Repo: t.repo.FullName(), Number: details.Number, Kind: details.Kind}
	deleted.ID, deleted.State, deleted.Author = t.event.IssueID, details.State, author
	deleted.CreatedAt, deleted.UpdatedAt = details.WrittenAt, t.event.CreatedAt
	return say(t, "issues", rest.IssuesEvent{Envelope: t.envelope, Issue: t.shapes.Issue(&deleted)})
}

// addNewHome names where a transferred issue is now, if anyone may know.
func (t *telling) addNewHome(ctx context.Context) error {
	row, err := t.issues.Recall(ctx, t.event.IssueID)
	if err != nil {
		return err
	}
	home, err := t.readRepo(ctx, row.RepoID)
	if err != nil || home.Private || !home.DeletedAt.IsZero() {
		return err
	}
	issue := t.shapes.Issue(row)
	t.envelope.Changes = rest.Changes{NewIssue: &issue, NewRepository: new(t.shapes.Repository(home))}
	return nil
}
