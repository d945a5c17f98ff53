package notify

import (
	"cmp"
	"slices"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/outbox"
)

// Item is a row of an inbox: a thread, and the latest that the person was told of it.
type Item struct {
	ID        int64
	Thread    Thread
	Reason    Reason
	Unread    bool
	UpdatedAt time.Time
	RepoID    int64                 // 0 if it needs no access to a repository
	Repo      string                // "owner/name"; empty for an organization's thread
	Issue     *models.IssueHeadline // nil unless it is an IssueThread

	kind    outbox.Kind
	actor   string // a login; empty if no person acted
	name    string // of the repository or organization, at the time
	page    string // the name that it has now; empty if it is deleted
	details *details
}

// itemColumns and itemJoins fill an itemRow from "notifications n" and one of its "notices t".
// Most rows tell of a comment, which needs nothing but its id, and so no JSON decoded.
const (
	itemColumns = `n.id, n.thread_kind, n.thread_id, n.repo_id, n.unread, n.updated_at, t.kind, t.name,
		(t.details -> 'comment_id')::bigint AS comment_id, CASE WHEN t.kind <> '` + string(events.CommentCreated) + `' THEN t.details END AS details,
		CASE WHEN t.actor_id IS NOT NULL THEN coalesce(actor.login, 'ghost') END AS actor,
		CASE WHEN n.thread_kind = 'org' THEN (SELECT slug FROM principals WHERE id = n.thread_id) END AS org,
		i.number, i.kind AS issue_kind, i.title, i.state, i.state_reason, i.draft, i.merged_at`
	itemJoins = ` LEFT JOIN LATERAL (SELECT * FROM issues WHERE id = n.thread_id AND n.thread_kind = 'issue' LIMIT 1) i ON true
		LEFT JOIN LATERAL (SELECT login FROM users WHERE id = t.actor_id AND deleted_at IS NULL LIMIT 1) actor ON true `
)

type itemRow struct {
	ID          int64
	ThreadKind  ThreadKind
	ThreadID    int64
	RepoID      int64
	Reason      Reason
	Unread      bool
	UpdatedAt   time.Time
	Kind        outbox.Kind
	Name        string
	CommentID   int64
	Details     details `bun:"type:jsonb"`
	Actor       string
	Org         string
	Number      int64
	IssueKind   models.IssueKind
	Title       string
	State       models.State
	StateReason models.StateReason
	Draft       bool
	MergedAt    time.Time
}

// item takes the names of the repositories that the person can read.
func (r *itemRow) item(repos map[int64]string) Item {
	r.Details.CommentID = r.CommentID
	item := Item{
		ID: r.ID, RepoID: r.RepoID, Thread: Thread{r.ThreadKind, r.ThreadID}, Reason: r.Reason, Unread: r.Unread, UpdatedAt: r.UpdatedAt,
		kind: r.Kind, actor: r.Actor, name: r.Name, page: cmp.Or(repos[r.RepoID], r.Org), details: &r.Details,
	}
	if r.ThreadKind != OrgThread {
		item.Repo = cmp.Or(item.page, r.Name)
	}
	if r.ThreadKind == IssueThread {
		item.Issue = &models.IssueHeadline{
			IssueRef: models.IssueRef{Repo: item.Repo, Number: r.Number, Kind: r.IssueKind}, Title: r.Title,
			State: r.State, StateReason: r.StateReason, Draft: r.Draft, MergedAt: r.MergedAt,
		}
	}
	return item
}

// Ref names the thread: "acme/api#12", "acme/api" or "acme".
func (i Item) Ref() string {
	if i.Issue != nil {
		return i.Issue.Ref()
	}
	return cmp.Or(i.page, i.name)
}

// Title is the issue's title or, for any other thread, what happened.
func (i Item) Title() string {
	if i.Issue != nil {
		return i.Issue.Title
	}
	return i.Summary()
}

// Path leads to what happened, on whichever page of a long thread that is. It is empty for a repository or an organization that is deleted.
func (i Item) Path() string {
	switch {
	case i.Issue != nil && i.details.CommentID != 0:
		return i.Issue.PathAt(i.details.CommentID)
	case i.Issue != nil && !slices.Contains(aboutBody(), i.kind):
		return i.Issue.PathAt(0)
	case i.Issue != nil:
		return i.Issue.Path()
	case i.page != "" && i.kind == events.CredentialsOrphaned:
		return i.orphansPath()
	case i.page != "":
		return "/" + i.page
	}
	return ""
}

// aboutBody lists the events of which an issue's own text is the thing to read.
func aboutBody() []outbox.Kind {
	return []outbox.Kind{events.IssueOpened, events.IssueEdited, assigned, reviewRequested}
}
