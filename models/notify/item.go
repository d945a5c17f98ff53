package notify

import (
	"cmp"
	"strings"
	"time"

	"forge/models"
	"forge/models/events"
)

// Item is a row of an inbox: a thread, and the latest that the person was told of it.
type Item struct {
	ID        int64
	Thread    Thread
	Reason    Reason
	Unread    bool
	UpdatedAt time.Time
	Repo      string        // "owner/name"; empty for an organization's thread
	Issue     *models.Issue // its number, title and state; nil unless it is an IssueThread

	kind    events.Kind
	actor   string // a login; empty if no person acted
	name    string // of the repository or organization, at the time
	page    string // the name that it has now; empty if it is deleted
	details details
}

// itemColumns and itemJoins fill an itemRow from "notifications n" and one of its "notices t".
const (
	itemColumns = `n.id, n.thread_kind, n.thread_id, n.repo_id, n.unread, n.updated_at, t.kind, t.name, t.details,
		CASE WHEN t.actor_id IS NOT NULL THEN coalesce((SELECT login FROM users WHERE id = t.actor_id AND deleted_at IS NULL), 'ghost') END AS actor,
		CASE WHEN n.thread_kind = 'org' THEN (SELECT slug FROM principals WHERE id = n.thread_id) END AS org,
		i.number, i.kind AS issue_kind, i.title, i.state, i.state_reason, i.draft, i.merged_at`
	itemJoins = ` LEFT JOIN LATERAL (SELECT * FROM issues WHERE id = n.thread_id AND n.thread_kind = 'issue' LIMIT 1) i ON true `
)

type itemRow struct {
	ID          int64
	ThreadKind  ThreadKind
	ThreadID    int64
	RepoID      int64
	Reason      Reason
	Unread      bool
	UpdatedAt   time.Time
	Kind        events.Kind
	Name        string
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
	item := Item{
		ID: r.ID, Thread: Thread{r.ThreadKind, r.ThreadID}, Reason: r.Reason, Unread: r.Unread, UpdatedAt: r.UpdatedAt,
		kind: r.Kind, actor: r.Actor, name: r.Name, page: cmp.Or(repos[r.RepoID], r.Org), details: r.Details,
	}
	if r.ThreadKind != OrgThread {
		item.Repo = cmp.Or(item.page, r.Name)
	}
	if r.ThreadKind == IssueThread {
		item.Issue = &models.Issue{
			ID: r.ThreadID, Repo: item.Repo, Number: r.Number, Kind: r.IssueKind, Title: r.Title,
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

// Path leads to what happened. It is empty for a repository or an organization that is deleted.
func (i Item) Path() string {
	switch {
	case i.Issue != nil && i.details.CommentID != 0:
		return i.Issue.Path() + "#" + (&models.Comment{ID: i.details.CommentID}).Anchor()
	case i.Issue != nil:
		return i.Issue.Path()
	case i.page != "":
		return "/" + i.page
	}
	return ""
}

// Summary says what happened, such as "grace commented". It never names the cause of a close, which not everyone may see.
func (i Item) Summary() string {
	switch {
	case i.kind == events.CheckFailed:
		return "The check " + i.details.Check + " failed"
	case i.kind == events.CheckFixed:
		return "The check " + i.details.Check + " passes again"
	case i.Issue != nil:
		return cmp.Or(i.actor, "A push") + " " + i.didToIssue()
	case i.kind == events.OrgSuspended:
		return "An administrator of the site suspended the organization " + i.name
	}
	return cmp.Or(i.actor, "An administrator") + " " + i.didToPlace()
}

func (i Item) didToIssue() string {
	switch {
	case i.kind == closed && i.details.Reason != "":
		return "closed this as " + strings.ReplaceAll(string(i.details.Reason), "_", " ")
	case i.kind == reviewRequested && i.details.Team != "":
		return "requested a review from " + i.details.Team
	case i.details.Verdict == models.Approved:
		return "approved these changes"
	case i.details.Verdict == models.ChangesRequested:
		return "requested changes"
	case i.Reason == Mention:
		return "mentioned you"
	}
	switch i.kind {
	case events.IssueOpened:
		return "opened this"
	case assigned:
		return "assigned you"
	case closed:
		return "closed this"
	case reopened:
		return "reopened this"
	case merged:
		return "merged this"
	case reviewRequested:
		return "requested your review"
	case reviewed:
		return "reviewed this"
	}
	return "commented"
}

func (i Item) didToPlace() string {
	switch i.kind {
	case events.RepoArchived:
		return "archived " + i.name
	case events.RepoUnarchived:
		return "unarchived " + i.name
	case events.RepoRenamed:
		return "renamed " + i.details.FormerName + " to " + i.name
	case events.RepoTransferred:
		return "transferred " + i.details.FormerName + " to " + i.name
	case events.RepoDeleted:
		return "deleted " + i.name
	case events.RepoPublicized:
		return "made " + i.name + " public"
	case events.RepoPrivatized:
		return "made " + i.name + " private"
	case events.MemberInvited:
		return "invited you to join " + i.name
	case events.MemberRoleChanged:
		return "changed your role in " + i.name + " to " + string(i.details.Role)
	case events.MemberRemoved:
		return "removed you from " + i.name
	}
	return "deleted the organization " + i.name
}
