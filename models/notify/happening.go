package notify

import (
	"cmp"
	"context"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// details is the payload of any event that notifies.
type details struct {
	events.IssuePayload
	events.RepoChange
	events.OrgChange
	events.Orphans
}

func (d details) person() int64 { return cmp.Or(d.AssigneeID, d.UserID) }

// A happening is an event with its subject as that stands now.
type happening struct {
	*outbox.Event

	details details
	thread  Thread
	repo    *models.Repo // empty for an organization's thread
	name    string
}

const (
	// The lock keeps a transfer from passing by the rows that are about to be written.
	repoOfIssue = `SELECT ` + models.RepoColumns + ` FROM repos r ` + models.RepoJoins + ` WHERE r.deleted_at IS NULL AND r.id = (
		SELECT repo_id FROM issues WHERE id = ?0 AND (?1::bigint = 0 OR EXISTS (SELECT FROM issue_comments WHERE id = ?1)) FOR KEY SHARE)`
	repoByID = `SELECT ` + models.RepoColumns + ` FROM repos r ` + models.RepoJoins + ` WHERE r.id = ?0 AND (r.deleted_at IS NULL OR ?1)`
)

// readHappening returns sql.ErrNoRows if what the event is about is gone, unless that is the news.
func readHappening(ctx context.Context, tx *db.Tx, event *outbox.Event) (*happening, error) {
	payload, err := outbox.PayloadOf[details](event)
	if err != nil {
		return nil, err
	}
	h := &happening{Event: event, details: payload}
	switch {
	case event.IssueID != 0:
		h.thread = Thread{IssueThread, event.IssueID}
		h.repo, err = db.PreparedOne[models.Repo](ctx, tx, repoOfIssue, event.IssueID, payload.CommentID)
	case event.RepoID != 0:
		h.thread = Thread{RepoThread, event.RepoID}
		h.repo, err = db.PreparedOne[models.Repo](ctx, tx, repoByID, event.RepoID, event.Kind == events.RepoDeleted)
	default:
		h.thread, h.repo, h.name = Thread{OrgThread, event.OrgID}, &models.Repo{}, payload.Slug
		return h, nil
	}
	if err != nil {
		return nil, err
	}
	h.name = h.repo.FullName()
	return h, nil
}

// gate is the repository that a person must be able to read to see the inbox row.
// Nobody can read a deleted one, so that news has none, and shows only the name that its owners knew.
func (h *happening) gate() int64 {
	if h.Kind == events.RepoDeleted {
		return 0
	}
	return h.repo.ID
}

// participants lists those whom the event draws into an issue's thread.
func (h *happening) participants() []int64 {
	switch h.Kind {
	case events.IssueOpened, events.CommentCreated, reviewed:
		return append([]int64{h.ActorID}, h.details.Mentioned...)
	case assigned:
		return []int64{h.details.AssigneeID}
	case reviewRequested:
		return h.details.Reviewers
	}
	return h.details.Mentioned
}
