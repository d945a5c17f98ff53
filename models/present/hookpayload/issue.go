package hookpayload

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
)

// is reports whether the event is one of these timeline events.
func (b *payloadBuilder) is(kinds ...models.EventKind) bool {
	return slices.ContainsFunc(kinds, func(kind models.EventKind) bool { return b.event.Kind == events.TimelineKind(kind) })
}

// issueOrPull builds the payload of "issues" or "pull_request". Changes that an import made get no payload.
func (b *payloadBuilder) issueOrPull(ctx context.Context) error {
	details, err := outbox.PayloadOf[events.IssuePayload](b.event)
	if err != nil || details.Imported {
		return err
	}
	name := "issues"
	if details.Kind == models.KindPR {
		name = "pull_request"
	}
	if !b.task.HasSubscriber(name) {
		return nil
	}
	s, err := b.loadSubject(ctx)
	if err != nil {
		return err
	}
	switch changes := &b.envelope.Changes; {
	case b.event.Kind == events.IssueEdited:
		changes.Body = rest.From(details.OldBody)
	case b.is(models.EventRenamed):
		changes.Title = rest.From(details.OldTitle)
	case b.is(models.EventBaseChanged):
		changes.Base = &rest.BaseChange{Ref: rest.From(details.OldBase)}
	case b.event.Kind == events.IssueTransferredOut:
		if err := b.addTransferTarget(ctx); err != nil {
			return err
		}
	}
	if details.Kind != models.KindPR {
		return addPayload(b, name, rest.IssuesEvent{Envelope: b.envelope, TriageChange: s.event.TriageChange, Issue: b.shapes.Issue(s.row)})
	}
	body := rest.PullRequestEvent{Envelope: b.envelope, TriageChange: s.event.TriageChange, Number: details.Number, PullRequest: s.pull}
	switch {
	case b.is(models.EventPinned, models.EventUnpinned):
		return nil
	case b.is(models.EventPushed, models.EventForcePushed):
		body.Before, body.After = details.Before, details.After
	case b.is(models.EventReviewRequested, models.EventRequestRemoved):
		body.RequestedReviewer, body.RequestedTeam, body.Assignee = s.event.Assignee, s.event.team, nil
	}
	return addPayload(b, name, body)
}

// deletedIssue builds the payload for a deleted issue, which has no title or body.
func (b *payloadBuilder) deletedIssue(ctx context.Context) error {
	details, err := outbox.PayloadOf[events.IssuePayload](b.event)
	if err != nil {
		return err
	}
	author, err := b.person(ctx, details.AuthorID)
	if err != nil {
		return err
	}
	var deleted models.Issue
	deleted.IssueRef = models.IssueRef{Repo: b.repo.FullName(), Number: details.Number, Kind: details.Kind}
	deleted.ID, deleted.State, deleted.Author = b.event.IssueID, details.State, author
	deleted.CreatedAt, deleted.UpdatedAt = details.WrittenAt, b.event.CreatedAt
	return addPayload(b, "issues", rest.IssuesEvent{Envelope: b.envelope, Issue: b.shapes.Issue(&deleted)})
}

// addTransferTarget adds a transferred issue's current location to the payload, unless that repository is private.
func (b *payloadBuilder) addTransferTarget(ctx context.Context) error {
	row, err := b.issues.GetByID(ctx, b.event.IssueID)
	if err != nil {
		return err
	}
	home, err := b.loadRepo(ctx, row.RepoID)
	if err != nil || home.Private || !home.DeletedAt.IsZero() {
		return err
	}
	issue := b.shapes.Issue(row)
	b.envelope.Changes = rest.Changes{NewIssue: &issue, NewRepository: new(b.shapes.Repository(home))}
	return nil
}
