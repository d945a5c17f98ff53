package notify

import (
	"context"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// Details is the payload of any event that causes a notification.
type Details struct {
	events.IssuePayload
	events.RepoChange
	events.OrgChange
	events.Orphans
}

// loadedEvent is an event with its payload decoded and its repository loaded.
type loadedEvent struct {
	*outbox.Event

	details Details
	thread  Thread
	repo    *models.Repo // empty for an organization's thread
	name    string       // of the repository or organization
}

// loadEvent returns sql.ErrNoRows if the event's issue, comment or repository was deleted, unless the event reports that deletion.
func loadEvent(ctx context.Context, tx *db.Tx, event *outbox.Event) (*loadedEvent, error) {
	payload, err := outbox.PayloadOf[Details](event)
	if err != nil {
		return nil, err
	}
	e := &loadedEvent{Event: event, details: payload, repo: &models.Repo{}}
	const selectRepo = `SELECT ` + models.RepoColumns + ` FROM repos r ` + models.RepoJoins
	switch {
	case event.IssueID != 0:
		e.thread = Thread{IssueThread, event.IssueID}
		// The lock makes a transfer of the issue wait, so that the transfer also updates the notifications that this event adds.
		err = tx.NewRaw(selectRepo+` WHERE r.deleted_at IS NULL AND r.id = (
			SELECT repo_id FROM issues WHERE id = ?0 AND (?1 = 0 OR EXISTS (SELECT FROM issue_comments WHERE id = ?1)) FOR KEY SHARE)`,
			event.IssueID, payload.CommentID).Scan(ctx, e.repo)
	case event.RepoID != 0:
		e.thread = Thread{RepoThread, event.RepoID}
		err = tx.NewRaw(selectRepo+` WHERE r.id = ? AND (r.deleted_at IS NULL OR ?)`,
			event.RepoID, event.Kind == events.RepoDeleted).Scan(ctx, e.repo)
	default:
		e.thread, e.name = Thread{OrgThread, event.OrgID}, payload.Slug
		return e, nil
	}
	e.name = e.repo.FullName()
	return e, err
}

// requiredRepoID returns the repository that a user must be able to read to see the notification, or 0 for none.
// Nobody can read a deleted repository, so the notice of its deletion requires no access. That notice shows only the name, to owners.
func (e *loadedEvent) requiredRepoID() int64 {
	if e.Kind == events.RepoDeleted {
		return 0
	}
	return e.repo.ID
}

// participants returns the users whom the event subscribes to the issue.
func (e *loadedEvent) participants() []int64 {
	switch e.Kind {
	case events.IssueOpened, events.CommentCreated, reviewed:
		return append([]int64{e.ActorID}, e.details.Mentioned...)
	case assigned:
		return []int64{e.details.AssigneeID}
	case reviewRequested:
		return e.details.Reviewers
	}
	return e.details.Mentioned
}
