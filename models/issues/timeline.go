package issues

import (
	"context"
	"slices"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/markup"
	"forge/models/platform/paging"
)

// Entry is a comment or an event on a timeline, with only the details that the viewer may see.
type Entry struct {
	ID        int64
	Kind      models.EventKind
	Actor     models.Person
	CreatedAt time.Time
	Details   models.EventDetails
	Comment   *models.Comment // set for EventCommented
	Assignee  models.Person   // the user who was assigned or unassigned, or the reviewer
	// Source is the commit or issue that referenced or closed this issue, the original of a duplicate, or the repository that it was
	// transferred from. It is nil if there is none or the viewer cannot read it.
	Source *Source
}

// Source is the commit, issue or repository that a timeline event points to.
// Repo is always set. Commit is set for a commit, and Number and the rest of the headline for an issue.
type Source struct {
	models.IssueHeadline

	Private                       bool
	Commit, Subject, CommitAuthor string
}

type timelineRow struct {
	models.Comment `bun:",extend"`

	Kind       models.EventKind
	Details    *models.EventDetails
	AssigneeID int64
	Source     *Source
	Followed   bool // a later entry exists
}

// issueIDParam is the issue's id. The subquery hides it from the planner, which would otherwise replan for each short timeline.
const issueIDParam = `(SELECT ?0::bigint)`

// visibleEvents returns FROM and WHERE clauses for the events "e" of issue ?0 in repository ?1, as user ?2 may see them.
// An event's source is NULL if the user cannot read it. A "referenced" event without a source is omitted.
func visibleEvents() string {
	return `issue_events e LEFT JOIN LATERAL (
			SELECT json_build_object('Repo', owner.slug || '/' || r.name, 'Private', r.private,
				'Commit', ref.commit_id, 'Subject', ref.commit_subject, 'CommitAuthor', ref.commit_author,
				'Number', i.number, 'Kind', i.kind, 'Title', i.title, 'State', i.state, 'StateReason', i.state_reason,
				'Draft', i.draft, 'MergedAt', i.merged_at) AS source
			FROM (SELECT) once
			LEFT JOIN issue_references ref ON ref.id = e.reference_id LEFT JOIN issues i ON i.id = e.source_issue_id,
			LATERAL (SELECT * FROM repos
				WHERE id = coalesce(ref.source_repo_id, i.repo_id, CASE WHEN e.kind = 'transferred' THEN e.source_repo_id END) LIMIT 1) r,
			LATERAL (SELECT slug FROM principals WHERE id = r.owner_id LIMIT 1) owner
			WHERE num_nonnulls(e.reference_id, e.source_issue_id, e.source_repo_id) > 0
				AND (r.id = ?1 OR ` + access.ReadablePerRow("?2") + `) LIMIT 1
		) readable ON true WHERE e.issue_id = ` + issueIDParam + ` AND (e.kind <> 'referenced' OR source IS NOT NULL)`
}

// TimelinePage selects a page of a timeline. A page has fewer entries than its size if its comments are long.
type TimelinePage struct {
	paging.Page

	// Bytes is the approximate limit of Markdown on a page. If it is 0, only the number of entries counts.
	Bytes int
	// HTMLOnly skips loading each comment's Body.
	HTMLOnly bool
}

// weights returns the parameters that divide a timeline into pages. An entry's weight is the length of its text, clamped to the range
// [least, most]. An entry's page index is the total weight of the entries before it, divided by capacity.
func (p TimelinePage) weights() (least, most, capacity int64) {
	entries := int64(p.Length())
	if p.Bytes == 0 {
		return 1, 1, entries
	}
	least = max(int64(p.Bytes)/entries, 1)
	return least, least * entries, least * entries
}

// Timeline returns one page of the issue's comments and events, oldest first. The issue must have been loaded from this repo.
func (s *Service) Timeline(ctx context.Context, repo access.Repo, issue *models.Issue, page TimelinePage) (paging.List[Entry], error) {
	least, most, capacity := page.weights()
	start := page.Offset() * least
	rows, err := db.Prepared[*timelineRow](ctx, s.p.DB, `
		SELECT id, kind, created_at, author_id, imported_author, html, html_version, html_repo, revision, edited_at,
			details, assignee_id, source, followed, CASE WHEN ?8 OR html_version <> ?9 OR html_repo <> ?10 THEN body END AS body,
			CASE WHEN EXISTS (SELECT FROM issue_reactions WHERE issue_id = `+issueIDParam+`)
				THEN `+reactionsOf(issueIDParam, "entry.id", "?2")+` END AS reactions
		FROM (
			SELECT *, sum(weight) OVER earlier - weight AS position, lead(id) OVER earlier IS NOT NULL AS followed FROM (
				SELECT id, 'commented' AS kind, created_at, author_id, imported_author, body, html, html_version, html_repo, revision, edited_at,
					NULL AS details, NULL AS assignee_id, NULL AS source, `+commentWeight("?4", "?5")+` AS weight
				FROM issue_comments WHERE review_id IS NULL AND issue_id = `+issueIDParam+`
				UNION ALL
				SELECT id, kind, created_at, actor_id, imported_actor, NULL, NULL, NULL, NULL, NULL, NULL, details, assignee_id, source, ?4::int
				FROM `+visibleEvents()+` ORDER BY created_at, id LIMIT (SELECT ?3::bigint)) weighed
			WINDOW earlier AS (ORDER BY created_at, id ROWS UNBOUNDED PRECEDING)) entry
		WHERE position >= ?6::bigint AND position < ?7::bigint ORDER BY created_at, id`,
		issue.ID, repo.ID, repo.Actor.ID(), page.Offset()+page.QueryLimit(), least, most, start, start+capacity,
		!page.HTMLOnly, markup.Version, repo.FullName())
	if err != nil {
		return paging.List[Entry]{}, err
	}
	people, err := s.timelineUsers(ctx, issue, rows)
	if err != nil {
		return paging.List[Entry]{}, err
	}
	entries, comments := make([]Entry, len(rows)), make(map[int64]*models.Post, len(rows))
	for i, row := range rows {
		row.IssueID = issue.ID
		entries[i] = row.entry(people)
		if entries[i].Comment != nil {
			comments[row.ID] = &row.Post
		}
	}
	s.renderStale(ctx, repo, "issue_comments", comments)
	return s.withoutHiddenCommits(ctx, repo, paging.List[Entry]{Items: entries, More: len(rows) > 0 && rows[len(rows)-1].Followed})
}

// commentWeight returns the SQL for a comment's weight. octet_length does not need to read a long body from disk.
func commentWeight(least, most string) string {
	return `least(greatest(octet_length(body), ` + least + `::int), ` + most + `::int)`
}

// timelineUsers returns the users that the rows refer to, by id. It does not load the issue's author and assignees again.
func (s *Service) timelineUsers(ctx context.Context, issue *models.Issue, rows []*timelineRow) (map[int64]models.Person, error) {
	people := map[int64]models.Person{}
	for _, person := range append(slices.Clip(issue.Assignees), issue.Author) {
		people[person.ID] = person
	}
	people[0] = models.Person{}
	var others []int64
	for _, row := range rows {
		for _, id := range [...]int64{row.AuthorID, row.AssigneeID} {
			if _, known := people[id]; !known {
				people[id], others = models.Person{}, append(others, id)
			}
		}
	}
	var found []models.Person
	err := readByID(ctx, s, &found, others, peopleByID)
	for _, person := range found {
		people[person.ID] = person
	}
	return people, err
}

func (row *timelineRow) entry(people map[int64]models.Person) Entry {
	row.Author = people[row.AuthorID]
	completePost(&row.Post)
	entry := Entry{ID: row.ID, Kind: row.Kind, Actor: row.Author, CreatedAt: row.CreatedAt, Source: row.Source}
	if row.Details != nil {
		entry.Details = *row.Details
	}
	switch {
	case row.Kind == models.EventCommented:
		entry.Comment = &row.Comment
	case row.Kind == models.EventAssigned || row.Kind == models.EventUnassigned || row.Kind == models.EventReviewDismissed,
		entry.Details.Team == "" && (row.Kind == models.EventReviewRequested || row.Kind == models.EventRequestRemoved):
		entry.Assignee = PersonOrPlaceholder(people[row.AssigneeID], entry.Details.ImportedAssignee)
	case entry.Details.DeployKey:
		entry.Actor = models.Person{Login: "deploy key"}
	}
	return entry
}

// PageOf returns the number of the timeline page that has the comment, or of the last page if there is no such comment.
// The comments of a review, and the replies to them, are on the page of the review's event.
func (s *Service) PageOf(ctx context.Context, repo access.Repo, issue *models.Issue, commentID int64, size TimelinePage) (int, error) {
	least, most, capacity := size.weights()
	var position int64
	err := s.p.DB.NewRaw(`
		SELECT coalesce(max(position), 0) FROM (
			SELECT sum(weight) OVER (ORDER BY created_at, id) - weight AS position FROM (
				SELECT id, created_at, `+commentWeight("?4", "?5")+` AS weight FROM issue_comments WHERE review_id IS NULL AND issue_id = ?0
				UNION ALL SELECT id, created_at, ?4::int FROM `+visibleEvents()+`) entry
			WHERE (created_at, id) <= (coalesce((
				SELECT coalesce(review.created_at + '1 microsecond', c.created_at) FROM issue_comments c
				LEFT JOIN issue_events review ON review.issue_id = ?0 AND review.kind = 'reviewed'
					AND (review.details->>'review_id')::bigint = c.review_id
				WHERE c.issue_id = ?0 AND c.id = ?3), 'infinity'), ?3)) earlier`,
		issue.ID, repo.ID, repo.Actor.ID(), commentID, least, most).Scan(ctx, &position)
	return int(position/capacity) + 1, err
}
