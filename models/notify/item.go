package notify

import (
	"cmp"
	"slices"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/outbox"
)

// Item is a notification: a thread in a user's inbox, with the latest event that the user was notified of.
// Package present turns it into words.
type Item struct {
	ID        int64
	Thread    Thread
	Reason    Reason
	Unread    bool
	UpdatedAt time.Time
	RepoID    int64                 // 0 if seeing it needs no access to a repository
	Repo      string                // "owner/name"; empty for an organization's thread
	Issue     *models.IssueHeadline // nil unless it is an IssueThread

	Event   outbox.Kind
	Actor   string // a login; empty if no user caused the event
	Name    string // of the repository or organization, at the time of the event
	Details *Details

	currentName string // empty if the repository or organization was deleted
}

// itemColumns and itemJoins fill an itemRow from "notifications n" and one of its "notices t".
// Most notices are for a new comment and need only the comment's id, so their details are not fetched or decoded.
const (
	itemColumns = `n.id, n.thread_kind, n.thread_id, n.repo_id, n.unread, n.updated_at, t.kind AS event, t.name,
		(t.details -> 'comment_id')::bigint AS comment_id,
		CASE WHEN t.kind <> '` + string(events.CommentCreated) + `' THEN t.details END AS details,
		CASE WHEN t.actor_id IS NOT NULL THEN coalesce(actor.login, 'ghost') END AS actor,
		CASE WHEN n.thread_kind = 'org' THEN (SELECT slug FROM principals WHERE id = n.thread_id) END AS org,
		i.number, i.kind, i.title, i.state, i.state_reason, i.draft, i.merged_at`
	itemJoins = ` LEFT JOIN LATERAL (
			SELECT number, kind, title, state, state_reason, draft, merged_at FROM issues
			WHERE id = n.thread_id AND n.thread_kind = 'issue' LIMIT 1) i ON true
		LEFT JOIN LATERAL (SELECT login FROM users WHERE id = t.actor_id AND deleted_at IS NULL LIMIT 1) actor ON true `
)

type itemRow struct {
	models.IssueHeadline // empty unless it is an IssueThread

	ID         int64
	ThreadKind ThreadKind
	ThreadID   int64
	RepoID     int64
	Reason     Reason
	Unread     bool
	UpdatedAt  time.Time
	Event      outbox.Kind
	Name       string
	CommentID  int64
	Details    Details `bun:"type:jsonb"`
	Actor      string
	Org        string
}

// item converts the row. repos has the names of the repositories that the user can read, by id.
func (r *itemRow) item(repos map[int64]string) Item {
	r.Details.CommentID = r.CommentID
	item := Item{
		ID: r.ID, RepoID: r.RepoID, Thread: Thread{r.ThreadKind, r.ThreadID}, Reason: r.Reason, Unread: r.Unread, UpdatedAt: r.UpdatedAt,
		Event: r.Event, Actor: r.Actor, Name: r.Name, Details: &r.Details, currentName: cmp.Or(repos[r.RepoID], r.Org),
	}
	if r.ThreadKind != OrgThread {
		item.Repo = cmp.Or(item.currentName, r.Name)
	}
	if r.ThreadKind == IssueThread {
		r.Repo = item.Repo
		item.Issue = &r.IssueHeadline
	}
	return item
}

// Ref names the thread: "acme/api#12", "acme/api" or "acme".
func (i Item) Ref() string {
	if i.Issue != nil {
		return i.Issue.Ref()
	}
	return cmp.Or(i.currentName, i.Name)
}

// Path returns the path of the page that shows the event. For a comment, the path redirects to the right page of a long timeline.
// It is empty if the repository or organization was deleted.
func (i Item) Path() string {
	switch {
	case i.Issue != nil && i.Details.CommentID == 0 && slices.Contains(descriptionEvents(), i.Event):
		return i.Issue.Path()
	case i.Issue != nil:
		return i.Issue.PathAt(i.Details.CommentID)
	case i.currentName == "":
		return ""
	case i.Event != events.CredentialsOrphaned:
		return "/" + i.currentName
	// Deploy keys and webhooks that were switched off can be adopted in the settings.
	case i.Thread.Kind == OrgThread:
		return "/organizations/" + i.currentName + "/settings/hooks"
	case i.Details.DeployKeys > 0:
		return "/" + i.currentName + "/settings/keys"
	}
	return "/" + i.currentName + "/settings/hooks"
}

// descriptionEvents lists the events whose notification links to, and quotes, the issue's description.
func descriptionEvents() []outbox.Kind {
	return []outbox.Kind{events.IssueOpened, events.IssueEdited, assigned, reviewRequested}
}
